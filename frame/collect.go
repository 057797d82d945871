package frame

import (
	"context"
	"fmt"
	"iter"
	"reflect"

	"github.com/kodiakframe/kodiak/internal/column/cell"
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

func (r *Rows) scanRow(dst reflect.Value) error {
	t := dst.Type()
	targets, known := r.targets[t]
	switch {
	case known:
	case t == reflect.TypeFor[map[string]any]():
		row := make(map[string]any, len(r.schema))
		for i, value := range r.Values() {
			row[r.schema[i].Name] = value
		}
		dst.Set(reflect.ValueOf(row))
		return nil
	case !cell.IsRecord(t):
		check(r.checkWidth(1))
		targets = []cell.Target{{}}
	case t.Kind() == reflect.Pointer:
		dst.Set(reflect.New(t.Elem()))
		return r.scanRow(dst.Elem())
	default:
		var err error
		targets, err = cell.Targets(t, r.schema.Names())
		check(err)
	}
	if !known {
		r.targets[t] = targets
	}
	for _, target := range targets {
		if err := r.assign(target.In(dst), target.Column); err != nil {
			return err
		}
	}
	return nil
}
