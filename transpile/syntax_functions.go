package transpile

import (
	"math"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// EngineFunction is what an engine's catalog says of one of its functions, or of one overload.
type EngineFunction struct {
	Name             string // in lower case
	MinArgs, MaxArgs int
	// Volatile is set if two calls with the same arguments, in one statement, may differ.
	Volatile  bool
	Aggregate bool
	// ManyRows is set if a call in a select list gives several rows.
	ManyRows bool
	// Body is a macro's SQL. The macro is of every kind that the calls in it are.
	Body string
}

// listFunctions runs a query whose $names is a list of text constants. Its columns are the
// fields of [EngineFunction], with NULL for no limit on the arguments.
func listFunctions(sql string, spelling literalSpelling) func([]string, Ask) ([]EngineFunction, error) {
	return func(names []string, ask Ask) ([]EngineFunction, error) {
		rows, err := ask(fillIn(sql, "$names", textConstants(names, spelling)))
		functions := make([]EngineFunction, len(rows))
		for i, row := range rows {
			f := EngineFunction{Name: row[0], MaxArgs: math.MaxInt, Volatile: row[3] == "true", Aggregate: row[4] == "true", ManyRows: row[5] == "true", Body: row[6]}
			f.MinArgs, _ = strconv.Atoi(row[1])
			if most, err := strconv.Atoi(row[2]); err == nil {
				f.MaxArgs = most
			}
			functions[i] = f
		}
		return functions, err
	}
}

// textConstants lists names for IN. One that the engine cannot spell names nothing there.
func textConstants(names []string, spelling literalSpelling) string {
	constants := []string{"''"}
	for _, name := range names {
		if sql, err := spelling.spell(plan.Const(plan.String, name)); err == nil {
			constants = append(constants, sql)
		}
	}
	return strings.Join(constants, ", ")
}
