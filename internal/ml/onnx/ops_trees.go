package onnx

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The aggregate functions, in the order in which TreeEnsemble numbers them.
var aggregates = []string{"AVERAGE", "SUM", "MIN", "MAX"}

// oldForest reads the attributes of the operators before TreeEnsemble. prefix
// starts the names of those that describe leaves.
func (c *call) oldForest(prefix string, targets int) *forest {
	c.ignore("nodes_hitrates", "nodes_hitrates_as_tensor")
	attr := func(name string) []int64 { return c.attr(name).Ints }
	trees, ids, features := attr("nodes_treeids"), attr("nodes_nodeids"), attr("nodes_featureids")
	yes, no, missing := attr("nodes_truenodeids"), attr("nodes_falsenodeids"), attr("nodes_missing_value_tracks_true")
	modes, values := c.attr("nodes_modes").Strings, c.list("nodes_values_as_tensor", "nodes_values").Floats
	leafTrees, leafIDs, leafTargets := attr(prefix+"treeids"), attr(prefix+"nodeids"), attr(prefix+"ids")
	weights := c.list(prefix+"weights_as_tensor", prefix+"weights").Floats
	if len(missing) == 0 {
		missing = make([]int64, len(ids))
	}
	sameLengths(len(ids), len(trees), len(features), len(yes), len(no), len(missing), len(modes), len(values))
	sameLengths(len(weights), len(leafTrees), len(leafIDs), len(leafTargets))

	f := &forest{nodes: make([]forestNode, len(ids)), targets: targets}
	index := make(map[[2]int64]int, len(ids))
	for i, id := range ids {
		index[[2]int64{trees[i], id}] = i
	}
	if len(index) != len(ids) {
		damaged("a tree has two nodes with one id")
	}
	at := func(tree, id int64) int {
		i, ok := index[[2]int64{tree, id}]
		if !ok {
			damaged("tree %d has no node %d", tree, id)
		}
		return i
	}
	isChild := make([]bool, len(ids))
	for i, name := range modes {
		mode := slices.Index(branchModes, name)
		if mode < 0 || mode == branchMember {
			damaged("a tree has a node of mode %.80q", name)
		}
		f.nodes[i] = forestNode{mode: mode, feature: features[i], value: values[i], missingIsTrue: missing[i] != 0}
		if mode != leafMode {
			f.nodes[i].yes, f.nodes[i].no = at(trees[i], yes[i]), at(trees[i], no[i])
			isChild[f.nodes[i].yes], isChild[f.nodes[i].no] = true, true
		}
	}
	rooted := map[int64]bool{}
	for i, tree := range trees {
		if !isChild[i] && !rooted[tree] {
			f.roots, rooted[tree] = append(f.roots, i), true
		}
	}
	if i := slices.IndexFunc(trees, func(tree int64) bool { return !rooted[tree] }); i >= 0 {
		damaged("tree %d has a cycle", trees[i])
	}
	for i, w := range weights {
		leaf := &f.nodes[at(leafTrees[i], leafIDs[i])]
		leaf.votes = append(leaf.votes, vote{target: leafTargets[i], weight: w})
	}
	return f
}

func sameLengths(lengths ...int) {
	if slices.Min(lengths) != slices.Max(lengths) {
		damaged("the lists that describe its trees differ in length")
	}
}

// treeInput returns the features as floats, and the kind of the scores. An
// integer is compared as a float32, as in ONNX Runtime.
func (c *call) treeInput() (x *graph.Node, rows, features int) {
	if x, rows, features = c.matrix(0); !x.IsFloat() {
		x = graph.Convert(x, plan.Float32)
	}
	return x, rows, features
}

// score returns the forest's aggregate for each row and target, plus base.
func (c *call) score(f *forest, aggregate string, base []float64) *graph.Node {
	x, rows, features := c.treeInput()
	if f.targets < 1 || len(f.roots) == 0 || len(base) > 0 && len(base) != f.targets {
		damaged("it has no trees, or its base values do not fit %d targets", f.targets)
	}
	c.count([]int{rows, f.targets}, maxWidth)
	if len(base) == 0 {
		base = make([]float64, f.targets)
	}
	op := &graph.Trees{Trees: f.build(c.lowerer, x.Kind, features), Base: base}
	if aggregate == "SUM" {
		return c.eachRun(x, features, func(row *graph.Node) *graph.Node { return graph.Apply(op, x.Kind, f.targets, row) })
	}
	var y *graph.Node
	switch aggregate {
	case "AVERAGE":
		op.Base = make([]float64, f.targets)
		y = c.eachRun(x, features, func(row *graph.Node) *graph.Node { return graph.Apply(op, x.Kind, f.targets, row) })
		y = div(y, scalar(y, float64(len(op.Trees))))
	case "MIN":
		y = c.extreme(f, op.Trees, graph.Smallest)
	case "MAX":
		y = c.extreme(f, op.Trees, graph.Largest)
	default:
		unsupported("the aggregate %.80q", aggregate)
	}
	return add(y, perFeature(graph.Numbers(x.Kind, base...), rows, f.targets))
}

// extreme gives each tree its own columns, and reduces them.
func (c *call) extreme(f *forest, trees []graph.Tree, how graph.ReduceFunc) *graph.Node {
	for _, n := range f.nodes {
		if n.mode == leafMode && (len(n.votes) != f.targets || len(targetsOf(n.votes)) != f.targets) {
			unsupported("the least or greatest of leaves that do not each give every target one value")
		}
	}
	x, _, features := c.treeInput()
	op := &graph.Trees{Trees: trees, Base: make([]float64, c.count([]int{f.targets, len(trees)}, maxWidth))}
	for i, t := range trees {
		for k := range t.Targets {
			t.Targets[k] = t.Targets[k]*len(trees) + i
		}
	}
	each := c.eachRun(x, features, func(row *graph.Node) *graph.Node { return graph.Apply(op, x.Kind, len(op.Base), row) })
	return reduce(how, each, len(trees))
}

func (c *call) baseValues() []float64 { return c.list("base_values_as_tensor", "base_values").Floats }

func lowerTreeRegressor(c *call) {
	targets := c.int("n_targets", 1)
	y := c.score(c.oldForest("target_", targets), c.text("aggregate_function", "SUM"), c.baseValues())
	y = c.transform(c.transformName(), y, targets)
	c.give(Float, []int{y.Width / targets, targets}, graph.Convert(y, plan.Float32))
}

// hasOneScore reports whether a tree classifier has two classes and scores just
// the second, as exporters write it, under either id.
func (n *Node) hasOneScore() bool {
	ids := n.attr("class_ids").Ints
	return len(n.classes()) == 2 && len(ids) > 0 && slices.Min(ids) == slices.Max(ids)
}

// scoresAMargin reports whether that score is a margin. Weights that are never
// negative, and get no transform, are instead shares of a vote.
func (n *Node) scoresAMargin() bool {
	if name := first(n.attr("post_transform").Strings, "NONE"); name != "NONE" {
		return name != "PROBIT"
	}
	return n.hasNegative("class_weights") || n.hasNegative("base_values")
}

func (n *Node) hasNegative(attr string) bool {
	values := n.attr(attr).Floats
	if t := n.attr(attr + "_as_tensor").Tensor; t != nil {
		all, _ := t.Values() // a type that has none is refused elsewhere
		values = all.Floats
	}
	return slices.ContainsFunc(values, func(x float64) bool { return x < 0 })
}

func lowerTreeClassifier(c *call) {
	classes, base := c.classLabels().Len(), c.baseValues()
	f := c.oldForest("class_", classes)
	if !c.node.hasOneScore() {
		if classes == 2 && len(base) == 1 {
			base = []float64{base[0], 0}
		}
		c.giveScored(c.score(f, "SUM", base), classes)
		return
	}
	if len(base) == 2 && base[0] != base[1] && c.attr("class_ids").Ints[0] == 0 {
		damaged("it has one score and two base values, on which runtimes disagree")
	}
	f.targets = 1
	for _, n := range f.nodes {
		for i := range n.votes {
			n.votes[i].target = 0
		}
	}
	score := c.score(f, "SUM", base[max(len(base)-1, 0):])
	if c.node.scoresAMargin() {
		c.giveMargin(score)
		return
	}
	winners := graph.Convert(less(scalar(score, 0.5), score), plan.Int64)
	c.giveClasses(winners, c.transform(c.transformName(), pairs(sub(scalar(score, 1), score), score), 2))
}

func lowerTreeEnsemble(c *call) {
	c.ignore("nodes_hitrates")
	attr := func(name string) []int64 { return c.attr(name).Ints }
	features, missing := attr("nodes_featureids"), attr("nodes_missing_value_tracks_true")
	yes, yesLeaf, no, noLeaf := attr("nodes_truenodeids"), attr("nodes_trueleafs"), attr("nodes_falsenodeids"), attr("nodes_falseleafs")
	modes, splits, members := c.list("nodes_modes").Ints, c.list("nodes_splits").Floats, c.list("membership_values").Floats
	leafTargets, weights := attr("leaf_targetids"), c.list("leaf_weights").Floats
	if len(missing) == 0 {
		missing = make([]int64, len(modes))
	}
	sameLengths(len(modes), len(features), len(missing), len(yes), len(yesLeaf), len(no), len(noLeaf), len(splits))
	sameLengths(len(weights), len(leafTargets))

	f := &forest{targets: c.int("n_targets", 1)}
	at := func(id, isLeaf int64) int {
		if isLeaf == 0 && id >= 0 && id < int64(len(modes)) {
			return int(id)
		}
		if isLeaf == 0 || id < 0 || id >= int64(len(weights)) {
			damaged("a tree refers to part %d, which it lacks", id)
		}
		return len(modes) + int(id)
	}
	for i, mode := range modes {
		n := forestNode{mode: int(mode), feature: features[i], value: splits[i], missingIsTrue: missing[i] != 0}
		n.yes, n.no = at(yes[i], yesLeaf[i]), at(no[i], noLeaf[i])
		if mode < 0 || mode > branchMember {
			damaged("a tree has a node of mode %d", mode)
		}
		if mode == branchMember {
			end := slices.IndexFunc(members, math.IsNaN)
			if end < 0 {
				end = len(members)
			}
			n.members, members = members[:end], members[min(end+1, len(members)):]
		}
		f.nodes = append(f.nodes, n)
	}
	for i, w := range weights {
		f.nodes = append(f.nodes, forestNode{mode: leafMode, votes: []vote{{target: leafTargets[i], weight: w}}})
	}
	for _, root := range attr("tree_roots") {
		f.roots = append(f.roots, at(root, 0))
	}
	x := c.input(0, floats...)
	y := c.score(f, numbered(aggregates, c.int("aggregate_function", 1)), nil)
	c.give(x.dtype, []int{y.Width / f.targets, f.targets}, c.transform(numbered(transforms, c.int("post_transform", 0)), y, f.targets))
}

func numbered(names []string, number int) string {
	if number < 0 || number >= len(names) {
		damaged("%d is not one of %v", number, names)
	}
	return names[number]
}
