package transpile

import "github.com/kodiakframe/kodiak/transpile/plan"

// expandAsOfJoins gives each right row the time of the next nearer one, and
// joins a left row to the right row that matches it while that next one does not.
// It leaves those that the dialect can do itself.
func expandAsOfJoins(d *Dialect, root plan.Rel) plan.Rel {
	return plan.MapRel(root, func(r plan.Rel) plan.Rel {
		j, ok := r.(*plan.Join)
		if !ok || j.Kind != plan.AsOfJoin {
			return r
		}
		conds := plan.Conjuncts(j.On)
		rightOperand := func(cond plan.Expr) plan.Expr {
			return plan.Rescope(cond.(*plan.Func).Args[1], plan.ScopeRight, "")
		}
		match := conds[len(conds)-1].(*plan.Func)
		time := rightOperand(match)
		// On intervals, DuckDB's own join fails so that the database must be opened again.
		if d.AsOfJoin != "" && time.Type().Kind != plan.Interval {
			return r
		}
		lead := &plan.Window{
			Func:  &plan.Agg{Op: plan.OpLead, Args: []plan.Expr{time, plan.Const(plan.Int64, int64(1))}, T: time.Type()},
			Order: []plan.SortKey{{Expr: time, Desc: match.Op == plan.OpLe || match.Op == plan.OpLt}},
		}
		for _, equality := range conds[:len(conds)-1] {
			lead.Partition = append(lead.Partition, rightOperand(equality))
		}
		next := &plan.Column{Name: plan.NewNamer(j.Right.Schema()).Fresh("next_time"), Scope: plan.ScopeRight, T: time.Type()}
		boolean := plan.Of(plan.Bool)
		nearest := plan.Apply(plan.OpOr, boolean,
			plan.Apply(plan.OpIsNull, boolean, next),
			plan.Apply(plan.OpNot, boolean, plan.Apply(match.Op, boolean, match.Args[0], next)))
		return &plan.Join{
			Kind: plan.LeftJoin, Left: j.Left, Right: plan.Extend(j.Right, plan.Named{Name: next.Name, Expr: lead}),
			On: plan.And(append(conds, nearest)...), Exprs: j.Exprs,
		}
	})
}
