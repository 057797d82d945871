package embedded

import "slices"

// set is a set or a frozenset. A set of numbers has the same order in every run
// of CPython, and programs show it, so this table probes and grows as CPython's does.
type set struct {
	opaque
	cls   *class
	table []setEntry
	// used counts the members, and filled the slots that are or were in use.
	used, filled int
	// finger is where pop looks next.
	finger int
}

// setEntry has no key and a hash of -1 where a member was removed.
type setEntry struct {
	hash int64
	key  value
}

const (
	smallSet     = 8
	linearProbes = 9
)

var (
	setClass       = newClass("set", "")
	frozenSetClass = newClass("frozenset", "")
)

func newSet(cls *class) *set { return &set{cls: cls, table: make([]setEntry, smallSet)} }

// probe visits the slots for a hash until stop returns true, and returns that slot.
func (s *set) probe(hash int64, stop func(*setEntry) bool) *setEntry {
	table := s.table
	mask, perturb := uint64(len(table)-1), uint64(hash)
	for i := perturb & mask; ; i = (i*5 + 1 + perturb) & mask {
		last := i
		if i+linearProbes <= mask {
			last += linearProbes
		}
		for j := i; j <= last; j++ {
			if stop(&table[j]) {
				return &table[j]
			}
		}
		perturb >>= 5
	}
}

// find returns the slot of a member, or else the one that it would take.
func (s *set) find(t *thread, e setEntry) (slot *setEntry, found bool) {
	var vacated *setEntry
	filled := s.filled
	slot = s.probe(e.hash, func(slot *setEntry) bool {
		if slot.key == nil && slot.hash == -1 {
			vacated = slot
			return false
		}
		return slot.key == nil || slot.hash == e.hash && t.equal(slot.key, e.key)
	})
	if s.filled != filled {
		panic(refusal("a set that changes while a member is compared"))
	}
	if slot.key == nil && vacated != nil {
		return vacated, false
	}
	return slot, slot.key != nil
}

func (s *set) has(t *thread, e setEntry) bool {
	_, found := s.find(t, e)
	return found
}

func (t *thread) hashed(key value) setEntry { return setEntry{t.hash(key), key} }

func (s *set) add(t *thread, key value) { s.insert(t, t.hashed(key)) }

func (s *set) insert(t *thread, e setEntry) {
	slot, found := s.find(t, e)
	if found {
		return
	}
	fresh := slot.hash != -1
	*slot = e
	if s.used++; fresh {
		if s.filled++; s.filled*5 >= (len(s.table)-1)*3 {
			s.regrow()
		}
	}
}

func (s *set) discard(t *thread, e setEntry) bool {
	slot, found := s.find(t, e)
	if found {
		*slot = setEntry{hash: -1}
		s.used--
	}
	return found
}

func (s *set) regrow() {
	if s.used > 50000 {
		s.resize(s.used * 2)
	} else {
		s.resize(s.used * 4)
	}
}

func (s *set) resize(atLeast int) {
	checkItems(atLeast)
	size, old := smallSet, *s
	for size <= atLeast {
		size *= 2
	}
	s.table, s.filled = make([]setEntry, size), s.used
	s.fill(&old)
}

// fill places the members of other in a table that holds none of them and has room.
func (s *set) fill(other *set) {
	for e := range other.all {
		*s.probe(e.hash, func(slot *setEntry) bool { return slot.key == nil }) = e
	}
}

func (s *set) all(yield func(setEntry) bool) {
	for _, e := range s.table {
		if e.key != nil && !yield(e) {
			return
		}
	}
}

// members goes through any iterable with hashes.
func (t *thread) members(source value) func(func(setEntry) bool) {
	if s, ok := source.(*set); ok {
		return s.all
	}
	return func(yield func(setEntry) bool) {
		for key := range t.each(source) {
			if !yield(t.hashed(key)) {
				return
			}
		}
	}
}

// knownSize is the length of a set or a plain dict, which CPython plans for; otherwise -1.
func knownSize(source value) int {
	switch source := source.(type) {
	case *set:
		return source.used
	case *dict:
		if source.cls == nil {
			return source.size
		}
	}
	return -1
}

func (s *set) update(t *thread, source value) {
	other, isSet := source.(*set)
	if other == s || isSet && other.used == 0 {
		return
	}
	if n := knownSize(source); n >= 0 && (s.filled+n)*5 >= (len(s.table)-1)*3 {
		s.resize((s.used + n) * 2)
	}
	if !isSet || s.filled > 0 {
		for e := range t.members(source) {
			s.insert(t, e)
		}
		return
	}
	if s.used, s.filled = other.used, other.used; len(s.table) == len(other.table) && other.used == other.filled {
		copy(s.table, other.table)
	} else {
		s.fill(other)
	}
}

func (t *thread) makeSet(cls *class, source value) *set {
	s := newSet(cls)
	s.update(t, source)
	return s
}

// setDisplay is {a, b, c}. CPython's compiler makes a frozenset of three or more constants, twice over.
func (t *thread) setDisplay(items []value, constant bool) value {
	if !constant || len(items) < 3 {
		return t.makeSet(setClass, newTuple(items...))
	}
	return t.makeSet(setClass, t.constantSet(items))
}

func (t *thread) constantSet(items []value) *set {
	return t.makeSet(frozenSetClass, t.makeSet(frozenSetClass, newTuple(items...)).iter(t))
}

func (s *set) intersection(t *thread, other value) *set {
	if other == value(s) {
		return t.makeSet(s.cls, s)
	}
	result, within := newSet(s.cls), s
	if o, ok := other.(*set); ok && o.used > s.used {
		within, other = o, s
	}
	for e := range t.members(other) {
		if within.has(t, e) {
			if result.insert(t, e); result.used >= within.used {
				break
			}
		}
	}
	return result
}

func (s *set) difference(t *thread, other value) *set {
	if n := knownSize(other); n < 0 || s.used>>2 > n {
		result := t.makeSet(s.cls, s)
		result.change(t, opSub, other)
		return result
	}
	result := newSet(s.cls)
	for e := range s.all {
		if !t.contains(other, e.key) {
			result.insert(t, e)
		}
	}
	return result
}

// combine is one of the operators |, &, - and ^, for any iterable on the right.
func (s *set) combine(t *thread, op operator, other value) *set {
	switch op {
	case opAnd:
		return s.intersection(t, other)
	case opSub:
		return s.difference(t, other)
	case opXor:
		result := t.makeSet(s.cls, other)
		result.change(t, op, s)
		return result
	}
	result := t.makeSet(s.cls, s)
	if other != value(s) {
		result.update(t, other)
	}
	return result
}

// change is combine in place.
func (s *set) change(t *thread, op operator, other value) {
	switch {
	case op == opOr:
		s.update(t, other)
	case op == opAnd:
		result := s.intersection(t, other)
		s.table, s.used, s.filled = result.table, result.used, result.filled
	case other == value(s):
		s.clear()
	case op == opXor:
		if knownSize(other) < 0 {
			other = t.makeSet(setClass, other)
		}
		for e := range t.members(other) {
			if !s.discard(t, e) {
				s.insert(t, e)
			}
		}
	default:
		for e := range t.members(other) {
			s.discard(t, e)
		}
		if s.filled-s.used > (len(s.table)-1)/4 {
			s.regrow()
		}
	}
}

func (s *set) clear() { s.table, s.used, s.filled = make([]setEntry, smallSet), 0, 0 }

func (s *set) pop() value {
	if s.used == 0 {
		panic(keyError(newStr("pop from an empty set")))
	}
	i := s.finger & (len(s.table) - 1)
	for s.table[i].key == nil {
		i = (i + 1) & (len(s.table) - 1)
	}
	key := s.table[i].key
	s.table[i], s.used, s.finger = setEntry{hash: -1}, s.used-1, i+1
	return key
}

func isSetOperator(op operator) bool {
	return slices.Contains([]operator{opOr, opAnd, opSub, opXor}, op)
}
