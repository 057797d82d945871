package embedded

import (
	"maps"
	"slices"

	"github.com/go-python/gpython/py"
)

type match struct {
	opaque
	pattern *pattern
	text    *str
	spans   []int
	last    int
}

var matchClass = newClass("re.Match", "pos endpos regs")

func (m *match) class() *class { return matchClass }

// span returns the byte offsets of the group with a number or a name.
func (m *match) span(t *thread, group value) []int {
	i := int64(-1)
	if name, ok := group.(*str); ok && m.pattern.Names[name.s] > 0 {
		i = int64(m.pattern.Names[name.s])
	} else if isInt(group) {
		i = t.clamped(group)
	} else if !ok && group != none {
		panic(refusal("a %s as the name of a group", typeName(group)))
	}
	if i < 0 || i > int64(m.pattern.Groups) {
		panic(indexError("no such group"))
	}
	return m.spans[2*i:]
}

func (m *match) getItem(t *thread, group value) value {
	return spanText(m.text.s, m.span(t, group), none)
}

func init() {
	c := matchClass
	c.method("group(...)", func(t *thread, a args) value {
		m := a[0].(*match)
		if len(a) <= 2 {
			return m.getItem(t, a.or(1, py.Int(0)))
		}
		return newTuple(mapValues(a[1:], func(group value) value { return m.getItem(t, group) })...)
	})
	c.method("groups(default?)", func(_ *thread, a args) value {
		m := a[0].(*match)
		spans := slices.Collect(slices.Chunk(m.spans[2:], 2))
		return newTuple(mapValues(spans, func(span []int) value { return spanText(m.text.s, span, a.or(1, none)) })...)
	})
	c.method("groupdict(default?)", func(t *thread, a args) value {
		m, groups := a[0].(*match), newDict()
		numbers := m.pattern.Names
		for _, name := range slices.SortedFunc(maps.Keys(numbers), func(a, b string) int { return numbers[a] - numbers[b] }) {
			groups.setField(t, name, spanText(m.text.s, m.spans[2*numbers[name]:], a.or(1, none)))
		}
		return groups
	})
	edge := func(t *thread, a args, side int) value {
		m := a[0].(*match)
		return py.Int(m.text.position(m.span(t, a.or(1, py.Int(0)))[side]))
	}
	c.method("start(group?, /)", func(t *thread, a args) value { return edge(t, a, 0) })
	c.method("end(group?, /)", func(t *thread, a args) value { return edge(t, a, 1) })
	c.method("span(group?, /)", func(t *thread, a args) value { return newTuple(edge(t, a, 0), edge(t, a, 1)) })
	c.method("expand(template)", func(_ *thread, a args) value {
		m := a[0].(*match)
		return newStr(string(must(must(m.pattern.ParseReplacement(a.text(1))).Append(nil, m.text.s, m.spans))))
	})
	c.getter("string", func(_ *thread, v value) value { return v.(*match).text })
	c.getter("re", func(_ *thread, v value) value { return v.(*match).pattern })
	c.getter("lastindex", func(_ *thread, v value) value {
		if last := v.(*match).last; last >= 0 {
			return py.Int(last)
		}
		return none
	})
	c.getter("lastgroup", func(_ *thread, v value) value {
		for name, i := range v.(*match).pattern.Names {
			if i == v.(*match).last {
				return newStr(name)
			}
		}
		return none
	})
}
