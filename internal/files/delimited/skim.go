package delimited

import (
	"bytes"
	"math/bits"

	"github.com/kodiakframe/kodiak/internal/files/infer"
)

// A skimmer checks rows with arithmetic on bit masks, a bit for each byte, and
// looks only at the cells that could change their column's profile. It stops
// at any row that is not plainly well formed, and leaves that to the splitter.
//
// Adding a cell's first bit to a mask of the cell's bytes carries through to
// the cell's end. Most of the steps below rest on that.
type skimmer struct {
	layout   *layout
	rules    *infer.Rules
	profiles []infer.Profile
	kinds    []infer.Skippable
	patterns []roles // by the column of the next cell, for the 64 cells from there on
	wrap     []int32 // wrap[i] is i modulo the number of columns
	needles  [8]byte
	blocks   [tileSize / 64]block
}

const tileSize = 16 << 10

// roles marks the cells of each kind.
type roles struct {
	first  uint64 // of a row
	number uint64 // with SkipIntegers or SkipFloats
	float  uint64
	single uint64 // to be looked at one by one
}

// block holds the masks of 64 bytes. The assembly code knows its layout.
type block struct {
	// classify fills these, in the order of the needles.
	separator, lineFeed, carriageReturn, quote, zero, point, minus, digit uint64
	// findCells fills these. ends and rowEnds are the separators and line feeds outside quotes.
	starts, ends, rowEnds, rowStarts uint64
	// deposit fills these: the starts of each kind, and the column of the first of them.
	roles
	column int64
	lines  int64 // line feeds before the block
}

func newSkimmer(l *layout, rules *infer.Rules, profiles []infer.Profile) *skimmer {
	if l.quote == 0 || l.backslash || l.trimLeft || l.trimRight || l.trimLast || bytes.IndexByte([]byte(" .-0123456789"), l.separator) >= 0 {
		return nil
	}
	width := len(profiles)
	s := &skimmer{
		layout: l, rules: rules, profiles: profiles,
		kinds: make([]infer.Skippable, width), wrap: make([]int32, width+65),
		needles: [8]byte{l.separator, '\n', '\r', l.quote, '0', '.', '-'},
	}
	if l.separator == noSeparator {
		s.needles[0] = ','
	}
	for i := range s.wrap {
		s.wrap[i] = int32(i % width)
	}
	return s
}

// run consumes rows from the reader's window for as long as they are plain, and returns how many.
func (s *skimmer) run(r *rowReader) (rows int64) {
	ends := r.splitter.ends
	for ends == endsLF || ends == endsCRLF {
		tile := r.Data[:max(0, min(int64(len(r.Data)), r.until-r.Offset, tileSize))&^63]
		if len(tile) == 0 {
			break
		}
		blocks := s.blocks[:len(tile)/64]
		s.updatePatterns()
		classify(blocks, tile, &s.needles)
		fault := s.findCells(blocks, ends == endsCRLF)
		deposit(blocks, s.patterns, s.wrap)
		length, count, lines := wholeRows(blocks, fault)
		s.inspect(blocks, tile, length, r.Lines+1)
		r.Consume(length, lines)
		if rows += count; length < len(tile)/2 {
			break
		}
	}
	return rows
}

func (s *skimmer) updatePatterns() {
	changed := s.patterns == nil
	for i := range s.profiles {
		if kind := s.profiles[i].Skippable(s.rules); kind != s.kinds[i] {
			s.kinds[i], changed = kind, true
		}
	}
	if !changed {
		return
	}
	s.patterns = make([]roles, len(s.kinds))
	var next roles
	for i := len(s.kinds) + 63; i >= 0; i-- {
		next = roles{next.first << 1, next.number << 1, next.float << 1, next.single << 1}
		if s.wrap[i] == 0 {
			next.first |= 1
		}
		switch s.kinds[s.wrap[i]] {
		case infer.SkipAll:
		case infer.SkipFloats:
			next.number, next.float = next.number|1, next.float|1
		case infer.SkipIntegers:
			next.number |= 1
		default:
			next.single |= 1
		}
		if i < len(s.kinds) {
			s.patterns[i] = next
		}
	}
}

// findCells marks where cells start and end. It returns the position of the
// first stray quote, odd line end or empty row, or else the end of the blocks.
func (s *skimmer) findCells(blocks []block, crlf bool) (fault int) {
	var inQuotes, lastClosing, lastReturn, fillerCarry uint64
	lastEnd, lastRowEnd := uint64(1), uint64(1)
	var lines int64
	var emptyRows, wantsReturn uint64
	if len(s.kinds) > 1 {
		emptyRows = ^uint64(0)
	}
	if crlf {
		wantsReturn = ^uint64(0)
	}
	for i := range blocks {
		b := &blocks[i]
		b.lines = lines
		lines += int64(bits.OnesCount64(b.lineFeed))
		var bad, quoted uint64
		if b.quote|inQuotes|lastClosing != 0 {
			quoted = prefixParity(b.quote) ^ inQuotes
			inQuotes = -(quoted >> 63)
			b.separator &^= quoted
			ends, closing := b.separator|b.lineFeed&^quoted, b.quote&^quoted
			afterClosing := closing<<1 | lastClosing
			lastClosing = closing >> 63
			bad = b.quote&quoted&^(ends<<1|lastEnd|afterClosing) | afterClosing&^(ends|b.carriageReturn|b.quote) | b.carriageReturn&quoted
		}
		rowEnds := b.lineFeed &^ quoted
		ends, rowStarts := b.separator|rowEnds, rowEnds<<1|lastRowEnd
		b.starts, b.ends, b.rowEnds, b.rowStarts = ends<<1|lastEnd, ends, rowEnds, rowStarts
		bad |= (b.carriageReturn<<1 | lastReturn) ^ rowEnds&wantsReturn
		lastEnd, lastRowEnd, lastReturn = ends>>63, rowEnds>>63, b.carriageReturn>>63
		var sum uint64
		sum, fillerCarry = bits.Add64(b.separator|b.carriageReturn|b.quote, rowStarts, fillerCarry)
		if bad |= sum & rowEnds & emptyRows; bad != 0 {
			return i*64 + bits.TrailingZeros64(bad)
		}
	}
	return len(blocks) * 64
}

// prefixParity sets each bit that has an odd number of the bits of x at or below it.
func prefixParity(x uint64) uint64 {
	x ^= x << 1
	x ^= x << 2
	x ^= x << 4
	x ^= x << 8
	x ^= x << 16
	return x ^ x<<32
}

// wholeRows measures the rows that end before the fault and have the right
// width, which shows only at the start of the row after them.
func wholeRows(blocks []block, fault int) (length int, rows, lines int64) {
	for i := 0; i*64 < fault; i++ {
		if bad := blocks[i].first ^ blocks[i].rowStarts; bad != 0 {
			fault = min(fault, i*64+bits.TrailingZeros64(bad))
		}
	}
	for i := 0; i*64 < fault-1; i++ {
		b := &blocks[i]
		if ends := b.rowEnds & below(fault-1-i*64); ends != 0 {
			used := bits.Len64(ends)
			length, rows = i*64+used, rows+int64(bits.OnesCount64(ends))
			lines = b.lines + int64(bits.OnesCount64(b.lineFeed&below(used)))
		}
	}
	return length, rows, lines
}

// below returns the mask of the first n positions, or of all for 64 and more.
func below(n int) uint64 { return 1<<uint(n) - 1 }

// inspect shows the profiles each cell in tile[:length] that is not known to be harmless.
func (s *skimmer) inspect(blocks []block, tile []byte, length int, firstLine int64) {
	var numberCarry, floatCarry, wholeCarry, lastMinus, lastZero uint64
	var lastRun1, lastRun2, lastRun4, lastRun8 uint64
	for i := 0; i*64 < length; i++ {
		b := &blocks[i]
		body, stop := ^b.ends, b.ends|b.carriageReturn
		var numbers, floats, afterWhole uint64
		numbers, numberCarry = bits.Add64(body, b.number, numberCarry)
		floats, floatCarry = bits.Add64(body, b.float, floatCarry)
		numbers = ^(numbers | stop)

		minus := b.number & b.minus
		firstDigit := b.number&^(minus|stop) | minus<<1 | lastMinus
		zero := firstDigit & b.zero
		afterWhole, wholeCarry = bits.Add64(b.digit, firstDigit, wholeCarry)
		allowed := b.digit | b.point&afterWhole&^floats
		suspect := numbers&^(allowed|minus) | firstDigit&^b.digit | (zero<<1|lastZero)&b.digit
		lastMinus, lastZero = minus>>63, zero>>63

		run1 := numbers & allowed
		run2 := run1 & (run1<<1 | lastRun1>>63)
		run4 := run2 & (run2<<2 | lastRun2>>62)
		run8 := run4 & (run4<<4 | lastRun4>>60)
		long := run8 & (run8<<8 | lastRun8>>56) // beyond infer.SafeDigits
		lastRun1, lastRun2, lastRun4, lastRun8 = run1, run2, run4, run8

		if suspect|long|b.single != 0 {
			valid := below(length - i*64)
			s.inspectBlock(blocks, tile, i, suspect&valid, long&^(long<<1)&valid, b.single&valid, firstLine)
		}
	}
}

func (s *skimmer) inspectBlock(blocks []block, tile []byte, i int, suspect, long, single uint64, firstLine int64) {
	b := &blocks[i]
	for pending := suspect | long | single; pending != 0; {
		bit := bits.TrailingZeros64(pending)
		at := i*64 + bit
		column := len(s.kinds) - 1
		if n := int(b.column) + bits.OnesCount64(b.starts&below(bit+1)); n > 0 {
			column = int(s.wrap[n-1])
		}
		kind, profile := s.kinds[column], &s.profiles[column]
		if kind == infer.SkipMoments {
			if n := profile.KnownMoment(tile[at:]); n > 0 && at+n < len(tile) && (tile[at+n] == s.needles[0] || tile[at+n] == '\n' || tile[at+n] == '\r') {
				pending &= pending - 1
				continue
			}
		} else if kind == infer.SkipQuoted && tile[at] == s.layout.quote {
			pending &= pending - 1
			continue
		}
		start, end := cellAround(blocks, at)
		inCell := below(end+1-i*64) &^ below(bit)
		pending &^= inCell
		cell, origin := bytes.TrimSuffix(tile[start:end], []byte("\r")), infer.Bare
		if kind == infer.SkipFloats && suspect&inCell == 0 && isPrintedFloat(cell) {
			continue
		}
		if len(cell) > 0 && cell[0] == s.layout.quote {
			cell, origin = cell[1:len(cell)-1], infer.Quoted
			if quote := s.needles[3:4]; bytes.Contains(cell, quote) {
				cell = bytes.ReplaceAll(cell, bytes.Repeat(quote, 2), quote)
			}
		}
		profile.Observe(s.rules, cell, origin, firstLine+rowLine(blocks, start))
	}
}

// cellAround returns where the cell that holds a position starts, and where its separator or line feed is.
func cellAround(blocks []block, at int) (start, end int) {
	i := at / 64
	ends := blocks[i].ends &^ below(at%64)
	for ends == 0 {
		i++
		ends = blocks[i].ends
	}
	end = i*64 + bits.TrailingZeros64(ends)
	i = at / 64
	starts := blocks[i].starts & below(at%64+1)
	for starts == 0 {
		i--
		starts = blocks[i].starts
	}
	return i*64 + bits.Len64(starts) - 1, end
}

// rowLine returns how many lines lie before the row that holds a position.
func rowLine(blocks []block, at int) int64 {
	i := at / 64
	starts := blocks[i].rowStarts & below(at%64+1)
	for starts == 0 {
		i--
		starts = blocks[i].rowStarts
	}
	return blocks[i].lines + int64(bits.OnesCount64(blocks[i].lineFeed&below(bits.Len64(starts)-1)))
}

// isPrintedFloat reports whether a long run of digits with one point is within what [infer.SkipFloats] covers.
func isPrintedFloat(cell []byte) bool {
	cell = bytes.TrimPrefix(cell, []byte("-"))
	if len(cell) > 32 || bytes.IndexByte(cell[:infer.ShortWhole+1], '.') < 0 {
		return false
	}
	if cell[0] != '0' {
		return len(cell)-1 <= infer.PrintedDigits
	}
	return len(bytes.TrimLeft(cell[2:], "0")) <= infer.PrintedDigits
}
