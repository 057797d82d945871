package transpile

import (
	"fmt"
	"strings"
)

func sparkSyntax() Syntax {
	return Syntax{BackquotedNames: true, BackslashEscapes: true, FlattensSubqueries: true, Let: sparkLet}
}

func sparkLet(row string, names, values []string, body string) string {
	members := make([]string, len(names))
	for i, name := range names {
		members[i] = singleQuote(name) + ", " + values[i]
	}
	return fmt.Sprintf("transform(array(named_struct(%s)), %s -> %s)[0]", strings.Join(members, ", "), row, body)
}
