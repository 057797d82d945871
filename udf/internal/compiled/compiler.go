// Package compiled runs a Python function as machine code.
//
// The compiler interprets the syntax tree abstractly, and emits [ir] as it
// goes. Each variable has a type at each point; where paths meet with different
// types it becomes a tagged union, and its uses are compiled once for each
// alternative. Calls, generators and comprehensions are inlined. What only later
// code reveals, such as the items of a list that starts empty or the variables
// that a loop changes, is remembered by [site], and the whole function is
// compiled again until a pass learns nothing new.
//
// Python's built-ins are written in Python, in the runtime folder, and go
// through the same compiler. They call Go for the rare cases.
//
// The code gives CPython's value or gives up on the row: on an integer beyond 64
// bits, an uncaught exception or any rare case, it bails out and the embedded
// interpreter redoes that row alone.
//
// docs/compiler.md is a tour.
package compiled

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Limits on compiling.
const (
	maxPasses = 300
	// maxSteps bounds the syntax nodes that one pass visits, and maxTotalSteps those of all passes.
	maxSteps      = 400_000
	maxTotalSteps = 8 * maxSteps
	// frugalSteps is the size from which helpers are called instead of inlined.
	frugalSteps = 60_000
)

// The functions that the host calls.
const (
	moduleFunc    = iota // runs the module's top level
	constantsFunc        // builds the hoisted constants
	rowsFunc
)

// site is a place in the fully inlined program, and what has been learned there.
type site struct {
	children  map[any]*site
	box       *box
	carried   map[int]*carried // by position among the variables
	signature *signature
	object    int  // a number for the host
	changed   bool // the container made here may be changed, so it is not hoisted
}

func (s *site) child(key any) *site {
	if s.children == nil {
		s.children = map[any]*site{}
	}
	if s.children[key] == nil {
		s.children[key] = &site{}
	}
	return s.children[key]
}

// knowledge lasts from pass to pass.
type knowledge struct {
	fn        *tier.Function
	inferring bool
	layout    layout
	root      *site
	recursive map[syntax.Node]bool
	frugal    bool
	spent     int

	statics   map[any]*value
	functions map[syntax.Node]*function
	generated map[string]*function // regular expressions, as runtime functions
	patterns  map[patternKey]*pattern
	scopes    map[syntax.Node]*syntax.Scope
	lambdas   map[*syntax.Lambda]syntax.Stmt
	objects   []any // what host functions are passed by number
}

// place is what a generator sets aside while its consumer is compiled.
type place struct {
	frame      *frame
	site       *site
	node       syntax.Node
	line       int // in the user's source
	handlers   []handler
	generators int  // how many are running
	mixed      bool // the code is one of several versions, by the types of a union
}

// change is a place where a container is changed.
type change struct {
	box  *box
	line int
}

// compiler makes one pass.
type compiler struct {
	*knowledge
	*unit
	place
	learned bool // this pass found something that it did not allow for

	program     *ir.Program
	data        []byte
	interned    map[string]int64
	reasons     []reason
	reasonCodes map[reason]int64
	units       map[*site]*unit
	constants   *unit
	module      *frame
	globals     map[string]kept
	nextKept    int64
	lasting     []*typ // of the values that outlive a row
	hoisted     []hoisted
	changes     []change
	rowLoop     *ir.Label
	starred     []namespace // the modules of import *
	params      []*typ
	result      *typ

	steps, inlining int
	repeats         int // counts the loops and calls emitted
}

// translate compiles fn until the types settle.
func translate(fn *tier.Function, inferring bool) (*compiler, error) {
	k := &knowledge{
		fn: fn, inferring: inferring, layout: newLayout(len(fn.Params)), root: &site{},
		recursive: map[syntax.Node]bool{}, statics: map[any]*value{}, functions: map[syntax.Node]*function{},
		generated: map[string]*function{}, patterns: map[patternKey]*pattern{},
		scopes: map[syntax.Node]*syntax.Scope{}, lambdas: map[*syntax.Lambda]syntax.Stmt{},
	}
	for range maxPasses {
		c := &compiler{
			knowledge: k, program: &ir.Program{}, interned: map[string]int64{}, reasonCodes: map[reason]int64{},
			units: map[*site]*unit{}, globals: map[string]kept{}, nextKept: keptStart, result: plainTypes[kNever],
		}
		if err := c.run(); !c.learned {
			return c, err
		}
	}
	return nil, tier.Decline(fn.Entry, "the types of the variables do not settle")
}

func (c *compiler) run() (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *tier.Unsupported:
			err = r
		default:
			err = &tier.Unsupported{Line: c.line, Reason: fmt.Sprintf("%s: %v", compilerFault, r)}
		}
	}()
	c.place = place{site: c.root, node: c.fn.Module}
	c.unit, c.constants = c.newUnit(), c.newUnit()
	rows := c.newUnit()
	c.topLevel()

	c.unit, c.line = rows, c.fn.Entry.Line
	c.push(&function{runtime: true}, nil, nil)
	c.runtime("_rows", boolean(c.resultsUseHeap()))
	c.b.Return()
	c.constants.b.Return()
	if c.checkChanges(); !c.learned && !c.inferring {
		c.program.Optimize()
	}
	return nil
}

// compilerFault starts the reason for declining a function on which the compiler itself failed.
const compilerFault = "a fault in the compiler"

func (c *compiler) spend() {
	c.steps++
	c.spent++
	if c.steps > frugalSteps && !c.frugal {
		c.frugal, c.learned = true, true
		c.decline("inlining") // this pass is abandoned
	}
	if c.steps > maxSteps || c.spent > maxTotalSteps {
		c.learned = false
		c.decline("the function is too large to compile")
	}
}

func (c *compiler) topLevel() {
	c.module = c.push(&function{}, c.scopeOf(c.fn.Module).Locals, nil)
	c.block(c.fn.Module.Body)
	if c.b.Dead {
		c.line = c.reasons[len(c.reasons)-1].line
		c.decline("at the top level, %s", c.reasons[len(c.reasons)-1].text)
	}
	for i, name := range c.module.names {
		v := c.vars[i]
		if _, isFunction := v.t.static.(*function); !isFunction || !v.t.isFleeting() {
			v = c.convert(v, v.t.lasting())
		}
		c.globals[name], c.lasting = c.keep(v), append(c.lasting, v.t)
	}
	c.pop(c.module)
	c.b.Return()
}

// checkChanges makes sure that no row changes what outlives it, since that would
// then point into the row's heap.
func (c *compiler) checkChanges() {
	firstChange := func(types ...*typ) int {
		boxes := map[*box]bool{}
		(&typ{items: types}).boxes(boxes)
		return slices.IndexFunc(c.changes, func(ch change) bool { return boxes[ch.box.root()] })
	}
	for _, h := range c.hoisted {
		if firstChange(h.t) >= 0 {
			h.site.changed, c.learned = true, true
		}
	}
	if i := firstChange(c.lasting...); i >= 0 {
		c.line = c.changes[i].line
		c.decline("a global container or a default may be changed")
	}
}

// hostObject numbers a Go value for a host function.
func (c *compiler) hostObject(object any) int {
	if !slices.Contains(c.objects, object) {
		c.objects = append(c.objects, object)
	}
	return slices.Index(c.objects, object)
}
