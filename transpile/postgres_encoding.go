package transpile

import (
	"maps"
	"strings"
	"unicode"

	"github.com/kodiakframe/kodiak/transpile/internal/pattern"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// FitPostgresEncoding changes a copy of [PostgreSQL] to suit a database's
// encoding, as the server names it. Text in SQL_ASCII is taken to be UTF-8.
func FitPostgresEncoding(d *Dialect, encoding string) {
	regex := postgresRegex
	switch encoding {
	case "", "UTF8":
		return
	case "SQL_ASCII":
		regex.flavor = pattern.PostgresBytes
		countCharactersInBytes(d.Ops)
	case "LATIN1": // whose numbers are Unicode's
		regex.flavor = pattern.PostgresLatin1
		d.Literal = onlyLatin1(d.Name, d.Literal)
	default:
		regex.flavor = pattern.PostgresOtherEncoding
		for _, op := range append([]plan.Op{plan.OpMin, plan.OpMax}, orderingOps...) {
			d.Ops[op] = orderedAsUTF8(d.Ops[op])
		}
		for _, op := range []plan.Op{plan.OpTrim, plan.OpTrimLeft, plan.OpTrimRight} {
			d.Ops[op] = unlessAllSpaces(d.Ops[op])
		}
	}
	d.Traits.Encoding = encoding
	maps.Copy(d.Ops, regex.rules())
	delete(d.Ops, plan.OpUpper)
	delete(d.Ops, plan.OpLower)
}

func onlyLatin1(dialect string, spell func(*plan.Literal) (string, error)) func(*plan.Literal) (string, error) {
	return func(lit *plan.Literal) (string, error) {
		sql, err := spell(lit)
		if strings.ContainsFunc(sql, func(r rune) bool { return r > unicode.MaxLatin1 }) {
			return "", &UnsupportedError{Dialect: dialect, Operation: "text outside the database's encoding, LATIN1"}
		}
		return sql, err
	}
}

// unlessAllSpaces refuses to trim all of Unicode's white space, for which the server would refuse the query.
func unlessAllSpaces(trim Rule) Rule {
	const rarestSpace = '\u1680'
	return func(u Use) (string, error) {
		if chars, _ := u.Const(1).(string); strings.ContainsRune(chars, rarestSpace) {
			return "", u.lacks("the database's encoding lacks some of the characters")
		}
		return trim(u)
	}
}

// orderedAsUTF8 mends a rule that orders text by its bytes, which in most encodings is not by code point.
func orderedAsUTF8(rule Rule) Rule {
	return func(u Use) (string, error) {
		template, err := rule(u)
		if err != nil || !strings.Contains(template, `{0} COLLATE "C"`) {
			return template, err
		}
		if u.Kind(0) != plan.String {
			return "", u.lacks("on lists of text, in this database's encoding")
		}
		args := make([]string, len(u.Args))
		for i := range args {
			args[i] = "convert_to(" + argHole(i) + ", 'UTF8')"
		}
		switch u.Op {
		case plan.OpMin, plan.OpMax:
			return "convert_from(decode(" + string(u.Op) + "(encode(" + args[0] + `, 'hex') COLLATE "C"){over}, 'hex'), 'UTF8') COLLATE "default"`, nil
		case plan.OpLeast, plan.OpGreatest:
			return "convert_from(" + string(u.Op) + "(" + strings.Join(args, ", ") + `), 'UTF8') COLLATE "default"`, nil
		}
		return fillIn(template, `{0} COLLATE "C"`, args[0], "{1}", args[len(args)-1]), nil
	}
}

// countCharactersInBytes mends the operations that would take each byte of UTF-8 for a character.
// The others work on bytes as well, since no character's bytes occur inside another's.
func countCharactersInBytes(ops map[plan.Op]Rule) {
	length := func(text string) string { return "length(convert_to(" + text + ", 'UTF8'), 'UTF8')" }
	unless := func(op plan.Op, bytesWillDo func(Use) bool, rule Rule) {
		plain := ops[op]
		ops[op] = func(u Use) (string, error) {
			if bytesWillDo(u) {
				return plain(u)
			}
			return rule(u)
		}
	}
	unless(plan.OpLength, func(u Use) bool { return u.Kind(0) == plan.Bytes }, Template("CAST("+length("{0}")+" AS bigint)"))
	ops[plan.OpFind] = Template("CAST(CASE WHEN strpos({0}, {1}) = 0 THEN -1 ELSE " + length("left({0}, strpos({0}, {1}) - 1)") + " END AS bigint)")
	ops[plan.OpSubstring] = func(u Use) (string, error) {
		return fillIn("CASE WHEN length({0}) = "+length("{0}")+" THEN substr({0}, $from, $count)"+
			` ELSE array_to_string((regexp_split_to_array({0} COLLATE "C", $starts))[$from : $from - 1 + $count], '') END`,
			"$from", u.position32(1), "$count", u.count32(2), "$starts", u.constant(plan.String, "(?!"+laterByte+")")), nil
	}
	ops[plan.OpReverse] = func(u Use) (string, error) {
		character := `([\u00C0-\u00FF])(` + laterByte + ")" + strings.Repeat("("+laterByte+"?)", 2)
		return "reverse(" + replaceAll(u, `{0} COLLATE "C"`, u.constant(plan.String, character), `\4\3\2\1`) + ")", nil
	}
	for op, ends := range map[plan.Op][]string{plan.OpTrim: {"^$any", "$any$"}, plan.OpTrimLeft: {"^$any"}, plan.OpTrimRight: {"$any$"}} {
		unless(op, trimsOnlyASCII, func(u Use) (string, error) { return trimByPattern(u, ends), nil })
	}
	unless(plan.OpLike, func(u Use) bool {
		like, _ := u.Const(1).(string)
		return !strings.Contains(like, "_")
	}, likeByRegex)
}

// laterByte matches a byte of UTF-8 that starts no character.
const laterByte = `[\u0080-\u00BF]`

func replaceAll(u Use, text, regex, with string) string {
	return "regexp_replace(" + text + ", " + regex + ", " + u.constant(plan.String, with) + ", 'g')"
}

func trimsOnlyASCII(u Use) bool {
	chars, ok := u.Const(1).(string)
	return ok && !strings.ContainsFunc(chars, func(r rune) bool { return r > unicode.MaxASCII })
}

// trimByPattern has the server make a pattern such as (?:|é|\.)* of the characters, and puts it for $any in each of ends.
func trimByPattern(u Use, ends []string) string {
	escaped := replaceAll(u, `{1} COLLATE "C"`, "'[[:punct:]]'", `\\\&`)
	choices := replaceAll(u, escaped, u.constant(plan.String, `\\?.`+laterByte+"*"), `|\&`)
	text := `{0} COLLATE "C"`
	for _, end := range ends {
		text = "regexp_replace(" + text + ", '" + fillIn(end, "$any", "(?:' || "+choices+" || ')*") + "', '')"
	}
	return text
}
