package frame

import (
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// This file decides types. Engines convert operands in different ways, so every
// conversion is made here, and stands in the SQL.

// asDecimal returns the decimal type that holds every value of an exact type.
func asDecimal(t Type) Type { return t.AsDecimal().Plain() }

// decimalWith returns the type with that many digits before and after the
// point, or an unbounded one if any of the operands is.
func decimalWith(whole, scale int, operands ...Type) Type {
	if slices.ContainsFunc(operands, func(t Type) bool { return t.Precision == 0 }) {
		return plan.Of(plan.Decimal)
	}
	if scale > plan.MaxPrecision {
		fail("the result needs %d digits after the point, and a decimal has at most %d; round an operand or cast it to Float64", scale, plan.MaxPrecision)
	}
	return plan.DecimalOf(min(max(whole+scale, 1), plan.MaxPrecision), scale)
}

func wholeDigits(t Type) int { return t.Precision - t.Scale }

// common returns the type that holds the values of both, if there is one.
func common(a, b Type) (Type, bool) {
	a, b = a.Plain(), b.Plain()
	if a.Kind > b.Kind {
		a, b = b, a
	}
	switch {
	case a.Equal(b), a.Kind == plan.Null, a.IsInteger() && b.IsInteger(), a.Kind == plan.Date && b.IsTemporal():
		return b, true
	case a.IsNumeric() && b.IsNumeric() && (a.IsFloat() || b.IsFloat()):
		return floatType, true
	case a.IsNumeric() && b.IsNumeric():
		a = asDecimal(a)
		return decimalWith(max(wholeDigits(a), wholeDigits(b)), max(a.Scale, b.Scale), a, b), true
	case a.Kind == plan.String && b.Kind == plan.Other:
		return a, true
	case a.Kind == plan.Other && b.Kind == plan.Other: // two engines may each have a name for one type
		return textType, true
	case a.Kind == plan.List && b.Kind == plan.List:
		elem, ok := common(*a.Elem, *b.Elem)
		return plan.ListOf(elem), ok
	}
	return a, false
}

func mismatch(what string, a, b Type) {
	hint := "; convert one with Cast"
	if a.IsTemporal() && b.IsTemporal() {
		hint = "; convert one with InZone or AssumeZone"
	}
	fail("%s cannot mix %s and %s%s", what, a, b, hint)
}

// adaptAll fits the constants among values to the first that is no constant.
func (s *scope) adaptAll(values []plan.Expr) ([]plan.Expr, Type) {
	i := slices.IndexFunc(values, func(e plan.Expr) bool { return !plan.Is[*plan.Literal](e) })
	if i < 0 {
		i = slices.IndexFunc(values, func(e plan.Expr) bool { return e.Type().Kind == plan.Decimal || e.Type().IsTemporal() })
	}
	lead := values[max(i, 0)].Type()
	out := make([]plan.Expr, len(values))
	for j, v := range values {
		out[j] = s.adapt(v, lead)
	}
	return out, lead
}

func commonOf(what string, values []plan.Expr) Type {
	var t Type
	for _, v := range values {
		next, ok := common(t, v.Type())
		if !ok {
			mismatch(what, t, v.Type())
		}
		t = next
	}
	return withSharedComparison(t, values)
}

// unify converts values to one type.
func (s *scope) unify(what string, values ...plan.Expr) ([]plan.Expr, Type) {
	values, lead := s.adaptAll(values)
	if lead.Kind == plan.Float32 {
		values = narrowed(values)
	}
	t := commonOf(what, values)
	if t.Kind == plan.String && t.Comparison == nil {
		t.Comparison = s.comparisonWithConstants(values)
	}
	for i, v := range values {
		values[i] = convert(v, t)
	}
	return values, t
}

// narrowed makes float32s of the constants among values, if all can then be that.
// Otherwise a mere FillNull(0) would turn each 0.1 into 0.10000000149011612.
func narrowed(values []plan.Expr) []plan.Expr {
	out := slices.Clone(values)
	for i, v := range values {
		if kind := v.Type().Kind; kind == plan.Float32 || kind == plan.Null {
			continue
		}
		lit, ok := v.(*plan.Literal)
		if !ok {
			return values
		}
		narrow, ok := asFloat32(lit)
		if !ok {
			return values
		}
		out[i] = plan.Const(plan.Float32, narrow)
	}
	return out
}

// convert is plan.Convert, and also knows which constants need no cast.
func convert(e plan.Expr, to Type) plan.Expr {
	if lit, ok := e.(*plan.Literal); ok && lit.Value != nil {
		if lit.T.Kind == plan.Float32 && to.Kind == plan.Float64 || lit.T.Kind == plan.Date && to.IsTemporal() {
			return &plan.Literal{Value: lit.Value, T: to}
		}
	}
	if f, ok := e.(*plan.Func); ok && f.Op == plan.OpList && len(f.Args) == 0 && to.Kind == plan.List {
		return plan.Apply(plan.OpList, to)
	}
	return plan.Convert(e, to)
}

// forComparison converts no more than it must, so that a filter still reaches
// an index or a file's statistics.
func (s *scope) forComparison(what string, op plan.Op, values ...plan.Expr) []plan.Expr {
	ordered := op != plan.OpEq && op.Mirror() != ""
	if own := s.ownOperands(what, ordered, values); own != nil {
		return own
	}
	values, lead := s.adaptAll(values)
	for i, v := range values {
		values[i] = asShown(v, lead)
	}
	t := commonOf(what, values)
	if t.Kind == plan.Other || t.Kind == plan.String || t.Kind == plan.Null {
		t = textType
	}
	for i, v := range values {
		switch kind := v.Type().Kind; {
		case t.IsInteger() && v.Type().IsInteger(), t.Kind == plan.Decimal && kind == plan.Decimal:
		case t.Kind == plan.Decimal && kind != plan.Null:
			values[i] = convert(v, asDecimal(v.Type()))
		case lead.Kind == plan.String && kind == plan.String && v.Type().Comparison == nil:
		default:
			values[i] = convert(v, t)
		}
	}
	return values
}

// want converts e to t, which must lose nothing.
func (s *scope) want(what string, e plan.Expr, t Type) plan.Expr {
	e = s.adapt(e, t)
	if c, ok := common(e.Type(), t); !ok || !c.Equal(t) {
		fail("%s must be %s, not %s", what, t, describeOperand(e))
	}
	return convert(e, t)
}

func describeOperand(e plan.Expr) string {
	if c, ok := e.(*plan.Column); ok {
		return "the " + c.T.String() + " column " + strconv.Quote(c.Name)
	}
	return e.Type().String()
}

// number returns e as Int64, Float64, Float32 or a decimal.
func number(what string, e plan.Expr) plan.Expr {
	switch t := e.Type(); {
	case t.IsInteger(), t.Kind == plan.Null:
		return convert(e, intType)
	case !t.IsNumeric():
		fail("%s needs a number, not %s", what, describeOperand(e))
	}
	return e
}
