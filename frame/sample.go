package frame

import (
	"math/rand/v2"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Sample keeps n rows chosen at random, without replacement. The same rows and
// seed give the same sample on every engine and in every run, which costs a sort.
func (df *DataFrame) Sample(n int, seed int64) *DataFrame {
	return df.then("Sample", func(s *scope) *relation {
		draw := s.draw(seed)
		shuffled := relation{rel: s.rel, columns: s.columns, ordering: ordering{order: []plan.SortKey{{Expr: draw}}}}
		out := shuffled.limit(checkCount(n), 0)
		out.ordering = s.ordering
		return out
	})
}

// SampleFraction keeps each row with the given probability; see [DataFrame.Sample].
func (df *DataFrame) SampleFraction(fraction float64, seed int64) *DataFrame {
	return df.then("SampleFraction", func(s *scope) *relation {
		if inRange := fraction >= 0 && fraction <= 1; !inRange {
			fail("the fraction is from 0 to 1, not %v", fraction)
		}
		return s.filter(test(plan.OpLt, s.draw(seed), intConst(int64(fraction*drawRange))))
	})
}

const drawRange = 1 << 31

// draw returns a pseudo-random column below drawRange. Engines have neither a
// hash nor a generator in common, so it numbers the rows in the order of their
// values and scrambles that number with plain integer arithmetic. Each round
// is a permutation, so up to drawRange rows draw different numbers.
func (s *scope) draw(seed int64) plan.Expr {
	const rounds, half = 3, 1 << 16
	keys := s.keys(anys(s.columns.Names()))
	x := s.asColumn(rowNumber(nil, keys), "_row")
	random := rand.NewPCG(uint64(seed), 0)
	low := func(x plan.Expr) plan.Expr { return integers(plan.OpBitAnd, x, intConst(drawRange-1)) }
	for range rounds {
		odd, offset := int64(random.Uint64()%drawRange|1), int64(random.Uint64()%drawRange)
		x = s.asColumn(low(integers(plan.OpAdd, integers(plan.OpMul, low(x), intConst(odd)), intConst(offset))), "_draw")
		x = integers(plan.OpBitXor, x, integers(plan.OpFloorDiv, x, intConst(half)))
	}
	return s.asColumn(x, "_draw")
}
