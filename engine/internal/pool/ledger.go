package pool

import (
	"sync"

	"github.com/kodiakframe/kodiak/transpile"
)

// Ledger keeps account of a session for an engine that needs no pool, but can
// lose that session. It is safe for concurrent use.
type Ledger struct {
	dialect *transpile.Dialect
	mu      sync.Mutex
	session session
}

// NewLedger returns the ledger of an empty session.
func NewLedger(dialect *transpile.Dialect) *Ledger { return &Ledger{dialect: dialect} }

// Admit refuses a statement that needs something that was lost. It reports moot if the statement only drops such a thing.
func (l *Ledger) Admit(q *transpile.Query, runs bool) (moot bool, err error) {
	r := newRequest(l.dialect, []*transpile.Query{q}, runs)
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.session.admit(r)
}

// Record notes what a statement that succeeded did to the session.
func (l *Ledger) Record(q *transpile.Query) {
	r := newRequest(l.dialect, []*transpile.Query{q}, true)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.session.apply(r.effects, false)
	l.session.settle()
}

// Lose notes that the session is gone, and returns the statements that give a new one its settings.
func (l *Ledger) Lose() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.session.lose()
	return l.session.statementsAfter(0)
}

// Forget gives up one of those statements.
func (l *Ledger) Forget(sql string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.session.forget(sql)
}
