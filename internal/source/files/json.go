package files

import (
	"context"
	"slices"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/internal/source/files/jsonrows"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func (j *job) readJSON(ctx context.Context) error {
	settings, err := j.options.settings()
	if err != nil {
		return err
	}
	table := &jsonrows.Table{Rules: &settings.Rules}
	table.AsksForText = j.options.AllText
	for _, t := range j.options.Types {
		table.AsksForText = table.AsksForText || t.Kind == plan.String
	}
	if table.Path, err = jsonrows.ParsePath(j.options.JSONPath); err != nil {
		return err
	}
	for _, f := range j.files {
		if err := j.asText(ctx, f, func(text input.Text) error { return table.Scan(ctx, text) }); err != nil {
			return err
		}
	}
	names, asked, err := j.namesAndTypes(table.Names())
	if err != nil {
		return err
	}
	columns, native, notes, err := table.Decide(asked)
	if err != nil {
		return err
	}
	j.Rows, j.Notes = table.Rows, append(j.Notes, notes...)
	if native != nil && j.options.Names == nil && j.engineCanName([]string{columns.String()}) {
		j.Rel, err = j.nativeFile(ctx, "json", native, columns)
		return err
	}
	columns = slices.Clone(columns)
	for i := range columns {
		columns[i].Name = names[i]
	}
	j.Rel = j.local(columns, func(ctx context.Context, file int) (rowAppender, error) { return table.Open(ctx, file) })
	return nil
}
