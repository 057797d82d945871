// Package fanout shares a costly vector of rows among idle threads. An engine
// divides work by row groups, so a small table, a file with one group and the
// last group of any scan would each get one thread, however slow the kernel.
package fanout

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	// fewestRows divides the start of every part, so that masks are cut between words.
	fewestRows = 64
	// partTime is the least work in a part, and fewestParts the least that repay sharing.
	partTime    = 30 * time.Microsecond
	fewestParts = 4
	// spins is how often a waiting thread yields before it sleeps, which is about as dear as waking it.
	spins = 1000
)

// helping counts the helpers of all kernels.
var helping atomic.Int64

type kernel struct {
	inner   plan.Kernel
	threads int64
	// rowTime is what a row last took, in nanoseconds, or 0 at first.
	rowTime atomic.Int64
	helpers atomic.Int64
	offered atomic.Pointer[batch]
}

// Over returns a kernel that gives inner's answers, and its first error, on up to
// so many threads. A row's answer must not depend on the rows before or beside it.
func Over(inner plan.Kernel, threads int) plan.Kernel {
	if threads = min(threads, runtime.GOMAXPROCS(0)); threads < 2 {
		return inner
	}
	return &kernel{inner: inner, threads: int64(threads)}
}

// Run implements [plan.Kernel].
func (k *kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	busy := int64(changeLoad(1))
	defer changeLoad(-1)
	first := 0
	if k.rowTime.Load() == 0 && out.Len > 2*fewestRows {
		trial := cut(args, out.Type, 0, fewestRows)
		if err := k.timed(ctx, trial.args, &trial.out); err != nil {
			return err
		}
		paste(out, 0, &trial.out)
		first = fewestRows
	}
	size := fewestRows
	for size < out.Len && int64(size)*k.rowTime.Load() < int64(partTime) {
		size *= 2
	}
	idle := k.threads - busy - helping.Load() + k.helpers.Load()
	if first == 0 && (idle < 1 || size*(fewestParts-1) >= out.Len) {
		return k.timed(ctx, args, out)
	}
	var parts []*part
	for first < out.Len {
		// Parts shrink, so that there are few of them and yet the threads end together.
		left := out.Len - first
		n := min(left, size*max(1, left/size/int(2*k.threads)))
		parts, first = append(parts, cut(args, out.Type, first, n)), first+n
	}
	k.share(ctx, parts, min(idle, int64(len(parts)-1)))
	for _, p := range parts {
		if p.err != nil {
			return p.err
		}
		paste(out, p.first, &p.out)
	}
	return nil
}

func (k *kernel) timed(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	start := time.Now()
	err := k.inner.Run(ctx, args, out)
	if out.Len >= fewestRows {
		k.rowTime.Store(1 + int64(time.Since(start))/int64(out.Len))
	}
	return err
}

// share runs the parts in order, here and on some helpers. Each takes the next
// that is free, so a helper that starts late delays nothing.
func (k *kernel) share(ctx context.Context, parts []*part, helpers int64) {
	b := newBatch(ctx, parts)
	defer parts[0].cancel()
	k.offered.Store(b)
	defer k.offered.CompareAndSwap(b, nil)
	for range helpers - k.helpers.Load() {
		k.helpers.Add(1)
		helping.Add(1)
		go k.help()
	}
	for b.runOne(k.timed) {
	}
	b.wait()
}

// help works until the engine's own threads need the core, or no rows come.
func (k *kernel) help() {
	defer helping.Add(-1)
	defer k.helpers.Add(-1)
	var turn Turn
	for waited := 0; waited < spins; waited++ {
		if b := k.offered.Load(); b != nil && b.runOne(k.timed) {
			waited = 0
			turn.Pass()
		} else {
			yield()
		}
		// Even a helper that only yields counts as load, and makes Linux put two working threads on one core.
		if int64(changeLoad(0))+helping.Load() > k.threads {
			return
		}
	}
}
