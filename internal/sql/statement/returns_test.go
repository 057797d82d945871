package statement_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestReturns(t *testing.T) {
	db := dbtest.Open(t, "")
	call := func(returns, body string) string {
		return "CREATE OR REPLACE FUNCTION f RETURNS " + returns + " LANGUAGE PYTHON AS $$ lambda x: " + body + " $$; " +
			"SELECT replace(typeof(f(2)) || ' ' || f(2)::TEXT, ',', '') AS v"
	}
	check(t, db,
		call("BIGINT[][]", "[[x], []]"), "v; BIGINT[][] [[2] []]",
		call("VARCHAR(255)", "str(x)"), "v; VARCHAR 2",
		call("DECIMAL(10, 2)", "x"), "v; DECIMAL(102) 2.00",
		call("INTEGER", "x"), "v; BIGINT 2",
		call("DOUBLE PRECISION[]", "range(x)"), "v; DOUBLE[] [0.0 1.0]",
		call(`STRUCT(N INT, "a b" STRUCT(c TEXT)[])[]`, "[{'N': x, 'a b': [('c',)]}]"), "~[{'N': 2 'a b': [{'c': c}]}]",
		call("DECIMAL(39)", "x"), "!expected a precision from 1 to 38",
		call("DECIMAL(2,3)", "x"), "!expected a scale from 0 to 2",
		call("STRUCT(a INT, A INT)", "x"), "!a new name for a member",
		call("STRUCT(a INT", "x"), "!expected )",
		call("UUID", "x"), "!expected a type for RETURNS",
		call("INT"+strings.Repeat("[]", 99), "x"), "!too deep",
		"CREATE FUNCTION g LANGUAGE PYTHON AS $$ lambda s: __import__('json').loads(s) $$; SELECT g('1')", "!or give RETURNS",
	)
}

func TestCalledOnNullInputIsStored(t *testing.T) {
	path := filepath.Join(t.TempDir(), "stored.duckdb")
	const rest = " AS $$ def f(x: int): return [x or 7] $$"
	first := dbtest.Open(t, path)
	exec(t, first, "CREATE FUNCTION f LANGUAGE PYTHON"+rest)
	check(t, first, "SELECT f(NULL) IS NULL AS v", "v; true", "EXPLAIN SELECT f(1)", "~NULL in x gives NULL with no call")
	exec(t, first, `CREATE OR REPLACE PERSISTENT FUNCTION f RETURNS STRUCT("N" BIGINT) LANGUAGE PYTHON CALLED ON NULL INPUT`+rest)
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	check(t, dbtest.Open(t, path),
		"SELECT f(NULL).N AS v", "v; 7",
		"EXPLAIN SELECT f(1)", "~NULL in x is passed as None",
		"SELECT format FROM kodiak_catalog.definitions", "format; 2",
	)
}
