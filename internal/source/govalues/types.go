package govalues

import (
	"database/sql/driver"
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxDepth stops a type or a value that holds itself.
const maxDepth = 32

var (
	errTooDeep = fmt.Errorf("values nest more than %d deep", maxDepth)
	jsonType   = plan.Type{Kind: plan.Other, Native: "json"}

	valuerType    = reflect.TypeFor[driver.Valuer]()
	marshalerType = reflect.TypeFor[encoding.TextMarshaler]()
	decimalType   = reflect.TypeFor[decimal.Decimal]()
	numberType    = reflect.TypeFor[json.Number]()
	bigIntType    = reflect.TypeFor[big.Int]()

	namedTypes = map[reflect.Type]plan.Type{
		reflect.TypeFor[time.Time]():       plan.Of(plan.TimestampTZ),
		reflect.TypeFor[time.Duration]():   plan.Of(plan.Interval),
		reflect.TypeFor[plan.Span]():       plan.Of(plan.Interval),
		reflect.TypeFor[json.RawMessage](): jsonType,
		decimalType:                        plan.DecimalOf(plan.MaxPrecision, 0),
		bigIntType:                         plan.DecimalOf(plan.MaxPrecision, 0),
	}
	basicKinds = map[reflect.Kind]plan.Kind{
		reflect.Bool: plan.Bool, reflect.String: plan.String, reflect.Float32: plan.Float32, reflect.Float64: plan.Float64,
		reflect.Int8: plan.Int8, reflect.Int16: plan.Int16, reflect.Int32: plan.Int32, reflect.Int64: plan.Int64, reflect.Int: plan.Int64,
		reflect.Uint8: plan.Int16, reflect.Uint16: plan.Int32, reflect.Uint32: plan.Int64, reflect.Uint64: plan.Int64, reflect.Uint: plan.Int64,
	}
)

// isNullable reports whether t is like sql.NullString: a value and a flag.
func isNullable(t reflect.Type) bool {
	isPair := t.Kind() == reflect.Struct && t.NumField() == 2
	return isPair && t.Field(1).Name == "Valid" && t.Field(0).IsExported() && t.Implements(valuerType)
}

// speaksForItself reports whether values of t say what they are through Value or MarshalText, or are JSON numbers.
func speaksForItself(t reflect.Type) bool {
	if _, named := namedTypes[t]; named {
		return false
	}
	_, basic := basicKinds[t.Kind()]
	return t == numberType || reflect.PointerTo(t).Implements(valuerType) || !basic && t.Implements(marshalerType)
}

// spoken returns what a value that speaks for itself says.
func spoken(v reflect.Value) (any, error) {
	switch value := v.Interface().(type) {
	case json.Number:
		return numberOf(value)
	case driver.Valuer:
		return value.Value()
	}
	pointer := reflect.New(v.Type())
	pointer.Elem().Set(v)
	if valuer, ok := pointer.Interface().(driver.Valuer); ok {
		return valuer.Value()
	}
	text, err := v.Interface().(encoding.TextMarshaler).MarshalText()
	return string(text), err
}

// numberOf gives an integer, a float, or a decimal where those would lose digits.
func numberOf(n json.Number) (any, error) {
	if n == "" {
		return nil, nil
	}
	if whole, err := n.Int64(); err == nil {
		return whole, nil
	}
	f, err := n.Float64()
	if err != nil {
		return nil, fmt.Errorf("%.40q is not a number that a column can hold", n)
	}
	if strings.ContainsAny(n.String(), "eE") {
		return f, nil
	}
	exact, err := decimal.NewFromString(n.String())
	if err != nil || strings.Contains(n.String(), ".") && decimal.NewFromFloat(f).Equal(exact) {
		return f, nil
	}
	return exact, nil
}

// staticType returns the least type of a Go type's values, and whether no value can widen it.
func staticType(t reflect.Type, depth int) (result plan.Type, settled bool, err error) {
	if named, ok := namedTypes[t]; ok {
		return named, named.Kind != plan.Decimal, nil
	}
	switch {
	case depth > maxDepth:
		return result, false, errTooDeep
	case t.Kind() == reflect.Pointer:
		return staticType(t.Elem(), depth+1)
	case isNullable(t):
		return staticType(t.Field(0).Type, depth+1)
	case t.Kind() == reflect.Interface || speaksForItself(t):
		return result, false, nil
	}
	if kind, ok := basicKinds[t.Kind()]; ok {
		return plan.Of(kind), t.Kind() != reflect.Uint64 && t.Kind() != reflect.Uint, nil
	}
	switch t.Kind() {
	case reflect.Slice, reflect.Array:
		if t.Elem().Kind() == reflect.Uint8 {
			return plan.Of(plan.Bytes), true, nil
		}
		elem, settled, err := staticType(t.Elem(), depth+1)
		return plan.ListOf(elem), settled, err
	case reflect.Map:
		return jsonType, true, nil
	case reflect.Struct:
		return staticMembers(t, depth)
	}
	return result, false, fmt.Errorf("a Go %s cannot be a value of a column", t)
}

func staticMembers(t reflect.Type, depth int) (plan.Type, bool, error) {
	fields, err := fieldsOf(t)
	if err != nil {
		return plan.Type{}, false, err
	}
	members, settled := make(plan.Schema, len(fields)), true
	for i, f := range fields {
		member, fixed, err := staticType(f.goType, depth+1)
		if err != nil {
			return plan.Type{}, false, fmt.Errorf("field %s: %w", f.name, err)
		}
		if f.kind != plan.Null {
			member = tagged(member, f.kind)
		}
		members[i], settled = plan.Field{Name: f.name, Type: member}, settled && fixed
	}
	return plan.StructOf(members), settled, nil
}

// tagged gives the kind that a tag names to the times in a field, or to one whose type is still open.
func tagged(t plan.Type, kind plan.Kind) plan.Type {
	switch {
	case t.Kind == plan.List:
		return plan.ListOf(tagged(*t.Elem, kind))
	case t.Kind == plan.Null || t.IsTemporal():
		return plan.Of(kind)
	}
	return t
}

// unwrap follows pointers, interfaces and values that speak for themselves. The result is invalid for NULL.
func unwrap(v reflect.Value) (reflect.Value, error) {
	for range maxDepth {
		switch kind := v.Kind(); {
		case kind == reflect.Invalid:
			return v, nil
		case kind == reflect.Pointer || kind == reflect.Interface:
			v = v.Elem()
		case (kind == reflect.Slice || kind == reflect.Map) && v.IsNil():
			return reflect.Value{}, nil
		case v.NumMethod() == 0 && v.Type().PkgPath() == "":
			return v, nil
		case isNullable(v.Type()):
			if !v.Field(1).Bool() {
				return reflect.Value{}, nil
			}
			v = v.Field(0)
		case !speaksForItself(v.Type()):
			return v, nil
		default:
			value, err := spoken(v)
			if v = reflect.ValueOf(value); err != nil {
				return v, err
			}
		}
	}
	return v, errTooDeep
}

// typeOf returns the least type that holds a value.
func typeOf(v reflect.Value, depth int) (plan.Type, error) {
	v, err := unwrap(v)
	if err != nil || !v.IsValid() {
		return plan.Type{}, err
	}
	t, settled, err := staticType(v.Type(), depth)
	switch {
	case settled || err != nil:
	case v.Type() == decimalType:
		t.Scale = min(max(0, -int(v.Interface().(decimal.Decimal).Exponent())), plan.MaxPrecision)
	case v.CanUint() && v.Uint() > math.MaxInt64:
		t = plan.DecimalOf(plan.MaxPrecision, 0)
	case t.Kind == plan.List:
		for i := 0; i < v.Len() && err == nil; i++ {
			*t.Elem, err = widen(*t.Elem, v.Index(i), depth+1)
		}
	case t.Kind == plan.Struct:
		fields, _ := fieldsOf(v.Type()) // staticType has checked them
		for i := 0; i < len(fields) && err == nil; i++ {
			t.Fields[i].Type, err = widen(t.Fields[i].Type, fields[i].of(v), depth+1)
		}
	}
	return t, err
}

// widen returns the least type that holds both the values of t and v.
func widen(t plan.Type, v reflect.Value, depth int) (plan.Type, error) {
	other, err := typeOf(v, depth)
	if err != nil {
		return t, err
	}
	return common(t, other)
}

func common(a, b plan.Type) (plan.Type, error) {
	if a.Kind > b.Kind {
		a, b = b, a
	}
	switch {
	case a.Kind == plan.Null || a.Equal(b), a.IsInteger() && (b.IsInteger() || b.Kind == plan.Decimal):
		return b, nil
	case a.IsNumeric() && b.IsFloat():
		return plan.Of(plan.Float64), nil
	case a.Kind == plan.Decimal && b.Kind == plan.Decimal:
		return plan.DecimalOf(plan.MaxPrecision, max(a.Scale, b.Scale)), nil
	case a.IsTemporal() && b.IsTemporal():
		return a, nil // the narrower comes from a field's tag
	case a.Kind == plan.List && b.Kind == plan.List:
		elem, err := common(*a.Elem, *b.Elem)
		return plan.ListOf(elem), err
	case a.Kind == plan.Struct && b.Kind == plan.Struct && slices.Equal(a.Fields.Names(), b.Fields.Names()):
		members := slices.Clone(a.Fields)
		var err error
		for i := 0; i < len(members) && err == nil; i++ {
			members[i].Type, err = common(members[i].Type, b.Fields[i].Type)
		}
		return plan.StructOf(members), err
	}
	return a, fmt.Errorf("it holds both %s and %s values", a, b)
}

// withoutNull makes text of what has only ever been nil, so that every engine can store it.
func withoutNull(t plan.Type) plan.Type {
	return t.MapLeaves(func(t plan.Type) plan.Type {
		if t.Kind == plan.Null {
			return plan.Of(plan.String)
		}
		return t
	})
}
