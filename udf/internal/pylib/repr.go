package pylib

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

func appendEscape(dst []byte, r rune) []byte {
	switch {
	case r < 0x100:
		return fmt.Appendf(dst, `\x%02x`, r)
	case r < 0x10000:
		return fmt.Appendf(dst, `\u%04x`, r)
	}
	return fmt.Appendf(dst, `\U%08x`, r)
}

// Repr is repr(s).
func Repr(s string) string {
	quote := '\''
	if strings.Contains(s, "'") && !strings.Contains(s, `"`) {
		quote = '"'
	}
	out := append(make([]byte, 0, len(s)+2), byte(quote))
	for _, r := range s {
		switch {
		case r == quote || r == '\\':
			out = append(out, '\\', byte(r))
		case r == '\n':
			out = append(out, `\n`...)
		case r == '\r':
			out = append(out, `\r`...)
		case r == '\t':
			out = append(out, `\t`...)
		case Has(r, Printable):
			out = utf8.AppendRune(out, r)
		default:
			out = appendEscape(out, r)
		}
	}
	return owned(append(out, byte(quote)))
}

// EscapeNonASCII turns the repr of a value into its ascii().
func EscapeNonASCII(s string) string {
	out := make([]byte, 0, len(s))
	for _, r := range s {
		if r < utf8.RuneSelf {
			out = append(out, byte(r))
		} else {
			out = appendEscape(out, r)
		}
	}
	return owned(out)
}

// BytesRepr is repr(b) for the bytes in b.
func BytesRepr(b string) string { return "b" + EscapeNonASCII(Repr(Latin1(b))) }

// Latin1 returns the str with a character for each byte of b.
func Latin1(b string) string {
	if IsASCII(b) {
		return b
	}
	out := make([]byte, 0, 2*len(b))
	for i := range len(b) {
		out = utf8.AppendRune(out, rune(b[i]))
	}
	return owned(out)
}
