// Package pygen makes random typed Python functions and edge values for them,
// and asks CPython what they give, so that tests can hold every tier to its answers.
package pygen

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

var (
	edgeInts = []int64{
		0, 1, -1, 2, -2, 3, 7, -7, 10, 12, 31, 63, 64, 100, 255, 1000, -1000, 2024, 1 << 31, 1 << 32, -1 << 32,
		3037000500, 1<<53 + 1, 1 << 62, math.MaxInt64, math.MinInt64, math.MinInt64 + 1,
	}
	edgeFloats = []float64{
		0, math.Copysign(0, -1), 1, -1, 0.5, -0.5, 1.5, 2.5, 0.1, 0.125, 2.675, -0.005, 3, 1e-5, 1e15, 1e16, 1e21, 1234567.891,
		1 << 53, 1 << 63, -1 << 63, 1e308, -1e308, 5e-324, math.Inf(1), math.Inf(-1), math.NaN(),
	}
	edgeTexts = []string{
		"", " ", "a", "b", "ab", "A", "0", "7", "-12", "+3", " 42 ", "007", "1_0", "1.5", "-.5", "1e3", "nan", "inf", ".", "-", ",",
		"9223372036854775808", "a,b,,c", "banana", "an", "Hello, World", "the quick  brown\tfox jumps over it", "  padded\n", "a b a c b a",
		"o'neil-smith", `back\slash "q"`, "line\r\nbreak\x1cx", "%", "é", "ß", "İ", "ǆ", "ΟΔΟΣ ΟΔΟΣ", "żółwik", "naïve\u00a0café\u2003",
		"٣٤", "²", "日本語 テキスト", "a😀b", "2024-02-29", "2023-02-29", "2021-01-03 10:20:30", "x1 y22 z333", "ann@example.com",
	}
	alphabets = []string{"ab", "abc ", "0123456789", "0123456789.-", "abAB 01,.-_", "aé日😀 ", "aeiou xyzXYZ\t"}
	edgeDays  = []int32{0, -1, 59, 11016, 18630, 19782, 20088, int32(datetime.MinDate), int32(datetime.MaxDate)}
)

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

// Column returns n values of a type, of which about one in nullEvery is NULL; none if that is 0.
func Column(r *rand.Rand, t plan.Type, n, nullEvery int) plan.Vector {
	v := plan.NewVector(t, n)
	for row := range n {
		if nullEvery > 0 && r.IntN(nullEvery) == 0 {
			v.SetNull(row)
		} else {
			fill(r, &v, row)
		}
	}
	return v
}

func fill(r *rand.Rand, v *plan.Vector, row int) {
	day := pick(r, pick(r, edgeDays...), r.Int32N(40000)-10000)
	switch v.Type.Kind {
	case plan.Bool:
		plan.Values[bool](v)[row] = r.IntN(2) == 0
	case plan.Int64:
		plan.Values[int64](v)[row] = pick(r, pick(r, edgeInts...), r.Int64N(13)-4, r.Int64N(6), int64(r.Uint64())>>r.IntN(64))
	case plan.Float64:
		plan.Values[float64](v)[row] = pick(r, pick(r, edgeFloats...), float64(r.IntN(20001)-10000)/1000, float64(r.IntN(17)-8)/2,
			r.NormFloat64()*math.Pow10(r.IntN(24)-8))
	case plan.String, plan.Bytes:
		letters := []rune(pick(r, alphabets...))
		text := make([]rune, pick(r, r.IntN(4), r.IntN(12), r.IntN(40)))
		for i := range text {
			text[i] = pick(r, letters...)
		}
		v.Strings[row] = pick(r, string(text), pick(r, edgeTexts...))
	case plan.Date:
		plan.Values[int32](v)[row] = day
	case plan.Timestamp:
		plan.Values[int64](v)[row] = int64(day)*int64(datetime.Day) + pick(r, 0, r.Int64N(86400)*1e6, r.Int64N(int64(datetime.Day)))
	case plan.List:
		n := pick(r, r.IntN(3), r.IntN(6), r.IntN(6), r.IntN(45))
		first := v.Children[0].Grow(n)
		plan.Values[plan.ListEntry](v)[row] = plan.ListEntry{Offset: uint64(first), Len: uint64(n)}
		for i := range n {
			fill(r, &v.Children[0], first+i)
		}
	}
}

// Show spells a value in full, as Python's repr does. A struct is a tuple.
func Show(v *plan.Vector, row int) string {
	if v.IsNull(row) {
		return "None"
	}
	var items []string
	switch v.Type.Kind {
	case plan.Int64:
		return strconv.FormatInt(plan.Values[int64](v)[row], 10)
	case plan.Float64:
		return pylib.FloatRepr(plan.Values[float64](v)[row])
	case plan.String:
		return pylib.Repr(v.Strings[row])
	case plan.Bytes:
		return pylib.BytesRepr(v.Strings[row])
	case plan.Date:
		return fmt.Sprintf("day(%q)", time.Unix(int64(plan.Values[int32](v)[row])*86400, 0).UTC().Format(time.DateOnly))
	case plan.Timestamp:
		return fmt.Sprintf("moment(%q)", time.UnixMicro(plan.Values[int64](v)[row]).UTC().Format("2006-01-02T15:04:05.000000"))
	case plan.Interval:
		return fmt.Sprintf("micros(%d)", tier.Micros(plan.Values[plan.Span](v)[row]))
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[row]
		for i := range int(entry.Len) {
			items = append(items, Show(&v.Children[0], int(entry.Offset)+i))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case plan.Struct:
		for i := range v.Children {
			items = append(items, Show(&v.Children[i], row))
		}
		return "(" + strings.Join(items, ", ") + ")"
	}
	return tier.Repr(v, row)
}
