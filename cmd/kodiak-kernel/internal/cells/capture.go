package cells

import (
	"bytes"
	"crypto/rand"
	"os"
	"sync"
	"unicode/utf8"
)

// capture is a pipe that stands in for stdout or stderr.
type capture struct {
	*os.File
	// marker is written after a cell's output, to learn when all of that has been passed on.
	marker  []byte
	flushed chan struct{}
	mu      sync.Mutex
}

func newCapture(emit func(text string)) (*capture, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	c := &capture{File: w, marker: []byte("\x00" + rand.Text()), flushed: make(chan struct{})}
	go c.forward(r, emit)
	return c, nil
}

func (c *capture) forward(r *os.File, emit func(string)) {
	defer close(c.flushed)
	var pending []byte
	for buf := make([]byte, 1<<16); ; {
		n, err := r.Read(buf)
		if err != nil {
			return
		}
		text, rest, found := bytes.Cut(append(pending, buf[:n]...), c.marker)
		if !found {
			whole := len(text) - c.unfinished(text)
			text, rest = text[:whole], text[whole:]
		}
		if len(text) > 0 {
			emit(string(text))
		}
		if pending = rest; found {
			c.flushed <- struct{}{}
		}
	}
}

// unfinished returns how many bytes at the end of text may be the start of a marker or of a character.
func (c *capture) unfinished(text []byte) int {
	for n := min(len(text), len(c.marker)); n > 0; n-- {
		if tail := text[len(text)-n:]; bytes.HasPrefix(c.marker, tail) || utf8.RuneStart(tail[0]) && !utf8.FullRune(tail) {
			return n
		}
	}
	return 0
}

// flush returns once all that was written before has been passed on.
func (c *capture) flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, err := c.Write(c.marker); err == nil {
		<-c.flushed
	}
}
