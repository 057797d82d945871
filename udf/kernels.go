package udf

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// limited gives each batch a deadline.
type limited struct {
	plan.Kernel
	limit time.Duration
	cause error
}

func withTimeout(kernel plan.Kernel, name string, limit time.Duration) plan.Kernel {
	if limit <= 0 {
		return kernel
	}
	cause := fmt.Errorf("%s: timed out: a batch of rows took longer than %s; udf.Timeout sets the limit", name, limit)
	return &limited{Kernel: kernel, limit: limit, cause: cause}
}

// Run implements [plan.Kernel].
func (l *limited) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	timed, cancel := context.WithTimeoutCause(ctx, l.limit, l.cause)
	defer cancel()
	err := l.Kernel.Run(timed, args, out)
	if err != nil && errors.Is(context.Cause(timed), l.cause) {
		return l.cause
	}
	return err
}

// handover gives the next tier each batch that its kernel declines as it runs.
type handover struct {
	plan.Kernel
	name, tier string
	next       func() (plan.Kernel, error)
}

// Run implements [plan.Kernel].
func (h *handover) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	err := h.Kernel.Run(ctx, args, out)
	var declined *tier.Unsupported
	if !errors.As(err, &declined) {
		return err
	}
	next, nextErr := h.next()
	if nextErr != nil {
		return fmt.Errorf("%s: the %s tier cannot compute a row (%v), and %v", h.name, h.tier, declined, nextErr)
	}
	forget(out)
	return next.Run(tier.WithBudget(ctx, tier.ResultLimit()), args, out)
}

// forget undoes what a kernel wrote, in memory that the engine may have lent.
func forget(v *plan.Vector) {
	for i := range v.Valid {
		v.Valid[i] = ^uint64(0)
	}
	clear(v.Strings)
	for i := range v.Children {
		if v.Type.Kind == plan.List {
			v.Children[i].Reset(0)
		} else {
			forget(&v.Children[i])
		}
	}
}
