package transpile

import "strings"

// sqlKeywords are the words that PostgreSQL or DuckDB, whose grammars are close
// kin, will not read as a plain name in every place.
var sqlKeywords = wordSet(`
	all analyse analyze and anti any array as asc asof asymmetric at authorization between bigint
	binary bit boolean both by case cast char character check coalesce collate collation column
	columns concurrently constraint create cross current_catalog current_date current_role
	current_schema current_time current_timestamp current_user dec decimal default deferrable desc
	describe distinct do else end except exists extract false fetch float for foreign freeze from
	full generated glob grant greatest group grouping grouping_id having ilike in initially inner
	inout int integer intersect interval into is isnull join json json_array json_arrayagg
	json_exists json_object json_objectagg json_query json_scalar json_serialize json_table
	json_value lambda lateral leading least left like limit localtime localtimestamp map
	merge_action national natural nchar none normalize not notnull null nullif numeric offset on
	only or order out outer overlaps overlay pivot pivot_longer pivot_wider placing position
	positional precision primary qualify real recursive references returning right row select semi
	session_user setof show similar smallint some struct substring summarize symmetric system_user
	table tablesample then time timestamp to trailing treat trim true try_cast tuple union unique
	unpack unpivot user using values varchar variadic verbose when where window with xmlattributes
	xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize
	xmltable
	cube current excluded groups operator partition range rollup rows unbounded`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for _, word := range strings.Fields(words) {
		set[word] = true
	}
	return set
}

// isPlainWord reports whether name is lower-case ASCII letters, digits and
// underscores, and does not start with a digit.
func isPlainWord(name string) bool {
	for i, c := range []byte(name) {
		isLetter := c == '_' || c >= 'a' && c <= 'z'
		isLaterDigit := i > 0 && c >= '0' && c <= '9'
		if !isLetter && !isLaterDigit {
			return false
		}
	}
	return name != ""
}

// doubleQuote spells an identifier as standard SQL does.
func doubleQuote(name string) string {
	if isPlainWord(name) && !sqlKeywords[name] {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}
