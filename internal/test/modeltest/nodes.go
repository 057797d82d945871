package modeltest

import (
	"bytes"
	_ "embed" // for nodes.py
	"encoding/json"
	"os/exec"
	"slices"
	"strconv"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

//go:embed nodes.py
var nodesScript string

// NodeTest is one of ONNX's own tests, with some of its last inputs made constants.
type NodeTest struct {
	Name               string
	Model              []byte
	Inputs, Outputs    [][]any // the cells of each tensor, as in a [Case]
	Relative, Absolute float64
}

// NodeTests returns the tests of the given operators from the installed onnx
// package, but for those with large tensors or exotic types.
func NodeTests(t testing.TB, operators ...string) []NodeTest {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Python(t, "onnx"), append([]string{"-W", "ignore", "-c", nodesScript}, operators...)...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &stderr)
	}
	var tests []NodeTest
	for line := range bytes.Lines(out) {
		var test NodeTest
		check(t, json.Unmarshal(line, &test))
		for _, cells := range slices.Concat(test.Inputs, test.Outputs) {
			for i, cell := range cells {
				if special, ok := cell.(map[string]any); ok {
					cells[i], err = strconv.ParseFloat(special["float"].(string), 64)
					check(t, err)
				}
			}
		}
		tests = append(tests, test)
	}
	return tests
}

// Lowered returns the test as a case of one row, which is the whole of each
// tensor, or the error with which the model is refused.
func (n NodeTest) Lowered() (*Case, error) {
	m, err := onnx.Parse(n.Model, "")
	if err != nil {
		return nil, err
	}
	g, err := onnx.LowerWhole(m)
	if err != nil {
		return nil, err
	}
	want := map[string][]any{}
	for i, o := range g.Outputs {
		if want[o.Name] = []any{n.Outputs[i]}; !o.List && len(n.Outputs[i]) == 1 {
			want[o.Name] = n.Outputs[i]
		}
	}
	return &Case{
		Name: n.Name, Model: m, Graph: g, Inputs: [][][]any{n.Inputs}, Answers: map[string]map[string][]any{"ONNX's test": want},
		// The tests' own 1e-7 is less than float32 loses where a sum cancels.
		Absolute: max(n.Absolute, 1e-6), Relative: n.Relative,
	}, nil
}
