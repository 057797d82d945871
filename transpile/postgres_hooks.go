package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func postgresInvoke(r *plan.Routine, args []string) (string, error) {
	return "pg_temp." + doubleQuote(r.Name) + "(" + strings.Join(args, ", ") + ")", nil
}

// postgresInput gives a bare name, which the engine defines as a temporary
// table or as a step of the query. The prefix keeps it from hiding a real table.
func postgresInput(l *plan.Local) string { return doubleQuote("kodiak_" + l.Name) }
