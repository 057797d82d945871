package delimited

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// longestNativeRow is safely below the length at which DuckDB's reader gives up.
const longestNativeRow = 1 << 20

// tailBytes is how much of a text's end is searched for totals and notes.
const tailBytes = 8 << 10

// rowReader reads rows of values, checks their width and leaves out empty ones.
type rowReader struct {
	*input.Window
	splitter *splitter
	layout   *layout
	settings *Settings
	// until is the offset at or after which no row starts.
	until     int64
	emptyRows int64
	// longRows counts those with empty cells beyond the last column, of which the first is on longLine.
	longRows, longLine int64
	// atTail is set once a row has ended within tailBytes of the end of the text.
	atTail bool
}

// openRows starts at an offset of the text, and counts lines from there.
func openRows(ctx context.Context, text input.Text, l *layout, s *Settings, from, until int64) (*rowReader, error) {
	r := &rowReader{splitter: newSplitter(l.dialect), layout: l, settings: s, until: min(until, l.end)}
	r.splitter.lateEscapes = true
	var err error
	if text.IsPlain() {
		r.Window, err = text.WindowAt(ctx, from)
		return r, err
	}
	if r.Window, err = text.Window(ctx); err != nil {
		return nil, err
	}
	for {
		if r.Consume(int(min(int64(len(r.Data)), from-r.Offset)), 0); r.Offset == from || r.EOF {
			return r, nil
		}
		if err := r.Fill(); err != nil {
			return nil, errors.Join(err, r.Close())
		}
	}
}

// Next implements [grid.Reader].
func (r *rowReader) Next() (grid.Row, error) {
	s := r.splitter
	for r.Offset < r.until && (len(r.Data) > 0 || !r.EOF) {
		length, lines, err := s.split(r.Data, r.EOF)
		if r.atTail = err == nil && len(r.Data)-length < tailBytes; r.atTail && !r.EOF {
			err = errIncomplete // only more text can tell
		}
		if err != nil {
			if err = r.recoverFrom(err); err != nil {
				return grid.Row{}, err
			}
			continue
		}
		s.odd = s.odd || length > longestNativeRow
		skip := r.isLeftOut()
		if !skip && len(s.cells) != len(r.layout.header) {
			if err := r.fitWidth(); err != nil {
				return grid.Row{}, err
			}
		}
		row := grid.Row{Cells: s.cells, Line: r.Lines + 1}
		if r.Consume(length, lines); !skip {
			return row, nil
		}
	}
	return grid.Row{}, io.EOF
}

func (r *rowReader) recoverFrom(err error) error {
	var fault splitError
	if errors.As(err, &fault) {
		return r.ErrorAt(fault.index, r.columnName(len(r.splitter.cells)), fault.error)
	}
	return r.Fill()
}

// isLeftOut reports whether the row is an empty one. In a file of one column, that is a NULL instead.
func (r *rowReader) isLeftOut() bool {
	s := r.splitter
	first := s.cells[0]
	switch {
	case s.inComment:
		return true
	case len(r.layout.header) == 1:
		return false
	case len(s.cells) == 1 && first.Origin == infer.Bare && isSpaces(first.Text):
		s.odd = s.odd || len(first.Text) > 0
		return true
	case len(first.Text) > 0 || r.settings.KeepEmptyRows:
		return false
	}
	// "" is a value, unless the file's writer quotes every cell.
	quotesAll := len(s.cells) == 1 || r.layout.quotedHeader && !slices.ContainsFunc(s.cells, func(c grid.Cell) bool { return c.Origin == infer.Bare })
	if slices.ContainsFunc(s.cells, func(c grid.Cell) bool { return len(c.Text) > 0 || c.Origin == infer.Quoted && !quotesAll }) {
		return false
	}
	s.odd = true
	r.emptyRows++
	return true
}

// fitWidth drops empty cells beyond the last column and, if asked, pads a short row.
func (r *rowReader) fitWidth() error {
	s, header := r.splitter, r.layout.header
	s.odd = true
	count := len(s.cells)
	for i := len(header); i < count; i++ {
		if text := s.cells[i].Text; !isSpaces(text) {
			return r.widthError(i, fmt.Errorf("the row has %d cells, and the table %d columns; %.60q has none", count, len(header), text))
		}
	}
	if count > len(header) {
		r.longRows, r.longLine = r.longRows+1, cmp.Or(r.longLine, r.Lines+1)
	}
	for i := count; i < len(header); i++ {
		if !r.settings.ShortRows && (header[i] != "" || !slices.ContainsFunc(header, func(name string) bool { return name != "" })) {
			return r.widthError(i, fmt.Errorf(
				"the row ends after %d of %d cells; ShortRows (--short-rows) reads the missing ones as NULL", count, len(header)))
		}
		s.cells = append(s.cells, grid.Cell{})
	}
	s.cells = s.cells[:len(header)]
	return nil
}

// misfit marks the fault of a row that has too few cells or too many.
type misfit struct{ error }

func (r *rowReader) widthError(column int, err error) error {
	if r.Data[0] == '#' {
		err = fmt.Errorf("%w; Comment('#') (--comment '#') leaves out lines that start as this does", err)
	}
	return r.ErrorAt(0, r.columnName(column), misfit{err})
}

func (r *rowReader) columnName(i int) string {
	if i < len(r.layout.header) && r.layout.header[i] != "" {
		return fmt.Sprintf("%d (%q)", i+1, r.layout.header[i])
	}
	return fmt.Sprint(i + 1)
}
