package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

// The heap is a plain list that the user can see, so items move as they do in CPython.

func (t *thread) siftToRoot(heap []value, root, i int) {
	for parent := (i - 1) / 2; i > root && t.less(heap[i], heap[parent]); i, parent = parent, (parent-1)/2 {
		heap[i], heap[parent] = heap[parent], heap[i]
	}
}

// siftToLeaf takes an item all the way down, and then back up to its place.
func (t *thread) siftToLeaf(heap []value, root int) {
	i := root
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && !t.less(heap[child], heap[child+1]) {
			child++
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
	t.siftToRoot(heap, root, i)
}

func (t *thread) replaceRoot(heap []value, item value) value {
	if len(heap) == 0 {
		panic(indexError("index out of range"))
	}
	heap[0], item = item, heap[0]
	t.siftToLeaf(heap, 0)
	return item
}

// sortedTotally is sorted, for a caller whose answer in CPython differs from that unless the order is total.
func (t *thread) sortedTotally(source, key value, reverse bool) (items []value) {
	checked := newBuiltin("key(item)", func(t *thread, a args) value {
		k := t.keyOf(key, a[0])
		if t.unordered(k) {
			panic(refusal("ranking NaNs or sets"))
		}
		return k
	})
	all := newList(t.collect(source))
	if t.catch(typeErrorClass, func() { all.sort(t, checked, reverse) }) != nil {
		panic(refusal("ranking items that cannot all be compared"))
	}
	return all.items
}

func init() {
	m := newModule("heapq")
	m.function("heappush(heap, item, /)", func(t *thread, a args) value {
		heap := as[*list](a[0])
		heap.items = appendItem(heap.items, a[1])
		t.siftToRoot(heap.items, 0, len(heap.items)-1)
		return none
	})
	m.function("heappop(heap, /)", func(t *thread, a args) value {
		heap := as[*list](a[0])
		if len(heap.items) == 0 {
			panic(indexError("index out of range"))
		}
		last := listPop(t, a)
		if len(heap.items) == 0 {
			return last
		}
		return t.replaceRoot(heap.items, last)
	})
	m.function("heapreplace(heap, item, /)", func(t *thread, a args) value { return t.replaceRoot(as[*list](a[0]).items, a[1]) })
	m.function("heappushpop(heap, item, /)", func(t *thread, a args) value {
		if heap := as[*list](a[0]).items; len(heap) > 0 && t.less(heap[0], a[1]) {
			return t.replaceRoot(heap, a[1])
		}
		return a[1]
	})
	m.function("heapify(heap, /)", func(t *thread, a args) value {
		heap := as[*list](a[0]).items
		for i := len(heap)/2 - 1; i >= 0; i-- {
			t.siftToLeaf(heap, i)
		}
		return none
	})
	for name, reverse := range map[string]bool{"nsmallest": false, "nlargest": true} {
		m.function(name+"(n, iterable, key?)", func(t *thread, a args) value {
			n := int(as[py.Int](a[0]))
			if n <= 0 && t.tryIter(a[1]) != nil && classOf(a[1]) != generatorClass {
				return newList(nil)
			} else if n <= 0 {
				panic(refusal("%s of no items", name))
			}
			items := t.sortedTotally(a[1], a.or(2, none), reverse)
			return newList(slices.Clone(items[:min(n, len(items))]))
		})
	}
}
