package pysql

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The rewriting of an expression whose ints may overflow, so that it computes in a wider type.

var tWide = plan.Of(plan.Decimal)

var (
	overflowing = []plan.Op{plan.OpAdd, plan.OpSub, plan.OpMul, plan.OpAbs, plan.OpFloorDiv}
	// takesWide are the operations that mean the same for whole decimals as for ints.
	takesWide = slices.Concat(overflowing, []plan.Op{
		plan.OpMod, plan.OpEq, plan.OpNe, plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe, plan.OpIn,
		plan.OpLeast, plan.OpGreatest, plan.OpIsNull, plan.OpNotNull,
	})
)

func mayOverflow(e plan.Expr) bool {
	f, ok := e.(*plan.Func)
	return ok && f.T.Kind == plan.Int64 && slices.Contains(overflowing, f.Op)
}

func wideType(t plan.Type) plan.Type {
	if t.Kind == plan.Int64 {
		return tWide
	}
	return t
}

// widen rewrites e for variables that hold each int as an unbounded decimal.
// An operation that needs an int gets one, and may still overflow.
func widen(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Literal:
		if n, ok := e.Value.(int64); ok {
			return &plan.Literal{Value: strconv.FormatInt(n, 10), T: tWide}
		}
		return &plan.Literal{Value: e.Value, T: wideType(e.T)}
	case *plan.Column:
		if strings.HasPrefix(e.Name, "arg") && !strings.Contains(e.Name, "_") {
			return plan.Convert(e, wideType(e.T))
		}
		return &plan.Column{Name: e.Name, T: wideType(e.T)}
	case *plan.Case:
		c := *plan.MapChildren(e, widen).(*plan.Case)
		c.T = wideType(c.T)
		return &c
	case *plan.Func:
		return widenFunc(e)
	}
	return e
}

func widenFunc(f *plan.Func) plan.Expr {
	if f.Op == plan.OpBitAnd {
		if mask, _ := constant[int64](f.Args[1]); mask > 0 && mask < safeInts && mask&(mask+1) == 0 {
			f = plan.Apply(plan.OpMod, tInt, f.Args[0], intSQL(mask+1))
		}
	}
	args := slices.Clone(f.Args)
	if slices.Contains(takesWide, f.Op) || f.Op == plan.OpCast && f.T.Kind != plan.Int64 {
		for i, arg := range args {
			args[i] = widen(arg)
		}
		return plan.Apply(f.Op, wideType(f.T), args...)
	}
	for i, arg := range args {
		if !plan.Is[*plan.Literal](arg) {
			args[i] = plan.Convert(widen(arg), arg.Type())
		}
	}
	return plan.Convert(plan.Apply(f.Op, f.T, args...), wideType(f.T))
}
