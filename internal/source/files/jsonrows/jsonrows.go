// Package jsonrows reads JSON arrays and JSON Lines as a table, with types
// that hold every value of every record.
package jsonrows

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var errChanged = errors.New("the file has changed since it was first read")

// Table is the records of one or more files.
type Table struct {
	Rules *infer.Rules
	Rows  int64

	root     shape
	files    []input.Text
	settings map[[2]string]bool // the formats and compressions met, as DuckDB names them
}

// Scan adds a file's records.
func (t *Table) Scan(ctx context.Context, text input.Text) error {
	r, err := openRecords(text)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	rows := int64(0)
	for ; err == nil; rows++ {
		if err = r.next(); err == nil {
			err = r.placed(t.root.observe(t.Rules, r.asObject(), r.Lines+1, grid.MaxColumns))
		}
		if err == nil && rows%1024 == 0 {
			err = ctx.Err()
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case len(t.root.keys) > grid.MaxColumns:
		return fmt.Errorf("%s has more than %d different keys", text.Name, grid.MaxColumns)
	case t.settings == nil:
		t.settings = map[[2]string]bool{}
	}
	t.Rows, t.files = t.Rows+rows-1, append(t.files, text)
	t.settings[[2]string{r.nativeFormat(), text.EngineCompression()}] = true
	return nil
}

// asObject returns the record's nodes. Any other value becomes the one member, "value", of an object.
func (r *records) asObject() []node {
	if r.nodes[0].kind == isObject {
		return r.nodes
	}
	r.odd = true
	if r.nodes[0].kind == isNull {
		return []node{{kind: isObject, size: 1}}
	}
	r.nodes[0].key = []byte("value")
	return append([]node{{kind: isObject, size: len(r.nodes) + 1}}, r.nodes...)
}

func (r *records) placed(err error) error {
	if fault := (keyError{}); err != nil && errors.As(err, &fault) {
		return r.errorAt(fault.at, fault.error)
	}
	return err
}

// Names returns the columns' names.
func (t *Table) Names() []string { return grid.Names(t.root.keys) }

// Decide fixes the columns' types, given those that the user asked for by
// position. native are the settings with which DuckDB's reader gives the same
// values, or nil if it would not.
func (t *Table) Decide(asked []plan.Type) (columns plan.Schema, native []plan.Option, notes []string, err error) {
	if len(t.root.keys) == 0 {
		return nil, nil, nil, fmt.Errorf("%s holds no records with a key", t.files[0].Name)
	}
	d := &decider{rules: t.Rules, file: t.files[0].Name, native: len(t.settings) == 1 && t.Rules.Nulls == nil}
	if err := d.decideMembers(&t.root, asked); err != nil {
		return nil, nil, nil, err
	}
	for setting := range t.settings {
		if format, compression := setting[0], setting[1]; d.native && format != "" && compression != "" {
			if compression == "none" {
				compression = "uncompressed"
			}
			native = []plan.Option{
				{Name: "format", Value: format}, {Name: "records", Value: "true"},
				{Name: "compression", Value: compression},
			}
		}
	}
	return t.root.t.Fields, native, d.notes, nil
}

// Reader appends one file's records to builders.
type Reader struct {
	table   *Table
	records *records
}

// Open starts a pass over the file that was scanned i-th.
func (t *Table) Open(i int) (*Reader, error) {
	r, err := openRecords(t.files[i])
	return &Reader{t, r}, err
}

// AppendRow adds the next record to the first of the builders and returns its size, or returns io.EOF.
func (r *Reader) AppendRow(b *array.RecordBuilder) (size int, err error) {
	if err := r.records.next(); err != nil {
		return 0, err
	}
	return r.records.length, r.records.placed(r.table.root.appendMembers(b.Field, r.records.asObject(), r.table.Rules))
}

// Close closes the file.
func (r *Reader) Close() error { return r.records.Close() }
