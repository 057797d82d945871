package udf

import (
	"context"
	"errors"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Exception is a Python exception that failed a query on the embedded engine.
// Find it with errors.As.
type Exception struct {
	// Function is the function's name.
	Function string
	// Type is the exception's class, such as "ZeroDivisionError".
	Type string
	// Message is what str() gives for the exception.
	Message string
	// Line is the innermost line of the source that was running, or 0.
	Line int
	// Args holds the repr of each of the row's arguments, cut short if it is long.
	Args []string
	// Fatal is set where [NullOnError] is known not to hide the exception, as for a
	// limit of memory or depth. The cpython tier sets it for every exception.
	Fatal bool
}

// Error gives one line: mod(5, 0): line 2: ZeroDivisionError: integer modulo by zero.
func (e *Exception) Error() string { return (*tier.Exception)(e).Error() }

// raising gives each batch of a Python function its budget, and reports a tier's exceptions as [*Exception].
type raising struct{ plan.Kernel }

// Run implements [plan.Kernel].
func (r raising) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	err := r.Kernel.Run(tier.WithBudget(ctx, tier.ResultLimit()), args, out)
	if e, ok := errors.AsType[*tier.Exception](err); ok {
		return (*Exception)(e)
	}
	return err
}
