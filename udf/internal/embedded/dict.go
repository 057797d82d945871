package embedded

import (
	"math/bits"
	"slices"
	"strings"

	"github.com/go-python/gpython/py"
)

// dict is a dict or one of its kin in collections. The zero value is an empty dict.
type dict struct {
	opaque
	// cls is nil for a plain dict.
	cls *class
	// entries are in the order of insertion. A removed one has no key; none before first is live.
	entries     []entry
	first, size int
	// index is a hash table of positions in entries plus one, or nil while there are few.
	index   []int32
	indexed int
	// changes counts insertions and removals, for iterators.
	changes int
	factory value
}

type entry struct {
	hash       int64
	key, value value
}

const smallDict = 8

var dictClass = newClass("dict", "")

func newDict() *dict { return &dict{} }

func (d *dict) class() *class {
	if d.cls == nil {
		return dictClass
	}
	return d.cls
}

// slotOf spreads the hashes of ints, which are the ints themselves.
func (d *dict) slotOf(hash int64) int {
	return int(uint64(hash) * 0x9e3779b97f4a7c15 >> (64 - bits.TrailingZeros(uint(len(d.index)))))
}

// locate returns the position of the live entry that has the hash and passes the test, or -1.
func (d *dict) locate(hash int64, matches func(key value) bool) int {
	if d.index == nil {
		for i := d.first; i < len(d.entries); i++ {
			if e := &d.entries[i]; e.hash == hash && e.key != nil && matches(e.key) {
				return i
			}
		}
		return -1
	}
	for slot := d.slotOf(hash); d.index[slot] != 0; slot = (slot + 1) & (len(d.index) - 1) {
		if i := int(d.index[slot] - 1); i < len(d.entries) {
			if e := &d.entries[i]; e.hash == hash && e.key != nil && matches(e.key) {
				return i
			}
		}
	}
	return -1
}

func (d *dict) find(t *thread, key value, hash int64) int {
	changes := d.changes
	return d.locate(hash, func(candidate value) bool {
		equal := t.equal(candidate, key)
		if d.changes != changes {
			panic(refusal("a dict that changes while a key is compared"))
		}
		return equal
	})
}

// get returns nil for a missing key.
func (d *dict) get(t *thread, key value) value {
	if i := d.find(t, key, t.hash(key)); i >= 0 {
		return d.entries[i].value
	}
	return nil
}

func (d *dict) findField(name string) int {
	isName := func(key value) bool {
		s, ok := key.(*str)
		return ok && s.s == name
	}
	if d.index == nil {
		return slices.IndexFunc(d.entries, func(e entry) bool { return isName(e.key) })
	}
	return d.locate(int64(hashText(name)), isName)
}

// field is get for a key that is text.
func (d *dict) field(name string) value {
	if d.size > 0 {
		if i := d.findField(name); i >= 0 {
			return d.entries[i].value
		}
	}
	return nil
}

func (d *dict) setField(t *thread, name string, v value) {
	if i := d.findField(name); i >= 0 {
		d.entries[i].value = v
	} else {
		d.set(t, newStr(name), v)
	}
}

func (d *dict) set(t *thread, key, v value) {
	hash := t.hash(key)
	if i := d.find(t, key, hash); i >= 0 {
		d.entries[i].value = v
		return
	}
	if max(len(d.entries), d.indexed) >= max(smallDict, len(d.index)/2) {
		d.rebuild()
	} else if d.entries == nil {
		d.entries = make([]entry, 0, smallDict/2)
	}
	d.entries = append(d.entries, entry{hash, key, v})
	d.size++
	d.changes++
	if d.index != nil {
		d.addToIndex(len(d.entries) - 1)
	}
}

func (d *dict) addToIndex(i int) {
	slot := d.slotOf(d.entries[i].hash)
	for d.index[slot] != 0 {
		slot = (slot + 1) & (len(d.index) - 1)
	}
	d.index[slot] = int32(i + 1)
	d.indexed++
}

func (d *dict) rebuild() {
	checkItems(2 * d.size)
	d.entries = slices.DeleteFunc(d.entries, func(e entry) bool { return e.key == nil })
	d.first, d.indexed, d.index = 0, 0, make([]int32, 2<<bits.Len(uint(d.size+d.size/2+smallDict)))
	for i := range d.entries {
		d.addToIndex(i)
	}
}

// remove returns nil for a missing key.
func (d *dict) remove(t *thread, key value) value {
	if i := d.find(t, key, t.hash(key)); i >= 0 {
		return d.removeAt(i).value
	}
	return nil
}

// removeAt leaves the first and the last entry live.
func (d *dict) removeAt(i int) entry {
	removed := d.entries[i]
	d.entries[i] = entry{}
	d.size--
	d.changes++
	for len(d.entries) > 0 && d.entries[len(d.entries)-1].key == nil {
		d.entries = d.entries[:len(d.entries)-1]
	}
	for d.first = min(d.first, len(d.entries)); d.first < len(d.entries) && d.entries[d.first].key == nil; {
		d.first++
	}
	return removed
}

func (d *dict) all(yield func(key, v value) bool) {
	for i := d.first; i < len(d.entries); i++ {
		if e := d.entries[i]; e.key != nil && !yield(e.key, e.value) {
			return
		}
	}
}

func (d *dict) values() (values []value) {
	for _, v := range d.all {
		values = append(values, v)
	}
	return values
}

func (d *dict) merge(t *thread, other *dict) {
	for key, v := range other.all {
		t.tick()
		d.set(t, key, v)
	}
}

func (d *dict) clone() *dict {
	copied := *d
	copied.entries, copied.index = slices.Clone(d.entries), slices.Clone(d.index)
	return &copied
}

// iterate goes through the entries in the direction of step, 1 or -1.
func (d *dict) iterate(step int, item func(entry) value) *iterator {
	i, size, changes := d.first, d.size, d.changes
	if step < 0 {
		i = len(d.entries) - 1
	}
	return newIterator(func() value {
		switch {
		case size < 0:
			return nil
		case d.size != size && d.cls != orderedDictClass:
			panic(exceptionf(runtimeErrorClass, "dictionary changed size during iteration"))
		case d.changes != changes:
			panic(refusal("a dict whose keys change during iteration"))
		}
		for ; i >= 0 && i < len(d.entries); i += step {
			if e := d.entries[i]; e.key != nil {
				i += step
				return item(e)
			}
		}
		size = -1
		return nil
	})
}

func entryKey(e entry) value   { return e.key }
func entryValue(e entry) value { return e.value }
func entryPair(e entry) value  { return newTuple(e.key, e.value) }

func (d *dict) length(*thread) int                 { return d.size }
func (d *dict) iter(*thread) *iterator             { return d.iterate(1, entryKey) }
func (d *dict) contains(t *thread, key value) bool { return d.get(t, key) != nil }

func (d *dict) getItem(t *thread, key value) value {
	v := d.get(t, key)
	switch {
	case v != nil:
	case d.cls == counterClass:
		return py.Int(0)
	case d.factory != nil && d.factory != none:
		v = t.call(d.factory)
		d.set(t, key, v)
	default:
		panic(keyError(key))
	}
	return v
}

func (d *dict) setItem(t *thread, key, v value) {
	if v != nil {
		d.set(t, key, v)
	} else if d.remove(t, key) == nil && d.cls != counterClass {
		panic(keyError(key))
	}
}

func (d *dict) repr(t *thread) string {
	if d.cls != nil {
		return t.collectionRepr(d)
	}
	return d.plainRepr(t)
}

func (d *dict) plainRepr(t *thread) string {
	return t.showOnce(d, "{...}", func() string {
		var out strings.Builder
		for key, v := range d.all {
			if out.Len() > 0 {
				out.WriteString(", ")
			}
			writeText(&out, t.repr(key)+": "+t.repr(v))
		}
		return "{" + out.String() + "}"
	})
}

func (d *dict) compare(t *thread, op operator, other value) value {
	o, ok := other.(*dict)
	switch {
	case !ok:
		return nil
	case d.cls == counterClass && o.cls == counterClass:
		return t.compareCounters(op, d, o)
	case !op.isEquality():
		return nil
	case d.size != o.size:
		return py.Bool(op == opNe)
	}
	for key, v := range d.all {
		if w := o.get(t, key); w == nil || !t.equal(v, w) {
			return py.Bool(op == opNe)
		}
	}
	if d.cls == orderedDictClass && o.cls == orderedDictClass {
		return t.compareItems(op, t.collect(d), t.collect(o))
	}
	return py.Bool(op == opEq)
}

func (d *dict) binary(t *thread, op operator, other value, reflected bool) value {
	o, ok := other.(*dict)
	switch {
	case !ok || reflected:
		return nil
	case d.cls == counterClass && o.cls == counterClass:
		return t.combineCounters(op, d, o, false)
	case op != opOr:
		return nil
	case o.cls != nil && o.cls != d.cls || d.cls == counterClass:
		panic(refusal("| between a %s and a %s", typeName(d), typeName(o)))
	}
	return d.clone().inPlace(t, op, o)
}

func (d *dict) inPlace(t *thread, op operator, other value) value {
	switch {
	case d.cls == counterClass:
		return t.updateCounter(op, d, other)
	case op != opOr:
		return nil
	}
	d.update(t, other, nil)
	return d
}
