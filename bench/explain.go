package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
)

// Method: the trees of the models suite, from their libraries' own files. Kodiak
// runs the whole query on a table in memory, and a peer takes an array. Each sums
// the size of every feature's contributions.
func init() {
	register(suite{Name: "contributions", Workloads: []workload{
		contributionsWorkload("XGBoost", "xgboost", "json"),
		contributionsWorkload("LightGBM", "lightgbm", "txt"),
	}})
}

// Method: a program scores one row at a time, and waits for each answer. Kodiak is
// called from Go with a map, and ONNX Runtime from Python with a ready array.
func init() {
	const rows = 10_000
	w := modelWorkload("100 trees, depth 6, a row at a time", "xgboost", rows, 0)
	w.Contenders = []contender{{Name: "Kodiak", Go: predictEach(rows)}, modelPeer("ONNX Runtime", "one-row", "xgboost", rows, 2)}
	register(suite{Name: "predict", Workloads: []workload{w}})
}

const treeFeatures = 20

func featureNames() []string {
	names := make([]string, treeFeatures)
	for i := range names {
		names[i] = "f" + strconv.Itoa(i)
	}
	return names
}

func contributionsWorkload(library, model, extension string) workload {
	const rows = 2048
	w := modelWorkload(fmt.Sprintf("100 trees, depth 6 (%s)", library), model, rows, 0)
	explain := func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, "")
		if err != nil {
			return nil, err
		}
		trees, err := modeljoin.Load(env.path("model-" + model + "." + extension))
		if err != nil {
			return nil, err
		}
		var sums []frame.Expr
		for _, name := range featureNames() {
			sums = append(sums, frame.Col("contribution_"+name).Abs().Sum())
		}
		err = db.Read(env.path("model-features.parquet")).Limit(rows).WriteTable(ctx, "t")
		return numbersOf(db.Table("t").ModelJoin(trees, frame.Contributions()).Agg(sums...)), err
	}
	w.Contenders = []contender{{Name: "Kodiak", Go: explain}, modelPeer(library, "contributions", model, rows, 20)}
	return w
}

func predictEach(count int) func(context.Context, *environment) (job, error) {
	return func(ctx context.Context, env *environment) (job, error) {
		db, err := env.open(ctx, "")
		if err != nil {
			return nil, err
		}
		model, err := modeljoin.Load(env.path("model-xgboost.onnx"))
		if err != nil {
			return nil, err
		}
		values, err := numbersOf(db.Read(env.path("model-features.parquet")).Limit(count))(ctx)
		return func(ctx context.Context) ([]float64, error) {
			var sum float64
			for row := range slices.Chunk(values, treeFeatures) {
				result, err := model.Predict(ctx, map[string]any{"x": row})
				if err != nil {
					return nil, err
				}
				sum += float64(result["prediction"].(float32))
			}
			return []float64{sum}, nil
		}, err
	}
}
