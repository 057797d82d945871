package transpile

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/internal/run/routinename"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Spark returns a new copy of the dialect of Spark 4. Its SQL needs a session
// in ANSI mode and in UTC, with spark.sql.decimalOperations.allowPrecisionLoss
// off, as package engine/spark opens it.
func Spark() *Dialect {
	return &Dialect{
		Name:     "spark",
		Quote:    sparkQuote,
		TypeName: sparkTypeName,
		Literal:  sparkLiterals.spell,
		Ops:      sparkOps(),
		Invoke:   sparkInvoke,
		Storage:  sparkStorage(),
		Input:    func(l *plan.Local) string { return backQuote("kodiak input " + l.Name) },
		File:     sparkFile,
		Syntax:   sparkSyntax(),
		Traits:   plan.Traits{QuietFloats: true, Costs: plan.Costs{Operation: 5, Visit: 15}},

		RanksNeedOrder: true,
		PlainSortKeys:  true,
		TwoValuedIn:    true,
		GatherHint:     "/*+ COALESCE(1) */",
		EagerRoutines:  true,
	}
}

// sparkKeywords are the words that Spark misreads beyond [sqlKeywords].
var sparkKeywords = wordSet(`
	apply call cluster current_database current_path distribute div escape execute filter identifier
	localtime minus nearest regexp rlike set sort stream transform unknown watermark within
	reduce version bin match_condition`)

func sparkQuote(name string) string {
	if isPlainWord(name) && !sqlKeywords[name] && !sparkKeywords[name] {
		return name
	}
	return backQuote(name)
}

func backQuote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

var sparkTypes = map[plan.Kind]string{
	plan.Null: "STRING", plan.Bool: "BOOLEAN",
	plan.Int8: "TINYINT", plan.Int16: "SMALLINT", plan.Int32: "INT", plan.Int64: "BIGINT",
	plan.Float32: "FLOAT", plan.Float64: "DOUBLE", plan.String: "STRING", plan.Bytes: "BINARY",
	plan.Date: "DATE", plan.Timestamp: "TIMESTAMP_NTZ", plan.TimestampTZ: "TIMESTAMP_LTZ", plan.Interval: "INTERVAL",
	plan.Other: "STRING",
}

func sparkTypeName(t plan.Type) (string, error) {
	switch t.Kind {
	case plan.Decimal:
		if t.Precision == 0 {
			return "STRING", nil // no DECIMAL holds every such value
		}
		return fmt.Sprintf("DECIMAL(%d,%d)", t.Precision, t.Scale), nil
	case plan.List:
		elem, err := sparkTypeName(*t.Elem)
		return "ARRAY<" + elem + ">", err
	case plan.Struct:
		members, err := memberTypes(t.Fields, sparkQuote, sparkTypeName)
		return "STRUCT<" + members + ">", err
	}
	return simpleTypeName("spark", sparkTypes, t)
}

// sparkEscapes also hides "${", which Spark may replace by a variable's value.
var sparkEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\u0000`, "${", `\u0024{`, "`", `\u0060`)

func sparkText(s string) string { return "'" + sparkEscapes.Replace(s) + "'" }

var sparkLiterals = literalSpelling{
	typeName:   sparkTypeName,
	knowsOther: func(string) bool { return false },
	text:       func(s string) (string, error) { return sparkText(s), nil },
	bytes:      func(b []byte) string { return "X'" + hex.EncodeToString(b) + "'" },
	float: func(v float64, bits int) string {
		name := map[int]string{32: "FLOAT", 64: "DOUBLE"}[bits]
		digits, ordinary := floatDigits(v, bits)
		if !ordinary || bits == 32 && strings.HasSuffix(digits, "e+38") { // the parser's bound is below the largest float's digits
			return "CAST('" + digits + "' AS " + name + ")"
		}
		return guardSign(digits + name[:1])
	},
	decimal: func(digits, typeName string) string {
		if typeName == "STRING" {
			return sparkText(digits)
		}
		return guardSign(digits + "BD")
	},
	moment: func(t time.Time, kind plan.Kind) string {
		return sparkTypes[kind] + " '" + signedYear(t) + clockText(t, kind) + "'"
	},
	span: func(v plan.Span) (string, error) {
		const hour = 3600_000_000
		seconds := strconv.FormatFloat(float64(v.Micros%hour)/1e6, 'f', -1, 64)
		return fmt.Sprintf("make_interval(0, %d, 0, %d, %d, 0, %s)", v.Months, v.Days, v.Micros/hour, seconds), nil
	},
}

// sparkInvoke raises a routine's failure only where its result is used. Spark
// runs a Python function on every row, even in an arm of a CASE that the row
// does not reach, so the function returns failures as values.
func sparkInvoke(r *plan.Routine, args []string) (string, error) {
	if r.Language != plan.ArrowPython {
		return "", &UnsupportedError{Dialect: "spark", Operation: string(r.Language) + " routines"}
	}
	if len(args) == 0 {
		args = []string{"0"} // which tells the worker how many rows there are
	}
	call := sparkQuote(routinename.OnSpark(r)) + "(" + strings.Join(args, ", ") + ")"
	return "get(transform(array(" + call + "), r -> if(r.error IS NULL, r.value, raise_error(r.error))), 0)", nil
}

func sparkFile(f *plan.File) (string, error) {
	if !isPlainWord(f.Format) {
		return "", &UnsupportedError{Dialect: "spark", Operation: "reader of " + strconv.Quote(f.Format) + " files"}
	}
	var options []string
	for _, option := range f.Options {
		switch option.Value.(type) {
		case bool, int64, string:
			options = append(options, sparkText(option.Name)+" = "+sparkText(fmt.Sprint(option.Value)))
		default:
			return "", &UnsupportedError{Dialect: "spark", Operation: "reader option " + option.Name}
		}
	}
	sources := make([]string, len(f.Paths))
	for i, path := range f.Paths {
		sources[i] = f.Format + "." + backQuote(path)
		if options != nil {
			sources[i] += " WITH (" + strings.Join(options, ", ") + ")"
		}
	}
	if len(sources) == 1 {
		return sources[0], nil
	}
	columns := "*"
	if len(f.Columns) > 0 { // files may order their columns differently
		names := f.Columns.Names()
		for i, name := range names {
			names[i] = sparkQuote(name)
		}
		columns = strings.Join(names, ", ")
	}
	each := "SELECT " + columns + " FROM "
	return "(" + each + strings.Join(sources, " UNION ALL "+each) + ")", nil
}
