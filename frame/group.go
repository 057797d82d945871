package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Groups is a frame whose rows are grouped by keys.
type Groups struct {
	df   *DataFrame
	keys []any
}

// GroupBy groups the rows that agree on the given names or expressions. The
// rows whose key is NULL are one group.
func (df *DataFrame) GroupBy(keys ...any) *Groups { return &Groups{df: df, keys: snapshot(keys)} }

// Agg gives a row for each group, in no order: its keys, then the expressions.
// Those may combine aggregates, keys and constants freely.
func (g *Groups) Agg(exprs ...Expr) *DataFrame {
	exprs = slices.Clone(exprs)
	return g.df.then("Agg", func(s *scope) *relation {
		group := newGrouping(s, g.keys)
		return group.finish(group.above().outputs(exprs))
	})
}

// Agg reduces the whole frame to one row.
func (df *DataFrame) Agg(exprs ...Expr) *DataFrame { return df.GroupBy().Agg(exprs...) }

// Top keeps the first k rows of each group, by the given keys or else in the
// frame's order. For the largest, pass keys with [Expr.Desc].
func (g *Groups) Top(k int, by ...any) *DataFrame {
	by = snapshot(by)
	return g.df.then("Top", func(s *scope) *relation {
		partition := keyExprs(s.keys(g.keys))
		if len(by) == 0 {
			s.rowOrder()
		}
		return s.firstRows(checkCount(k), partition, thenBy(s.keys(by), s.order))
	})
}

// grouping gathers the aggregates of one step.
type grouping struct {
	below *scope
	keys  []plan.Named
	aggs  []plan.Named
	names *plan.Namer
	// only is a further filter on the aggregates that are added, for Pivot.
	only []any
}

func newGrouping(s *scope, keys []any) *grouping {
	g := &grouping{below: s}
	for _, e := range columnsOf(keys) {
		g.keys = append(g.keys, plan.Named{Name: e.name, Expr: s.keys([]any{e})[0].Expr})
	}
	for _, key := range g.keys {
		s.divide(key.Expr)
	}
	schema := (&plan.Project{Exprs: g.keys}).Schema()
	checkNames(schema.Names())
	g.names = plan.NewNamer(schema)
	return g
}

// divide narrows the group within which aggregates are spread. One that a key holds means something else from here on.
func (s *scope) divide(key plan.Expr) {
	s.partition = append(s.partition, key)
	clear(s.bound)
}

// above returns a scope for expressions over the groups.
func (g *grouping) above() *scope {
	keys := &relation{columns: (&plan.Project{Exprs: g.keys}).Schema()}
	s := g.below.scope(keys)
	s.group = g
	s.lookup = func(name, _ string) plan.Expr {
		if keys.columns.Index(name) < 0 {
			fail("the column %q is neither a key nor inside an aggregate; use one such as Sum() or First()", g.below.field(name).Name)
		}
		return asResult(plan.Ref(keys.field(name)))
	}
	return s
}

func (g *grouping) add(m *summary) plan.Expr {
	filtered := *m
	filtered.filter = slices.Concat(m.filter, g.only)
	call := filtered.bindCall(g.below, false)
	call.Order = m.bindOrder(g.below)
	// SQL gives an aggregate of only outer columns to the outer query.
	own := plan.MapChildren(call, func(e plan.Expr) plan.Expr {
		if plan.OnlyScope(e) == plan.ScopeOuter {
			return g.below.asColumn(e, "_outer")
		}
		return e
	})
	name := g.names.Fresh(m.name)
	g.aggs = append(g.aggs, plan.Named{Name: name, Expr: own})
	return &plan.Column{Name: name, T: call.T}
}

func (g *grouping) finish(outputs []plan.Named) *relation {
	if len(g.keys)+len(g.aggs) == 0 {
		fail("there is no key and no aggregate")
	}
	grouped := &plan.Aggregate{Input: g.below.rel, Keys: g.keys, Aggs: g.aggs}
	keys := plan.Pass(grouped.Schema()[:len(g.keys)])
	for i, key := range keys {
		keys[i].Expr = asResult(key.Expr)
	}
	return (&relation{rel: grouped}).project(append(keys, outputs...))
}

// tryAggregate returns nil unless the expressions need only aggregates. They
// are known to bind as windows, so a failure here has no other cause.
func tryAggregate(s *scope, exprs []Expr) (r *relation) {
	var err error
	defer catch(&err)
	group := newGrouping(s, nil)
	return group.finish(group.above().outputs(exprs))
}
