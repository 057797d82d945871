// Package enginekit holds what the tests of the DuckDB and PostgreSQL engines share.
package enginekit

import (
	"context"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SQL returns a query that needs nothing but its text.
func SQL(text string) *transpile.Query { return &transpile.Query{SQL: text} }

// Read returns a query's rows as text: cells joined by "|" and rows by "; ".
func Read(ctx context.Context, e engine.Engine, q *transpile.Query) (string, error) {
	reader, err := e.Query(ctx, q)
	if err != nil {
		return "", err
	}
	defer reader.Release()
	var rows []string
	for reader.Next() {
		batch := reader.RecordBatch()
		for i := range int(batch.NumRows()) {
			var cells []string
			for _, column := range batch.Columns() {
				cells = append(cells, column.ValueStr(i))
			}
			rows = append(rows, strings.Join(cells, "|"))
		}
	}
	return strings.Join(rows, "; "), reader.Err()
}

// Want checks a query's rows, spelled as by [Read].
func Want(t testing.TB, e engine.Engine, q *transpile.Query, want string) {
	t.Helper()
	if got, err := Read(t.Context(), e, q); err != nil || got != want {
		t.Errorf("%.200s\n got %.300s (error: %v)\nwant %.300s", q.SQL, got, err, want)
	}
}

// WantError checks that a query fails with one line that holds the given text.
func WantError(t testing.TB, e engine.Engine, q *transpile.Query, text string) {
	t.Helper()
	_ = ErrorOf(t, e, q, text)
}

// ErrorOf is [WantError], and returns the error.
func ErrorOf(t testing.TB, e engine.Engine, q *transpile.Query, text string) error {
	t.Helper()
	got, err := Read(t.Context(), e, q)
	if err == nil || !strings.Contains(err.Error(), text) || strings.Contains(err.Error(), "\n") {
		t.Errorf("%.200s\n got %.300s (error: %v)\nwant a one-line error with %q", q.SQL, got, err, text)
	}
	return err
}

// Exec runs each statement in a call of its own.
func Exec(t testing.TB, e engine.Engine, statements ...string) {
	t.Helper()
	for _, text := range statements {
		if err := e.Exec(t.Context(), SQL(text)); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
	}
}

// Input returns the rows of a query as an input named "moved".
func Input(t testing.TB, e engine.Engine, text string) *plan.Local {
	t.Helper()
	columns, err := e.Describe(t.Context(), SQL(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return &plan.Local{Name: "moved", Columns: columns, Rows: -1, Open: func(ctx context.Context) (array.RecordReader, error) {
		return e.Query(ctx, &transpile.Query{SQL: text, Schema: columns})
	}}
}

// Over returns the query in whose text "$input" stands for the input.
func Over(e engine.Engine, input *plan.Local, text string) *transpile.Query {
	return &transpile.Query{SQL: strings.ReplaceAll(text, "$input", e.Dialect().Input(input)), Inputs: []*plan.Local{input}}
}
