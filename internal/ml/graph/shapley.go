package graph

import (
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// Shapley is the exact SHAP values of a tree ensemble: column p*Targets+k is what
// player p adds to target k. Its argument is that of the [Trees], and each of
// those columns belongs to one player.
//
// A player who is left out takes the value of each Background row in turn. With
// no background, a branch on that player sends its LeftShares each way.
type Shapley struct {
	Trees      []Tree
	Targets    int
	Players    []int // by column of the argument
	Background []Sample
}

// Sample is a row of a background. The weights of all rows sum to 1.
type Sample struct {
	Columns []float64
	Weight  float64
}

// Explainer computes a [Shapley] row by row. It serves one goroutine.
type Explainer struct {
	op     *Shapley
	tree   *Tree
	row    []float64
	result []float64

	// Without a background. Over the orders in which players join, a leaf gives
	// player i its value times the integral from 0 to 1 of (met[i] - share[i])
	// times the product, over the path's other players, of share*(1-t) + met*t.
	// That is a polynomial, so its values at a few points give it exactly.
	points, weights []float64
	share           []float64 // by player: of training rows that pass its branches on the path
	strayed         []bool    // by player: the row fails one of those branches, so met is 0
	products, sums  []float64 // by depth and point; sums by target of the tree too
	spread          []float64 // by point

	// With one.
	other  []float64
	source []source // by player
	split  []int    // the players on which the two rows have parted, on this path
}

// source says whose value a player has.
type source uint8

const (
	either source = iota
	fromRow
	fromOther
)

// NewExplainer returns the working space for op.
func NewExplainer(op *Shapley) *Explainer {
	players, depth, targets := slices.Max(op.Players)+1, 0, 0
	for i := range op.Trees {
		depth, targets = max(depth, op.Trees[i].Depth()), max(targets, len(op.Trees[i].Targets))
	}
	n := min(depth, players)/2 + 1
	e := &Explainer{
		op: op, points: make([]float64, n), weights: make([]float64, n), spread: make([]float64, n),
		share: slices.Repeat([]float64{1}, players), strayed: make([]bool, players), source: make([]source, players),
		products: make([]float64, (depth+1)*n), sums: make([]float64, (depth+1)*n*targets),
	}
	quad.Legendre{}.FixedLocations(e.points, e.weights, 0, 1)
	copy(e.products, slices.Repeat([]float64{1}, n))
	return e
}

// Add adds the SHAP values of a row to result.
func (e *Explainer) Add(result, row []float64) {
	e.result, e.row = result, row
	for i := range e.op.Trees {
		if e.tree = &e.op.Trees[i]; e.op.Background == nil {
			e.byShares(e.tree.Root, 0)
		}
		for _, sample := range e.op.Background {
			e.other = sample.Columns
			e.against(e.tree.Root, sample.Weight, 0)
		}
	}
}

// byShares credits the branches below ref. It returns, by target and point, the
// sum of the leaves there, each times the product along its path.
func (e *Explainer) byShares(ref int32, depth int) []float64 {
	n, targets := len(e.points), e.tree.Targets
	product, sum := e.products[depth*n:][:n], e.sums[depth*n*len(targets):][:n*len(targets)]
	if ref < 0 {
		for k, value := range e.tree.Leaf(ref) {
			for j, p := range product {
				sum[k*n+j] = value * p
			}
		}
		return sum
	}
	clear(sum)
	b := &e.tree.Branches[ref]
	player, goesLeft := e.op.Players[b.Feature], b.GoesLeft(e.row[b.Feature])
	share, strayed := e.share[player], e.strayed[player]
	for side, child := range [2]int32{b.Left, b.Right} {
		part := e.tree.LeftShares[ref]
		if side == 1 {
			part = 1 - part
		}
		e.share[player], e.strayed[player] = share*part, strayed || goesLeft != (side == 0)
		e.descend(e.products[(depth+1)*n:][:n], product, player, share, part, strayed)
		below := e.byShares(child, depth+1)
		for i, s := range below {
			sum[i] += s
		}
		if !strayed {
			e.credit(player, below, share)
		}
	}
	e.share[player], e.strayed[player] = share, strayed
	return sum
}

// descend replaces a player's factor, which it had for share and strayed, by its present one.
func (e *Explainer) descend(next, product []float64, player int, share, part float64, strayed bool) {
	for j, t := range e.points {
		factor := part
		if !strayed {
			if factor = e.share[player] * (1 - t); !e.strayed[player] {
				factor += t
			}
			factor /= share*(1-t) + t
		}
		next[j] = product[j] * factor
	}
}

// credit gives a player the leaves below a branch, less what its last branch above, at share, gave it of them.
func (e *Explainer) credit(player int, below []float64, share float64) {
	met := func(share, t float64) float64 { return (1 - share) / (share*(1-t) + t) }
	for j, t := range e.points {
		now := -1 / (1 - t)
		if !e.strayed[player] {
			now = met(e.share[player], t)
		}
		e.spread[j] = e.weights[j] * (now - met(share, t))
	}
	for k, target := range e.tree.Targets {
		var total float64
		for j, w := range e.spread {
			total += w * below[k*len(e.spread)+j]
		}
		e.result[player*e.op.Targets+target] += total
	}
}

// against credits the leaves that some mix of the row and the other reaches. Of
// the a+b players in split, a have the row's value; weight holds a! b! / (a+b)!.
func (e *Explainer) against(ref int32, weight float64, a int) {
	for ref >= 0 {
		b := &e.tree.Branches[ref]
		player, mine, theirs := e.op.Players[b.Feature], b.child(e.row), b.child(e.other)
		switch {
		case mine == theirs || e.source[player] == fromRow:
			ref = mine
		case e.source[player] == fromOther:
			ref = theirs
		default:
			e.split = append(e.split, player)
			n := len(e.split)
			e.source[player] = fromRow
			e.against(mine, weight*float64(a+1)/float64(n), a+1)
			e.source[player] = fromOther
			e.against(theirs, weight*float64(n-a)/float64(n), a)
			e.source[player], e.split = either, e.split[:n-1]
			return
		}
	}
	for _, player := range e.split {
		sharers := a
		if e.source[player] == fromOther {
			sharers = a - len(e.split)
		}
		for k, value := range e.tree.Leaf(ref) {
			e.result[player*e.op.Targets+e.tree.Targets[k]] += value * weight / float64(sharers)
		}
	}
}

func (b *Branch) child(row []float64) int32 {
	if b.GoesLeft(row[b.Feature]) {
		return b.Left
	}
	return b.Right
}

// addMean adds to each target the tree's mean below ref, by its LeftShares, times weight.
func (t *Tree) addMean(sums []float64, ref int32, weight float64) {
	if ref < 0 {
		for k, value := range t.Leaf(ref) {
			sums[t.Targets[k]] += value * weight
		}
		return
	}
	t.addMean(sums, t.Branches[ref].Left, weight*t.LeftShares[ref])
	t.addMean(sums, t.Branches[ref].Right, weight*(1-t.LeftShares[ref]))
}
