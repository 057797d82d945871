// Package arrowtype fixes the one Arrow type in which each plan type crosses
// between engines and out to the user.
package arrowtype

import (
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Field metadata that lets a type which crosses as text come back as itself.
const (
	nativeKey        = "kodiak.type"
	unboundedDecimal = "numeric"
)

var simple = map[plan.Kind]arrow.DataType{
	plan.Null:        arrow.Null,
	plan.Bool:        arrow.FixedWidthTypes.Boolean,
	plan.Int8:        arrow.PrimitiveTypes.Int8,
	plan.Int16:       arrow.PrimitiveTypes.Int16,
	plan.Int32:       arrow.PrimitiveTypes.Int32,
	plan.Int64:       arrow.PrimitiveTypes.Int64,
	plan.Float32:     arrow.PrimitiveTypes.Float32,
	plan.Float64:     arrow.PrimitiveTypes.Float64,
	plan.String:      arrow.BinaryTypes.String,
	plan.Bytes:       arrow.BinaryTypes.Binary,
	plan.Date:        arrow.FixedWidthTypes.Date32,
	plan.Timestamp:   &arrow.TimestampType{Unit: arrow.Microsecond},
	plan.TimestampTZ: &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"},
	plan.Interval:    arrow.FixedWidthTypes.MonthDayNanoInterval,
}

// Schema returns the Arrow schema of s.
func Schema(s plan.Schema) *arrow.Schema { return arrow.NewSchema(fields(s), nil) }

func fields(s plan.Schema) []arrow.Field {
	out := make([]arrow.Field, len(s))
	for i, f := range s {
		out[i] = Field(f)
	}
	return out
}

// Field returns the Arrow field of f.
func Field(f plan.Field) arrow.Field {
	out := arrow.Field{Name: f.Name, Nullable: true}
	asText := func(native string) {
		out.Type, out.Metadata = arrow.BinaryTypes.String, arrow.NewMetadata([]string{nativeKey}, []string{native})
	}
	switch t := f.Type; {
	case t.Kind == plan.Other:
		asText(t.Native)
	case t.Kind == plan.Decimal && t.Precision == 0:
		asText(unboundedDecimal)
	case t.Kind == plan.Decimal:
		out.Type = &arrow.Decimal128Type{Precision: int32(t.Precision), Scale: int32(t.Scale)}
	case t.Kind == plan.List:
		out.Type = arrow.ListOfField(Field(plan.Field{Name: "item", Type: *t.Elem}))
	case t.Kind == plan.Struct:
		out.Type = arrow.StructOf(fields(t.Fields)...)
	default:
		out.Type = simple[t.Kind]
	}
	return out
}

// PlanSchema is the inverse of [Schema]. It refuses any other Arrow type.
func PlanSchema(s *arrow.Schema) (plan.Schema, error) { return planFields(s.Fields()) }

func planFields(in []arrow.Field) (plan.Schema, error) {
	out := make(plan.Schema, len(in))
	for i, f := range in {
		t, err := planType(f)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", f.Name, err)
		}
		out[i] = plan.Field{Name: f.Name, Type: t}
	}
	return out, nil
}

func planType(f arrow.Field) (plan.Type, error) {
	if native, ok := f.Metadata.GetValue(nativeKey); ok && f.Type.ID() == arrow.STRING {
		if native == unboundedDecimal {
			return plan.Of(plan.Decimal), nil
		}
		return plan.Type{Kind: plan.Other, Native: native}, nil
	}
	switch t := f.Type.(type) {
	case *arrow.Decimal128Type:
		return plan.DecimalOf(int(t.Precision), int(t.Scale)), nil
	case *arrow.ListType:
		elem, err := planType(t.ElemField())
		return plan.ListOf(elem), err
	case *arrow.StructType:
		members, err := planFields(t.Fields())
		return plan.StructOf(members), err
	}
	for kind, t := range simple {
		if arrow.TypeEqual(t, f.Type) {
			return plan.Of(kind), nil
		}
	}
	return plan.Type{}, fmt.Errorf("the Arrow type %s is not supported", f.Type)
}
