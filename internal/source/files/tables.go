package files

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/source/files/delimited"
	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/source/files/input"
	"github.com/kodiakframe/kodiak/internal/source/files/xlsx"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// part is one file's table, and where its columns go in the frame.
type part struct {
	*grid.Table
	file string
	// compression is as the engine's reader names it, or "" if that cannot open the file.
	compression string
	// sources has, for each of the frame's columns, its position in this table, or -1.
	sources []int
}

// readTables reads delimited files and worksheets, and matches their columns by name.
func (j *job) readTables(ctx context.Context, formats []Format) error {
	settings, err := j.options.settings()
	if err != nil {
		return err
	}
	if j.Format == TSV {
		settings.Separator = cmp.Or(settings.Separator, '\t')
	}
	parts := make([]*part, len(j.files))
	j.Rows = 0
	for i, f := range j.files {
		p := &part{file: f.Name}
		if formats[i] == XLSX {
			p.Table, err = xlsx.Scan(ctx, f, j.options.Sheet, &settings.Settings)
		} else {
			err = j.asText(ctx, f, func(text input.Text) (err error) {
				p.compression = text.EngineCompression()
				p.Table, err = delimited.Scan(ctx, text, settings, j.Options().Threads)
				return err
			})
		}
		if err != nil {
			return err
		}
		parts[i], j.Rows, j.Notes = p, j.Rows+p.Rows, append(j.Notes, p.Notes...)
	}
	all := j.unite(parts)
	if all.Names, all.Types, err = j.namesAndTypes(all.Names); err != nil {
		return err
	}
	columns, err := all.Decide(&settings.Rules)
	if err != nil {
		return err
	}
	schema := make(plan.Schema, len(columns))
	for i, c := range columns {
		schema[i], j.Notes = plan.Field{Name: c.Name, Type: c.Type}, append(j.Notes, c.Notes...)
	}
	if j.engineCanName(all.Names) && engineCanRead(parts, columns) {
		return j.planNative(ctx, parts[0], columns)
	}
	j.Rel = j.local(schema, func(ctx context.Context, file int) (rowAppender, error) {
		rows, err := parts[file].Open(ctx)
		return &tableAppender{rows, parts[file], columns}, err
	})
	return nil
}

func (j *job) asText(ctx context.Context, f *input.File, scan func(input.Text) error) error {
	note, err := f.AsText(ctx, j.options.Encoding, scan)
	if note != "" {
		j.Notes = append(j.Notes, note)
	}
	return err
}

func (j *job) namesAndTypes(found []string) (names []string, asked []plan.Type, err error) {
	if names, err = j.options.rename(found); err == nil {
		asked, err = j.options.askedTypes(names)
	}
	if err = cmp.Or(err, j.options.checkFileColumn(names)); err != nil {
		return nil, nil, j.named(err)
	}
	return names, asked, nil
}

// keptColumns leaves out the columns that have neither a name nor a value, as a separator at the end of each line makes.
func keptColumns(t *grid.Table) (kept []int) {
	for i, name := range t.Header {
		if name != "" || !t.Profiles[i].IsEmpty() {
			kept = append(kept, i)
		}
	}
	return kept
}

// unite merges the parts' profiles by name, and sets their sources.
func (j *job) unite(parts []*part) *infer.Table {
	all := &infer.Table{Separator: parts[0].Separator, QuotedHeader: true}
	positions := map[string]int{}
	for n, p := range parts {
		all.QuotedHeader = all.QuotedHeader && p.QuotedHeader
		all.Mixed = all.Mixed || p.Separator != all.Separator
		kept := keptColumns(p.Table)
		header := make([]string, len(kept))
		for i, source := range kept {
			header[i] = p.Header[source]
		}
		names := grid.Names(header)
		p.sources = slices.Repeat([]int{-1}, len(all.Names))
		before := len(all.Names)
		for i, name := range names {
			column, known := positions[strings.ToLower(name)]
			if !known {
				column, positions[strings.ToLower(name)] = len(all.Names), len(all.Names)
				all.Names, all.Profiles, p.sources = append(all.Names, name), append(all.Profiles, infer.Profile{}), append(p.sources, -1)
			}
			p.sources[column] = kept[i]
			all.Profiles[column].Merge(&p.Profiles[kept[i]], p.file, 0)
			all.Profiles[column].Blame(p.Strays[kept[i]])
		}
		if n > 0 && (len(all.Names) > before || len(names) < before) {
			j.Notes = append(j.Notes, p.file+" has other columns than the files before it; what a file lacks is NULL")
		}
	}
	return all
}

func engineCanRead(parts []*part, columns []*infer.Column) bool {
	first := parts[0]
	differs := func(p *part) bool {
		return !reflect.DeepEqual(p.Plain, first.Plain) || p.compression != first.compression || !slices.Equal(p.sources, first.sources) || len(p.Header) != len(first.Header)
	}
	return first.Plain != nil && first.compression != "" && !slices.ContainsFunc(parts, differs) &&
		!slices.ContainsFunc(columns, func(c *infer.Column) bool { return c.Route == infer.InGo })
}

// planNative has the engine read the files, with a projection for what its reader cannot do.
func (j *job) planNative(ctx context.Context, first *part, columns []*infer.Column) error {
	text := plan.Of(plan.String)
	stored := make(plan.Schema, len(first.Header))
	exprs := make([]plan.Named, len(columns))
	plain := len(stored) == len(columns)
	for i, c := range columns {
		field := plan.Field{Name: c.Name, Type: c.Type}
		if c.Route == infer.Cast || len(j.options.Nulls) > 0 {
			field.Type, plain = text, false
		}
		value := nullIfIn(plan.Ref(field), slices.Concat(c.Missing, j.options.Nulls))
		if !field.Type.Equal(c.Type) {
			// The values have been checked, so the engine's own cast will do, and it is much faster than OpCast.
			value = plan.Apply(plan.OpNative, c.Type, plan.Const(plan.String, "cast_to_type"), value, &plan.Literal{T: c.Type})
		}
		stored[first.sources[i]], exprs[i] = field, plan.Named{Name: c.Name, Expr: value}
	}
	namer := plan.NewNamer(stored)
	for i := range stored {
		if stored[i].Name == "" {
			stored[i] = plan.Field{Name: namer.Fresh("unused"), Type: text}
		}
	}
	options := append(slices.Clip(first.Plain), plan.Option{Name: "compression", Value: first.compression})
	file, err := j.nativeFile(ctx, "csv", options, stored)
	if j.Rel = file; !plain {
		j.Rel = &plan.Project{Input: file, Exprs: exprs}
	}
	return err
}

func nullIfIn(text plan.Expr, nulls []string) plan.Expr {
	if len(nulls) == 0 {
		return text
	}
	args := []plan.Expr{text}
	for _, null := range nulls {
		args = append(args, plan.Const(plan.String, null))
	}
	return plan.If(plan.Apply(plan.OpIn, plan.Of(plan.Bool), args...), &plan.Literal{T: text.Type()}, text)
}

// cellBytes is about what a cell takes in a batch, even an empty one.
const cellBytes = 8

// tableAppender converts one table's cells.
type tableAppender struct {
	grid.Reader
	part    *part
	columns []*infer.Column
}

func (a *tableAppender) AppendRow(b *array.RecordBuilder) (size int, err error) {
	row, err := a.Next()
	if err != nil {
		return 0, err
	}
	for i, c := range a.columns {
		if i >= len(a.part.sources) || a.part.sources[i] < 0 {
			b.Field(i).AppendNull()
			continue
		}
		source := a.part.sources[i]
		cell := row.Cells[source]
		if err := c.Append(b.Field(i), cell.Text, cell.Origin); err != nil {
			return 0, &input.LineError{File: a.part.file, Line: row.Line, Column: fmt.Sprintf("%d (%q)", source+1, c.Name), Err: err}
		}
		size += len(cell.Text)
	}
	return size + cellBytes*len(a.columns), nil
}
