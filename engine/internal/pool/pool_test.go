package pool_test

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
)

// These tests run on a clock of their own, and so can say exactly how long the
// pool waits. The engines' tests try it on real servers.

// server takes up to limit connections, or any number for 0.
type server struct {
	*pool.Pool
	t     *testing.T
	limit int32
	open  atomic.Int32
}

type conn struct {
	server        *server
	settings      []string
	inTransaction bool
}

func (c *conn) InTransaction() bool { return c.inTransaction }
func (c *conn) Close()              { c.server.open.Add(-1) }

func (c *conn) Code() ([]pool.Code, error) { return nil, nil }

func (c *conn) Set(_ context.Context, sql string) error {
	c.settings = append(c.settings, sql)
	return nil
}

const wait = 30 * time.Second

func withPool(t *testing.T, size int, strict bool, test func(t *testing.T, s *server)) {
	synctest.Test(t, func(t *testing.T) {
		s := &server{t: t}
		s.Pool = pool.New(pool.Config{Dialect: transpile.DuckDB(), Size: size, Strict: strict, Wait: wait, Connect: func(context.Context) (pool.Conn, error) {
			if n := s.open.Add(1); s.limit > 0 && n > s.limit {
				s.open.Add(-1)
				return nil, pool.ErrFull
			}
			return &conn{server: s}, nil
		}})
		test(t, s)
		if s.Close(); s.open.Load() != 0 {
			t.Errorf("%d connections are left open", s.open.Load())
		}
	})
}

// take returns a lease that comes after no less than least, and no more than most.
func (s *server) take(sql string, least, most time.Duration) *pool.Lease {
	s.t.Helper()
	began := time.Now()
	l, err := s.Acquire(s.t.Context(), &transpile.Query{SQL: sql})
	if err != nil {
		s.t.Fatal(err)
	}
	if waited := time.Since(began); waited < least || waited > most {
		s.t.Errorf("%s waited %v, want %v to %v", sql, waited, least, most)
	}
	return l
}

func (s *server) run(sql string) *conn {
	s.t.Helper()
	l := s.take(sql, 0, 0)
	l.Succeeded()
	l.Release()
	return l.Conn.(*conn)
}

// batches is a result whose batches count as 8 MB each.
type batches struct {
	lease *pool.Lease
	left  int
	batch arrow.RecordBatch
}

func (b *batches) Close() { b.lease.Release() }

func (b *batches) Fetch() (arrow.RecordBatch, error) {
	if b.left--; b.left < 0 {
		return nil, io.EOF
	}
	return b.batch, nil
}

func (s *server) read(sql string, count int) *stream.Reader {
	l := s.take(sql, 0, 0)
	schema := arrow.NewSchema([]arrow.Field{{Name: "i", Type: arrow.PrimitiveTypes.Int8}}, nil)
	column := array.NewInt8Data(array.NewData(arrow.PrimitiveTypes.Int8, 1, []*memory.Buffer{nil, memory.NewBufferBytes(make([]byte, 8<<20))}, nil, 0, 0))
	source := &batches{l, count, array.NewRecordBatch(schema, []arrow.Array{column}, 1)}
	return l.Reading(func() *stream.Reader { return stream.New(l.Ctx, schema, source) })
}

const moment = 50 * time.Millisecond

func TestAStrictPoolWaitsForARunningStatement(t *testing.T) {
	withPool(t, 1, true, func(t *testing.T, s *server) {
		time.AfterFunc(2*wait, s.take("SELECT 1", 0, 0).Release)
		s.take("SELECT 2", 2*wait, 2*wait).Release()
	})
}

func TestAPoolGrowsOnceAndShrinks(t *testing.T) {
	withPool(t, 2, false, func(t *testing.T, s *server) {
		a, b := s.read("SELECT 1", 1000), s.read("SELECT 2", 1000)
		s.take("SELECT 3", 1, moment).Release()
		running := s.take("SELECT 4", 0, 0)
		s.take("SELECT 5", time.Second, time.Second+moment).Release()
		running.Release()
		a.Release()
		b.Release()
		if time.Sleep(time.Minute); s.open.Load() != 1 {
			t.Errorf("%d connections stay open", s.open.Load())
		}
	})
}

func TestRowsAreReadAheadToFreeAConnection(t *testing.T) {
	for _, strict := range []bool{true, false} {
		withPool(t, 1, strict, func(t *testing.T, s *server) {
			s.limit = 1
			for range 3 { // which needs the room to be given back
				reader, count := s.read("SELECT 1", 20), 0
				s.take("SELECT 2", 1, time.Second).Release()
				for reader.Next() {
					count++
				}
				if reader.Release(); count != 20 || reader.Err() != nil {
					t.Errorf("got %d batches (error: %v)", count, reader.Err())
				}
			}
			defer s.read("SELECT 3", 1000).Release()
			began := time.Now()
			if _, err := s.Acquire(t.Context()); !errors.Is(err, engine.ErrNoConnection) || time.Since(began).Round(time.Second) != wait {
				t.Errorf("got %v after %v", err, time.Since(began))
			}
		})
	}
}

func TestClosingEndsTheWait(t *testing.T) {
	withPool(t, 1, true, func(t *testing.T, s *server) {
		held := s.take("SELECT 1", 0, 0)
		time.AfterFunc(time.Second, s.Close)
		if _, err := s.Acquire(t.Context()); !errors.Is(err, stream.ErrClosed) {
			t.Errorf("got %v", err)
		}
		held.Release()
	})
}

func TestSettingsAreRepeatedInTheirLastOrder(t *testing.T) {
	withPool(t, 2, true, func(t *testing.T, s *server) {
		for _, sql := range []string{"SET a = 1", "USE b", "SET a = 2", "SET a = 1", "SET LOCAL c = 1"} {
			s.run(sql)
		}
		s.take("SET failed = 1", 0, 0).Release()
		defer s.take("SELECT 1", 0, 0).Release()
		if got, want := s.run("SELECT 2").settings, []string{"USE b", "SET a = 2", "SET a = 1"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestABeginThatFailsLeavesNoTransaction(t *testing.T) {
	withPool(t, 1, true, func(t *testing.T, s *server) {
		lease := s.take("BEGIN", 0, 0)
		lease.Conn.(*conn).inTransaction = true // but the answer came too late
		lease.Release()
		if s.run("INSERT INTO t VALUES (1)").inTransaction {
			t.Error("a write ran in a transaction that nobody will commit")
		}
	})
}

func TestWhichStatementsGoHome(t *testing.T) {
	withPool(t, 2, true, func(t *testing.T, s *server) {
		home := s.run("CREATE TEMP TABLE scratch (i integer)")
		s.run("CREATE VIEW seen AS FROM scratch")
		for sql, want := range map[string]bool{
			`FROM "Scratch"`: true, "FROM seen": true, "SELECT nextval('scratch')": true, "SHOW TABLES": true, "BEGIN": true,
			"FROM other": false, "SELECT 1 -- scratch": false, "DROP TABLE other": false, "ALTER TABLE a RENAME TO b": false,
		} {
			if got := s.run(sql) == home; got != want {
				t.Errorf("%s goes home: %v, want %v", sql, got, want)
			}
		}
		home.inTransaction = true
		if s.run("BEGIN"); s.run("FROM other") != home {
			t.Error("a statement left the transaction")
		}
	})
}

func TestLedger(t *testing.T) {
	ledger := pool.NewLedger(transpile.Spark())
	for _, sql := range []string{"USE stage", "CACHE LAZY TABLE c AS SELECT 1", "CREATE TEMP VIEW v AS SELECT 1", "CREATE TEMP VIEW gone AS SELECT 1", "DROP VIEW gone"} {
		ledger.Record(&transpile.Query{SQL: sql})
	}
	if got := ledger.Lose(); !slices.Equal(got, []string{"USE stage"}) {
		t.Errorf("the settings are %q", got)
	}
	for _, c := range []struct {
		sql        string
		moot, lost bool
	}{{"TABLE c", false, true}, {"TABLE `V`", false, true}, {"TABLE stage.v", false, false}, {"TABLE gone", false, false}, {"DROP VIEW v", true, false}, {"TABLE v", false, false}} {
		if moot, err := ledger.Admit(&transpile.Query{SQL: c.sql}, true); moot != c.moot || errors.Is(err, engine.ErrSessionLost) != c.lost {
			t.Errorf("%s: got %v, %v", c.sql, moot, err)
		}
	}
}
