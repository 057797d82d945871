package statement_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func exec(t *testing.T, db *kodiak.DB, script string) {
	t.Helper()
	if err := db.Exec(t.Context(), script); err != nil {
		t.Fatalf("%s: %v", script, err)
	}
}

// read returns a query's header and rows, as "a,b; 1,2".
func read(t *testing.T, db *kodiak.DB, sql string) (string, error) {
	records, err := db.SQL(sql).Records(t.Context())
	rows := make([]string, len(records))
	for i, record := range records {
		rows[i] = strings.Join(record, ",")
	}
	return strings.Join(rows, "; "), err
}

// check runs each query. A wanted text that starts with "!" is part of an
// error, and one that starts with "~" is part of the rows.
func check(t *testing.T, db *kodiak.DB, queriesAndWants ...string) {
	t.Helper()
	for i := 0; i < len(queriesAndWants); i += 2 {
		sql, want := queriesAndWants[i], queriesAndWants[i+1]
		got, err := read(t, db, sql)
		ok := err == nil && got == want
		if part, is := strings.CutPrefix(want, "!"); is {
			ok = err != nil && strings.Contains(err.Error(), part)
		} else if part, is := strings.CutPrefix(want, "~"); is {
			ok = err == nil && strings.Contains(got, part)
		}
		if !ok {
			t.Errorf("%s\n got %.600s (error: %v)\nwant %s", sql, got, err, want)
		}
	}
}

// modelFile saves the model 10·x₁ + x₂.
func modelFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.onnx")
	model := modeltest.Pipeline(onnx.Float, 2, modeltest.Step{Op: "LinearRegressor", Attrs: modeltest.Attrs{"coefficients": []float64{10, 1}, "intercepts": []float64{0}}})
	if err := os.WriteFile(path, model, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const tables = `
CREATE TABLE t (id integer, a integer, b double precision, s text);
INSERT INTO t VALUES (1, 1, 0.5, 'x'), (2, 2, 1.5, 'y'), (3, 0, 2.5, 'x'), (4, NULL, 3.5, NULL);
CREATE TABLE u (id integer, c integer);
INSERT INTO u VALUES (1, 7), (2, 8), (9, 9)`

// everywhere runs a test with the tables above on each engine, and as a role that may create nothing.
func everywhere(t *testing.T, variants map[string]kodiak.Option, test func(t *testing.T, db *kodiak.DB)) {
	t.Run("duckdb", func(t *testing.T) {
		for name, option := range variants {
			t.Run(name, func(t *testing.T) {
				db := dbtest.Open(t, "", option)
				exec(t, db, tables)
				test(t, db)
			})
		}
	})
	t.Run("postgres", func(t *testing.T) {
		dsn := testenv.Postgres(t)
		exec(t, dbtest.Open(t, dsn), tables)
		for name, option := range variants {
			t.Run(name, func(t *testing.T) { test(t, dbtest.Open(t, dsn, option)) })
		}
		t.Run("reader", func(t *testing.T) { test(t, dbtest.Open(t, testenv.PostgresReader(t, dsn))) })
	})
}

func TestScripts(t *testing.T) {
	db := dbtest.Open(t, "")
	exec(t, db, "-- nothing; at all\n;")
	check(t, db,
		"SELECT 1 AS a, 2 AS A; -- the end", "a,A_right; 1,2",
		"CREATE TABLE n (x INT); SELECT ';' AS s", "s; ;",
		"SELECT 1;\nSELECT nope;\nSELECT 3", "!the statement on line 2",
		"SELECT 'open", "!line 1, column 8: this string is never closed",
		" ; ", "!no statement",
	)
	inserted := db.SQL("INSERT INTO n VALUES (1); INSERT INTO n VALUES (2) RETURNING x")
	for range 2 {
		if n, err := inserted.Count(t.Context()); n != 1 || err != nil {
			t.Errorf("got %d rows, %v", n, err)
		}
	}
	check(t, db, "SELECT count(*) AS n FROM n", "n; 2")
}

func TestDefinitions(t *testing.T) {
	db := dbtest.Open(t, "")
	exec(t, db, "CREATE MODEL Delay FROM '"+modelFile(t)+"'; CREATE FUNCTION Inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 1 $$")
	check(t, db,
		"SHOW FUNCTIONS", "name,lifetime,language,signature; inc,session,python,inc(x int64) int64",
		"SHOW MODELS", "name,lifetime,inputs,outputs; delay,session,x float32[2],prediction float32",
		"DESCRIBE MODEL delay", "~operator,LinearRegressor",
		"DESCRIBE FUNCTION inc", "~return x + 1",
		"DESCRIBE MODEL dealy", `!"delay"`,
		"EXPLAIN SELECT inc(1), prediction FROM (SELECT 1 AS a, 2 AS b) MODEL JOIN delay USING (a, b)", "~model Delay: native on DuckDB",
		"EXPLAIN SELECT inc(1)", "~function inc: compiled on DuckDB",
		"CREATE FUNCTION inc LANGUAGE PYTHON AS 'lambda x: x'", "!exists already",
		"CREATE FUNCTION IF NOT EXISTS inc LANGUAGE PYTHON AS 'lambda x: x'; SELECT inc(1)", "inc(1); 2",
		"CREATE OR REPLACE FUNCTION inc RETURNS BIGINT LANGUAGE PYTHON NULL ON ERROR AS 'lambda x: 1 // x'; SELECT inc(0) AS a, inc(1) AS b", "a,b; ,1",
		"CREATE VIEW v AS SELECT inc(1)", "!would store a call",
		"DROP FUNCTION inc; SELECT inc(1)", "!does not exist",
		"DROP FUNCTION IF EXISTS inc; DROP MODEL IF EXISTS nope; DROP MODEL delay; SHOW MODELS", "name,lifetime,inputs,outputs",
		"DROP MODEL delay", "!there is no model",
		"CREATE FUNCTION own(x) AS x + 5; SELECT own(1) AS y", "y; 6",
		"DROP FUNCTION own; SELECT own(1)", "!does not exist",
		"CREATE FUNCTION f LANGUAGE PYTHON AS $$ def g(): return 1 $$", "!f",
		"CREATE FUNCTION f LANGUAGE PYTHON AS $$ def f(: $$", "!line 1",
		"CREATE FUNCTION f(x int) LANGUAGE PYTHON AS $$ $$", "!from its def",
		"CREATE FUNCTION values LANGUAGE PYTHON AS $$ lambda: 1 $$", "!syntax",
		"CREATE MODEL m FROM m.onnx", "!column 21: expected the path",
		"CREATE MODEL m FROM 'absent.onnx'", "!absent.onnx",
	)
}

func TestCatalog(t *testing.T) {
	for name, place := range map[string]func(testing.TB) string{
		"duckdb":   func(t testing.TB) string { return filepath.Join(t.TempDir(), "kodiak.duckdb") },
		"postgres": testenv.Postgres,
	} {
		t.Run(name, func(t *testing.T) {
			dsn, path := place(t), modelFile(t)
			first := dbtest.Open(t, dsn)
			exec(t, first, `CREATE PERSISTENT MODEL m FROM '`+path+`';
				CREATE PERSISTENT FUNCTION inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 1 $$;
				CREATE PERSISTENT FUNCTION pid LANGUAGE PYTHON AS $$
import os
def pid() -> bool: return os.getpid() > 0 $$;
				CREATE FUNCTION brief LANGUAGE PYTHON AS $$ lambda: 1 $$;
				BEGIN; CREATE PERSISTENT FUNCTION undone LANGUAGE PYTHON AS $$ lambda: 1 $$; ROLLBACK`)
			if err := errors.Join(first.Close(), os.Remove(path)); err != nil {
				t.Fatal(err)
			}
			db, other := dbtest.Open(t, dsn), dbtest.Open(t, dsn)
			if names, err := db.Functions(t.Context()); err != nil || strings.Join(names, " ") != "inc pid" {
				t.Errorf("got %v, %v", names, err)
			}
			check(t, db,
				"SELECT inc(a) AS i, prediction FROM (SELECT 1 AS a, 2 AS b) AS t MODEL JOIN m USING (a, b)", "i,prediction; 2,12.0",
				"SELECT pid()", "!TrustCatalog",
				"CREATE PERSISTENT MODEL m FROM '"+modelFile(t)+"'", "!exists already",
			)
			exec(t, other, "CREATE OR REPLACE PERSISTENT FUNCTION inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 2 $$; DROP MODEL m")
			check(t, db,
				"SELECT inc(1) AS i", "i; 3",
				"SHOW MODELS", "name,lifetime,inputs,outputs",
				"UPDATE kodiak_catalog.definitions SET format = 2 WHERE name = 'inc'; SELECT inc(1)", "!format 2",
				"DROP FUNCTION inc; SELECT count(*) AS n FROM kodiak_catalog.definitions", "n; 1",
			)
			trusting := dbtest.Open(t, dsn, kodiak.TrustCatalog(), kodiak.PythonOptions(udf.Interpreter(testenv.Python(t))))
			check(t, trusting, "SELECT pid() AS p", "p; true")
		})
	}
}
