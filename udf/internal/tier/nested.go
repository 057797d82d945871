package tier

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// A struct and a map both reach Python as a dict. Vectors have no maps, so one
// travels as the list of its entries, which the names of their members tell from other structs.

const keyName, valueName = "kodiak key", "kodiak value"

// IsMap reports whether a parameter's type stands for a map. Its items are structs of a key and a value.
func IsMap(t plan.Type) bool {
	return t.Kind == plan.List && len(t.Elem.Fields) == 2 && t.Elem.Fields[0].Name == keyName
}

// HoldsDict reports whether a parameter's type is, or has in it, a struct or a map.
func HoldsDict(t plan.Type) bool {
	return t.Kind == plan.Struct || t.Kind == plan.List && HoldsDict(*t.Elem)
}

// isFlattened reports whether an engine gives a value that has parts only as text.
func isFlattened(t plan.Type) bool {
	return t.Kind == plan.Other && (slices.Contains([]string{"map", "row", "record"}, t.Native) || strings.HasSuffix(t.Native, ">"))
}

func hasParts(t plan.Type) bool {
	return t.Kind == plan.Struct || isFlattened(t) || t.Kind == plan.List && hasParts(*t.Elem)
}

// receives is [Accepts] for a Python parameter, which also takes structs and maps.
func receives(want, column plan.Type) (plan.Type, error) {
	switch {
	case column.Kind == plan.Null && HoldsDict(want):
		return plan.Of(plan.Int64), nil // it is only ever None
	case !hasParts(column) || want.Kind == plan.String && isFlattened(column):
		if t, ok := Accepts(want, column); ok {
			return t, nil
		}
	case column.Kind == plan.List && want.Kind == plan.Null:
		return receives(plan.ListOf(want), column)
	case column.Kind == plan.List && want.Kind == plan.List:
		elem, err := receives(*want.Elem, *column.Elem)
		return plan.ListOf(elem), err
	case column.Kind != plan.List && (want.Kind == plan.Null || want.Kind == plan.Struct):
		return asDict(column)
	}
	if want.Kind == plan.Struct {
		return want, fmt.Errorf("takes a dict, but the argument is %s; pass a struct or a map", column)
	}
	return want, fmt.Errorf("takes %s, but the argument is %s; cast it", want, column)
}

func asDict(column plan.Type) (t plan.Type, err error) {
	if column.Kind == plan.Struct {
		members := slices.Clone(column.Fields)
		for i := 0; i < len(members) && err == nil; i++ {
			members[i].Type, err = receives(plan.Type{}, members[i].Type)
		}
		return plan.StructOf(members), err
	}
	if column.Elem == nil {
		return t, fmt.Errorf("would get the text of a %s, not its parts; pass those, annotate it as str", column)
	}
	key, value := column.Elem.Fields[0].Type, column.Elem.Fields[1].Type
	if key.Kind == plan.List || hasParts(key) {
		return t, fmt.Errorf("is given a map whose keys are %s, which cannot be the keys of a dict", key)
	}
	entry, err := asDict(plan.StructOf(plan.Schema{{Name: keyName, Type: key}, {Name: valueName, Type: value}}))
	return plan.ListOf(entry), err
}
