package statement

import (
	"context"
	"slices"
	"time"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile"
)

// rollbackTimeout bounds a rollback that no caller can cancel.
const rollbackTimeout = 10 * time.Second

// Abandon is for a script that stops at the statement with the index failed. It
// rolls back a transaction that the script began and would have ended, and
// returns the index from which to run the script again.
func (r *Runner) Abandon(ctx context.Context, script []Statement, failed int) int {
	began := -1
	for i, s := range script[:failed] {
		switch boundary := s.tokens.Boundary(); {
		case !s.InTransactionAfter(began >= 0):
			began = -1
		case began < 0, boundary == token.Commits, boundary == token.RollsBack: // the last two with AND CHAIN
			began = i
		}
	}
	ends := func(s Statement) bool { return !s.InTransactionAfter(true) }
	if began < 0 || !slices.ContainsFunc(script[failed:], ends) {
		return failed
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), rollbackTimeout)
	defer cancel()
	_ = r.session.Main().Exec(ctx, &transpile.Query{SQL: "ROLLBACK"}) // a COMMIT that failed has ended it already
	return began
}
