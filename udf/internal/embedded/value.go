package embedded

import (
	"iter"
	"unsafe"

	"github.com/go-python/gpython/py"
)

// value is any Python value. None, bool, float and an int of 64 bits are
// gpython's types, without its behaviour; all others implement [object].
// A nil value means "absent", never None.
type value = py.Object

type object interface {
	value
	class() *class
}

// opaque lets gpython's VM carry a value that it knows nothing about.
type opaque struct{}

// Type implements [py.Object].
func (opaque) Type() *py.Type { return py.ObjectType }

var none value = py.None

// The protocols that an object may follow.
type (
	representer interface{ repr(t *thread) string }
	stringer    interface{ str(t *thread) string }
	hasher      interface{ hash(t *thread) int64 }
	truther     interface{ truth(t *thread) bool }
	sized       interface{ length(t *thread) int }
	iterable    interface{ iter(t *thread) *iterator }
	formatter   interface {
		format(t *thread, spec string) string
	}
	container interface {
		contains(t *thread, item value) bool
	}
	indexable interface {
		getItem(t *thread, key value) value
	}
	// assignable deletes the item if v is nil.
	assignable interface {
		setItem(t *thread, key, v value)
	}
	callable interface {
		call(t *thread, a args, kw []keyword) value
	}
	// The last four return nil for NotImplemented.
	operand interface {
		binary(t *thread, op operator, other value, reflected bool) value
	}
	updatable interface {
		inPlace(t *thread, op operator, other value) value
	}
	signed interface {
		unary(t *thread, op operator) value
	}
	comparer interface {
		compare(t *thread, op operator, other value) value
	}
)

func classOf(v value) *class {
	switch v := v.(type) {
	case object:
		return v.class()
	case py.Int:
		return intClass
	case py.Float:
		return floatClass
	case py.Bool:
		return boolClass
	}
	return noneClass
}

func typeName(v value) string { return classOf(v).name }

// same reports whether a and b are one object. Copies of an interface share
// their box, which gives a NaN the identity that Python's containers look at.
func same(a, b value) bool {
	return *(*[2]unsafe.Pointer)(unsafe.Pointer(&a)) == *(*[2]unsafe.Pointer)(unsafe.Pointer(&b))
}

// singleton is a value that is only ever compared, such as NotImplemented.
type singleton struct {
	opaque
	cls  *class
	text string
}

func (s *singleton) class() *class { return s.cls }

func (s *singleton) repr(*thread) string {
	if s.text == "" {
		panic(refusal("the repr of a %s", s.cls.name))
	}
	return s.text
}

var (
	noneClass            = newClass("NoneType", "")
	notImplemented value = &singleton{cls: newClass("NotImplementedType", ""), text: "NotImplemented"}
	ellipsis       value = &singleton{cls: newClass("ellipsis", ""), text: "Ellipsis"}
)

// iterator is every built-in iterator, generators included.
type iterator struct {
	opaque
	cls *class
	// step returns nil at the end.
	step func() value
	gen  *generator
	// result is what the StopIteration of a user's __next__ held, or nil.
	result value
}

// iteratorClass stands for CPython's many classes of iterator, so its name must not be shown.
var iteratorClass = &class{name: "iterator", approximate: true}

func newIterator(step func() value) *iterator { return &iterator{cls: iteratorClass, step: step} }

func (it *iterator) class() *class          { return it.cls }
func (it *iterator) iter(*thread) *iterator { return it }

// iterateItems reads *items afresh at each step, since a list may change on the way.
func iterateItems(items *[]value) *iterator {
	i := 0
	return newIterator(func() value {
		if items == nil || i >= len(*items) {
			items = nil
			return nil
		}
		i++
		return (*items)[i-1]
	})
}

// next returns nil at the end.
func (t *thread) next(it *iterator) value {
	t.enter()
	v := it.step()
	t.leave()
	return v
}

// tryIter returns nil for what cannot be iterated.
func (t *thread) tryIter(v value) *iterator {
	if v, ok := v.(iterable); ok {
		return v.iter(t)
	}
	return nil
}

func (t *thread) iter(v value) *iterator {
	it := t.tryIter(v)
	if it == nil {
		panic(typeError("'%s' object is not iterable", shownType(v)))
	}
	return it
}

func (t *thread) each(v value) iter.Seq[value] {
	return func(yield func(value) bool) {
		it := t.iter(v)
		for item := t.next(it); item != nil && yield(item); item = t.next(it) {
		}
	}
}

// appendAll appends the items of an iterable.
func (t *thread) appendAll(items []value, v value) []value {
	if known, ok := sequenceItems(v); ok {
		checkItems(len(items) + len(known))
		return append(items, known...)
	}
	for item := range t.each(v) {
		items = appendItem(items, item)
	}
	return items
}

// collect returns the items of an iterable in a slice of their own.
func (t *thread) collect(v value) []value { return t.appendAll(nil, v) }

func mapValues[T any](items []T, convert func(T) value) []value {
	checkItems(len(items))
	values := make([]value, len(items))
	for i, item := range items {
		values[i] = convert(item)
	}
	return values
}

func intValue[T ~int | ~int64](n T) value { return py.Int(n) }
