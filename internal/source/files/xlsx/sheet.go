package xlsx

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
)

// sheetReader streams the rows that a sheet stores.
type sheetReader struct {
	io.Closer
	book    *workbook
	decoder *xml.Decoder
	row     grid.Row
	// uncomputed counts the formulas whose value was never saved.
	uncomputed int64
	ended      bool
}

func (w *workbook) openSheet(sheet sheetRef) (*sheetReader, error) {
	archive, closer, err := openArchive(w.file)
	if err != nil {
		return nil, err
	}
	part, err := archive.Open(sheet.part)
	if err != nil {
		return nil, errors.Join(err, closer.Close())
	}
	return &sheetReader{Closer: closer, book: w, decoder: xml.NewDecoder(part)}, nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// storedCell is a cell as the sheet spells it.
type storedCell struct {
	place, kind, style string
	value              []byte
	hasFormula         bool
}

// next returns the next stored row, or io.EOF.
func (r *sheetReader) next() (grid.Row, error) {
	var cell storedCell
	inValue, inGuide := false, false
	for {
		token, err := r.decoder.RawToken()
		if errors.Is(err, io.EOF) && r.ended {
			return grid.Row{}, io.EOF
		} else if err != nil {
			return grid.Row{}, fmt.Errorf("the sheet is damaged after row %d: %s", r.row.Line, err.Error())
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "row":
				number, _ := strconv.ParseInt(attribute(t, "r"), 10, 32)
				r.row = grid.Row{Cells: r.row.Cells[:0], Line: max(number, r.row.Line+1)}
			case "c":
				cell = storedCell{place: attribute(t, "r"), kind: attribute(t, "t"), style: attribute(t, "s")}
			case "f":
				cell.hasFormula = true
			case "v", "t":
				inValue = !inGuide
			case "rPh":
				inGuide = true
			}
		case xml.CharData:
			if inValue {
				if cell.value = append(cell.value, t...); len(cell.value) > 1<<20 {
					return grid.Row{}, fmt.Errorf("cell %s is longer than a cell can be", cell.place)
				}
			}
		case xml.EndElement:
			switch inValue = false; t.Name.Local {
			case "rPh":
				inGuide = false
			case "c":
				if err := r.add(cell); err != nil {
					return grid.Row{}, fmt.Errorf("row %d, cell %s: %w", r.row.Line, cell.place, err)
				}
			case "row":
				return r.row, nil
			case "sheetData":
				r.ended = true
			}
		}
	}
}

func (r *sheetReader) add(stored storedCell) error {
	column := 0
	for _, letter := range strings.TrimRight(stored.place, "0123456789") {
		column = min(column*26+int(letter&^0x20-'A'+1), 2*grid.MaxColumns)
	}
	if column = cmp.Or(column, len(r.row.Cells)+1); column <= len(r.row.Cells) || column > grid.MaxColumns {
		return errors.New("it is out of place")
	}
	for len(r.row.Cells) < column {
		r.row.Cells = append(r.row.Cells, grid.Cell{})
	}
	if len(stored.value) == 0 && stored.kind != "inlineStr" {
		if stored.hasFormula && stored.kind != "str" {
			r.uncomputed++
		}
		return nil
	}
	text, origin, err := r.book.valueOf(stored)
	r.row.Cells[column-1] = grid.Cell{Text: []byte(text), Origin: origin}
	return err
}

func (w *workbook) valueOf(c storedCell) (string, infer.Origin, error) {
	text := string(c.value)
	switch c.kind {
	case "s":
		i, err := strconv.Atoi(text)
		if err != nil || i < 0 || i >= len(w.strings) {
			return "", 0, errors.New("it refers to text that the workbook lacks")
		}
		return w.strings[i], infer.TextCell, nil
	case "str", "inlineStr", "e":
		return unescape(text), infer.TextCell, nil
	case "b":
		return strconv.FormatBool(text == "1" || text == "true"), infer.TypedCell, nil
	case "d":
		return strings.TrimSuffix(strings.TrimSuffix(text, "Z"), "T00:00:00"), infer.TypedCell, nil
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return "", 0, fmt.Errorf("%.40q is not a number", text)
	}
	if i, err := strconv.Atoi(c.style); err == nil && i >= 0 && i < len(w.styles) && w.styles[i] != plainNumber {
		if spelled, ok := w.spellTime(number, w.styles[i]); ok {
			return spelled, infer.TypedCell, nil
		}
	}
	switch size := math.Abs(number); {
	case !strings.ContainsAny(text, ".eE"):
		return text, infer.TypedCell, nil
	case size == 0 || size >= 1e-5 && size < 1e15:
		return strconv.FormatFloat(number, 'f', -1, 64), infer.TypedCell, nil
	}
	return strconv.FormatFloat(number, 'e', -1, 64), infer.TypedCell, nil
}

// spellTime spells a serial number of days, to the millisecond that a sheet can show.
func (w *workbook) spellTime(serial float64, style timeStyle) (string, bool) {
	if serial < 0 && serial > -366 && style == showsClock {
		length, ok := w.spellTime(-serial, style)
		return "-" + length, ok
	}
	if serial < 0 || serial > 3e6 {
		return "", false
	}
	millis := int64(math.Round(serial * 86400e3))
	if style == showsClock && (serial < 366 || millis%86400e3 == 0) {
		return fmt.Sprintf("%02d", millis/3600e3) + time.UnixMilli(millis).UTC().Format(":04:05.999"), true
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if serial < 60 {
		epoch = epoch.AddDate(0, 0, 1) // Excel counts a 29 February 1900
	}
	moment := time.UnixMilli(epoch.UnixMilli() + millis).UTC()
	if style == showsDate && millis%86400e3 == 0 {
		return moment.Format(time.DateOnly), true
	}
	return moment.Format("2006-01-02 15:04:05.999"), true
}
