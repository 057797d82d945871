package graph

import "slices"

// reads calls mark for each column of each argument on which the given columns of n depend.
func (n *Node) reads(columns []int, mark func(arg *Node, column int)) {
	if len(columns) == 0 {
		return
	}
	switch op := n.Op.(type) {
	case *Select:
		for _, c := range columns {
			mark(n.Args[op.Picks[c].Arg], op.Picks[c].Column)
		}
	case *Cast, *Unary, *Binary, *Where, *Impute, *Find:
		for _, a := range n.Args {
			for _, c := range columns {
				mark(a, c%a.Width)
			}
		}
	case *Take, *OneHot:
		for _, c := range columns {
			mark(n.Args[0], c/(n.Width/n.Args[0].Width))
		}
	case *Reduce:
		size := n.Args[0].Width / n.Width
		for _, c := range columns {
			for i := range size {
				mark(n.Args[0], c*size+i)
			}
		}
	case *Trees:
		for _, t := range op.adding(columns) {
			for i := range t.Branches {
				mark(n.Args[0], int(t.Branches[i].Feature))
			}
		}
	default:
		for _, a := range n.Args {
			for c := range a.Width {
				mark(a, c)
			}
		}
	}
}

// adding returns the trees that add to any of the sorted targets.
func (op *Trees) adding(targets []int) []Tree {
	return slices.DeleteFunc(slices.Clone(op.Trees), func(t Tree) bool {
		return !slices.ContainsFunc(t.Targets, func(target int) bool {
			_, found := slices.BinarySearch(targets, target)
			return found
		})
	})
}

// columnSet holds some columns of some nodes.
type columnSet map[*Node][]bool

func (s columnSet) add(n *Node, column int) {
	if s[n] == nil {
		s[n] = make([]bool, n.Width)
	}
	s[n][column] = true
}

func (s columnSet) of(n *Node) []int {
	var columns []int
	for c, in := range s[n] {
		if in {
			columns = append(columns, c)
		}
	}
	return columns
}

func (g *Graph) outputColumns() columnSet {
	s := columnSet{}
	for _, o := range g.Outputs {
		for c := range o.Node.Width {
			s.add(o.Node, c)
		}
	}
	return s
}

// needed returns the columns on which the outputs depend.
func (g *Graph) needed() columnSet {
	s := g.outputColumns()
	for _, n := range slices.Backward(g.Nodes) {
		n.reads(s.of(n), s.add)
	}
	return s
}

// features reports which columns of each input are in s.
func (g *Graph) features(s columnSet) [][]bool {
	in := make([][]bool, len(g.Inputs))
	for i := range in {
		in[i] = make([]bool, g.Inputs[i].Width)
	}
	for n := range s {
		if read, ok := n.Op.(*Read); ok {
			for _, c := range s.of(n) {
				in[read.Input][c] = true
			}
		}
	}
	return in
}

// Used reports, by input and column, the features that can change an output:
// by their value or, if they are strict, by being NULL.
func (g *Graph) Used() [][]bool {
	used := g.features(g.needed())
	for i, in := range g.Inputs {
		for c, strict := range in.Strict {
			used[i][c] = used[i][c] || strict
		}
	}
	return used
}

// narrowed is what is left of a node: column c is now column at[c] of node.
type narrowed struct {
	node *Node
	at   []int
}

type narrower map[*Node]narrowed

func (w narrower) get(n *Node, columns []int) *Node {
	if len(columns) == 0 {
		return Constant(n.Kind, Values{})
	}
	return Columns(w[n].node, pick(w[n].at, columns))
}

func (w narrower) whole(n *Node) *Node { return w.get(n, Span(0, n.Width)) }

// narrow returns the graph without the columns that no output needs.
func (g *Graph) narrow() *Graph {
	needed, w := g.needed(), narrower{}
	for _, n := range g.Nodes {
		columns := needed.of(n)
		if len(columns) == 0 {
			continue
		}
		node, kept := w.cut(n, columns)
		at := make([]int, n.Width)
		for i, c := range kept {
			at[c] = i
		}
		w[n] = narrowed{node: node, at: at}
	}
	outputs := slices.Clone(g.Outputs)
	for i := range outputs {
		outputs[i].Node = w.whole(outputs[i].Node)
	}
	return New(g.Inputs, outputs)
}

// cut returns a node with at least the given columns of n, and says which it has.
func (w narrower) cut(n *Node, columns []int) (*Node, []int) {
	var read []int
	if len(n.Args) == 1 {
		s := columnSet{}
		n.reads(columns, s.add)
		read = s.of(n.Args[0])
	}
	switch op := n.Op.(type) {
	case *Select:
		args, picks := make([]*Node, len(columns)), make([]Pick, len(columns))
		for i, p := range pick(op.Picks, columns) {
			from := w[n.Args[p.Arg]]
			args[i], picks[i] = from.node, Pick{Arg: i, Column: from.at[p.Column]}
		}
		return Gather(args, picks), columns
	case *Binary, *Where:
		return w.cutBroadcast(n, columns), columns
	case *Cast, *Unary, *Find, *Reduce:
		return Apply(op, n.Kind, len(columns), w.get(n.Args[0], read)), columns
	case *Impute:
		return Apply(&Impute{With: pick(op.With, columns)}, n.Kind, len(columns), w.get(n.Args[0], read)), columns
	case *Take, *OneHot:
		size := n.Width / n.Args[0].Width
		var kept []int
		for _, c := range read {
			kept = append(kept, Span(c*size, size)...)
		}
		return Apply(op, n.Kind, len(kept), w.get(n.Args[0], read)), kept
	case *Dense:
		if in := n.Args[0].Width; len(columns) < n.Width {
			cut := &Dense{Bias: pick(op.Bias, columns), Activation: op.Activation}
			for _, c := range columns {
				cut.Weights = append(cut.Weights, op.Weights[c*in:][:in]...)
			}
			op = cut
		}
		return Apply(op, n.Kind, len(columns), w.whole(n.Args[0])), columns
	case *Trees:
		if len(columns) < n.Width || len(read) < n.Args[0].Width {
			op = op.cut(columns, read)
		}
		return Apply(op, n.Kind, len(columns), w.get(n.Args[0], read)), columns
	}
	return n.with(mapped(n.Args, w.whole)), Span(0, n.Width)
}

func (w narrower) cutBroadcast(n *Node, columns []int) *Node {
	args := mapped(n.Args, func(a *Node) *Node {
		if a.Width == 1 {
			return w.whole(a)
		}
		return w.get(a, columns)
	})
	// A value that was repeated to fit a wider tensor can be one column again.
	for i, a := range args {
		full := slices.IndexFunc(args, func(b *Node) bool { return b != a && b.Width == len(columns) })
		if s, ok := a.Op.(*Select); ok && full >= 0 && uniform(s.Picks) {
			args[i] = Slice(a, 0, 1)
		}
	}
	if b, ok := n.Op.(*Binary); ok {
		return Combine(b.Func, args[0], args[1])
	}
	return Choose(args[0], args[1], args[2])
}

// cut returns the ensemble for just the sorted targets, over just the sorted features.
func (op *Trees) cut(targets, features []int) *Trees {
	out := &Trees{Trees: op.adding(targets), Base: pick(op.Base, targets)}
	for i, t := range out.Trees {
		cut := Tree{Root: t.Root, Branches: slices.Clone(t.Branches)}
		for j := range cut.Branches {
			at, _ := slices.BinarySearch(features, int(cut.Branches[j].Feature))
			cut.Branches[j].Feature = int32(at)
		}
		var kept []int
		for k, target := range t.Targets {
			if at, found := slices.BinarySearch(targets, target); found {
				kept, cut.Targets = append(kept, k), append(cut.Targets, at)
			}
		}
		for leaf := range slices.Chunk(t.Leaves, len(t.Targets)) {
			for _, k := range kept {
				cut.Leaves = append(cut.Leaves, leaf[k])
			}
		}
		out.Trees[i] = cut
	}
	return out
}

// Needed returns the columns of n on which the outputs depend, in order.
func (g *Graph) Needed(n *Node) []int { return g.needed().of(n) }
