package delimited

import (
	"bytes"
	"errors"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// dialect is how a file parts its cells.
type dialect struct {
	separator byte // '\n' for a file of one column
	quote     byte // 0 for none
	backslash bool // a backslash escapes a quote, as well as a second quote
	runs      bool // the separator is any run of spaces and tabs
	comment   byte // starts a line that is left out, or 0
	// trimLeft and trimRight drop the spaces round unquoted cells, and trimLast those that end a line.
	trimLeft, trimRight, trimLast bool
}

func (d dialect) trims() bool { return d.trimLeft || d.trimRight || d.trimLast }

// isBasic reports whether separators and doubled quotes are all that there is to the dialect.
func (d dialect) isBasic() bool { return !d.backslash && !d.trims() && d.comment == 0 }

const noSeparator = '\n'

// lineEnd is a set of ways to end a line.
type lineEnd uint8

const (
	endsLF lineEnd = 1 << iota
	endsCRLF
	endsCR
)

// splitter cuts one row at a time from the start of a text.
type splitter struct {
	dialect
	cells   []grid.Cell
	scratch []byte
	stops   [256]bool
	// inComment is set if the last row was a comment, which has one empty cell.
	inComment bool
	// lateEscapes is set to allow for a \" that the first rows, which fixed the dialect, did not show.
	lateEscapes bool
	// ends and odd gather, over all rows, what may keep an engine's reader from finding the same cells.
	ends lineEnd
	odd  bool
}

func newSplitter(d dialect) *splitter {
	s := &splitter{dialect: d}
	s.stops[d.separator], s.stops['\n'], s.stops['\r'] = true, true, true
	s.stops['\t'] = s.stops['\t'] || d.runs
	return s
}

// splitError is a fault at an index of the text, in the cell after those found so far.
type splitError struct {
	index int
	error
}

var (
	errIncomplete = errors.New("the row goes on beyond the text read so far")
	errUnclosed   = errors.New(`a quote is never closed; if quotes are plain text in this file, set Quote(0) (--quote "")`)
	errAfterQuote = errors.New(`text follows a closing quote; if quotes are plain text in this file, set Quote(0) (--quote "")`)
	errTooWide    = errors.New("the row has more than 16,384 cells")
)

// split fills s.cells from the first row of data, and returns its length in bytes and in lines.
func (s *splitter) split(data []byte, eof bool) (length int, lines int64, err error) {
	s.cells, s.scratch = s.cells[:0], s.scratch[:0]
	s.inComment = s.comment != 0 && len(data) > 0 && data[0] == s.comment
	for i := 0; ; i++ {
		start := i
		if s.runs {
			i = skipBlanks(data, i)
		}
		for s.trimLeft && i < len(data) && data[i] == ' ' && s.separator != ' ' {
			i++
		}
		cell := grid.Cell{Origin: infer.Bare}
		if s.inComment {
			i, s.odd = lineLength(data), true
		} else if i < len(data) && data[i] == s.quote && s.quote != 0 {
			if cell, i, err = s.quoted(data, i, eof); err != nil {
				return 0, 0, err
			}
			if cell.Origin == infer.Quoted && bytes.ContainsAny(cell.Text, "\r\n") {
				lines += input.CountLines(data[start:i])
			}
		}
		if cell.Origin == infer.Bare {
			cell.Text, i = s.bare(data, i)
		}
		if s.cells = append(s.cells, cell); len(s.cells) > grid.MaxColumns {
			return 0, 0, splitError{i, errTooWide}
		}
		if s.runs && i < len(data) {
			if next := skipBlanks(data, i); next == len(data) || data[next] == '\n' || data[next] == '\r' {
				i = next
			}
		}
		switch {
		case !eof && i+1 >= len(data):
			return 0, 0, errIncomplete
		case i == len(data):
			return i, lines + 1, nil
		case data[i] == '\n':
			s.ends |= endsLF
			return i + 1, lines + 1, nil
		case data[i] == '\r' && i+1 < len(data) && data[i+1] == '\n':
			s.ends |= endsCRLF
			return i + 2, lines + 1, nil
		case data[i] == '\r':
			s.ends |= endsCR
			return i + 1, lines + 1, nil
		}
	}
}

func skipBlanks(data []byte, i int) int {
	for i < len(data) && (data[i] == ' ' || data[i] == '\t') {
		i++
	}
	return i
}

func lineLength(data []byte) int {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 {
		return i
	}
	return len(data)
}

func (s *splitter) bare(data []byte, start int) (text []byte, end int) {
	for end = start; end < len(data) && !s.stops[data[end]]; {
		end++
	}
	text = data[start:end]
	if s.trimRight || s.trimLast && (end == len(data) || data[end] != s.separator) {
		text = bytes.TrimRight(text, " ")
	}
	// DuckDB takes a quote after a space for an opening one, and has no way to split at nothing.
	quoteAfterSpace := len(text) > 0 && text[0] == ' ' && bytes.IndexByte(text, s.quote) >= 0
	if quoteAfterSpace || s.separator == noSeparator && bytes.IndexByte(text, ',') >= 0 {
		s.odd = true
	}
	return text, end
}

// quoted reads the cell whose quote opens at data[open]. It returns a bare
// cell and open itself if the quotes prove to be part of the text.
func (s *splitter) quoted(data []byte, open int, eof bool) (cell grid.Cell, end int, err error) {
	from, mark := open+1, len(s.scratch)
	for i := from; ; {
		next := s.nextSpecial(data[i:])
		if i += next; !eof && (next < 0 || i+1 == len(data)) {
			return cell, 0, errIncomplete
		} else if next < 0 {
			return cell, 0, splitError{open, errUnclosed}
		}
		if i+1 < len(data) && (data[i+1] == s.quote || data[i] == '\\' && data[i+1] == '\\') {
			s.scratch = append(append(s.scratch, data[from:i]...), data[i+1])
			i += 2
			from = i
			continue
		}
		if data[i] != s.quote {
			i++
			continue
		}
		cell = grid.Cell{Text: data[from:i], Origin: infer.Quoted}
		if len(s.scratch) > mark {
			s.scratch = append(s.scratch, cell.Text...)
			cell.Text = s.scratch[mark:]
		}
		for end = i + 1; end < len(data) && data[end] == ' ' && s.separator != ' '; end++ {
			s.odd = true
		}
		if end == len(data) || s.stops[data[end]] {
			return cell, end, nil
		}
		if s.lateEscapes && !s.backslash && data[i-1] == '\\' {
			if escaped, end, err := s.escapedInLine(data, open, eof); escaped.Origin == infer.Quoted || err != nil {
				return escaped, end, err
			}
		}
		if text, _ := s.bare(data, open); open+len(text) > i {
			s.odd = true
			return grid.Cell{Origin: infer.Bare}, open, nil // as in: "Weird" Al
		}
		return cell, 0, splitError{open, errAfterQuote}
	}
}

// escapedInLine reads a cell as if a backslash escaped quotes. It returns a bare one unless that closes it on its line.
func (s *splitter) escapedInLine(data []byte, open int, eof bool) (cell grid.Cell, end int, err error) {
	line := data[:open+lineLength(data[open:])]
	if len(line) == len(data) && !eof {
		return cell, 0, errIncomplete
	}
	s.backslash, s.odd = true, true
	cell, end, err = s.quoted(line, open, true)
	if s.backslash = false; err != nil {
		return grid.Cell{Origin: infer.Bare}, open, nil //nolint:nilerr // the caller has other ways to read it
	}
	return cell, end, nil
}

func (s *splitter) nextSpecial(data []byte) int {
	if s.backslash {
		return bytes.IndexAny(data, string([]byte{s.quote, '\\'}))
	}
	return bytes.IndexByte(data, s.quote)
}

// splitAll returns the first rows of a text, up to one that is cut off or faulty.
func splitAll(d dialect, data []byte, eof bool, firstLine int64, limit int) (rows []grid.Row, offsets []int, err error) {
	s := newSplitter(d)
	offset := 0
	for line := firstLine; offset < len(data) && len(rows) < limit; {
		var length int
		var lines int64
		if length, lines, err = s.split(data[offset:], eof); err != nil {
			break
		}
		rows, offsets = append(rows, grid.Row{Cells: s.cells, Line: line}.Clone()), append(offsets, offset)
		offset, line = offset+length, line+lines
	}
	if errors.Is(err, errIncomplete) {
		err = nil
	}
	return rows, append(offsets, offset), err
}

func isSpaces(s []byte) bool { return strings.Trim(string(s), " \t\x1a") == "" }
