package embedded

import (
	"slices"
	"strings"
)

// property is an attribute that is computed, by Go or by the user's functions.
type property struct {
	opaque
	native           func(t *thread, self value) value
	get, set, delete value
	// cached marks functools.cached_property.
	cached bool
}

// wrappedMethod is a staticmethod or a classmethod.
type wrappedMethod struct {
	opaque
	cls *class
	fn  value
}

// super looks attributes up in the classes that follow one in self's order.
type super struct {
	opaque
	self    value
	classes []*class
}

var (
	propertyClass     = newClass("property", "fget fset fdel getter")
	staticMethodClass = newClass("staticmethod", "")
	classMethodClass  = newClass("classmethod", "")
	superClass        = newClass("super", "")
)

func (p *property) class() *class      { return propertyClass }
func (w *wrappedMethod) class() *class { return w.cls }
func (s *super) class() *class         { return superClass }

func (w *wrappedMethod) call(t *thread, a args, kw []keyword) value {
	if w.cls == classMethodClass {
		panic(typeError("'classmethod' object is not callable"))
	}
	return t.callWith(w.fn, a, kw)
}

func init() {
	propertyClass.constructor("property(fget, fset?, fdel?, doc?)", func(_ *thread, a args) value {
		return &property{get: as[*function](a[0]), set: a.or(1, none), delete: a.or(2, none)}
	})
	propertyClass.method("setter(fn, /)", func(_ *thread, a args) value {
		p := *a[0].(*property)
		p.set = a[1]
		return &p
	})
	propertyClass.method("deleter(fn, /)", func(_ *thread, a args) value {
		p := *a[0].(*property)
		p.delete = a[1]
		return &p
	})
	for _, c := range []*class{staticMethodClass, classMethodClass} {
		c.constructor(c.name+"(fn, /)", func(_ *thread, a args) value {
			if _, ok := a[0].(callable); !ok {
				panic(refusal("a %s of what is not a function", c.name))
			}
			return &wrappedMethod{cls: c, fn: a[0]}
		})
	}
	superClass.constructor("super(type, self, /)", func(_ *thread, a args) value {
		order := classOf(a[1]).order()
		if c, ok := a[1].(*class); ok {
			order = c.order()
		}
		i := slices.Index(order, as[*class](a[0]))
		if i < 0 {
			panic(refusal("super() of an unrelated object"))
		}
		return &super{self: a[1], classes: order[i+1:]}
	})
}

// takesSelf reports whether a class's attribute receives the instance as its first argument.
func takesSelf(attr value) bool {
	switch attr := attr.(type) {
	case *function, *cachedFunction:
		return true
	case *builtin:
		return attr.owner != nil
	}
	return false
}

// bind gives a class's attribute as seen from self, or from the class if self is nil.
func (t *thread) bind(attr, self value, cls *class) value {
	switch attr := attr.(type) {
	case *wrappedMethod:
		if attr.cls == classMethodClass {
			return &boundMethod{self: cls, fn: attr.fn}
		}
		return attr.fn
	case *property:
		switch {
		case self == nil:
		case attr.native != nil:
			return attr.native(t, self)
		default:
			return t.call(attr.get, self)
		}
	}
	if self != nil && takesSelf(attr) {
		return &boundMethod{self: self, fn: attr}
	}
	return attr
}

func (t *thread) getAttr(v value, name string) value {
	cls := classOf(v)
	switch v := v.(type) {
	case *instance:
		return v.getAttr(t, name)
	case *module:
		return v.getAttr(name)
	case *function:
		if own := v.attrs.field(name); own != nil {
			return own
		}
	case *class:
		if v.enum != nil && enumClass.attrs[name] != nil {
			panic(refusal("the attribute %s of an Enum's class", name))
		}
		if attr := v.lookup(name); attr != nil && name != "__class__" {
			return t.bind(attr, nil, v)
		}
		if cls.lookup(name) == nil {
			v.refuseMissing(name)
			if v.lookup("__slots__") != nil {
				panic(refusal("the attribute %s of class %s", name, v.name))
			}
			cls.refuseMissing(name)
			panic(exceptionf(attributeErrorClass, "type object '%s' has no attribute '%s'", v.name, name))
		}
	case *super:
		if attr := lookupIn(v.classes, name); attr != nil {
			if c, ok := v.self.(*class); ok {
				return t.bind(attr, nil, c)
			}
			return t.bind(attr, v.self, classOf(v.self))
		}
	}
	if attr := cls.lookup(name); attr != nil {
		return t.bind(attr, v, cls)
	}
	panic(cls.noAttribute(name))
}

func isDunder(name string) bool {
	return len(name) > 4 && strings.HasPrefix(name, "__") && strings.HasSuffix(name, "__")
}

func hasWord(words, word string) bool { return strings.Contains(" "+words+" ", " "+word+" ") }

// mayHave reports whether CPython's class may have an attribute that is not here.
func (c *class) mayHave(name string) bool {
	return isDunder(name) || c.approximate || slices.ContainsFunc(c.order(), func(c *class) bool { return hasWord(c.lacks, name) })
}

func (c *class) refuseMissing(name string) {
	if c.mayHave(name) {
		panic(refusal("the attribute %s of %s", name, c.name))
	}
}

func (c *class) noAttribute(name string) *instance {
	c.refuseMissing(name)
	return exceptionf(attributeErrorClass, "'%s' object has no attribute '%s'", c.name, name)
}

// unboundMethod returns the function that self.name would bind to self, or nil if it is anything else.
func unboundMethod(self value, name string) value {
	cls := classOf(self)
	switch self := self.(type) {
	case *instance:
		if fn, ok := cls.lookup(name).(*function); ok && self.attrs.field(name) == nil {
			return fn
		}
	case *class, *function, *super:
	default:
		if b, ok := cls.lookup(name).(*builtin); ok && b.owner != nil && !cls.user {
			return b
		}
	}
	return nil
}

// callMethod calls a[0].name(*a[1:]).
func (t *thread) callMethod(name string, a args, kw []keyword) value {
	return t.callWith(t.getAttr(a[0], name), a[1:], kw)
}

// setAttr deletes the attribute if v is nil.
func (t *thread) setAttr(target value, name string, v value) {
	switch target := target.(type) {
	case *instance:
		target.setAttr(t, name, v)
		return
	case *function:
		writable := !isDunder(name) || name == "__name__" && isStr(v) || name == "__doc__"
		if v != nil && writable {
			target.attrs.set(t, newStr(name), v)
			return
		}
	case *class:
		if target.user && target.enum == nil && v != nil && !isDunder(name) {
			target.define(name, v)
			return
		}
	case *contextView:
		t.decimals.set(t, name, v)
		return
	}
	switch cls := classOf(target); cls {
	case noneClass, intClass, strClass, dictClass, listClass:
		if cls.lookup(name) == nil {
			panic(cls.noAttribute(name))
		}
	}
	panic(refusal("changing the attribute %s of %s", name, typeName(target)))
}
