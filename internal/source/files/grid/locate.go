package grid

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
)

const (
	// SampleRows is how many rows Locate wants.
	SampleRows = 200
	// mostTitleRows bounds the search for the header.
	mostTitleRows = 50
)

// Place is where a table starts among the first rows of a file.
type Place struct {
	// First is the index of the header, or else of the first row of values.
	First     int
	HasHeader bool
	// Titles is the number of rows above First that hold something.
	Titles int
}

// Notes tells of the guesses that the place rests on.
func (p Place) Notes(file string, rows []Row, s *Settings) (notes []string) {
	if p.Titles > 0 && s.SkipRows == nil {
		notes = append(notes, fmt.Sprintf("%s: the table starts on line %d, and what is above it is taken as a title", file, rows[p.First].Line))
	}
	if !p.HasHeader && s.Header == nil {
		notes = append(notes, file+": the first row is taken as values, not names")
	}
	return notes
}

func isBlank(c Cell) bool { return len(bytes.TrimSpace(c.Text)) == 0 }

// Filled returns how many cells of the row hold something.
func (r Row) Filled() (n int) {
	for _, c := range r.Cells {
		if !isBlank(c) {
			n++
		}
	}
	return n
}

func looksTyped(c Cell) bool {
	return c.Origin == infer.TypedCell || c.Origin != infer.TextCell && infer.LooksTyped(c.Text)
}

// TypedShare returns the share of the rows' cells that read as numbers, dates or bools.
func TypedShare(rows []Row) float64 {
	typed, all := 0.0, 1.0
	for _, row := range rows {
		for _, c := range row.Cells {
			if all++; looksTyped(c) {
				typed++
			}
		}
	}
	return typed / all
}

// Locate finds the table. It takes rows for a title only on good evidence,
// since a wrong header shows at once and a lost row does not.
func Locate(rows []Row, s *Settings) Place {
	var p Place
	for p.First < len(rows) && s.SkipRows != nil && rows[p.First].Line <= int64(*s.SkipRows) {
		p.First++
	}
	for p.First < len(rows) && rows[p.First].Filled() == 0 {
		p.First++
	}
	if p.First == len(rows) {
		return p
	}
	if s.SkipRows == nil && (s.Header == nil || *s.Header) {
		if header, titles := findHeader(rows[p.First:]); titles > 0 {
			return Place{First: p.First + header, HasHeader: true, Titles: titles}
		}
	}
	if s.Header != nil {
		p.HasHeader = *s.Header
	} else {
		p.HasHeader = !isValues(rows[p.First], rows[p.First+1:])
	}
	return p
}

// findHeader looks for a row of names below rows that are all much narrower.
func findHeader(rows []Row) (header, titles int) {
	used := map[int]bool{}
	for _, row := range rows {
		for i, c := range row.Cells {
			if !isBlank(c) {
				used[i] = true
			}
		}
	}
	widest, mostCells, sawBlank := 0, 0, false
	for i, row := range rows[:min(len(rows)-1, mostTitleRows)] {
		filled := row.Filled()
		if filled == 0 {
			sawBlank = true
			continue
		}
		if titles > 0 && filled > widest && filled*2 > len(used) && isNames(row) {
			ragged := mostCells < len(row.Cells)
			switch contrast := standsOut(row, rows[i+1:]); {
			case sawBlank && rows[i-1].Filled() == 0 && (contrast || ragged || widest == 1),
				contrast && (ragged || widest*2 <= len(used)+1),
				ragged && widest == 1 && filled >= 3:
				return i, titles
			}
			return 0, 0
		}
		titles, widest, mostCells = titles+1, max(widest, filled), max(mostCells, len(row.Cells))
	}
	return 0, 0
}

func isNames(row Row) bool { return !slices.ContainsFunc(row.Cells, looksTyped) || isSeries(row) }

// isSeries reports whether a row's numbers are names: years in order, or the 0, 1, 2 of pandas.
func isSeries(row Row) bool {
	var series []int
	for _, c := range row.Cells {
		if looksTyped(c) {
			n, err := strconv.Atoi(string(bytes.TrimSpace(c.Text)))
			if err != nil {
				return false
			}
			series = append(series, n)
		}
	}
	if len(series) < 2 {
		return false
	}
	step := series[1] - series[0]
	for i, n := range series {
		isYear := n >= 1800 && n <= 2200 && step != 0 && max(step, -step) <= 10 && (i == 0 || (n-series[i-1])*step > 0)
		if !isYear && (n != i || len(series) != row.Filled()) {
			return false
		}
	}
	return true
}

// typedBelow reports whether most of a column's values are numbers, dates or bools.
func typedBelow(rows []Row, column int) bool {
	balance := 0
	for _, row := range rows {
		if column >= len(row.Cells) || isBlank(row.Cells[column]) {
			continue
		}
		if c := row.Cells[column]; looksTyped(c) {
			balance++
		} else if !infer.LooksMissing(c.Text) {
			balance--
		}
	}
	return balance > 0
}

// standsOut reports whether the row has a word above a column of numbers, dates or bools.
func standsOut(row Row, below []Row) bool {
	for i, c := range row.Cells {
		if !isBlank(c) && !looksTyped(c) && !infer.LooksMissing(c.Text) && typedBelow(below, i) {
			return true
		}
	}
	return false
}

// isValues reports whether the first row is like those below it, and so is no header.
func isValues(first Row, below []Row) bool {
	if isNames(first) || standsOut(first, below) {
		return false
	}
	for i, c := range first.Cells {
		if looksTyped(c) && len(below) > 0 && (!typedBelow(below, i) || !sharesType(c, below, i)) {
			return false
		}
	}
	return true
}

// sharesType reports whether a cell has the type of the first typed cell below it, as a date above numbers has not.
func sharesType(c Cell, below []Row, column int) bool {
	for _, row := range below {
		if column < len(row.Cells) && looksTyped(row.Cells[column]) {
			return infer.LooksTyped(c.Text, row.Cells[column].Text)
		}
	}
	return false
}
