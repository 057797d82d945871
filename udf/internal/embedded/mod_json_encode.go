package embedded

import (
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

type jsonEncoder struct {
	t      *thread
	out    strings.Builder
	quoted []byte
	// open holds the containers being written.
	open                []value
	level               int
	indent              *string
	comma, colon        string
	sortKeys, onlyASCII bool
	fallback            value
}

func init() {
	m, decoder := newModule("json"), newModule("json.decoder")
	jsonError.qualified = jsonError.name
	jsonError.construct = func(*thread, *class, args, []keyword) value { panic(refusal("raising JSONDecodeError")) }
	for _, name := range []string{"msg", "doc", "pos", "lineno", "colno"} {
		jsonError.getter(name, func(_ *thread, v value) value { return v.(*instance).attrs.field(name) })
	}
	m.classes(jsonError)
	decoder.classes(jsonError)
	m.attrs["decoder"] = decoder
	m.function("loads(s, *, parse_float?)", jsonLoads)
	m.function("dumps(obj, *, indent?, separators?, sort_keys?, ensure_ascii?, default?)", jsonDumps)
}

func jsonDumps(t *thread, a args) value {
	e := &jsonEncoder{t: t, comma: ", ", colon: ": ", sortKeys: a.flag(t, 3), onlyASCII: t.truth(a.or(4, py.True)), fallback: a.or(5, none)}
	if a.given(1) {
		indent, ok := a[1].(*str)
		if !ok {
			indent = newStr(must(pylib.Repeat(" ", int64(as[py.Int](a[1])))))
		}
		e.indent, e.comma = &indent.s, ","
	}
	if a.given(2) {
		separators := args(t.unpack(a[2], 2, -1))
		e.comma, e.colon = separators.text(0), separators.text(1)
	}
	e.write(a[0])
	return newStr(e.out.String())
}

// scalar spells None, a bool or a number.
func (e *jsonEncoder) scalar(v value) (text string, ok bool) {
	if _, ok := plain(v); !ok || isStr(v) {
		return "", false
	}
	if x, ok := v.(py.Float); ok {
		return string(pylib.AppendJSONFloat(nil, float64(x))), true
	}
	text = e.t.repr(v)
	switch text {
	case "None":
		return "null", true
	case "True", "False":
		return strings.ToLower(text), true
	}
	return text, true
}

func (e *jsonEncoder) write(v value) {
	if s, ok := v.(*str); ok {
		e.quote(s.s)
		return
	}
	if text, ok := e.scalar(v); ok {
		writeText(&e.out, text)
		return
	}
	if slices.Contains(e.open, v) {
		panic(valueError("Circular reference detected"))
	}
	e.t.enter()
	e.open = append(e.open, v)
	if items, ok := sequenceItems(v); ok {
		e.members("[]", items, e.write)
	} else if d, ok := v.(*dict); ok {
		pairs := newList(e.t.collect(d.iterate(1, entryPair)))
		if e.sortKeys {
			pairs.sort(e.t, none, false)
		}
		e.members("{}", pairs.items, e.pair)
	} else if e.fallback != none && !classOf(v).approximate {
		e.write(e.t.call(e.fallback, v))
	} else {
		panic(typeError("Object of type %s is not JSON serializable", classOf(v).shortName()))
	}
	e.open = e.open[:len(e.open)-1]
	e.t.leave()
}

func (e *jsonEncoder) members(brackets string, items []value, write func(value)) {
	e.out.WriteByte(brackets[0])
	e.level++
	for i, item := range items {
		if i > 0 {
			writeText(&e.out, e.comma)
		}
		e.newline()
		write(item)
	}
	if e.level--; len(items) > 0 {
		e.newline()
	}
	e.out.WriteByte(brackets[1])
}

func (e *jsonEncoder) newline() {
	if e.indent != nil {
		writeText(&e.out, "\n"+must(pylib.Repeat(*e.indent, int64(e.level))))
	}
}

func (e *jsonEncoder) pair(v value) {
	pair := v.(*tuple).items
	if key, ok := pair[0].(*str); ok {
		e.quote(key.s)
	} else if text, ok := e.scalar(pair[0]); ok {
		e.quote(text)
	} else {
		panic(typeError("keys must be str, int, float, bool or None, not %s", classOf(pair[0]).shortName()))
	}
	writeText(&e.out, e.colon)
	e.write(pair[1])
}

func (e *jsonEncoder) quote(s string) {
	checkBytes(e.out.Len() + len(s))
	e.t.tick()
	e.quoted = pylib.AppendJSONString(e.quoted[:0], s, e.onlyASCII)
	e.out.Write(e.quoted)
}
