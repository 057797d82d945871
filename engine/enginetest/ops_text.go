package enginetest

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func onTexts[T any](op plan.Op, result plan.Type, f func(a, b string) T, args ...domain) scalar {
	return fn(op, result, func(a []any) any {
		second, _ := a[min(1, len(a)-1)].(string)
		return f(a[0].(string), second)
	}, args...)
}

// casedLetters returns the letters that have another case, in runs. Scripts
// that gained a case lately are left out, as engines' tables differ in age.
func casedLetters() domain {
	recent := &unicode.RangeTable{R16: []unicode.Range16{
		{Lo: 0x10A0, Hi: 0x13FF, Stride: 1}, {Lo: 0x1C80, Hi: 0x1CBF, Stride: 1},
		{Lo: 0x2C00, Hi: 0x2C5F, Stride: 1}, {Lo: 0xA640, Hi: 0xABBF, Stride: 1},
	}}
	var letters []rune
	for r := rune(1); r < 0x10500; r++ {
		if !unicode.Is(recent, r) && unicode.In(r, unicode.Lu, unicode.Ll, unicode.Lt) && !strings.ContainsRune("ƛɤʂᶎꞔ", r) {
			letters = append(letters, r)
		}
	}
	d := texts("", "ΟΔΟΣ ΟΔΟΣ", "straße ẞ", "İı", "plain ASCII 1")
	for run := range slices.Chunk(letters, 16) {
		d.values = append(d.values, string(run))
	}
	return d
}

func textCases() []opCase {
	words := texts("", "a", "aaa", "banana", " a.b ", "xxaxx", "é😀é", "e\u0301", `a\b`, "a,b,,", "%", "a\r\n")
	parts := texts("", "a", "aa", "an", "x ", ".", "é", "😀", "\u0301", `\`, ",", "%", "$1")
	counts := ints(0, 1, 2, 5, 1<<40, 1<<63-1)
	list := []scalar{
		onTexts(plan.OpConcat, tText, func(a, b string) string { return a + b }, edgeTexts, edgeTexts),
		onTexts(plan.OpLength, tInt, func(a, _ string) int64 { return int64(utf8.RuneCountInString(a)) }, edgeTexts),
		fn(plan.OpLength, tInt, func(a []any) any { return int64(len(a[0].([]byte))) }, edgeBytes),
		onTexts(plan.OpUpper, tText, func(a, _ string) string { return strings.ToUpper(a) }, casedLetters()),
		onTexts(plan.OpLower, tText, func(a, _ string) string { return strings.ToLower(a) }, casedLetters()),
		onTexts(plan.OpTrim, tText, strings.Trim, words, parts),
		onTexts(plan.OpTrimLeft, tText, strings.TrimLeft, words, parts),
		onTexts(plan.OpTrimRight, tText, strings.TrimRight, words, parts),
		onTexts(plan.OpContains, tBool, strings.Contains, words, parts),
		onTexts(plan.OpStartsWith, tBool, strings.HasPrefix, words, parts),
		onTexts(plan.OpEndsWith, tBool, strings.HasSuffix, words, parts),
		onTexts(plan.OpFind, tInt, func(a, b string) int64 {
			if before, _, found := strings.Cut(a, b); found {
				return int64(utf8.RuneCountInString(before))
			}
			return -1
		}, words, parts),
		onTexts(plan.OpReverse, tText, func(a, _ string) string {
			runes := []rune(a)
			slices.Reverse(runes)
			return string(runes)
		}, words),
		onTexts(plan.OpSplit, plan.ListOf(tText), func(a, b string) any { return domainOf(tText, strings.Split(a, b)...).values },
			words, domain{t: tText, values: parts.values[1:]}),
		fn(plan.OpSubstring, tText, func(a []any) any {
			runes := []rune(a[0].(string))
			runes = runes[min(a[1].(int64), int64(len(runes))):]
			return string(runes[:min(a[2].(int64), int64(len(runes)))])
		}, words, counts, counts),
		fn(plan.OpRepeat, tText, func(a []any) any { return strings.Repeat(a[0].(string), int(max(0, a[1].(int64)))) },
			words, ints(-1<<40, -1, 0, 1, 3)),
		fn(plan.OpReplace, tText, func(a []any) any {
			if a[1] == "" {
				return a[0]
			}
			return strings.ReplaceAll(a[0].(string), a[1].(string), a[2].(string))
		}, words, parts, texts("", `\1$0`)),
	}
	for like, same := range map[string]string{
		"%an%": ".*an.*", "_": ".", "_😀_": ".😀.", `\%`: "%", `a\\b`: `a\\b`, `\a%`: "a.*", "A%": "A.*", "a_%": "a..*", "% a.b%": `.* a\.b.*`, "": "",
	} {
		matcher := regexp.MustCompile("^(?s:" + same + ")$")
		list = append(list, onTexts(plan.OpLike, tBool, func(a, _ string) bool { return matcher.MatchString(a) }, words, fixed(tText, like)))
	}
	return scalarCases(list...)
}

func regexCases() []opCase {
	subjects := texts("", "abc", "abcd", "a1 b22", "ann@example.org x@y", "a\nb\n", "a\rb", "é😀 ſK", "٣", "x.y{2}", "a\vb", "a-b&c]", "baaac")
	var list []scalar
	for _, pattern := range []string{
		`^a.b`, `b$`, `(?m)^b$`, `(?s)a.b`, `\d`, `\s`, `\bſ|\bK`, `\B😀`, `(?i)sk`, `\pN`, `[[:alpha:]]{3}`, `^..\s`, `\Q.y{\E`, `[^\w\s]`,
		`[-&\]]c`, `(?P<name>a|ab)(c|bcd)$`, `^(a*)*$`, `\x{1F600}`, `a{300}`, `^$`,
	} {
		list = append(list, onTexts(plan.OpRegexMatch, tBool, func(a, _ string) bool { return regexp.MustCompile(pattern).MatchString(a) },
			subjects, fixed(tText, pattern)))
	}
	extract := func(pattern string, group int, label string) {
		list = append(list, onTexts(plan.OpRegexExtract, tText, func(a, _ string) any {
			return extracted(regexp.MustCompile(pattern), a, group)
		}, subjects, fixed(tText, pattern), fixed(tInt, int64(group))).named(label))
	}
	extract(`\d+`, 0, "")
	extract(`(\w+)@(\w+)\.(?<top>\w+)`, 2, "")
	extract(`(x)?b`, 1, "")
	extract(`a*`, 0, "")
	extract(`(a+?)c`, 1, "")
	extract(`(a)(b)?(c)?(d)?(e)?(f)?(g)?(h)?(i)?(\d)?`, 10, "")
	extract(`a|ab|abc`, 0, "ambiguous")
	extract(`a+?`, 0, "ambiguous")
	extract(`(.*)@(.*)`, 1, "ambiguous")
	extract(`(?:(a)|b)+`, 1, "repeated group")
	replace := func(pattern, with, inGo, label string) {
		list = append(list, onTexts(plan.OpRegexReplace, tText, func(a, _ string) string {
			return regexp.MustCompile(pattern).ReplaceAllString(a, inGo)
		}, subjects, fixed(tText, pattern), fixed(tText, with)).named(label))
	}
	replace(`\s+`, "", "", "")
	replace(`^a|\bb`, `$1\\&`, `$$1\&`, "")
	replace(`(\w)(\w*)@(\w+)`, `\30{\1}\0`, `${3}0{${1}}${0}`, "")
	replace(`(x)?b`, `[\1]`, `[${1}]`, "")
	replace(`a*`, "-", "-", "empty match")
	return append(scalarCases(list...), opCase{"regex at random", plan.OpRegexExtract, checkRandomPatterns})
}

func randomPattern(random *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	if depth == 0 {
		return pick("a", "b", "c", "é", ".", `[ab]`, `[^a]`, `\w`, `\s`, `(?i:B)`, "ab", "^", "$", `\b`, "")
	}
	sub := func() string { return randomPattern(random, random.IntN(depth)) }
	switch random.IntN(5) {
	case 0:
		return "(?:" + sub() + "|" + sub() + ")"
	case 1:
		return pick("(", "(?:") + sub() + ")" + pick("*", "+", "?", "{2}", "{1,2}", "*?", "+?", "??")
	case 2:
		return "(" + sub() + ")" + sub()
	}
	return sub() + sub() + sub()
}

// checkRandomPatterns compares with Go every use of a pattern that the dialect accepts.
func checkRandomPatterns(t *testing.T, eng engine.Engine) error {
	random := rand.New(rand.NewPCG(4, 5))
	subjects := texts()
	for length := range 40 {
		var text []rune
		for range length % 8 {
			text = append(text, []rune("aaabbcé \n")[random.IntN(9)])
		}
		subjects.values = append(subjects.values, string(text))
	}
	input, v := oneColumn(subjects)
	for range sample(60, 2) {
		rel := plan.Extend(input)
		var wants []func(string) any
		add := func(op plan.Op, result plan.Type, want func(string) any, pattern string, more ...plan.Expr) {
			if e := plan.Apply(op, result, append([]plan.Expr{v, constantOf(tText, pattern)}, more...)...); eng.Dialect().Supports(e) == nil {
				rel.Exprs, wants = append(rel.Exprs, plan.Named{Name: fmt.Sprint(len(wants), " ", op, " ", pattern), Expr: e}), append(wants, want)
			}
		}
		for range 40 {
			pattern := "(" + randomPattern(random, 3) + ")" + randomPattern(random, 2)
			re := regexp.MustCompile(pattern)
			group := random.IntN(min(re.NumSubexp(), 9) + 1)
			add(plan.OpRegexMatch, tBool, func(s string) any { return re.MatchString(s) }, pattern)
			add(plan.OpRegexExtract, tText, func(s string) any { return extracted(re, s, group) }, pattern, constantOf(tInt, int64(group)))
			add(plan.OpRegexReplace, tText, func(s string) any { return re.ReplaceAllString(s, fmt.Sprintf("<${%d}>", group)) },
				pattern, constantOf(tText, fmt.Sprintf(`<\%d>`, group)))
		}
		rows, err := queryRows(t, eng, rel)
		if err != nil {
			return err
		}
		for _, row := range rows {
			for i, want := range wants {
				if subject, ok := row[0].(string); ok && row[1+i] != want(subject) {
					return fmt.Errorf("%s on %q: got %s, want %s", rel.Exprs[1+i].Name, subject, show(row[1+i]), show(want(subject)))
				}
			}
		}
	}
	return nil
}

func extracted(re *regexp.Regexp, text string, group int) any {
	if found := re.FindStringSubmatch(text); found != nil {
		return found[group]
	}
	return nil
}
