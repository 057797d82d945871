// Package delimited reads CSV and its relatives as people save them.
//
// [Scan] finds the dialect and the header from the first rows, and then checks
// every row and shows every cell to its column's profile. It does so on all
// cores, and skims rows 64 bytes at a time where the processor allows, so that
// it takes a small part of the time that an engine needs to read the file.
package delimited

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Settings are the user's overrides. The zero value guesses everything.
type Settings struct {
	grid.Settings
	Separator  byte
	Comment    byte
	Quote      *byte
	TrimSpaces *bool
	ShortRows  bool
}

// scanner holds what the segments of one scan share.
type scanner struct {
	text        input.Text
	layout      *layout
	settings    *Settings
	threads     int
	segmentSize int64
	skim        bool
}

// Scan reads a whole text on up to so many threads, or one a core for 0.
func Scan(ctx context.Context, text input.Text, s *Settings, threads int) (*grid.Table, error) {
	l, err := sniff(ctx, text, s)
	if err != nil {
		return nil, err
	}
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	sc := &scanner{text: text, layout: l, settings: s, threads: threads, segmentSize: 16 << 20, skim: hasVectorSkim}
	return sc.table(ctx)
}

func (sc *scanner) table(ctx context.Context) (*grid.Table, error) {
	if sc.settings.SkipFooter > 0 {
		if err := sc.cutFooter(ctx); err != nil {
			return nil, err
		}
	}
	all, err := sc.scan(ctx)
	if err == nil && sc.skim && slices.ContainsFunc(all.profiles, func(p infer.Profile) bool { return p.NeedsEveryDigit() }) {
		sc.skim = false
		all, err = sc.scan(ctx)
	}
	if err != nil {
		return nil, sc.withFooterAdvice(ctx, err)
	}
	l := sc.layout
	notes := slices.Concat(l.notes, grid.EmptyRowsNote(sc.text.Name, all.emptyRows))
	// Where most rows have such cells, they are the writer's habit.
	if all.longRows > 0 && all.longRows*2 <= all.rows {
		notes = append(notes, fmt.Sprintf("%s: some rows (%d) end with more empty cells than the table has room for, the first on line %d; "+
			"if text there holds a separator outside quotes, the values after it are in the wrong columns", sc.text.Name, all.longRows, all.longLine))
	}
	if sc.settings.SkipFooter == 0 {
		notes = append(notes, l.place.FooterNotes(sc.text.Name, all.tail, all.rows)...)
	}
	strays := l.place.Strays(sc.text.Name)
	l.place = grid.Place{} // the table is remembered, and has no more use for the sample
	return &grid.Table{
		Header: l.header, QuotedHeader: l.quotedHeader, Separator: l.separator,
		Profiles: all.profiles, Rows: all.rows,
		Notes: notes, Strays: strays,
		Plain: sc.nativeOptions(all),
		Open: func(ctx context.Context) (grid.Reader, error) {
			r, err := openRows(ctx, sc.text, l, sc.settings, l.start, math.MaxInt64)
			if err != nil {
				return nil, err
			}
			r.Lines = l.linesAbove
			return r, nil
		},
	}, nil
}

func (sc *scanner) nativeOptions(all *segment) []plan.Option {
	l := sc.layout
	newline := map[lineEnd]string{endsLF: `\n`, endsCRLF: `\r\n`}[l.ends|all.ends]
	plainRows := !all.odd && all.rows > 0 && newline != ""
	plainDialect := l.isBasic() && l.separator != ' ' && l.separator != '\\'
	if !plainRows || !plainDialect || !l.simpleTop || sc.settings.SkipFooter > 0 {
		return nil
	}
	separator, quote := string(l.separator), string(l.quote)
	if l.separator == noSeparator {
		separator = ","
	}
	if l.quote == 0 {
		quote = ""
	}
	return []plan.Option{
		{Name: "auto_detect", Value: false}, {Name: "header", Value: false}, {Name: "skip", Value: l.linesAbove},
		{Name: "delim", Value: separator}, {Name: "quote", Value: quote}, {Name: "escape", Value: quote},
		{Name: "new_line", Value: newline}, {Name: "allow_quoted_nulls", Value: false},
	}
}

// segment is what was learned from the rows that start in a range of the text.
type segment struct {
	from, to               int64 // to is where the first row that was not read starts
	profiles               []infer.Profile
	rows, lines, emptyRows int64
	longRows, longLine     int64 // as in rowReader
	ends                   lineEnd
	odd                    bool
	tail                   []grid.Row // the text's last rows that hold something
	err                    error
}

// scan reads the segments side by side. Each guesses that a row starts after
// the first line end in its range; one whose guess proves wrong, because that
// line end was inside quotes, is read again.
func (sc *scanner) scan(ctx context.Context) (*segment, error) {
	bounds := []int64{sc.layout.start}
	for sc.text.IsPlain() && bounds[len(bounds)-1]+sc.segmentSize < min(sc.text.Size, sc.layout.end) {
		bounds = append(bounds, bounds[len(bounds)-1]+sc.segmentSize)
	}
	bounds = append(bounds, math.MaxInt64)
	segments := make([]*segment, len(bounds)-1)
	var group errgroup.Group
	group.SetLimit(sc.threads)
	for i := range segments {
		group.Go(func() error {
			from := bounds[i]
			if i > 0 {
				from = sc.lineStart(from)
			}
			segments[i] = sc.read(ctx, from, bounds[i+1])
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	all := &segment{to: sc.layout.start, lines: sc.layout.linesAbove, profiles: make([]infer.Profile, len(sc.layout.header))}
	for i, s := range segments {
		if s.from != all.to {
			s = sc.read(ctx, all.to, bounds[i+1])
		}
		if s.err != nil {
			if place := (*input.LineError)(nil); errors.As(s.err, &place) {
				place.Line += all.lines
			}
			return nil, s.err
		}
		for c := range s.profiles {
			all.profiles[c].Merge(&s.profiles[c], sc.text.Name, all.lines)
		}
		for _, row := range s.tail {
			all.tail = append(all.tail, grid.Row{Cells: row.Cells, Line: row.Line + all.lines})
		}
		if all.longRows += s.longRows; all.longLine == 0 && s.longRows > 0 {
			all.longLine = all.lines + s.longLine
		}
		all.to, all.ends, all.odd = s.to, all.ends|s.ends, all.odd || s.odd
		all.rows, all.lines, all.emptyRows = all.rows+s.rows, all.lines+s.lines, all.emptyRows+s.emptyRows
	}
	return all, nil
}

// lineStart returns the first offset from the given one that follows a line feed, or the end of the text.
func (sc *scanner) lineStart(offset int64) int64 {
	raw, err := sc.text.OpenRaw()
	if err != nil {
		return sc.text.Size
	}
	defer func() { _ = raw.Close() }()
	buf := make([]byte, 1<<16)
	n, _ := raw.ReadAt(buf, offset-1)
	if i := bytes.IndexByte(buf[:n], '\n'); i >= 0 {
		return offset + int64(i)
	}
	return sc.text.Size
}

// longestPause is the most rows that are read one by one before skimming is tried again.
const longestPause = 2048

func (sc *scanner) read(ctx context.Context, from, until int64) *segment {
	s := &segment{from: from, profiles: make([]infer.Profile, len(sc.layout.header))}
	r, err := openRows(ctx, sc.text, sc.layout, sc.settings, from, until)
	if err != nil {
		return &segment{from: from, err: err}
	}
	defer func() { _ = r.Close() }()
	rules := &sc.settings.Rules
	var skim *skimmer
	if sc.skim {
		skim = newSkimmer(sc.layout, rules, s.profiles)
	}
	for pause := 16; s.err == nil; s.err = ctx.Err() {
		for range pause {
			row, err := r.Next()
			if errors.Is(err, io.EOF) {
				s.to, s.lines, s.emptyRows, s.ends, s.odd = r.Offset, r.Lines, r.emptyRows, r.splitter.ends, r.splitter.odd
				s.longRows, s.longLine = r.longRows, r.longLine
				return s
			} else if s.err = err; err != nil {
				return s
			}
			for i, cell := range row.Cells {
				s.profiles[i].Observe(rules, cell.Text, cell.Origin, row.Line)
			}
			if s.rows++; r.atTail && row.Filled() > 0 {
				s.tail = append(s.tail[max(0, len(s.tail)-grid.TailRows):], row.Clone())
			}
		}
		if pause = min(2*pause, longestPause); skim != nil {
			before := r.Offset
			if s.rows += skim.run(r); r.Offset-before > tileSize/4 {
				pause = 1
			}
		}
	}
	return s
}
