package modeltest

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// Traps returns small models that tools of this kind have been known to score
// wrongly, with the right values. Give them their floats as Float64.
func Traps(t testing.TB) []*Case {
	t.Helper()
	var cases []*Case
	dir := t.TempDir()
	add := func(name string, model []byte, xs []any, want ...[]any) {
		c := &Case{Name: name, Path: filepath.Join(dir, name+".onnx"), Relative: 1e-5}
		check(t, os.WriteFile(c.Path, model, 0o600))
		c.load(t)
		for _, x := range xs {
			c.Inputs = append(c.Inputs, [][]any{elements(x)})
		}
		columns := map[string][]any{}
		for i, cells := range want {
			columns[[]string{"prediction", "probability_0", "probability_1"}[i]] = cells
		}
		c.Answers = map[string]map[string][]any{"arithmetic": columns}
		cases = append(cases, c)
	}
	treeTraps(add)
	numberTraps(add)
	edgeTraps(add)
	return cases
}

type addTrap func(name string, model []byte, xs []any, want ...[]any)

// cells returns its arguments, with each int made a float64.
func cells(values ...any) []any {
	for i, v := range values {
		if n, ok := v.(int); ok {
			values[i] = float64(n)
		}
	}
	return values
}

func edgeTraps(add addTrap) {
	inf := math.Inf(1)
	add("sum_of_infinite_powers", Pipeline(onnx.Float, 2, Step{Op: "ReduceLogSumExp", Constants: []*onnx.Tensor{Ints(1)}}),
		cells(cells(inf, 1), cells(-inf, -inf), cells(-inf, 2)), cells(inf, -inf, 2))
	factor := Ints(100_000)
	factor.Type = onnx.Int32
	add("int32_wraps", Pipeline(onnx.Int32, 1, Step{Op: "Mul", Constants: []*onnx.Tensor{factor}}, Step{Op: "Cast", Attrs: Attrs{"to": int(onnx.Float)}}),
		cells(100_000, 30_000, -30_000, -2), cells(1_410_065_408, -1_294_967_296, 1_294_967_296, -200_000))
}

func treeTraps(add addTrap) {
	nan, inf := math.NaN(), math.Inf(1)
	one := func(steps ...Step) []byte { return Pipeline(onnx.Float, 1, steps...) }
	tens := func(mode string, threshold float64, missingIsTrue bool) Step {
		return Regressor(nil, Stump{Mode: mode, Threshold: threshold, MissingIsTrue: missingIsTrue, Yes: 10, No: 20})
	}
	add("narrowed_before_comparing", one(tens("BRANCH_LT", 0.1, false)), cells(0.1, 0.0999999, 1e-300, 1e300, -1e300), cells(20, 10, 10, 20, 10))
	scaler := Step{Op: "Scaler", Attrs: Attrs{"offset": []float64{0}, "scale": []float64{1.0 / 41}}}
	add("scaled_in_float32", one(scaler, tens("BRANCH_LT", 1, false)), cells(41, 41.00001), cells(10, 20))
	flipped := Step{Op: "Scaler", Attrs: Attrs{"offset": []float64{0}, "scale": []float64{-1.0 / 41}}}
	add("flipped_in_float32", one(flipped, tens("BRANCH_GT", -1, true)), cells(41, 41.00001, nil), cells(10, 20, 10))

	xs := cells(nan, nil, 4, 5, 9, inf, -inf)
	for mode, want := range map[string][]any{
		"LEQ": cells(10, 10, 20, 20, 10), "LT": cells(10, 20, 20, 20, 10), "GTE": cells(20, 10, 10, 10, 20),
		"GT": cells(20, 20, 10, 10, 20), "EQ": cells(20, 10, 20, 20, 20), "NEQ": cells(10, 20, 10, 10, 10),
	} {
		unflagged := cells(20, 20)
		if mode == "NEQ" {
			unflagged = cells(10, 10)
		}
		add("missing_true_"+mode, one(tens("BRANCH_"+mode, 5, true)), xs, append(cells(10, 10), want...))
		add("missing_false_"+mode, one(tens("BRANCH_"+mode, 5, false)), xs, append(unflagged, want...))
	}
	add("null_integer_is_missing", Pipeline(onnx.Int64, 1, tens("BRANCH_LEQ", 5, false)), cells(nil, 0, 5, 6), cells(20, 10, 10, 20))
	add("infinite_threshold", one(tens("BRANCH_LEQ", inf, false)), cells(nil, inf, 1), cells(20, 10, 10))

	always := func(weight float64) Stump { return Stump{Mode: "BRANCH_LEQ", Yes: weight, No: weight} }
	logistic := Attrs{"post_transform": "LOGISTIC"}
	add("margin_of_two", one(Classifier(logistic, always(2))), cells(1), cells(1), cells(0.119203), cells(0.880797))
	add("small_margin", one(Classifier(logistic, always(0.5))), cells(1), cells(1), cells(0.377541), cells(0.622459))
	add("negative_base", one(Classifier(Attrs{"post_transform": "LOGISTIC", "base_values": []float64{-1}}, always(1.25))),
		cells(1), cells(1), cells(0.437823), cells(0.562177))
	add("logistic_regressor", one(Regressor(logistic, always(0.5))), cells(1), cells(0.622459))
	add("share_of_votes", one(Classifier(nil, always(0.3))), cells(1), cells(0), cells(0.7), cells(0.3))
	both := Classifier(Attrs{"post_transform": "SOFTMAX", "base_values": []float64{0.5, -0.5}, "class_ids": []int64{0, 0, 1, 1}},
		Stump{Mode: "BRANCH_LEQ", Yes: 1.5, No: -1}, always(0.5))
	add("a_score_for_each_of_two_classes", one(both), cells(-1, 1), cells(0, 1), cells(0.880797, 0.377541), cells(0.119203, 0.622459))
	add("one_class", one(Classifier(Attrs{"classlabels_int64s": []int64{0}}, always(1))), cells(1), cells(0), cells(1))
	add("declared_as_float64", Pipeline(onnx.Double, 1, tens("BRANCH_LEQ", 5, false)), cells(5, 5.0000001), cells(10, 20))
	tenth := slices.Repeat([]Stump{{Mode: "BRANCH_LEQ", Yes: 0.1}}, 5)
	add("tied_vote", one(Classifier(nil, tenth...)), cells(-1), cells(0), cells(0.5), cells(0.5))
	add("many_stumps", one(Regressor(nil, slices.Repeat([]Stump{{Mode: "BRANCH_LEQ", Yes: 1}}, 1500)...)), cells(-1, 1), cells(1500, 0))
	for aggregate, want := range map[string][]any{"AVERAGE": cells(12, 13), "MIN": cells(11, 12), "MAX": cells(13, 14)} {
		attrs := Attrs{"aggregate_function": aggregate, "base_values": []float64{10}}
		add("aggregate_"+aggregate, one(Regressor(attrs, Stump{Mode: "BRANCH_LEQ", Yes: 1, No: 4}, Stump{Mode: "BRANCH_LEQ", Yes: 3, No: 2})), cells(-1, 1), want)
	}
}

func numberTraps(add addTrap) {
	layer := func(t onnx.DataType, weight float64) Step {
		return Step{Op: "MatMul", Constants: []*onnx.Tensor{Floats(t, []float64{weight}, 1, 1)}}
	}
	sigmoid := Step{Op: "Sigmoid"}
	add("sigmoid_far_out", Pipeline(onnx.Float, 1, layer(onnx.Float, 1), sigmoid), cells(-20, -800, 800, nil), cells(2.0611537e-9, 0, 1, nil))
	for name, t := range map[string]onnx.DataType{"float32": onnx.Float, "float64": onnx.Double} {
		add("underflow_"+name, Pipeline(t, 1, layer(t, 1), sigmoid, layer(t, 1e-30), layer(t, 1e-30)), cells(-700, -744, -1e300), cells(0, 0, 0))
		add("overflow_"+name, Pipeline(t, 1, layer(t, 1e30), layer(t, -1e30)), cells(1e300, 0, math.NaN()), cells(math.Inf(-1), 0, math.NaN()))
	}
	add("large_float64", Pipeline(onnx.Double, 1, layer(onnx.Double, 0.5)), cells(1e290, 1e-290), cells(5e289, 5e-291))
	add("logistic_line", Pipeline(onnx.Float, 1, Step{Op: "LinearRegressor", Attrs: Attrs{
		"coefficients": []float64{2}, "intercepts": []float64{0}, "post_transform": "LOGISTIC",
	}}), cells(0.25), cells(0.622459))
	add("float64_zipmap", Pipeline(onnx.Double, 2, Step{Op: "ZipMap", Attrs: Attrs{"classlabels_strings": []string{"0", "1"}}}),
		[]any{cells(0.25, 0.75)}, nil, cells(0.25), cells(0.75))
	add("rows_in_one_column", Pipeline(onnx.Float, 2, Step{Op: "Reshape", Constants: []*onnx.Tensor{Ints(-1, 1)}}),
		[]any{cells(1, 2), cells(3, 4)}, []any{cells(1, 2), cells(3, 4)})
	add("division_by_zero", Pipeline(onnx.Float, 1, Step{Op: "Reciprocal"}), cells(0, 4, nil), cells(math.Inf(1), 0.25, nil))

	add("first_category_dropped", Pipeline(onnx.String, 1,
		Step{Op: "OneHotEncoder", Attrs: Attrs{"cats_strings": []string{"a", "b", "c"}}},
		Step{Op: "Gather", Attrs: Attrs{"axis": 2}, Constants: []*onnx.Tensor{Ints(1, 2)}},
	), cells("a", "c", "A", nil), []any{cells(0, 0), cells(0, 1), cells(0, 0), nil})
	add("null_excuses_unknown_category", Pipeline(onnx.String, 2,
		Step{Op: "OneHotEncoder", Attrs: Attrs{"cats_strings": []string{"a"}, "zeros": 0}},
	), []any{cells("a", "a"), cells("z", nil)}, []any{cells(1, 1), nil})
	add("imputed", Pipeline(onnx.Float, 1,
		Step{Op: "Imputer", Attrs: Attrs{"imputed_value_floats": []float64{7}, "replaced_value_float": math.NaN()}}, layer(onnx.Float, 2),
	), cells(nil, math.NaN(), 1), cells(14, 14, 2))
}
