package graph_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func branches(g *graph.Graph) (count int) {
	for _, n := range g.Nodes {
		if op, ok := n.Op.(*graph.Trees); ok {
			for _, tree := range op.Trees {
				count += len(tree.Branches)
			}
		}
	}
	return count
}

func lower(t *testing.T, input onnx.DataType, width int64, steps ...modeltest.Step) *graph.Graph {
	t.Helper()
	m, err := onnx.Parse(modeltest.Pipeline(input, width, steps...), "")
	if err != nil {
		t.Fatal(err)
	}
	g, err := onnx.Lower(m)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// only returns the case with just some rows and, if any are named, some columns.
func only(c *modeltest.Case, rows []int, names ...string) *modeltest.Case {
	part := *c
	part.Inputs, part.Answers = nil, map[string]map[string][]any{}
	for _, row := range rows {
		part.Inputs = append(part.Inputs, c.Inputs[row])
	}
	for oracle, columns := range c.Answers {
		part.Answers[oracle] = map[string][]any{}
		for name, cells := range columns {
			for _, row := range rows {
				if len(names) == 0 || slices.Contains(names, name) {
					part.Answers[oracle][name] = append(part.Answers[oracle][name], cells[row])
				}
			}
		}
	}
	return &part
}

func TestAnOutputDoesNotDependOnWhichOthersAreKept(t *testing.T) {
	for _, c := range modeltest.Corpus(t) {
		for i, o := range c.Graph.Outputs {
			part := only(c, graph.Span(0, len(c.Inputs)), o.Name)
			t.Run(c.Name+"/"+o.Name, func(t *testing.T) { part.Check(t, part.Eval(t, c.Graph.Keep([]int{i}))) })
		}
		if c.Name == "sklearn_forest_words" && c.Graph.Keep([]int{1}).Outputs[0].Node.Width != 1 {
			t.Error("the trees still add to the classes that are not read")
		}
	}
}

func TestPruningChangesNoRowWithinTheBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	pruned := 0
	for _, c := range slices.Concat(modeltest.Corpus(t), modeltest.Traps(t)) {
		if branches(c.Graph) == 0 {
			continue
		}
		for row, inputs := range c.Inputs {
			bounds := make([][]plan.Bounds, len(inputs))
			for i, cells := range inputs {
				for _, cell := range cells {
					margin := func() float64 { return []float64{0, 0, rng.Float64(), math.Inf(1)}[rng.IntN(4)] }
					b := plan.Bounds{Min: -margin(), Max: margin(), NotNull: cell != nil}
					if x, ok := cell.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
						b.Min, b.Max = math.Inf(-1), math.Inf(1)
					} else if ok {
						b.Min, b.Max = b.Min+x, b.Max+x
					}
					bounds[i] = append(bounds[i], b)
				}
			}
			g, part := c.Graph.Prune(bounds), only(c, []int{row})
			pruned += branches(c.Graph) - branches(g)
			if part.Check(t, part.Eval(t, g)); t.Failed() {
				t.Fatalf("%s within %v", c.Name, bounds)
			}
		}
	}
	if pruned < 10_000 {
		t.Errorf("only %d branches were pruned", pruned)
	}
}

func TestPruningFollowsScalersAndRespectsNaN(t *testing.T) {
	scaler := modeltest.Step{Op: "Scaler", Attrs: modeltest.Attrs{"offset": []float64{10}, "scale": []float64{2}}}
	g := lower(t, onnx.Float, 2, scaler, modeltest.Regressor(nil, modeltest.Stump{Mode: "BRANCH_LEQ", MissingIsTrue: true, Yes: 1, No: 2}))
	for _, test := range []struct {
		bounds plan.Bounds
		left   int
	}{
		{plan.Bounds{Min: 0, Max: 10}, 0},
		{plan.Bounds{Min: 11, Max: 12, NotNull: true}, 0},
		{plan.Bounds{Min: 11, Max: 12}, 1},
		{plan.Bounds{Min: 11, Max: math.Inf(1), NotNull: true}, 1},
		{plan.Bounds{Min: 10.0000001, Max: 12, NotNull: true}, 1}, // which narrows to 10
	} {
		pruned := g.Prune([][]plan.Bounds{{test.bounds}})
		if want := [][]bool{{test.left > 0, false}}; branches(pruned) != test.left || !reflect.DeepEqual(pruned.Used(), want) {
			t.Errorf("%+v leaves %d branches that use %v, want %d", test.bounds, branches(pruned), pruned.Used(), test.left)
		}
	}
}

func TestWhichNullsMakeTheOutputsNull(t *testing.T) {
	want := map[string][][]bool{
		"sklearn_table_forest": {{false}, {false}, {true}, {true}, {true}}, // two imputed, and three encoded
		"sklearn_imputer":      {make([]bool, 5)},
		"sklearn_voting":       {slices.Repeat([]bool{true}, 5)}, // trees, but also a linear model
	}
	for _, c := range modeltest.Corpus(t) {
		var got [][]bool
		for _, in := range c.Graph.Inputs {
			got = append(got, in.Strict)
		}
		if want[c.Name] != nil && !reflect.DeepEqual(got, want[c.Name]) {
			t.Errorf("%s: strict is %v, want %v", c.Name, got, want[c.Name])
		}
	}
}

func TestALayerIsOneNode(t *testing.T) {
	weights, bias := modeltest.Floats(onnx.Float, []float64{1, 2, 3, 4}, 2, 2), modeltest.Floats(onnx.Float, []float64{5, -60})
	g := lower(t, onnx.Float, 2,
		modeltest.Step{Op: "MatMul", Constants: []*onnx.Tensor{weights}}, modeltest.Step{Op: "Add", Constants: []*onnx.Tensor{bias}}, modeltest.Step{Op: "Relu"})
	got, err := g.Eval([]graph.Values{{Floats: []float64{1, 10}}})
	if err != nil || len(g.Nodes) != 2 || !slices.Equal(got[0].Floats, []float64{36, 0}) {
		t.Errorf("got %v, %v from %d nodes; want [36 0] from 2", got, err, len(g.Nodes))
	}
}

func TestAnUnknownCategoryIsAnErrorIfTheModelSaysSo(t *testing.T) {
	g := lower(t, onnx.String, 1, modeltest.Step{Op: "OneHotEncoder", Attrs: modeltest.Attrs{"cats_strings": []string{"a"}, "zeros": 0}})
	if _, err := g.Eval([]graph.Values{{Strings: []string{"b"}}}); !errors.Is(err, graph.ErrUnknownCategory) {
		t.Errorf("got the error %v", err)
	}
}
