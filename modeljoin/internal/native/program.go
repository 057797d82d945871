// Package native is the ModelJoin operator: it runs an [graph.Graph] on an
// engine's column vectors.
//
// A graph is compiled once into a [Program], a list of steps over packed
// weights that all threads share. A [Kernel] cuts each vector of rows into
// tiles that fit the cache, and takes each tile through every step. All that a
// thread writes is in its tile, which it reuses, so nothing is allocated per row.
package native

import (
	"context"
	"sync"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Program is a compiled graph. It is safe for concurrent use.
type Program struct {
	graph *graph.Graph
	set   kernels.Set
	// reads and missing are by input, and nil where no step needs them.
	reads, missing []*value
	steps          []step
	outputs        []*value
	// columns is the size of each of a tile's stores, and rows its capacity.
	columns [stores]int
	rows    int
	spaces  []func() any
	tiles   sync.Pool
}

// step computes one value from others.
type step struct {
	out  *value
	args []*value
	run  func(*tile)
}

// The stores of a tile. Bools are kept as the integers 0 and 1.
const (
	float32Store = iota
	float64Store
	intStore
	textStore
	stores
)

func storeOf(k plan.Kind) int {
	switch k {
	case plan.Float32:
		return float32Store
	case plan.Float64:
		return float64Store
	case plan.String:
		return textStore
	}
	return intStore
}

// element is what a store holds.
type element interface {
	number | string
}

type number interface {
	kernels.Float | int64
}

// value is neighbouring columns in one of a tile's stores.
type value struct {
	store, width int
	// owner is the value whose columns these are: itself, unless it is a view.
	owner *value
	// first is its first column: in the store for an owner, and else in the owner.
	first int
}

func newValue(k plan.Kind, width int) *value {
	v := &value{store: storeOf(k), width: width}
	v.owner = v
	return v
}

// view returns some of v's columns, at no cost. It is called before layout.
func (v *value) view(first, width int) *value {
	return &value{store: v.store, width: width, owner: v.owner, first: v.first + first}
}

// tile is one thread's working memory, and the rows that are passing through it.
type tile struct {
	// count is how many rows there are, and rows is that rounded up to whole
	// strips. Steps compute the padding too, but must not fail on it.
	count, rows int
	// void marks the rows whose outputs are NULL whatever the steps compute.
	void    []bool
	anyVoid bool
	// err is the first failure that a row caused.
	err error
	// ctx is the query's, for a step in which one tile may take seconds.
	ctx context.Context

	float32s []float32
	float64s []float64
	ints     []int64
	texts    []string
	spaces   []any
	// positions serves to read list features.
	positions []int
	// ahead is where the next tile's features probably are.
	ahead kernels.Lookahead
}

func (p *Program) newTile() *tile {
	t := &tile{
		void:     make([]bool, p.rows),
		float32s: kernels.Aligned[float32](p.columns[float32Store] * p.rows),
		float64s: kernels.Aligned[float64](p.columns[float64Store] * p.rows),
		ints:     kernels.Aligned[int64](p.columns[intStore] * p.rows),
		texts:    make([]string, p.columns[textStore]*p.rows),
	}
	for _, newSpace := range p.spaces {
		t.spaces = append(t.spaces, newSpace())
	}
	return t
}

// cells returns v's columns in the tile, one after another.
func cells[E element](t *tile, v *value) []E {
	var store *[]E
	switch p := any(&store).(type) {
	case **[]float32:
		*p = &t.float32s
	case **[]float64:
		*p = &t.float64s
	case **[]int64:
		*p = &t.ints
	case **[]string:
		*p = &t.texts
	}
	first := v.first
	if v.owner != v {
		first += v.owner.first
	}
	return (*store)[first*t.rows:][: v.width*t.rows : v.width*t.rows]
}

// column returns column j of v. A value with one column stands for any.
func column[E element](t *tile, v *value, j int) []E {
	return cells[E](t, v)[j%v.width*t.rows:][:t.rows]
}

// blames reports whether a fault in this row should be the tile's failure.
func (t *tile) blames(row int) bool { return t.err == nil && row < t.count && !t.void[row] }

// cancelled reports whether the query has ended, which is then the tile's failure.
func (t *tile) cancelled() bool {
	if t.err == nil {
		t.err = t.ctx.Err()
	}
	return t.err != nil
}

func fill[E any](dst []E, x E) {
	for i := range dst {
		dst[i] = x
	}
}

// constants returns values as a store holds them.
func constants[E element](values graph.Values) []E {
	var out []E
	switch p := any(&out).(type) {
	case *[]float32:
		*p = make([]float32, len(values.Floats))
		kernels.Convert(kernels.Portable, *p, values.Floats)
	case *[]float64:
		*p = values.Floats
	case *[]int64:
		*p = values.Ints
	case *[]string:
		*p = values.Strings
	}
	return out
}
