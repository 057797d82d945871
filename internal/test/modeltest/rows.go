package modeltest

import (
	"context"
	"fmt"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Rows returns the case's rows: a column "row" that counts from 0, and then each
// feature. Floats have the given kind, unless the model takes Float64. With lists
// set, each input is one list column.
func (c *Case) Rows(floats plan.Kind, lists bool) *plan.Local {
	schema := plan.Schema{{Name: "row", Type: plan.Of(plan.Int64)}}
	for i, in := range c.Graph.Inputs {
		t := plan.Of(in.Kind)
		if in.Kind == plan.Float32 {
			t = plan.Of(floats)
		}
		if lists {
			schema = append(schema, plan.Field{Name: fmt.Sprint("list_", i), Type: plan.ListOf(t)})
			continue
		}
		for column := range in.Width {
			schema = append(schema, plan.Field{Name: fmt.Sprintf("f%d_%d", i, column), Type: t})
		}
	}
	return c.table(schema, lists)
}

func (c *Case) table(schema plan.Schema, lists bool) *plan.Local {
	return &plan.Local{Columns: schema, Rows: int64(len(c.Inputs)), Open: func(context.Context) (array.RecordReader, error) {
		builder := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(schema))
		defer builder.Release()
		for row, inputs := range c.Inputs {
			cells := []any{float64(row)}
			for _, input := range inputs {
				if lists {
					input = []any{input}
				}
				cells = append(cells, input...)
			}
			for i, value := range cells {
				build(builder.Field(i), value)
			}
		}
		batch := builder.NewRecordBatch()
		defer batch.Release()
		return array.NewRecordReader(batch.Schema(), []arrow.RecordBatch{batch})
	}}
}

func build(b array.Builder, value any) {
	if value == nil {
		b.AppendNull()
		return
	}
	switch b := b.(type) {
	case *array.Float32Builder:
		b.Append(float32(value.(float64)))
	case *array.Float64Builder:
		b.Append(value.(float64))
	case *array.Int64Builder:
		b.Append(int64(value.(float64)))
	case *array.BooleanBuilder:
		b.Append(value.(bool))
	case *array.StringBuilder:
		b.Append(value.(string))
	case *array.ListBuilder:
		b.Append(true)
		for _, element := range value.([]any) {
			build(b.ValueBuilder(), element)
		}
	}
}

// Read returns, for [Case.Check], the columns of a result whose first is "row". It releases the reader.
func (c *Case) Read(t testing.TB, reader array.RecordReader) map[string][]any {
	t.Helper()
	defer reader.Release()
	got, rows := map[string][]any{}, 0
	for reader.Next() {
		batch := reader.RecordBatch()
		rows += int(batch.NumRows())
		for i, column := range batch.Columns() {
			name := batch.ColumnName(i)
			if got[name] == nil {
				got[name] = make([]any, len(c.Inputs))
			}
			for at := range column.Len() {
				got[name][cell.Value(batch.Column(0), at).(int64)] = PlainCell(cell.Value(column, at))
			}
		}
	}
	check(t, reader.Err())
	if rows != len(c.Inputs) {
		t.Fatalf("got %d rows, want %d", rows, len(c.Inputs))
	}
	return got
}

// PlainCell returns a Go value as a [Case] holds it.
func PlainCell(value any) any {
	switch v := value.(type) {
	case int64:
		return float64(v)
	case float32:
		return float64(v)
	case []any:
		for i := range v {
			v[i] = PlainCell(v[i])
		}
	}
	return value
}
