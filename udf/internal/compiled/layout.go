package compiled

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// An instance's memory holds, in order: the cells below; values that are
// computed once; a chunk of rows; constant texts and tables; and the heap, which
// only grows during a row and is emptied after it. The host and the runtime share these numbers.

const (
	topAddr   = ir.Reserved + wordSize*iota // the end of the heap
	floorAddr                               // where a row's heap starts
	rowAddr
	endAddr
	depthAddr
	anyNullAddr // set if a row of the chunk returned None
	hostRaisedAddr
	// These remember the last place found in a text that is not ASCII, and its length.
	cursorTextAddr
	cursorIndexAddr
	cursorOffsetAddr
	cursorLengthAddr
	// These remember the last text that was looked for in a dict or a set, and what was found.
	foundInAddr
	foundKeyAddr
	foundEntryAddr
	foundSlotAddr
	foundHashAddr

	hostArgsAddr = 256 // a host function's arguments, and then its result
	// growing has, for a few texts that += is building, the end, the end of the room after it, and the row.
	growingAddr, growingSize = 512, 512
	keptStart                = 1024
	keptEnd                  = 1 << 16
)

const (
	wordSize  = 8
	chunkRows = 2048
	// heapLimit bounds what one row may allocate. The slack after it lets code
	// read and write whole words past the end of a text.
	heapLimit  = 256 << 20
	memorySize = heapLimit + 1<<16
	// flushSize is how much the results of a chunk, and its arguments, take
	// before they are handed over, so that they stay in the cache.
	flushSize = 128 << 10
)

// The states of a row.
const (
	rowDue byte = iota
	rowNull
	rowRedone // left to the interpreter
)

// layout places what depends on the number of arguments.
type layout struct {
	states, results int64
	values, nulls   []int64 // for each argument, a word and a byte a row
	constants       int64
}

func newLayout(args int) layout {
	next := int64(keptEnd)
	take := func(width int64) int64 {
		next += width*chunkRows + 192 // staggered, so that columns do not share cache sets
		return next - width*chunkRows
	}
	l := layout{states: take(1), results: take(wordSize)}
	for range args {
		l.values, l.nulls = append(l.values, take(wordSize)), append(l.nulls, take(1))
	}
	l.constants = next
	return l
}

var runtimeConstants = map[string]int64{
	"_TOP": topAddr, "_FLOOR": floorAddr, "_ROW": rowAddr, "_END": endAddr, "_LIMIT": heapLimit, "_FLUSH": flushSize,
	"_CURSOR_TEXT": cursorTextAddr, "_CURSOR_INDEX": cursorIndexAddr, "_CURSOR_OFFSET": cursorOffsetAddr,
	"_CURSOR_LENGTH": cursorLengthAddr, "_WIDE": textWide, "_LEAST": math.MinInt64, "_MOST": math.MaxInt64,
	"_FOUND_IN": foundInAddr, "_FOUND_KEY": foundKeyAddr, "_FOUND_ENTRY": foundEntryAddr,
	"_FOUND_SLOT": foundSlotAddr, "_FOUND_HASH": foundHashAddr,
	"_GROWING": growingAddr, "_ONES": 0x0101010101010101, "_HIGHS": -0x7f7f7f7f7f7f7f80,
	"_ALPHA": classAlpha, "_DIGIT": classDigit, "_SPACE": classSpace, "_LOWER": classLower, "_UPPER": classUpper,
	"_IN_FLOAT": classInFloat, "_IN_WORD": classInWord,
}

// named returns a constant that the runtime refers to by name.
func (l layout) named(name string) (int64, bool) {
	if name == "_STATES" {
		return l.states, true
	}
	n, ok := runtimeConstants[name]
	return n, ok
}

const (
	textWide      = 1 << 32
	textSizeShift = 33
)

// textWord packs a str or bytes into a word: its address, whether it may hold
// characters beyond ASCII, and its size in bytes of UTF-8.
func textWord(addr int64, size int, wide bool) int64 {
	if wide {
		addr |= textWide
	}
	return addr | int64(size)<<textSizeShift
}

func textSpan(word int64) (addr, size int64) { return word & math.MaxUint32, word >> textSizeShift }

// A list's header is its length, its capacity and the address of its items.
const (
	listItems      = 2 * wordSize
	listHeaderSize = 3 * wordSize
)

// A dict's header begins with its length and the bounds of its entries, each of
// which is a hash, negative once deleted, then a key and a value.
const (
	dictEntries = wordSize
	dictNext    = 2 * wordSize
)

type memory []byte

func (m memory) word(addr int64) int64    { return int64(binary.LittleEndian.Uint64(m[addr:])) }
func (m memory) setWord(addr, word int64) { binary.LittleEndian.PutUint64(m[addr:], uint64(word)) }
func (m memory) float(addr int64) float64 { return math.Float64frombits(uint64(m.word(addr))) }
func (m memory) words(addr int64) []int64 {
	return unsafe.Slice((*int64)(unsafe.Pointer(&m[addr])), chunkRows)
}

func (m memory) bytes(word int64) []byte {
	addr, size := textSpan(word)
	return m[addr : addr+size]
}

// text is valid until the heap is emptied.
func (m memory) text(word int64) string {
	b := m.bytes(word)
	return unsafe.String(unsafe.SliceData(b), len(b))
}

// alloc returns 0 if the heap is full.
func (m memory) alloc(size int64) int64 {
	top := m.word(topAddr)
	if size > heapLimit-top {
		return 0
	}
	m.setWord(topAddr, top+size)
	return top
}

func (m memory) allocWords(size int64) int64 {
	m.alloc(-m.word(topAddr) & (wordSize - 1))
	return m.alloc(size)
}

func (m memory) setListHeader(header, n, items int64) {
	m.setWord(header, n)
	m.setWord(header+wordSize, n)
	m.setWord(header+listItems, items)
}
