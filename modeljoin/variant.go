package modeljoin

import (
	"fmt"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/modeljoin/internal/native"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// variant is the part of a model's graph that a query needs.
type variant struct {
	graph    *graph.Graph
	used     [][]bool
	work     work
	pruned   int // tree branches that the query's filters rule out
	programs memo[*native.Program]
	sqlCosts memo[sqlCost]
}

func newVariant(g *graph.Graph) *variant {
	v := &variant{graph: g, used: g.Used(), work: workOf(g)}
	v.sqlCosts.size = 4 // dialects
	return v
}

var unbounded = plan.Bounds{Min: math.Inf(-1), Max: math.Inf(1)}

func isBounded(b plan.Bounds) bool { return b.Min > unbounded.Min || b.Max < unbounded.Max }

// variant returns the graph of the given columns, for features within the bounds.
func (s *source) variant(columns []int, slots []features.Slot, bounds []plan.Bounds) *variant {
	whole, _ := s.variants.get(fmt.Sprint(columns), func() (*variant, error) { return newVariant(s.graph.Keep(columns)), nil })
	if whole.work.branches == 0 || !slices.ContainsFunc(bounds, isBounded) {
		return whole
	}
	byInput := make([][]plan.Bounds, len(s.inputs))
	for i, in := range s.inputs {
		byInput[i] = slices.Repeat([]plan.Bounds{unbounded}, in.Width)
	}
	for i, b := range bounds {
		if slot := slots[i]; slot.Width == 1 {
			byInput[slot.Input][slot.Column] = b
		}
	}
	smaller, _ := s.variants.get(fmt.Sprint(columns, byInput), func() (*variant, error) {
		g := whole.graph.Prune(byInput)
		if g == whole.graph {
			return whole, nil
		}
		v := newVariant(g)
		v.pruned = whole.work.branches - v.work.branches
		return v, nil
	})
	return smaller
}

// reads returns the positions of the features that can change an output. A
// routine takes at least one argument, so there is always one.
func (v *variant) reads(slots []features.Slot) []int {
	var read []int
	for i, slot := range slots {
		if slices.Contains(v.used[slot.Input][slot.Column:][:slot.Width], true) {
			read = append(read, i)
		}
	}
	if len(read) == 0 {
		return []int{0}
	}
	return read
}

func (v *variant) program(set kernels.Set) (*native.Program, error) {
	return v.programs.get(set.String(), func() (*native.Program, error) { return native.Compile(v.graph, set) })
}
