package frame

import (
	"cmp"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// opFill is ForwardFill or BackwardFill, which become two windows.
const opFill plan.Op = "fill"

// rankings treat rows with equal keys alike, so the frame's order must not break their ties.
var rankings = []plan.Op{plan.OpRank, plan.OpDenseRank, plan.OpPercentRank}

func isWindowOnly(op plan.Op) bool {
	return slices.Contains(rankings, op) ||
		slices.Contains([]plan.Op{plan.OpRowNumber, plan.OpNtile, plan.OpLag, plan.OpLead, opFill}, op)
}

// Over makes an aggregate or a window function work within each partition of
// rows that agree on the keys, or over all rows if there are none. Every row
// stays. Aggregates and window functions inside it take the same partition,
// unless they have an Over of their own. Within [Groups.Agg], no partition reaches beyond its group.
func (e Expr) Over(partition ...any) Expr {
	return e.refine("Over", func(m *summary) { m.windowed, m.hasOver, m.partition = true, true, snapshot(partition) })
}

// Cumulative makes an aggregate see the rows up to the current one, in the
// order of [Expr.OrderBy] or else the frame's.
func (e Expr) Cumulative() Expr {
	return e.refine("Cumulative", func(m *summary) { m.windowed, m.frame = true, &plan.Frame{Start: -plan.Unbounded} })
}

// Rolling makes an aggregate see the last n rows, the current one included. It
// gives NULL where they hold fewer than n values, or for a count fewer than n
// rows; see [Expr.MinRows]. It replaces an earlier Rolling or Cumulative.
func (e Expr) Rolling(n int) Expr {
	return e.refine("Rolling", func(m *summary) { m.windowed, m.frame = true, &plan.Frame{Start: 1 - int64(max(n, 0))} })
}

// MinRows sets how many values a rolling or cumulative aggregate needs in order not to be NULL.
func (e Expr) MinRows(n int) Expr {
	return e.refine("MinRows", func(m *summary) { m.minRows = max(n, 1) })
}

// CumSum is the running sum.
func (e Expr) CumSum() Expr { return e.Sum().Cumulative().withName(e.name + "_cumsum") }

// CumMin is the running minimum.
func (e Expr) CumMin() Expr { return e.Min().Cumulative().withName(e.name + "_cummin") }

// CumMax is the running maximum.
func (e Expr) CumMax() Expr { return e.Max().Cumulative().withName(e.name + "_cummax") }

func ranking(op plan.Op, what string, t Type, args ...any) Expr {
	return summary{op: op, what: what, args: args, windowed: true, types: func(*scope, []plan.Expr) Type { return t }}.expr(string(op))
}

// RowNumber numbers the rows from 1, in the order of [Expr.OrderBy] or else the frame's.
func RowNumber() Expr { return ranking(plan.OpRowNumber, "RowNumber", intType) }

// Rank is [RowNumber], but rows that are equal on the keys of [Expr.OrderBy], or
// else of the last Sort, share the lowest number and leave a gap.
func Rank() Expr { return ranking(plan.OpRank, "Rank", intType) }

// DenseRank is [Rank] without gaps.
func DenseRank() Expr { return ranking(plan.OpDenseRank, "DenseRank", intType) }

// PercentRank is [Rank] scaled to run from 0 to 1.
func PercentRank() Expr { return ranking(plan.OpPercentRank, "PercentRank", floatType) }

// Ntile deals the ordered rows into n buckets of nearly equal size, numbered from 1.
func Ntile(n int) Expr {
	return ranking(plan.OpNtile, "Ntile", intType, Lit(n).checked(func() {
		if n < 1 || n > longestText {
			fail("Ntile needs from 1 to %d buckets, not %d", longestText, n)
		}
	}))
}

// Lag gives the value n rows earlier, or NULL.
func (e Expr) Lag(n int) Expr { return e.offset(plan.OpLag, plan.OpLead, "Lag", n) }

// Lead gives the value n rows later, or NULL.
func (e Expr) Lead(n int) Expr { return e.offset(plan.OpLead, plan.OpLag, "Lead", n) }

func (e Expr) offset(op, opposite plan.Op, what string, n int) Expr {
	name := e.name + "_" + string(op)
	if n = max(min(n, longestText), -longestText); n < 0 {
		op, n = opposite, -n
	}
	return summary{op: op, what: what, args: []any{e, n}, types: keepsType, windowed: true}.expr(name)
}

// ForwardFill replaces NULL by the nearest earlier value.
func (e Expr) ForwardFill() Expr { return e.fill("ForwardFill", plan.Frame{Start: -plan.Unbounded}) }

// BackwardFill replaces NULL by the nearest later value.
func (e Expr) BackwardFill() Expr { return e.fill("BackwardFill", plan.Frame{End: plan.Unbounded}) }

func (e Expr) fill(what string, seen plan.Frame) Expr {
	return summary{op: opFill, what: what, args: []any{e}, types: keepsType, windowed: true, fillsFrom: &seen}.expr(e.name)
}

func (m *summary) bindWindow(s *scope) plan.Expr {
	w := &plan.Window{Func: m.bindCall(s, true), Frame: m.frame}
	lendsOrder := s.borrowed.order
	w.Partition = slices.Concat(s.partition, keyExprs(s.keys(m.partition)))
	w.Order = m.bindOrder(s)
	switch {
	case m.hasOrderBy && !m.needsOrder() && !lendsOrder: // in SQL it would make the aggregate cumulative
		fail("%s is the same in any order; add Cumulative or Rolling, or leave out OrderBy", m.what)
	case m.frame != nil && isWindowOnly(m.op):
		fail("%s cannot be rolling or cumulative", m.what)
	case m.op == opFill:
		w.Frame = m.fillsFrom
		return fillWindow(s, w)
	case m.frame != nil && m.frame.Start > 0:
		fail("Rolling needs at least 1 row")
	case m.frame == nil && slices.Contains(orderedAggregates, m.op):
		w.Frame = &plan.Frame{Start: -plan.Unbounded, End: plan.Unbounded}
	}
	return m.onceFull(w)
}

// onceFull makes w NULL on the rows where it has seen too few values.
func (m *summary) onceFull(w *plan.Window) plan.Expr {
	least := int64(m.minRows)
	if m.frame != nil && m.frame.Start != -plan.Unbounded {
		size := 1 - m.frame.Start
		if least = cmp.Or(least, size); least > size {
			fail("MinRows is %d, but Rolling sees only %d rows", least, size)
		}
	}
	if least <= 1 {
		return w
	}
	seen := *w
	switch args := w.Func.Args; m.op {
	case plan.OpCount, plan.OpCountRows:
		seen.Func = &plan.Agg{Op: plan.OpCountRows, T: intType}
	case plan.OpCorrelation, plan.OpCovariance: // which see only whole pairs
		seen.Func = countOf(plan.If(test(plan.OpNotNull, args[1]), args[0], &plan.Literal{T: args[0].Type()}))
	default:
		seen.Func = countOf(args[0])
	}
	return plan.If(test(plan.OpGe, &seen, intConst(least)), w, &plan.Literal{T: w.Type()})
}

func countOf(x plan.Expr) *plan.Agg {
	return &plan.Agg{Op: plan.OpCount, Args: []plan.Expr{x}, T: intType}
}

// fillWindow counts the values so far. Rows with the same count are one value
// and the NULLs that it fills.
func fillWindow(s *scope, w *plan.Window) plan.Expr {
	x := s.asColumn(w.Func.Args[0], "_value")
	run := s.asColumn(&plan.Window{Func: countOf(x), Partition: w.Partition, Order: w.Order, Frame: w.Frame}, "_run")
	return &plan.Window{
		Func:      &plan.Agg{Op: plan.OpFirst, Args: []plan.Expr{x}, T: x.Type()},
		Partition: append(w.Partition, run),
		Order:     []plan.SortKey{{Expr: test(plan.OpIsNull, x)}},
		Frame:     &plan.Frame{Start: -plan.Unbounded},
	}
}
