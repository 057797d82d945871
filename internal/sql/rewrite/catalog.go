package rewrite

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

// Catalog reads what an engine says of its own functions. The zero value is
// ready, and serves one engine. It is safe for concurrent use.
//
// A server is asked for each statement, as other clients may change it. An
// engine in this process changes only by this process's statements, and is slow
// to list its functions, so its answers are kept until [Ran] reports such a one.
type Catalog struct {
	mu      sync.Mutex
	changes int64
	kept    overloads
}

// overloads holds the functions of each name that has been looked up, or nil if there are none.
type overloads map[string][]transpile.EngineFunction

// changes counts for the whole process, in which several DBs may share one database.
var changes atomic.Int64

// Ran is told of each statement after it has run, even if it failed.
func Ran(statement token.Tokens) {
	first := statement.At(0)
	defines := first.Is("create", "drop", "alter") && statement.Has("macro", "function", "schema")
	if defines || first.Is("attach", "detach", "load", "import", "copy", "commit", "end", "rollback", "abort") {
		changes.Add(1)
	}
}

// lookUp returns an entry for each of names.
func (c *Catalog) lookUp(ctx context.Context, host *session.Session, inProcess bool, names []string) (overloads, error) {
	found, before := overloads{}, changes.Load()
	c.mu.Lock()
	missing := slices.DeleteFunc(slices.Clone(names), func(name string) (known bool) {
		found[name], known = c.kept[name]
		return known && c.changes == before
	})
	c.mu.Unlock()
	if len(missing) == 0 {
		return found, nil
	}
	functions, err := host.Main().Dialect().Syntax.Functions(missing, asker(ctx, host))
	if err != nil {
		return nil, fmt.Errorf("asking %s about its functions: %w", host.Main().Name(), err)
	}
	for _, name := range missing {
		found[name] = nil
	}
	for _, f := range functions {
		found[f.Name] = append(found[f.Name], f)
	}
	if inProcess {
		c.keep(found, before)
	}
	return found, nil
}

func (c *Catalog) keep(found overloads, asOf int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.kept == nil || c.changes != asOf {
		c.kept, c.changes = overloads{}, asOf
	}
	maps.Copy(c.kept, found)
}

func asker(ctx context.Context, host *session.Session) transpile.Ask {
	return func(sql string) ([][]string, error) { return host.Ask(ctx, sql) }
}
