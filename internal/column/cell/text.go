package cell

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Text returns row i with every digit that it needs, and NULL as "".
func Text(column arrow.Array, i int) string {
	if IsNull(column, i) {
		return ""
	}
	switch c := column.(type) {
	case *array.Date32:
		if v := c.Value(i); v == math.MaxInt32 || v <= -math.MaxInt32 {
			return infinity(v > 0)
		}
		return Value(c, i).(time.Time).Format(time.DateOnly)
	case *array.Timestamp:
		if v := c.Value(i); v == math.MaxInt64 || v <= -math.MaxInt64 {
			return infinity(v > 0)
		}
		text := Value(c, i).(time.Time).Format("2006-01-02 15:04:05.999999")
		if c.DataType().(*arrow.TimestampType).TimeZone != "" {
			text += "+00:00"
		}
		return text
	case *array.List:
		start, end := c.ValueOffsets(i)
		items := make([]string, end-start)
		for j := range items {
			items[j] = member(c.ListValues(), int(start)+j)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case *array.Struct:
		items := make([]string, c.NumField())
		for j, f := range c.DataType().(*arrow.StructType).Fields() {
			items[j] = strconv.Quote(f.Name) + ": " + member(c.Field(j), i)
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return scalarText(Value(column, i))
}

func infinity(positive bool) string {
	if positive {
		return "infinity"
	}
	return "-infinity"
}

func member(column arrow.Array, i int) string {
	switch {
	case IsNull(column, i):
		return "NULL"
	case column.DataType().ID() == arrow.STRING:
		return strconv.Quote(Text(column, i))
	}
	return Text(column, i)
}

func scalarText(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case int64:
		return strconv.FormatInt(v, 10)
	case float32:
		return Float(float64(v), 32)
	case float64:
		return Float(v, 64)
	case decimal.Decimal:
		return v.StringFixed(-v.Exponent())
	case []byte:
		return `\x` + hex.EncodeToString(v)
	case plan.Span:
		return spanText(v)
	}
	return fmt.Sprint(value)
}

// Float spells f with the fewest digits that read back as the same value of
// that many bits. A whole number keeps its ".0", so that it still reads as a float.
func Float(f float64, bits int) string {
	switch abs := math.Abs(f); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case abs != 0 && (abs < 1e-4 || abs >= 1e16):
		return strconv.FormatFloat(f, 'e', -1, bits)
	}
	text := strconv.FormatFloat(f, 'f', -1, bits)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

// spanText gives a form that the engines read back, such as "1 month 2 days 03:04:05".
func spanText(s plan.Span) string {
	var parts []string
	count := func(n int32, unit string) {
		if n != 1 && n != -1 {
			unit += "s"
		}
		if n != 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, unit))
		}
	}
	count(s.Months/12, "year")
	count(s.Months%12, "month")
	count(s.Days, "day")
	if s.Micros != 0 || len(parts) == 0 {
		sign, micros := "", uint64(s.Micros)
		if s.Micros < 0 {
			sign, micros = "-", -micros
		}
		seconds := micros / 1e6
		clock := fmt.Sprintf("%s%02d:%02d:%02d.%06d", sign, seconds/3600, seconds/60%60, seconds%60, micros%1e6)
		parts = append(parts, strings.TrimSuffix(strings.TrimRight(clock, "0"), "."))
	}
	return strings.Join(parts, " ")
}

// Label spells a Go value as the name of a column.
func Label(value any) string {
	switch v := value.(type) {
	case nil:
		return "null"
	case time.Time:
		return strings.TrimSuffix(v.Format("2006-01-02 15:04:05.999999"), " 00:00:00")
	}
	return scalarText(value)
}
