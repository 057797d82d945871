package embedded

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// str is text. It learns its length and its hash when they are first needed, so
// one that threads share must come from sharedStr.
type str struct {
	opaque
	s      string
	count  int32 // code points; 0 if not known
	hashed uint32
	long   *longText
}

// longText keeps loops over a long text linear.
type longText struct {
	// starts holds the byte position of each code point, if the text is not ASCII.
	starts []int32
	// buffer holds the text and any that were made by adding to it, with room for more.
	buffer *[]byte
}

const shortText = 64

var (
	strClass = newClass("str", "")
	hashSeed = maphash.MakeSeed()
	emptyStr = sharedStr("")
	// asciiStrs spares an allocation for each character of a loop.
	asciiStrs = func() (all [utf8.RuneSelf]*str) {
		for c := range all {
			all[c] = sharedStr(string(rune(c)))
		}
		return all
	}()
)

func newStr(s string) *str {
	switch len(s) {
	case 0:
		return emptyStr
	case 1:
		return asciiStrs[s[0]&0x7f]
	}
	checkBytes(len(s))
	return &str{s: s}
}

func sharedStr(text string) *str {
	s := &str{s: text, count: int32(pylib.Len(text)), hashed: hashText(text)}
	s.offset(0)
	return s
}

func strValue(s string) value { return newStr(s) }

func isStr(v value) bool {
	_, ok := v.(*str)
	return ok
}

func hashText(s string) uint32 { return max(uint32(maphash.String(hashSeed, s)), 1) }

func (s *str) class() *class       { return strClass }
func (s *str) repr(*thread) string { return pylib.Repr(s.s) }
func (s *str) str(*thread) string  { return s.s }

func (s *str) hash(*thread) int64 {
	if s.hashed == 0 {
		s.hashed = hashText(s.s)
	}
	return int64(s.hashed)
}

func (s *str) length(*thread) int {
	if s.count == 0 && s.s != "" {
		s.count = int32(pylib.Len(s.s))
	}
	return int(s.count)
}

// offset returns the byte position of code point i, which may be the length.
func (s *str) offset(i int) int {
	switch {
	case s.length(nil) == len(s.s):
		return i
	case len(s.s) < shortText:
		return pylib.Offset(s.s, i)
	}
	return int(s.starts()[i])
}

func (s *str) starts() []int32 {
	if s.long == nil {
		s.long = new(longText)
	}
	if s.long.starts == nil {
		starts := make([]int32, 0, s.count+1)
		for at := range s.s {
			starts = append(starts, int32(at))
		}
		s.long.starts = append(starts, int32(len(s.s)))
	}
	return s.long.starts
}

// position is the inverse of offset.
func (s *str) position(offset int) int {
	switch {
	case offset < 0 || s.length(nil) == len(s.s):
		return offset
	case offset < shortText:
		return pylib.Len(s.s[:offset])
	}
	i, _ := slices.BinarySearch(s.starts(), int32(offset))
	return i
}

// window returns the bytes that find, count, startswith and their kin look at.
// If ok is false, not even the empty string is found.
func (s *str) window(t *thread, start, end value) (from, to int, ok bool) {
	low, high := t.bound(start, 0), t.bound(end, pylib.End)
	if low == 0 && high >= int64(len(s.s)) {
		return 0, len(s.s), true
	}
	n := int64(s.length(t))
	if low < 0 {
		low = max(low+n, 0)
	}
	if high < 0 {
		high = max(high+n, 0)
	}
	if high = min(high, n); low > high {
		return 0, 0, false
	}
	return s.offset(int(low)), s.offset(int(high)), true
}

// plus adds to a long text in place, unless that was done before, so that s += c in a loop is linear.
func (s *str) plus(right *str) *str {
	checkBytes(len(s.s) + len(right.s))
	if len(s.s) < 4*shortText {
		return newStr(s.s + right.s)
	}
	var buffer *[]byte
	if s.long != nil {
		buffer = s.long.buffer
	}
	if buffer == nil || len(*buffer) != len(s.s) {
		buffer = new(append(make([]byte, 0, len(s.s)+len(right.s)), s.s...))
	}
	*buffer = append(*buffer, right.s...)
	sum := &str{s: unsafe.String(unsafe.SliceData(*buffer), len(*buffer)), long: &longText{buffer: buffer}}
	if s.count > 0 {
		sum.count = s.count + int32(right.length(nil))
	}
	return sum
}

func (s *str) iter(*thread) *iterator {
	rest := s.s
	return newIterator(func() value {
		if rest == "" {
			return nil
		}
		_, size := utf8.DecodeRuneInString(rest)
		char := newStr(rest[:size])
		rest = rest[size:]
		return char
	})
}

func (s *str) contains(_ *thread, item value) bool {
	sub, ok := item.(*str)
	if !ok {
		panic(typeError("'in <string>' requires string as left operand, not %s", shownType(item)))
	}
	return strings.Contains(s.s, sub.s)
}

func (s *str) getItem(t *thread, key value) value {
	if part, ok := key.(*slice); ok {
		first, step, count := part.resolve(t, s.length(t))
		if step == 1 {
			return newStr(s.s[s.offset(first):s.offset(first+count)])
		}
		out := make([]byte, 0, count)
		for i := range count {
			out = append(out, s.s[s.offset(first+i*step):s.offset(first+i*step+1)]...)
		}
		return newStr(string(out))
	}
	i := t.position(key, s.length(t), "string indices must be integers, not '%s'", "string index out of range")
	return newStr(s.s[s.offset(i):s.offset(i+1)])
}

func (s *str) binary(t *thread, op operator, other value, reflected bool) value {
	switch right, isText := other.(*str); {
	case op == opAdd && isText:
		return s.plus(right)
	case op == opMod && !reflected:
		return newStr(t.percent(s.s, other))
	case op == opMul:
		if n, ok := t.repeatCount(other); ok {
			return newStr(must(pylib.Repeat(s.s, n)))
		}
	}
	return nil
}

func joinStrs(separator string, parts []value) value {
	size := len(separator) * max(len(parts)-1, 0)
	for i, part := range parts {
		s, ok := part.(*str)
		if !ok {
			panic(typeError("sequence item %d: expected str instance, %s found", i, shownType(part)))
		}
		size += len(s.s)
	}
	if len(parts) == 1 {
		return parts[0]
	}
	checkBytes(size)
	var out strings.Builder
	out.Grow(size)
	for i, part := range parts {
		if i > 0 {
			out.WriteString(separator)
		}
		out.WriteString(part.(*str).s)
	}
	return newStr(out.String())
}

func makeStr(t *thread, a args) value {
	switch {
	case a.at(1) != nil || a.at(2) != nil:
		return newStr(must(pylib.Decode(as[*byteString](a[0]).s, a.textOr(1, "utf-8"), a.textOr(2, "strict"))))
	case len(a) == 0:
		return emptyStr
	case isStr(a[0]):
		return a[0]
	}
	return newStr(t.str(a[0]))
}

func makeTranslation(t *thread, a args) value {
	table := newDict()
	if len(a) == 1 {
		for key, v := range as[*dict](a[0]).all {
			if s, ok := key.(*str); ok && s.length(t) == 1 {
				key = py.Int(must(pylib.Ord(s.s)))
			}
			table.set(t, as[py.Int](key), v)
		}
		return table
	}
	from, to := []rune(a.text(0)), []rune(a.text(1))
	if len(from) != len(to) {
		panic(valueError("the first two maketrans arguments must have equal length"))
	}
	for i, r := range from {
		table.set(t, py.Int(r), py.Int(to[i]))
	}
	for _, r := range a.textOr(2, "") {
		table.set(t, py.Int(r), none)
	}
	return table
}

func strTranslate(t *thread, a args) value {
	table := as[*dict](a[1])
	if table.class() != dictClass {
		panic(refusal("translate with a %s", typeName(table)))
	}
	var out strings.Builder
	for _, r := range a.text(0) {
		t.tick()
		switch v := table.get(t, py.Int(r)).(type) {
		case nil:
			out.WriteRune(r)
		case py.NoneType:
		case *str:
			writeText(&out, v.s)
		default:
			code := as[py.Int](v)
			if code < 0 || code > utf8.MaxRune {
				panic(valueError("character mapping must be in range(0x110000)"))
			}
			out.WriteString(must(pylib.Chr(int64(code))))
		}
	}
	return newStr(out.String())
}
