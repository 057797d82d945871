// Package govalues copies Go values, and Arrow data of any type, into rows that an engine can take.
package govalues

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/source/files"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const batchRows = 32768

// column is a column that has not been copied yet.
type column struct {
	plan.Field
	// settled is set if no value can widen the type.
	settled bool
	value   func(row int) reflect.Value
}

// Structs copies a slice of structs, or of pointers to them.
func Structs(rows any) (*plan.Local, error) {
	v := reflect.ValueOf(rows)
	if v.Kind() != reflect.Slice && v.Kind() != reflect.Array || !isPlainStruct(v.Type().Elem()) {
		return nil, fmt.Errorf("a Go %T is not a slice of structs", rows)
	}
	t := v.Type().Elem()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	fields, err := fieldsOf(t)
	if err != nil {
		return nil, err
	}
	members, _, err := staticMembers(t, 0)
	if err != nil {
		return nil, err
	}
	columns := make([]column, len(fields))
	for i, f := range fields {
		_, settled, _ := staticType(f.goType, 0)
		columns[i] = column{members.Fields[i], settled, func(row int) reflect.Value { return f.of(v.Index(row)) }}
	}
	return build(columns, v.Len())
}

// Maps copies rows whose keys are column names. With no names, the columns are all the keys, sorted.
func Maps(rows []map[string]any, names []string) (*plan.Local, error) {
	keys := map[string]bool{}
	for _, row := range rows {
		for key := range row {
			keys[key] = true
		}
	}
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(keys))
	}
	columns := make([]column, len(names))
	for i, name := range names {
		if !keys[name] && len(rows) > 0 {
			return nil, fmt.Errorf("no map has the key %q%s", name, suggest.Hint(name, slices.Sorted(maps.Keys(keys))))
		}
		columns[i] = column{Field: plan.Field{Name: name}, value: func(row int) reflect.Value { return reflect.ValueOf(rows[row][name]) }}
	}
	return build(columns, len(rows))
}

// Columns copies slices of one length, each a column.
func Columns(named map[string]any, names []string) (*plan.Local, error) {
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(named))
	}
	columns, length := make([]column, len(names)), 0
	for i, name := range names {
		v := reflect.ValueOf(named[name])
		if v.Kind() != reflect.Slice && v.Kind() != reflect.Array {
			return nil, fmt.Errorf("column %q must be a slice, not %T", name, named[name])
		}
		if i > 0 && v.Len() != length {
			return nil, fmt.Errorf("column %q has %d values, but %q has %d", name, v.Len(), names[0], length)
		}
		t, settled, err := staticType(v.Type().Elem(), 0)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", name, err)
		}
		columns[i], length = column{plan.Field{Name: name, Type: t}, settled, v.Index}, v.Len()
	}
	return build(columns, length)
}

func checkNames(names []string) error {
	if len(names) == 0 {
		return errors.New("there are no columns")
	}
	seen := map[string]string{}
	for _, name := range names {
		if earlier, ok := seen[strings.ToLower(name)]; ok {
			return fmt.Errorf("the columns %q and %q must differ in more than case", earlier, name)
		}
		seen[strings.ToLower(name)] = name
	}
	return nil
}

func build(columns []column, rows int) (*plan.Local, error) {
	schema := make(plan.Schema, len(columns))
	for i, c := range columns {
		var last reflect.Type // values of one settled Go type need only one look
		for row := 0; row < rows && !c.settled; row++ {
			v := c.value(row)
			if !v.IsValid() || v.Type() == last {
				continue
			}
			var err error
			if c.Type, err = widen(c.Type, v, 0); err != nil {
				return nil, fmt.Errorf("column %q, index %d: %w", c.Name, row, err)
			}
			if _, settled, _ := staticType(v.Type(), 0); settled && (v.Kind() <= reflect.Float64 || v.Kind() == reflect.String) {
				last = v.Type()
			}
		}
		schema[i] = plan.Field{Name: c.Name, Type: withoutNull(c.Type)}
	}
	return fill(schema, rows, func(b array.Builder, column, row int) error { return appendValue(b, columns[column].value(row)) })
}

// fill builds the batches of a table, a column at a time.
func fill(schema plan.Schema, rows int, add func(b array.Builder, column, row int) error) (*plan.Local, error) {
	if err := checkNames(schema.Names()); err != nil {
		return nil, err
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(schema))
	var batches []arrow.RecordBatch
	for start := 0; start < rows; start += batchRows {
		end := min(start+batchRows, rows)
		builder.Reserve(end - start)
		for i, b := range builder.Fields() {
			for row := start; row < end; row++ {
				if err := add(b, i, row); err != nil {
					return nil, fmt.Errorf("column %q, index %d: %w", schema[i].Name, row, err)
				}
			}
		}
		batches = append(batches, builder.NewRecordBatch())
	}
	return local(schema, batches), nil
}

func local(schema plan.Schema, batches []arrow.RecordBatch) *plan.Local {
	l := &plan.Local{Columns: schema, Open: func(context.Context) (array.RecordReader, error) {
		return array.NewRecordReader(arrowtype.Schema(schema), batches)
	}}
	for _, batch := range batches {
		l.Rows += batch.NumRows()
	}
	return l
}

// Records copies rows of text below a header, and finds each column's type as for a CSV file.
func Records(records [][]string, options *files.Options) (*plan.Local, error) {
	if len(records) == 0 {
		return nil, errors.New("the records have no header")
	}
	columns, err := options.Decide("the records", records[0], func(rules *infer.Rules, profiles []infer.Profile) error {
		for i, record := range records[1:] {
			if len(record) != len(profiles) {
				return fmt.Errorf("the record at index %d has %d values, and the header %d", i+1, len(record), len(profiles))
			}
			for column, text := range record {
				profiles[column].Observe(rules, []byte(text), infer.Bare, int64(i+2))
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	schema := make(plan.Schema, len(columns))
	for i, c := range columns {
		schema[i] = plan.Field{Name: c.Name, Type: c.Type}
	}
	return fill(schema, len(records)-1, func(b array.Builder, column, row int) error {
		text := records[row+1][column]
		if !utf8.ValidString(text) {
			return fmt.Errorf("%.40q is not UTF-8", text)
		}
		return columns[column].Append(b, []byte(text), infer.Bare)
	})
}
