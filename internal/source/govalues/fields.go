package govalues

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/kodiakframe/kodiak/internal/column/gostruct"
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
	listed, err := gostruct.Fields(t, isPlainStruct)
	if err != nil {
		return nil, err
	}
	fields := make([]field, len(listed))
	for i, f := range listed {
		kind, ok := tagKinds[f.Option]
		if !ok {
			return nil, fmt.Errorf(`the tag of field %s has the option %q; the options are "date" and "timestamp"`, f.Name, f.Option)
		}
		fields[i] = field{name: f.Column, index: f.Index, goType: f.Type, kind: kind}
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
