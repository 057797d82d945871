package embedded

import (
	"cmp"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"
)

// class is a type. Built-in ones are shared by all threads and never change.
type class struct {
	opaque
	// name is what messages show; qualified is __qualname__, where that differs.
	name, qualified string
	// ancestors is the method resolution order, without the class itself.
	ancestors []*class
	attrs     map[string]value
	// lacks names the attributes that CPython's class has and this one has not.
	lacks     string
	construct func(t *thread, cls *class, a args, kw []keyword) value
	// approximate marks a stand-in for several of CPython's classes.
	approximate bool
	// user marks a class that the running code made.
	user bool
	// intercepts marks a class with __getattr__ or __setattr__ of its own.
	intercepts bool
	// fields are the annotated names of the class's body, in order.
	fields []string
	// slots lists the only attributes that instances may have; nil allows any.
	slots  []string
	record *dataclass
	// meta is the class's own class, if that is not type.
	meta *class
	// defined lists the names that the body assigned, in order.
	defined  []string
	enum     *enumeration
	abstract []string
}

var (
	objectClass = &class{name: "object", slots: []string{}}
	typeClass   = newClass("type", "mro")
	// builtinClasses lists the classes whose attributes can be checked before a run.
	builtinClasses []*class
)

func newClass(name, lacks string) *class {
	c := newSubclass(name, objectClass)
	c.lacks = lacks
	return c
}

func newSubclass(name string, parent *class) *class {
	c := &class{name: name, ancestors: parent.order()}
	builtinClasses = append(builtinClasses, c)
	return c
}

func (c *class) class() *class   { return cmp.Or(c.meta, typeClass) }
func (c *class) order() []*class { return append([]*class{c}, c.ancestors...) }

func (c *class) shortName() string {
	if c.approximate {
		panic(refusal("the type of a built-in %s", c.name))
	}
	return c.name[strings.LastIndexByte(c.name, '.')+1:]
}

// shownType names v's type for a message, and refuses if CPython's may differ.
func shownType(v value) string {
	c := classOf(v)
	if c.approximate {
		panic(refusal("this use of a built-in %s", c.name))
	}
	return c.name
}

func (c *class) isSubclass(of *class) bool {
	return c == of || of == objectClass || slices.Contains(c.ancestors, of)
}

func isInstance(v value, of *class) bool { return classOf(v).isSubclass(of) }

func (c *class) lookup(name string) value {
	if v := c.attrs[name]; v != nil {
		return v
	}
	return lookupIn(c.ancestors, name)
}

func lookupIn(classes []*class, name string) value {
	for _, c := range classes {
		if v := c.attrs[name]; v != nil {
			return v
		}
	}
	return nil
}

func (c *class) define(name string, v value) {
	if c.attrs == nil {
		c.attrs = map[string]value{}
	}
	c.attrs[name] = v
}

// method adds a method. The signature leaves out self, which run receives first.
func (c *class) method(signature string, run operation) {
	b := newBuiltin(strings.Replace(signature, "(", "(self, /, ", 1), run)
	b.owner = c
	c.define(b.name, b)
}

func (c *class) variadicMethod(name string, run func(t *thread, a args, kw []keyword) value) {
	c.define(name, &builtin{name: name, owner: c, runWith: run})
}

// static adds a function that takes neither an instance nor the class.
func (c *class) static(signature string, run operation) {
	b := newBuiltin(signature, run)
	c.define(b.name, b)
}

func (c *class) getter(name string, get func(t *thread, self value) value) {
	c.define(name, &property{native: get})
}

func (c *class) constructor(signature string, run operation) {
	b := newBuiltin(signature, run)
	c.construct = func(t *thread, _ *class, a args, kw []keyword) value { return b.apply(t, a, kw) }
}

func (c *class) call(t *thread, a args, kw []keyword) value {
	if c.construct != nil {
		return c.construct(t, c, a, kw)
	}
	self := &instance{cls: c}
	switch {
	case c.isSubclass(baseExceptionClass):
		self.raised = &raised{args: slices.Clone(a), cause: none}
	case !c.user && c != objectClass:
		panic(refusal("calling %s", c.name))
	default:
		c.checkConcrete()
	}
	initializer := c.lookup("__init__")
	if initializer == objectClass.attrs["__init__"] && len(a)+len(kw) > 0 {
		panic(typeError("%s() takes no arguments", c.name))
	}
	if result := t.callWith(t.bind(initializer, self, c), a, kw); result != none {
		panic(typeError("__init__() should return None, not '%s'", shownType(result)))
	}
	return self
}

func (c *class) repr(*thread) string {
	if c.user || c.approximate || c.qualified != "" {
		panic(refusal("the repr of class %s", c.name))
	}
	return "<class '" + c.name + "'>"
}

func (c *class) getItem(t *thread, key value) value {
	if c.enum != nil {
		return c.enum.byName.getItem(t, key)
	}
	if c.user || !slices.Contains([]*class{listClass, tupleClass, dictClass, setClass, frozenSetClass, typeClass}, c) {
		panic(refusal("a subscript of class %s", c.name))
	}
	return &hint{}
}

func (c *class) binary(_ *thread, op operator, other value, _ bool) value { return unite(c, op, other) }

func init() {
	objectClass.method("__init__()", func(*thread, args) value { return none })
	objectClass.method("__setattr__(name, value, /)", func(t *thread, a args) value {
		as[*instance](a[0]).store(t, a.text(1), a[2])
		return none
	})
	objectClass.getter("__class__", func(_ *thread, v value) value { return typeOf(v) })
	typeClass.constructor("type(object, /)", func(_ *thread, a args) value { return typeOf(a[0]) })
	typeClass.getter("__name__", func(_ *thread, v value) value { return newStr(v.(*class).shortName()) })
	typeClass.getter("__qualname__", func(_ *thread, v value) value { return newStr(v.(*class).qualifiedName()) })
}

func (c *class) qualifiedName() string { return cmp.Or(c.qualified, c.shortName()) }

func typeOf(v value) *class {
	shownType(v)
	return classOf(v)
}

// finishClass completes a class whose body has filled in its attributes.
func (t *thread) finishClass(c *class, bases []value) *class {
	if len(bases) == 1 && bases[0] == namedTupleBase {
		return t.namedTupleFromBody(c)
	}
	if len(bases) == 1 && bases[0] == typedDictBase {
		c.construct = dictClass.construct
		c.approximate = true
		return c
	}
	var parents []*class
	for _, base := range bases {
		parent, ok := base.(*class)
		if !ok || !parent.canBeExtended() {
			panic(refusal("class %s, which extends a built-in type", c.name))
		}
		parents, c.meta = append(parents, parent), cmp.Or(c.meta, parent.meta)
	}
	if parents == nil {
		parents = []*class{objectClass}
	}
	c.ancestors = linearize(parents)
	c.intercepts = c.lookup("__getattr__") != nil || c.lookup("__setattr__") != objectClass.attrs["__setattr__"]
	if c.attrs["__eq__"] != nil && c.attrs["__hash__"] == nil {
		c.define("__hash__", none)
	}
	if slots := c.attrs["__slots__"]; slots != nil && !slices.ContainsFunc(parents, func(p *class) bool { return p.slots == nil }) {
		c.slots = []string{}
		for _, parent := range parents {
			c.slots = append(c.slots, parent.slots...)
		}
		for name := range t.each(slots) {
			if c.slots = append(c.slots, as[*str](name).s); isStr(slots) || strings.HasPrefix(name.(*str).s, "__") {
				panic(refusal("these __slots__"))
			}
		}
	}
	if c.isSubclass(enumClass) {
		t.makeEnum(c)
	}
	c.abstract = c.abstractMethods()
	return c
}

func (c *class) canBeExtended() bool {
	isRoot := c == objectClass || c == enumClass || c == abstractBase
	return c.construct == nil && (c.user || isRoot || c.isSubclass(baseExceptionClass))
}

// linearize is Python's C3 order.
func linearize(parents []*class) (order []*class) {
	lists := [][]*class{}
	for _, parent := range parents {
		lists = append(lists, parent.order())
	}
	for lists = append(lists, parents); len(lists) > 0; {
		free := slices.IndexFunc(lists, func(list []*class) bool {
			return !slices.ContainsFunc(lists, func(other []*class) bool { return slices.Contains(other[1:], list[0]) })
		})
		if free < 0 || len(order) > maxDepth/10 {
			panic(refusal("bases that have no consistent order, or too many"))
		}
		head := lists[free][0]
		order = append(order, head)
		for i, list := range lists {
			if list[0] == head {
				lists[i] = list[1:]
			}
		}
		lists = slices.DeleteFunc(lists, func(list []*class) bool { return len(list) == 0 })
	}
	return order
}

// matchesClass is the test of isinstance and issubclass.
func (t *thread) matchesClass(c *class, against value) py.Bool {
	var options []value
	switch against := against.(type) {
	case *class:
		if !against.approximate {
			return py.Bool(c.isSubclass(against))
		}
	case *tuple:
		options = append([]value{}, against.items...)
	case *hint:
		options = against.union
	}
	if options == nil {
		panic(refusal("isinstance with this second argument"))
	}
	t.enter()
	defer t.leave()
	return py.Bool(slices.ContainsFunc(options, func(v value) bool { return bool(t.matchesClass(c, v)) }))
}
