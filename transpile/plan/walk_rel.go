package plan

import "slices"

// Inputs returns the relations that r reads directly, without its subqueries.
func Inputs(r Rel) []Rel {
	var out []Rel
	MapParts(r, func(in Rel) Rel {
		out = append(out, in)
		return in
	}, nil)
	return out
}

// Exprs returns the expressions that r itself holds.
func Exprs(r Rel) []Expr {
	return gather(r, func(Expr) bool { return true })
}

// Computed returns those of r's [Exprs] that are more than a column or a constant.
func Computed(r Rel) []Expr {
	p, ok := r.(*Project)
	if !ok {
		return gather(r, func(e Expr) bool { return !IsLeaf(e) })
	}
	// Every walk of a plan comes here, and a wide projection is mostly leaves.
	var out []Expr
	for _, n := range p.Exprs {
		if !IsLeaf(n.Expr) {
			out = append(out, n.Expr)
		}
	}
	return out
}

func gather(r Rel, keep func(Expr) bool) []Expr {
	var out []Expr
	MapParts(r, nil, func(e Expr) Expr {
		if keep(e) {
			out = append(out, e)
		}
		return e
	})
	return out
}

// Subqueries returns the subqueries in r's own expressions.
func Subqueries(r Rel) []*Subquery {
	var out []*Subquery
	// Every walk of a plan comes here, so this skips the leaves that WalkExpr would record.
	seen := map[Expr]bool{}
	var walk func([]Expr)
	walk = func(exprs []Expr) {
		for _, e := range exprs {
			if IsLeaf(e) || seen[e] {
				continue
			}
			seen[e] = true
			if s, ok := e.(*Subquery); ok {
				out = append(out, s)
			}
			walk(Children(e))
		}
	}
	walk(Computed(r))
	return out
}

// MapParts returns r with input applied to each of its [Inputs] and expr to
// each of its [Exprs]. Either may be nil. It returns r itself if nothing changes.
func MapParts(r Rel, input func(Rel) Rel, expr func(Expr) Expr) Rel {
	changed := false
	in := func(old Rel) Rel {
		if input == nil {
			return old
		}
		next := input(old)
		changed = changed || next != old
		return next
	}
	ex := func(old Expr) Expr {
		if expr == nil || old == nil {
			return old
		}
		next := expr(old)
		changed = changed || next != old
		return next
	}
	named := func(list []Named) []Named {
		// Projections can be very wide, so one is copied only when it changes.
		out, copied := list, false
		for i := 0; expr != nil && i < len(list); i++ {
			if next := ex(list[i].Expr); next != list[i].Expr {
				if !copied {
					out, copied = slices.Clone(list), true
				}
				out[i].Expr = next
			}
		}
		return out
	}
	built := r
	switch r := r.(type) {
	case *Project:
		built = &Project{Input: in(r.Input), Exprs: named(r.Exprs)}
	case *Filter:
		built = &Filter{Input: in(r.Input), Cond: ex(r.Cond)}
	case *Join:
		built = &Join{Kind: r.Kind, Left: in(r.Left), Right: in(r.Right), On: ex(r.On), Exprs: named(r.Exprs)}
	case *Aggregate:
		built = &Aggregate{Input: in(r.Input), Keys: named(r.Keys), Aggs: named(r.Aggs)}
	case *Sort:
		built = &Sort{Input: in(r.Input), Keys: mapKeys(r.Keys, ex)}
	case *Limit:
		built = &Limit{Input: in(r.Input), Count: r.Count, Offset: r.Offset}
	case *Distinct:
		built = &Distinct{Input: in(r.Input)}
	case *SetOp:
		built = &SetOp{Kind: r.Kind, Inputs: mapList(r.Inputs, in)}
	case *Explode:
		built = &Explode{Input: in(r.Input), Column: r.Column}
	case *ModelJoin:
		built = &ModelJoin{Input: in(r.Input), Model: r.Model, Features: mapList(r.Features, ex), Outputs: r.Outputs}
	case *Move:
		built = &Move{Input: in(r.Input), To: r.To}
	}
	if changed {
		return built
	}
	return r
}

// MapBelow returns r with f applied to its inputs and to its subqueries' relations.
func MapBelow(r Rel, f func(Rel) Rel) Rel {
	if len(Subqueries(r)) == 0 {
		return MapParts(r, f, nil)
	}
	return MapParts(r, f, MapSubqueries(f))
}

// MapSubqueries returns a function that applies f to the relation of each
// subquery in an expression.
func MapSubqueries(f func(Rel) Rel) func(Expr) Expr {
	return MapExpr(func(e Expr) Expr {
		if s, ok := e.(*Subquery); ok {
			if rel := f(s.Rel); rel != s.Rel {
				return &Subquery{Kind: s.Kind, Rel: rel, Operand: s.Operand, T: s.T}
			}
		}
		return e
	})
}

// Below returns r's inputs and then its subqueries' relations.
func Below(r Rel) []Rel {
	out := Inputs(r)
	for _, s := range Subqueries(r) {
		out = append(out, s.Rel)
	}
	return out
}

// WalkRel calls visit once for each relation under root, subqueries included,
// each after everything that it reads.
func WalkRel(root Rel, visit func(Rel)) {
	seen := map[Rel]bool{}
	var walk func(Rel)
	walk = func(r Rel) {
		if seen[r] {
			return
		}
		seen[r] = true
		for _, below := range Below(r) {
			walk(below)
		}
		visit(r)
	}
	walk(root)
}

// MapRel rewrites a plan from the sources up, subqueries included, calling f
// on each relation after what it reads. Shared relations stay shared.
func MapRel(root Rel, f func(Rel) Rel) Rel {
	done := map[Rel]Rel{}
	var apply func(Rel) Rel
	apply = func(r Rel) Rel {
		out, ok := done[r]
		if !ok {
			out = f(MapBelow(r, apply))
			done[r] = out
		}
		return out
	}
	return apply(root)
}

// IsRel reports whether r is a node of type T.
func IsRel[T Rel](r Rel) bool {
	_, ok := r.(T)
	return ok
}

// UsesOuter reports whether r's own expressions refer to a subquery's outer row.
func UsesOuter(r Rel) bool {
	isOuter := func(e Expr) bool {
		c, ok := e.(*Column)
		return ok && c.Scope == ScopeOuter
	}
	return Contains(isOuter, gather(r, func(e Expr) bool { return !IsLeaf(e) || isOuter(e) })...)
}

// OuterColumns returns the references that a subquery's relation makes to the
// row for which it is evaluated.
func OuterColumns(r Rel) []*Column {
	var out []*Column
	seen := map[Rel]bool{}
	var walk func(Rel)
	walk = func(r Rel) {
		if seen[r] {
			return
		}
		seen[r] = true
		for _, c := range Columns(Exprs(r)...) {
			if c.Scope == ScopeOuter {
				out = append(out, c)
			}
		}
		for _, in := range Inputs(r) {
			walk(in)
		}
	}
	walk(r)
	return out
}

// HomeOf returns the engine that holds r, and whether r is a source at all. A
// [Local] may have no home.
func HomeOf(r Rel) (home Home, isSource bool) {
	switch r := r.(type) {
	case *Table:
		return r.Home, true
	case *SQL:
		return r.Home, true
	case *File:
		return r.Home, true
	case *Local:
		return r.Home, true
	}
	return nil, false
}
