package embedded

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

const keywords = "False None True and as assert async await break class continue def del elif else except finally for " +
	"from global if import in is lambda nonlocal not or pass raise return try while with yield"

func isFieldSeparator(r rune) bool { return r == ',' || pylib.Has(r, pylib.Space) }

func (t *thread) fieldsRepr(names []string, values []value) string {
	var out strings.Builder
	for i, name := range names {
		if i > 0 {
			out.WriteString(", ")
		}
		writeText(&out, name+"="+t.repr(values[i]))
	}
	return "(" + out.String() + ")"
}

// namedTupleClass returns a subclass of tuple whose items have names.
func namedTupleClass(name string, fields []string) *class {
	c := &class{name: name, ancestors: tupleClass.order(), fields: fields, lacks: "_field_defaults"}
	for i, field := range fields {
		c.getter(field, func(_ *thread, v value) value { return v.(*tuple).items[i] })
	}
	return c
}

func isMisplacedField(fields []string, defaults []value, i int) bool {
	followsDefault := i > 0 && defaults[i] == nil && defaults[i-1] != nil
	return fields[i][0] == '_' || slices.Contains(fields[:i], fields[i]) || followsDefault
}

// newNamedTuple is collections.namedtuple. defaults has an item, perhaps nil, for each field.
func newNamedTuple(name string, fields []string, defaults []value) *class {
	for i, field := range append(slices.Clip(fields), name) {
		badName := !pylib.IsIdentifier(field) || hasWord(keywords, field) || i > maxOperands
		if badName || i < len(fields) && isMisplacedField(fields, defaults, i) {
			panic(refusal("a named tuple with the name %s", pylib.Repr(field)))
		}
	}
	c := namedTupleClass(name, fields)
	c.user = true
	sig := &signature{name: name, qualified: name + ".__new__", names: prepended("_cls", fields), positional: len(fields) + 1}
	defaults = prepend(nil, defaults)
	c.construct = func(t *thread, _ *class, a args, kw []keyword) value {
		items := make([]value, len(sig.names))
		sig.bind(t, items, defaults, prepend(c, a), kw)
		return &tuple{cls: c, items: items[1:]}
	}
	names := newTuple(mapValues(fields, strValue)...)
	c.define("_fields", names)
	c.define("__match_args__", names)
	c.static("_make(iterable)", func(t *thread, a args) value {
		items := t.collect(a[0])
		if len(items) != len(fields) {
			panic(typeError("Expected %d arguments, got %d", len(fields), len(items)))
		}
		return &tuple{cls: c, items: items}
	})
	c.method("_asdict()", func(t *thread, a args) value {
		d := newDict()
		d.addPairs(t, builtinZip(t, args{names, a[0]}, nil))
		return d
	})
	c.variadicMethod("_replace", func(_ *thread, a args, kw []keyword) value {
		items := options(kw, fields...)
		for i, old := range as[*tuple](a.atMostOne()).items {
			items[i] = items.or(i, old)
		}
		return &tuple{cls: c, items: items}
	})
	return c
}

func prepended(first string, rest []string) []string { return append([]string{first}, rest...) }

func makeNamedTuple(t *thread, a args) value {
	var fields []string
	if text, ok := a[1].(*str); ok {
		fields = strings.FieldsFunc(text.s, isFieldSeparator)
	} else {
		for _, field := range t.collect(a[1]) {
			fields = append(fields, as[*str](field).s)
		}
	}
	var defaults []value
	if a.given(2) {
		defaults = t.collect(a[2])
	}
	if len(defaults) > len(fields) {
		panic(typeError("Got more default values than field names"))
	}
	return newNamedTuple(a.text(0), fields, append(make([]value, len(fields)-len(defaults)), defaults...))
}

// namedTupleFromBody makes the class for class X(NamedTuple).
func (t *thread) namedTupleFromBody(body *class) *class {
	c := newNamedTuple(body.name, body.fields, mapValues(body.fields, func(name string) value { return body.attrs[name] }))
	for name, v := range body.attrs {
		switch {
		case slices.Contains(c.fields, name):
		case isDunder(name) || c.attrs[name] != nil:
			panic(refusal("%s in a NamedTuple", name))
		default:
			c.define(name, v)
		}
	}
	return c
}
