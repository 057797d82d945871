package frame

import (
	"slices"

	"github.com/google/uuid"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// This file compares the types that are an engine's own. One with a
// plan.Comparison is compared in that type. So are a uuid and a time of day, which
// have the order of their text, but whose index a cast would hide. The rest,
// such as json, have no order but that of their text.

func hasTextsOrder(t Type) bool {
	return t.Kind == plan.Other && (t.Native == "uuid" || t.Native == "time without time zone")
}

func ownType(c *plan.Comparison) Type { return Type{Kind: plan.Other, Native: c.Name, Comparison: c} }

// inOwnType converts e to the type that c stands for. An enum is always cast,
// because PostgreSQL has no operators for a domain over one, and does not say that a column is that.
func inOwnType(e plan.Expr, c *plan.Comparison) plan.Expr {
	if c.Labels != nil && !isNullConst(e) {
		return plan.Apply(plan.OpCast, ownType(c), e)
	}
	return plan.Convert(e, ownType(c))
}

// sortable returns e in the form in which it is sorted and grouped.
func sortable(e plan.Expr) plan.Expr {
	switch t, c := e.Type(), e.Type().Comparison; {
	case c != nil && (t.Kind == plan.String || c.Labels != nil):
		return inOwnType(e, c)
	case c != nil, hasTextsOrder(t):
		return e
	case t.Kind == plan.Other, t.Kind == plan.Null:
		return plan.Convert(e, textType)
	}
	return e
}

// asResult is the inverse of sortable, for a key or an extreme. Programs see it
// as text, and later steps still compare it as what it was.
func asResult(e plan.Expr) plan.Expr {
	if t := e.Type(); t.Kind == plan.Other {
		return plan.Convert(e, Type{Kind: plan.String, Comparison: t.Comparison})
	}
	return e
}

func textOf(e plan.Expr) (text string, isTextConst bool) {
	if lit, ok := e.(*plan.Literal); ok && lit.T.Kind == plan.String {
		text, isTextConst = lit.Value.(string)
	}
	return text, isTextConst
}

// leadingComparison returns the comparison among values that asks the most, or nil if none has one.
func leadingComparison(values []plan.Expr) (lead *plan.Comparison) {
	for _, v := range values {
		if c := v.Type().Compared(); c != nil && (lead == nil || lead.EqualAsText && !c.EqualAsText) {
			lead = c
		}
	}
	return lead
}

// hasOtherType reports whether v has a type, and not the one that c stands for.
func hasOtherType(v plan.Expr, c *plan.Comparison) bool {
	return v.Type().Kind != plan.Null && !c.Like(v.Type().Compared())
}

// withSharedComparison returns t, which holds all of values, with their comparison if every one is sure to fit it.
func withSharedComparison(t Type, values []plan.Expr) Type {
	c := leadingComparison(values)
	if c == nil {
		return t
	}
	isForeign := func(v plan.Expr) bool {
		if text, ok := textOf(v); ok {
			return !c.AnyText && !slices.Contains(c.Labels, text)
		}
		return hasOtherType(v, c)
	}
	if slices.ContainsFunc(values, isForeign) {
		c = nil
	}
	return t.MapLeaves(func(leaf Type) Type {
		leaf.Comparison = c
		return leaf
	})
}

// comparisonWithConstants returns the comparison of values that are of one type, apart from
// text constants that its engine takes for that type too. Otherwise it returns nil.
func (s *scope) comparisonWithConstants(values []plan.Expr) *plan.Comparison {
	c := leadingComparison(values)
	isOther := func(v plan.Expr) bool {
		_, isConst := textOf(v)
		return !isConst && hasOtherType(v, c)
	}
	if c == nil || slices.ContainsFunc(values, isOther) || len(s.misfits(c, values)) > 0 {
		return nil
	}
	anySpelling := *c
	anySpelling.EqualAsText = false // "0" stays as it is written, beside "$0.00"
	return &anySpelling
}

// ownOperands converts the operands of a comparison to the engine's own type
// that one of them has. It returns nil if they are to meet as text, or have no such type.
// A constant that is no value of the type equals nothing, so it is left out of a longer list.
func (s *scope) ownOperands(what string, ordered bool, values []plan.Expr) []plan.Expr {
	c := leadingComparison(values)
	if c == nil {
		return indexedOperands(values)
	}
	var out []plan.Expr
	misfits := s.misfits(c, values)
	for i, v := range values {
		t := v.Type()
		text, isConst := textOf(v)
		switch {
		case t.Kind != plan.Null && t.Kind != plan.String && t.Kind != plan.Other:
			return nil
		case isConst && misfits[text] && ordered && c.Labels != nil:
			fail("%q has no place in the order of %s, which lacks that label%s", text, c.Name, suggest.Hint(text, c.Labels))
		case isConst && misfits[text] && ordered:
			fail("%q is no value of %s, so it has no place in that order; to compare texts, cast the other side to Text", text, c.Name)
		case isConst && misfits[text]:
			if i == 0 {
				return nil
			}
			continue
		case isConst, t.Kind == plan.Null, c.Like(t.Comparison):
		case !ordered, c.AnyText: // the server too compares citext with text as text
			return nil
		case t.Kind == plan.Other, t.Comparison != nil:
			fail("%s cannot order a value of %s with one of another type; cast both to Text", what, c.Name)
		}
		out = append(out, inOwnType(v, c))
	}
	if len(out) < 2 {
		return nil
	}
	return out
}

// misfits returns the text constants among values that are no value of the type that c stands for.
func (s *scope) misfits(c *plan.Comparison, values []plan.Expr) map[string]bool {
	var texts []string
	for _, v := range values {
		if text, isConst := textOf(v); isConst {
			texts = append(texts, text)
		}
	}
	found := map[string]bool{}
	check(session.FindMisfits(s.ctx, c, texts, found))
	return found
}

// indexedOperands is ownOperands for the types that have the order of their text.
func indexedOperands(values []plan.Expr) []plan.Expr {
	at := slices.IndexFunc(values, func(v plan.Expr) bool { return hasTextsOrder(v.Type()) })
	if at < 0 {
		return nil
	}
	own, out := values[at].Type(), slices.Clone(values)
	for i, v := range values {
		text, isConst := textOf(asShown(v, own))
		switch isValid := own.Native != "uuid" || uuid.Validate(text) == nil; {
		case isConst && isValid:
			out[i] = &plan.Literal{Value: text, T: own}
		case !v.Type().Equal(own):
			return nil
		}
	}
	return out
}

// onUUIDs turns a join's equality of a uuid and a text into one of uuids, which
// can use the uuid's index. Text that is no uuid becomes NULL, and still matches nothing.
func onUUIDs(cond plan.Expr) plan.Expr {
	eq, ok := cond.(*plan.Func)
	if !ok || eq.Op != plan.OpEq {
		return cond
	}
	for i, arg := range eq.Args {
		cast, ok := arg.(*plan.Func)
		if !ok || cast.Op != plan.OpCast || cast.T.Kind != plan.String {
			continue
		}
		if id, text := cast.Args[0], eq.Args[1-i]; id.Type().Native == "uuid" && plan.Is[*plan.Column](text) {
			spelled := test(plan.OpRegexMatch, text, textConst(`^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$`))
			return test(plan.OpEq, id, plan.If(spelled, plan.Convert(text, id.Type()), &plan.Literal{T: id.Type()}))
		}
	}
	return cond
}
