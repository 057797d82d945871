package tier

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// LongestShown is how many code points of an argument a message shows.
const LongestShown = 80

// Repr spells one value for a message, much as Python's repr does.
func Repr(v *plan.Vector, row int) string {
	text := []rune(repr(v, row))
	if len(text) > LongestShown {
		return string(text[:LongestShown]) + "…"
	}
	return string(text)
}

func repr(v *plan.Vector, row int) string {
	if v.IsNull(row) {
		return "None"
	}
	switch v.Type.Kind {
	case plan.Bool:
		if plan.Values[bool](v)[row] {
			return "True"
		}
		return "False"
	case plan.Int64:
		return strconv.FormatInt(plan.Values[int64](v)[row], 10)
	case plan.Float64:
		return reprFloat(plan.Values[float64](v)[row])
	case plan.Decimal:
		n := plan.Values[plan.Int128](v)[row]
		unscaled := new(big.Int).Lsh(big.NewInt(n.High), 64)
		unscaled.Add(unscaled, new(big.Int).SetUint64(n.Low))
		scale := int32(v.Type.Scale)
		return "Decimal('" + decimal.NewFromBigInt(unscaled, -scale).StringFixed(scale) + "')"
	case plan.String, plan.Other:
		return requote(strconv.Quote(head(v.Strings[row])))
	case plan.Bytes:
		return "b" + requote(strconv.Quote(head(v.Strings[row])))
	case plan.Date:
		return time.Unix(int64(plan.Values[int32](v)[row])*86400, 0).UTC().Format(time.DateOnly)
	case plan.Timestamp, plan.TimestampTZ:
		return time.UnixMicro(plan.Values[int64](v)[row]).UTC().Format("2006-01-02 15:04:05.999999")
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[row]
		items := make([]string, min(entry.Len, LongestShown))
		for i := range items {
			items[i] = repr(&v.Children[0], int(entry.Offset)+i)
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return fmt.Sprintf("<%s>", v.Type)
}

// head keeps more than is shown, whatever the width of the code points.
func head(s string) string { return s[:min(len(s), 4*LongestShown+4)] }

// requote turns Go's double quotes into the single ones that Python prefers.
func requote(quoted string) string {
	if strings.Contains(quoted, "'") {
		return quoted
	}
	return "'" + strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`) + "'"
}

func reprFloat(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(x)), "+")
	case x != 0 && (size < 1e-4 || size >= 1e16):
		return strconv.FormatFloat(x, 'e', -1, 64)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
