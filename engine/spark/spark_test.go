package spark_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/status"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func openAt(t testing.TB, dsn string) *spark.Engine {
	t.Helper()
	e, err := spark.Open(t.Context(), dsn)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

func open(t testing.TB) *spark.Engine { return openAt(t, testenv.Spark(t)) }

func openDuckDB(t *testing.T) *duckdb.Engine {
	t.Helper()
	e, err := duckdb.Open(t.Context(), "", engine.Config{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

// eventually waits for what happens in the background.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s", what)
		}
	}
}

func TestTypesComeOutAndGoBackIn(t *testing.T) {
	e := open(t)
	for _, c := range []struct{ sql, plan, value string }{
		{"NULL", "null", "(null)"},
		{"-128Y", "int8", "-128"},
		{"1.5F", "float32", "1.5"},
		{"-1.25", "decimal(3,2)", "-1.25"},
		{"CAST('é' AS VARCHAR(4))", "text", "é"},
		{"X'00ff'", "bytes", "AP8="},
		{"DATE '1500-03-01'", "date", "1500-03-01"},
		{"TIMESTAMP_NTZ '2023-03-12 02:30:00'", "timestamp", "2023-03-12T02:30:00Z"},
		{"TIMESTAMP '2024-01-15 00:00:00+01:00'", "timestamptz", "2024-01-14T23:00:00Z"},
		{"INTERVAL '-2 00:00:01.5' DAY TO SECOND", "interval", `{"months":0,"days":-2,"nanoseconds":-1500000000}`},
		{"INTERVAL 2 YEARS", "interval", `{"months":24,"days":0,"nanoseconds":0}`},
		{"array(array(1), NULL)", "list<list<int32>>", "[[1],null]"},
		{"named_struct('a b', array('x'))", "struct<a b list<text>>", `{"a b":["x"]}`},
		{"map('a', 1)", "map<text, int32>", `{"a":1}`},
		{`parse_json('{"a": [1]}')`, "variant", `{"a":[1]}`},
		{"array(map(1, 2))", "list<map<int32, int32>>", `[{"1":2}]`},
	} {
		t.Run(c.sql, func(t *testing.T) {
			input := kit.Input(t, e, "SELECT "+c.sql+" AS v")
			if got := input.Columns[0].Type.String(); got != c.plan {
				t.Errorf("got the type %s, want %s", got, c.plan)
			}
			kit.Want(t, e, kit.SQL("SELECT "+c.sql), c.value)
			input.Columns = plan.Schema{{Name: "v", Type: input.Columns[0].Type.Plain()}}
			back := kit.Over(e, input, "SELECT v FROM $input")
			kit.Want(t, e, back, c.value)
			back.Schema = input.Columns
			kit.Want(t, e, back, c.value)
		})
	}
}

func TestTheServersSettingsChangeNothing(t *testing.T) {
	e := open(t)
	kit.Want(t, e, kit.SQL(`SELECT '${java.version}', length('\n'), A, unix_seconds(TIMESTAMP '1970-01-01') FROM (SELECT 1 AS a)`), "${java.version}|1|1|0")
	kit.WantError(t, e, kit.SQL("SELECT 9223372036854775807 + id FROM range(2)"), "ARITHMETIC_OVERFLOW")
}

func TestErrorsKeepTheirClass(t *testing.T) {
	var failure *spark.Error
	e, q := open(t), kit.SQL("SELECT * FROM no_such_table")
	kit.WantError(t, e, q, "no_such_table")
	_, err := kit.Read(t.Context(), e, q)
	if !errors.As(err, &failure) || failure.Class != "TABLE_OR_VIEW_NOT_FOUND" || failure.SQLState != "42P01" {
		t.Fatalf("got %#v", err)
	}
	if line := failure.Error(); !strings.HasPrefix(line, "Spark: [TABLE_OR_VIEW_NOT_FOUND]") || strings.Contains(line, "\n") {
		t.Errorf("the message is %q", line)
	}
	if _, ok := status.FromError(failure.Unwrap()); !ok || failure.Unwrap() == nil {
		t.Errorf("the cause is %#v", failure.Unwrap())
	}
	if err := e.Exec(t.Context(), q); !errors.As(err, &failure) {
		t.Errorf("Exec gives %#v", err)
	}
}

func TestTheEngineSaysWhatItIs(t *testing.T) {
	e := open(t)
	languages, err := e.Languages(t.Context())
	if !strings.HasPrefix(e.Name(), "Spark at ") || err != nil || !slices.Equal(languages, []plan.Language{plan.ArrowPython}) {
		t.Errorf("%s runs %v, %v", e.Name(), languages, err)
	}
}

func TestAFailurePartWayIsAnError(t *testing.T) {
	kit.WantError(t, open(t), kit.SQL("SELECT if(id = 59999, raise_error('late'), id) FROM range(0, 60000, 1, 6)"), "late")
}

func TestDescribeRunsNoStatement(t *testing.T) {
	e := open(t)
	kit.Exec(t, e, "DROP TABLE IF EXISTS kodiak_described", "CREATE TABLE kodiak_described (n INT) USING parquet")
	for text, want := range map[string]string{
		"/* select */ INSERT INTO kodiak_described VALUES (1)":              "",
		"WITH one AS (SELECT 1) INSERT INTO kodiak_described TABLE one":     "",
		"FROM range(1) INSERT INTO kodiak_described SELECT 1":               "",
		"DROP TABLE kodiak_described":                                       "",
		"-- a note\nWITH one AS (SELECT 'insert' AS word) TABLE one -- end": "word text",
		"(SELECT n FROM kodiak_described)":                                  "n int32",
	} {
		if got, err := e.Describe(t.Context(), kit.SQL(text)); err != nil || got.String() != want {
			t.Errorf("%s: got %q (error: %v), want %q", text, got, err, want)
		}
	}
	kit.Want(t, e, kit.SQL("SELECT count(*) FROM kodiak_described"), "0")
	kit.Want(t, e, kit.SQL("DROP TABLE kodiak_described"), "")
	kit.WantError(t, e, kit.SQL("TABLE kodiak_described"), "TABLE_OR_VIEW_NOT_FOUND")
}

// endless would take years, and has enough tasks to hold every core.
const endless = "SELECT max(hash(id)) FROM range(0, 100000000000000000, 1, 64)"

func TestStoppingAQueryFreesTheCluster(t *testing.T) {
	e, other := open(t), open(t)
	free := func() { kit.Want(t, other, kit.SQL("SELECT sum(id) FROM range(4)"), "6") }

	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	if _, err := kit.Read(ctx, e, kit.SQL(endless)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	free()

	// The first rows arrive although the last never will.
	reader, err := e.Query(t.Context(), kit.SQL("SELECT id FROM range(0, 64, 1, 64) WHERE java_method('java.lang.Thread', 'sleep', id * 100000) IS NOT NULL"))
	if err != nil || !reader.Next() {
		t.Fatalf("got no rows (error: %v)", err)
	}
	reader.Release()
	free()

	time.AfterFunc(time.Second, func() { _ = e.Close() })
	kit.WantError(t, e, kit.SQL(endless), "closed")
	free()
}

func TestLargeInputsGoUpInParts(t *testing.T) {
	e := open(t)
	input := kit.Input(t, openDuckDB(t), "SELECT i, repeat('x', 1000) || i AS s FROM range(40000) AS t(i)")
	kit.Want(t, e, kit.Over(e, input, "SELECT count(*), sum(i), max(length(s)) FROM $input"), "40000|799980000|1005")
	eventually(t, "the inputs are dropped", func() bool {
		views, err := kit.Read(t.Context(), e, kit.SQL("SHOW VIEWS LIKE 'kodiak_input*'"))
		return err == nil && views == ""
	})
}

func TestQueriesKeepTheirInputsApart(t *testing.T) {
	e, local := open(t), openDuckDB(t)
	var all sync.WaitGroup
	for n := range 8 {
		input := kit.Input(t, local, fmt.Sprint("SELECT ", n, " AS n"))
		all.Go(func() { kit.Want(t, e, kit.Over(e, input, "SELECT n FROM $input"), fmt.Sprint(n)) })
	}
	all.Wait()
}

func TestFilesThatTheClusterSees(t *testing.T) {
	e, dir := open(t), t.TempDir()
	file := &plan.File{
		Home: e, Format: "csv", Options: []plan.Option{{Name: "header", Value: true}, {Name: "sep", Value: ";"}},
		Columns: plan.Schema{{Name: "a", Type: plan.Of(plan.String)}, {Name: "b c", Type: plan.Of(plan.String)}},
	}
	for name, text := range map[string]string{"it's.csv": "a;b c\n1;x\n", "2.csv": "b c;a\nx;1\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		file.Paths = append(file.Paths, "file:"+filepath.Join(dir, name))
	}
	q, err := transpile.Render(e.Dialect(), file, transpile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	kit.Want(t, e, q, "1|x; 1|x")
}

func TestEstimateRows(t *testing.T) {
	if got, err := open(t).EstimateRows(t.Context(), kit.SQL("SELECT id FROM range(5000000)")); got != 5000000 || err != nil {
		t.Errorf("got %d (error: %v)", got, err)
	}
}
