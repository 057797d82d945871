package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

type partial struct {
	opaque
	fn    value
	first []value
	kw    []keyword
}

// cachedFunction is a function under lru_cache.
type cachedFunction struct {
	opaque
	fn      value
	results dict
	// capacity is -1 for no limit.
	capacity int
}

// comparedBy is the key that cmp_to_key makes.
type comparedBy struct {
	opaque
	fn, item value
}

var (
	partialClass = newClass("functools.partial", "func args keywords")
	cachedClass  = &class{name: "functools._lru_cache_wrapper", approximate: true}
	keyClass     = &class{name: "functools.KeyWrapper", approximate: true}
)

func (p *partial) class() *class        { return partialClass }
func (c *cachedFunction) class() *class { return cachedClass }
func (k *comparedBy) class() *class     { return keyClass }

func (p *partial) call(t *thread, a args, kw []keyword) value {
	merged := slices.Clone(p.kw)
	for _, k := range kw {
		if i := slices.IndexFunc(merged, func(old keyword) bool { return old.name == k.name }); i >= 0 {
			merged[i] = k
		} else {
			merged = append(merged, k)
		}
	}
	return t.callWith(p.fn, slices.Concat(p.first, a), merged)
}

func (c *cachedFunction) call(t *thread, a args, kw []keyword) value {
	if c.capacity == 0 {
		return t.callWith(c.fn, a, kw)
	}
	parts := slices.Clone(a)
	for _, k := range kw {
		parts = append(parts, cachedClass, newStr(k.name), k.value)
	}
	// As in CPython, a lone int or str is its own key, so that 1 and 1.0 are apart.
	key := value(newTuple(parts...))
	if len(parts) == 1 && (classOf(parts[0]) == intClass || isStr(parts[0])) {
		key = parts[0]
	}
	result := c.results.get(t, key)
	switch {
	case result != nil && c.capacity < 0:
		return result
	case result != nil:
		c.results.remove(t, key)
	default:
		result = t.callWith(c.fn, a, kw)
	}
	if c.results.set(t, key, result); c.capacity > 0 && c.results.size > c.capacity {
		c.results.removeAt(c.results.first)
	}
	return result
}

func (k *comparedBy) compare(t *thread, op operator, other value) value {
	return t.compare(op, t.call(k.fn, k.item, as[*comparedBy](other).item), py.Int(0))
}

func lruCache(_ *thread, a args) value {
	size := a.or(0, py.Int(128))
	if isCallable(size) {
		return &cachedFunction{fn: size, capacity: 128}
	}
	capacity := -1
	if size != none {
		capacity = max(int(as[py.Int](size)), 0)
	}
	return newBuiltin("lru_cache(fn)", func(_ *thread, a args) value { return &cachedFunction{fn: a[0], capacity: capacity} })
}

func wraps(_ *thread, a args) value {
	wrapped := a[0]
	return newBuiltin("wraps(wrapper)", func(t *thread, a args) value {
		wrapper, inner := as[*function](a[0]), wrapped
		if cached, ok := inner.(*cachedFunction); ok {
			inner = cached.fn
		}
		original, renamed := as[*function](inner), *wrapper.signature
		renamed.name, renamed.qualified, renamed.doc = original.name, original.qualified, original.doc
		wrapper.signature = &renamed
		wrapper.attrs.merge(t, &original.attrs)
		wrapper.attrs.setField(t, "__wrapped__", wrapped)
		return wrapper
	})
}

func reduce(t *thread, a args) value {
	it, total := t.tryIter(a[1]), a.at(2)
	if it == nil {
		panic(typeError("reduce() arg 2 must support iteration"))
	}
	for item := range t.each(it) {
		if total == nil {
			total = item
		} else {
			total = t.call(a[0], total, item)
		}
	}
	if total == nil {
		panic(typeError("reduce() of empty iterable with no initial value"))
	}
	return total
}

// totalOrdering derives the other comparisons from __lt__.
func totalOrdering(_ *thread, a args) value {
	c := as[*class](a[0])
	if !c.user || c.construct != nil || c.lookup("__lt__") == nil {
		panic(refusal("total_ordering without __lt__"))
	}
	for _, op := range []operator{opLe, opGt, opGe} {
		if c.lookup(op.method("")) != nil {
			continue
		}
		c.method(op.method("")+"(other)", func(t *thread, a args) value {
			less := a[0].(*instance).special(t, "__lt__", a[1])
			switch {
			case less == notImplemented || op == opLe && t.truth(less):
				return less
			case op == opGe || t.truth(less):
				return py.Bool(!t.truth(less))
			case op == opLe:
				return t.compare(opEq, a[0], a[1])
			}
			return t.compare(opNe, a[0], a[1])
		})
	}
	return c
}

func init() {
	m := newModule("functools")
	m.classes(partialClass)
	partialClass.construct = func(_ *thread, _ *class, a args, kw []keyword) value {
		if !isCallable(a.or(0, none)) {
			panic(refusal("a partial of what cannot be called"))
		}
		return &partial{fn: a[0], first: slices.Clone(a[1:]), kw: kw}
	}
	m.function("reduce(function, iterable, initial?, /)", reduce)
	m.function("wraps(wrapped)", wraps)
	m.function("total_ordering(cls)", totalOrdering)
	m.function("lru_cache(maxsize?)", lruCache)
	m.function("cache(fn, /)", func(_ *thread, a args) value { return &cachedFunction{fn: a[0], capacity: -1} })
	m.function("cached_property(func)", func(_ *thread, a args) value { return &property{get: a[0], cached: true} })
	m.function("cmp_to_key(mycmp)", func(_ *thread, a args) value {
		fn := a[0]
		return newBuiltin("key(obj)", func(_ *thread, a args) value { return &comparedBy{fn: fn, item: a[0]} })
	})
	cachedClass.getter("__name__", func(t *thread, v value) value { return t.getAttr(v.(*cachedFunction).fn, "__name__") })
	cachedClass.method("cache_clear()", func(_ *thread, a args) value {
		a[0].(*cachedFunction).results = dict{}
		return none
	})
}
