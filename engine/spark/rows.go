package spark

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// rows is the source of a query's reader.
type rows struct {
	query     *prepared
	execution *execution
	columns   plan.Schema
	schema    *arrow.Schema
	pending   *ipc.Reader // of the last response
	done      func()
}

// query starts the query, and waits for its first rows or its failure.
func (p *prepared) query(ctx context.Context, columns plan.Schema) (_ *rows, err error) {
	if columns == nil {
		if columns, err = p.describe(ctx); err != nil {
			return nil, err
		}
	}
	relation, err := p.typed(columns)
	if err != nil {
		return nil, err
	}
	r := &rows{query: p, columns: columns, schema: arrowtype.Schema(columns)}
	p.sent = ctx.Err() == nil
	if r.execution, err = p.session.execute(ctx, fields{"root": relation}); err != nil {
		return nil, err
	}
	if err := r.receive(); err != nil && err != io.EOF { //nolint:errorlint // an error that wraps EOF is a dropped connection
		r.execution.close()
		return nil, err
	}
	return r, nil
}

// typed returns the query as a relation whose columns have the given types.
// Spark's own differ, for one in the digits of a decimal product.
func (p *prepared) typed(columns plan.Schema) (fields, error) {
	if len(columns) == 0 {
		return p.relation(p.sql), nil
	}
	var names, casts []any
	for i, column := range columns {
		name, to := "c"+strconv.Itoa(i), column.Type.Plain()
		if to.Kind == plan.Other {
			to = plan.Of(plan.String)
		}
		cast, err := transpile.RenderExpr(p.dialect, plan.Apply(plan.OpCast, to, &plan.Column{Name: name, T: column.Type}))
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", column.Name, err)
		}
		names, casts = append(names, name), append(casts, fields{"expression_string.expression": cast.SQL + " AS " + name})
	}
	return fields{"project": fields{"expressions": casts, "input.to_df": fields{"input": p.relation(p.sql), "column_names": names}}}, nil
}

func (r *rows) receive() error {
	data, err := r.execution.next()
	if err == nil {
		r.pending, err = ipc.NewReader(bytes.NewReader(data))
	}
	return err
}

// Fetch implements stream.Source.
func (r *rows) Fetch() (arrow.RecordBatch, error) {
	for {
		if r.pending != nil && r.pending.Next() {
			if batch := r.pending.RecordBatch(); batch.NumRows() > 0 && len(r.columns) > 0 {
				batch = relabel(r.schema, batch)
				return batch, vectors.CheckInput(batch, r.schema)
			}
			continue
		}
		if r.pending != nil && r.pending.Err() != nil {
			return nil, fmt.Errorf("reading Spark's rows: %w", r.pending.Err())
		}
		if err := r.receive(); err != nil {
			return nil, err
		}
	}
}

// Close implements stream.Source.
func (r *rows) Close() {
	r.execution.close()
	r.query.close()
	r.done()
}

// relabel gives a batch the names in schema, down to those of lists' elements.
// It shares the batch's memory, and keeps it from being released.
func relabel(schema *arrow.Schema, batch arrow.RecordBatch) arrow.RecordBatch {
	columns, described := make([]arrow.Array, batch.NumCols()), schema.Fields()
	for i, column := range batch.Columns() {
		columns[i] = array.MakeFromData(relabelData(described[i].Type, column.Data()))
		described[i].Type = columns[i].DataType()
	}
	return array.NewRecordBatch(arrow.NewSchema(described, nil), columns, batch.NumRows())
}

func relabelData(t arrow.DataType, data arrow.ArrayData) arrow.ArrayData {
	nested, isNested := t.(arrow.NestedType)
	switch {
	case t.ID() == arrow.NULL: // which the dialect holds as text
		return array.NewData(t, data.Len(), []*memory.Buffer{nil}, nil, data.Len(), 0)
	case t.ID() == arrow.TIMESTAMP && data.DataType().ID() == arrow.TIMESTAMP: // an instant is labelled with the session's zone
		return array.NewData(t, data.Len(), data.Buffers(), nil, data.NullN(), data.Offset())
	case !isNested || data.DataType().ID() != t.ID():
		return data
	}
	children := make([]arrow.ArrayData, len(data.Children()))
	for i, child := range data.Children() {
		children[i] = relabelData(nested.Fields()[i].Type, child)
	}
	return array.NewData(t, data.Len(), data.Buffers(), children, data.NullN(), data.Offset())
}
