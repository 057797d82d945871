package duckdb

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
)

// turns keeps writes of one name apart. DuckDB's transactions conflict only on
// rows that exist, so two could each insert the same new key. No other process
// can write to the file, so it is enough to do this here.
type turns struct {
	clock atomic.Uint64 // advances as each turn ends

	byName sync.Map
	mu     sync.Mutex // guards the fields of each turn
}

// turn is held from a write until its transaction ends.
type turn struct {
	free          chan struct{} // closed when it is given back; nil while no one holds it
	inTransaction bool          // the holder waits for the user's COMMIT, which may never come
	ended         uint64
	// running has a place for each statement. The holder's takes them all, or an append
	// could commit to a table that the holder has read and is about to replace.
	running *semaphore.Weighted
}

const allPlaces = math.MaxInt32

func (ts *turns) named(name string) *turn {
	t, _ := ts.byName.LoadOrStore(name, &turn{running: semaphore.NewWeighted(allPlaces)})
	return t.(*turn)
}

func (t *turn) enter(ctx context.Context, places int64) (leave func(), err error) {
	if t.running.Acquire(ctx, places) != nil {
		return nil, stream.Cause(ctx)
	}
	return func() { t.running.Release(places) }, nil
}

// alone takes a turn for c, and waits for the statements that are running under its name.
func (ts *turns) alone(ctx context.Context, c *conn, name string) (leave func(), err error) {
	for t := ts.named(name); ; {
		free, err := ts.try(c, t, name)
		if err != nil {
			return nil, err
		} else if free == nil {
			return t.enter(ctx, allPlaces)
		}
		select {
		case <-free:
		case <-ctx.Done():
			return nil, stream.Cause(ctx)
		}
	}
}

// try takes a turn, or fails, or returns what to wait for.
func (ts *turns) try(c *conn, t *turn, name string) (free <-chan struct{}, err error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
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
