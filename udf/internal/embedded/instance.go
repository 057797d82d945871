package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

// instance is an object of the user's class, or an exception.
type instance struct {
	opaque
	cls    *class
	attrs  dict
	raised *raised
}

// specialMethods are the double-underscore names that a class may define, apart from those of operators.
const specialMethods = "__init__ __post_init__ __repr__ __str__ __format__ __hash__ __bool__ __len__ __iter__ __next__ " +
	"__reversed__ __contains__ __getitem__ __setitem__ __delitem__ __call__ __enter__ __exit__ __getattr__ __setattr__ " +
	"__int__ __float__ __index__ __round__ __floor__ __ceil__ __slots__ __match_args__"

func (o *instance) class() *class { return o.cls }

// special calls a special method, and returns nil if the class has none.
func (o *instance) special(t *thread, name string, a ...value) value {
	switch method := o.cls.lookup(name); {
	case method == nil:
		return nil
	case method == none:
		panic(refusal("%s set to None", name))
	case takesSelf(method):
		return t.callWith(method, prepend(o, a), nil)
	default:
		return t.callWith(t.bind(method, o, o.cls), a, nil)
	}
}

// needs is special for a method whose absence is a TypeError, with the type's name in complaint.
func (o *instance) needs(t *thread, name, complaint string, a ...value) value {
	result := o.special(t, name, a...)
	if result == nil {
		panic(typeError(complaint, o.cls.name))
	}
	return result
}

func (o *instance) getAttr(t *thread, name string) (v value) {
	if !o.cls.intercepts || o.cls.lookup("__getattr__") == nil {
		return o.load(t, name)
	}
	if t.catch(attributeErrorClass, func() { v = o.load(t, name) }) != nil {
		return o.special(t, "__getattr__", newStr(name))
	}
	return v
}

func (o *instance) load(t *thread, name string) value {
	attr := o.cls.lookup(name)
	p, computed := attr.(*property)
	if computed && !p.cached {
		return t.bind(p, o, o.cls)
	}
	switch own := o.attrs.field(name); {
	case own != nil:
		return own
	case computed:
		own = t.call(p.get, o)
		o.attrs.set(t, newStr(name), own)
		return own
	case attr != nil:
		return t.bind(attr, o, o.cls)
	case name == "__dict__" && o.cls.lookup("__slots__") == nil && o.cls.user && o.cls.enum == nil:
		return &o.attrs
	}
	panic(o.cls.noAttribute(name))
}

func (o *instance) setAttr(t *thread, name string, v value) {
	if o.cls.intercepts && v != nil && o.cls.lookup("__setattr__") != objectClass.attrs["__setattr__"] {
		o.special(t, "__setattr__", newStr(name), v)
		return
	}
	o.cls.checkNotFrozen(name, v)
	o.store(t, name, v)
}

func (o *instance) store(t *thread, name string, v value) {
	p, computed := o.cls.lookup(name).(*property)
	switch {
	case isDunder(name) || computed && p.native != nil:
		panic(refusal("changing the attribute %s", name))
	case computed && !p.cached:
		accessor, role, a := p.set, "setter", args{o, v}
		if v == nil {
			accessor, role, a = p.delete, "deleter", a[:1]
		}
		if accessor == none {
			panic(exceptionf(attributeErrorClass, "property '%s' of '%s' object has no %s", name, o.cls.qualifiedName(), role))
		}
		t.call(accessor, a...)
	case o.cls.slots != nil && !slices.Contains(o.cls.slots, name):
		if o.cls.lookup(name) != nil {
			panic(refusal("changing the attribute %s", name))
		}
		panic(o.cls.noAttribute(name))
	case v != nil:
		o.attrs.setField(t, name, v)
	case o.attrs.remove(t, newStr(name)) == nil:
		panic(refusal("deleting the missing attribute %s", name))
	}
}

func (o *instance) repr(t *thread) string {
	result := o.special(t, "__repr__")
	if result == nil {
		panic(refusal("the repr of a %s, which holds its address", o.cls.name))
	}
	return returnedText(result, "__repr__")
}

func (o *instance) str(t *thread) string {
	if result := o.special(t, "__str__"); result != nil {
		return returnedText(result, "__str__")
	}
	return o.repr(t)
}

func returnedText(result value, method string) string {
	if !isStr(result) {
		panic(typeError("%s returned non-string (type %s)", method, shownType(result)))
	}
	return result.(*str).s
}

func (o *instance) format(t *thread, spec string) string {
	if result := o.special(t, "__format__", newStr(spec)); result != nil {
		return as[*str](result).s
	}
	return t.formatPlainly(o, spec)
}

func (o *instance) hash(t *thread) int64 {
	if o.cls.lookup("__hash__") == none {
		panic(unhashable(o))
	}
	t.hashing++
	defer func() { t.hashing-- }()
	if result := o.special(t, "__hash__"); result != nil {
		if n := as[py.Int](result); n != -1 {
			return int64(n)
		}
		return -2
	}
	return addressHash(o)
}

func (o *instance) truth(t *thread) bool {
	switch result := o.special(t, "__bool__").(type) {
	case nil:
		return o.cls.lookup("__len__") == nil || o.length(t) > 0
	case py.Bool:
		return bool(result)
	default:
		panic(typeError("__bool__ should return bool, returned %s", shownType(result)))
	}
}

func (o *instance) length(t *thread) int {
	n := t.index(o.needs(t, "__len__", "object of type '%s' has no len()"))
	if n < 0 {
		panic(valueError("__len__() should return >= 0"))
	}
	return int(n)
}

func (o *instance) iter(t *thread) *iterator {
	if result := o.special(t, "__iter__"); result != nil {
		return t.asIterator(result, "iter() returned non-iterator of type '%s'")
	}
	if o.cls.lookup("__getitem__") == nil {
		return nil
	}
	i := py.Int(-1)
	return newIterator(func() (item value) {
		i++
		t.catch(stopIterationClass, func() { t.catch(indexErrorClass, func() { item = o.getItem(t, i) }) })
		return item
	})
}

func (t *thread) asIterator(v value, complaint string) *iterator {
	switch v := v.(type) {
	case *iterator:
		return v
	case *instance:
		if v.cls.lookup("__next__") != nil {
			it := newIterator(nil)
			it.step = func() (item value) {
				if stop := t.catch(stopIterationClass, func() { item = v.special(t, "__next__") }); stop != nil {
					it.result = args(stop.raised.args).at(0)
				}
				return item
			}
			return it
		}
	}
	panic(typeError(complaint, shownType(v)))
}

func (o *instance) contains(t *thread, item value) bool {
	if result := o.special(t, "__contains__", item); result != nil {
		return t.truth(result)
	}
	return t.search(o, item)
}

func (o *instance) getItem(t *thread, key value) value {
	return o.needs(t, "__getitem__", "'%s' object is not subscriptable", key)
}

func (o *instance) setItem(t *thread, key, v value) {
	switch {
	case v != nil && o.special(t, "__setitem__", key, v) != nil:
	case v == nil && o.special(t, "__delitem__", key) != nil:
	case v != nil && o.cls.lookup("__delitem__") == nil:
		panic(typeError("'%s' object does not support item assignment", o.cls.name))
	default:
		panic(refusal("changing an item of a %s", o.cls.name))
	}
}

func (o *instance) call(t *thread, a args, kw []keyword) value {
	method := o.cls.lookup("__call__")
	if method == nil {
		panic(typeError("'%s' object is not callable", o.cls.name))
	}
	return t.callWith(t.bind(method, o, o.cls), a, kw)
}

func implemented(result value) value {
	if result == notImplemented {
		return nil
	}
	return result
}

func (o *instance) binary(t *thread, op operator, other value, reflected bool) value {
	if reflected {
		return implemented(o.special(t, op.method("r"), other))
	}
	return implemented(o.special(t, op.method(""), other))
}

func (o *instance) inPlace(t *thread, op operator, other value) value {
	return implemented(o.special(t, op.method("i"), other))
}

func (o *instance) unary(t *thread, op operator) value { return o.special(t, op.method("")) }

func (o *instance) compare(t *thread, op operator, other value) value {
	result := o.special(t, op.method(""), other)
	if result == nil && op == opNe {
		if result = o.compare(t, opEq, other); result != nil {
			return py.Bool(!t.truth(result))
		}
	}
	return implemented(result)
}
