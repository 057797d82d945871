package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// The list type and its methods.

type list struct {
	opaque
	items []value
}

var listClass = newClass("list", "")

// newList keeps items.
func newList(items []value) *list { return &list{items: items} }

func (l *list) class() *class                       { return listClass }
func (l *list) length(*thread) int                  { return len(l.items) }
func (l *list) iter(*thread) *iterator              { return iterateItems(&l.items) }
func (l *list) contains(t *thread, item value) bool { return t.find(&l.items, item, 0, pylib.End) >= 0 }

func (l *list) repr(t *thread) string {
	return t.showOnce(l, "[...]", func() string { return "[" + t.joinReprs(l.items) + "]" })
}

const badListIndex = "list indices must be integers or slices, not %s"

func (l *list) getItem(t *thread, key value) value {
	if part, ok := key.(*slice); ok {
		return newList(t.sliceItems(l.items, part))
	}
	return l.items[t.position(key, len(l.items), badListIndex, "list index out of range")]
}

func (l *list) setItem(t *thread, key, v value) {
	if part, ok := key.(*slice); ok {
		l.setSlice(t, part, v)
		return
	}
	if i := t.position(key, len(l.items), badListIndex, "list assignment index out of range"); v != nil {
		l.items[i] = v
	} else {
		l.removeAt(i)
	}
}

func (l *list) removeAt(i int) {
	if i == 0 {
		l.items[0], l.items = nil, l.items[1:]
	} else {
		l.items = slices.Delete(l.items, i, i+1)
	}
}

func (l *list) setSlice(t *thread, part *slice, v value) {
	length := len(l.items)
	first, step, count := part.resolve(t, length)
	var items []value
	if v != nil {
		switch it := t.tryIter(v); {
		case it != nil:
			items = t.collect(it)
		case step == 1:
			panic(typeError("can only assign an iterable"))
		default:
			panic(typeError("must assign iterable to extended slice"))
		}
	}
	switch {
	case len(l.items) != length:
		panic(refusal("a list that changes while its slice is assigned"))
	case step == 1:
		checkItems(length + len(items) - count)
		l.items = slices.Replace(l.items, first, first+count, items...)
	case v == nil:
		for i := range count {
			l.items[first+i*step] = nil
		}
		l.items = slices.DeleteFunc(l.items, func(item value) bool { return item == nil })
	case len(items) != count:
		panic(valueError("attempt to assign sequence of size %d to extended slice of size %d", len(items), count))
	default:
		for i, item := range items {
			l.items[first+i*step] = item
		}
	}
}

func (l *list) binary(t *thread, op operator, other value, _ bool) value {
	if right, ok := other.(*list); ok && op == opAdd {
		checkItems(len(l.items) + len(right.items))
		return newList(slices.Concat(l.items, right.items))
	}
	if items, ok := t.repeated(op, l.items, other); ok {
		return newList(items)
	}
	return nil
}

func (l *list) inPlace(t *thread, op operator, other value) value {
	if op == opAdd && classOf(other).lookup("__radd__") == nil {
		l.extend(t, other)
		return l
	}
	if items, ok := t.repeated(op, l.items, other); ok {
		l.items = items
		return l
	}
	return nil
}

func (l *list) extend(t *thread, source value) {
	if _, ok := sequenceItems(source); ok {
		l.items = t.appendAll(l.items, source)
		return
	}
	for item := range t.each(source) {
		l.items = appendItem(l.items, item)
	}
}

func (l *list) compare(t *thread, op operator, other value) value {
	o, ok := other.(*list)
	switch {
	case !ok:
		return nil
	case op.isEquality() && len(l.items) != len(o.items):
		return py.Bool(op == opNe)
	}
	return t.compareItems(op, l.items, o.items)
}

func listAppend(_ *thread, a args) value {
	l := a[0].(*list)
	l.items = appendItem(l.items, a[1])
	return none
}

func listPop(t *thread, a args) value {
	l, key := a[0].(*list), py.Int(a.intOr(t, 1, -1))
	if len(l.items) == 0 {
		panic(indexError("pop from empty list"))
	}
	i := t.position(key, len(l.items), "", "pop index out of range")
	item := l.items[i]
	l.removeAt(i)
	return item
}

func init() {
	c := listClass
	change := func(signature string, fn func(t *thread, l *list, a args)) {
		c.method(signature, func(t *thread, a args) value {
			fn(t, a[0].(*list), a)
			return none
		})
	}
	c.constructor("list(iterable?, /)", func(t *thread, a args) value { return newList(t.collect(a.or(0, newTuple()))) })
	c.method("append(item, /)", listAppend)
	c.method("pop(index?, /)", listPop)
	c.method("count(item, /)", countItems)
	c.method("copy()", func(t *thread, a args) value { return newList(t.collect(a[0])) })
	c.method("index(item, start?, end?, /)", func(t *thread, a args) value {
		i := t.indexOf(&a[0].(*list).items, a)
		if i < 0 {
			panic(valueError("%s is not in list", t.repr(a[1])))
		}
		return py.Int(i)
	})
	change("extend(iterable, /)", func(t *thread, l *list, a args) { l.extend(t, a[1]) })
	change("clear()", func(_ *thread, l *list, _ args) { l.items = nil })
	change("reverse()", func(_ *thread, l *list, _ args) { slices.Reverse(l.items) })
	change("sort(*, key?, reverse?)", func(t *thread, l *list, a args) { l.sort(t, a.or(1, none), a.intOr(t, 2, 0) != 0) })
	change("insert(index, item, /)", func(t *thread, l *list, a args) {
		checkItems(len(l.items) + 1)
		at := t.index(a[1])
		i, _, _ := pylib.SliceIndices(&at, nil, 1, len(l.items))
		l.items = slices.Insert(l.items, i, a[2])
	})
	change("remove(item, /)", func(t *thread, l *list, a args) {
		i := t.find(&l.items, a[1], 0, pylib.End)
		if i < 0 {
			panic(valueError("list.remove(x): x not in list"))
		}
		l.removeAt(i)
	})
}
