package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/sql/token"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// checkMove refuses to send the rows of sql to the embedded engine if they
// would differ there. They are read by a query of its own, before the statement runs.
func (x *extension) checkMove(sql string) error {
	const because = "these rows go to the embedded engine, so they cannot"
	if _, correlated := x.scope.correlated(sql, x.ours("probe")); correlated {
		if _, err := x.describe(x.scope.alone(sql)); err != nil {
			return fmt.Errorf("%s refer to an enclosing query; use a join (%w)", because, err)
		}
	}
	for _, s := range x.scope.steps(sql, nil) {
		switch {
		case s.unfinished:
			return fmt.Errorf("%s come from %s within its own recursion", because, s.step)
		case s.outer.defines(s.step):
			return fmt.Errorf("%s come from %s, which two WITH steps are named; rename one", because, s.step)
		case s.body.at(0).Is("insert", "update", "delete", "merge"):
			return fmt.Errorf("%s come from %s, which changes a table; do that in a statement of its own", because, s.step)
		case timesRead(x.tokens, s.step) > 1 && x.varies(s):
			return fmt.Errorf("%s come from %s, which is random and is read again; store it in a temporary table", because, s.step)
		}
	}
	return nil
}

// varies reports whether a step may have other rows each time that it is computed.
func (r *rewriter) varies(step *scope) bool {
	return slices.ContainsFunc(append(step.outer.steps(step.definition, nil), step), func(s *scope) bool {
		return r.isVolatile(s.body) || r.readsVolatileView(s.body, map[string]bool{})
	})
}

func (s *scope) defines(step string) bool {
	return s != nil && (s.step == step || s.outer.defines(step))
}

// timesRead counts the places where a name may stand for a table.
func timesRead(tokens token.Tokens, name string) (n int) {
	inFrom := []bool{false} // for each open parenthesis; elsewhere a comma comes before a column
	for i, t := range tokens {
		before, next, last := tokens.At(i-1), tokens.At(i+1), len(inFrom)-1
		startsTable := before.Is("from", "join", "table", "using", "only") || before.Is(",", "(") && inFrom[last]
		switch {
		case t.Is("("):
			inFrom = append(inFrom, startsTable && !before.Is("using"))
		case t.Is(")") && last > 0:
			inFrom = inFrom[:last]
		case t.Is("from", "using", "select", "where", "group", "order"):
			inFrom[last] = t.Is("from", "using")
		}
		isDefinition := next.Is("(") || next.Is("as") && tokens.At(i+2).Is("(", "materialized", "not")
		isNamed := t.IsName() && strings.EqualFold(t.Value(), name) && !next.Is(".")
		if isNamed && startsTable && !isDefinition {
			n++
		}
	}
	return n
}

// withOwnTypes gives rows that come back to a server the types that they left with.
// As text, an enum would sort by its labels, and a character(n) compare with its padding.
func (x *extension) withOwnTypes(sql string, columns plan.Schema) string {
	if x.dialect.OwnType == nil {
		return sql
	}
	items, changed := make([]string, len(columns)), false
	for i, f := range columns {
		items[i] = x.dialect.Quote(f.Name)
		if own := x.dialect.OwnType(f.Type); own != "" {
			items[i], changed = fmt.Sprintf("CAST(%s AS %s) AS %[1]s", items[i], own), true
		}
	}
	if !changed {
		return sql
	}
	return selectFrom(strings.Join(items, ", "), "(\n"+sql+"\n) AS returned")
}
