package transpile

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// unpadded spells e as plain text if it is a character(n). Some of PostgreSQL's operations
// see its padding, and others ignore the trailing spaces of the text that it meets.
func (s *speller) unpadded(e plan.Expr) fragment {
	if s.dialect.PadsText && vectors.IsPadded(e.Type()) {
		return s.cast(e)
	}
	return s.expr(e)
}

// mindsPadding reports whether a use needs [speller.unpadded], which hides a column's index.
func mindsPadding(u Use) bool {
	switch u.Op {
	case plan.OpNative, plan.OpIsNull, plan.OpNotNull:
		return false
	case plan.OpCast:
		return u.Result.Kind != plan.String
	case plan.OpEq, plan.OpNe, plan.OpIn:
		return slices.ContainsFunc(u.Args, func(e plan.Expr) bool {
			if lit, ok := e.(*plan.Literal); ok {
				text, isText := lit.Value.(string)
				return !isText || strings.HasSuffix(text, " ")
			}
			return !vectors.IsPadded(e.Type())
		})
	}
	return true
}
