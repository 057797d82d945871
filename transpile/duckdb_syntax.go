package transpile

import (
	"fmt"
	"strings"
)

func duckdbSyntax() Syntax {
	return Syntax{LateralAliases: true, SteadyWindowKeys: true, Let: duckdbLet}
}

func duckdbLet(row string, names, values []string, body string) string {
	members := make([]string, len(names))
	for i, name := range names {
		members[i] = name + " := " + values[i]
	}
	return fmt.Sprintf("list_transform([struct_pack(%s)], lambda %s: %s)[1]", strings.Join(members, ", "), row, body)
}
