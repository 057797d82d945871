package testmodel

import (
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/modeljoin"
)

type values = []onnx.ValueInfo

var toFloat = Attrs{"to": Int(int64(onnx.Float))}

func fixed(name string, shape ...int64) onnx.ValueInfo {
	return onnx.ValueInfo{Name: name, Type: onnx.Float, Shape: shape}
}

// runtimeCases have rows in DuckDB's SQL, and the outputs or the error that they give.
var runtimeCases = []struct {
	name       string
	graph      onnx.Graph
	rows       string
	want, fail string
}{
	{
		name: "padding is masked and then removed",
		graph: onnx.Graph{
			Inputs:  values{Value("input_ids", onnx.Int64, -1), Value("attention_mask", onnx.Int64, -1), Value("token_type_ids", onnx.Int64, -1)},
			Outputs: values{Value("tokens", onnx.Int64, -1), Value("length", onnx.Int64, 1)},
			Nodes:   []*onnx.Node{Node("tokens = Add input_ids token_type_ids"), Node("length = ReduceSum attention_mask one")},
		},
		rows: "([7, 8, 9]), ([5]), (NULL), ([1, 2]), ([1, NULL])", want: "[7, 8, 9], 3; [5], 1; , ; [1, 2], 2; , ",
	},
	{
		name: "a model with no mask is never padded",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Float, -1)}, Outputs: values{Value("y", onnx.Float, 1)},
			Nodes: []*onnx.Node{Node("y = ReduceMean x one")},
		},
		rows: "([1, 2, 6]), ([5]), ([2, 2, 2])", want: "3.0; 5.0; 2.0",
	},
	{
		name: "nesting gives several open dimensions",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Float, -1, -1)}, Outputs: values{Value("y", onnx.Float, -1)},
			Nodes: []*onnx.Node{Node("y = ReduceSum x one", Attrs{"keepdims": Int(0)})},
		},
		rows: "([[1, 2], [3, 4]]), ([[1], [2], [3], [4]])", want: "[4.0, 6.0]; [10.0]",
	},
	{
		name: "an empty list",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Float, -1)}, Outputs: values{Value("y", onnx.Float, -1)}, Nodes: []*onnx.Node{Node("y = Neg x")},
		},
		rows: "([1]), ([])", fail: `a list in feature "col0" has 0 values`,
	},
	{
		name:  "a fixed batch is filled up",
		graph: onnx.Graph{Inputs: values{fixed("x", 2, 1)}, Outputs: values{fixed("y", 2, 1)}, Nodes: []*onnx.Node{Node("y = Neg x")}},
		rows:  "(1), (NULL), (2), (3)", want: "-1.0; ; -2.0; -3.0",
	},
	{
		name: "a model that mixes rows sees one at a time",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Float, 1)}, Outputs: values{Value("y", onnx.Float, 1)},
			Nodes: []*onnx.Node{Node("y = Softmax x", Attrs{"axis": Int(0)})},
		},
		rows: "(1), (2)", want: "1.0; 1.0",
	},
	{
		name:  "trees take NULL as NaN",
		graph: onnx.Graph{Inputs: values{Value("x", onnx.Float, 3)}, Outputs: values{Value("y", onnx.Float, 1)}, Nodes: []*onnx.Node{Tree("y", "x")}},
		rows:  "(NULL, 1, 1), (9, NULL, 0), (9, 1, NULL)", want: "10.0; 20.0; 30.0",
	},
	{
		name: "and so they do in a model with no native form",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Float, 3)}, Outputs: values{Value("y", onnx.Float)},
			Nodes: []*onnx.Node{Tree("t", "x"), Node("m = Unsqueeze t one"), Node("y = Det m")},
		},
		rows: "([NULL, 1, 1]), ([9, 1, 0]), (NULL)", want: "10.0; 20.0; 10.0",
	},
	{
		name: "an integer cannot be NaN",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Int64, 3)}, Outputs: values{Value("y", onnx.Float, 1)},
			Nodes: []*onnx.Node{Node("f = Cast x", toFloat), Tree("y", "f")},
		},
		rows: "(1, 1, 1), (NULL, 1, 1)", fail: `feature "col0" is NULL`,
	},
	{
		name: "an integer is not wrapped",
		graph: onnx.Graph{
			Inputs: values{Value("x", onnx.Uint8, 1)}, Outputs: values{Value("y", onnx.Float, 1)}, Nodes: []*onnx.Node{Node("y = Cast x", toFloat)},
		},
		rows: "(255), (256)", fail: "out of range",
	},
	{
		name: "text and bools",
		graph: onnx.Graph{
			Inputs:  values{Value("s", onnx.String, 1), Value("b", onnx.Bool, 1)},
			Outputs: values{Value("same", onnx.String, 1), Value("opposite", onnx.Bool, 1)},
			Nodes:   []*onnx.Node{Node("same = Identity s"), Node("opposite = Not b")},
		},
		rows: "('é', true), (NULL, true), ('', false)", want: "é, false; , ; , true",
	},
}

// RunOnRuntime checks the rules of batching, padding and NULLs on a database that
// runs every model in ONNX Runtime, on the named engine.
func RunOnRuntime(t *testing.T, db *kodiak.DB, engine string) {
	local := dbtest.Open(t, "", kodiak.ForceStrategy("onnxruntime"))
	for _, c := range runtimeCases {
		t.Run(c.name, func(t *testing.T) {
			c.graph.Initializers = map[string]*onnx.Tensor{"one": onnx.NewTensor(onnx.Int64, []int64{1}, graph.Values{Ints: []int64{1}})}
			model := Must(modeljoin.FromBytes("m", onnx.Encode(&c.graph)))
			rows := local.SQL("SELECT row_number() OVER () AS id, * FROM (VALUES " + c.rows + ")")
			features := Must(rows.Schema(t.Context())).Names()[1:]
			scored := rows.MoveTo(db).ModelJoin(model, frame.Features(features...)).Sort("id").Drop(append(features, "id")...)
			if c.fail != "" {
				WantError(t, Failure(t, scored), c.fail)
			} else {
				WantRows(t, scored, c.want)
				WantText(t, Must(scored.Explain(t.Context())), "m: onnxruntime on "+engine)
			}
		})
	}
}
