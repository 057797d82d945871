// Package interp runs a notebook's Go cells in the ixgo interpreter.
//
// Each cell is a package main of its own. Its functions, types and constants are
// declarations of that package, its statements are the body of one function, and
// what earlier cells defined lies in a scope around it. A cell goes through four stages:
//
//  1. parse.go sorts it into those parts.
//  2. check.go has go/types check them, before and after instrument.go adds calls of the kernel.
//  3. program.go compiles it together with the earlier declarations that it reaches. No earlier
//     statement is in that program: variables and run-time types outlive it (variables.go, memory.go).
//  4. run.go runs it. Only then do its names become the notebook's.
package interp

import (
	"context"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"sync/atomic"

	"github.com/goplus/ixgo"
)

// Options let the kernel see the values that statements drop.
type Options struct {
	// Watches reports whether a call that stands alone inside a block is treated as one at the top
	// of the cell: an error from it fails the cell, and Dropped gets its other values.
	Watches func(callee types.Object, result types.Type) bool
	// Dropped may be called from any goroutine.
	Dropped func(place Place, values []any)
}

// Result is the value of a cell that ends in an expression.
type Result struct {
	Values []any
	// Type is the expression's type, and Object is what it names, if anything.
	Type   types.Type
	Object types.Object
}

// Session holds a notebook's state from cell to cell. It is not safe for concurrent use.
type Session struct {
	options  Options
	ixgo     *ixgo.Context
	packages *packages
	memory   *memory

	names map[string]types.Object
	// variables holds the storage of the variables among names.
	variables map[types.Object]*variable
	units     map[*types.Package]*unit
	sources   map[int]string // by the cell's number

	embeddables []embeddable

	background background
	goroutines atomic.Int64 // that cells have started, and that still run
}

// New returns a session whose cells can import the packages that are registered with ixgo.
// What context.Background gives to them has the values of ctx.
func New(ctx context.Context, options Options) (*Session, error) {
	s := &Session{
		options: options, ixgo: ixgo.NewContext(ixgo.SupportMultipleInterp | ixgo.DisableCustomBuiltin),
		names: map[string]types.Object{}, variables: map[types.Object]*variable{}, units: map[*types.Package]*unit{},
		sources: map[int]string{},
	}
	s.memory = &memory{TypesLoader: s.ixgo.Loader.(*ixgo.TypesLoader), ixgo: s.ixgo, locals: localTypes{}}
	s.ixgo.Loader = s.memory
	s.packages = &packages{ixgo: s.ixgo, memory: s.memory, mended: map[*types.Package]bool{}}
	s.background.values = context.WithoutCancel(ctx)
	s.background.renew()
	s.replaceLibraryFunctions()
	s.ixgo.SetFuncHook(enter, nil)
	// These two return iter.Seq[string], which must have the compiled type before a cell can make its own.
	for _, path := range []string{"strings", "bytes"} {
		if _, err := s.Import(path); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Context returns what context.Background gives to cells.
func (s *Session) Context() context.Context { return &s.background }

// Import loads a package without naming it in the notebook.
func (s *Session) Import(path string) (*types.Package, error) { return s.packages.load(path) }

// Define makes a variable. The packages of the value's type must have been imported.
func (s *Session) Define(name string, value any) {
	held := reflect.New(reflect.TypeOf(value))
	held.Elem().Set(reflect.ValueOf(value))
	object := types.NewVar(token.NoPos, nil, name, s.memory.ToType(held.Type().Elem()))
	v := s.memory.newVariable(object)
	v.pointer = held
	s.bind(map[string]types.Object{name: object}, map[types.Object]*variable{object: v})
}

// Values returns the notebook's variables of type T, by name.
func Values[T any](s *Session) map[string]T {
	values := map[string]T{}
	for object, v := range s.variables {
		if pointer, ok := v.pointer.Interface().(*T); ok {
			values[object.Name()] = *pointer
		}
	}
	return values
}

func (s *Session) bind(names map[string]types.Object, variables map[types.Object]*variable) {
	maps.Copy(s.names, names)
	maps.Copy(s.variables, variables)
	maps.DeleteFunc(s.variables, func(object types.Object, _ *variable) bool { return s.names[object.Name()] != object })
}

// Run runs a cell, and passes the value of its last expression to show. If either
// fails or ctx is cancelled, every name and variable is left as it was.
func (s *Session) Run(ctx context.Context, number int, code string, show func(Result) error) (err error) {
	c := &cell{Session: s, number: number}
	s.sources[number] = code
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("cell %d: the interpreter cannot run this: %v", number, p)
		}
		if err != nil {
			c.undo()
		}
	}()
	if err := c.parse(code); err != nil {
		return err
	}
	if err := c.checkAsWritten(); err != nil {
		return err
	}
	if err := c.checkJumps(); err != nil {
		return err
	}
	c.instrument()
	if err := c.check(); err != nil {
		return c.explain(err)
	}
	if err := c.checkTwins(); err != nil {
		return err
	}
	program, err := c.compile()
	if err != nil {
		return fmt.Errorf("cell %d: %w", number, err)
	}
	c.saveVariables(program.variables)
	var reached token.Pos // a return or a recovered panic can end the cell early
	err = s.Do(ctx, number, func() error {
		if _, err := program.RunFunc(bodyName); err != nil {
			return err
		}
		reached = token.Pos(currentRun().at.Load())
		if c.result.Values = currentRun().values; len(c.result.Values) > 0 {
			return show(c.result)
		}
		return nil
	})
	if err == nil {
		s.bind(c.definitions(reached), c.storage)
	}
	return err
}

// cell is a cell on its way through the stages.
type cell struct {
	*Session
	number int
	syntax

	instrumented bool
	cases        []ast.Node // of select statements

	pkg  *types.Package
	info *types.Info
	main *ast.FuncDecl // holds the steps
	// own holds the variables that the cell defines, in order.
	own     []types.Object
	storage map[types.Object]*variable
	// extended holds the types of earlier cells to which this one gives methods.
	extended []*types.Named
	result   Result
	undoing  []func()
}

func (c *cell) onFailure(undo func()) { c.undoing = append(c.undoing, undo) }

func (c *cell) undo() {
	for i := len(c.undoing) - 1; i >= 0; i-- {
		c.undoing[i]()
	}
	c.undoing = nil
}
