package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func postgresInvoke(r *plan.Routine, args []string) (string, error) {
	return "pg_temp." + doubleQuote(r.Name) + "(" + strings.Join(args, ", ") + ")", nil
}

func postgresInput(l *plan.Local) string { return doubleQuote(l.Name) }
