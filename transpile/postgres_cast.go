package transpile

import (
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// postgresConvert has no TRY_CAST to call on, so it tests each value first.
func postgresConvert(c conversion) (string, error) {
	from, to := c.from, c.to
	switch {
	case to.Kind == plan.String:
		return postgresToText(c)
	case from.Kind == plan.String:
		return postgresFromText(c)
	case from.Kind == plan.Float64 && to.Kind == plan.Float32:
		return postgresNarrow(c.Use, "{0}"), nil
	case from.IsNumeric() && to.IsFloat(), widens(from, to):
		return c.plain("{0}"), nil
	case from.IsInteger():
		return postgresInRange(c, "{0}"), nil
	case from.Kind == plan.Bool:
		return postgresInRange(c, "CAST({0} AS integer)"), nil
	case from.IsNumeric() && to.IsInteger():
		return postgresInRange(c, "trunc({0})"), nil
	case from.IsFloat(): // the cast alone keeps 15 digits, and takes NaN
		digits := "CAST({0} AS text)"
		if c.keepsLargeFloats() {
			digits = postgresFloatText()
		}
		return c.guarded("abs({0}) < 'Infinity'", postgresInRange(c, "CAST("+digits+" AS numeric)")), nil
	case from.IsNumeric():
		return postgresInRange(c, "{0}"), nil
	case from.IsTemporal():
		return c.fromTimestamp(c.toTimestamp()), nil
	case from.Kind == plan.List:
		if item, err := c.elements("item"); err == nil && strings.HasPrefix(item, "CAST(item AS ") {
			return c.plain("{0}"), nil
		}
	case from.Kind == plan.Other && !c.try:
		return c.plain(c.text("{0}")), nil
	}
	return "", c.unsupported()
}

// postgresInRange casts the number x, already whole if the result is, where it fits.
func postgresInRange(c conversion, x string) string {
	switch {
	case isUnbounded(c.to), !c.try && c.to.Kind != plan.Int8: // the cast's own error serves; Int8 is held in 16 bits
		return c.plain(x)
	case c.to.Kind == plan.Decimal:
		return c.guarded(fmt.Sprintf("abs(round(%s, %d)) < 1e%d", x, c.to.Scale, c.to.Precision-c.to.Scale), c.plain(x))
	}
	limit := uint64(1) << (8*c.to.Kind.Width() - 1)
	return c.guarded(fmt.Sprintf("%s >= -%d AND %[1]s < %[2]d", x, limit), c.plain(x))
}

func postgresToText(c conversion) (string, error) {
	switch kind := c.from.Kind; {
	case kind == plan.Float64:
		return postgresFloatText(), nil
	case kind == plan.Decimal: // a value may carry fewer digits than its type
		return c.text(c.castTo("{0}", c.from)), nil
	case kind == plan.Date: // to_char gives NULL for an infinity
		return "coalesce(to_char(" + c.toTimestamp() + ", 'YYYY-MM-DD'), " + c.text("{0}") + ")", nil
	case c.from.IsTemporal():
		return "coalesce(rtrim(rtrim(to_char(" + c.toTimestamp() + ", 'YYYY-MM-DD HH24:MI:SS.US'), '0'), '.'), " + c.text("{0}") + ")", nil
	case kind == plan.Bytes && !c.try:
		return "convert_from({0}, 'UTF8')", nil
	case kind == plan.Other && c.from.Native == "inet" && !holdsCIDR(c.from): // its cast adds a mask that its value does not show
		return "abbrev({0})", nil
	case kind == plan.Bool, kind == plan.Other, c.from.IsInteger():
		return c.text("{0}"), nil
	}
	return "", c.unsupported()
}

// holdsCIDR tells a cidr that is compared as an inet, and always shows its mask, from an inet.
func holdsCIDR(t plan.Type) bool { return t.Comparison != nil && t.Comparison.Narrower == "cidr" }

// postgresFloatText spells a double as Python does. The engine's own text is
// the shortest too, except for some large numbers that lie exactly half-way to
// a shorter one, such as 1e23.
func postgresFloatText() string {
	template := "CASE WHEN {0} = 0 THEN CAST({0} AS text) || '.0'" +
		" WHEN abs({0}) < 1e16 AND {0} = trunc({0}) THEN CAST({0} AS bigint) || '.0'" +
		" WHEN abs({0}) >= 1e15 AND abs({0}) < 1e16 THEN CAST({0} AS text)::numeric::text" +
		" WHEN abs({0}) < 1e16 OR abs({0}) > 1e41 THEN replace(lower(CAST({0} AS text)), 'infinity', 'inf')"
	for _, digits := range []int{15, 16} {
		rounded := "to_char({0}, '9." + strings.Repeat("9", digits-1) + "EEEE')"
		template += " WHEN CAST(" + rounded + " AS float8) = {0} THEN regexp_replace(ltrim(" + rounded + "), '[.]?0*e', 'e')"
	}
	return template + " ELSE CAST({0} AS text) END"
}

// realDay matches text that starts with a day of the calendar.
const realDay = `^ *(?:(?:[1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])-` +
	`(?:(?:0?[1-9]|1[0-2])-(?:0?[1-9]|1[0-9]|2[0-8])|(?:0?[13-9]|1[0-2])-(?:29|30)|(?:0?[13578]|1[02])-31)` +
	`|(?:[0-9]{2}(?:0[48]|[2468][048]|[13579][26])|(?:0[48]|[2468][048]|[13579][26])00)-0?2-29)(?:[^0-9]|$)`

func postgresFromText(c conversion) (string, error) {
	const number = "CAST({0} AS numeric)"
	switch to := c.to; {
	case to.IsInteger() && !c.try && to.Kind != plan.Int8:
		return c.ifText(integerText, c.plain("{0}")), nil
	case to.IsInteger():
		return c.ifText(integerText, postgresInRange(c, number)), nil
	case to.Kind == plan.Decimal:
		return c.ifText(decimalText, postgresInRange(c, number)), nil
	case to.IsFloat():
		// Half-way from the largest float to the next power of two, and from zero to the smallest.
		largest, smallest := "2::numeric ^ 1024 - 2::numeric ^ 970", "2::numeric ^ 1075"
		if to.Kind == plan.Float32 {
			largest, smallest = "2::numeric ^ 128 - 2::numeric ^ 103", "2::numeric ^ 150"
		}
		return c.ifText(floatText, c.plain(fillIn("CASE WHEN $n = 0 THEN {0} WHEN abs($n) >= "+largest+
			" THEN CAST($n * 'Infinity' AS text) WHEN abs($n) * "+smallest+" <= 1 THEN CASE WHEN $n < 0 THEN '-0' ELSE '0' END"+
			" ELSE {0} END", "$n", number))), nil
	case to.IsTemporal():
		x := `regexp_replace({0}, '(?<=[.][0-9]{{6})[0-9]+', '')` // the cast would round
		value := c.moment("CAST("+x+" AS timestamp)", "timezone('UTC', CAST("+x+" AS timestamptz))", c.fromTimestamp)
		if c.try {
			return c.guarded(c.matches(c.Use, "{0}", realDay), value), nil
		}
		return value, nil
	case to.Kind == plan.Bytes:
		return "convert_to({0}, 'UTF8')", nil
	case to.Kind == plan.Other && !c.try:
		return c.plain("{0}"), nil
	}
	return "", c.unsupported()
}
