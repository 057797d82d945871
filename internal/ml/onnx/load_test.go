package onnx

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") || errors.Is(err, errUnchecked) {
		t.Errorf("got the error %v, want one line with %q", err, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func node(op, output string, inputs ...string) *Node {
	return &Node{Op: op, Inputs: inputs, Outputs: []string{output}}
}

// graphOf returns a graph from x, which has the given shape, to y.
func graphOf(shape []int64, nodes ...*Node) *Graph {
	return &Graph{
		Inputs: []ValueInfo{{Name: "x", Type: Float, Shape: shape}}, Outputs: []ValueInfo{{Name: "y", Type: Float}},
		Nodes: nodes, Initializers: map[string]*Tensor{},
	}
}

func lowerBytes(data []byte) (*graph.Graph, error) {
	m, err := Parse(data, "")
	if err != nil {
		return nil, err
	}
	return Lower(m)
}

// inGraph returns a model with more fields in its graph.
func inGraph(model []byte, more wireMessage) (out wireMessage) {
	for f := range fields(model) {
		if f.number == modelGraph {
			out = out.bytes(modelGraph, slices.Concat(f.value, more))
		} else {
			out = append(out, f.whole...)
		}
	}
	return out
}

func corpusFiles(t testing.TB, pattern string) (files [][]byte) {
	paths, err := filepath.Glob("../../test/modeltest/testdata/corpus/" + pattern + ".onnx")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no model matches %s: %v", pattern, err)
	}
	for _, path := range paths {
		m, err := Load(path)
		must(t, err)
		files = append(files, m.Bytes())
	}
	return files
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, data := range slices.Concat(corpusFiles(t, "sklearn_mlp_two"), corpusFiles(t, "xgboost_two")) {
		for size := range len(data) {
			_, err := Parse(data[:size], "")
			wantError(t, err, ErrDamaged.Error())
		}
	}
}

func TestFilesThatAreNoModel(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) string {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	huge := write("huge", "")
	must(t, os.Truncate(huge, MaxSize+1))
	for path, want := range map[string]string{
		dir: "not a regular file", huge: "limit of 2 GiB", filepath.Join(dir, "absent"): "absent\": no such file",
		write("rows", "a,b\n1,2\n"): "not an ONNX model", write("lfs", "version https://git-lfs.github.com/spec/v1\n"): "Git LFS pointer",
	} {
		_, err := Load(path)
		wantError(t, err, want)
	}
}

func TestDamagedGraphs(t *testing.T) {
	rows := []int64{-1, 2}
	withWeights := func(shape []int64, count int) *Graph {
		g := graphOf(rows, node("MatMul", "y", "x", "w"))
		g.Initializers["w"] = NewTensor(Float, shape, graph.Values{Floats: make([]float64, count)})
		return g
	}
	for want, g := range map[string]*Graph{
		"has a cycle":                graphOf(rows, node("Add", "a", "x", "y"), node("Relu", "y", "a")),
		`reads "z", which nothing`:   graphOf(rows, node("Add", "y", "x", "z")),
		`"y" is defined twice`:       graphOf(rows, node("Relu", "y", "x"), node("Tanh", "y", "x")),
		`nothing defines the output`: graphOf(rows),
		"does not hold its 4 values": withWeights([]int64{2, 2}, 3),
		"over the limit of 2 GiB":    withWeights([]int64{1 << 30, 1 << 30}, 1),
		"operator MatMul: damaged or not an ONNX model: it multiplies matrices of shapes [2 2] and [3 1]": withWeights([]int64{3, 1}, 3),
	} {
		_, err := lowerBytes(Encode(g))
		if wantError(t, err, want); !errors.Is(err, ErrDamaged) {
			t.Errorf("%v is not ErrDamaged", err)
		}
	}
	nested := wireMessage{}
	for range maxNesting {
		nested = wireMessage{}.bytes(graphNode, wireMessage{}.bytes(nodeAttribute, wireMessage{}.bytes(attrGraph, nested)))
	}
	_, err := Parse(inGraph(Encode(graphOf(rows, node("Relu", "y", "x"))), nested), "")
	wantError(t, err, "nest more than")
}

func TestUnsupportedFormsAreNamed(t *testing.T) {
	rows := []int64{-1, 2}
	with := func(n *Node, name string, value int64) *Node {
		n.Attrs = map[string]*Attr{name: {Ints: []int64{value}}}
		return n
	}
	expand := graphOf(rows, node("Tile", "y", "x", "times"))
	expand.Initializers["times"] = NewTensor(Int64, []int64{2}, graph.Values{Ints: []int64{1 << 20, 1 << 40}})
	for want, g := range map[string]*Graph{
		"operator Conv is not supported":          graphOf(rows, node("Conv", "y", "x", "x")),
		`operator Relu: attribute "slope" is not`: graphOf(rows, with(node("Relu", "y", "x"), "slope", 1)),
		"mixes the rows of a batch":               graphOf(rows, with(node("Softmax", "y", "x"), "axis", 0)),
		"dimension 1 has no fixed size":           graphOf([]int64{-1, -1}, node("Relu", "y", "x")),
		"a cast from float32 to float16":          graphOf(rows, with(node("Cast", "y", "x"), "to", int64(Float16))),
		"over the limit of":                       expand,
	} {
		_, err := lowerBytes(Encode(g))
		if wantError(t, err, want); !errors.Is(err, ErrUnsupported) {
			t.Errorf("%v is not ErrUnsupported", err)
		}
	}
}

func TestWhichAxisIsTheBatch(t *testing.T) {
	for _, test := range []struct {
		shape []int64
		op    string
		width int
	}{
		{[]int64{-1}, "Relu", 1}, {[]int64{-1, 3}, "Relu", 3}, {[]int64{32, 3}, "Softmax", 3}, {[]int64{1, 3}, "Softmax", 3},
		{[]int64{4}, "Softmax", 4}, {[]int64{5, -1, 2}, "Softmax", 10}, {[]int64{}, "Relu", 1},
	} {
		graph := graphOf(test.shape, node(test.op, "y", "x"))
		graph.Outputs[0].Shape = test.shape
		g, err := lowerBytes(Encode(graph))
		must(t, err)
		if g.Inputs[0].Width != test.width || g.Outputs[0].Node.Width != test.width {
			t.Errorf("%s of %v: %d features and %d outputs, want %d", test.op, test.shape, g.Inputs[0].Width, g.Outputs[0].Node.Width, test.width)
		}
	}
	m, err := Parse(Encode(graphOf([]int64{-1, -1, 2}, node("Relu", "y", "x"))), "")
	must(t, err)
	if g, err := Lower(m.WithWidth(0, 6)); err != nil || g.Inputs[0].Width != 6 || m.WithWidth(0, 5) != m {
		t.Errorf("an open dimension was not fixed as it should be: %v", err)
	}
}

func TestExternalWeights(t *testing.T) {
	outside := t.TempDir()
	dir := filepath.Join(outside, "model")
	must(t, os.MkdirAll(filepath.Join(dir, "parts"), 0o700))
	two := []byte{9, 9, 0, 0, 0, 0x40} // after two bytes of something else
	must(t, os.WriteFile(filepath.Join(dir, "parts", "w"), two, 0o600))
	must(t, os.WriteFile(filepath.Join(outside, "w"), two, 0o600))
	must(t, os.Symlink("../w", filepath.Join(dir, "link")))
	must(t, os.Symlink("..", filepath.Join(dir, "up")))
	model := func(entries ...string) []byte {
		tensor := wireMessage{}.text(tensorName, "w").int(tensorType, int64(Float)).int(tensorLocation, 1)
		for entry := range slices.Chunk(entries, 2) {
			tensor = tensor.bytes(tensorExternal, wireMessage{}.text(entryKey, entry[0]).text(entryValue, entry[1]))
		}
		return inGraph(Encode(graphOf([]int64{-1, 1}, node("Mul", "y", "x", "w"))), wireMessage{}.bytes(graphInitializer, tensor))
	}

	m, err := Parse(model("location", "parts/w", "offset", "2"), dir)
	must(t, err)
	g, err := lowerBytes(m.Bytes())
	must(t, err)
	got, err := g.Eval([]graph.Values{{Floats: []float64{3}}})
	if err != nil || got[0].Floats[0] != 6 || !slices.Equal(m.Files, []string{filepath.Join(dir, "parts", "w")}) {
		t.Errorf("got %v, %v from %v; want 6", got, err, m.Files)
	}
	for _, test := range [][]string{
		{"outside the model's folder", "location", "../w"},
		{"outside the model's folder", "location", filepath.Join(outside, "w")},
		{"outside the model's folder", "location", "link"},
		{"outside the model's folder", "location", "up/w"},
		{"not a regular file", "location", "parts"},
		{"no such file", "location", "absent"},
		{"may be cut short", "location", "parts/w", "offset", "4", "length", "4"},
		{"may be cut short", "location", "parts/w", "offset", "-1"},
		{"does not hold its 1 values", "location", "parts/w"},
	} {
		_, err := Parse(model(test[1:]...), dir)
		wantError(t, err, test[0])
	}
	_, err = Parse(model("location", "parts/w"), "")
	wantError(t, err, "not read from a file")

	// In Hugging Face's cache both files are links into one folder. No other link may lead out.
	must(t, os.Mkdir(filepath.Join(outside, "blobs"), 0o700))
	must(t, os.WriteFile(filepath.Join(outside, "blobs", "1"), two, 0o600))
	must(t, os.Symlink("../blobs/1", filepath.Join(dir, "cached")))
	must(t, os.Symlink("../blobs/2", filepath.Join(dir, "model.onnx")))
	must(t, os.WriteFile(filepath.Join(outside, "blobs", "2"), model("location", "cached", "offset", "2"), 0o600))
	_, err = Load(filepath.Join(dir, "model.onnx"))
	must(t, err)
	_, err = Parse(model("location", "cached", "offset", "2"), dir)
	wantError(t, err, "outside the model's folder")
	_, err = ParseFile(model("location", "link", "offset", "2"), filepath.Join(dir, "model.onnx"))
	wantError(t, err, "outside the model's folder")
}

func TestStandaloneHasOnlyTensorOutputs(t *testing.T) {
	m, err := Parse(corpusFiles(t, "catboost_words")[0], "")
	must(t, err)
	plain, err := Parse(m.Standalone(), "")
	must(t, err)
	if plain.Outputs[1].Type != Float || slices.ContainsFunc(plain.Nodes, func(n *Node) bool { return n.Op == "ZipMap" }) {
		t.Errorf("a ZipMap is left: %v", plain.Outputs)
	}
}

// FuzzLoad checks that any bytes give a checked error, or a graph that can be evaluated.
func FuzzLoad(f *testing.F) {
	for _, data := range corpusFiles(f, "*") {
		if len(data) < 4000 {
			f.Add(data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Parse(data, "")
		var g *graph.Graph
		if err == nil {
			m.Columns()
			m.Standalone()
			g, err = Lower(m)
		}
		if err != nil {
			wantError(t, err, "")
			return
		}
		evalOnes(t, g)
	})
}
