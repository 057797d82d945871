package spark

import (
	"context"
	"fmt"
	"sync"

	"github.com/apache/arrow-go/v18/arrow/array"
	"google.golang.org/grpc"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func init() {
	engine.Register("sc", func(ctx context.Context, dsn string, _ engine.Config) (engine.Engine, error) {
		e, err := Open(ctx, dsn)
		if err != nil {
			return nil, err
		}
		return e, nil
	})
}

// Engine is a session on a Spark Connect server. It implements [engine.Engine]
// and [engine.Estimator]. If the server drops the session, after a restart or a
// long idle time, the next call opens another with the same settings, and those
// that name a temporary view of the old one fail with [engine.ErrSessionLost].
type Engine struct {
	address   *address
	conn      *grpc.ClientConn
	dialect   *transpile.Dialect
	arrowUDFs bool

	open  context.Context // ends at Close
	end   context.CancelCauseFunc
	calls sync.WaitGroup // running calls and unfinished readers

	ledger   *pool.Ledger
	renewing chan struct{} // a lock that can be given up on; session changes under both
	mu       sync.Mutex
	session  *session
}

// Open connects to the server that a DSN names; see the package's documentation.
func Open(ctx context.Context, dsn string) (*Engine, error) {
	a, err := parseDSN(dsn)
	if err != nil {
		return nil, err
	}
	e := &Engine{address: a, dialect: transpile.Spark(), renewing: make(chan struct{}, 1)}
	e.ledger = pool.NewLedger(e.dialect)
	if e.conn, err = dial(a); err != nil {
		return nil, err
	}
	if e.session, err = openSession(ctx, e.conn, a); err != nil {
		_ = e.conn.Close()
		return nil, err
	}
	e.open, e.end = context.WithCancelCause(context.Background())
	major, minor, err := e.session.version(ctx)
	if err == nil && major < 4 {
		err = fmt.Errorf("%s is version %d.%d, and Kodiak needs 4.0 or later", e.Name(), major, minor)
	} else if err == nil {
		err = e.fitDialect(ctx, major, minor)
	}
	if err != nil {
		_ = e.Close()
		return nil, err
	}
	e.arrowUDFs = major > 4 || minor >= 1
	return e, nil
}

// Name implements [engine.Engine].
func (e *Engine) Name() string { return "Spark at " + e.address.hostPort }

// Dialect implements [engine.Engine].
func (e *Engine) Dialect() *transpile.Dialect { return e.dialect }

// Languages implements [engine.Engine]. Spark runs Python on Arrow batches from version 4.1.
func (e *Engine) Languages(context.Context) ([]plan.Language, error) {
	if !e.arrowUDFs {
		return nil, nil
	}
	return []plan.Language{plan.ArrowPython}, nil
}

// begin returns a context that also ends at Close, which waits until done is called.
func (e *Engine) begin(parent context.Context) (ctx context.Context, done func(), err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.open.Err() != nil {
		return nil, nil, stream.ErrClosed
	}
	e.calls.Add(1)
	ctx, cancel := context.WithCancelCause(parent)
	waited := progress.Wait(ctx)
	unwatch := context.AfterFunc(e.open, func() { cancel(stream.ErrClosed) })
	return ctx, func() {
		waited()
		unwatch()
		cancel(nil)
		e.calls.Done()
	}, nil
}

// withQuery calls work with the query's routines and inputs in place.
func (e *Engine) withQuery(ctx context.Context, q *transpile.Query, rows bool, work func(context.Context, *prepared) error) error {
	ctx, done, err := e.begin(ctx)
	if err != nil {
		return err
	}
	defer done()
	return e.inSession(ctx, q, rows, func(p *prepared) error {
		defer p.close()
		return work(ctx, p)
	})
}

// Describe implements [engine.Engine].
func (e *Engine) Describe(ctx context.Context, q *transpile.Query) (columns plan.Schema, err error) {
	err = e.withQuery(ctx, q, false, func(ctx context.Context, p *prepared) error {
		columns, err = p.describe(ctx)
		return err
	})
	return columns, err
}

// EstimateRows implements [engine.Estimator].
func (e *Engine) EstimateRows(ctx context.Context, q *transpile.Query) (rows int64, err error) {
	err = e.withQuery(ctx, q, false, func(ctx context.Context, p *prepared) error {
		rows, err = p.estimate(ctx)
		return err
	})
	return rows, err
}

// Exec implements [engine.Engine], except that Spark has no transactions: the
// statements before one that fails keep their effect.
func (e *Engine) Exec(ctx context.Context, statements ...*transpile.Query) error {
	for _, q := range statements {
		err := e.withQuery(ctx, q, true, func(ctx context.Context, p *prepared) error {
			p.sent = ctx.Err() == nil
			return p.session.run(ctx, fields{"root": p.relation(p.sql)})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Query implements [engine.Engine].
func (e *Engine) Query(ctx context.Context, q *transpile.Query) (array.RecordReader, error) {
	ctx, done, err := e.begin(ctx)
	if err != nil {
		return nil, err
	}
	var source *rows
	err = e.inSession(ctx, q, true, func(p *prepared) (err error) {
		if source, err = p.query(ctx, q.Schema); err != nil {
			p.close()
		}
		return err
	})
	if err != nil {
		done()
		return nil, err
	}
	source.done = done
	return stream.New(ctx, arrowtype.Schema(source.columns), source), nil
}

// Close implements [engine.Engine].
func (e *Engine) Close() error {
	e.mu.Lock()
	closed := e.open.Err() != nil
	e.end(stream.ErrClosed)
	e.mu.Unlock()
	if closed {
		return nil
	}
	e.calls.Wait()
	e.session.cleanUps.Wait()
	e.session.release()
	return e.conn.Close()
}
