package graph

import (
	"math"
	"slices"
)

// Trees is a tree ensemble: column j is Base[j] plus the leaves that the row
// reaches for target j. Its argument is Float32 or Float64, and may differ from
// the node's kind. Averages and post-transforms are later nodes.
type Trees struct {
	Trees []Tree
	Base  []float64 // never nil
}

// Tree is a decision tree. A reference r to a part of it is Branches[r] if r is
// at least 0, and otherwise leaf number ^r. A branch comes before its children,
// and every part has one parent.
type Tree struct {
	Root     int32 // 0, or ^0 for a tree that is one leaf
	Branches []Branch
	// Targets are the columns to which the tree adds: leaf l adds
	// Leaves[l*len(Targets)+k] to column Targets[k].
	Targets []int
	Leaves  []float64
	// LeftShares holds, by branch, the share of the training rows that went left.
	// It is nil if that is not known, and rewrites may drop it.
	LeftShares []float64
}

// Branch sends a row Left if its feature is at most Threshold or, when Set is
// not nil, is in Set. NaN goes Left just if MissingLeft is set. Threshold and
// Set are exact in the argument's kind, and are never NaN.
type Branch struct {
	Feature     int32
	Left, Right int32
	MissingLeft bool
	Threshold   float64
	Set         []float64
}

// GoesLeft reports which way a feature's value is sent.
func (b *Branch) GoesLeft(x float64) bool {
	switch {
	case math.IsNaN(x):
		return b.MissingLeft
	case b.Set != nil:
		return slices.Contains(b.Set, x)
	}
	return x <= b.Threshold
}

// Leaf returns what the leaf with reference ref adds to each of the tree's targets.
func (t *Tree) Leaf(ref int32) []float64 {
	n := len(t.Targets)
	return t.Leaves[int(^ref)*n:][:n]
}

// Depth returns the most branches on any path from the root.
func (t *Tree) Depth() int {
	depths := make([]int, len(t.Branches))
	deepest := 0
	for i, b := range t.Branches {
		deepest = max(deepest, depths[i]+1)
		for _, child := range [2]int32{b.Left, b.Right} {
			if child >= 0 {
				depths[child] = depths[i] + 1
			}
		}
	}
	return deepest
}
