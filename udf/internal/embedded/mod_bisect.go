package embedded

import "github.com/go-python/gpython/py"

// bisect reads the arguments (a, x, lo?, hi?, key?), with item in place of x.
func (t *thread) bisect(a args, item value, right bool) value {
	low, high := a.intOr(t, 2, 0), int64(-1)
	if a.given(3) {
		high = int64(as[py.Int](a[3]))
	}
	if low < 0 {
		panic(valueError("lo must be non-negative"))
	}
	if _, ok := sequenceItems(a[0]); !ok && classOf(a[0]) != rangeClass && !isStr(a[0]) {
		panic(refusal("bisect on a %s", typeName(a[0])))
	}
	if high == -1 {
		high = int64(t.length(a[0]))
	}
	for low < high {
		middle := low + (high-low)/2
		probe := t.keyOf(a.or(4, none), t.getItem(a[0], py.Int(middle)))
		if right && t.less(item, probe) || !right && !t.less(probe, item) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return py.Int(low)
}

func init() {
	const params = "(a, x, lo?, hi?, *, key?)"
	m := newModule("bisect")
	for side, right := range map[string]bool{"": true, "_right": true, "_left": false} {
		m.function("bisect"+side+params, func(t *thread, a args) value { return t.bisect(a, a[1], right) })
		m.function("insort"+side+params, func(t *thread, a args) value {
			return t.callMethod("insert", args{a[0], t.bisect(a, t.keyOf(a.or(4, none), a[1]), right), a[1]}, nil)
		})
	}
}
