package xlsx

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// sheetReader streams the rows that a sheet stores.
type sheetReader struct {
	io.Closer
	book     *workbook
	part     *tokens
	row      grid.Row
	rowBytes int
	cell     storedCell
	number   int64 // that the last row element gave itself, or 0
	state    rowState
	// uncomputed counts the formulas whose value was never saved.
	uncomputed int64
}

// rowState is where a reader stands. Some writers start a row anew, under the
// same number, for each cell, so only what follows a row shows that it is whole.
type rowState uint8

const (
	outsideRows rowState = iota
	inRow
	inRepeat   // the row's number has come again, and no cell yet
	beforeCell // that cell proved to start another row, and is yet to be added
)

func (w *workbook) openSheet(ctx context.Context, sheet sheetRef) (*sheetReader, error) {
	a, err := openArchive(w.file)
	if err != nil {
		return nil, err
	}
	part, err := a.open(ctx, sheet.part, math.MaxUint64)
	if err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return &sheetReader{Closer: a, book: w, part: part}, nil
}

// storedCell is a cell as the sheet spells it.
type storedCell struct {
	place, kind, style    string
	value, inline         []byte
	hasFormula, hasInline bool
}

// column returns the position in the cell's place, from 1, or 0 if it has none.
func (c *storedCell) column() (column int) {
	for _, letter := range strings.TrimRight(c.place, "0123456789") {
		column = min(column*26+int(letter&^0x20-'A'+1), 2*grid.MaxColumns)
	}
	return column
}

func (c *storedCell) isEmpty() bool { return len(c.value)+len(c.inline) == 0 }

// next returns the next stored row, or io.EOF. The text of its cells stays valid.
func (r *sheetReader) next() (grid.Row, error) {
	var err error
	if r.state != outsideRows {
		holdsCell := r.state == beforeCell
		if r.beginRow(); holdsCell {
			err = r.add(&r.cell)
		}
	}
	for whole := false; err == nil; {
		if whole, err = r.step(); whole && err == nil {
			return r.row, nil
		}
	}
	if errors.Is(err, io.EOF) {
		return grid.Row{}, io.EOF
	}
	return grid.Row{}, fmt.Errorf("row %d, cell %s: %w", r.row.Line, cmp.Or(r.cell.place, strconv.Itoa(len(r.row.Cells)+1)), err)
}

func (r *sheetReader) beginRow() {
	r.row, r.rowBytes, r.state = grid.Row{Cells: r.row.Cells[:0], Line: max(r.number, r.row.Line+1)}, 0, inRow
}

// step reads one token, and reports whether it shows the row to be whole.
func (r *sheetReader) step() (whole bool, err error) {
	token, err := r.part.next()
	switch t := token.(type) {
	case xml.StartElement:
		if t.Name.Local == "row" {
			return r.startRow(t)
		}
		r.startInCell(t)
	case xml.CharData:
		if r.part.inside() == "v" {
			r.cell.value, err = appendText(r.cell.value, t)
		} else if r.part.inText() {
			r.cell.inline, err = appendText(r.cell.inline, t)
		}
	case xml.EndElement:
		switch {
		case t.Name.Local == "sheetData":
			whole, r.state = r.state != outsideRows, outsideRows
		case t.Name.Local != "c" || r.part.inside() != "row" || r.state == outsideRows:
		case r.state == inRepeat && r.cell.column() <= min(len(r.row.Cells), 1) && !r.cell.isEmpty():
			whole, r.state = true, beforeCell
		default:
			err = r.add(&r.cell)
			r.state = inRow
		}
	}
	return whole, err
}

func (r *sheetReader) startRow(e xml.StartElement) (whole bool, err error) {
	if !r.part.isChildOf("sheetData") {
		return false, nil
	}
	before := r.number
	r.number, _ = strconv.ParseInt(attribute(e, "r"), 10, 32) // absent, the row follows the last
	switch r.cell.place = ""; {
	case r.state == outsideRows:
		r.beginRow()
	case r.number > 0 && r.number < before:
		return false, fmt.Errorf("row %d is stored below it", r.number)
	case r.number > 0 && r.number == before:
		r.state = inRepeat
	default:
		return true, nil
	}
	return false, nil
}

func (r *sheetReader) startInCell(e xml.StartElement) {
	switch e.Name.Local {
	case "c":
		r.cell = storedCell{
			place: attribute(e, "r"), kind: attribute(e, "t"), style: attribute(e, "s"),
			value: r.cell.value[:0], inline: r.cell.inline[:0],
		}
	case "f":
		r.cell.hasFormula = true
	case "is":
		r.cell.hasInline = true
	}
}

func (r *sheetReader) add(stored *storedCell) error {
	column := stored.column()
	if column = cmp.Or(column, len(r.row.Cells)+1); column > grid.MaxColumns {
		return errors.New("the row has more than 16,384 cells")
	} else if r.state == inRepeat && column <= len(r.row.Cells) {
		if stored.isEmpty() {
			return nil // it comes again only for a style
		}
	} else if column <= len(r.row.Cells) {
		return errors.New("it is out of place")
	}
	for len(r.row.Cells) < column {
		r.row.Cells = append(r.row.Cells, grid.Cell{})
	}
	if stored.hasInline && (len(stored.inline) > 0 || len(stored.value) == 0) {
		stored.kind, stored.value, stored.inline = "inlineStr", stored.inline, stored.value
	}
	if len(stored.value) == 0 && stored.kind != "inlineStr" {
		if stored.hasFormula && stored.kind != "str" {
			r.uncomputed++
		}
		return nil
	}
	cell, err := r.book.valueOf(stored)
	if r.rowBytes += len(cell.Text); r.rowBytes > input.MaxRecord {
		return fmt.Errorf("the row is longer than %d MB", input.MaxRecord>>20)
	}
	r.row.Cells[column-1] = cell
	return err
}

func (w *workbook) valueOf(c *storedCell) (grid.Cell, error) {
	text := string(c.value)
	typed := func(text string) grid.Cell { return grid.Cell{Text: []byte(text), Origin: infer.TypedCell} }
	switch c.kind {
	case "s":
		i, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || i < 0 || i >= len(w.bounds)-1 {
			return grid.Cell{}, errors.New("it refers to text that the workbook lacks")
		}
		return grid.Cell{Text: w.shared[w.bounds[i]:w.bounds[i+1]:w.bounds[i+1]], Origin: infer.TextCell}, nil
	case "str", "inlineStr", "e":
		return grid.Cell{Text: []byte(unescape(text)), Origin: infer.TextCell}, nil
	case "b":
		return typed(strconv.FormatBool(text == "1" || text == "true")), nil
	case "d":
		return typed(spellISO(text)), nil
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return grid.Cell{}, fmt.Errorf("%.40q is not a number", text)
	}
	if style := w.styleOf(c); style != plainNumber {
		if spelled, ok := w.spellTime(number, style); ok {
			return typed(spelled), nil
		}
	}
	switch size := math.Abs(number); {
	case !strings.ContainsAny(text, ".eE"):
		return typed(text), nil
	case size == 0 || size >= 1e-5 && size < 1e15:
		return typed(strconv.FormatFloat(number, 'f', -1, 64)), nil
	}
	return typed(strconv.FormatFloat(number, 'e', -1, 64)), nil
}

func (w *workbook) styleOf(c *storedCell) timeStyle {
	if c.style == "" {
		return plainNumber
	}
	if i, err := strconv.Atoi(c.style); err == nil && i >= 0 && i < len(w.styles) {
		return w.styles[i]
	}
	return plainNumber
}
