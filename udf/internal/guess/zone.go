package guess

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Zones is what a function's source and arguments say about time zones.
type Zones struct {
	// Aware is set if a datetime that the function returns is likely to have a zone.
	Aware bool
	// Parsed is set if the function reads an offset from text.
	Parsed bool
}

// ZonesOf reads the whole module of f.
func ZonesOf(f *tier.Function) (z Zones) {
	mentioned := slices.ContainsFunc(f.Params, func(p tier.Param) bool { return p.Type.Kind == plan.TimestampTZ })
	stripped := false
	syntax.Walk(f.Module, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Attribute:
			mentioned = mentioned || slices.Contains([]string{"utc", "UTC", "astimezone", "ZoneInfo"}, n.Attr)
		case *syntax.Name:
			mentioned = mentioned || slices.Contains([]string{"timezone", "UTC", "ZoneInfo"}, n.ID)
		case *syntax.Call:
			_, isNone := zoneArgument(n).(*syntax.None)
			stripped, z.Parsed = stripped || isNone, z.Parsed || parsesOffset(n)
		}
		return true
	})
	z.Aware = (mentioned || z.Parsed) && !stripped
	return z
}

// withZone makes the datetime that a call gives aware or naive, if its arguments say which.
func withZone(t plan.Type, call *syntax.Call) plan.Type {
	if t.Kind != plan.Timestamp && t.Kind != plan.TimestampTZ {
		return t
	}
	zone := zoneArgument(call)
	if _, isNone := zone.(*syntax.None); isNone {
		return plan.Of(plan.Timestamp)
	} else if zone != nil || parsesOffset(call) {
		return plan.Of(plan.TimestampTZ)
	}
	return t
}

// zoneArgument returns the zone that a call passes, or nil.
func zoneArgument(call *syntax.Call) (zone syntax.Expr) {
	if method := methodOf(call); method == "fromtimestamp" && len(call.Args) == 2 || method == "now" && len(call.Args) == 1 {
		zone = call.Args[len(call.Args)-1]
	}
	for _, k := range call.Keywords {
		if k.Name == "tzinfo" || k.Name == "tz" {
			zone = k.Value
		}
	}
	return zone
}

// parsesOffset reports whether a call is strptime with %z in its format.
func parsesOffset(call *syntax.Call) bool {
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
