// Package engine defines what Kodiak needs of a database, and keeps the
// register of engines by DSN scheme. Package enginetest holds the suite that
// every engine passes.
//
// An engine is given finished SQL together with everything that the SQL needs
// (a [transpile.Query]), and hands rows back as Arrow batches. It keeps nothing
// from one query to the next. What only some engines can do is a separate,
// optional interface, so that [Engine] itself need never grow.
package engine

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Engine is a database. It is safe for concurrent use, and a query may start
// while others are still being read. Every method returns soon after its
// context is cancelled, with an error that wraps the context's, and stops the
// work on the server too. The driver's own error stays reachable with
// errors.As, and no message holds a password.
type Engine interface {
	// Name says which engine this is, for people.
	Name() string
	// Dialect returns the SQL that the engine speaks.
	Dialect() *transpile.Dialect
	// Languages returns the kinds of routine that this role may install.
	Languages(ctx context.Context) ([]plan.Language, error)
	// Describe returns the columns of a query without computing its rows. It
	// returns none for a statement that gives no rows, and does not run it.
	Describe(ctx context.Context, q *transpile.Query) (plan.Schema, error)
	// Query installs q's routines and inputs, runs it, and streams its rows in
	// bounded memory. They have the names and types of q.Schema, taken by
	// position, or the engine's own if that is nil. A failure part-way is the
	// reader's Err, never a short result. Releasing the reader stops the query
	// and removes what was installed.
	Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error)
	// Exec runs the statements in order on one connection, and discards any
	// rows. Several statements are one transaction; a single one runs as it is.
	Exec(ctx context.Context, statements ...*transpile.Query) error
	// Close stops running queries and releases everything.
	Close() error
}

// Estimator is an engine that can guess a query's size without running it.
type Estimator interface {
	// EstimateRows returns the planner's guess, or -1 if it has none.
	EstimateRows(ctx context.Context, q *transpile.Query) (int64, error)
}

// Serializer is an engine that keeps writes apart by itself, because its SQL locks no table.
// With neither, only the writes of one process that name a table alike are kept apart.
type Serializer interface {
	// ExecAlone is Exec for statements that must see all that others under the same
	// name have written. It waits for those that are running, and fails where a
	// transaction of the user's would hide one from another.
	ExecAlone(ctx context.Context, name string, statements ...*transpile.Query) error
	// ExecShared is Exec for statements that may run beside each other, but not beside an ExecAlone under the same name.
	ExecShared(ctx context.Context, name string, statements ...*transpile.Query) error
}

// Config holds the settings that every engine is offered.
type Config struct {
	// Threads bounds the threads of an embedded engine; 0 means one a core.
	Threads int
	// MemoryLimit bounds an embedded engine's memory in bytes, beyond which it
	// spills to disk; 0 means the engine's default.
	MemoryLimit int64
	// MaxConnections bounds the connections to a server; 0 leaves it to the DSN and the engine.
	MaxConnections int
}
