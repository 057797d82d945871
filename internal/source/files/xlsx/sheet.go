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
	// uncomputed counts the formulas whose value was never saved.
	uncomputed int64
}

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

// next returns the next stored row, or io.EOF. The text of its cells stays valid.
func (r *sheetReader) next() (grid.Row, error) {
	for {
		token, err := r.part.next()
		switch t := token.(type) {
		case xml.StartElement:
			r.start(t)
		case xml.CharData:
			if r.part.inside() == "v" {
				r.cell.value, err = appendText(r.cell.value, t)
			} else if r.part.inText() {
				r.cell.inline, err = appendText(r.cell.inline, t)
			}
		case xml.EndElement:
			if t.Name.Local == "row" && r.part.inside() == "sheetData" {
				return r.row, nil
			} else if t.Name.Local == "c" && r.part.inside() == "row" {
				err = r.add(&r.cell)
			}
		}
		if errors.Is(err, io.EOF) {
			return grid.Row{}, io.EOF
		} else if err != nil {
			return grid.Row{}, fmt.Errorf("row %d, cell %s: %w", r.row.Line, cmp.Or(r.cell.place, strconv.Itoa(len(r.row.Cells)+1)), err)
		}
	}
}

func (r *sheetReader) start(e xml.StartElement) {
	switch e.Name.Local {
	case "row":
		number, _ := strconv.ParseInt(attribute(e, "r"), 10, 32) // absent, the row follows the last
		r.row, r.rowBytes, r.cell.place = grid.Row{Cells: r.row.Cells[:0], Line: max(number, r.row.Line+1)}, 0, ""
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
	column := 0
	for _, letter := range strings.TrimRight(stored.place, "0123456789") {
		column = min(column*26+int(letter&^0x20-'A'+1), 2*grid.MaxColumns)
	}
	if column = cmp.Or(column, len(r.row.Cells)+1); column > grid.MaxColumns {
		return errors.New("the row has more than 16,384 cells")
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
