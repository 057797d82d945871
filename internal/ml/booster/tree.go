package booster

import (
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// storedTree is a tree as a library numbers its nodes. Each method but count may assume that its node exists.
type storedTree interface {
	count() int
	// leaf returns what a node adds to each target, or nil if it is a branch.
	leaf(node int) []float64
	// branch returns a branch's test, with the numbers of its children as Left and Right.
	branch(node int) graph.Branch
	// cover returns the weight of the training rows that reached a node, or NaN if the file lacks it.
	cover(node int) float64
}

// treeCopier puts a tree in the graph's form.
type treeCopier struct {
	graph.Tree
	from    storedTree
	scale   float64
	visited []bool
	uncover bool // some node has no cover
}

// copyTree returns the tree at root, with its leaves scaled.
func copyTree(from storedTree, root int, targets []int, scale float64) graph.Tree {
	c := &treeCopier{Tree: graph.Tree{Targets: targets, LeftShares: []float64{}}, from: from, scale: scale, visited: make([]bool, from.count())}
	if c.Root = c.add(root, 0); c.uncover {
		c.LeftShares = nil
	}
	return c.Tree
}

func (c *treeCopier) add(node, depth int) int32 {
	switch {
	case node < 0 || node >= len(c.visited) || c.visited[node]:
		damaged("a tree refers to a node that it lacks, or to one node twice")
	case depth > maxDepth:
		refuse("a tree is deeper than the limit of %d", maxDepth)
	}
	c.visited[node] = true
	if leaf := c.from.leaf(node); leaf != nil {
		for _, x := range leaf {
			c.Leaves = append(c.Leaves, x*c.scale)
		}
		return ^int32(len(c.Leaves)/len(leaf) - 1)
	}
	b, at := c.from.branch(node), len(c.Branches)
	if math.IsNaN(b.Threshold) {
		damaged("a threshold is NaN")
	}
	c.Branches, c.LeftShares = append(c.Branches, b), append(c.LeftShares, 0.5)
	toLeft, toRight := c.add(int(b.Left), depth+1), c.add(int(b.Right), depth+1)
	c.Branches[at].Left, c.Branches[at].Right = toLeft, toRight

	left, right := c.from.cover(int(b.Left)), c.from.cover(int(b.Right))
	if !(min(left, right) >= 0) || math.IsInf(left+right, 0) {
		c.uncover = true
	} else if left+right > 0 {
		c.LeftShares[at] = left / (left + right)
	}
	return int32(at)
}
