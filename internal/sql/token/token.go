// Package token cuts users' SQL into tokens and statements. It knows each
// dialect's strings, comments and quoted names, and nothing of their grammar.
package token

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/transpile"
)

// Kind is the class of a [Token].
type Kind uint8

// The kinds of token. Spaces and comments give none.
const (
	End    Kind = iota // the zero Token, which stands beyond either end of the text
	Word               // a keyword or a plain name
	Quoted             // a name in quotes
	String
	Number
	Symbol // one character
)

// Token is a piece of SQL text.
type Token struct {
	Kind Kind
	Text string // as written
	Pos  int    // of its first byte
}

// End returns the position after the token.
func (t Token) End() int { return t.Pos + len(t.Text) }

// Is reports whether t is one of the given lower-case keywords or symbols.
func (t Token) Is(texts ...string) bool {
	if t.Kind != Word && t.Kind != Symbol {
		return false
	}
	for _, text := range texts {
		if len(text) == len(t.Text) && strings.EqualFold(text, t.Text) {
			return true
		}
	}
	return false
}

// IsName reports whether t could name something.
func (t Token) IsName() bool { return t.Kind == Word || t.Kind == Quoted }

// Value returns a name or a string without its quotes. It leaves backslashes as they are.
func (t Token) Value() string {
	switch {
	case t.Kind != Quoted && t.Kind != String:
		return t.Text
	case t.Text[0] == '$':
		tag := strings.IndexByte(t.Text[1:], '$') + 2
		return t.Text[tag : len(t.Text)-tag]
	}
	quote := t.Text[len(t.Text)-1:]
	return strings.ReplaceAll(t.Text[strings.Index(t.Text, quote)+1:len(t.Text)-1], quote+quote, quote)
}

// Tokens is a run of tokens from one text.
type Tokens []Token

// At returns token i, or one of kind [End] if there is none.
func (ts Tokens) At(i int) Token {
	if i < 0 || i >= len(ts) {
		return Token{}
	}
	return ts[i]
}

// Has reports whether any token is one of the given lower-case keywords or symbols.
func (ts Tokens) Has(texts ...string) bool {
	for _, t := range ts {
		if t.Is(texts...) {
			return true
		}
	}
	return false
}

// Error is an error with its place in the user's text.
type Error struct {
	Line, Column int
	Err          error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d, column %d: %v", e.Line, e.Column, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// ErrorAt places err at a byte of text, unless it is nil or has a place, or pos is negative.
func ErrorAt(text string, pos int, err error) error {
	if placed := (*Error)(nil); err == nil || pos < 0 || errors.As(err, &placed) {
		return err
	}
	line, column := Position(text, pos)
	return &Error{line, column, err}
}

// Position returns the line and the column, both from 1, of a byte of text.
func Position(text string, pos int) (line, column int) {
	before := text[:pos]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
}

// Scan returns the tokens of text in a dialect. It fails only on
// something that is never closed, and then returns the tokens before it.
func Scan(text string, dialect *transpile.Dialect) (Tokens, error) {
	var tokens Tokens
	s := scanner{&dialect.Syntax}
	for pos := 0; pos < len(text); {
		kind, size := s.next(text[pos:])
		if size < 0 {
			what := map[Kind]string{End: "comment", Quoted: "quoted name", String: "string"}[kind]
			return tokens, ErrorAt(text, pos, fmt.Errorf("this %s is never closed", what))
		}
		if kind != End {
			tokens = append(tokens, Token{Kind: kind, Text: text[pos : pos+size], Pos: pos})
		}
		pos += size
	}
	return tokens, nil
}

type scanner struct{ *transpile.Syntax }

// next measures the token that s starts with. The kind is End for a space or a
// comment, and the size is negative for something unclosed.
func (sc scanner) next(s string) (Kind, int) {
	c, size := utf8.DecodeRuneInString(s)
	switch {
	case sc.isSpace(c):
		return End, size
	case strings.HasPrefix(s, "--"):
		if end := strings.IndexAny(s, "\r\n"); end >= 0 {
			return End, end
		}
		return End, len(s)
	case strings.HasPrefix(s, "/*"):
		return End, commentSize(s)
	case c == '\'', c == '"' && sc.BackquotedNames:
		return String, quotedSize(s, 0, sc.BackslashEscapes)
	case c == '"', c == '`' && sc.BackquotedNames:
		return Quoted, quotedSize(s, 0, false)
	case !sc.BackslashEscapes && c|0x20 == 'e' && strings.HasPrefix(s[1:], "'"):
		return String, quotedSize(s, 1, true)
	case sc.BackslashEscapes && c|0x20 == 'r' && (strings.HasPrefix(s[1:], "'") || strings.HasPrefix(s[1:], `"`)):
		return String, quotedSize(s, 1, false)
	case c == '$':
		return sc.dollar(s)
	case isDigit(c):
		return Number, numberSize(s)
	case sc.isLetter(c):
		return Word, span(s, func(c rune) bool { return sc.isLetter(c) || isDigit(c) || c == '$' && !sc.BackquotedNames })
	}
	return Symbol, size
}

func (sc scanner) isSpace(c rune) bool {
	return (c < utf8.RuneSelf || !sc.ASCIISpaces) && (unicode.IsSpace(c) || c == '\uFEFF')
}

func (sc scanner) isLetter(c rune) bool {
	return c == '_' || isASCIILetter(c) || c >= utf8.RuneSelf && !sc.isSpace(c)
}

func isASCIILetter(c rune) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func isDigit(c rune) bool { return c >= '0' && c <= '9' }

func span(s string, in func(rune) bool) int {
	if end := strings.IndexFunc(s, func(c rune) bool { return !in(c) }); end >= 0 {
		return end
	}
	return len(s)
}

// numberSize takes in a suffix or an exponent, so that neither looks like a name.
func numberSize(s string) int {
	return span(s, func(c rune) bool { return isDigit(c) || c == '.' || c == '_' || isASCIILetter(c) })
}

func (sc scanner) dollar(s string) (Kind, int) {
	tag := 1 + span(s[1:], func(c rune) bool { return sc.isLetter(c) || isDigit(c) })
	if tag == len(s) || s[tag] != '$' || isDigit(rune(s[1])) {
		return Symbol, 1
	}
	tag++
	body := strings.Index(s[tag:], s[:tag])
	if body < 0 {
		return String, -1
	}
	return String, body + 2*tag
}

// quotedSize measures a token whose opening quote is at s[open].
func quotedSize(s string, open int, backslashes bool) int {
	for i := open + 1; i < len(s); i++ {
		switch {
		case s[i] == '\\' && backslashes:
			i++
		case s[i] != s[open]:
		case i+1 < len(s) && s[i+1] == s[open]:
			i++
		default:
			return i + 1
		}
	}
	return -1
}

// commentSize measures a block comment. They nest in all three dialects.
func commentSize(s string) int {
	depth := 0
	for i := 0; i+1 < len(s); i++ {
		switch s[i : i+2] {
		case "/*":
			depth, i = depth+1, i+1
		case "*/":
			if depth, i = depth-1, i+1; depth == 0 {
				return i + 1
			}
		}
	}
	return -1
}

// Split cuts tokens into statements, without their semicolons, and drops empty
// ones. open is set if the last one has no semicolon yet.
func Split(tokens Tokens) (statements []Tokens, open bool) {
	start, blocks := 0, 0 // blocks counts what END closes in a BEGIN ATOMIC body
	for i, t := range tokens {
		switch {
		case t.Is("atomic") && tokens.At(i-1).Is("begin") && tokens[start].Is("create"), blocks > 0 && t.Is("case"):
			blocks++
		case blocks > 0 && t.Is("end"):
			blocks--
		case blocks == 0 && t.Is(";"):
			if i > start {
				statements = append(statements, tokens[start:i])
			}
			start = i + 1
		}
	}
	if start < len(tokens) {
		return append(statements, tokens[start:]), true
	}
	return statements, false
}
