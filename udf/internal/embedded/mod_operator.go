package embedded

import (
	"slices"
	"strings"

	"github.com/go-python/gpython/py"
)

func init() {
	m := newModule("operator")
	for op := range operator(len(operatorNames)) {
		switch name := operatorNames[op]; {
		case op == opDivMod:
		case op < opEq:
			if op == opOr || op == opAnd {
				name += "_"
			}
			m.function(name+"(a, b, /)", func(t *thread, a args) value { return t.binary(op, a[0], a[1]) })
		case op < opNeg:
			m.function(name+"(a, b, /)", func(t *thread, a args) value { return t.compare(op, a[0], a[1]) })
		default:
			m.function(name+"(a, /)", func(t *thread, a args) value { return t.unary(op, a[0]) })
		}
	}
	m.function("truth(a, /)", func(t *thread, a args) value { return py.Bool(t.truth(a[0])) })
	m.function("not_(a, /)", func(t *thread, a args) value { return py.Bool(!t.truth(a[0])) })
	m.function("index(a, /)", func(t *thread, a args) value { return t.mustInteger(a[0]) })
	m.function("contains(a, b, /)", func(t *thread, a args) value { return py.Bool(t.contains(a[0], a[1])) })
	m.function("getitem(a, b, /)", itemGetter)
	m.function("itemgetter(key, /, ...)", picker((*thread).getItem))
	m.function("attrgetter(name, /, ...)", picker(func(t *thread, v, path value) value {
		for name := range strings.SplitSeq(as[*str](path).s, ".") {
			v = t.getAttr(v, name)
		}
		return v
	}))
	m.variadic("methodcaller", func(_ *thread, a args, kw []keyword) value {
		name, rest := as[*str](a.or(0, none)).s, slices.Clone(a[1:])
		return newBuiltin("methodcaller(x, /)", func(t *thread, a args) value { return t.callWith(t.getAttr(a[0], name), rest, slices.Clone(kw)) })
	})
}

// picker makes itemgetter or attrgetter.
func picker(pick func(t *thread, from, key value) value) operation {
	return func(_ *thread, a args) value {
		keys := slices.Clone(a)
		return newBuiltin("getter(x, /)", func(t *thread, a args) value {
			if len(keys) == 1 {
				return pick(t, a[0], keys[0])
			}
			return newTuple(mapValues(keys, func(key value) value { return pick(t, a[0], key) })...)
		})
	}
}
