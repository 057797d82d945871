// Package pattern rewrites regular expressions from Go's syntax into an
// engine's own, and finds those on which the engine would give another answer.
package pattern

import (
	"errors"
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
)

// Flavor is a family of regular-expression engines.
type Flavor struct {
	beginText, endText, wordEdge, noWordEdge, anyChar, anyButNewline string
	// hex spells a code point.
	hex string
	// lazy is what marks a repeat as not greedy. It is empty where the engine
	// takes the longest match, whatever order the pattern asks for.
	lazy      string
	maxRepeat int
	alphabet  alphabet
}

// The flavors of PostgreSQL, under the "C" collation, and of the JVM.
var (
	Postgres = Flavor{beginText: `^`, endText: `$`, wordEdge: `\y`, noWordEdge: `\Y`, anyChar: `.`, anyButNewline: `[^\n]`, hex: `\U%08X`, maxRepeat: 255}
	Java     = Flavor{
		beginText: `^`, endText: `\z`, anyChar: `(?s:.)`, anyButNewline: `[^\n]`, hex: `\x{%X}`, lazy: "?", maxRepeat: 1000,
		wordEdge: `(?:(?<=\w)(?!\w)|(?<!\w)(?=\w))`,
		// The last test keeps the match from between the halves of a surrogate pair.
		noWordEdge: `(?:(?<=\w)(?=\w)|(?<!\w)(?!\w)(?![\uDC00-\uDFFF]))`,
	}
)

// Pattern is a parsed regular expression.
type Pattern struct{ tree *syntax.Regexp }

// Parse reads a pattern as Go's regexp package does.
func Parse(text string) (*Pattern, error) {
	tree, err := syntax.Parse(text, syntax.Perl)
	return &Pattern{tree}, err
}

// Groups returns the number of capturing groups.
func (p *Pattern) Groups() int { return p.tree.MaxCap() }

// Only returns the pattern in Go's syntax with just the given group left capturing.
func (p *Pattern) Only(group int) string {
	var strip func(re *syntax.Regexp) *syntax.Regexp
	strip = func(re *syntax.Regexp) *syntax.Regexp {
		if re.Op == syntax.OpCapture && re.Cap != group {
			return strip(re.Sub[0])
		}
		out := *re
		out.Name, out.Sub = "", nil
		for _, sub := range re.Sub {
			out.Sub = append(out.Sub, strip(sub))
		}
		return &out
	}
	return strip(p.tree).String()
}

// Spell writes the pattern in a flavor. The groups for which keep is true still
// capture. [Pattern.SameTexts] and [Pattern.SameMatch] say how far the result can be trusted.
func (p *Pattern) Spell(f Flavor, keep func(group int) bool) (string, error) {
	w := writer{Flavor: f, keep: keep}
	w.write(p.tree)
	return w.out.String(), w.err
}

type writer struct {
	Flavor
	keep func(int) bool
	out  strings.Builder
	err  error
}

func (w *writer) write(re *syntax.Regexp) {
	switch re.Op {
	case syntax.OpLiteral:
		for _, r := range re.Rune {
			w.literal(r, re.Flags&syntax.FoldCase != 0)
		}
	case syntax.OpCharClass:
		w.class(re.Rune)
	case syntax.OpCapture:
		w.group(re.Sub[0], w.keep(re.Cap))
	case syntax.OpConcat:
		for _, sub := range re.Sub {
			if sub.Op == syntax.OpAlternate {
				w.group(sub, false)
			} else {
				w.write(sub)
			}
		}
	case syntax.OpAlternate:
		for i, sub := range re.Sub {
			if i > 0 {
				w.out.WriteByte('|')
			}
			w.write(sub)
		}
	case syntax.OpStar, syntax.OpPlus, syntax.OpQuest, syntax.OpRepeat:
		w.repeat(re)
	default:
		w.out.WriteString(map[syntax.Op]string{
			syntax.OpNoMatch: never, syntax.OpEmptyMatch: `(?:)`,
			syntax.OpAnyCharNotNL: w.anyButNewline, syntax.OpAnyChar: w.anyChar,
			syntax.OpBeginLine: `(?<![^\n])`, syntax.OpEndLine: `(?![^\n])`,
			syntax.OpBeginText: w.beginText, syntax.OpEndText: w.endText,
			syntax.OpWordBoundary: w.wordEdge, syntax.OpNoWordBoundary: w.noWordEdge,
		}[re.Op])
	}
}

const never = `(?:(?=a)b)`

func (w *writer) group(re *syntax.Regexp, captures bool) {
	w.out.WriteByte('(')
	if !captures {
		w.out.WriteString("?:")
	}
	w.write(re)
	w.out.WriteByte(')')
}

func (w *writer) repeat(re *syntax.Regexp) {
	if sub := re.Sub[0]; oneCharacter(sub) || sub.Op == syntax.OpCapture {
		w.write(sub)
	} else {
		w.group(sub, false)
	}
	switch {
	case re.Op != syntax.OpRepeat:
		w.out.WriteString(map[syntax.Op]string{syntax.OpStar: "*", syntax.OpPlus: "+", syntax.OpQuest: "?"}[re.Op])
	case max(re.Min, re.Max) > w.maxRepeat:
		w.err = fmt.Errorf("a pattern cannot count beyond %d", w.maxRepeat)
	case re.Max < 0:
		fmt.Fprintf(&w.out, "{%d,}", re.Min)
	case re.Min == re.Max:
		fmt.Fprintf(&w.out, "{%d}", re.Min)
	default:
		fmt.Fprintf(&w.out, "{%d,%d}", re.Min, re.Max)
	}
	if re.Flags&syntax.NonGreedy != 0 {
		w.out.WriteString(w.lazy)
	}
}

func oneCharacter(re *syntax.Regexp) bool {
	return re.Op == syntax.OpCharClass || re.Op == syntax.OpAnyChar || re.Op == syntax.OpAnyCharNotNL ||
		re.Op == syntax.OpLiteral && len(re.Rune) == 1
}

// literal spells out both cases itself, as engines fold case by other tables.
func (w *writer) literal(r rune, fold bool) {
	cases := []rune{r, r}
	for other := unicode.SimpleFold(r); fold && other != r; other = unicode.SimpleFold(other) {
		cases = append(cases, other, other)
	}
	if len(cases) == 2 && (r <= unicode.MaxASCII || !w.alphabet.lists()) {
		w.char(r)
		return
	}
	slices.Sort(cases)
	w.class(cases)
}

func (w *writer) class(ranges []rune) {
	if w.alphabet.lists() {
		w.listedClass(ranges)
	} else {
		w.rangeClass(ranges)
	}
}

func (w *writer) rangeClass(ranges []rune) {
	if len(ranges) == 0 {
		w.out.WriteString(never)
		return
	}
	w.out.WriteByte('[')
	if last := len(ranges) - 1; last > 1 && ranges[0] == 0 && ranges[last] == unicode.MaxRune {
		w.out.WriteByte('^')
		gaps := make([]rune, 0, last)
		for i := 1; i < last; i += 2 {
			gaps = append(gaps, ranges[i]+1, ranges[i+1]-1)
		}
		ranges = gaps
	}
	for i := 0; i < len(ranges); i += 2 {
		w.char(ranges[i])
		if ranges[i+1] > ranges[i]+1 {
			w.out.WriteByte('-')
		}
		if ranges[i+1] > ranges[i] {
			w.char(ranges[i+1])
		}
	}
	w.out.WriteByte(']')
}

func (w *writer) char(r rune) {
	switch control := strings.IndexRune("\t\n\f\r", r); {
	case control >= 0:
		w.out.WriteString(`\` + "tnfr"[control:control+1])
	case strings.ContainsRune(`\.+*?()|[]{}^$-&`, r):
		w.out.WriteString(`\` + string(r))
	case unicode.IsPrint(r) && (r <= unicode.MaxLatin1 || w.alphabet != latin1):
		w.out.WriteRune(r)
	default:
		fmt.Fprintf(&w.out, w.hex, r)
	}
}

// Piece is a part of a replacement: plain text, or else a group.
type Piece struct {
	Text  string
	Group int // -1 for text
}

// Replacement reads a replacement in which \0 to \9 are groups and \\ is a backslash.
func (p *Pattern) Replacement(with string) ([]Piece, error) {
	var pieces []Piece
	for {
		text, rest, found := strings.Cut(with, `\`)
		pieces = append(pieces, Piece{Text: text, Group: -1})
		switch {
		case !found:
			return pieces, nil
		case strings.HasPrefix(rest, `\`):
			pieces = append(pieces, Piece{Text: `\`, Group: -1})
		case rest == "" || rest[0] < '0' || rest[0] > '9':
			return nil, errors.New(`in a replacement, \ must come before a digit or another \`)
		case int(rest[0]-'0') > p.Groups():
			return nil, fmt.Errorf("the pattern has no group %c", rest[0])
		default:
			pieces = append(pieces, Piece{Group: int(rest[0] - '0')})
		}
		with = rest[1:]
	}
}
