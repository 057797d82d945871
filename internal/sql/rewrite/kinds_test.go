package rewrite_test

import (
	"testing"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

const table = `CREATE TABLE t (id integer, a integer, kodiak_value1 integer, kodiak_result2 integer, arg1 integer);
	INSERT INTO t VALUES (1, 6, 0, 0, 0), (2, 5, 0, 0, 0), (3, 4, 0, 0, 0); CREATE SEQUENCE draws;`

// noisy() gives a new number at each call.
const (
	duckdbObjects = table + `CREATE MACRO draw() AS nextval('draws'); CREATE MACRO noisy() AS draw();
		CREATE MACRO total(x) AS CAST(sum(x) AS integer); CREATE MACRO steady(x) AS abs(x); CREATE VIEW drawn AS SELECT noisy() AS r`
	postgresObjects = table + `GRANT USAGE ON draws TO PUBLIC;
		CREATE FUNCTION noisy() RETURNS bigint VOLATILE LANGUAGE plpgsql AS $$ BEGIN RETURN nextval('draws'); END $$;
		CREATE FUNCTION "Noisy"() RETURNS bigint VOLATILE LANGUAGE plpgsql AS $$ BEGIN RETURN nextval('draws'); END $$;
		CREATE FUNCTION steady(x integer) RETURNS integer IMMUTABLE RETURN abs(x);
		CREATE AGGREGATE total(integer) (SFUNC = int4pl, STYPE = integer);
		CREATE FUNCTION total(x integer, y integer) RETURNS integer IMMUTABLE RETURN x + y;
		CREATE FUNCTION pair() RETURNS SETOF integer IMMUTABLE LANGUAGE sql AS 'VALUES (1), (2)';
		CREATE FUNCTION zone(integer) RETURNS bigint RETURN nextval('draws'); CREATE OPERATOR ### (FUNCTION = zone, RIGHTARG = integer);
		CREATE FUNCTION luck(t) RETURNS bigint RETURN nextval('draws');
		CREATE VIEW drawn AS SELECT noisy() AS r; CREATE VIEW drawn_too AS TABLE drawn; CREATE VIEW plain AS SELECT 1 AS r`
)

// open returns a DB with zero, which is inlined, and inc and differ, which no server can run.
func open(t *testing.T, dsn string) *kodiak.DB {
	t.Helper()
	db := dbtest.OpenWith(t, dsn, "CREATE FUNCTION zero LANGUAGE PYTHON AS $$ def zero(x: int) -> int: return x - x $$")
	for name, body := range map[string]any{"inc": func(x int64) int64 { return x + 1 }, "differ": func(x, y int64) bool { return x != y }} {
		f, err := udf.Go(name, body)
		dbtest.Succeed(t, err)
		dbtest.Succeed(t, db.RegisterFunction(name, f))
	}
	return db
}

func expect(t *testing.T, db *kodiak.DB, wants map[string]string) {
	t.Helper()
	for sql, want := range wants {
		t.Run(sql, func(t *testing.T) { dbtest.Expect(t, db.SQL(sql), want) })
	}
}

var onEveryEngine = map[string]string{
	"SELECT zero(noisy()) AS n":                                                              "n int64: 0",
	"SELECT zero(zero(a) + noisy()) AS n FROM t LIMIT 1":                                     "n int64: 0",
	"SELECT zero((SELECT r FROM drawn)) AS n":                                                "n int64: 0",
	"SELECT zero(unnest(ARRAY[1, 2])) AS n":                                                  "n int64: 0; 0",
	"SELECT differ(noisy(), noisy()) AS d":                                                   "d bool: true",
	"SELECT count(CASE WHEN noisy() % 2 = 0 THEN inc(a) ELSE 0 END) AS n FROM t":             "n int64: 3",
	"SELECT x <> y AS d FROM (SELECT inc(count(*)), noisy() AS x, noisy() AS y FROM t) AS z": "d bool: true",

	"SELECT count(*) AS n FROM (SELECT inc(noisy()) FROM t GROUP BY inc(noisy())) AS z": "n int64: 3",

	"SELECT inc(bit_xor(a)) AS n FROM t":                          "n int64: 8",
	"SELECT inc(total(a)) AS n FROM t":                            "n int64: 16",
	"SELECT inc(total(a)) AS n FROM t GROUP BY id % 2 ORDER BY 1": "n int64: 6; 11",
	"WITH z(r) AS (SELECT CAST(steady(a) AS decimal(4, 1))::integer FROM t) SELECT max(inc(r)) - (SELECT max(r) FROM z) AS n FROM z": "n int64: 1",

	"SELECT rank() OVER (ORDER BY inc(a)) AS n FROM t ORDER BY id":                          "n int64: 3; 2; 1",
	"SELECT *, rank() OVER (ORDER BY inc(a)) AS n FROM t ORDER BY id LIMIT 1":               "id int32, a int32, kodiak_value1 int32, kodiak_result2 int32, arg1 int32, n int64: 1|6|0|0|0|3",
	"WITH kodiak_from_duckdb AS (SELECT 7 AS c) SELECT inc(c) AS n FROM kodiak_from_duckdb": "n int64: 8",
}

const readTwice = "WITH z AS (SELECT noisy() r) SELECT inc(r) - 1 - (SELECT r FROM z) AS n FROM z"

func TestKindsOnDuckDB(t *testing.T) {
	db := open(t, "")
	dbtest.Succeed(t, db.Exec(t.Context(), duckdbObjects))
	expect(t, db, onEveryEngine)
	expect(t, db, map[string]string{readTwice: "n int64: 0"})
}

func TestKindsOnPostgres(t *testing.T) {
	dsn := testenv.Postgres(t)
	dbtest.OpenWith(t, dsn, postgresObjects)
	for role, dsn := range map[string]string{"owner": dsn, "reader": testenv.PostgresReader(t, dsn)} {
		t.Run(role, func(t *testing.T) {
			db := open(t, dsn)
			expect(t, db, onEveryEngine)
			expect(t, db, map[string]string{
				readTwice: "error: is random and is read again",
				"WITH y AS (SELECT zero(1) + noisy() r), z AS (TABLE y) SELECT inc(r) FROM z UNION TABLE z": "error: is random",
				"WITH z AS (SELECT inc(noisy()) r) SELECT inc(r) FROM z UNION TABLE z":                      "error: is random",
				"WITH z AS (TABLE drawn_too) SELECT inc(r) FROM z UNION TABLE z":                            "error: is random",
				"WITH z AS (TABLE plain) SELECT inc(r) AS n FROM z UNION TABLE z ORDER BY 1":                "n int64: 1; 2",
				`SELECT zero("Noisy"()) + zero(public.noisy()) AS n`:                                        "n int64: 0",
				"SELECT zero(### 1) AS a, zero(t.luck) AS b, zero(zone(1)) AS c FROM t LIMIT 1":             "a int64, b int64, c int64: 0|0|0",
				"SELECT differ(### 1, ### 1) AS d":                                                          "d bool: true",
				"WITH z AS (SELECT ### 1 r) SELECT inc(r) FROM z UNION TABLE z":                             "error: is random",
				"WITH z AS (SELECT noisy() r) SELECT inc(r) FROM z UNION SELECT r FROM ONLY z":              "error: is random",
				"WITH z AS (SELECT noisy() r) SELECT inc(r) FROM z UNION SELECT r FROM (z CROSS JOIN t)":    "error: is random",
				"SELECT inc(total(id, a)) AS n FROM t":                                                      "n int64: 8; 8; 8",
				"SELECT inc(pg_catalog.sum(a)) + inc(public.total(t.a)) AS n FROM t":                        "n int64: 32",
				"SELECT *, inc(noisy()) FROM t ORDER BY inc(noisy())":                                       "error: repeats a volatile column",
				"SELECT pair(), inc(pair())":                                                                "error: gives several rows",
			})
		})
	}
}

// A key that was computed a second time would use up draws.
func TestVolatileKeyIsTheSelectedValue(t *testing.T) {
	db := open(t, testenv.Postgres(t))
	dbtest.Succeed(t, db.Exec(t.Context(), postgresObjects))
	for sql, want := range map[string]string{
		"SELECT inc(noisy()) AS n FROM t ORDER BY inc(noisy()) DESC NULLS LAST":                      "n int64: 4; 3; 2",
		`SELECT *, inc(noisy()) AS "N" FROM (SELECT 0 AS z FROM t) AS x ORDER BY inc(noisy())`:       "z int32, N int64: 0|2; 0|3; 0|4",
		"SELECT inc(count(*)) AS c, noisy() AS n FROM t GROUP BY id ORDER BY noisy() DESC":           "c int64, n int64: 2|3; 2|2; 2|1",
		"SELECT inc(noisy()) AS n, count(*) AS c FROM t GROUP BY inc(noisy()) ORDER BY inc(noisy())": "n int64, c int64: 2|1; 3|1; 4|1",
	} {
		dbtest.Succeed(t, db.Exec(t.Context(), "ALTER SEQUENCE draws RESTART"))
		dbtest.Expect(t, db.SQL(sql), want)
	}
}

// A function may be redefined between two statements, by another client too.
func TestKindsAreNotStale(t *testing.T) {
	for engine, c := range map[string]struct {
		dsn            func(testing.TB) string
		steady, varies string
	}{
		"duckdb":   {func(t testing.TB) string { return t.TempDir() + "/x.duckdb" }, "CREATE MACRO f() AS 1", "CREATE OR REPLACE MACRO f() AS nextval('draws')"},
		"postgres": {testenv.Postgres, "CREATE FUNCTION f() RETURNS bigint IMMUTABLE RETURN 1", "CREATE OR REPLACE FUNCTION f() RETURNS bigint RETURN nextval('draws')"},
	} {
		t.Run(engine, func(t *testing.T) {
			dsn := c.dsn(t)
			db, other := open(t, dsn), dbtest.OpenWith(t, dsn, table)
			for _, definition := range []string{c.steady, c.varies} {
				dbtest.Succeed(t, other.Exec(t.Context(), definition))
				dbtest.Expect(t, db.SQL("SELECT zero(f()) AS n"), "n int64: 0")
			}
		})
	}
}

func TestKindsOnSpark(t *testing.T) {
	expect(t, open(t, testenv.Spark(t)), map[string]string{
		"SELECT inc(bit_xor(id)) AS n FROM range(3)":                                                            "n int64: 4",
		"SELECT zero(CAST(rand() * 1e9 AS bigint)) AS n":                                                        "n int64: 0",
		"WITH z AS (SELECT abs(id) r FROM range(1)) SELECT inc(r) AS n FROM z UNION SELECT r FROM z ORDER BY 1": "n int64: 0; 1",
	})
}
