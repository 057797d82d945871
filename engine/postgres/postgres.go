// Package postgres is the engine for PostgreSQL 15 and later. kodiak.Open uses
// it for DSNs that start with postgres:// or postgresql://, which take all of
// libpq's usual parameters and environment variables, and pool_max_conns and
// pool_wait_timeout. It works through session and transaction poolers.
//
// Results are streamed. A query's functions and inputs are temporary objects
// that are gone when it ends. A role that may create nothing sends its inputs
// as parameters instead. The server's errors are *pgconn.PgError.
package postgres

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"math"
	"sync"
	"time"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func init() {
	open := func(ctx context.Context, dsn string, config engine.Config) (engine.Engine, error) {
		e, err := Open(ctx, dsn, config)
		if err != nil {
			return nil, err
		}
		return e, nil
	}
	engine.Register("postgres", open)
	engine.Register("postgresql", open)
}

const (
	poolSize       = 16
	poolWait       = 30 * time.Second
	connectTimeout = 10 * time.Second
)

// Engine is a PostgreSQL database. It implements [engine.Engine] and [engine.Estimator].
type Engine struct {
	name    string
	dialect *transpile.Dialect
	target  *target
	watcher *watcher
	pool    *pool.Pool
	types   sync.Map // from typeKey to plan.Type
}

// Open connects to a server. The settings of an embedded engine do not apply to it.
func Open(ctx context.Context, dsn string, config engine.Config) (*Engine, error) {
	to, err := parseDSN(dsn)
	if err != nil {
		return nil, err
	}
	e := &Engine{name: "PostgreSQL", target: to, watcher: &watcher{custom: map[string]bool{}}}
	e.dialect = transpile.PostgresOn(e)
	if to.config.Database != "" {
		e.name += " database " + to.config.Database
	}
	size := cmp.Or(max(0, config.MaxConnections), to.maxConns)
	e.pool = pool.New(pool.Config{
		Dialect: e.dialect, Connect: e.connect, Reach: e.watcher.reach,
		Size: cmp.Or(size, poolSize), Strict: size > 0, Wait: to.wait,
	})
	if err := e.fitDialect(ctx); err != nil {
		e.pool.Close()
		return nil, err
	}
	return e, nil
}

// fitDialect suits the dialect to the database's encoding. It changes case by a
// collation that this server has, or else not on the server at all.
func (e *Engine) fitDialect(ctx context.Context) error {
	r, err := e.start(e.pool.Peek(ctx))
	if err != nil {
		return err
	}
	routines, err := r.conn.simple(routinesQuery)
	if err != nil {
		return r.finish(err)
	}
	e.watcher.learnRoutines(routines)
	rows, err := r.conn.simple(`SELECT pg_catalog.getdatabaseencoding(), (SELECT name FROM pg_catalog.unnest('{pg_c_utf8,C.utf8,C.UTF-8,en_US.utf8,en_US.UTF-8}'::text[])
		WITH ORDINALITY AS wanted(name, rank) JOIN pg_catalog.pg_collation ON collname = name
		WHERE pg_catalog.getdatabaseencoding() = 'UTF8' ORDER BY rank LIMIT 1)`)
	if err != nil {
		return r.finish(err)
	}
	transpile.FitPostgresEncoding(e.dialect, string(rows[0][0]))
	if collation := string(rows[0][1]); collation != "" {
		maps.Copy(e.dialect.Ops, transpile.PostgresCasing(collation))
	} else {
		delete(e.dialect.Ops, plan.OpUpper)
		delete(e.dialect.Ops, plan.OpLower)
	}
	return r.finish(err)
}

// Name implements [engine.Engine].
func (e *Engine) Name() string { return e.name }

// Dialect implements [engine.Engine].
func (e *Engine) Dialect() *transpile.Dialect { return e.dialect }

// mayCreate is SQL for whether the session can make temporary objects.
const mayCreate = `(pg_catalog.has_database_privilege(pg_catalog.current_database(), 'TEMP')
	AND pg_catalog.current_setting('transaction_read_only') = 'off')`

// Languages implements [engine.Engine].
func (e *Engine) Languages(ctx context.Context) (languages []plan.Language, err error) {
	r, err := e.start(e.pool.Peek(ctx))
	if err != nil {
		return nil, err
	}
	rows, err := r.conn.simple(`SELECT lanname FROM pg_catalog.pg_language
		WHERE lanname IN ('plpgsql', 'plpython3u') AND ` + mayCreate + ` AND (pg_catalog.current_setting('is_superuser') = 'on'
			OR lanpltrusted AND pg_catalog.has_language_privilege(oid, 'USAGE')) ORDER BY 1`)
	for _, row := range rows {
		languages = append(languages, plan.Language(row[0]))
	}
	return languages, r.finish(err)
}

// Describe implements [engine.Engine].
func (e *Engine) Describe(ctx context.Context, q *transpile.Query) (schema plan.Schema, err error) {
	err = e.inspect(ctx, q, func(r *run, sql string) error {
		schema, err = r.prepare(sql)
		return err
	})
	return schema, err
}

// inspect gives look the text of q with empty inputs, and undoes all that it needed.
func (e *Engine) inspect(ctx context.Context, q *transpile.Query, look func(r *run, sql string) error) error {
	r, err := e.start(e.pool.Peek(ctx, q))
	if err != nil {
		return err
	}
	r.readOnly = true
	// A mistake in a statement that has not run should not abort the user's transaction.
	if len(q.Routines) > 0 || r.conn.InTransaction() && r.conn.pg.TxStatus() == 'T' {
		err = r.enter()
	}
	if err == nil {
		err = r.installRoutines(q.Routines)
	}
	var sql string
	if err == nil {
		sql, err = r.withStandIns(r.lease.Queries[0])
	}
	if err == nil {
		err = look(r, sql)
	}
	return r.finish(err)
}

// EstimateRows implements [engine.Estimator].
func (e *Engine) EstimateRows(ctx context.Context, q *transpile.Query) (int64, error) {
	var plans []struct {
		Plan struct {
			Rows float64 `json:"Plan Rows"`
		}
	}
	err := e.inspect(ctx, q, func(r *run, sql string) error {
		result := r.conn.pg.ExecParams(context.Background(), "EXPLAIN (FORMAT JSON) "+sql, nil, nil, nil, nil).Read()
		if result.Err != nil || len(result.Rows) == 0 {
			return result.Err
		}
		return json.Unmarshal(result.Rows[0][0], &plans)
	})
	if err != nil || len(plans) == 0 {
		return -1, err
	}
	return int64(min(plans[0].Plan.Rows, math.MaxInt64/2)), nil
}

// Query implements [engine.Engine].
func (e *Engine) Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error) {
	r, err := e.start(e.pool.Acquire(ctx, q))
	if err != nil {
		return nil, err
	}
	source, err := r.query(r.lease.Queries[0])
	if err != nil {
		return nil, r.finish(err)
	}
	reader := r.lease.Reading(func() *stream.Reader { return stream.New(r.lease.Ctx, source.schema, source) })
	if source.writes { // it has had its effect, or has failed, by the time Query returns
		if err := reader.ReadAhead(); err != nil {
			reader.Release()
			return nil, cmp.Or(source.failure, err)
		}
	}
	return reader, nil
}

// Exec implements [engine.Engine].
func (e *Engine) Exec(ctx context.Context, statements ...*transpile.Query) error {
	r, err := e.start(e.pool.Acquire(ctx, statements...))
	if err != nil {
		return err
	}
	if r.alone = len(statements) == 1; !r.alone {
		err = r.enter()
	}
	for _, q := range r.lease.Queries {
		if err == nil {
			err = r.exec(q)
		}
	}
	return r.finish(err)
}

// Close implements [engine.Engine].
func (e *Engine) Close() error {
	e.pool.Close()
	return nil
}
