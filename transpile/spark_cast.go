package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func sparkCasts() map[plan.Op]Rule {
	general := castRules(sparkRegex.matches, sparkConvert)[plan.OpCast]
	rule := func(u Use) (string, error) {
		switch from := u.Args[0].Type(); {
		case from.Kind != plan.Interval || from.Native == "" || u.Result.Kind != plan.Interval:
			return general(u)
		case strings.Contains(from.Native, "year") || strings.Contains(from.Native, "month"):
			return "make_interval(0, CAST(CAST({0} AS INTERVAL MONTH) AS INT))", nil
		}
		return fillIn("make_interval(0, 0, 0, extract(DAY FROM $x), extract(HOUR FROM $x), extract(MINUTE FROM $x), extract(SECOND FROM $x))",
			"$x", "CAST({0} AS INTERVAL DAY TO SECOND)"), nil
	}
	return map[plan.Op]Rule{plan.OpCast: rule, plan.OpTryCast: rule}
}

func sparkConvert(c conversion) (string, error) {
	from, to := c.from, c.to
	switch {
	case to.Kind == plan.String:
		return sparkToText(c)
	case isUnbounded(from) && !to.IsFloat() && to.Kind != plan.Decimal, isUnbounded(to):
		return "", c.unsupported()
	case from.Kind == plan.String:
		return sparkFromText(c)
	case from.IsFloat() && to.Kind == plan.Int64: // the cast takes 2^63 for the largest integer
		return c.guarded("{0} >= -9223372036854775808D AND {0} < 9223372036854775808D", c.plain("{0}")), nil
	case from.IsFloat() && to.Kind == plan.Decimal: // the cast gives NULL for NaN, and widens a float before taking its digits
		digits := c.text("{0}")
		if c.keepsLargeFloats() {
			digits = "CASE WHEN CAST(format_string('%.14e', {0}) AS DOUBLE) = {0} THEN format_string('%.14e', {0}) ELSE " + digits + " END"
		}
		return c.guarded("abs({0}) < "+sparkInf, c.own(digits)), nil
	case from.IsNumeric() && to.IsFloat(), widens(from, to):
		return c.plain("{0}"), nil
	case from.Kind == plan.TimestampTZ:
		return sparkFromClock(c, fillIn(sparkToClock, "$x", "{0}")), nil
	case from.IsTemporal():
		return sparkFromClock(c, "CAST({0} AS TIMESTAMP_NTZ)"), nil
	case from.Kind == plan.List:
		item, err := c.elements("item")
		if strings.HasPrefix(item, "CAST(item AS ") {
			return c.plain("{0}"), err
		}
		return "transform({0}, item -> " + item + ")", err
	case from.Kind == plan.Other && to.Kind != plan.Other:
		return "", c.unsupported()
	}
	return c.own("{0}"), nil
}

// sparkFromClock makes the Timestamp x the result.
func sparkFromClock(c conversion, x string) string {
	switch c.to.Kind {
	case plan.TimestampTZ:
		return fillIn(sparkToInstant, "$x", x)
	case plan.Date:
		return c.plain(x)
	}
	return x
}

func sparkToText(c conversion) (string, error) {
	switch from := c.from; {
	case from.Kind == plan.Decimal: // a value may carry fewer digits than its type
		return c.text(c.castTo("{0}", from)), nil
	case from.Kind == plan.TimestampTZ:
		return c.text(fillIn(sparkToClock, "$x", "{0}")), nil
	case from.Kind == plan.Bytes && c.try:
		return "try_validate_utf8(CAST({0} AS STRING))", nil
	case from.Kind == plan.Bytes:
		return "validate_utf8(CAST({0} AS STRING))", nil
	case from.Kind == plan.Other && (from.Native == "variant" || strings.HasSuffix(from.Native, ">")):
		// Such a value is already text if it has been to another engine and back.
		return "CASE WHEN {0} IS NULL OR typeof({0}) = 'string' THEN CAST({0} AS STRING)" +
			` ELSE regexp_replace(to_json(array({0})), '^.|.\\z', '') END`, nil
	case from.IsFloat(), from.Kind == plan.Interval, from.Kind == plan.List, from.Kind == plan.Struct:
		// Before Java 19 a float's text is not always the shortest.
		return "", c.unsupported()
	}
	return c.text("{0}"), nil
}

func sparkFromText(c conversion) (string, error) {
	switch to := c.to; {
	case to.IsInteger():
		return c.ifText(integerText, c.own("{0}")), nil
	case to.IsFloat():
		return c.ifText(floatText, c.own("{0}")), nil
	case to.Kind == plan.Decimal:
		return c.ifText(decimalText, c.own("{0}")), nil
	case to.IsTemporal():
		zoned := c.ownTo("regexp_replace({0}, "+sparkText(lacksSeconds)+", '$1:00$2')", plan.Of(plan.TimestampTZ))
		return c.moment(c.ownTo("{0}", plan.Of(plan.Timestamp)), fillIn(sparkToClock, "$x", zoned),
			func(x string) string { return sparkFromClock(c, x) }), nil
	case to.Kind == plan.Bytes, to.Kind == plan.Other:
		return c.plain("{0}"), nil
	}
	return "", c.unsupported()
}
