package tosql

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// strictFeatures returns the features whose NULL makes every output NULL.
func (t *translator) strictFeatures() (features []plan.Expr) {
	for i, in := range t.graph.Inputs {
		for c, strict := range in.Strict {
			if strict {
				features = append(features, t.features[i][c])
			}
		}
	}
	return features
}

func anyNull(exprs []plan.Expr) plan.Expr {
	tests := make([]plan.Expr, len(exprs))
	for i, e := range exprs {
		tests[i] = test(plan.OpIsNull, e)
	}
	return anyOf(tests)
}

// witnessed returns fewer expressions than the strict features, of which one is
// NULL just when one of those is, or nil. A result that is rounded to Float32 has
// a column anyway, which can stand for each feature whose NULL flows into it.
// Those then need no test, and need not be passed from step to step.
func witnessed(strict []plan.Expr, result plan.Expr) []plan.Expr {
	rounded, ok := result.(*plan.Func)
	if !ok || rounded.Op != plan.OpCast || rounded.T.Kind != plan.Float32 {
		return nil
	}
	flows := map[plan.Expr]bool{}
	plan.WalkExpr(func(e plan.Expr) bool {
		flows[e] = true
		return passesNull(e)
	}, rounded.Args[0])
	rest := slices.DeleteFunc(slices.Clone(strict), func(feature plan.Expr) bool { return flows[feature] })
	if len(rest)+1 >= len(strict) {
		return nil
	}
	return append(rest, rounded.Args[0])
}

// passesNull reports whether e is surely NULL when any of its operands is.
func passesNull(e plan.Expr) bool {
	f, ok := e.(*plan.Func)
	if !ok {
		return false
	}
	switch f.Op {
	case plan.OpAdd, plan.OpSub, plan.OpMul, plan.OpDiv, plan.OpNeg, plan.OpCast, plan.OpExp, plan.OpTanh:
		return true
	case plan.OpNative:
		name := f.Args[0].(*plan.Literal).Value
		return name == nativeExp || name == nativeLarger
	}
	return false
}
