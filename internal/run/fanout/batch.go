package fanout

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// batch is the parts of one call, which any thread may take.
type batch struct {
	parts        []*part
	taken, ended atomic.Int64
	done         chan struct{}
}

func newBatch(ctx context.Context, parts []*part) *batch {
	// A failure stops only the later parts, since an earlier one may yet fail.
	for _, p := range parts {
		p.ctx, p.cancel = context.WithCancel(ctx)
		ctx = p.ctx
	}
	return &batch{parts: parts, done: make(chan struct{})}
}

// runOne runs the next part, and reports whether there was one.
func (b *batch) runOne(run func(context.Context, []plan.Vector, *plan.Vector) error) (ran bool) {
	i, count := b.taken.Add(1)-1, int64(len(b.parts))
	if i >= count {
		return false
	}
	p := b.parts[i]
	defer func() {
		if cause := recover(); cause != nil {
			p.err, ran = fmt.Errorf("panic: %v", cause), true
		}
		if p.err != nil {
			p.cancel()
		}
		if b.ended.Add(1) == count {
			close(b.done)
		}
	}()
	if p.err = p.ctx.Err(); p.err == nil {
		p.err = run(p.ctx, p.args, &p.out)
	}
	return true
}

// wait returns when every part has ended.
func (b *batch) wait() {
	for waited := 0; waited < spins && b.ended.Load() < int64(len(b.parts)); waited++ {
		yield()
	}
	<-b.done
}
