package xlsx

import (
	"bufio"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/transform"

	"github.com/kodiakframe/kodiak/internal/source/files/charset"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

const (
	// maxCell is the most bytes of a cell. Excel's own limit is 32,767 characters.
	maxCell = 1 << 20
	// maxToken lets every byte of such a cell be written as an entity.
	maxToken = 8 * maxCell
	maxDepth = 100
)

var errLongCell = fmt.Errorf("a cell or a tag is longer than %d MB", maxCell>>20)

// tokens reads a part's XML in bounded memory.
type tokens struct {
	decoder   *xml.Decoder
	source    io.Reader
	cancelled func() error
	allowed   int      // how many more bytes the current token may take
	open      []string // the elements that have started and not ended
}

func newTokens(ctx context.Context, part io.Reader) *tokens {
	stored := bufio.NewReaderSize(input.Cancellable(ctx, part), 1<<16)
	t := &tokens{source: stored, cancelled: ctx.Err}
	head, _ := stored.Peek(64) // a fault comes again with the first token
	marked := charset.Marked(head)
	if found, _ := charset.Lookup(marked); found != nil {
		t.source = transform.NewReader(stored, found.NewDecoder())
	}
	t.decoder = xml.NewDecoder(t)
	t.decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		if marked != "" || strings.HasPrefix(strings.ToLower(name), "utf") {
			return r, nil // the bytes have shown which it is
		}
		found, err := charset.Lookup(name)
		if err != nil {
			return nil, err
		}
		return transform.NewReader(r, found.NewDecoder()), nil
	}
	return t
}

// Read feeds the decoder, which would otherwise hold a token of any length.
func (t *tokens) Read(p []byte) (int, error) {
	if t.allowed < 0 {
		return 0, errLongCell
	}
	n, err := t.source.Read(p)
	t.allowed -= n
	return n, err
}

// inside returns the name of the innermost open element.
func (t *tokens) inside() string {
	if len(t.open) == 0 {
		return ""
	}
	return t.open[len(t.open)-1]
}

// isChildOf reports whether the innermost open element lies directly in one of that name.
func (t *tokens) isChildOf(name string) bool { return len(t.open) > 1 && t.open[len(t.open)-2] == name }

// next returns a token that is valid until the next call, or io.EOF after a whole document.
func (t *tokens) next() (xml.Token, error) {
	t.allowed = maxToken
	token, err := t.decoder.RawToken()
	switch e := token.(type) {
	case xml.StartElement:
		if t.open = append(t.open, e.Name.Local); len(t.open) > maxDepth {
			err = fmt.Errorf("elements nest more than %d deep", maxDepth)
		}
	case xml.EndElement:
		if e.Name.Local != t.inside() {
			return nil, fmt.Errorf("the XML is damaged: </%.40s> closes nothing", e.Name.Local)
		}
		t.open = t.open[:len(t.open)-1]
	}
	switch {
	case err == nil:
		return token, nil
	case t.cancelled() != nil:
		return nil, t.cancelled()
	case errors.Is(err, errLongCell), errors.Is(err, io.EOF) && len(t.open) == 0:
		return nil, err
	}
	return nil, fmt.Errorf("the XML is damaged or cut short: %s", err.Error())
}

// inText reports whether character data here is a cell's text, and not a phonetic guide.
func (t *tokens) inText() bool {
	return t.inside() == "t" && !slices.Contains(t.open, "rPh")
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// appendText adds a piece of a cell's text.
func appendText(text, piece []byte) ([]byte, error) {
	if len(text)+len(piece) > maxCell {
		return nil, errLongCell
	}
	return append(text, piece...), nil
}
