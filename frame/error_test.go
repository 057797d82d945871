package frame_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/udf"
)

const flightsTable = `CREATE TABLE flights AS SELECT 'UA' AS carrier, 700 AS distance, DATE '2013-01-01' AS day`

func TestAMistakeNamesItsStepAndLine(t *testing.T) {
	_, _, line, _ := runtime.Caller(0)
	df := openDB(t, flightsTable).Table("flights").
		Filter(col("distance").Gt(500)).
		WithColumn("km", col("distnace").Mul(1.6)).
		Limit(1)
	_, err := df.Records(t.Context())
	want := fmt.Sprintf(`error_test.go:%d: WithColumn: unknown column "distnace"; did you mean "distance"?`, line+3)
	var located *frame.Error
	if !errors.As(err, &located) || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestMistakesAreOneClearLine(t *testing.T) {
	db := openDB(t, flightsTable)
	df := db.Table("flights")
	for want, mistaken := range map[string]*frame.DataFrame{
		`flights`:                             db.Table("flight"),
		`no-such.csv`:                         db.Read("no-such.csv"),
		`the columns are "carrier"`:           df.Select("weather"),
		`Drop: unknown column "Carrier"`:      df.Drop("Carrier"),
		`cannot mix text and int64`:           df.Filter(col("carrier").Gt(1)),
		`not the text column "carrier"`:       df.Agg(col("carrier").Sum()),
		`a condition must be bool`:            df.Filter(col("distance")),
		`"distance" is neither a key`:         df.GroupBy("carrier").Agg(col("distance")),
		`two columns are named "distance"`:    df.Select("distance", col("distance").Add(1)),
		`LeftJoin: in the right frame`:        df.LeftJoin(df.Select("day"), frame.On("carrier")),
		`both frames have a column "day"`:     df.Join(df, frame.Where(col("day").IsNull())),
		`there is no condition`:               df.Join(df),
		`exactly one inequality`:              df.AsOfJoin(df, frame.On("day")),
		`the frames have 3 and 1 columns`:     df.Union(df.Select("day")),
		`the same columns in another order`:   df.Union(df.Select("day", "distance", "carrier")),
		`the frame is nil`:                    df.Union(nil),
		`the number of rows is negative`:      df.Head(-1),
		`"1 May" is not a date`:               df.Filter(col("day").Gt("1 May")),
		`moves by an interval`:                df.Select(col("day").Add(1)),
		`unknown time zone "Mars/Olympus"`:    df.Select(col("day").AssumeZone("Mars/Olympus")),
		`must use strftime's codes`:           df.Select(col("day").FormatTime("2006-01-02")),
		`missing closing )`:                   df.Filter(col("carrier").Matches("(")),
		`Over must come straight after`:       df.Select(col("day").Over()),
		`a chan int cannot be a constant`:     df.WithColumn("c", make(chan int)),
		`not int; for a constant`:             df.Select(1),
		`an expression is empty`:              df.Filter(frame.Expr{}),
		`decimal(50,2) is not a type`:         df.Select(col("distance").Cast(frame.Decimal(50, 2))),
		`cannot cast the date column "day"`:   df.Select(col("day").Cast(frame.Bool)),
		`is not the name of a function`:       df.Select(frame.Native("1); DROP TABLE flights; --", frame.Int64)),
		`the function is nil`:                 df.Select(frame.Call((*udf.Func)(nil))),
		`the model is nil`:                    df.ModelJoin((*modeljoin.Model)(nil)),
		`belongs in a frame that is used`:     df.Filter(frame.Outer("day").IsNull()),
		`Scalar needs a frame with one colum`: df.Select(df.Scalar()),
		`no column is left`:                   df.Drop("carrier", "distance", "day"),
	} {
		_, err := mistaken.Records(t.Context())
		wantError(t, err, "error_test.go:", want)
	}
}

func TestAFrameThatWasNeverMadeIsAnError(t *testing.T) {
	for _, df := range []*frame.DataFrame{nil, {}} {
		wantError(t, df.Show(t.Context()), "the frame is nil")
		_, err := df.Filter(col("x").IsNull()).Count(t.Context())
		wantError(t, err, "the frame is nil")
	}
}

func TestAnActionStopsWithItsContext(t *testing.T) {
	db := openDB(t, "")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := db.SQL("SELECT * FROM range(1000000000000000) t(i)").Agg(col("i").Mod(7).Sum()).Value(ctx)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestAClosedDatabaseIsAnError(t *testing.T) {
	db := openDB(t, flightsTable)
	df := db.Table("flights")
	if err := db.Close(); err != nil {
		t.Fatal(err)
	}
	wantError(t, df.Show(t.Context()), "closed")
}
