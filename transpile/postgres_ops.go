package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/internal/pattern"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// PostgresRaised starts the text with which [plan.OpRaise] fails on PostgreSQL.
// Plain SQL cannot raise an error there, so the text is cast to an integer, and
// reaches the client quoted in that cast's error.
const PostgresRaised = "raised: "

var postgresTemplates = map[plan.Op]string{
	plan.OpBitXor: "{0} # {1}",
	plan.OpIsNaN:  "{0} = 'NaN'",

	plan.OpLength:     "CAST(length({0}) AS bigint)",
	plan.OpTrim:       "btrim({0}, {1})",
	plan.OpFind:       "CAST(strpos({0}, {1}) - 1 AS bigint)",
	plan.OpContains:   "strpos({0}, {1}) > 0",
	plan.OpStartsWith: "starts_with({0}, {1})",
	plan.OpEndsWith:   "right({0}, length({1})) = {1}",

	plan.OpAddTime:   "{0} + {1}",
	plan.OpAddDays:   "{0} + CAST({1} AS integer)",
	plan.OpDaysSince: "CAST({0} - {1} AS bigint)",
	plan.OpToEpoch:   "CAST(extract(epoch FROM {0}) * 1000000 AS bigint)",
	plan.OpFromEpoch: "TIMESTAMP '1970-01-01' + " + postgresMicros("{0}"),
	plan.OpMakeDate:  "make_date(CAST({0} AS integer), CAST({1} AS integer), CAST({2} AS integer))",
	plan.OpMakeSpan:  "make_interval(months => CAST({0} AS integer), days => CAST({1} AS integer)) + " + postgresMicros("{2}"),
	// The epoch counts 365.25 days in a year, 453,600 seconds more than twelve months of 30.
	plan.OpSpanMicros: "CAST((extract(epoch FROM {0}) - extract(year FROM {0}) * 453600) * 1000000 AS bigint)",

	plan.OpListJoin: "array_to_string({0}, {1})",
	// The places of 0 in an array of zeros that counts from 0.
	plan.OpListIndexes: "CASE WHEN {0} IS NOT NULL THEN" +
		" CAST(array_positions(array_fill(0, ARRAY[cardinality({0})], ARRAY[0]), 0) AS bigint[]) END",
	plan.OpListDot: "CASE WHEN cardinality({0}) = cardinality({1}) THEN (SELECT CASE WHEN count(a * b) = count(*)" +
		" THEN coalesce(sum(a * b), 0) END FROM unnest({0}, {1}) AS pairs(a, b)) END",

	// Unlike random(), the clock leaves a query free to run in parallel.
	plan.OpPin: "CASE WHEN clock_timestamp() IS NOT NULL THEN {0} END",
}

// postgresMicros makes an interval of an integer. It is cut in two, as the factor is a float.
func postgresMicros(n string) string {
	return n + " / 3600000000 * INTERVAL '1 hour' + " + n + " % 3600000000 * INTERVAL '1 microsecond'"
}

var postgresRegex = foreignRegex{
	flavor:  pattern.Postgres,
	match:   `$s COLLATE "C" ~ $pattern`,
	extract: `array_to_string(regexp_match($s COLLATE "C", $pattern), '')`,
	replace: `regexp_replace($s COLLATE "C", $pattern, $with, 'g')`,
	reference: func(group int) string {
		return `\` + "&123456789"[group:group+1]
	},
	escape: strings.NewReplacer(`\`, `\\`),
}

func postgresOps() map[plan.Op]Rule {
	ops := standardOps(postgresTemplates, postgresMath(), postgresDivision.rules(), postgresRegex.rules(),
		castRules(postgresRegex.matches, postgresConvert), zoneRules("timezone($zone, $x)", "timezone($zone, $x)"),
		PostgresCasing("C.utf8"),
		map[plan.Op]Rule{
			plan.OpSplit: func(u Use) (string, error) {
				return u.unlessNull("CASE WHEN {0} = '' THEN ARRAY[''] ELSE string_to_array({0}, {1}) END", 1), nil
			},
			plan.OpLike: postgresLike,
			plan.OpDatePart: datePartRule("CAST(date_part('$part', {0}) AS bigint)", map[string]string{
				"dayofyear":   "CAST(date_part('doy', {0}) AS bigint)",
				"weekday":     "CAST(date_part('isodow', {0}) AS bigint)",
				"second":      "CAST(floor(date_part('second', {0})) AS bigint)",
				"microsecond": "CAST(date_part('microseconds', {0}) AS bigint) % 1000000",
			}),
			plan.OpDateTrunc:  dateTruncRule,
			plan.OpFormatTime: postgresFormatTime,
			plan.OpParseTime:  postgresParseTime,
			plan.OpList:       withResultType(func(u Use) string { return u.castTo("ARRAY[{*}]", u.Result) }),
			plan.OpListGet:    postgresListGet,
			plan.OpListLength: postgresListLength,
			plan.OpListContains: func(u Use) (string, error) {
				return u.unlessNull("coalesce({1} = ANY({0}), FALSE)", 0, 1), nil
			},
			plan.OpExplode: withResultType(func(u Use) string {
				return "unnest(CASE WHEN cardinality({0}) > 0 THEN {0} ELSE '{{NULL}' END)"
			}),
			plan.OpRaise:         withResultType(postgresRaise),
			plan.OpMin:           postgresExtreme("min", "bool_and"),
			plan.OpMax:           postgresExtreme("max", "bool_or"),
			plan.OpFirst:         postgresEnd,
			plan.OpLast:          postgresEnd,
			plan.OpCount:         func(u Use) (string, error) { return "count(" + u.typed(0) + "){over}", nil },
			plan.OpCountDistinct: outsideWindows("count(DISTINCT {0}){over}"),
			plan.OpQuantile:      postgresQuantile,
			plan.OpCollect: withResultType(func(u Use) string {
				item := u.typed(0)
				if mayBeNarrow(u.Args[0]) {
					item = u.castTo("{0}", u.Args[0].Type())
				}
				return "nullif(array_remove(array_agg(" + item + "{order}){over}, NULL), '{{}')"
			}),
		})
	for _, op := range orderingOps {
		ops[op] = byCodePoint(ops[op])
	}
	return ops
}

// PostgresCasing returns PostgreSQL's rules for [plan.OpUpper] and
// [plan.OpLower] under a collation that has Unicode's simple mapping, such as
// "pg_c_utf8" or a libc one for UTF-8. [PostgreSQL] assumes "C.utf8", which a
// server may lack.
func PostgresCasing(collation string) map[plan.Op]Rule {
	// Two explicit collations may not meet, so only "C" ever leaves an operation.
	under := "({0} COLLATE " + escapeHoles(doubleQuote(collation)) + `) COLLATE "C"`
	return map[plan.Op]Rule{plan.OpUpper: Template("upper" + under), plan.OpLower: Template("lower" + under)}
}

func holdsText(t plan.Type) bool {
	return t.Kind == plan.String || t.Kind == plan.List && holdsText(*t.Elem)
}

// byCodePoint makes a rule order text by code point, whatever the database's locale.
func byCodePoint(rule Rule) Rule {
	return func(u Use) (string, error) {
		template, err := rule(u)
		if holdsText(u.Args[0].Type()) {
			template = fillIn(template, "{0}", `{0} COLLATE "C"`, "{*}", `{0} COLLATE "C", {1*}`)
			if len(u.Args) == 1 {
				template = `{0} COLLATE "C"`
			}
		}
		return template, err
	}
}

// withResultType is a rule for when the dialect can hold the result's type.
func withResultType(template func(Use) string) Rule {
	return func(u Use) (string, error) {
		_, err := u.Dialect.TypeName(u.Result)
		return template(u), err
	}
}

// postgresRaise reads the clock so that the planner cannot compute the failure ahead of time.
func postgresRaise(u Use) string {
	message := "CASE WHEN clock_timestamp() IS NOT NULL THEN '" + PostgresRaised + "' || " + raisedText(u) + " END"
	return u.castTo("CAST("+message+" AS integer)::text", u.Result)
}

func postgresLike(u Use) (string, error) {
	like, _, err := likeParts(u)
	return "{0} LIKE " + like, err
}

func postgresExtreme(name, ofBools string) Rule {
	return func(u Use) (string, error) {
		switch t := u.Args[0].Type(); {
		case t.Kind == plan.Bool:
			return ofBools + "({0}){over}", nil
		case holdsText(t):
			return name + `({0} COLLATE "C"){over}`, nil
		case t.Kind == plan.Bytes:
			return "decode(" + name + `(encode({0}, 'hex') COLLATE "C"){over}, 'hex')`, nil
		case t.Kind == plan.Other && t.Native == "uuid":
			return "CAST(" + name + `(CAST({0} AS text) COLLATE "C"){over} AS uuid)`, nil
		case t.Comparison != nil && !postgresHasExtremes(t):
			// Most types that sort have no such aggregate, but every array has.
			return "(" + name + "(CASE WHEN num_nulls({0}) = 0 THEN ARRAY[{0}] END){over})[1]", nil
		}
		return name + "({0}){over}", nil
	}
}

func postgresHasExtremes(t plan.Type) bool {
	return t.Comparison.Labels != nil || t.Native == "money" || t.Native == "inet"
}

// An array of several dimensions has the type of a list, and is none. This integer fails for one, and is otherwise NULL.
const postgresRefuseNested = "CASE WHEN array_ndims({0}) > 1 THEN CAST('" + PostgresRaised +
	"an array has several dimensions (' || array_ndims({0}) || '); cast it to text' AS integer) END"

// mayBeNested is false for a list that the query makes itself.
func mayBeNested(list plan.Expr) bool {
	f, ok := list.(*plan.Func)
	return !ok || f.Op != plan.OpList && f.Op != plan.OpSplit
}

// postgresListGet checks only where it finds NULL, which is what one subscript gives in several dimensions.
func postgresListGet(u Use) (string, error) {
	element := "({0})[array_lower({0}, 1) + " + u.count32(1) + "]"
	if mayBeNested(u.Args[0]) {
		return "coalesce(" + element + ", ({0})[" + postgresRefuseNested + "])", nil
	}
	return element, nil
}

func postgresListLength(u Use) (string, error) {
	if mayBeNested(u.Args[0]) {
		return "CAST(coalesce(" + postgresRefuseNested + ", cardinality({0})) AS bigint)", nil
	}
	return "CAST(cardinality({0}) AS bigint)", nil
}

func postgresEnd(u Use) (string, error) {
	if u.Windowed && !u.Filtered {
		return string(u.Op) + "_value(" + u.typed(0) + "){over}", nil
	}
	place := "1"
	if u.Op == plan.OpLast {
		place = "count(*){over}"
	}
	if u.Kind(0) == plan.List { // arrays of arrays must be rectangular
		return u.castTo("(array_agg(CAST({0} AS text){order}){over})["+place+"]", u.Result), nil
	}
	return "(array_agg(" + u.typed(0) + "{order}){over})[" + place + "]", nil
}
