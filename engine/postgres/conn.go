package postgres

import (
	"bytes"
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
)

// conn implements [pool.Remote]. The driver is given no context, as it would drop
// the connection, and the user's temporary tables with it: see watch.
type conn struct {
	pg      *pgconn.PgConn
	watcher *watcher
	used    time.Time
	user    string // who the session started as

	// Behind a pooler: see pooler.go.
	pooled           bool
	given, settings  []pool.Setting // by us and the DSN, and by the user's statements
	backend          string         // the process that is held, if any
	usersTransaction bool           // the open transaction is not just ours
}

// simple runs statements of our own, and returns the last one's rows as text.
func (c *conn) simple(sql string) ([][][]byte, error) {
	results, err := c.pg.Exec(context.Background(), sql).ReadAll()
	if err != nil || len(results) == 0 {
		return nil, err
	}
	return results[len(results)-1].Rows, nil
}

// send asks for several statements at once. Each needs a call of receive.
func (c *conn) send(statements ...string) {
	if c.pg.IsClosed() {
		return
	}
	if c.queue(statements...); c.pg.Frontend().Flush() != nil {
		c.Close()
	}
}

// queue has statements go with the next send.
func (c *conn) queue(statements ...string) {
	for _, sql := range statements {
		c.pg.Frontend().SendQuery(&pgproto3.Query{String: sql})
	}
}

// receive returns all the rows that answer one statement of send.
func (c *conn) receive() (rows [][][]byte, failure error) {
	for {
		message, err := c.pg.ReceiveMessage(context.Background())
		if err != nil {
			c.Close()
			return nil, cmp.Or(failure, err)
		}
		switch m := message.(type) {
		case *pgproto3.DataRow:
			row := make([][]byte, len(m.Values))
			for i, value := range m.Values {
				row[i] = bytes.Clone(value)
			}
			rows = append(rows, row)
		case *pgproto3.ErrorResponse:
			failure = pgconn.ErrorResponseToPgError(m)
		case *pgproto3.ReadyForQuery:
			return rows, failure
		}
	}
}

// exchange runs statements of our own, and returns the rows of them all.
func (c *conn) exchange(sql string) ([][][]byte, error) {
	c.send(sql)
	return c.receive()
}

// InTransaction stays true for a connection that died in one.
func (c *conn) InTransaction() bool {
	if c.pooled {
		return c.usersTransaction
	}
	return c.pg.TxStatus() != 'I'
}

func (c *conn) Pooled() bool { return c.pooled }

// Lost also holds behind a pooler if a connection that is held is outside a transaction, or another is left inside one.
func (c *conn) Lost() bool {
	return c.pg.IsClosed() || c.pooled && c.held() == (c.pg.TxStatus() == 'I')
}

// trusted is how long a connection is taken to be alive after its last use.
const trusted = 200 * time.Millisecond

func (c *conn) Resume(ctx context.Context, settings []pool.Setting, changed, home bool) error {
	if err := c.resume(ctx, settings, changed, home); err != nil {
		return c.explain(err)
	}
	return nil
}

func (c *conn) resume(ctx context.Context, settings []pool.Setting, changed, home bool) error {
	switch {
	case c.pooled && !c.usersTransaction:
		return c.resumePooled(ctx, settings, home)
	case !changed && time.Since(c.used) < trusted:
		return nil
	}
	sql := "-- ping"
	if changed && !c.pooled {
		if settings == nil {
			settings = c.given
		}
		sql = "RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL" + setAll("SESSION", settings)
	}
	defer c.limit(connectTimeout)()
	if !home { // which is not worth losing for one call's deadline
		defer c.watch(ctx)()
	}
	_, err := c.simple(sql)
	return err
}

// limit drops the connection unless its statements end in time. It is lifted by calling the result.
func (c *conn) limit(d time.Duration) (lift func()) {
	_ = c.pg.Conn().SetDeadline(time.Now().Add(d))
	return func() { _ = c.pg.Conn().SetDeadline(time.Time{}) }
}

func (c *conn) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	_ = c.pg.Close(ctx)
}

// grace is how long the server has to stop a query before its connection is dropped.
const grace = 700 * time.Millisecond

// watch has the server cancel whatever runs on c once ctx ends, until stop is called.
func (c *conn) watch(ctx context.Context) (stop func()) {
	done, stopped := make(chan struct{}), make(chan struct{})
	unwatch := context.AfterFunc(ctx, func() {
		defer close(stopped)
		limit, cancel := context.WithTimeout(context.Background(), grace)
		defer cancel()
		deadline, _ := limit.Deadline()
		_ = c.pg.Conn().SetDeadline(deadline)
		// The server ignores a request that comes between two messages.
		for limit.Err() == nil {
			_ = c.pg.CancelRequest(limit)
			select {
			case <-done:
				return
			case <-time.After(50 * time.Millisecond):
			}
		}
	})
	return sync.OnceFunc(func() {
		if close(done); !unwatch() {
			<-stopped
			_ = c.pg.Conn().SetDeadline(time.Time{})
		}
		c.used = time.Now()
	})
}
