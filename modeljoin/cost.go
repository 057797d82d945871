package modeljoin

import (
	"fmt"
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
)

// cost is an estimate of the nanoseconds that a row takes on one core. Only its
// order of magnitude is meant.
type cost float64

func (c cost) String() string {
	unit, size := "ns", float64(c)
	for _, larger := range []string{"µs", "ms"} {
		if size >= 1000 {
			unit, size = larger, size/1000
		}
	}
	step := math.Pow(10, math.Floor(math.Log10(max(size, 1)))-1)
	return fmt.Sprintf("%.3g %s", math.Round(size/step)*step, unit)
}

// work is what a graph does for one row.
type work struct {
	products int // multiplications in dense layers
	cells    int // values that are computed one by one
	branches int // of all trees
	descents int // branches on one path through every tree
	// countsWords marks what ONNX Runtime does otherwise than scikit-learn.
	countsWords bool
}

// cellsToExplain is how many values take as long as the SHAP values of one branch.
const cellsToExplain = 20

func workOf(g *graph.Graph) (w work) {
	for _, n := range g.Nodes {
		w.cells += n.Width
		switch op := n.Op.(type) {
		case *graph.Dense, *graph.Distance:
			w.products += n.Width * n.Args[0].Width
		case *graph.Recurrent:
			w.products += op.Steps * (len(op.W) + len(op.R))
		case *graph.Grams:
			w.countsWords = true
		case *graph.Shapley:
			for i := range op.Trees {
				w.cells += cellsToExplain * len(op.Trees[i].Branches)
			}
		case *graph.Trees:
			for i := range op.Trees {
				w.branches += len(op.Trees[i].Branches)
				w.descents += op.Trees[i].Depth()
			}
		}
	}
	return w
}

// native estimates the native operator, with its call from the engine.
func (w work) native(set kernels.Set) cost {
	slower := [...]float64{kernels.Portable: 40, kernels.Vec128: 6, kernels.AVX2: 2, kernels.AVX512: 1}[set]
	trees := min(0.012*slower*float64(w.branches), 1.5*float64(w.descents))
	return cost(1 + 0.1*float64(w.cells) + 0.01*slower*float64(w.products) + trees)
}

// onWorkers estimates ONNX Runtime in a cluster's Python workers, with the
// transfer of so many columns.
func (w work) onWorkers(columns int) cost {
	return cost(300 + 30*float64(columns) + float64(w.cells) + 0.02*float64(w.products) + 5*float64(w.descents))
}

// planning estimates what an engine spends on the model's SQL before the first row.
func (w work) planning() cost { return 20_000 * cost(w.cells+w.products+w.branches) }

// packing estimates pruning the trees and packing them for the native operator.
func (w work) packing() cost { return 4000 * cost(w.branches) }

// noticeable is the time below which it is not worth asking how many rows there are.
const noticeable cost = 10e6

// transfer estimates streaming so many columns of a row from a server.
func transfer(columns int) cost { return cost(150 + 60*float64(columns)) }
