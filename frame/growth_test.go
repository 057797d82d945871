package frame_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/frame"
)

type grower func(base, df *frame.DataFrame, i int) *frame.DataFrame

var growers = map[string]grower{
	"double": func(_, df *frame.DataFrame, _ int) *frame.DataFrame {
		return df.WithColumn("x", col("x").Add(col("x")))
	},
	"filter":  func(_, df *frame.DataFrame, i int) *frame.DataFrame { return df.Filter(col("x").Ne(i)) },
	"union":   func(base, df *frame.DataFrame, i int) *frame.DataFrame { return df.Union(base.Filter(col("x").Eq(i))) },
	"diamond": func(_, df *frame.DataFrame, _ int) *frame.DataFrame { return df.SemiJoin(df, frame.On("x")) },
	"widen": func(_, df *frame.DataFrame, i int) *frame.DataFrame {
		return df.WithColumn(fmt.Sprint("c", i), col("x").Add(i))
	},
	"staircase": func(_, df *frame.DataFrame, i int) *frame.DataFrame {
		if i == 1000 {
			return df.WithColumn("c1000", col("x"))
		}
		return df.WithColumn(fmt.Sprint("c", i), col(fmt.Sprint("c", i-1)).Add(i))
	},
	"mixed": func(_, df *frame.DataFrame, i int) *frame.DataFrame {
		return df.WithColumn("x", col("x").FloorDiv(col("y"))).Filter(col("x").Gt(i)).Sort("y").Limit(9)
	},
}

func grown(base *frame.DataFrame, step grower, n int) *frame.DataFrame {
	df := base
	for i := range n {
		df = step(base, df, 1000+i)
	}
	return df
}

// Allocations stand in for time, which a test cannot measure reliably.
func TestPlanWorkAndSQLGrowLinearly(t *testing.T) {
	base := openDB(t, "CREATE TABLE t (x BIGINT, y BIGINT)").Table("t")
	for name, step := range growers {
		measure := func(n int) (size, allocations float64) {
			df := grown(base, step, n)
			allocations = testing.AllocsPerRun(1, func() {
				sql, err := df.SQL(t.Context())
				if err != nil {
					t.Fatal(err)
				}
				size = float64(len(sql))
			})
			return size, allocations
		}
		size, work := measure(100)
		// A step's work is in proportion to the frame's width, which two of these increase.
		widens := name == "widen" || name == "staircase"
		if size4, work4 := measure(400); size4 > 4.5*size || !widens && work4 > 4.5*work {
			t.Errorf("%s: 4 times the steps give %.1f times the SQL and %.1f times the allocations", name, size4/size, work4/work)
		}
	}
}

func TestNestedWindowsStaySmall(t *testing.T) {
	e := col("x")
	for range 12 {
		e = e.Sub(e.Max().Over("y"))
	}
	sql, err := openDB(t, "CREATE TABLE t (x BIGINT, y BIGINT)").Table("t").Select(e).SQL(t.Context())
	if n := strings.Count(sql, "max("); err != nil || n > 2*12 {
		t.Errorf("12 windows are written as %d (%v)", n, err)
	}
}

func BenchmarkPlan(b *testing.B) {
	base := openDB(b, "CREATE TABLE t (x BIGINT, y BIGINT)").Table("t")
	for name, step := range growers {
		for _, n := range []int{250, 1000} {
			df := grown(base, step, n)
			b.Run(fmt.Sprint(name, n), func(b *testing.B) {
				for b.Loop() {
					if _, err := df.SQL(b.Context()); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestEndlessNestingIsAnError(t *testing.T) {
	base := openDB(t, "CREATE TABLE t (x BIGINT, y BIGINT)").Table("t")
	deep := col("x")
	for range 1_000_000 {
		deep = deep.Abs()
	}
	for _, df := range []*frame.DataFrame{grown(base, growers["filter"], 30_000), base.Select(deep)} {
		_, err := df.SQL(t.Context())
		wantError(t, err, "nest more than 20000 deep")
	}
}
