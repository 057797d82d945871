package postgres

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
)

// A pooler may give each transaction to another of the server's connections, and
// no client can tell whether it will. So behind one we rely on a transaction alone.
//
// Each lease is wrapped in a transaction that starts by making the settings for
// itself. Home is held instead: it never waits outside a transaction, so the
// pooler cannot take it back. Between statements that transaction is empty, with
// no snapshot and no lock. Home ends by closing inside it, on which the pooler
// closes its own connection, and nothing of ours reaches another client.

var errHoldBroken = errors.New("the pooler took back the connection that held the session")

// forgetSequences keeps currval and lastval from giving what another client drew.
const forgetSequences = "DISCARD SEQUENCES"

// held reports whether c keeps one of the server's connections to itself.
func (c *conn) held() bool { return c.backend != "" }

// wrap opens the transaction that a lease runs in.
func (c *conn) wrap(settings []pool.Setting, home bool) error {
	if c.usersTransaction {
		return nil
	}
	if !home {
		_, err := c.simple("BEGIN" + setAll("LOCAL", overlay(c.given, settings)))
		return err
	}
	if !c.held() {
		rows, err := c.simple("BEGIN" + setAll("SESSION", overlay(c.given, settings)) + "; " + forgetSequences + "; SELECT pg_catalog.pg_backend_pid()")
		if err != nil {
			return err
		}
		c.backend = string(rows[0][0])
		if _, err := c.keeping("COMMIT"); err != nil {
			return err
		}
	}
	_, err := c.simple("ROLLBACK AND CHAIN") // for the time of day
	return err
}

// hold opens the empty transaction. It is no idle one in the sense that the server's timeout guards against.
const hold = "BEGIN; SELECT pg_catalog.pg_backend_pid(); COMMIT AND CHAIN; SET LOCAL idle_in_transaction_session_timeout = 0"

// keeping runs statements that end the transaction of a held connection, and
// returns their rows. A pooler keeps a connection while a request is under way,
// so the next transaction is asked for at once, and says which backend it got.
func (c *conn) keeping(statements ...string) ([][][]byte, error) {
	c.queue(statements...)
	return c.keepingQueued(len(statements))
}

// keepingQueued is keeping for so many requests that are yet to be flushed.
func (c *conn) keepingQueued(requests int) ([][][]byte, error) {
	c.send(hold)
	var rows [][][]byte
	var first error
	for range requests {
		more, err := c.receive()
		if rows = append(rows, more...); first == nil {
			first = err
		}
	}
	if backend, err := c.receive(); err != nil || len(backend) != 1 || string(backend[0][0]) != c.backend {
		c.Close()
		if len(rows) > 0 && first == nil {
			return nil, errHoldBroken
		}
	}
	return rows, first
}

// unwrap ends the transaction that a lease runs in, with statements that finish in COMMIT or ROLLBACK.
func (c *conn) unwrap(sql string) (err error) {
	if c.held() {
		_, err = c.keeping(sql)
	} else {
		_, err = c.simple(sql)
	}
	return err
}

// runBare runs a statement that cannot be inside a transaction, such as VACUUM, in place of the wrapping one.
// Its columns come in the given formats.
func (c *conn) runBare(sql string, formats []int16) ([][][]byte, error) {
	if !c.held() {
		if _, err := c.simple("ROLLBACK"); err != nil {
			return nil, err
		}
		if err := c.wrap(c.settings, true); err != nil {
			return nil, err
		}
	}
	c.queue("ROLLBACK")
	if formats == nil {
		c.queue(sql)
	} else {
		out := c.pg.Frontend()
		out.SendParse(&pgproto3.Parse{Query: sql})
		out.SendBind(&pgproto3.Bind{ResultFormatCodes: formats})
		out.SendExecute(&pgproto3.Execute{})
		out.SendSync(&pgproto3.Sync{})
	}
	return c.keepingQueued(2)
}

// resumePooled is Resume behind a pooler, where the wait is for one of the pooler's connections.
func (c *conn) resumePooled(ctx context.Context, settings []pool.Setting, home bool) error {
	if c.settings = settings; c.held() {
		defer c.limit(connectTimeout)()
		err := c.wrap(settings, home)
		if err != nil {
			c.Close()
		}
		return err
	}
	unwatch := context.AfterFunc(ctx, func() { _ = c.pg.Conn().Close() }) // there is nothing to lose yet
	err := c.wrap(settings, home)
	if !unwatch() {
		c.Close()
		return ctx.Err()
	}
	if err != nil && !c.pg.IsClosed() && !c.held() {
		_, _ = c.simple("ROLLBACK")
	}
	return err
}
