package delimited

import "math/bits"

// classifyPortable marks, for every 64 bytes of text, those that equal each of
// the first seven needles, and the digits.
func classifyPortable(blocks []block, text []byte, needles *[8]byte) {
	for i := range blocks {
		b := &blocks[i]
		for n, mask := range [...]*uint64{&b.separator, &b.lineFeed, &b.carriageReturn, &b.quote, &b.zero, &b.point, &b.minus, &b.digit} {
			*mask = 0
			for j, c := range text[i*64 : i*64+64] {
				if n < 7 && c == needles[n] || n == 7 && c-'0' <= 9 {
					*mask |= 1 << j
				}
			}
		}
	}
}

// depositPortable gives each cell that starts in a block the roles of its column.
func depositPortable(blocks []block, patterns []roles, wrap []int32) {
	column := 0
	for i := range blocks {
		b, p := &blocks[i], patterns[column]
		b.roles = roles{spread(p.first, b.starts), spread(p.number, b.starts), spread(p.float, b.starts), spread(p.single, b.starts)}
		b.column = int64(column)
		column = int(wrap[column+bits.OnesCount64(b.starts)])
	}
}

// spread moves the low bits of x, in order, to the places of mask's bits.
func spread(x, mask uint64) (out uint64) {
	for ; mask != 0; x, mask = x>>1, mask&(mask-1) {
		out |= mask & -mask & -(x & 1)
	}
	return out
}
