package syntax

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The scanner turns the source into tokens, with indentation as tokens of its own.

type tokenKind uint8

const (
	tokEnd tokenKind = iota
	tokNewline
	tokIndent
	tokDedent
	tokName
	tokSymbol // an operator, a delimiter or a reserved word
	tokNumber
	tokString
)

type token struct {
	Pos
	kind tokenKind
	text string
}

var reserved = wordSet(`False None True and as assert async await break class continue def del elif else
	except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield`)

var symbols = wordSet(`**= //= >>= <<= ... != %= &= ** *= += -= -> // /= := << <= == >= >> @= ^= |=
	% & ( ) * + , - . / : ; < = > @ [ ] ^ { | } ~`)

var stringPrefixes = wordSet("r u b f br rb fr rf")

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for _, w := range strings.Fields(words) {
		set[w] = true
	}
	return set
}

// indent measures leading white space twice, with tabs of 8 and of 1. The two
// must agree on which of two lines is deeper.
type indent struct{ wide, narrow int }

type scanner struct {
	rest     string
	at       Pos
	tokens   []token
	indents  []indent
	brackets []token
	newer    bool // see [ParseNewer]
}

// scan cuts src, whose lines end in \n, into tokens.
func scan(src string, start Pos, newer bool) []token {
	s := &scanner{rest: src, at: start, indents: []indent{{}}, newer: newer}
	for s.rest != "" {
		s.logicalLine()
	}
	for range s.indents[1:] {
		s.emit(tokDedent, 0)
	}
	s.emit(tokEnd, 0)
	return s.tokens
}

// after returns the position that follows text which starts at p.
func (p Pos) after(text string) Pos {
	if last := strings.LastIndexByte(text, '\n'); last >= 0 {
		p, text = Pos{Line: p.Line + strings.Count(text, "\n"), Col: 1}, text[last+1:]
	}
	p.Col += utf8.RuneCountInString(text)
	return p
}

func (s *scanner) skip(n int) { s.at, s.rest = s.at.after(s.rest[:n]), s.rest[n:] }

func (s *scanner) emit(kind tokenKind, n int) {
	s.tokens = append(s.tokens, token{Pos: s.at, kind: kind, text: s.rest[:n]})
	s.skip(n)
}

func (s *scanner) skipComment() {
	if strings.HasPrefix(s.rest, "#") {
		line, _, _ := strings.Cut(s.rest, "\n")
		s.skip(len(line))
	}
}

func (s *scanner) logicalLine() {
	var depth indent
	for ; s.rest != "" && strings.IndexByte(" \t\f", s.rest[0]) >= 0; s.skip(1) {
		switch s.rest[0] {
		case ' ':
			depth = indent{depth.wide + 1, depth.narrow + 1}
		case '\t':
			depth = indent{(depth.wide/8 + 1) * 8, depth.narrow + 1}
		default:
			depth = indent{}
		}
	}
	if s.skipComment(); s.rest == "" || s.rest[0] == '\n' {
		s.skip(min(1, len(s.rest)))
		return
	}
	s.indentTo(depth)
	for s.rest != "" && (s.rest[0] != '\n' || len(s.brackets) > 0) {
		s.next()
	}
	if n := len(s.brackets); n > 0 {
		fail(s.brackets[n-1], "'%s' was never closed", s.brackets[n-1].text)
	}
	s.emit(tokNewline, min(1, len(s.rest)))
}

func (s *scanner) indentTo(depth indent) {
	const mixed = "inconsistent use of tabs and spaces in indentation"
	top := func() indent { return s.indents[len(s.indents)-1] }
	if depth.wide > top().wide {
		if depth.narrow <= top().narrow {
			fail(s.at, mixed)
		}
		if len(s.indents) >= maxIndents {
			fail(s.at, "more than %d levels of indentation", maxIndents-1)
		}
		s.indents = append(s.indents, depth)
		s.emit(tokIndent, 0)
	}
	for depth.wide < top().wide {
		s.indents = s.indents[:len(s.indents)-1]
		s.emit(tokDedent, 0)
	}
	if depth.wide != top().wide {
		fail(s.at, "unindent does not match any outer indentation level")
	}
	if depth != top() {
		fail(s.at, mixed)
	}
}

func (s *scanner) next() {
	r, _ := utf8.DecodeRuneInString(s.rest)
	switch {
	case strings.ContainsRune(" \t\f\n", r):
		s.skip(1)
	case r == '#':
		s.skipComment()
	case r == '\\':
		if !strings.HasPrefix(s.rest, "\\\n") || len(s.rest) == 2 {
			fail(s.at, "a backslash must end its line, and another line must follow")
		}
		s.skip(2)
	case r == '"' || r == '\'':
		s.quoted(0)
	case isDigit(s.rest, 0) || r == '.' && isDigit(s.rest, 1):
		s.number()
	case startsName(r):
		s.word()
	default:
		s.symbol(r)
	}
}

func isDigit(s string, i int) bool { return i < len(s) && '0' <= s[i] && s[i] <= '9' }

func startsName(r rune) bool {
	return r == '_' || unicode.In(r, unicode.L, unicode.Nl, unicode.Other_ID_Start)
}

func continuesName(r rune) bool {
	return startsName(r) || unicode.In(r, unicode.Nd, unicode.Mn, unicode.Mc, unicode.Pc, unicode.Other_ID_Continue)
}

func (s *scanner) word() {
	tail := strings.TrimLeftFunc(s.rest, continuesName)
	word := s.rest[:len(s.rest)-len(tail)]
	switch {
	case tail != "" && (tail[0] == '"' || tail[0] == '\'') && stringPrefixes[strings.ToLower(word)]:
		if !s.newerFString(word) {
			s.quoted(len(word))
		}
	case reserved[word]:
		s.emit(tokSymbol, len(word))
	default:
		s.emit(tokName, len(word))
		s.tokens[len(s.tokens)-1].text = norm.NFKC.String(word)
	}
}

// openingQuote returns the one or three quotes with which text starts.
func openingQuote(text string) string {
	if strings.HasPrefix(text, `"""`) || strings.HasPrefix(text, "'''") {
		return text[:3]
	}
	return text[:1]
}

func (s *scanner) quoted(prefix int) {
	quote := openingQuote(s.rest[prefix:])
	for i := prefix + len(quote); i < len(s.rest) && (s.rest[i] != '\n' || len(quote) == 3); i++ {
		if s.rest[i] == '\\' {
			i++
		} else if strings.HasPrefix(s.rest[i:], quote) {
			s.emit(tokString, i+len(quote))
			return
		}
	}
	fail(s.at, "unterminated string literal")
}

func (s *scanner) number() {
	text := numberSyntax.FindString(s.rest)
	tail := s.rest[len(text):]
	if r, _ := utf8.DecodeRuneInString(tail); tail != "" && continuesName(r) && !wordAfterNumber.MatchString(tail) {
		fail(s.at, "invalid number literal")
	}
	s.emit(tokNumber, len(text))
}

func (s *scanner) symbol(r rune) {
	n := min(3, len(s.rest))
	for n > 0 && !symbols[s.rest[:n]] {
		n--
	}
	if n == 0 {
		fail(s.at, "invalid character %q (%U)", r, r)
	}
	switch open := len(s.brackets); r {
	case '(', '[', '{':
		if open >= maxBrackets {
			fail(s.at, "more than %d nested brackets", maxBrackets)
		}
		s.brackets = append(s.brackets, token{Pos: s.at, text: string(r)})
	case ')', ']', '}':
		if open == 0 {
			fail(s.at, "unmatched '%c'", r)
		}
		if last := s.brackets[open-1]; !strings.Contains("() [] {}", last.text+string(r)) {
			fail(s.at, "'%c' does not match the '%s' on line %d", r, last.text, last.Line)
		}
		s.brackets = s.brackets[:open-1]
	}
	s.emit(tokSymbol, n)
}
