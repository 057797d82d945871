package enginetest

import (
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/transpile"
)

func TestEveryOperationHasACase(t *testing.T) {
	cases := operationCases()
	for _, d := range []*transpile.Dialect{transpile.DuckDB(), transpile.PostgreSQL(), transpile.Spark()} {
		for op := range d.Ops {
			if !slices.ContainsFunc(cases, func(c opCase) bool { return c.op == op }) {
				t.Errorf("%s has no case", op)
			}
		}
	}
}
