package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

var builtins = newModule("builtins")

// missingBuiltins are the names that CPython has without an import and this package has not.
const missingBuiltins = "aiter anext breakpoint bytearray compile complex copyright credits dir eval exec exit globals help id " +
	"input license locals memoryview open quit BaseExceptionGroup BlockingIOError BrokenPipeError BufferError BytesWarning " +
	"ChildProcessError ConnectionAbortedError ConnectionError ConnectionRefusedError ConnectionResetError DeprecationWarning " +
	"EncodingWarning EnvironmentError ExceptionGroup FileExistsError FileNotFoundError FutureWarning IOError ImportWarning " +
	"IndentationError InterruptedError IsADirectoryError NotADirectoryError PendingDeprecationWarning PermissionError " +
	"ProcessLookupError ReferenceError ResourceWarning RuntimeWarning StopAsyncIteration SyntaxWarning SystemError SystemExit " +
	"TabError TimeoutError UnicodeTranslateError UnicodeWarning"

func init() {
	m := builtins
	m.classes(objectClass, typeClass, boolClass, intClass, floatClass, strClass, bytesClass, listClass, tupleClass, dictClass,
		setClass, frozenSetClass, rangeClass, sliceClass, propertyClass, staticMethodClass, classMethodClass, superClass)
	for _, c := range exceptionClasses {
		m.classes(c)
	}
	m.attrs["NotImplemented"], m.attrs["Ellipsis"] = notImplemented, ellipsis
	m.function("len(x, /)", func(t *thread, a args) value { return py.Int(t.length(a[0])) })
	m.function("abs(x, /)", func(t *thread, a args) value { return t.unary(opAbs, a[0]) })
	m.function("divmod(a, b, /)", func(t *thread, a args) value { return t.binary(opDivMod, a[0], a[1]) })
	m.function("pow(base, exp, mod?)", builtinPow)
	m.function("round(number, ndigits?)", builtinRound)
	m.function("hash(x, /)", func(t *thread, a args) value {
		if f, ok := a[0].(py.Float); !isInt(a[0]) && (!ok || f != f) {
			// A __hash__ may use any hash, but elsewhere the number could be shown.
			if t.hash(a[0]); t.hashing == 0 {
				panic(refusal("hash() of a %s, which differs from run to run", typeName(a[0])))
			}
		}
		return py.Int(t.hash(a[0]))
	})
	defineTextBuiltins(m)
	defineReflection(m)
	defineReductions(m)
	defineIterators(m)
}

func defineTextBuiltins(m *module) {
	m.function("repr(x, /)", func(t *thread, a args) value { return t.convert(a[0], 'r') })
	m.function("ascii(x, /)", func(t *thread, a args) value { return t.convert(a[0], 'a') })
	m.function("format(value, spec?, /)", func(t *thread, a args) value {
		return newStr(t.format(a[0], a.textArgOr(1, "format() argument 2", "")))
	})
	m.function("chr(code, /)", func(t *thread, a args) value { return newStr(must(pylib.Chr(t.clamped(a[0])))) })
	m.function("ord(char, /)", func(_ *thread, a args) value {
		switch char := a[0].(type) {
		case *str:
			return py.Int(must(pylib.Ord(char.s)))
		case *byteString:
			return py.Int(must(pylib.Ord(pylib.Latin1(char.s))))
		}
		panic(typeError("ord() expected string of length 1, but %s found", shownType(a[0])))
	})
	for name, spec := range map[string]string{"bin": "#b", "oct": "#o", "hex": "#x"} {
		m.function(name+"(n, /)", func(t *thread, a args) value { return newStr(t.format(t.mustInteger(a[0]), spec)) })
	}
	m.variadic("print", printNothing)
	m.attrs["__name__"] = sharedStr(tier.ModuleName)
}

func defineReflection(m *module) {
	m.function("isinstance(x, class, /)", func(t *thread, a args) value { return t.matchesClass(classOf(a[0]), a[1]) })
	m.function("issubclass(x, class, /)", func(t *thread, a args) value { return t.matchesClass(as[*class](a[0]), a[1]) })
	m.function("callable(x, /)", func(_ *thread, a args) value { return py.Bool(isCallable(a[0])) })
	m.function("vars(x, /)", func(t *thread, a args) value {
		return as[*instance](a[0]).load(t, "__dict__")
	})
	m.function("getattr(x, name, default?, /)", func(t *thread, a args) value {
		if len(a) == 2 {
			return t.getAttr(a[0], a.text(1))
		}
		v := a[2]
		t.catch(attributeErrorClass, func() { v = t.getAttr(a[0], a.text(1)) })
		return v
	})
	m.function("hasattr(x, name, /)", func(t *thread, a args) value {
		return py.Bool(t.catch(attributeErrorClass, func() { t.getAttr(a[0], a.text(1)) }) == nil)
	})
	for _, signature := range []string{"setattr(x, name, value, /)", "delattr(x, name, /)"} {
		m.function(signature, func(t *thread, a args) value {
			t.setAttr(a[0], a.text(1), a.at(2))
			return none
		})
	}
}

func isCallable(v value) bool {
	if o, ok := v.(*instance); ok {
		return o.cls.lookup("__call__") != nil
	}
	_, ok := v.(callable)
	return ok
}

func defineReductions(m *module) {
	for name, stopAt := range map[string]bool{"any": true, "all": false} {
		m.function(name+"(iterable, /)", func(t *thread, a args) value {
			for item := range t.each(a[0]) {
				if t.truth(item) == stopAt {
					return py.Bool(stopAt)
				}
			}
			return py.Bool(!stopAt)
		})
	}
	m.function("sum(iterable, /, start?)", func(t *thread, a args) value {
		it, total := t.iter(a[0]), a.or(1, py.Int(0))
		if isStr(total) || classOf(total) == bytesClass {
			panic(refusal("sum() of text"))
		}
		for item := range t.each(it) {
			total = t.binary(opAdd, total, item)
		}
		return total
	})
	m.function("sorted(iterable, /, *, key?, reverse?)", func(t *thread, a args) value {
		return t.sorted(a[0], a.or(1, none), a.intOr(t, 2, 0) != 0)
	})
	for name, op := range map[string]operator{"min": opLt, "max": opGt} {
		m.variadic(name, func(t *thread, a args, kw []keyword) value {
			var given args
			if kw != nil {
				given = options(kw, "key", "default")
			}
			if len(a) == 0 || len(a) > 1 && given.at(1) != nil {
				panic(refusal("%s() with these arguments", name))
			}
			best := given.at(1)
			if found := t.extreme(op, a, given.or(0, none)); found != nil {
				best = found
			} else if best == nil {
				panic(valueError("%s() arg is an empty sequence", name))
			}
			return best
		})
	}
}

// extreme returns the first best of several arguments, or of the items of one; nil if there are none.
func (t *thread) extreme(better operator, a args, key value) (best value) {
	var bestKey value
	consider := func(item value) {
		if k := t.keyOf(key, item); best == nil || t.holds(better, k, bestKey) {
			best, bestKey = item, k
		}
	}
	if len(a) == 1 {
		for item := range t.each(a[0]) {
			consider(item)
		}
		return best
	}
	for _, item := range a {
		consider(item)
	}
	return best
}

func builtinNext(t *thread, a args) value {
	if o, ok := a[0].(*instance); ok && len(a) == 1 {
		return o.needs(t, "__next__", "'%s' object is not an iterator")
	}
	it := t.asIterator(a[0], "'%s' object is not an iterator")
	item := t.next(it)
	if item == nil && len(a) > 1 {
		return a[1]
	}
	return it.yielded(item)
}

func (t *thread) iterAll(sources []value) []*iterator {
	its := make([]*iterator, len(sources))
	for i, source := range sources {
		its[i] = t.iter(source)
	}
	return its
}

// nextOfEach returns an item from each iterator, as far as the first that has ended.
func (t *thread) nextOfEach(its []*iterator) []value {
	items := make([]value, 0, len(its))
	for _, it := range its {
		item := t.next(it)
		if item == nil {
			break
		}
		items = append(items, item)
	}
	return items
}

// callInStep calls the user's function from an iterator, which StopIteration would end. It then returns nil.
func (t *thread) callInStep(fn value, a ...value) (result value) {
	t.catch(stopIterationClass, func() { result = t.call(fn, a...) })
	return result
}

func defineIterators(m *module) {
	m.function("next(iterator, default?, /)", builtinNext)
	m.function("iter(x, /)", func(t *thread, a args) value {
		if o, ok := a[0].(*instance); ok && o.cls.lookup("__iter__") != nil {
			result := o.special(t, "__iter__")
			t.asIterator(result, "iter() returned non-iterator of type '%s'")
			return result
		}
		return t.iter(a[0])
	})
	m.function("reversed(sequence, /)", func(t *thread, a args) value { return t.reversed(a[0]) })
	m.function("enumerate(iterable, start?)", func(t *thread, a args) value {
		count := t.mustInteger(a.or(1, py.Int(0)))
		it := t.iter(a[0])
		return newIterator(func() value {
			item := t.next(it)
			if item == nil {
				return nil
			}
			pair := newTuple(count, item)
			count = arithmetic(opAdd, count, py.Int(1))
			return pair
		})
	})
	m.function("map(fn, iterable, /, ...)", func(t *thread, a args) value {
		fn, its := a[0], t.iterAll(a[1:])
		return newIterator(func() value {
			if items := t.nextOfEach(its); len(items) == len(its) {
				return t.callInStep(fn, items...)
			}
			return nil
		})
	})
	m.function("filter(fn, iterable, /)", filterBy(true))
	m.variadic("zip", builtinZip)
}

func filterBy(keep bool) operation {
	return func(t *thread, a args) value {
		fn, it := a[0], t.iter(a[1])
		return newIterator(func() value {
			for item := range t.each(it) {
				verdict := item
				if fn != none {
					if verdict = t.callInStep(fn, item); verdict == nil {
						return nil
					}
				}
				if t.truth(verdict) == keep {
					return item
				}
			}
			return nil
		})
	}
}

func builtinZip(t *thread, a args, kw []keyword) value {
	strict, its := kw != nil && options(kw, "strict").flag(t, 0), t.iterAll(a)
	mismatch := func(i int, word string) *instance {
		if i == 1 {
			return valueError("zip() argument 2 is %s than argument 1", word)
		}
		return valueError("zip() argument %d is %s than arguments 1-%d", i+1, word, i)
	}
	return newIterator(func() value {
		switch items := t.nextOfEach(its); {
		case len(its) == 0:
		case len(items) == len(its):
			return newTuple(items...)
		case strict && len(items) > 0:
			panic(mismatch(len(items), "shorter"))
		case strict:
			if i := slices.IndexFunc(its[1:], func(it *iterator) bool { return t.next(it) != nil }); i >= 0 {
				panic(mismatch(i+1, "longer"))
			}
		}
		return nil
	})
}

func (t *thread) reversed(v value) value {
	switch v := v.(type) {
	case *dict:
		return v.iterate(-1, entryKey)
	case *dictView:
		return v.d.iterate(-1, v.item)
	case *deque:
		return v.iterate(-1)
	case *instance:
		if result := v.special(t, "__reversed__"); result != nil {
			return result
		}
		if v.cls.lookup("__getitem__") == nil {
			panic(typeError("'%s' object is not reversible", v.cls.name))
		}
	case *class:
		panic(refusal("reversed() of a class"))
	case *str, *byteString, *list, *tuple, *rangeObject:
	default:
		panic(typeError("'%s' object is not reversible", shownType(v)))
	}
	i := t.length(v)
	return newIterator(func() value {
		if i--; i < 0 || i >= t.length(v) {
			i = 0
			return nil
		}
		return t.getItem(v, py.Int(i))
	})
}
