package onnxgo

import (
	"slices"
	"sync"

	onnxgo "github.com/owulveryck/onnx-go"
	"github.com/owulveryck/onnx-go/backend/x/gorgonnx"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

type attributes = map[string]any

// backend guards onnx-go, which names nodes from a counter that has no lock.
var backend sync.Mutex

// delegate has onnx-go compute one operator, whose result must fill the given
// shape. It panics where onnx-go or Gorgonia fails.
func delegate(op string, attrs attributes, shape []int, args ...value) value {
	count := size(shape)
	backend.Lock()
	defer backend.Unlock()
	g := gorgonnx.NewGraph()
	out := g.NewNode()
	g.AddNode(out)
	for i, arg := range args {
		require(len(arg.floats) > 0, "an empty or integer argument")
		in := g.NewNode()
		g.AddNode(in)
		// Some of onnx-go's operators write over their arguments.
		must(in.(*gorgonnx.Node).SetTensor(tensor.New(tensor.WithShape(slices.Clone(arg.shape)...), tensor.WithBacking(slices.Clone(arg.floats)))))
		g.SetWeightedEdge(g.NewWeightedEdge(out, in, float64(i)))
	}
	must(g.ApplyOperation(onnxgo.Operation{Name: op, Attributes: attrs}, out))
	expressions, err := g.GetExprGraph()
	must(err)
	roots := slices.DeleteFunc(slices.Clone(expressions.Roots()), func(n *gorgonia.Node) bool { return n.Op() == nil })
	require(len(roots) == 1, "these arguments")

	result := evaluate(expressions, roots[0], map[*gorgonia.Node]gorgonia.Value{})
	if view, ok := result.(tensor.View); ok {
		result = view.Materialize()
	}
	floats, ok := result.Data().([]float32)
	if !ok {
		floats = []float32{result.Data().(float32)}
	}
	require(len(floats) == count, "these shapes")
	return value{shape: shape, floats: floats}
}

// evaluate stands in for Gorgonia's own machine, which works in another
// goroutine, where a panic would end the process.
func evaluate(g *gorgonia.ExprGraph, n *gorgonia.Node, done map[*gorgonia.Node]gorgonia.Value) gorgonia.Value {
	if n.Op() == nil {
		return n.Value()
	}
	if done[n] == nil {
		var args []gorgonia.Value
		for children := g.From(n.ID()); children != nil && children.Next(); {
			args = append(args, evaluate(g, children.Node().(*gorgonia.Node), done))
		}
		result, err := n.Op().Do(args...)
		must(err)
		done[n] = result
	}
	return done[n]
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
