package infer

import (
	"bytes"
	"strconv"
	"unicode"
)

// Kind is what a cell seems to hold, before its column has a type.
type Kind uint8

// The kinds of cell. Those from Number on are seldom a column's name.
const (
	Blank Kind = iota
	Missing
	Word
	Number
	Moment
	Bool
	Code // digits and signs that are no number, as in 08:30, $5 or 10.0.0.1

	Kinds // how many there are
)

// Look is a first impression of a cell.
type Look struct {
	Kind Kind
	// Of a Number: whether it is only digits, whether they start with a needless zero, and its value.
	Whole, Padded bool
	Value         float64
}

// IsTyped reports whether the cell holds something other than words.
func (l Look) IsTyped() bool { return l.Kind >= Number }

// Glance looks at one cell alone.
func Glance(cell []byte, origin Origin) Look {
	s := trimBlanks(cell)
	switch {
	case len(s) == 0:
		return Look{}
	case new(Rules).isMarker(s) || isNaN(s):
		return Look{Kind: Missing}
	case origin == TextCell:
		return Look{Kind: Word}
	}
	whole := countDigits(s) == len(s)
	for _, mark := range decimalMarks {
		if n, ok := parseNumber(s, mark, whole || origin == TypedCell, nil); ok {
			value, _ := strconv.ParseFloat(string(n.text), 64) // out of range, it is an infinity
			return Look{Kind: Number, Whole: whole, Padded: whole && s[0] == '0' && len(s) > 1, Value: value}
		}
	}
	if _, ok := parseBool(s); ok {
		return Look{Kind: Bool}
	}
	if _, ok := parseMoment(s, 0); ok {
		return Look{Kind: Moment}
	}
	if bytes.ContainsFunc(s, unicode.IsDigit) && !bytes.ContainsFunc(s, unicode.IsLetter) {
		return Look{Kind: Code}
	}
	return Look{Kind: Word}
}
