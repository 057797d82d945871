package transpile

import (
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var duckdbTemplates = map[plan.Op]string{
	plan.OpBitXor: "xor({0}, {1})",
	plan.OpIsNaN:  "isnan({0})",

	// upper() turns ß into ẞ, which Unicode does not.
	plan.OpUpper: "CASE WHEN contains({0}, 'ß') THEN array_to_string(list_transform(string_split({0}, 'ß')," +
		" lambda part: upper(part)), 'ß') ELSE upper({0}) END",
	plan.OpLower: "lower({0})",
	plan.OpTrim:  "trim({0}, {1})",
	// reverse() keeps a letter and its accents together.
	plan.OpReverse: "CASE WHEN strlen({0}) = length({0}) THEN reverse({0})" +
		" ELSE array_to_string(list_reverse(string_split({0}, '')), '') END",
	plan.OpFind:       "strpos({0}, {1}) - 1",
	plan.OpContains:   "contains({0}, {1})",
	plan.OpStartsWith: "starts_with({0}, {1})",
	plan.OpEndsWith:   "ends_with({0}, {1})",

	plan.OpAddTime:    "{0} + {1}",
	plan.OpAddDays:    "{0} + CAST({1} AS INTEGER)",
	plan.OpDaysSince:  "{0} - {1}",
	plan.OpToEpoch:    "epoch_us({0})",
	plan.OpFromEpoch:  "make_timestamp(CAST({0} AS BIGINT))",
	plan.OpMakeDate:   "make_date({0}, {1}, {2})",
	plan.OpMakeSpan:   "to_months({0}) + to_days({1}) + to_microseconds({2})",
	plan.OpSpanMicros: "epoch_us({0})",

	plan.OpListLength:  "len({0})",
	plan.OpListIndexes: "range(len({0}))",
	plan.OpExplode:     "unnest(CASE WHEN len({0}) > 0 THEN {0} ELSE [NULL] END)",
	plan.OpField:       "struct_extract({0}, {1})",
	// list_inner_product fails on a NULL element in any row of the vector, even one that CASE leaves out.
	plan.OpListDot: "CASE WHEN len({0}) = len({1}) AND list_count({0}) + list_count({1}) = 2 * len({0}) THEN list_inner_product(" +
		"list_transform({0}, lambda item: coalesce(item, 0)), list_transform({1}, lambda item: coalesce(item, 0))) END",

	// DuckDB's mean of equal values stays exact here.
	plan.OpVariance: "var_samp({0}){over}",
	plan.OpStd:      "stddev_samp({0}){over}",
}

var duckdbDivision = division{
	quotient: "$a // $b",
	decimals: func(u Use) (quotient, remainder string) {
		// // on decimals goes through DOUBLE, and so does % when their digits do not fit one type.
		common := plan.DecimalOf(plan.MaxPrecision, max(u.Args[0].Type().Scale, u.Args[1].Type().Scale))
		a, b := u.castTo("$a", common), u.castTo("$b", common)
		unscaled := func(x string) string { return "CAST(replace(CAST(" + x + " AS VARCHAR), '.', '') AS HUGEINT)" }
		return unscaled(a) + " // " + unscaled(b), a + " % " + b
	},
	fmod:   "$a % $b",
	narrow: duckdbNarrow,
}

func duckdbOps() map[plan.Op]Rule {
	ops := standardOps(duckdbTemplates, duckdbDivision.rules(), castRules(duckdbMatches, duckdbConvert),
		zoneRules("timezone($zone, $x)", "timezone($zone, $x)"),
		map[plan.Op]Rule{
			plan.OpMul:   duckdbMul,
			plan.OpSign:  duckdbSign,
			plan.OpRound: duckdbRound,
			plan.OpLength: func(u Use) (string, error) {
				if u.Kind(0) == plan.Bytes {
					return "octet_length({0})", nil
				}
				return "length({0})", nil
			},
			plan.OpSplit:        func(u Use) (string, error) { return u.unlessNull("string_split({0}, {1})", 1), nil },
			plan.OpLike:         duckdbLike,
			plan.OpRegexMatch:   duckdbRegex,
			plan.OpRegexExtract: duckdbRegex,
			plan.OpRegexReplace: duckdbRegex,
			plan.OpDatePart: datePartRule("$part({0})", map[string]string{
				"weekday": "isodow({0})", "microsecond": "microsecond({0}) % 1000000",
			}),
			plan.OpDateTrunc:  dateTruncRule,
			plan.OpFormatTime: duckdbFormatTime,
			plan.OpParseTime:  duckdbParseTime,
			plan.OpList:       func(u Use) (string, error) { return u.castTo("[{*}]", u.Result), nil },
			plan.OpListGet:    func(u Use) (string, error) { return "list_extract({0}, " + u.position32(1) + ")", nil },
			plan.OpListJoin:   duckdbListJoin,
			plan.OpListContains: func(u Use) (string, error) { // DuckDB finds that an empty list lacks even NULL
				return u.unlessNull("list_contains({0}, {1})", 1), nil
			},
			plan.OpRaise: func(u Use) (string, error) {
				return u.castTo("error("+raisedText(u)+")", u.Result), nil
			},
			plan.OpQuantile: duckdbQuantile,
			plan.OpFirst:    duckdbEnd("first"),
			plan.OpLast:     duckdbEnd("last"),
			plan.OpCollect: func(u Use) (string, error) {
				return "nullif(list_filter(list(" + u.wide(0) + "{order}){over}, lambda item: item IS NOT NULL), [])", nil
			},
		})
	for op, rule := range ops {
		ops[op] = withoutUnbounded(op, rule)
	}
	return ops
}

// duckdbMul widens a product of decimals that has a long fraction. DuckDB keeps
// the product of two 64-bit decimals in 18 digits, which is much faster, and
// fails if it does not fit.
func duckdbMul(u Use) (string, error) {
	const narrowDigits, wholeDigits = 18, 12
	if t := u.Result; t.Precision > narrowDigits && t.Scale > narrowDigits-wholeDigits {
		return u.castTo("{0}", plan.DecimalOf(plan.MaxPrecision, u.Args[0].Type().Scale)) + " * {1}", nil
	}
	return arithmeticRule("*")(u)
}

func duckdbSign(u Use) (string, error) {
	sign := u.castTo("sign({0})", u.Result)
	if u.Result.IsFloat() {
		return "CASE WHEN isnan({0}) THEN {0} ELSE " + sign + " END", nil
	}
	return sign, nil
}

func duckdbRound(u Use) (string, error) {
	if u.Result.IsFloat() {
		return roundFloat(u, "round_even($x, 0)", duckdbNarrow), nil
	}
	digits, changes := roundDigits(u)
	if !changes {
		return "{0}", nil
	}
	rounded := u.castTo(fmt.Sprintf("round_even(%s, %d)", u.wide(0), digits), u.Result)
	if -digits >= int64(plan.MaxPrecision-u.Args[0].Type().Scale) { // with no digit left, the engine makes 0 of NULL too
		return "CASE WHEN {0} IS NOT NULL THEN " + rounded + " END", nil
	}
	return rounded, nil
}

func duckdbLike(u Use) (string, error) {
	like, escapes, err := likeParts(u)
	if escapes {
		like += ` ESCAPE '\'`
	}
	return "{0} LIKE " + like, err
}

// duckdbMatches passes the pattern on as it is: Go's syntax is RE2's.
func duckdbMatches(u Use, x, goPattern string) string {
	return "regexp_matches(" + x + ", " + u.constant(plan.String, goPattern) + ")"
}

func duckdbRegex(u Use) (string, error) {
	r, err := readRegex(u)
	if err != nil {
		return "", err
	}
	text, _ := u.Const(1).(string)
	text = strings.ReplaceAll(text, "\x00", `\x00`)
	if u.Op != plan.OpRegexReplace && (r.group > 9 || strings.Contains(text, "(?<")) {
		text, r.group = r.Only(r.group), min(r.group, 1)
	}
	switch spelled := u.constant(plan.String, text); u.Op {
	case plan.OpRegexExtract:
		return fmt.Sprintf("CASE WHEN %s THEN regexp_extract({0}, %s, %d) END", duckdbMatches(u, "{0}", text), spelled, r.group), nil
	case plan.OpRegexReplace:
		return "regexp_replace({0}, " + spelled + ", {2}, 'g')", nil
	}
	return duckdbMatches(u, "{0}", text), nil
}

func duckdbFormatTime(u Use) (string, error) {
	_, err := layoutArgument(u)
	return "strftime({0}, {1})", err
}

// duckdbParseTime checks the text first, as strptime alone reads "24" as the year 24.
func duckdbParseTime(u Use) (string, error) {
	pieces, err := layoutArgument(u)
	fits, _ := layoutPattern(pieces)
	return parseOrFail(u, duckdbMatches(u, "{0}", fits), "strptime({0}, {1})"), err
}

func duckdbListJoin(u Use) (string, error) {
	if u.Const(1) != nil {
		return u.unlessNull("coalesce(array_to_string({0}, {1}), '')", 0), nil
	}
	// The separator must be a constant, so a comma stands in for it among hexadecimal digits.
	joined := "coalesce(array_to_string(list_transform({0}, lambda item: hex(item)), ','), '')"
	return u.unlessNull("decode(unhex(replace("+joined+", ',', hex({1}))))", 0), nil
}

func duckdbEnd(name string) Rule {
	return func(u Use) (string, error) {
		if u.Windowed && u.Filtered { // these windows take no FILTER; the list keeps a NULL from being skipped
			return "list_extract(" + name + "_value(CASE WHEN {filter} THEN [{0}] END IGNORE NULLS){window}, 1)", nil
		}
		return name + "({0}{order}){over}", nil
	}
}
