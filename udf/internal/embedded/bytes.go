package embedded

import (
	"encoding/hex"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// byteString is bytes.
type byteString struct {
	opaque
	s string
}

var bytesClass = newClass("bytes", "maketrans translate expandtabs")

func newBytes(s string) *byteString {
	checkBytes(len(s))
	return &byteString{s: s}
}

func (b *byteString) class() *class       { return bytesClass }
func (b *byteString) repr(*thread) string { return pylib.BytesRepr(b.s) }
func (b *byteString) hash(*thread) int64  { return int64(hashText(b.s)) }
func (b *byteString) length(*thread) int  { return len(b.s) }

func (b *byteString) iter(*thread) *iterator {
	return iterateRange(0, 1, len(b.s), func(i int64) value { return py.Int(b.s[i]) })
}

func (b *byteString) contains(t *thread, item value) bool {
	if isInt(item) {
		return strings.IndexByte(b.s, t.byteValue(item, "byte must be in range(0, 256)")) >= 0
	}
	return strings.Contains(b.s, as[*byteString](item).s)
}

func (t *thread) byteValue(v value, complaint string) byte {
	n := t.clamped(v)
	if n < 0 || n > 255 {
		panic(valueError("%s", complaint))
	}
	return byte(n)
}

func (b *byteString) getItem(t *thread, key value) value {
	if part, ok := key.(*slice); ok {
		first, step, count := part.resolve(t, len(b.s))
		if step == 1 {
			return newBytes(b.s[first : first+count])
		}
		out := make([]byte, count)
		for i := range out {
			out[i] = b.s[first+i*step]
		}
		return newBytes(string(out))
	}
	return py.Int(b.s[t.position(key, len(b.s), "byte indices must be integers or slices, not %s", "index out of range")])
}

func (b *byteString) binary(t *thread, op operator, other value, reflected bool) value {
	switch right, isBytes := other.(*byteString); {
	case op == opAdd && isBytes:
		return newBytes(b.s + right.s)
	case op == opMod && !reflected:
		panic(refusal("%% on bytes"))
	case op == opMul:
		if n, ok := t.repeatCount(other); ok {
			return newBytes(must(pylib.Repeat(b.s, n)))
		}
	}
	return nil
}

func (b *byteString) compare(_ *thread, op operator, other value) value {
	if other, ok := other.(*byteString); ok {
		return ordered(op, b.s, other.s)
	}
	return nil
}

func makeBytes(t *thread, a args) value {
	if a.at(1) != nil || a.at(2) != nil {
		return newBytes(must(pylib.Encode(a.text(0), a.text(1), a.textOr(2, "strict"))))
	}
	switch source := a.or(0, py.Int(0)).(type) {
	case *str:
		panic(typeError("string argument without an encoding"))
	case py.Int:
		if source < 0 {
			panic(valueError("negative count"))
		}
		return newBytes(must(pylib.Repeat("\x00", int64(source))))
	case *byteString, *list, *tuple, *iterator, *rangeObject:
		var out []byte
		for item := range t.each(source) {
			out = append(out, t.byteValue(item, "bytes must be in range(0, 256)"))
			checkBytes(len(out))
		}
		return newBytes(string(out))
	}
	panic(refusal("bytes() of a %s", typeName(a[0])))
}

func init() {
	c := bytesClass
	c.constructor("bytes(source?, encoding?, errors?)", makeBytes)
	c.method("decode(encoding?, errors?)", func(_ *thread, a args) value {
		return newStr(must(pylib.Decode(a[0].(*byteString).s, a.textOr(1, "utf-8"), a.textOr(2, "strict"))))
	})
	c.method("hex()", func(_ *thread, a args) value { return newStr(hex.EncodeToString([]byte(a[0].(*byteString).s))) })
	c.static("fromhex(text, /)", func(_ *thread, a args) value {
		var out []byte
		for part := range strings.SplitSeq(a.text(0), " ") {
			out = must(hex.AppendDecode(out, []byte(part)))
		}
		return newBytes(string(out))
	})
	for name := range strings.FieldsSeq("center count endswith find index isascii join ljust partition removeprefix " +
		"removesuffix replace rfind rindex rjust rpartition startswith zfill") {
		c.variadicMethod(name, throughStr(name, false))
	}
	for name := range strings.FieldsSeq("capitalize isalnum isalpha isdigit islower isspace istitle isupper lower lstrip " +
		"rsplit rstrip split splitlines strip swapcase title upper") {
		c.variadicMethod(name, throughStr(name, true))
	}
}

// Bytes on which str's rules for case and space would differ hide, for the
// length of a call, among the characters for private use, which have neither.
const hiddenBytes = 0xe000

// throughStr runs a method of bytes as str's, on a character for each byte.
func throughStr(name string, classifies bool) func(*thread, args, []keyword) value {
	var toStr, toBytes func(v value) value
	toStr = func(v value) value {
		switch v := v.(type) {
		case *byteString:
			return newStr(strings.Map(func(r rune) rune {
				if classifies && isClassedOnlyInText(r, name) {
					return r + hiddenBytes
				}
				return r
			}, pylib.Latin1(v.s)))
		case *tuple:
			return newTuple(mapValues(v.items, func(item value) value { return toStr(as[*byteString](item)) })...)
		case *str:
			panic(refusal("a str as an argument of bytes.%s", name))
		}
		return v
	}
	toBytes = func(v value) value {
		switch v := v.(type) {
		case *str:
			out := make([]byte, 0, len(v.s))
			for _, r := range v.s {
				out = append(out, byte(r))
			}
			return newBytes(string(out))
		case *tuple:
			return newTuple(mapValues(v.items, toBytes)...)
		case *list:
			return newList(mapValues(v.items, toBytes))
		}
		return v
	}
	return func(t *thread, a args, kw []keyword) (result value) {
		if name == "join" && len(a) == 2 {
			a = args{a[0], newTuple(t.collect(as[object](a[1]))...)}
		}
		for i := range kw {
			kw[i].value = toStr(kw[i].value)
		}
		if t.catch(exceptionClass, func() { result = t.callMethod(name, mapValues(a, toStr), kw) }) != nil {
			panic(refusal("the error of bytes.%s", name))
		}
		return toBytes(result)
	}
}

// isClassedOnlyInText reports whether a method of str may take r for a letter, a space or a line's end where that of bytes does not.
func isClassedOnlyInText(r rune, method string) bool {
	if r == '\v' || r == '\f' {
		return method == "splitlines"
	}
	return r > 0x7f || r >= 0x1c && r <= 0x1f
}
