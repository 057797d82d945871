package onnxruntime

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

func needRuntime(t *testing.T) {
	t.Helper()
	t.Setenv("KODIAK_PYTHON", testenv.Python(t, "onnxruntime"))
}

func TestModels(t *testing.T) {
	needRuntime(t)
	tm.RunOnRuntime(t, dbtest.Open(t, "", kodiak.ForceStrategy("onnxruntime")), "DuckDB")
}

func TestItTakesWhatHasNoNativeForm(t *testing.T) {
	needRuntime(t)
	model := tm.Must(modeljoin.FromBytes("m", onnx.Encode(&onnx.Graph{
		Inputs: []onnx.ValueInfo{tm.Value("x", onnx.Float, 2, 2)}, Outputs: []onnx.ValueInfo{tm.Value("y", onnx.Float)},
		Nodes: []*onnx.Node{tm.Node("y = Det x")},
	})))
	scored := dbtest.Open(t, "").SQL("SELECT [[2, 0], [0, 4]] AS x").ModelJoin(model).Select("prediction")
	tm.WantRows(t, scored, "8.0")
	tm.WantText(t, tm.Must(scored.Explain(t.Context())), "m: onnxruntime", "Det")
	if got, err := model.Predict(t.Context(), map[string]any{"x": [][]int{{2, 0}, {0, 4}}}); err != nil || got["prediction"] != float32(8) {
		t.Errorf("Predict gives %v, %v; want 8", got, err)
	}

	forced := dbtest.Open(t, "", kodiak.ForceStrategy("native")).SQL("SELECT [2, 0, 0, 4] AS x").ModelJoin(model)
	tm.WantError(t, tm.Failure(t, forced), "native strategy was forced", "Det")
}

func TestCancellingStopsABatch(t *testing.T) {
	needRuntime(t)
	nodes := []*onnx.Node{tm.Node("big = Expand x shape")}
	for last, i := "big", 'Ā'; len(nodes) < 5000; last, i = string(i), i+1 {
		nodes = append(nodes, tm.Node(string(i)+" = MatMul "+last+" big"))
	}
	nodes = append(nodes, tm.Node("y = Det "+nodes[len(nodes)-1].Outputs[0]))
	endless := tm.Must(modeljoin.FromBytes("m", onnx.Encode(&onnx.Graph{
		Inputs: []onnx.ValueInfo{tm.Value("x", onnx.Float, 1, 1)}, Outputs: []onnx.ValueInfo{tm.Value("y", onnx.Float)}, Nodes: nodes,
		Initializers: map[string]*onnx.Tensor{"shape": onnx.NewTensor(onnx.Int64, []int64{3}, graph.Values{Ints: []int64{1, 512, 512}})},
	})))
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	// Left alone, this one batch would run for many minutes.
	_, err := dbtest.Open(t, "").SQL("SELECT 0 AS x FROM range(32)").ModelJoin(endless, frame.Features("x")).Records(ctx)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

// A library stays loaded, so only a fresh process can find none.
func TestAMissingLibrarySaysHowToGetIt(t *testing.T) {
	if os.Getenv("KODIAK_TEST_CHILD") == "1" {
		tm.WantError(t, load(), "nowhere.so", "pip install -U onnxruntime", "KODIAK_ONNXRUNTIME")
		return
	}
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "KODIAK_TEST_CHILD=1", "KODIAK_ONNXRUNTIME="+filepath.Join(t.TempDir(), "nowhere.so"))
	if out, err := child.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
