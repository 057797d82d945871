package delimited

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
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
	// start is the offset of the first row of values, below so many lines.
	start, linesAbove int64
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
	// regular is the share of the table's rows that are as wide as its first, and typed that of its cells that are not text.
	regular, typed float64
}

var separatorLine = regexp.MustCompile(`^(?i)"?sep=([^\r\n])"?[,;\t ]*(\r\n|\r|\n)`)

func sniff(text input.Text, s *Settings) (*layout, error) {
	w, err := text.Window()
	if err != nil {
		return nil, err
	}
	defer func() { _ = w.Close() }()
	separator, l := s.Separator, &layout{simpleTop: true}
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
	for !w.EOF && len(best.rows) < best.place.First+2 && len(best.rows) < grid.SampleRows {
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
	l.dialect, l.header, l.notes = best.dialect, make([]string, best.width), best.place.Notes(text.Name, best.rows, &s.Settings)
	values := best.place.First
	if best.place.HasHeader {
		values++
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
		return read(w, separator, s)
	}
	best := read(w, noSeparator, s)
	best.regular = 0
	wantsTabs := extension == ".tsv" || extension == ".tab"
	for _, candidate := range []byte("\t;|,") {
		r := read(w, candidate, s)
		usual := candidate == ',' && extension == ".csv" || candidate == '\t'
		switch {
		case r.width < 2, r.regular < 0.5 && !usual && r.place.Titles > 0, wantsTabs && candidate != '\t' && r.regular < 1:
		case wantsTabs && candidate == '\t' && r.regular == 1:
			return r
		case cmp.Or(cmp.Compare(r.regular, best.regular), r.compareCells(best)) > 0 || best.separator == noSeparator:
			best = r
		}
	}
	return best
}

// compareCells ranks two readings that are equally regular. "1,5;2,5" has more numbers when cut at the semicolon.
func (r *reading) compareCells(other *reading) int {
	return cmp.Or(cmp.Compare(other.place.Titles, r.place.Titles), cmp.Compare(r.typed, other.typed), cmp.Compare(r.width, other.width))
}

func read(w *input.Window, separator byte, s *Settings) *reading {
	r := &reading{dialect: dialect{separator: separator, quote: '"'}}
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
	if r.place = grid.Locate(r.rows, &s.Settings); r.place.First == len(r.rows) {
		return
	}
	table := r.rows[r.place.First:]
	r.width, r.typed = len(table[0].Cells), grid.TypedShare(table)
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
	return r.trimLeft || r.trimRight || r.trimLast
}
