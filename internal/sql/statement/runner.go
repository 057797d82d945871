// Package statement runs users' SQL. It takes the statements that define, list
// and drop functions and models itself, and has package rewrite turn the rest
// into the engine's own SQL.
package statement

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/udf"
)

// Options are the user's choices for defined functions.
type Options struct {
	// TrustCatalog lets functions from the catalog reach CPython.
	TrustCatalog bool
	Python       []udf.Option
	ReadFile     rewrite.ReadFile
}

// Runner runs the statements of one DB, and holds its definitions. It is safe for concurrent use.
type Runner struct {
	session *session.Session
	options Options

	defining sync.Mutex // one change of the definitions at a time
	mu       sync.Mutex
	defined  map[key]any    // until Close: a plan.Function or a plan.Model
	loaded   map[key]loaded // from the catalog

	engineFunctions rewrite.Catalog
}

// RunnerOf returns the runner of a *kodiak.DB. Package kodiak sets it, for the command.
var RunnerOf func(db any) *Runner

// NewRunner returns a runner with no definitions but the catalog's.
func NewRunner(s *session.Session, options Options) *Runner {
	return &Runner{session: s, options: options, defined: map[key]any{}, loaded: map[key]loaded{}}
}

// Dialect returns the name of the SQL that statements are in.
func (r *Runner) Dialect() string { return r.session.Main().Dialect().Name }

// Statement is one statement of a script.
type Statement struct {
	script string
	tokens token.Tokens
	alone  bool
	frames rewrite.Frames
}

// InTransactionAfter reports whether a transaction is open once s has run, given whether one was before.
func (s Statement) InTransactionAfter(before bool) bool { return s.tokens.InTransactionAfter(before) }

// Scan returns the tokens of a script, as the main engine reads it.
func (r *Runner) Scan(script string) (token.Tokens, error) {
	return token.Scan(script, r.session.Main().Dialect())
}

// Split cuts a script into its statements.
func (r *Runner) Split(script string) ([]Statement, error) {
	tokens, err := r.Scan(script)
	if err != nil {
		return nil, err
	}
	parts, _ := token.Split(tokens)
	statements := make([]Statement, len(parts))
	for i, part := range parts {
		statements[i] = Statement{script: script, tokens: part, alone: len(parts) == 1}
	}
	return statements, nil
}

// Locate adds to an error the line of the statement, if the script has others.
func (s Statement) Locate(err error) error {
	if placed := (*token.Error)(nil); err == nil || s.alone || errors.As(err, &placed) {
		return err
	}
	line, _ := token.Position(s.script, s.tokens[0].Pos)
	return fmt.Errorf("the statement on line %d: %w", line, err)
}

func (s Statement) errorAt(i int, format string, args ...any) error {
	pos := s.tokens[len(s.tokens)-1].End()
	if i < len(s.tokens) {
		pos = s.tokens[i].Pos
	}
	return token.ErrorAt(s.script, pos, fmt.Errorf(format, args...))
}

func (r *Runner) compile(ctx context.Context, s Statement) (*session.Compiled, error) {
	return rewrite.Statement(ctx, r.session, &lookup{Runner: r, frames: s.frames}, &r.engineFunctions, s.script, s.tokens)
}

// Query runs a statement and streams its rows. The reader of a statement that
// gives none has no columns.
func (r *Runner) Query(ctx context.Context, s Statement) (array.RecordReader, error) {
	result, err := r.own(ctx, s)
	if err != nil {
		return nil, err
	} else if result != nil {
		return result.Open(ctx)
	}
	c, err := r.compile(ctx, s)
	if err != nil {
		return nil, err
	}
	defer rewrite.Ran(s.tokens)
	return c.Engine.Query(ctx, c.Query)
}

// Exec runs a script, up to the first statement that fails.
func (r *Runner) Exec(ctx context.Context, script string) error {
	statements, err := r.Split(script)
	if err != nil {
		return err
	}
	for i, s := range statements {
		if err := r.exec(ctx, s); err != nil {
			r.Abandon(ctx, statements, i)
			return s.Locate(err)
		}
	}
	return nil
}

func (r *Runner) exec(ctx context.Context, s Statement) error {
	if result, err := r.own(ctx, s); result != nil || err != nil {
		return err
	}
	c, err := r.compile(ctx, s)
	if err != nil {
		return err
	}
	defer rewrite.Ran(s.tokens)
	return c.Engine.Exec(ctx, c.Query)
}
