package delimited

import "math/bits"

// The steps of a skim. Each has a twin in assembly, which takes its place where the processor allows.
var (
	classify     = classifyPortable
	findCells    = findCellsPortable
	deposit      = depositPortable
	findSuspects = findSuspectsPortable
	// hasVectorSkim is set then. Without those twins, splitting rows is faster than making their masks.
	hasVectorSkim bool
)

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
		b.parity = b.quote
		for shift := 1; shift < 64; shift *= 2 {
			b.parity ^= b.parity << shift
		}
	}
}

// findCellsPortable marks where cells start and end. It returns the position of the
// first stray quote, odd line end or empty row, or else the end of the blocks.
// wantsReturn and refusesEmpty have all their bits set, or none.
func findCellsPortable(blocks []block, wantsReturn, refusesEmpty uint64) (fault int) {
	var inQuotes, lastClosing, lastReturn, fillerCarry uint64
	lastEnd, lastRowEnd := uint64(1), uint64(1)
	for i := range blocks {
		b := &blocks[i]
		quoted := b.parity ^ inQuotes
		b.rowEnds = b.lineFeed &^ quoted
		b.ends = b.separator&^quoted | b.rowEnds
		b.starts, b.rowStarts = b.ends<<1|lastEnd, b.rowEnds<<1|lastRowEnd
		closing := b.quote &^ quoted
		afterClosing := closing<<1 | lastClosing
		bad := b.quote&quoted&^(b.starts|afterClosing) | afterClosing&^(b.ends|b.carriageReturn|b.quote) | b.carriageReturn&quoted
		bad |= (b.carriageReturn<<1 | lastReturn) ^ b.rowEnds&wantsReturn
		var afterFiller uint64
		afterFiller, fillerCarry = bits.Add64(b.separator|b.carriageReturn|b.quote, b.rowStarts, fillerCarry)
		if bad |= afterFiller & b.rowEnds & refusesEmpty; bad != 0 {
			return i*64 + bits.TrailingZeros64(bad)
		}
		inQuotes, lastClosing, lastReturn, lastEnd, lastRowEnd = -(quoted >> 63), closing>>63, b.carriageReturn>>63, b.ends>>63, b.rowEnds>>63
	}
	return len(blocks) * 64
}

// findSuspectsPortable checks the cells of numbers, and returns all that it marks, or'ed together.
func findSuspectsPortable(blocks []block) (marked uint64) {
	var numberCarry, floatCarry, wholeCarry, lastMinus, lastZero uint64
	var lastRuns [4]uint64
	for i := range blocks {
		b := &blocks[i]
		stop := b.ends | b.carriageReturn
		var numbers, floats, afterWhole uint64
		numbers, numberCarry = bits.Add64(^b.ends, b.number, numberCarry)
		floats, floatCarry = bits.Add64(^b.ends, b.float, floatCarry)
		numbers = ^(numbers | stop)
		minus := b.number & b.minus
		firstDigit := b.number&^(minus|stop) | minus<<1 | lastMinus
		zero := firstDigit & b.zero
		afterWhole, wholeCarry = bits.Add64(b.digit, firstDigit, wholeCarry)
		allowed := b.digit | b.point&afterWhole&^floats
		b.suspect = numbers&^(allowed|minus) | firstDigit&^b.digit | (zero<<1|lastZero)&b.digit
		lastMinus, lastZero = minus>>63, zero>>63
		b.long = numbers & allowed
		for step, last := range lastRuns { // runs of 2, 4, 8 and 16, which is beyond infer.SafeDigits
			lastRuns[step], b.long = b.long, b.long&(b.long<<(1<<step)|last>>(64-1<<step))
		}
		marked |= b.suspect | b.long
	}
	return marked
}

// depositPortable gives each cell that starts in a block the roles of its column, and lists the single ones.
func depositPortable(blocks []block, patterns []roles, wrap []int32, singles *[tileSize + 2]single) (count int) {
	var column, lines, rows int
	for i := range blocks {
		b, p := &blocks[i], patterns[column]
		b.roles = roles{spread(p.first, b.starts), spread(p.number, b.starts), spread(p.float, b.starts), spread(p.single, b.starts)}
		b.column, b.lines, b.rows = int64(column), int64(lines), int64(rows)
		for pending := b.single; pending != 0; pending, count = pending&(pending-1), count+1 {
			bit := bits.TrailingZeros64(pending)
			singles[count] = single{uint32(i*64 + bit), uint32(column + bits.OnesCount64(b.starts&below(bit)))}
		}
		column, lines, rows = int(wrap[column+bits.OnesCount64(b.starts)]), lines+bits.OnesCount64(b.lineFeed), rows+bits.OnesCount64(b.rowEnds)
	}
	return count
}

// spread moves the low bits of x, in order, to the places of mask's bits.
func spread(x, mask uint64) (out uint64) {
	for ; mask != 0; x, mask = x>>1, mask&(mask-1) {
		out |= mask & -mask & -(x & 1)
	}
	return out
}
