package embedded

import (
	"slices"
	"strings"

	"github.com/go-python/gpython/py"
)

var abstractBase = newClass("ABC", "_abc_impl")

const abstractMark = "__isabstractmethod__"

func isAbstract(attr value) bool {
	switch attr := attr.(type) {
	case *function:
		return attr.attrs.field(abstractMark) != nil
	case *wrappedMethod:
		return isAbstract(attr.fn)
	case *property:
		return isAbstract(attr.get) || isAbstract(attr.set)
	}
	return false
}

// abstractMethods lists what a subclass of ABC has yet to define.
func (c *class) abstractMethods() (names []string) {
	for _, ancestor := range c.order() {
		for name := range ancestor.attrs {
			if ancestor.isSubclass(abstractBase) && isAbstract(c.lookup(name)) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (c *class) checkConcrete() {
	if n := len(c.abstract); n > 0 {
		panic(typeError("Can't instantiate abstract class %s with abstract method%s %s", c.name, plural(n), strings.Join(c.abstract, ", ")))
	}
}

func init() {
	c := abstractBase
	c.qualified, c.slots = c.name, []string{}
	c.meta = &class{name: "ABCMeta", ancestors: typeClass.order(), approximate: true}
	m := newModule("abc")
	m.classes(c)
	m.function("abstractmethod(funcobj)", func(t *thread, a args) value {
		as[*function](a[0]).attrs.setField(t, abstractMark, py.True)
		return a[0]
	})
}
