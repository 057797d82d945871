package frame

import "github.com/kodiakframe/kodiak/transpile/plan"

// Outer refers, inside a frame that is used as a subquery, to a column of the
// row for which the subquery is evaluated.
func Outer(name string) Expr {
	return newExpr(name, func(s *scope) plan.Expr {
		if s.outer == nil {
			fail("Outer(%q) belongs in a frame that is used through Scalar, Exists or In", name)
		}
		f := s.outer.field(name)
		s.outerUses++
		return &plan.Column{Name: name, Scope: plan.ScopeOuter, T: f.Type}
	})
}

// subquery resolves df for each row of s.
func (s *scope) subquery(df *DataFrame) *relation {
	if s.lookup != nil && s.group == nil {
		fail("a subquery cannot stand in a join's condition; filter before or after the join")
	}
	inner := binder{ctx: s.ctx, done: s.done, depth: s.depth, numberBefore: s.numberBefore}
	if s.group == nil {
		inner.outer, inner.correlated = s, map[*DataFrame]*relation{}
	}
	return inner.input(df)
}

func (r *relation) onlyColumn(what string) plan.Field {
	if len(r.columns) != 1 {
		fail("%s needs a frame with one column, and this has %d; choose one with Select", what, len(r.columns))
	}
	return r.columns[0]
}

// Scalar gives the only value of a frame with one column, for use in another
// frame. With no row it is NULL, and with several it fails the query.
func (df *DataFrame) Scalar() Expr {
	return newExpr("scalar", func(s *scope) plan.Expr {
		r := s.subquery(df)
		return &plan.Subquery{Kind: plan.Scalar, Rel: r.bag(), T: r.onlyColumn("Scalar").Type}
	})
}

// Exists is true if the frame has a row. With [Outer] it is asked anew for each row.
func (df *DataFrame) Exists() Expr {
	return newExpr("exists", func(s *scope) plan.Expr { return exists(s.subquery(df).bag()) })
}

func exists(rel plan.Rel) plan.Expr { return &plan.Subquery{Kind: plan.Exists, Rel: rel, T: boolType} }

func (e Expr) inFrame(df *DataFrame) Expr {
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		r := s.subquery(df)
		column := r.onlyColumn("In")
		pair := s.forComparison("In", plan.OpIn, x, plan.Ref(column))
		values := &plan.Project{Input: r.rel, Exprs: []plan.Named{{Name: column.Name, Expr: pair[1]}}}
		hasNull := exists(&plan.Filter{Input: r.rel, Cond: test(plan.OpIsNull, plan.Ref(column))})
		return test(plan.OpCoalesce,
			&plan.Subquery{Kind: plan.In, Rel: values, Operand: pair[0], T: boolType},
			test(plan.OpAnd, test(plan.OpIsNull, x), hasNull))
	})
}
