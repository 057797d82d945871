package statement_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

var functions = `
CREATE FUNCTION inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 1 $$;
CREATE FUNCTION twice LANGUAGE PYTHON AS $$ def twice(x): return x + x $$;
CREATE FUNCTION ratio LANGUAGE PYTHON AS $$ def ratio(d: int) -> float: return 8 / d $$;
CREATE FUNCTION abs LANGUAGE PYTHON AS $$ def abs(x: int) -> int: return 100 $$;
CREATE FUNCTION size LANGUAGE PYTHON AS $$ def size(x: float) -> float: return abs(x) $$;
CREATE FUNCTION zero LANGUAGE PYTHON AS $$ def zero(x: float) -> float: return x - x $$;
CREATE FUNCTION huge LANGUAGE PYTHON AS $$
def huge(x: int) -> int:
` + strings.Repeat("    x = x + x\n", 40) + "    return x $$"

func TestCalls(t *testing.T) {
	tiers := map[string]kodiak.Option{}
	for _, tier := range []string{"auto", "sql", "compiled", "embedded"} {
		tiers[tier] = kodiak.ForceTier(tier)
	}
	everywhere(t, tiers, func(t *testing.T, db *kodiak.DB) {
		exec(t, db, functions)
		check(t, db,
			"SELECT id, inc(a) AS n FROM t ORDER BY id", "id,n; 1,2; 2,3; 3,1; 4,",
			"SELECT twice(a) AS a, twice(b) b, twice(s) AS s, twice(1.25) AS c, inc(NULL) AS d FROM t WHERE id = 1", "a,b,s,c,d; 2,1.0,xx,2.5,",
			"SELECT INC(twice(inc(1))) * 2 AS n", "n; 10",
			"SELECT *, inc(c) AS n FROM u WHERE inc(id) = 2", "id,c,n; 1,7,8",
			"SELECT t.id, twice(u.c) AS n FROM t JOIN u ON t.id = u.id WHERE inc(t.a) > 2", "id,n; 2,16",
			"SELECT twice(s) AS k, sum(inc(a)) AS n FROM t WHERE s = 'x' GROUP BY twice(s)", "k,n; xx,3",
			"SELECT twice(s) AS k, count(*) AS n FROM t WHERE id < 4 GROUP BY s ORDER BY twice(s) LIMIT 1", "k,n; xx,2",
			"SELECT twice(s) AS k, count(*) AS n FROM t WHERE id < 4 GROUP BY 1 ORDER BY 1 LIMIT 1", "k,n; xx,2",
			"SELECT twice(count(*)) AS n, twice(s) AS k FROM t GROUP BY s HAVING inc(count(*)) > 2", "n,k; 4,xx",
			"SELECT twice(row_number() OVER w) AS n FROM u WINDOW w AS (ORDER BY id) ORDER BY id", "n; 2; 4; 6",
			"SELECT t.s, inc(sum(inc(a))) + count(*) AS n FROM t WHERE id < 4 GROUP BY 1 ORDER BY twice(max(t.id)) DESC LIMIT 1", "s,n; x,6",
			"SELECT twice(id % 2) AS k, inc(id % 2) AS j, max(id) AS n FROM t GROUP BY id % 2 ORDER BY n", "k,j,n; 2,2,3; 0,1,4",
			"SELECT inc(id % 2) AS k, inc(count(*)) AS n FROM t GROUP BY k ORDER BY k", "k,n; 1,3; 2,3",
			"SELECT twice(count(*)) FROM t GROUP BY 1", "!GROUP BY",
			"SELECT inc(id % 2) AS id, count(*) AS n FROM t GROUP BY id ORDER BY 1", "id,n; 1,1; 1,1; 2,1; 2,1",
			"SELECT inc(id % 2) AS k, count(*) AS n FROM t GROUP BY ROLLUP (inc(id % 2)) ORDER BY 1", "k,n; 1,2; 2,2; ,4",
			"SELECT inc(1) AS k, count(*) AS n FROM t WHERE id > 9", "k,n; 2,0",
			"SELECT inc(max(c)) AS n FROM u", "n; 10",
			"SELECT DISTINCT twice(s) AS k FROM t WHERE id < 4 ORDER BY k", "k; xx; yy",
			"WITH w(v) AS (SELECT inc(c) FROM u) SELECT max(twice(v)) AS n FROM w", "n; 20",
			"SELECT id FROM t WHERE id IN (SELECT inc(id) FROM u) AND a IS DISTINCT FROM twice(1)", "id; 3",
			"SELECT twice((SELECT max(inc(c)) FROM u)) AS n", "n; 20",

			// A call sees only the rows that reach it.
			"SELECT CASE WHEN a <> 0 THEN ratio(a) ELSE -1 END AS r FROM t WHERE id IN (2, 3) ORDER BY id", "r; 4.0; -1.0",
			"SELECT CASE a WHEN 0 THEN -1 WHEN 1 THEN 0 ELSE 1 + ratio(a) END AS r FROM t WHERE id < 4 ORDER BY id", "r; 0.0; 5.0; -1.0",
			"SELECT sum(ratio(a)) AS r FROM t WHERE a <> 0", "r; 12.0",
			"SELECT ratio(a) FROM t", "!ZeroDivisionError",

			// A window sees every row, whichever arm it stands in.
			"SELECT CASE WHEN id = 1 THEN sum(inc(c)) OVER () END AS n FROM u ORDER BY id", "n; 27; ; ",
			"SELECT CASE WHEN id = 2 THEN lag(inc(c)) OVER (ORDER BY id) END AS n FROM u ORDER BY id", "n; ; 8; ",
			"SELECT CASE WHEN id = 9 THEN rank() OVER (ORDER BY inc(c)) END AS n FROM u ORDER BY id", "n; ; ; 3",
			"SELECT *, count(*) OVER (PARTITION BY inc(c % 2)) AS n FROM u ORDER BY id", "id,c,n; 1,7,2; 2,8,1; 9,9,2",
			"SELECT rank() OVER w AS n FROM t WHERE a > 0 WINDOW w AS (ORDER BY ratio(a)) ORDER BY id", "n; 2; 1",
			// The user's abs wins, and leaves generated SQL alone.
			"SELECT abs(-1) AS a, size(-1.5) AS b", "a,b; 100,1.5",
			"WITH inc(twice) AS (SELECT 'inc(1)') SELECT * FROM inc AS twice(abs) -- inc(", "abs; inc(1)",

			"SELECT huge(a) AS n FROM t WHERE id = 1", "n; 1099511627776",
			"SELECT "+strings.Repeat("twice(", 12)+"a"+strings.Repeat(")", 12)+" AS n FROM t WHERE id = 1", "n; 4096",
			"SELECT inc(1, 2)", "!line 1, column 8: ",
			"SELECT twice(nope) FROM t", "!nope",
			"SELECT inc(nope) FROM t", "!nope",
			"SELECT inc(1", "!never closed",
		)
		if name := t.Name(); strings.Contains(name, "duckdb") || strings.HasSuffix(name, "/sql") || strings.HasSuffix(name, "/auto") {
			checkCallsInTheEngine(t, db)
		}
	})
}

// checkCallsInTheEngine has the places in which a call cannot be taken to another engine.
func checkCallsInTheEngine(t *testing.T, db *kodiak.DB) {
	t.Helper()
	check(t, db,
		"SELECT max(zero(random())) AS hi, min(zero(random())) AS lo FROM t", "hi,lo; 0.0,0.0",
		"SELECT t.id FROM t JOIN u ON twice(t.id) = u.id", "id; 1",
		"SELECT (SELECT max(twice(t.a + u.c)) FROM u) AS n FROM t WHERE id = 1", "n; 20",
		"SELECT n FROM t, LATERAL (SELECT twice(t.a) AS n) AS z WHERE id = 2", "n; 4",
		"WITH RECURSIVE r(n) AS (SELECT CAST(1 AS bigint) UNION ALL SELECT twice(n) FROM r WHERE n < 8) SELECT max(n) AS n FROM r", "n; 8",
		`CREATE TEMP TABLE inc (n bigint); INSERT INTO inc (n) VALUES (twice(2)), (inc(5)); UPDATE inc SET n = twice(n) WHERE twice(n) > 8;
		DELETE FROM inc WHERE twice(n) = 8; INSERT INTO inc SELECT twice(n) FROM inc RETURNING twice(n) AS n`, "n; 48",
	)
}

func TestCallsInDuckDBsOwnSyntax(t *testing.T) {
	db := dbtest.Open(t, "")
	exec(t, db, tables+";"+functions)
	check(t, db,
		"SELECT inc(a), 1 + twice( a ) FROM t LIMIT 1", "inc(a),1 + twice( a ); 2,3",
		"SELECT id + 1 AS z, twice(z) AS n FROM t WHERE twice(z) = 6", "z,n; 3,6",
		"SELECT inc(a) AS z, z + 1 AS n FROM t WHERE z = 3", "z,n; 3,4",
		"SELECT inc(a) AS a, a + 1 AS n, inc(id) AS z, z FROM t WHERE a = 2 ORDER BY -z", "a,n,z,z_right; 3,3,3,3",
		"FROM u SELECT twice(c) AS n ORDER BY ALL LIMIT 1", "n; 14",
		"SELECT list_transform([1, 2], lambda x: inc(x)) AS l", "l; [2, 3]",
		"SELECT count(*) AS n FROM range(twice(2))", "n; 4",
		"SELECT twice(s) AS k, twice(count(*)) AS n FROM t WHERE s = 'x' GROUP BY ALL", "k,n; xx,4",
	)
}

func TestMovedRowsKeepTheirMeaning(t *testing.T) {
	db := dbtest.Open(t, testenv.Postgres(t), kodiak.ForceTier("embedded"), kodiak.ForceStrategy("native"))
	exec(t, db, tables+";"+functions+"; CREATE MODEL m FROM '"+modelFile(t)+`';
		CREATE TYPE "Mood" AS ENUM ('sad', 'ok', 'happy');
		CREATE TABLE e (id integer, mood "Mood", code character(4), moods "Mood"[]);
		INSERT INTO e VALUES (1, 'happy', 'ab', '{happy}'), (2, 'sad', 'c', '{sad}')`)
	check(t, db,
		"SELECT inc(id) AS n, code = 'ab' AS c, moods[1] > 'ok' AS m FROM e ORDER BY mood", "n,c,m; 3,false,false; 2,true,true",
		"SELECT max(mood) AS m, sum(prediction) AS p FROM e MODEL JOIN m USING (id, id)", "m,p; happy,33.0",

		"WITH RECURSIVE r(n) AS (SELECT CAST(1 AS bigint) UNION ALL SELECT inc(n) FROM r WHERE n < 4) SELECT max(n) FROM r", "!its own recursion",
		"WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r MODEL JOIN m USING (n, n) WHERE prediction < 40) TABLE r", "!its own recursion",
		"WITH RECURSIVE r(n) AS (SELECT inc(1) UNION ALL SELECT n + 1 FROM r WHERE n < 4) SELECT sum(inc(n)) AS n FROM r", "n; 12",

		"WITH i AS (INSERT INTO u VALUES (5, 5) RETURNING c) SELECT inc(c) FROM i", "!changes a table",
		"WITH i AS (INSERT INTO u VALUES (5, 5)) SELECT inc(id) AS n FROM t WHERE id = 1", "n; 2",
		"SELECT count(*) AS n FROM u WHERE id = 5", "n; 1",

		"WITH z AS (SELECT id FROM t ORDER BY random() LIMIT 2) SELECT count(inc(id)) AS n FROM z", "n; 2",
		"WITH z AS (SELECT id FROM t ORDER BY random() LIMIT 2) SELECT inc(id) FROM z UNION ALL SELECT id FROM z", "!is random",
		"WITH z AS (SELECT id FROM t ORDER BY random() LIMIT 2) SELECT inc(z.id) FROM z, z AS y", "!is random",
		"WITH z AS (SELECT 1 AS z, random()) SELECT inc(z) AS n, z FROM z ORDER BY n, z", "n,z; 2,1",

		"WITH u AS (SELECT 1 AS c) SELECT * FROM (WITH u AS (SELECT c FROM u) SELECT inc(c) FROM u) AS z", "!rename one",
		"SELECT rank() OVER (ORDER BY inc(max(id))) FROM t GROUP BY s", "!takes no aggregate",

		"SELECT row_to_json(u), inc(c) FROM u", "!the whole row of u",
		"SELECT jsonb_agg(u ORDER BY id), inc(c) FROM u GROUP BY 2", "!the whole row of u",
		"SELECT ARRAY[u], inc(c) FROM u", "!the whole row of u",
		"SELECT (SELECT 'a' || u), inc(c) FROM u", "!the whole row of u",
		"SELECT u::text, inc(c) FROM u", "!the whole row of u",
		"SELECT to_json(u.*), inc(c) FROM u", "!the whole row of u",
		"SELECT inc(id) AS n, rank() OVER (w) AS r FROM t w WHERE id = 1 WINDOW w AS (ORDER BY id)", "n,r; 2,1",
		"SELECT u FROM u MODEL JOIN m USING (id, c)", "!the whole row of u",
		"SELECT count(u) AS u, max(inc(c)) AS n FROM u ORDER BY u", "u,n; 4,10",
		"SELECT inc(unnest(ARRAY[1, 2])) AS n ORDER BY 1", "n; 2; 3",
		"SELECT unnest(ARRAY[1, 2]), inc(unnest(ARRAY[1, 2]))", "!gives several rows",
	)
	if err := db.FromColumns(map[string]any{"mood": []string{"ok"}}).WriteTable(t.Context(), "e", frame.Append()); err != nil {
		t.Error(err)
	}
}

func TestRegisteredGoFunctionRunsOnceForEachRow(t *testing.T) {
	everywhere(t, map[string]kodiak.Option{"auto": {}}, func(t *testing.T, db *kodiak.DB) {
		var calls atomic.Int64
		f, err := udf.Go("count", func(x int64) int64 { calls.Add(1); return x % 2 })
		if err == nil {
			err = db.RegisterFunction("Odd", f)
		}
		if err != nil {
			t.Fatal(err)
		}
		check(t, db, "SELECT count(*) AS n FROM (SELECT odd(i) AS o FROM generate_series(1, 2000) AS g(i) WHERE i > 1000) AS z WHERE o = 1", "n; 500")
		if calls.Load() != 1000 {
			t.Errorf("%d calls, want 1000", calls.Load())
		}
		if err := db.DropFunction(t.Context(), "odd"); err != nil {
			t.Error(err)
		}
		check(t, db, "SELECT odd(1)", "!odd")
	})
}
