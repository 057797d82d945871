package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
)

// Lease is the use of a connection.
type Lease struct {
	// Ctx ends with the caller's context, and when the pool is closed.
	Ctx  context.Context
	Conn Conn
	// Queries are the statements to run, in place of those given to Acquire.
	Queries []*transpile.Query

	pool      *Pool
	request   *request
	outer     *Lease // the lease whose input this one reads
	cancel    context.CancelCauseFunc
	served    chan error
	succeeded bool
	undo      []func()

	// The pool's lock guards these.
	member  *member
	atHome  bool
	moot    bool           // there is nothing left for the statements to do
	pressed bool           // it takes home if nothing else is free
	reader  *stream.Reader // of its rows
	blocked time.Time      // since when it, or its input, has waited for a connection
	parking bool           // its rows are being read ahead
}

type leaseKey struct{ *Pool }

// Peek returns a connection for looking at statements without running them.
func (p *Pool) Peek(ctx context.Context, queries ...*transpile.Query) (*Lease, error) {
	return p.acquire(ctx, newRequest(p.Dialect, queries, false))
}

// Acquire returns a connection for running the statements.
func (p *Pool) Acquire(ctx context.Context, queries ...*transpile.Query) (*Lease, error) {
	r := newRequest(p.Dialect, queries, true)
	for i := 0; i < len(queries) && p.Reach != nil; i++ {
		switch p.Reach(queries[i].SQL) {
		case Sequences:
			r.draws = true
		case Visible:
			r.effects = append(r.effects, effect{kind: touches})
		case Hidden:
			r.effects = append(r.effects, effect{kind: pins})
		case Nowhere:
		}
	}
	return p.acquire(ctx, r)
}

func (p *Pool) acquire(ctx context.Context, r *request) (*Lease, error) {
	if ctx.Err() != nil {
		return nil, stream.Cause(ctx)
	}
	l := &Lease{pool: p, request: r, Queries: r.queries, served: make(chan error, 1)}
	l.outer, _ = ctx.Value(leaseKey{p}).(*Lease)
	p.mu.Lock()
	if p.life.Err() != nil {
		p.mu.Unlock()
		return nil, stream.ErrClosed
	}
	p.users.Add(1)
	home := p.session.needsHome(r)
	nested := home && p.home != nil && l.outer != nil && p.home.lease == l.outer
	spools := r.runs && (home || p.scarce)
	p.mu.Unlock()

	l.Ctx, l.cancel = context.WithCancelCause(context.WithValue(ctx, leaseKey{p}, l))
	unwatch := context.AfterFunc(p.life, func() { l.cancel(stream.ErrClosed) })
	l.undo = []func(){p.users.Done, func() { unwatch(); l.cancel(nil) }}
	var err error
	if nested {
		err = errors.New("a query cannot start inside another while both use a transaction or a temporary table")
	} else if spools { // an input may need the very connection that this lease will hold
		err = l.spoolInputs()
	}
	if err == nil {
		err = l.connect()
	}
	if err != nil {
		if cause := context.Cause(l.Ctx); errors.Is(cause, engine.ErrNoConnection) {
			err = cause
		} else if cause != nil {
			err = stream.Cause(l.Ctx)
		}
		l.end()
		return nil, err
	}
	if l.Conn = l.member.Conn; l.moot {
		l.Queries = []*transpile.Query{{SQL: ";"}}
	}
	return l, nil
}

// connect takes connections until one is ready.
func (l *Lease) connect() error {
	for chances := 4; ; {
		if err := l.take(); err != nil {
			return err
		}
		again, err := l.ready()
		if err == nil {
			return nil
		}
		if m := l.member; !m.served || !isLost(m.Conn) { // every idle connection may be dead, but new ones should not be
			chances--
		}
		if l.giveBack(false); !again || l.Ctx.Err() != nil || chances == 0 {
			return err
		}
	}
}

// take waits in the queue.
func (l *Lease) take() error {
	p := l.pool
	p.mu.Lock()
	p.queue = append(p.queue, l)
	p.dispatch()
	p.mu.Unlock()
	if len(l.served) > 0 {
		return <-l.served
	}
	defer l.watchWait()()
	select {
	case err := <-l.served:
		return err
	case <-l.Ctx.Done():
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if at := slices.Index(p.queue, l); at >= 0 {
		p.queue = slices.Delete(p.queue, at, at+1)
		return l.Ctx.Err()
	}
	return <-l.served
}

// ready gives the connection the user's settings. If that fails, it says whether to try another.
func (l *Lease) ready() (again bool, err error) {
	p, m := l.pool, l.member
	p.mu.Lock()
	version, values, statements := p.session.version, p.session.values, p.session.statementsAfter(m.version)
	p.mu.Unlock()
	var failed string
	switch c := m.Conn.(type) {
	case Remote:
		if c.Pooled() { // which may make us wait once more
			defer l.watchWait()()
		}
		if err = c.Resume(l.Ctx, values, m.version != version, l.atHome); err != nil && c.Lost() {
			return true, err
		}
	case Local:
		for i := 0; i < len(statements) && err == nil; i++ {
			failed, err = statements[i], c.Set(l.Ctx, statements[i])
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil {
		m.version, m.served = version, true
	}
	if err == nil || l.Ctx.Err() != nil || version == 0 {
		return false, err
	}
	if !l.atHome { // but the connection that was last home has them
		p.session.pinned = true
		if i := slices.IndexFunc(p.members, func(other *member) bool { return other.version == version }); i >= 0 && p.home == nil {
			p.home = p.members[i]
		}
		return true, err
	}
	if p.session.pinned = false; failed != "" {
		p.session.forget(failed)
		return false, fmt.Errorf("a new connection could not repeat an earlier setting, which no longer holds: %w", err)
	}
	p.session.lostSettings = true
	return false, lost("a setting could not be restored; run DISCARD ALL to go on without it: %w", err)
}

// AtHome reports whether the connection's session outlasts the lease.
func (l *Lease) AtHome() bool { return l.atHome }

// Succeeded records that the statements had their effects on the session.
func (l *Lease) Succeeded() { l.succeeded = true }

// Reading says that the lease lasts until the reader ends.
func (l *Lease) Reading(newReader func() *stream.Reader) *stream.Reader {
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	l.reader = newReader()
	return l.reader
}

// Release gives the connection back.
func (l *Lease) Release() {
	l.giveBack(l.request.runs && !l.moot)
	l.end()
}

func (l *Lease) end() {
	for _, undo := range slices.Backward(l.undo) {
		undo()
	}
}

func (l *Lease) giveBack(ran bool) {
	p, m := l.pool, l.member
	failedBegin := ran && l.beganUnasked()
	if l.atHome && ran && !failedBegin { // elsewhere, no statement touches the session
		l.record()
	}
	p.mu.Lock()
	vacated := m == p.home && !p.session.holdsHome()
	if vacated {
		p.home = nil
	}
	strayTransaction := failedBegin || m != p.home && m.InTransaction()
	tainted := vacated && isPooled(m.Conn) // the pooler must not hand it on to another client
	if isLost(m.Conn) || strayTransaction || tainted {
		p.mu.Unlock()
		m.Close() // first, so that the next connection does not make one too many
		p.mu.Lock()
		p.remove(m)
	}
	p.moved = time.Now()
	m.lease, m.since, l.member = nil, p.moved, nil
	p.dispatch()
	p.mu.Unlock()
}

// beganUnasked reports a BEGIN that reached the server, though its caller is told that it
// failed. Nobody would end that transaction, and later writes would be lost in it.
func (l *Lease) beganUnasked() bool {
	if l.succeeded || !l.request.only(begins) {
		return false
	}
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	return !l.pool.session.inTransaction && l.member.InTransaction()
}

// record notes what the statements did on home.
func (l *Lease) record() {
	p, m, effects := l.pool, l.member, l.request.effects
	s := &p.session
	p.mu.Lock()
	defer p.mu.Unlock()
	ended := isLost(m.Conn) && slices.ContainsFunc(effects, effect.endsTransaction) // one way or the other
	// A connection that is lost inside the engine's own transaction still says that it is in one.
	isUsers := !isLost(m.Conn) || s.inTransaction || slices.ContainsFunc(effects, func(e effect) bool { return e.kind == begins })
	if s.inTransaction = m.InTransaction() && isUsers && !ended; l.succeeded {
		s.apply(effects, s.inTransaction)
	}
	s.stale = s.stale || slices.ContainsFunc(effects, func(e effect) bool { return !e.isBoundary() })
	remote, isRemote := m.Conn.(Remote)
	switch {
	case s.inTransaction:
	case !isRemote:
		if s.settle(); s.stale && len(s.temporary) > 0 {
			p.mu.Unlock()
			code, err := m.Conn.(Local).Code()
			p.mu.Lock()
			s.users, s.pinned = usersOf(s.temporary, code), s.pinned || err != nil
		}
		s.stale = false
	case s.stale:
		p.mu.Unlock()
		state, err := remote.Inspect()
		p.mu.Lock()
		if err == nil {
			s.adopt(state)
		} else if l.succeeded { // and what they did is not known
			s.pinned = s.pinned || len(s.uncommitted) > 0 || slices.ContainsFunc(effects, func(e effect) bool { return e.kind == touches })
		}
	}
	m.version = s.version
}
