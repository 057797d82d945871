package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func duckdbInvoke(r *plan.Routine, args []string) (string, error) {
	return doubleQuote(r.Name) + "(" + strings.Join(args, ", ") + ")", nil
}

func duckdbInput(l *plan.Local) string { return doubleQuote(l.Name) + "()" }
