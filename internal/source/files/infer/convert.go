package infer

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/shopspring/decimal"
	"golang.org/x/text/width"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const microsADay = 86400e6

// CanHold reports whether cells can be converted to t.
func CanHold(t plan.Type) bool {
	if t.Kind == plan.Decimal {
		return t.Scale >= 0 && max(t.Scale, 1) <= t.Precision && t.Precision <= plan.MaxPrecision
	}
	return t.Kind == plan.Bool || t.Kind == plan.String || t.IsTemporal() || t.IsNumeric()
}

// Append adds a cell's value to a builder of the column's type. It fails
// rather than round a value or drop part of it.
func (c *Column) Append(b array.Builder, cell []byte, origin Origin) error {
	if text, ok := b.(*array.StringBuilder); ok {
		if c.isNullText(cell, origin) {
			text.AppendNull()
		} else {
			text.BinaryBuilder.Append(cell)
		}
		return nil
	}
	s := trimBlanks(cell)
	if c.rules.isMarker(s) || !c.Type.IsFloat() && isNaN(s) {
		b.AppendNull()
		return nil
	}
	var ok bool
	var hint string
	switch {
	case c.Type.IsNumeric():
		ok, hint = c.appendNumber(b, s, origin)
	case c.Type.IsTemporal():
		ok, hint = c.appendTime(b, s, origin)
	default:
		ok = appendBool(b.(*array.BooleanBuilder), s)
	}
	if !ok {
		return fmt.Errorf("%q does not fit the type %s%s", spotOf(cell, 0).Value, c.Type, hint)
	}
	return nil
}

func (c *Column) isNullText(cell []byte, origin Origin) bool {
	if len(cell) == 0 && (origin == Bare || c.quotesNumbers) {
		return true
	}
	return c.quotesAll && origin == Bare || c.rules.isNull(cell)
}

func appendBool(b *array.BooleanBuilder, s []byte) bool {
	switch strings.ToLower(string(s)) {
	case "true", "t", "yes", "y", "on", "1":
		b.Append(true)
	case "false", "f", "no", "n", "off", "0":
		b.Append(false)
	default:
		return false
	}
	return true
}

func (c *Column) appendTime(b array.Builder, s []byte, origin Origin) (ok bool, hint string) {
	m, ok := c.rules.parseMoment(s, origin)
	order := c.order
	if order == 0 {
		order = m.orders
	}
	switch {
	case !ok:
		return false, "; give its spelling with DateFormat (--date-format)"
	case m.traits&orderMatters != 0 && order == eitherOrder:
		return false, " without DayFirst or MonthFirst (--day-first, --month-first)"
	case m.traits&dotted != 0 && order == MonthFirst && dayExists(m.year, m.day, m.month):
	case m.orders&order == 0:
		return false, " in the order of day and month that was asked for"
	case m.traits&hasZone != 0 && c.Type.Kind != plan.TimestampTZ:
		return false, ", which has no zone"
	}
	micros := m.at(order)
	if dates, isDate := b.(*array.Date32Builder); isDate {
		if micros%microsADay != 0 {
			return false, ", which has no time of day"
		}
		dates.Append(arrow.Date32(micros / microsADay))
	} else {
		b.(*array.TimestampBuilder).Append(arrow.Timestamp(micros))
	}
	return true, ""
}

func (c *Column) appendNumber(b array.Builder, s []byte, origin Origin) (ok bool, hint string) {
	if integers, ok := b.(*array.Int64Builder); ok && isShortInteger(s) {
		i, err := strconv.ParseInt(string(s), 10, 64)
		integers.Append(i)
		return err == nil, ""
	}
	var buf [48]byte
	mark := c.mark
	if origin == TypedCell {
		mark = '.'
	}
	if !isDigit(s[0]) || !isDigit(s[len(s)-1]) {
		s = withoutCurrency(narrowed(s))
	}
	if mark == 0 {
		if mark = '.'; bytes.ContainsAny(s, ".,") {
			return false, " without DecimalMark (--decimal-mark)"
		}
	}
	n, ok := parseNumber(s, mark, true, buf[:])
	if !ok {
		return false, ""
	}
	switch b := b.(type) {
	case *array.Float64Builder:
		f, err := strconv.ParseFloat(string(n.text), 64)
		b.Append(f)
		return err == nil, ""
	case *array.Float32Builder:
		f, err := strconv.ParseFloat(string(n.text), 32)
		b.Append(float32(f))
		return err == nil, ""
	case *array.Decimal128Builder:
		unscaled, ok := n.scaled(c.Type.Scale)
		b.Append(unscaled)
		return ok && unscaled.FitsInPrecision(int32(c.Type.Precision)), ""
	}
	i, err := strconv.ParseInt(string(n.text), 10, 64)
	if err != nil {
		whole, ok := n.scaled(0)
		if !ok || !whole.BigInt().IsInt64() {
			return false, ""
		}
		i = whole.BigInt().Int64()
	}
	return appendInteger(b, i), ""
}

// narrowed turns full-width digits and signs into the usual ones.
func narrowed(s []byte) []byte {
	if bytes.IndexByte(s, 0xef) < 0 { // which starts each of them
		return s
	}
	return width.Fold.Bytes(s)
}

// withoutCurrency drops a currency sign before or after the digits.
func withoutCurrency(s []byte) []byte {
	i := bytes.IndexAny(s, "$€£¥₹")
	if i < 0 {
		return s
	}
	before, after := bytes.TrimSpace(s[:i]), bytes.TrimSpace(bytes.TrimLeft(s[i:], "$€£¥₹"))
	if bytes.ContainsAny(before, "0123456789") && bytes.ContainsAny(after, "0123456789") {
		return s
	}
	return append(bytes.Clone(before), after...)
}

// scaled returns the number times 10^scale, if that is an integer of at most 38 digits.
func (n number) scaled(scale int) (decimal128.Num, bool) {
	d, err := decimal.NewFromString(string(n.text))
	if err != nil || d.Exponent() > 400 || d.Exponent() < -400 {
		return decimal128.Num{}, false
	}
	if d = d.Shift(int32(scale)); !d.IsInteger() || d.BigInt().BitLen() > 127 {
		return decimal128.Num{}, false
	}
	return decimal128.FromBigInt(d.BigInt()), true
}

func appendInteger(b array.Builder, i int64) bool {
	switch b := b.(type) {
	case *array.Int8Builder:
		b.Append(int8(i))
		return i >= math.MinInt8 && i <= math.MaxInt8
	case *array.Int16Builder:
		b.Append(int16(i))
		return i >= math.MinInt16 && i <= math.MaxInt16
	case *array.Int32Builder:
		b.Append(int32(i))
		return i >= math.MinInt32 && i <= math.MaxInt32
	}
	b.(*array.Int64Builder).Append(i)
	return true
}
