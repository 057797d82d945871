// Package xlsx reads and writes Excel workbooks.
package xlsx

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/internal/suggest"
)

// Scan reads every cell of the named sheet or, for "", of the first visible one that holds a table.
func Scan(ctx context.Context, f *input.File, sheetName string, s *grid.Settings) (*grid.Table, error) {
	t, err := scan(ctx, f, sheetName, s)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	return t, nil
}

func scan(ctx context.Context, f *input.File, sheetName string, s *grid.Settings) (*grid.Table, error) {
	book, err := openWorkbook(f)
	if err != nil {
		return nil, err
	}
	sheet, sample, err := book.choose(sheetName)
	if err != nil {
		return nil, err
	}
	place := grid.Locate(sample, s)
	if place.First == len(sample) {
		return nil, fmt.Errorf("the sheet %q holds no table", sheet.name)
	}
	first := sample[place.First]
	t := &grid.Table{Notes: place.Notes(f.Name, sample, s)}
	if sheetName == "" && len(book.sheets) > 1 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: the sheet %q is read; Sheet (--sheet) picks among %q", f.Name, sheet.name, book.names()))
	}
	firstLine, header := first.Line, grid.Row{}
	if place.HasHeader {
		firstLine, header = first.Line+1, first
	}
	t.Profiles = make([]infer.Profile, len(header.Cells))
	open := func() (*tableReader, error) {
		r, err := book.openSheet(sheet)
		return &tableReader{sheetReader: r, nextLine: firstLine, width: len(t.Profiles), keepEmpty: s.KeepEmptyRows || header.Filled() == 1}, err
	}
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	if err := observeAll(ctx, r, t, &s.Rules); err != nil {
		return nil, err
	}
	t.Header, t.Notes = grid.HeaderOf(header, len(t.Profiles)), append(t.Notes, grid.EmptyRowsNote(f.Name, r.emptyRows)...)
	if r.uncomputed > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: formulas saved without a value are read as NULL (%d)", f.Name, r.uncomputed))
	}
	t.Open = func() (grid.Reader, error) { return open() }
	return t, nil
}

func observeAll(ctx context.Context, r *tableReader, t *grid.Table, rules *infer.Rules) error {
	for ; ctx.Err() == nil; t.Rows++ {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for i, cell := range row.Cells {
			if i == len(t.Profiles) {
				t.Profiles = append(t.Profiles, infer.Profile{})
			}
			t.Profiles[i].Observe(rules, cell.Text, cell.Origin, row.Line)
		}
	}
	return ctx.Err()
}

func (w *workbook) names() []string {
	names := make([]string, len(w.sheets))
	for i, sheet := range w.sheets {
		names[i] = sheet.name
	}
	return names
}

// choose returns a sheet and its first rows. A sheet of notes in one column gives way to a later, wider one.
func (w *workbook) choose(name string) (chosen sheetRef, chosenSample []grid.Row, err error) {
	for _, sheet := range w.sheets {
		if name != "" && !strings.EqualFold(sheet.name, name) || name == "" && sheet.hidden {
			continue
		}
		sample, err := w.sample(sheet)
		isWide := slices.ContainsFunc(sample, func(row grid.Row) bool { return row.Filled() > 1 })
		if err != nil || name != "" || isWide || grid.TypedShare(sample) > 0.4 {
			return sheet, sample, err
		}
		if chosenSample == nil {
			chosen, chosenSample = sheet, sample
		}
	}
	switch {
	case name != "":
		err = fmt.Errorf("there is no sheet %q among %q%s", name, w.names(), suggest.Hint(name, w.names()))
	case chosenSample == nil:
		err = errors.New("the workbook is empty")
	}
	return chosen, chosenSample, err
}

// sample returns the first rows that hold something, with one empty row for each gap between them.
func (w *workbook) sample(sheet sheetRef) (rows []grid.Row, err error) {
	r, err := w.openSheet(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	for len(rows) < grid.SampleRows {
		row, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if row.Filled() == 0 {
			continue
		}
		if len(rows) > 0 && rows[len(rows)-1].Line < row.Line-1 {
			rows = append(rows, grid.Row{Line: row.Line - 1})
		}
		rows = append(rows, row.Clone())
	}
	// Give all rows one width, as a sheet does not store its empty cells.
	width := 0
	for _, row := range rows {
		width = max(width, len(row.Cells))
	}
	for i := range rows {
		rows[i].Cells = append(rows[i].Cells, make([]grid.Cell, width-len(rows[i].Cells))...)
	}
	return rows, nil
}

// tableReader gives a sheet's rows from a line on, each with at least width cells.
type tableReader struct {
	*sheetReader
	nextLine  int64
	width     int
	keepEmpty bool
	emptyRows int64
	waiting   grid.Row // the row below a gap
}

// Next implements [grid.Reader].
func (r *tableReader) Next() (grid.Row, error) {
	for r.waiting.Line < r.nextLine {
		row, err := r.next()
		if err != nil {
			return row, err
		}
		if slices.ContainsFunc(row.Cells, func(c grid.Cell) bool { return c.Origin != infer.Bare && (r.keepEmpty || len(c.Text) > 0) }) {
			r.waiting = row
		}
	}
	row := r.waiting
	if !r.keepEmpty {
		r.emptyRows += row.Line - r.nextLine
	} else if row.Line > r.nextLine {
		row = grid.Row{Line: r.nextLine}
	}
	r.nextLine = row.Line + 1
	for len(row.Cells) < r.width {
		row.Cells = append(row.Cells, grid.Cell{})
	}
	return row, nil
}
