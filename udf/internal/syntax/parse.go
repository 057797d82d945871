package syntax

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Limits on a source text. Those on indentation, brackets and blocks are CPython's own.
const (
	// MaxSource is the longest source, in bytes.
	MaxSource = 1 << 20
	// MaxDepth is the deepest tree, so a tier may recurse over one freely.
	MaxDepth = 1000

	maxIndents  = 100
	maxBrackets = 200
	maxBlocks   = 20
)

// Error is a mistake in a source text.
type Error struct {
	Pos
	Message string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Col, e.Message)
}

// fail abandons the parse. Only [catch] recovers from it.
func fail(at Node, format string, args ...any) {
	panic(&Error{Pos: at.Position(), Message: "SyntaxError: " + fmt.Sprintf(format, args...)})
}

// catch runs f and returns the error with which it fails, if any.
func catch(f func()) (err *Error) {
	defer func() {
		if r := recover(); r != nil {
			var ok bool
			if err, ok = r.(*Error); !ok {
				panic(r)
			}
		}
	}()
	f()
	return nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Normalize removes a byte-order mark and makes every line end in \n.
func Normalize(src string) string { return lineEnds.Replace(strings.TrimPrefix(src, "\ufeff")) }

// Parse reads a module. It refuses, with an [*Error], what CPython 3.11 refuses to compile.
func Parse(src string) (*Module, error) { return parse(src, false) }

func parse(src string, newer bool) (*Module, error) {
	module := &Module{Pos: Pos{Line: 1, Col: 1}}
	err := catch(func() {
		if len(src) > MaxSource {
			fail(module, "the source has %d bytes; the limit is %d", len(src), MaxSource)
		}
		src = Normalize(src)
		for i, r := range src {
			if r == 0 || r == utf8.RuneError && !strings.HasPrefix(src[i:], "\ufffd") {
				fail(module.after(src[:i]), "the source must be UTF-8 text, but holds the byte %#02x", src[i])
			}
		}
		p := &parser{tokens: scan(src, module.Pos, newer), newer: newer}
		for p.peek().kind != tokEnd {
			module.Body = p.statement(module.Body)
		}
		check(module)
	})
	if err != nil {
		return nil, err
	}
	return module, nil
}

type parser struct {
	tokens []token
	next   int
	depth  int
	newer  bool // see [ParseNewer]
}

func (p *parser) peek() token { return p.tokens[p.next] }

func (p *parser) take() token {
	t := p.peek()
	if t.kind != tokEnd {
		p.next++
	}
	return t
}

func (t token) is(symbol string) bool { return t.kind == tokSymbol && t.text == symbol }

func (p *parser) at(symbol string) bool { return p.peek().is(symbol) }

// atNameThen reports whether a name and then the symbol come next.
func (p *parser) atNameThen(symbol string) bool {
	return p.peek().kind == tokName && p.tokens[p.next+1].is(symbol)
}

func (p *parser) accept(symbol string) bool {
	found := p.at(symbol)
	if found {
		p.next++
	}
	return found
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.expected("'" + symbol + "'")
	}
}

func (p *parser) name() string {
	if p.peek().kind != tokName {
		p.expected("a name")
	}
	return p.take().text
}

func (p *parser) expected(what string) {
	t := p.peek()
	found := fmt.Sprintf("'%.40s'", t.text)
	switch t.kind {
	case tokIndent:
		fail(t, "unexpected indent")
	case tokNewline:
		found = "the end of the line"
	case tokEnd, tokDedent:
		found = "the end of the block"
	case tokString:
		found = "a string"
	}
	fail(t, "expected %s, found %s", what, found)
}

// attempt runs f, and goes back to where it began if f fails.
func (p *parser) attempt(f func()) *Error {
	saved := *p
	err := catch(f)
	if err != nil {
		*p = saved
	}
	return err
}

// nest guards a recursive rule; the caller defers unnest.
func (p *parser) nest() {
	if p.depth++; p.depth > MaxDepth {
		failDeep(p.peek())
	}
}

func (p *parser) unnest() { p.depth-- }

func failDeep(at Node) { fail(at, "the source nests more than %d deep", MaxDepth) }

// until parses items separated by commas, and then the closing symbol.
func (p *parser) until(closing string, item func()) {
	for !p.at(closing) {
		if item(); !p.accept(",") {
			break
		}
	}
	if !p.accept(closing) {
		p.expected("',' or '" + closing + "'")
	}
}
