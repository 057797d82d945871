package pylib

import "strings"

// Field is one step of a str.format template: literal text, then perhaps a replacement.
type Field struct {
	Literal string
	// Present is false where there is only the literal.
	Present bool
	// Name is all that comes before the conversion, such as "", "0" or "row[2].x".
	Name string
	// Conversion is the letter after "!", or 0.
	Conversion rune
	// Spec may hold fields of its own.
	Spec string
	// Err is the template's fault at this point, which CPython raises only once it has come this far.
	Err error
}

// ParseTemplate cuts the receiver of str.format into fields.
func ParseTemplate(s string) []Field {
	var all []Field
	for s != "" {
		i := strings.IndexAny(s, "{}")
		var f Field
		switch {
		case i < 0:
			f.Literal, s = s, ""
		case i+1 < len(s) && s[i+1] == s[i]:
			f.Literal, s = s[:i+1], s[i+2:]
		case s[i] == '}' || i+1 == len(s):
			f.Err = valueError("Single '%c' encountered in format string", s[i])
		default:
			f.Literal, f.Present = s[:i], true
			s, f.Err = f.parse(s[i+1:])
		}
		if all = append(all, f); f.Err != nil {
			break
		}
	}
	return all
}

func (f *Field) parse(s string) (rest string, err error) {
	end := 0
	for inIndex := false; end < len(s) && (inIndex || strings.IndexByte("{}:!", s[end]) < 0); end++ {
		inIndex = s[end] == '[' || inIndex && s[end] != ']'
	}
	f.Name, s = s[:end], s[end:]
	switch {
	case s == "":
		return "", valueError("expected '}' before end of string")
	case s[0] == '{':
		return "", valueError("unexpected '{' in field name")
	case s == "!":
		return "", valueError("end of string while looking for conversion specifier")
	case s[0] == '!':
		size := Offset(s, 2)
		f.Conversion, s = []rune(s[:size])[1], s[size:]
		if s != "" && s[0] != '}' && s[0] != ':' {
			return "", valueError("expected ':' after conversion specifier")
		}
	}
	if rest, done := strings.CutPrefix(s, "}"); done {
		return rest, nil
	}
	if end = closing("{"+s, '{', '}') - 1; end < 0 {
		return "", valueError("unmatched '{' in format spec")
	}
	f.Spec = s[1:end]
	return s[end+1:], nil
}
