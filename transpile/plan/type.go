package plan

import (
	"fmt"
	"slices"
	"strings"
)

// Kind is the family of a [Type].
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota // the type of a bare NULL
	Bool
	Int8
	Int16
	Int32
	Int64
	Float32
	Float64
	Decimal
	String
	Bytes
	Date
	Timestamp   // microseconds, with no zone
	TimestampTZ // an instant, in microseconds
	Interval    // months, days and microseconds
	List
	Struct // the result of a function or a model with several outputs
	Other  // uuid, json, enum, time and the rest: crosses engines as its text
)

// MaxPrecision is the most digits that a decimal with a stated precision holds.
const MaxPrecision = 38

// Type is the type of a column or an expression. Every type admits NULL.
type Type struct {
	Kind Kind
	// Precision and Scale describe a Decimal. Precision 0 is a decimal with no
	// stated bounds, such as PostgreSQL's plain numeric; it crosses as text.
	Precision, Scale int
	// Elem is the element type of a List. An Other that is a map may have one too: the
	// struct of a key and a value. It then converts to a list of such structs.
	Elem *Type
	// Fields are the members of a Struct.
	Fields Schema
	// Native is the engine's own name for the type, in lower case unless quoted,
	// where that is not the plain form of Kind: "uuid" for an Other, "uinteger" for an
	// Int64, "character(10)" for a String. A cast to the plain type drops it.
	Native string
	// Comparison is set for an Other that does not compare as its text does, and
	// for a String that holds such a value's text. [Type.Equal] does not look at it.
	Comparison *Comparison
}

// Of returns the plain type of a kind that takes no parameters.
func Of(k Kind) Type { return Type{Kind: k} }

// DecimalOf returns the exact type with the given digits in all and after the point.
func DecimalOf(precision, scale int) Type {
	return Type{Kind: Decimal, Precision: precision, Scale: scale}
}

// ListOf returns the type of lists of elem.
func ListOf(elem Type) Type { return Type{Kind: List, Elem: &elem} }

// StructOf returns the type with the given members.
func StructOf(fields Schema) Type { return Type{Kind: Struct, Fields: fields} }

// IsInteger reports whether t is an integer of any width.
func (t Type) IsInteger() bool { return t.Kind >= Int8 && t.Kind <= Int64 }

// IsFloat reports whether t is a binary floating-point type.
func (t Type) IsFloat() bool { return t.Kind == Float32 || t.Kind == Float64 }

// IsNumeric reports whether t is an integer, a float or a decimal.
func (t Type) IsNumeric() bool { return t.Kind >= Int8 && t.Kind <= Decimal }

// IsTemporal reports whether t is a date or a timestamp.
func (t Type) IsTemporal() bool { return t.Kind >= Date && t.Kind <= TimestampTZ }

// Plain returns t without its engine's own spelling. An Other keeps its name and its comparison.
func (t Type) Plain() Type {
	if t.Kind != Other {
		t.Native, t.Comparison = "", nil
	}
	if t.Kind == List {
		return ListOf(t.Elem.Plain())
	}
	return t
}

// AsDecimal returns the decimal type that holds every value of an integer type,
// and any other type as it is.
func (t Type) AsDecimal() Type {
	if !t.IsInteger() {
		return t
	}
	return DecimalOf([...]int{Int8: 3, Int16: 5, Int32: 10, Int64: 19}[t.Kind], 0)
}

// MapLeaves returns t with f applied to each type in it that is neither a list nor a struct.
func (t Type) MapLeaves(f func(Type) Type) Type {
	switch t.Kind {
	case List:
		return ListOf(t.Elem.MapLeaves(f))
	case Struct:
		members := slices.Clone(t.Fields)
		for i := range members {
			members[i].Type = members[i].Type.MapLeaves(f)
		}
		return StructOf(members)
	}
	return f(t)
}

// Equal reports whether the two types are the same in every respect but their Comparison.
func (t Type) Equal(u Type) bool {
	if t.Kind != u.Kind || t.Precision != u.Precision || t.Scale != u.Scale || t.Native != u.Native {
		return false
	}
	if t.Kind == List {
		return t.Elem.Equal(*u.Elem)
	}
	return t.Fields.Equal(u.Fields)
}

var kindNames = [...]string{
	Null: "null", Bool: "bool", Int8: "int8", Int16: "int16", Int32: "int32", Int64: "int64",
	Float32: "float32", Float64: "float64", Decimal: "decimal", String: "text", Bytes: "bytes",
	Date: "date", Timestamp: "timestamp", TimestampTZ: "timestamptz", Interval: "interval",
	List: "list", Struct: "struct", Other: "other",
}

// String returns the kind's name.
func (k Kind) String() string {
	if int(k) >= len(kindNames) {
		return fmt.Sprintf("kind(%d)", k)
	}
	return kindNames[k]
}

// String returns the name that users see, such as "decimal(15,2)" or "list<text>".
func (t Type) String() string {
	switch {
	case t.Kind == Decimal && t.Precision > 0:
		return fmt.Sprintf("decimal(%d,%d)", t.Precision, t.Scale)
	case t.Kind == List && t.Elem != nil:
		return "list<" + t.Elem.String() + ">"
	case t.Kind == Struct:
		return "struct<" + t.Fields.String() + ">"
	case t.Kind == Other && t.Native != "":
		return t.Native
	}
	return t.Kind.String()
}

// Field is a named column, or a member of a struct.
type Field struct {
	Name string
	Type Type
}

// Schema lists a relation's columns. Their names differ in more than case.
type Schema []Field

// Index returns the position of the named column, or -1.
func (s Schema) Index(name string) int {
	return slices.IndexFunc(s, func(f Field) bool { return f.Name == name })
}

// Names returns the columns' names, in order.
func (s Schema) Names() []string {
	names := make([]string, len(s))
	for i, f := range s {
		names[i] = f.Name
	}
	return names
}

// Equal reports whether the two schemas have the same names and types in the same order.
func (s Schema) Equal(t Schema) bool {
	return slices.EqualFunc(s, t, func(a, b Field) bool { return a.Name == b.Name && a.Type.Equal(b.Type) })
}

// String lists the columns as "name type, …".
func (s Schema) String() string {
	parts := make([]string, len(s))
	for i, f := range s {
		parts[i] = f.Name + " " + f.Type.String()
	}
	return strings.Join(parts, ", ")
}

// Namer hands out column names that clash with no earlier one, in any case.
type Namer struct {
	taken map[string]bool
	next  map[string]int
}

// NewNamer returns a Namer that avoids the columns of the given schemas.
func NewNamer(schemas ...Schema) *Namer {
	n := &Namer{taken: map[string]bool{}, next: map[string]int{}}
	for _, s := range schemas {
		for _, f := range s {
			n.taken[strings.ToLower(f.Name)] = true
		}
	}
	return n
}

// Fresh returns base if it is free, and otherwise base2, base3 and so on.
func (n *Namer) Fresh(base string) string {
	name := base
	for n.taken[strings.ToLower(name)] {
		n.next[base]++
		name = fmt.Sprintf("%s%d", base, n.next[base]+1)
	}
	n.taken[strings.ToLower(name)] = true
	return name
}

// Has reports whether a name is taken.
func (n *Namer) Has(name string) bool { return n.taken[strings.ToLower(name)] }
