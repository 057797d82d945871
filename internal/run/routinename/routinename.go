// Package routinename holds the names by which SQL reaches this process from
// DuckDB. The dialect spells them and the engine registers them.
package routinename

import (
	"crypto/sha256"
	"fmt"
	"strconv"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Input is the table function that reads an input, given its name.
const Input = "kodiak_input"

// Returning names the function that calls any routine whose result has type t.
// DuckDB cannot forget a function, so routines share one for each type.
func Returning(t plan.Type) string { return "kodiak_" + spell(t) }

func spell(t plan.Type) string {
	switch {
	case t.Kind == plan.Other, t.Kind == plan.Decimal && t.Precision == 0:
		return plan.String.String()
	case t.Kind == plan.Decimal:
		return fmt.Sprintf("decimal_%d_%d", t.Precision, t.Scale)
	case t.Kind == plan.List:
		return "list_" + spell(*t.Elem)
	case t.Kind == plan.Struct:
		var members []byte
		for _, f := range t.Fields {
			members = append(strconv.AppendQuote(members, f.Name), spell(f.Type)...)
		}
		return fmt.Sprintf("struct_%.8x", sha256.Sum256(members))
	}
	return t.Kind.String()
}
