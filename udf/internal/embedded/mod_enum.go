package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"
)

var (
	enumClass = newClass("Enum", "_name_ _value_ _member_map_ _member_names_ _value2member_map_ _missing_")
	// autoValue is the result of enum.auto.
	autoValue value = &singleton{cls: &class{name: "auto", approximate: true}}
)

// enumeration holds the members of a subclass of Enum.
type enumeration struct {
	// members leaves out aliases, which byName has.
	members []value
	byName  dict
}

// makeEnum turns the plain values in a class's body into its members.
func (t *thread) makeEnum(c *class) {
	if len(c.ancestors) != 2 || c.attrs["__init__"] != nil || c.intercepts {
		panic(refusal("an Enum with mixins, __init__ or __getattr__"))
	}
	c.enum = &enumeration{}
	last := py.Int(0)
	for _, name := range c.defined {
		v := c.attrs[name]
		switch v.(type) {
		case *function, *property, *wrappedMethod:
			if name[0] != '_' || isDunder(name) {
				continue
			}
		}
		reserved := name[0] == '_' || name == "name" || name == "value" || c.enum.byName.field(name) != nil
		if reserved || isCallable(v) || v == autoValue && last < 0 {
			panic(refusal("the member %s of an Enum", name))
		}
		if v == autoValue {
			v = last + 1
		}
		if n, ok := v.(py.Int); ok && last >= 0 && n > last && n < 1<<62 {
			last = n
		} else {
			last = -1 // auto() after this is not modelled
		}
		member := c.enum.find(t, v)
		if member == nil {
			fresh := &instance{cls: c}
			fresh.attrs.update(t, nil, []keyword{{"_value_", v}, {"_name_", newStr(name)}})
			member, c.enum.members = fresh, append(c.enum.members, fresh)
		}
		c.enum.byName.setField(t, name, member)
		c.attrs[name] = member
	}
	c.construct = func(t *thread, _ *class, a args, kw []keyword) value {
		switch {
		case len(a) != 1 || kw != nil:
			panic(refusal("this call of an Enum"))
		case classOf(a[0]) == c:
			return a[0]
		}
		if member := c.enum.find(t, a[0]); member != nil {
			return member
		}
		panic(valueError("%s is not a valid %s", t.repr(a[0]), c.qualified))
	}
}

func (e *enumeration) find(t *thread, v value) value {
	if i := slices.IndexFunc(e.members, func(member value) bool { return t.equal(memberPart(member, "_value_"), v) }); i >= 0 {
		return e.members[i]
	}
	return nil
}

func memberPart(member value, part string) value { return member.(*instance).attrs.field(part) }

// Only the class of an Enum is a collection; any class is true.

func (c *class) truth(*thread) bool { return true }

func (c *class) iter(*thread) *iterator {
	if c.enum == nil {
		return nil
	}
	return iterateItems(&c.enum.members)
}

func (c *class) length(*thread) int {
	if c.enum == nil {
		panic(typeError("object of type '%s' has no len()", shownType(c)))
	}
	return len(c.enum.members)
}

func (c *class) contains(t *thread, item value) bool {
	if c.enum != nil && !isInstance(item, enumClass) {
		panic(refusal("looking for a %s in an Enum", typeName(item)))
	}
	return t.search(c, item)
}

func init() {
	c := enumClass
	c.qualified, c.meta = c.name, &class{name: "EnumType", ancestors: typeClass.order(), approximate: true}
	m := newModule("enum")
	m.classes(c)
	m.function("auto()", func(*thread, args) value { return autoValue })
	for _, part := range []string{"name", "value"} {
		c.getter(part, func(_ *thread, v value) value { return memberPart(v, "_"+part+"_") })
	}
	label := func(t *thread, v value) string { return typeName(v) + "." + t.str(memberPart(v, "_name_")) }
	c.method("__str__()", func(t *thread, a args) value { return newStr(label(t, a[0])) })
	c.method("__format__(spec)", func(t *thread, a args) value { return newStr(t.format(newStr(t.str(a[0])), a.text(1))) })
	c.method("__repr__()", func(t *thread, a args) value {
		return newStr("<" + label(t, a[0]) + ": " + t.repr(memberPart(a[0], "_value_")) + ">")
	})
}
