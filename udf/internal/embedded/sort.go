package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

// Stable sorting, by value or by key.

type keyed struct{ key, item value }

// shortSort is the length below which CPython sorts by insertion alone.
const shortSort = 64

func (l *list) sort(t *thread, key value, reverse bool) {
	// As in CPython, the list is empty while it is sorted.
	items := l.items
	l.items = nil
	pairs := make([]keyed, 0, len(items))
	defer func() { l.items = items }()
	for _, item := range items {
		pairs = append(pairs, keyed{t.keyOf(key, item), item})
	}
	if reverse {
		slices.Reverse(pairs)
	}
	failure := t.catch(baseExceptionClass, func() { t.sortPairs(pairs) })
	if reverse {
		slices.Reverse(pairs)
	}
	for i, pair := range pairs {
		items[i] = pair.item
	}
	switch {
	case failure != nil && len(pairs) >= shortSort:
		panic(refusal("sorting %d items that cannot all be compared", len(pairs)))
	case failure != nil:
		panic(failure)
	case len(l.items) > 0:
		panic(valueError("list modified during sort"))
	}
}

func (t *thread) keyOf(key, item value) value {
	if key == none {
		return item
	}
	return t.call(key, item)
}

func (t *thread) less(a, b value) bool {
	t.tick()
	return t.holds(opLt, a, b)
}

// sortPairs makes CPython's very comparisons on a short list, so that NaNs and
// errors come out the same. On a long one it needs a total order, under which all
// stable sorts agree.
func (t *thread) sortPairs(pairs []keyed) {
	if len(pairs) < shortSort {
		t.insertionSort(pairs)
		return
	}
	if slices.ContainsFunc(pairs, func(p keyed) bool { return t.unordered(p.key) }) {
		panic(refusal("sorting %d items that hold NaNs or sets", len(pairs)))
	}
	t.mergeSort(pairs, make([]keyed, len(pairs)/2))
}

func (t *thread) unordered(key value) bool {
	switch key := key.(type) {
	case py.Float:
		return key != key
	case *set, *dictView, *dict:
		return true
	case *instance:
		t.enter()
		defer t.leave()
		return key.cls.record != nil && t.unordered(newList(key.attrs.values()))
	}
	items, _ := sequenceItems(key)
	t.enter()
	defer t.leave()
	return slices.ContainsFunc(items, t.unordered)
}

func (t *thread) insertionSort(pairs []keyed) {
	if len(pairs) < 2 {
		return
	}
	sorted, descending := 2, t.less(pairs[1].key, pairs[0].key)
	for sorted < len(pairs) && t.less(pairs[sorted].key, pairs[sorted-1].key) == descending {
		sorted++
	}
	if descending {
		slices.Reverse(pairs[:sorted])
	}
	for ; sorted < len(pairs); sorted++ {
		pivot, low, high := pairs[sorted], 0, sorted
		for low < high {
			if middle := (low + high) / 2; t.less(pivot.key, pairs[middle].key) {
				high = middle
			} else {
				low = middle + 1
			}
		}
		copy(pairs[low+1:sorted+1], pairs[low:sorted])
		pairs[low] = pivot
	}
}

// mergeSort needs only <, where the standard library's sorts would compare twice.
func (t *thread) mergeSort(pairs, spare []keyed) {
	if len(pairs) < shortSort {
		t.insertionSort(pairs)
		return
	}
	half := len(pairs) / 2
	t.mergeSort(pairs[:half], spare)
	t.mergeSort(pairs[half:], spare)
	left, right := spare[:copy(spare, pairs[:half])], pairs[half:]
	for i := 0; len(left) > 0; i++ {
		if len(right) > 0 && t.less(right[0].key, left[0].key) {
			pairs[i], right = right[0], right[1:]
		} else {
			pairs[i], left = left[0], left[1:]
		}
	}
}

func (t *thread) sorted(source, key value, reverse bool) *list {
	l := newList(t.collect(source))
	l.sort(t, key, reverse)
	return l
}
