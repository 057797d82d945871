package transpile

import (
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// nameSet holds some of one relation's column names, and no others.
type nameSet map[string]bool

// pruner finds the columns that each relation must give, over all its readers.
type pruner struct {
	*analysis
	needed map[plan.Rel]nameSet
	// asked holds what a relation needs of each of its inputs, in order.
	asked map[plan.Rel][]nameSet
}

// pruneColumns drops the columns, aggregates and model outputs that nothing reads.
func pruneColumns(root plan.Rel) plan.Rel {
	p := pruner{analysis: newAnalysis(nil), needed: map[plan.Rel]nameSet{}, asked: map[plan.Rel][]nameSet{}}
	p.need(root, allNames(root))
	order := topDown(root)
	trimmed := map[plan.Rel]plan.Rel{}
	for _, r := range order {
		if p.needed[r] != nil { // else only a dropped subquery read it
			trimmed[r] = p.visit(r)
		}
	}
	built := map[plan.Rel]plan.Rel{}
	for _, r := range slices.Backward(order) {
		if step := trimmed[r]; step != nil {
			built[r] = p.narrowInputs(plan.MapBelow(step, func(below plan.Rel) plan.Rel { return built[below] }), p.asked[r])
		}
	}
	return built[root]
}

func allNames(r plan.Rel) nameSet {
	set := nameSet{}
	for _, f := range r.Schema() {
		set[f.Name] = true
	}
	return set
}

// need takes the set over.
func (p *pruner) need(r plan.Rel, names nameSet) {
	if p.needed[r] == nil {
		p.needed[r] = names
	} else {
		maps.Copy(p.needed[r], names)
	}
}

// keepNeeded drops the items that are not needed, but for one: a relation
// must have a column to cross between engines or to stay an aggregate.
func keepNeeded[T any](items []T, name func(T) string, needed nameSet) []T {
	if len(needed) == len(items) {
		return items
	}
	kept := slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !needed[name(item)] })
	if len(kept) == 0 {
		return items[:min(len(items), 1)]
	}
	return kept
}

func namedName(n plan.Named) string { return n.Name }
func fieldName(f plan.Field) string { return f.Name }

// visit returns r without its unread outputs, and records what that needs below.
func (p *pruner) visit(r plan.Rel) plan.Rel {
	step, passed := trim(r, p.needed[r])
	if project, ok := step.(*plan.Project); ok {
		p.need(project.Input, p.inputNames(project, p.needed[r]))
	} else {
		scopes := []string{""}
		if plan.IsRel[*plan.Join](r) {
			scopes = []string{plan.ScopeLeft, plan.ScopeRight}
		}
		for i, in := range plan.Inputs(step) {
			names := maps.Clone(passed)
			if names == nil {
				names = nameSet{}
			}
			p.addUses(names, scopes[min(i, len(scopes)-1)], plan.Exprs(step))
			p.asked[r] = append(p.asked[r], names)
			p.need(in, maps.Clone(names))
		}
	}
	for _, s := range plan.Subqueries(step) {
		if s.Kind == plan.Exists {
			p.need(s.Rel, nameSet{})
		} else {
			p.need(s.Rel, allNames(s.Rel))
		}
	}
	return step
}

// inputNames turns the set of a projection's outputs into that of the columns
// which it reads. Most of a wide one passes through, so the set is not built again.
func (p *pruner) inputNames(project *plan.Project, names nameSet) nameSet {
	var changed []plan.Expr
	for _, n := range project.Exprs {
		if c, ok := n.Expr.(*plan.Column); !ok || c.Scope != "" || c.Name != n.Name {
			delete(names, n.Name)
			changed = append(changed, n.Expr)
		}
	}
	p.addUses(names, "", changed)
	return names
}

func (p *pruner) addUses(names nameSet, scope string, exprs []plan.Expr) {
	for key := range p.columnUses(exprs...) {
		if key.scope == scope {
			names[key.name] = true
		}
	}
}

// trim also returns the input columns that pass through r or that it reads by name.
func trim(r plan.Rel, needed nameSet) (plan.Rel, nameSet) {
	switch r := r.(type) {
	case *plan.Table:
		return &plan.Table{Home: r.Home, Path: r.Path, Columns: keepNeeded(r.Columns, fieldName, needed)}, nil
	case *plan.Project:
		if len(needed) == 0 {
			return &plan.Project{Input: r.Input, Exprs: []plan.Named{{Name: "present", Expr: plan.And()}}}, nil
		}
		return &plan.Project{Input: r.Input, Exprs: keepNeeded(r.Exprs, namedName, needed)}, nil
	case *plan.Join:
		return &plan.Join{Kind: r.Kind, Left: r.Left, Right: r.Right, On: r.On, Exprs: keepNeeded(r.Exprs, namedName, needed)}, nil
	case *plan.Aggregate:
		aggs := slices.DeleteFunc(slices.Clone(r.Aggs), func(n plan.Named) bool { return !needed[n.Name] })
		if len(aggs)+len(r.Keys) == 0 {
			aggs = []plan.Named{{Name: "n", Expr: &plan.Agg{Op: plan.OpCountRows, T: plan.Of(plan.Int64)}}}
		}
		return &plan.Aggregate{Input: r.Input, Keys: r.Keys, Aggs: aggs}, nil
	case *plan.Distinct:
		return r, allNames(r)
	case *plan.SetOp:
		if r.Kind != plan.UnionAll {
			return r, allNames(r)
		}
		needed[keepNeeded(r.Schema(), fieldName, needed)[0].Name] = true
	case *plan.Explode:
		needed[r.Column] = true
	case *plan.ModelJoin:
		outputs := slices.DeleteFunc(slices.Clone(r.Outputs), func(o plan.ModelOutput) bool { return !needed[o.Name] })
		for _, o := range outputs {
			delete(needed, o.Name)
		}
		if len(outputs) == 0 {
			return &plan.Filter{Input: r.Input, Cond: plan.And()}, needed
		}
		return &plan.ModelJoin{Input: r.Input, Model: r.Model, Features: r.Features, Outputs: outputs}, needed
	}
	return r, needed
}

// narrowInputs drops, between r and its inputs, the columns that only other readers need.
func (p *pruner) narrowInputs(r plan.Rel, asked []nameSet) plan.Rel {
	switch r := r.(type) {
	case *plan.Project, *plan.Aggregate:
		return r
	case *plan.Filter:
		if isTrue(r.Cond) {
			return r.Input
		}
	}

	i := -1
	return plan.MapParts(r, func(in plan.Rel) plan.Rel {
		i++
		if project, ok := in.(*plan.Project); ok && len(project.Exprs) == len(asked[i]) {
			return in
		}
		schema := in.Schema()
		if kept := keepNeeded(schema, fieldName, asked[i]); len(kept) < len(schema) {
			return &plan.Project{Input: in, Exprs: plan.Pass(kept)}
		}
		return in
	}, nil)
}

func isTrue(e plan.Expr) bool {
	lit, ok := e.(*plan.Literal)
	return ok && lit.Value == true
}
