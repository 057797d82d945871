package embedded

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/go-python/gpython/compile"
	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Lowering writes the user's module again as source that gpython can compile. It keeps the
// control flow, and turns each operation into a call of a numbered site (see link.go).

// lowerer rewrites a module as Python 3.4 in which every operation is a call of a
// slot. None of the user's text reaches gpython, and no name of gpython's is in reach.
type lowerer struct {
	*program
	scope *scope
	def   *def
	// outermost never runs. gpython's compiler gives a def's captured variables the same
	// numbers as those it takes from outside, so all are declared here, and newFrame makes their cells.
	outermost *def
	// line is the source line of the statement being lowered.
	line  int
	names int
	defs  map[string]*def
	// fused holds the evaluator of each lowered expression that has one.
	fused    map[string]fusion
	top      *syntax.Scope
	imported map[string]value
	// ownNames holds each name that the source defines, as an attribute may have one.
	ownNames   map[string]bool
	starImport bool
	// assigned holds the globals that functions or an import of * assign.
	assigned map[string]bool
}

// def is a function of the lowered code.
type def struct {
	// inner holds the defs inside this one. They come first, so that an
	// expression can use one: a closure shares variables, not their values.
	inner, body []codeLine
	indent      int
	name        string
	locals      []string
	// captured holds the def's variables that inner ones use; nonlocals those of outer ones that it assigns.
	captured, nonlocals map[string]bool
	// places holds the variables that sites read or write in the frame.
	places map[string]*place
	// handling is the variable that holds the exception of the enclosing except clause.
	handling string
	// inFinally is set inside a finally clause and outside its loops, where Python 3.4 cannot continue.
	inFinally bool
}

type codeLine struct {
	indent, source int
	text           string
}

func lower(module *syntax.Module) (_ *program, err error) {
	l := &lowerer{
		program: &program{globals: map[string]int{}, variables: map[string]variable{}, lines: []int{0}},
		def:     &def{}, defs: map[string]*def{}, fused: map[string]fusion{},
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *tier.Unsupported:
			err = r
		default:
			err = &tier.Unsupported{Line: l.line, Reason: fmt.Sprintf("the interpreter failed: %v", r)}
		}
	}()
	l.survey(module)
	l.scope = &scope{node: module, names: l.top}
	l.define(nil, func() {
		l.outermost = l.def
		l.define(nil, func() { l.statements(module.Body) })
	})
	var source strings.Builder
	for _, line := range l.def.inner {
		source.WriteString(strings.Repeat(" ", line.indent) + line.text + "\n")
		l.lines = append(l.lines, line.source)
	}
	code, err := compile.Compile(source.String(), "", py.ExecMode, 0, true)
	if err != nil {
		return nil, &tier.Unsupported{Reason: "the interpreter cannot compile the function, which may be too long"}
	}
	l.main = firstDef(firstDef(code))
	l.locate(l.main)
	return l.program, nil
}

func firstDef(code *py.Code) *py.Code {
	return code.Consts[slices.IndexFunc(code.Consts, func(c value) bool { return c.Type() == py.CodeType })].(*py.Code)
}

// gpython's compiler takes time that grows with the square of a def's length.
const (
	maxExprBytes = 1 << 16
	maxDefLines  = 8000
)

func (l *lowerer) bounded(expr string) string {
	if len(expr) > maxExprBytes || len(l.def.body) > maxDefLines {
		panic(&tier.Unsupported{Line: l.line, Reason: "the function is too long for the interpreter"})
	}
	return expr
}

func (l *lowerer) emit(parts ...string) {
	l.def.body = append(l.def.body, codeLine{l.def.indent, l.line, l.bounded(strings.Join(parts, ""))})
}

// block emits a header such as "else:", and what body emits below it.
func (l *lowerer) block(header string, body func()) {
	l.emit(header)
	l.def.indent++
	start := len(l.def.body)
	if body(); len(l.def.body) == start {
		l.emit("pass")
	}
	l.def.indent--
}

func (l *lowerer) fresh(prefix string) string {
	l.names++
	return prefix + strconv.Itoa(l.names)
}

// keep evaluates an expression now, and returns a variable that holds it.
func (l *lowerer) keep(expr string) string {
	name := l.declare("")
	l.emit(name, " = ", expr)
	return name
}

// define adds a def to the current one, and returns its name. params runs inside it.
func (l *lowerer) define(params func() []string, body func()) string {
	outer, d := l.def, &def{name: l.fresh("f"), captured: map[string]bool{}, nonlocals: map[string]bool{}, places: map[string]*place{}}
	l.def, l.defs[d.name] = d, d
	var names []string
	if params != nil {
		names = params()
	}
	body()
	l.emit("return None")
	if locals := slices.DeleteFunc(d.locals, func(name string) bool { return d.captured[name] }); len(locals) > 0 {
		// Never run: it makes each variable local, even one that nothing assigns.
		l.emit(strings.Join(locals, " = "), " = None")
	}
	if len(d.places) > 0 {
		// Nor is this: it gives a place to variables that only sites use.
		l.emit(strings.Join(slices.Sorted(maps.Keys(d.places)), ", "))
	}
	l.def = outer
	var prologue []string
	for name := range d.captured {
		d.nonlocals[name], l.outermost.locals = true, append(l.outermost.locals, name)
	}
	if len(d.nonlocals) > 0 {
		prologue = append(prologue, "nonlocal "+strings.Join(slices.Sorted(maps.Keys(d.nonlocals)), ", "))
	}
	for i, name := range names {
		if d.captured[name] {
			names[i], prologue = "given_"+name, append(prologue, name+" = given_"+name)
		}
	}
	outer.inner = append(outer.inner, codeLine{0, l.line, "def " + d.name + "(" + strings.Join(names, ", ") + "):"})
	for _, text := range prologue {
		outer.inner = append(outer.inner, codeLine{1, l.line, text})
	}
	for _, line := range slices.Concat(d.inner, d.body) {
		line.indent++
		outer.inner = append(outer.inner, line)
	}
	return d.name
}

func (l *lowerer) slot(s slot) string {
	l.slots = append(l.slots, s)
	return `"` + slotPrefix + strconv.Itoa(len(l.slots)-1) + `"`
}

func (l *lowerer) constant(v value) string {
	expr := l.slot(slot{constant: v})
	l.fused[expr] = fusion{eval: func(*thread) value { return v }}
	return expr
}

// maxOperands is below the 255 arguments that a call can have in Python 3.4.
const maxOperands = 200

// apply returns the expression that runs an operation on the operands, at n's line.
func (l *lowerer) apply(n syntax.Node, run operation, operands ...string) string {
	return l.applyAt(cmp.Or(n.Position().Line, l.line), run, operands...)
}

func (l *lowerer) applyAt(line int, run operation, operands ...string) string {
	if fused := l.evaluators(operands...); fused != nil {
		return l.fuse(operands, fuseOperation(run, fused, line))
	}
	list := l.bounded(strings.Join(operands, ", "))
	if len(operands) > maxOperands {
		spread := run
		list, run = "("+list+")", func(t *thread, a args) value { return spread(t, args(a[0].(py.Tuple))) }
	}
	return l.slot(slot{run: run, line: line}) + "(" + list + ")"
}

// held returns the expression for the value that the last operation put aside.
func (l *lowerer) held(n syntax.Node) string {
	return l.apply(n, func(t *thread, _ args) value { return t.held })
}

func decline(n syntax.Node, format string, a ...any) *tier.Unsupported {
	return tier.Decline(n, "the interpreter lacks "+format, a...)
}
