// Package jsonrows reads JSON arrays and JSON Lines as a table, with types
// that hold every value of every record.
package jsonrows

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Table is the records of one or more files.
type Table struct {
	Rules *infer.Rules
	Path  Path
	// AsksForText is set if the user wants some column as text, which takes a list of any length.
	AsksForText bool
	Rows        int64

	observer
	files    []input.Text
	settings map[[2]string]bool // the formats and compressions met, as DuckDB names them
	// longest is the length of the longest row, and size that of all.
	longest int
	size    int64
}

// Scan adds a file's records.
func (t *Table) Scan(ctx context.Context, text input.Text) error {
	r, err := openRecords(ctx, text, t.Path)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	t.parser, t.rules = &r.parser, t.Rules
	defer func() { t.parser = nil }() // the table is remembered, and the text need not be
	observe := func(line int64) error {
		if t.line, t.room = line, maxValues; t.AsksForText {
			t.room = math.MaxInt
		}
		isObject, err := t.row()
		r.odd = r.odd || !isObject
		return err
	}
	rows := int64(-1)
	for length := 0; err == nil; rows++ {
		length, err = r.next(observe)
		t.longest, t.size = max(t.longest, length), t.size+int64(length)
	}
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case t.Path != nil && !r.found:
		return fmt.Errorf("%s has nothing at the JSON path %s", text.Name, t.Path)
	case t.settings == nil:
		t.settings = map[[2]string]bool{}
	}
	t.Rows, t.files = t.Rows+rows, append(t.files, text)
	t.settings[[2]string{r.nativeFormat(), text.EngineCompression()}] = true
	return nil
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
	// Structs that lack most of their keys take far more memory than their text, and only our reader bounds that.
	d.native = d.native && d.inLists <= t.size+maxValues/10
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
	return t.root.t.Fields, native, append(d.notes, t.pathNotes()...), nil
}

// pathNotes suggests a path where each file is one row with a list of objects inside, as the reply of an API is.
func (t *Table) pathNotes() []string {
	path, _ := t.root.longestList()
	if t.Rows > int64(len(t.files)) || path == nil {
		return nil
	}
	path = slices.Concat(t.Path, path)
	return []string{fmt.Sprintf("%s is read as one row; JSONPath(%q) (--json-path '%[2]s') reads the list inside it as rows", t.files[0].Name, path.String())}
}
