// Package stream is the reader that engines hand their rows out through.
package stream

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
)

// Source is a running query. Its methods are never called at the same time.
type Source interface {
	// Fetch returns the next batch, or io.EOF with or after the last. It returns
	// soon after the query's context is cancelled.
	Fetch() (arrow.RecordBatch, error)
	// Close stops the query and frees its connection. It is called once.
	Close()
}

// Reader implements array.RecordReader. It closes its source as soon as the
// rows end, the context is cancelled or the reader is released.
type Reader struct {
	ctx     context.Context
	schema  *arrow.Schema
	refs    atomic.Int64
	unwatch func() bool
	current arrow.RecordBatch
	err     error
	read    atomic.Pointer[time.Time] // when rows were last fetched; nil during a fetch

	turn   chan struct{} // a lock that can be given up on; guards the rest
	source Source        // nil once closed
	ahead  []arrow.RecordBatch
	end    error
	budget *Budget // which lent the room for ahead
	owed   int64
}

// New returns a reader of source, whose query runs under ctx.
func New(ctx context.Context, schema *arrow.Schema, source Source) *Reader {
	r := &Reader{ctx: ctx, schema: schema, source: source, turn: make(chan struct{}, 1)}
	r.refs.Store(1)
	r.read.Store(new(time.Now()))
	r.unwatch = context.AfterFunc(ctx, func() { r.stop(Cause(ctx)) })
	return r
}

// ErrClosed is the cause with which an engine's Close cancels its queries.
var ErrClosed = errors.New("the database is closed")

// Cause returns why ctx was cancelled, as an error that wraps ctx.Err().
func Cause(ctx context.Context) error {
	if cause := context.Cause(ctx); !errors.Is(cause, ctx.Err()) {
		return &causeError{cause, ctx.Err()}
	}
	return context.Cause(ctx)
}

type causeError struct{ cause, err error }

func (e *causeError) Error() string   { return e.cause.Error() }
func (e *causeError) Unwrap() []error { return []error{e.cause, e.err} }

func (r *Reader) stop(why error) {
	r.turn <- struct{}{}
	defer func() { <-r.turn }()
	r.finish(why)
}

func (r *Reader) finish(why error) {
	if r.source != nil {
		r.source.Close()
		r.source, r.end = nil, why
	}
}

func (r *Reader) fetch() {
	if r.ctx.Err() != nil {
		r.finish(Cause(r.ctx))
		return
	}
	r.read.Store(nil)
	batch, err := r.source.Fetch()
	r.read.Store(new(time.Now()))
	if batch != nil && (err == nil || err == io.EOF) { //nolint:errorlint // an error that wraps EOF is a dropped connection
		r.ahead = append(r.ahead, batch)
	}
	if err != nil {
		r.finish(err)
	}
}

// Next moves to the next batch.
func (r *Reader) Next() bool {
	r.turn <- struct{}{}
	defer func() { <-r.turn }()
	if len(r.ahead) == 0 && r.source != nil {
		r.fetch()
	}
	if len(r.ahead) == 0 {
		if r.current = nil; r.end != io.EOF { //nolint:errorlint // an error that wraps EOF is a dropped connection
			r.err = r.end
		}
		return false
	}
	r.current, r.ahead[0], r.ahead = r.ahead[0], nil, r.ahead[1:]
	r.repay(r.owed / int64(len(r.ahead)+1))
	return true
}

// Schema returns the columns of the batches.
func (r *Reader) Schema() *arrow.Schema { return r.schema }

// RecordBatch returns the batch that Next moved to.
func (r *Reader) RecordBatch() arrow.RecordBatch { return r.current }

// Record is Arrow's older name for RecordBatch.
func (r *Reader) Record() arrow.RecordBatch { return r.current }

// Err returns the failure that ended the rows, if any.
func (r *Reader) Err() error { return r.err }

// Retain adds a reference.
func (r *Reader) Retain() { r.refs.Add(1) }

// Release drops a reference. The last one stops the query.
func (r *Reader) Release() {
	if r.refs.Add(-1) == 0 {
		r.unwatch()
		r.stop(errors.New("the reader was released"))
		r.turn <- struct{}{}
		r.repay(r.owed)
		<-r.turn
	}
}
