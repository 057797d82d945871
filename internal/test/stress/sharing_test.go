package stress

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/udf"
)

// TestManyGoroutinesShareOneDB is what .ci/run gives the race detector.
func TestManyGoroutinesShareOneDB(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		onEachRoute(t, func(t *testing.T, r route) {
			db := r.open(t, dsn)
			check(t, db.Exec(t.Context(), "CREATE TABLE IF NOT EXISTS kept AS SELECT i FROM "+numbers(dsn, 100)+"; CREATE TEMP TABLE scratch AS SELECT * FROM kept"))
			tables, shared := []string{"kept", "scratch"}, sharedFrame(t, db)
			var group sync.WaitGroup
			for g := range 64 {
				group.Go(func() {
					if err := errors.Join(useOwnFunction(t.Context(), db, tables[g%2], g), wantValue(t.Context(), shared, 2*(5050+100))); err != nil {
						t.Error(err)
					}
				})
			}
			group.Wait()
		})
	})
}

// sharedFrame passes the kept rows through both functions and the model.
func sharedFrame(t *testing.T, db *kodiak.DB) *frame.DataFrame {
	same, noSame := db.Function(t.Context(), "same")
	inc, noInc := db.Function(t.Context(), "inc")
	m, noModel := db.Model(t.Context(), "m")
	check(t, errors.Join(noSame, noInc, noModel))
	return db.Table("kept").Select(frame.Call(inc, frame.Call(same, frame.Col("i"))).As("x")).
		ModelJoin(m, frame.Features("x")).Agg(frame.Col("prediction").Sum())
}

func useOwnFunction(ctx context.Context, db *kodiak.DB, table string, g int) error {
	name := fmt.Sprint("f", g)
	return errors.Join(
		db.Exec(ctx, fmt.Sprintf("CREATE FUNCTION %s LANGUAGE PYTHON AS 'def %[1]s(x: int) -> int: return x + %d'", name, g)),
		wantValue(ctx, db.SQL(fmt.Sprintf("SELECT sum(prediction) FROM (SELECT %s(i) AS x FROM %s) AS t MODEL JOIN m USING (x)", name, table)), 2*(5050+100*g)),
		db.DropFunction(ctx, name))
}

func TestAPanicInAGoFunctionIsAnError(t *testing.T) {
	onDuckDBAndPostgres(t, func(t *testing.T, dsn string) {
		db := dbtest.Open(t, dsn)
		byRow, noRow := udf.Go("f", func(int64) int64 { panic("boom") })
		byVector, noVector := udf.GoVector("f", func([]int64) []int64 { panic("boom") })
		check(t, errors.Join(noRow, noVector))
		for _, f := range []*udf.Func{byRow, byVector} {
			check(t, db.RegisterFunction("f", f))
			if err := db.Exec(t.Context(), "SELECT f(i) FROM "+numbers(dsn, 10_000)); err == nil || !strings.Contains(err.Error(), "panic: boom") {
				t.Errorf("got %v, want the panic as an error", err)
			}
			check(t, wantValue(t.Context(), db.SQL("SELECT 1"), 1))
		}
	})
}
