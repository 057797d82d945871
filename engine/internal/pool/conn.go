package pool

import (
	"context"
	"errors"
)

// Conn is a connection, used by one goroutine at a time. It is also a [Local] or a [Remote].
type Conn interface {
	// InTransaction reports whether the user has a transaction open.
	InTransaction() bool
	Close()
}

// Local is a connection that lasts. The pool repeats on it the statements that
// changed a setting, which no ROLLBACK undoes.
type Local interface {
	Conn
	// Set runs such a statement.
	Set(ctx context.Context, sql string) error
	// Code returns the database's views and macros.
	Code() ([]Code, error)
}

// Remote is a connection to a server. It can be lost, and the pool asks it what its session holds.
type Remote interface {
	Conn
	// Resume readies the connection for a lease. Changed says that it has not had
	// these settings yet, and home that the session must outlast the lease.
	Resume(ctx context.Context, settings []Setting, changed, home bool) error
	// Inspect is called outside a transaction, on a connection that was resumed as home.
	Inspect() (State, error)
	// Lost reports whether the connection is known to be of no more use.
	Lost() bool
	// Pooled reports whether it leads to a pooler, whose connections to the server other clients wait for.
	Pooled() bool
}

// Setting is a value that a session was given.
type Setting struct{ Name, Value string }

// State is what a session holds.
type State struct {
	Settings []Setting // in the order in which to restore them
	Objects  []string  // the names of temporary tables, prepared statements and the like
	Locks    bool      // that outlast a transaction
	Code     []Code    // which may be left out if none of it names an object
}

// ErrFull is wrapped by the error of a server that takes no more connections for now.
var ErrFull = errors.New("the server takes no more connections")

// Reach is how far a statement can change its session beyond what its first words say.
type Reach uint8

// The reaches, from least to most.
const (
	Nowhere   Reach = iota
	Sequences       // it draws from one or recalls what was drawn, which each connection remembers for itself
	Visible         // to Inspect
	Hidden          // so that only the connection that ran it has the change
)

func isLost(c Conn) bool {
	remote, ok := c.(Remote)
	return ok && remote.Lost()
}

func isPooled(c Conn) bool {
	remote, ok := c.(Remote)
	return ok && remote.Pooled()
}
