package embedded

import (
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// What any value can be asked for: its truth, length, text, hash and items.

func (t *thread) truth(v value) bool {
	switch v := v.(type) {
	case py.Bool:
		return bool(v)
	case py.Int:
		return v != 0
	case py.Float:
		return v != 0
	case py.NoneType:
		return false
	case *str:
		return v.s != ""
	case truther:
		return v.truth(t)
	case sized:
		return v.length(t) > 0
	}
	return true
}

func (t *thread) length(v value) int {
	if v, ok := v.(sized); ok {
		return v.length(t)
	}
	panic(typeError("object of type '%s' has no len()", shownType(v)))
}

// plain returns a scalar as pylib takes it.
func plain(v value) (any, bool) {
	switch v := v.(type) {
	case py.Int:
		return int64(v), true
	case py.Float:
		return float64(v), true
	case *str:
		return v.s, true
	case py.Bool:
		return bool(v), true
	case *bigInt:
		return v.n, true
	}
	return nil, v == none
}

func (t *thread) repr(v value) string {
	if v, ok := v.(representer); ok {
		t.enter()
		text := v.repr(t)
		t.leave()
		return text
	}
	if scalar, ok := plain(v); ok {
		return must(pylib.Str(scalar))
	}
	panic(refusal("the repr of a %s", typeName(v)))
}

func (t *thread) str(v value) string {
	if v, ok := v.(stringer); ok {
		return v.str(t)
	}
	return t.repr(v)
}

// showOnce builds the repr of a container, or gives cycle if that is already under way.
func (t *thread) showOnce(v value, cycle string, build func() string) string {
	if slices.Contains(t.showing, v) {
		return cycle
	}
	t.showing = append(t.showing, v)
	defer func() { t.showing = t.showing[:len(t.showing)-1] }()
	return build()
}

func (t *thread) joinReprs(items []value) string {
	var out strings.Builder
	for i, item := range items {
		if i > 0 {
			out.WriteString(", ")
		}
		writeText(&out, t.repr(item))
	}
	return out.String()
}

func writeText(out *strings.Builder, text string) {
	checkBytes(out.Len() + len(text))
	out.WriteString(text)
}

func (t *thread) format(v value, spec string) string {
	if scalar, ok := plain(v); ok {
		return must(pylib.Format(scalar, spec))
	}
	if v, ok := v.(formatter); ok {
		return v.format(t, spec)
	}
	return t.formatPlainly(v, spec)
}

func (t *thread) formatPlainly(v value, spec string) string {
	if spec != "" {
		panic(typeError("unsupported format string passed to %s.__format__", shownType(v)))
	}
	return t.str(v)
}

// hash is CPython's for numbers and tuples, because the order of a set depends on it.
func (t *thread) hash(v value) int64 {
	switch x := v.(type) {
	case *str:
		return x.hash(t)
	case py.Int:
		return hashInt(int64(x))
	case py.Bool:
		n, _ := smallInt(x)
		return n
	case py.Float:
		return hashFloat(float64(x))
	case py.NoneType:
		return math.MaxInt32
	case hasher:
		return x.hash(t)
	case comparer:
		panic(unhashable(v))
	}
	return addressHash(v)
}

func unhashable(v value) *instance { return typeError("unhashable type: '%s'", shownType(v)) }

func addressHash(v value) int64 { return int64(reflect.ValueOf(v).Pointer() >> 4) }

func (t *thread) contains(in, item value) bool {
	if in, ok := in.(container); ok {
		return in.contains(t, item)
	}
	return t.search(in, item)
}

func (t *thread) search(in, item value) bool {
	it := t.tryIter(in)
	if it == nil {
		panic(typeError("argument of type '%s' is not iterable", shownType(in)))
	}
	for candidate := range t.each(it) {
		if t.equal(candidate, item) {
			return true
		}
	}
	return false
}

func (t *thread) getItem(v, key value) value {
	if v, ok := v.(indexable); ok {
		return v.getItem(t, key)
	}
	panic(typeError("'%s' object is not subscriptable", shownType(v)))
}

// setItem deletes the item if v is nil.
func (t *thread) setItem(target, key, v value) {
	if target, ok := target.(assignable); ok {
		target.setItem(t, key, v)
		return
	}
	if v == nil {
		panic(refusal("changing an item of a %s", typeName(target)))
	}
	panic(typeError("'%s' object does not support item assignment", shownType(target)))
}

// unpack returns a value for each of n targets. star is the position of a starred one, or -1.
func (t *thread) unpack(v value, n, star int) []value {
	items, known := sequenceItems(v)
	if !known {
		it := t.tryIter(v)
		if it == nil {
			panic(typeError("cannot unpack non-iterable %s object", shownType(v)))
		}
		for item := range t.each(it) {
			if items = appendItem(items, item); star < 0 && len(items) > n {
				break
			}
		}
	}
	switch {
	case star >= 0 && len(items) < n-1:
		panic(valueError("not enough values to unpack (expected at least %d, got %d)", n-1, len(items)))
	case star >= 0:
		end := star + len(items) - (n - 1)
		return slices.Concat(items[:star], []value{newList(slices.Clone(items[star:end]))}, items[end:])
	case len(items) < n:
		panic(valueError("not enough values to unpack (expected %d, got %d)", n, len(items)))
	case len(items) > n:
		panic(valueError("too many values to unpack (expected %d)", n))
	}
	return items
}
