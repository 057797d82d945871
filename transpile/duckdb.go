package transpile

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// DuckDB returns a new copy of the dialect of DuckDB 2.
func DuckDB() *Dialect {
	return &Dialect{
		Name:                      "duckdb",
		Quote:                     doubleQuote,
		TypeName:                  duckdbTypeName,
		Literal:                   duckdbLiterals.spell,
		Ops:                       duckdbOps(),
		Invoke:                    duckdbInvoke,
		Input:                     duckdbInput,
		File:                      duckdbFile,
		Storage:                   duckdbStorage(),
		Syntax:                    duckdbSyntax(),
		Materialized:              "MATERIALIZED",
		InlinesOnlyIntoConditions: true,
		AsOfJoin:                  "ASOF LEFT JOIN",
		EnumType:                  duckdbEnum,
		KeepsOrder:                true,
		Traits: plan.Traits{
			QuietFloats: true, CMath: true, ListMath: true, SlowFloat32Constants: true, SharesRows: true,
			Costs: plan.Costs{Operation: 1, Visit: 20, Branch: 1},
		},
	}
}

var duckdbTypes = map[plan.Kind]string{
	plan.Null: "INTEGER", plan.Bool: "BOOLEAN",
	plan.Int8: "TINYINT", plan.Int16: "SMALLINT", plan.Int32: "INTEGER", plan.Int64: "BIGINT",
	plan.Float32: "FLOAT", plan.Float64: "DOUBLE", plan.String: "VARCHAR", plan.Bytes: "BLOB",
	plan.Date: "DATE", plan.Timestamp: "TIMESTAMP", plan.TimestampTZ: "TIMESTAMPTZ", plan.Interval: "INTERVAL",
}

// duckdbOtherTypes names the pass-through types that DuckDB has. It holds any other as text.
var duckdbOtherTypes = map[string]string{
	"uuid": "UUID", "json": "JSON", "jsonb": "JSON", "bit": "BIT",
	"time": "TIME", "time without time zone": "TIME", "timetz": "TIMETZ", "time with time zone": "TIMETZ",
}

func duckdbTypeName(t plan.Type) (string, error) {
	switch t.Kind {
	case plan.Decimal:
		if t.Precision == 0 {
			return "VARCHAR", nil // no DECIMAL holds every such value
		}
		return fmt.Sprintf("DECIMAL(%d,%d)", t.Precision, t.Scale), nil
	case plan.List:
		elem, err := duckdbTypeName(*t.Elem)
		return elem + "[]", err
	case plan.Struct:
		members, err := memberTypes(t.Fields, doubleQuote, duckdbTypeName)
		return "STRUCT(" + members + ")", err
	case plan.Other:
		if name, ok := duckdbOtherTypes[t.Native]; ok {
			return name, nil
		}
		return "VARCHAR", nil
	}
	return simpleTypeName("duckdb", duckdbTypes, t)
}

var duckdbLiterals = literalSpelling{
	typeName:   duckdbTypeName,
	knowsOther: func(native string) bool { return duckdbOtherTypes[native] != "" },
	text:       func(s string) (string, error) { return duckdbText(s), nil },
	bytes:      func(b []byte) string { return "unhex('" + hex.EncodeToString(b) + "')" },
	float: func(v float64, bits int) string {
		// Without an exponent a number is a DECIMAL, which does not convert exactly.
		digits, ordinary := floatDigits(v, bits)
		switch {
		case bits == 32:
			return "'" + digits + "'::FLOAT"
		case !ordinary:
			return "'" + digits + "'::DOUBLE"
		case !strings.Contains(digits, "e"):
			digits += "e0"
		}
		return guardSign(digits)
	},
	decimal: func(digits, typeName string) string {
		if typeName == "VARCHAR" || len(digits) > plan.MaxPrecision { // a longer number is read as a DOUBLE
			return "'" + digits + "'::" + typeName
		}
		return guardSign(digits) + "::" + typeName
	},
	moment: func(t time.Time, kind plan.Kind) string {
		return momentKeywords[kind] + " '" + signedYear(t) + clockText(t, kind) + "'"
	},
	span: func(v plan.Span) (string, error) {
		return "INTERVAL '" + strings.ReplaceAll(spanText(v), "+", "") + "'", nil
	},
}

func duckdbText(s string) string {
	if !strings.Contains(s, "\x00") {
		return singleQuote(s)
	}
	return "decode(unhex('" + hex.EncodeToString([]byte(s)) + "'))"
}

func duckdbTextList(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = duckdbText(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func duckdbFile(f *plan.File) (string, error) {
	if !isPlainWord(f.Format) {
		return "", &UnsupportedError{Dialect: "duckdb", Operation: "reader of " + strconv.Quote(f.Format) + " files"}
	}
	args := []string{duckdbTextList(f.Paths)}
	if len(f.Paths) == 1 {
		args[0] = duckdbText(f.Paths[0])
	}
	for _, option := range f.Options {
		value, err := duckdbOption(option.Value)
		if err != nil {
			return "", fmt.Errorf("option %s: %w", option.Name, err)
		}
		name := option.Name
		if !isPlainWord(name) {
			name = doubleQuote(name)
		}
		args = append(args, name+" = "+value)
	}
	return "read_" + f.Format + "(" + strings.Join(args, ", ") + ")", nil
}

func duckdbOption(value any) (string, error) {
	switch v := value.(type) {
	case bool, int64:
		return fmt.Sprint(v), nil
	case string:
		return duckdbText(v), nil
	case []string:
		return duckdbTextList(v), nil
	case plan.Schema:
		entries := make([]string, len(v))
		for i, f := range v {
			name, err := duckdbTypeName(f.Type)
			if err != nil {
				return "", err
			}
			entries[i] = duckdbText(f.Name) + ": " + duckdbText(name)
		}
		return "{" + strings.Join(entries, ", ") + "}", nil
	}
	return "", fmt.Errorf("a Go %T is not a reader's setting", value)
}
