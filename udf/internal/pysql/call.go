package pysql

import (
	"math"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Calls: helpers and lambdas, which are inlined, and built-ins and attributes.

func (b *builder) define(def *syntax.FunctionDef) value {
	switch {
	case b.frame.scope != nil:
		b.decline("a function inside a function is not translated")
	case def.Decorators != nil:
		b.decline("a decorator is not translated")
	}
	f := &function{FunctionDef: def, defaults: map[string]value{}}
	for _, arg := range def.Args.All() {
		if arg.Default != nil {
			f.defaults[arg.Name] = b.eval(arg.Default)
		}
	}
	return object{kind: kindDef, def: f}.value()
}

// parameters matches a call's arguments with f's parameters.
func (b *builder) parameters(f *function, args []value, keywords variables) variables {
	if f.Args.VarArg != nil || f.Args.KwArg != nil || f.Async || len(args) > len(f.Args.Args) {
		b.decline("this call of %s is not translated", f.Name)
	}
	vars, used := variables{}, 0
	for i, arg := range f.Args.All() {
		v, named := keywords[arg.Name]
		switch {
		case i < len(args):
			v = args[i]
		case named && i >= f.Args.PosOnly:
			used++
		default:
			v = f.defaults[arg.Name]
		}
		if vars[arg.Name] = v; v == nil {
			b.decline("this call of %s lacks an argument", f.Name)
		}
	}
	if used != len(keywords) {
		b.decline("this call of %s has a wrong keyword", f.Name)
	}
	return vars
}

func (b *builder) scopeOf(f *function) *syntax.Scope {
	scope := syntax.ScopeOf(f.FunctionDef)
	if scope.Generator || len(scope.Globals) > 0 {
		b.decline("%s yields or changes a global", f.Name)
	}
	return scope
}

func (b *builder) inline(f *function, args []value, keywords variables) value {
	if slices.Contains(b.active, f) {
		b.decline("%s is recursive", f.Name)
	}
	caller, vars := b.frame, b.parameters(f, args, keywords)
	if caller.saved = b.vars; caller.scope == nil {
		b.globals = b.vars
	}
	b.active = append(b.active, f)
	result := b.region(func(end *label) {
		b.frame, b.vars = &frame{scope: b.scopeOf(f), returns: end}, vars
		b.block(f.Body)
	})
	b.frame, b.vars, b.active = caller, caller.saved, b.active[:len(b.active)-1]
	return result
}

func (b *builder) call(e *syntax.Call) value {
	method, isMethod := e.Func.(*syntax.Attribute)
	if !isMethod {
		return b.each(b.eval(e.Func), func(callee object) value { return b.callObject(callee, e) })
	}
	return b.each(b.eval(method.Value), func(o object) value {
		if o.kind == kindGlobal || o.kind == kindNone {
			return b.each(b.attribute(o, method.Attr), func(callee object) value { return b.callObject(callee, e) })
		}
		if e.Keywords != nil {
			b.decline("keywords in a call of %s are not translated", method.Attr)
		}
		args := b.evalAll(e.Args)
		if o.kind == kindDict && !b.dead() {
			return b.dictMethod(o, method.Attr, args)
		}
		return b.eachOf(args, func(args []object) value {
			v, known := b.dateMethod(o, method.Attr, args)
			if o.kind == kindStr {
				v, known = b.textMethod(o, method.Attr, args)
			}
			if !known {
				b.decline("%s.%s is not translated", o.kind, method.Attr)
			}
			return v
		})
	})
}

func (b *builder) callObject(callee object, e *syntax.Call) value {
	if len(e.Args) == 1 && e.Keywords == nil && slices.Contains([]string{"any", "all", "sum"}, callee.name) {
		return b.reduce(callee.name, e.Args[0])
	}
	args, keywords := b.evalAll(e.Args), variables{}
	for _, k := range e.Keywords {
		keywords[k.Name] = b.eval(k.Value)
	}
	switch {
	case b.dead():
		return nil
	case callee.kind == kindDef:
		return b.inline(callee.def, args, keywords)
	case callee.name == "datetime.timedelta" && len(args) == 0 && len(keywords) == 1 && keywords["days"] != nil:
		args = []value{keywords["days"]}
	case callee.kind != kindGlobal || len(keywords) > 0:
		b.decline("this call is not translated")
	case callee.name == "min" || callee.name == "max":
		return b.extreme(callee.name, args)
	}
	return b.eachOf(args, func(args []object) value {
		v, known := b.builtin(callee.name, args)
		if !known {
			b.decline("this call of %s is not translated", callee.name)
		}
		return v
	})
}

// extreme keeps the earliest of equals, and so a leading NaN, as min and max do.
func (b *builder) extreme(name string, args []value) value {
	if len(args) == 1 && b.only(args[0]).isSequence() {
		args = args[0][0].items
	} else if len(args) == 1 {
		args = nil
	}
	if len(args) == 0 {
		b.decline("%s of an iterable is a loop", name)
	}
	op, best := syntax.Lt, args[0]
	if name == "max" {
		op = syntax.Gt
	}
	for _, next := range args[1:] {
		better := b.compare(next, op, best)
		best = b.choose(better, b.narrow(next), b.narrow(best))
	}
	return best
}

// builtin reports whether it knows the function with these arguments.
func (b *builder) builtin(name string, args []object) (value, bool) {
	if function, ok := strings.CutPrefix(name, "math."); ok {
		return b.callMath(function, args)
	}
	if function, ok := strings.CutPrefix(name, "datetime."); ok {
		return b.newDate(function, args)
	}
	switch {
	case len(args) == 1:
		return b.convert(name, args[0])
	case len(args) != 2:
	case name == "pow":
		return b.binary(args[0], syntax.Pow, "**", args[1]), true
	case name == "divmod" && args[0].isInt() && args[1].isInt():
		x, y := args[0].value(), args[1].value()
		return object{kind: kindTuple, items: []value{b.operate(x, syntax.FloorDiv, y), b.operate(x, syntax.Mod, y)}}.value(), true
	case name == "isinstance":
		return b.isInstance(args[0], args[1])
	case name == "round" && args[0].isInt():
		digits, ok := constant[int64](args[1].sql)
		return b.toInt(args[0]).value(), ok && digits >= 0
	}
	return nil, false
}

// convert calls a built-in of one argument.
func (b *builder) convert(name string, o object) (value, bool) {
	switch {
	case name == "bool":
		return boolean(b.truth(o.value())).value(), true
	case name == "str":
		return text(b.str(o)).value(), true
	case name == "len" && o.isPlain() && o.kind != kindStr:
		return b.raisef("TypeError", "object of type '%s' has no len()", o.kind), true
	case name == "len":
		return b.length(o).value(), true
	case name == hiddenLen:
		if !o.isSequence() && o.kind != kindStr && o.kind != kindColumn {
			b.decline("a loop over a %s is not translated", o.kind)
		}
		return b.length(o).value(), true
	case name == hiddenInt:
		return b.toInt(o).value(), o.isInt()
	case name == hiddenStep && o.isInt():
		o = b.toInt(o)
		b.raiseIf(b.relate(o.sql, syntax.Eq, intSQL(0)), "ValueError", "range() arg 3 must not be zero")
		return o.value(), true
	case name == "float" && o.kind == kindStr:
		s, isConst := constant[string](o.sql)
		x, valid := pylib.TryFloat(s)
		return floatConst(x).value(), isConst && valid
	case name == "abs" && o.kind == kindNone:
		return b.raisef("TypeError", "bad operand type for abs(): 'NoneType'"), true
	case !o.isNumber():
	case name == "abs":
		return b.abs(o), true
	case name == "float":
		return b.toFloat(o).value(), true
	case name == "int":
		if x, ok := constant[float64](o.sql); ok && math.Abs(x) < safeInts {
			return intConst(int64(x)).value(), true
		}
		return b.floatToInt(o, plan.OpTrunc), true
	case name == "round":
		return b.floatToInt(o, plan.OpRound), true
	}
	return nil, false
}

func (b *builder) isInstance(o, classes object) (value, bool) {
	items := classes.items
	if classes.kind != kindTuple {
		items = []value{classes.value()}
	}
	is := false
	for _, item := range items {
		class := kind(b.only(item).name)
		if !slices.Contains([]kind{kindBool, kindInt, kindFloat, kindStr}, class) || o.kind == kindGlobal {
			return nil, false
		}
		is = is || o.kind == class || o.kind == kindBool && class == kindInt
	}
	return boolean(truthSQL(is)).value(), true
}

func (b *builder) attribute(o object, name string) value {
	switch {
	case o.kind == kindGlobal && slices.Contains(knownModules, o.name):
		return resolve(b.member(o.name + "." + name))
	case o.kind == kindNone && !strings.HasPrefix(name, "_"):
		return b.raisef("AttributeError", "'NoneType' object has no attribute '%s'", name)
	}
	return b.datePart(o, name)
}

// member declines a module's attribute that is not translated, as the module may lack it.
func (b *builder) member(full string) string {
	function, inMath := strings.CutPrefix(full, "math.")
	_, isConstant := constants[full]
	isClass := full == "datetime.date" || full == "datetime.timedelta"
	if !isConstant && !isClass && (!inMath || !isMathFunction(function)) {
		b.decline("%s is not translated", full)
	}
	return full
}
