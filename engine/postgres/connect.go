package postgres

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
)

// greeting learns whether a pooler is in between: if so, the process that the
// connection was announced with is not the server's. It also makes the settings
// that the DSN does not give, though behind a pooler for its own length only.
// Compiling a model's SQL just in time takes far longer than running it, and a
// client that is killed should not leave its query running.
const greeting = `SELECT session_user, pg_catalog.pg_backend_pid() <> %[1]d;
SELECT name, value, pg_catalog.set_config(name, value, pg_catalog.pg_backend_pid() <> %[1]d)
FROM (VALUES ('TimeZone', 'UTC'), ('DateStyle', 'ISO'), ('extra_float_digits', '1'), ('jit', 'off'),
	('client_connection_check_interval', '1s')) AS defaults(name, value)
JOIN pg_catalog.pg_settings USING (name)
WHERE source <> 'client' AND (name <> 'client_connection_check_interval' OR pg_catalog.version() LIKE '%%linux%%')`

func (e *Engine) connect(ctx context.Context) (pool.Conn, error) {
	config := e.target.forConnection()
	own := startupSettings(config.RuntimeParams)
	pg, err := pgconn.ConnectConfig(ctx, config)
	withheld := refusedWith(err, protocolViolation, "unsupported startup parameter")
	if withheld {
		maps.DeleteFunc(config.RuntimeParams, func(name, _ string) bool { return !slices.Contains(poolersKeep, name) })
		pg, err = pgconn.ConnectConfig(ctx, config)
	}
	if refusedWith(err, tooManyConnections, "") || refusedWith(err, protocolViolation, "no more connections") {
		return nil, fmt.Errorf("%w: %w", pool.ErrFull, concise(err))
	} else if err != nil {
		return nil, concise(err)
	}
	c := &conn{pg: pg, watcher: e.watcher, used: time.Now()}
	unwatch := context.AfterFunc(ctx, func() { _ = pg.Conn().Close() }) // a pooler answers once it has a connection to spare
	rows, err := c.exchange(fmt.Sprintf(greeting, pg.PID()))
	if !unwatch() {
		err = ctx.Err()
	}
	if refusedWith(err, protocolViolation, "query_wait_timeout") {
		err = fmt.Errorf("%w: %w", pool.ErrFull, err)
	}
	if err != nil {
		err = c.explain(err)
		c.Close()
		return nil, err
	}
	c.user, c.pooled = string(rows[0][0]), withheld || string(rows[0][1]) == "t"
	for _, row := range rows[1:] {
		c.given = append(c.given, pool.Setting{Name: string(row[0]), Value: string(row[1])})
	}
	if c.pooled {
		c.given = overlay(c.given, own)
	}
	return c, nil
}

const (
	protocolViolation  = "08P01" // which PgBouncer gives for all that it refuses
	tooManyConnections = "53300"
)

// refusedWith reports whether err holds the server's error of that code and text, among those of each way that was tried.
func refusedWith(err error, code, text string) bool {
	switch e := err.(type) { //nolint:errorlint // errors.As stops at the first
	case *pgconn.PgError:
		return e.Code == code && strings.Contains(e.Message, text)
	case interface{ Unwrap() []error }:
		return slices.ContainsFunc(e.Unwrap(), func(one error) bool { return refusedWith(one, code, text) })
	}
	return err != nil && refusedWith(errors.Unwrap(err), code, text)
}
