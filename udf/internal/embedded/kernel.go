// Package embedded runs a Python function in this process, with no Python installed.
//
// gpython compiles and runs the control flow: variables, closures, loops, try
// and yield. It knows only Python 3.4, and its types often differ from CPython's,
// so the lower*.go files rewrite the module until every operation is a call of Go
// code in this package, on this package's values. The user's code has no way to
// reach gpython's types or library, and so none to reach the host.
//
// Whatever is not modelled exactly is refused with a [tier.Unsupported]: by
// [Compile] where the source shows it, and otherwise when a row meets it.
package embedded

import (
	"context"
	"fmt"
	"sync"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Kernel is a function ready to run. It is safe on many threads: each gets a
// copy of the module, whose top level runs before that copy's first row.
type Kernel struct {
	fn      *tier.Function
	program *program

	mu   sync.Mutex
	idle []*thread
}

// Compile prepares fn, or returns a [*tier.Unsupported]. It runs none of the user's code.
func Compile(fn *tier.Function) (*Kernel, error) {
	p, err := lower(fn.Module)
	if err != nil {
		return nil, err
	}
	return &Kernel{fn: fn, program: p}, nil
}

// Run implements [plan.Kernel]. Its error is a [*tier.Exception], a
// [*tier.Unsupported] for a row that needs CPython, or the context's.
func (k *Kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	return k.run(ctx, args, out, out.Len, func(i int) int { return i })
}

// RunRows is [Kernel.Run] for just the given rows, which must not be NULL in out yet.
func (k *Kernel) RunRows(ctx context.Context, args []plan.Vector, out *plan.Vector, rows []int) error {
	return k.run(ctx, args, out, len(rows), func(i int) int { return rows[i] })
}

func (k *Kernel) run(ctx context.Context, columns []plan.Vector, out *plan.Vector, count int, rowAt func(int) int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t := k.acquire()
	t.begin(ctx)
	defer k.release(t)
	values, budget := make(args, len(columns)), tier.BudgetOf(ctx)
	for i := range count {
		row := rowAt(i)
		if k.fn.Skips(columns, row) {
			out.SetNull(row)
			continue
		}
		if t.entry == nil {
			if e := t.protect(func() { k.load(t) }); e != nil {
				return k.fail(t, e, true, columns, row, out)
			}
		}
		e := t.protect(func() {
			for i := range columns {
				values[i] = t.readValue(&columns[i], row)
			}
			result := t.callWith(t.entry, values, nil)
			t.line, t.written = 0, 0
			t.writeValue(out, row, result)
		})
		if err := budget.Spend(t.written); err != nil {
			return fmt.Errorf("%s: %w", k.fn.Name, err)
		}
		if t.written = 0; t.unfinished > 0 && t.halted == nil {
			t.halted = refusal("a generator left paused inside try or with")
		}
		if e != nil || t.halted != nil {
			if err := k.fail(t, e, false, columns, row, out); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *Kernel) acquire() *thread {
	k.mu.Lock()
	defer k.mu.Unlock()
	if n := len(k.idle); n > 0 {
		t := k.idle[n-1]
		k.idle = k.idle[:n-1]
		return t
	}
	return &thread{program: k.program, decimals: defaultContext, inferred: k.fn.Inferred}
}

// release keeps a thread unless it was stopped half way, which may have left its globals in any state.
func (k *Kernel) release(t *thread) {
	t.end()
	if t.halted == nil && t.entry != nil {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.idle = append(k.idle, t)
	}
}

// load runs the module's top level.
func (k *Kernel) load(t *thread) {
	t.globals = make([]value, len(k.program.globals))
	t.invoke(&py.Function{Code: t.link(k.program.main)}, nil)
	if t.entry = t.globals[k.program.globals[k.fn.Entry.Name]]; t.entry == nil {
		panic(refusal("a module that deletes its function"))
	}
}

// protect runs fn, and returns the exception that ended it. A halt is left in the thread.
func (t *thread) protect(fn func()) (e *instance) {
	defer func() {
		if r := recover(); r != nil {
			e = t.settle(r, t.line)
		}
	}()
	t.depth, t.line = 0, 0
	fn()
	return nil
}

// fail settles a row that ended with e or with a halt. If fatal, the row cannot become NULL.
func (k *Kernel) fail(t *thread, e *instance, fatal bool, columns []plan.Vector, row int, out *plan.Vector) error {
	failure := &tier.Exception{Fatal: fatal}
	if t.halted == nil {
		failure.Type, failure.Line = e.cls.shortName(), e.raised.line
		if t.protect(func() { failure.Message = t.str(e) }) != nil && t.halted == nil {
			t.halted = refusal("an exception whose str() fails")
		}
	}
	switch h := t.halted; {
	case h == nil:
	case h.cancelled != nil:
		return h.cancelled
	case h.class == "":
		return &tier.Unsupported{Line: h.line, Reason: "the interpreter lacks " + h.message}
	default:
		failure = &tier.Exception{Type: h.class, Message: h.message, Line: h.line, Fatal: true}
	}
	return k.fn.Fail(failure, columns, row, out)
}
