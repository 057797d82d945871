// Package duckdb is the embedded engine. kodiak.Open uses it for "" and for the
// path of a database file, and for every step that a server cannot run.
//
// Results are streamed. Functions and models are called a vector at a time on
// DuckDB's own threads, and read its memory in place. Nothing is downloaded.
package duckdb

import (
	"cmp"
	"context"
	"encoding/json"
	"strconv"
	"sync"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const poolSize = 256

// Engine is a DuckDB database. It implements [engine.Engine], [engine.Estimator] and [engine.Serializer].
type Engine struct {
	db      *database
	dialect *transpile.Dialect
	pool    *pool.Pool
	once    sync.Once
}

// Open opens or creates the database file at path, or a new database in memory
// for "". If this process has the file open already, its first config stands.
// A path that ends in "?access_mode=read_only" is opened read-only.
func Open(ctx context.Context, path string, config engine.Config) (*Engine, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	db, err := openDatabase(path, config)
	if err != nil {
		return nil, err
	}
	e := &Engine{db: db, dialect: transpile.DuckDB()}
	e.pool = pool.New(pool.Config{Dialect: e.dialect, Size: poolSize, Connect: func(context.Context) (pool.Conn, error) { return db.connect() }})
	return e, nil
}

// Name implements [engine.Engine].
func (e *Engine) Name() string { return "DuckDB" }

// Dialect implements [engine.Engine].
func (e *Engine) Dialect() *transpile.Dialect { return e.dialect }

// Languages implements [engine.Engine].
func (e *Engine) Languages(context.Context) ([]plan.Language, error) {
	return []plan.Language{plan.InProcess}, nil
}

// Describe implements [engine.Engine].
func (e *Engine) Describe(ctx context.Context, q *transpile.Query) (plan.Schema, error) {
	lease, err := e.pool.Peek(ctx, q)
	if err != nil {
		return nil, err
	}
	r := e.db.newRun(lease.Ctx, lease.Conn.(*conn))
	return unlessCancelled(r, func() (plan.Schema, error) {
		defer lease.Release()
		defer r.end()
		return r.describe(q)
	})
}

// Query implements [engine.Engine].
func (e *Engine) Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error) {
	lease, err := e.pool.Acquire(ctx, q)
	if err != nil {
		return nil, err
	}
	source := &rows{run: e.db.newRun(lease.Ctx, lease.Conn.(*conn)), lease: lease}
	return unlessCancelled(source.run, func() (array.RecordReader, error) {
		if err := source.start(lease.Queries[0], e.dialect); err != nil {
			source.Close()
			return nil, cmp.Or(filesUnchanged(q), err)
		}
		lease.Succeeded()
		return lease.Reading(func() *stream.Reader { return stream.New(lease.Ctx, source.schema, source) }), nil
	})
}

// Exec implements [engine.Engine]. In the user's own transaction, which DuckDB
// cannot undo in part, a failure among several statements aborts the whole.
func (e *Engine) Exec(ctx context.Context, statements ...*transpile.Query) error {
	return e.exec(ctx, statements, func(*run) (func(), error) { return func() {}, nil })
}

// ExecAlone implements [engine.Serializer], among all engines on the same file.
func (e *Engine) ExecAlone(ctx context.Context, name string, statements ...*transpile.Query) error {
	return e.exec(ctx, statements, func(r *run) (func(), error) { return e.db.turns.alone(r.ctx, r.conn, name) })
}

// ExecShared implements [engine.Serializer].
func (e *Engine) ExecShared(ctx context.Context, name string, statements ...*transpile.Query) error {
	return e.exec(ctx, statements, func(r *run) (func(), error) { return e.db.turns.named(name).enter(r.ctx, 1) })
}

// exec runs the statements once enter has returned, and then calls what that gave.
func (e *Engine) exec(ctx context.Context, statements []*transpile.Query, enter func(*run) (func(), error)) error {
	lease, err := e.pool.Acquire(ctx, statements...)
	if err != nil {
		return err
	}
	r := e.db.newRun(lease.Ctx, lease.Conn.(*conn))
	_, err = unlessCancelled(r, func() (_ struct{}, err error) {
		defer lease.Release()
		defer r.end()
		leave, err := enter(r)
		if err != nil {
			return struct{}{}, err
		}
		defer leave()
		if len(statements) == 1 && len(statements[0].Files) == 0 { // a changed file must undo it
			err = r.exec(lease.Queries[0])
		} else {
			err = r.execAll(lease.Queries)
		}
		if err == nil {
			lease.Succeeded()
		}
		return struct{}{}, err
	})
	return err
}

// EstimateRows implements [engine.Estimator].
func (e *Engine) EstimateRows(ctx context.Context, q *transpile.Query) (int64, error) {
	reader, err := e.Query(ctx, &transpile.Query{SQL: "EXPLAIN (FORMAT JSON) " + q.SQL, Routines: q.Routines, Inputs: q.Inputs})
	if err != nil {
		return -1, err
	}
	defer reader.Release()
	if !reader.Next() {
		return -1, reader.Err()
	}
	type node struct {
		Name     string
		Children []node
		Info     map[string]any `json:"extra_info"`
	}
	var nodes []node
	if err := json.Unmarshal([]byte(reader.RecordBatch().Column(1).ValueStr(0)), &nodes); err != nil {
		return -1, err
	}
	for ; len(nodes) > 0; nodes = nodes[len(nodes)-1].Children {
		top := nodes[len(nodes)-1]
		if top.Name == "UNGROUPED_AGGREGATE" {
			return 1, nil
		}
		text, _ := top.Info["Estimated Cardinality"].(string)
		if rows, err := strconv.ParseInt(text, 10, 64); err == nil && rows > 0 {
			return rows, nil
		}
	}
	return -1, nil
}

// Close implements [engine.Engine]. If DuckDB is planning a statement, the
// database is released once that ends, which may be after Close has returned.
func (e *Engine) Close() error {
	e.once.Do(func() {
		done := make(chan struct{})
		go func() {
			defer close(done)
			e.pool.Close()
			e.db.release()
		}()
		if !waitUnlessPlanning(done, e.db.planning) && e.db.spill != nil {
			e.db.spill.Remove() // the process may end first
		}
	})
	return nil
}
