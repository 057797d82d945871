package duckdb

import (
	"fmt"
	"time"
)

// DuckDB cannot be interrupted while it parses and plans, which takes seconds for
// a huge statement. Cancelling and closing leave that to end by itself. They do
// wait for every other phase, so that no statement commits after its error.

// planningGrace is how long they wait for the planner.
const planningGrace = 300 * time.Millisecond

// plan calls step, in which DuckDB plans.
func (r *run) plan(step func()) {
	r.planning.Store(true)
	defer r.planning.Store(false)
	step()
}

// planning reports whether DuckDB is planning any statement.
func (db *database) planning() (found bool) {
	db.runs.Range(func(_, r any) bool {
		found = r.(*run).planning.Load()
		return !found
	})
	return found
}

// waitUnlessPlanning reports whether done was closed.
func waitUnlessPlanning(done <-chan struct{}, planning func() bool) bool {
	for wait := planningGrace; ; wait = planningGrace / 10 {
		select {
		case <-done:
			return true
		case <-time.After(wait):
			if planning() {
				return false
			}
		}
	}
}

// unlessCancelled returns what work does, or the cause of a cancellation that finds r planning.
func unlessCancelled[T any](r *run, work func() (T, error)) (T, error) {
	var value, zero T
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if p := recover(); p != nil { // which no caller could catch on this goroutine
				err = fmt.Errorf("running a statement on DuckDB panicked: %v", p)
			}
		}()
		value, err = work()
	}()
	select {
	case <-done:
	case <-r.ctx.Done():
		if !waitUnlessPlanning(done, r.planning.Load) {
			return zero, r.explain(r.ctx.Err())
		}
	}
	return value, err
}
