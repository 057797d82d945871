package transpile

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// This file is the merge-selects rewrite: each step joins the SELECT of the
// step before if SQL's order of clauses allows it and no expression grows.

// smallExpr is the size, in nodes, up to which writing an expression again is
// clearer than naming it.
const smallExpr = 12

func (w *writer) bind(b *block) func(plan.Expr) plan.Expr {
	return w.binder(b, map[string]*block{"": b})
}

// inlines reports whether exprs can be written in terms of b's sources, given
// that each column of b is also written extra more times.
func (w *writer) inlines(b *block, extra int, exprs ...plan.Expr) bool {
	computed := map[string]plan.Expr{}
	for _, c := range b.columns {
		if !plan.Is[*plan.Column](c.Expr) {
			computed[c.Name] = c.Expr
		}
	}
	depth, windows := 0, false
	var readers []plan.Expr // which may read one of computed
	for _, e := range exprs {
		if c, ok := e.(*plan.Column); ok && computed[c.Name] == nil {
			continue
		}
		readers = append(readers, e)
		f := w.facts(e)
		if f.subquery && !b.plain() && plan.Contains(w.isCorrelated, e) {
			return false
		}
		depth, windows = max(depth, f.depth), windows || f.window
	}
	uses, keyUses := w.columnUses(readers...), w.columnUses(windowKeys(readers)...)
	for name, e := range computed {
		switch n, f := uses[columnKey{name: name}], w.facts(e); {
		case n == 0:
		case f.pinned, f.window && windows, f.depth+depth > maxDepth:
			return false
		case f.fails && keyUses[columnKey{name: name}] > 0: // to DuckDB, raising an error is volatile, and so no key
			return false
		case n+extra > 1 && (f.costly() || f.window || f.size > smallExpr):
			return false
		}
	}
	return !windows || !b.grouped
}

// windowKeys returns what the windows under the roots are partitioned and ordered by.
func windowKeys(roots []plan.Expr) (keys []plan.Expr) {
	plan.WalkExpr(func(e plan.Expr) bool {
		if w, ok := e.(*plan.Window); ok {
			keys = append(keys, w.Partition...)
			for _, k := range w.Order {
				keys = append(keys, k.Expr)
			}
		}
		return true
	}, roots...)
	return keys
}

func (w *writer) isCorrelated(e plan.Expr) bool {
	s, ok := e.(*plan.Subquery)
	return ok && w.correlated[s.Rel]
}

func (w *writer) hasWindow(b *block) bool {
	return slices.ContainsFunc(b.columns, func(c plan.Named) bool { return !plan.IsLeaf(c.Expr) && w.facts(c.Expr).window })
}

func exprsOf(named []plan.Named) []plan.Expr {
	exprs := make([]plan.Expr, len(named))
	for i, n := range named {
		exprs[i] = n.Expr
	}
	return exprs
}

func bindAll(bind func(plan.Expr) plan.Expr, named []plan.Named) []plan.Named {
	out := make([]plan.Named, len(named))
	for i, n := range named {
		out[i] = plan.Named{Name: n.Name, Expr: bind(n.Expr)}
	}
	return out
}

// picks reports whether the projection only chooses and renames columns, each at most once.
func picks(named []plan.Named) bool {
	if slices.ContainsFunc(named, func(n plan.Named) bool { return !plan.Is[*plan.Column](n.Expr) }) {
		return false
	}
	seen := make(map[string]bool, len(named))
	for _, n := range named {
		c := n.Expr.(*plan.Column)
		if c.Scope != "" || seen[c.Name] {
			return false
		}
		seen[c.Name] = true
	}
	return true
}

func (w *writer) project(b *block, named []plan.Named) *block {
	exprs := exprsOf(named)
	// Without an aggregate in its select list, a block with no keys would stop being one row.
	keepsRows := !b.grouped || len(b.keys) > 0 || slices.ContainsFunc(plan.Columns(exprs...), func(c *plan.Column) bool {
		return c.Scope == "" && w.facts(b.row()[c.Name]).aggregate
	})
	// Picking always merges into a sorted block, which is what keeps its order.
	if picking := picks(named); !picking || !keepsRows || b.reshapesRows() {
		b = w.wrapUnless(keepsRows && b.extensible() && w.inlines(b, 0, exprs...), b)
		if !picking && !b.grouped {
			b.label = "computed"
		}
	}
	b.columns = bindAll(w.bind(b), named)
	return b
}

func (w *writer) filter(b *block, cond plan.Expr) *block {
	b = w.wrapUnless(b.extensible() && !w.hasWindow(b) && w.inlines(b, 1, cond) &&
		(!b.grouped || len(b.keys) > 0 && !w.facts(cond).subquery), b)
	bind := w.bind(b)
	for _, c := range plan.Conjuncts(cond) {
		if b.grouped {
			b.having = append(b.having, bind(c))
		} else {
			b.where = append(b.where, bind(c))
		}
	}
	if b.label == "selected" {
		b.label = "filtered"
	}
	return b
}

func (w *writer) aggregateRows(b *block, r *plan.Aggregate) *block {
	keys := exprsOf(r.Keys)
	// A key is written twice, in the select list and in GROUP BY.
	canGroup := b.open() && !w.hasWindow(b) && !b.selectsOuter()
	merge := canGroup && w.inlines(b, 0, slices.Concat(keys, keys, exprsOf(r.Aggs))...) && !w.anyConstant(b, keys)
	b = w.wrapUnless(merge, b)
	bind := w.bind(b)
	b.columns = bindAll(bind, slices.Concat(r.Keys, r.Aggs))
	b.label, b.grouped, b.keys = "grouped", true, exprsOf(b.columns[:len(keys)])
	return b
}

// anyConstant reports whether a key would be a constant in b, which GROUP BY
// and ORDER BY would take for a position or refuse.
func (w *writer) anyConstant(b *block, keys []plan.Expr) bool {
	row := b.row()
	return slices.ContainsFunc(plan.Columns(keys...), func(c *plan.Column) bool {
		e := row[c.Name]
		return e != nil && len(plan.Columns(e)) == 0 && !w.facts(e).aggregate && !w.facts(e).window
	})
}

func (w *writer) sort(b *block, keys []plan.SortKey) *block {
	row := b.row()
	var exprs, spelled []plan.Expr
	sorted := len(b.order) == len(keys)
	for i, k := range keys {
		exprs = append(exprs, k.Expr)
		c, isColumn := k.Expr.(*plan.Column)
		if !isColumn || w.sortable(k.Expr) != k.Expr {
			spelled = append(spelled, k.Expr)
		}
		sorted = sorted && isColumn && b.order[i] == plan.SortKey{Expr: row[c.Name], Desc: k.Desc}
	}
	if sorted {
		return b
	}
	needsColumn := w.dialect.PlainSortKeys && slices.ContainsFunc(plan.Columns(exprs...), func(c *plan.Column) bool {
		f := w.facts(row[c.Name])
		return f.window || f.subquery || f.pinned
	})
	b = w.wrapUnless(b.extensible() && !needsColumn && w.inlines(b, 1, spelled...) && !w.anyConstant(b, exprs), b)
	bind := w.bind(b)
	for _, k := range keys {
		b.order = append(b.order, plan.SortKey{Expr: bind(k.Expr), Desc: k.Desc})
	}
	b.label = "sorted"
	return b
}

func (w *writer) limitRows(b *block, r *plan.Limit) *block {
	if b.operands != nil {
		b = w.wrap(b)
	}
	next := plan.Limit{Count: r.Count, Offset: r.Offset}
	if first := b.limit; first != nil {
		next.Offset += min(first.Offset, math.MaxInt64-r.Offset)
		if left := max(first.Count-r.Offset, 0); first.Count >= 0 && (r.Count < 0 || left < r.Count) {
			next.Count = left
		}
	}
	b.label, b.limit = "limited", &next
	return b
}

func (w *writer) distinctRows(b *block) *block {
	b = w.wrapUnless(b.extensible(), b)
	b.label, b.distinct = "deduplicated", true
	return b
}

func exploded(r *plan.Explode) plan.Expr {
	schema := r.Input.Schema()
	list := schema[schema.Index(r.Column)]
	return plan.Apply(plan.OpExplode, *list.Type.Elem, plan.Ref(list))
}

func (w *writer) explode(b *block, r *plan.Explode) *block {
	b = w.wrapUnless(b.plain(), b)
	named := plan.Pass(r.Input.Schema())
	named[r.Input.Schema().Index(r.Column)].Expr = exploded(r)
	b.columns = bindAll(w.bind(b), named)
	b.label, b.exploded = "exploded", true
	return b
}
