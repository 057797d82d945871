package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/cell"
	"github.com/kodiakframe/kodiak/internal/grid"
	"github.com/kodiakframe/kodiak/internal/statement"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// csvPrinter writes NULL as nothing and empty text as "", which encoding/csv cannot.
type csvPrinter struct {
	w        *bufio.Writer
	terminal bool
	line     []byte
}

func newCSVPrinter(w *bufio.Writer, schema plan.Schema, terminal bool) *csvPrinter {
	p := &csvPrinter{w: w, terminal: terminal}
	for _, f := range schema {
		p.field(f.Name)
		p.line = append(p.line, ',')
	}
	if len(schema) > 0 {
		_ = p.endLine() // the writer keeps its error
	}
	return p
}

func (p *csvPrinter) field(text string) {
	if p.terminal {
		text = grid.Printable(text)
	}
	if text == "" || strings.ContainsAny(text, ",\"\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	p.line = append(p.line, text...)
}

func (p *csvPrinter) endLine() error {
	p.line[len(p.line)-1] = '\n'
	_, err := p.w.Write(p.line)
	p.line = p.line[:0]
	return err
}

func (p *csvPrinter) row(batch arrow.RecordBatch, i int) error {
	for _, column := range batch.Columns() {
		if !cell.IsNull(column, i) {
			p.field(cell.Text(column, i))
		}
		p.line = append(p.line, ',')
	}
	return p.endLine()
}

func (*csvPrinter) end(bool) error { return nil }

type jsonPrinter struct {
	w      *bufio.Writer
	schema plan.Schema
	line   []byte
}

func newJSONPrinter(w *bufio.Writer, schema plan.Schema) *jsonPrinter {
	return &jsonPrinter{w: w, schema: statement.DistinctNames(schema)}
}

func (p *jsonPrinter) row(batch arrow.RecordBatch, i int) error {
	p.line = append(appendObject(p.line[:0], p.schema, batch.Column, i), '\n')
	_, err := p.w.Write(p.line)
	return err
}

func (*jsonPrinter) end(bool) error { return nil }

func appendObject(b []byte, members plan.Schema, column func(int) arrow.Array, i int) []byte {
	b = append(b, '{')
	for j, f := range members {
		if j > 0 {
			b = append(b, ',')
		}
		b = appendJSON(append(appendString(b, f.Name), ':'), f.Type, column(j), i)
	}
	return append(b, '}')
}

func appendJSON(b []byte, t plan.Type, column arrow.Array, i int) []byte {
	if cell.IsNull(column, i) {
		return append(b, "null"...)
	}
	switch column := column.(type) {
	case *array.Struct:
		return appendObject(b, t.Fields, column.Field, i)
	case *array.List:
		b = append(b, '[')
		from, to := column.ValueOffsets(i)
		for j := from; j < to; j++ {
			if j > from {
				b = append(b, ',')
			}
			b = appendJSON(b, *t.Elem, column.ListValues(), int(j))
		}
		return append(b, ']')
	case *array.Boolean:
		return strconv.AppendBool(b, column.Value(i))
	}
	text := cell.Text(column, i)
	if t.IsNumeric() {
		switch strings.ToLower(strings.TrimPrefix(text, "+")) {
		case "nan":
			return append(b, `"NaN"`...)
		case "inf", "infinity":
			return append(b, `"Infinity"`...)
		case "-inf", "-infinity":
			return append(b, `"-Infinity"`...)
		}
		return append(b, text...)
	}
	if t.Kind == plan.Other && (t.Native == "json" || t.Native == "jsonb") {
		if compact := bytes.NewBuffer(b); json.Compact(compact, []byte(text)) == nil {
			return compact.Bytes()
		}
	}
	return appendString(b, text)
}

// appendString escapes what JSON requires, and the other controls that a terminal obeys.
func appendString(b []byte, text string) []byte {
	b = append(b, '"')
	for _, c := range text {
		switch {
		case c == '"' || c == '\\':
			b = append(b, '\\', byte(c))
		case c == '\n':
			b = append(b, `\n`...)
		case unicode.IsControl(c):
			b = fmt.Appendf(b, `\u%04x`, c)
		default:
			b = utf8.AppendRune(b, c)
		}
	}
	return append(b, '"')
}
