package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

// A call from gpython's VM costs several times what most operations do. So an
// operation whose operands are constants, variables or such operations is fused
// with them into one site, which reads the variables from the frame itself.

// evaluator computes an expression in the thread's current frame.
type evaluator func(t *thread) value

type fusion struct {
	eval  evaluator
	depth int
}

// maxFusedDepth bounds the Go stack that each level of the user's recursion takes.
const maxFusedDepth = 64

// place is where a def keeps a variable. It is known once gpython has compiled the def.
type place struct{ index int }

// evaluators returns nil unless every one of the lowered expressions can be fused.
func (l *lowerer) evaluators(exprs ...string) []evaluator {
	all := make([]evaluator, len(exprs))
	for i, expr := range exprs {
		if l.fused[expr].depth >= maxFusedDepth {
			return nil
		}
		if all[i] = l.fused[expr].eval; all[i] == nil {
			if _, ok := l.variables[expr]; !ok {
				return nil
			}
			all[i] = l.reader(expr)
		}
	}
	return all
}

// fuse returns the lowered expression for an evaluator that is made of those of the operands.
func (l *lowerer) fuse(operands []string, eval evaluator) string {
	depth := 0
	for _, operand := range operands {
		depth = max(depth, l.fused[operand].depth)
	}
	expr := l.slot(slot{run: func(t *thread, _ args) value { return eval(t) }, line: l.line}) + "()"
	l.fused[expr] = fusion{eval, depth + 1}
	return expr
}

func (l *lowerer) placeOf(name string) *place {
	if l.def.places[name] == nil {
		l.def.places[name] = &place{}
	}
	return l.def.places[name]
}

func (l *lowerer) reader(name string) evaluator {
	at, def, line := l.placeOf(name), l.def.name, l.line
	return func(t *thread) value {
		v := t.frame.Localsplus[at.index]
		if at.index >= len(t.frame.LocalVars) {
			v = v.(*py.Cell).Get()
		}
		if v == nil {
			panic(t.unbound(name, def, line))
		}
		return v
	}
}

// writer returns the operation that assigns its operand to a variable, and gives it back.
func (l *lowerer) writer(name string) operation {
	at := l.placeOf(name)
	return func(t *thread, a args) value {
		if at.index < len(t.frame.LocalVars) {
			t.frame.LocalVars[at.index] = a[0]
		} else {
			t.frame.Localsplus[at.index].(*py.Cell).Set(a[0])
		}
		return a[0]
	}
}

// locate fills in the places of code and of the defs inside it.
func (l *lowerer) locate(code *py.Code) {
	names := slices.Concat(code.Varnames, code.Freevars)
	for name, at := range l.defs[code.Name].places {
		if at.index = slices.Index(names, name); at.index < 0 {
			panic("a variable has no place")
		}
	}
	for _, c := range code.Consts {
		if inner, ok := c.(*py.Code); ok {
			l.locate(inner)
		}
	}
}

func fuseOperation(run operation, operands []evaluator, line int) evaluator {
	if len(operands) == 0 {
		return func(t *thread) value {
			t.line = line
			return run(t, nil)
		}
	}
	return func(t *thread) value {
		base := len(t.operands)
		for _, operand := range operands {
			v := operand(t)
			t.operands = append(t.operands, v)
		}
		t.line = line
		t.tick()
		result := run(t, slices.Clip(t.operands[base:]))
		t.operands = t.operands[:base]
		return result
	}
}

// applyToPair is apply for the commonest operations, which then need no slice of operands.
func (l *lowerer) applyToPair(line int, run func(t *thread, a, b value) value, left, right string) string {
	both := l.evaluators(left, right)
	if both == nil {
		return l.applyAt(line, func(t *thread, a args) value { return run(t, a[0], a[1]) }, left, right)
	}
	first, second := both[0], both[1]
	return l.fuse([]string{left, right}, func(t *thread) value {
		a, b := first(t), second(t)
		t.line = line
		t.tick()
		return run(t, a, b)
	})
}

// choose is "then if test else otherwise", where test gives a py.Bool.
func (l *lowerer) choose(test, then, otherwise string) string {
	parts := l.evaluators(test, then, otherwise)
	if parts == nil {
		return l.bounded("(" + then + " if " + test + " else " + otherwise + ")")
	}
	return l.fuse([]string{test, then, otherwise}, func(t *thread) value {
		if parts[0](t).(py.Bool) {
			return parts[1](t)
		}
		return parts[2](t)
	})
}
