package re

import (
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// Replacement is the parsed template of sub and expand.
type Replacement struct {
	// texts has one more item than groups: they alternate.
	texts  []string
	groups []int
}

// ParseReplacement parses a template whose groups are those of p.
func (p *Pattern) ParseReplacement(template string) (_ *Replacement, err error) {
	defer catchFault(&err)
	r, in := &Replacement{}, parser{rest: template}
	var text []byte
	for in.rest != "" {
		char, group := in.next(), -1
		if char == '\\' {
			switch char = in.next(); {
			case char == 'g' && in.take("<"):
				name := in.until(">")
				if group = p.Names[name]; group == 0 {
					group = number(name, 10, unbounded)
				}
			case '1' <= char && char <= '9':
				if char, group = in.octalOrGroup(char); group == 0 {
					group = -1
				}
			case strings.ContainsRune("xuU", char):
				fail("bad escape")
			case char < utf8.RuneSelf && pylib.Has(char, pylib.Alnum):
				char = in.escapedChar(char)
			case char != '\\':
				text = append(text, '\\')
			}
		}
		switch {
		case group > p.Groups:
			fail("invalid group reference")
		case group >= 0:
			r.texts, r.groups, text = append(r.texts, string(text)), append(r.groups, group), text[:0]
		default:
			text = utf8.AppendRune(text, char)
		}
	}
	r.texts = append(r.texts, string(text))
	return r, nil
}

// Append appends the replacement for the match in text that has the given spans.
func (r *Replacement) Append(dst []byte, text string, spans []int) ([]byte, error) {
	for i, group := range r.groups {
		dst = append(dst, r.texts[i]...)
		if start, end := spans[2*group], spans[2*group+1]; end >= 0 {
			dst = append(dst, text[start:end]...)
		}
		if len(dst) > pylib.MaxBytes {
			break
		}
	}
	dst = append(dst, r.texts[len(r.groups)]...)
	return dst, pylib.CheckSize(int64(len(dst)), 1)
}

// AppendSub appends Pattern.sub(r, text, limit) to dst, and counts the replacements.
func (m *Matcher) AppendSub(dst []byte, text string, r *Replacement, limit int64) (_ []byte, count int64, err error) {
	done := 0
	for m.Reset(text); limit == 0 || count < limit; count++ {
		var found bool
		if found, err = m.Next(); !found {
			break
		}
		if dst, err = r.Append(append(dst, text[done:m.Spans[0]]...), text, m.Spans); err != nil {
			break
		}
		done = m.Spans[1]
	}
	return append(dst, text[done:]...), count, err
}

// Split appends the start and the end of each item of Pattern.split(text, limit)
// to spans. Both are -1 for an item that is None.
func (m *Matcher) Split(spans []int, text string, limit int64) (_ []int, err error) {
	done := 0
	m.Reset(text)
	for count := int64(0); err == nil && (limit == 0 || count < limit); count++ {
		var found bool
		if found, err = m.Next(); !found {
			break
		}
		spans, done = append(append(spans, done, m.Spans[0]), m.Spans[2:]...), m.Spans[1]
		err = pylib.CheckSize(int64(len(spans)), 8)
	}
	return append(spans, done, len(text)), err
}

// Escape is re.escape.
func Escape(s string) string {
	var out strings.Builder
	for _, r := range s {
		if strings.ContainsRune("()[]{}?*+-|^$\\.&~# \t\n\r\v\f", r) {
			out.WriteByte('\\')
		}
		out.WriteRune(r)
	}
	return out.String()
}
