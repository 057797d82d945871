package compiled

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// json.dumps walks a value in the instance's memory by its type. Whatever CPython would
// raise for, or hand to a hook, is left to the interpreter.

var errNotJSON = errors.New("json.dumps is given a value that is not plain, or is very deep or large")

const deepestJSON = 200

type jsonWriter struct {
	*instance
	out                           []byte
	comma, colon, margin          string
	indents, sortsKeys, onlyASCII bool
	failed                        bool
}

// stored is a value in memory.
type stored struct {
	t    *typ
	addr int64
}

// jsonMember is an item of a dict.
type jsonMember struct {
	key   string
	value stored
}

func (in *instance) dumpJSON() (int64, error) {
	w := jsonWriter{
		instance: in, out: in.scratch[:0], comma: in.textArg(2), colon: in.textArg(3), margin: in.textArg(4),
		indents: in.intArg(5) != 0, sortsKeys: in.intArg(6) != 0, onlyASCII: in.intArg(7) != 0,
	}
	in.members = in.members[:0]
	if w.write(stored{in.objects[in.intArg(1)].(*typ), in.intArg(0)}, 0); w.failed {
		return 0, errNotJSON
	}
	return in.giveBuilt(w.out, nil)
}

func (w *jsonWriter) write(v stored, depth int) {
	if w.failed = w.failed || depth > deepestJSON || len(w.out) > heapLimit; w.failed {
		return
	}
	t, addr := w.resolve(v.t, v.addr)
	switch first := len(w.members); t.kind {
	case kNone:
		w.out = append(w.out, "null"...)
	case kBool:
		w.out = strconv.AppendBool(w.out, w.word(addr) != 0)
	case kInt:
		w.out = strconv.AppendInt(w.out, w.word(addr), 10)
	case kFloat:
		w.out = pylib.AppendJSONFloat(w.out, w.float(addr))
	case kStr, kChar:
		w.out = pylib.AppendJSONString(w.out, w.textAt(t, addr), w.onlyASCII)
	case kList, kSeq, kTuple:
		n, at := w.sequence(t, addr)
		w.enclose("[]", n, depth, func(i int) {
			w.write(stored{itemType(t, i), at}, depth+1)
			at += itemType(t, i).size()
		})
	case kDict, kCounter, kDefaultdict, kStruct:
		w.gather(t, addr)
		if w.sortsKeys {
			slices.SortFunc(w.members[first:], func(a, b jsonMember) int { return strings.Compare(a.key, b.key) })
		}
		w.enclose("{}", len(w.members)-first, depth, func(i int) {
			w.out = append(pylib.AppendJSONString(w.out, w.members[first+i].key, w.onlyASCII), w.colon...)
			w.write(w.members[first+i].value, depth+1)
		})
		w.members = w.members[:first]
	default:
		w.failed = true
	}
}

func (w *jsonWriter) textAt(t *typ, addr int64) string {
	if t.kind == kChar {
		return string(rune(w.word(addr)))
	}
	return w.text(w.word(addr))
}

// gather pushes the members of a dict or a struct.
func (w *jsonWriter) gather(t *typ, addr int64) {
	switch t.kind {
	case kStruct:
		for i, key := range t.keys() {
			w.members = append(w.members, jsonMember{key, stored{t.items[i], addr}})
			addr += t.items[i].size()
		}
		return
	case kDefaultdict:
		t = t.items[0]
	}
	b, header := t.box.root(), w.word(addr)
	keySize, itemSize := b.key.size(), b.item.size()
	for entry := w.word(header + dictEntries); entry < w.word(header+dictNext); entry += wordSize + keySize + itemSize {
		if w.word(entry) < 0 {
			continue
		}
		member := jsonMember{value: stored{b.item, entry + wordSize + keySize}}
		switch key, at := w.resolve(b.key, entry+wordSize); {
		case key.kind.isText():
			member.key = w.textAt(key, at)
		case key.kind == kInt && !w.sortsKeys:
			member.key = strconv.FormatInt(w.word(at), 10)
		default:
			w.failed = true
		}
		w.members = append(w.members, member)
	}
}

func (w *jsonWriter) enclose(brackets string, n, depth int, member func(i int)) {
	w.out = append(w.out, brackets[0])
	for i := 0; i < n && !w.failed; i++ {
		if i > 0 {
			w.out = append(w.out, w.comma...)
		}
		w.newline(depth + 1)
		member(i)
	}
	if n > 0 {
		w.newline(depth)
	}
	w.out = append(w.out, brackets[1])
}

func (w *jsonWriter) newline(depth int) {
	if !w.indents {
		return
	}
	w.out = append(w.out, '\n')
	for i := 0; i < depth && len(w.out) <= heapLimit; i++ {
		w.out = append(w.out, w.margin...)
	}
}
