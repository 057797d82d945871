// Package grid holds what delimited text and worksheets have in common: rows of
// cells, among which the table and its header must first be found.
package grid

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// MaxColumns is the most columns of a file, as of a worksheet.
const MaxColumns = 16384

// Cell is one field of a row.
type Cell struct {
	Text   []byte
	Origin infer.Origin
}

// Row is the cells of a row, and the line on which it starts.
type Row struct {
	Cells []Cell
	Line  int64
}

// Clone returns a copy that outlives the reader's next row.
func (r Row) Clone() Row {
	cells := slices.Clone(r.Cells)
	for i := range cells {
		cells[i].Text = bytes.Clone(cells[i].Text)
	}
	return Row{cells, r.Line}
}

// Reader gives a table's rows, each with a cell for every column.
type Reader interface {
	// Next returns io.EOF after the last row. A row is valid until the next call.
	Next() (Row, error)
	Close() error
}

// Settings are the user's overrides for finding a table. The zero value guesses everything.
type Settings struct {
	// SkipRows is the number of lines above the table.
	SkipRows *int
	// SkipAfterHeader and SkipFooter are how many rows that hold something to leave out, below the header and at the end.
	SkipAfterHeader, SkipFooter int
	Header                      *bool
	KeepEmptyRows               bool
	Rules                       infer.Rules
}

// Table is one file's table, after every cell has been seen.
type Table struct {
	// Header has an entry for each column; one without a name is empty.
	Header       []string
	QuotedHeader bool
	Separator    byte
	Profiles     []infer.Profile
	Rows         int64
	Notes        []string
	// Strays explain columns that may become text before their profile has seen a number.
	Strays map[int]infer.Spot
	// Open starts a pass over the rows.
	Open func(context.Context) (Reader, error)
	// Plain are the settings with which DuckDB's reader finds the same cells in the decoded text, or nil if it would not.
	Plain []plan.Option
}

// HeaderOf returns the names in a header row, for a table of the given width.
func HeaderOf(row Row, width int) []string {
	names := make([]string, width)
	for i, cell := range row.Cells[:min(width, len(row.Cells))] {
		if names[i] = string(cell.Text); cell.Origin != infer.Quoted || strings.TrimSpace(names[i]) == "" {
			names[i] = strings.TrimSpace(names[i])
		}
	}
	return names
}

// Names makes a header's names usable: an empty one becomes column3 after its
// position, and a repeated one gets _2. A name that is unique keeps its spelling.
func Names(header []string) []string {
	names := make([]string, len(header))
	taken := map[string]bool{}
	claim := func(i int, name string) bool {
		key := strings.ToLower(name)
		if name == "" || taken[key] {
			return false
		}
		names[i], taken[key] = name, true
		return true
	}
	for i, name := range header {
		claim(i, name)
	}
	next := map[string]int{}
	for i, base := range header {
		if base == "" {
			base = fmt.Sprintf("column%d", i+1)
		}
		for name := base; names[i] == "" && !claim(i, name); {
			next[base]++
			name = fmt.Sprintf("%s_%d", base, next[base]+1)
		}
	}
	return names
}

// EmptyRowsNote tells of the empty rows that were left out of a file.
func EmptyRowsNote(file string, count int64) []string {
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s: rows without any value are left out (%d); KeepEmptyRows (--keep-empty-rows) keeps them", file, count)}
}
