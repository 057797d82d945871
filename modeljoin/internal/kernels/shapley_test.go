package kernels

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// lopsided grows a tree with some paths that are too long for a table.
func lopsided(random *rand.Rand, t *graph.Tree, columns, depth int) int32 {
	if depth <= 0 {
		return addLeaf(t, []float64{random.NormFloat64(), random.NormFloat64()})
	}
	b := graph.Branch{Feature: random.Int32N(int32(columns)), Threshold: float64(random.IntN(3)), MissingLeft: random.IntN(2) == 0}
	if random.IntN(5) == 0 {
		b.Set = []float64{0, 2}
	}
	at := addBranch(t, b, float64(random.IntN(9))/8)
	left, right := lopsided(random, t, columns, depth-1), lopsided(random, t, columns, depth-1-random.IntN(20))
	t.Branches[at].Left, t.Branches[at].Right = left, right
	return at
}

// worth is what a tree adds to its target k when only the players in the coalition have the row's values.
func worth(op *graph.Shapley, t *graph.Tree, ref int32, k int, coalition uint, row, other []float64) float64 {
	if ref < 0 {
		return t.Leaf(ref)[k]
	}
	b, from := &t.Branches[ref], other
	if coalition>>op.Players[b.Feature]&1 == 1 {
		from = row
	}
	switch {
	case from == nil:
		share := t.LeftShares[ref]
		return share*worth(op, t, b.Left, k, coalition, row, other) + (1-share)*worth(op, t, b.Right, k, coalition, row, other)
	case b.GoesLeft(from[b.Feature]):
		return worth(op, t, b.Left, k, coalition, row, other)
	}
	return worth(op, t, b.Right, k, coalition, row, other)
}

// byDefinition sums over every coalition.
func byDefinition(op *graph.Shapley, players int, row []float64) []float64 {
	values, background := make([]float64, players*op.Targets), op.Background
	if background == nil {
		background = []graph.Sample{{Weight: 1}}
	}
	weight := func(others int) float64 {
		return math.Gamma(float64(others+1)) * math.Gamma(float64(players-others)) / math.Gamma(float64(players+1))
	}
	tree := &op.Trees[0]
	for coalition := range uint(1) << players {
		for k, target := range tree.Targets {
			var v float64
			for _, sample := range background {
				v += sample.Weight * worth(op, tree, tree.Root, k, coalition, row, sample.Columns)
			}
			for p := range players {
				if size := bits.OnesCount(coalition); coalition>>p&1 == 1 {
					values[p*op.Targets+target] += v * weight(size-1)
				} else {
					values[p*op.Targets+target] -= v * weight(size)
				}
			}
		}
	}
	return values
}

func TestShapleyAgreesWithItsDefinition(t *testing.T) {
	const players, columns, count = 11, 13, 3
	random, tabled, left := rand.New(rand.NewPCG(3, 4)), 0, 0
	randomRow := func() (row []float64) {
		for range columns {
			row = append(row, []float64{0, 1, 2, 3, math.NaN()}[random.IntN(5)])
		}
		return row
	}
	for round := range testenv.Size(16, 400) {
		tree := graph.Tree{Targets: []int{0, 2}}
		tree.Root = lopsided(random, &tree, columns, []int{0, 3, 7, 20}[round/2%4])
		op := &graph.Shapley{Trees: []graph.Tree{tree}, Targets: 3, Players: append(graph.Span(0, players), 0, 5)}
		if round%2 == 1 {
			op.Background = []graph.Sample{{Columns: randomRow(), Weight: 0.25}, {Columns: randomRow(), Weight: 0.75}}
		}
		rows, src, dst := [count][]float64{}, make([]float64, columns*Strip), make([]float64, players*op.Targets*Strip)
		for i := range rows {
			rows[i] = randomRow()
			for c, x := range rows[i] {
				src[c*Strip+i] = x
			}
		}
		packed := NewShapley[float64](op)
		packed.Run(dst, src, Strip, count, packed.NewSpace(), func() bool { return false })
		tabled, left = tabled+len(packed.trees[0].tables), left+len(packed.rest.Trees)
		for i, row := range rows {
			whole := make([]float64, players*op.Targets)
			graph.NewExplainer(op).Add(whole, row)
			for c, want := range byDefinition(op, players, row) {
				if got := dst[c*Strip+i]; !(math.Abs(got-want) < 1e-10 && math.Abs(whole[c]-want) < 1e-10) {
					t.Fatalf("round %d, row %d, column %d: %v packed and %v whole, want %v", round, i, c, got, whole[c], want)
				}
			}
		}
	}
	if tabled == 0 || left == 0 {
		t.Errorf("%d tables and %d trees too deep for them were tried", tabled, left)
	}
}
