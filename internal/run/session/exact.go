package session

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Exactly prepares a value to be assigned to a column. Engines round in silence when
// they assign, so the query fails wherever the column would hold another value.
func Exactly(value plan.Expr, column plan.Field) (plan.Expr, error) {
	from, to := value.Type(), column.Type.Plain()
	isText := from.Kind == plan.String
	switch {
	case needsCast(from, column.Type):
		return nil, fmt.Errorf("the column %q is %s, and might change on becoming %s; cast it first", column.Name, from, to)
	case isText && (to.IsInteger() || to.Kind == plan.Bool),
		isMoment(to) && (isText || from.IsTemporal()):
		value = plan.Convert(value, to) // so that no engine's own idea of a zone or a fraction applies
	case mayRound(from, to):
		converted := plan.Convert(value, to)
		return checked(value, converted, same(plan.Convert(converted, from.Plain()), plan.Convert(value, from.Plain())), column), nil
	}
	digits, limited := nativeDigits(column.Type)
	switch {
	case limited && to.IsTemporal() && value.Type().IsTemporal():
		micros := plan.Apply(plan.OpToEpoch, plan.Of(plan.Int64), plan.Convert(value, plan.Of(plan.Timestamp)))
		return checked(value, value, same(micros, rounded(micros, digits-6)), column), nil
	case limited && to.Kind == plan.Interval && (isText || from.Kind == plan.Interval):
		span := plan.Convert(value, to)
		micros := plan.Apply(plan.OpSpanMicros, plan.Of(plan.Int64), span)
		return checked(value, span, same(micros, rounded(micros, digits-6)), column), nil
	case to.Kind == plan.Interval && dropsFields(from, column.Type):
		return nil, fmt.Errorf("the column %q keeps only some fields of an interval, which might change the value; cast it to that type first", column.Name)
	case limited && to.Kind == plan.Decimal && (isText || from.IsNumeric()):
		number := plan.Convert(value, to)
		return checked(value, number, same(number, rounded(number, digits)), column), nil
	}
	return value, nil
}

// needsCast reports whether a value might change in a way that the query cannot check.
func needsCast(from, to plan.Type) bool {
	switch {
	case to.Kind == plan.List || to.Kind == plan.Struct:
		return mayChange(from, to)
	case from.Kind == plan.String:
		return to.Kind == plan.Date || to.Kind == plan.Decimal && to.Precision > 0
	}
	return from.IsTemporal() && isTimeOfDay(to)
}

func isMoment(t plan.Type) bool { return t.Kind == plan.Timestamp || t.Kind == plan.TimestampTZ }

func isTimeOfDay(t plan.Type) bool {
	return t.Kind == plan.Other && strings.HasPrefix(t.Native, "time")
}

func isBigInteger(t plan.Type) bool { return t.Native == "uhugeint" || t.Native == "bignum" }

// withTextChecked fails the query where a value that only the engine can read, such
// as text or JSON, shows in its text something that the column would drop.
func withTextChecked(value plan.Expr, column plan.Field) plan.Expr {
	from, to := value.Type(), column.Type
	isOpaque := from.Kind == plan.Other && from.Native != to.Native
	isFraction := isBigInteger(to) && mayRound(from, plan.Of(plan.Int64))
	// Exactly parses text that is to become a number, and so knows more.
	isUnparsed := from.Kind == plan.String && (!to.IsNumeric() || isBigInteger(to))
	dropped := droppedText(to)
	mayDrop := isOpaque || isFraction || isUnparsed
	if !mayDrop || dropped == "" || needsCast(from, to) {
		return value
	}
	drops := plan.Apply(plan.OpRegexMatch, plan.Of(plan.Bool), plan.Convert(value, plan.Of(plan.String)), plan.Const(plan.String, dropped))
	return checked(value, value, plan.Apply(plan.OpNot, drops.T, same(drops, plan.Const(plan.Bool, true))), column)
}

// droppedText is the pattern of what a type has no room for, or "".
func droppedText(t plan.Type) string {
	const date, zone, clock, tiny = `|[0-9][-/][0-9]+[-/][0-9]`, `|[-+][0:]*[1-9]`, `|[ T][0:.]*[1-9][0-9]*[:.]|:[0:.]*[1-9]`, `|[0-9][eE]-`
	finerThan := func(usual int) string {
		digits, limited := nativeDigits(t)
		if !limited {
			digits = int64(usual)
		}
		return fmt.Sprintf(`\.[0-9]{%d,}[1-9]`, min(max(digits, 0), 255)) // as many as any engine's patterns count
	}
	switch {
	case t.Kind == plan.List:
		return droppedText(*t.Elem)
	case t.IsInteger(), isBigInteger(t):
		return finerThan(0) + tiny
	case t.Kind == plan.Decimal && (t.Precision > 0 || t.Native != ""):
		return finerThan(t.Scale) + tiny
	case t.Kind == plan.Date, t.Native == "daterange":
		return finerThan(0) + clock
	case isMoment(t), t.Kind == plan.Interval:
		return finerThan(6)
	case t.Native == "time_ns":
		return finerThan(9) + date + zone
	case isTimeOfDay(t) && strings.HasSuffix(t.Native, "with time zone"):
		return finerThan(6) + date
	case isTimeOfDay(t):
		return finerThan(6) + date + zone
	}
	return ""
}

func same(a, b plan.Expr) plan.Expr { return plan.Apply(plan.OpSame, plan.Of(plan.Bool), a, b) }

func rounded(x plan.Expr, digits int64) plan.Expr {
	return plan.Apply(plan.OpRound, x.Type(), x, plan.Const(plan.Int64, digits))
}

// checked gives stored where it fits the column, and otherwise fails the query with the value.
func checked(value, stored, fits plan.Expr, column plan.Field) plan.Expr {
	name := column.Type.String()
	if _, limited := nativeDigits(column.Type); limited || isBigInteger(column.Type) {
		name = column.Type.Native
	}
	message := plan.Apply(plan.OpConcat, plan.Of(plan.String),
		plan.Const(plan.String, fmt.Sprintf("the column %q is %s, which would change the value ", column.Name, name)),
		plan.Convert(value, plan.Of(plan.String)))
	if stored.Type().Kind == plan.Other { // a failure cannot be given a type that only the engine knows
		passes := plan.If(fits, plan.Const(plan.Bool, true), plan.Apply(plan.OpRaise, fits.Type(), message))
		return &plan.Case{Whens: []plan.When{{Cond: passes, Then: stored}}, Else: stored, T: stored.Type()}
	}
	return plan.If(fits, stored, plan.Apply(plan.OpRaise, stored.Type(), message))
}

// nativeDigits returns how many digits after the point a type keeps, where only the engine's name for it says so.
func nativeDigits(t plan.Type) (digits int64, limited bool) {
	if digits, limited = map[string]int64{"timestamp_s": 0, "timestamp_ms": 3}[t.Native]; limited {
		return digits, true
	}
	if hasFraction := t.IsTemporal() || t.Kind == plan.Decimal || t.Kind == plan.Interval; !hasFraction && !isTimeOfDay(t) {
		return 0, false
	}
	// As in timestamp(0), time(3) with time zone and numeric(50,2).
	_, err := fmt.Sscanf(t.Native[strings.LastIndexAny(t.Native, "(,")+1:], "%d)", &digits)
	return digits, err == nil
}

// dropsFields reports whether to is a type such as INTERVAL DAY, and from is another.
func dropsFields(from, to plan.Type) bool {
	return to.Kind == plan.Interval && to.Native != "" && from.Kind != plan.Null && from.Native != to.Native
}

// mayRound reports whether to lacks digits that from has. A float column is taken to be inexact by design.
func mayRound(from, to plan.Type) bool {
	switch {
	case to.Kind == plan.Date:
		return from.Kind == plan.Timestamp || from.Kind == plan.TimestampTZ
	case to.Kind == plan.Bool:
		return from.IsNumeric()
	case !to.IsInteger() && (to.Kind != plan.Decimal || to.Precision == 0):
		return false
	}
	return from.IsFloat() || from.Kind == plan.Decimal && (from.Precision == 0 || from.Scale > to.Scale)
}

// mayChange reports whether the engine's own cast could change any part of a value.
func mayChange(from, to plan.Type) bool {
	switch {
	case from.Kind == plan.List && to.Kind == plan.List:
		return mayChangePart(*from.Elem, *to.Elem)
	case from.Kind == plan.Struct && to.Kind == plan.Struct:
		return slices.ContainsFunc(from.Fields, func(f plan.Field) bool {
			i := indexFold(to.Fields, f.Name)
			return i < 0 || mayChangePart(f.Type, to.Fields[i].Type)
		})
	case from.Kind == plan.String:
		return to.Kind != plan.String && to.Kind != plan.Other
	}
	_, limited := nativeDigits(to)
	mayLoseDigits := limited && from.Kind != plan.Null && !from.Equal(to)
	return mayRound(from, to) || dropsFields(from, to) || mayLoseDigits
}

// mayChangePart is mayChange for an element or a member, whose text is not checked.
func mayChangePart(from, to plan.Type) bool {
	_, limited := nativeDigits(to)
	switch {
	case from.Kind == plan.Other && (to.IsInteger() || to.Kind == plan.Date || to.Precision > 0):
		return true
	case isTimeOfDay(to) && (from.IsTemporal() || from.Kind == plan.String && limited):
		return true
	}
	return mayChange(from, to)
}

// indexFold finds a name as it is spelled, or else in any case.
func indexFold(columns plan.Schema, name string) int {
	if i := columns.Index(name); i >= 0 {
		return i
	}
	return slices.IndexFunc(columns, func(f plan.Field) bool { return strings.EqualFold(f.Name, name) })
}
