// Package xlsx reads and writes Excel workbooks.
package xlsx

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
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
	book, err := openWorkbook(ctx, f)
	if err != nil {
		return nil, err
	}
	sheet, sample, err := book.choose(ctx, sheetName)
	if err != nil {
		return nil, err
	}
	place := grid.Locate(sample, s)
	if place.First == len(sample) {
		return nil, fmt.Errorf("the sheet %q holds no table", sheet.name)
	}
	t := &grid.Table{Notes: place.Notes(f.Name, s), Strays: place.Strays(f.Name)}
	if sheetName == "" && len(book.sheets) > 1 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: the sheet %q is read; Sheet (--sheet) picks among %q", f.Name, sheet.name, book.names()))
	}
	firstLine, lastLine, header := sample[place.First].Line, int64(math.MaxInt64), grid.Row{}
	if place.HasHeader {
		header = sample[place.First]
	}
	if place.Values > place.First {
		firstLine = sample[place.Values-1].Line + 1
	}
	if s.SkipFooter > 0 {
		if lastLine, err = book.lineAboveFooter(ctx, sheet, s.SkipFooter); err != nil {
			return nil, err
		}
	}
	t.Profiles = make([]infer.Profile, len(header.Cells))
	keepEmpty := s.KeepEmptyRows || header.Filled() == 1 && place.UsedColumns() <= 1
	open := func(ctx context.Context) (*tableReader, error) {
		r, err := book.openSheet(ctx, sheet)
		return &tableReader{sheetReader: r, nextLine: firstLine, lastLine: lastLine, width: len(t.Profiles), keepEmpty: keepEmpty}, err
	}
	r, err := open(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	tail, err := observeAll(r, t, &s.Rules)
	if err != nil {
		return nil, err
	}
	t.Header, t.Notes = grid.HeaderOf(header, len(t.Profiles)), append(t.Notes, grid.EmptyRowsNote(f.Name, r.emptyRows)...)
	if s.SkipFooter == 0 {
		t.Notes = append(t.Notes, place.FooterNotes(f.Name, tail, t.Rows)...)
	}
	if r.uncomputed > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: formulas saved without a value are read as NULL (%d)", f.Name, r.uncomputed))
	}
	t.Open = func(ctx context.Context) (grid.Reader, error) { return open(ctx) }
	return t, nil
}

// observeAll shows every cell to its column's profile, and returns the last rows that hold something.
func observeAll(r *tableReader, t *grid.Table, rules *infer.Rules) (tail []grid.Row, err error) {
	for ; ; t.Rows++ {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			return tail, nil
		} else if err != nil {
			return nil, err
		}
		for i, cell := range row.Cells {
			if i == len(t.Profiles) {
				t.Profiles = append(t.Profiles, infer.Profile{})
			}
			t.Profiles[i].Observe(rules, cell.Text, cell.Origin, row.Line)
		}
		if row.Filled() == 0 {
			continue
		}
		var spare []grid.Cell
		for room := min(grid.TailRows, sampleBytes/(r.rowBytes+len(row.Cells)*cellBytes)); len(tail) > room; {
			spare, tail = tail[0].Cells[:0], tail[1:]
		}
		tail = append(tail, grid.Row{Cells: append(spare, row.Cells...), Line: row.Line})
	}
}

// lineAboveFooter returns the line of the last row that holds something, once so many have been left out.
func (w *workbook) lineAboveFooter(ctx context.Context, sheet sheetRef, footer int) (int64, error) {
	r, err := w.openSheet(ctx, sheet)
	if err != nil {
		return 0, err
	}
	defer func() { _ = r.Close() }()
	for lines := []int64{0}; ; {
		row, err := r.next()
		if errors.Is(err, io.EOF) {
			return lines[0], nil
		} else if err != nil {
			return 0, err
		}
		if row.Filled() > 0 {
			lines = append(lines, row.Line)
			lines = lines[max(0, len(lines)-1-footer):]
		}
	}
}

func (w *workbook) names() []string {
	names := make([]string, len(w.sheets))
	for i, sheet := range w.sheets {
		names[i] = sheet.name
	}
	return names
}

// choose returns a sheet and its first rows. A sheet of notes in one column gives way to a later, wider one.
func (w *workbook) choose(ctx context.Context, name string) (chosen sheetRef, chosenSample []grid.Row, err error) {
	for _, sheet := range w.sheets {
		if name != "" && !strings.EqualFold(sheet.name, name) || name == "" && sheet.hidden {
			continue
		}
		sample, err := w.sample(ctx, sheet)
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
	case chosenSample == nil && slices.ContainsFunc(w.sheets, func(s sheetRef) bool { return s.hidden }):
		err = fmt.Errorf("no visible sheet holds anything; Sheet (--sheet) also picks a hidden one among %q", w.names())
	case chosenSample == nil:
		err = errors.New("the workbook is empty")
	}
	return chosen, chosenSample, err
}

// The rows that are kept to find the header, or the footer, take about sampleBytes at most.
const (
	sampleBytes = 16 << 20
	cellBytes   = 48
)

// sample returns the first rows that hold something, with one empty row for each gap between them.
func (w *workbook) sample(ctx context.Context, sheet sheetRef) (rows []grid.Row, err error) {
	r, err := w.openSheet(ctx, sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	width := 0
	for size := 0; len(rows) < grid.SampleRows && (len(rows) < 3 || size+len(rows)*width*cellBytes < sampleBytes); {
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
		row.Cells = slices.Clone(row.Cells)
		rows, width, size = append(rows, row), max(width, len(row.Cells)), size+r.rowBytes
	}
	// Give all rows one width, as a sheet does not store its empty cells.
	for i := range rows {
		rows[i].Cells = append(rows[i].Cells, make([]grid.Cell, width-len(rows[i].Cells))...)
	}
	return rows, nil
}

// tableReader gives a sheet's rows from a line on, each with at least width cells.
type tableReader struct {
	*sheetReader
	nextLine, lastLine int64
	width              int
	keepEmpty          bool
	emptyRows          int64
	waiting            grid.Row // the row below a gap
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
	if row.Line > r.lastLine {
		return grid.Row{}, io.EOF
	}
	if !r.keepEmpty {
		r.emptyRows += row.Line - r.nextLine
	} else if row.Line > r.nextLine {
		row = grid.Row{Line: r.nextLine}
	}
	r.nextLine = row.Line + 1
	if r.part.cancelled() != nil { // a gap reads nothing, and may be long
		return grid.Row{}, r.part.cancelled()
	}
	for len(row.Cells) < r.width {
		row.Cells = append(row.Cells, grid.Cell{})
	}
	return row, nil
}
