package transpile_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/dbtest"
	"github.com/kodiakframe/kodiak/internal/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func TestChoicesAndIntervalsOnSpark(t *testing.T) {
	db := dbtest.Open(t, testenv.Spark(t), kodiak.ForceTier("cpython"), kodiak.NoMoves())
	inc, err := udf.Python("def inc(x: int) -> int: return x + 1")
	if err != nil {
		t.Fatal(err)
	}
	id := frame.Col("id")
	got, err := db.SQL("SELECT id FROM range(3)").Sort("id").Select(
		// The window sees every row, although only one takes its arm.
		frame.When(id.Eq(0), frame.Call(inc, id).Sum().Over()).Otherwise(0).As("total"),
		frame.DateOf(2024, 1, 31).Add(frame.Lit(frame.Months(1)).Add(frame.Days(2)).Sub(time.Hour)).As("later"),
	).Limit(1).Records(t.Context())
	if want := "[[total later] [6 2024-03-01 23:00:00]]"; err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
}
