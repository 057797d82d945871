package duckdb

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
)

// turns keeps writes of one name apart. DuckDB's transactions conflict only on
// rows that exist, so two could each insert the same new key. No other process
// can write to the file, so it is enough to do this here.
type turns struct {
	clock atomic.Uint64 // advances as each turn ends

	mu     sync.Mutex
	byName map[string]*turn
}

// turn is held from a write until its transaction ends.
type turn struct {
	free          chan struct{} // closed when it is given back; nil while no one holds it
	inTransaction bool          // the holder waits for the user's COMMIT, which may never come
	ended         uint64
}

func (ts *turns) take(ctx context.Context, c *conn, name string) error {
	for name != "" {
		free, err := ts.try(c, name)
		if free == nil {
			return err
		}
		select {
		case <-free:
		case <-ctx.Done():
			return stream.Cause(ctx)
		}
	}
	return nil
}

// try takes a turn, or fails, or returns what to wait for.
func (ts *turns) try(c *conn, name string) (free <-chan struct{}, err error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if ts.byName == nil {
		ts.byName = map[string]*turn{}
	}
	t := ts.byName[name]
	if t == nil {
		t = &turn{}
		ts.byName[name] = t
	}
	switch {
	case slices.Contains(c.held, t):
	case t.free != nil && t.inTransaction:
		return nil, fmt.Errorf("an open transaction has written %s, and this write would not see its rows; try again when it has ended", name)
	case t.free != nil:
		return t.free, nil
	case c.inTransaction && t.ended > c.began:
		return nil, fmt.Errorf("%s was written after this transaction began, and this write would not see those rows; roll back and try again", name)
	default:
		t.free, t.inTransaction, c.held = make(chan struct{}), c.inTransaction, append(c.held, t)
	}
	return nil, nil
}

func (ts *turns) giveBack(c *conn) {
	if c.held == nil {
		return
	}
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, t := range c.held {
		close(t.free)
		t.free, t.ended = nil, ts.clock.Add(1)
	}
	c.held = nil
}
