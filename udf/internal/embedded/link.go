package embedded

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-python/gpython/py"
	"github.com/go-python/gpython/vm"
)

// A program is shared by all threads. Linking gives one thread its own copy of the code, whose
// sites are bound to that thread.

// program is a module compiled by gpython. It is shared, and each thread links its own copy.
type program struct {
	main *py.Code
	// slots replace the string constants "#0", "#1", … of the lowered code.
	slots []slot
	// variables is keyed by lowered name, and lines holds the source line of each lowered one.
	variables map[string]variable
	lines     []int
	globals   map[string]int
}

// variable holds the user's name for a local, and the lowered name of its def.
type variable struct{ name, owner string }

// slot is a constant, or an operation at one place in the source.
type slot struct {
	constant value
	run      operation
	line     int
}

// operation must not keep a, which is part of the VM's stack.
type operation func(t *thread, a args) value

const slotPrefix = "#"

func (t *thread) link(code *py.Code) *py.Code {
	linked := *code
	linked.Consts = slices.Clone(code.Consts)
	for i, c := range linked.Consts {
		switch c := c.(type) {
		case *py.Code:
			linked.Consts[i] = t.link(c)
		case py.String:
			if number, ok := strings.CutPrefix(string(c), slotPrefix); ok {
				s := t.program.slots[must(strconv.Atoi(number))]
				if linked.Consts[i] = s.constant; s.run != nil {
					linked.Consts[i] = &site{t: t, run: s.run, line: s.line}
				}
			}
		}
	}
	owned := &ownedCells{}
	for i, name := range code.Freevars {
		if t.program.variables[name].owner == code.Name {
			owned.positions = append(owned.positions, i)
		}
	}
	linked.Consts = append(linked.Consts, owned)
	return &linked
}

// ownedCells is the last constant of linked code: which of its free variables are really its own.
type ownedCells struct {
	opaque
	positions []int
}

// site is an operation bound to a thread: all that the VM ever calls.
type site struct {
	opaque
	t    *thread
	run  operation
	line int
}

// M__call__ implements [py.I__call__].
func (s *site) M__call__(a py.Tuple, _ py.StringDict) (result value, err error) {
	t := s.t
	depth, operands := t.depth, len(t.operands)
	defer func() {
		if result == nil {
			t.depth, t.operands = depth, t.operands[:operands]
			err = py.ExceptionInfo{Type: py.BaseException, Value: t.settle(recover(), t.line)}
		}
	}()
	t.line = s.line
	t.tick()
	return s.run(t, args(a)), nil
}

// settle notes where a panic began, and returns the exception to unwind with.
// After a halt every site fails at once, so no handler has any effect.
func (t *thread) settle(r any, line int) *instance {
	if e, ok := r.(*instance); ok {
		if e.raised.line == 0 {
			e.raised.line = line
		}
		return e
	}
	if t.halted == nil {
		h, ok := r.(*halt)
		if !ok {
			h = refusal("the interpreter failed: %v", r)
		}
		h.line, t.halted = line, h
	}
	t.attention.Store(true)
	return newException(baseExceptionClass)
}

// loop is an iterator as the VM's for statement needs it.
type loop struct {
	opaque
	t    *thread
	it   *iterator
	line int
}

var errLoopEnded = errors.New("the loop has ended")

// M__iter__ implements [py.I__iter__].
func (l *loop) M__iter__() (value, error) { return l, nil }

// M__next__ implements [py.I__next__]. The VM takes any error for the end of
// the loop, so an exception waits in the thread for the loop's else clause.
func (l *loop) M__next__() (item value, err error) {
	t := l.t
	depth := t.depth
	defer func() {
		if item != nil {
			return
		}
		if err = errLoopEnded; t.depth != depth {
			t.depth, t.pending = depth, t.settle(recover(), l.line)
		}
	}()
	return t.next(l.it), nil
}

// newFrame returns a frame for fn, whose first locals are for the caller to fill.
func (t *thread) newFrame(fn *py.Function) *py.Frame {
	var f *py.Frame
	if n := len(t.frames); n > 0 {
		f, t.frames = t.frames[n-1], t.frames[:n-1]
	} else {
		f = &py.Frame{}
	}
	code := fn.Code
	locals := int(code.Nlocals)
	size := locals + len(code.Freevars)
	f.Code, f.Lasti, f.Localsplus = code, 0, slices.Grow(f.Localsplus[:0], size)[:size]
	f.LocalVars, f.CellAndFreeVars = f.Localsplus[:locals], f.Localsplus[locals:]
	if size > locals {
		copy(f.CellAndFreeVars, fn.Closure)
		for _, i := range code.Consts[len(code.Consts)-1].(*ownedCells).positions {
			f.CellAndFreeVars[i] = &py.Cell{}
		}
	}
	return f
}

// resume runs a frame until it yields or ends.
func (t *thread) resume(f *py.Frame) (value, error) {
	caller, line := t.frame, t.line
	t.frame = f
	result, err := vm.RunFrame(f)
	t.frame, t.line = caller, line
	return result, err
}

func (t *thread) release(f *py.Frame) {
	clear(f.Localsplus)
	f.Stack, f.Blockstack, f.Block = f.Stack[:0], f.Blockstack[:0], nil
	t.frames = append(t.frames, f)
}

// failure returns what to panic with for an error that left a frame.
func (t *thread) failure(code *py.Code, err error) any {
	var info py.ExceptionInfo
	switch {
	case t.halted != nil:
		return t.halted
	case !errors.As(err, &info):
		return refusal("the interpreter failed: %v", err)
	}
	line := 0
	if info.Traceback != nil {
		line = t.program.lines[min(int(info.Traceback.Lineno), len(t.program.lines)-1)]
	}
	return t.fromVM(info.Value, code.Name, line)
}

var unboundVariable = regexp.MustCompile(`'(v\d+)'`)

// fromVM returns the exception that the VM holds as v in the named def. The only ones that it
// raises itself are for variables that have no value.
func (t *thread) fromVM(v value, def string, line int) *instance {
	if e, ok := v.(*instance); ok {
		return e
	}
	err, _ := v.(error)
	m := unboundVariable.FindStringSubmatch(err.Error())
	if m == nil {
		panic(refusal("the interpreter failed: %v", err))
	}
	return t.unbound(m[1], def, line)
}

func (t *thread) unbound(lowered, def string, line int) *instance {
	missing := t.program.variables[lowered]
	const unset = "cannot access %s variable '%s' where it is not associated with a value"
	e := exceptionf(exceptionClasses["UnboundLocalError"], unset, "local", missing.name)
	if missing.owner != def {
		e = exceptionf(nameErrorClass, unset+" in enclosing scope", "free", missing.name)
	}
	e.raised.line = line
	return e
}
