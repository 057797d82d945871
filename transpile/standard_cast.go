package transpile

import (
	"fmt"
	"regexp"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Engines each read more than this from text, and not the same more.
var (
	integerText = regexp.MustCompile(`^\s*[+-]?[0-9]+\s*$`)
	decimalText = regexp.MustCompile(`^\s*[+-]?` + numberPattern + `\s*$`)
	floatText   = regexp.MustCompile(`^\s*(?:[+-]?(?:` + numberPattern + `|[iI][nN][fF](?:[iI][nN][iI][tT][yY])?)|[nN][aA][nN])\s*$`)
	localText   = regexp.MustCompile(`^ *` + datePattern + `(?:` + clockPattern + `)? *$`)
	zonedText   = regexp.MustCompile(`^ *` + datePattern + clockPattern + `(?:Z|[+-](?:0[0-9]|1[0-4])(?::?[0-5][0-9])?) *$`)
)

const (
	numberPattern = `(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?`
	datePattern   = `[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}`
	clockPattern  = `[ T](?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]+)?)?`
	// lacksSeconds finds a clock time with an offset straight after its minutes, which few casts take.
	lacksSeconds = `([ T]\d+:\d\d)([Z+-])`
)

// conversion is one use of OpCast or OpTryCast.
type conversion struct {
	Use
	from, to plan.Type
	try      bool
	// matches spells a test of text against a pattern in Go's syntax.
	matches func(u Use, x, goPattern string) string
}

// castRules handles what is the same on every engine, and leaves the rest to convert.
func castRules(matches func(Use, string, string) string, convert func(conversion) (string, error)) map[plan.Op]Rule {
	rule := func(u Use) (string, error) {
		c := conversion{Use: u, from: u.Args[0].Type(), to: u.Result, try: u.Op == plan.OpTryCast, matches: matches}
		if _, err := u.Dialect.TypeName(c.to); err != nil {
			return "", err
		}
		switch {
		case c.from.Kind == plan.Null || c.from.Plain().Equal(c.to.Plain()), restoresOwnType(c.from, c.to):
			return c.plain("{0}"), nil
		case !convertible(c.from, c.to):
			return "", fmt.Errorf("%s does not convert to %s", c.from, c.to)
		case c.to.Kind == plan.Bool && c.from.IsNumeric():
			return "{0} <> 0", nil
		case c.from.Kind == plan.Bool && c.to.IsNumeric() && c.to.Kind != plan.Decimal:
			return c.plain("CAST({0} AS INTEGER)"), nil
		case c.to.Kind == plan.Bool:
			return "CASE WHEN lower(trim({0})) IN ('true', 't', 'yes', 'y', '1') THEN TRUE" +
				" WHEN lower(trim({0})) IN ('false', 'f', 'no', 'n', '0') THEN FALSE" + c.otherwise() + " END", nil
		}
		return convert(c)
	}
	return map[plan.Op]Rule{plan.OpCast: rule, plan.OpTryCast: rule}
}

// restoresOwnType reports whether a cast only gives a value the type in which it is compared.
func restoresOwnType(from, to plan.Type) bool {
	return to.Kind == plan.Other && to.Comparison != nil && to.Comparison.Like(from.Comparison)
}

func convertible(from, to plan.Type) bool {
	number := func(t plan.Type) bool { return t.IsNumeric() || t.Kind == plan.Bool }
	switch {
	case from.Kind == plan.List && to.Kind == plan.List:
		return from.Elem.Kind == plan.Null || convertible(*from.Elem, *to.Elem)
	case from.Kind == to.Kind, from.Kind == plan.String, to.Kind == plan.String:
		return true
	case from.Kind == plan.Other:
		return to.Kind != plan.Bool
	}
	return number(from) && number(to) || from.IsTemporal() && to.IsTemporal()
}

// plain spells the engine's own strict cast of x.
func (c conversion) plain(x string) string { return c.castTo(x, c.to) }

// own spells the engine's own cast of x, where it also has TRY_CAST.
func (c conversion) own(x string) string { return c.ownTo(x, c.to) }

func (c conversion) ownTo(x string, t plan.Type) string {
	if c.try {
		return "TRY_" + c.castTo(x, t)
	}
	return c.castTo(x, t)
}

func (c conversion) text(x string) string { return c.castTo(x, plan.Of(plan.String)) }

// otherwise ends a CASE whose arms took every value that converts.
func (c conversion) otherwise() string {
	if c.try {
		return ""
	}
	value := c.text("{0}")
	if c.from.Kind == plan.String {
		value = "{0}"
	}
	message := "(" + c.constant(plan.String, "not a valid "+c.to.String()+": ") + " || " + value + ")"
	return " WHEN {0} IS NOT NULL THEN " + c.apply(plan.OpRaise, c.to, message)
}

// guarded spells value where valid holds, and otherwise fails as the cast should.
func (c conversion) guarded(valid, value string) string {
	return "CASE WHEN " + valid + " THEN " + value + c.otherwise() + " END"
}

// ifText is guarded for text that must fit a pattern. A constant is checked now.
func (c conversion) ifText(fits *regexp.Regexp, value string) string {
	if text, ok := c.Const(0).(string); ok && fits.MatchString(text) {
		return value
	} else if ok { // PostgreSQL converts a constant as it parses, even in an arm that is not reached
		return c.guarded("FALSE", c.plain("NULL"))
	}
	return c.guarded(c.matches(c.Use, "{0}", fits.String()), value)
}

// moment converts text to a date or a timestamp, given the Timestamp of text
// with no offset and the one in UTC of text with an offset, and what makes a
// Timestamp the result.
func (c conversion) moment(local, zoned string, finish func(string) string) string {
	if text, ok := c.Const(0).(string); ok && localText.MatchString(text) {
		return finish(local)
	}
	return "CASE WHEN " + c.matches(c.Use, "{0}", localText.String()) + " THEN " + finish(local) +
		" WHEN " + c.matches(c.Use, "{0}", zonedText.String()) + " THEN " + finish(zoned) + c.otherwise() + " END"
}

// fromTimestamp makes the Timestamp x the result, on an engine that has timezone().
func (c conversion) fromTimestamp(x string) string {
	switch c.to.Kind {
	case plan.TimestampTZ:
		return "timezone('UTC', " + x + ")"
	case plan.Date:
		return c.plain(x)
	}
	return x
}

// toTimestamp makes the argument a Timestamp, on an engine that has timezone().
func (c conversion) toTimestamp() string {
	switch c.from.Kind {
	case plan.TimestampTZ:
		return "timezone('UTC', {0})"
	case plan.Date:
		return "CAST({0} AS TIMESTAMP)"
	}
	return "{0}"
}

// elements spells the conversion of one element, x, of a list.
func (c conversion) elements(x string) (string, error) {
	u := c.Use
	u.Args, u.Result = []plan.Expr{&plan.Column{T: *c.from.Elem}}, *c.to.Elem
	template, err := u.Dialect.Ops[u.Op](u)
	return fillIn(template, "{{", "{{", "{0}", x), err
}

// keepsLargeFloats reports whether the decimal result holds doubles above 2^53,
// which some engines spell with needless digits: 1e23 as 9.999999999999999e22.
func (c conversion) keepsLargeFloats() bool {
	return c.from.Kind == plan.Float64 && (isUnbounded(c.to) || c.to.Precision-c.to.Scale > 15)
}

// widens reports whether every value of an integer or decimal type fits another exactly.
func widens(from, to plan.Type) bool {
	if from.IsInteger() && to.IsInteger() {
		return from.Kind <= to.Kind && from.Native == ""
	}
	from = from.AsDecimal()
	return from.Kind == plan.Decimal && from.Precision > 0 &&
		to.Kind == plan.Decimal && to.Scale >= from.Scale && to.Precision-to.Scale >= from.Precision-from.Scale
}

func isUnbounded(t plan.Type) bool { return t.Kind == plan.Decimal && t.Precision == 0 }

func (c conversion) unsupported() error {
	return c.lacks(fmt.Sprintf("from %s to %s", c.from, c.to))
}
