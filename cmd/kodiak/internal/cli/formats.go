package cli

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/internal/source/files/jsonrows"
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
		p.field(f.Name, strings.TrimSpace(f.Name) != f.Name) // bare, it would pass for a padded header
		p.line = append(p.line, ',')
	}
	if len(schema) > 0 {
		_ = p.endLine() // the writer keeps its error
	}
	return p
}

func (p *csvPrinter) field(text string, quoted bool) {
	if p.terminal {
		text = layout.Printable(text)
	}
	if quoted || text == "" || strings.ContainsAny(text, ",\"\r\n") {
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

func (p *csvPrinter) rows(batch arrow.RecordBatch) (err error) {
	for i := 0; i < int(batch.NumRows()) && err == nil; i++ {
		for _, column := range batch.Columns() {
			if !cell.IsNull(column, i) {
				p.field(cell.Text(column, i), false)
			}
			p.line = append(p.line, ',')
		}
		err = p.endLine()
	}
	return err
}

func (*csvPrinter) end(bool) error { return nil }

type jsonPrinter struct {
	w      io.Writer
	schema plan.Schema
}

func (p jsonPrinter) rows(batch arrow.RecordBatch) error {
	reader, err := array.NewRecordReader(batch.Schema(), []arrow.RecordBatch{batch})
	if err != nil {
		return err
	}
	defer reader.Release()
	return jsonrows.Write(p.w, p.schema, reader, false)
}

func (jsonPrinter) end(bool) error { return nil }

type tablePrinter struct {
	w      io.Writer
	schema plan.Schema
	width  int
	page   *layout.Grid
}

func (p *tablePrinter) rows(batch arrow.RecordBatch) error {
	for i := range int(batch.NumRows()) {
		if p.page.Len() == pageRows {
			if err := p.end(true); err != nil {
				return err
			}
			p.page = layout.New(p.schema)
		}
		p.page.Add(batch, i)
	}
	return nil
}

func (p *tablePrinter) end(more bool) error { return p.page.Write(p.w, p.width, more) }

// linePrinter prints EXPLAIN's lines as they are.
type linePrinter struct{ w io.Writer }

func (p linePrinter) rows(batch arrow.RecordBatch) (err error) {
	for i := 0; i < int(batch.NumRows()) && err == nil; i++ {
		_, err = fmt.Fprintln(p.w, layout.Printable(cell.Text(batch.Column(0), i)))
	}
	return err
}

func (linePrinter) end(bool) error { return nil }
