package fanout

import (
	"runtime"
	"time"
)

// longestTurn is safely below the 10 ms after which Go's monitor thread steps in.
const longestTurn = 7 * time.Millisecond

// Turn is the time for which a goroutine has been running kernels. The zero value is ready to use.
type Turn struct{ began time.Time }

// Pass yields to Go's scheduler now and then. Otherwise its monitor thread preempts the
// goroutine, and each time wakes fifty times more, which takes a fifteenth of a core.
func (t *Turn) Pass() {
	now := time.Now()
	if t.began.IsZero() {
		t.began = now
	} else if now.Sub(t.began) > longestTurn {
		t.began = now
		runtime.Gosched()
	}
}
