package pylib

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"
)

// Spec is a parsed format specification. A field that was not given is zero,
// or -1 for Precision.
type Spec struct {
	Fill, Type          rune
	Align, Sign, Group  byte
	HasFill             bool
	Zero, Alt, PlusZero bool // the options 0, # and z
	Width, Precision    int
}

// ParseSpec parses the text after the colon. typeName, such as "float", only appears in messages.
func ParseSpec(text, typeName string) (Spec, error) {
	spec, s := Spec{Precision: -1}, text
	take := func(set string) byte {
		if s == "" || strings.IndexByte(set, s[0]) < 0 {
			return 0
		}
		c := s[0]
		s = s[1:]
		return c
	}
	if r, size := utf8.DecodeRuneInString(s); size < len(s) && strings.IndexByte("<>=^", s[size]) >= 0 {
		spec.Fill, spec.HasFill, s = r, true, s[size:]
	}
	spec.Align, spec.Sign = take("<>=^"), take("+- ")
	spec.PlusZero, spec.Alt = take("z") != 0, take("#") != 0
	spec.Zero = !spec.HasFill && take("0") != 0
	var err error
	if spec.Width, s, err = cutNumber(s); err != nil {
		return spec, err
	}
	spec.Width = max(spec.Width, 0)
	spec.Group = take(",_")
	if spec.Group == ',' && take("_") != 0 || spec.Group == '_' && take(",") != 0 {
		return spec, valueError("Cannot specify both ',' and '_'.")
	}
	if take(".") != 0 {
		if spec.Precision, s, err = cutNumber(s); err != nil {
			return spec, err
		}
		if spec.Precision < 0 {
			return spec, valueError("Format specifier missing precision")
		}
	}
	if Len(s) > 1 {
		return spec, valueError("Invalid format specifier '%s' for object of type '%s'", text, typeName)
	}
	if s == "\x00" {
		return spec, refuse("a NUL in a format specifier")
	}
	if s != "" {
		spec.Type, _ = utf8.DecodeRuneInString(s)
	}
	mayGroup := strings.Contains("deEfgG%F", s) || spec.Group == '_' && strings.Contains("boxX", s)
	if spec.Group != 0 && s != "" && !mayGroup {
		return spec, spec.groupError(spec.Type)
	}
	return spec, CheckSize(int64(max(spec.Width, spec.Precision)), 4)
}

// cutNumber takes the leading digits of s, and gives -1 if there are none.
func cutNumber(s string) (n int, rest string, err error) {
	n = -1
	for i, r := range s {
		digit := int(r - '0')
		if r >= utf8.RuneSelf {
			digit = DigitValue(r)
		}
		if digit < 0 || digit > 9 {
			return n, s[i:], nil
		}
		if n > (math.MaxInt64-digit)/10 {
			return 0, "", valueError("Too many decimal digits in format string")
		}
		n = max(n, 0)*10 + digit
	}
	return n, "", nil
}

func showCode(r rune) string {
	if r > ' ' && r < utf8.RuneSelf {
		return string(r)
	}
	return fmt.Sprintf(`\x%x`, r)
}

func (s *Spec) groupError(code rune) error {
	return valueError("Cannot specify '%c' with '%s'.", s.Group, showCode(code))
}

func (s *Spec) unknownCode(typeName string) error {
	return valueError("Unknown format code '%s' for object of type '%s'", showCode(s.Type), typeName)
}

func (s *Spec) fill() rune {
	switch {
	case s.HasFill:
		return s.Fill
	case s.Zero:
		return '0'
	}
	return ' '
}

// padding splits the room around a text of the given length.
func (s *Spec) padding(length int, align byte) (left, right int) {
	gap := max(s.Width-length, 0)
	switch align {
	case '<':
		return 0, gap
	case '^':
		return gap / 2, gap - gap/2
	}
	return gap, 0
}

// AppendStr appends format(text, spec) to dst.
func (s *Spec) AppendStr(dst []byte, text string) ([]byte, error) {
	switch {
	case s.Type == 0 && s.Group != 0:
		return dst, s.groupError('s')
	case s.Type != 0 && s.Type != 's':
		return dst, s.unknownCode("str")
	case s.Sign == ' ':
		return dst, valueError("Space not allowed in string format specifier")
	case s.Sign != 0:
		return dst, valueError("Sign not allowed in string format specifier")
	case s.PlusZero:
		return dst, valueError("Negative zero coercion (z) not allowed in string format specifier")
	case s.Alt:
		return dst, valueError("Alternate form (#) not allowed in string format specifier")
	case s.Align == '=':
		return dst, valueError("'=' alignment not allowed in string format specifier")
	}
	if s.Precision >= 0 {
		text = text[:Offset(text, s.Precision)]
	}
	left, right := s.padding(Len(text), max(s.Align, '<'))
	return appendRepeated(append(appendRepeated(dst, s.fill(), left), text...), s.fill(), right), nil
}

// AppendNumber lays out a number from its sign, its base prefix, the digits to
// group and what follows them.
func (s *Spec) AppendNumber(dst []byte, negative bool, prefix string, digits, tail []byte) []byte {
	sign := ""
	switch {
	case negative:
		sign = "-"
	case s.Sign == '+':
		sign = "+"
	case s.Sign == ' ':
		sign = " "
	}
	fill, align := s.fill(), s.Align
	if align == 0 && s.Zero {
		align = '='
	}
	others, count, length, every := len(sign)+len(prefix)+utf8.RuneCount(tail), len(digits), len(digits), 3
	grouped := s.Group != 0 && count > 0
	if grouped {
		if strings.ContainsRune("boxX", s.Type) {
			every = 4
		}
		for fill == '0' && align == '=' && others+count+(count-1)/every < s.Width {
			count++
		}
		length = count + (count-1)/every
	}
	left, right := s.padding(others+length, align)
	if align == '=' {
		dst = appendRepeated(append(append(dst, sign...), prefix...), fill, left)
	} else {
		dst = append(append(appendRepeated(dst, fill, left), sign...), prefix...)
	}
	for place := count; place > 0; place-- {
		if place > len(digits) {
			dst = append(dst, '0')
		} else {
			dst = append(dst, digits[len(digits)-place])
		}
		if grouped && place > 1 && (place-1)%every == 0 {
			dst = append(dst, s.Group)
		}
	}
	return appendRepeated(append(dst, tail...), fill, right)
}
