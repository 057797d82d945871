// Package infer finds the type of a column of text from every one of its
// values, and converts them. A column gets a type only if that type holds all
// of its values; otherwise it stays text.
package infer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
)

// Rules are the user's overrides for reading values. The zero value guesses everything.
type Rules struct {
	DecimalMark byte
	Order       Order
	Layout      *Layout
	// CenturyStart is the first of the hundred years that two digits can mean, or 0 for 1969.
	CenturyStart int
	// Nulls, unless nil, replace the usual markers and apply to text columns too.
	Nulls []string
}

// DescribeDates reports whether the user has said how dates are spelled.
func (r *Rules) DescribeDates() bool { return r.Layout != nil || r.Order != 0 }

// Spot is a value and its place, for messages.
type Spot struct {
	File  string
	Line  int64
	Value string
}

func spotOf(text []byte, line int64) Spot {
	return Spot{Line: line, Value: string(text[:min(len(text), 60)])}
}

// String names the place as "x.csv, line 3".
func (s Spot) String() string { return fmt.Sprintf("%s, line %d", s.File, s.Line) }

type evidence uint16

const (
	sawValue    evidence = 1 << iota // something other than an empty cell or a marker
	sawMarker                        // NA and the like, or a quoted empty cell
	sawPadding                       // spaces round a value
	sawBare                          // an unquoted cell other than NA, even an empty one
	sawBareNA                        // as R writes a missing value
	sawNumber                        // a number, before any value that is none
	sawNaN                           // which is a marker unless the column holds numbers
	sawTextCell                      // a cell that the format itself calls text
	sawTypeCell                      // a cell that the format itself calls a number, date or bool
	sawAnything                      // a cell that is not empty
	notBool
	notTime
)

// numberProfile sums up a column as read with one decimal mark.
type numberProfile struct {
	ruledOut     bool
	traits       numberTraits
	whole, scale int
}

var decimalMarks = [2]byte{'.', ','}

// Profile sums up the values of a column. Seeing a value twice changes nothing.
type Profile struct {
	seen      evidence
	markers   uint64           // a bit for each of Markers
	numbers   [2]numberProfile // by decimalMarks
	times     timeTraits
	badOrders Order
	// The first values that could be read in two ways, and that were no number.
	twoMarks, twoOrders, notNumber Spot
	stray                          Spot
	scratch                        [48]byte // for a number's plain spelling
}

// Origin is what a file's format says of a cell.
type Origin uint8

// The origins of a cell.
const (
	Bare      Origin = iota // unquoted in a text file
	Quoted                  // quoted in a text file
	TextCell                // stored as text in a format that has types
	TypedCell               // stored as a number, bool or date, and given in plain spelling
)

func trimBlanks(s []byte) []byte {
	if len(s) == 0 || isVisibleASCII(s[0]) && isVisibleASCII(s[len(s)-1]) {
		return s
	}
	return bytes.TrimSpace(s)
}

func isVisibleASCII(c byte) bool { return c > ' ' && c < 0x80 }

// Markers are the usual spellings of a missing number, date or bool, with a spreadsheet's errors.
var Markers = []string{
	"NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "#NA", "<NA>", "NULL", "null", "Null", "(null)",
	"None", "none", "nil", "NaT", `\N`, "-", "--", "\u2013", "\u2014", "?", ".", "..",
	"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
}

func (r *Rules) isMarker(s []byte) bool {
	if len(s) == 0 || r.Nulls != nil {
		return len(s) == 0 || r.isNull(s)
	}
	return !isDigit(s[len(s)-1]) && markerIndex(s) >= 0
}

func markerIndex(s []byte) int {
	return slices.IndexFunc(Markers, func(marker string) bool { return marker == string(s) })
}

func (r *Rules) isNull(s []byte) bool {
	return slices.ContainsFunc(r.Nulls, func(null string) bool { return null == string(s) })
}

func (r *Rules) parseMoment(s []byte, origin Origin) (moment, bool) {
	if r.Layout != nil && origin != TypedCell {
		if m, ok := r.Layout.parse(s, r.CenturyStart); ok {
			return m, true
		}
	}
	return parseMoment(s, r.CenturyStart)
}

func parseBool(s []byte) (value, ok bool) {
	switch string(s) {
	case "true", "True", "TRUE":
		return true, true
	case "false", "False", "FALSE":
		return false, true
	}
	return false, false
}

// IsText reports whether no later value can give the column another type.
func (p *Profile) IsText() bool {
	return p.seen&(notBool|notTime) == notBool|notTime && p.numbers[0].ruledOut && p.numbers[1].ruledOut
}

// IsEmpty reports whether every cell was empty.
func (p *Profile) IsEmpty() bool { return p.seen&sawAnything == 0 }

// Observe adds a cell to the profile.
func (p *Profile) Observe(r *Rules, cell []byte, origin Origin, line int64) {
	switch {
	case origin == Bare && string(cell) == "NA":
		p.seen |= sawBareNA
	case origin == Bare:
		p.seen |= sawBare
	case origin == TextCell:
		p.seen |= sawTextCell
	case origin == TypedCell:
		p.seen |= sawTypeCell
	}
	if len(cell) == 0 {
		if origin != Bare {
			p.seen |= sawMarker
		}
		return
	}
	if p.IsText() {
		return
	}
	s := trimBlanks(cell)
	if len(s) > 0 {
		p.seen |= sawAnything
	}
	if len(s) != len(cell) {
		p.seen |= sawPadding
	}
	if r.isMarker(s) {
		p.seen |= sawMarker
		if i := markerIndex(s); i >= 0 {
			p.markers |= 1 << i
		}
		return
	}
	p.observeNumber(r, s, origin, line)
	if isNaN(s) {
		p.seen |= sawNaN
		return // among dates and bools, pandas writes it for a missing value
	}
	p.seen |= sawValue
	if p.seen&notBool == 0 {
		if _, ok := parseBool(s); !ok {
			p.seen |= notBool
		}
	}
	if p.seen&notTime == 0 {
		p.observeTime(r, s, origin, line)
	}
}

func (p *Profile) observeNumber(r *Rules, s []byte, origin Origin, line int64) {
	if p.numbers[0].ruledOut && p.numbers[1].ruledOut {
		return
	}
	if isShortInteger(s) { // the usual case, in which the marks make no difference
		for i := range p.numbers {
			p.numbers[i].traits, p.numbers[i].whole = p.numbers[i].traits|ordinary, max(p.numbers[i].whole, len(s))
		}
		p.seen |= sawNumber
		return
	}
	var marked numberTraits
	for i, mark := range decimalMarks {
		sum := &p.numbers[i]
		if sum.ruledOut {
			continue
		}
		if origin == TypedCell {
			mark = '.'
		}
		n, ok := parseNumber(s, mark, origin == TypedCell, p.scratch[:])
		if !ok {
			sum.ruledOut = true
			continue
		}
		sum.traits |= n.traits
		sum.whole, sum.scale = max(sum.whole, n.whole), max(sum.scale, n.scale)
		marked |= n.traits & (hasMark | groupedByOne)
	}
	switch {
	case p.numbers[0].ruledOut && p.numbers[1].ruledOut:
		p.notNumber = spotOf(s, line)
		return
	case marked == hasMark|groupedByOne && p.twoMarks.Value == "":
		p.twoMarks = spotOf(s, line)
	}
	p.seen |= sawNumber
}

func (p *Profile) observeTime(r *Rules, s []byte, origin Origin, line int64) {
	m, ok := r.parseMoment(s, origin)
	p.times |= m.traits
	p.badOrders |= eitherOrder &^ m.orders
	if !ok || p.badOrders == eitherOrder || p.times&(hasZone|lacksZone) == hasZone|lacksZone {
		p.seen |= notTime
	} else if m.traits&orderMatters != 0 && p.twoOrders.Value == "" {
		p.twoOrders = spotOf(s, line)
	}
}

// Merge adds the profile of later values, which start after so many lines of a file.
func (p *Profile) Merge(later *Profile, file string, lines int64) {
	if p.numbers[0].ruledOut && p.numbers[1].ruledOut {
		p.seen |= later.seen &^ sawNumber
	} else {
		p.seen |= later.seen
	}
	p.markers |= later.markers
	p.times |= later.times
	p.badOrders |= later.badOrders
	if p.badOrders == eitherOrder || p.times&(hasZone|lacksZone) == hasZone|lacksZone {
		p.seen |= notTime
	}
	for i, n := range later.numbers {
		sum := &p.numbers[i]
		sum.ruledOut, sum.traits = sum.ruledOut || n.ruledOut, sum.traits|n.traits
		sum.whole, sum.scale = max(sum.whole, n.whole), max(sum.scale, n.scale)
	}
	keepFirst := func(kept *Spot, other Spot) {
		if kept.Value == "" && other.Value != "" {
			*kept = Spot{File: file, Line: lines + other.Line, Value: other.Value}
		}
	}
	keepFirst(&p.twoMarks, later.twoMarks)
	keepFirst(&p.twoOrders, later.twoOrders)
	keepFirst(&p.notNumber, later.notNumber)
}

// Blame names a word that stands among numbers or dates. A profile stops looking once
// its column is text, and so cannot tell that itself if the word comes first.
func (p *Profile) Blame(stray Spot) { p.stray = cmp.Or(p.stray, stray) }

// Skippable says which cells of a text file can no longer change a profile.
type Skippable uint8

// The kinds of cell that a scan may skip.
const (
	SkipNone     Skippable = iota
	SkipAll                // any cell
	SkipQuoted             // any quoted cell
	SkipIntegers           // bare and empty, or up to SafeDigits digits with no leading zero, after an optional minus
	SkipFloats             // those, and those with a point between digits, within PrintedDigits and ShortWhole
	SkipMoments            // those that [Profile.KnownMoment] measures
)

// Skippable returns the cells that a scan need not show to the profile. The
// digits that it then misses matter only if [Profile.NeedsEveryDigit].
func (p *Profile) Skippable(r *Rules) Skippable {
	point := p.numbers[0]
	switch {
	case p.IsText() && p.seen&sawBare != 0:
		return SkipAll
	case p.IsText():
		return SkipQuoted
	case p.seen&sawBare == 0 || p.seen&notBool == 0 || r.Layout != nil:
		return SkipNone
	case point.ruledOut && p.numbers[1].ruledOut:
		return SkipMoments
	case point.ruledOut || point.traits&ordinary == 0 || p.seen&notTime == 0:
		return SkipNone
	case point.traits&hasMark != 0 && p.numbers[1].ruledOut:
		return SkipFloats
	}
	return SkipIntegers
}

// KnownMoment returns the length of the ISO date or time at the start of s, if
// the profile already has values of that form; otherwise it returns 0.
func (p *Profile) KnownMoment(s []byte) int {
	if len(s) < 20 {
		return 0
	}
	// Each byte of "2006-01-" less that of "0000-00-" is at most 9, and 0 for a dash.
	const zeros, overflows, high = 0x2d30302d30303030, 0x7f76767f76767676, 0x8080808080808080
	x := binary.LittleEndian.Uint64(s) ^ zeros
	month := uint8(x>>40)*10 + uint8(x>>48)
	if (x|(x+overflows))&high != 0 || uint32(x) == 0 || month > 12 || uint(twoDigits(s[8:10])-1) >= uint(monthLengths[month]) {
		return 0
	}
	length, traits := 10, lacksZone
	if s[10] == ' ' || s[10] == 'T' {
		inRange := uint(twoDigits(s[11:])) <= 23 && uint(twoDigits(s[14:])) <= 59 && uint(twoDigits(s[17:])) <= 59
		if s[13] != ':' || s[16] != ':' || !inRange {
			return 0
		}
		if length, traits = 19, hasClock|lacksZone; s[19] == 'Z' {
			length, traits = 20, hasClock|hasZone
		}
	}
	if p.times&traits != traits {
		return 0
	}
	return length
}

// twoDigits gives a number far below zero for anything else.
func twoDigits(s []byte) int {
	tens, ones := s[0]-'0', s[1]-'0'
	if tens > 9 || ones > 9 {
		return -1e6
	}
	return int(tens)*10 + int(ones)
}

// NeedsEveryDigit reports whether the column may be a decimal, whose scale depends on every value.
func (p *Profile) NeedsEveryDigit() bool {
	return slices.ContainsFunc(p.numbers[:], func(n numberProfile) bool {
		return !n.ruledOut && n.traits&beyondFloat != 0 && n.traits&hasMark != 0
	})
}
