package udf_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf"
)

// onRunningTiers runs a test on each tier that runs the function and does not translate it.
func onRunningTiers(t *testing.T, test func(t *testing.T, db *kodiak.DB)) {
	for _, tier := range udf.Tiers()[1:] {
		t.Run(tier, func(t *testing.T) { test(t, onTier(t, tier)) })
	}
}

func TestStructsAndMapsAreDicts(t *testing.T) {
	const books = `SELECT b FROM (VALUES ('Émile', 3, ['x'], 1.5), (NULL, NULL, NULL, NULL)) b(title, pages, tags, price)`
	onRunningTiers(t, func(t *testing.T, db *kodiak.DB) {
		for _, c := range [][3]string{
			{"def f(items) -> float: return sum(i['p'] for i in items)", "SELECT [{'p': 1.5e0}, {'p': 2e0}] v", "[[3.5]]"},
			{"def f(row): return (row['title'] or '').upper()", books, "f text [[ÉMILE] []]"},
			{"def f(row: dict): return row.get('pages'), row.get('x', 0), 'tags' in row, len(row)", books, "[[3 0 true 4] [ 0 true 4]]"},
			{"def f(row): return row['pages'] + 1", books, "error: f({'title': None, 'pages': None, 'tags': None, 'price': None}): line 1: TypeError"},
			{"def f(row) -> int: return row['nope']", books, "error: KeyError: 'nope'"},
			{"def f(row, key): return str(row[key])", "SELECT {'a': 1, 'b': 'x'} r, unnest(['b', 'a']) k", "[[x] [1]]"},
			{"lambda r: repr(r) + ','.join(r)", "SELECT {'a': [{'b': 1}, NULL], '{0}': {'d': NULL}} r", "[[{'a': [{'b': 1}, None], '{0}': {'d': None}}a,{0}]]"},
			{"lambda r: r['at'][0]['d'].year", "SELECT {'at': [{'d': DATE '2024-02-29'}]} r", "[[2024]]"},
			{"lambda r: isinstance(r, dict) and {**r} == dict(r.items())", "SELECT {'a': 1, 'b': 'x'} r", "[[true]]"},
			{"def f(r):\n  match r:\n    case {'a': n}: return n\n  return -1", "SELECT unnest([{'a': 1}, NULL]) r", "[[1] [-1]]"},
			{"def f(r, m): return r['n'] == m['k'][0] == len(r['s']) and all(i >= 0 for i in range(99))", // in batches that threads share
				"SELECT {'n': i, 's': repeat('x', i)} r, MAP {'k': [i]} m FROM range(3000) t(i)", "[[true]" + strings.Repeat(" [true]", 2999) + "]"},
			{"lambda r: r", "SELECT {'a': 1, 'b': 'x'} r", "a int64, b text [[1 x]]"},
			{"def f(r: dict): return 1", "SELECT NULL::STRUCT(a INT) r", "[[]]"},
			{"lambda m: repr(m)", "SELECT unnest([MAP {'a': 1, 'b': NULL}, MAP {}, NULL]) m", "[[{'a': 1, 'b': None}] [{}] [None]]"},
			{"def f(m: dict[int, str]): return m[2]", "SELECT MAP {2: 'two'} m", "f text [[two]]"},
			{"lambda m: m['a']['n'] + m['b']['n']", "SELECT MAP {'a': {'n': 1}} m", "error: ({'a': {'n': 1}}): line 1: KeyError: 'b'"},
			{"def f(m: str): return m", "SELECT MAP {'a': 1} m", "[[{a=1}]]"},
			{"lambda m: len(m)", "SELECT MAP {[1]: 1} m", "error: cannot be the keys of a dict"},
			{"def f(p: tuple): return 1", "SELECT {'a': 1} p", "error: takes a tuple, which no column gives"},
			{"lambda p: len(p)", "SELECT (1, 2) p", "error: would get the text of a row"},
		} {
			expect(t, apply(t, db, python(t, c[0]), c[1]), c[2])
		}
		show := python(t, "lambda m: repr(m)") // one function, on maps of several types
		expect(t, apply(t, db, show, "SELECT MAP {1: 2} m"), "[[{1: 2}]]")
		expect(t, apply(t, db, show, "SELECT MAP {'a': 'b'} m"), "[[{'a': 'b'}]]")
		if !strings.HasSuffix(t.Name(), "compiled") {
			expect(t, apply(t, db, show, "SELECT [{'m': MAP {1: MAP {'k': 2.5}}}, NULL] v"), "[[[{'m': {1: {'k': Decimal('2.5')}}}, None]]]")
			expect(t, apply(t, db, python(t, "def f(items) -> float: return sum(i['p'] for i in items)"), "SELECT [{'p': 1.5}, {'p': 2.0}] v"), "[[3.5]]")
		}
	})
}

func TestAnInferredFloatRoundsNoInt(t *testing.T) {
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		const body, large = ": return n if n else 0.5", "SELECT 1234567890123456789 n"
		expect(t, apply(t, db, python(t, "def f(n: int)"+body), "SELECT 9007199254740991 n"), "f float64 [[9007199254740991.0]]")
		expect(t, apply(t, db, python(t, "def f(n: int)"+body), large), "error: but the result's type is float64")
		expect(t, apply(t, db, python(t, "def f(n: int) -> float"+body), large), "[[1.2345678901234568e+18]]")
	})
	onRunningTiers(t, func(t *testing.T, db *kodiak.DB) {
		f := python(t, "lambda n: [n, 0.5]", udf.NullOnError())
		expect(t, apply(t, db, f, "SELECT 1234567890123456789 n"), "error: returned 1234567890123456789, but")
		expect(t, apply(t, db, f, "SELECT 1152921504606846976 n"), "[[[1.152921504606847e+18, 0.5]]]")
	})
}

func TestWhoReceivesNone(t *testing.T) {
	const null = "SELECT CAST(NULL AS text) v"
	everywhere(t, func(t *testing.T, db *kodiak.DB) {
		const source = "def f(v: str) -> str: return v or 'none'"
		expect(t, apply(t, db, python(t, source), null), "[[]]")
		expect(t, apply(t, db, python(t, source, udf.CalledOnNullInput()), null), "[[none]]")
	})
	usePython(t, "pandas")
	db := dbtest.Open(t, "")
	for guard, want := range map[string]string{
		"pd.isna(v)": "[[true]]", "pd.notnull(v)": "[[false]]", "missing(v)": "[[true]]", "type(v) is str": "[[false]]",
		"isinstance(v, str)": "[[false]]", "isinstance(v, (bytes, str))": "[[false]]", "isinstance(v, type(None))": "[[true]]",
		"isinstance(v, bytes)": "[[]]",
	} {
		expect(t, apply(t, db, python(t, "import pandas as pd\nfrom pandas import isnull as missing\ndef f(v: str) -> bool: return "+guard), null), want)
	}
	if _, err := udf.Go("upper", strings.ToUpper, udf.CalledOnNullInput()); err == nil {
		t.Error("a Go function that cannot receive NULL took the option")
	}
}

// The test runs itself again in 4 GB of memory, where a failed allocation would end the process.
func TestResultsBeyondMemoryAreAnError(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("skipped: needs Linux")
	}
	if limits, _ := os.ReadFile("/proc/self/limits"); !regexp.MustCompile(`Max data size +\d`).Match(limits) {
		output, err := exec.Command("sh", "-c", `ulimit -d 4000000 && exec "$0" -test.run "^$1\$"`, os.Args[0], t.Name()).CombinedOutput()
		if err != nil {
			t.Errorf("%v: %.2000s", err, output)
		}
		return
	}
	for _, tier := range []string{"compiled", "embedded"} {
		db := dbtest.Open(t, "", kodiak.ForceTier(tier))
		for _, result := range []string{"'x' * (2**20 + n)", "['x' * (2**20 + n)]"} {
			expect(t, apply(t, db, python(t, "lambda n: "+result, udf.NullOnError()), "FROM range(3000)"), "error: MemoryError: the results of one batch")
		}
		expect(t, apply(t, db, python(t, "lambda n: 'x' * n"), "SELECT 2 n"), "[[xx]]")
	}
}

func TestMissingValuesAreThoseOfPandas(t *testing.T) {
	onRunningTiers(t, func(t *testing.T, db *kodiak.DB) {
		if strings.HasSuffix(t.Name(), "cpython") {
			usePython(t, "pandas")
		}
		f := python(t, "import pandas as pd\ndef f(x: float, s: str): return pd.isna(x), pd.notnull(s)")
		expect(t, apply(t, db, f, "FROM (VALUES (1e0, ''), ('nan', 'nan'), (NULL, NULL))"), "[[false true] [true true] [true false]]")
	})
}

func TestWhatFillsAList(t *testing.T) {
	onRunningTiers(t, func(t *testing.T, db *kodiak.DB) {
		for body, want := range map[string]string{
			"return {n}": "[[[3]]]", "return (i * 2 for i in range(n))": "[[[0, 2, 4]]]", "yield n": "[[[3]]]", "return {n: 1}.keys()": "[[[3]]]",
			"return range(n)": "[[[0, 1, 2]]]", "return (1 // i for i in range(n))": "error: line 1: ZeroDivisionError",
			"return str(n)": "error: returned str", "return {n: 1}": "error: returned dict",
		} {
			if body == "return {n}" && strings.HasSuffix(t.Name(), "compiled") {
				want = "error: the order of a set of numbers"
			}
			expect(t, apply(t, db, python(t, "def f(n: int) -> list[int]: "+body), "SELECT 3 n"), want)
		}
	})
}

func TestSeriesAndArrays(t *testing.T) {
	db := onWorkers(t, "numpy", "pandas", "polars")
	const rows = "FROM (VALUES (4, 'a'), (NULL, 'b'), (9, NULL)) t(x, s)"
	for _, c := range [][3]string{
		{"def f(x: pd.Series, s: pd.Series) -> pd.Series: return s.str.len() + x * 2", rows, "f int64 [[9] [] []]"},
		{"def f(x: pd.Series | None, s: pd.Series | None) -> int: return x + 1", rows, "[[5] [] [10]]"},
		{"def f(x: pd.Series | None, s: pd.Series | None) -> str: return s.map({'a': 'A'})", rows, "[[A] [] []]"},
		{"def f(x: pd.Series, s) -> dict[str, int]: return pd.DataFrame({'a': x, 'b': -x}) if len(x) else {'a': 0, 'b': 0}", rows, "[[4 -4] [ ] [ ]]"},
		{"import polars as pl\ndef f(x: pl.Series | None, s: pl.Series | None) -> int: return x.fill_null(0)", rows, "[[4] [0] [9]]"},
		{"def f(*columns: np.ndarray) -> int: return np.stack(columns).sum(0)", "SELECT 1 a, 2 b", "[[3]]"},
		{"def f(v: np.ndarray) -> list[int]: return v * 2", "SELECT [1, 2] v", "[[[2, 4]]]"},
	} {
		expect(t, apply(t, db, python(t, "import numpy as np, pandas as pd\n"+c[0]), c[1]), c[2])
	}
}

func TestWhatIsNotInstalledIsNeverNull(t *testing.T) {
	usePython(t)
	db := dbtest.Open(t, "")
	for body, want := range map[string]string{
		"import kodiak_lacks_this": "ModuleNotFoundError", "from math import nothing": "ImportError",
		"import math; math.nothing": "AttributeError", "raise ImportError('no driver')": "ImportError",
	} {
		expect(t, apply(t, db, python(t, "def f(x: int) -> int:\n  "+body, udf.NullOnError()), "SELECT 1 x"), "error: "+want)
	}
}

const newerSource = "type N = int\ndef g[T](x: T) -> T: return x\ndef f(n: N) -> str:\n  d = {'a': g(n)}\n  return f\"{d[\"a\"]}{'\\n'.strip()}\""

func TestNewerSyntaxNamesItsVersion(t *testing.T) {
	usePython(t)
	db := dbtest.Open(t, "")
	expect(t, apply(t, db, python(t, newerSource), "SELECT 1 n"), "error: line 1 needs Python 3.12 or later, and this is 3.11")
	expect(t, apply(t, db, python(t, newerSource, udf.NoCPython()), "SELECT 1 n"), "error: line 1: the syntax is that of Python 3.12")
	if _, err := udf.Python(`lambda x: f"{x!z}"`); err == nil {
		t.Error("a mistake in an f-string was taken for newer syntax")
	}
}

func TestANewerPython(t *testing.T) {
	var program []byte
	for _, name := range []string{"python3.14", "python3.13", "python3.12", os.Getenv("KODIAK_TEST_NEWER_PYTHON")} {
		if path, err := exec.Command(name, "-c", "import sys; print(end=sys.executable)").Output(); err == nil {
			program = path
		}
	}
	if program == nil {
		testenv.Missing(t, "Python 3.12 or later (KODIAK_TEST_NEWER_PYTHON)")
	}
	db, newer := dbtest.Open(t, ""), udf.Interpreter(string(program))
	expect(t, apply(t, db, python(t, newerSource, newer), "SELECT 1 n"), "[[1]]")
	// The interpreter hands over the one batch that needs the hash of a text.
	f := python(t, "def f(n: int) -> float:\n  if n == 5000: hash(str(n))\n  return sum([0.1] * 10)", newer)
	expect(t, apply(t, db, f, "FROM range(9000)").Distinct(), "[[0.9999999999999999]]")
}

func TestADeadlineDoesNotWaitForTheCompiler(t *testing.T) {
	source := "def f(s: str) -> str:\n"
	for i := range 2000 {
		source += fmt.Sprintf("  s = s.replace('%d', s[:1]).strip() if len(s) > %[1]d else s\n", i)
	}
	bound, err := python(t, source+"  return s").Bind([]frame.Type{frame.Text})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	target := plan.Target{Languages: []plan.Language{plan.InProcess}}
	if _, _, err := bound.Place(ctx, target, []plan.Expr{plan.Const(plan.String, "")}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
}
