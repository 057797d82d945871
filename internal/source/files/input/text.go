package input

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/kodiakframe/kodiak/internal/source/files/charset"
)

const (
	// MaxRecord is the most bytes of one row.
	MaxRecord  = 256 << 20
	windowSize = 256 << 10
)

// Text is a file and its encoding.
type Text struct {
	*File
	Encoding string
}

// AsText calls scan with the file's encoding: the one asked for, or else the
// one that it is marked with, or else UTF-8. If scan then meets bytes that are
// not UTF-8, it is called again with the code page that fits them best, and
// the note says so.
func (f *File) AsText(ctx context.Context, asked string, scan func(Text) error) (note string, err error) {
	known := cmp.Or(asked, charset.Marked(f.Head))
	if _, err := charset.Lookup(cmp.Or(known, charset.UTF8)); err != nil {
		return "", err
	}
	err = scan(Text{f, cmp.Or(known, charset.UTF8)})
	var place *LineError
	if known != "" || !errors.Is(err, errNotInEncoding) || !errors.As(err, &place) {
		return "", err
	}
	r, openErr := f.Open()
	if openErr != nil {
		return "", openErr
	}
	defer func() { _ = r.Close() }()
	page, guessErr := charset.Guess(Cancellable(ctx, r))
	if ctx.Err() != nil {
		return "", ctx.Err()
	} else if errors.Is(guessErr, charset.ErrMostlyUTF8) {
		return "", err
	} else if guessErr != nil {
		place.Err = guessErr
		return "", place
	}
	return fmt.Sprintf("%s is not UTF-8 (line %d), and is read as %s; Encoding (--encoding) names another", f.Name, place.Line, page), scan(Text{f, page})
}

// isUTF8 reports whether the text needs no decoding.
func (t Text) isUTF8() bool {
	found, err := charset.Lookup(t.Encoding)
	return found == nil && err == nil
}

// IsPlain reports whether the stored bytes are the text itself, so that [Text.WindowAt] can start anywhere.
func (t Text) IsPlain() bool { return t.Compression == "" && t.isUTF8() }

// EngineCompression returns the compression as an engine's reader names it, or "" if that cannot read the file.
func (t Text) EngineCompression() string {
	if !t.OnDisk() || !t.isUTF8() {
		return ""
	}
	return map[string]string{"": "none", "gzip": "gzip", "zstd": "zstd"}[t.Compression]
}

// LineError is a fault at a place in a file. Column is empty where it is unknown.
type LineError struct {
	File   string
	Line   int64
	Column string
	Err    error
}

func (e *LineError) Error() string {
	if e.Column == "" {
		return fmt.Sprintf("%s, line %d: %v", e.File, e.Line, e.Err)
	}
	return fmt.Sprintf("%s, line %d, column %s: %v", e.File, e.Line, e.Column, e.Err)
}

func (e *LineError) Unwrap() error { return e.Err }

// ErrLongRow is the cause of the fault for a row beyond [MaxRecord].
var ErrLongRow = fmt.Errorf("the row is longer than %d MB; a quote or a bracket may not be closed", MaxRecord>>20)

var errNotInEncoding = errors.New("mend it, or name the encoding with Encoding (--encoding)")

// Window is the part of a text that has been read and not yet consumed. It
// holds only whole, valid characters.
type Window struct {
	// Data is the text; EOF is set when no more follows it.
	Data []byte
	EOF  bool
	// Offset is where Data starts in the text, and Lines is how many lines the user of the window has consumed.
	Offset, Lines int64

	text    Text
	source  io.ReadCloser
	buffer  []byte
	partial int // bytes of an unfinished character, after Data
}

// Window opens the text at its start, after any byte-order mark.
func (t Text) Window(ctx context.Context) (*Window, error) {
	r, err := t.Open()
	if err != nil {
		return nil, err
	}
	if found, _ := charset.Lookup(t.Encoding); found != nil {
		r = stream{transform.NewReader(r, found.NewDecoder()), r.Close}
	}
	w := &Window{text: t, source: stream{Cancellable(ctx, r), r.Close}}
	if err := w.Fill(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	for bytes.HasPrefix(w.Data, []byte("\ufeff")) {
		w.Consume(len("\ufeff"), 0)
	}
	return w, nil
}

// WindowAt opens a plain text at an offset, with nothing read yet.
func (t Text) WindowAt(ctx context.Context, offset int64) (*Window, error) {
	raw, err := t.OpenRaw()
	if err != nil {
		return nil, err
	}
	rest := Cancellable(ctx, io.NewSectionReader(raw, offset, t.Size-offset))
	return &Window{text: t, Offset: offset, source: stream{rest, raw.Close}}, nil
}

// Close closes the file.
func (w *Window) Close() error { return w.source.Close() }

// Consume drops the first n bytes of Data, which end so many lines.
func (w *Window) Consume(n int, lines int64) {
	w.Data, w.Offset, w.Lines = w.Data[n:], w.Offset+int64(n), w.Lines+lines
}

// ErrorAt returns err as a fault at an index in Data.
func (w *Window) ErrorAt(index int, column string, err error) error {
	return &LineError{File: w.text.Name, Line: w.Lines + 1 + CountLines(w.Data[:index]), Column: column, Err: err}
}

// CountLines returns how many line ends of any kind s holds.
func CountLines(s []byte) int64 {
	n := bytes.Count(s, []byte("\n"))
	if returns := bytes.Count(s, []byte("\r")); returns > 0 {
		n += returns - bytes.Count(s, []byte("\r\n"))
	}
	return int64(n)
}

// Fill lengthens Data, or sets EOF. Earlier slices of Data are no longer valid.
func (w *Window) Fill() error {
	checked := len(w.Data)
	kept := w.Data[:checked+w.partial]
	if checked >= MaxRecord {
		return w.ErrorAt(0, "", ErrLongRow)
	}
	if size := min(max(windowSize, 2*len(kept)), MaxRecord+utf8.UTFMax+windowSize); len(w.buffer) < size {
		w.buffer = make([]byte, size)
	}
	copy(w.buffer, kept)
	n, err := io.ReadFull(w.source, w.buffer[len(kept):])
	if w.EOF = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); err != nil && !w.EOF {
		return fmt.Errorf("%s: %w", w.text.Name, err)
	}
	end := len(kept) + n
	w.partial = 0
	for back := 1; back < utf8.UTFMax && !w.EOF; back++ {
		if tail := w.buffer[end-back : end]; utf8.RuneStart(tail[0]) && !utf8.FullRune(tail) {
			w.partial = back
		}
	}
	w.Data = w.buffer[:end-w.partial]
	return w.check(checked)
}

func (w *Window) check(from int) error {
	if !charset.IsUnicode(w.text.Encoding) {
		if i := bytes.IndexRune(w.Data[from:], utf8.RuneError); i >= 0 {
			return w.ErrorAt(from+i, "", fmt.Errorf("a byte has no meaning in %s; %w", w.text.Encoding, errNotInEncoding))
		}
		return nil
	}
	if utf8.Valid(w.Data[from:]) {
		return nil
	}
	for i := from; ; {
		r, size := utf8.DecodeRune(w.Data[i:])
		if r == utf8.RuneError && size == 1 {
			return w.ErrorAt(i, "", fmt.Errorf("the byte 0x%02X is not UTF-8; %w", w.Data[i], errNotInEncoding))
		}
		i += size
	}
}
