package pylib

import (
	"math/big"
	"strings"
	"unicode/utf8"
)

// Directive is one step of a % template: literal text, then perhaps a conversion.
type Directive struct {
	Literal string
	// Key is the name in %(name)s, if HasKey.
	Key    string
	HasKey bool
	// Spec.Type is the conversion's letter, or 0 after the last one.
	Spec Spec
	// StarWidth and StarPrecision are set where an argument gives the figure.
	StarWidth, StarPrecision bool
	// Err is the template's fault at this point. CPython raises it only once it
	// has come this far, and has taken the argument if Spec.Type is not 0.
	Err error
}

// ParsePercent cuts the left operand of % into directives.
func ParsePercent(template string) []Directive {
	var all []Directive
	var d Directive
	for s := template; ; {
		literal, rest, found := strings.Cut(s, "%")
		d.Literal += literal
		switch {
		case !found:
			return append(all, d)
		case strings.HasPrefix(rest, "%"):
			all, d, s = append(all, Directive{Literal: d.Literal + "%"}), Directive{}, rest[1:]
			continue
		}
		s = d.parse(rest)
		if code := d.Spec.Type; d.Err == nil && !strings.ContainsRune("sradiuoxXeEfFgGc", code) {
			shown := code
			if code < 31 || code > 126 {
				shown = '?'
			}
			d.Spec.Type = '?'
			d.Err = valueError("unsupported format character '%c' (0x%x) at index %d", shown, code, Len(template)-Len(s)-1)
		}
		if all = append(all, d); d.Err != nil {
			return all
		}
		d = Directive{}
	}
}

func (d *Directive) parse(s string) (rest string) {
	if strings.HasPrefix(s, "(") {
		end := closing(s, '(', ')')
		if end < 0 {
			d.Err = refuse("an incomplete format key")
			return ""
		}
		d.Key, d.HasKey, s = s[1:end], true, s[end+1:]
	}
	rest = strings.TrimLeft(s, "-+ #0")
	has := func(flag string) bool { return strings.Contains(s[:len(s)-len(rest)], flag) }
	d.Spec = Spec{Alt: has("#"), Zero: has("0"), Precision: -1}
	if has("-") {
		d.Spec.Align, d.Spec.Zero = '<', false
	}
	if has("+") {
		d.Spec.Sign = '+'
	} else if has(" ") {
		d.Spec.Sign = ' '
	}
	figure := func() (n int, star bool) {
		if rest, star = strings.CutPrefix(rest, "*"); star {
			return 0, true
		}
		for ; rest != "" && isDigit(rest[0]); rest = rest[1:] {
			n = min(n*10+int(rest[0]-'0'), MaxBytes)
		}
		return n, false
	}
	d.Spec.Width, d.StarWidth = figure()
	if strings.HasPrefix(rest, ".") {
		rest = rest[1:]
		d.Spec.Precision, d.StarPrecision = figure()
	}
	if rest != "" && strings.IndexByte("hlL", rest[0]) >= 0 {
		rest = rest[1:]
	}
	if rest == "" {
		d.Err = valueError("incomplete format")
		return ""
	}
	code, size := utf8.DecodeRuneInString(rest)
	d.Spec.Type = code
	return rest[size:]
}

// closing returns the position of the bracket that closes s[0], or -1.
func closing(s string, opener, closer byte) int {
	depth := 0
	for i := range len(s) {
		switch s[i] {
		case opener:
			depth++
		case closer:
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return -1
}

// AppendText appends a text that is already converted, for %s, %r and %a.
func (d *Directive) AppendText(dst []byte, text string) ([]byte, error) {
	if err := CheckSize(int64(d.Spec.Width), 4); err != nil {
		return dst, err
	}
	spec := Spec{Align: '>', Width: d.Spec.Width, Precision: d.Spec.Precision}
	if d.Spec.Align == '<' {
		spec.Align = '<'
	}
	if d.Spec.Type == 'c' {
		spec.Precision = -1
	}
	return spec.AppendStr(dst, text)
}

// Append appends the conversion of v, one of the values that [Format] takes, without d.Literal.
func (d *Directive) Append(dst []byte, v any) ([]byte, error) {
	code := d.Spec.Type
	if code == 's' || code == 'r' || code == 'a' {
		text, err := Str(v)
		if err != nil {
			return dst, err
		}
		if _, quoted := v.(string); quoted && code != 's' {
			text = Repr(text)
		}
		if code == 'a' {
			text = EscapeNonASCII(text)
		}
		return d.AppendText(dst, text)
	}
	if err := CheckSize(int64(max(d.Spec.Width, d.Spec.Precision)), 4); err != nil {
		return dst, err
	}
	switch v := v.(type) {
	case bool:
		return d.appendInt(dst, boolInt(v), nil)
	case int64:
		return d.appendInt(dst, v, nil)
	case *big.Int:
		return d.appendInt(dst, 0, v)
	case float64:
		if strings.ContainsRune("feEFgG", code) {
			return d.Spec.AppendFloat(dst, v)
		}
		if strings.ContainsRune("diu", code) {
			n, wide, err := FloatToInt(v)
			if err != nil {
				return dst, err
			}
			return d.appendInt(dst, n, wide)
		}
	case string:
		if code == 'c' && Len(v) == 1 {
			return d.AppendText(dst, v)
		}
	}
	return dst, d.WrongType(TypeName(v))
}

func (d *Directive) appendInt(dst []byte, n int64, wide *big.Int) ([]byte, error) {
	switch d.Spec.Type {
	case 'c':
		if wide != nil {
			n = -1
		}
		char, err := formatChar(n)
		if err != nil {
			return dst, err
		}
		return d.AppendText(dst, char)
	case 'd', 'i', 'u', 'o', 'x', 'X':
		return d.Spec.appendDigits(dst, n, wide)
	}
	return d.Spec.appendInt(dst, n, wide, "int")
}

// WrongType returns the error for a value that the conversion does not take.
func (d *Directive) WrongType(typeName string) error {
	switch code := d.Spec.Type; code {
	case 'c':
		return typeError("%%c requires int or char")
	case 'd', 'i', 'u':
		return typeError("%%%c format: a real number is required, not %s", code, typeName)
	case 'o', 'x', 'X':
		return typeError("%%%c format: an integer is required, not %s", code, typeName)
	}
	return typeError("must be real number, not %s", typeName)
}
