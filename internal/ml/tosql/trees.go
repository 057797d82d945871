package tosql

import (
	"fmt"
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ramp is a value that never falls as one feature rises. A tree tests the feature
// itself, against the last number that takes the value to the threshold, so
// narrowing, scaling and imputing cost nothing for each row and are still exact.
type ramp struct {
	feature plan.Expr
	at      func(float64) float64
	missing float64 // the value when the feature is NULL or NaN
}

// then returns the ramp followed by f, which never falls. It is nil if r is.
func (r *ramp) then(f func(float64) float64) *ramp {
	if r == nil {
		return nil
	}
	return &ramp{feature: r.feature, at: func(x float64) float64 { return f(r.at(x)) }, missing: f(r.missing)}
}

// last returns the greatest number of the feature's type that the ramp takes to
// at most the threshold, or nil if there is none.
func (r *ramp) last(threshold float64) *plan.Literal {
	// Numbers are searched in order by rank: a float's rank is its bits, negated below zero.
	top, kind := int64(math.Float64bits(math.Inf(1))), r.feature.Type().Kind
	ranked := func(rank int64) float64 {
		return math.Copysign(math.Float64frombits(uint64(max(rank, -rank))), float64(rank))
	}
	switch kind {
	case plan.Float64:
	case plan.Float32:
		top = int64(math.Float32bits(float32(math.Inf(1))))
		ranked = func(rank int64) float64 {
			return math.Copysign(float64(math.Float32frombits(uint32(max(rank, -rank)))), float64(rank))
		}
	default:
		top, ranked = math.MaxInt64, func(rank int64) float64 { return float64(rank) }
	}
	low, high := -top, top
	if r.at(ranked(low)) > threshold {
		return nil
	}
	for low < high {
		if middle := high - int64((uint64(high)-uint64(low))/2); r.at(ranked(middle)) <= threshold {
			low = middle
		} else {
			high = middle - 1
		}
	}
	if r.feature.Type().IsInteger() {
		return plan.Const(plan.Int64, low)
	}
	return plan.Const(kind, ranked(low))
}

// brancher writes the branches of an ensemble.
type brancher struct {
	features []*value
	// widened holds each Float32 feature as a Float64, or is nil if they are compared as they are.
	widened map[plan.Expr]plan.Expr
}

func (a arithmetic) brancher(features []*value) brancher {
	w := brancher{features: features}
	if a.traits.SlowFloat32Constants {
		w.widened = map[plan.Expr]plan.Expr{}
	}
	return w
}

// operands returns a feature and its limit as they are compared.
func (w brancher) operands(feature plan.Expr, limit *plan.Literal) (plan.Expr, *plan.Literal) {
	if w.widened == nil || limit.T.Kind != plan.Float32 {
		return feature, limit
	}
	if w.widened[feature] == nil {
		w.widened[feature] = plan.Convert(feature, double)
	}
	return w.widened[feature], float(limit.Value.(float64))
}

// split returns a condition for a branch, and whether the rows that meet it go
// left. The others, for which it may be NULL, go the other way.
func (w brancher) split(b *graph.Branch) (cond plan.Expr, left bool) {
	v := w.features[b.Feature]
	switch {
	case v.table != nil:
		outcomes := v.table.outcomes.Constant().Floats
		cond, otherwise := v.table.differing(func(k int) bool { return b.GoesLeft(outcomes[k]) })
		return cond, !otherwise
	case b.Set != nil:
		var members []plan.Expr
		for _, x := range b.Set {
			members = append(members, float(x))
		}
		if b.MissingLeft {
			members = append(members, float(math.NaN()))
		}
		return isAmong(v.expr(), members), true
	case v.ramp != nil:
		if limit := v.ramp.last(b.Threshold); limit != nil {
			feature, limit := w.operands(v.ramp.feature, limit)
			return compare(feature, limit, b.GoesLeft(v.ramp.missing))
		}
	}
	return compare(v.expr(), float(b.Threshold), b.MissingLeft)
}

// compare is [brancher.split] for x <= limit. Its condition is never true for NULL or NaN.
func compare(x plan.Expr, limit *plan.Literal, missingLeft bool) (cond plan.Expr, left bool) {
	switch {
	case !missingLeft:
		return test(plan.OpLe, x, limit), true
	case x.Type().IsInteger():
		return test(plan.OpGt, x, limit), false
	}
	// NaN is above every number, and stays so when negated.
	return test(plan.OpLt, negate(x), negate(limit)), false
}

// trees returns the sum for each target. A tree that adds to several is written
// once, as the number of a leaf, by which each target then looks up its share.
func (a arithmetic) trees(op *graph.Trees, features []*value) []*value {
	w, terms := a.brancher(features), make([][]*value, len(op.Base))
	for target, base := range op.Base {
		if base != 0 {
			terms[target] = []*value{number(base)}
		}
	}
	for i := range op.Trees {
		tree := &op.Trees[i]
		size := spanOf(tree.Leaves...)
		if len(tree.Targets) == 1 {
			e := w.cases(tree, tree.Root, func(leaf []float64) *plan.Literal { return a.weight(leaf[0]) })
			terms[tree.Targets[0]] = append(terms[tree.Targets[0]], sized(e, size))
			continue
		}
		numbers, shares := map[string]int{}, make([][]plan.Expr, len(tree.Targets))
		reached := w.cases(tree, tree.Root, func(leaf []float64) *plan.Literal {
			key := fmt.Sprint(leaf)
			if _, seen := numbers[key]; !seen {
				numbers[key] = len(numbers)
				for k, share := range leaf {
					shares[k] = append(shares[k], a.weight(share))
				}
			}
			return whole(numbers[key])
		})
		for k, target := range tree.Targets {
			share := plan.Apply(plan.OpListGet, double, plan.Apply(plan.OpList, plan.ListOf(double), shares[k]...), reached)
			terms[target] = append(terms[target], sized(share, size))
		}
	}
	sums := make([]*value, len(terms))
	for target := range sums {
		sums[target] = a.sum(terms[target]...)
	}
	return sums
}

// cases writes the subtree at ref.
func (w brancher) cases(tree *graph.Tree, ref int32, leaf func([]float64) *plan.Literal) plan.Expr {
	if ref < 0 {
		return leaf(tree.Leaf(ref))
	}
	b := &tree.Branches[ref]
	cond, left := w.split(b)
	met, unmet := b.Right, b.Left
	if left {
		met, unmet = unmet, met
	}
	then, otherwise := w.cases(tree, met, leaf), w.cases(tree, unmet, leaf)
	if x, ok := then.(*plan.Literal); ok {
		if y, ok := otherwise.(*plan.Literal); ok && x.Value == y.Value {
			return then
		}
	}
	return plan.If(cond, then, otherwise)
}
