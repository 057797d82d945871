package transpile_test

import (
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func TestRareStepsOnSpark(t *testing.T) {
	db := dbtest.Open(t, testenv.Spark(t), kodiak.ForceTier("cpython"))
	inc, err := udf.Python("def inc(x: int) -> int: return x + 1")
	if err != nil {
		t.Fatal(err)
	}
	id, k, rows := frame.Col("id"), frame.Col("k"), db.SQL("SELECT id FROM range(3)")
	nulls, spans := rows.WithColumn("k", nil), rows.WithColumn("k", time.Hour)
	for name, test := range map[string]struct {
		df   *frame.DataFrame
		want string
	}{
		"a window sees the rows outside its arm": {
			rows.Select(frame.When(id.Eq(0), frame.Call(inc, id).Sum().Over()).Otherwise(0).Max()), "6",
		},
		"a month stays a month in a sum": {
			rows.Limit(1).Select(frame.DateOf(2024, 1, 31).Add(frame.Lit(frame.Months(1)).Add(frame.Days(2)).Sub(time.Hour))), "2024-03-01 23:00:00",
		},
		"untyped NULLs match":     {nulls.Except(nulls.Filter(id.Gt(0))).Agg(frame.Count()), "1"},
		"intervals in a set":      {spans.Except(spans.Filter(id.Gt(0))).Agg(frame.Count()), "1"},
		"intervals in a window":   {spans.Select(frame.Count().Over(k)).Limit(1), "3"},
		"intervals in a subquery": {spans.Filter(k.In(spans.Select(k))).Agg(frame.Count()), "3"},
	} {
		var got string
		if err := test.df.Scan(t.Context(), &got); err != nil || got != test.want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, test.want)
		}
	}
}
