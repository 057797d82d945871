package delimited

import (
	"bytes"
	"math/bits"

	"github.com/kodiakframe/kodiak/internal/source/files/infer"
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
	singles  [tileSize + 2]single // deposit may write two more than it counts
}

const tileSize = 16 << 10

// roles marks the cells of each kind.
type roles struct {
	first  uint64 // of a row
	number uint64 // with SkipIntegers or SkipFloats
	float  uint64
	single uint64 // to be looked at one by one
}

// single is a cell to be looked at: where it starts, and an index into wrap for its column.
type single struct{ at, column uint32 }

// block holds the masks of 64 bytes. The assembly code knows its layout.
type block struct {
	// classify fills these, in the order of the needles.
	separator, lineFeed, carriageReturn, quote, zero, point, minus, digit uint64
	parity                                                                uint64 // set where the block has had an odd number of quotes
	// findCells fills these. ends and rowEnds are the separators and line feeds outside quotes.
	starts, ends, rowEnds, rowStarts uint64
	// deposit fills these: the starts of each kind, the column of the first of them,
	// and the line feeds and the rows that end before the block.
	roles
	column, lines, rows int64
	// findSuspects fills these: bytes that no plain number has, and those beyond its safe digits.
	suspect, long uint64
}

func newSkimmer(l *layout, rules *infer.Rules, profiles []infer.Profile) *skimmer {
	if l.quote == 0 || !l.isBasic() || bytes.IndexByte([]byte(" .-0123456789"), l.separator) >= 0 {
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
		tile := r.Data[:max(0, min(int64(len(r.Data)-tailBytes), r.until-r.Offset, tileSize))&^63]
		if len(tile) == 0 {
			break
		}
		blocks := s.blocks[:len(tile)/64]
		s.updatePatterns()
		classify(blocks, tile, &s.needles)
		fault := findCells(blocks, allOrNone(ends == endsCRLF), allOrNone(len(s.kinds) > 1))
		singles := s.singles[:deposit(blocks, s.patterns, s.wrap, &s.singles)]
		length, count, lines := wholeRows(blocks, fault)
		s.inspect(blocks[:(length+63)/64], tile[:length], singles, r.Lines+1)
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

func allOrNone(all bool) uint64 {
	if all {
		return ^uint64(0)
	}
	return 0
}

// wholeRows measures the rows that end before the fault and have the right
// width, which shows only at the start of the row after them.
func wholeRows(blocks []block, fault int) (length int, rows, lines int64) {
	for i := range blocks[:(fault+63)/64] {
		if bad := blocks[i].first ^ blocks[i].rowStarts; bad != 0 {
			fault = min(fault, i*64+bits.TrailingZeros64(bad))
			break
		}
	}
	for i := (fault+62)/64 - 1; i >= 0; i-- {
		b := &blocks[i]
		if ends := b.rowEnds & below(fault-1-i*64); ends != 0 {
			used := bits.Len64(ends)
			return i*64 + used, b.rows + int64(bits.OnesCount64(ends)), b.lines + int64(bits.OnesCount64(b.lineFeed&below(used)))
		}
	}
	return 0, 0, 0
}

// below returns the mask of the first n positions, or of all for 64 and more.
func below(n int) uint64 { return 1<<uint(n) - 1 }

// inspect shows the profiles each cell of the tile that is not known to be harmless.
func (s *skimmer) inspect(blocks []block, tile []byte, singles []single, firstLine int64) {
	separator, quote := s.needles[0], s.layout.quote
	for _, cell := range singles {
		at, column := int(cell.at), s.wrap[cell.column]
		if at >= len(tile) {
			break
		}
		if kind := s.kinds[column]; kind == infer.SkipMoments {
			end := at + s.profiles[column].KnownMoment(tile[at:])
			if end > at && end < len(tile) && endsCell(tile[end], separator) {
				continue
			}
		} else if kind == infer.SkipQuoted && tile[at] == quote {
			continue
		}
		start, end := cellAround(blocks, at)
		s.observe(int(column), tile[start:end], firstLine+rowLine(blocks, start))
	}
	if findSuspects(blocks) == 0 {
		return
	}
	for i := range blocks {
		b := &blocks[i]
		for pending := (b.suspect | b.long) & below(len(tile)-i*64); pending != 0; {
			bit := bits.TrailingZeros64(pending)
			column := len(s.kinds) - 1
			if n := int(b.column) + bits.OnesCount64(b.starts&below(bit+1)); n > 0 {
				column = int(s.wrap[n-1])
			}
			start, end := cellAround(blocks, i*64+bit)
			inCell := below(end+1-i*64) &^ below(bit)
			pending &^= inCell
			if s.kinds[column] != infer.SkipFloats || b.suspect&inCell != 0 || !isPrintedFloat(tile[start:end]) {
				s.observe(column, tile[start:end], firstLine+rowLine(blocks, start))
			}
		}
	}
}

func endsCell(c, separator byte) bool { return c == separator || c == '\n' || c == '\r' }

func (s *skimmer) observe(column int, cell []byte, line int64) {
	cell, origin := bytes.TrimSuffix(cell, []byte("\r")), infer.Bare
	if len(cell) > 0 && cell[0] == s.layout.quote {
		cell, origin = cell[1:len(cell)-1], infer.Quoted
		if quote := s.needles[3:4]; bytes.Contains(cell, quote) {
			cell = bytes.ReplaceAll(cell, bytes.Repeat(quote, 2), quote)
		}
	}
	s.profiles[column].Observe(s.rules, cell, origin, line)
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
	cell = bytes.TrimSuffix(bytes.TrimPrefix(cell, []byte("-")), []byte("\r"))
	if len(cell) > 32 || bytes.IndexByte(cell[:infer.ShortWhole+1], '.') < 0 {
		return false
	}
	if cell[0] != '0' {
		return len(cell)-1 <= infer.PrintedDigits
	}
	return len(bytes.TrimLeft(cell[2:], "0")) <= infer.PrintedDigits
}
