package ir

import (
	"bytes"
	"slices"
)

// The constant tables that the operations on many bytes read, laid out for either back end.

// Span is how many bytes [BytesEqual], [BytesIn] and [FlipCase] look at.
const Span = 32

// Counted is how many words [CountLess] looks at.
const Counted = 16

// The parts of a [ByteSet].
const (
	ByLowNibble  = 0
	ByHighNibble = Span
	NibbleMask   = 2 * Span
)

// ByteSet packs a set of ASCII characters for a vector's table look-up. A byte is
// a member if the entries for its two nibbles share a bit.
func ByteSet(members *[128]bool) []byte {
	table := make([]byte, 3*Span)
	for i := range Span {
		for high := range 8 {
			if members[high<<4|i%16] {
				table[ByLowNibble+i] |= 1 << high
			}
		}
		table[ByHighNibble+i], table[NibbleMask+i] = 1<<(i%16), 15
	}
	return table
}

// The parts of [Letters].
const (
	LetterShift = 0
	LastLetter  = Span
	CaseBit     = 2 * Span
)

// Letters packs the 26 letters from first on. Adding the shift makes them the least of the signed bytes.
func Letters(first byte) []byte {
	every := func(b byte) []byte { return bytes.Repeat([]byte{b}, Span) }
	return slices.Concat(every(0x80-first), every(0x80+25), every('a'-'A'))
}
