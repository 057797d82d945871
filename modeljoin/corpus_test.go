package modeljoin_test

import (
	"testing"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

// networks are the cases that the relational strategy is tried on.
const networks = "keras_[del]* torch_*_[dnalt]* sklearn_mlp* sklearn_pca sklearn_table_linear sigmoid_* *flow_* imputed"

func scoreForced(t *testing.T, dsn, strategy, cases string, lists bool) {
	t.Run(strategy, func(t *testing.T) {
		// With no moves, a strategy runs on this engine or not at all.
		tm.ScoreCases(t, dbtest.Open(t, dsn, kodiak.ForceStrategy(strategy), kodiak.NoMoves()), tm.Cases(t, cases), lists)
	})
}

func TestCorpusOnDuckDB(t *testing.T) {
	scoreForced(t, "", "native", "*", false)
	scoreForced(t, "", "sql", "*", false)
	scoreForced(t, "", "relational", networks, false)
}

func TestCorpusFromLists(t *testing.T) {
	scoreForced(t, "", "native", "*", true)
	scoreForced(t, "", "sql", "torch_*_lstm xgboost* null_*", true)
}

func TestCorpusOnPostgres(t *testing.T) {
	dsn := testenv.Postgres(t)
	scoreForced(t, dsn, "sql", "*", false)
	scoreForced(t, dsn, "relational", networks, false)
}

// Spark takes seconds for each query, so it is given one model of each kind
// unless KODIAK_TEST_LONG=1.
func TestCorpusOnSpark(t *testing.T) {
	scalar := "xgboost_three sklearn_table_forest sklearn_mlp_two narrowed_* flipped_* sigmoid_* missing_true_LEQ first_category_dropped"
	relational := "torch_script_lstm"
	if testenv.Long() {
		scalar, relational = "*", networks
	}
	dsn := testenv.Spark(t)
	scoreForced(t, dsn, "sql", scalar, false)
	scoreForced(t, dsn, "relational", relational, false)
}
