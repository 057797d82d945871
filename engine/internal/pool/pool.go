// Package pool makes several connections look like one session.
//
// Statements run side by side on pooled connections, with two exceptions. A
// setting is repeated on every connection. A transaction or a temporary object
// lives on one connection, the home, and the statements that need it take turns
// there.
package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
)

// Conn is a connection, used by one goroutine at a time.
type Conn interface {
	// Set runs a statement that changes a setting.
	Set(ctx context.Context, sql string) error
	// InTransaction reports whether the user has a transaction open.
	InTransaction() bool
	// Alive reports whether the connection can take another statement.
	Alive(ctx context.Context) bool
	Close()
}

type member struct {
	Conn
	version int // of the settings that it has
}

// Pool hands out connections. It is safe for concurrent use.
type Pool struct {
	dialect  *transpile.Dialect
	connect  func(context.Context) (Conn, error)
	slots    chan struct{}
	released atomic.Int64 // how many slots have been given back
	life     context.Context
	kill     context.CancelFunc
	leases   sync.WaitGroup

	turn chan struct{} // held by the lease on home
	home *member

	mu      sync.Mutex
	idle    []*member
	holder  *stream.Reader // the open reader on home
	session session
}

// New returns a pool that keeps to size connections, unless they all stay busy.
func New(dialect *transpile.Dialect, size int, connect func(context.Context) (Conn, error)) *Pool {
	p := &Pool{dialect: dialect, connect: connect, slots: make(chan struct{}, size), turn: make(chan struct{}, 1)}
	p.session.undoesSettings = dialect.Name == "postgres"
	p.life, p.kill = context.WithCancel(context.Background())
	return p
}

// Lease is the use of a connection.
type Lease struct {
	// Ctx ends with the caller's context, and when the pool is closed.
	Ctx  context.Context
	Conn Conn
	// Queries are the statements to run, in place of those given to Acquire.
	Queries []*transpile.Query

	pool    *Pool
	member  *member
	effects []effect
	atHome  bool
	undo    []func()
}

type homeKey struct{ *Pool }

// Peek returns a connection for looking at statements without running them.
func (p *Pool) Peek(ctx context.Context, queries ...*transpile.Query) (*Lease, error) {
	return p.acquire(ctx, queries, false)
}

// Acquire returns a connection for running the statements.
func (p *Pool) Acquire(ctx context.Context, queries ...*transpile.Query) (*Lease, error) {
	return p.acquire(ctx, queries, true)
}

func (p *Pool) acquire(ctx context.Context, queries []*transpile.Query, runs bool) (_ *Lease, err error) {
	if ctx.Err() != nil {
		return nil, stream.Cause(ctx)
	}
	l := &Lease{pool: p, Queries: queries}
	if runs {
		l.effects = effectsOf(queries, p.dialect)
	}
	p.mu.Lock()
	if p.life.Err() != nil {
		p.mu.Unlock()
		return nil, stream.ErrClosed
	}
	p.leases.Add(1)
	err = p.session.admit(l.effects)
	home := p.session.needsHome(queries, l.effects, p.dialect)
	p.mu.Unlock()

	parent := ctx
	ctx, cancel := context.WithCancelCause(ctx)
	unwatch := context.AfterFunc(p.life, func() { cancel(stream.ErrClosed) })
	l.Ctx, l.undo = ctx, []func(){p.leases.Done, func() { unwatch(); cancel(nil) }}
	if err == nil && home {
		err = l.takeHome(runs)
	} else if err == nil {
		err = l.takeAny()
	}
	if err == nil {
		err = l.catchUp()
	}
	if err != nil {
		if ctx.Err() != nil {
			err = stream.Cause(ctx)
		}
		if l.Release(); errors.Is(err, errPinned) {
			return p.acquire(parent, queries, runs)
		}
		return nil, err
	}
	l.Conn = l.member.Conn
	return l, nil
}

// patience is how long a statement waits, with no connection given back, before
// it opens another. Their holders may be waiting for this very statement.
const patience = time.Second

func (l *Lease) takeAny() (err error) {
	p := l.pool
	for waiting := true; waiting; {
		before := p.released.Load()
		select {
		case p.slots <- struct{}{}:
			waiting, l.undo = false, append(l.undo, func() { p.released.Add(1); <-p.slots })
		case <-time.After(patience):
			waiting = p.released.Load() != before
		case <-l.Ctx.Done():
			return l.Ctx.Err()
		}
	}
	l.member, err = p.fresh(l.Ctx)
	return err
}

func (p *Pool) fresh(ctx context.Context) (*member, error) {
	for {
		p.mu.Lock()
		last := len(p.idle) - 1
		if last < 0 {
			p.mu.Unlock()
			c, err := p.connect(ctx)
			if err != nil {
				return nil, err
			}
			return &member{Conn: c}, nil
		}
		m := p.idle[last]
		p.idle = p.idle[:last]
		p.mu.Unlock()
		if m.Alive(ctx) {
			return m, nil
		}
		m.Close()
	}
}

func (l *Lease) takeHome(runs bool) (err error) {
	p := l.pool
	if l.Ctx.Value(homeKey{p}) != nil {
		return errors.New("a query cannot start inside another while both use a transaction or a temporary table")
	}
	if runs { // an input may itself be read from home
		if err := l.spoolInputs(); err != nil {
			return err
		}
	}
	for !l.atHome {
		select {
		case p.turn <- struct{}{}:
			l.atHome = true
		case <-l.Ctx.Done():
			return l.Ctx.Err()
		case <-time.After(10 * time.Millisecond):
			p.mu.Lock()
			holder := p.holder
			p.mu.Unlock()
			if holder != nil {
				holder.Park(l.Ctx)
			}
		}
	}
	l.Ctx, l.undo = context.WithValue(l.Ctx, homeKey{p}, true), append(l.undo, func() { <-p.turn })
	if p.home != nil && !p.home.Alive(context.WithoutCancel(l.Ctx)) {
		p.mu.Lock()
		p.loseHome()
		err = p.session.admit(l.effects)
		p.mu.Unlock()
	}
	if err == nil && p.home == nil {
		p.home, err = p.fresh(l.Ctx)
	}
	l.member = p.home
	return err
}

func (p *Pool) loseHome() {
	p.home.Close()
	p.home = nil
	p.session.lose()
}

// errPinned says that a setting could not be repeated, so that only home has it.
var errPinned = errors.New("statements now run on one connection")

// catchUp repeats the user's settings on a connection that has missed some.
func (l *Lease) catchUp() error {
	p := l.pool
	p.mu.Lock()
	settings, version := p.session.settingsAfter(l.member.version), p.session.version
	p.mu.Unlock()
	for _, sql := range settings {
		err := l.member.Set(l.Ctx, sql)
		if err == nil {
			continue
		} else if l.Ctx.Err() != nil {
			return err
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.session.pinned = true; !l.atHome {
			return errPinned
		}
		p.session.settings = slices.DeleteFunc(p.session.settings, func(s setting) bool { return s.sql == sql })
		return fmt.Errorf("a new connection could not repeat an earlier setting, which no longer holds: %w", err)
	}
	l.member.version = version
	return nil
}

// Succeeded records what the statements did to the session.
func (l *Lease) Succeeded() {
	if len(l.effects) == 0 || !l.atHome { // elsewhere, no statement touches the session
		return
	}
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	s := &l.pool.session
	s.apply(l.effects, l.member.InTransaction())
	l.member.version = s.version
}

// Reading says that the lease lasts until the reader ends.
func (l *Lease) Reading(newReader func() *stream.Reader) *stream.Reader {
	if !l.atHome {
		return newReader()
	}
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	l.pool.holder = newReader()
	return l.pool.holder
}

// Release gives the connection back.
func (l *Lease) Release() {
	if p, m := l.pool, l.member; m != nil {
		surplus := false
		p.mu.Lock()
		if l.atHome {
			p.holder, p.session.inTransaction = nil, m.InTransaction()
		} else if surplus = len(p.idle) >= cap(p.slots) || m.InTransaction(); !surplus {
			p.idle = append(p.idle, m)
		}
		p.mu.Unlock()
		if surplus {
			m.Close()
		}
	}
	for _, undo := range slices.Backward(l.undo) {
		undo()
	}
}

// Close cancels every lease, waits for them, and closes the connections.
func (p *Pool) Close() {
	p.mu.Lock()
	p.kill()
	p.mu.Unlock()
	p.leases.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.home != nil {
		p.loseHome()
	}
	for _, m := range p.idle {
		m.Close()
	}
	p.idle = nil
}
