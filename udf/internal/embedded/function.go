package embedded

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"
)

// The user's functions, and how a call binds its arguments to their parameters.

type keyword struct {
	name  string
	value value
}

func (t *thread) call(fn value, a ...value) value { return t.callWith(fn, a, nil) }

func (t *thread) callWith(fn value, a args, kw []keyword) value {
	switch fn := fn.(type) {
	case *function:
		return fn.call(t, a, kw)
	case callable:
		t.enter()
		result := fn.call(t, a, kw)
		t.leave()
		return result
	}
	panic(typeError("'%s' object is not callable", shownType(fn)))
}

func prepend(first value, rest []value) []value {
	return append(append(make([]value, 0, len(rest)+1), first), rest...)
}

// signature describes a def. Its lowered form takes one plain argument for each
// of names, then one for *args and one for **kwargs if it has them.
type signature struct {
	name, qualified     string
	doc                 value
	names               []string
	posOnly, positional int
	varArgs, varKeys    bool
	generator           bool
}

type function struct {
	opaque
	*signature
	body *py.Function
	// defaults has an item for each name, nil where there is no default.
	defaults []value
	attrs    dict
}

var functionClass = newClass("function", "")

func (f *function) class() *class { return functionClass }

func init() {
	functionClass.getter("__name__", func(_ *thread, v value) value { return newStr(v.(*function).name) })
	functionClass.getter("__qualname__", func(_ *thread, v value) value { return newStr(v.(*function).qualified) })
	functionClass.getter("__doc__", func(_ *thread, v value) value { return v.(*function).doc })
}

func (f *function) call(t *thread, a args, kw []keyword) value {
	frame := t.newFrame(f.body)
	if len(a) == f.positional && len(a) == int(frame.Code.Argcount) && kw == nil {
		copy(frame.LocalVars, a)
	} else {
		f.bind(t, frame.LocalVars, f.defaults, a, kw)
	}
	if f.generator {
		return t.newGenerator(frame)
	}
	return t.run(frame)
}

// invoke calls a def that the lowering made up, such as a comprehension's.
func (t *thread) invoke(body value, a args) value {
	frame := t.newFrame(body.(*py.Function))
	copy(frame.LocalVars, a)
	return t.run(frame)
}

func (t *thread) run(frame *py.Frame) value {
	t.enter()
	result, err := t.resume(frame)
	t.leave()
	t.release(frame)
	if err != nil {
		panic(t.failure(frame.Code, err))
	}
	return result
}

// bind fills the empty slots of locals from a call's arguments.
func (s *signature) bind(t *thread, locals, defaults []value, a args, kw []keyword) {
	given, next := copy(locals[:s.positional], a), len(s.names)
	if s.varArgs {
		locals[next] = newTuple(slices.Clone(a[given:])...)
		next++
	}
	var extra *dict
	if s.varKeys {
		extra = newDict()
		locals[next] = extra
	}
	for _, k := range kw {
		switch i := slices.Index(s.names, k.name); {
		case i >= s.posOnly && locals[i] != nil:
			panic(typeError("%s() got multiple values for argument '%s'", s.qualified, k.name))
		case i >= s.posOnly:
			locals[i] = k.value
		case extra != nil:
			extra.set(t, newStr(k.name), k.value)
		case s.posOnly > 0:
			panic(refusal("a call of %s with the keyword %s", s.name, k.name))
		default:
			panic(typeError("%s() got an unexpected keyword argument '%s'", s.qualified, k.name))
		}
	}
	if given < len(a) && !s.varArgs {
		panic(s.tooMany(defaults, len(a), kw))
	}
	s.fillDefaults(locals, defaults, given, s.positional, "positional")
	s.fillDefaults(locals, defaults, s.positional, len(s.names), "keyword-only")
}

func (s *signature) fillDefaults(locals, defaults []value, from, to int, kind string) {
	var missing []string
	for i := from; i < to; i++ {
		if locals[i] == nil {
			if locals[i] = defaults[i]; locals[i] == nil {
				missing = append(missing, "'"+s.names[i]+"'")
			}
		}
	}
	n := len(missing)
	if n == 0 {
		return
	}
	names := strings.Join(missing, " and ")
	if n > 2 {
		names = strings.Join(missing[:n-1], ", ") + ", and " + missing[n-1]
	}
	panic(typeError("%s() missing %d required %s argument%s: %s", s.qualified, n, kind, plural(n), names))
}

func (s *signature) tooMany(defaults []value, given int, kw []keyword) any {
	if len(kw) > 0 && len(s.names) > s.positional {
		return refusal("a call of %s with too many arguments", s.name)
	}
	takes := fmt.Sprintf("%d positional argument%s", s.positional, plural(s.positional))
	if required := slices.IndexFunc(defaults[:s.positional], func(v value) bool { return v != nil }); required >= 0 {
		takes = fmt.Sprintf("from %d to %d positional arguments", required, s.positional)
	}
	verb := "were"
	if given == 1 {
		verb = "was"
	}
	return typeError("%s() takes %s but %d %s given", s.qualified, takes, given, verb)
}

func plural(n int) string {
	if n == 1 {
		return ""
	}
	return "s"
}

// boundMethod is a function with its first argument.
type boundMethod struct {
	opaque
	self, fn value
}

var methodClass = &class{name: "method", approximate: true}

func (m *boundMethod) class() *class { return methodClass }

func (m *boundMethod) call(t *thread, a args, kw []keyword) value {
	return t.callWith(m.fn, prepend(m.self, a), kw)
}

func (m *boundMethod) compare(*thread, operator, value) value { panic(refusal("comparing methods")) }
