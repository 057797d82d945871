package syntax

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/runenames"
)

// The values of number and string literals, with their escapes.

const (
	digitRun = `\d(?:_?\d)*`
	// CPython refuses longer decimal literals, which take quadratic time to convert.
	maxDigits = 4300
)

var (
	numberSyntax = regexp.MustCompile(`^(?i:0x(?:_?[\da-f])+|0o(?:_?[0-7])+|0b(?:_?[01])+|` +
		`(?:` + digitRun + `(?:\.(?:` + digitRun + `)?)?|\.` + digitRun + `)(?:e[+-]?` + digitRun + `)?j?)`)
	// CPython 3.11 still takes "1if x else 2".
	wordAfterNumber = regexp.MustCompile(`^(?:and|else|for|if|in|is|not|or)\b`)
)

func number(t token) Expr {
	text := strings.ToLower(strings.ReplaceAll(t.text, "_", ""))
	if !strings.ContainsAny(text, "xob") {
		// The only error is one of range, where the value is Python's too: an infinity.
		x, _ := strconv.ParseFloat(strings.TrimSuffix(text, "j"), 64)
		switch {
		case strings.HasSuffix(text, "j"):
			return &Imaginary{Pos: t.Pos, Value: x}
		case strings.ContainsAny(text, ".e"):
			return &Float{Pos: t.Pos, Value: x}
		case text[0] == '0' && x != 0:
			fail(t, "leading zeros in decimal integer literals are not permitted")
		case len(text) > maxDigits:
			fail(t, "an integer literal has more than %d digits", maxDigits)
		}
	}
	n, _ := new(big.Int).SetString(text, 0)
	return &Int{Pos: t.Pos, Value: n}
}

// literal gathers the value of adjacent string tokens.
type literal struct {
	Pos
	isBytes, raw bool
	text         []byte // since the last field
	opaque       bool
	values       []Expr // of an f-string
}

func (p *parser) strings() Expr {
	l := &literal{Pos: p.peek().Pos}
	formatted := false
	for first := true; p.peek().kind == tokString; first = false {
		t := p.take()
		prefix := strings.ToLower(t.text[:strings.IndexAny(t.text, `"'`)])
		quote := openingQuote(t.text[len(prefix):])
		start := len(prefix) + len(quote)
		body := t.text[start : len(t.text)-len(quote)]
		isBytes := strings.Contains(prefix, "b")
		if !first && isBytes != l.isBytes {
			fail(t, "cannot mix bytes and nonbytes literals")
		}
		l.isBytes, l.raw = isBytes, strings.Contains(prefix, "r")
		if strings.Contains(prefix, "f") {
			formatted = true
			(&fstring{rest: body, at: t.after(t.text[:start]), depth: p.depth}).parse(l, 0)
			continue
		}
		for body != "" {
			body = body[l.decode(body):]
		}
	}
	switch {
	case l.isBytes:
		return &Bytes{Pos: l.Pos, Value: string(l.text)}
	case formatted:
		return l.joined()
	}
	return &Str{Pos: l.Pos, Value: string(l.text), Opaque: l.opaque}
}

func (l *literal) flush() {
	if len(l.text) > 0 {
		l.values = append(l.values, &Str{Pos: l.Pos, Value: string(l.text), Opaque: l.opaque})
		l.text, l.opaque = nil, false
	}
}

func (l *literal) joined() *JoinedStr {
	l.flush()
	return &JoinedStr{Pos: l.Pos, Values: l.values}
}

// decode adds the byte or the escape with which s starts, and returns its length.
func (l *literal) decode(s string) int {
	if l.isBytes && s[0] >= utf8.RuneSelf {
		fail(l, "bytes can only contain ASCII literal characters")
	}
	if s[0] == '\\' && !l.raw && len(s) > 1 {
		if n := l.escape(s); n > 0 {
			return n
		}
	}
	l.text = append(l.text, s[0])
	return 1
}

// escape returns 0 for a backslash that stands for itself.
func (l *literal) escape(s string) int {
	const letters, meanings = `\'"abfnrtv`, "\\'\"\a\b\f\n\r\t\v"
	switch c := s[1]; {
	case c == '\n':
		return 2
	case strings.IndexByte(letters, c) >= 0:
		l.text = append(l.text, meanings[strings.IndexByte(letters, c)])
		return 2
	case '0' <= c && c <= '7':
		n, r := 1, rune(0)
		for ; n < min(4, len(s)) && '0' <= s[n] && s[n] <= '7'; n++ {
			r = r*8 + rune(s[n]-'0')
		}
		l.add(r)
		return n
	case c == 'x':
		return l.hexEscape(s, 2)
	case l.isBytes:
		return 0
	case c == 'u':
		return l.hexEscape(s, 4)
	case c == 'U':
		return l.hexEscape(s, 8)
	case c == 'N':
		end := strings.IndexByte(s, '}')
		if !strings.HasPrefix(s, `\N{`) || end < 4 {
			fail(l, `malformed \N character escape`)
		}
		r, known := runesByName()[strings.ToUpper(s[3:end])]
		l.opaque = l.opaque || !known
		l.add(r)
		return end + 1
	}
	return 0
}

func (l *literal) hexEscape(s string, digits int) int {
	code, err := strconv.ParseUint(s[2:min(2+digits, len(s))], 16, 32)
	if err != nil || len(s) < 2+digits || code > unicode.MaxRune {
		fail(l, `the escape \%c needs a code point of %d hexadecimal digits`, s[1], digits)
	}
	l.add(rune(code))
	return 2 + digits
}

func (l *literal) add(r rune) {
	if l.isBytes {
		l.text = append(l.text, byte(r))
		return
	}
	l.opaque = l.opaque || utf16.IsSurrogate(r)
	l.text = utf8.AppendRune(l.text, r)
}

var runesByName = sync.OnceValue(func() map[string]rune {
	names := map[string]rune{}
	for r := range rune(0x20000) {
		if name := runenames.Name(r); name != "" && name[0] != '<' {
			names[name] = r
		}
	}
	return names
})
