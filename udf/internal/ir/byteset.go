package ir

// Span is how many bytes [BytesEqual] and [BytesIn] look at.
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
