package stress

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
)

// usage is what the process holds.
type usage struct{ goroutines, files, heapMB, residentMB int }

func residentMB(t *testing.T) int {
	statm, err := os.ReadFile("/proc/self/statm")
	check(t, err)
	var total, resident, shared int
	_, err = fmt.Sscan(string(statm), &total, &resident, &shared)
	check(t, err)
	return (resident - shared) * os.Getpagesize() >> 20
}

func measure(t *testing.T) usage {
	for range 3 { // cleanups run after a collection, and free more for the next
		debug.FreeOSMemory()
		time.Sleep(10 * time.Millisecond)
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	files, err := os.ReadDir("/proc/self/fd")
	check(t, err)
	return usage{runtime.NumGoroutine(), len(files), int(stats.HeapAlloc >> 20), residentMB(t)}
}

func wantNoGrowth(t *testing.T, before, after usage) {
	t.Helper()
	t.Logf("from %+v to %+v", before, after)
	allowance := size(150, 30) // the allocator's caches take a few hundred queries to fill
	if after.goroutines > before.goroutines+2 || after.files > before.files+2 || after.heapMB > before.heapMB+2 || after.residentMB > before.residentMB+allowance {
		t.Error("the process grew")
	}
}

func TestQueriesLeakNothing(t *testing.T) {
	onEachEngine(t, func(t *testing.T, dsn string) {
		db, dir := open(t, dsn, kodiak.ForceStrategy("native")), t.TempDir()
		prepare(t, db)
		// A round has four queries: one whole, one that fails, one left unread and one with a cast of DuckDB's.
		round := func(i int) {
			check(t, db.Exec(t.Context(), fmt.Sprintf(`CREATE MODEL brief FROM '%s'; CREATE FUNCTION f LANGUAGE PYTHON AS $$
def f(x: int) -> int:
    for _ in range(2):
        x += %d
    return x $$`, modelFile(t, dir, i), i)))
			check(t, wantValue(t.Context(), db.SQL("SELECT prediction / 2 FROM (SELECT 2 AS x) AS t MODEL JOIN brief USING (x) WHERE f(x) = "+fmt.Sprint(2+2*i)), i))
			if db.Exec(t.Context(), "SELECT CAST('x' || same(1) AS integer)") == nil {
				t.Fatal("no error")
			}
			reader, err := db.SQL("SELECT inc(i) FROM generate_series(1, 5000) AS g(i)").Batches(t.Context())
			check(t, err)
			reader.Release()
			_, err = db.SQL("SELECT TIME '01:02:03'").Records(t.Context())
			check(t, err)
			check(t, db.Exec(t.Context(), "DROP FUNCTION f; DROP MODEL brief"))
		}
		warmUp := size(10, 200)
		for i := range warmUp {
			round(i)
		}
		before := measure(t)
		for i := range size(30, 2500) {
			round(warmUp + i)
		}
		wantNoGrowth(t, before, measure(t))
	})
}

func TestClosedDatabasesLeakNothing(t *testing.T) {
	onEachEngine(t, func(t *testing.T, dsn string) {
		spill := t.TempDir()
		t.Setenv("TMPDIR", spill)
		use := func() {
			db, err := kodiak.Open(t.Context(), dsn)
			check(t, err)
			prepare(t, db)
			_, err = db.SQL("SELECT same(i) FROM generate_series(1, 20000) AS g(i)").Batches(t.Context()) // and never released
			check(t, err)
			check(t, db.Close())
		}
		use()
		before := measure(t)
		for range size(5, 200) {
			use()
		}
		wantNoGrowth(t, before, measure(t))
		if left, _ := os.ReadDir(spill); len(left) > 0 {
			t.Errorf("%s was left behind", left[0].Name())
		}
	})
}

func TestRowsStreamInFlatMemory(t *testing.T) {
	onEachEngine(t, func(t *testing.T, dsn string) {
		count := size(1_000_000, 50_000_000)
		series := fmt.Sprintf("SELECT generate_series(1, %d) AS i", count)
		if dsn == "" {
			series = fmt.Sprintf("SELECT * FROM generate_series(1, %d) AS g(i)", count)
		}
		db := open(t, dsn)
		start := measure(t).residentMB
		rows, err := db.SQL("SELECT i, repeat('x', 150) AS s FROM (" + series + ") AS t").Rows(t.Context())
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
