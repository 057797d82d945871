package tosql

import (
	"errors"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	// coupleSweeps is how many of libsvm's sweeps are written out. A row that needs more fails.
	coupleSweeps = 8
	// maxCoupled is the most classes for which they are written.
	maxCoupled = 5
)

var errUnsettled = errors.New("an SVM's class probabilities did not settle in SQL; use the native strategy")

// couple follows [graph.CoupleRow], but scales the probabilities to sum to 1 only
// at the end, so that each update is one step. The pairs lie in [1e-7, 1 - 1e-7],
// so nothing here can leave the range of a float.
func (t *translator) couple(pairs []*value, k int) []*value {
	one := float(1)
	mul := func(a, b plan.Expr) plan.Expr { return apply(plan.OpMul, a, b) }
	sub := func(a, b plan.Expr) plan.Expr { return apply(plan.OpSub, a, b) }
	div := func(a, b plan.Expr) plan.Expr { return apply(plan.OpDiv, a, b) }
	q, diagonal, p := make([][]plan.Expr, k), make([][]plan.Expr, k), make([]plan.Expr, k)
	for i := range k {
		q[i], p[i] = make([]plan.Expr, k), one
	}
	for i := range k {
		for j := i + 1; j < k; j, pairs = j+1, pairs[1:] {
			r := pairs[0].expr()
			q[i][j] = mul(r, sub(r, one))
			q[j][i] = q[i][j]
			diagonal[i], diagonal[j] = append(diagonal[i], mul(sub(one, r), sub(one, r))), append(diagonal[j], mul(r, r))
		}
		q[i][i] = balanced(plan.OpAdd, diagonal[i])
	}
	dot := func(term func(j int) plan.Expr) plan.Expr {
		terms := make([]plan.Expr, k)
		for j := range terms {
			terms[j] = mul(term(j), p[j])
		}
		return balanced(plan.OpAdd, terms)
	}
	// gap is pQp - (Qp)[i], times the sum of p. It is built afresh for each use, so that it needs no columns.
	gap := func(i int) plan.Expr {
		qp := func(i int) plan.Expr { return dot(func(j int) plan.Expr { return q[i][j] }) }
		return sub(div(dot(qp), balanced(plan.OpAdd, p)), qp(i))
	}
	unsettled := func() plan.Expr {
		gaps := make([]plan.Expr, k)
		for i := range gaps {
			gaps[i] = apply(plan.OpAbs, gap(i))
		}
		// Negated and strict, so that it is false for NaN, which in SQL equals itself.
		return test(plan.OpLt, negate(apply(plan.OpGreatest, gaps...)), mul(balanced(plan.OpAdd, p), float(-0.005/float64(k))))
	}
	for range coupleSweeps {
		moving := unsettled()
		for i := range k {
			p[i] = apply(plan.OpAdd, p[i], plan.If(moving, div(gap(i), q[i][i]), mul(q[0][1], float(0))))
		}
	}
	t.failWhen(unsettled(), errUnsettled, nil)
	total := balanced(plan.OpAdd, p)
	out := make([]*value, k)
	for i := range out {
		out[i] = sized(div(p[i], total), span{-200, 8})
	}
	return out
}
