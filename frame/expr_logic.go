package frame

import (
	"reflect"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func test(op plan.Op, args ...plan.Expr) plan.Expr { return plan.Apply(op, boolType, args...) }

func (s *scope) compare(op plan.Op, x, y plan.Expr) plan.Expr {
	return test(op, s.forComparison("a comparison", op, x, y)...)
}

func (e Expr) comparison(op plan.Op, other any) Expr {
	return e.combine(other, func(s *scope, x, y plan.Expr) plan.Expr { return s.compare(op, x, y) })
}

// Eq is true where the two are equal, and NULL where either is NULL.
func (e Expr) Eq(other any) Expr { return e.comparison(plan.OpEq, other) }

// Ne is true where the two differ, and NULL where either is NULL.
func (e Expr) Ne(other any) Expr { return e.comparison(plan.OpNe, other) }

// Lt is true where e is less. Text compares by code point, and NaN is above every number.
func (e Expr) Lt(other any) Expr { return e.comparison(plan.OpLt, other) }

// Le is true where e is less or equal.
func (e Expr) Le(other any) Expr { return e.comparison(plan.OpLe, other) }

// Gt is true where e is greater.
func (e Expr) Gt(other any) Expr { return e.comparison(plan.OpGt, other) }

// Ge is true where e is greater or equal.
func (e Expr) Ge(other any) Expr { return e.comparison(plan.OpGe, other) }

// Same is true where the two are equal or both NULL, and otherwise false.
func (e Expr) Same(other any) Expr { return e.comparison(plan.OpSame, other) }

// Between is true where low <= e <= high.
func (e Expr) Between(low, high any) Expr { return e.Ge(low).And(e.Le(high)) }

func (e Expr) connective(op plan.Op, what string, others []any) Expr {
	return variadic(what, append([]any{e}, others...), func(s *scope, args []plan.Expr) plan.Expr {
		// Merging stops at this many operands, so that a condition which is combined with itself stays linear.
		const widest = 64
		var flat []plan.Expr
		for _, arg := range args {
			arg = s.want("an operand of "+what, arg, boolType)
			if f, ok := arg.(*plan.Func); ok && f.Op == op && len(flat)+len(f.Args) < widest {
				flat = append(flat, f.Args...)
			} else {
				flat = append(flat, arg)
			}
		}
		if len(flat) == 1 {
			return flat[0]
		}
		return test(op, flat...)
	})
}

// And is SQL's three-valued conjunction. An engine may evaluate the operands in
// any order: to guard one that can fail, use [When] or an earlier Filter.
func (e Expr) And(others ...any) Expr { return e.connective(plan.OpAnd, "And", others) }

// Or is SQL's three-valued disjunction.
func (e Expr) Or(others ...any) Expr { return e.connective(plan.OpOr, "Or", others) }

// Not negates a condition. NULL stays NULL.
func (e Expr) Not() Expr {
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		return test(plan.OpNot, s.want("the operand of Not", x, boolType))
	})
}

// IsNull is true where e is NULL. NaN is not NULL.
func (e Expr) IsNull() Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr { return test(plan.OpIsNull, x) })
}

// IsNotNull is true where e is not NULL.
func (e Expr) IsNotNull() Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr { return test(plan.OpNotNull, x) })
}

// In is true where e is one of the values, and otherwise false, never NULL. A
// nil among them matches NULL. The values may also be one slice, or one frame
// with a single column.
func (e Expr) In(values ...any) Expr {
	if len(values) == 1 {
		if df, ok := values[0].(*DataFrame); ok {
			return e.inFrame(df)
		}
	}
	return variadic("In", append([]any{e}, spread(values)...), func(s *scope, args []plan.Expr) plan.Expr {
		x, listed := args[0], slices.DeleteFunc(slices.Clone(args[1:]), isNullConst)
		withNull := len(listed) < len(args)-1
		switch {
		case len(listed) == 0 && withNull:
			return test(plan.OpIsNull, x)
		case len(listed) == 0:
			return plan.Const(plan.Bool, false)
		}
		in := test(plan.OpIn, s.forComparison("In", plan.OpIn, append([]plan.Expr{x}, listed...)...)...)
		if slices.ContainsFunc(listed, func(v plan.Expr) bool { return !plan.Is[*plan.Literal](v) }) {
			in = test(plan.OpCoalesce, in, plan.Const(plan.Bool, false))
		} else if !withNull {
			// Unlike COALESCE, this form lets the engine use an index.
			in = test(plan.OpAnd, in, test(plan.OpNotNull, x))
		}
		if withNull {
			return test(plan.OpOr, in, test(plan.OpIsNull, x))
		}
		return in
	})
}

// spread opens values that were given as one slice.
func spread(values []any) []any {
	if len(values) == 1 {
		if v := reflect.ValueOf(values[0]); v.Kind() == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8 {
			return items(v)
		}
	}
	return values
}

func isNullConst(e plan.Expr) bool {
	lit, ok := e.(*plan.Literal)
	return ok && lit.Value == nil
}

func isNil(v any) bool {
	rv := reflect.ValueOf(v)
	return v == nil || rv.Kind() == reflect.Pointer && rv.IsNil()
}

func chooser(op plan.Op, what string, values []any) Expr {
	return variadic(what, values, func(s *scope, args []plan.Expr) plan.Expr {
		unified, t := s.unify(what, args...)
		if len(args) == 1 {
			return unified[0]
		}
		if op != plan.OpCoalesce {
			if own := s.ownOperands(what, true, args); own != nil {
				extreme := plan.Apply(op, own[0].Type(), own...)
				if t.Kind == plan.String {
					return asResult(extreme)
				}
				return convert(extreme, t)
			}
		}
		return plan.Apply(op, t, unified...)
	})
}

// Coalesce gives the first of the values that is not NULL.
func Coalesce(values ...any) Expr { return chooser(plan.OpCoalesce, "Coalesce", values) }

// Least gives the smallest of the values that is not NULL.
func Least(values ...any) Expr { return chooser(plan.OpLeast, "Least", values) }

// Greatest gives the largest of the values that is not NULL.
func Greatest(values ...any) Expr { return chooser(plan.OpGreatest, "Greatest", values) }

// FillNull gives value where e is NULL.
func (e Expr) FillNull(value any) Expr { return chooser(plan.OpCoalesce, "FillNull", []any{e, value}) }

// NullIf gives NULL where e equals value.
func (e Expr) NullIf(value any) Expr { return When(e.Eq(value), nil).Otherwise(e).withName(e.name) }

// Clip limits e to the range from low to high. NULL stays NULL, and a nil bound is no bound.
func (e Expr) Clip(low, high any) Expr {
	return When(e.Lt(low), low).When(e.Gt(high), high).otherwise("Clip", e).withName(e.name)
}

// Case is a choice between values that still lacks its default.
type Case struct{ conds, values []any }

// When starts a choice: it gives then for the rows where cond is true. A value
// is computed only for the rows that take it.
func When(cond, then any) *Case { return new(Case).When(cond, then) }

// When adds a choice for the rows that no earlier one took.
func (c *Case) When(cond, then any) *Case {
	return &Case{conds: append(slices.Clip(c.conds), Lit(cond)), values: append(slices.Clip(c.values), Lit(then))}
}

// Otherwise ends the choice with the value, which may be nil, for all other rows.
func (c *Case) Otherwise(value any) Expr { return c.otherwise("When", value) }

func (c *Case) otherwise(what string, value any) Expr {
	return variadic(what, append(slices.Clip(c.values), value), func(s *scope, values []plan.Expr) plan.Expr {
		values, t := s.unify(what, values...)
		out := &plan.Case{Else: values[len(c.conds)], T: t}
		for i, cond := range c.conds {
			out.Whens = append(out.Whens, plan.When{Cond: s.condition(cond), Then: values[i]})
		}
		return out
	})
}
