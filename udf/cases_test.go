package udf_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/internal/test/udftest"
	"github.com/kodiakframe/kodiak/udf"
)

// usePython makes the tests' Python the default one.
func usePython(t testing.TB, modules ...string) {
	t.Setenv("KODIAK_PYTHON", testenv.Python(t, modules...))
}

func allCases(t *testing.T) []*udftest.Case {
	return slices.Concat(udftest.Load(t, "udfs.py"), udftest.Load(t, "analysts.py"), udftest.Load(t, "datawork.py"))
}

func checkAll(t *testing.T, k udftest.Checker, cases []*udftest.Case) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) { k.Check(t, c) })
	}
}

func TestCasesOnTheEmbeddedEngine(t *testing.T) {
	cases := allCases(t)
	for name, nullOnError := range map[string]bool{"auto": false, "NullOnError": true} {
		t.Run(name, func(t *testing.T) {
			usePython(t)
			checkAll(t, udftest.Checker{DB: dbtest.Open(t, ""), NullOnError: nullOnError}, cases)
		})
	}
	for i, tier := range udf.Tiers() {
		takes := slices.DeleteFunc(slices.Clone(cases), func(c *udftest.Case) bool { return slices.Index(udf.Tiers(), c.Tier) > i })
		t.Run(tier, func(t *testing.T) {
			checkAll(t, udftest.Checker{DB: onTier(t, tier)}, takes)
		})
	}
}

func TestCasesOnPostgreSQL(t *testing.T) {
	usePython(t)
	cases, dsn := allCases(t), testenv.Postgres(t)
	k := udftest.Checker{DB: dbtest.Open(t, dsn)}
	t.Run("auto", func(t *testing.T) { checkAll(t, k, cases) })
	t.Run("NullOnError", func(t *testing.T) { checkAll(t, udftest.Checker{DB: k.DB, NullOnError: true}, cases) })
	t.Run("cpython", func(t *testing.T) {
		checkAll(t, udftest.Checker{DB: dbtest.Open(t, dsn, kodiak.ForceTier("cpython"))}, cases)
	})
	t.Run("reader", func(t *testing.T) {
		checkAll(t, udftest.Checker{DB: dbtest.Open(t, testenv.PostgresReader(t, dsn))}, cases)
	})

	routes := map[string]string{
		"collatz": "a PL/pgSQL", "is_prime": "a PL/pgSQL", "compound": "a PL/pgSQL", "vowels": "a PL/pgSQL", "gcd": "a PL/pgSQL", "dot": "a PL/pgSQL",
		"stride": "a PL/pgSQL", "levenshtein": "a PL/Python", "fingerprint": "a PL/Python", "next_hour": "a PL/Python", "name_parts": "compiled on DuckDB",
	}
	for _, c := range cases {
		if c.Tier == "sql" {
			routes[c.Name] = "inlined as"
		}
		if text, err := k.Frame(t, c, 0).Explain(t.Context()); err != nil || !strings.Contains(text, routes[c.Name]) {
			t.Errorf("%s should run as %q, but Explain gives %v\n%s", c.Name, routes[c.Name], err, text)
		}
	}
	left, err := k.DB.SQL(`SELECT count(*) FROM pg_proc WHERE oid >= 16384 AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'c')`).Value(t.Context())
	if err != nil || left != int64(0) {
		t.Errorf("%v functions are left on the server (%v)", left, err)
	}
}
