package enginetest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/shopspring/decimal"
	gonumfloats "gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// member is a row of the table that aggregates and windows are tried on.
type member struct {
	id, group int64
	tie, v, w any // tie is a sort key with repeats and NULLs
	keep      bool
}

var (
	groupColumn, tieColumn = &plan.Column{Name: "g", T: tInt}, &plan.Column{Name: "tie", T: tText}
	keepColumn, wColumn    = &plan.Column{Name: "keep", T: tBool}, &plan.Column{Name: "w", T: tFloat}
)

// members returns groups of all the values, of a few with NULLs at the ends, of
// one value many times, of one row and of only NULLs.
func members(d domain) (*plan.Local, [][]member) {
	a, b := d.values[0], d.values[len(d.values)-1]
	var rows [][]any
	var groups [][]member
	for g, values := range [][]any{d.values, {nil, b, nil, a, b, nil}, slices.Repeat([]any{b}, 7), {a}, {nil, nil}} {
		groups = append(groups, nil)
		for i, v := range values {
			m := member{id: int64(len(rows)), group: int64(g), tie: []any{"b", nil, "B", "b", "a"}[i%5], v: v, w: float64(i * i), keep: i%3 != 0}
			if i == 2 {
				m.w = nil
			}
			groups[g], rows = append(groups[g], m), append(rows, []any{m.id, m.group, m.tie, m.v, m.w, m.keep})
		}
	}
	columns := plan.Schema{
		{Name: "id", Type: tInt}, {Name: "g", Type: tInt}, {Name: "tie", Type: tText},
		{Name: "v", Type: d.t}, {Name: "w", Type: tFloat}, {Name: "keep", Type: tBool},
	}
	return localRows(columns, rows), groups
}

// aggregate is an aggregate of the column v, and any more arguments.
type aggregate struct {
	op      plan.Op
	of      domain
	result  plan.Type
	more    []plan.Expr
	want    func(rows []member) any
	ordered bool
	// exact allows no difference in the last digits of a float.
	exact bool
	label string
}

func ofValues(f func([]any) any) func([]member) any {
	return func(rows []member) any {
		values := make([]any, len(rows))
		for i, m := range rows {
			values[i] = m.v
		}
		return f(values)
	}
}

// ofPresent gives NULL for fewer than least values that are not NULL.
func ofPresent(least int, f func([]any) any) func([]member) any {
	return ofValues(func(values []any) any {
		if values = withoutNulls(values); len(values) < least {
			return nil
		}
		return f(values)
	})
}

func ofFloats(least int, f func(x []float64) float64) func([]member) any {
	return ofPresent(least, func(values []any) any {
		x := make([]float64, len(values))
		for i, v := range values {
			x[i] = converted(v, tFloat, tFloat).(float64)
		}
		return f(x)
	})
}

func ofPairs(f func(x, y []float64) any) func([]member) any {
	return func(rows []member) any {
		var x, y []float64
		for _, m := range rows {
			if m.v != nil && m.w != nil {
				x, y = append(x, m.v.(float64)), append(y, m.w.(float64))
			}
		}
		if len(x) < 2 {
			return nil
		}
		return f(x, y)
	}
}

func aggregates() []aggregate {
	numbers, whole := floats(2.5, -1, 1000.25, 7, 0.1), ints(3, -1<<40, 1<<53+1, 7)
	mean := ofFloats(1, func(x []float64) float64 { return stat.Mean(x, nil) })
	sum := func(t plan.Type) func([]member) any {
		return ofPresent(1, func(values []any) any {
			total := decimal.Zero
			for _, v := range values {
				total = total.Add(exact(v))
			}
			return fitted(total, t)
		})
	}
	list := []aggregate{
		{op: plan.OpCountRows, of: whole, result: tInt, want: func(rows []member) any { return int64(len(rows)) }},
		{op: plan.OpCount, of: edgeTexts, result: tInt, want: ofPresent(0, func(v []any) any { return int64(len(v)) })},
		{op: plan.OpCountDistinct, of: floats(nan, 0, minusZero, 1, nan), result: tInt, want: ofPresent(0, func(v []any) any {
			slices.SortFunc(v, compareValues)
			return int64(len(slices.CompactFunc(v, func(a, b any) bool { return compareValues(a, b) == 0 })))
		})},
		{op: plan.OpSum, of: whole, result: tInt, want: sum(tInt)},
		{op: plan.OpSum, of: edgeMoney, result: plan.DecimalOf(38, 2), want: sum(plan.DecimalOf(38, 2))},
		{op: plan.OpSum, of: numbers, result: tFloat, want: ofFloats(1, gonumfloats.Sum)},
		{op: plan.OpMean, of: ints(3, math.MaxInt64, math.MaxInt64, 8), result: tFloat, want: mean},
		{op: plan.OpMean, of: edgeMoney, result: tFloat, want: mean},
		{op: plan.OpMean, of: numbers, result: tFloat, want: mean},
		{op: plan.OpVariance, of: numbers, result: tFloat, want: ofFloats(2, func(x []float64) float64 { return stat.Variance(x, nil) })},
		{op: plan.OpStd, of: numbers, result: tFloat, want: ofFloats(2, func(x []float64) float64 { return stat.StdDev(x, nil) })},
		quantileOf(numbers, 0.3, ""),
		{op: plan.OpCovariance, of: numbers, result: tFloat, more: []plan.Expr{wColumn}, want: ofPairs(func(x, y []float64) any {
			return stat.Covariance(x, y, nil)
		})},
		{op: plan.OpCorrelation, of: numbers, result: tFloat, more: []plan.Expr{wColumn}, want: ofPairs(func(x, y []float64) any {
			if slices.Min(x) == slices.Max(x) {
				return nil
			}
			return stat.Correlation(x, y, nil)
		})},
		{op: plan.OpJoinText, of: edgeTexts, result: tText, more: []plan.Expr{constantOf(tText, "', ")}, ordered: true,
			want: ofPresent(1, func(v []any) any { return joined(v, "', ") })},
		{op: plan.OpCollect, of: whole, result: intLists.t, ordered: true, want: ofPresent(1, func(v []any) any { return v })},
	}
	for _, op := range []plan.Op{plan.OpSum, plan.OpMean, plan.OpVariance} {
		list = append(list, aggregate{op: op, of: floats(1, inf, 2, nan, -inf), result: tFloat, label: " not finite",
			want: ofFloats(map[bool]int{false: 1, true: 2}[op == plan.OpVariance], func(x []float64) float64 {
				return map[plan.Op]float64{plan.OpSum: gonumfloats.Sum(x), plan.OpMean: stat.Mean(x, nil), plan.OpVariance: stat.Variance(x, nil)}[op]
			})})
	}
	list = append(list, statisticsAtTheEdges()...)
	for _, d := range []domain{edgeBools, floats(1, -inf, nan, inf), edgeTexts, edgeBytes, edgeDates} {
		list = append(list,
			aggregate{op: plan.OpMin, of: d, result: d.t, want: ofValues(extreme(1))},
			aggregate{op: plan.OpMax, of: d, result: d.t, want: ofValues(extreme(-1))})
	}
	for _, d := range []domain{edgeTexts, intLists} {
		list = append(list,
			aggregate{op: plan.OpFirst, of: d, result: d.t, ordered: true, want: ofValues(func(v []any) any { return append(v, nil)[0] })},
			aggregate{op: plan.OpLast, of: d, result: d.t, ordered: true, want: ofValues(func(v []any) any { return append([]any{nil}, v...)[len(v)] })})
	}
	return list
}

func (a aggregate) call(filtered bool, order []plan.SortKey) *plan.Agg {
	call := &plan.Agg{Op: a.op, Args: append([]plan.Expr{&plan.Column{Name: "v", T: a.of.t}}, a.more...), Order: order, T: a.result}
	if a.op == plan.OpCountRows {
		call.Args = nil
	}
	if filtered {
		call.Filter = keepColumn
	}
	return call
}

// check compares an aggregate's value with the answer for the rows that it saw.
func (a aggregate) check(got any, rows []member, filtered bool, what string) error {
	want := a.want(slices.DeleteFunc(slices.Clone(rows), func(m member) bool { return filtered && !m.keep }))
	x, isFloat := got.(float64)
	y, bothFloats := want.(float64)
	same := nearly.same(got, want) || isFloat && bothFloats && math.Abs(x-y) < 1e-12
	if a.exact {
		same = got == want
	}
	if same {
		return nil
	}
	return fmt.Errorf("%s, filtered %v: got %s, want %s", what, filtered, show(got), show(want))
}

// byTie orders rows by tie, NULL last, and then by id.
func byTie(rows []member, tieDesc, idDesc bool) ([]member, []plan.SortKey) {
	sign := map[bool]int{false: 1, true: -1}
	return slices.SortedFunc(slices.Values(rows), func(a, b member) int {
		c := compareValues(a.tie, b.tie)
		if c == 0 {
			return sign[idDesc] * int(a.id-b.id)
		}
		return sign[tieDesc && a.tie != nil && b.tie != nil] * c
	}), []plan.SortKey{{Expr: tieColumn, Desc: tieDesc}, {Expr: idColumn, Desc: idDesc}}
}

func (a aggregate) grouped(t *testing.T, eng engine.Engine) error {
	input, groups := members(a.of)
	rel := &plan.Aggregate{Input: input, Keys: []plan.Named{{Name: "g", Expr: groupColumn}}}
	forms := []struct{ filtered, tieDesc, idDesc bool }{{}, {true, true, true}, {false, true, true}, {false, true, false}, {true, false, true}}
	if !a.ordered {
		forms = forms[:2]
	}
	for i, form := range forms {
		var order []plan.SortKey
		if a.ordered {
			_, order = byTie(nil, form.tieDesc, form.idDesc)
		}
		rel.Aggs = append(rel.Aggs, plan.Named{Name: argName(i), Expr: a.call(form.filtered, order)})
	}
	rows, err := queryRows(t, eng, rel)
	if err == nil && len(rows) != len(groups) {
		return fmt.Errorf("got %d groups, want %d", len(rows), len(groups))
	}
	for _, row := range rows {
		for i, form := range forms {
			seen, _ := byTie(groups[row[0].(int64)], form.tieDesc, form.idDesc)
			err = errors.Join(err, a.check(row[1+i], seen, form.filtered, fmt.Sprintf("group %d, form %v", row[0], form)))
		}
	}
	return err
}

func (a aggregate) windowed(t *testing.T, eng engine.Engine) error {
	input, groups := members(a.of)
	frames := []plan.Frame{{Start: -plan.Unbounded, End: plan.Unbounded}, {Start: -plan.Unbounded}, {Start: -2, End: -1}, {Start: -1, End: 1}}
	rel := &plan.Project{Input: input, Exprs: []plan.Named{{Name: "id", Expr: idColumn}}}
	for i := range 2 * len(frames) {
		rel.Exprs = append(rel.Exprs, plan.Named{Name: argName(i), Expr: &plan.Window{
			Func: a.call(i%2 == 1, nil), Partition: []plan.Expr{groupColumn}, Order: []plan.SortKey{{Expr: idColumn}}, Frame: &frames[i/2],
		}})
	}
	rows, err := queryRows(t, eng, &plan.Sort{Input: rel, Keys: []plan.SortKey{{Expr: idColumn}}})
	if err != nil {
		return err
	}
	for _, group := range groups {
		size := int64(len(group))
		for place, m := range group {
			for i := range 2 * len(frames) {
				frame := frames[i/2]
				seen := group[max(int64(place)+frame.Start, 0):min(int64(place)+frame.End+1, size)]
				if err := a.check(rows[m.id][1+i], seen, i%2 == 1, fmt.Sprintf("row %d, frame %v", m.id, frame)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func aggregateCases() []opCase {
	var cases []opCase
	for _, a := range aggregates() {
		name := string(a.op) + " " + a.of.t.String() + a.label
		cases = append(cases, opCase{name, a.op, a.grouped}, opCase{name + " window", a.op, a.windowed})
	}
	return append(cases, opCase{"sum int64 overflow", plan.OpSum, func(t *testing.T, eng engine.Engine) error {
		input, v := oneColumn(ints(math.MaxInt64, 1))
		sum := &plan.Agg{Op: plan.OpSum, Args: []plan.Expr{v}, T: tInt}
		if rows, err := queryRows(t, eng, &plan.Aggregate{Input: input, Aggs: []plan.Named{{Name: "total", Expr: sum}}}); err == nil {
			return fmt.Errorf("got %v, want an error", rows)
		}
		return nil
	}})
}

func windowCases() []opCase {
	var cases []opCase
	v := &plan.Column{Name: "v", T: tText}
	// Functions that tell tied rows apart are ordered by id as well.
	add := func(op plan.Op, result plan.Type, keys int, want func(rows []member, place int) any, args ...plan.Expr) {
		cases = append(cases, opCase{string(op), op, func(t *testing.T, eng engine.Engine) error {
			input, groups := members(edgeTexts)
			_, order := byTie(nil, true, false)
			got, err := selectRows(t, eng, input, &plan.Window{
				Func: &plan.Agg{Op: op, Args: args, T: result}, Partition: []plan.Expr{groupColumn}, Order: order[:keys],
			})
			for _, group := range groups {
				rows, _ := byTie(group, true, false)
				for place, m := range rows {
					if err == nil && !nearly.same(got[m.id], want(rows, place)) {
						err = fmt.Errorf("row %d: got %s, want %s", m.id, show(got[m.id]), show(want(rows, place)))
					}
				}
			}
			return err
		}})
	}
	firstTied := func(rows []member, place int) int {
		return slices.IndexFunc(rows, func(m member) bool { return m.tie == rows[place].tie })
	}
	shifted := func(by int) func([]member, int) any {
		return func(rows []member, place int) any {
			if place+by < 0 || place+by >= len(rows) {
				return nil
			}
			return rows[place+by].v
		}
	}
	add(plan.OpRowNumber, tInt, 2, func(_ []member, place int) any { return int64(place + 1) })
	add(plan.OpRank, tInt, 1, func(rows []member, place int) any { return int64(firstTied(rows, place) + 1) })
	add(plan.OpDenseRank, tInt, 1, func(rows []member, place int) any {
		return int64(len(slices.CompactFunc(slices.Clone(rows[:place+1]), func(a, b member) bool { return a.tie == b.tie })))
	})
	add(plan.OpPercentRank, tFloat, 1, func(rows []member, place int) any {
		return float64(firstTied(rows, place)) / float64(max(1, len(rows)-1))
	})
	add(plan.OpNtile, tInt, 2, func(rows []member, place int) any {
		tile := 0
		for ; place >= 0; tile++ {
			place -= (len(rows) + 2 - tile) / 3
		}
		return int64(tile)
	}, constantOf(tInt, int64(3)))
	add(plan.OpLag, tText, 2, shifted(-2), v, constantOf(tInt, int64(2)))
	add(plan.OpLead, tText, 2, shifted(1), v, constantOf(tInt, int64(1)))
	return cases
}
