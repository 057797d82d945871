package guess

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// withZone makes the datetime that a call gives aware or naive, if its arguments say which.
func withZone(t plan.Type, call *syntax.Call) plan.Type {
	if t.Kind != plan.Timestamp && t.Kind != plan.TimestampTZ {
		return t
	}
	var zone syntax.Expr
	if method := methodOf(call); method == "fromtimestamp" && len(call.Args) == 2 || method == "now" && len(call.Args) == 1 {
		zone = call.Args[len(call.Args)-1]
	}
	for _, k := range call.Keywords {
		if k.Name == "tzinfo" || k.Name == "tz" {
			zone = k.Value
		}
	}
	if _, isNone := zone.(*syntax.None); isNone {
		return plan.Of(plan.Timestamp)
	} else if zone != nil || ParsesOffset(call) {
		return plan.Of(plan.TimestampTZ)
	}
	return t
}

// ParsesOffset reports whether a call is strptime with %z in its format.
func ParsesOffset(call *syntax.Call) bool {
	if methodOf(call) != "strptime" || len(call.Args) != 2 {
		return false
	}
	format, ok := call.Args[1].(*syntax.Str)
	return ok && strings.Contains(format.Value, "%z")
}

func methodOf(call *syntax.Call) string {
	if method, ok := call.Func.(*syntax.Attribute); ok {
		return method.Attr
	}
	return ""
}
