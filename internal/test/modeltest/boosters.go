package modeltest

import (
	"compress/gzip"
	"embed"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// boosters is made by corpus/boosters.py.
//
//go:embed testdata/boosters
var boosters embed.FS

// Saved is a model in its library's own format, or a pipeline in ONNX, with what the library answers.
type Saved struct {
	Case     `json:"-"`
	Features []struct {
		Name   string
		Values []any
	}
	// Predictions and Contributions are the library's. Background is shap's, for
	// the first rows, against the first BackgroundRows.
	Predictions, Contributions, Background map[string][]any
	BackgroundRows                         int
}

// Boosters returns the saved models whose files' names match any of the patterns, which are separated by spaces.
func Boosters(t testing.TB, patterns string) []*Saved {
	t.Helper()
	const folder, suffix = "testdata/boosters/", ".answers.gz"
	var all []*Saved
	dir := t.TempDir()
	for pattern := range strings.FieldsSeq(patterns) {
		names, err := fs.Glob(boosters, folder+pattern+suffix)
		if check(t, err); len(names) == 0 {
			t.Fatalf("no model matches %s", pattern)
		}
		for _, name := range names {
			s := readSaved(t, name)
			s.Name = strings.TrimSuffix(filepath.Base(name), suffix)
			s.Path = filepath.Join(dir, s.Name)
			data, err := boosters.ReadFile(folder + s.Name)
			check(t, err)
			check(t, os.WriteFile(s.Path, data, 0o600))
			all = append(all, s)
		}
	}
	return all
}

func readSaved(t testing.TB, name string) *Saved {
	f, err := boosters.Open(name)
	check(t, err)
	text, err := gzip.NewReader(f)
	check(t, err)
	s := &Saved{Case: Case{Absolute: 1e-5, Relative: 1e-5}}
	check(t, json.NewDecoder(text).Decode(s))
	s.Inputs = make([][][]any, len(s.Features[0].Values))
	for _, f := range s.Features {
		for row, value := range f.Values {
			s.Inputs[row] = append(s.Inputs[row], []any{value})
		}
	}
	return s
}

// Table returns the rows to score: a column "row" that counts from 0, and each feature under its own name.
func (s *Saved) Table() *plan.Local {
	schema := plan.Schema{{Name: "row", Type: plan.Of(plan.Int64)}}
	for _, f := range s.Features {
		kind := plan.Float64
		if slices.ContainsFunc(f.Values, func(v any) bool { _, isText := v.(string); return isText }) {
			kind = plan.String
		}
		schema = append(schema, plan.Field{Name: f.Name, Type: plan.Of(kind)})
	}
	return s.table(schema, false)
}

// Want fails the test unless the first rows of a result, as [Case.Read] gives it, are the answers.
func (s *Saved) Want(t testing.TB, got, answers map[string][]any) {
	t.Helper()
	c, first := s.Case, map[string][]any{}
	for name, cells := range answers {
		first[name] = got[name][:min(len(cells), len(got[name]))]
	}
	c.Answers = map[string]map[string][]any{"its library": answers}
	c.Check(t, first)
}
