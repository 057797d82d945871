package delimited

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// layout is where a file's rows of values start, and how they are cut.
type layout struct {
	dialect
	header       []string
	quotedHeader bool
	// start is the offset of the first row of values, below so many lines. No row starts at or after end.
	start, linesAbove, end int64
	place                  grid.Place
	// ends are the line ends above start. simpleTop is set if no quoted line end or open quote is among them.
	ends      lineEnd
	simpleTop bool
	notes     []string
}

// reading is the first rows of a file under one dialect.
type reading struct {
	dialect
	rows    []grid.Row
	offsets []int
	place   grid.Place
	width   int
	// regular is the share of the table's rows that are as wide as its first.
	regular float64
	tooWide bool
	// spaced is set for one column that could be cut at spaces too.
	spaced bool
	// cutsBelow is, for one column, a separator that all rows but the first have equally often.
	cutsBelow byte
}

var separatorLine = regexp.MustCompile(`^(?i)"?sep=([^\r\n])"?[,;\t ]*(\r\n|\r|\n)`)

func sniff(ctx context.Context, text input.Text, s *Settings) (*layout, error) {
	w, err := text.Window(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = w.Close() }()
	separator, l := s.Separator, &layout{simpleTop: true, end: math.MaxInt64}
	top := w.Data
	if hint := separatorLine.FindSubmatch(w.Data); hint != nil && len(hint[1]) == 1 {
		separator = cmp.Or(separator, hint[1][0])
		w.Consume(len(hint[0]), 1)
	}
	for s.SkipRows != nil && w.Lines < int64(*s.SkipRows) && len(w.Data) > 0 {
		length, _, err := newSplitter(dialect{separator: noSeparator}).split(w.Data, w.EOF)
		if errors.Is(err, errIncomplete) {
			if l.simpleTop, err = false, w.Fill(); err != nil {
				return nil, err
			}
			continue
		}
		w.Consume(length, 1)
	}
	best := choose(w, separator, text.Extension, s)
	for !w.EOF && best.wantsMore() {
		if l.simpleTop, err = false, w.Fill(); err != nil {
			return nil, err
		}
		best = choose(w, separator, text.Extension, s)
	}
	if best.place.First == len(best.rows) {
		return nil, explainEmpty(text, w, best)
	}
	first := best.rows[best.place.First]
	if slices.ContainsFunc(first.Cells, func(c grid.Cell) bool { return bytes.IndexByte(c.Text, 0) >= 0 }) && best.place.HasHeader {
		return nil, fmt.Errorf("%s is not a text file, nor in any format that Kodiak reads", text.Name)
	}
	l.dialect, l.place, l.header = best.dialect, best.place, make([]string, best.width)
	l.notes = best.place.Notes(text.Name, &s.Settings)
	if best.runs && separator == 0 {
		l.notes = append(l.notes, text.Name+": the rows are cut at spaces; Separator (--separator) names another character")
	} else if best.spaced {
		l.notes = append(l.notes, text.Name+": each line is read as one cell; Separator(' ') (--separator ' ') cuts it at spaces")
	} else if best.cutsBelow != 0 {
		l.notes = append(l.notes, fmt.Sprintf("%s: each line is read as one cell, because %q cuts the first unlike the others; SkipRows (--skip-rows) leaves it out", text.Name, best.cutsBelow))
	}
	values := best.place.Values
	if best.place.HasHeader {
		l.header = grid.HeaderOf(first, best.width)
		l.quotedHeader = !slices.ContainsFunc(first.Cells, func(c grid.Cell) bool { return c.Origin == infer.Bare })
	}
	above := w.Data[:best.offsets[values]]
	l.start, l.linesAbove = w.Offset+int64(len(above)), w.Lines+input.CountLines(above)
	if l.simpleTop {
		l.judgeTop(top[:len(top)-len(w.Data)+len(above)], best.offsets[values]-best.offsets[best.place.First])
	}
	return l, nil
}

// judgeTop looks at the text above the values, whose last bytes are the header.
func (l *layout) judgeTop(top []byte, headerLength int) {
	titles, header := top[:len(top)-headerLength], top[len(top)-headerLength:]
	s := newSplitter(l.dialect)
	for rest := top; len(rest) > 0; {
		length, lines, err := s.split(rest, true)
		if err != nil || lines > 1 {
			l.simpleTop = false
			return
		}
		rest = rest[length:]
	}
	l.ends, l.simpleTop = s.ends, !s.odd && len(header) < longestNativeRow && bytes.IndexByte(titles, l.quote) < 0
}

func explainEmpty(text input.Text, w *input.Window, best *reading) error {
	var fault splitError
	offset := best.offsets[len(best.offsets)-1]
	s := newSplitter(best.dialect)
	if _, _, err := s.split(w.Data[offset:], w.EOF); errors.As(err, &fault) {
		return w.ErrorAt(offset+fault.index, fmt.Sprint(len(s.cells)+1), fault.error)
	}
	if w.Lines > 0 {
		return fmt.Errorf("%s has nothing below line %d", text.Name, w.Lines)
	}
	return fmt.Errorf("%s is empty", text.Name)
}

// choose returns the reading of the window under the likeliest dialect.
func choose(w *input.Window, separator byte, extension string, s *Settings) *reading {
	if separator != 0 {
		asked := read(w, dialect{separator: separator}, s)
		if separator == ' ' && asked.hasEmptyColumns() {
			if aligned := read(w, spaceRuns, s); aligned.regular == 1 {
				return aligned
			}
		}
		return asked
	}
	best := read(w, dialect{separator: noSeparator}, s)
	best.regular = 0
	wantsTabs := extension == ".tsv" || extension == ".tab"
	for _, r := range candidates(w, s) {
		candidate := r.separator
		if best.separator == noSeparator && r.isRegularBelow() {
			best.cutsBelow = candidate
		}
		usual := candidate == ',' && extension == ".csv" || candidate == '\t'
		isFarFetched := r.regular < 0.5 && !usual && r.place.Titles > 0
		switch {
		case r.tooWide && best.separator == noSeparator && (usual || len(r.rows) == 0):
			return r
		case r.width < 2, isFarFetched, wantsTabs && candidate != '\t' && r.regular < 1:
		case wantsTabs && candidate == '\t' && r.regular == 1:
			return r
		case cmp.Or(cmp.Compare(r.regular, best.regular), r.compareCells(best)) > 0 || best.separator == noSeparator:
			best = r
		}
	}
	if best.separator == noSeparator && best.place.TypedColumns == 0 {
		spaced := read(w, spaceRuns, s)
		best.spaced = spaced.width > 1 && spaced.regular == 1 && len(spaced.rows) > spaced.place.First+1
		// Words alone, as in "Jo Smith", or a word and a number, as in "Room 1", may well be one value.
		if best.spaced && (spaced.place.TypedColumns > 1 || spaced.place.TypedColumns == 1 && spaced.place.StandsOut()) {
			return spaced
		}
		if spaced.place.TypedColumns > 1 && spaced.isRegularBelow() {
			best.cutsBelow = ' '
		}
	}
	return best
}

// candidates returns a reading for each separator in the window, unless another finds it only inside quotes.
func candidates(w *input.Window, s *Settings) []*reading {
	var all []*reading
	for _, separator := range []byte("\t;|,") {
		if bytes.IndexByte(w.Data, separator) >= 0 {
			all = append(all, read(w, dialect{separator: separator}, s))
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(r *reading) bool {
		return slices.ContainsFunc(all, func(other *reading) bool { return other != r && other.width > 1 && other.onlyQuotes(r.separator) })
	})
}

// onlyQuotes reports whether a character stands in the rows' quoted cells, and in no others.
func (r *reading) onlyQuotes(c byte) (found bool) {
	for _, row := range r.rows {
		for _, cell := range row.Cells {
			if bytes.IndexByte(cell.Text, c) < 0 {
				continue
			}
			if found = true; cell.Origin == infer.Bare {
				return false
			}
		}
	}
	return found
}

// isRegularBelow reports whether the rows below the first, two at least, are cut into equally many cells.
func (r *reading) isRegularBelow() bool {
	below := slices.DeleteFunc(slices.Clone(r.rows[min(r.place.First+1, len(r.rows)):]), func(row grid.Row) bool { return row.Filled() == 0 })
	return len(below) > 1 && !slices.ContainsFunc(below, func(row grid.Row) bool { return len(row.Cells) != max(2, len(below[0].Cells)) })
}

// wantsMore reports whether the rows end before any values, and more text could change that.
func (r *reading) wantsMore() bool {
	return len(r.rows) < min(max(r.place.First+2, r.place.Values+1), grid.SampleRows) && !r.tooWide
}

var spaceRuns = dialect{separator: ' ', runs: true}

// hasEmptyColumns reports whether cutting at each space gives ragged rows, or a first row with empty cells.
func (r *reading) hasEmptyColumns() bool {
	return r.width > 0 && (r.regular < 1 || r.rows[r.place.First].Filled() < r.width)
}

// compareCells ranks two readings that are equally regular. "1,5;2,5" has more numbers when cut at the semicolon.
func (r *reading) compareCells(other *reading) int {
	return cmp.Or(cmp.Compare(other.place.Titles, r.place.Titles), cmp.Compare(r.place.Typed, other.place.Typed), cmp.Compare(r.width, other.width))
}

func read(w *input.Window, d dialect, s *Settings) *reading {
	d.quote, d.comment = '"', s.Comment
	r := &reading{dialect: d}
	if s.Quote != nil {
		r.quote = *s.Quote
	}
	r.cut(w, s)
	if r.place.First == len(r.rows) {
		return r
	}
	if r.findPadding(s) {
		r.cut(w, s)
	}
	if r.regular < 1 && r.quote != 0 && bytes.Contains(w.Data, []byte{'\\', r.quote}) || r.hasEscapedQuote(w) {
		escaped := &reading{dialect: r.dialect}
		escaped.backslash = true
		if escaped.cut(w, s); escaped.regular == 1 {
			return escaped
		}
	}
	return r
}

// hasEscapedQuote reports whether a cell such as "a \"b\"" was taken for unquoted text.
func (r *reading) hasEscapedQuote(w *input.Window) bool {
	return r.quote != 0 && bytes.Contains(w.Data, []byte{'\\', r.quote}) && slices.ContainsFunc(r.rows, func(row grid.Row) bool {
		return slices.ContainsFunc(row.Cells, func(c grid.Cell) bool {
			return c.Origin == infer.Bare && len(c.Text) > 0 && c.Text[0] == r.quote && bytes.Contains(c.Text, []byte{'\\', r.quote})
		})
	})
}

func (r *reading) cut(w *input.Window, s *Settings) {
	var err error
	r.rows, r.offsets, err = splitAll(r.dialect, w.Data, w.EOF, w.Lines+1, grid.SampleRows)
	var fault splitError
	r.tooWide = errors.As(err, &fault) && errors.Is(fault.error, errTooWide)
	if r.place = grid.Locate(r.rows, &s.Settings); r.place.First == len(r.rows) {
		return
	}
	table := r.rows[r.place.First:]
	isWhole := w.EOF && len(r.rows) < grid.SampleRows
	for skipped := 0; isWhole && skipped < s.SkipFooter && len(table) > 1; table = table[:len(table)-1] {
		skipped += min(table[len(table)-1].Filled(), 1)
	}
	r.width = len(table[0].Cells)
	regular, all := 0.0, 0.0
	if err != nil {
		all += float64(len(table))
	}
	for _, row := range table {
		if row.Filled() > 0 {
			if all++; len(row.Cells) == r.width {
				regular++
			}
		}
	}
	r.regular = regular / all
}

// findPadding reports whether cells are padded with spaces, which the first row must show throughout.
func (r *reading) findPadding(s *Settings) bool {
	if s.TrimSpaces != nil {
		r.trimLeft, r.trimRight = *s.TrimSpaces, *s.TrimSpaces
		return *s.TrimSpaces
	}
	cells := r.rows[r.place.First].Cells
	last := len(cells) - 1
	endsInSpace := func(c grid.Cell) bool { return c.Origin == infer.Bare && bytes.HasSuffix(c.Text, []byte(" ")) }
	r.trimLeft = last > 0 && !slices.ContainsFunc(cells[1:], func(c grid.Cell) bool {
		return c.Origin != infer.Bare || !bytes.HasPrefix(c.Text, []byte(" "))
	})
	r.trimRight = last > 0 && !slices.ContainsFunc(cells[:last], func(c grid.Cell) bool { return !endsInSpace(c) })
	r.trimLast = endsInSpace(cells[last])
	return r.trims()
}
