package spark_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/internal/test/udftest"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantRecords(t *testing.T, df *frame.DataFrame, want string) {
	t.Helper()
	records, err := df.Records(t.Context())
	if err != nil || fmt.Sprint(records[1:]) != want {
		t.Errorf("got %v (error: %v), want %s", records, err, want)
	}
}

func TestPythonGivesCPythonsAnswers(t *testing.T) {
	t.Setenv("KODIAK_PYTHON", testenv.Python(t))
	k := udftest.Checker{DB: dbtest.Open(t, testenv.Spark(t), kodiak.NoMoves())}
	cases := udftest.Load(t, "udfs.py")
	if testenv.Long() {
		cases = append(cases, udftest.Load(t, "analysts.py")...)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			k.Check(t, c)
			if text, err := k.Frame(t, c, 0).Explain(t.Context()); err != nil || !strings.Contains(text, " on Spark at ") {
				t.Errorf("does not run on Spark (error: %v):\n%s", err, text)
			}
		})
	}
}

func TestModelsAreScoredOnTheCluster(t *testing.T) {
	testenv.Python(t, "onnxruntime")
	cases := modeltest.Traps(t)
	for i, c := range modeltest.Corpus(t) {
		if i%10 == 0 || testenv.Long() {
			cases = append(cases, c)
		}
	}
	db := dbtest.Open(t, testenv.Spark(t), kodiak.NoMoves())
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			model, err := modeljoin.FromBytes("model", c.Model.Bytes())
			must(t, err)
			input := c.Rows(plan.Float64, false)
			reader, err := input.Open(t.Context())
			must(t, err)
			features := input.Columns.Names()[1:]
			scored, err := db.FromArrow(reader).ModelJoin(model, frame.Features(features...)).Sort("row").Batches(t.Context())
			must(t, err)
			c.Check(t, c.Read(t, scored))
		})
	}
}

func TestWrites(t *testing.T) {
	db, ctx := dbtest.Open(t, testenv.Spark(t)), t.Context()
	t.Cleanup(func() { _ = db.Exec(context.Background(), "DROP DATABASE IF EXISTS kodiak_writes CASCADE") })
	must(t, db.Exec(ctx, "CREATE DATABASE kodiak_writes"))
	const name = "kodiak_writes.sales"
	local := dbtest.Open(t, "").SQL(`SELECT * FROM (VALUES (1, 1.25, 'a', TIMESTAMP '2023-03-12 02:30:00', [1]), (2, NULL, '${x}', NULL, [])) AS t(id, "unit price", s, "at", l)`)
	const rows = "[1 1.25 a 2023-03-12 02:30:00 [1]] [2  ${x}  []]"
	table := db.Table(name)

	must(t, local.WriteTable(ctx, name, frame.Into(db)))
	wantRecords(t, table.Sort("id"), "["+rows+"]")
	if err := table.WriteTable(ctx, name); err == nil || !strings.Contains(err.Error(), "already exists") {
		t.Errorf("writing over a table gave %v", err)
	}
	must(t, table.Select(frame.Col("id").Add(2).As("id")).WriteTable(ctx, name, frame.Append()))
	wantRecords(t, table.Sort("id").Select("id", "s"), "[[1 a] [2 ${x}] [3 ] [4 ]]")

	failing := table.Select(frame.Col("s").Cast(frame.Int64))
	if err := failing.WriteTable(ctx, name, frame.Replace()); err == nil {
		t.Error("a failing query replaced the table")
	}
	must(t, table.Filter(frame.Col("id").Le(2)).WriteTable(ctx, name, frame.Replace()))
	wantRecords(t, table.Sort("id"), "["+rows+"]")
	wantRecords(t, db.SQL("SHOW TABLES IN kodiak_writes"), "[[kodiak_writes sales false]]")

	must(t, table.Agg(frame.Col("id").Sum()).CreateView(ctx, "kodiak_writes.total"))
	wantRecords(t, db.Table("kodiak_writes.total"), "[[3]]")
	if err := table.WriteTable(ctx, name, frame.Upsert("id")); err == nil || !strings.Contains(err.Error(), "no upsert") {
		t.Errorf("an upsert gave %v", err)
	}
}

func TestCacheComputesOnce(t *testing.T) {
	db := dbtest.Open(t, testenv.Spark(t))
	token, err := udf.Python("import secrets\ndef token(n: int) -> str:\n    return secrets.token_hex(8)")
	must(t, err)
	names := db.FromRecords([][]string{{"id", "name"}, {"1", "a"}, {"2", "b"}})
	cached, err := db.SQL("SELECT id FROM range(5)").Join(names, frame.On("id")).WithColumn("token", frame.Call(token, frame.Col("id"))).
		Sort(frame.Col("id").Desc()).Cache(t.Context())
	must(t, err)
	first, err := cached.Records(t.Context())
	must(t, err)
	wantRecords(t, cached.Select("name"), "[[b] [a]]")
	wantRecords(t, cached, fmt.Sprint(first[1:]))
	must(t, cached.Release(t.Context()))
	wantRecords(t, db.SQL("SHOW VIEWS LIKE 'kodiak_cache*'"), "[]")
}

func TestReadOnTheCluster(t *testing.T) {
	db, dir := dbtest.Open(t, testenv.Spark(t), kodiak.NoMoves()), t.TempDir()
	rows := dbtest.Open(t, "").SQL(`SELECT * FROM (VALUES (1, '00420', 'x,"y"', 2.5::DOUBLE), (2, '73100', 'a' || chr(10) || 'b', NULL)) AS t(id, zip, note, x)`)
	for _, name := range []string{"rows.parquet", "rows.csv", "rows.jsonl"} {
		path := filepath.Join(dir, name)
		must(t, rows.WriteFile(t.Context(), path))
		wantRecords(t, db.Read("file:"+path).Sort("id").Select(frame.Col("id").Add(1), "zip", "note", "x"), "[[2 00420 x,\"y\" 2.5] [3 73100 a\nb ]]")
	}
	if _, err := db.Read("file:" + filepath.Join(dir, "none.parquet")).Records(t.Context()); err == nil || !strings.Contains(err.Error(), "none.parquet") {
		t.Errorf("a missing file gave %v", err)
	}
}

func TestAStepThatSparkCannotDoMoves(t *testing.T) {
	spans := dbtest.Open(t, testenv.Spark(t)).SQL("SELECT id, make_interval(0, 1 - id, 0, 40 * id) AS span FROM range(2)")
	wantRecords(t, spans.Sort(frame.Col("span").Desc()).Select("id"), "[[1] [0]]")
	wantRecords(t, spans.Union(spans).Select("span").Distinct().Agg(frame.Count()), "[[2]]")
}
