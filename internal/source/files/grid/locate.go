package grid

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
)

const (
	// SampleRows is how many rows Locate wants.
	SampleRows = 200
	// MostAfterHeader keeps the rows that the user skips below the header within the sample.
	MostAfterHeader = 100
	// mostTitleRows bounds the search for the header. Comments do not count.
	mostTitleRows = 50
	// mostBlockRows is the longest run of rows such as "Account,1234" that may stand above a wider table.
	mostBlockRows = 10
)

// Place is where a table starts among the first rows of a file.
type Place struct {
	// First is the index of the header, or else of the first row of values. Values is that of the first row to read.
	First, Values int
	HasHeader     bool
	// Titles is the number of rows above First that hold something.
	Titles int
	// Typed is the share of the table's cells that are numbers, dates or bools, and TypedColumns how many columns are.
	Typed        float64
	TypedColumns int

	rows   []seenRow
	header evidence
}

// Locate finds the table. It takes rows for a title only on good evidence,
// since a wrong header shows at once and a lost row does not.
func Locate(rows []Row, s *Settings) Place {
	p := Place{rows: seeAll(rows)}
	for p.First < len(rows) && s.SkipRows != nil && rows[p.First].Line <= int64(*s.SkipRows) {
		p.First++
	}
	if p.First = nextFilled(p.rows, p.First); p.First == len(rows) {
		return p
	}
	if s.SkipRows == nil && (s.Header == nil || *s.Header) {
		top, titles := findTop(p.rows[p.First:])
		p.First, p.Titles = p.First+top, titles
	}
	values := valueRows(p.rows[p.First+1:])
	p.header = weigh(p.rows[p.First], values)
	if p.HasHeader = p.header.namesColumns() || s.SkipAfterHeader > 0; s.Header != nil {
		p.HasHeader = *s.Header
	}
	if p.Values = p.First; p.HasHeader {
		p.Values++
	}
	for range s.SkipAfterHeader {
		p.Values = min(nextFilled(p.rows, p.Values)+1, len(rows))
	}
	p.Typed = typedShare(p.rows[p.First:])
	for i := range p.rows[p.First].Cells {
		if c := columnOf(values, i); c.isTyped() && c.kinds[infer.Word]+c.kinds[infer.Code] == 0 {
			p.TypedColumns++
		}
	}
	return p
}

// StandsOut reports whether the first row is clearly unlike the values below it.
func (p Place) StandsOut() bool { return p.header.standsOut() }

// nextFilled returns the index of the first row from i on that holds something, or len(rows).
func nextFilled(rows []seenRow, i int) int {
	for i < len(rows) && rows[i].filled == 0 {
		i++
	}
	return i
}

// TypedShare returns the share of the rows' cells that read as numbers, dates or bools.
func TypedShare(rows []Row) float64 { return typedShare(seeAll(rows)) }

func typedShare(rows []seenRow) float64 {
	typed, all := 0.0, 1.0
	for _, row := range rows {
		for _, look := range row.looks {
			if all++; look.IsTyped() && look.Kind != infer.Code {
				typed++
			}
		}
	}
	return typed / all
}

// Notes tells of the guesses that the place rests on, and of rows below the header that may not be values.
func (p Place) Notes(file string, s *Settings) (notes []string) {
	add := func(format string, args ...any) { notes = append(notes, file+": "+fmt.Sprintf(format, args...)) }
	if p.Titles > 0 {
		add("the table starts on line %d, and what is above it is taken as a title; SkipRows (--skip-rows) sets the start", p.rows[p.First].Line)
	}
	switch {
	case s.Header != nil:
	case !p.HasHeader:
		add("the first row is taken as values, not names; Header(true) (--header) takes it as names")
	case p.namesFewColumns() && s.SkipRows == nil && s.SkipAfterHeader == 0:
		add("line %d is taken as names, though most of its cells are empty; SkipRows (--skip-rows) leaves out a title", p.rows[p.First].Line)
	case p.header.isThin() && s.SkipAfterHeader == 0 && nextFilled(p.rows, p.Values) < len(p.rows):
		add("the first row is taken as names, though it is much like the others; Header(false) (--header=false) takes it as values")
	}
	if units := p.units(); len(units) > 0 && s.SkipAfterHeader == 0 {
		add("%s may be units or more names, not values; %s", describe(units), leaveOut("SkipAfterHeader", "skip-after-header", len(units)))
	}
	return notes
}

// namesFewColumns reports whether the header has one name above three or more columns.
func (p Place) namesFewColumns() bool {
	return p.rows[p.First].filled == 1 && p.UsedColumns() > 2
}

// UsedColumns returns how many columns hold something in the table's first rows.
func (p Place) UsedColumns() int { return usedColumns(p.rows[p.First:]) }

// preamble sums up the rows above a possible header.
type preamble struct {
	titles, comments  int
	widest, mostCells int // of the titles
	last              seenRow
	gap               bool // an empty row follows the last
	mayBeHeader       bool // the only comment is a row of names, as "# x,y" is
}

// The signs that a preamble is not part of the table, by weight. No sign is enough alone.
const (
	strongSign  = 3
	fairSign    = 2
	weakSign    = 1
	enoughSigns = 4
)

// findTop returns the index of the table's first row, and how many rows above it hold something.
func findTop(rows []seenRow) (top, titles int) {
	used := usedColumns(rows)
	var above preamble
	for i := 0; i < len(rows) && above.titles < mostTitleRows; i++ {
		row := rows[i]
		if row.filled == 0 {
			above.gap = true
			continue
		}
		if isComment(rows, i) {
			isFullOfText := row.filled == used && used > 1 && row.typed == 0
			above.mayBeHeader = i == 0 && isFullOfText && !startsAsSentence(row)
			above.comments, above.last, above.gap = above.comments+1, row, false
			continue
		}
		breadth := row.filled
		if isLast := i == len(rows)-1; isLast && (!above.gap || row.filled < 3) {
			break // with no values below it, little shows that it is a header
		} else if !isLast && spansTable(row, rows[i+1:], used) {
			breadth = used
		}
		if i > 0 && row.filled > above.widest && breadth*2 > used && !standsAboveTable(rows, i) {
			if e := weigh(row, valueRows(rows[i+1:])); above.admits(row, e) {
				if above.signs(row, e, used) >= enoughSigns {
					return i, above.titles + above.comments
				}
				break
			}
		}
		above.titles, above.last, above.gap = above.titles+1, row, false
		above.widest, above.mostCells = max(above.widest, breadth), max(above.mostCells, len(row.Cells))
	}
	return 0, 0
}

// standsAboveTable reports whether a few rows from i on, a gap and then a wider row of names follow each other.
func standsAboveTable(rows []seenRow, i int) bool {
	end, widest := i, 0
	for ; end < len(rows) && rows[end].filled > 0; end++ {
		widest = max(widest, rows[end].filled)
	}
	next := nextFilled(rows, end)
	if end-i > mostBlockRows || next >= len(rows)-1 || rows[next].filled <= widest {
		return false
	}
	e := weigh(rows[next], valueRows(rows[next+1:]))
	return e.standsOut() && e.fits == 0 || rows[i].typed > 0 && rows[next].typed == 0
}

func startsAsSentence(row seenRow) bool { return bytes.Count(row.Cells[0].Text, []byte(" ")) >= 3 }

// admits reports whether a row with such evidence could start a table here. Only comments stand above one without a header.
func (a preamble) admits(row seenRow, e evidence) bool {
	if a.titles > 1 && a.last.typed > 0 && !a.gap && row.typed == row.filled {
		return false // values go on from the rows above
	}
	if a.mayBeHeader {
		return a.titles == 0 && e.standsOut() && e.fits == 0
	}
	holdsNoValues := e.fits == 0 || e.labels > e.fits
	return a.titles == 0 || holdsNoValues || a.gap && e.namesColumns()
}

// signs weighs what sets the preamble apart from a table that starts with the given row.
func (a preamble) signs(row seenRow, e evidence, used int) (weight int) {
	titled, ragged := a.titles > 0, a.mostCells < len(row.Cells)
	if !titled {
		ragged = len(a.last.Cells) != len(row.Cells)
	}
	isSentence := startsAsSentence(a.last)
	goesOn := a.last.look(1).Kind == infer.Word && a.last.Cells[1].Text[0] == ' ' // after a comma, as prose does
	for _, sign := range []struct {
		shows  bool
		weight int
	}{
		{e.standsOut(), strongSign},
		{a.gap, strongSign},
		{!titled, strongSign},
		{ragged, fairSign},
		{titled && a.widest*2 <= used+1, weakSign},
		{titled && a.widest*3 <= row.filled, weakSign},
		{!titled && e.fits == 0 && (isSentence || e.labels+e.oddWords > 0), weakSign},
		{!titled && isSentence && goesOn, weakSign},
	} {
		if sign.shows {
			weight += sign.weight
		}
	}
	return weight
}

func isMarked(row seenRow) bool {
	if row.filled == 0 || row.Cells[0].Origin == infer.Quoted || row.looks[0].Kind == infer.Missing {
		return false
	}
	return bytes.HasPrefix(row.Cells[0].Text, []byte("#")) || bytes.HasPrefix(row.Cells[0].Text, []byte("//"))
}

// isComment reports whether rows[i] starts with a comment's mark, and is no header such as "#id,name" below other comments.
func isComment(rows []seenRow, i int) bool {
	if !isMarked(rows[i]) {
		return false
	}
	if i == 0 || i+1 == len(rows) {
		return true
	}
	next := rows[i+1]
	if isMarked(next) || len(next.Cells) != len(rows[i].Cells) || rows[i].filled*2 <= len(next.Cells) {
		return true
	}
	own, below := weigh(rows[i], valueRows(rows[i+1:])), weigh(next, valueRows(rows[i+2:]))
	return below.standsOut() || !own.standsOut() && bytes.HasPrefix(rows[i].Cells[0].Text[1:], []byte(" "))
}

// usedColumns returns how many columns hold something outside comments.
func usedColumns(rows []seenRow) int {
	used := map[int]bool{}
	for _, row := range rows {
		if isMarked(row) {
			continue
		}
		for i, look := range row.looks {
			if look.Kind != infer.Blank {
				used[i] = true
			}
		}
	}
	return len(used)
}

// spansTable reports whether a row with blanks names the whole table, as a survey's questions do: its
// words reach across it, and tell apart columns that the next row does not. Above a table of numbers
// such words are the names of groups, unless the next row says little but one word, such as "Response".
func spansTable(row seenRow, rest []seenRow, used int) bool {
	first, below := row.firstFilled(), rest[0]
	isAsFull := len(row.Cells) == len(below.Cells) && below.filled >= row.filled
	if row.typed+below.typed > 0 || row.filled < 2 || !isAsFull || first > below.firstFilled() {
		return false
	}
	under, last, most := map[string]int{}, 0, 0 // how often each word stands below one of the row's
	for i, look := range row.looks {
		if look.Kind != infer.Blank {
			under[string(below.text(i))]++
			last, most = i, max(most, under[string(below.text(i))])
		}
	}
	isNeeded := under[""] > 0 || most*2 > row.filled
	saysLittle := slices.Max(slices.Collect(maps.Values(below.wordCounts())))*2 > below.filled
	return isNeeded && (last-first+1)*2 > used && (saysLittle || !isMostlyTyped(valueRows(rest[1:])))
}

func isMostlyTyped(rows []seenRow) bool {
	lead := 0
	for _, row := range rows {
		lead += 2*row.typed - row.filled
	}
	return lead > 0
}

func (r seenRow) wordCounts() map[string]int {
	count := map[string]int{}
	for i, look := range r.looks {
		if look.Kind != infer.Blank {
			count[string(r.text(i))]++
		}
	}
	return count
}

// Filled returns how many cells of the row hold something.
func (r Row) Filled() int {
	n := 0
	for _, cell := range r.Cells {
		if len(bytes.TrimSpace(cell.Text)) > 0 {
			n++
		}
	}
	return n
}
