package grid

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
)

// Units, totals and notes are read like any other row unless the user says
// otherwise. This file finds them, so that a note can name the option.

const (
	// TailRows is how many of a table's last rows FooterNotes wants.
	TailRows     = 100
	mostUnitRows = 4
)

// units returns the rows below the header that hold no values.
func (p Place) units() (units []seenRow) {
	above := p.rows[p.First]
	for i := nextFilled(p.rows, p.Values); p.HasHeader && i < len(p.rows) && len(units) < mostUnitRows; i = nextFilled(p.rows, i+1) {
		row := p.rows[i]
		e := weigh(row, valueRows(p.rows[i+1:]))
		echoes := len(row.wordCounts()) < row.filled && row.look(row.firstFilled()).Kind != infer.Missing
		completesHeader := above.filled < len(above.Cells) && spansTable(above, p.rows[i:], len(row.Cells)) && e.repeats == 0
		isUnlike := e.foreign > 0 || completesHeader || e.gaps > 0 && echoes
		if e.fits > 0 || !isUnlike {
			break
		}
		units, above = append(units, row), row
	}
	return units
}

// Strays returns, by position, the first word of each column that is otherwise numbers or dates in the sample.
func (p Place) Strays(file string) map[int]infer.Spot {
	strays := map[int]infer.Spot{}
	values := p.rows[p.Values:]
	for i := range p.rows[p.First].Cells {
		c := columnOf(values, i)
		odd := c.kinds[infer.Word] + c.kinds[infer.Code]
		if odd == 0 || max(c.kinds[infer.Number], c.kinds[infer.Moment]) < 2*odd {
			continue
		}
		row := values[slices.IndexFunc(values, func(r seenRow) bool { return r.look(i).Kind == infer.Word || r.look(i).Kind == infer.Code })]
		strays[i] = infer.Spot{File: file, Line: row.Line, Value: fmt.Sprintf("%.60s", row.text(i))}
	}
	return strays
}

// FooterNotes tells of totals and notes among the last rows that hold something, of a table of so many rows.
func (p Place) FooterNotes(file string, tail []Row, rows int64) []string {
	if advice := p.FooterAdvice(tail, rows); advice != "" {
		return []string{file + ": " + advice}
	}
	return nil
}

// FooterAdvice is the text of FooterNotes, or "" if the table seems to end with values.
func (p Place) FooterAdvice(tail []Row, rows int64) string {
	var footer []seenRow // from the last row up
	certain := 0         // how many of those reach to the highest that is clearly no values
	for i := len(tail) - 1; i >= 0; i-- {
		row, end := see(tail[i]), p.Values
		for end < len(p.rows) && p.rows[end].Line < row.Line {
			end++
		}
		values := valueRows(p.rows[p.Values:end])
		if len(values) == 0 {
			break
		}
		e := weigh(row, values)
		total := isTotal(row, values, e, rows <= SampleRows)
		if !total && (e.fits > 0 || !isNarrow(row, values)) {
			break
		}
		isApart := i > 0 && tail[i-1].Line < row.Line-1
		if footer = append(footer, row); total || isApart || isRemark(row, values, e) {
			certain = len(footer)
		}
	}
	if certain == 0 {
		return ""
	}
	slices.Reverse(footer[:certain])
	return describe(footer[:certain]) + " may be totals or notes, not values; " + leaveOut("SkipFooter", "skip-footer", certain)
}

var totalLabel = regexp.MustCompile(`(?i)^((grand |sub-?)?total(s|e|es|t)?|totaal|sum|summe|suma|somme|gesamt(summe)?|insgesamt|итого|всего|合計|合计|总计|총계|합계)($|[:( ])`)

// isTotal reports whether a row is called a total or, if all the table's values are given, holds their sums.
func isTotal(row seenRow, values []seenRow, e evidence, whole bool) bool {
	first := row.firstFilled()
	if totalLabel.Match(row.text(first)) && e.repeats == 0 {
		return row.typed > 0
	}
	sums := 0
	for i, look := range row.looks {
		if look.Kind == infer.Number && look.Value != 0 && math.Abs(columnOf(values, i).sum/look.Value-1) < 1e-9 {
			sums++
		}
	}
	isMarkedOut := e.foreign > 0 || first > values[0].firstFilled() || sums > 1
	return whole && len(values) > 1 && sums*2 > row.typed && isMarkedOut
}

// isNarrow reports whether a row fills at most half the cells that rows of values usually do.
func isNarrow(row seenRow, values []seenRow) bool {
	fuller := 0
	for _, other := range values {
		if other.filled > row.filled && other.filled+1 >= 2*row.filled {
			fuller++
		}
	}
	return fuller*2 >= len(values)
}

// isRemark reports whether a narrow row is clearly more than a row with missing values.
func isRemark(row seenRow, values []seenRow, e evidence) bool {
	text := row.text(row.firstFilled())
	isProse := bytes.Count(text, []byte(" ")) >= 3 || bytes.ContainsAny(text, ":*©#")
	return e.foreign > 0 || len(row.Cells) < len(values[0].Cells) || isProse && e.repeats == 0
}

// describe names some rows by their lines and their first words.
func describe(rows []seenRow) string {
	first := rows[0]
	words := first.text(first.firstFilled())
	if len(rows) == 1 {
		return fmt.Sprintf("line %d (%.40q)", first.Line, words)
	}
	return fmt.Sprintf("lines %d (%.40q) to %d", first.Line, words, rows[len(rows)-1].Line)
}

func leaveOut(option, flag string, rows int) string {
	if rows == 1 {
		return fmt.Sprintf("%s(1) (--%s 1) leaves it out", option, flag)
	}
	return fmt.Sprintf("%s(%d) (--%s %[2]d) leaves them out", option, rows, flag)
}
