package files

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/internal/run/storage"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// DuckDB gives a column whose type differs between files a common type, and
// rounds to it in silence: int64 to float32, or a decimal to fewer places. Where
// that could happen, each stretch of like files gets a scan of its own, and we convert.

// stretch is neighbouring files that have the same columns.
type stretch struct {
	first   string // the name of its first file
	paths   []string
	columns plan.Schema
}

// withoutRounding returns the rows of all, which is a scan of all the job's files.
func (j *job) withoutRounding(ctx context.Context, home engine.Engine, all *plan.File) (plan.Rel, error) {
	if len(j.files) == 1 {
		return all, nil
	}
	stretches, err := j.stretches(ctx, home, all.Paths)
	if err != nil || len(stretches) < 2 {
		return all, err
	}
	_, asked, err := j.namesAndTypes(all.Columns.Names())
	if err != nil {
		return nil, err
	}
	columns, atRisk := slices.Clone(all.Columns), false
	var partitions plan.Schema
	for i, f := range all.Columns {
		stored := false
		for _, s := range stretches {
			own, has := findField(s.columns, f.Name)
			if stored = stored || has; has && mayRound(own.Type, f.Type) {
				columns[i].Type, atRisk = widened(columns[i].Type, own.Type), true
				if asked[i].Kind != plan.Null {
					columns[i].Type = asked[i]
				}
			}
		}
		if !stored {
			partitions = append(partitions, f)
		}
	}
	if !atRisk {
		return all, nil
	}
	union := &plan.SetOp{Kind: plan.UnionAll}
	for _, s := range stretches {
		scan := s.scan(home, partitions)
		exprs := make([]plan.Named, len(columns))
		for i, f := range columns {
			exprs[i].Name = f.Name
			if exprs[i].Expr, err = s.converted(scan.Columns, f, asked[i].Equal(f.Type)); err != nil {
				return nil, fmt.Errorf("%s: %w", s.first, err)
			}
		}
		union.Inputs = append(union.Inputs, &plan.Project{Input: scan, Exprs: exprs})
	}
	return union, nil
}

func (j *job) stretches(ctx context.Context, home engine.Engine, paths []string) (list []stretch, err error) {
	layouts, err := parquetLayouts(ctx, home, paths)
	if err != nil {
		return nil, j.named(err)
	}
	described, last := map[string]plan.Schema{}, ""
	for i, f := range j.files {
		layout := cmp.Or(layouts[f.Path], f.Path)
		if described[layout] == nil {
			if described[layout], err = describeFile(ctx, home, stretch{paths: paths[i : i+1]}.scan(home, nil)); err != nil {
				return nil, fmt.Errorf("%s: %w", f.Name, err)
			}
		}
		if layout != last {
			list, last = append(list, stretch{first: f.Name, columns: described[layout]}), layout
		}
		list[len(list)-1].paths = append(list[len(list)-1].paths, paths[i])
	}
	return list, nil
}

// parquetLayouts maps each file to a text that is equal only for files with the same columns.
func parquetLayouts(ctx context.Context, home engine.Engine, paths []string) (map[string]string, error) {
	q, err := storage.ParquetLayouts(home.Dialect(), paths)
	if err != nil {
		return nil, err
	}
	rows, err := home.Query(ctx, q)
	if err != nil {
		return nil, err
	}
	defer rows.Release()
	layouts := map[string]string{}
	for rows.Next() {
		batch := rows.RecordBatch()
		for i := range int(batch.NumRows()) {
			layouts[cell.Text(batch.Column(0), i)] = cell.Text(batch.Column(1), i)
		}
	}
	return layouts, rows.Err()
}

// scan is told the types of the columns that folders give, which DuckDB would guess from this stretch alone.
func (s stretch) scan(home engine.Engine, partitions plan.Schema) *plan.File {
	options := []plan.Option{{Name: "hive_partitioning", Value: len(partitions) > 0}}
	if len(partitions) > 0 {
		options = append(options, plan.Option{Name: "hive_types", Value: partitions})
	}
	return &plan.File{Home: home, Format: "parquet", Paths: s.paths, Options: options, Columns: slices.Concat(s.columns, partitions)}
}

// converted gives the stretch's values for a column of the union, and fails on one that would change.
func (s stretch) converted(scanned plan.Schema, column plan.Field, isAsked bool) (plan.Expr, error) {
	own, has := findField(scanned, column.Name)
	value := plan.Ref(own)
	switch {
	case !has:
		return &plan.Literal{T: column.Type}, nil
	case isAsked:
		exact, err := session.Exactly(value, column)
		if err != nil {
			return nil, err
		}
		return plan.Convert(exact, column.Type), nil
	case !mayRound(own.Type, column.Type):
		return engineCast(value, column.Type), nil
	}
	converted, text := engineCast(value, column.Type), plan.Of(plan.String)
	back := converted
	if own.Type.Kind == plan.Decimal { // a float stands for its shortest digits
		back = engineCast(back, text)
	}
	message := plan.Apply(plan.OpConcat, text,
		plan.Const(plan.String, fmt.Sprintf("the column %q is %s in %s but %s for all the files, which would change the value ", column.Name, own.Type, s.first, column.Type)),
		engineCast(value, text), plan.Const(plan.String, "; choose a type with ColumnType"))
	kept := plan.Apply(plan.OpSame, plan.Of(plan.Bool), engineCast(back, own.Type), value)
	return plan.If(kept, converted, plan.Apply(plan.OpRaise, column.Type, message)), nil
}

// engineCast converts as DuckDB does between files, which matches a struct's fields by name.
func engineCast(value plan.Expr, t plan.Type) plan.Expr {
	if value.Type().Equal(t) {
		return value
	}
	return plan.Apply(plan.OpNative, t, plan.Const(plan.String, "cast_to_type"), value, &plan.Literal{T: t})
}

// findField ignores case, as DuckDB does between files.
func findField(fields plan.Schema, name string) (plan.Field, bool) {
	if i := slices.IndexFunc(fields, func(f plan.Field) bool { return strings.EqualFold(f.Name, name) }); i >= 0 {
		return fields[i], true
	}
	return plan.Field{}, false
}

// mayRound reports whether some number in a value of type own has no equal in the type common.
func mayRound(own, common plan.Type) bool {
	switch {
	case own.Kind == plan.List && common.Kind == plan.List:
		return mayRound(*own.Elem, *common.Elem)
	case own.Kind == plan.Struct && common.Kind == plan.Struct:
		return slices.ContainsFunc(own.Fields, func(f plan.Field) bool {
			other, has := findField(common.Fields, f.Name)
			return has && mayRound(f.Type, other.Type)
		})
	case own.IsFloat() || !own.IsNumeric():
		return false
	}
	digits := own.AsDecimal().Precision
	switch common.Kind {
	case plan.Float32:
		return digits > 6
	case plan.Float64:
		return digits > 15
	}
	return common.Kind == plan.Decimal && own.Scale > common.Scale
}

// widened returns common with more room wherever it might round a value of type own.
func widened(common, own plan.Type) plan.Type {
	switch {
	case !mayRound(own, common):
		return common
	case common.Kind == plan.List:
		return plan.ListOf(widened(*common.Elem, *own.Elem))
	case common.Kind == plan.Decimal:
		return plan.DecimalOf(plan.MaxPrecision, own.Scale)
	case common.IsFloat():
		return plan.Of(plan.Float64)
	}
	fields := slices.Clone(common.Fields)
	for i, f := range fields {
		if other, has := findField(own.Fields, f.Name); has {
			fields[i].Type = widened(f.Type, other.Type)
		}
	}
	return plan.StructOf(fields)
}
