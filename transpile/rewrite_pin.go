package transpile

import (
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Engines inline a subquery's columns into the query above, and then reorder
// its conditions. That can run a cast on a row which an earlier step dropped,
// and it makes x = x + x, repeated, exponential. pinSteps marks just the
// columns at risk with plan.OpPin, which an engine leaves where it stands.
func pinSteps(w *writer, root plan.Rel) plan.Rel {
	p := pinner{analysis: w.analysis, drops: map[plan.Rel]bool{}, demands: map[plan.Rel]map[string]demand{}}
	root = plan.MapRel(root, func(r plan.Rel) plan.Rel {
		if f, ok := r.(*plan.Filter); ok {
			return p.computeRiskyConditions(f)
		}
		return r
	})
	order := topDown(root)
	pinned := map[plan.Rel]plan.Rel{}
	for _, r := range order {
		pinned[r] = p.visit(r)
	}
	built := map[plan.Rel]plan.Rel{}
	for _, r := range slices.Backward(order) {
		built[r] = plan.MapBelow(pinned[r], func(below plan.Rel) plan.Rel { return built[below] })
	}
	return built[root]
}

// inlineBudget is how many extra nodes an engine may make by inlining one column.
const inlineBudget = 100

// demand is what an engine that inlined everything above would do with a column.
type demand struct {
	copies int
	tested bool // it ends up in a condition
}

type pinner struct {
	*analysis
	drops   map[plan.Rel]bool
	demands map[plan.Rel]map[string]demand
}

// dropsRows reports whether r discards rows that a condition above could overtake.
func (p *pinner) dropsRows(r plan.Rel) bool {
	drops, known := p.drops[r]
	if known {
		return drops
	}
	switch r := r.(type) {
	case *plan.Filter, *plan.Join, *plan.SQL:
		drops = true
	case *plan.Limit:
		drops = r.KeepsAll() && p.dropsRows(r.Input)
	case *plan.SetOp:
		drops = r.Kind != plan.UnionAll || slices.ContainsFunc(r.Inputs, p.dropsRows)
	default:
		drops = slices.ContainsFunc(plan.Inputs(r), p.dropsRows)
	}
	p.drops[r] = drops
	return drops
}

// computeRiskyConditions turns the conditions that must not move into a column.
func (p *pinner) computeRiskyConditions(f *plan.Filter) plan.Rel {
	var safe, risky []plan.Expr
	for _, c := range plan.Conjuncts(f.Cond) {
		if facts := p.facts(c); facts.volatile || facts.fails && p.dropsRows(f.Input) {
			risky = append(risky, c)
		} else {
			safe = append(safe, c)
		}
	}
	if len(risky) == 0 {
		return f
	}
	schema := f.Schema()
	keep := plan.Field{Name: plan.NewNamer(schema).Fresh("keep"), Type: plan.Of(plan.Bool)}
	computed := plan.Extend(filtered(f.Input, safe), plan.Named{Name: keep.Name, Expr: plan.And(risky...)})
	return &plan.Project{Input: &plan.Filter{Input: computed, Cond: plan.Ref(keep)}, Exprs: plan.Pass(schema)}
}

func (p *pinner) add(r plan.Rel, name string, d demand) {
	demands := p.demands[r]
	if demands == nil {
		demands = map[string]demand{}
		p.demands[r] = demands
	}
	old := demands[name]
	demands[name] = demand{copies: min(old.copies+d.copies, huge), tested: old.tested || d.tested}
}

// passOn gives an input the demands for all of r's columns, which are its own.
func (p *pinner) passOn(r, in plan.Rel) {
	if p.demands[in] == nil {
		p.demands[in] = maps.Clone(p.demands[r])
		return
	}
	for name, d := range p.demands[r] {
		p.add(in, name, d)
	}
}

// spread passes the demand for e on to the columns of r's inputs that it reads.
func (p *pinner) spread(r plan.Rel, e plan.Expr, d demand) {
	input := func(scope string) plan.Rel {
		switch r := r.(type) {
		case *plan.Project:
			return r.Input
		case *plan.Join:
			if scope == plan.ScopeRight {
				return r.Right
			}
			return r.Left
		}
		return plan.Inputs(r)[0]
	}
	if c, ok := e.(*plan.Column); ok && !isOuter(c) {
		p.add(input(c.Scope), c.Name, d)
		return
	}
	for key, n := range p.columnUses(e) {
		if key.scope != plan.ScopeOuter {
			p.add(input(key.scope), key.name, demand{copies: min(n*d.copies, huge), tested: d.tested})
		}
	}
}

// visit returns r with its own columns pinned, and records its demands below.
func (p *pinner) visit(r plan.Rel) plan.Rel {
	demands := p.demands[r]
	of := func(name string) demand {
		d := demands[name]
		d.copies = max(d.copies, 1)
		return d
	}
	condition := demand{copies: 1, tested: true}
	switch r := r.(type) {
	case *plan.Project:
		exprs := slices.Clone(r.Exprs)
		if p.demands[r.Input] == nil {
			p.demands[r.Input] = make(map[string]demand, len(exprs))
		}
		for i, n := range exprs {
			if c, ok := n.Expr.(*plan.Column); ok && c.Scope == "" {
				p.add(r.Input, c.Name, of(n.Name))
				continue
			}
			d, f := of(n.Name), p.facts(n.Expr)
			risky := d.tested && f.fails && p.dropsRows(r.Input)
			bloats := f.size > 1 && (d.copies-1)*f.size > inlineBudget && (d.tested || !p.dialect.InlinesOnlyIntoConditions)
			// Engines already leave windows and volatile routines in place.
			if f.routine || f.window || f.pinned {
				d = demand{copies: 1}
			} else if risky || bloats {
				exprs[i].Expr, d = plan.Apply(plan.OpPin, n.Expr.Type(), n.Expr), demand{copies: 1}
			}
			p.spread(r, n.Expr, d)
		}
		return &plan.Project{Input: r.Input, Exprs: exprs}
	case *plan.Join:
		p.spread(r, r.On, condition)
		for _, n := range r.Exprs {
			p.spread(r, n.Expr, of(n.Name))
		}
		return r
	case *plan.Aggregate:
		for _, n := range r.Keys {
			p.spread(r, n.Expr, demand{copies: 1, tested: of(n.Name).tested})
		}
		for _, n := range r.Aggs {
			p.spread(r, n.Expr, demand{copies: 1})
		}
		return r
	case *plan.Limit:
		if r.KeepsAll() && p.dialect.Fence == "" { // then nothing stops a condition
			for name, d := range p.demands[r] {
				p.add(r.Input, name, demand{tested: d.tested})
			}
		}
		return r
	case *plan.Filter:
		p.passOn(r, r.Input)
		p.spread(r, r.Cond, condition)
		return r
	}
	for _, in := range plan.Inputs(r) {
		p.passOn(r, in)
		if set, ok := r.(*plan.SetOp); ok && set.Kind != plan.UnionAll { // engines run these as joins
			for _, f := range in.Schema() {
				p.add(in, f.Name, demand{tested: true})
			}
		}
	}
	return r
}
