// Package duckdb is the embedded engine. kodiak.Open uses it for "" and for the
// path of a database file, and for every step that a server cannot run.
//
// Results are streamed. Functions and models are called a vector at a time on
// DuckDB's own threads, and read its memory in place. Nothing is downloaded.
package duckdb

import (
	"context"
	"encoding/json"
	"strconv"
	"sync"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Engine is a DuckDB database. It implements [engine.Engine] and [engine.Estimator].
type Engine struct {
	db      *database
	dialect *transpile.Dialect
	life    context.Context
	kill    context.CancelFunc
	busy    sync.WaitGroup
	mu      sync.Mutex
	idle    []*conn
	once    sync.Once
}

// Open opens or creates the database file at path, or a new database in memory
// for "". If this process has the file open already, its first config stands.
func Open(ctx context.Context, path string, config engine.Config) (*Engine, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	db, err := openDatabase(path, config)
	if err != nil {
		return nil, err
	}
	e := &Engine{db: db, dialect: transpile.DuckDB()}
	e.life, e.kill = context.WithCancel(context.Background())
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

func (e *Engine) begin(ctx context.Context) (r *run, done func(), err error) {
	if ctx.Err() != nil {
		return nil, nil, stream.Cause(ctx)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.life.Err() != nil {
		return nil, nil, stream.ErrClosed
	}
	var c *conn
	if n := len(e.idle); n > 0 {
		c, e.idle = e.idle[n-1], e.idle[:n-1]
	} else if c, err = e.db.connect(); err != nil {
		return nil, nil, err
	}
	e.busy.Add(1)
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(e.life, func() { cancel(stream.ErrClosed) })
	r = e.db.newRun(ctx, c)
	return r, func() {
		r.end()
		stop()
		cancel(nil)
		e.mu.Lock()
		e.idle = append(e.idle, c)
		e.mu.Unlock()
		e.busy.Done()
	}, nil
}

// Describe implements [engine.Engine].
func (e *Engine) Describe(ctx context.Context, q *transpile.Query) (plan.Schema, error) {
	r, done, err := e.begin(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	return r.describe(q)
}

// Query implements [engine.Engine].
func (e *Engine) Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error) {
	r, done, err := e.begin(ctx)
	if err != nil {
		return nil, err
	}
	source := &rows{run: r, done: done}
	if err := source.start(q, e.dialect); err != nil {
		source.Close()
		return nil, err
	}
	return stream.New(r.outer, source.schema, source), nil
}

// Exec implements [engine.Engine].
func (e *Engine) Exec(ctx context.Context, statements ...*transpile.Query) error {
	r, done, err := e.begin(ctx)
	if err != nil {
		return err
	}
	defer done()
	if len(statements) == 1 {
		return r.exec(statements[0])
	}
	err = r.conn.exec("BEGIN")
	for _, q := range statements {
		if err == nil {
			err = r.exec(q)
		}
	}
	r.unwatch()
	if err != nil {
		_ = r.conn.exec("ROLLBACK")
		return r.explain(err)
	}
	return r.conn.exec("COMMIT")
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

// Close implements [engine.Engine].
func (e *Engine) Close() error {
	e.once.Do(func() {
		e.mu.Lock()
		e.kill()
		e.mu.Unlock()
		e.busy.Wait()
		for _, c := range e.idle {
			c.close()
		}
		e.db.release()
	})
	return nil
}
