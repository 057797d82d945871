package onnx

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The limits of lowering.
const (
	maxRank    = 32
	maxWidth   = 1 << 20 // the columns of a value that depends on the rows
	maxWork    = 1 << 28 // the columns of all values, constants included
	maxPieces  = 1 << 17 // the nodes that operators are split into
	partWeight = maxWork / maxPieces
)

// newestOpsets are the last operator sets whose changes this package follows.
var newestOpsets = map[string]int64{"": 29, DomainML: 5, domainMicrosoft: 1}

// oldestOpset is the first in which operators broadcast as they do now.
const oldestOpset = 7

// ErrMixesRows marks a model whose answer for a row depends on the other rows.
var ErrMixesRows = fmt.Errorf("a model that mixes the rows of a batch is %w", ErrUnsupported)

type lowered struct {
	graph   *graph.Graph
	columns []Column
}

// Lower returns what the model does to one row. It does the work once for a
// model. An error wraps [ErrUnsupported] or [ErrDamaged], and names the operator.
func Lower(m *Model) (*graph.Graph, error) {
	l, err := m.lowered()
	if err != nil {
		return nil, err
	}
	return l.graph, nil
}

// LowerWhole is [Lower] for a model in which a row is the whole of each input tensor.
func LowerWhole(m *Model) (*graph.Graph, error) {
	l, err := m.lowerBatch(0)
	if err != nil {
		return nil, err
	}
	return l.graph, nil
}

// lower follows every element of a small batch through the model, and keeps
// what gives the first row's outputs. So no operator needs to know which of its
// axes is the batch, and a second row shows whether rows are mixed.
func (m *Model) lower() (*lowered, error) {
	if len(m.Inputs) == 0 {
		return nil, fmt.Errorf("a model without inputs is %w", ErrUnsupported)
	}
	rows, unbatched := int64(-1), true
	for _, in := range m.Inputs {
		if len(in.Shape) > 0 {
			rows = max(rows, in.Shape[in.BatchAxis()])
		}
		oneRow := len(in.Shape) < 2 || len(in.Shape) == 3 && in.Shape[1] == 1
		unbatched = unbatched && !slices.Contains(in.Shape, -1) && oneRow
	}
	if rows < 0 && unbatched { // every input is a scalar
		return m.lowerBatch(0)
	}
	if rows > 0 {
		l, err := m.lowerBatch(int(min(rows, maxWidth+1)))
		if err != nil && unbatched {
			return m.lowerBatch(0)
		}
		return l, err
	}
	l, err := m.lowerBatch(2)
	if errors.Is(err, ErrDamaged) { // an exporter may have traced a batch of one into a shape
		if l, err := m.lowerBatch(1); err == nil {
			return l, nil
		}
	}
	return l, err
}

// tensor is a value of the ONNX graph: each element is a column of node.
type tensor struct {
	dtype DataType
	shape []int
	node  *graph.Node
}

type lowerer struct {
	model  *Model
	values map[string]*tensor
	work   int
}

// lowerBatch lowers a batch of so many rows. With 0, there is no batch axis.
func (m *Model) lowerBatch(rows int) (_ *lowered, err error) {
	defer catch(&err)
	m.checkOperators()
	l := &lowerer{model: m, values: map[string]*tensor{}}
	inputs := make([]graph.Input, 2*len(m.Inputs)) // the second half stands for the other rows
	for i, in := range m.Inputs {
		inputs[i] = l.input(i, in, rows)
		inputs[i+len(m.Inputs)] = inputs[i]
	}
	l.run(&m.Graph)

	results, shapes := map[string]*graph.Node{}, make([]outputShape, len(m.Outputs))
	for i, out := range m.Outputs {
		sharers := max(rows, 1)
		if m.RowAxis(out) < 0 {
			sharers = 1
		}
		n := firstRow(l.value(&m.Graph, out.Name), out, sharers)
		results[out.Name], shapes[i] = n, outputShape{kind: n.Kind, width: n.Width}
	}
	columns := m.columns(shapes)
	outputs := make([]graph.Output, len(columns))
	for i, c := range columns {
		outputs[i] = graph.Output{Name: c.Name, Node: results[c.Source], List: c.Index < 0}
		if c.Index >= 0 {
			outputs[i].Node = graph.Slice(results[c.Source], c.Index, 1)
		}
	}
	g := graph.Finish(inputs, outputs)
	for _, used := range g.Used()[len(m.Inputs):] {
		if slices.Contains(used, true) {
			return nil, ErrMixesRows
		}
	}
	return &lowered{graph: graph.New(g.Inputs[:len(m.Inputs)], g.Outputs), columns: columns}, nil
}

func (m *Model) checkOperators() {
	for _, n := range m.Nodes {
		operatorOf(n)
		version := m.Opsets[n.Domain]
		neverChanged := n.Op == "Identity" || n.Op == "Not"
		if tooOld := n.Domain == "" && version < oldestOpset && !neverChanged; tooOld || version > newestOpsets[n.Domain] {
			unsupported("%s of operator set %d", n, version)
		}
	}
}

func (l *lowerer) input(index int, in ValueInfo, rows int) graph.Input {
	if !computable(in.Type) {
		unsupported("input %q, of %s,", in.Name, in.Type)
	}
	if in.Shape == nil || len(in.Shape) > maxRank {
		unsupported("input %q, whose shape is not stated,", in.Name)
	}
	shape, batch := make([]int, len(in.Shape)), in.BatchAxis()
	for axis, size := range in.Shape {
		if shape[axis] = int(min(size, maxWidth+1)); axis == batch && rows > 0 {
			shape[axis] = rows
		} else if size < 0 {
			unsupported("input %q, whose dimension %d has no fixed size,", in.Name, axis)
		}
	}
	kind, total := in.Type.Kind(), l.count(shape, maxWidth)
	if rows == 0 || len(shape) == 0 {
		l.values[in.Name] = &tensor{in.Type, shape, graph.Apply(&graph.Read{Input: index}, kind, total)}
		return graph.Input{Name: in.Name, Kind: kind, Width: total}
	}
	width, inner := total/rows, product(shape[batch+1:])
	picks := make([]graph.Pick, total)
	for i := range picks {
		picks[i] = graph.Pick{Arg: min(i/inner%rows, 1), Column: i/(inner*rows)*inner + i%inner}
	}
	first := graph.Apply(&graph.Read{Input: index}, kind, width)
	others := graph.Apply(&graph.Read{Input: index + len(l.model.Inputs)}, kind, width)
	l.values[in.Name] = &tensor{in.Type, shape, graph.Gather([]*graph.Node{first, others}, picks)}
	return graph.Input{Name: in.Name, Kind: kind, Width: width}
}

func firstRow(t *tensor, declared ValueInfo, rows int) *graph.Node {
	if t.node.Width == 0 {
		unsupported("output %q, which is empty,", declared.Name)
	}
	if t.isPreparedText() {
		unsupported(preparedTextAlone)
	}
	if t.node.Width%rows != 0 {
		fail(ErrMixesRows)
	}
	if declared.BatchAxis() == 1 && len(t.shape) == 3 && t.shape[1] == rows {
		t = t.transpose([]int{1, 0, 2})
	}
	return graph.Slice(t.node, 0, t.node.Width/rows)
}

// computable reports whether values of the type keep their meaning in its kind.
// A narrow integer would not wrap around.
func computable(t DataType) bool {
	return slices.Contains([]DataType{Float, Double, Int32, Int64, Bool, String}, t)
}

func (l *lowerer) run(g *Graph) {
	for _, n := range g.Nodes {
		for i, t := range l.apply(g, n) {
			if i < len(n.Outputs) && n.Outputs[i] != "" {
				l.values[n.Outputs[i]] = t
			}
		}
	}
}

func (l *lowerer) apply(g *Graph, n *Node) []*tensor {
	op := operatorOf(n)
	defer func() {
		r := recover()
		if f, ok := r.(failure); ok {
			fail(fmt.Errorf("%s: %w", n, f.err))
		} else if r != nil {
			panic(r)
		}
	}()
	c := &call{lowerer: l, node: n, opset: l.model.Opsets[n.Domain], read: map[string]bool{}}
	for _, name := range n.Inputs {
		t := l.value(g, name)
		if c.inputs = append(c.inputs, t); t != nil && t.isPreparedText() && !slices.Contains(takesPreparedText, n.Op) {
			unsupported(preparedTextAlone)
		}
	}
	op(c)
	for _, name := range slices.Sorted(maps.Keys(n.Attrs)) {
		if !c.read[name] {
			unsupported("attribute %.80q", name)
		}
	}
	for i, name := range n.Outputs {
		if name != "" && i >= len(c.outputs) {
			unsupported("output %d", i)
		}
	}
	return c.outputs
}

func (l *lowerer) value(g *Graph, name string) *tensor {
	if name == "" || l.values[name] != nil {
		return l.values[name]
	}
	t := g.Initializers[name]
	if t == nil {
		t = l.model.Initializers[name]
	}
	if t == nil {
		unsupported("the sparse or outer tensor %.80q", name)
	}
	l.values[name] = l.constant(t)
	return l.values[name]
}

func (l *lowerer) constant(t *Tensor) *tensor {
	shape := ints(t.Shape)
	l.count(shape, maxWork)
	values, err := t.Values()
	if err != nil {
		fail(err)
	}
	n := graph.Constant(t.Type.Kind(), values)
	if t.Type == Bool {
		n = graph.Convert(graph.Constant(plan.Int64, values), plan.Bool)
	}
	return &tensor{t.Type, shape, n}
}

// count returns the elements of a shape that is about to be made, within the limits.
func (l *lowerer) count(shape []int, limit int) int {
	total, extent := 1, 1
	for _, size := range shape {
		if size < 0 || len(shape) > maxRank {
			damaged("the shape %v is impossible", shape[:min(len(shape), maxRank)])
		}
		if size > limit || extent*size > limit {
			unsupported("a value of shape %v, over the limit of %d elements,", shape, limit)
		}
		total, extent = total*size, extent*max(size, 1)
	}
	l.spend(total)
	return total
}

func (l *lowerer) spend(work int) {
	if l.work += work; l.work > maxWork {
		unsupported("a graph that unfolds to over %d values or %d steps", maxWork, maxPieces)
	}
}

func product(shape []int) int {
	total := 1
	for _, size := range shape {
		total *= size
	}
	return total
}

func ints(list []int64) []int {
	out := make([]int, len(list))
	for i, n := range list {
		out[i] = int(n)
	}
	return out
}
