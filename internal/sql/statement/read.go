package statement

import (
	"context"
	"errors"

	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ReadFile implements [rewrite.Definitions].
func (l *lookup) ReadFile(ctx context.Context, path string, arguments []rewrite.Argument) (plan.Rel, error) {
	if l.options.ReadFile == nil {
		return nil, errors.New("kodiak_read is not available here")
	}
	return l.options.ReadFile(ctx, path, arguments)
}
