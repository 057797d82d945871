package native

import (
	"fmt"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

type compiler struct {
	*Program
	values  map[*graph.Node]*value
	readers map[*graph.Node]int
	// layers lets the steps of a recurrent layer share their packed weights.
	layers     map[graph.Op]any
	hasForest  bool
	spaceBytes int
	err        error
}

// Compile packs the graph for a set of kernels.
func Compile(g *graph.Graph, set kernels.Set) (*Program, error) {
	unrolled := g.Unroll()
	c := &compiler{
		Program: &Program{graph: g, set: set, reads: make([]*value, len(g.Inputs)), missing: make([]*value, len(g.Inputs))},
		values:  map[*graph.Node]*value{},
		readers: map[*graph.Node]int{},
		layers:  map[graph.Op]any{},
	}
	for _, n := range unrolled.Nodes {
		for _, a := range n.Args {
			c.readers[a]++
		}
	}
	for _, o := range unrolled.Outputs {
		c.readers[o.Node]++
	}
	for _, o := range unrolled.Outputs {
		c.outputs = append(c.outputs, c.value(o.Node))
	}
	if c.err != nil {
		return nil, c.err
	}
	p := c.Program
	if bytes := p.layOut(c.hasForest) + c.spaceBytes; bytes > mostTileBytes {
		return nil, fmt.Errorf("it needs %d MiB of working memory for each thread, and the limit is %d", bytes>>20, mostTileBytes>>20)
	}
	p.tiles.New = func() any { return p.newTile() }
	return p, nil
}

// value compiles n on first use, so a node that is fused into another costs nothing.
func (c *compiler) value(n *graph.Node) *value {
	if c.values[n] == nil {
		c.values[n] = c.compile(n)
	}
	return c.values[n]
}

func (c *compiler) compile(n *graph.Node) *value {
	switch op := n.Op.(type) {
	case *graph.Read:
		return inputValue(&c.reads[op.Input], n)
	case *graph.Missing:
		return inputValue(&c.missing[op.Input], n)
	case *graph.Cast:
		return c.cast(c.value(n.Args[0]), n.Kind)
	case *graph.Trees:
		return c.trees(n, op)
	case *graph.Shapley:
		if n.Args[0].Kind == plan.Float32 {
			return c.cast(shapley[float32](c, n, op), n.Kind)
		}
		return c.cast(shapley[float64](c, n, op), n.Kind)
	case *graph.Const, *graph.Select, *graph.Where, *graph.Take:
		return [...]func(*compiler, *graph.Node) *value{move[float32], move[float64], move[int64], move[string]}[storeOf(n.Kind)](c, n)
	}
	computesIn := n.Args[0].Kind
	if _, ok := n.Op.(*graph.OneHot); ok {
		computesIn = n.Kind
	}
	return [...]func(*compiler, *graph.Node) *value{onFloats[float32], onFloats[float64], onInts, onText}[storeOf(computesIn)](c, n)
}

func inputValue(slot **value, n *graph.Node) *value {
	if *slot == nil {
		*slot = newValue(n.Kind, n.Width)
	}
	return *slot
}

// add appends the step that fills out, and returns out. The step may read no value but args.
func (c *compiler) add(out *value, args []*value, run func(*tile)) *value {
	c.steps = append(c.steps, step{out: out, args: args, run: run})
	return out
}

// like returns a new value of v's type.
func like(v *value, width int) *value {
	out := &value{store: v.store, width: width}
	out.owner = out
	return out
}

// space gives every tile one more piece of working memory, and returns its position.
func (c *compiler) space(bytes int, newSpace func() any) int {
	c.spaceBytes += bytes
	c.spaces = append(c.spaces, newSpace)
	return len(c.spaces) - 1
}

func (c *compiler) unsupported(n *graph.Node) *value {
	c.err = fmt.Errorf("the native operator has no %T that gives %s", n.Op, n.Kind)
	return newValue(n.Kind, n.Width)
}

func (c *compiler) cast(x *value, to plan.Kind) *value {
	if x.store == storeOf(to) && to != plan.Bool {
		return x
	}
	return [...]func(*compiler, *value, plan.Kind) *value{castFrom[float32], castFrom[float64], castFrom[int64]}[x.store](c, x, to)
}

func castFrom[S number](c *compiler, x *value, to plan.Kind) *value {
	out, set := newValue(to, x.width), c.set
	switch to {
	case plan.Float32:
		return c.add(out, []*value{x}, func(t *tile) { kernels.Convert(set, cells[float32](t, out), cells[S](t, x)) })
	case plan.Float64:
		return c.add(out, []*value{x}, func(t *tile) { kernels.Convert(set, cells[float64](t, out), cells[S](t, x)) })
	case plan.Bool:
		return mapCells(c, x, to, func(v S) int64 { return truth(v != 0) })
	}
	return mapCells(c, x, to, func(v S) int64 { return graph.Truncate(float64(v)) })
}

func truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// mapCells applies f to each cell of x.
func mapCells[S, E element](c *compiler, x *value, kind plan.Kind, f func(S) E) *value {
	out := newValue(kind, x.width)
	return c.add(out, []*value{x}, func(t *tile) {
		dst := cells[E](t, out)
		for i, v := range cells[S](t, x) {
			dst[i] = f(v)
		}
	})
}

// zipCells applies f to the cells of n's two arguments.
func zipCells[S, E element](c *compiler, n *graph.Node, f func(a, b S) E) *value {
	a, b, out := c.value(n.Args[0]), c.value(n.Args[1]), newValue(n.Kind, n.Width)
	return c.add(out, []*value{a, b}, func(t *tile) {
		for j := range out.width {
			left, right, dst := column[S](t, a, j), column[S](t, b, j), column[E](t, out, j)
			for i := range dst {
				dst[i] = f(left[i], right[i])
			}
		}
	})
}
