package transpile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Dialect is how one engine spells SQL. To support another engine, copy the
// nearest dialect with [Dialect.Clone] and change what differs.
type Dialect struct {
	Name string
	// Home is the engine whose own types TypeName can name, if any. Values with a
	// [plan.Comparison] of another home are held as text.
	Home plan.Home
	// Quote spells an identifier, with quotes where it needs them.
	Quote func(name string) string
	// MaxName is the longest identifier in bytes, or 0 for no limit. Longer
	// names are replaced inside the query and restored in its result.
	MaxName int
	// TypeName spells a type as CAST and CREATE TABLE take it.
	TypeName func(plan.Type) (string, error)
	// Literal spells a constant so that the engine reads exactly that value.
	// It has the literal's type, except that an integer may be narrower.
	Literal func(*plan.Literal) (string, error)
	// Ops spells each operation. One that is absent is unsupported.
	Ops map[plan.Op]Rule
	// Invoke spells a call of a routine from its arguments' SQL. It is nil if
	// the engine runs no routines.
	Invoke func(r *plan.Routine, args []string) (string, error)
	// Input spells, for FROM, the rows that the engine was handed under l.Name.
	Input func(l *plan.Local) string
	// File spells, for FROM, the engine's own file reader. It may be nil.
	File func(f *plan.File) (string, error)
	// Syntax says how the engine reads users' own statements.
	Syntax Syntax
	// OwnType names a type exactly, where TypeName would hold it as text or lose its
	// length, and is "" for the rest. It is nil if the engine has no such types.
	OwnType func(plan.Type) string
	// Storage is how tables are written, definitions kept and files read.
	Storage Storage
	// AsOfJoin is the keyword of a left as-of join, or "" to have one built
	// from a window and an inequality join.
	AsOfJoin string
	// Materialized is the keyword, if any, that makes a CTE be computed once.
	Materialized string
	// Fence is the clause, if any, that keeps every row and stops the engine from
	// inlining a SELECT. It spells a [plan.Limit] that has no count and no offset.
	Fence string
	// InlinesOnlyIntoConditions is set if the engine computes a subquery's column
	// once, however many columns above use it.
	InlinesOnlyIntoConditions bool
	// FullJoinNeedsEquality is set if a full join's condition must hold an
	// equality between its sides.
	FullJoinNeedsEquality bool
	// RanksNeedOrder is set if the window of a rank, lag or lead must have an ORDER BY.
	RanksNeedOrder bool
	// PlainSortKeys is set if ORDER BY can hold no window and no subquery.
	PlainSortKeys bool
	// TwoValuedIn is set if IN (subquery) can give false where it should give NULL.
	TwoValuedIn bool
	// EagerRoutines is set if the engine calls a routine on every row, even in
	// an arm of a CASE that the row does not reach.
	EagerRoutines bool
	// KeepsOrder is set if stored rows come in their order through projections, filters and limits.
	KeepsOrder bool
	// Traits decide which functions and models are written as SQL, and how.
	Traits plan.Traits

	// GatherHint makes one task of a SELECT, on an engine that would spend one on each operand of a union.
	GatherHint string
	// PadsText is set if the engine has PostgreSQL's type character(n).
	PadsText bool
	// EnumType spells an enum that needs no definition. It is nil if the engine has none.
	EnumType func(labels []string) string
}

// Clone returns a copy whose table of operations can be changed freely.
func (d *Dialect) Clone() *Dialect {
	c := *d
	c.Ops = make(map[plan.Op]Rule, len(d.Ops))
	maps.Copy(c.Ops, d.Ops)
	c.Storage.Catalog.Create = slices.Clone(d.Storage.Catalog.Create)
	return &c
}

// Rule gives the template for one use of an operation, or an error that says
// what about that use the dialect lacks. A template is SQL with these holes:
//
//	{0}, {1}, …  an argument, in parentheses wherever it could need them
//	{*}, {1*}    all arguments, or all from that one on, separated by commas
//	{order}      an aggregate's " ORDER BY …", or nothing
//	{keys}       the same keys alone, separated by commas, without direction
//	{key0}, …    one of those keys
//	{over}       an aggregate's " FILTER (WHERE …)" and " OVER (…)", or nothing
//	{filter}     the condition of that filter alone; only where [Use.Filtered]
//	{window}     that " OVER (…)" alone, or nothing
//	{{           a plain {
//
// An argument may appear more than once: the transpiler names one that is
// large or must run once, so that the SQL stays linear. Every aggregate call
// in a template is followed by {over} or {window}.
type Rule func(u Use) (template string, err error)

// Use describes one use of an operation to its [Rule].
type Use struct {
	Dialect *Dialect
	Op      plan.Op
	Args    []plan.Expr
	Result  plan.Type
	// Windowed is set for the function of a window.
	Windowed bool
	// Filtered is set for an aggregate that has a filter.
	Filtered bool
	// Order is an aggregate's own order, which {order} spells.
	Order []plan.SortKey
}

// Kind returns the kind of argument i.
func (u Use) Kind(i int) plan.Kind { return u.Args[i].Type().Kind }

// Const returns the value of argument i, or nil if it is not a constant.
func (u Use) Const(i int) any {
	if lit, ok := u.Args[i].(*plan.Literal); ok {
		return lit.Value
	}
	return nil
}

// Text spells s as a text constant that can stand in a template.
func (u Use) Text(s string) (string, error) {
	sql, err := u.Dialect.Literal(plan.Const(plan.String, s))
	return strings.ReplaceAll(sql, "{", "{{"), err
}

// Template returns the rule that always gives the same template.
func Template(template string) Rule {
	return func(Use) (string, error) { return template, nil }
}

// UnsupportedError reports an operation that a dialect lacks.
type UnsupportedError struct {
	Dialect   string
	Operation string
	Detail    string // may be empty
	// Home is the engine that can do it, where the cause is a type of that engine's own.
	Home plan.Home
}

// Error names the dialect and the operation.
func (e *UnsupportedError) Error() string {
	msg := fmt.Sprintf("the %s dialect has no %s", e.Dialect, e.Operation)
	if e.Detail != "" {
		msg += ": " + e.Detail
	}
	return msg
}
