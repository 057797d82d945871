package govalues

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// field is a struct field that becomes a column.
type field struct {
	name   string
	index  []int
	goType reflect.Type
	kind   plan.Kind // of a time.Time, if the tag says
}

var (
	knownFields sync.Map // of reflect.Type to []field
	tagKinds    = map[string]plan.Kind{"": plan.Null, "date": plan.Date, "timestamp": plan.Timestamp}
)

// fieldsOf lists a struct's exported fields, with those of embedded structs in their place.
func fieldsOf(t reflect.Type) ([]field, error) {
	if known, ok := knownFields.Load(t); ok {
		return known.([]field), nil
	}
	var fields []field
	var closed [][]int // embedded fields that are not spread out
	for _, f := range reflect.VisibleFields(t) {
		if slices.ContainsFunc(closed, func(c []int) bool { return len(f.Index) > len(c) && slices.Equal(f.Index[:len(c)], c) }) {
			continue
		}
		name, option, _ := strings.Cut(f.Tag.Get("kodiak"), ",")
		if f.Anonymous && name == "" && isPlainStruct(f.Type) {
			continue
		}
		if closed = append(closed, f.Index); name == "-" || !f.IsExported() {
			continue
		}
		kind, ok := tagKinds[option]
		if !ok {
			return nil, fmt.Errorf(`the tag of field %s has the option %q; the options are "date" and "timestamp"`, f.Name, option)
		}
		if name == "" {
			name = f.Name
		}
		fields = append(fields, field{name: name, index: f.Index, goType: f.Type, kind: kind})
	}
	if len(fields) == 0 {
		return nil, fmt.Errorf("the Go type %s has no exported field", t)
	}
	knownFields.Store(t, fields)
	return fields, nil
}

// isPlainStruct reports whether t, or what it points to, is a struct that stands for its fields and not for one value.
func isPlainStruct(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	_, named := namedTypes[t]
	return t.Kind() == reflect.Struct && !named && !speaksForItself(t)
}

// of returns the field of a struct, or the invalid value if a nil pointer is on the way.
func (f field) of(v reflect.Value) reflect.Value {
	for _, i := range f.index {
		if v = reflect.Indirect(v); !v.IsValid() {
			break
		}
		v = v.Field(i)
	}
	return v
}
