package pool

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
)

const (
	// tick is how often a waiting statement looks round, and how long rows lie unread before they count as stalled.
	tick = 10 * time.Millisecond
	// slow is how long a server may take to answer before it is thought to be out of connections.
	slow = 250 * time.Millisecond
	// patience is how long a pool that may grow waits for statements that are running.
	patience = time.Second
	// maxParked bounds the bytes of rows that are read ahead to free connections other than home.
	maxParked = 256 << 20
)

// watchWait makes room for l, or cancels it when there is no hope, until stop is called.
func (l *Lease) watchWait() (stop func()) {
	p, began := l.pool, time.Now()
	ctx, cancel := context.WithCancel(l.Ctx)
	timer := time.AfterFunc(tick, func() {
		for ctx.Err() == nil {
			if holder, budget := l.makeRoom(ctx, began); holder != nil {
				holder.reader.Park(ctx, budget)
				p.mu.Lock()
				holder.parking = false
				p.mu.Unlock()
			}
			select {
			case <-ctx.Done():
			case <-time.After(tick):
			}
		}
	})
	return func() {
		if cancel(); !timer.Stop() {
			p.mu.Lock()
			defer p.mu.Unlock()
			l.setBlocked(time.Time{})
		}
	}
}

func (l *Lease) setBlocked(since time.Time) {
	for waiting := l; waiting != nil; waiting = waiting.outer {
		waiting.blocked = since
	}
}

// stalled returns how long the lease has made no use of its connection.
func (l *Lease) stalled() time.Duration {
	switch {
	case l.reader != nil:
		return l.reader.Unread()
	case !l.blocked.IsZero():
		return time.Since(l.blocked)
	}
	return 0
}

// makeRoom does what it can for a lease that has waited since began. It may
// return another, whose rows the caller is to read ahead within the budget.
func (l *Lease) makeRoom(waiting context.Context, began time.Time) (holder *Lease, budget *stream.Budget) {
	p := l.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if waiting.Err() != nil {
		return nil, nil
	}
	defer p.dispatch()
	l.setBlocked(began)
	queued := l.member == nil
	if queued && l.awaitsHome() {
		return claim(p.home), nil
	}
	quiet := min(time.Since(began), time.Since(p.moved))
	still := time.Duration(math.MaxInt64) // how long no connection has been of use
	for _, m := range p.members {
		if m.lease != nil {
			still = min(still, m.lease.stalled())
		}
	}
	stuck := min(quiet, still) >= tick
	dialing := slices.ContainsFunc(p.dials, func(d *dial) bool { return time.Since(d.began) < slow })
	refused := time.Since(p.refused) < 2*redial
	switch mayGrow := !p.Strict && !refused && len(p.dials) == 0; {
	case queued && dialing && !refused, !queued && quiet < slow:
		return nil, nil
	case queued && mayGrow:
		if !p.hasRoom() && (stuck || quiet >= patience) {
			p.extra, p.moved = p.extra+1, time.Now()
		}
		return nil, nil
	}
	if l.pressed = true; !stuck {
		return nil, nil
	}
	if p.Wait > 0 && min(quiet, still) >= p.Wait {
		l.cancel(p.exhausted(refused))
	}
	for i := 0; i < len(p.members) && holder == nil && p.parked.Left() > 0; i++ {
		holder = claim(p.members[i])
	}
	return holder, p.parked
}

// claim returns the lease on m, if its rows are there to be read ahead and nobody else is doing so.
func claim(m *member) *Lease {
	if m.lease == nil || m.lease.reader == nil || m.lease.parking {
		return nil
	}
	m.lease.parking = true
	return m.lease
}

func (p *Pool) exhausted(refused bool) error {
	switch {
	case refused:
		return fmt.Errorf("%w in %v: %w", engine.ErrNoConnection, p.Wait, p.refusal)
	case p.parked.Left() <= 0:
		return fmt.Errorf("%w in %v: each is held by a large result that is not being read; release one, or allow more connections", engine.ErrNoConnection, p.Wait)
	}
	return fmt.Errorf("%w in %v: the server or its pooler has none to spare", engine.ErrNoConnection, p.Wait)
}
