package cli

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func run(stdin string, args ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = Main(args, strings.NewReader(stdin), &out, &errs)
	return status, out.String(), errs.String()
}

func wantOutput(t *testing.T, want string, args ...string) {
	t.Helper()
	if status, got, errs := run("", args...); status != 0 || got != want {
		t.Errorf("%q\n got %q, status %d, %s\nwant %q", args, got, status, errs, want)
	}
}

// inFolder moves to a folder with rows.csv, and m.onnx, which computes 10·x₁ + x₂.
func inFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("HOME", t.TempDir())
	model := modeltest.Pipeline(onnx.Float, 2, modeltest.Step{Op: "LinearRegressor", Attrs: modeltest.Attrs{"coefficients": []float64{10, 1}}})
	for name, data := range map[string]string{"m.onnx": string(model), "rows.csv": "id,a,b\n007,1,2\n008,3,\n", "q.sql": "\uFEFFSELECT 1 AS a;\nSELECT 2 AS b"} {
		if err := os.WriteFile(filepath.Clean(name), []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestFormats(t *testing.T) {
	const query = `SELECT '' AS e, NULL AS n, 'a,"b"' AS q, 1.50 AS d, 'nan'::DOUBLE AS f, ['-inf'::FLOAT] AS l, 1 AS e`
	wantOutput(t, "e,n,q,d,f,l,e\n"+`"",,"a,""b""",1.50,NaN,[-Infinity],1`+"\n", "sql", "--format", "csv", query)
	wantOutput(t, `{"e":"","n":null,"q":"a,\"b\"","d":1.50,"f":"NaN","l":["-Infinity"],"e_right":1}`+"\n", "sql", "--format", "json", query)
	wantOutput(t, "range\n", "sql", "--format=csv", "-- none\nFROM range(0)")
	wantOutput(t, "range\n0\n1\n", "sql", "--format=csv", "--limit=2", "FROM range(1000000000000)")
	if _, got, _ := run("", "sql", "SELECT chr(27) || '[2J' AS s FROM range(25000)"); strings.Contains(got, "\x1b") || strings.Count(got, "[2J") != 25000 {
		t.Errorf("a table must have every row, and no escape: %.200q", got)
	}
}

func TestReadOnly(t *testing.T) {
	inFolder(t)
	wantOutput(t, "", "sql", "--db", "x.duckdb", "CREATE TABLE t AS SELECT 1 AS a")
	if status, _, errs := run("", "sql", "--db", "x.duckdb", "--read-only", "DROP TABLE t"); status != 1 || !strings.Contains(errs, "read-only") {
		t.Errorf("got status %d and %q", status, errs)
	}
	wantOutput(t, "a\n1\n", "sql", "--db", "x.duckdb", "--read-only", "--format", "csv", "FROM t")
}

func TestSQL(t *testing.T) {
	inFolder(t)
	wantOutput(t, "a\n1\nb\n2\n", "sql", "--format", "csv", "-f", "q.sql")
	wantOutput(t, "", "sql", "--db", "x.duckdb", "CREATE PERSISTENT MODEL m FROM 'm.onnx'; CREATE PERSISTENT FUNCTION f LANGUAGE PYTHON AS $$ def f(x: int) -> int: return -x $$")
	const scored = "SELECT prediction FROM 'rows.csv' MODEL JOIN m USING (f(a), b) WHERE b > 0"
	wantOutput(t, "prediction\n-8.0\n", "sql", "--db", "x.duckdb", "--format", "csv", "--threads", "1", "--memory", "200MB", scored)
	_, got, _ := run("", "sql", "--db", "x.duckdb", "--udf", "sql", "--inference", "sql", "EXPLAIN "+scored)
	if !strings.Contains(got, "function f: sql on DuckDB") || !strings.Contains(got, "model m: sql on DuckDB") {
		t.Errorf("EXPLAIN lacks the forced tier or strategy:\n%s", got)
	}
	status, got, errs := run("CREATE TABLE t (x INT); SELECT 1 AS a;\nSELECT nope; SELECT 3", "sql", "--timing", "--format", "csv")
	if status != 1 || got != "a\n1\n" || !regexp.MustCompile(`^(time: \d+\.\d+\n){2}kodiak: the statement on line 2: .*nope.*\n$`).MatchString(errs) {
		t.Errorf("got status %d, %q, %q", status, got, errs)
	}
}

func TestPredictOnTables(t *testing.T) {
	inFolder(t)
	for _, dsn := range []string{"x.duckdb", testenv.Postgres(t)} {
		predict := []string{"predict", "m.onnx", "--db", dsn, "--features"}
		wantOutput(t, "", append(predict, "a,b", "rows.csv", "--into", "once")...)
		if status, _, stderr := run("", append(predict, "a,b", "rows.csv", "--into", "once")...); status != 1 || !strings.Contains(stderr, "exists") {
			t.Errorf("over a table: status %d, %s", status, stderr)
		}
		wantOutput(t, "", append(predict, "b,a", "once", "--into", "once", "--replace")...)
		wantOutput(t, "prediction,prediction_right\n12.0,21.0\n", "sql", "--format", "csv", "--db", dsn, "SELECT prediction, prediction_right FROM once WHERE a = 1")
	}
}

func TestAGuessedOrderIsNoted(t *testing.T) {
	inFolder(t)
	for features, noted := range map[string]bool{"--limit=9": true, "--features=a,b": false} {
		if status, _, stderr := run("", "predict", "m.onnx", "rows.csv", features); status != 0 || strings.Contains(stderr, "given a, b in that order") != noted {
			t.Errorf("with %s: status %d, %s", features, status, stderr)
		}
	}
}

func TestAnOpenTransactionIsNoted(t *testing.T) {
	for script, noted := range map[string]bool{"BEGIN; CREATE TABLE t (x int)": true, "BEGIN; COMMIT": false, "BEGIN; ROLLBACK": false} {
		if status, _, stderr := run("", "sql", script); status != 0 || strings.Contains(stderr, "no COMMIT") != noted {
			t.Errorf("%s: status %d, %q", script, status, stderr)
		}
	}
}

func TestRowsWithoutColumns(t *testing.T) {
	dsn := testenv.Postgres(t)
	for _, format := range []string{"table", "csv", "json"} {
		wantOutput(t, "", "sql", "--db", dsn, "--format", format, "SELECT FROM generate_series(1, 2)")
	}
}

func TestShowAndPredict(t *testing.T) {
	inFolder(t)
	wantOutput(t, "id,a,b\n007,1,2\n008,3,\n", "show", "rows.csv", "--format", "csv")
	wantOutput(t, `{"id":"007","a":1,"b":2}`+"\n", "show", "rows.csv", "--format", "json", "--limit", "1")
	const scored = "id,a,b,prediction\n007,1,2,21.0\n008,3,,\n"
	wantOutput(t, scored, "predict", "m.onnx", "rows.csv", "--features", "b,a")
	wantOutput(t, "id,a,b,prediction,contribution_b,contribution_a,contribution_bias\n007,1,2,21.0,0.0,0.0,21.0\n008,3,,,,,\n",
		"predict", "m.onnx", "rows.csv", "--features", "b,a", "--background", "rows.csv")
	wantOutput(t, "", "predict", "m.onnx", "rows.csv", "--features", "b,a", "-o", "out.parquet")
	wantOutput(t, scored, "show", "out.parquet", "--format", "csv")
}

func TestModelAsSQL(t *testing.T) {
	inFolder(t)
	_, sql, errs := run("", "model", "sql", "m.onnx", "--table", "t", "--features", "b,a", "--keep", "a")
	if errs != "" {
		t.Fatal(errs)
	}
	wantOutput(t, "a,prediction\n1,21.0\n", "sql", "--format", "csv", "CREATE TABLE t AS SELECT 1 AS a, 2 AS b;"+sql)
	wantOutput(t, "model m\n  inputs: x float32[2]\n  outputs: prediction float32\n  operators: LinearRegressor\n", "model", "describe", "m.onnx")
}

func TestMistakesGiveOneLine(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"show":                      "show takes a FILE",
		"show absent.csv":           "absent.csv",
		"predict rows.csv rows.csv": "rows.csv",
		"predict m.onnx rows.csv --features a,b --contributions": "--background",
		"predict m.onnx rows.csv --features a":                   "2 features",
		"predict m.onnx rows.csv --features a,c":                 `"c"`,
		"sql --format xml x":                                     "choose table, csv, json",
		"sql --memory lots x":                                    "512MB",
		"sql -f absent.sql":                                      "absent.sql",
		"sql SELECT 1":                                           "in quotes",
		"sql q.sql":                                              "use -f q.sql",
		"sql x.duckdb":                                           "use --db x.duckdb",
		"sql --db rows.csv SELECT":                               "is a data file",
		"show rows.csv rows.csv":                                 "a pattern in quotes",
		"show rows.csv --limit -1":                               "flag: give a whole number",
		"show rows.csv --header=x":                               "flag: give true or false",
		"sq":                                                     "sql",
	} {
		status, got, errs := run("", strings.Fields(args)...)
		isOnePlainLine := strings.Count(errs, "\n") == 1 && !strings.Contains(errs, ".go:")
		if status != 1 || got != "" || !strings.Contains(errs, want) || !isOnePlainLine {
			t.Errorf("%s: got status %d, %q, %q; want one line with %q", args, status, got, errs, want)
		}
	}
}

func TestQuietOnAClosedPipe(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = w.Close() }()
	_ = r.Close()
	var errs bytes.Buffer
	if status := Main([]string{"sql", "--format=csv", "FROM range(1000000000000); SELECT 1"}, nil, w, &errs); status != 0 || errs.Len() > 0 {
		t.Errorf("got status %d, %q", status, &errs)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func TestInterruptCancels(t *testing.T) {
	self, err := os.FindProcess(os.Getpid())
	if err != nil {
		t.Fatal(err)
	}
	afterFirstResult := writerFunc(func(b []byte) (int, error) { return len(b), self.Signal(os.Interrupt) })
	args := []string{"sql", "SELECT 1; SELECT sum(hash(range)) FROM range(1000000000000)"}
	if status := Main(args, nil, afterFirstResult, io.Discard); status != statusInterrupted {
		t.Errorf("got status %d", status)
	}
}

func TestProgressLineFits(t *testing.T) {
	if got := progress.Line(0.5, 1500*time.Millisecond, 28); got != "█████░░░░░  50% 1.5s" {
		t.Errorf("got %q", got)
	}
	if got := progress.Line(-1, 200*time.Millisecond, 28); got != "░░███░░░░░ 0.2s" {
		t.Errorf("got %q", got)
	}
}
