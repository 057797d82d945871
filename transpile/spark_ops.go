package transpile

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/kodiakframe/kodiak/transpile/internal/pattern"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var sparkTemplates = map[plan.Op]string{
	plan.OpBitXor: "{0} ^ {1}",
	plan.OpIsNaN:  "CASE WHEN {0} IS NOT NULL THEN isnan({0}) END",

	plan.OpLength: "CAST(length({0}) AS BIGINT)",
	// Spark has the full mappings, in which one letter can become several or depend on its place.
	plan.OpUpper: "CASE WHEN length(upper({0})) = length({0}) THEN upper({0}) ELSE array_join(transform(split({0}, '')," +
		" c -> if(length(upper(c)) = 1, upper(c), translate(c, 'ᾀᾁᾂᾃᾄᾅᾆᾇᾐᾑᾒᾓᾔᾕᾖᾗᾠᾡᾢᾣᾤᾥᾦᾧᾳῃῳ', 'ᾈᾉᾊᾋᾌᾍᾎᾏᾘᾙᾚᾛᾜᾝᾞᾟᾨᾩᾪᾫᾬᾭᾮᾯᾼῌῼ'))), '') END",
	plan.OpLower:      "lower(replace(replace({0}, 'İ', 'i'), 'Σ', 'σ'))",
	plan.OpTrim:       "btrim({0}, {1})",
	plan.OpTrimLeft:   "trim(LEADING {1} FROM {0})",
	plan.OpTrimRight:  "trim(TRAILING {1} FROM {0})",
	plan.OpFind:       "CAST(instr({0}, {1}) - 1 AS BIGINT)",
	plan.OpContains:   "contains({0}, {1})",
	plan.OpStartsWith: "startswith({0}, {1})",
	plan.OpEndsWith:   "endswith({0}, {1})",

	plan.OpListLength:  "CAST(array_size({0}) AS BIGINT)",
	plan.OpListJoin:    "array_join({0}, {1})",
	plan.OpListIndexes: "transform({0}, (item, place) -> CAST(place AS BIGINT))",
	plan.OpExplode:     "explode_outer({0})",
	plan.OpListDot:     "aggregate(zip_with({0}, {1}, (a, b) -> a * b), 0D, (total, product) -> total + product)",

	// Spark works out that a test of rand() alone is true.
	plan.OpPin: "CASE WHEN spark_partition_id() >= 0 THEN {0} END",

	plan.OpCorrelation: sparkCorrelation,
	plan.OpRowNumber:   "CAST(row_number(){over} AS BIGINT)",
	plan.OpRank:        "CAST(rank(){over} AS BIGINT)",
	plan.OpDenseRank:   "CAST(dense_rank(){over} AS BIGINT)",
}

var sparkRegex = foreignRegex{
	flavor:    pattern.Java,
	match:     "regexp_like($s, $pattern)",
	extract:   "CASE WHEN regexp_like($s, $pattern) THEN regexp_extract($s, $pattern, $group) END",
	replace:   "regexp_replace($s, $pattern, $with)",
	reference: func(group int) string { return "$" + strconv.Itoa(group) },
	// A digit is escaped so that it cannot lengthen the number of a group before it.
	escape: strings.NewReplacer(`\`, `\\`, `$`, `\$`, "0", `\0`, "1", `\1`, "2", `\2`, "3", `\3`, "4", `\4`,
		"5", `\5`, "6", `\6`, "7", `\7`, "8", `\8`, "9", `\9`),
}

func sparkOps() map[plan.Op]Rule {
	ops := standardOps(sparkTemplates, sparkMath(), sparkDivision.rules(), sparkRegex.rules(), sparkTime(), sparkCasts(),
		map[plan.Op]Rule{
			plan.OpLeast:    sparkExtreme,
			plan.OpGreatest: sparkExtreme,
			plan.OpSplit:    sparkSplit,
			plan.OpLike:     sparkLike,
			plan.OpList:     func(u Use) (string, error) { return u.castTo("array({*})", u.Result), nil },
			plan.OpListGet:  func(u Use) (string, error) { return "get({0}, " + u.count32(1) + ")", nil },
			plan.OpListContains: func(u Use) (string, error) {
				return u.unlessNull("coalesce(array_contains({0}, {1}), FALSE)", 0, 1), nil
			},
			plan.OpField: func(u Use) (string, error) {
				name, _ := u.Const(1).(string)
				return "({0})." + escapeHoles(sparkQuote(name)), nil
			},
			plan.OpRaise: func(u Use) (string, error) {
				return u.castTo("raise_error("+raisedText(u)+")", u.Result), nil
			},
			plan.OpCountDistinct: outsideWindows("count(DISTINCT {0}){over}"),
			plan.OpQuantile:      quantileOfInfinities("percentile({0}, {1}){over}"),
			plan.OpMean:          sparkMean,
			plan.OpFirst:         sparkEnd,
			plan.OpLast:          sparkEnd,
			plan.OpCollect:       sparkCollect,
			plan.OpJoinText: func(u Use) (string, error) {
				if len(u.Order) == 0 {
					return "listagg({0}, {1}){over}", nil
				}
				return "listagg({0}, {1}) WITHIN GROUP ({order}){over}", nil
			},
		})
	for _, op := range append([]plan.Op{plan.OpMin, plan.OpMax}, orderingOps...) {
		ops[op] = withoutLists(ops[op])
	}
	for op, rule := range ops {
		ops[op] = withoutUnbounded(op, withSparkIntervals(op, rule))
	}
	return ops
}

// withSparkIntervals refuses what Spark cannot do with intervals. Those that
// have both months and days do not compare, and its own kinds do not mix with them.
func withSparkIntervals(op plan.Op, rule Rule) Rule {
	switch op {
	case plan.OpCast, plan.OpTryCast, plan.OpIsNull, plan.OpNotNull, plan.OpPin, plan.OpAddTime, plan.OpNegSpan, plan.OpNative,
		plan.OpCount, plan.OpFirst, plan.OpLast, plan.OpLag, plan.OpLead:
		return rule
	}
	takesPlain := op == plan.OpCoalesce || op == plan.OpSpanMicros || op == plan.OpList || op == plan.OpCollect
	return func(u Use) (string, error) {
		for _, arg := range u.Args {
			if t := arg.Type(); t.Kind == plan.Interval && (t.Native != "" || !takesPlain) {
				return "", u.lacks("on intervals")
			}
		}
		return rule(u)
	}
}

// withoutLists keeps a rule from ordering lists, in which Spark puts NULL first.
func withoutLists(rule Rule) Rule {
	return func(u Use) (string, error) {
		if u.Kind(0) == plan.List {
			return "", u.lacks("on lists")
		}
		return rule(u)
	}
}

func sparkExtreme(u Use) (string, error) {
	if len(u.Args) == 1 {
		return "{0}", nil
	}
	return standardTemplates[u.Op], nil
}

// sparkLike avoids LIKE for a character of two UTF-16 units, which Spark 4.0 quotes one by one and then never matches.
func sparkLike(u Use) (string, error) {
	like, _, err := likeParts(u)
	if strings.ContainsFunc(like, func(r rune) bool { return utf16.RuneLen(r) == 2 }) {
		return likeByRegex(u)
	}
	return "{0} LIKE " + like, err
}

// sparkSplit quotes the separator, which Spark reads as a pattern.
func sparkSplit(u Use) (string, error) {
	if separator, ok := u.Const(1).(string); ok {
		quoted, err := u.Text(regexp.QuoteMeta(separator))
		return "split({0}, " + quoted + ")", err
	}
	return `split({0}, regexp_replace({1}, '\\p{{Punct}', '\\\\$0'))`, nil
}

func sparkMean(u Use) (string, error) {
	if u.Kind(0) == plan.Decimal { // avg keeps only four more digits
		return "CAST(sum({0}){over} AS DOUBLE) / nullif(count({0}){over}, 0)", nil
	}
	return "avg({0}){over}", nil
}

// Spark's aggregates take no ORDER BY, so the keys travel with the value.

func sparkEnd(u Use) (string, error) {
	if u.Windowed && u.Filtered { // over a whole partition, first ignores its FILTER
		return "get(" + string(u.Op) + "(CASE WHEN {filter} THEN array({0}) END) IGNORE NULLS{window}, 0)", nil
	}
	if len(u.Order) == 0 {
		return string(u.Op) + "({0}){over}", nil
	}
	descending := u.Order[0].Desc
	var keys []string
	for i, key := range u.Order {
		if key.Desc != descending {
			place := map[plan.Op]string{plan.OpFirst: "1", plan.OpLast: "-1"}[u.Op]
			return "try_element_at(" + sparkSorted(u, "$row") + ", " + place + ").item", nil
		}
		if !descending { // in a struct NULL is lowest
			keys = append(keys, keyHole(i)+" IS NULL")
		}
		keys = append(keys, keyHole(i))
	}
	name := "min_by"
	if descending == (u.Op == plan.OpFirst) {
		name = "max_by"
	}
	return name + "({0}, struct(" + strings.Join(keys, ", ") + ")){over}", nil
}

func sparkCollect(u Use) (string, error) {
	list := "collect_list({0}){over}"
	if len(u.Order) > 0 {
		list = "transform(" + sparkSorted(u, "CASE WHEN {0} IS NOT NULL THEN $row END") + ", entry -> entry.item)"
	}
	return "CASE WHEN count({0}){over} > 0 THEN " + u.castTo(list, u.Result) + " END", nil
}

// sparkSorted collects entry, in which $row is a struct of the value, named
// item, and its keys, and sorts the result by those keys.
func sparkSorted(u Use, entry string) string {
	row, compare := "named_struct('item', {0}", "CASE"
	for i, key := range u.Order {
		name, before, after := "key"+strconv.Itoa(i), "<", ">"
		if key.Desc {
			before, after = after, before
		}
		row += ", '" + name + "', " + keyHole(i)
		compare += fillIn(" WHEN a.$k "+before+" b.$k OR a.$k IS NOT NULL AND b.$k IS NULL THEN -1"+
			" WHEN a.$k "+after+" b.$k OR a.$k IS NULL AND b.$k IS NOT NULL THEN 1", "$k", name)
	}
	return "array_sort(collect_list(" + fillIn(entry, "$row", row+")") + "){over}, (a, b) -> " + compare + " ELSE 0 END)"
}

func keyHole(i int) string { return "{key" + strconv.Itoa(i) + "}" }
