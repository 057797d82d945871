package compiled

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/kodiakframe/kodiak/internal/column/textblock"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// The host copies a chunk of each argument into the instance's memory, in the layout that the
// code was compiled for. A value that has no such form marks its row for the interpreter.

// loadChunk copies at most n rows into the instance's memory, and returns how many.
func (in *instance) loadChunk(args []plan.Vector, start, n int) int {
	for i := range args {
		n = rowsWithin(&args[i], start, n)
	}
	states := in.memory[in.layout.states:][:n]
	clear(states)
	in.setWord(anyNullAddr, 0)
	for i, t := range in.params {
		v, cells := &args[i], in.words(in.layout.values[i])[:n]
		if in.fn.Params[i].Strict {
			in.markNulls(v, start, states)
		} else {
			nulls := in.memory[in.layout.nulls[i]:][:n]
			clear(nulls)
			in.markNulls(v, start, nulls)
		}
		switch {
		case t.kind == kNone:
		case v.Type.Kind == plan.Int64 || v.Type.Kind == plan.Float64:
			copy(cells, plan.Values[int64](v)[start:])
		case (t.kind == kStr || t.kind == kBytes) && in.loadTexts(cells, v.Strings[start:], t.kind == kStr):
		case t.kind == kList && in.loadLists(cells, t.box.root().item, v, start):
		default:
			for row := range cells {
				var ok bool
				if cells[row] = 0; states[row] != rowDue || v.IsNull(start+row) {
					continue
				}
				if cells[row], ok = in.encode(t, v, start+row); !ok {
					states[row] = rowRedone
					in.setWord(anyNullAddr, 1)
				}
			}
		}
	}
	return n
}

// rowsWithin returns how many of n rows take no more than their share of memory. It is at least 1.
func rowsWithin(v *plan.Vector, start, n int) int {
	size := 0
	if v.Type.Kind == plan.List {
		for row, entry := range plan.Values[plan.ListEntry](v)[start : start+n] {
			if !v.IsNull(start + row) {
				if size += int(entry.Len) * wordSize; size > flushSize {
					return max(row, 1)
				}
			}
		}
	} else if v.Type.Kind == plan.Struct {
		for i := range v.Children {
			n = rowsWithin(&v.Children[i], start, n)
		}
	} else if len(v.Strings) > 0 {
		for row, s := range v.Strings[start : start+n] {
			if size += len(s); size > flushSize {
				return max(row, 1)
			}
		}
	}
	return n
}

func (in *instance) markNulls(v *plan.Vector, start int, marks []byte) {
	if len(v.Valid) == 0 {
		return
	}
	for word := start >> 6; word<<6 < start+len(marks); word++ {
		for nulls := ^v.Valid[word]; nulls != 0; nulls &= nulls - 1 {
			if row := word<<6 + bits.TrailingZeros64(nulls) - start; row >= 0 && row < len(marks) {
				marks[row] = rowNull
				in.setWord(anyNullAddr, 1)
			}
		}
	}
}

// loadTexts copies texts one after another, and reports whether they fit.
func (in *instance) loadTexts(cells []int64, texts []string, mayBeWide bool) bool {
	first := in.word(topAddr)
	texts, top := texts[:len(cells)], first
	for row, s := range texts {
		cells[row] = textWord(top, len(s), false)
		top += int64(len(s))
	}
	if top > heapLimit {
		return false
	}
	textblock.Copy(in.memory[first:], texts)
	in.setWord(topAddr, top)
	if mayBeWide {
		in.markWide(cells, first, top)
	}
	return true
}

// loadLists copies lists of numbers as one block, and reports whether it could. They must
// lie end to end, because rows that shared items would see each other's changes.
func (in *instance) loadLists(cells []int64, item *typ, v *plan.Vector, start int) bool {
	entries := plan.Values[plan.ListEntry](v)[start:][:len(cells)]
	if len(v.Valid) > 0 || !holdsWords(item, &v.Children[0]) {
		return false
	}
	first, end := entries[0].Offset, entries[0].Offset
	for _, entry := range entries {
		if entry.Offset != end {
			return false
		}
		end += entry.Len
	}
	header := in.allocWords(int64(len(cells))*listHeaderSize + int64(end-first)*wordSize)
	if header == 0 {
		return false
	}
	addr := header + int64(len(cells))*listHeaderSize
	copy(in.memory[addr:], v.Children[0].Data[first*wordSize:end*wordSize])
	for row, entry := range entries {
		in.setListHeader(header, int64(entry.Len), addr)
		cells[row], header, addr = header, header+listHeaderSize, addr+int64(entry.Len)*wordSize
	}
	return true
}

// holdsWords reports whether a vector's values are already laid out as those of type t.
func holdsWords(t *typ, v *plan.Vector) bool {
	return (t.kind == kInt || t.kind == kFloat) && len(v.Valid) == 0 && v.Type.Kind.Width() == wordSize
}

// markWide flags those of the texts between two addresses that go beyond ASCII. It
// looks closer only where a stretch of them has such a byte.
func (in *instance) markWide(cells []int64, first, end int64) {
	const stretch = 128
	for row := 0; first < end; first += stretch {
		if !isWide(in.memory[first:min(first+stretch, end)]) {
			continue
		}
		for ; row < len(cells); row++ {
			addr, size := textSpan(cells[row])
			if addr >= first+stretch {
				break
			}
			if addr+size > first && isWide(in.bytes(cells[row])) {
				cells[row] |= textWide
			}
		}
	}
}

// isWide reports whether text in an instance's memory has bytes beyond ASCII.
func isWide(b []byte) bool {
	var seen uint64
	for ; len(b) > 32 && seen&highBits == 0; b = b[32:] {
		seen |= binary.LittleEndian.Uint64(b) | binary.LittleEndian.Uint64(b[8:]) |
			binary.LittleEndian.Uint64(b[16:]) | binary.LittleEndian.Uint64(b[24:])
	}
	for ; len(b) > 8 && seen&highBits == 0; b = b[8:] {
		seen |= binary.LittleEndian.Uint64(b)
	}
	return (seen|binary.LittleEndian.Uint64(b[:8])&(1<<(8*len(b))-1))&highBits != 0
}

const highBits = 0x8080808080808080

// putText copies text to the heap.
func (in *instance) putText(s string, mayBeWide bool) (word int64, ok bool) {
	addr := in.alloc(int64(len(s)))
	if addr == 0 {
		return 0, false
	}
	copy(in.memory[addr:], s)
	return textWord(addr, len(s), mayBeWide && isWide(in.memory[addr:][:len(s)])), true
}

// encode gives the word for a value that is not NULL, unless Python or the heap cannot hold it.
func (in *instance) encode(t *typ, v *plan.Vector, row int) (word int64, ok bool) {
	switch v.Type.Kind {
	case plan.Bool:
		return int64(v.Data[row]), true
	case plan.Float32:
		return int64(math.Float64bits(float64(plan.Values[float32](v)[row]))), true
	case plan.Int64, plan.Float64:
		return plan.Values[int64](v)[row], true
	case plan.Date:
		day := plan.Values[datetime.Date](v)[row]
		return int64(day), day.Valid()
	case plan.Timestamp, plan.TimestampTZ:
		at := plan.Values[datetime.DateTime](v)[row]
		return int64(at), at.Valid()
	case plan.Interval:
		span := plan.Values[plan.Span](v)[row]
		days := math.Abs(float64(span.Months))*30 + math.Abs(float64(span.Days))
		return tier.Micros(span), days*float64(datetime.Day)+math.Abs(float64(span.Micros)) < 1<<62
	case plan.Struct:
		addr := in.allocWords(t.size())
		return addr, addr != 0 && in.encodeAt(addr, t, v, row)
	case plan.List:
		return in.encodeList(t.box.root().item, &v.Children[0], plan.Values[plan.ListEntry](v)[row])
	}
	return in.putText(v.Strings[row], t.kind == kStr)
}

func (in *instance) encodeList(item *typ, items *plan.Vector, entry plan.ListEntry) (word int64, ok bool) {
	size, n, first := item.size(), int64(entry.Len), int(entry.Offset)
	header := in.allocWords(listHeaderSize + n*size)
	if header == 0 {
		return 0, false
	}
	addr := header + listHeaderSize
	in.setListHeader(header, n, addr)
	if holdsWords(item, items) {
		copy(in.memory[addr:][:n*size], items.Data[first*wordSize:])
		return header, true
	}
	for i := first; i < first+int(n); i, addr = i+1, addr+size {
		if !in.encodeAt(addr, item, items, i) {
			return 0, false
		}
	}
	return header, true
}

// encodeAt stores a value of type t, which may be a union of None and one other type.
func (in *instance) encodeAt(addr int64, t *typ, v *plan.Vector, row int) bool {
	if t.kind == kOpaque {
		return true
	}
	isNull := v.Type.Kind == plan.Null || v.IsNull(row)
	tag := int64(kNone)
	if !isNull {
		tag = tagOf(t, v.Type.Kind)
	}
	held, offset := alternative(t, tag)
	if held == nil {
		return false
	}
	if t.kind == kUnion {
		clear(in.memory[addr:][:t.size()])
		in.setWord(addr, tag)
	}
	switch addr += offset; {
	case isNull:
	case v.Type.Kind == plan.Struct:
		for i, member := range held.items {
			if !in.encodeAt(addr, member, &v.Children[i], row) {
				return false
			}
			addr += member.size()
		}
	default:
		word, ok := in.encode(held, v, row)
		in.setWord(addr, word)
		return ok
	}
	return true
}

// tagOf finds which alternative of t a column's values are. The user's code may have added others to a list.
func tagOf(t *typ, column plan.Kind) int64 {
	if column != plan.Struct {
		return int64(columnKinds[column])
	}
	tag := int64(-1)
	for _, alt := range t.alternatives() {
		if alt.kind == kStruct && tag >= 0 {
			return -1 // which of them is not known
		} else if alt.kind == kStruct || alt == t {
			tag = alt.tag()
		}
	}
	return tag
}

// alternative finds the type with a tag among those of t, and where in a value of t it lies.
func alternative(t *typ, tag int64) (found *typ, offset int64) {
	if t.kind != kUnion {
		if t.tag() == tag {
			return t, 0
		}
		return nil, 0
	}
	offset = wordSize
	for _, alt := range t.items {
		if alt.tag() == tag {
			return alt, offset
		}
		offset += alt.size()
	}
	return nil, 0
}
