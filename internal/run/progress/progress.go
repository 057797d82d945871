// Package progress lets whoever waits for a query ask the engine how far it is.
package progress

import (
	"context"
	"sync"
	"time"
)

// Meter follows the queries that run under one context. The zero value is ready.
type Meter struct {
	mu    sync.Mutex
	read  func() float64
	since time.Time
}

type key struct{}

// With returns a context whose queries report to m.
func With(ctx context.Context, m *Meter) context.Context { return context.WithValue(ctx, key{}, m) }

// From returns the meter of ctx, or nil.
func From(ctx context.Context) *Meter {
	m, _ := ctx.Value(key{}).(*Meter)
	return m
}

// Follow makes read the source of [Meter.Fraction] until stop is called, unless another query is.
func (m *Meter) Follow(read func() float64) (stop func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.read != nil {
		return func() {}
	}
	m.read, m.since = read, time.Now()
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.read = nil
	}
}

// Wait tells the meter of ctx, if any, of a query whose engine cannot say how far it is.
func Wait(ctx context.Context) (stop func()) {
	if m := From(ctx); m != nil {
		return sync.OnceFunc(m.Follow(func() float64 { return -1 }))
	}
	return func() {}
}

// Elapsed returns how long the query has run, or 0 if there is none.
func (m *Meter) Elapsed() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.read == nil {
		return 0
	}
	return time.Since(m.since)
}

// Fraction returns how much of the query is done, from 0 to 1, or a negative number if that is unknown.
func (m *Meter) Fraction() float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.read == nil {
		return -1
	}
	return min(m.read(), 1)
}
