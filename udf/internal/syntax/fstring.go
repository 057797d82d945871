package syntax

import "strings"

// fstring reads the text between the quotes of an f-string.
type fstring struct {
	rest  string
	at    Pos
	depth int // of the parser that met it
}

func (f *fstring) skip(n int) { f.at, f.rest = f.at.after(f.rest[:n]), f.rest[n:] }

func (f *fstring) accept(prefix string) bool {
	found := strings.HasPrefix(f.rest, prefix)
	if found {
		f.skip(len(prefix))
	}
	return found
}

// parse adds text and fields to l. In a format spec, where level is above 0,
// it stops before the closing brace.
func (f *fstring) parse(l *literal, level int) {
	for f.rest != "" {
		switch c := f.rest[0]; {
		case level == 0 && (f.accept("{{") || f.accept("}}")):
			l.text = append(l.text, c)
		case c == '}' && level > 0:
			return
		case c == '}':
			fail(f.at, "f-string: single '}' is not allowed")
		case c == '{':
			f.field(l, level)
		default:
			f.skip(l.decode(f.rest))
		}
	}
}

func (f *fstring) field(l *literal, level int) {
	if level > 1 {
		fail(f.at, "f-string: expressions nested too deeply")
	}
	field := &FormattedValue{Pos: f.at}
	whole := f.rest[1:]
	source := whole[:f.exprLength(whole)]
	if strings.Trim(source, " \t\n\f") == "" {
		fail(f.at, "f-string: empty expression not allowed")
	}
	p := &parser{tokens: scan("("+source+")", f.at, false), depth: f.depth}
	field.Value = p.atom()
	f.skip(1 + len(source))
	named := f.accept("=")
	if named {
		f.skip(len(f.rest) - len(strings.TrimLeft(f.rest, " \t\n\f\v")))
		l.text = append(l.text, whole[:len(whole)-len(f.rest)]...)
	}
	if f.accept("!") {
		if f.rest == "" || strings.IndexByte("sra", f.rest[0]) < 0 {
			fail(f.at, "f-string: the conversion must be 's', 'r' or 'a'")
		}
		field.Conversion = f.rest[0]
		f.skip(1)
	}
	if f.accept(":") {
		spec := &literal{Pos: f.at, raw: l.raw}
		f.parse(spec, level+1)
		field.Spec = spec.joined()
	}
	if !f.accept("}") {
		fail(f.at, "f-string: expecting '}'")
	}
	if named && field.Conversion == 0 && field.Spec == nil {
		field.Conversion = 'r'
	}
	l.flush()
	l.values = append(l.values, field)
}

// exprLength finds where the expression of a field ends.
func (f *fstring) exprLength(s string) int {
	quote, brackets := "", 0
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c == '\\':
			fail(f.at, "f-string: an expression cannot include a backslash in Python 3.11")
		case quote != "":
			if strings.HasPrefix(s[i:], quote) {
				i, quote = i+len(quote)-1, ""
			}
		case c == '"' || c == '\'':
			quote = openingQuote(s[i:])
			i += len(quote) - 1
		case c == '#':
			fail(f.at, "f-string: an expression cannot include '#'")
		case c == '(' || c == '[' || c == '{':
			brackets++
		case c == ')' || c == ']' || c == '}' && brackets > 0:
			if brackets--; brackets < 0 {
				fail(f.at, "f-string: unmatched '%c'", c)
			}
		case brackets > 0:
		case strings.IndexByte("!=<>", c) >= 0 && strings.HasPrefix(s[i+1:], "="):
			i++
		case strings.IndexByte("!:}=", c) >= 0:
			return i
		}
	}
	fail(f.at, "f-string: expecting '}'")
	return 0
}
