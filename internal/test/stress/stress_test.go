package stress

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime"
	"github.com/kodiakframe/kodiak/udf"
)

func size(quick, long int) int {
	if testenv.Long() {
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

func onDuckDBAndPostgres(t *testing.T, test func(t *testing.T, dsn string)) {
	t.Run("duckdb", func(t *testing.T) { test(t, "") })
	t.Run("postgres", func(t *testing.T) { test(t, testenv.Postgres(t)) })
}

func isPostgres(dsn string) bool { return strings.HasPrefix(dsn, "postgres") }

// numbers is a table g whose column i streams from 1 to n.
func numbers(dsn string, n int64) string {
	if isPostgres(dsn) {
		return fmt.Sprintf("(SELECT generate_series(1, %d) AS i) AS g", n)
	}
	return fmt.Sprintf("range(1, %d) AS g(i)", n+1)
}

// route is where a DB runs its functions and its models.
type route struct{ tier, strategy string }

var routes = []route{{"sql", "sql"}, {"compiled", "native"}, {"embedded", "relational"}, {"cpython", "onnxruntime"}}

func onEachRoute(t *testing.T, test func(t *testing.T, r route)) {
	for _, r := range routes {
		t.Run(r.tier+"+"+r.strategy, func(t *testing.T) { test(t, r) })
	}
}

// open returns a DB that has the model m, which doubles, the Python function inc,
// and the Go function same, which no server can run.
func (r route) open(t *testing.T, dsn string) *kodiak.DB {
	t.Helper()
	if r.tier == "cpython" {
		t.Setenv("KODIAK_PYTHON", testenv.Python(t, "onnxruntime"))
	}
	db := dbtest.Open(t, dsn, kodiak.ForceTier(r.tier), kodiak.ForceStrategy(r.strategy), kodiak.Threads(2))
	same, err := udf.Go("same", func(x int64) int64 { return x })
	check(t, err)
	check(t, db.RegisterFunction("same", same))
	check(t, db.Exec(t.Context(), "CREATE MODEL m FROM '"+modelFile(t, t.TempDir(), layer(1, 1, 2))+"';"+
		"CREATE FUNCTION inc LANGUAGE PYTHON AS $$ def inc(x: int) -> int: return x + 1 $$"))
	return db
}

// layer is a dense layer whose weights are all the same.
func layer(in, out int64, weight float64) modeltest.Step {
	weights := make([]float64, in*out)
	for i := range weights {
		weights[i] = weight
	}
	return modeltest.Step{Op: "MatMul", Constants: []*onnx.Tensor{modeltest.Floats(onnx.Float, weights, in, out)}}
}

// modelFile saves a model of one feature.
func modelFile(t *testing.T, dir string, steps ...modeltest.Step) string {
	path := filepath.Join(dir, "m.onnx")
	check(t, os.WriteFile(path, modeltest.Pipeline(onnx.Float, 1, steps...), 0o600))
	return path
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
