package embedded

import (
	"math"
	"slices"

	"github.com/go-python/gpython/py"
)

func init() {
	m := newModule("itertools")
	chain := &class{name: "itertools.chain", ancestors: objectClass.order()}
	chain.constructor("chain(...)", func(t *thread, a args) value { return t.chain(newTuple(slices.Clone(a)...).iter(t)) })
	chain.static("from_iterable(iterables, /)", func(t *thread, a args) value { return t.chain(t.iter(a[0])) })
	m.classes(chain)
	chain.approximate = true
	m.function("count(start?, step?)", iterCount)
	m.function("cycle(iterable, /)", iterCycle)
	m.function("repeat(object, times?)", func(t *thread, a args) value {
		item := a[0]
		return iterateRange(0, 0, int(a.intOr(t, 1, math.MaxInt64)), func(int64) value { return item })
	})
	m.function("islice(iterable, a, b?, c?, /)", iterSlice)
	m.function("accumulate(iterable, func?, *, initial?)", iterAccumulate)
	m.function("filterfalse(fn, iterable, /)", filterBy(false))
	m.function("groupby(iterable, key?)", iterGroups)
	m.variadic("zip_longest", zipLongest)
	defineFilters(m)
	defineCombinatorics(m)
}

func (t *thread) chain(sources *iterator) *iterator {
	var current *iterator
	return newIterator(func() value {
		for {
			if current != nil {
				if item := t.next(current); item != nil {
					return item
				}
			}
			source := t.next(sources)
			if current = nil; source == nil {
				return nil
			}
			current = t.iter(source)
		}
	})
}

func iterCount(t *thread, a args) value {
	next, step := a.or(0, py.Int(0)), a.or(1, py.Int(1))
	if !isNumber(next) || !isNumber(step) || classOf(next) == boolClass {
		panic(refusal("count of what are not plain numbers"))
	}
	return newIterator(func() (item value) {
		item, next = next, t.binary(opAdd, next, step)
		return item
	})
}

func iterCycle(t *thread, a args) value {
	var saved []value
	it, i := t.iter(a[0]), -1
	return newIterator(func() value {
		if it != nil {
			if item := t.next(it); item != nil {
				saved = appendItem(saved, item)
				return item
			}
		}
		if it = nil; len(saved) == 0 {
			return nil
		}
		i = (i + 1) % len(saved)
		return saved[i]
	})
}

func iterSlice(t *thread, a args) value {
	if len(a) == 2 {
		a = args{a[0], none, a[1]}
	}
	bounds := [...]int64{0, math.MaxInt64, 1}
	for i := range bounds {
		if a.given(i + 1) {
			bounds[i] = int64(as[py.Int](a[i+1]))
		}
	}
	it, taken, wanted, stop, step := t.iter(a[0]), int64(0), bounds[0], bounds[1], bounds[2]
	if wanted < 0 || stop < 0 || step < 1 {
		panic(refusal("islice with these bounds"))
	}
	return newIterator(func() (item value) {
		for ; it != nil && taken <= wanted; taken++ {
			if item = nil; taken < wanted || taken < stop {
				item = t.next(it)
			}
			if item == nil {
				it = nil
			}
		}
		wanted += min(step, stop-wanted)
		return item
	})
}

func iterAccumulate(t *thread, a args) value {
	it, fn := t.iter(a[0]), a.or(1, none)
	var total, initial value
	if a.given(2) {
		initial = a[2]
	}
	return newIterator(func() value {
		if initial != nil {
			total, initial = initial, nil
			return total
		}
		switch item := t.next(it); {
		case item == nil:
			return nil
		case total == nil:
			total = item
		case fn == none:
			total = t.binary(opAdd, total, item)
		default:
			next := t.callInStep(fn, total, item)
			if next == nil {
				return nil
			}
			total = next
		}
		return total
	})
}

func iterGroups(t *thread, a args) value {
	it, keyFn := t.iter(a[0]), a.or(1, none)
	// item has been read but not handed out; it is nil if there is none.
	var item, key, groupKey value
	var live *iterator
	advance := func() bool {
		next := t.next(it)
		nextKey := next
		if next != nil && keyFn != none {
			nextKey = t.callInStep(keyFn, next)
		}
		if nextKey != nil {
			key, item = nextKey, next
		}
		return nextKey != nil
	}
	return newIterator(func() value {
		for live = nil; item == nil || groupKey != nil && t.equal(groupKey, key); {
			if !advance() {
				return nil
			}
		}
		groupKey = key
		var group *iterator
		group = newIterator(func() (member value) {
			if live != group || item == nil && !advance() || !t.equal(groupKey, key) {
				return nil
			}
			member, item = item, nil
			return member
		})
		live = group
		return newTuple(key, group)
	})
}

func zipLongest(t *thread, a args, kw []keyword) value {
	fill, its := options(kw, "fillvalue").or(0, none), t.iterAll(a)
	active := len(its)
	return newIterator(func() value {
		items := make([]value, len(its))
		for i, it := range its {
			if items[i] = fill; it == nil {
				continue
			}
			if item := t.next(it); item != nil {
				items[i] = item
			} else {
				its[i], active = nil, active-1
			}
		}
		if active == 0 {
			return nil
		}
		return newTuple(items...)
	})
}

func defineFilters(m *module) {
	m.function("takewhile(fn, iterable, /)", func(t *thread, a args) value {
		fn, it, taking := a[0], t.iter(a[1]), true
		return newIterator(func() value {
			if !taking {
				return nil
			}
			var verdict value
			item := t.next(it)
			if item != nil {
				verdict = t.callInStep(fn, item)
			}
			if verdict == nil {
				return nil
			}
			if taking = t.truth(verdict); !taking {
				return nil
			}
			return item
		})
	})
	m.function("dropwhile(fn, iterable, /)", func(t *thread, a args) value {
		fn, it, dropping := a[0], t.iter(a[1]), true
		return newIterator(func() value {
			for item := range t.each(it) {
				if !dropping {
					return item
				}
				verdict := t.callInStep(fn, item)
				if verdict == nil {
					return nil
				}
				if dropping = t.truth(verdict); !dropping {
					return item
				}
			}
			return nil
		})
	})
	m.function("compress(data, selectors)", func(t *thread, a args) value {
		its := t.iterAll(a)
		return newIterator(func() value {
			for pair := t.nextOfEach(its); len(pair) == 2; pair = t.nextOfEach(its) {
				if t.truth(pair[1]) {
					return pair[0]
				}
			}
			return nil
		})
	})
	m.function("starmap(fn, iterable, /)", func(t *thread, a args) value {
		fn, it := a[0], t.iter(a[1])
		return newIterator(func() value {
			if item := t.next(it); item != nil {
				return t.callInStep(fn, t.collect(item)...)
			}
			return nil
		})
	})
	m.function("pairwise(iterable, /)", func(t *thread, a args) value {
		it := t.iter(a[0])
		var previous value
		return newIterator(func() value {
			for item := range t.each(it) {
				pair := newTuple(previous, item)
				if previous = item; pair.items[0] != nil {
					return pair
				}
			}
			return nil
		})
	})
}

// odometer yields, in order, each tuple of one item from each pool whose
// positions next allows. next returns the least position from i on that may follow those chosen.
func (t *thread) odometer(pools [][]value, next func(chosen []int, i int) int) value {
	chosen, done := make([]int, 0, len(pools)), false
	from := 0
	back := func() {
		if done = len(chosen) == 0; !done {
			chosen, from = chosen[:len(chosen)-1], chosen[len(chosen)-1]+1
		}
	}
	return newIterator(func() value {
		for !done && len(chosen) < len(pools) {
			t.tick()
			if i := next(chosen, from); i < len(pools[len(chosen)]) {
				chosen, from = append(chosen, i), 0
			} else {
				back()
			}
		}
		if done {
			return nil
		}
		items := make([]value, len(pools))
		for place, i := range chosen {
			items[place] = pools[place][i]
		}
		back()
		return newTuple(items...)
	})
}

func defineCombinatorics(m *module) {
	repeated := func(pools [][]value, times value) [][]value {
		n := int(as[py.Int](times))
		if n < 0 || n > maxDepth {
			panic(refusal("tuples of length %d", n))
		}
		return slices.Repeat(pools, n)
	}
	m.variadic("product", func(t *thread, a args, kw []keyword) value {
		var pools [][]value
		for _, source := range a {
			pools = append(pools, t.collect(source))
		}
		return t.odometer(repeated(pools, options(kw, "repeat").or(0, py.Int(1))), func(_ []int, i int) int { return i })
	})
	m.function("permutations(iterable, r?)", func(t *thread, a args) value {
		pool := t.collect(a[0])
		if !a.given(1) {
			a = args{nil, py.Int(len(pool))}
		}
		pools := repeated([][]value{pool}, a[1])
		return t.odometer(pools, func(chosen []int, i int) int {
			for slices.Contains(chosen, i) || len(pools) > len(pool) && i < len(pool) {
				i++
			}
			return i
		})
	})
	for name, gap := range map[string]int{"combinations": 1, "combinations_with_replacement": 0} {
		m.function(name+"(iterable, r)", func(t *thread, a args) value {
			pool := t.collect(a[0])
			pools := repeated([][]value{pool}, a[1])
			for place := range pools {
				// Each place leaves enough items for those after it.
				pools[place] = pool[:max(len(pool)-gap*(len(pools)-1-place), 0)]
			}
			return t.odometer(pools, func(chosen []int, i int) int {
				if len(chosen) == 0 {
					return i
				}
				return max(i, chosen[len(chosen)-1]+gap)
			})
		})
	}
}
