package cell

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/gostruct"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// IsRecord reports whether t, or what it points to, is a struct whose fields each take a value.
func IsRecord(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && t != timeType && t != reflect.TypeFor[plan.Span]() &&
		!reflect.PointerTo(t).Implements(scannerType)
}

// Target is the field of a struct that takes a column. The zero value gives the first column to the whole.
type Target struct {
	Column int
	field  []int
}

// In returns the field in a struct, and allocates the embedded structs on the way.
func (t Target) In(dst reflect.Value) reflect.Value {
	for _, i := range t.field {
		if dst.Kind() == reflect.Pointer && dst.IsNil() {
			dst.Set(reflect.New(dst.Type().Elem()))
		}
		dst = reflect.Indirect(dst).Field(i)
	}
	return dst
}

var withoutGaps = strings.NewReplacer("_", "", " ", "")

// Targets finds a column for each field of the struct t: the one of its name or,
// unless a tag gave that name, the one that differs only in case and underscores.
func Targets(t reflect.Type, columns []string) ([]Target, error) {
	fields, err := gostruct.Fields(t, IsRecord)
	targets := make([]Target, len(fields))
	for i, f := range fields {
		column := slices.Index(columns, f.Column)
		if column < 0 && !f.Tagged {
			column = slices.IndexFunc(columns, func(name string) bool {
				return strings.EqualFold(withoutGaps.Replace(name), withoutGaps.Replace(f.Column))
			})
		}
		if column < 0 {
			return nil, fmt.Errorf("the field %s: %w", f.Name, suggest.UnknownColumn(f.Column, columns))
		}
		targets[i] = Target{Column: column, field: f.Index}
	}
	return targets, err
}

type memberKey struct {
	goType reflect.Type
	names  string
}

var memberTargets sync.Map // of memberKey to []Target

func assignStruct(dst reflect.Value, column *array.Struct, i int) error {
	names := make([]string, column.NumField())
	for m := range names {
		names[m] = column.DataType().(*arrow.StructType).Field(m).Name
	}
	key := memberKey{dst.Type(), strings.Join(names, "\x00")}
	targets, known := memberTargets.Load(key)
	if !known {
		var err error
		if targets, err = Targets(dst.Type(), names); err != nil {
			return err
		}
		memberTargets.Store(key, targets)
	}
	for _, target := range targets.([]Target) {
		if err := Assign(target.In(dst), column.Field(target.Column), i); err != nil {
			return fmt.Errorf("member %q: %w", names[target.Column], err)
		}
	}
	return nil
}
