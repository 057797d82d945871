package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// relation is a frame resolved to a plan. SQL forgets a subquery's order, so a
// sort is kept aside as keys, and applied only where it matters: at a limit,
// in a window, and at the end. A key that the user drops stays in rel, hidden.
type relation struct {
	rel     plan.Rel
	columns plan.Schema // the ones that the user sees
	ordering
	// repeatable is rel, if that is a projection known to hold nothing that mustBeShared.
	repeatable *plan.Project
}

func (r *relation) field(name string) plan.Field {
	i := r.columns.Index(name)
	if i < 0 {
		check(suggest.UnknownColumn(name, r.columns.Names()))
	}
	return r.columns[i]
}

// with returns r over other rows that have the same columns.
func (r *relation) with(rel plan.Rel) *relation {
	return &relation{rel: rel, columns: r.columns, ordering: r.ordering}
}

// project returns the relation whose visible columns are named.
func (r *relation) project(named []plan.Named) *relation {
	if len(named) == 0 {
		fail("no column is left")
	}
	all, out := r.carryOrder(named, "")
	checkNames(out.columns.Names())
	out.rel = &plan.Project{Input: r.rel, Exprs: all}
	return out
}

// carryOrder returns named with any hidden columns that r's order needs, and
// the relation that they make, less its plan. r's columns have the given scope.
func (r *relation) carryOrder(named []plan.Named, scope string) ([]plan.Named, *relation) {
	out := &relation{columns: (&plan.Project{Exprs: named}).Schema(), ordering: r.ordering}
	out.order = nil
	all := slices.Clip(named)
	var hidden *plan.Namer
	for _, k := range r.order {
		key := k.Expr.(*plan.Column)
		i := slices.IndexFunc(all, func(n plan.Named) bool {
			c, ok := n.Expr.(*plan.Column)
			return ok && c.Name == key.Name && c.Scope == scope
		})
		if i < 0 {
			if hidden == nil {
				hidden = plan.NewNamer(out.columns)
			}
			i, all = len(all), append(all, plan.Named{Name: hidden.Fresh("_order"), Expr: &plan.Column{Name: key.Name, Scope: scope, T: key.T}})
		}
		out.order = append(out.order, plan.SortKey{Expr: &plan.Column{Name: all[i].Name, T: key.T}, Desc: k.Desc})
	}
	return all, out
}

// sorted returns r's plan with its order applied.
func (r *relation) sorted() plan.Rel {
	if len(r.order) == 0 {
		return r.rel
	}
	return &plan.Sort{Input: r.rel, Keys: r.order}
}

// result returns r's plan in order, with only the visible columns.
func (r *relation) result() plan.Rel { return only(r.sorted(), r.columns) }

// bag returns r's plan in no order, with only the visible columns.
func (r *relation) bag() plan.Rel { return only(r.rel, r.columns) }

func only(rel plan.Rel, columns plan.Schema) plan.Rel {
	if rel.Schema().Equal(columns) {
		return rel
	}
	return &plan.Project{Input: rel, Exprs: plan.Pass(columns)}
}
