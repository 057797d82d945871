package duckdb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/cgo"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// run is the use of a connection by one call, and what DuckDB's callbacks find there.
type run struct {
	ctx      context.Context // also ends when a callback fails
	cancel   context.CancelFunc
	db       *database
	conn     *conn
	unwatch  func()
	unfollow func()
	planning atomic.Bool

	mu      sync.Mutex
	query   *transpile.Query
	chunk   *chunkSource
	handles []cgo.Handle
	failure error // the first from a callback
}

func (db *database) newRun(ctx context.Context, c *conn) *run {
	r := &run{db: db, conn: c, query: &transpile.Query{}}
	r.ctx, r.cancel = context.WithCancel(ctx)
	db.runs.Store(c.id, r)
	r.unfollow = c.reportProgress(progress.From(ctx))
	done, stopped := make(chan struct{}), make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(stopped)
		<-r.ctx.Done() // which may come a moment later, and is what explains the interrupt
		// DuckDB forgets an interrupt that comes just before a statement starts.
		for {
			mapping.Interrupt(c.raw)
			select {
			case <-done:
				return
			case <-time.After(5 * time.Millisecond):
			}
		}
	})
	r.unwatch = sync.OnceFunc(func() {
		if close(done); !stop() {
			<-stopped
		}
	})
	return r
}

// end frees what the run holds. DuckDB must have stopped calling back.
func (r *run) end() {
	r.unwatch()
	r.cancel()
	r.unfollow()
	r.db.runs.Delete(r.conn.id)
	if !r.conn.inTransaction {
		r.db.turns.giveBack(r.conn)
		if r.conn.attached || r.db.lingers.Load() {
			r.conn.attached = false
			r.db.releaseDetached()
		}
	}
	for _, h := range r.handles {
		if scan, ok := h.Value().(*localScan); ok {
			scan.release()
		}
		h.Delete()
	}
}

// keep returns a handle that lasts as long as the run.
func (r *run) keep(value any) cgo.Handle {
	r.mu.Lock()
	defer r.mu.Unlock()
	h := cgo.NewHandle(value)
	r.handles = append(r.handles, h)
	return h
}

func (r *run) routine(name string) *plan.Routine {
	if r != nil {
		for _, routine := range r.query.Routines {
			if routine.Name == name {
				return routine
			}
		}
	}
	return nil
}

func (r *run) source(name string) source {
	if r == nil {
		return nil
	}
	if r.chunk != nil {
		return r.chunk
	}
	for _, local := range r.query.Inputs {
		if local.Name == name {
			return &localSource{run: r, local: local}
		}
	}
	return nil
}

// record is deferred by callbacks. It keeps their first error or panic whole,
// since DuckDB passes on only text, and stops the kernels on other threads.
func (r *run) record(name string, err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("%s panicked: %v", name, p)
	}
	if *err == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failure == nil && r.ctx.Err() == nil {
		r.failure = *err
		r.cancel()
	}
}

// explain replaces DuckDB's error by its real cause, if that lies with us.
func (r *run) explain(err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case err == nil:
		return nil
	case r.failure != nil:
		return r.failure
	case r.ctx.Err() != nil:
		return stream.Cause(r.ctx)
	}
	return err
}

// prepare readies q. DuckDB expands some statements, such as PIVOT, into
// several: all but the last are run here.
func (r *run) prepare(q *transpile.Query) (statement mapping.PreparedStatement, err error) {
	if strings.ContainsRune(q.SQL, 0) {
		return statement, errors.New("the statement holds a NUL character")
	}
	if err := r.db.install(r.conn, q.Routines); err != nil {
		return statement, err
	}
	r.query = q
	var parts mapping.ExtractedStatements
	var count mapping.IdxT
	r.plan(func() { count = mapping.ExtractStatements(r.conn.raw, q.SQL, &parts) })
	defer mapping.DestroyExtracted(&parts)
	if count == 0 {
		if message := mapping.ExtractStatementsError(parts); message != "" {
			return statement, r.explain(textError(message))
		}
		return statement, errors.New("the statement is empty")
	}
	for i := mapping.IdxT(0); ; i++ {
		var state mapping.State
		if err := r.optimize(func() { state = mapping.PrepareExtractedStatement(r.conn.raw, parts, i, &statement) }); err != nil {
			return statement, err
		}
		if state == mapping.StateError {
			err = r.explain(textError(mapping.PrepareError(statement)))
		} else if i == count-1 {
			return statement, nil
		} else {
			err = r.discard(statement)
		}
		mapping.DestroyPrepare(&statement)
		if err != nil {
			return statement, err
		}
	}
}

// execute starts a statement. The caller destroys the result, even after an error.
func (r *run) execute(statement mapping.PreparedStatement, result *mapping.Result) error {
	if err := r.ctx.Err(); err != nil {
		return r.explain(err)
	}
	switch mapping.PreparedStatementType(statement) {
	case mapping.StatementTypeTransaction:
		r.conn.ranTransactionStatement(r.query.SQL)
	case mapping.StatementTypeAttach:
		r.conn.attached = true
		defer r.db.noteNewFile()
		return r.attach(func() error { return r.start(statement, result) })
	case mapping.StatementTypeCreate, mapping.StatementTypeCreateFunc, mapping.StatementTypeAlter:
		defer r.db.noteDefinitions(r.query.SQL)
	case mapping.StatementTypeDetach:
		defer r.db.releaseDetached()
	}
	return r.start(statement, result)
}

func (r *run) start(statement mapping.PreparedStatement, result *mapping.Result) error {
	var pending mapping.PendingResult
	defer mapping.DestroyPending(&pending)
	var planned bool
	if err := r.optimize(func() { planned = pendStreaming(statement, &pending) }); err != nil { // DuckDB plans again here
		return err
	} else if !planned {
		return r.explain(textError(mapping.PendingError(pending)))
	}
	if r.ctx.Err() != nil { // the caller may have been told so already
		mapping.Interrupt(r.conn.raw)
	}
	drive(pending)
	if mapping.ExecutePending(pending, result) == mapping.StateSuccess {
		return nil
	}
	if err := resultError(result); err != nil {
		return r.explain(err)
	}
	return r.explain(errors.New("DuckDB could not run the statement"))
}

// discard runs a statement to its end.
func (r *run) discard(statement mapping.PreparedStatement) error {
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	if err := r.execute(statement, &result); err != nil {
		return err
	}
	for {
		chunk := fetchChunk(&result)
		if chunk.Ptr == nil {
			return r.explain(resultError(&result))
		}
		mapping.DestroyDataChunk(&chunk)
	}
}

func (r *run) exec(q *transpile.Query) error {
	statement, err := r.prepare(q)
	if err != nil {
		return err
	}
	defer mapping.DestroyPrepare(&statement)
	return r.discard(statement)
}

// execAll runs statements as one transaction.
func (r *run) execAll(statements []*transpile.Query) (err error) {
	for _, q := range statements { // registering is part of a transaction too
		if err := r.db.install(r.conn, q.Routines); err != nil {
			return err
		}
	}
	begin, commit, rollback := "BEGIN", "COMMIT", "ROLLBACK"
	if r.conn.inTransaction {
		begin, commit, rollback = "", "", "SELECT error('abort')"
	}
	err = r.conn.exec(begin)
	for _, q := range statements {
		if err == nil {
			err = r.exec(q)
			err = cmp.Or(filesUnchanged(q), err)
		}
	}
	r.unwatch()
	if err != nil {
		_ = r.conn.exec(rollback)
		return r.explain(err)
	}
	return r.conn.exec(commit)
}

func (r *run) describe(q *transpile.Query) (schema plan.Schema, err error) {
	statement, err := r.prepare(q)
	if err != nil {
		return nil, err
	}
	defer mapping.DestroyPrepare(&statement)
	if mapping.NParams(statement) > 0 {
		return nil, errors.New("the statement has parameters, and there is no way to give them values")
	}
	for i := range mapping.PreparedStatementColumnCount(statement) {
		l := layoutOf(mapping.PreparedStatementColumnLogicalType(statement, i))
		if l.id == mapping.TypeInvalid {
			return r.describeByRunning(q)
		}
		schema = append(schema, plan.Field{Name: mapping.PreparedStatementColumnName(statement, i), Type: l.t})
	}
	// A statement that gives no rows is described by its status.
	if mapping.PreparedStatementType(statement) != mapping.StatementTypeSelect && len(schema) == 1 &&
		(schema[0].Name == "Count" || schema[0].Name == "Success") {
		return nil, nil
	}
	return schema, nil
}

// describeByRunning serves a query whose columns depend on data, as a PIVOT's do.
func (r *run) describeByRunning(q *transpile.Query) (schema plan.Schema, err error) {
	empty := *q
	empty.SQL = "SELECT * FROM (" + strings.TrimRight(q.SQL, "; \n") + "\n) LIMIT 0"
	statement, err := r.prepare(&empty)
	if own := (*Error)(nil); errors.As(err, &own) && own.Type == earlyErrors["Parser"] {
		return nil, nil // it is no query, but has one inside
	} else if err != nil {
		return nil, err
	}
	defer mapping.DestroyPrepare(&statement)
	var result mapping.Result
	defer mapping.DestroyResult(&result)
	var state mapping.State
	if r.plan(func() { state = mapping.ExecutePrepared(statement, &result) }); state == mapping.StateError {
		return nil, r.explain(resultError(&result))
	}
	for i := range mapping.ColumnCount(&result) {
		schema = append(schema, plan.Field{Name: mapping.ColumnName(&result, i), Type: layoutOf(mapping.ColumnLogicalType(&result, i)).t})
	}
	return schema, nil
}
