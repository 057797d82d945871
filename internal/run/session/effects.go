package session

import (
	"context"
	"sync/atomic"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
)

type ranKey struct{}

// NoteRan says that the action of ctx has run a statement that is not a query, such as INSERT … RETURNING.
func NoteRan(ctx context.Context) {
	if ran, ok := ctx.Value(ranKey{}).(*atomic.Bool); ok {
		ran.Store(true)
	}
}

// Stream compiles an action and streams its rows. A failure after [NoteRan]
// wraps [engine.ErrOutcomeUnknown], so that nobody takes the write for undone.
func Stream(ctx context.Context, compile func(context.Context) (*Compiled, error)) (c *Compiled, reader array.RecordReader, err error) {
	var ran atomic.Bool
	c, err = compile(context.WithValue(ctx, ranKey{}, &ran))
	if err == nil {
		reader, err = c.Engine.Query(ctx, c.Query)
	}
	switch {
	case !ran.Load():
		return c, reader, err
	case err != nil:
		return nil, nil, afterWriteError{err}
	}
	return c, afterWriteReader{reader}, nil
}

type afterWriteError struct{ err error }

func (e afterWriteError) Error() string   { return e.err.Error() + " (after the statement had run)" }
func (e afterWriteError) Unwrap() []error { return []error{e.err, engine.ErrOutcomeUnknown} }

type afterWriteReader struct{ array.RecordReader }

func (r afterWriteReader) Err() error {
	if err := r.RecordReader.Err(); err != nil {
		return afterWriteError{err}
	}
	return nil
}
