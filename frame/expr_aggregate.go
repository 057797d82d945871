package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// summary is an aggregate or a window function, with its refinements.
type summary struct {
	op   plan.Op
	what string // the method
	name string // of its column
	args []any
	// types converts the bound arguments, and gives the result's type.
	types func(s *scope, args []plan.Expr) Type

	filter    []any
	order     []any
	windowed  bool
	partition []any
	// hasOver and hasOrderBy are set by those methods.
	hasOver, hasOrderBy bool
	frame               *plan.Frame
	minRows             int         // or 0 for the default
	fillsFrom           *plan.Frame // for opFill
}

func (m summary) expr(name string) Expr {
	m.name = name
	return Expr{node: &node{bind: m.bind, summary: &m}, name: name}
}

func (e Expr) aggregate(op plan.Op, what, suffix string, types func(*scope, []plan.Expr) Type, more ...any) Expr {
	return summary{op: op, what: what, args: lits(append([]any{e}, more...)), types: types}.expr(e.name + "_" + suffix)
}

func counts(*scope, []plan.Expr) Type { return intType }

func keepsType(_ *scope, args []plan.Expr) Type { return args[0].Type() }

func ordered(_ *scope, args []plan.Expr) Type {
	args[0] = sortable(args[0])
	return args[0].Type().Plain()
}

// summable counts true as 1.
func summable(what string, x plan.Expr) plan.Expr {
	switch t := x.Type(); {
	case t.Kind == plan.Bool:
		return convert(x, intType)
	case t.IsFloat():
		return convert(x, floatType)
	case t.IsInteger() && t.Native == "":
		return x
	}
	return number(what, x)
}

func floats(what string) func(*scope, []plan.Expr) Type {
	return func(_ *scope, args []plan.Expr) Type {
		for i, x := range args {
			args[i] = convert(summable(what, x), floatType)
		}
		return floatType
	}
}

func conditions(what string) func(*scope, []plan.Expr) Type {
	return func(s *scope, args []plan.Expr) Type {
		args[0] = s.want("the operand of "+what, args[0], boolType)
		return boolType
	}
}

// Count counts rows.
func Count() Expr { return summary{op: plan.OpCountRows, what: "Count", types: counts}.expr("count") }

// Count counts the values that are not NULL. Like every aggregate it gives one
// value a group inside Agg, and elsewhere spreads one value over all rows, or
// over each partition with [Expr.Over].
func (e Expr) Count() Expr { return e.aggregate(plan.OpCount, "Count", "count", counts) }

// CountDistinct counts the different values that are not NULL.
func (e Expr) CountDistinct() Expr {
	return e.aggregate(plan.OpCountDistinct, "CountDistinct", "distinct", func(s *scope, args []plan.Expr) Type {
		ordered(s, args)
		return intType
	})
}

// Sum adds the values, skipping NULLs; with none it gives NULL. Integers and
// decimals stay exact, and true counts as 1.
func (e Expr) Sum() Expr {
	return e.aggregate(plan.OpSum, "Sum", "sum", func(_ *scope, args []plan.Expr) Type {
		args[0] = summable("Sum", args[0])
		switch t := args[0].Type(); {
		case t.IsInteger():
			return intType
		case t.Kind == plan.Decimal:
			return decimalWith(plan.MaxPrecision, t.Scale, t)
		}
		return floatType
	})
}

// Mean gives the average as a Float64.
func (e Expr) Mean() Expr {
	return e.aggregate(plan.OpMean, "Mean", "mean", func(_ *scope, args []plan.Expr) Type {
		args[0] = summable("Mean", args[0])
		return floatType
	})
}

// Min gives the smallest value.
func (e Expr) Min() Expr { return e.aggregate(plan.OpMin, "Min", "min", ordered) }

// Max gives the largest value.
func (e Expr) Max() Expr { return e.aggregate(plan.OpMax, "Max", "max", ordered) }

// Any is true if the condition is true for some row.
func (e Expr) Any() Expr { return e.aggregate(plan.OpMax, "Any", "any", conditions("Any")) }

// All is true if the condition is false for no row and true for some.
func (e Expr) All() Expr { return e.aggregate(plan.OpMin, "All", "all", conditions("All")) }

// Std gives the sample standard deviation.
func (e Expr) Std() Expr { return e.aggregate(plan.OpStd, "Std", "std", floats("Std")) }

// Variance gives the sample variance.
func (e Expr) Variance() Expr {
	return e.aggregate(plan.OpVariance, "Variance", "variance", floats("Variance"))
}

// Median gives the middle value, or the mean of the middle two.
func (e Expr) Median() Expr {
	return e.aggregate(plan.OpQuantile, "Median", "median", floats("Median"), 0.5)
}

// Quantile gives the value below which the share q of the values lie,
// interpolated linearly.
func (e Expr) Quantile(q float64) Expr {
	return e.aggregate(plan.OpQuantile, "Quantile", "quantile", func(s *scope, args []plan.Expr) Type {
		if inRange := q >= 0 && q <= 1; !inRange {
			fail("a quantile is from 0 to 1, not %v", q)
		}
		return floats("Quantile")(s, args)
	}, q)
}

// Corr gives Pearson's correlation over the rows where both are present.
func (e Expr) Corr(other any) Expr {
	return e.aggregate(plan.OpCorrelation, "Corr", "corr", floats("Corr"), other)
}

// Cov gives the sample covariance over the rows where both are present.
func (e Expr) Cov(other any) Expr {
	return e.aggregate(plan.OpCovariance, "Cov", "cov", floats("Cov"), other)
}

// First gives the value in the first row, NULL or not, by the given keys or
// else in the frame's order.
func (e Expr) First(by ...any) Expr {
	return e.aggregate(plan.OpFirst, "First", "first", keepsType).pickedBy(by)
}

// Last gives the value in the last row; see [Expr.First].
func (e Expr) Last(by ...any) Expr {
	return e.aggregate(plan.OpLast, "Last", "last", keepsType).pickedBy(by)
}

// pickedBy is OrderBy for keys that choose a row, and leave its value as it is.
func (e Expr) pickedBy(keys []any) Expr {
	return e.refine("OrderBy", func(m *summary) { m.order = snapshot(keys) })
}

// JoinText joins the values as text, in the order of [Expr.OrderBy] or else the frame's.
func (e Expr) JoinText(separator string) Expr {
	return e.aggregate(plan.OpJoinText, "JoinText", "joined", func(_ *scope, args []plan.Expr) Type {
		args[0] = convert(args[0], textType)
		return textType
	}, separator)
}

// ToList gathers the values that are not NULL into a list, ordered as [Expr.JoinText] is.
func (e Expr) ToList() Expr {
	return e.aggregate(plan.OpCollect, "ToList", "list", func(_ *scope, args []plan.Expr) Type {
		return plan.ListOf(args[0].Type())
	})
}

// refine returns e with its aggregate changed.
func (e Expr) refine(what string, change func(m *summary)) Expr {
	if e.node == nil || e.node.summary == nil {
		return e.checked(func() { fail("%s must come straight after an aggregate or a window function, such as Sum()", what) })
	}
	m := *e.node.summary
	change(&m)
	e.node = m.expr(e.name).node
	return e
}

// Filter lets an aggregate see only the rows where cond is true.
func (e Expr) Filter(cond any) Expr {
	return e.refine("Filter", func(m *summary) { m.filter = append(slices.Clip(m.filter), Lit(cond)) })
}

// OrderBy gives an aggregate or a window function an order other than the
// frame's. It also serves those inside it that have none of their own.
func (e Expr) OrderBy(keys ...any) Expr {
	return e.refine("OrderBy", func(m *summary) { m.order, m.hasOrderBy = snapshot(keys), len(keys) > 0 })
}

func (m *summary) needsOrder() bool {
	return m.frame != nil || isWindowOnly(m.op) || slices.Contains(orderedAggregates, m.op)
}

var orderedAggregates = []plan.Op{plan.OpFirst, plan.OpLast, plan.OpJoinText, plan.OpCollect}

func (m *summary) bind(s *scope) plan.Expr {
	whole, inside := m.within(s.around)
	out := whole.bindWhole(s, inside)
	s.borrowed = m.borrows(s.borrowed)
	if m.op == plan.OpMin || m.op == plan.OpMax {
		return asResult(out)
	}
	return out
}

func (m *summary) bindWhole(s *scope, inside enclosure) plan.Expr {
	switch {
	case m.minRows > 1 && m.frame == nil:
		fail("MinRows needs a Rolling or Cumulative aggregate, and %s is neither", m.what)
	case s.group != nil && m.windowed:
		fail("%s is a window here, and cannot stand outside an aggregate in Agg; add it in a later WithColumn", m.what)
	case s.group != nil:
		defer s.group.below.enclose(inside)()
		return s.group.add(m)
	case s.lookup != nil:
		fail("%s cannot stand in a join's condition; give it a column first", m.what)
	}
	s.spreadAggregates = s.spreadAggregates || !m.windowed
	defer s.enclose(inside)()
	return m.bindWindow(s)
}

// bindCall binds the aggregate itself. A filter becomes NULL arguments where
// that means the same, as not every engine filters a window, and as some
// compute an argument before they look at the filter.
func (m *summary) bindCall(s *scope, windowed bool) *plan.Agg {
	call := &plan.Agg{Op: m.op, Args: s.operands(m.args)}
	call.T = m.types(s, call.Args)
	for i, x := range call.Args {
		call.Args[i] = s.withoutWindows(x)
	}
	if len(m.filter) == 0 {
		return call
	}
	var conds []plan.Expr
	for _, cond := range m.filter {
		conds = append(conds, s.withoutWindows(s.condition(cond)))
	}
	cond := plan.And(conds...)
	seesNulls := m.op == plan.OpFirst || m.op == plan.OpLast
	switch {
	case windowed && (seesNulls || isWindowOnly(m.op)):
		fail("%s takes no Filter as a window; filter the frame, or use ForwardFill", m.what)
	case !windowed:
		call.Filter = cond
	case m.op == plan.OpCountRows:
		call.Op, call.Args = plan.OpCount, []plan.Expr{intConst(1)}
	}
	for i, x := range call.Args {
		if windowed && i == 0 || transpile.CanFail(x) {
			call.Args[i] = plan.If(cond, x, &plan.Literal{T: x.Type()})
		}
	}
	return call
}

func (m *summary) bindOrder(s *scope) []plan.SortKey {
	switch isRanking := slices.Contains(rankings, m.op); {
	case !m.needsOrder():
		s.keys(m.order) // unused, but a wrong name is still a mistake
		return nil
	case isRanking && len(m.order) > 0:
		return s.keys(m.order)
	case isRanking && s.ranked == 0:
		fail("%s has nothing to rank by; add OrderBy, or Sort the frame first", m.what)
	case isRanking:
		return s.order[:s.ranked:s.ranked]
	case len(m.order) == 0:
		return s.rowOrder()
	}
	return thenBy(s.keys(m.order), s.order)
}
