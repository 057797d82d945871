package transpile

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// PostgreSQL returns a new copy of the dialect of PostgreSQL 15 and later, for
// a database whose encoding is UTF-8. For another, see [FitPostgresEncoding].
func PostgreSQL() *Dialect {
	return &Dialect{
		Name:                  "postgres",
		Quote:                 doubleQuote,
		MaxName:               63,
		TypeName:              postgresTypeName,
		Literal:               postgresLiterals.spell,
		Ops:                   postgresOps(),
		Invoke:                postgresInvoke,
		Input:                 postgresInput,
		OwnType:               postgresOwnType,
		Storage:               postgresStorage(),
		Syntax:                postgresSyntax(),
		Materialized:          "MATERIALIZED",
		Fence:                 "OFFSET 0",
		Traits:                plan.Traits{CMath: true, PostgresMath: true, SharesRows: true, MaxColumns: 1664},
		FullJoinNeedsEquality: true,
		PadsText:              true,
	}
}

var postgresTypes = map[plan.Kind]string{
	plan.Null: "text", plan.Bool: "boolean",
	plan.Int8: "smallint", plan.Int16: "smallint", plan.Int32: "integer", plan.Int64: "bigint",
	plan.Float32: "float4", plan.Float64: "float8", plan.String: "text", plan.Bytes: "bytea",
	plan.Date: "date", plan.Timestamp: "timestamp", plan.TimestampTZ: "timestamptz", plan.Interval: "interval",
}

// postgresOtherTypes matches the built-in pass-through types. Any other is held as text.
var postgresOtherTypes = regexp.MustCompile(`^(uuid|jsonb?|jsonpath|xml|inet|cidr|macaddr8?|money|oid|tsvector|tsquery|` +
	`point|line|lseg|box|path|polygon|circle|(int4|int8|num|ts|tstz|date)(multi)?range|` +
	`timetz|time(\(\d\))?( with(out)? time zone)?|varbit|bit\(\d+\)|bit varying(\(\d+\))?)$`)

func postgresTypeName(t plan.Type) (string, error) {
	switch {
	case t.Kind == plan.Decimal && t.Precision == 0:
		return "numeric", nil
	case t.Kind == plan.Decimal:
		return fmt.Sprintf("numeric(%d,%d)", t.Precision, t.Scale), nil
	case t.Kind == plan.List && t.Elem.Kind != plan.List: // nested arrays must be rectangular
		elem, err := postgresTypeName(*t.Elem)
		return elem + "[]", err
	case t.Kind == plan.Other && postgresOtherTypes.MatchString(t.Native):
		return t.Native, nil
	case t.Kind == plan.Other:
		return "text", nil
	}
	return simpleTypeName("postgres", postgresTypes, t)
}

var postgresLiterals = literalSpelling{
	typeName:   postgresTypeName,
	knowsOther: postgresOtherTypes.MatchString,
	text: func(s string) (string, error) {
		switch {
		case strings.Contains(s, "\x00"):
			return "", &UnsupportedError{Dialect: "postgres", Operation: "text with a NUL character"}
		case strings.Contains(s, `\`): // this form does not depend on standard_conforming_strings
			return "E" + singleQuote(strings.ReplaceAll(s, `\`, `\\`)), nil
		}
		return singleQuote(s), nil
	},
	bytes: func(b []byte) string { return "decode('" + hex.EncodeToString(b) + "', 'hex')" },
	float: func(v float64, bits int) string {
		digits, ordinary := floatDigits(v, bits)
		if !ordinary {
			digits = singleQuote(digits)
		}
		return fmt.Sprintf("%s::float%d", guardSign(digits), bits/8)
	},
	decimal: func(digits, _ string) string {
		if strings.Contains(digits, ".") {
			return guardSign(digits)
		}
		return guardSign(digits) + "::numeric"
	},
	moment: func(t time.Time, kind plan.Kind) string {
		year, era := t.Year(), ""
		if year < 1 {
			year, era = 1-year, " BC"
		}
		return fmt.Sprintf("%s '%04d%s%s'", momentKeywords[kind], year, clockText(t, kind), era)
	},
	span: func(v plan.Span) (string, error) { return "INTERVAL '" + spanText(v) + "'", nil },
}
