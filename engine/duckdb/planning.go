package duckdb

import (
	"context"
	"time"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
)

const (
	// longStatement is the size from which planning may take seconds.
	longStatement = 1 << 10
	// planningGrace is how long a cancelled call waits for DuckDB to stop.
	planningGrace = 300 * time.Millisecond
)

// unlessCancelled calls start. DuckDB cannot be interrupted while it plans, so a
// cancelled call leaves that to end by itself, and then discards what it gives.
func unlessCancelled[T any](ctx context.Context, q *transpile.Query, start func(context.Context, *transpile.Query) (T, error), discard func(T)) (T, error) {
	if len(q.SQL) < longStatement || ctx.Done() == nil {
		return start(ctx, q)
	}
	var value, zero T
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		value, err = start(ctx, q)
	}()
	select {
	case <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case <-done:
		return value, err
	case <-time.After(planningGrace):
	}
	go func() {
		if <-done; err == nil {
			discard(value)
		}
	}()
	return zero, stream.Cause(ctx)
}
