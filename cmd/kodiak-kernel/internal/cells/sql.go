package cells

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/interp"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	sqlMark = "%%sql"
	goName  = `([\pL_][\pL\d_]*)`
)

// sqlHeader matches the first line of a SQL cell: %%sql [result :=] [db].
var sqlHeader = regexp.MustCompile(`^\s*` + sqlMark + `(?:[ \t]+` + goName + `[ \t]*:=)?[ \t]*` + goName + `?[ \t\r]*(?:\n|$)`)

func isSQL(code string) bool { return strings.HasPrefix(strings.TrimSpace(code), sqlMark) }

func (s *Session) executeSQL(ctx context.Context, number int, code string) (jupyter.Bundle, error) {
	header := sqlHeader.FindStringSubmatch(code)
	if header == nil {
		return nil, fmt.Errorf("cell %d, line 1: write %s [result :=] [db], and the SQL on the lines below", number, sqlMark)
	}
	db, err := s.database(header[2])
	if err != nil {
		return nil, fmt.Errorf("cell %d, line 1: %w", number, err)
	}
	frames := rewrite.Frames{}
	for name, df := range interp.Values[*frame.DataFrame](s.interp) {
		frames[name] = func(ctx context.Context) (plan.Rel, error) { return session.PlanOf(ctx, df) }
	}
	// Empty lines stand in for the header, so that errors count lines as the cell does.
	script := strings.Repeat("\n", strings.Count(header[0], "\n")) + code[len(header[0]):]
	df := frame.FromSource(statement.RunnerOf(db).SourceOver(script, frames))
	var value jupyter.Bundle
	var failure error
	err = s.interp.Do(ctx, number, func() error {
		var rel plan.Rel // finding it runs every statement but a last query
		if rel, failure = session.PlanOf(s.interp.Context(), df); failure == nil && !statement.GaveNothing(rel) {
			value, failure = bundleOf(s.interp.Context(), interp.Result{Values: []any{df}})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if step := (*frame.Error)(nil); errors.As(failure, &step) && step.Step == "SQL" {
		failure = step.Err
	}
	if failure != nil {
		return nil, fmt.Errorf("cell %d: %w", number, failure)
	}
	if header[1] != "" {
		s.interp.Define(header[1], df)
	}
	return value, nil
}

// database returns the DB in a variable. Without a name, that is db or the only one.
func (s *Session) database(name string) (*kodiak.DB, error) {
	open := interp.Values[*kodiak.DB](s.interp)
	maps.DeleteFunc(open, func(_ string, db *kodiak.DB) bool { return db == nil })
	names := slices.Sorted(maps.Keys(open))
	switch {
	case open[name] != nil:
		return open[name], nil
	case name != "":
		return nil, fmt.Errorf("no variable %s holds a *kodiak.DB%s", name, suggest.Hint(name, names))
	case open["db"] != nil:
		return open["db"], nil
	case len(names) == 1:
		return open[names[0]], nil
	case len(names) == 0:
		return nil, errors.New(`no variable holds a database; first run db, err := kodiak.Open(ctx, "")`)
	}
	return nil, fmt.Errorf("say which database, as in %s %s; there are %s", sqlMark, names[0], strings.Join(names, ", "))
}
