// Package modeltest holds the models on which every strategy is tested, with the
// answers that they should give.
package modeltest

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// corpus is made by corpus/make.py.
//
//go:embed testdata/corpus
var corpus embed.FS

// Case is a model, rows to score, and what oracles say of them.
//
// A cell is nil for NULL, a float64 for any number, a bool, a string, or an []any of those.
type Case struct {
	Name  string
	Path  string // of the model's file
	Model *onnx.Model
	Graph *graph.Graph
	// Inputs holds the features by row, input and column.
	Inputs [][][]any
	// Answers holds, by oracle and by the name of an output column, a cell for each row.
	Answers map[string]map[string][]any
	// Absolute and Relative bound the error of a number.
	Absolute, Relative float64
}

// recording is what corpus/record.py writes.
type recording struct {
	Inputs      [][]any // by input and row
	Void        []int   // the rows whose outputs are NULL
	Onnxruntime [][]any // by ONNX output and row
	Library     map[string][]any
}

// Corpus returns models as scikit-learn, XGBoost, LightGBM, CatBoost, PyTorch and
// Keras export them, with the answers of ONNX Runtime and of those libraries.
func Corpus(t testing.TB) []*Case {
	t.Helper()
	dir := t.TempDir()
	files, err := fs.Sub(corpus, "testdata/corpus")
	check(t, err)
	check(t, os.CopyFS(dir, files))
	names, err := fs.Glob(files, "*.json")
	check(t, err)
	cases := make([]*Case, len(names))
	for i, name := range names {
		c := &Case{Name: strings.TrimSuffix(name, ".json"), Absolute: 1e-5, Relative: 1e-5}
		c.Path = filepath.Join(dir, c.Name+".onnx")
		c.load(t)
		data, err := fs.ReadFile(files, name)
		check(t, err)
		var r recording
		check(t, json.Unmarshal(data, &r))
		c.fill(r)
		cases[i] = c
	}
	return cases
}

func (c *Case) load(t testing.TB) {
	t.Helper()
	var err error
	if c.Model, err = onnx.Load(c.Path); err == nil {
		c.Graph, err = onnx.Lower(c.Model)
	}
	if err != nil {
		t.Fatalf("%s: %v", c.Name, err)
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (c *Case) fill(r recording) {
	c.Inputs = make([][][]any, len(r.Inputs[0]))
	for _, input := range r.Inputs {
		for row, cell := range input {
			c.Inputs[row] = append(c.Inputs[row], elements(cell))
		}
	}
	runtime := map[string][]any{}
	for _, column := range c.Model.Columns() {
		output := slices.IndexFunc(c.Model.Outputs, func(v onnx.ValueInfo) bool { return v.Name == column.Source })
		for _, cell := range r.Onnxruntime[output] {
			if column.Index >= 0 {
				cell = elements(cell)[column.Index]
			}
			runtime[column.Name] = append(runtime[column.Name], cell)
		}
	}
	c.Answers = map[string]map[string][]any{"ONNX Runtime": runtime, "the training library": r.Library}
	for _, columns := range c.Answers {
		for _, cells := range columns {
			for _, row := range r.Void {
				cells[row] = nil
			}
		}
	}
}

func elements(cell any) []any {
	if list, ok := cell.([]any); ok {
		return list
	}
	return []any{cell}
}

// Check fails the test unless got, which holds each output column by name, is
// what every oracle says.
func (c *Case) Check(t testing.TB, got map[string][]any) {
	t.Helper()
	for oracle, columns := range c.Answers {
		for name, cells := range columns {
			if len(got[name]) != len(cells) {
				t.Errorf("%s has %d rows, want %d", name, len(got[name]), len(cells))
				continue
			}
			for row, want := range cells {
				if !c.same(got[name][row], want) {
					t.Errorf("%s of row %d %.200s = %.300v; by %s it is %.300v", name, row, fmt.Sprint(c.Inputs[row]), fmt.Sprint(got[name][row]), oracle, fmt.Sprint(want))
					break
				}
			}
		}
	}
}

func (c *Case) same(got, want any) bool {
	switch want := want.(type) {
	case []any:
		list, ok := got.([]any)
		return ok && slices.EqualFunc(list, want, c.same)
	case float64:
		x, ok := got.(float64)
		if math.IsNaN(want) || math.IsInf(want, 0) {
			return ok && (x == want || math.IsNaN(x) && math.IsNaN(want))
		}
		return ok && math.Abs(x-want) <= c.Absolute+c.Relative*math.Abs(want)
	}
	return got == want
}

// Eval scores the case's rows with the graph's own slow evaluator, for [Case.Check].
func (c *Case) Eval(t testing.TB, g *graph.Graph) map[string][]any {
	t.Helper()
	got := map[string][]any{}
	for _, cells := range c.Inputs {
		row, null := make([]graph.Values, len(g.Inputs)), make([][]bool, len(g.Inputs))
		for i, in := range g.Inputs {
			for _, cell := range cells[i] {
				appendCell(&row[i], in.Kind, cell)
				null[i] = append(null[i], cell == nil)
			}
		}
		values, err := g.EvalNulls(row, null)
		check(t, err)
		for i, o := range g.Outputs {
			var cell any
			if values != nil {
				if cell = cellsOf(values[i], o.Node.Kind); !o.List {
					cell = elements(cell)[0]
				}
			}
			got[o.Name] = append(got[o.Name], cell)
		}
	}
	return got
}

func appendCell(v *graph.Values, kind plan.Kind, cell any) {
	number, isNumber := cell.(float64)
	if cell == true {
		number = 1
	}
	switch kind {
	case plan.String:
		text, _ := cell.(string)
		v.Strings = append(v.Strings, text)
	case plan.Int64, plan.Bool:
		v.Ints = append(v.Ints, int64(number))
	default:
		if !isNumber {
			number = math.NaN()
		}
		v.Floats = append(v.Floats, number)
	}
}

func cellsOf(v graph.Values, kind plan.Kind) []any {
	var cells []any
	for _, x := range v.Floats {
		cells = append(cells, x)
	}
	for _, s := range v.Strings {
		cells = append(cells, s)
	}
	for _, n := range v.Ints {
		if kind == plan.Bool {
			cells = append(cells, n != 0)
		} else {
			cells = append(cells, float64(n))
		}
	}
	return cells
}
