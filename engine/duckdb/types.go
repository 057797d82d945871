package duckdb

import (
	"fmt"
	"strings"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// typeTimestampTZNS is newer than the bindings' list of types.
const typeTimestampTZNS mapping.Type = 42

func native(t plan.Type, name string) plan.Type {
	t.Native = name
	return t
}

// plainTypes are the types that DuckDB and plans lay out alike.
var plainTypes = map[plan.Kind]mapping.Type{
	plan.Bool: mapping.TypeBoolean, plan.Int8: mapping.TypeTinyInt, plan.Int16: mapping.TypeSmallInt,
	plan.Int32: mapping.TypeInteger, plan.Int64: mapping.TypeBigInt, plan.Float32: mapping.TypeFloat,
	plan.Float64: mapping.TypeDouble, plan.String: mapping.TypeVarchar, plan.Bytes: mapping.TypeBlob,
	plan.Date: mapping.TypeDate, plan.Timestamp: mapping.TypeTimestamp, plan.TimestampTZ: mapping.TypeTimestampTZ,
	plan.Interval: mapping.TypeInterval,
}

// readableTypes are the types without parameters whose vectors we read ourselves.
var readableTypes = func() map[mapping.Type]plan.Type {
	types := map[mapping.Type]plan.Type{
		mapping.TypeSQLNull:     plan.Of(plan.Null),
		mapping.TypeUTinyInt:    native(plan.Of(plan.Int16), "utinyint"),
		mapping.TypeUSmallInt:   native(plan.Of(plan.Int32), "usmallint"),
		mapping.TypeUInteger:    native(plan.Of(plan.Int64), "uinteger"),
		mapping.TypeUBigInt:     native(plan.DecimalOf(20, 0), "ubigint"),
		mapping.TypeHugeInt:     native(plan.DecimalOf(plan.MaxPrecision, 0), "hugeint"),
		mapping.TypeTimestampS:  native(plan.Of(plan.Timestamp), "timestamp_s"),
		mapping.TypeTimestampMS: native(plan.Of(plan.Timestamp), "timestamp_ms"),
		mapping.TypeTimestampNS: native(plan.Of(plan.Timestamp), "timestamp_ns"),
		typeTimestampTZNS:       native(plan.Of(plan.TimestampTZ), "timestamptz_ns"),
	}
	for kind, id := range plainTypes {
		types[id] = plan.Of(kind)
	}
	return types
}()

// opaqueTypes are the types that DuckDB has to turn into text for us.
var opaqueTypes = map[mapping.Type]plan.Type{
	mapping.TypeUHugeInt: native(plan.Of(plan.Decimal), "uhugeint"),
	mapping.TypeBigNum:   native(plan.Of(plan.Decimal), "bignum"),
	mapping.TypeUUID:     native(plan.Of(plan.Other), "uuid"),
	mapping.TypeTime:     native(plan.Of(plan.Other), "time"),
	mapping.TypeTimeNS:   native(plan.Of(plan.Other), "time_ns"),
	mapping.TypeTimeTZ:   native(plan.Of(plan.Other), "time with time zone"),
	mapping.TypeEnum:     native(plan.Of(plan.Other), "enum"),
	mapping.TypeMap:      native(plan.Of(plan.Other), "map"),
	mapping.TypeUnion:    native(plan.Of(plan.Other), "union"),
	mapping.TypeBit:      native(plan.Of(plan.Other), "bit"),
	mapping.TypeGeometry: native(plan.Of(plan.Other), "geometry"),
	mapping.TypeVariant:  native(plan.Of(plan.Other), "variant"),
}

// layout says how DuckDB stores a type, and which plan type stands for it.
type layout struct {
	id       mapping.Type
	t        plan.Type
	opaque   bool // it is, or holds, a type that must be cast to text first
	size     int  // of an array
	children []layout
}

// layoutOf describes a logical type, and destroys it.
func layoutOf(lt mapping.LogicalType) layout {
	defer mapping.DestroyLogicalType(&lt)
	l := layout{id: mapping.GetTypeId(lt)}
	switch l.id {
	case mapping.TypeDecimal:
		l.t = plan.DecimalOf(int(mapping.DecimalWidth(lt)), int(mapping.DecimalScale(lt)))
	case mapping.TypeList:
		l.children = []layout{layoutOf(mapping.ListTypeChildType(lt))}
		l.t = plan.ListOf(l.children[0].t)
	case mapping.TypeArray:
		l.children, l.size = []layout{layoutOf(mapping.ArrayTypeChildType(lt))}, int(mapping.ArrayTypeArraySize(lt))
		l.t = native(plan.ListOf(l.children[0].t), fmt.Sprintf("array(%d)", l.size))
	case mapping.TypeStruct:
		l.t.Kind = plan.Struct
		for i := range mapping.StructTypeChildCount(lt) {
			name := mapping.StructTypeChildName(lt, i)
			if name == "" {
				return layout{id: l.id, t: native(plan.Of(plan.Other), "row"), opaque: true}
			}
			child := layoutOf(mapping.StructTypeChildType(lt, i))
			l.children, l.t.Fields = append(l.children, child), append(l.t.Fields, plan.Field{Name: name, Type: child.t})
		}
	default:
		var readable, known bool
		if l.t, readable = readableTypes[l.id]; !readable {
			if l.t, known = opaqueTypes[l.id]; !known {
				l.t = native(plan.Of(plan.Other), "unknown")
			}
			l.opaque = true
		}
		if l.id == mapping.TypeMap {
			key, value := layoutOf(mapping.MapTypeKeyType(lt)), layoutOf(mapping.MapTypeValueType(lt))
			l.t.Elem = &plan.Type{Kind: plan.Struct, Fields: plan.Schema{{Name: "key", Type: key.t}, {Name: "value", Type: value.t}}}
		}
		if l.id == mapping.TypeEnum {
			l.t.Comparison = enumOrder(lt)
		}
		if l.id == mapping.TypeVarchar && strings.EqualFold(mapping.LogicalTypeGetAlias(lt), "json") {
			l.t = native(plan.Of(plan.Other), "json")
		}
	}
	for _, child := range l.children {
		l.opaque = l.opaque || child.opaque
	}
	return l
}

func enumOrder(enum mapping.LogicalType) *plan.Comparison {
	labels := make([]string, mapping.EnumDictionarySize(enum))
	for i := range labels {
		labels[i] = mapping.EnumDictionaryValue(enum, mapping.IdxT(i))
	}
	if len(labels) == 0 {
		return nil
	}
	return &plan.Comparison{Name: "enum", Labels: labels, EqualAsText: true}
}

// logicalType returns the type in which DuckDB is handed values of t. The caller destroys it.
func logicalType(t plan.Type) mapping.LogicalType {
	switch {
	case t.Kind == plan.Null:
		return mapping.CreateLogicalType(mapping.TypeInteger)
	case vectors.IsText(t) && t.Kind != plan.Bytes:
		return mapping.CreateLogicalType(mapping.TypeVarchar)
	case t.Kind == plan.Decimal:
		return mapping.CreateDecimalType(uint8(t.Precision), uint8(t.Scale))
	case t.Kind == plan.List:
		elem := logicalType(*t.Elem)
		defer mapping.DestroyLogicalType(&elem)
		return mapping.CreateListType(elem)
	case t.Kind == plan.Struct:
		members := make([]mapping.LogicalType, len(t.Fields))
		for i, f := range t.Fields {
			members[i] = logicalType(f.Type)
			defer mapping.DestroyLogicalType(&members[i])
		}
		return mapping.CreateStructType(members, t.Fields.Names())
	}
	return mapping.CreateLogicalType(plainTypes[t.Kind])
}

// asText returns t with plain text for every type that crosses as text.
func asText(t plan.Type) plan.Type {
	switch {
	case vectors.IsText(t) && t.Kind != plan.Bytes:
		return plan.Of(plan.String)
	case t.Kind == plan.List:
		return plan.ListOf(asText(*t.Elem))
	case t.Kind == plan.Struct:
		members := make(plan.Schema, len(t.Fields))
		for i, f := range t.Fields {
			members[i] = plan.Field{Name: f.Name, Type: asText(f.Type)}
		}
		return plan.StructOf(members)
	}
	return t.Plain()
}

// decimalWidth returns the bytes in which DuckDB stores a decimal.
func decimalWidth(t plan.Type) int {
	switch {
	case t.Precision <= 4:
		return 2
	case t.Precision <= 9:
		return 4
	case t.Precision <= 18:
		return 8
	}
	return 16
}
