package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ValueCounts gives each distinct value of the named columns, or of all, with
// its "count", most frequent first. NULL counts as a value.
func (df *DataFrame) ValueCounts(names ...string) *DataFrame {
	names = slices.Clone(names)
	return df.then("ValueCounts", func(s *scope) *relation {
		keys := s.fields(names)
		count := plan.NewNamer(keys).Fresh("count")
		group := newGrouping(s, anys(keys.Names()))
		out := s.scope(group.finish(group.above().outputs([]Expr{Count().As(count)})))
		order := out.keys([]any{Col(count).Desc(), keys.Names()})
		return &relation{rel: out.rel, columns: out.columns, ordering: ordering{order: order, ranked: 1}}
	})
}

type statistic struct {
	name string
	of   func(Expr) Expr
}

var (
	countStatistics = []statistic{
		{"count", Expr.Count},
		{"nulls", func(e Expr) Expr { return Count().Sub(e.Count()) }},
	}
	numberStatistics = []statistic{
		{"mean", Expr.Mean},
		{"std", Expr.Std},
		{"min", Expr.Min},
		{"25%", func(e Expr) Expr { return e.Quantile(0.25) }},
		{"50%", Expr.Median},
		{"75%", func(e Expr) Expr { return e.Quantile(0.75) }},
		{"max", Expr.Max},
	}
)

// Describe summarises each numeric column in a row for each statistic: count,
// nulls, mean, std, min, the quartiles and max. A frame with no numeric column
// gets count, nulls and distinct for all of its columns.
func (df *DataFrame) Describe() *DataFrame {
	return df.then("Describe", func(s *scope) *relation {
		columns := slices.DeleteFunc(slices.Clone(s.columns), func(f Field) bool { return !f.Type.IsNumeric() })
		statistics, t := slices.Concat(countStatistics, numberStatistics), floatType
		if len(columns) == 0 {
			columns, statistics, t = s.columns, slices.Concat(countStatistics, []statistic{{"distinct", Expr.CountDistinct}}), intType
		}
		// One aggregation computes everything, and each statistic picks its row from that.
		group := newGrouping(s, nil)
		above := group.above()
		values := make([][]plan.Expr, len(statistics))
		for i, stat := range statistics {
			values[i] = []plan.Expr{intConst(int64(i)), textConst(stat.name)}
			for _, f := range columns {
				values[i] = append(values[i], convert(above.bind(stat.of(Col(f.Name))), t))
			}
		}
		all := &relation{rel: &plan.Aggregate{Input: s.rel, Aggs: group.aggs}}
		names := plan.NewNamer(columns)
		out := setOf(plan.UnionAll, slices.Repeat([]*relation{all}, len(statistics)),
			append([]string{names.Fresh("_order"), names.Fresh("statistic")}, columns.Names()...), values)
		out.order, out.columns = []plan.SortKey{{Expr: plan.Ref(out.columns[0])}}, out.columns[1:]
		return out
	})
}
