package stress

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/udf"
)

func TestCancellingAtRandomMoments(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		onEachRoute(t, func(t *testing.T, r route) {
			db := r.open(t, dsn)
			check(t, db.Exec(t.Context(), "CREATE TABLE IF NOT EXISTS sink (i bigint); CREATE TEMP TABLE scratch AS SELECT 7 AS i"))
			statements := append(r.endlessStatements(t, db, dsn), "INSERT INTO sink SELECT same(i) FROM "+endless(dsn))
			cancelAtRandom(t, db, statements, 300*time.Millisecond, "SELECT inc(i) + (SELECT count(*) FROM sink) FROM scratch")
		})
	})
}

func endless(dsn string) string { return numbers(dsn, 100_000_000_000) }

// endlessStatements defines slow functions and a slow model, and returns
// statements that never end. They expect a table scratch of one row.
func (r route) endlessStatements(t *testing.T, db *kodiak.DB, dsn string) []string {
	nap, err := udf.Go("nap", func(x int64) int64 { time.Sleep(10 * time.Millisecond); return x })
	check(t, err)
	check(t, db.RegisterFunction("nap", nap))
	check(t, db.Exec(t.Context(), "CREATE MODEL slow FROM '"+modelFile(t, t.TempDir(), r.slowModel()...)+`';
CREATE FUNCTION spin LANGUAGE PYTHON AS $$
def spin(x: int) -> int:
    while x > 0:
        x = x % 1000 + 1
    return x $$`))
	statements := []string{
		"SELECT i FROM " + endless(dsn),
		"SELECT sum(inc(g.i)) FROM scratch, " + endless(dsn),
		"SELECT sum(nap(i)) FROM " + endless(dsn),
		"SELECT max(prediction) FROM " + endless(dsn) + " MODEL JOIN slow USING (i)",
	}
	if r.tier != "sql" || isPostgres(dsn) { // the only engine whose SQL can loop
		statements = append(statements, "SELECT spin(i) FROM scratch")
	}
	return statements
}

// slowModel takes seconds for one batch of rows, or is large for SQL.
func (r route) slowModel() []modeltest.Step {
	const wide, narrow = 4096, 24
	tanh := modeltest.Step{Op: "Tanh"}
	costly := modeltest.Step{Op: "Sin"}
	switch r.strategy {
	case "sql", "relational":
		return []modeltest.Step{layer(1, narrow, 0.1), tanh, layer(narrow, narrow, 0.1), tanh, layer(narrow, 1, 0.1)}
	case "onnxgo":
		costly = tanh
	}
	return slices.Concat([]modeltest.Step{layer(1, wide, 0.1)}, slices.Repeat([]modeltest.Step{costly}, 100), []modeltest.Step{layer(wide, 1, 0.1)})
}

// cancelAtRandom cancels each statement at moments up to latest. It must return
// within a second, and the query that is given as proof must then give 8.
func cancelAtRandom(t *testing.T, db *kodiak.DB, statements []string, latest time.Duration, proof string) {
	cancelAfter := func(sql string, delay time.Duration) time.Duration {
		ctx, cancel := context.WithTimeout(t.Context(), delay)
		defer cancel()
		err := db.Exec(ctx, sql)
		deadline, _ := ctx.Deadline()
		took := time.Since(deadline)
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("%s: got %v, want the context's error", sql, err)
		}
		ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
		defer stop()
		if err := wantValue(ctx, db.SQL(proof), 8); err != nil {
			t.Fatalf("after cancelling %s at %v: %v", sql, delay, err)
		}
		return took
	}
	random := rand.New(rand.NewPCG(3, 4))
	for _, sql := range statements {
		var slowest time.Duration
		for i := range size(3, 30) {
			delay := latest // when the work is under way; the others fall in every phase before that
			if i > 0 {
				delay = time.Duration(float64(latest) * math.Pow(1000, -random.Float64()))
			}
			took := cancelAfter(sql, delay)
			for tries := 1; took > time.Second; tries++ { // a busy machine may be late once
				if tries == 3 {
					t.Fatalf("%s: cancelling at %v took %v", sql, delay, took)
				}
				took = cancelAfter(sql, delay)
			}
			slowest = max(slowest, took)
		}
		t.Logf("at most %v: %s", slowest.Round(time.Millisecond), sql)
	}
}
