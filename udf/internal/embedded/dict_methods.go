package embedded

import "github.com/go-python/gpython/py"

// The constructor, methods and views of dict.

func keywordDict(t *thread, kw []keyword) *dict {
	d := newDict()
	d.update(t, nil, kw)
	return d
}

// update adds a dict or pairs, unless source is nil, and then the keywords.
func (d *dict) update(t *thread, source value, kw []keyword) {
	if other, ok := source.(*dict); ok {
		d.merge(t, other)
	} else if source != nil {
		d.addPairs(t, source)
	}
	for _, k := range kw {
		d.setField(t, k.name, k.value)
	}
}

func (d *dict) addPairs(t *thread, source value) {
	if cls := classOf(source); cls.lookup("keys") != nil || cls.lookup("__getattr__") != nil {
		panic(refusal("a %s as a mapping", cls.name))
	}
	i := 0
	for item := range t.each(source) {
		pair, ok := sequenceItems(item)
		if !ok {
			if it := t.tryIter(item); it != nil {
				pair, ok = t.collect(it), true
			}
		}
		switch {
		case len(pair) != 2 && d.cls == orderedDictClass:
			panic(refusal("an OrderedDict of what are not pairs"))
		case !ok:
			panic(typeError("cannot convert dictionary update sequence element #%d to a sequence", i))
		case len(pair) != 2:
			panic(valueError("dictionary update sequence element #%d has length %d; 2 is required", i, len(pair)))
		}
		d.set(t, pair[0], pair[1])
		i++
	}
}

// atMostOne returns the only argument, or nil.
func (a args) atMostOne() value {
	if len(a) > 1 {
		panic(refusal("a call with too many arguments"))
	}
	return a.at(0)
}

func makeDict(t *thread, cls *class, a args, kw []keyword) value {
	d := newDict()
	if cls == orderedDictClass {
		d.cls = cls
	}
	d.update(t, a.atMostOne(), kw)
	return d
}

func fromKeys(cls *class) operation {
	return func(t *thread, a args) value {
		d := &dict{cls: cls}
		for key := range t.each(a[0]) {
			d.set(t, key, a.or(1, none))
		}
		return d
	}
}

func init() {
	c := dictClass
	c.construct = makeDict
	c.static("fromkeys(iterable, value?, /)", fromKeys(nil))
	c.variadicMethod("update", func(t *thread, a args, kw []keyword) value {
		a[0].(*dict).update(t, a[1:].atMostOne(), kw)
		return none
	})
	c.method("get(key, default?, /)", func(t *thread, a args) value {
		if v := a[0].(*dict).get(t, a[1]); v != nil {
			return v
		}
		return a.or(2, none)
	})
	c.method("setdefault(key, default?, /)", func(t *thread, a args) value {
		v := a[0].(*dict).get(t, a[1])
		if v == nil {
			v = a.or(2, none)
			a[0].(*dict).set(t, a[1], v)
		}
		return v
	})
	c.method("pop(key, default?, /)", func(t *thread, a args) value {
		if d := a[0].(*dict); d.size > 0 || d.cls == orderedDictClass {
			if v := d.remove(t, a[1]); v != nil {
				return v
			}
		}
		if len(a) < 3 && classOf(a[0]) == orderedDictClass && !isStr(a[1]) && !isNumber(a[1]) {
			panic(refusal("the error for this missing key"))
		} else if len(a) < 3 {
			panic(keyError(a[1]))
		}
		return a[2]
	})
	c.method("popitem()", func(_ *thread, a args) value {
		d := a[0].(*dict)
		if d.size == 0 {
			panic(keyError(newStr("popitem(): dictionary is empty")))
		}
		return entryPair(d.removeAt(len(d.entries) - 1))
	})
	c.method("copy()", func(_ *thread, a args) value { return a[0].(*dict).clone() })
	c.method("clear()", func(_ *thread, a args) value {
		d := a[0].(*dict)
		*d = dict{cls: d.cls, factory: d.factory, changes: d.changes + min(d.size, 1)}
		return none
	})
	for name, kind := range map[string]*viewKind{"keys": keysView, "values": valuesView, "items": itemsView} {
		c.method(name+"()", func(_ *thread, a args) value { return &dictView{viewKind: kind, d: a[0].(*dict)} })
	}
	for _, kind := range []*viewKind{keysView, itemsView} {
		kind.cls.method("isdisjoint(other, /)", setIsDisjoint)
	}
}

// dictView is the result of keys, values or items.
type dictView struct {
	opaque
	*viewKind
	d *dict
}

type viewKind struct {
	cls, ordered *class
	item         func(entry) value
}

func newViewKind(name string, item func(entry) value) *viewKind {
	cls := newClass("dict_"+name, "mapping")
	return &viewKind{cls: cls, ordered: newSubclass("odict_"+name, cls), item: item}
}

var (
	keysView   = newViewKind("keys", entryKey)
	valuesView = newViewKind("values", entryValue)
	itemsView  = newViewKind("items", entryPair)
)

func (v *dictView) class() *class {
	if v.d.cls == orderedDictClass {
		return v.ordered
	}
	return v.cls
}

func (v *dictView) length(*thread) int     { return v.d.size }
func (v *dictView) iter(*thread) *iterator { return v.d.iterate(1, v.item) }

func (v *dictView) hash(*thread) int64 {
	if v.viewKind != valuesView {
		panic(unhashable(v))
	}
	return addressHash(v)
}

func (v *dictView) repr(t *thread) string {
	return t.showOnce(v, "...", func() string { return typeName(v) + "([" + t.joinReprs(t.collect(v)) + "])" })
}

func (v *dictView) contains(t *thread, item value) bool {
	switch v.viewKind {
	case keysView:
		return v.d.contains(t, item)
	case valuesView:
		return t.search(v, item)
	}
	pair, ok := item.(*tuple)
	if !ok || len(pair.items) != 2 {
		return false
	}
	found := v.d.get(t, pair.items[0])
	return found != nil && t.equal(found, pair.items[1])
}

func isSetLike(v value) bool {
	view, isView := v.(*dictView)
	_, isSet := v.(*set)
	return isSet || isView && view.viewKind != valuesView
}

func (v *dictView) compare(t *thread, op operator, other value) value {
	if !isSetLike(v) {
		return nil
	}
	return t.compareSets(op, v, other)
}

func (v *dictView) binary(t *thread, op operator, other value, reflected bool) value {
	if !isSetLike(v) || !isSetOperator(op) {
		return nil
	}
	if op == opAnd {
		return v.intersection(t, other)
	}
	left, right := value(v), other
	if reflected {
		left, right = right, left
	}
	if view, ok := left.(*dictView); ok && view.viewKind == keysView && view.d.cls == nil {
		left = view.d
	}
	if op == opXor && v.viewKind == itemsView {
		panic(refusal("^ on the items of a dict"))
	}
	result := t.makeSet(setClass, left)
	result.change(t, op, right)
	return result
}

// intersection goes through the same side as CPython, which decides the order of the result.
func (v *dictView) intersection(t *thread, other value) value {
	if s, ok := other.(*set); ok && s.cls == setClass && v.d.size <= s.used {
		return s.intersection(t, v)
	}
	if o, ok := other.(*dictView); ok && isSetLike(o) && o.d.size > v.d.size {
		v, other = o, v
	}
	result := newSet(setClass)
	for item := range t.each(other) {
		if v.contains(t, item) {
			result.add(t, item)
		}
	}
	return result
}

// compareSets compares two things that are sets, keys or items.
func (t *thread) compareSets(op operator, a, b value) value {
	if !isSetLike(b) {
		return nil
	}
	if op == opGt || op == opGe {
		op, a, b = op.mirror(), b, a
	}
	if op == opNe {
		return !t.compareSets(opEq, a, b).(py.Bool)
	}
	if !ordered(op, t.length(a), t.length(b)) {
		return py.False
	}
	for item := range t.each(a) {
		if !t.contains(b, item) {
			return py.False
		}
	}
	return py.True
}
