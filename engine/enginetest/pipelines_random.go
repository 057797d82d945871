package enginetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/frame"
)

// Every random frame has these columns, so any step can follow any other. The
// integers stay small, and the floats are quarters, so all sums are exact. The
// text s is a number, or "n/a" in the rows that a step must drop before a cast.
const pipelineColumns = "a int|b int32|x float|s text"

var pipelineNames = []string{"a", "b", "x", "s"}

type pipeline struct {
	df     *frame.DataFrame
	steps  []string
	sorted bool // in an order that leaves no choice
}

type generator struct {
	*rand.Rand
	source func(*generator) *frame.DataFrame
	// anyFloat is set if x may be NaN or infinite. More steps then depend on x.
	anyFloat bool
}

func oneOf[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (db tables) randomTable(g *generator) *frame.DataFrame {
	rows := make([]string, 4+g.IntN(10))
	for i := range rows {
		rows[i] = strings.Join([]string{
			oneOf(g, "NULL", "-3", "0", "1", "2", "2", "5"), oneOf(g, "NULL", "-1", "0", "1", "4"),
			oneOf(g, "NULL", "-1.5", "0", "0.25", "2.5"), oneOf(g, "NULL", "7", "-2", "10", "n/a"),
		}, "|")
	}
	return db.table(pipelineColumns, strings.Join(rows, "; "))
}

func (g *generator) integer(depth int) frame.Expr {
	if depth == 0 {
		return oneOf(g, col("a"), col("b"), col("a"), frame.Lit(g.IntN(5)-1))
	}
	l, r := g.integer(depth-1), g.integer(g.IntN(depth))
	whole := col("x").Round().Cast(frame.Int64)
	if g.anyFloat {
		whole = col("x").Round().TryCast(frame.Int64)
	}
	return oneOf(g, l.Add(r), l.Sub(r), l.Mul(l).Mod(7), l.FloorDiv(r), l.Mod(r), frame.Coalesce(l, r), frame.Least(l, r),
		frame.When(g.condition(depth-1), l).Otherwise(r), col("s").TryCast(frame.Int64), whole,
		frame.When(col("s").Ne("n/a"), col("s").Cast(frame.Int64)).Otherwise(l))
}

func (g *generator) condition(depth int) frame.Expr {
	if g.anyFloat && g.IntN(3) == 0 {
		return g.floatCondition()
	}
	l := g.integer(depth)
	if depth == 0 {
		return oneOf(g, l.Ge(0), l.Ne(col("b")), l.IsNotNull(), col("x").Lt(l), col("s").Gt("1"), l.In(2, nil, 0), l.In(1).Not())
	}
	a, b := g.condition(depth-1), g.condition(depth-1)
	return oneOf(g, a.Or(b), a.Or(b).And(l.IsNotNull()), a.And(b).Not(), l.Le(g.integer(depth-1)))
}

// order sorts by every column, so that equal rows are interchangeable.
func (g *generator) order() []any {
	var keys []any
	for _, i := range g.Perm(len(pipelineNames)) {
		keys = append(keys, oneOf(g, col(pipelineNames[i]), col(pipelineNames[i]).Desc()))
	}
	return keys
}

func (g *generator) pipeline(steps, nesting int) *pipeline {
	p := &pipeline{df: g.source(g)}
	for range steps {
		name, next, sorted := g.step(p, nesting)
		p.df, p.steps, p.sorted = next, append(p.steps, name), sorted
	}
	return p
}

func (g *generator) step(p *pipeline, nesting int) (name string, next *frame.DataFrame, sorted bool) {
	df, target := p.df, oneOf(g, "a", "b")
	inOrder := func() *frame.DataFrame {
		if p.sorted {
			return df
		}
		return df.Sort(g.order())
	}
	if g.anyFloat && g.IntN(4) == 0 {
		return g.floatStep(p)
	}
	kinds := 10
	if nesting > 0 {
		kinds = 14
	}
	switch kind := g.IntN(kinds); kind {
	case 0:
		return "filter", df.Filter(g.condition(g.IntN(3))), p.sorted
	case 1:
		return "compute " + target, df.WithColumn(target, g.integer(g.IntN(4)).Mod(11)), p.sorted
	case 2:
		return "swap", df.Select(col("b").As("a"), col("a").As("b"), "x", "s"), p.sorted
	case 3:
		return "sort", df.Sort(g.order()), true
	case 4:
		return "limit", inOrder().Offset(g.IntN(2)).Limit(2 + g.IntN(8)), true
	case 5:
		if g.IntN(2) == 0 {
			return "distinct", df.Distinct(), p.sorted
		}
		return "distinct on " + target, inOrder().Distinct(target), true
	case 6:
		value := oneOf(g, col("b").Sum(), frame.Count(), col("b").Max().Filter(g.condition(0)), g.integer(1).CountDistinct())
		return "group", df.GroupBy(g.integer(g.IntN(2)).As("a")).Agg(value.As("b"), col("x").Sum().As("x"), col("s").Min().As("s")), false
	case 7:
		window := oneOf(g, col("a").CumSum(), col("b").Lag(1), frame.RowNumber(), col("a").ForwardFill(), col("b").Min().Rolling(2), col("a").Sum())
		// Equal rows may swap their new values, so the order is no longer certain.
		return "window", inOrder().WithColumn(target, window.Over(oneOf(g, []string{}, []string{"s"})).Mod(11)), false
	case 8:
		cast := df.Filter(col("s").Ne("n/a")).WithColumn(target, col("s").Cast(frame.Int64))
		return "cast", cast.Filter(col(target).Ne(7)), p.sorted
	case 9:
		return "tail", inOrder().Tail(2 + g.IntN(8)), true
	default:
		other := df
		if g.IntN(3) > 0 {
			other = g.pipeline(g.IntN(4), nesting-1).df
		}
		name, next = g.combine(kind, df, other)
		return name, next, p.sorted && slices.Contains([]string{"semi", "anti", "subquery"}, name)
	}
}

func (g *generator) combine(kind int, df, other *frame.DataFrame) (string, *frame.DataFrame) {
	on := frame.On(oneOf(g, "a", "b"))
	switch kind {
	case 10:
		i := g.IntN(4)
		joined := []func(*frame.DataFrame, ...frame.JoinOption) *frame.DataFrame{df.Join, df.LeftJoin, df.RightJoin, df.FullJoin}[i](other, on)
		return fmt.Sprint("join ", i), joined.Select("a", "b", col("x_right").As("x"), oneOf(g, col("s"), col("s_right")).As("s"))
	case 11:
		if g.IntN(2) == 0 {
			return "semi", df.SemiJoin(other, on)
		}
		return "anti", df.AntiJoin(other, on, frame.Where(frame.Left("x").Lt(frame.Right("x"))))
	case 12:
		return "set", oneOf(g, df.Union(other), df.Union(other, df), df.Except(other.Filter(g.condition(0))), df.Union(other).Intersect(df))
	}
	return "subquery", df.Filter(oneOf(g, col("a").In(other.Select("b")), col("a").Le(other.Agg(col("a").Max()).Scalar()),
		other.Filter(col("a").Gt(frame.Outer("b"))).Exists()))
}

func (g *generator) floatCondition() frame.Expr {
	x := oneOf(g, col("x"), col("x"), col("x"), col("x").Neg(), col("x").Abs(), col("x").Add(1), frame.Coalesce(col("x"), 0.25))
	value := func() float64 { return oneOf(g, -1.5, 0, 0.25, 2.5, 5, -5, math.NaN(), math.Inf(1), math.Inf(-1)) }
	return oneOf(g, x.Lt(value()), x.Le(value()), x.Gt(value()), x.Ge(value()), x.Eq(value()), x.Ne(value()),
		x.In(value(), value()), x.Between(value(), value()).Not(), x.IsNaN(), x.IsNaN().Not(), x.IsNull(), x.IsNotNull())
}

// floatStep is one that an engine may answer, or skip rows for, by what a file's statistics say of x.
func (g *generator) floatStep(p *pipeline) (name string, next *frame.DataFrame, sorted bool) {
	df, x := p.df, col("x")
	switch g.IntN(6) {
	case 0:
		return "extremes", df.Agg(col("a").Max().As("a"), oneOf(g, x.Count(), frame.Count(), col("b").Min()).As("b"), oneOf(g, x.Max(), x.Min()).As("x"), col("s").Min().As("s")), true
	case 1:
		return "top", df.Sort(oneOf(g, x, x.Desc()), "a", "b", "s").Limit(1 + g.IntN(3)), true
	case 2:
		return "group by x", df.GroupBy("x").Agg(col("a").Min().As("a"), frame.Count().As("b"), col("s").Max().As("s")).Select("a", "b", "x", "s"), false
	case 3:
		other := g.source(g).Filter(g.floatCondition())
		return "join on x", oneOf(g, df.Join(other.Select("x"), frame.On("x")), df.SemiJoin(other, frame.On("x")), df.AntiJoin(other, frame.On("x"))).
			Select("a", "b", "x", "s"), false
	}
	return "filter on x", df.Filter(g.floatCondition()), p.sorted
}
