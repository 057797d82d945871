// Package gostruct lists the fields of a Go struct that stand for columns, in
// the same way for values that go in and for values that come out.
package gostruct

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Field is a field that stands for a column.
type Field struct {
	reflect.StructField
	// Column is the name in the field's kodiak tag if Tagged is set, and otherwise the field's own.
	Column string
	Tagged bool
	// Option is what follows a comma in the tag.
	Option string
}

// Fields lists t's exported fields, apart from those tagged "-". An embedded
// struct with no name in its tag gives its own fields, if spreads says so of its type.
func Fields(t reflect.Type, spreads func(reflect.Type) bool) ([]Field, error) {
	var fields []Field
	var closed [][]int // fields that are not spread out
	for _, f := range reflect.VisibleFields(t) {
		if slices.ContainsFunc(closed, func(c []int) bool { return len(f.Index) > len(c) && slices.Equal(f.Index[:len(c)], c) }) {
			continue
		}
		name, option, _ := strings.Cut(f.Tag.Get("kodiak"), ",")
		if f.Anonymous && name == "" && spreads(f.Type) {
			continue
		}
		if closed = append(closed, f.Index); name != "-" && f.IsExported() {
			fields = append(fields, Field{StructField: f, Column: cmp.Or(name, f.Name), Tagged: name != "", Option: option})
		}
	}
	if len(fields) == 0 {
		return nil, fmt.Errorf("the Go type %s has no exported field", t)
	}
	return fields, nil
}
