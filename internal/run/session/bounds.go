package session

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// featureBounds returns what the filters below a model prove of its features.
func featureBounds(join *plan.ModelJoin) []plan.Bounds {
	bounds := make([]plan.Bounds, len(join.Features))
	for i, feature := range join.Features {
		bounds[i] = plan.Bounds{Min: math.Inf(-1), Max: math.Inf(1)}
		if c, ok := feature.(*plan.Column); ok && (c.T.IsInteger() || c.T.IsFloat()) {
			tighten(&bounds[i], join.Input, c.Name)
		}
	}
	return bounds
}

// tighten follows a column down through the steps that pass it unchanged.
func tighten(b *plan.Bounds, r plan.Rel, name string) {
	origin := func(named []plan.Named) *plan.Column {
		i := slices.IndexFunc(named, func(n plan.Named) bool { return n.Name == name })
		c, _ := named[i].Expr.(*plan.Column)
		return c
	}
	switch r := r.(type) {
	case *plan.Filter:
		for _, cond := range plan.Conjuncts(r.Cond) {
			applyCondition(b, cond, name)
		}
		tighten(b, r.Input, name)
	case *plan.Project:
		if c := origin(r.Exprs); c != nil && c.Scope == "" {
			tighten(b, r.Input, c.Name)
		}
	case *plan.Join:
		// A side that the join pads with NULLs proves nothing.
		switch c := origin(r.Exprs); {
		case c == nil || r.Kind == plan.FullJoin:
		case c.Scope == plan.ScopeLeft && r.Kind != plan.RightJoin:
			tighten(b, r.Left, c.Name)
		case c.Scope == plan.ScopeRight && r.Kind == plan.InnerJoin:
			tighten(b, r.Right, c.Name)
		}
	case *plan.Sort, *plan.Limit, *plan.Distinct, *plan.Move, *plan.ModelJoin:
		if in := plan.Inputs(r)[0]; in.Schema().Index(name) >= 0 {
			tighten(b, in, name)
		}
	}
}

func applyCondition(b *plan.Bounds, cond plan.Expr, name string) {
	f, ok := cond.(*plan.Func)
	if !ok {
		return
	}
	if f.Op == plan.OpNotNull && isColumn(f.Args[0], name) {
		b.NotNull = true
	}
	if f.Op.Mirror() == "" {
		return
	}
	op, column, constant := f.Op, f.Args[0], f.Args[1]
	if !isColumn(column, name) {
		op, column, constant = op.Mirror(), constant, column
	}
	lit, ok := constant.(*plan.Literal)
	if !ok || !isColumn(column, name) {
		return
	}
	// A strict bound is kept as an inclusive one, which is weaker and so safe.
	value, ok := lit.Value.(float64)
	if n, isInt := lit.Value.(int64); isInt && n > -1<<53 && n < 1<<53 {
		value, ok = float64(n), true
	}
	if !ok || math.IsNaN(value) {
		return
	}
	b.NotNull = true
	if op != plan.OpGt && op != plan.OpGe {
		b.Max = min(b.Max, value)
	}
	if op != plan.OpLt && op != plan.OpLe {
		b.Min = max(b.Min, value)
	}
}

// isColumn also accepts the column widened to Float64, where no value changes.
func isColumn(e plan.Expr, name string) bool {
	if f, ok := e.(*plan.Func); ok && f.Op == plan.OpCast && f.T.Kind == plan.Float64 && f.Args[0].Type().Kind != plan.Int64 {
		e = f.Args[0]
	}
	c, ok := e.(*plan.Column)
	return ok && c.Scope == "" && c.Name == name
}
