package compiled

import (
	"slices"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// A value is a type with the IR words that hold it. Tuples and unions are just their words
// side by side, and reach memory only when a container stores them.

// value is a Python value as the compiler knows it. It never changes.
type value struct {
	t     *typ
	word  *ir.Value // the value itself, or a union's tag
	items []*value  // one for each of t.items
	// wider is the same value from before a test ruled out some of its types.
	wider *value
}

var (
	never   = &value{t: plainTypes[kNever]}
	unbound = &value{t: plainTypes[kUnbound]}
	none    = &value{t: plainTypes[kNone]}
)

func plain(k kind, word *ir.Value) *value { return &value{t: plainTypes[k], word: word} }
func integer(n int64) *value              { return plain(kInt, ir.I(n)) }
func boolean(b bool) *value               { return plain(kBool, ir.Bool(b)) }

func record(k kind, items ...*value) *value {
	return &value{t: &typ{kind: k, items: mapped(items, func(v *value) *typ { return v.t })}, items: items}
}

// fleeting wraps a compile-time object that refers to values of the current pass.
func fleeting(object any) *value { return &value{t: &typ{kind: kStatic, static: object}} }

// static wraps a compile-time object that is the same in every pass.
func (c *compiler) static(object any) *value {
	if c.statics[object] == nil {
		c.statics[object] = &value{t: &typ{kind: kStatic, static: object, id: len(c.statics) + 1}}
	}
	return c.statics[object]
}

func (v *value) kind() kind { return v.t.kind }

func (v *value) words() []*ir.Value {
	var words []*ir.Value
	if v.word != nil {
		words = append(words, v.word)
	}
	for _, item := range v.items {
		words = append(words, item.words()...)
	}
	return words
}

func (v *value) isConst() bool {
	return !slices.ContainsFunc(v.words(), func(w *ir.Value) bool { return !w.IsConst() })
}

func (v *value) constInt() (int64, bool) {
	if !v.kind().isInteger() || !v.word.IsConst() {
		return 0, false
	}
	return v.word.Imm, true
}

// narrows reports whether v is w, perhaps with fewer types.
func (v *value) narrows(w *value) bool {
	for v != nil && v != w {
		v = v.wider
	}
	return v != nil
}

// assemble is the reverse of [value.words].
func assemble(t *typ, words []*ir.Value) *value {
	var take func(*typ) *value
	take = func(t *typ) *value {
		v := &value{t: t}
		if t.kind.isWord() || t.kind == kUnion {
			v.word, words = words[0], words[1:]
		}
		v.items = mapped(t.items, take)
		return v
	}
	return take(t)
}

func zero(t *typ) *value {
	return assemble(t, mapped(t.words(), func(w *ir.Value) *ir.Value { return &ir.Value{Op: ir.Const, Type: w.Type} }))
}

// convert gives v the type t, which must hold it. Only characters need code.
func (c *compiler) convert(v *value, t *typ) *value {
	switch {
	case v.t == t:
		return v
	case c.b.Dead || v.kind() == kNever || t.kind == kOpaque:
		return zero(t)
	case t.kind == kUnion:
		u, given := zero(t), v.items
		if u.word = v.word; v.kind() != kUnion {
			u.word, given = ir.I(v.t.lasting().tag()), []*value{v}
		}
		for _, alt := range given {
			i := slices.IndexFunc(t.items, func(a *typ) bool { return a.tag() == alt.t.lasting().tag() })
			u.items[i] = c.convert(alt, t.items[i])
		}
		return u
	case v.kind() == kChar && t.kind == kStr:
		if word := c.runtime("_char_text", v).word; word != nil {
			return plain(kStr, word)
		}
		return zero(t)
	}
	u := &value{t: t, word: v.word}
	for i, item := range v.items {
		u.items = append(u.items, c.convert(item, t.items[i]))
	}
	return u
}

// asText turns a character into a str, and leaves any other value alone.
func (c *compiler) asText(v *value) *value {
	if v.kind() == kChar {
		return c.convert(v, plainTypes[kStr])
	}
	return v
}

// asChar turns a constant str of one character into that character.
func (c *compiler) asChar(v *value) *value {
	if s, ok := c.constText(v); ok && utf8.RuneCountInString(s) == 1 {
		return plain(kChar, ir.I(int64([]rune(s)[0])))
	}
	return v
}

func (c *compiler) asFloat(v *value) *ir.Value {
	if v.kind() == kFloat {
		return v.word
	}
	return c.b.Unary(ir.ToFloat, v.word)
}

// constant places text among the program's constants.
func (c *compiler) constant(k kind, s string) *value {
	addr, ok := c.interned[s]
	if !ok {
		addr = c.layout.constants + int64(len(c.data))
		c.interned[s], c.data = addr, append(c.data, s...)
	}
	return plain(k, ir.I(textWord(addr, len(s), k == kStr && !pylib.IsASCII(s))))
}

func (c *compiler) text(s string) *value { return c.constant(kStr, s) }

// constText returns a str that is known at compile time.
func (c *compiler) constText(v *value) (string, bool) {
	switch {
	case !v.kind().isText() || !v.word.IsConst():
		return "", false
	case v.kind() == kChar:
		return string(rune(v.word.Imm)), true
	}
	addr, size := textSpan(v.word.Imm)
	if size == 0 {
		return "", true
	}
	return string(c.data[addr-c.layout.constants:][:size]), true
}

func (c *compiler) load(t *typ, addr *ir.Value) *value {
	if t.kind == kNever {
		return c.bail("a read from an empty container")
	}
	words := t.words()
	for i, like := range words {
		words[i] = c.b.Load(ir.Load64, like.Type, addr, int64(i)*wordSize)
		words[i].Lo, words[i].Hi = like.Lo, like.Hi
	}
	return assemble(t, words)
}

func (c *compiler) store(addr *ir.Value, v *value) {
	for i, w := range v.words() {
		c.b.Store(ir.Store64, addr, int64(i)*wordSize, w)
	}
}

// kept is a value that is computed once and read by every row. Its constant
// words stay constants; the others are at addr.
type kept struct {
	*value
	addr int64
}

func (c *compiler) keep(v *value) kept {
	k := kept{v, c.nextKept}
	if !v.isConst() {
		if c.nextKept += v.t.size(); c.nextKept > keptEnd {
			c.decline("too many constants")
		}
		c.store(ir.I(k.addr), v)
	}
	return k
}

func (c *compiler) recall(k kept) *value {
	if k.isConst() {
		return k.value
	}
	words := c.load(k.t, ir.I(k.addr)).words()
	for i, w := range k.words() {
		if w.IsConst() {
			words[i] = w
		}
	}
	return assemble(k.t, words)
}
