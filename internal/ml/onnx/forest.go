package onnx

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxTreeDepth bounds the branches on a path through a tree.
const maxTreeDepth = 10_000

// The modes of a tree's node, as TreeEnsemble numbers them.
const (
	branchLessEq = iota
	branchLess
	branchGreaterEq
	branchGreater
	branchEqual
	branchNotEqual
	branchMember
	leafMode
)

var branchModes = []string{"BRANCH_LEQ", "BRANCH_LT", "BRANCH_GTE", "BRANCH_GT", "BRANCH_EQ", "BRANCH_NEQ", "BRANCH_MEMBER", "LEAF"}

// forest is an ensemble as any of the three operators describes it.
type forest struct {
	nodes   []forestNode
	roots   []int
	targets int
}

type forestNode struct {
	mode          int
	feature       int64
	value         float64
	members       []float64
	missingIsTrue bool
	yes, no       int // in forest.nodes
	votes         []vote
	onPath        bool
}

type vote struct {
	target int64
	weight float64
}

func targetsOf(votes []vote) []int {
	targets := make([]int, len(votes))
	for i, v := range votes {
		targets[i] = int(v.target)
	}
	slices.Sort(targets)
	return slices.Compact(targets)
}

// treeBuilder puts one tree in the normal form.
type treeBuilder struct {
	*forest
	kind     plan.Kind
	features int
	room     int // nodes that may still be visited: a shared one is copied for each parent
	branches []graph.Branch
	leaves   [][]vote
}

func (f *forest) build(l *lowerer, kind plan.Kind, features int) []graph.Tree {
	b := &treeBuilder{forest: f, kind: kind, features: features, room: 1<<16 + 64*len(f.nodes)}
	trees := make([]graph.Tree, len(f.roots))
	for i, root := range f.roots {
		b.branches, b.leaves = nil, nil
		t := graph.Tree{Root: b.add(root, 0)}
		if t.Targets = targetsOf(slices.Concat(b.leaves...)); len(t.Targets) == 0 {
			t.Targets = []int{0}
		}
		if t.Targets[0] < 0 || t.Targets[len(t.Targets)-1] >= f.targets {
			damaged("a leaf adds to a target outside its %d", f.targets)
		}
		t.Branches, t.Leaves = b.branches, make([]float64, l.count([]int{len(b.leaves), len(t.Targets)}, maxWork))
		for leaf, votes := range b.leaves {
			for _, v := range votes {
				k, _ := slices.BinarySearch(t.Targets, int(v.target))
				t.Leaves[leaf*len(t.Targets)+k] += v.weight
			}
		}
		trees[i] = t
	}
	return trees
}

// add copies the subtree at a node, and returns its reference.
func (b *treeBuilder) add(index, depth int) int32 {
	n := &b.nodes[index]
	switch b.room -= 1 + len(n.votes)/16; {
	case n.onPath:
		damaged("a tree has a cycle")
	case depth > maxTreeDepth || b.room < 0:
		unsupported("a tree deeper than %d, or one whose shared parts unfold 64-fold,", maxTreeDepth)
	case n.mode == leafMode:
		b.leaves = append(b.leaves, n.votes)
		return ^int32(len(b.leaves) - 1)
	case n.feature < 0 || n.feature >= int64(b.features):
		damaged("a tree reads feature %d of %d", n.feature, b.features)
	}
	branch, left, right := b.normal(n)
	at := len(b.branches)
	b.branches = append(b.branches, branch)
	n.onPath = true
	branch.Left = b.add(left, depth+1)
	branch.Right = b.add(right, depth+1)
	n.onPath = false
	b.branches[at] = branch
	return int32(at)
}

// normal returns n's test as "at most" or "in", and the nodes on its two sides.
func (b *treeBuilder) normal(n *forestNode) (branch graph.Branch, left, right int) {
	branch = graph.Branch{Feature: int32(n.feature), MissingLeft: n.missingIsTrue}
	left, right = n.yes, n.no
	if n.mode == branchGreater || n.mode == branchGreaterEq || n.mode == branchNotEqual {
		// NaN differs from everything, so it passes "not equal" whatever the flag.
		left, right, branch.MissingLeft = right, left, !n.missingIsTrue && n.mode != branchNotEqual
	}
	switch open := n.mode == branchLess || n.mode == branchGreaterEq; {
	case n.mode >= branchEqual:
		members := n.members
		if n.mode != branchMember {
			members = []float64{n.value}
		}
		// Exporters write a set as a chain of tests that share their true side.
		for range maxTreeDepth {
			next := &b.nodes[right]
			if n.mode != branchEqual || next.mode != branchEqual || next.feature != n.feature || next.yes != left {
				break
			}
			members, right = append(members, next.value), next.no
			branch.MissingLeft = branch.MissingLeft || next.missingIsTrue
			b.room--
		}
		branch.Set = slices.DeleteFunc(append([]float64{}, members...), func(x float64) bool { return b.atMost(x, false) != x })
	case math.IsNaN(n.value):
		unsupported("a threshold that is NaN")
	case open && math.IsInf(n.value, -1):
		branch.Set = []float64{}
	default:
		branch.Threshold = b.atMost(n.value, open)
	}
	return branch, left, right
}

// atMost returns the greatest value of the features' kind that is at most x or, if open, below it.
func (b *treeBuilder) atMost(x float64, open bool) float64 {
	if b.kind == plan.Float64 {
		if open {
			return math.Nextafter(x, math.Inf(-1))
		}
		return x
	}
	near := float32(x)
	if float64(near) > x || open && float64(near) == x {
		near = math.Nextafter32(near, float32(math.Inf(-1)))
	}
	return float64(near)
}
