package transpile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// duckdbNarrow rounds a double to a Float32. The cast alone fails out of range.
func duckdbNarrow(_ Use, x string) string {
	return "coalesce(TRY_CAST(" + x + " AS FLOAT), CAST(" + x + " * 'Infinity'::DOUBLE AS FLOAT))"
}

func duckdbConvert(c conversion) (string, error) {
	from, to := c.from, c.to
	switch {
	case to.Kind == plan.String:
		return duckdbToText(c), nil
	case isUnbounded(to) && from.Kind == plan.String:
		return c.ifText(decimalText, "trim({0})"), nil
	case isUnbounded(to):
		return duckdbToText(c), nil
	case from.Kind == plan.String:
		return duckdbFromText(c), nil
	case isUnbounded(from) && to.IsInteger():
		return c.own("split_part({0}, '.', 1)"), nil
	case to.IsInteger() && !from.IsInteger() && from.IsNumeric():
		return c.own("trunc({0})"), nil
	case from.Kind == plan.Float64 && to.Kind == plan.Float32:
		return duckdbNarrow(c.Use, "{0}"), nil
	case from.IsFloat() && to.Kind == plan.Decimal: // the digits that a person sees are the ones rounded
		return c.own(c.text("{0}")), nil
	case from.IsTemporal():
		return c.fromTimestamp(c.toTimestamp()), nil
	case from.Kind == plan.List:
		item, err := c.elements("item")
		if strings.HasPrefix(item, "CAST(item AS ") {
			return c.plain("{0}"), err
		}
		return "list_transform({0}, lambda item: " + item + ")", err
	case isMap(from) && to.Kind == plan.List && to.Elem.Kind == plan.Struct:
		c.from, c.to = *from.Elem, *to.Elem
		entry, err := duckdbMembers(c, "entry")
		return "list_transform(map_entries({0}), lambda entry: " + entry + ")", err
	case from.Kind == plan.Struct && holdsMap(from) && slices.Equal(from.Fields.Names(), to.Fields.Names()):
		members, err := duckdbMembers(c, "{0}")
		return "CASE WHEN {0} IS NOT NULL THEN " + members + " END", err
	case from.Kind == plan.Other:
		return c.own(c.text("{0}")), nil
	}
	return c.own("{0}"), nil
}

func isMap(t plan.Type) bool { return t.Kind == plan.Other && t.Elem != nil }

func holdsMap(t plan.Type) (found bool) {
	t.MapLeaves(func(leaf plan.Type) plan.Type {
		found = found || isMap(leaf)
		return leaf
	})
	return found
}

// duckdbMembers converts the struct x member by member, by position.
func duckdbMembers(c conversion, x string) (_ string, err error) {
	if len(c.from.Fields) != len(c.to.Fields) {
		return "", c.unsupported()
	}
	members := make([]string, len(c.from.Fields))
	for i := 0; i < len(members) && err == nil; i++ {
		member := c
		member.from, member.to = plan.ListOf(c.from.Fields[i].Type), plan.ListOf(c.to.Fields[i].Type)
		members[i], err = member.elements(fmt.Sprintf("struct_extract_at(%s, %d)", x, i+1))
	}
	return c.plain("row(" + strings.Join(members, ", ") + ")"), err
}

func duckdbToText(c conversion) string {
	switch from := c.from; {
	case from.IsFloat():
		return "replace(CAST({0} AS VARCHAR), '-nan', 'nan')"
	case from.Kind == plan.Decimal && from.Precision > 0 && from.Precision == from.Scale: // the cast writes ".5"
		return "replace(CAST({0} AS VARCHAR), '.', '0.')"
	case from.Kind == plan.TimestampTZ:
		return c.text(c.toTimestamp())
	case from.Kind == plan.Bytes && c.try:
		return "try(decode({0}))"
	case from.Kind == plan.Bytes:
		return "decode({0})"
	}
	return c.text("{0}")
}

func duckdbFromText(c conversion) string {
	switch to := c.to; {
	case to.IsInteger():
		return c.ifText(integerText, c.own("{0}"))
	case to.IsFloat():
		return c.ifText(floatText, c.own("{0}"))
	case to.Kind == plan.Decimal:
		return c.ifText(decimalText, c.own("{0}"))
	case to.IsTemporal():
		zoned := "regexp_replace(trim({0}), '" + lacksSeconds + `', '\1:00\2')`
		return c.moment(c.ownTo("trim({0})", plan.Of(plan.Timestamp)),
			"timezone('UTC', "+c.ownTo(zoned, plan.Of(plan.TimestampTZ))+")", c.fromTimestamp)
	case to.Kind == plan.Bytes:
		return "encode({0})"
	}
	return c.own("{0}")
}
