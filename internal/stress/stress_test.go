package stress

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/modeltest"
	"github.com/kodiakframe/kodiak/internal/onnx"
	"github.com/kodiakframe/kodiak/internal/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func size(quick, long int) int {
	if os.Getenv("KODIAK_TEST_LONG") == "1" {
		return long
	}
	return quick
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dsn string, options ...kodiak.Option) *kodiak.DB {
	t.Helper()
	db, err := kodiak.Open(t.Context(), dsn, options...)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func onEachEngine(t *testing.T, test func(t *testing.T, dsn string)) {
	t.Run("duckdb", func(t *testing.T) { test(t, "") })
	t.Run("postgres", func(t *testing.T) { test(t, testenv.Postgres(t)) })
}

// modelFile saves the model weight·x.
func modelFile(t *testing.T, dir string, weight int) string {
	path := filepath.Join(dir, "m.onnx")
	step := modeltest.Step{Op: "LinearRegressor", Attrs: modeltest.Attrs{"coefficients": []float64{float64(weight)}}}
	check(t, os.WriteFile(path, modeltest.Pipeline(onnx.Float, 1, step), 0o600))
	return path
}

// prepare defines m, which doubles, the Python function inc, and the Go function same, which no server can run.
func prepare(t *testing.T, db *kodiak.DB) {
	same, err := udf.Go("same", func(x int64) int64 { return x })
	check(t, err)
	check(t, db.RegisterFunction("same", same))
	check(t, db.Exec(t.Context(), "CREATE MODEL m FROM '"+modelFile(t, t.TempDir(), 2)+"';"+
		"CREATE FUNCTION inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 1 $$"))
}

func wantValue(ctx context.Context, df *frame.DataFrame, want int) error {
	var got float64
	if err := df.Scan(ctx, &got); err != nil {
		return err
	} else if got != float64(want) {
		return fmt.Errorf("got %v, want %d", got, want)
	}
	return nil
}

func TestManyGoroutinesShareOneDB(t *testing.T) {
	onEachEngine(t, func(t *testing.T, dsn string) {
		db := open(t, dsn, kodiak.ForceStrategy("native"))
		prepare(t, db)
		check(t, db.Exec(t.Context(), "CREATE TABLE kept AS SELECT i FROM generate_series(1, 100) AS g(i); CREATE TEMP TABLE scratch AS SELECT * FROM kept"))
		var group sync.WaitGroup
		for g := range 64 {
			group.Go(func() {
				table, name := []string{"kept", "scratch"}[g%2], fmt.Sprint("f", g)
				err := db.Exec(t.Context(), fmt.Sprintf("CREATE FUNCTION %s LANGUAGE PYTHON AS 'def %[1]s(x: int) -> int: return x + %d'", name, g))
				sql := fmt.Sprintf("SELECT sum(prediction) FROM %s MODEL JOIN m USING (%s(i))", table, name)
				err = errors.Join(err, wantValue(t.Context(), db.SQL(sql), 2*(5050+100*g)))
				if same, failed := db.Function(t.Context(), "same"); failed == nil {
					err = errors.Join(err, wantValue(t.Context(), db.Table(table).Agg(frame.Call(same, frame.Col("i")).Sum()), 5050))
				}
				if err := errors.Join(err, db.DropFunction(t.Context(), name)); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
	})
}

func TestCancellingAtRandomMoments(t *testing.T) {
	onEachEngine(t, func(t *testing.T, dsn string) {
		db, endless := open(t, dsn, kodiak.ForceStrategy("native")), "range(100000000000) AS g(i)"
		if dsn != "" {
			endless = "(SELECT generate_series(1, 100000000000) AS i) AS g"
		}
		prepare(t, db)
		check(t, db.Exec(t.Context(), "CREATE TABLE sink (i bigint); CREATE TEMP TABLE scratch AS SELECT 7 AS i"))
		statements := []string{
			"SELECT i FROM " + endless,
			"SELECT sum(inc(g.i)) FROM scratch, " + endless,
			"SELECT sum(same(i)) FROM " + endless,
			"SELECT max(prediction) FROM " + endless + " MODEL JOIN m USING (i)",
			"INSERT INTO sink SELECT same(i) FROM " + endless,
		}
		random, slowest := rand.New(rand.NewPCG(3, 4)), time.Duration(0)
		for i := range size(25, 500) {
			sql := statements[i%len(statements)]
			ctx, cancel := context.WithTimeout(t.Context(), time.Duration(random.ExpFloat64()*float64(20*time.Millisecond)))
			err := db.Exec(ctx, sql)
			deadline, _ := ctx.Deadline()
			slowest = max(slowest, time.Since(deadline))
			if cancel(); !errors.Is(err, context.DeadlineExceeded) {
				t.Fatalf("%s: got %v, want the context's error", sql, err)
			}
			check(t, wantValue(t.Context(), db.SQL("SELECT inc(i) + (SELECT count(*) FROM sink) FROM scratch"), 8))
		}
		t.Logf("the slowest cancellation took %v", slowest)
	})
}

func TestSpilling(t *testing.T) {
	// The rows take about 140 MB.
	const rows = "(SELECT range AS i, md5(range::TEXT) || repeat('x', 200) AS s FROM range(600000))"
	const sorted = "SELECT count(*) FROM (SELECT s, lag(s) OVER () AS before FROM (SELECT s FROM " + rows + " ORDER BY s)) WHERE before < s"
	db := open(t, "", kodiak.MemoryLimit(80<<20), kodiak.Threads(1))
	check(t, wantValue(t.Context(), db.SQL(sorted), 599999))
	check(t, wantValue(t.Context(), db.SQL("SELECT count(*) FROM "+rows+" a JOIN "+rows+" b USING (s) WHERE a.i = b.i + 0 * length(s)"), 600000))

	// That this fails also shows that the sort did spill.
	check(t, db.Exec(t.Context(), "SET max_temp_directory_size = '1MB'"))
	if err := db.Exec(t.Context(), sorted); err == nil || !strings.Contains(err.Error(), "max_temp_directory_size") || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v, want one line about the space to spill into", err)
	}
	check(t, wantValue(t.Context(), db.SQL("SELECT 1"), 1))
}
