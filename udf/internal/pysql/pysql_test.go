package pysql_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/internal/test/udftest"
	"github.com/kodiakframe/kodiak/udf"
)

var (
	functions = flag.Uint64("functions", uint64(testenv.Size(30, 300)), "how many random functions to try on each engine")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random function")
)

func open(t *testing.T, dsn string) *kodiak.DB {
	t.Helper()
	return dbtest.Open(t, dsn, kodiak.ForceTier("sql"), kodiak.Threads(1))
}

func TestRandomFunctions(t *testing.T) {
	run := func(t *testing.T, dsn string, loops bool) {
		var cases []*udftest.Case
		for seed := range *functions {
			cases = append(cases, randomCase(*firstSeed+seed, loops))
		}
		udftest.Ask(t, fmt.Sprintf("pysql.loops-%t", loops), cases)
		k, taken := udftest.Checker{DB: open(t, dsn), Excused: udftest.OnTheWay, MostFailures: 3}, 0
		for _, c := range cases {
			if _, err := k.Frame(t, c, 0).SQL(t.Context()); err == nil {
				taken++
				k.Check(t, c)
			} else if t.Log(err); strings.Contains(err.Error(), "internal error") {
				t.Errorf("%v\n%s", err, c.Source)
			}
		}
		if taken < len(cases)*3/4 {
			t.Errorf("the tier took only %d of %d functions", taken, len(cases))
		}
	}
	t.Run("DuckDB", func(t *testing.T) { run(t, "", false) })
	t.Run("PostgreSQL", func(t *testing.T) { run(t, testenv.Postgres(t), false) })
	t.Run("PLpgSQL", func(t *testing.T) { run(t, testenv.Postgres(t), true) })
}

func call(t *testing.T, db *kodiak.DB, source string) *frame.DataFrame {
	t.Helper()
	f, err := udf.Python(source)
	if err != nil {
		t.Fatal(err)
	}
	return db.SQL("SELECT 3::BIGINT AS x").Select(frame.Call(f, frame.Col("x")))
}

func TestSQLGrowsLinearly(t *testing.T) {
	db := open(t, "")
	for name, c := range map[string]struct {
		step string
		want int64
	}{
		"doubling":     {"x = x + x - 3", 3},
		"branches":     {"if x % 2:\n        x = x * 3 + 1\n    else:\n        x = x // 2", 1},
		"early return": {"if x > 1:\n        if x == 1000:\n            return 0\n        x = x + 1", 43},
		"checks":       {"x = 12 // x", 3},
		"mixed types":  {"x = max(x, 0.5) + 1\n    x = int(x)", 43},
	} {
		size := func(steps int) (int, *frame.DataFrame) {
			df := call(t, db, "def f(x: int) -> int:\n"+strings.Repeat("    "+c.step+"\n", steps)+"    return x")
			sql, err := df.SQL(t.Context())
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			return len(sql), df
		}
		small, df := size(40)
		if large, _ := size(160); large > 5*small {
			t.Errorf("%s: four times the body gives %d bytes of SQL, up from %d", name, large, small)
		}
		if got, err := df.Value(t.Context()); got != c.want {
			t.Errorf("%s = %v (%v), want %d", name, got, err, c.want)
		}
	}
}

func TestLongChainsStayFlat(t *testing.T) {
	var chain, table strings.Builder
	for i := range 900 {
		fmt.Fprintf(&chain, "    elif x == %d:\n        y = %d\n", i, i*i)
		fmt.Fprintf(&table, "%d: %d, %d: 0, ", i, i*i, i+1000)
	}
	for _, source := range []string{
		"def f(x: int) -> int:\n    if x < 0:\n        y = 0\n" + chain.String() + "    return y",
		"T = {" + table.String() + "}\ndef f(x: int) -> int:\n    return T.get(x)",
	} {
		if got, err := call(t, open(t, ""), source).Value(t.Context()); got != int64(9) {
			t.Errorf("got %v (%.300v), want 9", got, err)
		}
	}
}

func TestDeclinesWithTheLine(t *testing.T) {
	db := open(t, "")
	for source, want := range map[string]string{
		"def f(x: int) -> int:\n    while x:\n        x -= 1\n    return x": "line 2: a while loop",
		"def f(x: int) -> str:\n    s = str(x)\n    return s.upper()":       "line 3: str.upper",
		"def f(x: int) -> int:\n    return f(x - 1) if x else 0":            "line 2: f is recursive",
		"def f(x: float) -> float:\n    return round(x, 2)":                 "line 2: this call of round",
		"import re\ndef f(x: int) -> str:\n    return re.escape('a')":       "line 1: importing re",
	} {
		if _, err := call(t, db, source).SQL(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}
