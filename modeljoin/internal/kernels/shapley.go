package kernels

import (
	"slices"
	"unsafe"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// Shapley is the SHAP values of an ensemble, packed for tiles. It never changes.
//
// SHAP values add up over leaves, and what the leaves of a subtree give depends
// only on its own branches and, for each player above it, on whether the row
// passes all of that player's branches. Where those answers fit in a byte, the
// subtree is a table with a column for each player and target, and a row costs one
// look-up in each. What is too deep for that is left to a [graph.Explainer].
type Shapley[T Float] struct {
	trees  []tabledTree
	values []T
	rest   *graph.Shapley
	// The most branches that a tree's tables test, and the columns of the argument.
	tests, inputs int
}

const (
	indexBits      = 8
	mostTableCells = 1 << 24
)

type tabledTree struct {
	tests  []*graph.Branch
	tables []table
}

type table struct {
	// bits holds, for each bit of the index, the turns that a row must all take to set it.
	bits [][]turn
	// Column k of the table starts at Shapley.values[first+k<<len(bits)], and adds to outputs[k].
	first   int
	outputs []int
}

type turn struct {
	test int // in tabledTree.tests
	left bool
}

// NewShapley packs op.
func NewShapley[T Float](op *graph.Shapley) *Shapley[T] {
	rest := *op
	rest.Trees = nil
	s := &Shapley[T]{rest: &rest, inputs: len(op.Players)}
	for i := range op.Trees {
		p := newTablePacker(s, &op.Trees[i])
		if p.rest.Root = p.pack(p.tree.Root, nil); p.rest.Root >= 0 {
			rest.Trees = append(rest.Trees, p.rest)
		}
		s.trees, s.tests = append(s.trees, p.tabledTree), max(s.tests, len(p.tests))
	}
	s.values = append(s.values, make([]T, 1<<indexBits)...) // so that any column can be read as a whole one
	return s
}

// ShapleySpace is the working space of one thread for one [Shapley].
type ShapleySpace struct {
	// lefts is by test and row, 1 where the row goes left. Eight rows share a word, here and in index.
	lefts, index []uint64
	explainer    *graph.Explainer
	row, result  []float64
}

// SpaceBytes returns about how much memory [Shapley.NewSpace] takes.
func (s *Shapley[T]) SpaceBytes() int { return (s.tests+1)*Block + 8*s.inputs }

// NewSpace returns working space for [Shapley.Run].
func (s *Shapley[T]) NewSpace() *ShapleySpace {
	return &ShapleySpace{
		lefts: make([]uint64, s.tests*Block/8), index: make([]uint64, Block/8), explainer: graph.NewExplainer(s.rest),
		row: make([]float64, s.inputs), result: make([]float64, (slices.Max(s.rest.Players)+1)*s.rest.Targets),
	}
}

// Run fills the tile dst from the tile src, of at most [Block] rows, whose first
// count matter. It gives up once stopped reports true.
func (s *Shapley[T]) Run(dst, src []T, rows, count int, space *ShapleySpace, stopped func() bool) {
	checkRows(rows)
	clear(dst)
	words := rows / 8
	for _, tree := range s.trees {
		for i, b := range tree.tests {
			goLeft(asBytes(space.lefts[i*words:][:words]), src[int(b.Feature)*rows:][:rows], b)
		}
		for _, t := range tree.tables {
			index := asBytes(t.index(space.index[:words], space.lefts))
			for k, output := range t.outputs {
				addLookedUp(dst[output*rows:][:rows], (*[1 << indexBits]T)(s.values[t.first+k<<len(t.bits):]), index)
			}
		}
	}
	for i := 0; i < count && len(s.rest.Trees) > 0 && !stopped(); i++ {
		for c := range space.row {
			space.row[c] = float64(src[c*rows+i])
		}
		clear(space.result)
		space.explainer.Add(space.result, space.row)
		for c, x := range space.result {
			dst[c*rows+i] += T(x)
		}
	}
}

func asBytes(words []uint64) []uint8 {
	return unsafe.Slice((*uint8)(unsafe.Pointer(&words[0])), 8*len(words))
}

func goLeft[T Float](dst []uint8, src []T, b *graph.Branch) {
	dst, threshold := dst[:len(src)], T(b.Threshold)
	switch {
	case b.Set != nil:
		for i, x := range src {
			dst[i] = uint8(oneIf(b.GoesLeft(float64(x))))
		}
	case b.MissingLeft:
		for i, x := range src {
			dst[i] = uint8(oneIf(x > threshold)) ^ 1
		}
	default:
		for i, x := range src {
			dst[i] = uint8(oneIf(x <= threshold))
		}
	}
}

// index fills dst with a byte for each row, and returns it.
func (t *table) index(dst, lefts []uint64) []uint64 {
	const ones = 0x0101010101010101
	clear(dst)
	for bit, turns := range t.bits {
		for w := range dst {
			taken := uint64(ones)
			for _, turn := range turns {
				taken &= lefts[turn.test*len(dst)+w] ^ ones*uint64(oneIf(!turn.left))
			}
			dst[w] |= taken << bit
		}
	}
	return dst
}

func addLookedUp[T Float](dst []T, column *[1 << indexBits]T, index []uint8) {
	for ; len(dst) >= 4 && len(index) >= 4; dst, index = dst[4:], index[4:] {
		dst[0] += column[index[0]]
		dst[1] += column[index[1]]
		dst[2] += column[index[2]]
		dst[3] += column[index[3]]
	}
}
