package cpython

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

const (
	// idleLife is how long a worker waits for another batch, with its imports loaded.
	idleLife = time.Minute
	// patience is how long a batch waits for a busy worker before it gets one
	// of its own, so that one query's hang does not hold up the others.
	patience = 500 * time.Millisecond
	// mostFunctions bounds the memory that dropped functions hold in a worker.
	mostFunctions = 256
)

var errClosed = errors.New("the database is closed")

// Pool is the workers of one interpreter, which all functions share. It starts
// them on demand and ends those that stay idle.
type Pool struct {
	python string
	size   int
	freed  chan struct{}

	mu     sync.Mutex
	all    map[*worker]bool
	idle   []*worker
	closed bool
}

// NewPool returns a pool that runs size workers, and more only while those are stuck.
func NewPool(python string, size int) *Pool {
	size = max(size, 1)
	return &Pool{python: python, size: size, freed: make(chan struct{}, size), all: map[*worker]bool{}}
}

func (p *Pool) acquire(ctx context.Context) (*worker, error) {
	for overdue := false; ; {
		if w, err := p.take(overdue); w != nil || err != nil {
			return w, err
		}
		select {
		case <-p.freed:
		case <-time.After(patience):
			overdue = true
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// take returns nil if the caller should wait.
func (p *Pool) take(overdue bool) (*worker, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, errClosed
	}
	for len(p.idle) > 0 {
		w := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		if w.retire.Stop(); w.isAlive() {
			return w, nil
		}
		delete(p.all, w)
	}
	if len(p.all) >= p.size && !overdue {
		return nil, nil
	}
	w, err := startWorker(p.python)
	if err == nil {
		p.all[w] = true
	}
	return w, err
}

func (p *Pool) release(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if w.isAlive() && len(w.loaded) < mostFunctions && !p.closed {
		p.idle = append(p.idle, w)
		w.retire = time.AfterFunc(idleLife, func() { p.retire(w) })
	} else {
		w.stop()
		delete(p.all, w)
	}
	select {
	case p.freed <- struct{}{}:
	default:
	}
}

func (p *Pool) retire(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(p.idle, w); i >= 0 {
		p.idle = slices.Delete(p.idle, i, i+1)
		w.stop()
		delete(p.all, w)
	}
}

// Close ends every worker, busy or not, and waits until they are gone.
func (p *Pool) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, w := range p.idle {
		w.retire.Stop()
	}
	for w := range p.all {
		w.stop()
	}
	p.closed, p.all, p.idle = true, nil, nil
	return nil
}
