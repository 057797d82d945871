package tosql_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/ml/tosql"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// caseOf returns the case whose answers are the graph's own, for a row with each of xs as its features.
func caseOf(t *testing.T, model []byte, xs ...any) *modeltest.Case {
	t.Helper()
	m, err := onnx.Parse(model, "")
	must(t, err)
	c := &modeltest.Case{Model: m, Relative: 1e-5, Absolute: 1e-6}
	c.Graph, err = onnx.Lower(m)
	must(t, err)
	for _, x := range xs {
		c.Inputs = append(c.Inputs, [][]any{slices.Repeat([]any{x}, c.Graph.Inputs[0].Width)})
	}
	c.Answers = map[string]map[string][]any{"the graph": c.Eval(t, c.Graph)}
	return c
}

func TestFunctionsAtTheEndsOfTheRange(t *testing.T) {
	xs := []any{nil, math.NaN()}
	for _, x := range []float64{0, 1e-320, 1e-44, 1e-20, 0.5, 2.5, 30, 120, 740, 800, 1e15, 1e140, math.Inf(1)} {
		xs = append(xs, x, -x)
	}
	onEachEngine(t, func(t *testing.T, e engine.Engine) {
		for _, dtype := range []onnx.DataType{onnx.Float, onnx.Double} {
			weigh := modeltest.Step{Op: "MatMul", Constants: []*onnx.Tensor{modeltest.Floats(dtype, []float64{0x1p-20}, 1, 1)}}
			for _, op := range strings.Fields("Relu LeakyRelu Elu Selu Celu Sigmoid Tanh HardSigmoid HardSwish Softplus Softsign Mish Erf Gelu " +
				"Exp Log Sqrt Abs Sign Floor Ceil Round Reciprocal Softmax LogSoftmax ThresholdedRelu") {
				// The known differences: the sign of a zero divisor, and minus infinity times a power of e that has vanished.
				rows := slices.DeleteFunc(slices.Clone(xs), func(x any) bool {
					f, ok := x.(float64)
					farBelowZero := (op == "Mish" || op == "Gelu") && f < -1e38
					return ok && (op == "Reciprocal" && math.Abs(f) < 1e-45 || farBelowZero)
				})
				c := caseOf(t, modeltest.Pipeline(dtype, 1, modeltest.Step{Op: op}, weigh), rows...)
				if c.Absolute = 1e-12; op == "Reciprocal" || op == "Exp" {
					c = caseOf(t, modeltest.Pipeline(dtype, 1, modeltest.Step{Op: op}), rows...)
				}
				if _, err := tosql.Cost(c.Graph, e.Dialect().Traits); err == nil {
					t.Run(op+"/"+dtype.String(), func(t *testing.T) { verify(t, e, c, c.Rows(plan.Float64, false), tosql.Scalar) })
				}
			}
		}
	})
}

// The scaler and the imputer are folded into the thresholds, so rows right on
// either side of a threshold, in each type of column, show any rounding that is lost.
func TestThresholdsBehindScalers(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e engine.Engine) {
		rng := rand.New(rand.NewPCG(5, 6))
		for range 12 {
			offset, scale := float32(rng.NormFloat64()*100), float32(rng.NormFloat64()+1)
			centre := float32(rng.IntN(2000) - 1000)
			var stumps []modeltest.Stump
			for i, mode := range []string{"LEQ", "LT", "GTE", "GT", "EQ", "NEQ"} {
				stumps = append(stumps, modeltest.Stump{
					Mode: "BRANCH_" + mode, Threshold: float64(float32(centre-offset) * scale), MissingIsTrue: rng.IntN(2) == 0, Yes: math.Ldexp(1, i),
				})
			}
			steps := []modeltest.Step{
				{Op: "Imputer", Attrs: modeltest.Attrs{"imputed_value_floats": []float64{float64(centre)}, "replaced_value_float": math.NaN()}},
				{Op: "Scaler", Attrs: modeltest.Attrs{"offset": []float64{float64(offset)}, "scale": []float64{float64(scale)}}},
				modeltest.Regressor(nil, stumps...),
			}[rng.IntN(2):]
			for _, kind := range []plan.Kind{plan.Float32, plan.Float64, plan.Int64} {
				xs, step := []any{nil}, 1.0
				if kind != plan.Int64 {
					xs, step = append(xs, math.NaN()), float64(math.Nextafter32(centre, 1e9)-centre)/4
				}
				for k := -20.0; k <= 20; k++ {
					xs = append(xs, float64(centre)+k*step)
				}
				c := caseOf(t, modeltest.Pipeline(onnx.Float, 1, steps...), xs...)
				verify(t, e, c, c.Rows(kind, false), tosql.Scalar)
			}
		}
	})
}

func fromCorpus(t *testing.T, name string) *modeltest.Case {
	cases := modeltest.Corpus(t)
	return cases[slices.IndexFunc(cases, func(c *modeltest.Case) bool { return c.Name == name })]
}

func TestNaNSettlesInAnSVM(t *testing.T) {
	c := caseOf(t, fromCorpus(t, "sklearn_svc_probability_two").Model.Bytes(), math.NaN(), 1.0)
	onEachEngine(t, func(t *testing.T, e engine.Engine) { verify(t, e, c, c.Rows(plan.Float64, false), tosql.Scalar) })
}

func manyCategories(t *testing.T, xs ...any) *modeltest.Case {
	encode := modeltest.Step{Op: "OneHotEncoder", Attrs: modeltest.Attrs{"cats_strings": []string{"", "a", "A", "a ", "it's", "é", "z"}, "zeros": 0}}
	weigh := modeltest.Step{Op: "MatMul", Constants: []*onnx.Tensor{modeltest.Floats(onnx.Float, []float64{1, 2, 4, 8, 16, 2, 0}, 7, 1)}}
	return caseOf(t, modeltest.Pipeline(onnx.String, 1, encode, weigh), xs...)
}

func TestManyCategories(t *testing.T) {
	c := manyCategories(t, "z", "é", nil, "it's", "a ", "A", "a", "")
	onEachEngine(t, func(t *testing.T, e engine.Engine) { verify(t, e, c, c.Rows(plan.Float32, false), tosql.Scalar) })
}

func TestRowsThatTheModelRejects(t *testing.T) {
	many := manyCategories(t, "a")
	many.Inputs[0][0][0] = "c"
	category := caseOf(t, modeltest.Pipeline(onnx.String, 1, modeltest.Step{Op: "OneHotEncoder", Attrs: modeltest.Attrs{"cats_strings": []string{"a"}, "zeros": 0}}), "a")
	category.Inputs[0][0][0] = "b"
	embedding := fromCorpus(t, "keras_embedding")
	embedding.Inputs[3][0][1] = 7.0
	onEachEngine(t, func(t *testing.T, e engine.Engine) {
		for want, c := range map[string]*modeltest.Case{
			"model m: " + graph.ErrUnknownCategory.Error() + `: "b"`: category,
			"model m: " + graph.ErrUnknownCategory.Error() + `: "c"`: many,
			"model m: " + graph.ErrIndexRange.Error() + ": 7":        embedding,
		} {
			reader, err := score(t, e, c.Graph, c.Rows(plan.Float32, false), tosql.Scalar)
			if err == nil {
				for reader.Next() {
				}
				err = reader.Err()
				reader.Release()
			}
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got the error %v, want %v", err, want)
			}
		}
	})
}

func TestSQLGrowsWithTheModelAndNoFaster(t *testing.T) {
	weights := make([]float64, 16*16)
	for i := range weights {
		weights[i] = float64(i+1000) / 4096
	}
	layer := []modeltest.Step{{Op: "MatMul", Constants: []*onnx.Tensor{modeltest.Floats(onnx.Float, weights, 16, 16)}}, {Op: "Tanh"}}
	network := caseOf(t, modeltest.Pipeline(onnx.Float, 16, slices.Repeat(layer, 12)...))
	votes := slices.Repeat([]modeltest.Stump{{Mode: "BRANCH_LEQ", Threshold: 0.625, Yes: 0.25, No: -0.5}}, 1500)
	classifier := caseOf(t, modeltest.Pipeline(onnx.Float, 1, modeltest.Classifier(modeltest.Attrs{"post_transform": "LOGISTIC"}, votes...)))
	for _, d := range []*transpile.Dialect{transpile.DuckDB(), transpile.PostgreSQL(), transpile.Spark()} {
		for constant, test := range map[string]struct {
			c     *modeltest.Case
			times int
		}{"0.625": {classifier, 1500}, "0.24414062": {network, 12}} {
			q, err := query(d, test.c.Graph, test.c.Rows(plan.Float32, false), tosql.Scalar)
			must(t, err)
			if got := strings.Count(q.SQL, constant); got != test.times {
				t.Errorf("%s has %s %d times, want %d", d.Name, constant, got, test.times)
			}
		}
	}
}

func TestModelsTooLargeForSQLAreRefused(t *testing.T) {
	for want, shape := range map[string][2]int64{"operations, and the limit is": {1024, 1024}, "columns at once": {2, 2000}} {
		weights := modeltest.Floats(onnx.Float, make([]float64, shape[0]*shape[1]), shape[:]...)
		c := caseOf(t, modeltest.Pipeline(onnx.Float, shape[0], modeltest.Step{Op: "MatMul", Constants: []*onnx.Tensor{weights}}))
		if _, err := tosql.Cost(c.Graph, transpile.PostgreSQL().Traits); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestNullInAnyFeatureGivesNull(t *testing.T) {
	const width = 5
	weigh := modeltest.Step{Op: "MatMul", Constants: []*onnx.Tensor{modeltest.Floats(onnx.Float, []float64{0.5, 0, -2, 1, 3}, width, 1)}}
	onEachEngine(t, func(t *testing.T, e engine.Engine) {
		for _, op := range strings.Fields("Identity Sigmoid Tanh Exp Relu Softplus Sign") {
			c := caseOf(t, modeltest.Pipeline(onnx.Float, width, weigh, modeltest.Step{Op: op}), slices.Repeat([]any{0.25}, width+1)...)
			for i := range width {
				c.Inputs[i][0][i] = nil
			}
			c.Answers["the graph"] = c.Eval(t, c.Graph)
			t.Run(op, func(t *testing.T) { verify(t, e, c, c.Rows(plan.Float32, false), tosql.Scalar) })
		}
	})
}
