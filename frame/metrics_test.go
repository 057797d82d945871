package frame_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func metricRecords(t *testing.T, df *frame.DataFrame) [][]string {
	t.Helper()
	records, err := df.Records(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func checkMetrics(t *testing.T, db *kodiak.DB) {
	rows := db.Read("testdata/metrics/rows.csv").MoveTo(db)
	got := metricRecords(t, rows.GroupBy("part").Agg(
		frame.AUC("y", "p"), frame.LogLoss("y", "p"), frame.LogLoss("y", frame.Col("p").Cast(frame.Float32)).As("log_loss_32"),
		frame.Accuracy("y", "label"), frame.Precision("y", "label"), frame.Recall(frame.Col("y").Eq(1), "label"), frame.F1("y", "label"),
		frame.RMSE("amount", "p"), frame.MAE("amount", "p"), frame.R2("amount", "p"),
	).Sort("part"))
	want := metricRecords(t, db.Read("testdata/metrics/answers.csv"))
	if len(got) != len(want) || fmt.Sprint(got[0]) != fmt.Sprint(want[0]) {
		t.Fatalf("got %v", got)
	}
	for i := 1; i < len(want); i++ {
		for c := 1; c < len(want[i]); c++ {
			x, err := strconv.ParseFloat(got[i][c], 64)
			if y, _ := strconv.ParseFloat(want[i][c], 64); err != nil || !(math.Abs(x-y) <= 1e-6*math.Abs(y)) {
				t.Errorf("%s of %s is %s, and by scikit-learn %s", want[0][c], want[i][0], got[i][c], want[i][c])
			}
		}
	}

	pets := db.FromRecords([][]string{{"g", "is", "seen"}, {"x", "cat", "cat"}, {"x", "cat", "dog"}, {"y", "cat", "dog"}, {"y", "ant", "cat"}, {"y", "", "eel"}})
	oneClass := rows.Filter(frame.Col("y").Eq(1))
	for want, df := range map[string]*frame.DataFrame{
		"[[is ant cat dog] [ant 0 1 0] [cat 0 1 2] [dog 0 0 0]]":                                     pets.ConfusionMatrix("is", "seen"),
		"[[g is ant cat dog] [x cat 0 1 1] [x dog 0 0 0] [y ant 0 1 0] [y cat 0 0 1] [y dog 0 0 0]]": pets.ConfusionMatrix("is", "seen", "g"),
		"[[accuracy] [0.25]]": pets.Agg(frame.Accuracy("is", "seen")),
		"[[auc] []]":          oneClass.Agg(frame.AUC("y", "p")),
		"[[auc] [NaN]]":       rows.Agg(frame.AUC("y", frame.Lit(math.NaN()).Add(frame.Col("p")))),
		"[[f1 r2] [ ]]":       rows.Limit(0).Agg(frame.F1("y", "label"), frame.R2("y", "p")),
	} {
		if got := fmt.Sprint(metricRecords(t, df)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	for want, metric := range map[string]frame.Expr{
		"labels that are 0 and 1": frame.F1("amount", "label"), "probabilities from 0 to 1": frame.LogLoss("y", "amount"), "RMSE": frame.RMSE("part", "p"),
	} {
		if _, err := rows.Agg(metric).Records(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMetricsAreScikitLearns(t *testing.T) {
	t.Run("duckdb", func(t *testing.T) { checkMetrics(t, dbtest.Open(t, "")) })
	t.Run("postgres", func(t *testing.T) { checkMetrics(t, dbtest.Open(t, testenv.Postgres(t))) })
}
