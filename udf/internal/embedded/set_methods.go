package embedded

import "github.com/go-python/gpython/py"

// The operators and methods of sets.

func (s *set) class() *class      { return s.cls }
func (s *set) length(*thread) int { return s.used }

func (s *set) iter(*thread) *iterator {
	i, used := 0, s.used
	return newIterator(func() value {
		if used >= 0 && s.used != used {
			panic(exceptionf(runtimeErrorClass, "Set changed size during iteration"))
		}
		for ; used >= 0 && i < len(s.table); i++ {
			if key := s.table[i].key; key != nil {
				i++
				return key
			}
		}
		used = -1
		return nil
	})
}

// sought lets a set stand for the frozenset with its members, as lookups allow.
func (t *thread) sought(item value) setEntry {
	if s, ok := item.(*set); ok && s.cls == setClass {
		item = t.makeSet(frozenSetClass, s)
	}
	return t.hashed(item)
}

func (s *set) contains(t *thread, item value) bool { return s.has(t, t.sought(item)) }

func (s *set) repr(t *thread) string {
	if s.used == 0 {
		return s.cls.name + "()"
	}
	members := "{" + t.joinReprs(t.collect(s)) + "}"
	if s.cls == setClass {
		return members
	}
	return "frozenset(" + members + ")"
}

// hash has CPython's constants.
func (s *set) hash(*thread) int64 {
	if s.cls == setClass {
		panic(unhashable(s))
	}
	hash := uint64(s.used+1) * 1927868237
	for e := range s.all {
		h := uint64(e.hash)
		hash ^= (h ^ 89869747 ^ h<<16) * 3644798167
	}
	return int64((hash^(hash>>11^hash>>25))*69069 + 907133923)
}

func (s *set) compare(t *thread, op operator, other value) value { return t.compareSets(op, s, other) }

func (s *set) binary(t *thread, op operator, other value, reflected bool) value {
	if _, ok := other.(*set); !ok || reflected || !isSetOperator(op) {
		return nil
	}
	return s.combine(t, op, other)
}

func (s *set) inPlace(t *thread, op operator, other value) value {
	if _, ok := other.(*set); !ok || s.cls != setClass || !isSetOperator(op) {
		return nil
	}
	s.change(t, op, other)
	return s
}

func setAdd(t *thread, a args) value {
	a[0].(*set).add(t, a[1])
	return none
}

func setIsDisjoint(t *thread, a args) value {
	for item := range t.each(a[1]) {
		if _, isSet := a[0].(*set); isSet {
			t.hash(item)
		}
		if t.contains(a[0], item) {
			return py.False
		}
	}
	return py.True
}

func defineSetQueries(c *class) {
	c.constructor(c.name+"(iterable?, /)", func(t *thread, a args) value { return t.makeSet(c, a.or(0, newTuple())) })
	c.method("copy()", func(t *thread, a args) value {
		if c == frozenSetClass {
			return a[0]
		}
		return t.makeSet(c, a[0])
	})
	c.method("isdisjoint(other, /)", setIsDisjoint)
	c.method("issubset(other, /)", func(t *thread, a args) value {
		return py.Bool(a[0].(*set).intersection(t, a[1]).used == a[0].(*set).used)
	})
	c.method("issuperset(other, /)", func(t *thread, a args) value {
		for e := range t.members(a[1]) {
			if !a[0].(*set).has(t, e) {
				return py.False
			}
		}
		return py.True
	})
	for signature, op := range map[string]operator{
		"union(...)": opOr, "intersection(...)": opAnd, "difference(...)": opSub, "symmetric_difference(other, /)": opXor,
	} {
		c.method(signature, func(t *thread, a args) value {
			if len(a) == 1 {
				return t.makeSet(c, a[0])
			}
			result := a[0].(*set).combine(t, op, a[1])
			for _, other := range a[2:] {
				result.change(t, op, other)
			}
			return result
		})
	}
}

func init() {
	defineSetQueries(frozenSetClass)
	c := setClass
	defineSetQueries(c)
	c.method("add(item, /)", setAdd)
	c.method("pop()", func(_ *thread, a args) value { return a[0].(*set).pop() })
	c.method("clear()", func(_ *thread, a args) value {
		a[0].(*set).clear()
		return none
	})
	for _, name := range []string{"discard", "remove"} {
		c.method(name+"(item, /)", func(t *thread, a args) value {
			if !a[0].(*set).discard(t, t.sought(a[1])) && name == "remove" {
				panic(keyError(a[1]))
			}
			return none
		})
	}
	for signature, op := range map[string]operator{
		"update(...)": opOr, "intersection_update(other, /)": opAnd, "difference_update(...)": opSub,
		"symmetric_difference_update(other, /)": opXor,
	} {
		c.method(signature, func(t *thread, a args) value {
			for _, other := range a[1:] {
				a[0].(*set).change(t, op, other)
			}
			return none
		})
	}
}
