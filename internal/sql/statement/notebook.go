package statement

import (
	"context"
	"errors"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SourceOver is [Runner.Source] for a script that may name frames as tables.
func (r *Runner) SourceOver(script string, frames rewrite.Frames) session.Source {
	s := &source{Runner: r, script: script, frames: frames, turn: make(chan struct{}, 1)}
	return session.Source{Session: r.session, Step: "SQL", Resolve: s.resolve}
}

// Frames implements [rewrite.Definitions].
func (l *lookup) Frames() rewrite.Frames { return l.frames }

type onlyQueries struct{}

var errWouldRun = errors.New("the frame has statements that have not run yet")

// OnlyQueries returns a context under which a frame fails, where it would run a statement that is not a query.
func OnlyQueries(ctx context.Context) context.Context {
	return context.WithValue(ctx, onlyQueries{}, true)
}

// GaveNothing reports whether rel stands for a statement that has no answer, or an empty one such as DuckDB's to CREATE.
func GaveNothing(rel plan.Rel) bool {
	kept, ok := rel.(*plan.Local)
	return ok && kept.Rows == 0 && len(kept.Columns) == 1
}
