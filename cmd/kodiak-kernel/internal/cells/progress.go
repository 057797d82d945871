package cells

import (
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	"github.com/kodiakframe/kodiak/internal/run/progress"
)

const (
	progressDelay = time.Second // a quicker query shows none
	progressWidth = 58
)

// showProgress shows a bar whenever a query has run for a while, until stop is called.
func showProgress(meter *progress.Meter, out jupyter.Output) (stop func()) {
	var drawing sync.WaitGroup
	done := make(chan struct{})
	drawing.Go(func() {
		shown := ""
		show := func(text string) {
			if text != shown {
				shown = text
				out.Status(text)
			}
		}
		defer show("")
		for tick := time.Tick(progress.Tick); ; {
			select {
			case <-done:
				return
			case <-tick:
			}
			if elapsed := meter.Elapsed(); elapsed >= progressDelay {
				show(progress.Line(meter.Fraction(), elapsed, progressWidth))
			} else {
				show("")
			}
		}
	})
	return func() {
		close(done)
		drawing.Wait()
	}
}
