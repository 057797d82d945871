package postgres

import (
	"context"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
)

// conn implements [pool.Conn]. The driver is given no context, as it would drop
// the connection, and the user's temporary tables with it: see watch.
type conn struct {
	pg   *pgconn.PgConn
	used time.Time
}

// sessionDefaults changes the settings that the DSN does not give. Compiling a
// model's SQL just in time takes far longer than running it, and a client that
// is killed should not leave its query running.
const sessionDefaults = `SELECT pg_catalog.set_config(name, value, false)
FROM (VALUES ('TimeZone', 'UTC'), ('DateStyle', 'ISO'), ('extra_float_digits', '1'), ('jit', 'off'),
	('client_connection_check_interval', '1s')) AS defaults(name, value)
JOIN pg_catalog.pg_settings USING (name)
WHERE source <> 'client' AND (name <> 'client_connection_check_interval' OR pg_catalog.version() LIKE '%linux%')`

func connect(ctx context.Context, config *pgconn.Config) (pool.Conn, error) {
	pg, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, concise(err)
	}
	c := &conn{pg: pg, used: time.Now()}
	if err := c.Set(ctx, sessionDefaults); err != nil {
		c.Close()
		return nil, concise(err)
	}
	return c, nil
}

// simple runs statements of our own, and returns the last one's rows as text.
func (c *conn) simple(sql string) ([][][]byte, error) {
	results, err := c.pg.Exec(context.Background(), sql).ReadAll()
	if err != nil || len(results) == 0 {
		return nil, err
	}
	return results[len(results)-1].Rows, nil
}

func (c *conn) Set(ctx context.Context, sql string) error {
	defer c.watch(ctx)()
	_, err := c.simple(sql)
	return err
}

// InTransaction stays true for a connection that died in one.
func (c *conn) InTransaction() bool { return c.pg.TxStatus() != 'I' }

func (c *conn) Alive(ctx context.Context) bool {
	if c.pg.IsClosed() || time.Since(c.used) < 200*time.Millisecond {
		return !c.pg.IsClosed()
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	return c.pg.Ping(ctx) == nil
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
