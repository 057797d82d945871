package pylib

import (
	"strings"
	"unicode/utf8"
	"unsafe"
)

// owned turns a buffer that nobody else holds into a string.
func owned(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// appendLowerAt lowers the character r at s[i:]. A sigma depends on its neighbours.
func appendLowerAt(dst []byte, s string, i int, r rune) []byte {
	if r != 'Σ' {
		return appendCase(dst, r, lowerForm)
	}
	ignorable := func(r rune) bool { return Has(r, caseIgnorable) }
	before, _ := utf8.DecodeLastRuneInString(strings.TrimRightFunc(s[:i], ignorable))
	after, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(s[i+len("Σ"):], ignorable))
	if Has(before, cased) && !Has(after, cased) {
		return append(dst, "ς"...)
	}
	return append(dst, "σ"...)
}

func appendForm(dst []byte, s string, from int, form caseForm) []byte {
	for i := from; i < len(s); {
		if c := s[i]; c < utf8.RuneSelf {
			dst = append(dst, asciiCase(c, form))
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		if form == lowerForm {
			dst = appendLowerAt(dst, s, i, r)
		} else {
			dst = appendCase(dst, r, form)
		}
		i += size
	}
	return dst
}

// AppendLower appends s.lower() to dst.
func AppendLower(dst []byte, s string) []byte { return appendForm(dst, s, 0, lowerForm) }

// AppendUpper appends s.upper() to dst.
func AppendUpper(dst []byte, s string) []byte { return appendForm(dst, s, 0, upperForm) }

// Lower is str.lower.
func Lower(s string) string { return owned(AppendLower(make([]byte, 0, len(s)), s)) }

// Upper is str.upper.
func Upper(s string) string { return owned(AppendUpper(make([]byte, 0, len(s)), s)) }

// Casefold is str.casefold.
func Casefold(s string) string { return owned(appendForm(make([]byte, 0, len(s)), s, 0, foldForm)) }

// Capitalize is str.capitalize.
func Capitalize(s string) string {
	if s == "" {
		return s
	}
	r, size := utf8.DecodeRuneInString(s)
	return owned(appendForm(appendCase(make([]byte, 0, len(s)), r, titleForm), s, size, lowerForm))
}

// Title is str.title.
func Title(s string) string {
	out, inWord := make([]byte, 0, len(s)), false
	for i, r := range s {
		if inWord {
			out = appendLowerAt(out, s, i, r)
		} else {
			out = appendCase(out, r, titleForm)
		}
		inWord = Has(r, cased)
	}
	return owned(out)
}

// Swapcase is str.swapcase.
func Swapcase(s string) string {
	out := make([]byte, 0, len(s))
	for i, r := range s {
		switch {
		case Has(r, Uppercase):
			out = appendLowerAt(out, s, i, r)
		case Has(r, Lowercase):
			out = appendCase(out, r, upperForm)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return owned(out)
}

func allHave(s string, p Property) bool {
	for _, r := range s {
		if !Has(r, p) {
			return false
		}
	}
	return s != ""
}

func anyHas(s string, p Property) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return Has(r, p) })
}

// IsAlpha is str.isalpha.
func IsAlpha(s string) bool { return allHave(s, Alpha) }

// IsAlnum is str.isalnum.
func IsAlnum(s string) bool { return allHave(s, Alnum) }

// IsDecimal is str.isdecimal.
func IsDecimal(s string) bool { return allHave(s, Decimal) }

// IsDigit is str.isdigit.
func IsDigit(s string) bool { return allHave(s, Digit) }

// IsNumeric is str.isnumeric.
func IsNumeric(s string) bool { return allHave(s, Numeric) }

// IsSpace is str.isspace.
func IsSpace(s string) bool { return allHave(s, Space) }

// IsPrintable is str.isprintable.
func IsPrintable(s string) bool { return s == "" || allHave(s, Printable) }

// IsLower is str.islower.
func IsLower(s string) bool { return anyHas(s, Lowercase) && !anyHas(s, Uppercase|Titlecase) }

// IsUpper is str.isupper.
func IsUpper(s string) bool { return anyHas(s, Uppercase) && !anyHas(s, Lowercase|Titlecase) }

// IsIdentifier is str.isidentifier.
func IsIdentifier(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return allHave(s, identifierPart) && Has(first, identifierStart)
}

// IsTitle is str.istitle.
func IsTitle(s string) bool {
	inWord, seen := false, false
	for _, r := range s {
		if inWord && Has(r, Uppercase|Titlecase) || !inWord && Has(r, Lowercase) {
			return false
		}
		inWord = Has(r, cased)
		seen = seen || inWord
	}
	return seen
}

// IsASCII is str.isascii.
func IsASCII(s string) bool {
	var bits byte
	for i := range len(s) {
		bits |= s[i]
	}
	return bits < utf8.RuneSelf
}
