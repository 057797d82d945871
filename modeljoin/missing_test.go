package modeljoin_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/run/notice"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

func TestAColumnWithNoValuesIsMissing(t *testing.T) {
	tree := tm.Must(modeljoin.FromBytes("tree", treeModel))
	for _, dsn := range []string{"", testenv.Postgres(t)} {
		for _, strategy := range []string{"native", "sql"} {
			db, features := dbtest.Open(t, dsn, kodiak.ForceStrategy(strategy)), frame.Features("a", "b", "c")
			tm.WantRows(t, db.FromMaps([]map[string]any{{"a": nil, "b": 1, "c": 1}}).ModelJoin(tree, features).Select("prediction"), "10.0")
			rows := db.FromRecords([][]string{{"a", "b", "c"}, {"9", "1", ""}, {"1", "1", ""}})
			tm.WantRows(t, rows.ModelJoin(tree, features).Select("prediction"), "30.0; 10.0")
			rows = db.FromRecords([][]string{{"a", "b", "c"}, {"9", "1", ""}, {"9", "1", "many"}})
			tm.WantError(t, tm.Failure(t, rows.ModelJoin(tree, features)), `feature "c" is text`)
		}
	}
}

// scikit-learn's OrdinalEncoder gives NaN for NaN, and its export gives the next code.
func TestALostMissingCodeGivesNull(t *testing.T) {
	encoder := modeltest.Step{Op: "LabelEncoder", Attrs: modeltest.Attrs{"keys_strings": []string{"a", "b", "nan"}, "values_int64s": []int64{0, 1, 2}}}
	model := tm.Must(modeljoin.FromBytes("m", modeltest.Pipeline(onnx.String, 1, encoder)))
	tm.WantRows(t, dbtest.Open(t, "").SQL("SELECT unnest(['b', NULL]) AS x").ModelJoin(model).Select("prediction"), "1; ")
}

func TestALostSideIsNoted(t *testing.T) {
	const lost = "which way scikit-learn's trees send a missing value"
	db := dbtest.Open(t, "")
	for file, noted := range map[string]bool{"sklearn_forest_two.onnx": true, "sklearn_linear_imputed.onnx": false, "xgboost_unnamed.ubj": false} {
		model := tm.Must(modeljoin.Load(modeltest.Boosters(t, file)[0].Path))
		for value, missing := range map[string]bool{"1": false, "NULL": true, "'NaN'::DOUBLE": true} {
			scored := db.SQL("SELECT CASE WHEN i % 2000 = 1 THEN " + value + " ELSE 2 END AS a, 1 AS b, 1 AS c FROM range(9000) AS r(i)").ModelJoin(model)
			var remarks []string
			tm.Must(scored.Records(notice.With(t.Context(), func(remark string) { remarks = append(remarks, remark) })))
			if told := len(remarks) == 1 && strings.Contains(remarks[0], `in "a"`); told != (noted && missing) || len(remarks) > 1 {
				t.Errorf("%s with %s: got %q", file, value, remarks)
			}
			if explained := tm.Must(scored.Explain(t.Context())); strings.Contains(explained, lost) != noted {
				t.Errorf("%s:\n%s", file, explained)
			}
		}
	}
}

func TestOneScoreWithTwoBaseValuesIsRefused(t *testing.T) {
	attrs := modeltest.Attrs{"base_values": []float64{0.5, 0.25}, "post_transform": "LOGISTIC"}
	_, err := modeljoin.FromBytes("m", modeltest.Pipeline(onnx.Float, 1, modeltest.Classifier(attrs, modeltest.Stump{Mode: "BRANCH_LEQ", Yes: -1, No: 1})))
	tm.WantError(t, err, "two base values")
}

func TestLargeEnsemblesArePrunedOnlyForManyRows(t *testing.T) {
	stumps := make([]modeltest.Stump, 2000)
	for i := range stumps {
		stumps[i] = modeltest.Stump{Mode: "BRANCH_LEQ", Threshold: float64(i), Yes: 1}
	}
	model := tm.Must(modeljoin.FromBytes("m", modeltest.Pipeline(onnx.Float, 1, modeltest.Regressor(nil, stumps...))))
	for rows, pruned := range map[int64]bool{1000: false, 1e10: true} {
		scored := dbtest.Open(t, "").SQL(fmt.Sprintf("FROM range(%d) AS r(x)", rows)).Filter(frame.Col("x").Gt(900)).ModelJoin(model)
		if explained := tm.Must(scored.Explain(t.Context())); strings.Contains(explained, "filters prune") != pruned {
			t.Errorf("for %d rows:\n%.600s", rows, explained)
		}
	}
}
