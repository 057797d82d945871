package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
)

// Method: Kodiak runs the whole query on a table in memory: scan, model, sum.
// A peer scores a float32 array that is already in memory and in its layout, and
// sums the result; ONNX Runtime does so in the batch size that a trial finds
// fastest for the model. Trees are trained on 20 features. Networks have random
// weights, ReLU layers of the stated width and depth, 20 features and one output;
// an LSTM takes 3 steps of one feature.
func init() {
	models := []workload{
		modelWorkload("100 trees, depth 6 (XGBoost)", "xgboost", 200_000, 8,
			modelPeer("XGBoost", "xgboost", "xgboost", 200_000, 1), modelPeer("oneDAL", "onedal", "xgboost", 200_000, 0)),
		modelWorkload("100 trees, depth 6 (LightGBM)", "lightgbm", 200_000, 8,
			modelPeer("LightGBM", "lightgbm", "lightgbm", 200_000, 1), modelPeer("oneDAL", "onedal", "lightgbm", 200_000, 0)),
		modelWorkload("forest of 50 trees, depth 12", "forest", 100_000, 2),
	}
	for _, size := range []struct {
		width, rows int
		target      float64
	}{{32, modelRows, 1.5}, {128, 200_000, 1.15}, {512, 20_000, 1}} {
		for _, depth := range []int{2, 4, 8} {
			name := fmt.Sprintf("dense, width %d, depth %d", size.width, depth)
			models = append(models, modelWorkload(name, fmt.Sprintf("dense-%d-%d", size.width, depth), size.rows, size.target))
		}
	}
	// At width 32 the scan of 20 columns costs as much as the network, so these show it with fewer.
	for _, depth := range []int{2, 4, 8} {
		name := fmt.Sprintf("dense, width 32, depth %d, 4 features", depth)
		models = append(models, modelWorkload(name, fmt.Sprintf("dense-32-%d-4", depth), modelRows, 1.5))
	}
	models = append(models,
		modelWorkload("LSTM, width 32", "lstm-32", 400_000, 1.3),
		modelWorkload("LSTM, width 128", "lstm-128", 50_000, 1.3))
	register(suite{Name: "models", Workloads: models})

	register(suite{Name: "kernels", Workloads: []workload{
		kernelWorkload("100 trees, depth 6", "xgboost", 200_000),
		kernelWorkload("forest of 50 trees, depth 12", "forest", 100_000),
		kernelWorkload("dense, width 128, depth 4", "dense-128-4", 50_000),
		kernelWorkload("LSTM, width 32", "lstm-32", 50_000),
	}})
}

const (
	// rowGroup is the rows by which DuckDB shares out a scan.
	rowGroup = 122_880
	// modelRows is all the rows that there are.
	modelRows = 16 * rowGroup
)

func modelWorkload(name, model string, rows int, target float64, others ...contender) workload {
	return workload{
		Name: name, Rows: rows, Tolerance: 1e-5,
		Prepare: func(ctx context.Context, env *environment) error {
			return env.script(ctx, "models.py", "prepare", model, strconv.Itoa(modelRows))
		},
		Contenders: append([]contender{
			{Name: "Kodiak", Go: sumOfPredictions(model, rows)},
			modelPeer("ONNX Runtime", "onnxruntime", model, rows, target),
		}, others...),
	}
}

func modelPeer(name, library, model string, rows int, target float64) contender {
	return contender{Name: name, Peer: []string{"models.py", library, model, strconv.Itoa(rows)}, Target: target}
}

// kernelWorkload puts the kernels that this processor prefers against those
// that others run. ONNX Runtime keeps its best ones.
func kernelWorkload(name, model string, rows int) workload {
	w := modelWorkload(name, model, rows, 0)
	for _, set := range []string{"avx2", "vec128", "portable"} {
		w.Contenders = append(w.Contenders, contender{
			Name: "Kodiak, " + set, Go: sumOfPredictions(model, rows), Env: []string{"KODIAK_KERNELS=" + set},
		})
	}
	return w
}

func sumOfPredictions(name string, rows int, options ...kodiak.Option) func(context.Context, *environment) (job, error) {
	return func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, "", options...)
		if err != nil {
			return nil, err
		}
		model, err := modeljoin.Load(env.path("model-" + name + ".onnx"))
		if err != nil {
			return nil, err
		}
		description, err := model.Describe()
		if err != nil {
			return nil, err
		}
		features := make([]string, description.Inputs[0].Width)
		for i := range features {
			features[i] = fmt.Sprint("f", i)
		}
		err = db.Exec(ctx, fmt.Sprintf("CREATE TABLE t AS SELECT %s FROM read_parquet('%s') LIMIT %d",
			strings.Join(features, ", "), strings.ReplaceAll(env.path("model-features.parquet"), "'", "''"), rows))
		return numbersOf(db.Table("t").ModelJoin(model).Agg(frame.Col("prediction").Sum())), err
	}
}
