package onnx

import (
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// transforms are the post-transforms, in the order in which TreeEnsemble numbers them.
var transforms = []string{"NONE", "SOFTMAX", "LOGISTIC", "SOFTMAX_ZERO", "PROBIT"}

func (c *call) transformName() string { return c.text("post_transform", "NONE") }

// transform applies a post-transform to each run of size scores.
func (c *call) transform(name string, x *graph.Node, size int) *graph.Node {
	switch name {
	case "NONE":
	case "LOGISTIC":
		x = unary(graph.Sigmoid, x)
	case "PROBIT":
		x = unary(graph.Probit, x)
	case "SOFTMAX", "SOFTMAX_ZERO":
		if size == 1 {
			unsupported("a softmax of one score, on which runtimes disagree,")
		}
		if name == "SOFTMAX" {
			return c.softmax(x, size)
		}
		e := unary(graph.Exp, sub(x, spread(reduce(graph.Largest, x, size), size)))
		e = mul(e, graph.Convert(less(scalar(x, 1e-7), unary(graph.Abs, x)), x.Kind))
		return div(e, spread(sum(e, size), size))
	default:
		unsupported("the post-transform %.80q", name)
	}
	return x
}

func (c *call) classLabels() graph.Values {
	labels := c.list("classlabels_strings", "classlabels_int64s", "classlabels_ints")
	if typeOf(labels) == Float {
		damaged("it has no class labels")
	}
	return labels
}

// giveClasses gives a classifier's outputs: the label at each winner, and the scores.
func (c *call) giveClasses(winners, scores *graph.Node) {
	labels, rows := c.classLabels(), winners.Width
	c.give(typeOf(labels), []int{rows}, lookUp(graph.Constant(typeOf(labels).Kind(), labels), winners))
	c.give(Float, []int{rows, scores.Width / rows}, graph.Convert(scores, plan.Float32))
}

// giveScored gives the outputs of a classifier that has a score for each class.
func (c *call) giveScored(scores *graph.Node, classes int) {
	c.giveClasses(reduce(graph.ArgMax, scores, classes), c.transform(c.transformName(), scores, classes))
}

// giveMargin gives the outputs of a classifier whose one score is positive for the second class.
func (c *call) giveMargin(margin *graph.Node) {
	winners := graph.Convert(less(scalar(margin, 0), margin), plan.Int64)
	c.giveClasses(winners, c.transform(c.transformName(), pairs(unary(graph.Neg, margin), margin), 2))
}

// pairs returns the columns of a and b in turn.
func pairs(a, b *graph.Node) *graph.Node {
	return graph.Columns(graph.Concat(a, b), positions([][]int{graph.Span(0, a.Width), {0, a.Width}}))
}

// linearScores returns the input times the coefficients, plus the intercepts.
func (c *call) linearScores() (scores *graph.Node, rows int) {
	x, rows, features := c.matrix(0)
	return c.dense(graph.Convert(x, plan.Float32), features, c.attr("coefficients").Floats, c.attr("intercepts").Floats), rows
}

func lowerLinearRegressor(c *call) {
	scores, rows := c.linearScores()
	targets := c.int("targets", 1)
	if targets != scores.Width/rows {
		damaged("its coefficients do not fit %d targets", targets)
	}
	c.give(Float, []int{rows, targets}, c.transform(c.transformName(), scores, targets))
}

func lowerLinearClassifier(c *call) {
	c.ignore("multi_class")
	scores, rows := c.linearScores()
	switch classes := c.classLabels().Len(); {
	case scores.Width == rows*classes:
		c.giveScored(scores, classes)
	case scores.Width == rows && classes == 2:
		c.giveMargin(scores)
	default:
		damaged("its coefficients do not fit %d classes", classes)
	}
}

// margins weighs the kernel of each row with each of count support vectors, and adds rho.
func (c *call) margins(count int, weights, rho []float64) *graph.Node {
	x, _, features := c.matrix(0)
	x = graph.Convert(x, plan.Float32)
	vectors, params := c.attr("support_vectors").Floats, c.attr("kernel_params").Floats
	if len(params) == 0 {
		params = make([]float64, 3)
	}
	vectorsFit := count >= 1 && count <= len(vectors) && len(vectors) == count*features
	weightsFit := len(rho) > 0 && len(weights) == count*len(rho)
	if !vectorsFit || !weightsFit || len(params) != 3 {
		damaged("its support vectors and parameters do not fit %d features", features)
	}
	gamma, offset := scalar(x, params[0]), scalar(x, params[1])
	var k *graph.Node
	switch kernel := c.text("kernel_type", "LINEAR"); kernel {
	case "LINEAR": // two layers with nothing between them are one
		c.spend(len(weights) * features / 8)
		merged := make([]float64, c.count([]int{len(rho), features}, limitFor()))
		for i, w := range weights {
			for f, v := range vectors[i%count*features:][:features] {
				merged[i/count*features+f] += w * v
			}
		}
		return c.dense(x, features, graph.Numbers(plan.Float32, merged...).Constant().Floats, rho)
	case "RBF":
		op := &graph.Distance{Centers: vectors}
		squares := c.eachRun(x, features, func(row *graph.Node) *graph.Node { return graph.Apply(op, x.Kind, count, row) })
		k = unary(graph.Exp, mul(squares, unary(graph.Neg, gamma)))
	case "POLY":
		base := add(mul(c.dense(x, features, vectors, nil), gamma), offset)
		if k = graph.Combine(graph.Pow, base, scalar(x, params[2])); params[2] == 3 {
			k = mul(mul(base, base), base)
		}
	case "SIGMOID":
		k = unary(graph.Tanh, add(mul(c.dense(x, features, vectors, nil), gamma), offset))
	default:
		unsupported("the kernel %.80q", kernel)
	}
	return c.dense(k, count, weights, rho)
}

func lowerSVMRegressor(c *call) {
	x, rows, features := c.matrix(0)
	coefficients, rho := c.attr("coefficients").Floats, c.attr("rho").Floats
	var y *graph.Node
	if count := c.int("n_supports", 0); count > 0 {
		y = c.margins(count, coefficients, rho)
	} else {
		c.ignore("kernel_type", "kernel_params", "support_vectors")
		y = c.dense(graph.Convert(x, plan.Float32), features, coefficients, rho)
	}
	if c.flag("one_class") {
		y = graph.Choose(less(scalar(y, 0), y), scalar(y, 1), scalar(y, -1))
	}
	if c.transformName() != "NONE" {
		unsupported("a post-transform")
	}
	c.give(Float, []int{rows, 1}, y)
}

// lowerSVMClassifier follows libsvm: each pair of classes has a margin and a vote.
func lowerSVMClassifier(c *call) {
	counts, classes := ints(c.attr("vectors_per_class").Ints), c.classLabels().Len()
	coefficients, rho := c.attr("coefficients").Floats, c.attr("rho").Floats
	if len(counts) == 0 {
		unsupported("a classifier without support vectors")
	}
	starts := []int{0}
	for i, n := range counts {
		c.count([]int{n}, maxWidth)
		starts = append(starts, starts[i]+n)
	}
	total, contests := starts[len(counts)], classes*(classes-1)/2
	if classes < 2 || len(counts) != classes || len(rho) != contests || len(coefficients) != (classes-1)*total {
		damaged("its coefficients do not fit %d classes", classes)
	}
	weights := make([]float64, 0, c.count([]int{contests, total}, limitFor()))
	tally, lost := make([]float64, c.count([]int{classes, contests}, limitFor())), make([]float64, classes)
	contest := 0
	for i := range classes {
		for j := i + 1; j < classes; j, contest = j+1, contest+1 {
			row := make([]float64, total)
			copy(row[starts[i]:starts[i+1]], coefficients[(j-1)*total+starts[i]:])
			copy(row[starts[j]:starts[j+1]], coefficients[i*total+starts[j]:])
			weights = append(weights, row...)
			tally[i*contests+contest], tally[j*contests+contest] = 1, -1
			lost[j]++
		}
	}
	margins := c.margins(total, weights, rho)
	votes := c.dense(graph.Convert(less(scalar(margins, 0), margins), plan.Float32), contests, tally, lost)
	if c.transformName() != "NONE" {
		unsupported("a post-transform")
	}
	c.giveClasses(reduce(graph.ArgMax, votes, classes), c.svmScores(margins, classes))
}

func (c *call) svmScores(margins *graph.Node, classes int) *graph.Node {
	a, b, contests := c.attr("prob_a").Floats, c.attr("prob_b").Floats, classes*(classes-1)/2
	switch {
	case len(a) == 0 && classes == 2:
		return pairs(unary(graph.Neg, margins), margins)
	case len(a) == 0:
		return margins
	case len(a) != contests || len(b) != contests:
		damaged("its calibration does not fit %d classes", classes)
	}
	each := func(values []float64) *graph.Node {
		return graph.Numbers(plan.Float32, slices.Repeat(values, margins.Width/contests)...)
	}
	p := unary(graph.Sigmoid, unary(graph.Neg, add(mul(margins, each(a)), each(b))))
	p = graph.Map(graph.Unary{Func: graph.Clip, Alpha: float64(float32(1e-7)), Beta: float64(float32(1 - 1e-7))}, p)
	return c.eachRun(p, contests, func(row *graph.Node) *graph.Node {
		return graph.Apply(&graph.Couple{}, plan.Float32, classes, row)
	})
}
