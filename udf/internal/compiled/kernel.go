package compiled

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/amd64"
	"github.com/kodiakframe/kodiak/udf/internal/embedded"
	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
	"github.com/kodiakframe/kodiak/udf/internal/wasm"
)

// A kernel joins the compiled code, a pool of instances, and the interpreter that redoes rows.

// Kernel is a compiled function. It is safe to run on several threads at once,
// and frees its code and memory when it is closed or becomes unreachable.
type Kernel struct {
	*program
	interpreter func() (*embedded.Kernel, error) // redoes the rows that leave the fast path
}

// program is the code, and the instances that no thread is using.
type program struct {
	fn      *tier.Function
	code    ir.Executable
	layout  layout
	data    []byte
	params  []*typ
	result  *typ
	reasons []reason
	objects []any

	mu     sync.Mutex
	idle   []*instance
	busy   int
	closed bool
}

// backEnd turns a program into machine code.
type backEnd func(p *ir.Program, memorySize int) (ir.Executable, error)

// Compile compiles a function whose result type is known. Its error is a [*tier.Unsupported].
func Compile(fn *tier.Function) (*Kernel, error) {
	c, err := translate(fn, false)
	if err != nil {
		return nil, err
	}
	return c.link(bestBackEnd)
}

func bestBackEnd(p *ir.Program, memorySize int) (ir.Executable, error) {
	if amd64.Available() {
		if code, err := amd64.Compile(p, memorySize); err == nil {
			return code, nil
		}
	}
	return wasm.Compile(p, memorySize)
}

func (c *compiler) link(generate backEnd) (_ *Kernel, err error) {
	fn := c.fn
	p := &program{fn: fn, layout: c.layout, data: c.data, params: c.params, result: c.result, reasons: c.reasons, objects: c.objects}
	if p.code, err = generate(c.program, memorySize); err != nil {
		return nil, tier.Decline(fn.Entry, "%s: %v", compilerFault, err)
	}
	// The first instance shows whether the module's top level runs.
	ctx, cancel := context.WithTimeout(context.Background(), topLevelTime)
	defer cancel()
	in, err := p.acquire()
	if err == nil {
		err = in.watching(ctx, in.prepare)
		p.release(in)
	}
	if err != nil {
		p.close()
		if declined := (*tier.Unsupported)(nil); !errors.As(err, &declined) {
			err = tier.Decline(fn.Entry, "the top level does not run: %v", err)
		}
		return nil, err
	}
	k := &Kernel{program: p, interpreter: sync.OnceValues(func() (*embedded.Kernel, error) { return embedded.Compile(fn) })}
	runtime.AddCleanup(k, (*program).close, p)
	return k, nil
}

// Run implements [plan.Kernel].
func (k *Kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	defer runtime.KeepAlive(k)
	in, err := k.acquire()
	if err != nil {
		return err
	}
	defer k.release(in)
	return in.watching(ctx, func() error {
		if err := in.prepare(); err != nil {
			return err
		}
		return in.run(args, out, func(rows []int, why reason) error {
			interpreter, err := k.interpreter()
			if err != nil {
				return &tier.Unsupported{Line: why.line, Reason: fmt.Sprintf("%s, and the interpreter cannot redo the row (%v)", why.text, err)}
			}
			return interpreter.RunRows(ctx, args, out, rows)
		})
	})
}

// Close frees the kernel once its running calls have ended.
func (k *Kernel) Close() error {
	k.close()
	return nil
}

func (p *program) acquire() (*instance, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, fmt.Errorf("the function %s is closed", p.fn.Name)
	}
	if len(p.idle) == 0 {
		in, err := newInstance(p)
		if err != nil {
			return nil, err
		}
		p.idle = append(p.idle, in)
	}
	in := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	p.busy++
	return in, nil
}

func (p *program) release(in *instance) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.busy--; p.closed || in.spoiled {
		in.close()
	} else {
		p.idle = append(p.idle, in)
	}
	if p.closed && p.busy == 0 {
		p.code.Close()
	}
}

func (p *program) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	for _, in := range p.idle {
		in.close()
	}
	if p.closed, p.idle = true, nil; p.busy == 0 {
		p.code.Close()
	}
}
