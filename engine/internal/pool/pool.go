// Package pool makes several connections look like one session.
//
// Statements run side by side, with two exceptions. A setting is given to every
// connection. A transaction or a temporary object lives on one connection, the
// home, and the statements that need it take turns there. If home is lost, they
// fail until the user has made anew, or given up, what it held.
//
// A statement waits in one queue for whichever comes first, a connection that is
// given back or a new one. Those who hold the connections may be waiting for that
// very statement: wait.go tells when, and makes room.
package pool

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
)

// Config describes a pool.
type Config struct {
	Dialect *transpile.Dialect
	Connect func(context.Context) (Conn, error)
	// Size is the most connections. Unless Strict is set, the pool goes beyond it while none is given back.
	Size   int
	Strict bool
	// Wait is how long a statement waits for a connection while none of the others runs. 0 is for ever.
	Wait time.Duration
	// Reach may be nil, for statements that do no more than their first words say.
	Reach func(sql string) Reach
}

const (
	// A connection is closed when it has been idle this long, except for home and the last direct one.
	idleDirect = 10 * time.Second
	idlePooled = time.Second
	// redial is the pause after a server has refused a connection for want of room.
	redial = 200 * time.Millisecond
)

type member struct {
	Conn
	version int       // of the settings that it has
	served  bool      // it has been ready for a lease
	lease   *Lease    // nil if it is idle
	since   time.Time // when it became idle
}

// dial is a connection on its way. Behind a pooler, that includes the wait for one of the pooler's own.
type dial struct {
	began  time.Time
	cancel context.CancelFunc
}

// Pool hands out connections. It is safe for concurrent use.
type Pool struct {
	Config
	life   context.Context
	kill   context.CancelFunc
	users  sync.WaitGroup // leases, dials and the sweep
	parked *stream.Budget

	mu       sync.Mutex
	session  session
	members  []*member
	home     *member
	drawer   *member // the last to run a statement that reaches [Sequences]
	queue    []*Lease
	dials    []*dial
	extra    int       // how far the pool may go beyond its size
	scarce   bool      // a second connection may never come
	moved    time.Time // when a connection was last given back, or room was made
	refused  time.Time // when the server was last full
	refusal  error
	sweeping bool
}

// New returns a pool with no connections yet.
func New(config Config) *Pool {
	p := &Pool{Config: config, scarce: config.Strict, parked: stream.NewBudget(maxParked)}
	p.life, p.kill = context.WithCancel(context.Background())
	return p
}

// dispatch serves the queue in order, and dials for those who are left. The caller holds mu.
func (p *Pool) dispatch() {
	wanted := 0
	p.queue = slices.DeleteFunc(p.queue, func(l *Lease) bool {
		moot, err := p.session.admit(l.request)
		if err != nil {
			l.served <- err
			return true
		}
		l.moot = l.moot || moot
		l.atHome = !l.moot && p.session.needsHome(l.request)
		m := p.free(l)
		if m == nil {
			if !l.awaitsHome() {
				wanted++
			}
			return false
		}
		if l.atHome {
			p.home = m
		}
		if l.request.draws {
			p.drawer = m
		}
		l.member, m.lease, l.atHome = m, l, m == p.home
		l.served <- nil
		return true
	})
	for len(p.dials) < wanted && p.mayDial() {
		p.dial()
	}
}

func (l *Lease) awaitsHome() bool { return l.atHome && l.pool.home != nil }

// followsDrawer reports whether l should, and can, have the connection that remembers the latest values of sequences.
func (l *Lease) followsDrawer() bool {
	switch p := l.pool; {
	case p.drawer == nil || p.drawer.lease != nil || l.awaitsHome():
		return false
	case p.drawer == p.home: // which an input may need
		return l.request.draws && !l.request.hasInputs()
	}
	return l.request.draws || l.atHome
}

// free returns the connection that l can have now, if any: the one that was used last.
func (p *Pool) free(l *Lease) (best *member) {
	if l.followsDrawer() {
		return p.drawer
	}
	for _, m := range p.members {
		if m.lease == nil && m != p.home && (best == nil || m.since.After(best.since)) {
			best = m
		}
	}
	if takesHome := l.awaitsHome() || best == nil && l.pressed; !takesHome {
		return best
	} else if p.home != nil && p.home.lease == nil {
		return p.home
	}
	return nil
}

func (p *Pool) hasRoom() bool { return len(p.members)+len(p.dials) < p.Size+p.extra }

func (p *Pool) mayDial() bool {
	return p.hasRoom() && time.Since(p.refused) >= redial && p.life.Err() == nil
}

func (p *Pool) dial() {
	ctx, cancel := context.WithCancel(p.life)
	d := &dial{time.Now(), cancel}
	p.dials = append(p.dials, d)
	p.users.Go(func() {
		defer cancel()
		c, err := p.Connect(ctx)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.dials = slices.DeleteFunc(p.dials, func(other *dial) bool { return other == d })
		switch {
		case err == nil:
			p.members, p.scarce = append(p.members, &member{Conn: c, since: time.Now()}), p.scarce || isPooled(c)
		case errors.Is(err, ErrFull):
			p.refused, p.refusal, p.scarce = time.Now(), err, true
		case ctx.Err() == nil:
			if first := slices.IndexFunc(p.queue, func(l *Lease) bool { return !l.awaitsHome() }); first >= 0 {
				p.queue[first].served <- err
				p.queue = slices.Delete(p.queue, first, first+1)
			}
		}
		p.dispatch()
	})
	p.startSweeping()
}

// remove takes a connection out of the pool. The caller holds mu.
func (p *Pool) remove(m *member) {
	p.members = slices.DeleteFunc(p.members, func(other *member) bool { return other == m })
	if m == p.drawer {
		p.drawer = nil
	}
	if p.extra = max(0, p.extra-1); m == p.home {
		p.home = nil
		p.session.lose()
	}
}

// startSweeping has sweep called until there is nothing left for it. The caller holds mu.
func (p *Pool) startSweeping() {
	if p.sweeping {
		return
	}
	p.sweeping = true
	p.users.Go(func() {
		ticker := time.NewTicker(idlePooled / 4)
		defer ticker.Stop()
		for more := true; more; {
			select {
			case <-ticker.C:
				more = p.sweep()
			case <-p.life.Done():
				return
			}
		}
	})
}

// sweep gives up the connections that nobody uses, for other clients may be waiting for them.
func (p *Pool) sweep() (more bool) {
	p.mu.Lock()
	for _, d := range p.dials {
		if len(p.queue) == 0 && time.Since(d.began) > patience {
			d.cancel()
		}
	}
	var unused []*member
	oldestFirst := slices.SortedFunc(slices.Values(p.members), func(a, b *member) int { return a.since.Compare(b.since) })
	for _, m := range oldestFirst {
		if m.lease == nil && m != p.home && p.outstays(m) {
			unused = append(unused, m)
			p.remove(m)
		}
	}
	p.sweeping = len(p.dials) > 0 || len(p.members) > 1 || len(p.members) == 1 && isPooled(p.members[0].Conn)
	more = p.sweeping
	p.mu.Unlock()
	for _, m := range unused {
		m.Close()
	}
	return more
}

func (p *Pool) outstays(m *member) bool {
	if isPooled(m.Conn) {
		return time.Since(m.since) > idlePooled
	}
	return len(p.members) > 1 && time.Since(m.since) > idleDirect
}

// Close cancels every lease, waits for them, and closes the connections.
func (p *Pool) Close() {
	p.mu.Lock()
	p.kill()
	p.mu.Unlock()
	p.users.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.members {
		m.Close()
	}
	p.members, p.home = nil, nil
}
