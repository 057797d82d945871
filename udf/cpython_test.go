package udf_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func onWorkers(t *testing.T, modules ...string) *kodiak.DB {
	usePython(t, modules...)
	return dbtest.Open(t, "", kodiak.ForceTier("cpython"), kodiak.Threads(2))
}

func TestWorkerFailuresFailOneQuery(t *testing.T) {
	db := onWorkers(t)
	for source, want := range map[string]string{
		"import os\ndef f(x) -> int: os._exit(3)":                     "error: f: its Python worker died (exit status 3)",
		"import os\ndef f(x) -> int: os.kill(os.getpid(), 9)":         "error: worker died (signal: killed)",
		"import sys\ndef f(x) -> int: sys.exit(2)":                    "error: f(1): line 2: SystemExit: 2",
		"import nonesuch\ndef f(x) -> int: return 1":                  "error: line 1: ModuleNotFoundError: No module named 'nonesuch'",
		"def f(x) -> int: return int(input())":                        "error: EOFError",
		"def f(x) -> str: return '\\ud800'":                           "error: UnicodeEncodeError",
		"def f(x) -> int: raise ValueError('a\\nb\\ud800')":           `error: ValueError: a\nb`,
		"import os\ndef f(x) -> int: return os.write(1, b'noise\\n')": "[[6]]",
	} {
		expect(t, apply(t, db, python(t, source), "SELECT 1 x"), want)
		expect(t, apply(t, db, python(t, "lambda x: x + 1"), "SELECT 1 x"), "[[2]]")
	}
}

func TestAHangHoldsUpNoOtherQuery(t *testing.T) {
	usePython(t)
	db, gate := dbtest.Open(t, "", kodiak.ForceTier("cpython"), kodiak.Threads(1)), filepath.Join(t.TempDir(), "gate")
	waits := python(t, "import os, time\ndef f(path) -> int:\n  open(path, 'w').close()\n  while os.path.exists(path): time.sleep(0.01)\n  return 1")
	done := make(chan struct{})
	go func() {
		defer close(done)
		expect(t, db.SQL("SELECT 1").Select(frame.Call(waits, frame.Lit(gate))), "[[1]]")
	}()
	eventually(t, "the first query to start", func() bool { _, err := os.Stat(gate); return err == nil })
	expect(t, db.SQL("SELECT 1").Select(frame.Call(python(t, "import os\nlambda path: os.remove(path) or 2"), frame.Lit(gate))), "[[2]]")
	<-done
}

func TestWorkersAreReusedAndEndAtClose(t *testing.T) {
	db := onWorkers(t)
	pidOf := func() string {
		return outcome(t, apply(t, db, python(t, "import os\nlambda x: os.getpid()"), "SELECT 1 x"))
	}
	first := pidOf()
	if again := pidOf(); again != first {
		t.Errorf("the second query ran in %s, the first in %s", again, first)
	}
	pid, err := strconv.Atoi(strings.Trim(strings.TrimPrefix(first, "lambda int64 "), "[]"))
	if err != nil {
		t.Fatal(first)
	}
	worker, err := os.FindProcess(pid)
	if err != nil || worker.Signal(syscall.Signal(0)) != nil {
		t.Fatalf("the worker is not running: %v", err)
	}
	if err := db.Close(); err != nil || worker.Signal(syscall.Signal(0)) == nil {
		t.Errorf("the worker outlived Close (%v)", err)
	}
}

func TestFunctionsKeepTheirOwnDecimalContext(t *testing.T) {
	db := onWorkers(t)
	coarse := python(t, "import decimal\ndecimal.getcontext().prec = 2\nlambda d: str(d / 3)")
	for range 2 {
		expect(t, apply(t, db, coarse, "SELECT 1.0 d"), "[[0.33]]")
		expect(t, apply(t, db, python(t, "lambda d: str(d / 3)"), "SELECT 1.0 d"), "[[0.3333333333333333333333333333]]")
	}
}

// Only CPython has lone surrogates, so the faster tiers give up in mid-batch.
func TestCPythonTakesOverABatch(t *testing.T) {
	usePython(t)
	const (
		source = "def f(n: int) -> list[int] | None: return [len(chr(n) * 2), n] if n else None"
		rows   = "FROM (VALUES (0), (65), (55296), (NULL)) t(n)"
	)
	expect(t, apply(t, dbtest.Open(t, ""), python(t, source), rows), "[[] [[2, 65]] [[2, 55296]] []]")
	expect(t, apply(t, dbtest.Open(t, ""), python(t, source, udf.NoCPython()), rows), "error: CPython is not allowed")
	expect(t, apply(t, dbtest.Open(t, "", kodiak.ForceTier("embedded")), python(t, source), rows), "error: that tier is forced")
}

func TestValuesCrossWhole(t *testing.T) {
	db := onWorkers(t)
	for _, column := range []string{
		"x % 2 = 0", "x", "x / 3", "repeat('é', x % 3)", "'a' || chr((x % 2)::INT)", `unhex(repeat('00ff', x % 3))`,
		"(x / 7 - 99)::DECIMAL(38, 9)", "DATE '1969-01-01' + x::INT", "make_timestamp(x * 999999 - 1e9::BIGINT)", "to_timestamp(x)",
		"to_microseconds(x) + to_days(x - 50)", "[x, NULL]", "[['a'], [], NULL]", "[DATE '2000-01-01', NULL]",
	} {
		rows, v := db.SQL("SELECT CASE WHEN x % 5 <> 1 THEN "+column+" END v FROM range(3000) t(x)"), frame.Col("v")
		want, got := outcome(t, rows), outcome(t, rows.Select(frame.Call(python(t, "lambda v: v"), v).As("v")))
		if got != want || strings.HasPrefix(got, "error") {
			t.Errorf("%s: got %.150s, want %.150s", column, got, want)
		}
	}
}

func TestInterpreter(t *testing.T) {
	program := testenv.Python(t)
	db := dbtest.Open(t, "", kodiak.ForceTier("cpython"))
	const source = "import sys\nlambda x: str(sys.executable)"
	expect(t, apply(t, db, python(t, source, udf.Interpreter(program)), "SELECT 1 x"), program)
	expect(t, apply(t, db, python(t, source, udf.Interpreter(t.TempDir())), "SELECT 1 x"), "error: neither a Python interpreter nor a virtualenv")

	virtualenv := t.TempDir()
	link := filepath.Join(virtualenv, "bin", "python")
	if err := os.Mkdir(filepath.Dir(link), 0o700); err != nil || os.Symlink(program, link) != nil {
		t.Fatal("cannot make a virtualenv", err)
	}
	expect(t, apply(t, db, python(t, source, udf.Interpreter(virtualenv)), "SELECT 1 x"), link)
}

func TestAllowedImportsAtRunTime(t *testing.T) {
	db, allowed := onWorkers(t), udf.AllowImports("datetime")
	expect(t, apply(t, db, python(t, "lambda name: str(__import__(name))", allowed), "SELECT 'os' x"), "error: os is not among the allowed imports")
	parses := python(t, "from datetime import datetime\nlambda s: datetime.strptime(s, '%Y').year", allowed)
	expect(t, apply(t, db, parses, "SELECT '1999' s"), "[[1999]]")
}

func TestBatches(t *testing.T) {
	db := onWorkers(t, "numpy")
	const rows = "FROM (VALUES (4.0::DOUBLE, 'a'), (NULL, 'b'), (9, 'cc')) t(x, s)"
	for _, c := range []struct {
		source, want string
		opts         []udf.Option
	}{
		{source: "def f(x: np.ndarray, s) -> np.ndarray: return np.sqrt(x)", want: "f float64 [[2.0] [] [3.0]]"},
		{source: "def f(x, s) -> int: return np.full(len(x), len(x))", opts: options(udf.Batch()), want: "[[2] [] [2]]"},
		{source: "def f(x: np.ndarray | None, s) -> float: return x.filled(-1)", want: "[[4.0] [-1.0] [9.0]]"},
		{source: "def f(x: np.ndarray | None, s) -> float: return x + 1", want: "[[5.0] [] [10.0]]"},
		{source: "def f(x: np.ndarray, s) -> tuple[bool, str]: return x > 5, s + '!'", want: "[[false a!] [ ] [true cc!]]"},
		{source: "def f(x: np.ndarray, s) -> np.ndarray: return np.stack([x, -x], 1)", opts: options(udf.Returns(frame.ListOf(frame.Float64))), want: "[[[4.0, -4.0]] [] [[9.0, -9.0]]]"},
		{source: "def f(x: np.ndarray, s) -> float: return x[:1].repeat(5)", want: "error: returned 5 values for"},
		{source: "def f(x: np.ndarray, s) -> int: return x", want: "error: returned float"},
		{source: "def f(x: np.ndarray, s) -> int: return [ord(c) for c in s]", want: "error: f(9.0, 'cc'): line 2: TypeError"},
		{source: "def f(x: np.ndarray, s) -> int: return [ord(c) for c in s]", opts: options(udf.NullOnError()), want: "[[97] [] []]"},
		{source: "def f(x: float, s) -> tuple[int, bool, list[float]]: return np.int32(x), np.isnan(x), np.ones(1)", want: "[4 false [1.0]]"},
		{source: "def f(x: float, s): return np.floor(x / 2), np.round(x / 4)", want: "[[2.0 1.0] [ ] [4.0 2.0]]"},
	} {
		expect(t, apply(t, db, python(t, "import numpy as np\n"+c.source, append(c.opts, udf.Timeout(time.Minute))...), rows), c.want)
	}
}

func TestMissingValuesOfPandasAreNull(t *testing.T) {
	f := python(t, dates+"import pandas as pd\ndef f(n) -> tuple[int, int, date, datetime]: return n, pd.NA, pd.NaT, pd.NaT", udf.Timeout(time.Minute))
	expect(t, apply(t, onWorkers(t, "pandas"), f, "SELECT 1 n"), "[[1   ]]")
}
