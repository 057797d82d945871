package tosql

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxTerms bounds the weights, branches and other operations that scalar SQL may spell out.
const maxTerms = 1 << 20

// work counts what a graph's SQL holds, and what one row goes through.
type work struct {
	written  float64 // operations in the text
	computed float64 // arithmetic operations for a row
	visited  float64 // branches on a row's paths
	branches float64
	columns  int // the most that one node needs
}

// rowAtATime are the costs of an engine that states none. They were measured on PostgreSQL.
var rowAtATime = plan.Costs{Operation: 8, Visit: 35}

// Cost estimates the nanoseconds that [Scalar]'s SQL takes for a row, on one
// thread. Its error says why the graph cannot be scalar SQL.
func Cost(g *graph.Graph, traits plan.Traits) (nsPerRow float64, err error) {
	var w work
	for _, n := range g.Unroll().Nodes {
		if err := expressible(n); err != nil {
			return 0, err
		}
		w.add(n)
	}
	if w.written > maxTerms {
		return 0, fmt.Errorf("its SQL would hold about %.0f operations, and the limit is %d", w.written, maxTerms)
	}
	if err := checkWidth(w.columns, traits); err != nil {
		return 0, err
	}
	p := cmp.Or(traits.Costs, rowAtATime)
	return w.computed*p.Operation + w.visited*p.Visit + w.branches*p.Branch, nil
}

func expressible(n *graph.Node) error {
	var u graph.Unary
	switch op := n.Op.(type) {
	case *graph.Unary:
		u = *op
	case *graph.Dense:
		u = op.Activation
	case *graph.Grams:
		return errors.New("counting the words of a text has no form in SQL")
	case *graph.Shapley:
		return errors.New("the contributions of trees have no form in SQL")
	case *graph.Couple:
		if n.Width > maxCoupled {
			return fmt.Errorf("an SVM's probabilities for more than %d classes have no form in SQL", maxCoupled)
		}
	}
	switch {
	case u.Func == graph.Probit:
		return errors.New("the post-transform PROBIT has no form in SQL")
	case (u.Func == graph.Erf || u.Func == graph.Gelu) && n.Kind == plan.Float64:
		return errors.New("the operators Erf and Gelu have no form in SQL that is as precise as float64")
	}
	return nil
}

func (w *work) add(n *graph.Node) {
	const function = 8 // operations that take as long as a call of exp
	each := 1
	switch op := n.Op.(type) {
	case *graph.Const, *graph.Select:
		return
	case *graph.Read:
		each = 3
	case *graph.Unary, *graph.Softmax:
		each = function
	case *graph.Dense:
		each, w.columns = 2*n.Args[0].Width+function, max(w.columns, n.Width, n.Args[0].Width)
	case *graph.Distance:
		each = 4 * n.Args[0].Width
	case *graph.Reduce:
		each = n.Args[0].Width / n.Width
	case *graph.Couple:
		each = coupleSweeps * 4 * n.Width * (n.Width + 2)
	case *graph.Find:
		each = op.Keys.Len()
	case *graph.Take:
		each = op.Table.Len() / op.RowWidth
	case *graph.OneHot:
		w.written += float64(n.Width*op.Depth) / 16 // the tables that are folded on the way
	case *graph.Trees:
		w.addTrees(op)
	}
	w.written += float64(each * n.Width)
	w.computed += float64(each * n.Width)
}

func (w *work) addTrees(op *graph.Trees) {
	shared := 0
	for i := range op.Trees {
		t := &op.Trees[i]
		branches := float64(len(t.Branches))
		w.written += branches + float64(len(t.Leaves))
		w.computed += float64(len(t.Targets))
		w.branches += branches
		w.visited += (math.Log2(branches+1) + float64(t.Depth())) / 2
		if len(t.Targets) > 1 {
			shared++
			w.visited += 2 * float64(len(t.Targets))
		}
	}
	w.columns = max(w.columns, shared)
}
