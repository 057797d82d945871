package graph

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The functions in this file make nodes, and compute at once what is constant.
// The caller has checked that kinds and widths fit.

// Apply returns the node for op.
func Apply(op Op, kind plan.Kind, width int, args ...*Node) *Node {
	n := &Node{Op: op, Args: args, Kind: kind, Width: width}
	if len(args) == 0 || slices.ContainsFunc(args, func(a *Node) bool { return a.Constant() == nil }) {
		return n
	}
	values := make([]Values, len(args))
	for i, a := range args {
		values[i] = *a.Constant()
	}
	folded, err := n.eval(values)
	if err != nil {
		return n
	}
	return Constant(kind, folded)
}

// Constant returns the node that holds v.
func Constant(kind plan.Kind, v Values) *Node {
	return &Node{Op: &Const{Values: v}, Kind: kind, Width: v.Len()}
}

// Numbers returns a constant of any kind but String.
func Numbers(kind plan.Kind, xs ...float64) *Node {
	return Constant(kind, convert(Values{Floats: xs}, kind))
}

// Constant returns the node's values if it is a [Const], and otherwise nil.
func (n *Node) Constant() *Values {
	if c, ok := n.Op.(*Const); ok {
		return &c.Values
	}
	return nil
}

// IsFloat reports whether the node is Float32 or Float64.
func (n *Node) IsFloat() bool { return isFloat(n.Kind) }

func isFloat(k plan.Kind) bool { return k == plan.Float32 || k == plan.Float64 }

// Gather returns a [Select], none of whose arguments is one, or something simpler.
func Gather(args []*Node, picks []Pick) *Node {
	kind := args[0].Kind
	var sources []*Node
	var constants Values
	position := map[*Node]int{}
	resolved := make([]Pick, len(picks))
	whole := true
	for i, p := range picks {
		from, column := args[p.Arg], p.Column
		if s, ok := from.Op.(*Select); ok {
			from, column = from.Args[s.Picks[column].Arg], s.Picks[column].Column
		}
		if c := from.Constant(); c != nil {
			constants.add(c, column)
			from, column = nil, constants.Len()-1
		}
		arg, ok := position[from]
		if !ok {
			arg, position[from], sources = len(sources), len(sources), append(sources, from)
		}
		resolved[i] = Pick{Arg: arg, Column: column}
		whole = whole && arg == 0 && column == i
	}
	if len(picks) == 0 {
		return Constant(kind, Values{})
	}
	if arg, ok := position[nil]; ok {
		sources[arg] = Constant(kind, constants)
	}
	if whole && sources[0].Width == len(picks) {
		return sources[0]
	}
	return &Node{Op: &Select{Picks: resolved}, Args: sources, Kind: kind, Width: len(picks)}
}

// Columns returns the given columns of n.
func Columns(n *Node, columns []int) *Node {
	whole := len(columns) == n.Width
	for i := 0; whole && i < len(columns); i++ {
		whole = columns[i] == i
	}
	if whole {
		return n
	}
	if c := n.Constant(); c != nil {
		return Constant(n.Kind, c.at(columns))
	}
	picks := make([]Pick, len(columns))
	for i, c := range columns {
		picks[i].Column = c
	}
	return Gather([]*Node{n}, picks)
}

// Slice returns width columns of n, starting at first.
func Slice(n *Node, first, width int) *Node { return Columns(n, Span(first, width)) }

// Span returns the count integers that start at first.
func Span(first, count int) []int {
	out := make([]int, count)
	for i := range out {
		out[i] = first + i
	}
	return out
}

// Concat returns the columns of each part in turn.
func Concat(parts ...*Node) *Node {
	if len(parts) == 1 {
		return parts[0]
	}
	var picks []Pick
	for arg, p := range parts {
		for c := range p.Width {
			picks = append(picks, Pick{Arg: arg, Column: c})
		}
	}
	return Gather(parts, picks)
}

// Convert returns n as another kind.
func Convert(n *Node, kind plan.Kind) *Node {
	if _, ok := n.Op.(*Cast); ok && n.Kind == plan.Float64 && n.Args[0].Kind == plan.Float32 {
		n = n.Args[0]
	}
	if n.Kind == kind {
		return n
	}
	return Apply(&Cast{}, kind, n.Width, n)
}

// Map returns u of each column.
func Map(u Unary, n *Node) *Node {
	switch u.Func {
	case Identity:
		return n
	case IsNaN:
		return Apply(&u, plan.Bool, n.Width, n)
	}
	return Apply(&u, n.Kind, n.Width, n)
}

// Combine returns f of a and b.
func Combine(f BinaryFunc, a, b *Node) *Node {
	kind, width := a.Kind, max(a.Width, b.Width)
	if f >= Equal {
		kind = plan.Bool
	}
	if b.Width == width {
		a = squeezeConstant(a)
	}
	if a.Width == width {
		b = squeezeConstant(b)
	}
	switch {
	case a.Width == width && b.isNeutral(f):
		return a
	case b.Width == width && (f == Add || f == Mul) && a.isNeutral(f):
		return b
	case a.Width == width && f == Pow && b.is(2):
		f, b = Mul, a
	}
	return Apply(&Binary{Func: f}, kind, width, a, b)
}

// Choose returns a where cond is true, and otherwise b.
func Choose(cond, a, b *Node) *Node {
	width := max(cond.Width, a.Width, b.Width)
	if c := cond.Constant(); c != nil {
		picks := make([]Pick, width)
		for i := range picks {
			if picks[i] = (Pick{Arg: 0, Column: i % a.Width}); c.Ints[i%cond.Width] == 0 {
				picks[i] = Pick{Arg: 1, Column: i % b.Width}
			}
		}
		return Gather([]*Node{a, b}, picks)
	}
	u, ok := cond.Op.(*Unary)
	whereNaN := ok && u.Func == IsNaN && cond.Args[0] == b
	if whereNaN && b.Width == width && a.Constant() != nil {
		with := make([]float64, width)
		for i := range with {
			with[i] = a.Constant().Floats[i%a.Width]
		}
		return Apply(&Impute{With: with}, b.Kind, width, b)
	}
	return Apply(&Where{}, a.Kind, width, cond, a, b)
}

// squeezeConstant reduces a constant whose columns are all equal to one column.
func squeezeConstant(n *Node) *Node {
	if c := n.Constant(); c != nil && n.Width > 1 && c.allEqual() {
		return Slice(n, 0, 1)
	}
	return n
}

func (v *Values) allEqual() bool { return uniform(v.Floats) && uniform(v.Ints) && uniform(v.Strings) }

func uniform[T comparable](xs []T) bool {
	return !slices.ContainsFunc(xs, func(x T) bool { return x != xs[0] })
}

// isNeutral reports whether f of any value and n is that value.
func (n *Node) isNeutral(f BinaryFunc) bool {
	switch f {
	case Add, Sub:
		return n.is(0)
	case Mul, Div, Pow:
		return n.is(1)
	}
	return false
}

// is reports whether n is a float constant with x in every column.
func (n *Node) is(x float64) bool {
	c := n.Constant()
	return c != nil && len(c.Floats) > 0 && c.Floats[0] == x && uniform(c.Floats)
}

func (v *Values) add(from *Values, i int) {
	switch {
	case len(from.Floats) > 0:
		v.Floats = append(v.Floats, from.Floats[i])
	case len(from.Ints) > 0:
		v.Ints = append(v.Ints, from.Ints[i])
	default:
		v.Strings = append(v.Strings, from.Strings[i])
	}
}

func (v *Values) at(positions []int) Values {
	return Values{Floats: pick(v.Floats, positions), Ints: pick(v.Ints, positions), Strings: pick(v.Strings, positions)}
}

func pick[T any](xs []T, positions []int) []T {
	if len(xs) == 0 {
		return nil
	}
	out := make([]T, len(positions))
	for i, p := range positions {
		out[i] = xs[p]
	}
	return out
}

// with returns a node like n over other arguments of the same widths.
func (n *Node) with(args []*Node) *Node {
	if slices.Equal(args, n.Args) {
		return n
	}
	if s, ok := n.Op.(*Select); ok {
		return Gather(args, s.Picks)
	}
	return Apply(n.Op, n.Kind, n.Width, args...)
}

// rewrite rebuilds the graph from its inputs up. f is given each node, and the
// same over its rewritten arguments, and returns one of the same kind and width.
func (g *Graph) rewrite(f func(old, rebuilt *Node) *Node) *Graph {
	done := make(map[*Node]*Node, len(g.Nodes))
	for _, n := range g.Nodes {
		args := make([]*Node, len(n.Args))
		for i, a := range n.Args {
			args[i] = done[a]
		}
		done[n] = f(n, n.with(args))
	}
	outputs := slices.Clone(g.Outputs)
	for i := range outputs {
		outputs[i].Node = done[outputs[i].Node]
	}
	return New(g.Inputs, outputs)
}
