package kernels

import (
	"slices"
	"unsafe"
)

// Forest is a tree ensemble, packed for the kernels. It never changes.
//
// Every branch becomes the test "column > threshold", which NaN fails. A branch
// that sends NaN the other way tests its feature's negation, and one that tests
// a set has a column of its own.
//
// The top of each tree, which is all of it up to 256 leaves, is taken in bytes,
// 64 rows to an AVX-512 register. Each value is replaced once by its rank among
// the thresholds of its column. Each row then holds a state that says where in
// the tree it is, and every branch is one compare-and-blend for all rows, with
// no jump and no gather. Below the top, rows descend one by one, a level at a
// time. The portable twin descends from the root.
type Forest[T Float] struct {
	targets int
	// width counts the columns that nodes test: those of columns and of categories.
	width      int
	columns    []column
	categories []*categories[T]
	nodes      []node[T]
	trees      []tree
	values     []T

	ladders []ladder
	tables  []T
	steps   []step
	exits   []int32
}

// These mirror the structs in kernels.h and forest.h.
type (
	node[T Float] struct {
		threshold T
		column    int32
		next      [2]int32
	}
	tree   struct{ root, step, steps, exits, values, leaves, target, targets int32 }
	ladder struct{ column, levels, table int32 }
	step   struct {
		ranks          int32
		rank, from, to uint32
	}
)

// column is what some branches test: a feature, or its negation.
type column struct {
	at, feature int
	negated     bool
}

// ForestSpace is the working space of one thread for one [Forest].
type ForestSpace[T Float] struct {
	columns []T
	ranks   []int8
}

// SpaceBytes returns about how much memory [Forest.NewSpace] takes.
func (f *Forest[T]) SpaceBytes() int {
	return f.width*blockStride*int(unsafe.Sizeof(T(0))) + len(f.ladders)*Block
}

// NewSpace returns working space for [Forest.Run].
func (f *Forest[T]) NewSpace() *ForestSpace[T] {
	return &ForestSpace[T]{
		columns: Aligned[T](f.width * blockStride),
		ranks:   Aligned[int8](len(f.ladders) * Block),
	}
}

// Run fills the tile dst with the sums, in the order of the trees, of the
// leaves that the rows of the tile src reach. It may use up ahead.
func (f *Forest[T]) Run(s Set, dst, src []T, rows int, space *ForestSpace[T], ahead *Lookahead) {
	checkRows(rows)
	dst = dst[: f.targets*rows : len(dst)]
	_, _ = space.columns[:f.width*blockStride], space.ranks[:len(f.ladders)*Block]
	clear(dst)
	for first := 0; first < rows && len(dst) > 0; first += Block {
		n := min(Block, rows-first)
		f.fillColumns(s, space, src[first:], rows, n)
		if s == Portable {
			f.add(dst[first:], rows, n, space.columns)
		} else {
			f.addNative(s, dst[first:], rows, n, space, ahead)
		}
	}
}

// fillColumns makes the columns that nodes test, for n rows of a tile.
func (f *Forest[T]) fillColumns(s Set, space *ForestSpace[T], src []T, stride, n int) {
	for _, c := range f.columns {
		to, from := space.columns[c.at:][:n], src[c.feature*stride:][:n]
		if c.negated {
			Activate(s, negation, to, from)
		} else {
			copy(to, from)
		}
	}
	for _, c := range f.categories {
		c.test(space.columns, src[c.feature*stride:][:n])
	}
}

// FewRows is how many rows descend one by one in less time than a strip takes.
const FewRows = 4

// RunFew is [Forest.Run] for a tile of which only the first count rows matter, at most [FewRows].
func (f *Forest[T]) RunFew(s Set, dst, src []T, rows, count int, space *ForestSpace[T]) {
	clear(dst)
	f.fillColumns(s, space, src, rows, Strip)
	for row := range count {
		columns := space.columns[min(row, len(space.columns)):]
		// Several trees descend together, so that their loads overlap.
		for trees := range slices.Chunk(f.trees, 8) {
			var at [8]int32
			for i := range trees {
				at[i] = trees[i].root
			}
			for descending := true; descending; {
				descending = false
				for i, ref := range at[:len(trees)] {
					if ref >= 0 {
						n := &f.nodes[ref]
						at[i], descending = n.next[oneIf(columns[n.column] > n.threshold)&1], true
					}
				}
			}
			for i := range trees {
				t := &trees[i]
				for k := range int(t.targets) {
					dst[(int(t.target)+k)*rows+row] += f.values[int(t.values)+k*int(t.leaves)+int(^at[i])]
				}
			}
		}
	}
}

// add descends each tree a level at a time, so that the rows' loads overlap.
func (f *Forest[T]) add(sums []T, stride, rows int, columns []T) {
	var at, pending [Block]int32
	nodes := f.nodes
	for _, t := range f.trees {
		for row := range rows {
			at[row], pending[row] = t.root, int32(row)
		}
		for count := rows; count > 0 && t.root >= 0; {
			kept := 0
			for _, row := range pending[:count] {
				n := &nodes[at[row&(Block-1)]]
				next := n.next[oneIf(columns[n.column+row] > n.threshold)&1]
				at[row&(Block-1)], pending[kept&(Block-1)] = next, row
				kept += oneIf(next >= 0)
			}
			count = kept
		}
		for k := range int(t.targets) {
			leaves, sum := f.values[int(t.values)+k*int(t.leaves):], sums[(int(t.target)+k)*stride:]
			for row, leaf := range at[:rows] {
				sum[row] += leaves[^leaf]
			}
		}
	}
}

// oneIf compiles to no jump.
func oneIf(b bool) int { return int(*(*uint8)(unsafe.Pointer(&b))) }
