package vectors

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SameLayout reports whether a vector of one type is, as it stands, a vector of the other.
func SameLayout(from, to plan.Type) bool {
	switch {
	case IsText(from) || IsText(to):
		return IsText(from) && IsText(to) && (from.Kind == plan.Bytes) == (to.Kind == plan.Bytes)
	case from.Kind != to.Kind:
		return false
	case from.Kind == plan.Decimal:
		return from.Scale == to.Scale && from.Precision <= to.Precision
	case from.Kind == plan.List:
		return SameLayout(*from.Elem, *to.Elem)
	}
	return slices.EqualFunc(from.Fields, to.Fields, func(a, b plan.Field) bool { return SameLayout(a.Type, b.Type) })
}

// Convertible reports whether [Convert] takes vectors of one type to the other.
func Convertible(from, to plan.Type) bool {
	switch {
	case from.Kind == plan.Null || to.Kind == plan.Null || SameLayout(from, to):
		return true
	case from.IsNumeric() && to.IsNumeric():
		return to.IsFloat() || !from.IsFloat()
	case from.Kind == plan.List && to.Kind == plan.List:
		return Convertible(*from.Elem, *to.Elem)
	}
	return from.Kind == plan.Struct && to.Kind == plan.Struct &&
		slices.EqualFunc(from.Fields, to.Fields, func(a, b plan.Field) bool { return Convertible(a.Type, b.Type) })
}

// Convert makes dst hold src's values as type t, or fails if one does not fit.
// Only a float is rounded to. dst borrows from src and reuses its own memory,
// so it must not be written to, nor used for another pair of types.
func Convert(dst, src *plan.Vector, t plan.Type) error {
	dst.Type, dst.Len = t, src.Len
	if src.Type.Kind == plan.Null || t.Kind == plan.Null {
		return allNull(dst, src, t)
	}
	dst.Valid = src.Valid
	switch {
	case t.Kind == plan.List:
		dst.Data = src.Data
		return Convert(&children(dst, 1)[0], &src.Children[0], *t.Elem)
	case t.Kind == plan.Struct:
		for i := range children(dst, len(t.Fields)) {
			if err := Convert(&dst.Children[i], &src.Children[i], t.Fields[i].Type); err != nil {
				return err
			}
		}
	case SameLayout(src.Type, t):
		dst.Data, dst.Strings = src.Data, src.Strings
	case t.Kind == plan.Float32:
		return toFloats[float32](dst, src)
	case t.Kind == plan.Float64:
		return toFloats[float64](dst, src)
	case IsText(t):
		dst.Strings = slices.Grow(dst.Strings[:0], src.Len)[:src.Len]
		for i := range dst.Strings {
			if dst.Strings[i] = ""; !src.IsNull(i) {
				dst.Strings[i] = exactText(src, i)
			}
		}
	default:
		return toExact(dst, src)
	}
	return nil
}

func allNull(dst, src *plan.Vector, t plan.Type) error {
	*dst = plan.NewVector(t, src.Len)
	if IsText(t) {
		dst.Strings = make([]string, src.Len)
	}
	for i := range src.Len {
		if src.Type.Kind != plan.Null && !src.IsNull(i) {
			return fmt.Errorf("a %s value stands where only NULL was expected", src.Type)
		}
		dst.SetNull(i)
	}
	return nil
}

type number interface {
	int8 | int16 | int32 | int64 | float32 | float64
}

func cast[From, To number](out []To, src *plan.Vector) {
	for i, x := range plan.Values[From](src) {
		out[i] = To(x)
	}
}

func toFloats[T float32 | float64](dst, src *plan.Vector) error {
	out := resize[T](dst)
	switch src.Type.Kind {
	case plan.Int8:
		cast[int8](out, src)
	case plan.Int16:
		cast[int16](out, src)
	case plan.Int32:
		cast[int32](out, src)
	case plan.Int64:
		cast[int64](out, src)
	case plan.Float32:
		cast[float32](out, src)
	case plan.Float64:
		cast[float64](out, src)
	default:
		for i := range out {
			if src.IsNull(i) {
				continue
			}
			x, err := strconv.ParseFloat(exactText(src, i), 8*dst.Type.Kind.Width())
			if err != nil {
				return misfit(src, i, dst.Type)
			}
			out[i] = T(x)
		}
	}
	return nil
}

// Unscaled returns row i of a vector of integers or bounded decimals, without its point.
func Unscaled(v *plan.Vector, i int) decimal128.Num {
	switch v.Type.Kind {
	case plan.Int8:
		return decimal128.FromI64(int64(plan.Values[int8](v)[i]))
	case plan.Int16:
		return decimal128.FromI64(int64(plan.Values[int16](v)[i]))
	case plan.Int32:
		return decimal128.FromI64(int64(plan.Values[int32](v)[i]))
	case plan.Int64:
		return decimal128.FromI64(plan.Values[int64](v)[i])
	}
	x := plan.Values[plan.Int128](v)[i]
	return decimal128.New(x.High, x.Low)
}

func exactText(v *plan.Vector, i int) string {
	if IsText(v.Type) {
		return v.Strings[i]
	}
	scale := int32(v.Type.Scale)
	return decimal.NewFromBigInt(Unscaled(v, i).BigInt(), -scale).StringFixed(scale)
}

func misfit(src *plan.Vector, i int, t plan.Type) error {
	if exactText(src, i) == "NaN" {
		return fmt.Errorf("a value is NaN, which %s holds only on the server; cast the column to a float or to text", t)
	}
	return fmt.Errorf("the value %.60s does not fit in %s", exactText(src, i), t)
}

// toExact converts between integers and decimals.
func toExact(dst, src *plan.Vector) error {
	t := dst.Type
	width := t.Kind.Width()
	dst.Data = slices.Grow(dst.Data[:0], max(16, src.Len*width))[:src.Len*width]
	if t.Kind == plan.Int64 && src.Type.Kind == plan.Int32 {
		cast[int32](plan.Values[int64](dst), src)
		return nil
	}
	for i := range src.Len {
		if src.IsNull(i) {
			continue
		}
		x, ok := rescaled(src, i, t.Scale)
		if !ok || !SetUnscaled(dst, i, x) {
			return misfit(src, i, t)
		}
	}
	return nil
}

func rescaled(v *plan.Vector, i, scale int) (x decimal128.Num, ok bool) {
	var exact decimal.Decimal
	if IsText(v.Type) {
		if n, ok := smallDecimal(v.Strings[i], scale); ok {
			return decimal128.FromI64(n), true
		}
		var err error
		if exact, err = decimal.NewFromString(v.Strings[i]); err != nil {
			return x, false
		}
	} else {
		x = Unscaled(v, i)
		more := scale - v.Type.Scale
		if more == 0 {
			return x, true
		}
		if more > 0 && more < plan.MaxPrecision && FitsDigits(x, plan.MaxPrecision-more) {
			return x.IncreaseScaleBy(int32(more)), true
		}
		exact = decimal.NewFromBigInt(x.BigInt(), -int32(v.Type.Scale))
	}
	exact = exact.Shift(int32(scale))
	if !exact.IsInteger() {
		return x, false
	}
	return fromBig(exact.BigInt())
}

// smallDecimal is the fast path of rescaled, for plain text whose result has at most 18 digits.
func smallDecimal(text string, scale int) (n int64, ok bool) {
	digits, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(digits, ".")
	if whole == "" || len(fraction) > scale || len(whole)+scale > 18 {
		return 0, false
	}
	for i := range len(whole) + scale {
		digit := byte(0)
		if i < len(whole) {
			digit = whole[i] - '0'
		} else if i-len(whole) < len(fraction) {
			digit = fraction[i-len(whole)] - '0'
		}
		if digit > 9 {
			return 0, false
		}
		n = 10*n + int64(digit)
	}
	if negative {
		n = -n
	}
	return n, true
}

func fromBig(n *big.Int) (decimal128.Num, bool) {
	if n.BitLen() > 127 {
		return decimal128.Num{}, false
	}
	return decimal128.FromBigInt(n), true
}

// FitsDigits reports whether x has at most the given number of digits.
func FitsDigits(x decimal128.Num, digits int) bool {
	limit := decimal128.GetScaleMultiplier(digits)
	return x.Less(limit) && limit.Negate().Less(x)
}

// SetUnscaled is the inverse of [Unscaled]. It reports whether x fits in v's type.
func SetUnscaled(v *plan.Vector, i int, x decimal128.Num) bool {
	n := int64(x.LowBits())
	switch v.Type.Kind {
	case plan.Int8:
		plan.Values[int8](v)[i] = int8(n)
	case plan.Int16:
		plan.Values[int16](v)[i] = int16(n)
	case plan.Int32:
		plan.Values[int32](v)[i] = int32(n)
	case plan.Int64:
		plan.Values[int64](v)[i] = n
	default:
		plan.Values[plan.Int128](v)[i] = plan.Int128{Low: x.LowBits(), High: x.HighBits()}
		return FitsDigits(x, v.Type.Precision)
	}
	return Unscaled(v, i) == x
}
