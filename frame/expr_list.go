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

// Dot gives the dot product of two lists of numbers, such as embeddings, as a
// Float64. other may be a Go slice. It is NULL if an element is, and lists of
// different lengths fail the query.
func (e Expr) Dot(other any) Expr { return e.dot("Dot", Lit(other)) }

// CosineSimilarity gives the cosine of the angle between two lists, which it takes as [Expr.Dot] does.
// It is NULL if either is all zeros.
func (e Expr) CosineSimilarity(other any) Expr {
	const what = "CosineSimilarity"
	o := Lit(other)
	return e.dot(what, o).Div(e.dot(what, e).Sqrt().Mul(o.dot(what, o).Sqrt()))
}

func (e Expr) dot(what string, other Expr) Expr {
	product := e.combine(other, func(_ *scope, x, y plan.Expr) plan.Expr {
		lists := []plan.Expr{x, y}
		for i, list := range lists {
			if t := elementType(what, list); !t.IsNumeric() && t.Kind != plan.Null {
				fail("%s needs lists of numbers, not %s", what, describeOperand(list))
			}
			lists[i] = convert(list, plan.ListOf(floatType))
		}
		return plan.Apply(plan.OpListDot, floatType, lists...)
	})
	if e.node == other.node {
		return product
	}
	return product.requiring(e.Len().Ne(other.Len()), what+" needs lists of one length")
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
