package graph

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Feature is a column of an input.
type Feature struct{ Input, Column int }

// feature returns the feature that a column of n is, if it is one.
func (n *Node) feature(column int) (Feature, bool) {
	from, column := n.Source(column)
	if read, ok := from.Op.(*Read); ok {
		return Feature{read.Input, column}, true
	}
	return Feature{}, false
}

// NullTexts returns the text that stands for a missing value, for each feature
// that has one. ONNX has no missing text, so an exporter writes an encoder's NaN
// as the category "nan", and an imputer as the replacement of one text.
func (g *Graph) NullTexts() map[Feature]string {
	texts, only := map[Feature]string{}, map[Feature]string{}
	numbered := g.numberings()
	for _, n := range g.Nodes {
		for c := 0; c < n.Width && n.testsText(); c++ {
			switch op := n.Op.(type) {
			case *Find:
				f, ok := n.Args[0].feature(c)
				if text, has := missingCategory(op.Keys.Strings, numbered[n]); ok && has {
					texts[f] = text
				} else if ok && op.Keys.Len() == 1 {
					only[f] = op.Keys.Strings[0]
				}
			case *Where:
				f, ok := n.Args[2].feature(c % n.Args[2].Width)
				if text, tested := only[f]; ok && tested && n.Args[1].Constant() != nil {
					texts[f] = text
				}
			}
		}
	}
	return texts
}

// numberings returns each [Find] whose positions are used as they are, as the codes 0, 1, 2 and so on.
func (g *Graph) numberings() map[*Node]bool {
	numbered := map[*Node]bool{}
	for _, n := range g.Nodes {
		if take, ok := n.Op.(*Take); ok && len(take.Table.Ints) > 0 {
			codes := take.Table.Ints[:len(take.Table.Ints)-1] // the last is for what is not found
			numbered[n.Args[0]] = slices.EqualFunc(codes, Span(0, len(codes)), func(a int64, b int) bool { return a == int64(b) })
		}
	}
	return numbered
}

func (n *Node) testsText() bool {
	return len(n.Args) > 0 && n.Args[len(n.Args)-1].Kind == plan.String
}

// missingCategory finds Python's NaN or None among an encoder's categories.
// "None" may be a word like any other, unless it comes last against the order of the rest.
// An encoder that numbers its categories leaves NaN as it is, so the code in its export is of no use.
func missingCategory(keys []string, numbered bool) (text string, ok bool) {
	if slices.Contains(keys, "nan") {
		return "nan", !numbered
	}
	last := len(keys) - 1
	return "None", last > 0 && keys[last] == "None" && keys[last-1] > "None" && slices.IsSorted(keys[:last])
}

// UnroutedFeatures reports, by input and column, the features that reach as NaN
// an ensemble which sends every NaN right, as one does that was never told where they go.
func (g *Graph) UnroutedFeatures() [][]bool {
	reach := columnSet{}
	routes := func(t Tree) bool {
		return slices.ContainsFunc(t.Branches, func(b Branch) bool { return b.MissingLeft })
	}
	for _, n := range slices.Backward(g.Nodes) {
		switch op := n.Op.(type) {
		case *Trees:
			if !slices.ContainsFunc(op.Trees, routes) {
				n.reads(Span(0, n.Width), reach.add)
			}
		case *Impute:
		default:
			if n.IsFloat() {
				n.reads(reach.of(n), reach.add)
			}
		}
	}
	return g.features(reach)
}
