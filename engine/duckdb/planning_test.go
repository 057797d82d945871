//go:build unix

package duckdb_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/transpile"
)

// whilePlanning calls start with a statement that inserts into t, and stop while
// DuckDB plans it. The planner is held up by a pipe, whose columns it must read,
// until both have returned.
func whilePlanning(t *testing.T, start func(*transpile.Query) error, stop func()) error {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	result := make(chan error)
	go func() { result <- start(kit.SQL("INSERT INTO t FROM read_csv('" + pipe + "')")) }()
	writer, err := os.OpenFile(pipe, os.O_WRONLY, 0) // which waits for the reader
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		_, _ = writer.WriteString("1\n2\n")
		_ = writer.Close()
	}()
	stop()
	return <-result
}

func TestCancellingDoesNotWaitForThePlanner(t *testing.T) {
	for name, call := range map[string]func(context.Context, *duckdb.Engine, *transpile.Query) error{
		"Exec": func(ctx context.Context, e *duckdb.Engine, q *transpile.Query) error { return e.Exec(ctx, q) },
		"Exec of several": func(ctx context.Context, e *duckdb.Engine, q *transpile.Query) error {
			return e.Exec(ctx, kit.SQL("INSERT INTO t VALUES (0)"), q)
		},
		"Query": func(ctx context.Context, e *duckdb.Engine, q *transpile.Query) error {
			_, err := e.Query(ctx, q)
			return err
		},
		"Describe": func(ctx context.Context, e *duckdb.Engine, q *transpile.Query) error {
			_, err := e.Describe(ctx, q)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := open(t)
			kit.Exec(t, e, "CREATE TEMP TABLE t (i integer)") // so that the count waits for the planner
			ctx, cancel := context.WithCancel(t.Context())
			if err := whilePlanning(t, func(q *transpile.Query) error { return call(ctx, e, q) }, cancel); !errors.Is(err, context.Canceled) {
				t.Errorf("got %v, want the context's error", err)
			}
			kit.Want(t, e, kit.SQL("SELECT count(*) FROM t"), "0")
		})
	}
}

func TestCloseDoesNotWaitForThePlanner(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.duckdb")
	e := openAt(t, path, engine.Config{})
	kit.Exec(t, e, "CREATE TABLE t AS SELECT 7 AS i")
	var again *duckdb.Engine
	err := whilePlanning(t, func(q *transpile.Query) error { return e.Exec(context.Background(), q) }, func() {
		_ = e.Close()
		again = openAt(t, path, engine.Config{})
	})
	if err == nil || !strings.Contains(err.Error(), "closed") {
		t.Errorf("got %v, want a closed database", err)
	}
	kit.Want(t, again, kit.SQL("FROM t"), "7")
}
