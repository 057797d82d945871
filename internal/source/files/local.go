package files

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// A batch ends at whichever limit it reaches first.
const (
	batchRows  = 16384
	batchBytes = 8 << 20
)

// rowAppender reads one file into Arrow builders.
type rowAppender interface {
	// AppendRow adds the next row and returns its size in bytes, or returns io.EOF.
	AppendRow(*array.RecordBuilder) (int, error)
	Close() error
}

// local returns the rows of all the files as Go decodes them.
func (j *job) local(columns plan.Schema, open func(ctx context.Context, file int) (rowAppender, error)) *plan.Local {
	fileColumn, names := -1, j.Files
	if j.options.FileColumn != "" {
		fileColumn = len(columns)
		columns = append(slices.Clone(columns), plan.Field{Name: j.options.FileColumn, Type: plan.Of(plan.String)})
	}
	return &plan.Local{Columns: columns, Rows: j.Rows, Open: func(ctx context.Context) (array.RecordReader, error) {
		builder := array.NewRecordBuilder(memory.DefaultAllocator, arrowtype.Schema(columns))
		r := &batchReader{cancelled: ctx.Err, builder: builder, names: names, fileColumn: fileColumn}
		r.open = func(file int) (rowAppender, error) { return open(ctx, file) }
		r.references.Store(1)
		return r, nil
	}}
}

// batchReader reads the files one after another. It is not built on iter.Pull,
// which must not be resumed from an engine's changing threads.
type batchReader struct {
	references atomic.Int64
	cancelled  func() error
	builder    *array.RecordBuilder
	names      []string
	fileColumn int
	open       func(file int) (rowAppender, error)

	file  int
	rows  rowAppender // of that file, once it is open
	batch arrow.RecordBatch
	err   error
}

func (r *batchReader) Schema() *arrow.Schema          { return r.builder.Schema() }
func (r *batchReader) RecordBatch() arrow.RecordBatch { return r.batch }
func (r *batchReader) Record() arrow.RecordBatch      { return r.batch }
func (r *batchReader) Err() error                     { return r.err }
func (r *batchReader) Retain()                        { r.references.Add(1) }

func (r *batchReader) Release() {
	if r.references.Add(-1) == 0 {
		r.closeFile()
	}
}

func (r *batchReader) closeFile() {
	if r.rows != nil {
		_ = r.rows.Close() // nothing was written
		r.rows = nil
	}
}

func (r *batchReader) Next() bool {
	if r.err == nil {
		r.err = r.cancelled()
	}
	rows := 0
	for bytes := 0; r.err == nil && r.file < len(r.names) && rows < batchRows && bytes < batchBytes; {
		size, err := r.appendRow()
		if errors.Is(err, io.EOF) {
			r.closeFile()
			r.file++
			continue
		}
		rows, bytes, r.err = rows+1, bytes+size, err
	}
	if r.batch = nil; r.err == nil && rows > 0 {
		r.batch = r.builder.NewRecordBatch()
	}
	return r.batch != nil
}

func (r *batchReader) appendRow() (size int, err error) {
	if r.rows == nil {
		rows, err := r.open(r.file)
		if err != nil {
			return 0, err
		}
		r.rows = rows
	}
	if size, err = r.rows.AppendRow(r.builder); err == nil && r.fileColumn >= 0 {
		r.builder.Field(r.fileColumn).(*array.StringBuilder).Append(r.names[r.file])
	}
	return size, err
}
