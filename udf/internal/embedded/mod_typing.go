package embedded

import (
	"strings"

	"github.com/go-python/gpython/py"
)

// hint is a type hint that was evaluated, as in an alias. It can be combined and
// subscripted, and a union of classes serves isinstance; nothing else is modelled.
type hint struct {
	opaque
	union []value
}

var (
	hintClass = &class{name: "type hint", approximate: true}
	// The two bases that change what a class statement makes.
	namedTupleBase, typedDictBase value = &hint{}, &hint{}
)

func (h *hint) class() *class                          { return hintClass }
func (h *hint) getItem(*thread, value) value           { return &hint{} }
func (h *hint) compare(*thread, operator, value) value { panic(refusal("comparing type hints")) }
func (h *hint) call(*thread, args, []keyword) value    { panic(refusal("calling a type hint")) }

func (h *hint) binary(_ *thread, op operator, other value, _ bool) value { return unite(h, op, other) }

// unite is a | b for classes and hints.
func unite(a value, op operator, b value) value {
	if b == none {
		b = noneClass
	}
	if op != opOr || !isInstance(b, typeClass) && classOf(b) != hintClass {
		return nil
	}
	return &hint{union: []value{a, b}}
}

func init() {
	typing, abc := newModule("typing"), newModule("collections.abc")
	for name := range strings.FieldsSeq("Callable Collection Container Generator Hashable Iterable Iterator Mapping " +
		"MutableMapping MutableSequence MutableSet Sequence Set Sized") {
		typing.attrs[name], abc.attrs[name] = &hint{}, &hint{}
	}
	for name := range strings.FieldsSeq("AbstractSet Annotated Any AnyStr ClassVar Counter DefaultDict Deque Dict Final FrozenSet " +
		"List Literal Match NoReturn Optional OrderedDict Pattern Self Tuple Type TypeAlias Union") {
		typing.attrs[name] = &hint{}
	}
	typing.attrs["NamedTuple"], typing.attrs["TypedDict"] = namedTupleBase, typedDictBase
	typing.attrs["TYPE_CHECKING"] = py.False
	typing.variadic("TypeVar", func(*thread, args, []keyword) value { return &hint{} })
	typing.function("cast(typ, val)", func(_ *thread, a args) value { return a[1] })
	typing.function("final(f)", func(_ *thread, a args) value { return a[0] })
	newModule("__future__").attrs["annotations"] = &hint{}
}
