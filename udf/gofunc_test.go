package udf_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func TestGoFunctions(t *testing.T) {
	type parts struct {
		Head string `kodiak:"head"`
		Size *int
	}
	db := dbtest.Open(t, "")
	const numbers, texts = "FROM (VALUES (4), (NULL), (-9)) t(x)", "FROM (VALUES ('12'), (NULL), ('é')) t(s)"
	for _, c := range []struct {
		fn          any
		vector      bool
		query, want string
		opts        []udf.Option
	}{
		{fn: math.Abs, query: numbers, want: "f float64 [[4.0] [] [9.0]]"},
		{fn: strconv.Itoa, query: numbers, want: "[[4] [] [-9]]"},
		{fn: strings.ToUpper, query: texts, want: "[[12] [] [É]]"},
		{fn: strings.Repeat, query: "SELECT 'ab' s, 2 n", want: "[[abab]]"},
		{fn: strings.Contains, query: "SELECT 'ab' s, 'b' part", want: "[[true]]"},
		{fn: strings.Fields, query: "SELECT 'a b' s", want: "f list<text>"},
		{fn: func(x *int32) bool { return x == nil }, query: numbers, want: "[[false] [true] [false]]"},
		{fn: func(xs []float32) int { return len(xs) }, query: "SELECT [1, 2] xs", want: "[[2]]"},
		{fn: func(b []byte) []byte { return b[1:] }, query: "SELECT 'ab'::BLOB b", want: "f bytes"},
		{fn: func(s string) parts { return parts{Head: s[:1]} }, query: "SELECT 'ab' s", want: "head text, Size int64 [[a ]]"},
		{fn: time.Time.Add, query: "SELECT DATE '1969-12-30' d, INTERVAL 25 HOUR i", opts: options(udf.Returns(frame.Date)), want: "f date [[1969-12-31]]"},
		{fn: decimal.Decimal.Neg, query: "SELECT 1.25 d", opts: options(udf.Returns(frame.Decimal(5, 2))), want: "[[-1.25]]"},
		{fn: func(ctx context.Context, s string) (int, error) { return len(s), ctx.Err() }, query: texts, want: "[[2] [] [2]]"},
		{fn: strconv.ParseBool, query: "FROM (VALUES ('t'), ('x')) t(s)", opts: options(udf.NullOnError()), want: "[[true] []]"},

		{fn: strconv.Atoi, query: texts, want: `error: f('é'): strconv.Atoi: parsing "é": invalid syntax`},
		{fn: func(x int64) int64 { return 1 / (x - 4) }, query: numbers, opts: options(udf.NullOnError()), want: "error: f(4): panic: runtime error: integer divide by zero"},
		{fn: func(x uint8) uint8 { return x }, query: numbers, want: "error: -9 does not fit in a uint8"},
		{fn: func(int) uint64 { return 1 << 63 }, query: numbers, want: "error: does not fit in an int64"},
		{fn: func(s int64) time.Time { return time.Unix(s, 0) }, query: "SELECT 1700000000000000 s", want: "error: does not fit in a timestamptz"},
		{fn: func(s int64) time.Time { return time.Unix(s, 0) }, query: "SELECT 1700000000000000 s", opts: options(udf.Returns(frame.Date)), want: "error: does not fit in a date"},
		{fn: func(s string) string { return s[:1] }, query: texts, want: "error: f('é'): the result is not valid UTF-8"},
		{fn: func(xs []int) int { return len(xs) }, query: "SELECT [1, NULL] xs", want: "error: a list holds NULL"},
		{fn: strconv.Itoa, query: "SELECT 1.5 x", want: "error: parameter 1 takes int64, but the argument is decimal"},
		{fn: strings.Repeat, query: texts, want: "error: f takes 2 arguments, but the call has 1"},

		{fn: func(xs []int64) []int64 { xs[0] = 7; return xs }, vector: true, query: "FROM range(2)", want: "[[7] [1]]"},
		{fn: func(xs []float64) []float64 { return slices.Repeat([]float64{float64(len(xs))}, len(xs)) }, vector: true, query: numbers, want: "[[2.0] [] [2.0]]"},
		{fn: func(xs []*string) ([]*string, error) { slices.Reverse(xs); return xs, nil }, vector: true, query: texts, want: "[[é] [] [12]]"},
		{fn: func(xs []int64) []int64 { return xs[1:] }, vector: true, query: "FROM range(3)", want: "error: f: returned 2 values for 3 rows"},
		{fn: func([]int64) ([]bool, error) { return nil, errors.New("no") }, vector: true, query: numbers, want: "error: f: no"},
	} {
		define := udf.Go
		if c.vector {
			define = udf.GoVector
		}
		f, err := define("f", c.fn, c.opts...)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, apply(t, db, f, c.query), c.want)
	}
}

func TestGoSignaturesAreChecked(t *testing.T) {
	type list []list
	for want, fn := range map[string]any{
		"but got <nil>":               nil,
		"nor variadic":                slices.Concat[[]int],
		"must return one value":       func(int) (int, int) { return 0, 0 },
		"holds a map[string]int":      func(map[string]int) int { return 0 },
		"holds a udf_test.list":       func(list) int { return 0 },
		"field x of struct { x int }": func(int) struct{ x int } { return struct{ x int }{} },
	} {
		if _, err := udf.Go("f", fn); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%T: got %v, want %s", fn, err, want)
		}
	}
	if _, err := udf.GoVector("f", math.Abs); err == nil || !strings.Contains(err.Error(), "slices") {
		t.Errorf("a function of rows as one of vectors gives %v", err)
	}
	if _, err := udf.Go("f", math.Abs, udf.Returns(frame.Text)); err == nil || !strings.Contains(err.Error(), "cannot be text") {
		t.Errorf("a wrong result type gives %v", err)
	}
}

func TestGoFunctionRunsOnceARow(t *testing.T) {
	check := func(t *testing.T, dsn string) {
		var calls atomic.Int64
		f, err := udf.Go("counted", func(x int64) int64 { calls.Add(1); return x * 2 })
		if err != nil {
			t.Fatal(err)
		}
		y := frame.Col("y")
		rows := dbtest.Open(t, dsn).SQL("SELECT x FROM generate_series(1, 1000) AS t(x)")
		expect(t, rows.WithColumn("y", frame.Call(f, frame.Col("x"))).Filter(y.Gt(1996)).Select(y.Add(y)).Agg(frame.Count()), "[[2]]")
		if calls.Load() != 1000 {
			t.Errorf("%d calls for 1000 rows", calls.Load())
		}
	}
	t.Run("DuckDB", func(t *testing.T) { check(t, "") })
	t.Run("PostgreSQL", func(t *testing.T) { check(t, testenv.Postgres(t)) })
}

func TestGoFunctionMayKeepItsText(t *testing.T) {
	var kept []string
	f, err := udf.Go("keep", func(s string) bool { kept = append(kept, s); return true })
	if err != nil {
		t.Fatal(err)
	}
	outcome(t, apply(t, dbtest.Open(t, ""), f, "SELECT x::TEXT FROM range(10000) t(x)"))
	for i := range 10000 {
		if i >= len(kept) || kept[i] != strconv.Itoa(i) {
			t.Fatalf("argument %d of %d has changed", i, len(kept))
		}
	}
}
