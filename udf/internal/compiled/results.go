package compiled

import (
	"slices"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/column/textblock"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
)

// The host reads results out of the instance's memory. A scalar was already checked against
// the result's type by the code; a list or a struct is checked here, as it is walked.

var (
	oddArgument = reason{text: "an argument is too large, out of range or holds NULL"}
	oddResult   = reason{text: "the result is not of the function's type"}
)

// readResults copies the results of the chunk's rows from first up to end. The chunk begins at row start of out.
func (in *instance) readResults(out *plan.Vector, start, first, end int, leave func(int, reason)) {
	states, cells := in.memory[in.layout.states:][:end], in.words(in.layout.results)[:end]
	switch out.Type.Kind {
	case plan.Int64, plan.Float64, plan.Timestamp, plan.TimestampTZ:
		copy(plan.Values[int64](out)[start+first:], cells[first:])
	case plan.Bool:
		for row := first; row < end; row++ {
			out.Data[start+row] = byte(cells[row] & 1)
		}
	case plan.String, plan.Bytes:
		in.readTexts(out, start+first, cells[first:], states[first:])
	default:
		for row := first; row < end; row++ {
			t, addr := in.result, cells[row]
			if !isComposite(out.Type) {
				t, addr = plainTypes[columnKinds[out.Type.Kind]], in.layout.results+int64(row)*wordSize
			}
			if states[row] == rowDue && !in.decode(t, addr, out, start+row) {
				leave(start+row, oddResult)
			}
		}
	}
	if in.word(anyNullAddr) == 0 {
		return
	}
	for row := first; row < end; row++ {
		switch states[row] {
		case rowNull:
			out.SetNull(start + row)
		case rowRedone:
			leave(start+row, oddArgument)
		}
	}
}

// readTexts copies results to out as one block, from a row on.
func (in *instance) readTexts(out *plan.Vector, first int, cells []int64, states []byte) {
	if len(cells) == 0 {
		return
	}
	in.texts = slices.Grow(in.texts[:0], len(cells))[:len(cells)]
	for i, word := range cells {
		if states[i] != rowDue {
			word = 0
		}
		in.texts[i] = in.text(word)
	}
	in.scratch = textblock.Join(in.scratch, in.texts)
	out.SetBytes(first, in.scratch)
	in.written += len(in.scratch)
	block, rows := out.Strings[first], out.Strings[first:][:len(cells)]
	for i, s := range in.texts {
		rows[i], block = block[:len(s)], block[len(s):]
	}
}

// resolve returns the type and the place of what a value of t holds.
func (in *instance) resolve(t *typ, addr int64) (*typ, int64) {
	if t.kind != kUnion {
		return t, addr
	}
	held, offset := alternative(t, in.word(addr))
	return held, addr + offset
}

// decode sets a row of out to the value at addr, if that suits out's type.
func (in *instance) decode(t *typ, addr int64, out *plan.Vector, row int) bool {
	t, addr = in.resolve(t, addr)
	word := in.word(addr)
	switch want := out.Type.Kind; {
	case t.kind == kNone:
		out.SetNull(row)
	case want == plan.List:
		return in.decodeList(t, addr, out, row)
	case want == plan.Struct:
		return in.decodeStruct(t, addr, out, row)
	case want == plan.Float64 && t.kind.isInteger():
		plan.Values[float64](out)[row] = float64(word)
		return !in.fn.Inferred || word >= -exactInts && word <= exactInts
	case resultKinds[t.kind] != want && (want != plan.Int64 || t.kind != kBool):
		return false
	case t.kind == kChar:
		in.scratch = utf8.AppendRune(in.scratch[:0], rune(word))
		out.SetBytes(row, in.scratch)
	case want == plan.String || want == plan.Bytes:
		out.SetBytes(row, in.bytes(word))
		in.written += len(out.Strings[row])
	case want == plan.Bool:
		out.Data[row] = byte(word)
	case want == plan.Date:
		plan.Values[int32](out)[row] = int32(word)
	case want == plan.Interval:
		days, _, _ := datetime.Delta(word).Parts()
		plan.Values[plan.Span](out)[row] = plan.Span{Days: int32(days), Micros: word - days*int64(datetime.Day)}
	default:
		plan.Values[int64](out)[row] = word
	}
	return true
}

// sequence returns the length of a list or a tuple, and the place of its first item; -1 for any other value.
func (in *instance) sequence(t *typ, addr int64) (n int, first int64) {
	switch t.kind {
	case kTuple:
		return len(t.items), addr
	case kList, kSeq:
		return int(in.word(in.word(addr))), in.word(in.word(addr) + listItems)
	}
	return -1, 0
}

func itemType(sequence *typ, i int) *typ {
	if sequence.kind == kTuple {
		return sequence.items[i]
	}
	return sequence.box.root().item
}

func (in *instance) decodeList(t *typ, addr int64, out *plan.Vector, row int) bool {
	n, at := in.sequence(t, addr)
	if n < 0 {
		return false
	}
	items := &out.Children[0]
	first := items.Grow(n)
	in.written += n * wordSize
	plan.Values[plan.ListEntry](out)[row] = plan.ListEntry{Offset: uint64(first), Len: uint64(n)}
	for i := range n {
		item := itemType(t, i)
		if !in.decode(item, at, items, first+i) {
			return false
		}
		at += item.size()
	}
	return true
}

func (in *instance) decodeStruct(t *typ, addr int64, out *plan.Vector, row int) bool {
	if t.kind == kDict || t.kind == kCounter {
		return in.decodeDict(t.box.root(), in.word(addr), out, row)
	}
	if t.kind == kStruct && slices.Equal(t.keys(), out.Type.Fields.Names()) {
		t = &typ{kind: kTuple, items: t.items}
	}
	n, at := in.sequence(t, addr)
	if n != len(out.Children) {
		return false
	}
	for i := range n {
		item := itemType(t, i)
		if !in.decode(item, at, &out.Children[i], row) {
			return false
		}
		at += item.size()
	}
	return true
}

func (in *instance) decodeDict(b *box, header int64, out *plan.Vector, row int) bool {
	in.found = append(in.found, make([]bool, len(out.Children))...)
	base := len(in.found) - len(out.Children)
	defer func() { in.found = in.found[:base] }()
	keySize := b.key.size()
	for entry := in.word(header + dictEntries); entry < in.word(header+dictNext); entry += wordSize + keySize + b.item.size() {
		if in.word(entry) < 0 {
			continue
		}
		i := -1
		if key, at := in.resolve(b.key, entry+wordSize); key.kind == kStr {
			i = out.Type.Fields.Index(in.text(in.word(at)))
		} else if key.kind == kChar {
			i = out.Type.Fields.Index(string(rune(in.word(at))))
		}
		if i < 0 || !in.decode(b.item, entry+wordSize+keySize, &out.Children[i], row) {
			return false
		}
		in.found[base+i] = true
	}
	for i, found := range in.found[base:] {
		if !found {
			out.Children[i].SetNull(row)
		}
	}
	return true
}
