package modeljoin_test

import (
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/modeltest"
	"github.com/kodiakframe/kodiak/internal/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// scoreCase checks a case from its file to its answers, and returns the error that stops it.
func scoreCase(t *testing.T, db *kodiak.DB, c *modeltest.Case, lists bool) error {
	t.Helper()
	model, err := modeljoin.Load(c.Path)
	if err != nil {
		return err
	}
	rows := c.Rows(plan.Float64, lists)
	source, err := rows.Open(t.Context())
	if err != nil {
		return err
	}
	defer source.Release()
	scored := db.FromArrow(source).ModelJoin(model, frame.Features(rows.Columns.Names()[1:]))
	result, err := scored.Drop(rows.Columns.Names()[1:]...).Batches(t.Context())
	if err == nil {
		c.Check(t, c.Read(t, result))
	}
	return err
}

func openForced(t *testing.T, dsn, strategy string) *kodiak.DB {
	t.Helper()
	// With no moves, a strategy runs on this engine or not at all.
	db, err := kodiak.Open(t.Context(), dsn, kodiak.ForceStrategy(strategy), kodiak.NoMoves())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func matching(cases []*modeltest.Case, patterns string) []*modeltest.Case {
	return slices.DeleteFunc(slices.Clone(cases), func(c *modeltest.Case) bool {
		return !slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool {
			ok, _ := path.Match(pattern, c.Name)
			return ok
		})
	})
}

// networks are the cases that the relational strategy is tried on.
const networks = "keras_[del]* torch_*_[dnalt]* sklearn_mlp* sklearn_pca sklearn_table_linear sigmoid_* *flow_* imputed"

func TestEveryStrategyAgreesWithTheOracles(t *testing.T) {
	cases := slices.Concat(modeltest.Corpus(t), modeltest.Traps(t))
	embedded := func(testing.TB) string { return "" }
	for _, run := range []struct {
		engine   string
		dsn      func(testing.TB) string
		strategy string
		cases    string
		lists    bool
	}{
		{"duckdb", embedded, "native", "*", false},
		{"duckdb lists", embedded, "native", "*", true},
		{"duckdb", embedded, "sql", "*", false},
		{"duckdb lists", embedded, "sql", "torch_*_lstm xgboost* null_*", true},
		{"duckdb", embedded, "relational", networks, false},
		{"postgres", testenv.Postgres, "sql", "*", false},
		{"postgres", testenv.Postgres, "relational", networks, false},
	} {
		t.Run(run.engine+"/"+run.strategy, func(t *testing.T) {
			scoreCases(t, openForced(t, run.dsn(t), run.strategy), matching(cases, run.cases), run.lists)
		})
	}
}

func scoreCases(t *testing.T, db *kodiak.DB, cases []*modeltest.Case, lists bool) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			if err := scoreCase(t, db, c, lists); err != nil {
				t.Error(err)
			}
		})
	}
}

// Spark takes seconds for each query, so it is given one model of each kind
// unless KODIAK_TEST_LONG=1.
func TestSQLStrategiesOnSpark(t *testing.T) {
	dsn, cases := testenv.Spark(t), slices.Concat(modeltest.Corpus(t), modeltest.Traps(t))
	scalar := "xgboost_three sklearn_table_forest sklearn_mlp_two narrowed_* flipped_* sigmoid_* missing_true_LEQ first_category_dropped"
	relational := "torch_script_lstm"
	if os.Getenv("KODIAK_TEST_LONG") == "1" {
		scalar, relational = "*", networks
	}
	t.Run("sql", func(t *testing.T) { scoreCases(t, openForced(t, dsn, "sql"), matching(cases, scalar), false) })
	t.Run("relational", func(t *testing.T) { scoreCases(t, openForced(t, dsn, "relational"), matching(cases, relational), false) })
}
