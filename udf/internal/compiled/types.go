package compiled

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// Types are finer than Python's, since they fix a layout: a character is not a str, and a
// tuple of known length is not one of any. They only ever widen, which is why the passes end.

// kind is the family of a type. The runtime names its functions after kinds.
type kind uint8

const (
	kNever   kind = iota // no value at all: the code cannot be reached
	kUnbound             // a variable before its first assignment
	kNone
	kStatic // known at compile time: a function, a module, a pattern, a generator
	kOpaque // a value that compiled code cannot hold; reading it declines the function

	// These take one word.
	kBool
	kInt
	kFloat
	kChar // a str of one character, held as its code point
	kStr  // see [textWord]
	kBytes
	kDate     // days since 1970
	kDatetime // naive, in microseconds since 1970
	kInstant  // a datetime in UTC
	kDelta    // microseconds
	kList     // containers are the address of a header
	kSeq      // a tuple whose length is not known at compile time
	kSet
	kFrozenset
	kDict
	kCounter

	// These are records of other values.
	kTuple
	kRange
	kMatch
	kWeek // what isocalendar returns
	kKeys
	kValues
	kItems
	kDefaultdict
	kHash   // an object of hashlib or hmac
	kStruct // a dict that a struct column gives: its keys are constants, and it cannot change

	kUnion // a tag, then a place for each alternative
)

var kindNames = strings.Fields(`never unbound none static opaque bool int float char str bytes date datetime instant
	timedelta list seq set frozenset dict counter tuple range match week keys values items defaultdict hash struct union`)

func (k kind) String() string { return kindNames[k] }

func kindNamed(name string) kind { return kind(slices.Index(kindNames, name)) }

func (k kind) isWord() bool      { return k >= kBool && k <= kCounter }
func (k kind) isNumber() bool    { return k >= kBool && k <= kFloat }
func (k kind) isInteger() bool   { return k == kBool || k == kInt }
func (k kind) isText() bool      { return k == kChar || k == kStr }
func (k kind) isTime() bool      { return k >= kDate && k <= kDelta }
func (k kind) isContainer() bool { return k >= kList && k <= kCounter }

// inherits gives the kind whose runtime functions serve where a kind has none of its own.
var inherits = map[kind]kind{
	kBool: kInt, kChar: kStr, kTuple: kSeq, kSeq: kList, kFrozenset: kSet, kCounter: kDict, kDefaultdict: kDict,
}

// typ is a type. Only its box ever changes.
type typ struct {
	kind   kind
	items  []*typ // a record's members, or a union's alternatives in order of tag
	box    *box
	static any // a kStatic's value, a kStruct's keys, or why a value is kOpaque
	id     int // tells apart structs, and the statics that outlive a pass; 0 for the others
}

var plainTypes = func() (types [kList]*typ) {
	for k := range types {
		types[k] = &typ{kind: kind(k)}
	}
	return types
}()

func opaque(why string) *typ { return &typ{kind: kOpaque, static: why} }

// box holds what a container stores. Containers that meet in one variable must
// share a layout, so their boxes are merged. A box widens as stores are found.
type box struct {
	merged    *box
	key, item *typ
	// fields are the constant text keys stored in a dict, which name a struct result's members.
	fields []field
}

type field struct {
	name string
	t    *typ
}

func newBox() *box { return &box{key: plainTypes[kNever], item: plainTypes[kNever]} }

func (b *box) root() *box {
	for b.merged != nil {
		b = b.merged
	}
	return b
}

// tag identifies a type among a union's alternatives. It is the same in every
// union, so widening a union needs no code.
func (t *typ) tag() int64 {
	switch t.kind {
	case kChar:
		return int64(kStr)
	case kTuple:
		return 1<<8 + int64(len(t.items))
	case kStatic, kStruct:
		return 1<<24 + int64(t.id)
	}
	return int64(t.kind)
}

func (t *typ) alternatives() []*typ {
	switch t.kind {
	case kNever:
		return nil
	case kUnion:
		return t.items
	}
	return []*typ{t}
}

func unionOf(alternatives []*typ) *typ {
	switch len(alternatives) {
	case 0:
		return plainTypes[kNever]
	case 1:
		return alternatives[0]
	}
	return &typ{kind: kUnion, items: alternatives}
}

func (t *typ) equal(u *typ) bool {
	if t.kind != u.kind || t.id != u.id {
		return false
	}
	sameBox := t.box == nil || t.box.root() == u.box.root()
	return t == u || sameBox && slices.EqualFunc(t.items, u.items, (*typ).equal)
}

// has reports whether t or any part of it, other than what containers store, passes the test.
func (t *typ) has(test func(*typ) bool) bool {
	return test(t) || slices.ContainsFunc(t.items, func(u *typ) bool { return u.has(test) })
}

func (t *typ) isFleeting() bool { return t.kind == kStatic && t.id == 0 }

// lasting returns t without the statics that belong to one place in one pass.
func (t *typ) lasting() *typ {
	if !t.has((*typ).isFleeting) {
		return t
	}
	if t.kind == kStatic {
		return opaque("a function or an iterator that is stored, or chosen at run time")
	}
	u := *t
	u.items = mapped(t.items, (*typ).lasting)
	return &u
}

// boxes adds to found every box that a value of the type can reach.
func (t *typ) boxes(found map[*box]bool) {
	for _, item := range t.items {
		item.boxes(found)
	}
	if t.box != nil && !found[t.box.root()] {
		b := t.box.root()
		found[b] = true
		b.key.boxes(found)
		b.item.boxes(found)
	}
}

// holdsItself reports whether t is a container whose items may be of its own type, as those of JSON are.
func (t *typ) holdsItself() bool {
	if t.box == nil {
		return false
	}
	within := map[*box]bool{}
	t.box.root().item.boxes(within)
	return within[t.box.root()]
}

// words describes each machine word of a value, as a fresh parameter.
func (t *typ) words() []*ir.Value {
	var words []*ir.Value
	if t.kind.isWord() || t.kind == kUnion {
		w := ir.NewParam(ir.Int)
		switch {
		case t.kind == kFloat:
			w.Type = ir.Float
		case t.kind == kBool:
			w.Lo, w.Hi = 0, 1
		case t.kind == kChar:
			w.Lo, w.Hi = 0, 0x10FFFF
		case t.kind == kStr || t.kind == kBytes:
			w.Lo = 0
		case t.kind.isContainer():
			w.Lo, w.Hi = 0, math.MaxUint32
		}
		words = append(words, w)
	}
	for _, item := range t.items {
		words = append(words, item.words()...)
	}
	return words
}

// size is the bytes that a value takes in memory.
func (t *typ) size() int64 {
	var n int64
	if t.kind.isWord() || t.kind == kUnion {
		n = wordSize
	}
	for _, item := range t.items {
		n += item.size()
	}
	return n
}

// signature is text that equal types share.
func (t *typ) signature() string {
	text := fmt.Sprint(t.kind, t.id, mapped(t.items, (*typ).signature))
	if t.box != nil {
		text += fmt.Sprintf("%p", t.box.root())
	}
	return text
}

// String gives Python's name for the type.
func (t *typ) String() string {
	switch t.kind {
	case kNone:
		return "None"
	case kChar:
		return "str"
	case kSeq:
		return "tuple"
	case kInstant:
		return "datetime with a zone"
	case kStatic:
		return "a function or an iterator"
	case kUnion:
		return strings.Join(mapped(t.items, (*typ).String), " or ")
	}
	return t.kind.String()
}

// maxTypeParts stops a type that grows with each turn of a loop, as in t = (t, 1).
const maxTypeParts = 2000

// unite returns the narrowest type that holds the values of both.
func (c *compiler) unite(t, u *typ) *typ {
	if t == u {
		return t
	}
	all := slices.Clone(t.lasting().alternatives())
	for _, alt := range u.lasting().alternatives() {
		i, found := slices.BinarySearchFunc(all, alt.tag(), func(a *typ, tag int64) int { return int(a.tag() - tag) })
		if found {
			all[i] = c.uniteAlike(all[i], alt)
		} else {
			all = slices.Insert(all, i, alt)
		}
	}
	parts := 0
	united := unionOf(all)
	if united.has(func(*typ) bool { parts++; return parts > maxTypeParts }) {
		c.decline("a value whose type keeps growing")
	}
	return united
}

func (c *compiler) uniteAlike(t, u *typ) *typ {
	switch {
	case t.kind != u.kind:
		return plainTypes[kStr]
	case t.box != nil:
		c.merge(t.box.root(), u.box.root())
	case len(t.items) > 0:
		items := make([]*typ, len(t.items))
		for i := range items {
			items[i] = c.unite(t.items[i], u.items[i])
		}
		return &typ{kind: t.kind, items: items, static: t.static, id: t.id}
	}
	return t
}

func (c *compiler) merge(a, b *box) {
	if a == b {
		return
	}
	b.merged, c.learned = a, true
	c.widen(&a.root().key, b.key)
	c.widen(&a.root().item, b.item)
	for _, f := range b.fields {
		c.addField(a.root(), f.name, f.t)
	}
}

// widen makes a remembered type hold t too. Code made with the narrower type is
// wrong, so a change calls for another pass.
func (c *compiler) widen(remembered **typ, t *typ) {
	if wider := c.unite(*remembered, t.lasting()); !wider.equal(*remembered) {
		*remembered, c.learned = wider, true
	}
}

func (c *compiler) addField(b *box, name string, t *typ) {
	i := slices.IndexFunc(b.fields, func(f field) bool { return f.name == name })
	if i < 0 {
		i, b.fields = len(b.fields), append(b.fields, field{name, plainTypes[kNever]})
	}
	c.widen(&b.fields[i].t, t)
}

func mapped[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}
