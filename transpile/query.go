package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Query is one SQL statement with all that it needs in order to run.
type Query struct {
	SQL string
	// Schema is the result's columns, or nil if only the engine knows them.
	Schema plan.Schema
	// Routines are called by SQL as [Dialect.Invoke] spells them.
	Routines []*plan.Routine
	// Inputs are read by SQL as [Dialect.Input] spells them. Their column
	// names are already ones that the dialect can hold.
	Inputs []*plan.Local
	// Files are read by SQL as [Dialect.File] spells them.
	Files []*plan.File
}

// Path spells a table's name after its catalog and schema, if it has them.
func (d *Dialect) Path(path []string) string {
	quoted := make([]string, len(path))
	for i, part := range path {
		quoted[i] = d.Quote(part)
	}
	return strings.Join(quoted, ".")
}
