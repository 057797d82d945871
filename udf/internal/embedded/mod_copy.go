package embedded

// copyOf rebuilds a container from inner of each of its parts. Values that cannot change are returned as they are.
func (t *thread) copyOf(v value, inner func(value) value) value {
	switch v := v.(type) {
	case *list:
		return newList(mapValues(v.items, inner))
	case *tuple:
		return &tuple{cls: v.cls, items: mapValues(v.items, inner)}
	case *set:
		return t.makeSet(v.cls, newList(mapValues(t.collect(v), inner)))
	case *deque:
		return &deque{buffer: mapValues(v.items(), inner), maxLen: v.maxLen}
	case *dict:
		d := &dict{cls: v.cls, factory: v.factory}
		for key, item := range v.all {
			d.set(t, inner(key), inner(item))
		}
		return d
	case *instance:
		if v.cls.enum != nil {
			return v
		}
		if v.raised != nil || v.cls.lookup("__getattr__") != nil || v.cls.lookup("__slots__") != nil {
			panic(refusal("copying a %s", v.cls.name))
		}
		return &instance{cls: v.cls, attrs: *t.copyOf(&v.attrs, inner).(*dict)}
	case *iterator, *dictView, *module, *boundMethod, *slice, *partial:
		panic(refusal("copying a %s", typeName(v)))
	}
	return v
}

func init() {
	m := newModule("copy")
	m.function("copy(x)", func(t *thread, a args) value {
		if s, ok := a[0].(*set); ok {
			return t.callMethod("copy", args{s}, nil)
		}
		return t.copyOf(a[0], func(v value) value { return v })
	})
	m.function("deepcopy(x)", func(t *thread, a args) value {
		// A nil copy is one that is still being made.
		copies := map[value]value{}
		var deep func(v value) value
		deep = func(v value) value {
			if _, ok := v.(object); !ok {
				return v
			}
			copied, seen := copies[v]
			if !seen {
				t.enter()
				copies[v] = nil
				copied = t.copyOf(v, deep)
				copies[v] = copied
				t.leave()
			} else if copied == nil {
				panic(refusal("deepcopy of a value that holds itself"))
			}
			return copied
		}
		return deep(a[0])
	})
}
