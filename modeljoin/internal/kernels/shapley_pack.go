package kernels

import (
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// tablePacker splits one tree into tables and the rest.
type tablePacker[T Float] struct {
	tabledTree
	into   *Shapley[T]
	tree   *graph.Tree
	sizes  []int // by branch: how many branches its subtree has
	testOf map[int32]int
	// rest is the tree with nothing in place of each subtree that is a table.
	rest graph.Tree
}

// nothing is the leaf that adds zero, in a tree that [withNothing] made.
const nothing = ^int32(0)

func withNothing(targets []int) graph.Tree {
	return graph.Tree{Targets: targets, Leaves: make([]float64, len(targets))}
}

func addLeaf(t *graph.Tree, values []float64) int32 {
	t.Leaves = append(t.Leaves, values...)
	return ^int32(len(t.Leaves)/len(values) - 1)
}

func addBranch(t *graph.Tree, b graph.Branch, leftShare float64) int32 {
	t.Branches, t.LeftShares = append(t.Branches, b), append(t.LeftShares, leftShare)
	return int32(len(t.Branches) - 1)
}

func newTablePacker[T Float](into *Shapley[T], tree *graph.Tree) *tablePacker[T] {
	p := &tablePacker[T]{into: into, tree: tree, sizes: make([]int, len(tree.Branches)), testOf: map[int32]int{}, rest: withNothing(tree.Targets)}
	for i, b := range slices.Backward(tree.Branches) {
		p.sizes[i] = 1 + p.size(b.Left) + p.size(b.Right)
	}
	return p
}

func (p *tablePacker[T]) size(ref int32) int {
	if ref < 0 {
		return 0
	}
	return p.sizes[ref]
}

func (p *tablePacker[T]) leftShare(ref int32) float64 {
	if p.tree.LeftShares == nil { // there is a background instead
		return 0
	}
	return p.tree.LeftShares[ref]
}

// gate is all of one player's branches on a path.
type gate struct {
	player   int
	branches []int32
	lefts    []bool
	share    float64
}

// past returns the gates of a path that goes on by one side of a branch.
func (p *tablePacker[T]) past(gates []gate, ref int32, left bool) []gate {
	player, share := p.into.rest.Players[p.tree.Branches[ref].Feature], p.leftShare(ref)
	if !left {
		share = 1 - share
	}
	gates = slices.Clone(gates)
	at := slices.IndexFunc(gates, func(g gate) bool { return g.player == player })
	if at < 0 {
		at, gates = len(gates), append(gates, gate{player: player, share: 1})
	}
	g := &gates[at]
	g.branches, g.lefts, g.share = append(slices.Clip(g.branches), ref), append(slices.Clip(g.lefts), left), g.share*share
	return gates
}

// pack makes tables of what it can below ref, and returns the reference in p.rest of what is left.
func (p *tablePacker[T]) pack(ref int32, gates []gate) int32 {
	// A small part of a large tree costs less in its descent than as a table.
	hopeless := len(gates) > indexBits || len(p.into.values) > mostTableCells || p.size(p.tree.Root) > mostTabledBranches
	switch {
	case !hopeless && len(gates)+p.size(ref) <= indexBits:
		p.addTable(ref, gates)
		return nothing
	case ref < 0:
		return addLeaf(&p.rest, p.tree.Leaf(ref))
	}
	b := p.tree.Branches[ref]
	at, leftGates, rightGates := addBranch(&p.rest, b, p.leftShare(ref)), gates, gates
	if !hopeless {
		leftGates, rightGates = p.past(gates, ref, true), p.past(gates, ref, false)
	}
	left, right := p.pack(b.Left, leftGates), p.pack(b.Right, rightGates)
	if left == nothing && right == nothing {
		p.rest.Branches, p.rest.LeftShares = p.rest.Branches[:at], p.rest.LeftShares[:at]
		return nothing
	}
	p.rest.Branches[at].Left, p.rest.Branches[at].Right = left, right
	return at
}

const mostTabledBranches = 1024

func (p *tablePacker[T]) turn(ref int32, left bool) turn {
	if _, known := p.testOf[ref]; !known {
		p.testOf[ref], p.tests = len(p.tests), append(p.tests, &p.tree.Branches[ref])
	}
	return turn{p.testOf[ref], left}
}

// addTable explains, for each index, a small tree whose features are the index's
// bits: a chain of the gates, and then the subtree at ref.
func (p *tablePacker[T]) addTable(ref int32, gates []gate) {
	if len(gates)+p.size(ref) == 0 {
		return
	}
	whole, targets := p.into.rest, len(p.tree.Targets)
	t, small := table{first: len(p.into.values)}, withNothing(graph.Span(0, targets))
	var players, playerOf []int // playerOf is by bit, and counts in players
	addBit := func(player int, turns []turn, share float64) int32 {
		if !slices.Contains(players, player) {
			players = append(players, player)
			for _, target := range p.tree.Targets {
				t.outputs = append(t.outputs, player*whole.Targets+target)
			}
		}
		t.bits, playerOf = append(t.bits, turns), append(playerOf, slices.Index(players, player))
		bit := int32(len(t.bits) - 1)
		return addBranch(&small, graph.Branch{Feature: bit, Set: isSet, Left: bit + 1, Right: nothing}, share)
	}
	for _, g := range gates {
		var turns []turn
		for i, branch := range g.branches {
			turns = append(turns, p.turn(branch, g.lefts[i]))
		}
		addBit(g.player, turns, g.share)
	}
	var add func(ref int32) int32
	add = func(ref int32) int32 {
		if ref < 0 {
			return addLeaf(&small, p.tree.Leaf(ref))
		}
		b := &p.tree.Branches[ref]
		at := addBit(whole.Players[b.Feature], []turn{p.turn(ref, true)}, p.leftShare(ref))
		left, right := add(b.Left), add(b.Right)
		small.Branches[at].Left, small.Branches[at].Right = left, right
		return at
	}
	if top := add(ref); len(gates) > 0 {
		small.Branches[len(gates)-1].Left = top
	}
	p.fill(&t, &graph.Shapley{Trees: []graph.Tree{small}, Targets: targets, Players: playerOf, Background: p.backgroundOf(&t)})
	p.tables = append(p.tables, t)
}

var isSet = []float64{1}

func bitsOf(index, count int) []float64 {
	bits := make([]float64, count)
	for bit := range bits {
		bits[bit] = float64(index >> bit & 1)
	}
	return bits
}

// backgroundOf returns the background as a table's bits, with each index once.
func (p *tablePacker[T]) backgroundOf(t *table) (background []graph.Sample) {
	weights := make([]float64, 1<<len(t.bits))
	for _, sample := range p.into.rest.Background {
		strays := func(turn turn) bool {
			b := p.tests[turn.test]
			return b.GoesLeft(sample.Columns[b.Feature]) != turn.left
		}
		index := 0
		for bit, turns := range t.bits {
			index |= oneIf(!slices.ContainsFunc(turns, strays)) << bit
		}
		weights[index] += sample.Weight
	}
	for index, weight := range weights {
		if weight > 0 {
			background = append(background, graph.Sample{Columns: bitsOf(index, len(t.bits)), Weight: weight})
		}
	}
	return background
}

func (p *tablePacker[T]) fill(t *table, small *graph.Shapley) {
	size, explainer, result := 1<<len(t.bits), graph.NewExplainer(small), make([]float64, len(t.outputs))
	p.into.values = append(p.into.values, make([]T, size*len(result))...)
	for index := range size {
		clear(result)
		explainer.Add(result, bitsOf(index, len(t.bits)))
		for k, x := range result {
			p.into.values[t.first+k*size+index] = T(x)
		}
	}
}
