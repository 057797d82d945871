package pylib

import (
	"math"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// AppendJSONFloat appends x as json.dumps spells it.
func AppendJSONFloat(dst []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(dst, "NaN"...)
	case math.IsInf(x, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(x, -1):
		return append(dst, "-Infinity"...)
	}
	return AppendFloatRepr(dst, x)
}

// AppendJSONString appends s in quotes, as json.dumps spells it.
func AppendJSONString(dst []byte, s string, onlyASCII bool) []byte {
	const digits = "0123456789abcdef"
	dst = append(dst, '"')
	for _, r := range s {
		special := r < ' ' || r == '"' || r == '\\'
		if !special && (r < utf8.RuneSelf-1 || !onlyASCII) {
			dst = utf8.AppendRune(dst, r)
		} else if i := strings.IndexRune("\"\\\b\f\n\r\t", r); i >= 0 {
			dst = append(dst, '\\', `"\bfnrt`[i])
		} else {
			for _, u := range utf16.AppendRune(make([]uint16, 0, 2), r) {
				dst = append(dst, '\\', 'u', digits[u>>12], digits[u>>8&15], digits[u>>4&15], digits[u&15])
			}
		}
	}
	return append(dst, '"')
}
