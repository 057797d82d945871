package frame

import (
	"context"
	"database/sql"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Collect returns all rows, each stored in a T as [Rows.Scan] does: a struct,
// a map[string]any, or a plain value for a frame with one column.
func Collect[T any](ctx context.Context, df *DataFrame) ([]T, error) {
	var out []T
	err := df.CollectInto(ctx, &out)
	return out, err
}

// CollectInto is [Collect] without generics: it sets the slice that dst points
// to. On an error it leaves the slice as it was.
func (df *DataFrame) CollectInto(ctx context.Context, dst any) (err error) {
	defer catch(&err)
	target := reflect.ValueOf(dst)
	if target.Kind() != reflect.Pointer || target.Elem().Kind() != reflect.Slice {
		return fmt.Errorf("the destination is %T, and must be a pointer to a slice", dst)
	}
	rows, err := df.Rows(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	out := reflect.New(target.Elem().Type()).Elem()
	for n := 0; rows.Next(); n++ {
		out.Grow(1)
		out.SetLen(n + 1)
		if err := rows.scanRow(out.Index(n)); err != nil {
			return err
		}
	}
	if rows.Err() == nil {
		target.Elem().Set(out)
	}
	return rows.Err()
}

// Each streams the rows as [Collect] would return them. An error comes last.
func Each[T any](ctx context.Context, df *DataFrame) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero, row T
		rows, err := df.Rows(ctx)
		if err == nil {
			defer rows.Close()
		}
		for err == nil && rows.Next() {
			row = zero
			if err = rows.Scan(&row); err == nil && !yield(row, nil) {
				return
			}
		}
		if err == nil {
			err = rows.Err()
		}
		if err != nil {
			yield(zero, err)
		}
	}
}

type fieldColumn struct {
	field  []int
	column int
}

// isRecord reports whether t takes a whole row, rather than one value.
func isRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != reflect.TypeFor[time.Time]() && t != reflect.TypeFor[Interval]() &&
		!reflect.PointerTo(t).Implements(reflect.TypeFor[sql.Scanner]())
}

func (r *Rows) scanRow(dst reflect.Value) error {
	t := dst.Type()
	layout, known := r.layouts[t]
	switch {
	case known:
	case t == reflect.TypeFor[map[string]any]():
		row := make(map[string]any, len(r.schema))
		for i, value := range r.Values() {
			row[r.schema[i].Name] = value
		}
		dst.Set(reflect.ValueOf(row))
		return nil
	case t.Kind() == reflect.Pointer && isRecord(t.Elem()):
		dst.Set(reflect.New(t.Elem()))
		return r.scanRow(dst.Elem())
	case isRecord(t):
		layout = r.matchFields(t)
	default:
		check(r.checkWidth(1))
		layout = []fieldColumn{{}}
	}
	if !known {
		r.layouts[t] = layout
	}
	for _, fc := range layout {
		field := dst
		for _, i := range fc.field {
			if field.Kind() == reflect.Pointer && field.IsNil() {
				field.Set(reflect.New(field.Type().Elem()))
			}
			field = reflect.Indirect(field).Field(i)
		}
		if err := r.assign(field, fc.column); err != nil {
			return err
		}
	}
	return nil
}

func (r *Rows) matchFields(t reflect.Type) []fieldColumn {
	loose := func(name string) string { return strings.ToLower(strings.NewReplacer("_", "", " ", "").Replace(name)) }
	var layout []fieldColumn
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("kodiak"), ",")
		tagged := name != ""
		embedded := f.Anonymous && (isRecord(f.Type) || f.Type.Kind() == reflect.Pointer && isRecord(f.Type.Elem()))
		if !f.IsExported() || name == "-" || embedded {
			continue
		}
		if !tagged {
			name = f.Name
		}
		column := r.schema.Index(name)
		if column < 0 && !tagged {
			column = slices.IndexFunc(r.schema, func(c Field) bool { return loose(c.Name) == loose(name) })
		}
		if column < 0 {
			fail("the field %s: %s", f.Name, unknownColumn(name, r.schema.Names()))
		}
		layout = append(layout, fieldColumn{field: f.Index, column: column})
	}
	if len(layout) == 0 {
		fail("%s has no exported field", t)
	}
	return layout
}
