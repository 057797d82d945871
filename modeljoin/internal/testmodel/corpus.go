package testmodel

import (
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Cases returns the models of the corpus and the traps whose names match any of
// the patterns, which are separated by spaces.
func Cases(t *testing.T, patterns string) []*modeltest.Case {
	t.Helper()
	cases := slices.DeleteFunc(slices.Concat(modeltest.Corpus(t), modeltest.Traps(t)), func(c *modeltest.Case) bool {
		return !slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool { return Must(path.Match(pattern, c.Name)) })
	})
	if len(cases) == 0 {
		t.Fatalf("no case matches %s", patterns)
	}
	return cases
}

// ScoreCases checks each case from its file to its answers. With lists set, each
// input is given as one list.
func ScoreCases(t *testing.T, db *kodiak.DB, cases []*modeltest.Case, lists bool) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			rows := c.Rows(plan.Float64, lists)
			source, features := Must(rows.Open(t.Context())), rows.Columns.Names()[1:]
			defer source.Release()
			scored := db.FromArrow(source).ModelJoin(Must(modeljoin.Load(c.Path)), frame.Features(features...))
			result, err := scored.Drop(features...).Batches(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			c.Check(t, c.Read(t, result))
		})
	}
}
