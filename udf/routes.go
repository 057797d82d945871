package udf

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/internal/run/fanout"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/compiled"
	"github.com/kodiakframe/kodiak/udf/internal/cpython"
	"github.com/kodiakframe/kodiak/udf/internal/embedded"
	"github.com/kodiakframe/kodiak/udf/internal/pysql"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

const defaultWorkerTimeout = 5 * time.Minute

// pythonCall is a Python function with its types fixed. Each tier compiles it at most once.
type pythonCall struct {
	call
	settings   *settings
	definition *tier.Definition
	program    *cpython.Program
	// onlyCPython is why no other tier can run it, or nil.
	onlyCPython error

	compiled, embedded func() (plan.Kernel, error)
	loops              sync.Map // from a database's encoding to a func() (string, error)
	// local runs every row on workers, and standIn the batches that another tier hands over.
	local, standIn func() *cpython.Local
}

func newPythonCall(d *tier.Definition, s *settings, fn *tier.Function, batch bool) *pythonCall {
	c := &pythonCall{
		call:     call{name: fn.Name, result: fn.Result},
		settings: s, definition: d,
		program: &cpython.Program{Function: fn, Batch: batch, Imports: s.imports, Folder: s.folder},
	}
	for i, p := range fn.Params {
		library := d.Annotation(d.Param(i).Annotation).Array
		if library != "" {
			c.onlyCPython = tier.Decline(fn.Entry, "%s is an array of %s", p.Name, library)
		}
		c.params, c.program.Arrays = append(c.params, p.Type), append(c.program.Arrays, library)
		if !inVectors(p.Type).Equal(p.Type) {
			c.onlyCPython = tier.Decline(fn.Entry, "%s is a decimal with no stated precision", p.Name)
		}
	}
	switch {
	case d.Newer != nil:
		c.onlyCPython, c.program.NewerLine = tier.Decline(d.Newer, "the syntax is that of Python 3.12"), d.Newer.Line
	case batch:
		c.onlyCPython = tier.Decline(fn.Entry, "the function takes numpy arrays")
	case d.Rebound != nil:
		c.onlyCPython = tier.Decline(d.Rebound, "%s is bound again", fn.Entry.Name)
	}
	c.compiled = once(c, func() (plan.Kernel, error) { return compiled.Compile(fn) })
	c.embedded = once(c, func() (plan.Kernel, error) { return embedded.Compile(fn) })
	c.local = sync.OnceValue(func() *cpython.Local { return cpython.Prepare(c.program) })
	c.standIn = sync.OnceValue(func() *cpython.Local {
		program := *c.program
		program.StandsIn = true
		return cpython.Prepare(&program)
	})
	return c
}

// once runs the compiler of a tier other than cpython, the first time that it is needed.
func once[T any](c *pythonCall, compile func() (T, error)) func() (T, error) {
	return sync.OnceValues(func() (code T, err error) {
		if c.onlyCPython != nil {
			return code, c.onlyCPython
		}
		defer declineOnPanic(&err)
		return compile()
	})
}

// declineOnPanic leaves a function that trips a tier's compiler to the next tier.
func declineOnPanic(err *error) {
	if r := recover(); r != nil {
		*err = &tier.Unsupported{Reason: fmt.Sprintf("internal error: %v", r)}
	}
}

func (c *pythonCall) translate(target plan.Target, args []plan.Expr) (_ pysql.Inlined, err error) {
	if c.onlyCPython != nil {
		return pysql.Inlined{}, c.onlyCPython
	}
	defer declineOnPanic(&err)
	return pysql.Inline(c.program.Function, target, args)
}

func (c *pythonCall) inline(target plan.Target, args []plan.Expr) (plan.Expr, error) {
	inlined, err := c.translate(target, args)
	return inlined.Expr, err
}

// inlineFilter takes only what cannot fail, as no other expression may move toward the scan.
func (c *pythonCall) inlineFilter(target plan.Target, args []plan.Expr) (plan.Expr, error) {
	inlined, err := c.translate(target, args)
	if err == nil && (!inlined.Total || plan.Is[*plan.Let](inlined.Expr)) {
		err = &tier.Unsupported{Reason: "the expression is not a simple one"}
	}
	return inlined.Expr, err
}

func (c *pythonCall) plpgsql(target plan.Target, args []plan.Expr) (plan.Expr, error) {
	encoding := target.Traits.Encoding
	translate, _ := c.loops.LoadOrStore(encoding, once(c, func() (string, error) { return pysql.PLpgSQL(c.program.Function, encoding) }))
	body, err := translate.(func() (string, error))()
	routine := &plan.Routine{Name: c.name, Params: c.params, Result: c.result, Language: plan.PLpgSQL, Body: body}
	return &plan.Invoke{Routine: routine, Args: args}, err
}

func (c *pythonCall) compile(target plan.Target, args []plan.Expr) (plan.Expr, error) {
	return c.withHandover(c.compiled, tier.Compiled, target, args)
}

func (c *pythonCall) interpret(target plan.Target, args []plan.Expr) (plan.Expr, error) {
	return c.withHandover(c.embedded, tier.Embedded, target, args)
}

// withHandover leaves to CPython the batches that a kernel declines as it runs.
// The compiled tier has by then tried the interpreter itself.
func (c *pythonCall) withHandover(get func() (plan.Kernel, error), name string, target plan.Target, args []plan.Expr) (plan.Expr, error) {
	kernel, err := get()
	if err != nil {
		return nil, err
	}
	if name == tier.Compiled { // the only tier whose functions keep nothing between rows
		kernel = fanout.Over(kernel, target.Threads)
	}
	next := sync.OnceValues(func() (plan.Kernel, error) {
		if target.Tier == name {
			return nil, &tier.Unsupported{Reason: "that tier is forced"}
		}
		return c.workerKernel(target, c.standIn)
	})
	kernel = withTimeout(kernel, c.name, c.settings.timeout)
	return c.inProcess(raising{&handover{Kernel: kernel, name: c.name, tier: name, next: next}}, args), nil
}

func (c *pythonCall) onWorkers(target plan.Target, args []plan.Expr) (plan.Expr, error) {
	kernel, err := c.workerKernel(target, c.local)
	if err != nil {
		return nil, err
	}
	return c.inProcess(raising{kernel}, args), nil
}

var errNoCPython = &tier.Unsupported{Reason: "CPython is not allowed for this function"}

func (c *pythonCall) workerKernel(target plan.Target, program func() *cpython.Local) (plan.Kernel, error) {
	if c.settings.noCPython {
		return nil, errNoCPython
	}
	python, err := cpython.Find(c.settings.interpreter)
	if err != nil {
		return nil, &tier.Unsupported{Reason: err.Error()}
	}
	kernel := program().On(poolFor(target, poolKey{python, c.settings.folder}))
	return withTimeout(kernel, c.name, cmp.Or(c.settings.timeout, defaultWorkerTimeout)), nil
}

// poolKey keeps apart the functions of different folders, whose modules may share a name.
type poolKey struct{ python, folder string }

// sharedPools serves targets that keep nothing. Its workers end when they stay idle.
var sharedPools sync.Map

func poolFor(target plan.Target, key poolKey) *cpython.Pool {
	open := func() io.Closer { return cpython.NewPool(key.python, cmp.Or(target.Threads, runtime.NumCPU())) }
	if target.Keep != nil {
		return target.Keep(key, open).(*cpython.Pool)
	}
	pool, _ := sharedPools.LoadOrStore(key, open())
	return pool.(*cpython.Pool)
}

func (c *pythonCall) plpython(_ plan.Target, args []plan.Expr) (plan.Expr, error) {
	if err := c.mayLeaveMachine(); err != nil {
		return nil, err
	}
	return c.program.PLPython(args)
}

func (c *pythonCall) onCluster(_ plan.Target, args []plan.Expr) (plan.Expr, error) {
	if err := c.mayLeaveMachine(); err != nil {
		return nil, err
	}
	return c.program.Arrow(args), nil
}

// mayLeaveMachine declines a function that a server's Python must not or cannot run.
func (c *pythonCall) mayLeaveMachine() error {
	switch {
	case c.settings.noCPython:
		return errNoCPython
	case c.settings.interpreter != "":
		return &tier.Unsupported{Reason: "the function names its own interpreter"}
	case c.settings.folder == "":
		return nil
	}
	for _, statement := range c.definition.Imports {
		for _, module := range tier.Imported(statement) {
			top, _, _ := strings.Cut(module, ".")
			for _, file := range []string{top + ".py", filepath.Join(top, "__init__.py")} {
				if _, err := os.Stat(filepath.Join(c.settings.folder, file)); err == nil {
					return tier.Decline(statement, "%s is a file on this machine", file)
				}
			}
		}
	}
	return nil
}
