package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Filter keeps the rows for which every condition is true.
func (df *DataFrame) Filter(cond Expr, more ...Expr) *DataFrame {
	if len(more) > 0 {
		cond = cond.And(anys(more)...)
	}
	return df.then("Filter", func(s *scope) *relation { return s.filter(s.condition(cond)) })
}

func (s *scope) filter(cond plan.Expr) *relation {
	cond = s.withoutWindows(cond)
	return s.with(&plan.Filter{Input: s.rel, Cond: cond})
}

// DropNulls drops the rows with a NULL in any of the named columns, or in any column.
func (df *DataFrame) DropNulls(names ...string) *DataFrame {
	names = slices.Clone(names)
	return df.then("DropNulls", func(s *scope) *relation {
		var conds []plan.Expr
		for _, f := range s.fields(names) {
			conds = append(conds, test(plan.OpNotNull, plan.Ref(f)))
		}
		return s.filter(plan.And(conds...))
	})
}

// Sort orders the rows by names or expressions; see [Expr.Desc]. NULL sorts
// last. An earlier sort breaks ties. The order holds through later filters,
// projections, limits, functions and models, and on the left of a join.
func (df *DataFrame) Sort(keys ...any) *DataFrame {
	keys = snapshot(keys)
	return df.then("Sort", func(s *scope) *relation {
		bound := thenBy(s.keys(keys), nil)
		if len(bound) == 0 {
			fail("there is no key to sort by")
		}
		return &relation{rel: s.rel, columns: s.columns, ordering: ordering{order: thenBy(bound, s.order), ranked: len(bound)}}
	})
}

func checkCount(n int) int64 {
	if n < 0 {
		fail("the number of rows is negative: %d", n)
	}
	return int64(n)
}

func (r *relation) limit(count, offset int64) *relation {
	return r.with(&plan.Limit{Input: r.sorted(), Count: count, Offset: offset})
}

// Limit keeps the first n rows.
func (df *DataFrame) Limit(n int) *DataFrame {
	return df.then("Limit", func(s *scope) *relation { return s.limit(checkCount(n), 0) })
}

// Head is [DataFrame.Limit].
func (df *DataFrame) Head(n int) *DataFrame { return df.Limit(n) }

// Offset skips the first n rows.
func (df *DataFrame) Offset(n int) *DataFrame {
	if n == 0 {
		return df
	}
	return df.then("Offset", func(s *scope) *relation { return s.limit(-1, checkCount(n)) })
}

// Tail keeps the last n rows, in their order.
func (df *DataFrame) Tail(n int) *DataFrame {
	return df.then("Tail", func(s *scope) *relation {
		// NULL sorts last in both directions, so the keys cannot simply be reversed.
		s.needSourceOrder()
		position := s.asColumn(rowNumber(nil, s.order), "_row")
		backward := relation{rel: s.rel, columns: s.columns, ordering: ordering{order: []plan.SortKey{{Expr: position, Desc: true}}}}
		out := backward.limit(checkCount(n), 0)
		if out.ordering = s.ordering; len(s.order) == 0 {
			out.order = []plan.SortKey{{Expr: position}}
		}
		return out
	})
}

// Distinct keeps one of each set of rows that are equal on the keys, or on
// every column if there are none. It keeps the first in the frame's order.
// NULL equals NULL here.
func (df *DataFrame) Distinct(keys ...any) *DataFrame {
	keys = snapshot(keys)
	return df.then("Distinct", func(s *scope) *relation {
		if len(keys) > 0 {
			return s.firstRows(1, keyExprs(s.keys(keys)), s.rowOrder())
		}
		hidesKey := slices.ContainsFunc(s.order, func(k plan.SortKey) bool { return s.columns.Index(k.Expr.(*plan.Column).Name) < 0 })
		if hidesKey || slices.ContainsFunc(s.columns, func(f Field) bool { return f.Type.Kind == plan.Other || f.Type.Comparison != nil }) {
			return s.firstRows(1, keyExprs(s.keys(anys(s.columns.Names()))), s.order)
		}
		return s.with(&plan.Distinct{Input: s.bag()})
	})
}

func (s *scope) firstRows(n int64, partition []plan.Expr, order []plan.SortKey) *relation {
	return s.filter(test(plan.OpLe, rowNumber(partition, order), intConst(n)))
}

// Database is a kodiak.DB.
type Database interface {
	Table(name string, more ...string) *DataFrame
}

// MoveTo sends the frame's rows to a database, so that the steps which follow
// run there. Without it, a step that needs rows from two engines moves the side
// that they estimate to be smaller.
func (df *DataFrame) MoveTo(db Database) *DataFrame {
	return df.then("MoveTo", func(s *scope) *relation {
		if isNil(db) {
			fail("the database is nil")
		}
		// Naming a table does no I/O, and its frame knows the engine.
		return s.with(&plan.Move{Input: s.rel, To: db.Table("").home().Main()})
	})
}
