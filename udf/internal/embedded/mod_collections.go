package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

var (
	counterClass     = newSubclass("Counter", dictClass)
	defaultDictClass = newSubclass("collections.defaultdict", dictClass)
	orderedDictClass = newSubclass("collections.OrderedDict", dictClass)
)

func (t *thread) collectionRepr(d *dict) string {
	switch {
	case slices.Contains(t.showing, value(d)):
		panic(refusal("the repr of a %s that holds itself", typeName(d)))
	case d.cls == defaultDictClass:
		return "defaultdict(" + t.repr(d.factory) + ", " + d.plainRepr(t) + ")"
	case d.size == 0:
		return d.cls.shortName() + "()"
	case d.cls == orderedDictClass:
		return t.showOnce(d, "", func() string { return "OrderedDict([" + t.joinReprs(t.collect(d.iterate(1, entryPair))) + "])" })
	}
	ranked := newDict()
	ranked.addPairs(t, t.mostCommon(d))
	return "Counter(" + ranked.plainRepr(t) + ")"
}

var secondItem = newBuiltin("key(pair)", func(_ *thread, a args) value { return a[0].(*tuple).items[1] })

func (t *thread) mostCommon(d *dict) *list {
	for _, count := range d.all {
		if !isNumber(count) && toDecimal(count) == nil || t.unordered(count) {
			panic(refusal("a Counter whose counts are not numbers"))
		}
	}
	return t.sorted(d.iterate(1, entryPair), secondItem, true)
}

// count adds or subtracts a mapping's counts, or one for each item of an iterable, and then the keywords.
func (t *thread) count(counter *dict, op operator, source value, kw []keyword) {
	switch other, isDict := source.(*dict); {
	case source == nil || source == none:
	case isDict && op == opAdd && counter.size == 0:
		counter.merge(t, other)
	case isDict:
		for key, n := range other.all {
			if op == opAdd {
				counter.set(t, key, t.binary(op, n, counter.getItem(t, key)))
			} else {
				counter.set(t, key, t.binary(op, counter.getItem(t, key), n))
			}
		}
	default:
		for key := range t.each(source) {
			counter.set(t, key, t.binary(op, counter.getItem(t, key), py.Int(1)))
		}
	}
	if kw != nil {
		t.count(counter, op, keywordDict(t, kw), nil)
	}
}

func (t *thread) keysOfBoth(a, b *dict) []value {
	keys := a.clone()
	keys.merge(t, b)
	return t.collect(keys)
}

// combineCounters is a op b. Of two equal counts, & keeps b's, and &= keeps a's.
func (t *thread) combineCounters(op operator, a, b *dict, inPlace bool) value {
	if op != opAdd && op != opSub && op != opAnd && op != opOr {
		return nil
	}
	result := &dict{cls: counterClass}
	for _, key := range t.keysOfBoth(a, b) {
		n, other := a.getItem(t, key), b.getItem(t, key)
		if op == opAdd || op == opSub {
			n = t.binary(op, n, other)
		} else if op == opAnd && inPlace {
			n = t.extreme(opLt, args{n, other}, none)
		} else if t.less(n, other) == (op == opOr) {
			n = other
		}
		if t.holds(opGt, n, py.Int(0)) {
			result.set(t, key, n)
		}
	}
	return result
}

func (t *thread) updateCounter(op operator, counter *dict, other value) value {
	result, ok := t.combineCounters(op, counter, as[*dict](other), true).(*dict)
	if !ok || classOf(other) != counterClass {
		panic(refusal("this update of a Counter"))
	}
	result.changes = counter.changes + 1
	*counter = *result
	return counter
}

func (t *thread) compareCounters(op operator, a, b *dict) py.Bool {
	switch op {
	case opNe:
		return !t.compareCounters(opEq, a, b)
	case opLt, opGt:
		orEqual := map[operator]operator{opLt: opLe, opGt: opGe}[op]
		return t.compareCounters(orEqual, a, b) && t.compareCounters(opNe, a, b)
	}
	return py.Bool(!slices.ContainsFunc(t.keysOfBoth(a, b), func(key value) bool { return !t.holds(op, a.getItem(t, key), b.getItem(t, key)) }))
}

func (d *dict) unary(t *thread, op operator) value {
	if d.cls != counterClass || op != opPos && op != opNeg {
		return nil
	}
	return t.combineCounters(map[operator]operator{opPos: opAdd, opNeg: opSub}[op], &dict{cls: counterClass}, d, false)
}

func defineCounter(c *class) {
	c.lacks = "_keep_positive"
	c.static("fromkeys(...)", func(*thread, args) value { panic(refusal("Counter.fromkeys")) })
	c.construct = func(t *thread, _ *class, a args, kw []keyword) value {
		counter := &dict{cls: c}
		t.count(counter, opAdd, a.atMostOne(), kw)
		return counter
	}
	for name, op := range map[string]operator{"update": opAdd, "subtract": opSub} {
		c.variadicMethod(name, func(t *thread, a args, kw []keyword) value {
			t.count(a[0].(*dict), op, a[1:].atMostOne(), kw)
			return none
		})
	}
	c.method("most_common(n?)", func(t *thread, a args) value {
		ranked := t.mostCommon(a[0].(*dict))
		if a.given(1) {
			ranked.items = ranked.items[:min(max(int(as[py.Int](a[1])), 0), len(ranked.items))]
		}
		return ranked
	})
	c.method("total()", func(t *thread, a args) value {
		return t.call(builtins.attrs["sum"], newList(a[0].(*dict).values()))
	})
	c.method("elements()", func(t *thread, a args) value {
		return t.chain(a[0].(*dict).iterate(1, func(e entry) value {
			return iterateRange(0, 0, int(t.index(e.value)), func(int64) value { return e.key })
		}))
	})
}

func defineOrderedDict(c *class) {
	c.construct = makeDict
	c.static("fromkeys(iterable, value?)", fromKeys(c))
	c.method("popitem(last?)", func(t *thread, a args) value {
		d := a[0].(*dict)
		switch {
		case d.size == 0:
			panic(keyError(newStr("dictionary is empty")))
		case t.truth(a.or(1, py.True)):
			return entryPair(d.removeAt(len(d.entries) - 1))
		}
		return entryPair(d.removeAt(d.first))
	})
	c.method("move_to_end(key, last?)", func(t *thread, a args) value {
		d := a[0].(*dict)
		i := d.find(t, a[1], t.hash(a[1]))
		if i < 0 {
			panic(keyError(a[1]))
		}
		moved := d.removeAt(i)
		if t.truth(a.or(2, py.True)) {
			d.set(t, moved.key, moved.value)
		} else {
			d.entries = slices.Insert(d.entries, 0, moved)
			d.size++
			d.rebuild()
		}
		return none
	})
}

func init() {
	m := newModule("collections")
	m.classes(counterClass, defaultDictClass, orderedDictClass, dequeClass)
	m.function("namedtuple(typename, field_names, *, defaults?)", makeNamedTuple)
	counterClass.qualified = counterClass.name // its repr names a module, which messages leave out
	defineCounter(counterClass)
	defineOrderedDict(orderedDictClass)
	c := defaultDictClass
	c.static("fromkeys(...)", func(*thread, args) value { panic(refusal("defaultdict.fromkeys")) })
	c.getter("default_factory", func(_ *thread, v value) value { return v.(*dict).factory })
	c.construct = func(t *thread, _ *class, a args, kw []keyword) value {
		d := &dict{cls: c, factory: a.or(0, none)}
		if d.factory != none && !isCallable(d.factory) {
			panic(typeError("first argument must be callable or None"))
		}
		d.update(t, a[min(len(a), 1):].atMostOne(), kw)
		return d
	}
}
