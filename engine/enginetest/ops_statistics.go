package enginetest

import (
	"fmt"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// quantileOf puts NaN last. Between an infinity and a number lies that infinity.
func quantileOf(d domain, q float64, label string) aggregate {
	return aggregate{op: plan.OpQuantile, of: d, result: tFloat, label: label, more: []plan.Expr{constantOf(tFloat, q)},
		want: ofFloats(1, func(x []float64) float64 {
			slices.SortFunc(x, func(a, b float64) int { return compareValues(a, b) })
			place, part := math.Modf(q * float64(len(x)-1))
			low := x[int(place)]
			if part == 0 || low == x[int(place)+1] {
				return low
			}
			return low*(1-part) + x[int(place)+1]*part
		})}
}

// statisticsAtTheEdges are those of a constant, which must be exact, and the quantiles of infinities.
func statisticsAtTheEdges() (list []aggregate) {
	constant, zero := floats(slices.Repeat([]float64{5.4}, 40)...), func([]float64) float64 { return 0 }
	for _, a := range []aggregate{
		{op: plan.OpVariance, want: ofFloats(2, zero)},
		{op: plan.OpStd, want: ofFloats(2, zero)},
		{op: plan.OpCovariance, more: []plan.Expr{wColumn}, want: ofPairs(func(_, _ []float64) any { return 0.0 })},
		{op: plan.OpCorrelation, more: []plan.Expr{wColumn}, want: func([]member) any { return nil }},
		quantileOf(constant, 0.3, ""),
	} {
		a.of, a.result, a.label, a.exact = constant, tFloat, " constant", true
		list = append(list, a)
	}
	for i, d := range []domain{floats(1, 2, inf, inf), floats(-inf, -inf, 1, inf, nan, 2, inf)} {
		for _, q := range []float64{0.1, 0.75, 1} {
			list = append(list, quantileOf(d, q, fmt.Sprintf(" %v of infinities %d", q, i)))
		}
	}
	return list
}
