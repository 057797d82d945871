package kernels

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// A byte holds 256 states, and a rank among 255 thresholds.
const mostSteps, mostRungs = 255, 255

var negation = graph.Unary{Func: graph.Neg}

// topSteps is how many branches of a larger tree are taken in bytes: about
// where a step for all rows costs as much as the descents that it saves.
func topSteps(s Set) int { return [...]int{Portable: 0, Vec128: 15, AVX2: 31, AVX512: 63}[s] }

type columnKey struct {
	feature int32
	negated bool
	set     string
}

type forestPacker[T Float] struct {
	*Forest[T]
	set          Set
	columnAt     map[columnKey]int32
	categoriesOf map[int32]*categories[T]
	stepNode     []int32 // the node that each step stands for
}

// NewForest packs trees that add to the given number of targets. It is tuned for
// the kernels of s, but any set can run it. Thresholds must be exact in T.
func NewForest[T Float](s Set, trees []graph.Tree, targets int) *Forest[T] {
	p := forestPacker[T]{
		Forest: &Forest[T]{targets: targets}, set: s,
		columnAt: map[columnKey]int32{}, categoriesOf: map[int32]*categories[T]{},
	}
	for i := range trees {
		p.addTree(&trees[i])
	}
	p.addLadders()
	p.values = append(p.values, make([]T, 2*lookupSlack)...)
	p.tables = append(p.tables, make([]T, lookupSlack)...)
	return p.Forest
}

func (p *forestPacker[T]) addTree(source *graph.Tree) {
	if len(source.Targets) == 0 {
		return
	}
	base := int32(len(p.nodes))
	moved := func(ref int32) int32 {
		if ref < 0 {
			return ref
		}
		return ref + base
	}
	for i := range source.Branches {
		b := &source.Branches[i]
		p.nodes = append(p.nodes, p.nodeOf(b, moved(b.Left), moved(b.Right)))
	}
	t := tree{root: moved(source.Root), step: int32(len(p.steps)), exits: -1}
	exits := p.addSteps(t.root, base)
	t.steps = int32(len(p.steps)) - t.step

	leaves := make([]int32, len(source.Leaves)/len(source.Targets))
	for l := range leaves {
		leaves[l] = ^int32(l)
	}
	if slices.Max(exits) >= 0 {
		t.exits = int32(len(p.exits))
		p.exits = append(p.exits, exits...)
	} else {
		t.root = p.numberLeavesByState(t.root, base, exits, len(leaves))
		leaves = exits
	}
	t.leaves = int32(len(leaves))

	// The kernels add to neighbouring targets, so the tree is repeated after a gap.
	for k, target := range source.Targets {
		if target < 0 || target >= p.targets {
			panic("kernels: a tree adds to a target that the forest lacks")
		}
		if k == 0 || target != source.Targets[k-1]+1 {
			t.values, t.target = int32(len(p.values)), int32(target)
			p.trees = append(p.trees, t)
		}
		p.trees[len(p.trees)-1].targets++
		for _, ref := range leaves {
			p.values = append(p.values, T(source.Leaf(ref)[k]))
		}
	}
}

func (p *forestPacker[T]) nodeOf(b *graph.Branch, left, right int32) node[T] {
	switch {
	case b.Set != nil:
		return node[T]{0.5, p.setColumn(b.Feature, b.Set, b.MissingLeft), [2]int32{right, left}}
	case b.MissingLeft:
		return node[T]{T(b.Threshold), p.featureColumn(b.Feature, false), [2]int32{left, right}}
	case math.IsInf(b.Threshold, 1): // only NaN goes right
		return node[T]{0.5, p.setColumn(b.Feature, nil, true), [2]int32{left, right}}
	}
	return node[T]{justBelow(T(-b.Threshold)), p.featureColumn(b.Feature, true), [2]int32{right, left}}
}

func justBelow[T Float](x T) T {
	if narrow, ok := any(x).(float32); ok {
		return T(math.Nextafter32(narrow, float32(math.Inf(-1))))
	}
	return T(math.Nextafter(float64(x), math.Inf(-1)))
}

// column returns where a column starts, and whether it is new.
func (p *forestPacker[T]) column(key columnKey) (at int32, added bool) {
	at, known := p.columnAt[key]
	if !known {
		at = int32(p.width * blockStride)
		p.columnAt[key] = at
		p.width++
	}
	return at, !known
}

func (p *forestPacker[T]) featureColumn(feature int32, negated bool) int32 {
	at, added := p.column(columnKey{feature: feature, negated: negated})
	if added {
		p.columns = append(p.columns, column{at: int(at), feature: int(feature), negated: negated})
	}
	return at
}

func (p *forestPacker[T]) setColumn(feature int32, members []float64, hasNaN bool) int32 {
	at, added := p.column(columnKey{feature: feature, set: fmt.Sprint(slices.Sorted(slices.Values(members)), hasNaN)})
	if p.categoriesOf[feature] == nil {
		p.categoriesOf[feature] = &categories[T]{feature: int(feature), numbers: map[T]int32{}}
		p.categories = append(p.categories, p.categoriesOf[feature])
	}
	if added {
		p.categoriesOf[feature].add(int(at), members, hasNaN)
	}
	return at
}

// addSteps adds the steps for the top of the tree whose nodes start at base, and
// returns the node or leaf at which each state leaves it. Branches with the
// most below them come first, as most rows are likely to reach those.
func (p *forestPacker[T]) addSteps(root, base int32) []int32 {
	nodes := p.nodes[base:]
	sizes := make([]int, len(nodes))
	size := func(ref int32) int {
		if ref < 0 {
			return 0
		}
		return sizes[ref-base]
	}
	for i := len(nodes) - 1; i >= 0; i-- {
		sizes[i] = 1 + size(nodes[i].next[0]) + size(nodes[i].next[1])
	}
	budget := size(root)
	if budget > min(mostSteps, 4*topSteps(p.set)+3) {
		budget = topSteps(p.set)
	}
	exits := []int32{root}
	for range budget {
		from := 0
		for state, ref := range exits {
			if size(ref) > size(exits[from]) {
				from = state
			}
		}
		n := p.nodes[exits[from]]
		p.stepNode = append(p.stepNode, exits[from])
		p.steps = append(p.steps, step{from: fourTimes(from), to: fourTimes(len(exits))})
		exits[from] = n.next[0]
		exits = append(exits, n.next[1])
	}
	return exits
}

func fourTimes(b int) uint32 { return uint32(uint8(b)) * 0x01010101 }

// numberLeavesByState renames leaf exits[s] to leaf s, and returns the new root.
func (p *forestPacker[T]) numberLeavesByState(root, base int32, exits []int32, leaves int) int32 {
	renamed := make([]int32, leaves)
	for state, ref := range exits {
		renamed[^ref] = ^int32(state)
	}
	for i := range p.nodes[base:] {
		next := &p.nodes[int(base)+i].next
		for side, ref := range next {
			if ref < 0 {
				next[side] = renamed[^ref]
			}
		}
	}
	if root < 0 {
		return renamed[^root]
	}
	return root
}

// addLadders gives each column as many ladders as its steps' thresholds fill,
// and points each step at its rung.
func (p *forestPacker[T]) addLadders() {
	thresholds := make([][]T, p.width)
	for _, i := range p.stepNode {
		n := p.nodes[i]
		thresholds[n.column/blockStride] = append(thresholds[n.column/blockStride], n.threshold)
	}
	firstLadder := make([]int, p.width)
	for c := range thresholds {
		slices.Sort(thresholds[c])
		thresholds[c] = slices.Compact(thresholds[c])
		firstLadder[c] = len(p.ladders)
		for rungs := range slices.Chunk(thresholds[c], mostRungs) {
			p.addLadder(c, rungs)
		}
	}
	for s, i := range p.stepNode {
		n := p.nodes[i]
		rung, _ := slices.BinarySearch(thresholds[n.column/blockStride], n.threshold)
		p.steps[s].ranks = int32((firstLadder[n.column/blockStride] + rung/mostRungs) * Block)
		p.steps[s].rank = fourTimes(rung%mostRungs - 128)
	}
}

// addLadder lays sorted thresholds out level by level, for a binary search
// that needs only the thresholds of one level in registers at a time.
func (p *forestPacker[T]) addLadder(column int, rungs []T) {
	levels := bits.Len(uint(len(rungs)))
	p.ladders = append(p.ladders, ladder{int32(column * blockStride), int32(levels), int32(len(p.tables))})
	p.tables = append(p.tables, 0)
	for level := range levels {
		for i := range 1 << level {
			threshold := T(math.Inf(1))
			if rung := (2*i+1)<<(levels-level-1) - 1; rung < len(rungs) {
				threshold = rungs[rung]
			}
			p.tables = append(p.tables, threshold)
		}
	}
}
