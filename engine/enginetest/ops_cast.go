package enginetest

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func castCases() []opCase {
	tInt8, tInt32, tSmall := plan.Of(plan.Int8), plan.Of(plan.Int32), plan.DecimalOf(4, 2)
	fractions := floats(0, minusZero, 2.7, -2.7, 2.5, 1.005, 0.125, 99.995, 127.9, -128.9, 128, 1e-7, 0x1p63, -0x1p63, 0x1p31,
		1e300, -1e300, 1e-50, 1e-45, math.MaxFloat32, 3.4028235e38, 3.4028235677973366e38, inf, -inf, nan)
	numbers := texts("0", "-7", "+7", " 12 ", "007", "128", "2.5", "1.005", ".5", "5.", "1e2", "1E-2", "-0", "1e999", "-1e-999", "1e39",
		"9223372036854775807", "9223372036854775808", "0.1234567890123456789", "", " ", "n/a", "1_0", "0x10", "1d", "1 2", "--1", "١",
		"inf", "-Infinity", "NaN")
	days := texts("2024-02-29", "2023-02-29", "2024-04-31", "2024-13-01", "1900-02-29", "2000-02-29", "2024-1-5", " 2024-01-05 ",
		"2024-01-05 10:20", "2024-01-05T10:20:30", "2024-01-05 23:59:59.9999999", "2024-01-05 00:20:30.5+02:00", "2024-01-05T10:20Z",
		"2024-01-05 22:20:30-0330", "2023-03-12 02:30:00", "2024-01-05 25:00:00", "01/02/2024", "2024", "today", "epoch", "")
	var list []scalar
	add := func(from domain, targets ...plan.Type) {
		for _, to := range targets {
			strict := func(a []any) any { return converted(a[0], from.t, to) }
			list = append(list, fn(plan.OpCast, to, strict, from).named("to "+to.String()))
			if slices.ContainsFunc(from.values, func(v any) bool { return fails(strict([]any{v})) }) {
				list = append(list, fn(plan.OpTryCast, to, func(a []any) any {
					if v := strict(a); !fails(v) {
						return v
					}
					return nil
				}, from).named("to "+to.String()))
			}
		}
	}
	add(edgeBools, tInt, tFloat, tMoney, tText)
	add(edgeInts, tBool, tInt8, tInt32, tFloat, tFloat32, tSmall, plan.DecimalOf(19, 0), tText)
	add(fractions, tBool, tInt8, tInt32, tInt, tFloat32, tSmall)
	add(floats(append(scatteredFloats(), 3, 1e15, 1e16, 1234567890123456.5, 1e-4, 1e-5, 1e23, 2e23, 18014398509481992)...), tText)
	add(edgeFloats32, tInt, tFloat, tSmall, tText)
	add(edgeMoney, tBool, tInt8, tInt, tFloat, plan.DecimalOf(3, 1), plan.DecimalOf(20, 5), tText)
	add(decimals(plan.DecimalOf(9, 9), "0", "-0.5", "0.000000001"), tText)
	add(decimals(plan.DecimalOf(38, 20), "0.1", "123456789.123456789", "-0.30000000000000001665", "9007199254740993.00000000000000000001",
		"1.05", "0.00000000000000000007", "99999999999999.99"), tFloat, tText, tInt, tMoney)
	add(floats(0.1, 1234567890.123456, 1e22, 2e23, -1e-20, 1e31), plan.DecimalOf(38, 7))
	add(numbers, tInt8, tInt, tFloat, tFloat32, tSmall)
	add(texts("true", " F ", "Yes", "0", "2", "on", "tr", ""), tBool)
	add(days, tDate, tClock, tInstant)
	add(edgeTexts, tBytes)
	add(domain{t: tBytes, values: []any{[]byte{}, []byte("é'\\"), []byte{0xff}}}, tText)
	add(edgeDates, tClock, tInstant, tText)
	add(edgeClocks, tDate, tInstant, tText)
	add(edgeInstants, tDate, tClock, tText)
	add(intLists, plan.ListOf(tFloat))
	add(domainOf(plan.ListOf(tFloat), []any{}, []any{2.7, nil, -0.5}), plan.ListOf(tInt))
	return scalarCases(list...)
}

func fails(answer any) bool { _, is := answer.(mustFail); return is }

func scatteredFloats() []float64 {
	random := rand.New(rand.NewPCG(2, 3))
	var values []float64
	for _, v := range edgeFloats.values {
		values = append(values, v.(float64))
	}
	for i := range 300 {
		values = append(values, math.Float64frombits(random.Uint64()), random.NormFloat64()*math.Pow10(i%30-6))
	}
	return values
}

// converted is the meaning of plan.OpCast.
func converted(value any, from, to plan.Type) any {
	if to.Kind == plan.String {
		return asText(value, from)
	}
	switch v := value.(type) {
	case nil:
		return nil
	case []any:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = converted(item, *from.Elem, *to.Elem)
		}
		return items
	case bool:
		return converted(map[bool]int64{true: 1}[v], tInt, to)
	case string:
		return fromText(v, to)
	case time.Time:
		if to.Kind == plan.Date {
			return v.Truncate(24 * time.Hour)
		}
		return v
	case float64:
		return fromFloat(v, from, to)
	}
	switch x := exact(value); {
	case to.Kind == plan.Bool:
		return !x.IsZero()
	case to.IsFloat():
		return fromText(x.String(), to)
	case to.IsInteger():
		return fitted(x.Truncate(0), to)
	default:
		return fitted(x.Round(int32(to.Scale)), to)
	}
}

func fromFloat(v float64, from, to plan.Type) any {
	switch {
	case to.Kind == plan.Bool:
		return v != 0
	case to.Kind == plan.Float64:
		return v
	case to.Kind == plan.Float32:
		return float64(float32(v))
	case math.IsNaN(v) || math.IsInf(v, 0):
		return mustFail{}
	case to.IsInteger():
		whole, _ := big.NewFloat(v).Int(nil)
		return fitted(decimal.NewFromBigInt(whole, 0), to)
	}
	return fromText(asText(v, from).(string), to)
}

func asText(value any, from plan.Type) any {
	switch v := value.(type) {
	case []byte:
		if !utf8.Valid(v) {
			return mustFail{}
		}
		return string(v)
	case decimal.Decimal:
		return v.StringFixed(int32(from.Scale))
	case time.Time:
		if from.Kind == plan.Date {
			return v.Format(time.DateOnly)
		}
		return show(v)
	case float64:
		bits := 8 * from.Kind.Width()
		if size := math.Abs(v); size != 0 && (size < 1e-4 || size >= 1e16) || v != v {
			return strings.TrimPrefix(strings.ToLower(strconv.FormatFloat(v, 'e', -1, bits)), "+")
		}
		text := strconv.FormatFloat(v, 'f', -1, bits)
		if !strings.Contains(text, ".") {
			text += ".0"
		}
		return text
	}
	return fmt.Sprint(value)
}

func fromText(text string, to plan.Type) any {
	if to.Kind == plan.Bytes {
		return []byte(text)
	}
	switch text = strings.TrimSpace(text); {
	case to.Kind == plan.Bool:
		if i := slices.Index(strings.Fields("false f no n 0 true t yes y 1"), strings.ToLower(text)); i >= 0 {
			return i >= 5
		}
	case to.IsInteger():
		if n, err := strconv.ParseInt(text, 10, 8*to.Kind.Width()); err == nil {
			return n
		}
	case to.IsFloat():
		if v, err := strconv.ParseFloat(text, 8*to.Kind.Width()); !errors.Is(err, strconv.ErrSyntax) && !strings.Contains(text, "_") {
			return v
		}
	case to.Kind == plan.Decimal:
		if x, err := decimal.NewFromString(text); err == nil {
			return fitted(x.Round(int32(to.Scale)), to)
		}
	default:
		for _, clock := range []string{"", " 15:04", " 15:04:05", " 15:04Z07:00", " 15:04:05Z07:00", " 15:04:05Z0700"} {
			if m, err := time.Parse("2006-1-2"+clock, strings.Replace(text, "T", " ", 1)); err == nil {
				return converted(m.UTC().Truncate(time.Microsecond), tClock, to)
			}
		}
	}
	return mustFail{}
}
