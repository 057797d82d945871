package native

import (
	"fmt"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// move compiles the operations that only copy values, and so suit every kind.
func move[E element](c *compiler, n *graph.Node) *value {
	switch op := n.Op.(type) {
	case *graph.Const:
		out, values := newValue(n.Kind, n.Width), constants[E](op.Values)
		return c.add(out, nil, func(t *tile) {
			for j, v := range values {
				fill(column[E](t, out, j), v)
			}
		})
	case *graph.Select:
		return pick[E](c, n, op)
	case *graph.Take:
		return take[E](c, n, op)
	}
	return where[E](c, n)
}

func pick[E element](c *compiler, n *graph.Node, op *graph.Select) *value {
	var runs []*value // of neighbouring columns
	for i, p := range op.Picks {
		if i > 0 && p == (graph.Pick{Arg: op.Picks[i-1].Arg, Column: op.Picks[i-1].Column + 1}) {
			runs[len(runs)-1].width++
		} else {
			runs = append(runs, c.value(n.Args[p.Arg]).view(p.Column, 1))
		}
	}
	if len(runs) == 1 {
		return runs[0]
	}
	out := newValue(n.Kind, n.Width)
	return c.add(out, runs, func(t *tile) {
		dst := cells[E](t, out)
		for _, run := range runs {
			dst = dst[copy(dst, cells[E](t, run)):]
		}
	})
}

func where[E element](c *compiler, n *graph.Node) *value {
	cond, yes, no, out := c.value(n.Args[0]), c.value(n.Args[1]), c.value(n.Args[2]), newValue(n.Kind, n.Width)
	return c.add(out, []*value{cond, yes, no}, func(t *tile) {
		for j := range out.width {
			dst, sides := column[E](t, out, j), [2][]E{column[E](t, no, j), column[E](t, yes, j)}
			for i, side := range column[int64](t, cond, j) {
				dst[i] = sides[side&1][i]
			}
		}
	})
}

func take[E element](c *compiler, n *graph.Node, op *graph.Take) *value {
	x, out := c.value(n.Args[0]), newValue(n.Kind, n.Width)
	table, width := constants[E](op.Table), op.RowWidth
	size := int64(len(table) / width)
	return c.add(out, []*value{x}, func(t *tile) {
		for j := range x.width {
			dst := cells[E](t, out)[j*width*t.rows:]
			for i, position := range column[int64](t, x, j) {
				if position < -size || position >= size {
					if t.blames(i) {
						t.err = fmt.Errorf("%w: %d, of %d", graph.ErrIndexRange, position, size)
					}
					continue
				}
				if position < 0 {
					position += size
				}
				for k, v := range table[int(position)*width:][:width] {
					dst[k*t.rows+i] = v
				}
			}
		}
	})
}

func find[E element](c *compiler, n *graph.Node, op *graph.Find) *value {
	x, out, keys := c.value(n.Args[0]), newValue(plan.Int64, n.Width), constants[E](op.Keys)
	absent := int64(len(keys))
	positions, ofNaN := make(map[E]int64, len(keys)), absent
	for i, key := range keys {
		if isNaN(key) {
			ofNaN = int64(i)
		} else {
			positions[key] = int64(i)
		}
	}
	return c.add(out, []*value{x}, func(t *tile) {
		dst := cells[int64](t, out)
		for i, v := range cells[E](t, x) {
			position, found := positions[v]
			if !found {
				if position = absent; isNaN(v) {
					position = ofNaN
				}
				if position == absent && op.Required && t.blames(i%t.rows) {
					t.err = fmt.Errorf("%w: %#v", graph.ErrUnknownCategory, v)
				}
			}
			dst[i] = position
		}
	})
}

func isNaN[E element](x E) bool { return x != x } //nolint:staticcheck // true of NaN alone, in any type

func onText(c *compiler, n *graph.Node) *value {
	switch op := n.Op.(type) {
	case *graph.Find:
		return find[string](c, n, op)
	case *graph.Binary:
		return zipCells(c, n, func(a, b string) int64 { return truth(a == b) })
	case *graph.Grams:
		return grams(c, n, op)
	}
	return c.unsupported(n)
}

func grams(c *compiler, n *graph.Node, op *graph.Grams) *value {
	x, out := c.value(n.Args[0]), newValue(n.Kind, n.Width)
	space := c.space(0, func() any { return &graph.GramSpace{} })
	return c.add(out, []*value{x}, func(t *tile) {
		counts := cells[float32](t, out)
		clear(counts)
		for i, text := range cells[string](t, x)[:t.count] {
			op.Each(text, t.spaces[space].(*graph.GramSpace), func(column int) { counts[column*t.rows+i]++ })
		}
	})
}

func onInts(c *compiler, n *graph.Node) *value {
	switch op := n.Op.(type) {
	case *graph.Find:
		return find[int64](c, n, op)
	case *graph.Unary:
		return mapCells(c, c.value(n.Args[0]), n.Kind, op.Int)
	case *graph.Binary:
		return zipCells(c, n, op.Func.Int)
	case *graph.Reduce:
		if op.Func >= graph.ArgMax {
			return argBest[int64](c, n, op.Func == graph.ArgMax)
		}
		return foldInts(c, n, op.Func.Step())
	}
	return c.unsupported(n)
}

func foldInts(c *compiler, n *graph.Node, f graph.BinaryFunc) *value {
	x, out := c.value(n.Args[0]), newValue(n.Kind, n.Width)
	run := x.width / out.width
	return c.add(out, []*value{x}, func(t *tile) {
		for j := range out.width {
			dst := column[int64](t, out, j)
			copy(dst, column[int64](t, x, j*run))
			for k := 1; k < run; k++ {
				for i, v := range column[int64](t, x, j*run+k) {
					dst[i] = f.Int(dst[i], v)
				}
			}
		}
	})
}

func argBest[N number](c *compiler, n *graph.Node, largest bool) *value {
	x, out, set := c.value(n.Args[0]), newValue(plan.Int64, n.Width), c.set
	run := x.width / out.width
	return c.add(out, []*value{x}, func(t *tile) {
		for j := range out.width {
			kernels.ArgBest(set, largest, column[int64](t, out, j), cells[N](t, x)[j*run*t.rows:][:run*t.rows])
		}
	})
}
