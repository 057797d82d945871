package interp

import (
	"context"
	"sync"
	"time"
)

// background is what context.Background gives to cells. A notebook makes one
// context in its first cell and uses it in all the rest, so an interrupt must
// cancel it for the running cell and leave it usable in the next.
type background struct {
	values context.Context

	mu     sync.Mutex
	inner  context.Context // this type is a context
	cancel context.CancelFunc
}

func (b *background) current() context.Context {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.inner
}

// renew undoes an interrupt, and returns the function that makes the next one.
func (b *background) renew() context.CancelFunc {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.inner == nil || b.inner.Err() != nil {
		b.inner, b.cancel = context.WithCancel(b.values)
	}
	return b.cancel
}

func (*background) Deadline() (time.Time, bool) { return time.Time{}, false }
func (b *background) Done() <-chan struct{}     { return b.current().Done() }
func (b *background) Err() error                { return b.current().Err() }
func (b *background) Value(key any) any         { return b.current().Value(key) }
func (*background) String() string              { return "context.Background" }
