package transpile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// literalSpelling holds the parts of [Dialect.Literal] that differ by engine.
type literalSpelling struct {
	typeName func(plan.Type) (string, error)
	text     func(string) (string, error)
	bytes    func([]byte) string
	float    func(value float64, bits int) string
	decimal  func(digits, typeName string) string
	moment   func(t time.Time, kind plan.Kind) string
	span     func(plan.Span) (string, error)
	// knowsOther reports whether the engine has the pass-through type of that name.
	knowsOther func(native string) bool
}

var decimalDigits = regexp.MustCompile(`^-?[0-9]+(\.[0-9]+)?$`)

func (s literalSpelling) spell(lit *plan.Literal) (string, error) {
	kind := lit.T.Kind
	switch v := lit.Value.(type) {
	case nil:
		return s.typed("NULL", lit.T)
	case bool:
		return strings.ToUpper(strconv.FormatBool(v)), nil
	case int64:
		return guardSign(strconv.FormatInt(v, 10)), nil
	case float64:
		return s.float(v, 8*kind.Width()), nil
	case []byte:
		return s.bytes(v), nil
	case time.Time:
		return s.moment(v.UTC(), kind), nil
	case plan.Span:
		return s.span(v)
	case string:
		if kind == plan.Decimal {
			if !decimalDigits.MatchString(v) {
				return "", fmt.Errorf("%q is not a decimal number", v)
			}
			name, err := s.typeName(lit.T)
			return s.decimal(v, name), err
		}
		if !utf8.ValidString(v) {
			return "", fmt.Errorf("the text %.40q is not valid UTF-8", v)
		}
		sql, err := s.text(v)
		if err != nil || kind == plan.String {
			return sql, err
		}
		return s.typed(sql, lit.T)
	}
	return "", fmt.Errorf("a Go %T is not a constant of type %s", lit.Value, lit.T)
}

// typed gives a constant its type. One whose type the dialect cannot name, such
// as a user's enum, stays bare, and so takes the type of what it meets.
func (s literalSpelling) typed(sql string, t plan.Type) (string, error) {
	if t.Kind == plan.Null || t.Kind == plan.Other && !s.knowsOther(t.Native) {
		return sql, nil
	}
	name, err := s.typeName(t)
	return "CAST(" + sql + " AS " + name + ")", err
}

// guardSign brackets a negative number, which after a minus would start a comment.
func guardSign(number string) string {
	if strings.HasPrefix(number, "-") {
		return "(" + number + ")"
	}
	return number
}

func singleQuote(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// floatDigits returns the shortest text that reads back as v, and whether that
// is an ordinary number. The rest, which engines read only from a string, are
// NaN, the infinities and negative zero.
func floatDigits(v float64, bits int) (digits string, ordinary bool) {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "NaN", false
	case math.IsInf(v, 1):
		return "Infinity", false
	case math.IsInf(v, -1):
		return "-Infinity", false
	case v == 0:
		return strconv.FormatFloat(v, 'f', -1, bits), !math.Signbit(v)
	case size >= 1e-4 && size < 1e15:
		return strconv.FormatFloat(v, 'f', -1, bits), true
	}
	return strconv.FormatFloat(v, 'e', -1, bits), true
}

// clockText spells what follows the year in a date or a timestamp in UTC.
func clockText(t time.Time, kind plan.Kind) string {
	switch kind {
	case plan.Date:
		return t.Format("-01-02")
	case plan.TimestampTZ:
		return t.Format("-01-02 15:04:05.999999") + "+00:00"
	}
	return t.Format("-01-02 15:04:05.999999")
}

var momentKeywords = map[plan.Kind]string{plan.Date: "DATE", plan.Timestamp: "TIMESTAMP", plan.TimestampTZ: "TIMESTAMPTZ"}

// spanText spells an interval. When a part is negative every part has a sign,
// as PostgreSQL's sql_standard style would carry a leading minus to the rest.
func spanText(v plan.Span) string {
	format := "%d %s"
	if v.Months < 0 || v.Days < 0 || v.Micros < 0 {
		format = "%+d %s"
	}
	var parts []string
	add := func(n int64, unit string) {
		if n != 0 {
			parts = append(parts, fmt.Sprintf(format, n, unit))
		}
	}
	const hour, second = 3600_000_000, 1_000_000
	add(int64(v.Months), "months")
	add(int64(v.Days), "days")
	add(v.Micros/hour, "hours")
	add(v.Micros%hour/second, "seconds")
	add(v.Micros%second, "microseconds")
	if parts == nil {
		return "0 seconds"
	}
	return strings.Join(parts, " ")
}

// signedYear spells a year as ISO 8601 counts it, with 0 before 1.
func signedYear(t time.Time) string {
	if t.Year() < 0 {
		return fmt.Sprintf("%05d", t.Year())
	}
	return fmt.Sprintf("%04d", t.Year())
}

func simpleTypeName(dialect string, names map[plan.Kind]string, t plan.Type) (string, error) {
	if name, ok := names[t.Kind]; ok {
		return name, nil
	}
	return "", &UnsupportedError{Dialect: dialect, Operation: "type " + t.String()}
}

// memberTypes spells a struct's members as "name type, …".
func memberTypes(fields plan.Schema, quote func(string) string, typeName func(plan.Type) (string, error)) (string, error) {
	members := make([]string, len(fields))
	for i, f := range fields {
		name, err := typeName(f.Type)
		if err != nil {
			return "", err
		}
		members[i] = quote(f.Name) + " " + name
	}
	return strings.Join(members, ", "), nil
}
