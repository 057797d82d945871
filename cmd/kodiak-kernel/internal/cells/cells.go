// Package cells is a notebook as Jupyter sees it: it runs Go and SQL cells, shows
// their values and their output, and completes and describes names.
package cells

import (
	"context"
	"errors"
	"fmt"
	"go/types"
	"log"
	"os"
	"sync"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/interp"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	_ "github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/symbols" // what cells can import
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/run/progress"
)

const module = "github.com/kodiakframe/kodiak"

// Session holds a notebook's state from cell to cell.
type Session struct {
	mu     sync.Mutex
	interp *interp.Session
	meter  progress.Meter

	stdout, stderr *capture
	output         atomic.Pointer[jupyter.Output]
	warned         sync.Map // the places of the running cell that have had their warning
}

// New returns a session that can import the standard library and Kodiak. It takes
// over the process's stdin, stdout and stderr.
func New() (_ *Session, err error) {
	s := &Session{}
	var inErr, outErr, errErr error
	os.Stdin, inErr = os.Open(os.DevNull)
	s.stdout, outErr = newCapture(func(text string) { s.stream("stdout", text) })
	s.stderr, errErr = newCapture(func(text string) { s.stream("stderr", text) })
	if err := errors.Join(inErr, outErr, errErr); err != nil {
		return nil, err
	}
	os.Stdout, os.Stderr = s.stdout.File, s.stderr.File
	log.SetOutput(os.Stderr)
	s.interp, err = interp.New(progress.With(context.Background(), &s.meter), interp.Options{Watches: watches, Dropped: s.dropped})
	if err != nil {
		return nil, err
	}
	if _, err := s.interp.Import(module); err != nil {
		return nil, err
	}
	s.interp.Define(displayName, s.display)
	return s, nil
}

// watches picks the calls whose lost result would go unnoticed.
func watches(callee types.Object, result types.Type) bool {
	isDisplay := callee != nil && callee.Name() == displayName && callee.Pkg() == nil
	return isDisplay || result.String() == "*"+module+"/frame.DataFrame"
}

func (s *Session) dropped(place interp.Place, values []any) {
	if len(values) != 1 {
		return
	}
	if df, isFrame := values[0].(*frame.DataFrame); isFrame && df != nil {
		if _, again := s.warned.LoadOrStore(place, true); !again {
			fmt.Fprintf(os.Stderr, "%v: this frame is never used, so nothing ran; Display shows one, and db.Exec runs a statement\n", place)
		}
	}
}

func (s *Session) stream(name, text string) {
	if out := s.output.Load(); out != nil {
		(*out).Stream(name, text)
	}
}

func (s *Session) flush() {
	s.stdout.flush()
	s.stderr.flush()
}

// IsComplete implements [jupyter.Interpreter].
func (*Session) IsComplete(code string) bool { return isSQL(code) || interp.IsComplete(code) }

// Execute implements [jupyter.Interpreter]. The cell's value is that of its last statement, if that is an expression.
func (s *Session) Execute(ctx context.Context, number int, code string, out jupyter.Output) (jupyter.Bundle, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.output.Store(&out)
	s.warned.Clear()
	defer s.flush()
	defer showProgress(&s.meter, out)()
	if isSQL(code) {
		return s.executeSQL(ctx, number, code)
	}
	var value jupyter.Bundle
	err := s.interp.Run(ctx, number, code, func(result interp.Result) (err error) {
		value, err = bundleOf(s.interp.Context(), result)
		return err
	})
	if err != nil {
		return nil, err
	}
	return value, nil
}
