package pylib

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// Format is format(v, spec), for a nil, bool, int64, *big.Int, float64 or string.
func Format(v any, spec string) (string, error) {
	if spec == "" {
		return Str(v)
	}
	if v == nil {
		return "", typeError("unsupported format string passed to NoneType.__format__")
	}
	s, err := ParseSpec(spec, TypeName(v))
	if err != nil {
		return "", err
	}
	var out []byte
	switch v := v.(type) {
	case bool:
		out, err = s.appendInt(nil, boolInt(v), nil, "bool")
	case int64:
		out, err = s.AppendInt(nil, v)
	case *big.Int:
		out, err = s.appendInt(nil, 0, v, "int")
	case float64:
		out, err = s.AppendFloat(nil, v)
	case string:
		out, err = s.AppendStr(nil, v)
	}
	return owned(out), err
}

func boolInt(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// TypeName is type(v).__name__, for the values that [Format] takes.
func TypeName(v any) string {
	switch v.(type) {
	case nil:
		return "NoneType"
	case bool:
		return "bool"
	case float64:
		return "float"
	case string:
		return "str"
	}
	return "int"
}

// Str is str(v), for the values that [Format] takes.
func Str(v any) (string, error) {
	switch v := v.(type) {
	case nil:
		return "None", nil
	case bool:
		return [...]string{"False", "True"}[boolInt(v)], nil
	case int64:
		return strconv.FormatInt(v, 10), nil
	case *big.Int:
		return BigString(v)
	case float64:
		return FloatRepr(v), nil
	case string:
		return v, nil
	}
	return "", refuse("str() of a Go %T", v)
}

// AppendInt appends format(n, spec) to dst.
func (s *Spec) AppendInt(dst []byte, n int64) ([]byte, error) { return s.appendInt(dst, n, nil, "int") }

func (s *Spec) appendInt(dst []byte, n int64, wide *big.Int, typeName string) (_ []byte, err error) {
	switch s.Type {
	case 0, 'd', 'n', 'b', 'o', 'x', 'X', 'c':
	case 'e', 'E', 'f', 'F', 'g', 'G', '%':
		f := float64(n)
		if wide != nil {
			if f, err = BigToFloat(wide); err != nil {
				return dst, err
			}
		}
		return s.AppendFloat(dst, f)
	default:
		return dst, s.unknownCode(typeName)
	}
	switch {
	case s.Precision >= 0:
		return dst, valueError("Precision not allowed in integer format specifier")
	case s.PlusZero:
		return dst, valueError("Negative zero coercion (z) not allowed in integer format specifier")
	case s.Type != 'c':
		return s.appendDigits(dst, n, wide)
	case s.Sign != 0:
		return dst, valueError("Sign not allowed with integer format specifier 'c'")
	case s.Alt:
		return dst, valueError("Alternate form (#) not allowed with integer format specifier 'c'")
	case wide != nil:
		return dst, Errorf("OverflowError", "Python int too large to convert to C long")
	}
	char, err := formatChar(n)
	return s.AppendNumber(dst, false, "", nil, []byte(char)), err
}

func formatChar(n int64) (string, error) {
	if n < 0 || n > 0x10ffff {
		return "", Errorf("OverflowError", "%%c arg not in range(0x110000)")
	}
	return Chr(n)
}

// appendDigits writes n, or wide if that is not nil, with at least s.Precision digits.
func (s *Spec) appendDigits(dst []byte, n int64, wide *big.Int) ([]byte, error) {
	base, prefix := 10, ""
	switch s.Type {
	case 'b':
		base, prefix = 2, "0b"
	case 'o':
		base, prefix = 8, "0o"
	case 'x':
		base, prefix = 16, "0x"
	case 'X':
		base, prefix = 16, "0X"
	}
	if !s.Alt {
		prefix = ""
	}
	var buf [65]byte
	var digits []byte
	switch {
	case wide == nil:
		digits = strconv.AppendInt(buf[:0], n, base)
	case base == 10:
		text, err := BigString(wide)
		if err != nil {
			return dst, err
		}
		digits = []byte(text)
	default:
		digits = wide.Append(nil, base)
	}
	negative := digits[0] == '-'
	if negative {
		digits = digits[1:]
	}
	if s.Type == 'X' {
		upperASCII(digits)
	}
	if len(digits) < s.Precision {
		digits = append(appendRepeated(nil, '0', s.Precision-len(digits)), digits...)
	}
	return s.AppendNumber(dst, negative, prefix, digits, nil), nil
}

func upperASCII(b []byte) {
	for i, c := range b {
		b[i] = asciiCase(c, upperForm)
	}
}

// AppendFloat appends format(f, spec) to dst.
func (s *Spec) AppendFloat(dst []byte, f float64) ([]byte, error) {
	if s.Type != 0 && !strings.ContainsRune("feEFgGn%", s.Type) {
		return dst, s.unknownCode("float")
	}
	if s.Type == '%' {
		f *= 100
	}
	var buf [64]byte
	text := s.appendMagnitude(buf[:0], math.Abs(f))
	negative := math.Signbit(f) && f == f
	if s.PlusZero && isFinite(f) {
		mantissa, _, _ := bytes.Cut(text, []byte("e"))
		negative = negative && bytes.ContainsAny(mantissa, "123456789")
	}
	switch s.Type {
	case 'E', 'F', 'G':
		upperASCII(text)
	case '%':
		text = append(text, '%')
	}
	whole := 0
	for whole < len(text) && isDigit(text[whole]) {
		whole++
	}
	return s.AppendNumber(dst, negative, "", text[:whole], text[whole:]), nil
}

// appendMagnitude writes f >= 0 in lower case into the empty buffer dst.
func (s *Spec) appendMagnitude(dst []byte, f float64) []byte {
	precision := s.Precision
	if precision < 0 {
		precision = 6
	}
	switch {
	case !isFinite(f):
		return AppendFloatRepr(dst, f)
	case s.Type == 0 && s.Precision < 0:
		dst = AppendFloatRepr(dst, f)
	case s.Type == 'f' || s.Type == 'F' || s.Type == '%':
		dst = appendFixed(dst, f, precision)
	case s.Type == 'e' || s.Type == 'E':
		dst = strconv.AppendFloat(dst, f, 'e', precision, 64)
	default:
		dst = s.appendGeneral(dst, f, max(precision, 1))
	}
	if s.Alt && bytes.IndexByte(dst, '.') < 0 {
		dst = slices.Insert(dst, mantissaEnd(dst), '.')
	}
	return dst
}

func mantissaEnd(number []byte) int {
	if i := bytes.IndexByte(number, 'e'); i >= 0 {
		return i
	}
	return len(number)
}

func appendFixed(dst []byte, f float64, places int) []byte {
	scaled, ok := scaleAndRound(f, int64(places))
	if !ok || places == 0 {
		return strconv.AppendFloat(dst, f, 'f', places, 64)
	}
	// The unit's leading 1 keeps the fraction's zeros, and then makes way for the point.
	unit := int64(math.Pow10(places))
	dst = strconv.AppendInt(dst, int64(scaled)/unit, 10)
	point := len(dst)
	dst = strconv.AppendInt(dst, int64(scaled)%unit+unit, 10)
	dst[point] = '.'
	return dst
}

func (s *Spec) appendGeneral(dst []byte, f float64, digits int) []byte {
	dst = strconv.AppendFloat(dst, f, 'e', digits-1, 64)
	exp, _ := strconv.Atoi(string(dst[mantissaEnd(dst)+1:]))
	limit := digits
	if s.Type == 0 {
		limit-- // leaves room for the ".0"
	}
	fixed := exp >= -4 && exp < limit
	if fixed {
		dst = strconv.AppendFloat(dst[:0], f, 'f', digits-1-exp, 64)
	}
	if end := mantissaEnd(dst); !s.Alt && bytes.IndexByte(dst, '.') >= 0 {
		kept := bytes.TrimSuffix(bytes.TrimRight(dst[:end], "0"), []byte("."))
		dst = slices.Delete(dst, len(kept), end)
	}
	if fixed && s.Type == 0 && bytes.IndexByte(dst, '.') < 0 {
		dst = append(dst, ".0"...)
	}
	return dst
}
