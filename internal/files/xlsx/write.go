package xlsx

import (
	"cmp"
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
	"github.com/xuri/excelize/v2"

	"github.com/kodiakframe/kodiak/internal/cell"
	"github.com/kodiakframe/kodiak/internal/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Write writes a workbook of one sheet. Text is stored as text, never as a
// formula, and so is any value that a spreadsheet's own types would change.
func Write(w io.Writer, schema plan.Schema, rows array.RecordReader, sheet string) error {
	book := excelize.NewFile()
	defer func() { _ = book.Close() }()
	sheet = cmp.Or(sheet, "Sheet1")
	if err := book.SetSheetName("Sheet1", sheet); err != nil {
		return err
	}
	s := &sheetWriter{schema: schema, values: make([]any, len(schema))}
	if err := s.start(book, sheet); err != nil {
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
	if err := cmp.Or(rows.Err(), s.stream.Flush()); err != nil {
		return err
	}
	return book.Write(w)
}

type sheetWriter struct {
	stream                *excelize.StreamWriter
	schema                plan.Schema
	values                []any
	rows                  int
	dateStyle, clockStyle int
}

func (s *sheetWriter) start(book *excelize.File, sheet string) error {
	var errs [4]error
	var bold int
	s.stream, errs[0] = book.NewStreamWriter(sheet)
	bold, errs[1] = book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	s.dateStyle, errs[2] = book.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd")})
	s.clockStyle, errs[3] = book.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd hh:mm:ss")})
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	for i, f := range s.schema {
		width := min(max(len(f.Name)+2, 12), 40)
		if f.Type.Kind == plan.Timestamp || f.Type.Kind == plan.TimestampTZ {
			width = max(width, 24) // a date that does not fit shows as ####
		}
		if err := s.stream.SetColWidth(i+1, i+1, float64(width)); err != nil {
			return err
		}
		if err := checkText(f.Name); err != nil {
			return fmt.Errorf("the name of column %d: %w", i+1, err)
		}
		s.values[i] = excelize.Cell{StyleID: bold, Value: f.Name}
	}
	return s.flushRow()
}

func (s *sheetWriter) flushRow() error {
	if s.rows++; s.rows > excelize.TotalRows {
		return fmt.Errorf("a sheet holds at most %d rows below its header; write CSV or Parquet instead", excelize.TotalRows-1)
	}
	return s.stream.SetRow("A"+strconv.Itoa(s.rows), s.values)
}

func (s *sheetWriter) add(batch arrow.RecordBatch, row int) error {
	for i, column := range batch.Columns() {
		value := s.native(cell.Value(column, row), s.schema[i].Type.Kind)
		if value == nil && !cell.IsNull(column, row) {
			text := cell.Text(column, row)
			if err := checkText(text); err != nil {
				return fmt.Errorf("row %d, column %q: %w", s.rows, s.schema[i].Name, err)
			}
			value = text
		}
		s.values[i] = value
	}
	return s.flushRow()
}

// checkText refuses what excelize would cut short or replace.
func checkText(text string) error {
	if len(text) > excelize.TotalCellChars && len(utf16.Encode([]rune(text))) > excelize.TotalCellChars {
		return fmt.Errorf("a cell holds at most %d characters", excelize.TotalCellChars)
	}
	for _, r := range text {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff {
			return fmt.Errorf("a cell cannot hold the control character %U; replace it first", r)
		}
	}
	return nil
}

// firstSureDay is the first on which all spreadsheets count days alike.
var firstSureDay = time.Date(1900, 3, 1, 0, 0, 0, 0, time.UTC)

// native returns the value in a sheet's own type, or nil if none holds it exactly.
func (s *sheetWriter) native(value any, kind plan.Kind) any {
	switch v := value.(type) {
	case bool:
		return v
	case int64:
		if v > -1e15 && v < 1e15 {
			return v
		}
	case float32:
		return s.native(decimalOf(v), kind)
	case float64:
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			return v
		}
	case decimal.Decimal:
		if len(strings.Trim(v.Coefficient().String(), "-0")) <= infer.SafeDigits {
			return v.InexactFloat64()
		}
	case time.Time:
		if kind == plan.TimestampTZ || v.Before(firstSureDay) || v.Year() > 9999 || v.Nanosecond()%1e6 != 0 {
			return nil
		}
		style := s.clockStyle
		if kind == plan.Date {
			style = s.dateStyle
		}
		return excelize.Cell{StyleID: style, Value: 61 + float64(v.UnixMilli()-firstSureDay.UnixMilli())/86400e3}
	}
	return nil
}

// decimalOf returns the float64 that prints as f does, so that 0.1 does not show as 0.100000001.
func decimalOf(f float32) float64 {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'g', -1, 32), 64) // a printed float always parses
	return wide
}
