package grid

import (
	"bytes"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
)

// One question decides the title, the header, units, totals and notes: is this
// row like the rows of values? Each cell is compared with its column, and
// the answers of all columns together are the row's evidence.

// seenRow is a row with a look at each cell.
type seenRow struct {
	Row
	looks         []infer.Look
	filled, typed int
}

func see(row Row) seenRow {
	seen := seenRow{Row: row, looks: make([]infer.Look, len(row.Cells))}
	for i, c := range row.Cells {
		if seen.looks[i] = infer.Glance(c.Text, c.Origin); seen.looks[i].Kind != infer.Blank {
			seen.filled++
		}
		if seen.looks[i].IsTyped() {
			seen.typed++
		}
	}
	return seen
}

func seeAll(rows []Row) []seenRow {
	seen := make([]seenRow, len(rows))
	for i, row := range rows {
		seen[i] = see(row)
	}
	return seen
}

func (r seenRow) look(i int) infer.Look {
	if i >= len(r.looks) {
		return infer.Look{}
	}
	return r.looks[i]
}

func (r seenRow) text(i int) []byte { return bytes.TrimSpace(r.Cells[i].Text) }

// firstFilled returns the position of the first cell that holds something, or -1.
func (r seenRow) firstFilled() int {
	return slices.IndexFunc(r.looks, func(l infer.Look) bool { return l.Kind != infer.Blank })
}

// valueRows returns the rows that show what the columns hold. Where most rows
// have a number or a date, those that have none are units, notes or headers.
func valueRows(rows []seenRow) []seenRow {
	var filled, typed []seenRow
	wordsOnly := 0
	for _, row := range rows {
		if row.filled > 0 {
			filled = append(filled, row)
		}
		if row.typed > 0 {
			typed = append(typed, row)
		} else if row.filled > 1 || row.filled == len(row.Cells) {
			wordsOnly++
		}
	}
	if len(typed) > 0 && len(typed) >= wordsOnly {
		return typed
	}
	return filled
}

// evidence counts a row's cells by how they compare with their columns.
type evidence struct {
	foreign  int // of a kind that the column does not hold: "price" or a date above numbers
	labels   int // numbers that seem to be names: 2022 above rates, the 0, 1, 2 of pandas
	doubts   int // those of the labels that are in the range of a column of whole numbers
	oddWords int // words that are spelled unlike all the column's: "city" above "Paris"
	fits     int // numbers, dates and the like, among their own kind
	repeats  int // words that the column has again
	gaps     int // blanks in a column that has a number or the like in every row
}

// namesColumns reports whether the row is more likely names than values. A row of words is, by custom.
func (e evidence) namesColumns() bool { return e.foreign > 0 || e.fits == 0 || e.labels > e.fits }

// standsOut reports whether the row is clearly unlike the values.
func (e evidence) standsOut() bool { return e.foreign > 0 || e.labels > e.fits+1 }

// isThin reports whether little but custom makes the row a header.
func (e evidence) isThin() bool {
	if e.foreign > 0 {
		return e.fits > 2*(e.foreign+e.labels)
	}
	return e.labels-e.doubts <= e.fits+1 && (e.labels > 0 || e.oddWords <= e.repeats)
}

// weigh compares a row with rows of values.
func weigh(row seenRow, values []seenRow) (e evidence) {
	series := seriesOf(row, values)
	for i, look := range row.looks {
		c := columnOf(values, i)
		switch {
		case look.Kind == infer.Blank && c.typed > 0 && c.typed == len(values):
			e.gaps++
		case look.Kind == infer.Word:
			e.weighWord(row.text(i), c)
		case !look.IsTyped():
		case look.Kind == infer.Number && c.isLabel(look, len(row.text(i)), series):
			if e.labels++; c.whole == c.typed && look.Value >= c.low && look.Value <= c.high {
				e.doubts++
			}
		case c.kinds[look.Kind] > 0 || len(values) == 0:
			e.fits++
		case c.isTyped() && c.kinds[infer.Code] == 0:
			e.foreign++
		case c.typed+c.kinds[infer.Word] > 0:
			e.labels++
		}
	}
	return e
}

func (e *evidence) weighWord(word []byte, c column) {
	inAll, inAny := ^spelling(0), spelling(0)
	for _, row := range c.rows {
		if row.look(c.at).Kind != infer.Word {
			continue
		}
		if bytes.Equal(row.text(c.at), word) {
			e.repeats++
			return
		}
		s := spellingOf(row.text(c.at))
		inAll, inAny = inAll&s, inAny|s
	}
	switch own := spellingOf(word); {
	case c.isTyped() && own&inAny&hasDigit != 0: // one more code among codes and numbers
	case c.isTyped():
		e.foreign++
	case c.kinds[infer.Word] > 0 && (inAll&^own != 0 || own&^inAny&hasUnderscore != 0):
		e.oddWords++
	}
}

// spelling is a set of traits that the words of a column may all share.
type spelling uint8

const (
	startsWithCapital spelling = 1 << iota
	hasNoSmallLetter
	hasDigit
	hasSpace
	hasAddressSign
	hasUnderscore
)

func spellingOf(word []byte) (s spelling) {
	first, _ := utf8.DecodeRune(word)
	for i, has := range [...]bool{
		unicode.IsUpper(first), !bytes.ContainsFunc(word, unicode.IsLower), bytes.ContainsFunc(word, unicode.IsDigit),
		bytes.ContainsRune(word, ' '), bytes.ContainsAny(word, "@/"), bytes.ContainsRune(word, '_'),
	} {
		if has {
			s |= 1 << i
		}
	}
	return s
}

// column sums up the cells at one position of some rows.
type column struct {
	rows  []seenRow
	at    int
	kinds [infer.Kinds]int
	typed int
	// These are of the numbers. lengths has a bit for each count of digits among the whole ones.
	whole, years   int
	lengths        uint64
	sum, low, high float64
}

func columnOf(rows []seenRow, at int) column {
	c := column{rows: rows, at: at, low: math.Inf(1), high: math.Inf(-1)}
	for _, row := range rows {
		look := row.look(at)
		if c.kinds[look.Kind]++; look.IsTyped() {
			c.typed++
		}
		if look.Kind == infer.Number {
			c.sum, c.low, c.high = c.sum+look.Value, min(c.low, look.Value), max(c.high, look.Value)
		}
		if look.Whole {
			c.whole, c.lengths = c.whole+1, c.lengths|1<<len(row.text(at))
		}
		if isYear(look) {
			c.years++
		}
	}
	return c
}

func (c column) isTyped() bool { return c.typed > c.kinds[infer.Word] }

func isYear(l infer.Look) bool { return l.Whole && !l.Padded && l.Value >= 1800 && l.Value <= 2200 }

// isLabel reports whether a number of so many digits names the column, and is not one of its values.
func (c column) isLabel(l infer.Look, digits int, s series) bool {
	numbers := c.kinds[infer.Number]
	switch {
	case s == counting:
		return true
	case s == years:
		return c.years*2 <= numbers
	case numbers == 0:
		return false
	case l.Padded:
		return c.lengths&(1<<digits) == 0
	}
	isOutOfScale := c.high < 200 || c.low >= 10000
	return isYear(l) && c.years == 0 && (isOutOfScale || c.whole*2 < numbers)
}

// series is an order among a row's numbers that values seldom have.
type series uint8

const (
	noSeries series = iota
	counting        // 0, 1, 2
	years           // 2000, 2005, 2010, or backwards
)

func seriesOf(row seenRow, values []seenRow) series {
	numbers := row.numbers()
	if len(numbers) < 2 {
		return noSeries
	}
	if isYears(numbers) {
		return years
	}
	if !countsUp(numbers) {
		return noSeries
	}
	first := numbers[0]
	comesAgain := slices.ContainsFunc(values, func(r seenRow) bool { return slices.Equal(r.looks, row.looks) })
	if first.Value == 0 && len(numbers) == row.filled && !comesAgain {
		return counting
	}
	// The less usual a start is for names, the longer the series must be.
	startsAsNames := first.Value == 0 || first.Padded
	hasCorner := len(numbers) < len(row.looks) && len(values) > 0
	countsFromOne := first.Value == 1 && len(numbers) >= 5 && hasCorner
	isLong := startsAsNames && len(numbers) >= 3 || countsFromOne
	countsAlike := func(r seenRow) bool {
		others := r.numbers()
		return countsUp(others) && others[0].Padded == first.Padded
	}
	if isLong && !slices.ContainsFunc(values, countsAlike) {
		return counting
	}
	return noSeries
}

func (r seenRow) numbers() []infer.Look {
	return slices.DeleteFunc(slices.Clone(r.looks), func(l infer.Look) bool { return l.Kind != infer.Number })
}

func countsUp(numbers []infer.Look) bool {
	for i, n := range numbers {
		if !n.Whole || n.Value != numbers[0].Value+float64(i) {
			return false
		}
	}
	return len(numbers) > 1
}

func isYears(numbers []infer.Look) bool {
	step := numbers[1].Value - numbers[0].Value
	for i, n := range numbers {
		if !isYear(n) || i > 0 && (n.Value-numbers[i-1].Value)*step <= 0 {
			return false
		}
	}
	return math.Abs(step) <= 10
}
