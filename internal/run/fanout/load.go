package fanout

import (
	"sync"
	"time"
)

// memory is how long a thread that has left its kernel is taken to be busy. It
// is most likely reading its next rows.
const memory = 3 * time.Millisecond

// load is how many of the engines' threads are using this process's kernels.
var load struct {
	sync.Mutex
	inside, peak int
	peakAt       time.Time
}

// changeLoad notes that a thread enters (1) or leaves (-1), or nothing (0), and returns how many are busy.
func changeLoad(by int) int {
	load.Lock()
	defer load.Unlock()
	busy, now := load.inside+max(by, 0), time.Now()
	if load.inside += by; busy >= load.peak || now.Sub(load.peakAt) > memory {
		load.peak, load.peakAt = busy, now
	}
	return load.peak
}
