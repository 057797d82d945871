package frame

import "github.com/kodiakframe/kodiak/transpile/plan"

// Type is the type of a column. Every type admits NULL.
type Type = plan.Type

// Field is a column's name and type.
type Field = plan.Field

// Schema lists a frame's columns.
type Schema = plan.Schema

// Interval is a length of time in months, days and microseconds, which are
// kept apart because months and days vary in length.
type Interval = plan.Span

// The types that take no parameters, for casts.
var (
	Bool        = plan.Of(plan.Bool)
	Int8        = plan.Of(plan.Int8)
	Int16       = plan.Of(plan.Int16)
	Int32       = plan.Of(plan.Int32)
	Int64       = plan.Of(plan.Int64)
	Float32     = plan.Of(plan.Float32)
	Float64     = plan.Of(plan.Float64)
	Text        = plan.Of(plan.String)
	Bytes       = plan.Of(plan.Bytes)
	Date        = plan.Of(plan.Date)
	Timestamp   = plan.Of(plan.Timestamp)   // a clock reading, with no zone
	TimestampTZ = plan.Of(plan.TimestampTZ) // an instant
	Duration    = plan.Of(plan.Interval)    // of [Interval] values
)

// The package's own copies, which no program can reassign.
var (
	boolType      = plan.Of(plan.Bool)
	intType       = plan.Of(plan.Int64)
	floatType     = plan.Of(plan.Float64)
	textType      = plan.Of(plan.String)
	dateType      = plan.Of(plan.Date)
	timestampType = plan.Of(plan.Timestamp)
	instantType   = plan.Of(plan.TimestampTZ)
	intervalType  = plan.Of(plan.Interval)
)

// Decimal returns the exact type with that many digits in all, at most 38, and after the point.
func Decimal(precision, scale int) Type { return plan.DecimalOf(precision, scale) }

// ListOf returns the type of lists of elem.
func ListOf(elem Type) Type { return plan.ListOf(elem) }

func checkType(t Type) {
	digitsFit := t.Precision >= 1 && t.Precision <= plan.MaxPrecision
	scaleFits := t.Scale >= 0 && t.Scale <= t.Precision
	switch {
	case t.Kind == plan.Null || t.Kind > plan.Other || t.Kind == plan.List && t.Elem == nil:
		fail("the type is empty; use one such as frame.Int64")
	case t.Kind == plan.List:
		checkType(*t.Elem)
	case t.Kind == plan.Decimal && (!digitsFit || !scaleFits):
		fail("decimal(%d,%d) is not a type: it takes 1 to %d digits, and no more of them after the point", t.Precision, t.Scale, plan.MaxPrecision)
	}
}
