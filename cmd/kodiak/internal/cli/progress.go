package cli

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/internal/column/layout"
	"github.com/kodiakframe/kodiak/internal/run/progress"
)

const (
	progressDelay = 500 * time.Millisecond // quicker work shows none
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
		for wait := progressDelay; ; wait = progress.Tick {
			select {
			case <-done:
				if wait == progress.Tick {
					_, _ = io.WriteString(w, clearLine)
				}
				return
			case <-time.After(wait):
				_, _ = io.WriteString(w, clearLine+progress.Line(meter.Fraction(), time.Since(start), layout.Width(w)))
			}
		}
	})
	return progress.With(ctx, &meter), &progressBar{stop: sync.OnceFunc(func() {
		close(done)
		drawing.Wait()
	})}
}
