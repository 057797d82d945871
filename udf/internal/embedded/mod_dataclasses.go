package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

// dataclass is what the decorator knows about a class.
type dataclass struct {
	fields []*field
	frozen bool
}

// field is the result of dataclasses.field. fallback and factory may be nil.
type field struct {
	opaque
	name                  string
	fallback, factory     value
	inInit, shown, judged bool
}

var (
	fieldClass  = &class{name: "Field", approximate: true}
	frozenError = newSubclass("FrozenInstanceError", attributeErrorClass)
)

func (f *field) class() *class { return fieldClass }

// dataclass returns what c or its nearest ancestor was decorated with, or nil.
func (c *class) dataclass() *dataclass {
	for _, c := range c.order() {
		if c.record != nil {
			return c.record
		}
	}
	return nil
}

func (c *class) checkNotFrozen(name string, v value) {
	record := c.record
	if record == nil && len(c.ancestors) > 1 {
		record = c.dataclass()
	}
	switch {
	case record == nil || !record.frozen:
	case c.record == nil && !slices.Contains(fieldNames(record.fields), name):
	case v == nil:
		panic(exceptionf(frozenError, "cannot delete field '%s'", name))
	default:
		panic(exceptionf(frozenError, "cannot assign to field '%s'", name))
	}
}

func fieldNames(fields []*field) (names []string) {
	for _, f := range fields {
		names = append(names, f.name)
	}
	return names
}

func (d *dataclass) where(keep func(*field) bool) []*field {
	return slices.DeleteFunc(slices.Clone(d.fields), func(f *field) bool { return !keep(f) })
}

func (t *thread) fieldValues(v value, fields []*field) []value {
	return mapValues(fields, func(f *field) value { return t.getAttr(v, f.name) })
}

// gatherFields reads the annotations, and leaves only plain defaults in the class.
func (t *thread) gatherFields(c *class, frozen bool) *dataclass {
	record := &dataclass{frozen: frozen}
	put := func(f *field) {
		if i := slices.Index(fieldNames(record.fields), f.name); i >= 0 {
			record.fields[i] = f
		} else {
			record.fields = append(record.fields, f)
		}
	}
	for _, ancestor := range slices.Backward(c.ancestors) {
		if inherited := ancestor.dataclass(); inherited != nil {
			if inherited.frozen != frozen {
				panic(refusal("a dataclass that is frozen unlike its base"))
			}
			for _, f := range inherited.fields {
				put(f)
			}
		}
	}
	for _, name := range c.fields {
		f, ok := c.lookup(name).(*field)
		if !ok {
			f = &field{fallback: c.lookup(name), inInit: true, shown: true, judged: true}
		} else if c.attrs[name] = f.fallback; f.fallback == nil {
			delete(c.attrs, name)
		}
		if _, computed := f.fallback.(*property); computed || f.name != "" ||
			f.fallback != nil && t.catch(typeErrorClass, func() { t.hash(f.fallback) }) != nil {
			panic(refusal("this default of the field %s", name))
		}
		f.name = name
		put(f)
	}
	return record
}

func (d *dataclass) initializer(c *class) func(*thread, args, []keyword) value {
	params := d.where(func(f *field) bool { return f.inInit })
	sig := &signature{name: "__init__", qualified: c.qualified + ".__init__", names: prepended("self", fieldNames(params)), positional: len(params) + 1}
	defaults := []value{nil}
	for _, f := range params {
		fallback := f.fallback
		if f.factory != nil {
			fallback = f
		}
		if fallback == nil && defaults[len(defaults)-1] != nil {
			panic(typeError("non-default argument '%s' follows default argument", f.name))
		}
		defaults = append(defaults, fallback)
	}
	hasPostInit := c.lookup("__post_init__") != nil
	return func(t *thread, a args, kw []keyword) value {
		given := make([]value, len(sig.names))
		sig.bind(t, given, defaults, a, kw)
		self, given := given[0].(*instance), given[1:]
		for _, f := range d.fields {
			v := value(f)
			if f.inInit {
				v, given = given[0], given[1:]
			}
			switch {
			case v != value(f):
			case f.factory != nil:
				v = t.call(f.factory)
			case c.slots != nil && c.attrs[f.name] == nil && f.fallback != nil: // a slot leaves the default no place in the class
				v = f.fallback
			default:
				continue
			}
			if d.frozen {
				self.store(t, f.name, v)
			} else {
				self.setAttr(t, f.name, v)
			}
		}
		if hasPostInit {
			self.special(t, "__post_init__")
		}
		return none
	}
}

func (t *thread) makeDataclass(c *class, kw []keyword) value {
	given := options(kw, "eq", "order", "frozen", "slots")
	eq, order, slots := t.truth(given.or(0, py.True)), given.flag(t, 1), given.flag(t, 3)
	own := func(name string) bool { return c.attrs[name] != nil }
	plainClass := c.user && c.construct == nil && !own("__setattr__") && !own("__slots__")
	inheritsSlots := slots && len(c.ancestors) > 1
	orderClashes := order && (!eq || slices.ContainsFunc([]string{"__lt__", "__le__", "__gt__", "__ge__"}, own))
	if !plainClass || inheritsSlots || orderClashes {
		panic(refusal("this dataclass"))
	}
	d := t.gatherFields(c, given.flag(t, 2))
	c.record = d
	if initializer := d.initializer(c); !own("__init__") {
		c.variadicMethod("__init__", initializer)
	}
	if shown := d.where(func(f *field) bool { return f.shown }); !own("__repr__") {
		c.method("__repr__()", func(t *thread, a args) value {
			return newStr(t.showOnce(a[0], "...", func() string {
				return classOf(a[0]).qualified + t.fieldsRepr(fieldNames(shown), t.fieldValues(a[0], shown))
			}))
		})
	}
	judged := d.where(func(f *field) bool { return f.judged })
	for op := opEq; op <= opGe; op++ {
		addsEquality := op == opEq && eq && !own("__eq__")
		if addsEquality || !op.isEquality() && order {
			c.method(op.method("")+"(other)", func(t *thread, a args) value {
				if classOf(a[0]) != classOf(a[1]) {
					return notImplemented
				}
				return t.compareItems(op, t.fieldValues(a[0], judged), t.fieldValues(a[1], judged))
			})
		}
	}
	if eq && (!own("__hash__") || c.attrs["__hash__"] == none) {
		if c.define("__hash__", none); d.frozen {
			c.method("__hash__()", func(t *thread, a args) value { return py.Int(newTuple(t.fieldValues(a[0], judged)...).hash(t)) })
		}
	}
	if !own("__match_args__") {
		c.define("__match_args__", newTuple(mapValues(fieldNames(d.where(func(f *field) bool { return f.inInit })), strValue)...))
	}
	if slots {
		c.slots = append([]string{}, fieldNames(d.fields)...)
		for _, name := range c.slots {
			delete(c.attrs, name)
		}
		c.define("__slots__", newTuple(mapValues(c.slots, strValue)...))
	}
	return c
}

func recordOf(v value) *dataclass {
	record := classOf(v).dataclass()
	if record == nil {
		panic(refusal("a %s where a dataclass is wanted", typeName(v)))
	}
	return record
}

// unwrapRecords is asdict, or astuple, of any value inside a dataclass.
func (t *thread) unwrapRecords(v value, asDict bool) value {
	t.enter()
	defer t.leave()
	inner := func(v value) value { return t.unwrapRecords(v, asDict) }
	record := classOf(v).dataclass()
	if record == nil {
		if _, ok := v.(*instance); ok || classOf(v) == defaultDictClass || classOf(v) == counterClass {
			panic(refusal("copying a %s", typeName(v)))
		}
		return t.copyOf(v, inner)
	}
	values := newTuple(mapValues(t.fieldValues(v, record.fields), inner)...)
	if !asDict {
		return values
	}
	d := newDict()
	for i, f := range record.fields {
		d.setField(t, f.name, values.items[i])
	}
	return d
}

func init() {
	m := newModule("dataclasses")
	frozenError.qualified = frozenError.name
	m.classes(frozenError)
	m.variadic("dataclass", func(t *thread, a args, kw []keyword) value {
		if len(a) > 0 {
			return t.makeDataclass(as[*class](a.atMostOne()), kw)
		}
		return newBuiltin("dataclass(cls, /)", func(t *thread, a args) value { return t.makeDataclass(as[*class](a[0]), kw) })
	})
	m.function("field(*, default?, default_factory?, init?, repr?, compare?)", func(t *thread, a args) value {
		if a.at(0) != nil && a.at(1) != nil {
			panic(valueError("cannot specify both default and default_factory"))
		}
		on := func(i int) bool { return t.truth(a.or(i, py.True)) }
		return &field{fallback: a.at(0), factory: a.at(1), inInit: on(2), shown: on(3), judged: on(4)}
	})
	for name, asDict := range map[string]bool{"asdict": true, "astuple": false} {
		m.function(name+"(obj)", func(t *thread, a args) value {
			recordOf(a[0])
			return t.unwrapRecords(a[0], asDict)
		})
	}
	m.variadic("replace", func(t *thread, a args, kw []keyword) value {
		for _, f := range recordOf(args{a.atMostOne()}.or(0, none)).fields {
			changed := slices.ContainsFunc(kw, func(k keyword) bool { return k.name == f.name })
			if !f.inInit && changed {
				panic(refusal("replacing a field that __init__ does not take"))
			} else if f.inInit && !changed {
				kw = append(kw, keyword{f.name, t.getAttr(a[0], f.name)})
			}
		}
		return t.callWith(classOf(a[0]), nil, kw)
	})
}
