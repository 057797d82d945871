package modeljoin_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

// predictAll scores each row in a goroutine of its own, and gives the columns as a case reads them.
func predictAll(t *testing.T, model *modeljoin.Model, rows []map[string]any) map[string][]any {
	got := map[string][]any{}
	for _, f := range tm.Must(model.Describe()).Outputs {
		got[f.Name] = make([]any, len(rows))
	}
	var group sync.WaitGroup
	for i, row := range rows {
		group.Go(func() {
			result, err := model.Predict(t.Context(), row)
			if err != nil {
				t.Error(err)
			}
			for name, value := range result {
				got[name][i] = modeltest.PlainCell(value)
			}
		})
	}
	group.Wait()
	return got
}

func TestPredictAgreesWithTheOracles(t *testing.T) {
	for _, c := range tm.Cases(t, "*") {
		rows := make([]map[string]any, len(c.Inputs))
		for r, inputs := range c.Inputs {
			rows[r] = map[string]any{}
			for i, in := range c.Graph.Inputs {
				if rows[r][in.Name] = inputs[i]; in.Width == 1 {
					rows[r][in.Name] = inputs[i][0]
				}
			}
		}
		t.Run(c.Name, func(t *testing.T) { c.Check(t, predictAll(t, tm.Must(modeljoin.Load(c.Path)), rows)) })
	}
	for _, s := range modeltest.Boosters(t, "*_categories.* xgboost_targets.ubj lightgbm_classes.txt sklearn_gaps* text*") {
		rows := make([]map[string]any, len(s.Inputs))
		for r := range rows {
			rows[r] = map[string]any{"ignored": t}
			for _, f := range s.Features {
				rows[r][f.Name] = f.Values[r]
			}
		}
		t.Run(s.Name, func(t *testing.T) { s.Want(t, predictAll(t, tm.Must(modeljoin.Load(s.Path)), rows), s.Predictions) })
	}
}

func TestPredictTakesGoValues(t *testing.T) {
	pair, linear := tm.Must(modeljoin.FromBytes("m", sumAndDifference)), tm.Must(modeljoin.FromBytes("m", tm.Linear(1, 10)))
	cyclic := []any{nil}
	cyclic[0] = cyclic
	for _, c := range []struct {
		model *modeljoin.Model
		row   map[string]any
		want  string
	}{
		{pair, map[string]any{"A": uint8(3), "b c": true}, "map[gap:2 total:4]"},
		{pair, map[string]any{"a": json.Number("2.5"), "b_c": new(1)}, "map[gap:1.5 total:3.5]"},
		{pair, map[string]any{"a": (*int)(nil), "b_c": 1}, "map[gap:<nil> total:<nil>]"},
		{pair, map[string]any{"a": 1, "b_d": 1}, `model m: the row has no key "b_c"; give nil for a missing value`},
		{pair, map[string]any{"a": "1", "b_c": 1}, `input "a": a Go string is not a number`},
		{linear, map[string]any{"x": [][]float32{{1}, {2}}}, "map[prediction:21]"},
		{linear, map[string]any{"x": []int{1}}, "has 1 values, but the model takes 2"},
		{linear, map[string]any{"x": cyclic}, "not a number"},
		{linear, map[string]any{"p": 1, "q": 2}, "takes a slice for x float32[2]"},
		{tm.Must(modeljoin.FromBytes("m", sumAndDifference, modeljoin.Outputs("gap", "total"))), map[string]any{"a": 3, "b_c": 1}, "map[gap:2 total:4]"},
	} {
		result, err := c.model.Predict(t.Context(), c.row)
		tm.WantText(t, fmt.Sprint(result, err), c.want)
	}
}

func TestPredictFollowsTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.onnx")
	model := tm.Must(modeljoin.Load(saved(t, path, tm.Linear(2))))
	synctest.Test(t, func(t *testing.T) {
		var got []any
		for range 2 {
			got = append(got, tm.Must(model.Predict(t.Context(), map[string]any{"x": 1}))["prediction"])
			saved(t, path, tm.Linear(3))
			time.Sleep(time.Second)
			if err := os.Chtimes(path, time.Now(), time.Now()); err != nil { // to the test's own clock
				t.Fatal(err)
			}
		}
		if !slices.Equal(got, []any{float32(2), float32(3)}) {
			t.Errorf("got %v, want 2 and then 3", got)
		}
	})
}

func BenchmarkPredict(b *testing.B) {
	model, row := tm.Must(modeljoin.Load("../examples/flights/delay.onnx")), map[string]any{"features": []float64{7, 4, 2, 1400, 15}}
	for b.Loop() {
		tm.Must(model.Predict(b.Context(), row))
	}
}
