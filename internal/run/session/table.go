package session

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Table looks up a table or a view of the main engine.
func (s *Session) Table(ctx context.Context, path []string) (plan.Rel, error) {
	columns, err := s.main.Describe(ctx, storage.SelectAll(s.main.Dialect(), path))
	if err != nil && len(path) == 1 && strings.Contains(path[0], ".") && ctx.Err() == nil {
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
	names, err := s.names(ctx, storage.TableNames())
	if err != nil || slices.Contains(names, name) {
		return cause
	}
	return fmt.Errorf("%w%s", cause, suggest.Hint(name, names))
}

// names returns the first column of a query on the main engine, as text.
func (s *Session) names(ctx context.Context, q *transpile.Query) (names []string, err error) {
	reader, err := s.main.Query(ctx, q)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	for reader.Next() {
		column := reader.RecordBatch().Column(0)
		for i := range column.Len() {
			names = append(names, cell.Text(column, i))
		}
	}
	return names, reader.Err()
}
