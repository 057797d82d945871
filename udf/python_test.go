package udf_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

func python(t testing.TB, source string, opts ...udf.Option) *udf.Func {
	t.Helper()
	f, err := udf.Python(source, opts...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// apply calls f on all the columns of a query.
func apply(t testing.TB, db *kodiak.DB, f *udf.Func, query string) *frame.DataFrame {
	t.Helper()
	df := db.SQL(query)
	schema, err := df.Schema(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var args []any
	for _, name := range schema.Names() {
		args = append(args, frame.Col(name))
	}
	return df.Select(frame.Call(f, args...))
}

// outcome spells a frame's schema and rows, or its error.
func outcome(t testing.TB, df *frame.DataFrame) string {
	records, err := df.Records(t.Context())
	if err != nil {
		return "error: " + err.Error()
	}
	schema, err := df.Schema(t.Context())
	if err != nil {
		t.Error(err)
	}
	return fmt.Sprint(schema, " ", records[1:])
}

// expect checks that the outcome holds want, and is an error only if want starts as one.
func expect(t testing.TB, df *frame.DataFrame, want string) {
	t.Helper()
	got := outcome(t, df)
	part, fails := strings.CutPrefix(want, "error: ")
	if fails != strings.HasPrefix(got, "error: ") || !strings.Contains(got, part) || fails && strings.Contains(got, "\n") {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func options(opts ...udf.Option) []udf.Option { return opts }

func TestSourceErrors(t *testing.T) {
	for _, c := range []struct {
		source, want string
		opts         []udf.Option
	}{
		{source: "def f(x)\n  return x", want: "line 1, column 9: SyntaxError: expected ':'"},
		{source: "x = 1", want: "no def or lambda"},
		{source: "def helper(x): return x\ndef f(x):\n  return helpr(x)", want: `line 3: NameError: name 'helpr' is not defined; did you mean "helper"?`},
		{source: "def f(x):\n  return math.sqrt(x)", want: `line 2: NameError: name 'math' is not defined; add "import math"`},
		{source: "async def f(x): pass", want: "f is async"},
		{source: "def total(x): pass", opts: options(udf.Named("totl")), want: `no function "totl"; did you mean "total"?`},
		{source: "import math\ndef f(x):\n  from os import path", opts: options(udf.AllowImports("math")), want: "line 3: ImportError: os.path is not among"},
		{source: "import mathx\ndef f(x): pass", opts: options(udf.AllowImports("math")), want: "mathx is not among"},
	} {
		if _, err := udf.Python(c.source, c.opts...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.source, err, c.want)
		}
	}
}

const dates = "from datetime import date, datetime, timedelta, timezone\n"

func TestTypes(t *testing.T) {
	usePython(t)
	db := dbtest.Open(t, "")
	for _, c := range []struct {
		source, query, want string
		opts                []udf.Option
	}{
		{source: "lambda a, b: a / b", query: "SELECT 1::TINYINT a, 4 b", want: "lambda float64 [[0.25]]"},
		{source: "lambda s: s * 2", query: "SELECT 'é' s", opts: options(udf.Named("twice")), want: "twice text [[éé]]"},
		{source: "def f(x): return 1\ndef g(x): return nobody", query: "SELECT 0 x", opts: options(udf.Named("f")), want: "f int64 [[1]]"},
		{source: "\n\t\tdef f(x: float):\n\t\t\treturn str(x)\n\t", query: "SELECT 2 x", want: "[[2.0]]"},
		{source: "def f(x: 'float | None' = 3, y=4): return x + y", query: "SELECT 1.5 x", want: "[[5.5]]"},
		{source: "def f(x: int | float): return str(x)", query: "SELECT 2 x", want: "[[2]]"},
		{source: "def f(*xs): return sum(xs)", query: "SELECT 1 a, 2 b, 3 c", want: "[[6]]"},
		{source: "def f(u: str): return u[:2]", query: "SELECT 'ab000000-0000-0000-0000-000000000000'::UUID u", want: "[[ab]]"},
		{source: "def f(x): return x\nif __name__ == '__main__':\n  print(f(input()))", query: "SELECT 1 x", want: "[[1]]"},
		{source: "def f(x): return x\nf = lambda x: 2 * x\nf = (f, 0)[0]", query: "SELECT 4 x", opts: options(udf.Named("f")), want: "[[8]]"},
		{source: "def f(x: int): return x", query: "SELECT 1.5::DOUBLE x", want: "error: parameter x takes int64, but the argument is float64"},
		{source: "def f(x: str): return x", query: "SELECT 1 x", want: "error: parameter x takes text"},
		{source: "def f(x): return 1", query: "SELECT {'a': 1} x", want: "f int64 [[1]]"},
		{source: "def f(x: dict): return 1", query: "SELECT '{}' x", want: "error: parameter x takes a dict, but the argument is text"},
		{source: "def f(x, y): return x", query: "SELECT 1 x", want: "error: the call has 1 argument, and none for parameter y"},
		{source: "def f(): return 1", query: "SELECT 1 x", want: "error: f takes 0 arguments, but the call has 1"},

		{source: "import json\ndef f(s): return json.loads(s)['a']", query: `SELECT '{"a": 2}' s`, want: "error: line 2: the type of the result is not known"},
		{source: "import json\ndef f(s): return json.loads(s)['a']", query: `SELECT '{"a": 2}' s`, opts: options(udf.Returns(frame.Float32)), want: "f float64 [[2.0]]"},
		{source: "import zlib\ndef f(s): return zlib.crc32(s.encode()) % 10", query: "SELECT 'a' s", want: "f int64 [[7]]"},
		{source: "def f(p, n): return p * n + 1", query: "SELECT 1.25 p, 3 n", want: "f decimal(38,2) [[4.75]]"},
		{source: "from decimal import Decimal\ndef f(p: Decimal) -> Decimal: return p / 3", query: "SELECT 1.00 p", want: "error: but the result's type is decimal(38,18)"},
		{source: "def f(d): return d.replace(day=1)", query: "SELECT DATE '2024-02-29' d", want: "f date [[2024-02-01]]"},
		{source: "def f(a, b): return (a - b) * 2", query: "SELECT DATE '2024-03-01' a, DATE '2024-02-29' b", want: "f interval"},
		{source: dates + "lambda n: datetime.fromtimestamp(n, timezone.utc)", query: "SELECT 0 n", want: "lambda timestamptz [["},
		{source: dates + "lambda t: t.replace(tzinfo=timezone.utc)", query: "SELECT TIMESTAMP '2024-01-01' t", want: "lambda timestamptz [["},
		{source: dates + "lambda s: datetime.strptime(s, '%Y%z')", query: "SELECT '2024+0100' s", want: "lambda timestamptz [[2023-12-31 23:00"},
		{
			source: dates + "lambda t: t.astimezone(timezone(timedelta(hours=2))).replace(tzinfo=None)",
			query:  "SELECT TIMESTAMPTZ '2024-01-01 00:00:00+00' t", want: "lambda timestamp [[2024-01-01 02:00",
		},
		{source: "from urllib.parse import urlparse\nlambda u: urlparse(u).path", query: "SELECT 'http://a/b' u", want: "lambda text [[/b]]"},
		{source: "import math\ndef f(a, digits):\n  n = 10 ** -digits\n  return round(math.ceil(a / n) * n, digits)", query: "SELECT 1.234e0 a, 2 d", want: "f float64 [[1.24]]"},
		{source: "lambda b: b.title().replace(b'b', b'').split()", query: "SELECT 'ab c'::BLOB b", want: "lambda list<bytes> [["},
		{source: "lambda d: d.sqrt().normalize()", query: "SELECT 2.25 d", want: "lambda decimal(38,18) [[1.5"},
		{source: "import statistics as s, heapq\nlambda v: s.mode(heapq.nlargest(2, v))", query: "SELECT [1, 2, 2] v", want: "lambda int64 [[2]]"},
		{source: "def f(x) -> list: return [x, None]", query: "SELECT 1 x", want: "f list<int64>"},
		{source: "def f(m): return [len(r) for r in m]", query: "SELECT [[1, 2], []] m", want: "[[[2, 0]]]"},

		{source: "def f(x): return x, str(x)", query: "SELECT 1 x", opts: options(udf.Columns("n", "s")), want: "n int64, s text [[1 1]]"},
		{source: "from collections import namedtuple\nP = namedtuple('P', 'lo, hi')\nlambda x: P(x, hi=x + 0.5)", query: "SELECT 1 x", want: "lo int64, hi float64 [[1 1.5]]"},
		{source: "def f(x): pass", query: "SELECT 1 x", want: "f text [[]]"},
		{source: "def f(x): return x, x", query: "SELECT 1 x", opts: options(udf.Columns("n")), want: "error: udf.Columns gives 1 name"},
		{source: "def f(x): return {'a': x, 'A': x}", query: "SELECT 1 x", want: `error: two columns of the result are named "A"`},
		{source: "def f(x) -> dict[str, float]: return {'a': x, 'b': 2}", query: "SELECT 1 x", want: "a float64, b float64 [[1.0 2.0]]"},
		{source: "def f(x) -> dict[str, int]: return {x: 1}", query: "SELECT 'b' x", opts: options(udf.Columns("a", "b")), want: "a int64, b int64 [[ 1]]"},
		{source: "def f(x) -> dict: return {x: 1}", query: "SELECT 'b' x", want: "error: the columns of the result are not known"},
		{source: "from typing import TypedDict\nclass R(TypedDict):\n  n: int\n  s: str\ndef f(x) -> R: return {'s': 'a', 'n': x}", query: "SELECT 1 x", want: "n int64, s text [[1 a]]"},
	} {
		t.Run("", func(t *testing.T) { expect(t, apply(t, db, python(t, c.source, c.opts...), c.query), c.want) })
	}
}

// onTier opens the embedded engine with a forced tier. Only the cpython tier needs Python.
func onTier(t *testing.T, tier string) *kodiak.DB {
	if tier == "cpython" {
		usePython(t)
	}
	return dbtest.Open(t, "", kodiak.ForceTier(tier))
}

// everywhere runs a test on each tier of the embedded engine, and on PostgreSQL inlined and as PL/Python.
func everywhere(t *testing.T, test func(t *testing.T, db *kodiak.DB)) {
	for _, tier := range udf.Tiers() {
		t.Run(tier, func(t *testing.T) { test(t, onTier(t, tier)) })
	}
	for _, tier := range []string{"sql", "cpython"} {
		t.Run("PostgreSQL "+tier, func(t *testing.T) { test(t, dbtest.Open(t, testenv.Postgres(t), kodiak.ForceTier(tier))) })
	}
}

func TestOneMeaningEverywhere(t *testing.T) {
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		d := frame.Col("d")
		rows := db.SQL("SELECT * FROM (VALUES (0), (4)) AS t(d)").Sort("d")
		for _, source := range []string{"def f(d: int) -> float: return 8 / d", "def f(d: int) -> float:\n  q = 8 / d\n  r = q * q * q * q - q * q * q - q * q\n  return r - r + q + r * 0"} {
			f := frame.Call(python(t, source), d)
			expect(t, rows.Select(frame.When(d.Ne(0), f).Otherwise(-1)), "[[-1.0] [2.0]]")
			expect(t, rows.Filter(d.Ne(0)).Filter(f.Gt(1)), "[[4]]")
		}
		expect(t, apply(t, db, python(t, "def f(a: int, s: str) -> int:\n  return len(s) // a"), "SELECT 0 a, 'é' s"),
			"error: f(0, 'é'): line 2: ZeroDivisionError: integer division or modulo by zero")
		expect(t, apply(t, db, python(t, "def f(x: float) -> float:\n  return 1 / x"), "SELECT CAST(0 AS float8) x"), "error: f(0.0): line 2")
		expect(t, apply(t, db, python(t, "def f(x: int) -> int: return x / 2"), "SELECT 3 x"), "error: TypeError: returned float, but the result's type is int64")
		expect(t, apply(t, db, python(t, "def f(x: int) -> str: return 'a' * x"), "SELECT 100000000000 x"), "error: MemoryError")
		expect(t, rows.Select(frame.Call(python(t, "def f() -> int: return 7"))), "[[7] [7]]")
		expect(t, rows.Select(frame.Call(python(t, "def f(x: int, y) -> bool: return y is None"), 1, nil)), "[[true] [true]]")
		expect(t, rows.Select(frame.Call(python(t, `def abs(x: int) -> str: return "$$'\\%s {0} $body$" + str(x)`), d.Sub(1).Abs())), `[[$$'\%s {0} $body$1] [$$'\%s {0} $body$3]]`)
	})
}

func TestValuesThatCannotCross(t *testing.T) {
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		want := "error: "
		if strings.HasSuffix(t.Name(), "sql") {
			want += "f(infinity): OverflowError: an argument is outside the years 1 to 9999"
		}
		for _, c := range [][2]string{{"date", "v.year"}, {"date", "str(v)"}, {"date", "(v - date(2024, 1, 1)).days"}, {"timestamp", "v.hour"}} {
			expect(t, apply(t, db, python(t, dates+"def f(v: "+strings.Replace(c[0], "timestamp", "datetime", 1)+"): return "+c[1]), "SELECT CAST('infinity' AS "+c[0]+") v"), want)
		}
		if strings.HasSuffix(t.Name(), "PostgreSQL_cpython") {
			expect(t, apply(t, db, python(t, "lambda n: ['a' + chr(n)]"), "SELECT 0 n"), "error: a text with a NUL character")
		}
	})
}

func TestNullOnErrorHidesNoWrongInference(t *testing.T) {
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		const body, rows = ":\n  assert n\n  return n if n < 5 else 'many'", "SELECT * FROM (VALUES (0), (2), (9)) AS t(n)"
		stated := apply(t, db, python(t, "def f(n: int) -> int"+body, udf.NullOnError()), rows)
		inferred := apply(t, db, python(t, "def f(n: int)"+body, udf.NullOnError()), rows)
		expect(t, stated, "[[] [2] []]")
		if strings.HasSuffix(t.Name(), "/sql") { // one expression may not fail under this option
			expect(t, inferred, "error: cannot run on the forced tier")
			return
		}
		expect(t, inferred, "error: TypeError: returned str")
	})
}

func TestResultsThatDoNotSuit(t *testing.T) {
	usePython(t)
	for _, tier := range []string{"embedded", "cpython"} {
		db := dbtest.Open(t, "", kodiak.ForceTier(tier))
		for source, want := range map[string]string{
			dates + "lambda s: datetime.fromisoformat('2024-01-01T00:00Z')": "an aware datetime",
			"def f(s):\n  d = {'a': 1}\n  d.update({s: 2})\n  return d":     "a dict with the key 'b'",
			"def f(s) -> tuple[str, str]: return s.split()":                 "1 values",
			"from decimal import Decimal\nlambda s: Decimal(len(s)) / 3":    "Decimal('0.3333",
		} {
			expect(t, apply(t, db, python(t, source), "SELECT 'b' s"), "error: TypeError: returned "+want)
		}
	}
}

func TestIntervalsEverywhere(t *testing.T) {
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		f := python(t, "from datetime import timedelta\ndef f(d: timedelta) -> timedelta: return d * 2")
		if _, err := apply(t, db, f, "SELECT INTERVAL '1 hour' d").SQL(t.Context()); err != nil && strings.Contains(err.Error(), "forced tier: not sql") {
			return // which has only whole days
		}
		for hours, want := range map[int]plan.Span{13: {Days: 1, Micros: 2 * 3600e6}, -1: {Days: -1, Micros: 22 * 3600e6}} {
			if got, err := apply(t, db, f, fmt.Sprintf("SELECT INTERVAL '%d hours' d", hours)).Value(t.Context()); got != want {
				t.Errorf("twice %d hours is %#v (%v), want %#v", hours, got, err, want)
			}
		}
		days := python(t, "from datetime import timedelta\ndef f(d: timedelta) -> int: return d.days")
		expect(t, apply(t, db, days, "SELECT INTERVAL '300000000 days' d"), "error: ")
	})
}

func TestEndlessLoopsAreCancelled(t *testing.T) {
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		df := apply(t, db, python(t, "def f(x: int) -> int:\n  while True:\n    try:\n      x = 1\n    except Exception:\n      pass"), "SELECT 1 x")
		if _, err := df.SQL(t.Context()); strings.HasSuffix(t.Name(), "/sql") && err != nil {
			return // DuckDB's SQL has no loops
		}
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		defer cancel()
		if _, err := df.Records(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
		if strings.Contains(t.Name(), "PostgreSQL") {
			running := db.SQL("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active'")
			eventually(t, "the server to stop", func() bool { return strings.HasSuffix(outcome(t, running), "[[1]]") })
		}
		expect(t, apply(t, db, python(t, "def f(x: int) -> int: return x + 1"), "SELECT 1 x"), "[[2]]")
	})
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func TestLimitsAreNeverNull(t *testing.T) {
	usePython(t)
	for _, tier := range udf.Tiers()[1:] {
		db := dbtest.Open(t, "", kodiak.ForceTier(tier))
		expect(t, apply(t, db, python(t, "def f(x: int) -> int: return f(x + 1)", udf.NullOnError()), "SELECT 1 x"), "error: RecursionError")
		endless := python(t, "def f(x: int) -> int:\n  while True: pass", udf.NullOnError(), udf.Timeout(100*time.Millisecond))
		expect(t, apply(t, db, endless, "SELECT 1 x"), "error: f: timed out")
	}
}

func TestExceptionIsReachable(t *testing.T) {
	for _, tier := range udf.Tiers()[1:] {
		t.Run(tier, func(t *testing.T) {
			_, err := apply(t, onTier(t, tier), python(t, "def f(s: str) -> int:\n  return int(s)"), "SELECT 'x' s").Records(t.Context())
			e, ok := errors.AsType[*udf.Exception](err)
			const want = "f('x'): line 2: ValueError: invalid literal for int() with base 10: 'x'"
			if !ok || e.Type != "ValueError" || e.Line != 2 || e.Error() != want {
				t.Errorf("got %#v from %v", e, err)
			}
		})
	}
}

func TestAFunctionDescribesItself(t *testing.T) {
	const source = "def f(a: int, b, c: float = 1) -> str: return 'x'"
	f := python(t, source)
	if f.Name() != "f" || f.Source() != source {
		t.Errorf("the function is %s, from %q", f.Name(), f.Source())
	}
	if types, required := f.Params(); fmt.Sprint(types, required) != "[int64 null float64] 2" {
		t.Errorf("the parameters are %v, of which %d are required", types, required)
	}
	bound, err := f.Bind([]plan.Type{frame.Int32, frame.Text})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(bound.Params(), bound.Result()); got != "[int64 text] text" {
		t.Errorf("the bound types are %s", got)
	}
}

func TestChoiceOfTier(t *testing.T) {
	usePython(t)
	db, x := dbtest.Open(t, ""), frame.Col("x")
	explains := func(df *frame.DataFrame, wants ...string) {
		t.Helper()
		text, err := df.Explain(t.Context())
		for _, want := range wants {
			if !strings.Contains(fmt.Sprint(text, err), want) {
				t.Errorf("Explain lacks %q: %v\n%s", want, err, text)
			}
		}
	}
	const hashing = "def f(x: int) -> int:\n  import gzip\n  return len(gzip.compress(bytes(x)))"
	one, big := db.SQL("SELECT 1 x"), python(t, "def big(x: int) -> bool: return x > 500")
	explains(one.Select(frame.Call(big, x)), "big: compiled")
	explains(one.Filter(frame.Call(big, x)), "big: sql", "WHERE x > 500")
	explains(one.Filter(frame.Call(python(t, "lambda x: 1 // x > 0"), x)), "lambda: compiled")
	explains(one.Select(frame.Call(python(t, "class C: k = 2\ndef f(x: int) -> int: return C.k"), x)), "f: embedded", "not compiled (line 1")
	explains(one.Select(frame.Call(python(t, hashing), x)), "f: cpython", "not embedded (line 2")
	explains(one.Select(frame.Call(python(t, hashing, udf.NoCPython()), x)), "cannot run on any tier", "CPython is not allowed")
	explains(apply(t, dbtest.Open(t, "", kodiak.ForceTier("compiled")), python(t, hashing), "SELECT 1 x"), "cannot run on the forced tier: not compiled (line 2")

	dsn := testenv.Postgres(t)
	server, reader := dbtest.Open(t, dsn), dbtest.Open(t, testenv.PostgresReader(t, dsn))
	explains(apply(t, server, python(t, hashing), "SELECT 1 x"), "a PL/Python function", "not sql (line 2")
	explains(apply(t, server, python(t, "lambda x: hex(x)", udf.NoCPython()), "SELECT 1 x"), "on DuckDB", "CPython is not allowed")
	explains(apply(t, reader, python(t, hashing), "SELECT 1 x"), "on DuckDB", "this role cannot run Python")
	explains(apply(t, dbtest.Open(t, dsn, kodiak.ForceTier("sql")), python(t, hashing), "SELECT 1 x"), "cannot run on the forced tier")
}

func TestDecimalsWithoutBoundsKeepEveryDigit(t *testing.T) {
	usePython(t)
	const digits = "0.1234567890123456789012345678901234567890123450"
	dsn := testenv.Postgres(t)
	for _, db := range []*kodiak.DB{dbtest.Open(t, dsn), dbtest.Open(t, testenv.PostgresReader(t, dsn))} {
		expect(t, apply(t, db, python(t, "lambda d: repr(d)"), "SELECT "+digits+"::numeric d"), "Decimal('"+digits+"')")
	}
}

func TestPythonFile(t *testing.T) {
	usePython(t)
	path := filepath.Join(t.TempDir(), "features.py")
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := udf.PythonFile(path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	write(path, "def f(:")
	if _, err := udf.PythonFile(path); err == nil || !strings.Contains(err.Error(), "features.py: line 1") {
		t.Errorf("a syntax error gives %v", err)
	}
	write(filepath.Join(filepath.Dir(path), "rates.py"), "RATE = 3")
	write(path, "\ufeffimport rates\r\ndef scaled(x: int) -> int:\r\n    return x * rates.RATE\r\n")
	f, err := udf.PythonFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got := f.Signature(); got != "scaled(x int64) int64" {
		t.Errorf("the signature is %s", got)
	}
	expect(t, apply(t, dbtest.Open(t, ""), f, "SELECT 2 x"), "[[6]]")
	expect(t, apply(t, dbtest.Open(t, testenv.Postgres(t)), f, "SELECT 2 x"), "[[6]]")
}

func TestFunctionsAreSafeToShare(t *testing.T) {
	usePython(t)
	f := python(t, "def f(x: int) -> int: return len(str(x)) + x % 3")
	var queries sync.WaitGroup
	for _, tier := range udf.Tiers() {
		df := dbtest.Open(t, "", kodiak.ForceTier(tier)).SQL("FROM range(9000) t(x)").Agg(frame.Call(f, frame.Col("x")).Sum())
		for range 6 {
			queries.Go(func() { expect(t, df, "[[43890]]") })
		}
	}
	queries.Wait()
}
