package transpile

import "github.com/kodiakframe/kodiak/transpile/plan"

// guardRoutines is for an engine that calls a routine on every row, even in an
// arm that the row does not reach. It makes the arguments NULL for those rows,
// so that a cast among them cannot fail, nor the routine loop on a value that
// the condition rules out.
func guardRoutines(root plan.Rel) plan.Rel {
	guard := plan.MapExpr(func(e plan.Expr) plan.Expr {
		if c, ok := e.(*plan.Case); ok && len(c.Whens) > 0 {
			return guardCase(c)
		}
		if f, ok := e.(*plan.Func); ok && f.Op == plan.OpCoalesce && len(f.Args) > 1 {
			return guardCoalesce(f)
		}
		return e
	})
	return plan.MapRel(root, func(r plan.Rel) plan.Rel {
		if !plan.Contains(plan.Is[*plan.Invoke], plan.Exprs(r)...) {
			return r
		}
		return plan.MapParts(r, nil, guard)
	})
}

// arms follows the conditions of one CASE, in order.
type arms struct {
	passed []plan.Expr        // the conditions so far
	called map[plan.Expr]bool // their routines, which later arms may share
}

// guarded returns e for the rows that passed every condition so far, and that meet cond if it is not nil.
func (a *arms) guarded(e, cond plan.Expr) plan.Expr {
	var apply func(plan.Expr) plan.Expr
	done := map[plan.Expr]plan.Expr{}
	apply = func(e plan.Expr) plan.Expr {
		if done[e] != nil {
			return done[e]
		} else if a.called[e] || plan.Is[*plan.Window](e) { // a window sees every row, whichever arm it stands in
			return e
		}
		out := plan.MapChildren(e, apply)
		if call, ok := out.(*plan.Invoke); ok {
			out = plan.MapChildren(call, func(arg plan.Expr) plan.Expr { return a.onlyIfReached(arg, cond) })
		}
		done[e] = out
		return out
	}
	return apply(e)
}

func (a *arms) onlyIfReached(arg, cond plan.Expr) plan.Expr {
	null := &plan.Literal{T: arg.Type()}
	if cond != nil {
		arg = plan.If(cond, arg, null)
	}
	for i := len(a.passed) - 1; i >= 0; i-- {
		arg = plan.If(a.passed[i], null, arg)
	}
	return arg
}

// reach notes the routines of a condition that the rows have come to.
func (a *arms) reach(cond plan.Expr) {
	plan.WalkExpr(func(e plan.Expr) bool {
		a.called[e] = true
		return true
	}, cond)
}

func guardCase(c *plan.Case) plan.Expr {
	a, out := arms{called: map[plan.Expr]bool{}}, &plan.Case{T: c.T}
	for _, when := range c.Whens {
		cond := a.guarded(when.Cond, nil)
		a.reach(cond)
		out.Whens = append(out.Whens, plan.When{Cond: cond, Then: a.guarded(when.Then, cond)})
		a.passed = append(a.passed, cond)
	}
	out.Else = a.guarded(c.Else, nil)
	return out
}

func guardCoalesce(f *plan.Func) plan.Expr {
	a, out := arms{called: map[plan.Expr]bool{}}, plan.Apply(f.Op, f.T)
	for _, arg := range f.Args {
		arg = a.guarded(arg, nil)
		a.reach(arg)
		out.Args = append(out.Args, arg)
		a.passed = append(a.passed, plan.Apply(plan.OpNotNull, plan.Of(plan.Bool), arg))
	}
	return out
}
