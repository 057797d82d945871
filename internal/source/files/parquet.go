package files

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func (j *job) readParquet(ctx context.Context) error {
	for _, f := range j.files {
		if f.Compression != "" || !f.OnDisk() {
			return fmt.Errorf("%s: Parquet must be a plain file on disk; it has its own compression", f.Name)
		}
	}
	home, err := j.Embedded(ctx)
	if err != nil {
		return err
	}
	file := &plan.File{Home: home, Format: "parquet", Paths: enginePaths(j.files)}
	if len(j.files) > 1 {
		// Otherwise every file would be cast to the types of the first.
		file.Options = append(file.Options, plan.Option{Name: "union_by_name", Value: true})
	}
	if err := j.describeParquet(ctx, home, file); err != nil {
		return j.named(err)
	}
	original, err := originalTypes(ctx, home, file)
	if err != nil {
		return j.named(err)
	}
	rel, err := j.withoutRounding(ctx, home, file)
	if err != nil {
		return err
	}
	exprs, err := j.overridden(rel.Schema(), original)
	if err != nil {
		return err
	}
	if name := j.options.FileColumn; name != "" {
		field := plan.Field{Name: name, Type: plan.Of(plan.String)}
		addFileColumn(rel, field)
		exprs = append(exprs, plan.Named{Name: name, Expr: plan.Ref(field)})
	}
	j.Native, j.Rel = true, session.Reproject(rel, exprs)
	return nil
}

// addFileColumn has each scan give its rows' path.
func addFileColumn(scans plan.Rel, field plan.Field) {
	plan.WalkRel(scans, func(r plan.Rel) {
		switch r := r.(type) {
		case *plan.File:
			r.Options, r.Columns = append(r.Options, plan.Option{Name: "filename", Value: field.Name}), append(r.Columns, field)
		case *plan.Project:
			r.Exprs = append(r.Exprs, plan.Named{Name: field.Name, Expr: plan.Ref(field)})
		}
	})
}

// describeParquet sets the file's columns. Folders such as year=2024 give more,
// but only to files that lie in them by design, and never in place of their own.
func (j *job) describeParquet(ctx context.Context, home engine.Engine, file *plan.File) (err error) {
	partitioned := *file
	file.Options = append(slices.Clip(file.Options), plan.Option{Name: "hive_partitioning", Value: false})
	if file.Columns, err = describeFile(ctx, home, file); err != nil || j.single || !strings.Contains(strings.Join(j.Files, ""), "=") {
		return err
	}
	if partitioned.Columns, err = describeFile(ctx, home, &partitioned); err != nil || len(partitioned.Columns) == len(file.Columns) {
		return err
	}
	own := plan.NewNamer(file.Columns)
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(j.files[0].Path)), "/") {
		if name, _, isPartition := strings.Cut(folder, "="); isPartition && own.Has(name) {
			return fmt.Errorf("the folder %s would replace the files' own column %q; rename the folder, or read the files one by one", folder, name)
		}
	}
	*file = partitioned
	return nil
}

// overridden applies the user's names and types to typed columns, and restores the types that were stored as text.
func (j *job) overridden(columns plan.Schema, original map[string]plan.Type) ([]plan.Named, error) {
	names, asked, err := j.namesAndTypes(columns.Names())
	if err != nil {
		return nil, err
	}
	exprs := plan.Pass(columns)
	for i, f := range columns {
		if t, ok := original[f.Name]; ok && asked[i].Kind == plan.Null && carrier(t).Equal(f.Type) {
			if t.Kind == plan.Decimal {
				columns[i].Type = t // the engine holds an unbounded decimal as text anyway
			}
			exprs[i].Expr = plan.Convert(plan.Ref(columns[i]), t)
		}
		if exprs[i].Name = names[i]; asked[i].Kind != plan.Null {
			exact, err := session.Exactly(exprs[i].Expr, plan.Field{Name: names[i], Type: asked[i]})
			if err != nil {
				return nil, j.named(err)
			}
			exprs[i].Expr = plan.Convert(exact, asked[i])
		}
	}
	return exprs, nil
}

func describeFile(ctx context.Context, home engine.Engine, file *plan.File) (plan.Schema, error) {
	q, err := storage.SelectFile(home.Dialect(), file)
	if err != nil {
		return nil, err
	}
	return home.Describe(ctx, q)
}

// typesKey is the key, in a Parquet file's metadata, of a [storedTypes].
const typesKey = "kodiak.types"

// storedTypes names the columns that were written as text because Parquet has no exact form for their type.
type storedTypes struct {
	Version int                   `json:"version"`
	Columns map[string]storedType `json:"columns"`
}

// storedType spells a type by names, which unlike the numbers of kinds will not change.
type storedType struct {
	Kind      string       `json:"kind"`
	Native    string       `json:"native,omitempty"`
	Precision int          `json:"precision,omitempty"`
	Scale     int          `json:"scale,omitempty"`
	Name      string       `json:"name,omitempty"`
	Parts     []storedType `json:"parts,omitempty"`
	Labels    []string     `json:"labels,omitempty"` // of an enum, in order
}

func store(name string, t plan.Type) storedType {
	s := storedType{Kind: t.Kind.String(), Native: t.Plain().Native, Precision: t.Precision, Scale: t.Scale, Name: name}
	if t.Kind == plan.Other && t.Comparison != nil {
		s.Labels = t.Comparison.Labels
	}
	if t.Kind == plan.List {
		s.Parts = []storedType{store("", *t.Elem)}
	}
	for _, f := range t.Fields {
		s.Parts = append(s.Parts, store(f.Name, f.Type))
	}
	return s
}

func (s storedType) load() plan.Type {
	t := plan.Type{Native: s.Native, Precision: s.Precision, Scale: s.Scale}
	for t.Kind < plan.Other && t.Kind.String() != s.Kind {
		t.Kind++
	}
	if t.Kind == plan.Other && len(s.Labels) > 0 {
		t.Comparison = &plan.Comparison{Name: s.Native, Labels: s.Labels, EqualAsText: true}
	}
	for _, part := range s.Parts {
		t.Fields = append(t.Fields, plan.Field{Name: part.Name, Type: part.load()})
	}
	if t.Kind == plan.List {
		if len(t.Fields) != 1 {
			return plan.Type{}
		}
		return plan.ListOf(t.Fields[0].Type)
	}
	return t
}

// carrier returns the type in which values of t are written to Parquet.
// Parquet's own interval has neither a sign nor microseconds, and DuckDB writes a 128-bit integer as a float.
func carrier(t plan.Type) plan.Type {
	return t.MapLeaves(func(t plan.Type) plan.Type {
		switch {
		case t.Kind == plan.Interval, t.Kind == plan.Decimal && t.Precision == 0,
			t.Kind == plan.Other && !slices.Contains([]string{"uuid", "json", "time", "map"}, t.Native):
			return plan.Of(plan.String)
		case t.Native == "hugeint":
			return t.Plain()
		}
		return t
	})
}

// forParquet returns the casts that keep a schema's values whole in Parquet, and the metadata that undoes them.
func forParquet(columns plan.Schema) (exprs []plan.Named, metadata map[string]string) {
	stored := storedTypes{Version: 1, Columns: map[string]storedType{}}
	exprs = plan.Pass(columns)
	for i, f := range columns {
		t := carrier(f.Type)
		if exprs[i].Expr = plan.Convert(exprs[i].Expr, t); t.String() != f.Type.String() {
			stored.Columns[f.Name] = store("", f.Type)
		}
	}
	if len(stored.Columns) == 0 {
		return exprs, nil
	}
	text, _ := json.Marshal(stored) // every field can be marshalled
	return exprs, map[string]string{typesKey: string(text)}
}

// originalTypes returns what [forParquet] left in the first of the files.
func originalTypes(ctx context.Context, home engine.Engine, file *plan.File) (map[string]plan.Type, error) {
	q, err := storage.ParquetMetadata(home.Dialect(), file.Paths[0], typesKey)
	if err != nil {
		return nil, err
	}
	rows, err := home.Query(ctx, q)
	if err != nil {
		return nil, err
	}
	defer rows.Release()
	types := map[string]plan.Type{}
	for rows.Next() {
		var stored storedTypes
		values := rows.RecordBatch().Column(0).(*array.Binary)
		if values.Len() == 0 || json.Unmarshal(values.Value(0), &stored) != nil || stored.Version != 1 {
			continue // the columns are still readable as text
		}
		for name, t := range stored.Columns {
			types[name] = t.load()
		}
	}
	return types, rows.Err()
}
