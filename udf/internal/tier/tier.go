// Package tier is the contract between package udf and the tiers that run a
// Python function.
//
// Arguments reach Python as: bool; int; float (a Float32 is widened); str (also
// for Other); bytes; decimal.Decimal with the column's scale; datetime.date; a
// naive datetime for Timestamp and one in UTC for TimestampTZ; timedelta; list;
// dict for a Struct and for a map (see [IsMap]); None for NULL.
//
// A returned None is NULL. Any other value must suit the result's type, or else
// the row fails with [WrongResult]:
//
//	Bool         bool
//	Int64        int or bool; beyond 64 bits it is [ResultOverflow]
//	Float64      float; an int or a bool that a float holds exactly; and if the
//	             user stated the type, any int or Decimal, converted as float() does
//	String       str
//	Bytes        bytes or bytearray
//	Decimal      Decimal or int that the type holds exactly
//	Date         date, but not datetime
//	Timestamp    naive datetime
//	TimestampTZ  aware datetime
//	Interval     timedelta
//	List         list, tuple, set, range, deque, view of a dict, or iterator
//	Struct       tuple or list with a value for each field, or a dict with
//	             the fields' names as keys, where a missing key is NULL
package tier

import (
	"fmt"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// The names of the tiers, fastest to place first.
const (
	SQL      = "sql"
	Compiled = "compiled"
	Embedded = "embedded"
	CPython  = "cpython"
)

// ModuleName is the value of __name__.
const ModuleName = "kodiak_function"

// Function is a Python function with the types of one call. Tiers do not change it.
type Function struct {
	// Name is what messages call the function.
	Name   string
	Source string
	Module *syntax.Module
	// Entry is the def to call, and one of Module.Body. A lambda arrives as a
	// def that returns its body, so no tier needs a case for it.
	Entry *syntax.FunctionDef
	// Params has an item for each argument of the call. The arguments are
	// positional; parameters beyond them take their defaults.
	Params []Param
	// Result has the kind Null while it is still to be inferred. Its numbers
	// are Int64, Float64 or Decimal. Inferred tuples have the fields "_0", "_1", ….
	Result plan.Type
	// Inferred is set if the user did not state the whole of Result.
	Inferred bool
	// NullOnError makes a row that fails NULL, where [Function.Excuses] says so.
	NullOnError bool
}

// Param describes one argument. Its numbers are Int64, Float64 or Decimal.
type Param struct {
	Name string
	Type plan.Type
	// Strict makes a NULL argument give NULL with no call. Otherwise the
	// function receives None.
	Strict bool
}

// Skips reports whether a row gives NULL with no call.
func (f *Function) Skips(args []plan.Vector, row int) bool {
	for i, p := range f.Params {
		if p.Strict && args[i].IsNull(row) {
			return true
		}
	}
	return false
}

// Unsupported says why a tier declines a function, so that a later one takes
// it. A kernel may also return it for a row that it cannot get right: package
// udf then gives that batch to the next tier.
type Unsupported struct {
	Line   int // 0 if no line is to blame
	Reason string
}

// Decline returns an [*Unsupported] for the line of n.
func Decline(n syntax.Node, format string, args ...any) *Unsupported {
	return &Unsupported{Line: n.Position().Line, Reason: fmt.Sprintf(format, args...)}
}

func (u *Unsupported) Error() string {
	if u.Line == 0 {
		return u.Reason
	}
	return fmt.Sprintf("line %d: %s", u.Line, u.Reason)
}
