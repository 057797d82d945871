package embedded

import (
	"fmt"
	"math"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// Slices, indexes and ranges.

type slice struct {
	opaque
	start, stop, step value
}

var sliceClass = newClass("slice", "indices")

func (s *slice) class() *class { return sliceClass }

func (s *slice) repr(t *thread) string {
	return "slice(" + t.joinReprs([]value{s.start, s.stop, s.step}) + ")"
}

func (s *slice) compare(*thread, operator, value) value { panic(refusal("comparing slices")) }

// bound converts one bound of a slice, which may be nil or None.
func (t *thread) bound(v value, omitted int64) int64 {
	if n, ok := v.(py.Int); ok {
		return int64(n)
	}
	if v == nil || v == none {
		return omitted
	}
	n := t.integer(v)
	if n == nil {
		panic(typeError("slice indices must be integers or None or have an __index__ method"))
	}
	return t.clamped(n)
}

func (s *slice) indices(t *thread, length int) (first, end, step, count int) {
	stride := max(t.bound(s.step, 1), -math.MaxInt64)
	if stride == 0 {
		panic(valueError("slice step cannot be zero"))
	}
	from, to := int64(0), int64(math.MaxInt64)
	if stride < 0 {
		from, to = math.MaxInt64, math.MinInt64
	}
	from, to = t.bound(s.start, from), t.bound(s.stop, to)
	first, end, count = pylib.SliceIndices(&from, &to, stride, length)
	return first, end, int(stride), count
}

func (s *slice) resolve(t *thread, length int) (first, step, count int) {
	first, _, step, count = s.indices(t, length)
	return first, step, count
}

// position checks a subscript. wrongType has a place for the name of the key's type.
func (t *thread) position(key value, length int, wrongType, outOfRange string) int {
	i, ok := key.(py.Int)
	if !ok {
		switch n := t.integer(key).(type) {
		case nil:
			panic(typeError(wrongType, shownType(key)))
		case py.Int:
			i = n
		default:
			panic(indexError("cannot fit 'int' into an index-sized integer"))
		}
	}
	if i < 0 {
		i += py.Int(length)
	}
	if i < 0 || int(i) >= length {
		panic(indexError("%s", outOfRange))
	}
	return int(i)
}

// repeatCount converts the other operand of a sequence's *.
func (t *thread) repeatCount(v value) (int64, bool) {
	if _, wide := v.(*bigInt); wide {
		panic(exceptionf(overflowErrorClass, "cannot fit 'int' into an index-sized integer"))
	}
	if o, ok := v.(*instance); ok && o.cls.lookup("__index__") != nil {
		panic(refusal("repeating by a %s", o.cls.name))
	}
	return smallInt(v)
}

// rangeObject is range, for bounds of 64 bits.
type rangeObject struct {
	opaque
	start, stop, step int64
	count             int
}

var rangeClass = newClass("range", "count index")

func newRange(start, stop, step int64) *rangeObject {
	var count uint64
	switch {
	case step == 0:
		panic(valueError("range() arg 3 must not be zero"))
	case step > 0 && start < stop:
		count = (uint64(stop-start)-1)/uint64(step) + 1
	case step < 0 && start > stop:
		count = (uint64(start-stop)-1)/uint64(-step) + 1
	}
	if count > math.MaxInt64 {
		panic(refusal("a range this long"))
	}
	return &rangeObject{start: start, stop: stop, step: step, count: int(count)}
}

func iterateRange(at, step int64, count int, item func(int64) value) *iterator {
	return newIterator(func() value {
		if count <= 0 {
			return nil
		}
		at, count = at+step, count-1
		return item(at - step)
	})
}

func (r *rangeObject) class() *class      { return rangeClass }
func (r *rangeObject) length(*thread) int { return r.count }
func (r *rangeObject) hash(*thread) int64 { panic(refusal("the hash of a range")) }
func (r *rangeObject) iter(*thread) *iterator {
	return iterateRange(r.start, r.step, r.count, intValue)
}

func (r *rangeObject) repr(*thread) string {
	if r.step == 1 {
		return fmt.Sprintf("range(%d, %d)", r.start, r.stop)
	}
	return fmt.Sprintf("range(%d, %d, %d)", r.start, r.stop, r.step)
}

func (r *rangeObject) contains(t *thread, item value) bool {
	if !isInt(item) {
		return t.search(r, item)
	}
	n, small := smallInt(item)
	if r.step > 0 {
		return small && r.start <= n && n < r.stop && uint64(n-r.start)%uint64(r.step) == 0
	}
	return small && r.start >= n && n > r.stop && uint64(r.start-n)%uint64(-r.step) == 0
}

func (r *rangeObject) getItem(t *thread, key value) value {
	part, ok := key.(*slice)
	if !ok {
		if _, wide := key.(*bigInt); wide {
			key = py.Int(r.count)
		}
		i := t.position(key, r.count, "range indices must be integers or slices, not %s", "range object index out of range")
		return py.Int(r.start + int64(i)*r.step)
	}
	first, end, step, _ := part.indices(t, r.count)
	if step == math.MaxInt64 || step == -math.MaxInt64 {
		panic(refusal("a step this long"))
	}
	scaled := func(offset int64, i int) int64 {
		return t.index(arithmetic(opAdd, py.Int(offset), arithmetic(opMul, py.Int(i), py.Int(r.step))))
	}
	return newRange(scaled(r.start, first), scaled(r.start, end), scaled(0, step))
}

func (r *rangeObject) compare(_ *thread, op operator, other value) value {
	o, ok := other.(*rangeObject)
	if !ok || !op.isEquality() {
		return nil
	}
	sameStride := r.count == 1 || r.step == o.step
	equal := r.count == o.count && (r.count == 0 || r.start == o.start && sameStride)
	return py.Bool(equal == (op == opEq))
}

func init() {
	sliceClass.constructor("slice(a, b?, c?, /)", func(_ *thread, a args) value {
		if len(a) == 1 {
			return &slice{start: none, stop: a[0], step: none}
		}
		return &slice{start: a[0], stop: a[1], step: a.or(2, none)}
	})
	sliceClass.getter("start", func(_ *thread, v value) value { return v.(*slice).start })
	sliceClass.getter("stop", func(_ *thread, v value) value { return v.(*slice).stop })
	sliceClass.getter("step", func(_ *thread, v value) value { return v.(*slice).step })
	rangeClass.constructor("range(a, b?, c?, /)", func(t *thread, a args) value {
		if len(a) == 1 {
			return newRange(0, t.index(a[0]), 1)
		}
		return newRange(t.index(a[0]), t.index(a[1]), a.intOr(t, 2, 1))
	})
	rangeClass.getter("start", func(_ *thread, v value) value { return py.Int(v.(*rangeObject).start) })
	rangeClass.getter("stop", func(_ *thread, v value) value { return py.Int(v.(*rangeObject).stop) })
	rangeClass.getter("step", func(_ *thread, v value) value { return py.Int(v.(*rangeObject).step) })
}
