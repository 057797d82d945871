package transpile

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// pusher moves filters down, but only toward what an engine cannot move them
// past by itself: models, users' functions, the numbers that keep a source's
// order, and the border between engines. Elsewhere the SQL keeps the order of
// the user's steps.
type pusher struct {
	*analysis
	readers map[plan.Rel]int
	worth   map[plan.Rel]bool
	done    map[plan.Rel]plan.Rel
}

func pushFilters(root plan.Rel) plan.Rel {
	p := pusher{analysis: newAnalysis(nil), readers: countReaders(root), worth: map[plan.Rel]bool{}, done: map[plan.Rel]plan.Rel{}}
	homes := map[plan.Home]bool{}
	plan.WalkRel(root, func(r plan.Rel) {
		if home, isSource := plan.HomeOf(r); isSource {
			homes[home] = true
		}
	})
	plan.WalkRel(root, func(r plan.Rel) {
		p.worth[r] = plan.IsRel[*plan.ModelJoin](r) || plan.IsRel[*plan.Move](r) ||
			len(homes) > 1 && len(plan.Inputs(r)) > 1 ||
			slices.ContainsFunc(plan.Inputs(r), func(in plan.Rel) bool { return p.worth[in] }) ||
			slices.ContainsFunc(plan.Computed(r), func(e plan.Expr) bool { return p.facts(e).volatile || onlyOrders(e) })
	})
	return p.rewrite(root)
}

func onlyOrders(e plan.Expr) bool {
	w, ok := e.(*plan.Window)
	return ok && w.OnlyOrders
}

func (p *pusher) rewrite(r plan.Rel) plan.Rel {
	if p.done[r] == nil {
		p.done[r] = p.descend(r, nil)
	}
	return p.done[r]
}

// push returns r filtered by conds.
func (p *pusher) push(r plan.Rel, conds []plan.Expr) plan.Rel {
	if len(conds) == 0 || !p.worth[r] || p.readers[r] > 1 {
		return filtered(p.rewrite(r), conds)
	}
	return p.descend(r, conds)
}

func filtered(r plan.Rel, conds []plan.Expr) plan.Rel {
	if len(conds) == 0 {
		return r
	}
	return &plan.Filter{Input: r, Cond: plan.And(conds...)}
}

// partition splits conds into those that stay above r and those that may go
// further. One that can fail passes only steps that keep every row.
func (p *pusher) partition(r plan.Rel, conds []plan.Expr) (kept, moving []plan.Expr) {
	keepsRows := plan.IsRel[*plan.Project](r) || plan.IsRel[*plan.ModelJoin](r)
	for _, c := range conds {
		if f := p.facts(c); f.subquery || f.fails && !keepsRows {
			kept = append(kept, c)
		} else {
			moving = append(moving, c)
		}
	}
	return kept, moving
}

func (p *pusher) descend(r plan.Rel, conds []plan.Expr) plan.Rel {
	kept, conds := p.partition(r, conds)
	if f, ok := r.(*plan.Filter); ok && p.worth[r] {
		own := plan.Conjuncts(plan.MapSubqueries(p.rewrite)(f.Cond))
		return filtered(p.push(f.Input, append(own, conds...)), kept)
	}
	inputs := plan.Inputs(r)
	below := make([][]plan.Expr, len(inputs))
	origins := p.origins(r, len(conds) > 0)
	for _, c := range conds {
		pushed := false
		for i, origin := range origins {
			if moved := renamed(c, origin); moved != nil {
				below[i], pushed = append(below[i], moved), true
			}
		}
		if !pushed {
			kept = append(kept, c)
		}
	}
	i := -1
	r = plan.MapParts(r, func(in plan.Rel) plan.Rel { i++; return p.push(in, below[i]) }, nil)
	if len(plan.Subqueries(r)) > 0 {
		r = plan.MapParts(r, nil, plan.MapSubqueries(p.rewrite))
	}
	return filtered(r, kept)
}

// origins gives, for each input of r, the columns of r whose filters may be
// applied to that input instead, with their names there.
func (p *pusher) origins(r plan.Rel, wanted bool) []map[string]string {
	if !wanted {
		return nil
	}
	passed := func(named []plan.Named, scope string) map[string]string {
		origin := map[string]string{}
		for _, n := range named {
			if c, ok := n.Expr.(*plan.Column); ok && c.Scope == scope {
				origin[n.Name] = c.Name
			}
		}
		return origin
	}
	switch r := r.(type) {
	case *plan.Project:
		if !slices.ContainsFunc(r.Exprs, func(n plan.Named) bool { return p.facts(n.Expr).window && !onlyOrders(n.Expr) }) {
			return []map[string]string{passed(r.Exprs, "")}
		}
	case *plan.Aggregate:
		if len(r.Keys) > 0 {
			return []map[string]string{passed(r.Keys, "")}
		}
	case *plan.Join:
		origins := make([]map[string]string, 2)
		if r.Kind != plan.RightJoin && r.Kind != plan.FullJoin {
			origins[0] = passed(r.Exprs, plan.ScopeLeft)
		}
		if r.Kind == plan.InnerJoin || r.Kind == plan.CrossJoin || r.Kind == plan.RightJoin {
			origins[1] = passed(r.Exprs, plan.ScopeRight)
		}
		return origins
	case *plan.ModelJoin, *plan.Move, *plan.Distinct, *plan.SetOp:
		var origins []map[string]string
		for _, in := range plan.Inputs(r) {
			origins = append(origins, passed(plan.Pass(in.Schema()), ""))
		}
		return origins
	}
	return nil
}

// renamed returns cond over an input's names, or nil if it needs other columns.
func renamed(cond plan.Expr, origin map[string]string) plan.Expr {
	complete := origin != nil
	out := plan.MapExpr(func(e plan.Expr) plan.Expr {
		c, ok := e.(*plan.Column)
		if !ok {
			return e
		}
		name, known := origin[c.Name]
		if complete = complete && known && c.Scope == ""; name == c.Name {
			return e
		}
		return &plan.Column{Name: name, T: c.T}
	})(cond)
	if !complete {
		return nil
	}
	return out
}
