// Package session runs plans: it chooses an engine for each step, places
// functions and models, and moves rows between engines.
package session

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Options are the user's choices for every query of a session.
type Options struct {
	Tier, Strategy string // forced, or "" to choose
	Threads        int
	NoMoves        bool
	Off            []transpile.Rewrite
}

// ErrClosed is the error of any use after Close.
var ErrClosed = errors.New("the database is closed")

// Session is one opened database, and the embedded engine that backs it up.
type Session struct {
	main         engine.Engine
	openEmbedded func(context.Context) (engine.Engine, error)
	opts         Options

	mu       sync.Mutex
	embedded engine.Engine
	cleanups []func() error
	kept     map[any]io.Closer
	closed   bool
}

// New returns a session on main. openEmbedded is called on first need; it is
// nil if main is itself the embedded engine.
func New(main engine.Engine, openEmbedded func(context.Context) (engine.Engine, error), opts Options) *Session {
	s := &Session{main: main, openEmbedded: openEmbedded, opts: opts, kept: map[any]io.Closer{}}
	if openEmbedded == nil {
		s.embedded = main
	}
	return s
}

// Source is where a frame starts: a relation that is looked up at each action.
type Source struct {
	Session *Session
	// Step names the call that made the source, for errors.
	Step string
	// Resolve may return a plan.Sort on columns, under a projection that picks
	// columns or not; the frame then keeps that order.
	Resolve func(ctx context.Context) (plan.Rel, error)
}

// Package frame sets these, for notebooks and charts. Each takes a *frame.DataFrame.
var (
	PlanOf func(ctx context.Context, df any) (plan.Rel, error)
	// HasOrder reports whether the rows are sorted, or in the order of a source that has one.
	HasOrder func(ctx context.Context, df any) (bool, error)
)

// Main returns the engine that the session was opened on.
func (s *Session) Main() engine.Engine { return s.main }

// Options returns the session's settings.
func (s *Session) Options() Options { return s.opts }

// Embedded returns the in-process engine.
func (s *Session) Embedded(ctx context.Context) (engine.Engine, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, ErrClosed
	}
	if s.embedded == nil {
		opened, err := s.openEmbedded(ctx)
		if err != nil {
			return nil, err
		}
		s.embedded = opened
	}
	return s.embedded, nil
}

// OnClose has Close call cleanup while the engines are still open.
func (s *Session) OnClose(cleanup func() error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleanups = append(s.cleanups, cleanup)
}

func (s *Session) keep(key any, open func() io.Closer) io.Closer {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.kept[key] == nil {
		s.kept[key] = open()
		s.cleanups = append(s.cleanups, s.kept[key].Close)
	}
	return s.kept[key]
}

// Close releases the engines. It may be called more than once.
func (s *Session) Close() error {
	s.mu.Lock()
	cleanups, wasClosed := s.cleanups, s.closed
	s.cleanups, s.closed = nil, true
	embedded := s.embedded
	s.mu.Unlock()
	if wasClosed {
		return nil
	}
	var errs []error
	for _, cleanup := range cleanups {
		errs = append(errs, cleanup())
	}
	if embedded != nil && embedded != s.main {
		errs = append(errs, embedded.Close())
	}
	return errors.Join(append(errs, s.main.Close())...)
}

// Run compiles a plan and streams its rows. The caller releases the reader.
func (s *Session) Run(ctx context.Context, rel plan.Rel) (array.RecordReader, error) {
	c, err := s.Compile(ctx, rel, nil)
	if err != nil {
		return nil, err
	}
	return c.Engine.Query(ctx, c.Query)
}

type namesKey struct{}

// Begin marks the start of an action. Every plan compiled under the returned
// context names its routines and inputs apart from the others', so that their
// SQL can stand in one statement.
func Begin(ctx context.Context) context.Context {
	if ctx.Value(namesKey{}) != nil {
		return ctx
	}
	return context.WithValue(ctx, namesKey{}, &transpile.Names{})
}

// RenderOptions returns the transpiler's options for the action that ctx belongs to.
func (s *Session) RenderOptions(ctx context.Context) transpile.Options {
	names, _ := ctx.Value(namesKey{}).(*transpile.Names)
	return transpile.Options{Off: s.opts.Off, Names: names}
}
