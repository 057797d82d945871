// Package graph describes a model as what it does to one row.
//
// Every value is a fixed number of columns of one kind: Float32, Float64, Int64,
// Bool or String. Tensor shapes are gone: a reshape is nothing, and a transpose
// or a slice is a [Select]. The native operator compiles a [Graph] to kernels,
// mltosql turns it into plan expressions, and [Graph.Eval] defines its meaning.
//
// Graphs and nodes are immutable once built, and safe to share.
package graph

import "github.com/kodiakframe/kodiak/transpile/plan"

// Graph is a model.
type Graph struct {
	Inputs []Input
	// Nodes holds each node that an output needs, after its arguments.
	Nodes   []*Node
	Outputs []Output
}

// Input is one of a model's named inputs: Width features of one kind.
type Input struct {
	Name  string
	Kind  plan.Kind
	Width int
	// Strict marks the columns in which a NULL makes every output of the row
	// NULL, and excuses the row from errors. In any other column a NULL is
	// simply what [Read] says.
	Strict []bool
}

// Output is a column that the model adds.
type Output struct {
	Name string
	Node *Node
	List bool // the node's columns as one list; otherwise its Width is 1
}

// Type returns the type of the output's column.
func (o Output) Type() plan.Type {
	if o.List {
		return plan.ListOf(plan.Of(o.Node.Kind))
	}
	return plan.Of(o.Node.Kind)
}

// Node is Width columns of one kind, computed by Op from Args.
type Node struct {
	Op    Op
	Args  []*Node
	Kind  plan.Kind
	Width int
}

// Values is a list of constants. The field that suits their kind is set.
type Values struct {
	Floats  []float64 // for Float32, values that float32 holds exactly
	Ints    []int64   // also Bool, as 0 and 1
	Strings []string
}

// Len returns the number of constants.
func (v Values) Len() int { return len(v.Floats) + len(v.Ints) + len(v.Strings) }

// New returns the graph that computes outputs. It keeps inputs as they are.
func New(inputs []Input, outputs []Output) *Graph {
	g := &Graph{Inputs: inputs, Outputs: outputs}
	seen := map[*Node]bool{}
	var visit func(*Node)
	visit = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, a := range n.Args {
			visit(a)
		}
		g.Nodes = append(g.Nodes, n)
	}
	for _, o := range outputs {
		visit(o.Node)
	}
	return g
}

// Schema returns the columns that the model adds.
func (g *Graph) Schema() plan.Schema {
	s := make(plan.Schema, len(g.Outputs))
	for i, o := range g.Outputs {
		s[i] = plan.Field{Name: o.Name, Type: o.Type()}
	}
	return s
}

// Keep returns the graph of just the given outputs, in that order. What is
// strict stays so: an output does not depend on which others are read.
func (g *Graph) Keep(outputs []int) *Graph {
	kept := make([]Output, len(outputs))
	for i, index := range outputs {
		kept[i] = g.Outputs[index]
	}
	return New(g.Inputs, kept).narrow()
}
