package stress

import (
	"context"
	"fmt"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

// leakRound defines a function and a model, runs four queries, and drops the two.
// One query is whole, one fails, one is left unread and one needs a cast of DuckDB's.
func leakRound(t *testing.T, db *kodiak.DB, dsn, dir string, i int) {
	check(t, db.Exec(t.Context(), fmt.Sprintf(`CREATE MODEL brief FROM '%s'; CREATE FUNCTION f LANGUAGE PYTHON AS $$
def f(x: int) -> int:
    for _ in range(2):
        x += %d
    return x $$`, modelFile(t, dir, layer(1, 1, float64(i))), i)))
	check(t, wantValue(t.Context(), db.SQL("SELECT prediction / 2 FROM (SELECT 2 AS x) AS t MODEL JOIN brief USING (x) WHERE f(x) = "+fmt.Sprint(2+2*i)), i))
	if db.Exec(t.Context(), "SELECT CAST('x' || same(1) AS integer)") == nil {
		t.Fatal("no error")
	}
	reader, err := db.SQL("SELECT inc(i) FROM " + numbers(dsn, 5000)).Batches(t.Context())
	check(t, err)
	reader.Release()
	_, err = db.SQL("SELECT TIME '01:02:03'").Records(t.Context())
	check(t, err)
	check(t, db.Exec(t.Context(), "DROP FUNCTION f; DROP MODEL brief"))
}

// TestQueriesLeakNothing runs 10,000 queries on each engine in a long run, a share on each route.
func TestQueriesLeakNothing(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		onEachRoute(t, func(t *testing.T, r route) {
			db, dir := r.open(t, dsn), t.TempDir()
			warmUp, rounds := size(10, 50), size(50, 2500/len(routes))
			for i := range warmUp {
				leakRound(t, db, dsn, dir, i)
			}
			before := measure(t, dsn)
			for i := range rounds {
				leakRound(t, db, dsn, dir, warmUp+i)
			}
			// The pools may have gained a connection, and for each of two threads a worker with its
			// pipes, or the address space of a compiled function.
			allowance := usage{goroutines: 6, files: 9, children: 2, connections: 1, cMappings: 2 * 265}
			if r.strategy == "relational" {
				allowance[cHeap] = 2 * rounds // DuckDB keeps a kilobyte for each join, up to about 15 MB
			}
			wantNoGrowth(t, dsn, before, allowance)
		})
	})
}

func TestClosedDatabasesLeakNothing(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		onEachRoute(t, func(t *testing.T, r route) {
			spill := t.TempDir()
			t.Setenv("TMPDIR", spill)
			use := func(t *testing.T) {
				db := r.open(t, dsn)
				check(t, wantValue(t.Context(), db.SQL("SELECT sum(prediction) FROM (SELECT inc(same(i)) AS x FROM "+numbers(dsn, 100)+") AS t MODEL JOIN m USING (x)"), 2*(5050+100)))
				same, err := db.Function(t.Context(), "same")
				check(t, err)
				_, err = db.SQL("SELECT i FROM " + endless(dsn)).Select(frame.Call(same, frame.Col("i"))).Batches(context.Background()) // and never released
				check(t, err)
			}
			unused := measure(t, dsn)
			t.Run("first", use)
			before := measure(t, dsn)
			before[children], before[connections] = unused[children], 0
			for range size(3, 50) {
				t.Run("again", use)
			}
			wantNoGrowth(t, dsn, before, usage{})
			wantFiles(t, spill, 0)
		})
	})
}

func TestRowsStreamInFlatMemory(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		count := size(1_000_000, 50_000_000)
		db := dbtest.Open(t, dsn)
		start := measure(t, dsn)[resident]
		rows, err := db.SQL("SELECT i, repeat('x', 150) AS s FROM " + numbers(dsn, int64(count))).Rows(t.Context())
		check(t, err)
		defer rows.Close()
		seen, peak := 0, 0
		for ; rows.Next(); seen++ {
			if seen%100_000 == 0 {
				peak = max(peak, residentMB(t))
			}
		}
		check(t, rows.Err())
		t.Logf("%d rows: from %d MB to at most %d MB", seen, start, peak)
		if seen != count || peak > start+80 {
			t.Error("rows are missing, or memory grew with them")
		}
	})
}
