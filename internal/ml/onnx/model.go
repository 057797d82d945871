// Package onnx reads ONNX models, and lowers them to per-row graphs.
package onnx

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// MaxSize is the most bytes that a model may take, external weights included.
// It is protobuf's own limit.
const MaxSize = 1<<31 - 1

// DomainML is the domain of the classical operators. The others have "".
const DomainML = "ai.onnx.ml"

// SklearnExporter is the producer of models from scikit-learn.
const SklearnExporter = "skl2onnx"

// Model is a parsed model. It is immutable, and safe to share.
type Model struct {
	Graph
	Producer string
	Opsets   map[string]int64  // by domain
	Metadata map[string]string // metadata_props
	Files    []string          // the paths from which external weights were read

	data    []byte
	varying map[string]bool // the values that an input may change
	lowered func() (*lowered, error)
}

// Graph is a model's graph, or a branch of one.
type Graph struct {
	Inputs       []ValueInfo // without those that have an initializer
	Outputs      []ValueInfo
	Nodes        []*Node // each after the nodes that it reads
	Initializers map[string]*Tensor

	sparse []string // the names of sparse initializers
}

// ValueInfo declares an input or an output.
type ValueInfo struct {
	Name string
	Type DataType // Undefined for what is not a tensor
	// Shape has -1 for a dimension of any size. It is nil if the rank is unknown.
	Shape []int64
}

// Node is a use of an operator. A name is empty where an optional value is left out.
type Node struct {
	Name, Op, Domain string
	Inputs, Outputs  []string
	Attrs            map[string]*Attr
}

// Attr is an attribute. A single number or string is a list of one.
type Attr struct {
	Floats  []float64
	Ints    []int64
	Strings []string
	Single  bool // not declared as a list
	Tensor  *Tensor
	Graph   *Graph
}

// Load reads a model file, and any external weights in or below its folder.
func Load(path string) (*Model, error) {
	data, err := ReadFile(path)
	var m *Model
	if err == nil {
		m, err = ParseFile(data, path)
	}
	if err != nil {
		return nil, fmt.Errorf("model %q: %w", path, err)
	}
	return m, nil
}

// ReadFile returns the bytes of a model's file, within [MaxSize]. Its error does not name the file.
func ReadFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() > MaxSize:
		return nil, errTooLarge
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer func() { _ = f.Close() }()
	data := make([]byte, info.Size())
	_, err = io.ReadFull(f, data)
	return data, withoutPath(err)
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

var errTooLarge = errors.New("larger than the limit of 2 GiB, external weights included")

// Parse reads a model from data, which it keeps. External weights are read from
// dir, and are refused if dir is empty.
func Parse(data []byte, dir string) (*Model, error) { return parse(data, &externalWeights{dir: dir}) }

// ParseFile is [Parse] for the contents of the file at path, or of none if that is empty.
func ParseFile(data []byte, path string) (*Model, error) {
	if path == "" {
		return Parse(data, "")
	}
	weights := &externalWeights{dir: filepath.Dir(path)}
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		weights.store = blobFolder(path)
	}
	return parse(data, weights)
}

func parse(data []byte, weights *externalWeights) (_ *Model, err error) {
	defer catch(&err)
	switch {
	case len(data) > MaxSize:
		return nil, errTooLarge
	case strings.HasPrefix(string(data[:min(len(data), 32)]), "version https://git-lfs"):
		return nil, errors.New("a Git LFS pointer, not the model itself: run git lfs pull")
	}
	weights.room = MaxSize - int64(len(data))
	data, _ = weights.inline(data, modelMessage, 0)
	m := decodeModel(data)
	m.data, m.Files = data, weights.files
	m.sort(nil)
	m.varying = m.reached()
	return m.ready(), nil
}

func (m *Model) ready() *Model {
	m.lowered = sync.OnceValues(m.lower)
	return m
}

// Bytes returns the model as one file, with any external weights inside it.
func (m *Model) Bytes() []byte { return m.data }

// WithWidth returns the model with the open dimension of an input, other than
// the batch, fixed so that a row has n features. It returns m if there is not
// exactly one such dimension, or if no size fits.
func (m *Model) WithWidth(input, n int) *Model {
	shape := slices.Clone(m.Inputs[input].Shape)
	if shape == nil {
		shape = []int64{-1, -1}
	}
	open, rest, batch := -1, int64(1), m.Inputs[input].BatchAxis()
	for axis, size := range shape {
		switch {
		case axis == batch:
		case size < 0 && open < 0:
			open = axis
		case size <= 0 || size > int64(n)/rest:
			return m
		default:
			rest *= size
		}
	}
	if open < 0 || int64(n)%rest != 0 {
		return m
	}
	shape[open] = int64(n) / rest
	fixed := *m
	fixed.Inputs = slices.Clone(m.Inputs)
	fixed.Inputs[input].Shape = shape
	return fixed.ready()
}

// BatchAxis returns the axis that counts rows: the first, unless the shape is
// that of sequences stored step by step, (steps, any, features).
func (v ValueInfo) BatchAxis() int {
	if s := v.Shape; len(s) == 3 && s[0] > 1 && s[1] < 0 && s[2] > 0 {
		return 1
	}
	return 0
}

// sort puts each node after those that it reads. outer tells whether a name is
// defined in an enclosing graph.
func (g *Graph) sort(outer func(name string) bool) {
	const given = -1
	producer := map[string]int{"": given}
	for _, in := range g.Inputs {
		if _, twice := producer[in.Name]; twice {
			damaged("the input name %q is empty or repeated", in.Name)
		}
		producer[in.Name] = given
	}
	for name := range g.Initializers {
		producer[name] = given
	}
	for _, name := range g.sparse {
		producer[name] = given
	}
	for i, n := range g.Nodes {
		for _, name := range n.Outputs {
			if _, twice := producer[name]; twice && name != "" {
				damaged("%q is defined twice", name)
			} else if name != "" {
				producer[name] = i
			}
		}
	}
	waiting, readers := make([]int, len(g.Nodes)), make([][]int, len(g.Nodes))
	read := func(reader int, name string) bool {
		p, ok := producer[name]
		if ok && p != given && reader != given {
			waiting[reader]++
			readers[p] = append(readers[p], reader)
		}
		return ok || outer != nil && outer(name)
	}
	var order []int
	for i, n := range g.Nodes {
		for _, name := range n.Inputs {
			if !read(i, name) {
				damaged("%s reads %q, which nothing defines", n, name)
			}
		}
		for _, a := range n.Attrs {
			if a.Graph != nil {
				a.Graph.sort(func(name string) bool { return read(i, name) })
			}
		}
		if waiting[i] == 0 {
			order = append(order, i)
		}
	}
	for _, out := range g.Outputs {
		if out.Name == "" || !read(given, out.Name) {
			damaged("nothing defines the output %q", out.Name)
		}
	}
	sorted := make([]*Node, 0, len(g.Nodes))
	for ; len(order) > 0; order = order[1:] {
		sorted = append(sorted, g.Nodes[order[0]])
		for _, r := range readers[order[0]] {
			if waiting[r]--; waiting[r] == 0 {
				order = append(order, r)
			}
		}
	}
	if stuck := slices.IndexFunc(waiting, func(n int) bool { return n > 0 }); stuck >= 0 {
		damaged("its graph has a cycle, on which %s depends", g.Nodes[stuck])
	}
	g.Nodes = sorted
}

// String names the node for a message.
func (n *Node) String() string {
	op := n.Op
	if n.Domain != "" && n.Domain != DomainML {
		op = n.Domain + "." + op
	}
	quoted := fmt.Sprintf("%.80q", op)
	if quoted = quoted[1 : len(quoted)-1]; n.Name == "" || n.Name == n.Op {
		return "operator " + quoted
	}
	return fmt.Sprintf("operator %s (node %.80q)", quoted, n.Name)
}
