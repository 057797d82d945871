package xlsx

import (
	"archive/zip"
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The limits of a sheet. Text is counted in UTF-16.
const (
	mostRows         = 1 << 20
	longestCell      = 32767
	longestSheetName = 31
)

// Write writes a workbook of one sheet. Text is stored as text, never as a
// formula, and so is any value that a spreadsheet's own types would change.
func Write(w io.Writer, schema plan.Schema, rows array.RecordReader, sheet string) error {
	sheet = cmp.Or(sheet, "Sheet1")
	switch {
	case len(utf16.Encode([]rune(sheet))) > longestSheetName || strings.ContainsAny(sheet, ":\\/?*[]\t\r\n") ||
		strings.Trim(sheet, "'") != sheet || checkText(sheet) != nil:
		return fmt.Errorf(`%q cannot name a sheet, which takes up to %d characters, none of :\/?*[] and no ' at either end`, sheet, longestSheetName)
	case len(schema) > grid.MaxColumns:
		return fmt.Errorf("a sheet holds at most %d columns", grid.MaxColumns)
	}
	archive := zip.NewWriter(w)
	part, err := startWorkbook(archive, sheet)
	if err != nil {
		return err
	}
	s := &sheetWriter{out: bufio.NewWriterSize(part, 1<<16), schema: schema}
	if err := s.start(); err != nil {
		return err
	}
	for rows.Next() {
		batch := rows.RecordBatch()
		for i := range int(batch.NumRows()) {
			if err := s.add(batch, i); err != nil {
				return err
			}
		}
	}
	s.write("</sheetData></worksheet>")
	return cmp.Or(rows.Err(), s.out.Flush(), archive.Close())
}

type sheetWriter struct {
	out     *bufio.Writer // which keeps its first error
	schema  plan.Schema
	letters []string // of each column
	rows    int
	row     string // its number
}

func (s *sheetWriter) write(parts ...string) {
	for _, part := range parts {
		_, _ = s.out.WriteString(part)
	}
}

func (s *sheetWriter) start() error {
	s.write(xml.Header, `<worksheet xmlns="`, mainNamespace, `"><cols>`)
	for i, f := range s.schema {
		width := min(max(len(f.Name)+2, 12), 40)
		if f.Type.Kind == plan.Timestamp || f.Type.Kind == plan.TimestampTZ {
			width = max(width, 24) // a date that does not fit shows as ####
		}
		s.write(fmt.Sprintf(`<col min="%d" max="%[1]d" width="%d" customWidth="1"/>`, i+1, width))
		s.letters = append(s.letters, columnLetters(i))
	}
	s.write("</cols><sheetData>")
	s.startRow()
	for i, f := range s.schema {
		if err := s.text(i, f.Name, boldStyle); err != nil {
			return fmt.Errorf("the name of column %d: %w", i+1, err)
		}
	}
	s.write("</row>")
	return nil
}

// columnLetters counts from 0 as A, …, Z, AA, ….
func columnLetters(i int) string {
	if i < 0 {
		return ""
	}
	return columnLetters(i/26-1) + string(rune('A'+i%26))
}

func (s *sheetWriter) startRow() {
	s.rows++
	s.row = strconv.Itoa(s.rows)
	s.write(`<row r="`, s.row, `">`)
}

func (s *sheetWriter) add(batch arrow.RecordBatch, row int) error {
	if s.rows == mostRows {
		return fmt.Errorf("a sheet holds at most %d rows below its header; write CSV or Parquet instead", mostRows-1)
	}
	s.startRow()
	for i, column := range batch.Columns() {
		if cell.IsNull(column, row) {
			continue
		}
		if value, attributes := native(cell.Value(column, row), s.schema[i].Type.Kind); value != "" {
			s.write(`<c r="`, s.letters[i], s.row, `"`, attributes, "><v>", value, "</v></c>")
		} else if err := s.text(i, cell.Text(column, row), ""); err != nil {
			return fmt.Errorf("row %d, column %q: %w", s.rows-1, s.schema[i].Name, err)
		}
	}
	_, err := s.out.WriteString("</row>")
	return err
}

func (s *sheetWriter) text(column int, text, style string) error {
	if err := checkText(text); err != nil {
		return err
	}
	s.write(`<c r="`, s.letters[column], s.row, `"`, style, ` t="inlineStr"><is><t xml:space="preserve">`, escape(text), "</t></is></c>")
	return nil
}

// escape spells text for XML, and so that [unescape] gives it back.
func escape(text string) string {
	var out strings.Builder
	for i := 0; i < len(text); i++ {
		if strings.HasPrefix(text[i:], "_x") && escapedUnits.MatchString(text[i:min(i+len("_x0000_"), len(text))]) {
			_ = xml.EscapeText(&out, []byte(text[:i]+"_x005F_")) // a builder takes all that it is given
			text, i = text[i+1:], -1
		}
	}
	_ = xml.EscapeText(&out, []byte(text))
	return out.String()
}

func checkText(text string) error {
	if len(text) > longestCell && len(utf16.Encode([]rune(text))) > longestCell {
		return fmt.Errorf("a cell holds at most %d characters", longestCell)
	}
	for _, r := range text {
		isControl := r < ' ' && r != '\t' && r != '\n' && r != '\r'
		if isControl || r == 0xfffe || r == 0xffff {
			return fmt.Errorf("a cell cannot hold the control character %U; replace it first", r)
		}
	}
	return nil
}

// firstSureDay is the first on which all spreadsheets count days alike.
var firstSureDay = time.Date(1900, 3, 1, 0, 0, 0, 0, time.UTC)

// native spells the value in a sheet's own type, or gives "" if none holds it exactly.
func native(value any, kind plan.Kind) (spelled, attributes string) {
	switch v := value.(type) {
	case bool:
		if v {
			return "1", ` t="b"`
		}
		return "0", ` t="b"`
	case int64:
		if v > -1e15 && v < 1e15 {
			return strconv.FormatInt(v, 10), ""
		}
	case float32:
		return number(float64(v), 32), ""
	case float64:
		return number(v, 64), ""
	case decimal.Decimal:
		if len(strings.Trim(v.Coefficient().String(), "-0")) <= infer.SafeDigits {
			return v.String(), ""
		}
	case time.Time:
		if kind == plan.TimestampTZ || v.Before(firstSureDay) || v.Year() > 9999 || v.Nanosecond()%1e6 != 0 {
			return "", ""
		}
		if attributes = clockStyle; kind == plan.Date {
			attributes = dateStyle
		}
		return number(61+float64(v.UnixMilli()-firstSureDay.UnixMilli())/86400e3, 64), attributes
	}
	return "", attributes
}

func number(f float64, bits int) string {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return ""
	}
	return strings.TrimSuffix(cell.Float(f, bits), ".0")
}
