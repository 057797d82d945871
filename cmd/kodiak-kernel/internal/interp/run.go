package interp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/goplus/ixgo"
)

const (
	kernelPath = "kodiak/kernel"
	// grace is how long a stopped cell has to return by itself before it is left behind.
	grace = time.Second
	// deepest is the limit of a stack in the interpreter's own frames, of which a call takes two or three.
	deepest = 1 << 19
	// callsPerLook is how many calls pass between two looks at the stack's depth and for an interrupt.
	callsPerLook  = 1 << 15
	afterLastStep = math.MaxInt
)

// run is one run of a cell, which the goroutines that it starts share. It stops at its first failure.
type run struct {
	*Session
	number int
	line   atomic.Int64 // of the step that is running
	at     atomic.Int64 // that step's position, which is greater in each later cell
	values []any        // of the last expression

	mu       sync.Mutex
	finished bool
	failure  error
	stopped  chan struct{}
}

var (
	owners sync.Map // from a goroutine's number to its run
	// foreground stands in for the goroutines of compiled code, such as an engine's.
	foreground atomic.Pointer[run]
	calls      atomic.Uint64
)

func currentRun() *run {
	if r, ok := owners.Load(ixgo.GoroutineID()); ok {
		return r.(*run)
	}
	return foreground.Load()
}

// Do runs f as the work of a cell. When ctx is cancelled or one of its goroutines fails, it cancels
// [Session.Context] and stops the interpreted code. It gives up on code that stays blocked.
func (s *Session) Do(ctx context.Context, number int, f func() error) error {
	r := &run{Session: s, number: number, stopped: make(chan struct{})}
	r.line.Store(1)
	foreground.Store(r)
	cancel, done := s.background.renew(), make(chan struct{})
	go func() {
		defer close(done)
		r.own(Place{}, f)
	}()
	select {
	case <-done:
	case <-ctx.Done():
	case <-r.stopped:
	}
	if ctx.Err() != nil {
		r.fail(r.place().fault(fmt.Errorf("interrupted: %w", ctx.Err())))
	}
	select {
	case <-done:
	default:
		cancel()
		select {
		case <-done:
		case <-time.After(grace):
			return r.finish()
		}
	}
	foreground.Store(&run{Session: s, finished: true})
	return r.finish()
}

func (r *run) place() Place { return Place{r.number, int(r.line.Load())} }

func (r *run) finish() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.finished = true
	r.at.Store(afterLastStep)
	return r.failure
}

// fail stops the run. Once its cell has ended, it can only tell the user.
func (r *run) fail(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.failure != nil:
	case r.finished:
		fmt.Fprintln(os.Stderr, err)
	default:
		r.failure = err
		close(r.stopped)
	}
}

// errStopped is the panic that unwinds interpreted code.
var errStopped = errors.New("the cell has been stopped")

func (r *run) abort(err error) {
	r.fail(err)
	panic(errStopped)
}

// own calls f in this goroutine as a part of the run. started is the place of its go statement, if any.
func (r *run) own(started Place, f func() error) {
	id := ixgo.GoroutineID()
	owners.Store(id, r)
	defer owners.Delete(id)
	var err error
	defer func() {
		if p := recover(); p != nil {
			err = panicked{p}
		}
		if err = r.describe(err, started); err != nil {
			r.fail(err)
		}
	}()
	if started == (Place{}) {
		err = errors.New("runtime.Goexit ended the cell")
	}
	err = f()
}

func (r *run) isStopped() bool {
	select {
	case <-r.stopped:
		return true
	default:
		return false
	}
}

func poll() {
	if currentRun().isStopped() {
		panic(errStopped)
	}
}

// enter runs at the start of each interpreted function.
func enter(f *ixgo.FuncInfo) {
	if calls.Add(1)%callsPerLook != 0 {
		return
	}
	r := currentRun()
	var beyond [1]uintptr
	overflows := runtime.Callers(deepest, beyond[:]) > 0
	if overflows {
		r.fail(r.Session.place(f.Function.Pos()).fault(fmt.Errorf("stack overflow in %s; does its recursion have an end?", f.Name())))
	}
	if overflows || r.isStopped() {
		cutStack(f.Frame)
		panic(errStopped)
	}
}

// spawn runs an instrumented go statement. It returns once the operands have been evaluated.
func spawn(cell, line int, statement func(started func())) {
	r, evaluated := currentRun(), make(chan any, 1)
	go r.goroutine(Place{cell, line}, func() {
		started := false
		defer func() {
			if !started {
				evaluated <- recover() // which belongs to the goroutine that starts this one
			}
		}()
		statement(func() { started = true; evaluated <- nil })
	})
	if p := <-evaluated; p != nil {
		panic(p)
	}
}

func (r *run) goroutine(started Place, f func()) {
	r.goroutines.Add(1)
	defer r.goroutines.Add(-1)
	r.own(started, func() error { f(); return nil })
}

// guard returns f for compiled code to call in a goroutine of its own.
func guard(f func()) func() {
	r := currentRun()
	started := r.place()
	return func() { r.goroutine(started, f) }
}

var nilable = []reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Map}

// SplitError returns the values of a call apart from its error. A last value of nil counts as one.
func SplitError(values []any) ([]any, error) {
	if len(values) == 0 {
		return nil, nil
	}
	last := values[len(values)-1]
	if err, isError := last.(error); isError || last == nil {
		if v := reflect.ValueOf(last); isError && slices.Contains(nilable, v.Kind()) && v.IsNil() {
			err = nil // as from a function that returns *ParseError
		}
		return values[:len(values)-1], err
	}
	return values, nil
}

func withoutError(at Place, errorsAtEnd int, values []any) []any {
	poll() // the error may only be that of the interrupt
	if errorsAtEnd == 0 {
		return values
	}
	values, err := SplitError(values)
	if err != nil {
		currentRun().abort(at.fault(err))
	}
	return values
}

// The functions that instrument.go calls.
func init() {
	ixgo.RegisterPackage(&ixgo.Package{Name: "kernel", Path: kernelPath, Funcs: map[string]reflect.Value{
		"Poll":       reflect.ValueOf(poll),
		"PanicValue": reflect.ValueOf(panicValue),
		"Clear":      reflect.ValueOf(func(v any) { reflect.ValueOf(v).Clear() }),
		"Go":         reflect.ValueOf(spawn),
		"At": reflect.ValueOf(func(line, at int) {
			poll()
			currentRun().at.Store(int64(at))
			currentRun().line.Store(int64(line))
		}),
		"End": reflect.ValueOf(func() { currentRun().at.Store(afterLastStep) }),
		"After": reflect.ValueOf(func(step int, message string) {
			if r := currentRun(); r.at.Load() != 0 && r.at.Load() <= int64(step) {
				r.abort(errors.New(message))
			}
		}),
		"Stopped": reflect.ValueOf(func() <-chan struct{} { return currentRun().stopped }),
		"Keep": reflect.ValueOf(func(errorsAtEnd int) func(...any) {
			r := currentRun()
			return func(values ...any) { r.values = withoutError(r.place(), errorsAtEnd, values) }
		}),
		"Drop": reflect.ValueOf(func(cell, line, errorsAtEnd int) func(...any) {
			at := Place{cell, line}
			return func(values ...any) { currentRun().options.Dropped(at, withoutError(at, errorsAtEnd, values)) }
		}),
	}})
	ixgo.RegisterDirectCalls(kernelPath, map[string]ixgo.DirectCallAdapter{"Poll": func(ixgo.DirectCallContext) { poll() }})
}
