package duckdb

import (
	"context"
	"errors"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

// lexed is the dialect in which statements are scanned.
var lexed = transpile.DuckDB()

// conn implements [pool.Local].
type conn struct {
	raw           mapping.Connection
	db            *database
	id            mapping.IdxT
	inTransaction bool
	turns         *turns
	began         uint64 // by the clock of turns, if inTransaction
	held          []*turn
	attached      bool            // a database, which a ROLLBACK would detach
	measures      bool            // its queries' progress
	callers       map[string]bool // registered in the open transaction
}

func (db *database) connect() (*conn, error) {
	var raw mapping.Connection
	if mapping.Connect(db.raw, &raw) == mapping.StateError {
		return nil, errors.New("cannot connect to DuckDB")
	}
	var client mapping.ClientContext
	mapping.ConnectionGetClientContext(raw, &client)
	defer mapping.DestroyClientContext(&client)
	return &conn{raw: raw, db: db, turns: &db.turns, id: mapping.ClientContextGetConnectionId(client)}, nil
}

// exec runs a short statement of our own.
func (c *conn) exec(sql string) error {
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	mapping.Query(c.raw, sql, &result)
	return resultError(&result)
}

func (c *conn) Close() {
	mapping.Disconnect(&c.raw)
	c.turns.giveBack(c)
}

func (c *conn) Set(_ context.Context, sql string) error { return c.exec(sql) }
func (c *conn) InTransaction() bool                     { return c.inTransaction }

// ranTransactionStatement notes a BEGIN, COMMIT or ROLLBACK. One that fails
// changes nothing, except that a failed COMMIT rolls back.
func (c *conn) ranTransactionStatement(sql string) {
	tokens, _ := token.Scan(sql, lexed)
	statements, _ := token.Split(tokens)
	for _, s := range statements {
		if s.Boundary() != token.NoBoundary {
			if !c.inTransaction {
				c.began = c.turns.clock.Load()
			}
			c.inTransaction, c.callers = s.Boundary() == token.Begins, nil
		}
	}
}

// reportProgress connects c to a meter, which may be nil, until stop is called.
func (c *conn) reportProgress(meter *progress.Meter) (stop func()) {
	if meter == nil {
		return func() {}
	}
	if !c.measures {
		c.measures = c.exec("SET enable_progress_bar_print = false; SET enable_progress_bar = true; SET progress_bar_time = 0") == nil
	}
	return meter.Follow(func() float64 {
		state := mapping.QueryProgress(c.raw)
		percent, _, _ := mapping.QueryProgressTypeMembers(&state)
		return percent / 100
	})
}
