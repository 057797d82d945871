// Package cells runs a notebook's Go cells in the yaegi interpreter.
package cells

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/token"
	"io"
	"os"
	"path"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing/fstest"
	"time"

	"github.com/traefik/yaegi/interp"
	"github.com/traefik/yaegi/stdlib"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	"github.com/kodiakframe/kodiak/internal/suggest"
)

const (
	// hooks is the package through which rewritten cells call the kernel.
	hooks = "kodiakkernel"
	// grace is how long an interrupted cell has to return by itself before it is left behind.
	grace = time.Second
)

// Session holds a notebook's state from cell to cell.
type Session struct {
	mu       sync.Mutex
	interp   *interp.Interpreter
	packages map[string]map[string]reflect.Value // by import path
	imported map[string]string                   // the paths, by the name that cells use
	declared map[string]bool                     // functions and types
	// methods holds the code of each declared type's methods.
	methods       map[string]map[string]string
	redefinitions int

	background     background
	stdout, stderr *capture
	output         atomic.Pointer[jupyter.Output]
	results        atomic.Pointer[[]any]
}

// New returns a session that can import the standard library and the given
// packages. It takes over the process's stdout and stderr.
func New(symbols interp.Exports) (*Session, error) {
	s := &Session{
		packages: map[string]map[string]reflect.Value{}, imported: map[string]string{},
		declared: map[string]bool{}, methods: map[string]map[string]string{},
	}
	var outErr, errErr error
	s.stdout, outErr = newCapture(func(text string) { s.stream("stdout", text) })
	s.stderr, errErr = newCapture(func(text string) { s.stream("stderr", text) })
	if err := errors.Join(outErr, errErr); err != nil {
		return nil, err
	}
	os.Stdout, os.Stderr = s.stdout.File, s.stderr.File
	s.background.renew()
	s.interp = interp.New(interp.Options{
		Stdin: strings.NewReader(""), Stdout: os.Stdout, Stderr: withoutTraces{os.Stderr},
		Env: os.Environ(), SourcecodeFilesystem: fstest.MapFS{},
	})
	background := reflect.ValueOf(func() context.Context { return &s.background })
	own := interp.Exports{
		"context/context": {"Background": background, "TODO": background},
		"time/time":       {"Sleep": reflect.ValueOf(s.background.sleep)},
		// The interpreter's own versions change only a copy of the environment, which Kodiak would not see.
		"os/os": {"Setenv": reflect.ValueOf(os.Setenv), "Getenv": reflect.ValueOf(os.Getenv), "LookupEnv": reflect.ValueOf(os.LookupEnv)},
		hooks + "/" + hooks: {
			"Result":   reflect.ValueOf(func(values ...any) { s.results.Store(&values) }),
			"Display":  reflect.ValueOf(s.display),
			"Poll":     reflect.ValueOf(s.background.poll),
			"Panicked": reflect.ValueOf(reportPanic),
		},
	}
	for _, exports := range []interp.Exports{stdlib.Symbols, symbols} {
		for key, members := range exports {
			s.packages[path.Dir(key)] = members
		}
	}
	if err := errors.Join(s.interp.Use(stdlib.Symbols), s.interp.Use(symbols), s.interp.Use(own)); err != nil {
		return nil, err
	}
	for _, code := range []string{`import "` + hooks + `"`, "Display := " + hooks + ".Display"} {
		if _, err := s.interp.Eval(code); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// withoutTraces drops the lines in which the interpreter traces a panic, whose positions mean nothing in a cell.
type withoutTraces struct{ io.Writer }

var traceLine = regexp.MustCompile(`^\S*\d+:\d+: panic`)

func (w withoutTraces) Write(p []byte) (int, error) {
	if traceLine.Match(p) {
		return len(p), nil
	}
	return w.Writer.Write(p)
}

func reportPanic(value any) {
	if value != nil {
		fmt.Fprintln(os.Stderr, "panic in a goroutine:", value)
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
func (*Session) IsComplete(code string) bool {
	_, finished := split(code)
	return finished
}

// Execute implements [jupyter.Interpreter]. The cell's value is that of its last statement, if that is an expression.
func (s *Session) Execute(ctx context.Context, code string, out jupyter.Output) (value jupyter.Bundle, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.output.Store(&out)
	defer s.flush()
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	stopWatching := context.AfterFunc(ctx, s.background.renew())
	defer stopWatching()

	statements, _ := split(code)
	nodes := make([]ast.Node, len(statements))
	for i, st := range statements {
		node, base, err := st.syntax()
		if err != nil {
			return nil, located(st, err)
		}
		nodes[i], statements[i].code = node, st.guarded(node, base)
	}
	var results []any
	for i, st := range statements {
		results, err = s.runOrAbandon(ctx, st, nodes[i])
		if ctx.Err() != nil {
			return nil, fmt.Errorf("interrupted at line %d: %w", st.line, ctx.Err())
		} else if err != nil {
			return nil, located(st, err)
		}
	}
	return bundleOf(&s.background, results)
}

// runOrAbandon gives up on a statement that stays blocked after an interrupt, as on a channel.
func (s *Session) runOrAbandon(ctx context.Context, st statement, node ast.Node) ([]any, error) {
	var results []any
	done := make(chan error, 1)
	go func() {
		defer func() {
			if r := recover(); r != nil {
				done <- fmt.Errorf("the interpreter cannot run this: %v", r)
			}
		}()
		var err error
		results, err = s.run(st, node)
		done <- err
	}()
	select {
	case err := <-done:
		return results, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return nil, errors.Join(ctx.Err(), err)
	case <-time.After(grace):
		return nil, ctx.Err()
	}
}

// run runs a statement, and returns its values if it is an expression. An error among them fails it.
func (s *Session) run(st statement, node ast.Node) ([]any, error) {
	if decl, ok := node.(*ast.GenDecl); ok && decl.Tok == token.IMPORT {
		return nil, s.importAll(decl)
	}
	if expr, ok := node.(*ast.ExprStmt); ok && mayGiveValues(expr.X) {
		// A call that gives nothing cannot be an argument, and is run as it stands.
		if program, err := s.compile(hooks + ".Result(" + st.code + ")"); err == nil {
			s.results.Store(new([]any))
			if _, err := s.interp.Execute(program); err != nil {
				return nil, err
			}
			return withoutError(*s.results.Load())
		}
	}
	return nil, s.define(st, node)
}

func (s *Session) compile(code string) (program *interp.Program, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	return s.interp.Compile(code)
}

// mayGiveValues is false for calls whose results nobody wants to see, or that are known to have none.
func mayGiveValues(e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok {
		return true
	}
	switch f := call.Fun.(type) {
	case *ast.SelectorExpr:
		pkg, _ := f.X.(*ast.Ident)
		return pkg == nil || pkg.Name != "fmt" || strings.HasPrefix(f.Sel.Name, "S")
	case *ast.Ident:
		return !strings.Contains(" panic print println delete clear close ", " "+f.Name+" ")
	}
	return true
}

func withoutError(values []any) ([]any, error) {
	if len(values) == 0 {
		return nil, nil
	}
	last := values[len(values)-1]
	if err, isError := last.(error); isError || last == nil {
		return values[:len(values)-1], err
	}
	return values, nil
}

func (s *Session) importAll(decl *ast.GenDecl) error {
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ImportSpec)
		importPath, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
		name := path.Base(importPath)
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if s.packages[importPath] == nil {
			return fmt.Errorf("the kernel has only Kodiak and the standard library, and so no package %q%s",
				importPath, suggest.Hint(importPath, sortedKeys(s.packages)))
		}
		if name == "_" || s.imported[name] == importPath {
			continue
		}
		code := "import " + spec.Path.Value
		if spec.Name != nil {
			code = "import " + name + " " + spec.Path.Value
		}
		if _, err := s.interp.Eval(code); err != nil {
			return err
		}
		s.imported[name] = importPath
	}
	return nil
}

var (
	position = regexp.MustCompile(`^(?:\S*\.go:)?(\d+):\d+: `)
	// usedBefore is the error for an unknown name that an earlier statement failed on too.
	usedBefore = regexp.MustCompile(`incomplete type (\w+)$`)
)

// located gives an error the line of the cell, in place of its position in the statement.
func located(st statement, err error) error {
	var list scanner.ErrorList
	if errors.As(err, &list) && len(list) > 0 {
		err = list[0]
	}
	var panicked interp.Panic
	if errors.As(err, &panicked) {
		return fmt.Errorf("line %d: panic: %v", st.line, panicked.Value)
	}
	if found := usedBefore.FindStringSubmatch(err.Error()); found != nil {
		return fmt.Errorf("line %d: undefined: %s", st.line, found[1])
	}
	if found := position.FindStringSubmatch(err.Error()); found != nil {
		line, _ := strconv.Atoi(found[1])
		return fmt.Errorf("line %d: %s", st.line+min(line-1, strings.Count(st.code, "\n")), err.Error()[len(found[0]):])
	}
	return fmt.Errorf("line %d: %w", st.line, err)
}
