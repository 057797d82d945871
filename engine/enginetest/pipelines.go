package enginetest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile"
)

// Pipelines builds a random frame from each seed in [0, n), over data with
// NULLs, and checks that the engine gives it the rows that the reference engine
// gives with every rewrite switched off. The two may be the same engine.
func Pipelines(t *testing.T, eng, reference engine.Engine, n int) {
	subject, plain := tables{session.New(eng, nil, session.Options{})}, withoutRewrites(reference)
	comparePipelines(t, n, generator{source: subject.randomTable}, generator{source: plain.randomTable})
}

func withoutRewrites(eng engine.Engine) tables {
	off := []transpile.Rewrite{transpile.PushFilters, transpile.PruneColumns, transpile.MergeSelects, transpile.ShareSubplans}
	return tables{session.New(eng, nil, session.Options{Off: off})}
}

func comparePipelines(t *testing.T, n int, subject, reference generator) {
	withRows := 0
	for seed := range n {
		got, want := randomPipeline(subject, seed), randomPipeline(reference, seed)
		gotHeader, gotRows, gotErr := readFrame(t.Context(), got.df, roughText)
		wantHeader, wantRows, wantErr := readFrame(t.Context(), want.df, roughText)
		if !got.sorted {
			slices.Sort(gotRows)
			slices.Sort(wantRows)
		}
		if len(wantRows) > 0 {
			withRows++
		}
		if gotErr != nil || wantErr != nil || gotHeader != wantHeader || !slices.Equal(gotRows, wantRows) {
			sql, _ := got.df.SQL(t.Context())
			t.Errorf("seed %d: %s\n got %s:: %.600s (%v)\nwant %s:: %.600s (%v)\n%s", seed, strings.Join(got.steps, ", "),
				gotHeader, strings.Join(gotRows, "; "), gotErr, wantHeader, strings.Join(wantRows, "; "), wantErr, sql)
		}
	}
	if withRows < n/2 {
		t.Errorf("only %d of %d pipelines gave rows", withRows, n)
	}
}

// roughText hides the sign of zero, which engines keep differently in groups.
func roughText(column arrow.Array, i int) string {
	if f, ok := cell.Value(column, i).(float64); ok {
		return fmt.Sprint(f + 0)
	}
	return cell.Text(column, i)
}

func randomPipeline(g generator, seed int) *pipeline {
	g.Rand = rand.New(rand.NewPCG(uint64(seed), 1))
	return g.pipeline(2+g.IntN(7), 2)
}
