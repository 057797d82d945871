package kodiak

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	_ "github.com/kodiakframe/kodiak/engine/postgres" // registers postgres://
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/source/files"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// DB is an open database. It is safe for concurrent use. Frames from different
// DBs can be combined while both are open.
type DB struct {
	session    *session.Session
	files      *files.Reader
	statements *statement.Runner
}

// Open connects to the database that dsn names:
//
//	""                  embedded DuckDB, in memory
//	"data.duckdb"       embedded DuckDB, in that file, which is created if need be
//	"postgres://…"      a PostgreSQL server
//	"sc://host:15002"   Spark Connect, if package engine/spark is imported
//
// A file's name may end in "?access_mode=read_only", which is [ReadOnly]. The caller closes the DB.
func Open(ctx context.Context, dsn string, options ...Option) (*DB, error) {
	var s settings
	for _, option := range options {
		if option.apply == nil {
			continue
		}
		if err := option.apply(&s); err != nil {
			return nil, err
		}
	}
	embedded := func(ctx context.Context, path string) (engine.Engine, error) {
		e, err := duckdb.Open(ctx, path, s.engine)
		if err != nil {
			return nil, withoutSecrets(path, err)
		}
		return e, nil
	}
	open, backup := embedded, (func(context.Context) (engine.Engine, error))(nil)
	if m := urlScheme.FindStringSubmatch(dsn); m != nil {
		opener, err := serverOpener(strings.ToLower(m[1]))
		if err != nil {
			return nil, err
		}
		open = func(ctx context.Context, dsn string) (engine.Engine, error) { return opener(ctx, dsn, s.engine) }
		backup = func(ctx context.Context) (engine.Engine, error) { return embedded(ctx, "") }
	} else if err := checkPath(dsn); err != nil {
		return nil, err
	} else if files.IsDataFile(dsn) { // DuckDB would open it as a view, and lose every write at Close
		return nil, withoutSecrets(dsn, fmt.Errorf("%s is a data file, not a database; open none, and name the file in Read or in FROM", dsn))
	}
	if s.readOnly && backup != nil {
		return nil, errors.New("only a DuckDB file can be opened read-only; on a server, use a role that may only read")
	} else if s.readOnly {
		path, _, _ := strings.Cut(dsn, "?access_mode=")
		dsn = path + "?access_mode=read_only"
	}
	main, err := open(ctx, dsn)
	if err != nil {
		return nil, err
	}
	opened := session.New(main, backup, s.session)
	db := &DB{session: opened, files: &files.Reader{Session: opened, OnNote: s.onFileNote}}
	s.statements.ReadFile = db.readForSQL
	db.statements = statement.NewRunner(opened, s.statements)
	return db, nil
}

// serverOpener's errors leave out the DSN, which may hold a password.
func serverOpener(scheme string) (engine.Opener, error) {
	switch opener := engine.Lookup(scheme); {
	case opener != nil:
		return opener, nil
	case scheme == "sc":
		return nil, errors.New(`for Spark, add: import _ "github.com/kodiakframe/kodiak/engine/spark"`)
	}
	return nil, fmt.Errorf("no engine takes %s://; use a file's path, postgres:// or sc://", scheme)
}

// Close stops running queries and releases the database. It may be called more than once.
func (db *DB) Close() error { return db.session.Close() }

// Table returns the frame of a table or a view. Give its name exactly, with no
// SQL quoting: Table("orders"), or with a schema Table("sales", "orders") or
// Table("sales.orders").
func (db *DB) Table(name string, more ...string) *frame.DataFrame {
	path := slices.Concat([]string{name}, more)
	return db.source("Table", func(ctx context.Context) (plan.Rel, error) { return db.session.Table(ctx, path) })
}

func (db *DB) source(step string, resolve func(context.Context) (plan.Rel, error)) *frame.DataFrame {
	if db == nil {
		return nil
	}
	return frame.FromSource(session.Source{Session: db.session, Step: step, Resolve: resolve})
}
