package transpile

import (
	"fmt"
	"strings"
)

func duckdbSyntax() Syntax {
	return Syntax{LateralAliases: true, SteadyWindowKeys: true, Let: duckdbLet, Functions: listFunctions(duckdbFunctions, duckdbLiterals)}
}

// Of DuckDB's table functions, only unnest gives several rows in a select list too.
const duckdbFunctions = `SELECT DISTINCT lower(function_name),
	CASE WHEN function_type IN ('scalar', 'aggregate') THEN len(parameters) ELSE 0 END,
	CASE WHEN function_type IN ('scalar', 'aggregate') AND varargs IS NULL THEN len(parameters) END,
	stability = 'VOLATILE', function_type = 'aggregate', function_name IN ('unnest', 'unlist'), macro_definition
	FROM system.main.duckdb_functions() WHERE lower(function_name) IN ($names)`

func duckdbLet(row string, names, values []string, body string) string {
	members := make([]string, len(names))
	for i, name := range names {
		members[i] = name + " := " + values[i]
	}
	return fmt.Sprintf("list_transform([struct_pack(%s)], lambda %s: %s)[1]", strings.Join(members, ", "), row, body)
}
