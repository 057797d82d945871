package frame

import (
	"bytes"
	"database/sql/driver"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Lit returns a constant. It takes nil, bools, numbers, strings, []byte,
// time.Time, time.Duration, [Interval], decimal.Decimal, slices of those (a
// list), pointers to them, and any driver.Valuer. An [Expr] is returned as it is.
//
// A constant adapts to what it meets: a float to a decimal column exactly as
// it is spelled, a string to a date, and a time.Time, which is otherwise an
// instant, to a date or a timestamp without zone by its own clock reading.
// In a comparison, or in place of a float32, 0.1 is the float32 that prints as 0.1.
func Lit(value any) Expr {
	switch v := value.(type) {
	case Expr:
		return v
	case *Case:
		return v.Otherwise(nil)
	}
	// The constant is the value as it is now, whatever the caller does to it later.
	valuer, isValuer := value.(driver.Valuer)
	switch rv := reflect.ValueOf(value); {
	case isNil(value), rv.Type() == reflect.TypeFor[decimal.Decimal]():
	case rv.Kind() == reflect.Pointer && !isValuerOnlyByPointer(rv):
		return Lit(rv.Elem().Interface())
	case isValuer:
		return valueOf(valuer)
	case rv.Kind() != reflect.Slice || rv.IsNil():
	case rv.Type().Elem().Kind() == reflect.Uint8:
		value = bytes.Clone(rv.Bytes())
	default:
		return List(items(rv)...).withName("literal")
	}
	return newExpr("literal", func(s *scope) plan.Expr { return s.literal(value) })
}

// valueOf asks for the value now, and keeps any failure for the action.
func valueOf(valuer driver.Valuer) Expr {
	plain, err := func() (_ driver.Value, err error) {
		defer catch(&err)
		return valuer.Value()
	}()
	if reflect.TypeOf(plain) == reflect.TypeOf(valuer) {
		err = fmt.Errorf("the Value method of %T gives that same type", valuer)
	}
	if err != nil {
		return Lit(nil).checked(func() { check(err) })
	}
	return Lit(plain)
}

func isValuerOnlyByPointer(pointer reflect.Value) bool {
	valuer := reflect.TypeFor[driver.Valuer]()
	return pointer.Type().Implements(valuer) && !pointer.Elem().Type().Implements(valuer)
}

func items(slice reflect.Value) []any {
	out := make([]any, slice.Len())
	for i := range out {
		out[i] = slice.Index(i).Interface()
	}
	return out
}

// DateOf returns the constant for a day.
func DateOf(year, month, day int) Expr {
	return newExpr("literal", func(*scope) plan.Expr {
		t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
		if t.Day() != day || int(t.Month()) != month {
			fail("there is no day %04d-%02d-%02d", year, month, day)
		}
		return plan.Const(plan.Date, t)
	})
}

// Days returns an interval of n days.
func Days(n int32) Interval { return Interval{Days: n} }

// Months returns an interval of n months.
func Months(n int32) Interval { return Interval{Months: n} }

func (s *scope) literal(value any) plan.Expr {
	v := reflect.ValueOf(value)
	if value == nil || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Slice) && v.IsNil() {
		return &plan.Literal{}
	}
	switch value := value.(type) {
	case []byte:
		return plan.Const(plan.Bytes, value)
	case time.Time:
		lit := plan.Const(plan.TimestampTZ, value.UTC().Truncate(time.Microsecond))
		_, offset := value.Zone()
		s.clocks[lit] = lit.Value.(time.Time).Add(time.Duration(offset) * time.Second)
		return lit
	case time.Duration:
		return plan.Const(plan.Interval, Interval{Micros: value.Microseconds()})
	case Interval:
		return plan.Const(plan.Interval, value)
	case decimal.Decimal:
		if lit := decimalConst(value); lit != nil {
			return lit
		}
		fail("the decimal constant has more than %d digits", plan.MaxPrecision)
	case *DataFrame:
		fail("a frame is not a value; use its Scalar method")
	}
	switch {
	case v.Kind() == reflect.Bool:
		return plan.Const(plan.Bool, v.Bool())
	case v.Kind() == reflect.String && !utf8.ValidString(v.String()):
		fail("the text %.40q is not UTF-8; pass it as []byte", v.String())
	case v.Kind() == reflect.String:
		return textConst(v.String())
	case v.CanInt():
		return intConst(v.Int())
	case v.CanUint() && v.Uint() > math.MaxInt64:
		return decimalConst(decimal.NewFromUint64(v.Uint()))
	case v.CanUint():
		return intConst(int64(v.Uint()))
	case v.Kind() == reflect.Float32:
		return plan.Const(plan.Float32, v.Float())
	case v.Kind() == reflect.Float64:
		return plan.Const(plan.Float64, v.Float())
	}
	fail("a %T cannot be a constant", value)
	return nil
}

func textConst(s string) *plan.Literal { return plan.Const(plan.String, s) }
func intConst(n int64) *plan.Literal   { return plan.Const(plan.Int64, n) }

// decimalConst returns nil if no decimal type holds d.
func decimalConst(d decimal.Decimal) *plan.Literal {
	if d.Exponent() > plan.MaxPrecision || d.Exponent() < -plan.MaxPrecision {
		return nil
	}
	scale := max(-d.Exponent(), 0)
	text := d.StringFixed(scale)
	whole, _, _ := strings.Cut(strings.TrimLeft(text, "-0"), ".")
	precision := max(len(whole)+int(scale), 1)
	if precision > plan.MaxPrecision {
		return nil
	}
	return &plan.Literal{Value: text, T: plan.DecimalOf(precision, int(scale))}
}

var timeLayouts = []string{
	time.DateOnly, "2006-01-02 15:04", "2006-01-02 15:04:05.999999", "2006-01-02 15:04:05.999999Z07:00", "2006-01-02 15:04:05.999999Z07",
}

// adapt returns e, if it is a constant, in the form that suits an operand of type to.
func (s *scope) adapt(e plan.Expr, to Type) plan.Expr {
	lit, ok := e.(*plan.Literal)
	if !ok || lit.T.Kind == to.Kind {
		return e
	}
	switch v := lit.Value.(type) {
	case int64:
		if to.Kind == plan.Decimal {
			return decimalConst(decimal.NewFromInt(v))
		}
	case float64:
		if to.Kind == plan.Decimal && !math.IsNaN(v) && !math.IsInf(v, 0) {
			spelled := strconv.FormatFloat(v, 'g', -1, 8*lit.T.Kind.Width())
			if exact := decimalConst(decimal.RequireFromString(spelled)); exact != nil {
				return exact
			}
		}
	case time.Time:
		if clock, ok := s.clocks[e]; ok && (to.Kind == plan.Date || to.Kind == plan.Timestamp) {
			return clockConst(clock, to)
		}
	case string:
		if lit.T.Kind == plan.String && to.IsTemporal() {
			return parsedConst(v, to)
		}
	}
	return e
}

// asShown returns e, if it is a constant, as the value of type t that a person means by it.
// A float32 that shows as 0.1 is not the Go constant 0.1, nor is the text of a time "9:30".
func asShown(e plan.Expr, t Type) plan.Expr {
	lit, ok := e.(*plan.Literal)
	if !ok {
		return e
	}
	switch v := lit.Value.(type) {
	case float64:
		if narrow, ok := asFloat32(lit); ok && t.Kind == plan.Float32 {
			return plan.Const(lit.T.Kind, narrow)
		}
	case string:
		switch typeDigits.ReplaceAllString(t.Native, "") {
		case "uuid":
			if id, err := uuid.Parse(v); err == nil {
				return textConst(id.String())
			}
		case "time", "time without time zone":
			return timeOfDayConst(v)
		}
	}
	return e
}

// typeDigits matches the precision in a name such as time(3).
var typeDigits = regexp.MustCompile(`\(\d\)`)

// asFloat32 returns the float32 that a constant is, or that prints as the constant does.
func asFloat32(lit *plan.Literal) (float64, bool) {
	switch v := lit.Value.(type) {
	case int64:
		return float64(v), -1<<24 <= v && v <= 1<<24
	case float64:
		narrow := float64(float32(v))
		return narrow, narrow == v || strconv.FormatFloat(narrow, 'e', -1, 32) == strconv.FormatFloat(v, 'e', -1, 64)
	}
	return 0, false
}

func timeOfDayConst(text string) plan.Expr {
	const whole = "15:04:05.999999"
	for _, layout := range []string{whole, "15:04"} {
		if t, err := time.Parse(layout, text); err == nil {
			return textConst(t.Format(whole))
		}
	}
	if text != "24:00" && text != "24:00:00" {
		fail("%q is not a time of day; spell it like 15:04 or 15:04:05", text)
	}
	return textConst("24:00:00")
}

func clockConst(t time.Time, to Type) plan.Expr {
	if to.Kind == plan.Date && !t.Equal(t.Truncate(24*time.Hour)) {
		to = timestampType
	}
	return plan.Const(to.Kind, t)
}

func parsedConst(text string, to Type) plan.Expr {
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, strings.Replace(text, "T", " ", 1)); err == nil {
			if strings.Contains(layout, "Z") && to.Kind != plan.TimestampTZ {
				fail("%q has a zone, but the %s that it meets has none", text, to)
			}
			return clockConst(t.UTC(), to)
		}
	}
	fail("%q is not a %s; spell it like 2024-01-31 or 2024-01-31 15:04:05", text, to)
	return nil
}
