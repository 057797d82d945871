package cli

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/internal/run/progress"
)

const (
	progressDelay = 500 * time.Millisecond // quicker work shows none
	progressTick  = 100 * time.Millisecond
	clearLine     = "\r\x1b[K"
)

// progressBar is one line on a terminal that says how far the work is.
type progressBar struct {
	// stop takes the line away. It may be called more than once.
	stop func()
}

// showProgress returns the context under which to do the work. It shows nothing unless w is a terminal.
func showProgress(ctx context.Context, w io.Writer) (context.Context, *progressBar) {
	if !isTerminal(w) {
		return ctx, &progressBar{stop: func() {}}
	}
	var meter progress.Meter
	var drawing sync.WaitGroup
	done, start := make(chan struct{}), time.Now()
	drawing.Go(func() {
		for wait := progressDelay; ; wait = progressTick {
			select {
			case <-done:
				if wait == progressTick {
					_, _ = io.WriteString(w, clearLine)
				}
				return
			case <-time.After(wait):
				_, _ = io.WriteString(w, clearLine+progressLine(meter.Fraction(), time.Since(start), layout.Width(w)))
			}
		}
	})
	return progress.With(ctx, &meter), &progressBar{stop: sync.OnceFunc(func() {
		close(done)
		drawing.Wait()
	})}
}

// progressLine fills a bar by the fraction, or moves a mark along it if that is unknown.
func progressLine(fraction float64, elapsed time.Duration, columns int) string {
	width := min(max(columns-18, 4), 40)
	before, filled, percent := int(elapsed/progressTick)%(width-2), 3, ""
	if fraction > 0 {
		before, filled, percent = 0, int(fraction*float64(width)), fmt.Sprintf(" %3.0f%%", 100*fraction)
	}
	return fmt.Sprintf("%s%s%s%s %.1fs", strings.Repeat("░", before), strings.Repeat("█", filled),
		strings.Repeat("░", width-before-filled), percent, elapsed.Seconds())
}
