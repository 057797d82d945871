package embedded

import (
	"fmt"
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

type deque struct {
	opaque
	// The items are buffer[head:]; the room before them makes appendleft cheap.
	buffer []value
	head   int
	// maxLen is -1 for no limit.
	maxLen, changes int
}

var dequeClass = newClass("collections.deque", "insert index")

func (d *deque) items() []value         { return d.buffer[d.head:] }
func (d *deque) class() *class          { return dequeClass }
func (d *deque) length(*thread) int     { return len(d.items()) }
func (d *deque) iter(*thread) *iterator { return d.iterate(1) }

func (d *deque) iterate(step int64) *iterator {
	changes, n := d.changes, len(d.items())
	it := iterateRange(max(0, -step*int64(n-1)), step, n, func(i int64) value { return d.items()[i] })
	return newIterator(func() value {
		if d.changes != changes && step < 0 {
			panic(refusal("a deque that changes during reversed iteration"))
		} else if d.changes != changes {
			panic(exceptionf(runtimeErrorClass, "deque mutated during iteration"))
		}
		return it.step()
	})
}

func (d *deque) repr(t *thread) string {
	return t.showOnce(d, "[...]", func() string {
		if d.maxLen >= 0 {
			return fmt.Sprintf("deque([%s], maxlen=%d)", t.joinReprs(d.items()), d.maxLen)
		}
		return "deque([" + t.joinReprs(d.items()) + "])"
	})
}

func (d *deque) position(t *thread, key value) int {
	return t.position(key, len(d.items()), "sequence index must be integer, not '%s'", "deque index out of range")
}

func (d *deque) getItem(t *thread, key value) value { return d.items()[d.position(t, key)] }

func (d *deque) setItem(t *thread, key, v value) {
	if i := d.position(t, key); v != nil {
		d.items()[i] = v
	} else {
		d.removeAt(i)
	}
}

func (d *deque) compare(t *thread, op operator, other value) value {
	if other, ok := other.(*deque); ok {
		return t.compareItems(op, d.items(), other.items())
	}
	return nil
}

func (d *deque) binary(_ *thread, op operator, _ value, _ bool) value {
	if op == opAdd || op == opMul {
		panic(refusal("%s on a deque", operatorSymbols[op]))
	}
	return nil
}

func (d *deque) removeAt(i int) value {
	item := d.items()[i]
	if d.changes++; i == 0 {
		d.buffer[d.head] = nil
		d.head++
	} else {
		d.buffer = slices.Delete(d.buffer, d.head+i, d.head+i+1)
	}
	return item
}

func (d *deque) pop(left bool) value {
	switch n := len(d.items()); {
	case n == 0:
		panic(indexError("pop from an empty deque"))
	case left:
		return d.removeAt(0)
	default:
		return d.removeAt(n - 1)
	}
}

func (d *deque) push(item value, left bool) {
	if items := d.items(); left && d.head == 0 || !left && len(d.buffer) == cap(d.buffer) {
		checkItems(len(items))
		d.head = len(items)/2 + 2
		d.buffer = append(make([]value, d.head, 2*d.head+len(items)), items...)
	}
	if d.changes++; left {
		d.head--
		d.buffer[d.head] = item
	} else {
		d.buffer = append(d.buffer, item)
	}
	if d.maxLen >= 0 && len(d.items()) > d.maxLen {
		d.pop(!left)
	}
}

func (d *deque) extend(t *thread, source value, left bool) {
	if source == value(d) {
		source = newList(t.collect(d))
	}
	for item := range t.each(source) {
		d.push(item, left)
	}
}

func init() {
	c := dequeClass
	change := func(signature string, fn func(t *thread, d *deque, a args)) {
		c.method(signature, func(t *thread, a args) value {
			fn(t, a[0].(*deque), a)
			return none
		})
	}
	c.constructor("deque(iterable?, maxlen?)", func(t *thread, a args) value {
		d := &deque{maxLen: -1}
		if a.given(1) {
			if d.maxLen = int(as[py.Int](a[1])); d.maxLen < 0 {
				panic(valueError("maxlen must be non-negative"))
			}
		}
		d.extend(t, a.or(0, newTuple()), false)
		return d
	})
	for side, left := range map[string]bool{"": false, "left": true} {
		change("append"+side+"(item, /)", func(_ *thread, d *deque, a args) { d.push(a[1], left) })
		change("extend"+side+"(iterable, /)", func(t *thread, d *deque, a args) { d.extend(t, a[1], left) })
		c.method("pop"+side+"()", func(_ *thread, a args) value { return a[0].(*deque).pop(left) })
	}
	change("clear()", func(_ *thread, d *deque, _ args) { *d = deque{maxLen: d.maxLen, changes: d.changes + len(d.items())} })
	change("reverse()", func(_ *thread, d *deque, _ args) { slices.Reverse(d.items()) })
	change("rotate(n?, /)", func(t *thread, d *deque, a args) {
		if steps, n := a.intOr(t, 1, 1), int64(len(d.items())); n > 1 {
			_, right := pylib.DivMod(steps, n)
			for range min(right, n-right) {
				d.push(d.pop(right > n-right), right <= n-right)
			}
			d.changes++
		}
	})
	change("remove(item, /)", func(t *thread, d *deque, a args) {
		i := t.find(new(d.items()), a[1], 0, pylib.End)
		if i < 0 {
			panic(valueError("%s is not in deque", t.repr(a[1])))
		}
		d.removeAt(i)
	})
	c.method("count(item, /)", countItems)
	c.method("copy()", func(t *thread, a args) value { return &deque{buffer: t.collect(a[0]), maxLen: a[0].(*deque).maxLen} })
	c.getter("maxlen", func(_ *thread, v value) value {
		if n := v.(*deque).maxLen; n >= 0 {
			return py.Int(n)
		}
		return none
	})
}
