package session

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Table looks up a table or a view of the main engine.
func (s *Session) Table(ctx context.Context, path []string) (plan.Rel, error) {
	columns, err := s.main.Describe(ctx, storage.SelectAll(s.main.Dialect(), path))
	mayHaveSchema := len(path) == 1 && strings.Contains(path[0], ".")
	if mayHaveSchema && storage.BlamesName(err) && ctx.Err() == nil {
		// No table has a dot in its own name, so the dot separates a schema.
		return s.Table(ctx, strings.Split(path[0], "."))
	}
	if err != nil {
		return nil, fmt.Errorf("table %q: %w", strings.Join(path, "."), s.withNearestTable(ctx, path, err))
	}
	return &plan.Table{Home: s.main, Path: path, Columns: columns}, nil
}

// withNearestTable adds a suggestion to the error of an engine that gives none.
func (s *Session) withNearestTable(ctx context.Context, path []string, cause error) error {
	if ctx.Err() != nil || strings.Contains(strings.ToLower(cause.Error()), "did you mean") {
		return cause
	}
	name := path[len(path)-1]
	rows, err := s.Ask(ctx, storage.TableNames)
	names := slices.Concat(rows...)
	if err != nil || slices.Contains(names, name) {
		return cause
	}
	return fmt.Errorf("%w%s", cause, suggest.Hint(name, names))
}

// Ask is [Session.Cells] for a query that needs nothing but its text.
func (s *Session) Ask(ctx context.Context, sql string) ([][]string, error) {
	return s.Cells(ctx, &transpile.Query{SQL: sql})
}

// Cells runs a short query on the main engine, and returns its cells as text, or as they are if they are bytes.
func (s *Session) Cells(ctx context.Context, q *transpile.Query) (rows [][]string, err error) {
	reader, err := s.main.Query(ctx, q)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	for reader.Next() {
		batch := reader.RecordBatch()
		for i := range int(batch.NumRows()) {
			var row []string
			for _, column := range batch.Columns() {
				if bytes, ok := column.(*array.Binary); ok {
					row = append(row, string(bytes.Value(i)))
				} else {
					row = append(row, strings.Clone(cell.Text(column, i)))
				}
			}
			rows = append(rows, row)
		}
	}
	return rows, reader.Err()
}
