package stream

import (
	"context"
	"io"
	"sync/atomic"
	"time"
)

// Budget is room, in bytes, for the rows that readers have read ahead.
type Budget struct{ left atomic.Int64 }

// NewBudget returns a budget of that many bytes.
func NewBudget(bytes int64) *Budget {
	b := &Budget{}
	b.left.Store(bytes)
	return b
}

// Left returns the room that is not in use.
func (b *Budget) Left() int64 { return b.left.Load() }

// Park reads the remaining rows into memory, so that the connection is free for
// another statement. It stops where the budget, which may be nil, runs out. It
// may be called from any goroutine.
func (r *Reader) Park(ctx context.Context, budget *Budget) {
	for more := true; more && ctx.Err() == nil; {
		select {
		case r.turn <- struct{}{}:
		case <-ctx.Done():
			return
		}
		had := len(r.ahead)
		if more = r.source != nil && (budget == nil || budget.Left() > 0); more {
			r.fetch()
		}
		if budget != nil && len(r.ahead) > had {
			r.budget = budget
			for _, column := range r.ahead[had].Columns() {
				r.repay(-int64(column.Data().SizeInBytes()))
			}
		}
		<-r.turn
	}
}

func (r *Reader) repay(bytes int64) {
	if r.budget != nil {
		r.owed -= bytes
		r.budget.left.Add(bytes)
	}
}

// ReadAhead reads all the rows into memory, and returns the failure that ended them, if any.
func (r *Reader) ReadAhead() error {
	r.Park(context.Background(), nil)
	if r.end == io.EOF { //nolint:errorlint // an error that wraps EOF is a dropped connection
		return nil
	}
	return r.end
}

// Unread returns how long it is since rows were last fetched. It may be called from any goroutine.
func (r *Reader) Unread() time.Duration {
	if last := r.read.Load(); last != nil {
		return time.Since(*last)
	}
	return 0
}
