package embedded

import (
	"math/bits"
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// tuple is a tuple or a named tuple.
type tuple struct {
	opaque
	cls   *class
	items []value
}

var tupleClass = newClass("tuple", "")

// newTuple keeps items.
func newTuple(items ...value) *tuple { return &tuple{cls: tupleClass, items: items} }

// sequenceItems lends the items of a list or a tuple.
func sequenceItems(v value) ([]value, bool) {
	switch v := v.(type) {
	case *list:
		return v.items, true
	case *tuple:
		return v.items, true
	}
	return nil, false
}

func (u *tuple) class() *class          { return u.cls }
func (u *tuple) length(*thread) int     { return len(u.items) }
func (u *tuple) iter(*thread) *iterator { return iterateItems(&u.items) }
func (u *tuple) contains(t *thread, item value) bool {
	return t.find(&u.items, item, 0, pylib.End) >= 0
}

func (u *tuple) repr(t *thread) string {
	if u.cls != tupleClass {
		return u.cls.name + t.fieldsRepr(u.cls.fields, u.items)
	}
	return t.showOnce(u, "(...)", func() string {
		if len(u.items) == 1 {
			return "(" + t.repr(u.items[0]) + ",)"
		}
		return "(" + t.joinReprs(u.items) + ")"
	})
}

// hash is the variant of xxHash that CPython uses.
func (u *tuple) hash(t *thread) int64 {
	const prime1, prime2, prime5 uint64 = 11400714785074694791, 14029467366897019727, 2870177450012600261
	t.enter()
	sum := prime5
	for _, item := range u.items {
		sum = bits.RotateLeft64(sum+uint64(t.hash(item))*prime2, 31) * prime1
	}
	t.leave()
	return int64(sum + (uint64(len(u.items)) ^ (prime5 ^ 3527539)))
}

func (u *tuple) getItem(t *thread, key value) value {
	if part, ok := key.(*slice); ok {
		return newTuple(t.sliceItems(u.items, part)...)
	}
	return u.items[t.position(key, len(u.items), "tuple indices must be integers or slices, not %s", "tuple index out of range")]
}

func (t *thread) sliceItems(items []value, part *slice) []value {
	first, step, count := part.resolve(t, len(items))
	out := make([]value, count)
	for i := range out {
		out[i] = items[first+i*step]
	}
	return out
}

func (u *tuple) binary(t *thread, op operator, other value, _ bool) value {
	if right, ok := other.(*tuple); ok && op == opAdd {
		return newTuple(t.appendAll(slices.Clip(u.items), right)...)
	}
	if items, ok := t.repeated(op, u.items, other); ok {
		return newTuple(items...)
	}
	return nil
}

func (t *thread) repeated(op operator, items []value, times value) ([]value, bool) {
	if op != opMul {
		return nil, false
	}
	n, ok := t.repeatCount(times)
	if n <= 0 || len(items) == 0 {
		return nil, ok
	}
	check(pylib.CheckSize(n, len(items)*valueBytes))
	return slices.Repeat(items, int(n)), true
}

func (u *tuple) compare(t *thread, op operator, other value) value {
	if other, ok := other.(*tuple); ok {
		return t.compareItems(op, u.items, other.items)
	}
	return nil
}

func (t *thread) compareItems(op operator, a, b []value) value {
	for i := range min(len(a), len(b)) {
		if !t.equal(a[i], b[i]) {
			if op.isEquality() {
				return py.Bool(op == opNe)
			}
			return t.compare(op, a[i], b[i])
		}
	}
	return ordered(op, len(a), len(b))
}

// find returns the position of item between start and end, or -1.
func (t *thread) find(items *[]value, item value, start, end int64) int {
	first, last, _ := pylib.SliceIndices(&start, &end, 1, len(*items))
	for i := first; i < min(last, len(*items)); i++ {
		if t.tick(); t.equal((*items)[i], item) {
			return i
		}
	}
	return -1
}

// indexOf is the index method, without its error.
func (t *thread) indexOf(items *[]value, a args) int {
	if a.at(2) == none || a.at(3) == none {
		panic(refusal("None as a bound of index"))
	}
	return t.find(items, a[1], t.bound(a.at(2), 0), t.bound(a.at(3), pylib.End))
}

func countItems(t *thread, a args) value {
	count := py.Int(0)
	for item := range t.each(a[0]) {
		if t.equal(item, a[1]) {
			count++
		}
	}
	return count
}

func init() {
	c := tupleClass
	c.constructor("tuple(iterable?, /)", func(t *thread, a args) value { return newTuple(t.collect(a.or(0, newTuple()))...) })
	c.method("count(item, /)", countItems)
	c.method("index(item, start?, end?, /)", func(t *thread, a args) value {
		i := t.indexOf(&a[0].(*tuple).items, a)
		if i < 0 {
			panic(valueError("tuple.index(x): x not in tuple"))
		}
		return py.Int(i)
	})
}
