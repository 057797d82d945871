package duckdb_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

type kernel func(ctx context.Context, args []plan.Vector, out *plan.Vector) error

func (k kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	return k(ctx, args, out)
}

// calling returns the query in whose text "$call" is a call of k.
func calling(t testing.TB, text string, k kernel, result plan.Type, params []plan.Type, args ...string) *transpile.Query {
	r := &plan.Routine{Name: "f", Params: params, Result: result, Language: plan.InProcess, Kernel: k}
	call, err := transpile.DuckDB().Invoke(r, args)
	if err != nil {
		t.Fatal(err)
	}
	return &transpile.Query{SQL: strings.ReplaceAll(text, "$call", call), Routines: []*plan.Routine{r}}
}

func copyInto(out, in *plan.Vector) {
	out.Grow(in.Len - out.Len)
	for i := range in.Len {
		if in.IsNull(i) {
			out.SetNull(i)
		}
	}
	copy(out.Data, in.Data)
	copy(out.Strings, in.Strings)
	for i := range in.Children {
		copyInto(&out.Children[i], &in.Children[i])
	}
}

func identity(_ context.Context, args []plan.Vector, out *plan.Vector) error {
	copyInto(out, &args[0])
	return nil
}

var bigint = plan.Of(plan.Int64)

func TestEveryTypePassesThroughARoutine(t *testing.T) {
	e := open(t)
	for _, c := range typeCases {
		typ := kit.Input(t, e, threeRows(c.sql)).Columns[0].Type
		if vectors.IsText(typ) && typ.Kind == plan.Decimal {
			continue // kernels do not take decimals without bounds
		}
		q := calling(t, "SELECT $call FROM ("+threeRows(c.sql)+")", identity, typ, []plan.Type{typ}, "x")
		kit.Want(t, e, q, c.value+"; (null); "+c.value)
	}
}

func TestRoutineOverManyFilteredVectors(t *testing.T) {
	e := open(t)
	const rows = `(SELECT if(i % 5 = 0, NULL, [repeat('é', i % 19), NULL, i::TEXT][:i % 4]) AS x FROM range(50000) t(i) WHERE i % 3 > 0)`
	typ := plan.ListOf(plan.Of(plan.String))
	kit.Want(t, e, calling(t, "SELECT count(*) FROM "+rows+" WHERE $call IS NOT DISTINCT FROM x", identity, typ, []plan.Type{typ}, "x"), "33333")
}

func TestConstantsAreWidenedAndCalledForEachRow(t *testing.T) {
	e := open(t)
	var rows atomic.Int64
	count := func(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
		rows.Add(int64(out.Len))
		return identity(ctx, args, out)
	}
	kit.Want(t, e, calling(t, "SELECT sum(y) FROM (SELECT $call AS y FROM range(5000)) WHERE y > 0", count, bigint, []plan.Type{bigint}, "2"), "10000")
	if rows.Load() != 5000 {
		t.Errorf("the kernel saw %d rows, want 5000", rows.Load())
	}
	kit.Want(t, e, calling(t, "SELECT $call", identity, bigint, []plan.Type{bigint}, "NULL"), "(null)")
	kit.WantError(t, e, calling(t, "SELECT $call", identity, bigint, []plan.Type{bigint}, "'a'"), "argument 1 is text")
}

func TestRoutineFailures(t *testing.T) {
	e := open(t)
	mine := errors.New("mine")
	fail := func(context.Context, []plan.Vector, *plan.Vector) error { return mine }
	if err := kit.ErrorOf(t, e, calling(t, "SELECT $call", fail, bigint, nil), "mine"); !errors.Is(err, mine) {
		t.Errorf("got %#v, want the kernel's own error", err)
	}
	crash := func(context.Context, []plan.Vector, *plan.Vector) error { panic("boom") }
	kit.WantError(t, e, calling(t, "SELECT $call", crash, bigint, nil), "f panicked: boom")
	garble := func(_ context.Context, _ []plan.Vector, out *plan.Vector) error {
		out.Strings[0] = "\xff"
		return nil
	}
	kit.WantError(t, e, calling(t, "SELECT $call", garble, plan.Of(plan.String), nil), "UTF-8")
	halve := func(_ context.Context, _ []plan.Vector, out *plan.Vector) error {
		out.Strings[0], out.Strings[1] = "é"[:1], "é"[1:]
		return nil
	}
	kit.WantError(t, e, calling(t, "SELECT $call FROM range(2)", halve, plan.Of(plan.String), nil), "UTF-8")

	ctx, cancel := context.WithCancel(t.Context())
	hang := func(ctx context.Context, _ []plan.Vector, _ *plan.Vector) error {
		cancel()
		<-ctx.Done()
		return errors.New("stopped")
	}
	if _, err := kit.Read(ctx, e, calling(t, "SELECT $call", hang, bigint, nil)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestLargeInputKeepsItsOrderAndItsError(t *testing.T) {
	e := open(t)
	input := kit.Input(t, e, "SELECT i FROM range(300000) t(i)")
	input.Rows = 300000
	kit.Want(t, e, kit.Over(e, input, "SELECT count(*) FROM (SELECT i, row_number() OVER () AS n FROM $input) WHERE n = i + 1"), "300000")
	kit.Want(t, e, kit.Over(e, input, "SELECT count(*) FROM $input a JOIN $input b USING (i)"), "300000")
	if err := e.Exec(t.Context(), kit.Over(e, input, "CREATE TABLE t AS FROM $input")); err != nil {
		t.Fatal(err)
	}
	kit.Want(t, e, kit.SQL("SELECT count(*) FROM t WHERE rowid = i"), "300000")
	broken := kit.Input(t, e, "SELECT if(i < 500000, i, error('torn')) AS i FROM range(600000) t(i)")
	kit.WantError(t, e, kit.Over(e, broken, "SELECT count(*) FROM $input"), "torn")
}

// BenchmarkCall measures a query whose routine takes 20 columns and does nothing.
func BenchmarkCall(b *testing.B) {
	const rows = 1 << 20
	e := openAt(b, "", engine.Config{Threads: 1})
	var params []plan.Type
	var names, columns []string
	for i := range 20 {
		params, names = append(params, plan.Of(plan.Float32)), append(names, fmt.Sprint("c", i))
		columns = append(columns, "random()::FLOAT AS "+names[i])
	}
	kit.Exec(b, e, fmt.Sprintf("CREATE TABLE t AS SELECT %s FROM range(%d)", strings.Join(columns, ", "), rows))
	nothing := func(context.Context, []plan.Vector, *plan.Vector) error { return nil }
	q := calling(b, "SELECT sum($call) FROM t", nothing, plan.Of(plan.Float32), params, names...)
	b.ReportAllocs()
	for b.Loop() {
		kit.Want(b, e, q, "0")
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
}

func TestSession(t *testing.T) {
	e := open(t)
	kit.Session(t, e)
	q := calling(t, "SELECT $call", identity, bigint, []plan.Type{bigint}, "2")
	for _, end := range []string{"ROLLBACK", "COMMIT", "COMMIT"} {
		kit.Exec(t, e, "BEGIN", "SELECT abs(1)")
		kit.Want(t, e, q, "2")
		kit.Want(t, e, q, "2")
		kit.Exec(t, e, end)
	}
	kit.Want(t, e, q, "2")
	kit.Exec(t, e, "SET VARIABLE x = 7")
	kit.Want(t, e, kit.SQL("SELECT getvariable('x')"), "7")
}
