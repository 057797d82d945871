package infer

import (
	"bytes"
	"math"
	"strconv"
)

// numberTraits are what a number's spelling shows, beyond plain digits.
type numberTraits uint16

const (
	hasMark      numberTraits = 1 << iota // a decimal mark
	hasExponent                           // as in 1e5
	nonFinite                             // NaN or an infinity
	groupedByOne                          // thousands set off by the other of "." and ","
	groupedBlank                          // thousands set off by a plain space, as telephone numbers are too
	respelled                             // needs rewriting before an engine can read it
	accounting                            // (12) or 12-
	ordinary                              // not accounting
	beyondInt64                           // an integer that needs more than 64 bits
	beyondFloat                           // has digits that a float64 would lose
)

// A float64 keeps any 15 digits, and programs print one with up to 17.
const (
	// SafeDigits is how many digits a number can have without affecting its column's type.
	SafeDigits = 15
	// PrintedDigits is the same for a number with a short whole part, in a column of floats.
	PrintedDigits = 17
	// ShortWhole is the most digits that such a whole part has.
	ShortWhole = 8

	telephoneDigits = 8
)

// number is a value in plain spelling: a sign, digits, a point, an exponent.
type number struct {
	text         []byte
	traits       numberTraits
	whole, scale int // digits before and after the point
}

var (
	minusSign   = []byte("\u2212")
	groupSpaces = [][]byte{[]byte("\u00a0"), []byte("\u202f"), []byte("\u2009"), []byte("'"), []byte("\u2019")}
)

func isDigit(c byte) bool { return c-'0' <= 9 }

func countDigits(s []byte) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

func isShortInteger(s []byte) bool {
	return len(s) <= SafeDigits && countDigits(s) == len(s) && (len(s) == 1 || s[0] != '0')
}

func isNaN(s []byte) bool { return string(s) == "NaN" || string(s) == "nan" || string(s) == "NAN" }

// parseNumber reads s with the given decimal mark, and builds the plain
// spelling in buf. Unless asked is set it refuses what is more likely a code
// than a quantity: leading zeros, a plus before a long run of digits, and an
// exponent as no program prints one, such as that of the gene 2310009E13.
func parseNumber(s []byte, mark byte, asked bool, buf []byte) (n number, ok bool) {
	s, sign, traits := cutSign(s)
	n.traits, n.text = traits, buf[:0]
	if len(s) == 0 {
		return n, false
	}
	if sign == '-' {
		n.text = append(n.text, '-')
	}
	if s[0] > '9' {
		switch string(s) {
		case "inf", "Inf", "INF", "Infinity", "infinity":
		default:
			if sign != 0 || !isNaN(s) {
				return n, false
			}
		}
		n.text, n.traits = append(n.text, s...), n.traits|nonFinite
		return n, true
	}
	first := s[0]
	if s, ok = n.takeWhole(s, mark); !ok || first == '0' && n.whole > 1 && !asked {
		return n, false
	}
	if len(s) > 0 && s[0] == mark {
		n.scale = countDigits(s[1:])
		if n.scale == 0 && mark == ',' {
			return n, false
		}
		n.text = append(append(n.text, '.'), s[1:1+n.scale]...)
		n.traits |= hasMark
		if mark != '.' {
			n.traits |= respelled
		}
		s = s[1+n.scale:]
	}
	mayBeCode := n.traits&hasMark == 0 && !asked
	switch {
	case n.whole+n.scale == 0:
		return n, false
	case mayBeCode && len(s) > 1 && isDigit(s[1]) && n.whole > 1:
		return n, false
	case len(s) > 0:
		return n, n.takeExponent(s)
	case mayBeCode && sign == '+' && n.whole >= telephoneDigits:
		return n, false
	case n.whole+n.scale > SafeDigits:
		n.weighDigits()
	}
	return n, true
}

func cutSign(s []byte) (rest []byte, sign byte, traits numberTraits) {
	switch last := len(s) - 1; {
	case last < 0:
	case s[0] == '-' || s[0] == '+':
		return s[1:], s[0], ordinary
	case s[0] == minusSign[0] && bytes.HasPrefix(s, minusSign):
		return s[len(minusSign):], '-', ordinary | respelled
	case s[0] == '(' && s[last] == ')':
		return s[1:last], '-', accounting | respelled
	case s[last] == '-':
		return s[:last], '-', accounting | respelled
	}
	return s, 0, ordinary
}

// takeWhole consumes the digits before the mark. They may stand in threes, or
// in twos before the last three, as in India.
func (n *number) takeWhole(s []byte, mark byte) (rest []byte, ok bool) {
	n.whole = countDigits(s)
	n.text, s = append(n.text, s[:n.whole]...), s[n.whole:]
	if n.whole == 0 || n.whole > 3 || len(s) == 0 || s[0] == mark {
		return s, true
	}
	separator, trait := groupSeparator(s)
	if separator == nil {
		return s, true
	}
	size := 0
	for bytes.HasPrefix(s, separator) {
		s = s[len(separator):]
		previous := size
		size = countDigits(s)
		if size != 3 && (size != 2 || separator[0] != ',' || previous == 3) {
			return s, false
		}
		n.text, n.whole, s = append(n.text, s[:size]...), n.whole+size, s[size:]
	}
	n.traits |= trait | respelled
	return s, size == 3
}

func groupSeparator(s []byte) ([]byte, numberTraits) {
	switch s[0] {
	case '.', ',':
		return s[:1], groupedByOne
	case ' ':
		return s[:1], groupedBlank
	}
	for _, space := range groupSpaces {
		if bytes.HasPrefix(s, space) {
			return space, 0
		}
	}
	return nil, 0
}

// takeExponent consumes the rest of a number, and refuses one outside a float's range.
func (n *number) takeExponent(s []byte) bool {
	if s[0]|0x20 != 'e' {
		return false
	}
	digits := s[1:]
	if len(digits) > 0 && (digits[0] == '+' || digits[0] == '-') {
		digits = digits[1:]
	}
	if len(digits) == 0 || countDigits(digits) != len(digits) {
		return false
	}
	isZero := len(bytes.Trim(n.text, "-0.")) == 0
	n.text, n.traits = append(n.text, s...), n.traits|hasExponent
	f, err := strconv.ParseFloat(string(n.text), 64)
	return err == nil && (f != 0 || isZero)
}

// weighDigits notes which types are too narrow for a long number.
func (n *number) weighDigits() {
	if n.traits&hasMark == 0 {
		if _, err := strconv.ParseInt(string(n.text), 10, 64); err != nil {
			n.traits |= beyondInt64
		}
	}
	digits := bytes.Trim(n.text, "-0.")
	significant := len(digits) - bytes.Count(digits, []byte("."))
	if significant <= PrintedDigits && n.whole <= ShortWhole && n.scale < 300 {
		return
	}
	f, err := strconv.ParseFloat(string(n.text), 64)
	if err != nil || significant > PrintedDigits && n.traits&hasMark == 0 || !printsAs(f, n) {
		n.traits |= beyondFloat
	}
}

// printsAs reports whether n is f, printed either in the fewest digits or in as many as n has.
func printsAs(f float64, n *number) bool {
	want := bytes.TrimLeft(n.text, "-0")
	if n.traits&hasMark != 0 {
		want = bytes.TrimSuffix(bytes.TrimRight(want, "0"), []byte("."))
	}
	_, fraction, _ := bytes.Cut(want, []byte("."))
	var buf [64]byte
	for _, precision := range [...]int{-1, len(fraction)} {
		if bytes.Equal(bytes.TrimLeft(strconv.AppendFloat(buf[:0], math.Abs(f), 'f', precision, 64), "0"), want) {
			return true
		}
	}
	return false
}
