package graph

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// interval is the values that a column can hold.
type interval struct {
	low, high float64
	nan       bool
}

var anything = interval{low: math.Inf(-1), high: math.Inf(1), nan: true}

// Prune returns the graph without the tree branches that no row within bounds
// can take, or g itself if there are none. bounds is by input and column.
func (g *Graph) Prune(bounds [][]plan.Bounds) *Graph {
	known := map[*Node][]interval{}
	changed := false
	pruned := g.rewrite(func(old, n *Node) *Node {
		known[old] = make([]interval, old.Width)
		for c := range old.Width {
			known[old][c] = old.interval(c, bounds, known)
		}
		if op, ok := n.Op.(*Trees); ok {
			if smaller := op.prune(known[old.Args[0]]); smaller != op {
				changed = true
				return Apply(smaller, n.Kind, n.Width, n.Args...)
			}
		}
		return n
	})
	if !changed {
		return g
	}
	return pruned.narrow()
}

// interval follows a column through the operations that keep or reverse order,
// rounding included, so that the ends of its range stay the ends.
func (n *Node) interval(c int, bounds [][]plan.Bounds, known map[*Node][]interval) interval {
	arg := func(i int) interval { return known[n.Args[i]][c%n.Args[i].Width] }
	r := anything
	switch op := n.Op.(type) {
	case *Read:
		if op.Input >= len(bounds) || c >= len(bounds[op.Input]) {
			break
		}
		b := bounds[op.Input][c]
		if n.IsFloat() {
			r = interval{low: b.Min, high: b.Max, nan: !b.NotNull || math.IsInf(b.Max, 1)}
		} else if n.Kind == plan.Int64 && b.NotNull {
			r = interval{low: math.Floor(b.Min), high: math.Ceil(b.Max)}
		}
	case *Missing:
		if op.Input < len(bounds) && c < len(bounds[op.Input]) && bounds[op.Input][c].NotNull {
			r = interval{}
		}
	case *Const:
		if n.IsFloat() {
			r = interval{low: op.Floats[c], high: op.Floats[c]}
		} else if n.Kind == plan.Bool {
			r = interval{low: float64(op.Ints[c]), high: float64(op.Ints[c])}
		}
	case *Select:
		from, column := n.Source(c)
		r = known[from][column]
	case *Cast:
		if n.IsFloat() {
			r = arg(0)
		}
	case *Where:
		if arg(0) == (interval{}) {
			r = arg(2)
		}
	case *Impute:
		if r = arg(0); r.nan {
			r = interval{low: min(r.low, op.With[c]), high: max(r.high, op.With[c])}
		}
	case *Binary:
		if n.IsFloat() && op.Func <= Div {
			r = scaled(op.Func, arg(0), arg(1))
		}
	}
	if math.IsNaN(r.low) || math.IsNaN(r.high) || r.low > r.high {
		return anything
	}
	if n.Kind == plan.Float32 {
		r.low, r.high = float64(float32(r.low)), float64(float32(r.high))
	}
	return r
}

// scaled returns the range of f(x, k) when k is one finite number other than zero.
func scaled(f BinaryFunc, x, k interval) interval {
	oneFinite := !k.nan && k.low == k.high && !math.IsInf(k.low, 0)
	if !oneFinite || k.low == 0 && f >= Mul {
		return anything
	}
	a, b := f.Float(x.low, k.low), f.Float(x.high, k.low)
	return interval{low: min(a, b), high: max(a, b), nan: x.nan}
}

// only returns the one child to which b can send a value in r, if there is just one.
func (b *Branch) only(r interval) (child int32, ok bool) {
	left, right := r.low <= b.Threshold, r.high > b.Threshold
	if b.Set != nil {
		left = slices.ContainsFunc(b.Set, func(x float64) bool { return r.low <= x && x <= r.high })
		right = !left || r.low < r.high
	}
	if r.nan {
		left, right = left || b.MissingLeft, right || !b.MissingLeft
	}
	if left {
		return b.Left, !right
	}
	return b.Right, true
}

func (op *Trees) prune(features []interval) *Trees {
	out := &Trees{Base: op.Base, Trees: slices.Clone(op.Trees)}
	changed := false
	for i, t := range op.Trees {
		pruned := Tree{Targets: t.Targets}
		pruned.Root = pruned.graft(&t, t.Root, features)
		if len(pruned.Branches) < len(t.Branches) {
			out.Trees[i], changed = pruned, true
		}
	}
	if !changed {
		return op
	}
	return out
}

// graft copies into t the reachable part of from's subtree ref, and returns its reference.
func (t *Tree) graft(from *Tree, ref int32, features []interval) int32 {
	if ref < 0 {
		t.Leaves = append(t.Leaves, from.Leaf(ref)...)
		return ^int32(len(t.Leaves)/len(t.Targets) - 1)
	}
	b := from.Branches[ref]
	if child, ok := b.only(features[b.Feature]); ok {
		return t.graft(from, child, features)
	}
	at := len(t.Branches)
	t.Branches = append(t.Branches, b)
	b.Left = t.graft(from, b.Left, features)
	b.Right = t.graft(from, b.Right, features)
	t.Branches[at] = b
	return int32(at)
}
