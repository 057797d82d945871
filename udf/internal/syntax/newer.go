package syntax

import "strings"

// ParseNewer also reads what Python 3.12 added, and returns nil if that does not help. The tree
// lacks type parameters and the contents of the new f-strings, so only CPython may run the source.
func ParseNewer(src string) *Module {
	module, _ := parse(src, true)
	return module
}

// typeAlias reads "type N = int" as an assignment, and returns nil at any other statement.
func (p *parser) typeAlias() Stmt {
	t := p.peek()
	isKeyword := p.newer && t.kind == tokName && t.text == "type"
	if !isKeyword || p.tokens[p.next+1].kind != tokName {
		return nil
	}
	p.take()
	name := &Name{Pos: p.peek().Pos, ID: p.name()}
	p.typeParameters()
	p.expect("=")
	alias := &Assign{Pos: t.Pos, Targets: []Expr{target(name, "assign to")}, Value: p.expr()}
	p.endLine()
	return alias
}

func (p *parser) typeParameters() {
	if !p.newer || !p.accept("[") {
		return
	}
	p.until("]", func() {
		_ = p.accept("*") || p.accept("**")
		if p.name(); p.accept(":") {
			p.expr()
		}
		if p.accept("=") {
			p.starExpr()
		}
	})
}

// longestNewerFString bounds the search for a string's end, which would otherwise be quadratic.
const longestNewerFString = 4096

// newerFString takes an f-string that only Python 3.12 reads as an empty one.
func (s *scanner) newerFString(prefix string) bool {
	if !s.newer || !strings.ContainsAny(prefix, "fF") {
		return false
	}
	n, newer := measureString(s.rest[len(prefix):min(len(s.rest), longestNewerFString)], true)
	if n < 0 || !newer {
		return false
	}
	s.emit(tokString, len(prefix)+n)
	s.tokens[len(s.tokens)-1].text = `f""`
	return true
}

// measureString returns the length, or -1, of the string at whose quote text starts,
// and whether its fields hold what Python 3.11 does not allow there.
func measureString(text string, formatted bool) (n int, newer bool) {
	quote, fields := openingQuote(text), 0
	for i := len(quote); i < len(text); i++ {
		switch c, rest := text[i], text[i:]; {
		case fields == 0 && strings.HasPrefix(rest, quote):
			return i + len(quote), newer
		case fields == 0 && strings.HasPrefix(rest, "{{"), c == '\\' && !strings.HasPrefix(rest, `\{`):
			i++
		case c == '{' && formatted:
			fields++
		case fields == 0:
		case c == '}':
			fields--
		case c == '\n':
			newer = newer || len(quote) == 1
		case c == '"' || c == '\'':
			inner, innerIsNewer := measureString(rest, text[i-1]|0x20 == 'f')
			if inner < 0 {
				return -1, false
			}
			newer = newer || innerIsNewer || strings.Contains(rest[:inner], quote) || strings.ContainsAny(rest[:inner], `\`)
			i += inner - 1
		}
	}
	return -1, false
}
