package frame

import (
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// List makes a list of the values.
func List(values ...any) Expr {
	if len(values) == 0 {
		return newExpr("list", func(*scope) plan.Expr { return plan.Apply(plan.OpList, plan.ListOf(Type{})) })
	}
	return variadic("List", values, func(s *scope, args []plan.Expr) plan.Expr {
		args, t := s.unify("List", args...)
		return plan.Apply(plan.OpList, plan.ListOf(t), args...)
	})
}

func elementType(what string, x plan.Expr) Type {
	if x.Type().Kind != plan.List {
		fail("%s needs a list, not %s", what, describeOperand(x))
	}
	return *x.Type().Elem
}

// At gives a list's element, counted from 0 or back from the end if negative.
// Beyond either end it gives NULL.
func (e Expr) At(index int) Expr {
	position := Lit(min(index, longestText))
	if index < 0 {
		fromEnd := e.Len().Add(max(index, -longestText))
		position = When(fromEnd.Ge(0), fromEnd).Otherwise(nil)
	}
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		return plan.Apply(plan.OpListGet, elementType("At", x), x, s.bind(position))
	})
}

// JoinList joins a list's elements as text, skipping NULLs.
func (e Expr) JoinList(separator string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		elementType("JoinList", x)
		return plan.Apply(plan.OpListJoin, textType, convert(x, plan.ListOf(textType)), textConst(separator))
	})
}

// Field gives one member of a struct, such as one of a function's several values.
func (e Expr) Field(name string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		fields := x.Type().Fields
		i := fields.Index(name)
		if i < 0 {
			fail("%s has no field %q%s", describeOperand(x), name, suggest.Hint(name, fields.Names()))
		}
		return plan.Apply(plan.OpField, fields[i].Type, x, textConst(name))
	}).withName(name)
}
