package tier

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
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
		return pylib.FloatRepr(plan.Values[float64](v)[row])
	case plan.Decimal:
		return "Decimal('" + DecimalAt(v, row).StringFixed(int32(v.Type.Scale)) + "')"
	case plan.String, plan.Other:
		return pylib.Repr(head(v.Strings[row]))
	case plan.Bytes:
		return pylib.BytesRepr(head(v.Strings[row]))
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
		if IsMap(v.Type) {
			return "{" + strings.Join(items, ", ") + "}"
		}
		return "[" + strings.Join(items, ", ") + "]"
	case plan.Struct:
		if IsMap(plan.ListOf(v.Type)) {
			return repr(&v.Children[0], row) + ": " + repr(&v.Children[1], row)
		}
		members := make([]string, len(v.Children))
		for i, f := range v.Type.Fields {
			members[i] = pylib.Repr(f.Name) + ": " + Repr(&v.Children[i], row)
		}
		return "{" + strings.Join(members, ", ") + "}"
	}
	return fmt.Sprintf("<%s>", v.Type)
}

// head keeps more than is shown, whatever the width of the code points.
func head(s string) string { return s[:min(len(s), 4*LongestShown+4)] }
