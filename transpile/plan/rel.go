package plan

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"
)

// Rel is a relation: a bag of rows. Only a [Sort] at the root or under a
// [Limit] fixes an order, and it holds only through projections that pick
// columns; frames carry their order further in hidden columns.
type Rel interface {
	// Schema returns the relation's columns. The caller must not change it.
	Schema() Schema
	isRel()
}

// Home identifies the engine that holds a source.
type Home interface {
	// Name says which engine this is, for people. It holds no password.
	Name() string
}

// Table is a table or a view.
type Table struct {
	Home    Home
	Path    []string // the name, after any catalog and schema
	Columns Schema
}

// SQL is a query in its home's dialect, with what that text needs in order to run.
type SQL struct {
	Home     Home
	Text     string
	Columns  Schema
	Routines []*Routine // which Text calls
	Inputs   []*Local   // which Text reads
	Files    []*File    // which Text reads
	Notes    []Note     // where those run, and why
	Shown    *Step      // the last of the steps that Text holds, if it is more than one
}

// Step is one step of a plan, as people see it. Several steps may share an input.
type Step struct {
	Name   string // such as "Filter" or "Left join"
	Detail string // may be empty
	Engine string
	Inputs []*Step
}

// File is a set of files that the engine reads with its own reader.
type File struct {
	Home    Home
	Format  string   // "csv", "parquet" or "json"
	Paths   []string // as the engine's reader takes them, patterns escaped
	Options []Option
	Columns Schema
	Rows    int64 // how many there are, or 0 if that is for the engine to guess
	// Unchanged, if it is set, fails once the files are not those that Columns and Options were
	// chosen for. The engine calls it after it has read rows, and before it gives or stores them.
	Unchanged func() error
}

// Option is a setting of an engine's file reader. Value is a bool, an int64, a
// string, a []string, or a Schema for a mapping from names to types.
type Option struct {
	Name  string
	Value any
}

// Local is rows that this process supplies; any engine can take them.
type Local struct {
	// Home is the engine that works on the rows until they meet another's. If it
	// is nil, that is the engine that the query was opened on.
	Home Home
	// Name is what the query calls the rows. Leave it empty to have one chosen.
	Name    string
	Columns Schema
	Rows    int64 // an estimate, or -1
	// Open starts a pass over the rows. It may be called more than once, and
	// the caller releases the reader.
	Open func(ctx context.Context) (array.RecordReader, error)
}

// Named is an output column and the expression that computes it.
type Named struct {
	Name string
	Expr Expr
}

// Project computes each output column from one input row.
type Project struct {
	Input Rel
	Exprs []Named
}

// Filter keeps the rows for which Cond is true.
type Filter struct {
	Input Rel
	Cond  Expr
}

// JoinKind says which rows a [Join] keeps.
type JoinKind string

// The kinds of join.
const (
	InnerJoin JoinKind = "inner"
	LeftJoin  JoinKind = "left"
	RightJoin JoinKind = "right"
	FullJoin  JoinKind = "full"
	SemiJoin  JoinKind = "semi"
	AntiJoin  JoinKind = "anti"
	CrossJoin JoinKind = "cross"
	// AsOfJoin is a left join whose condition is equalities and then one
	// inequality, left operand first; it keeps the nearest right row.
	AsOfJoin JoinKind = "as-of"
)

// Join pairs rows. The columns in On and Exprs have [ScopeLeft] or [ScopeRight].
type Join struct {
	Kind        JoinKind
	Left, Right Rel
	On          Expr // nil for a cross join
	Exprs       []Named
}

// Aggregate gives a row for each group: its keys, then its aggregates. With no
// keys it gives exactly one row. Each of Aggs is an [Agg].
type Aggregate struct {
	Input Rel
	Keys  []Named
	Aggs  []Named
}

// Sort orders its input.
type Sort struct {
	Input Rel
	Keys  []SortKey
}

// Limit skips Offset rows and keeps Count, or all the rest if Count is negative.
type Limit struct {
	Input         Rel
	Count, Offset int64
}

// KeepsAll reports whether the limit drops no row. It then only asks that the
// steps before it and after it stay apart.
func (r *Limit) KeepsAll() bool { return r.Count < 0 && r.Offset == 0 }

// Distinct keeps one of each set of equal rows.
type Distinct struct{ Input Rel }

// SetKind says how a [SetOp] combines rows.
type SetKind string

// The kinds of set operation. Intersect and Except give distinct rows.
const (
	UnionAll  SetKind = "union"
	Intersect SetKind = "intersect"
	Except    SetKind = "except"
)

// SetOp combines two or more inputs that have the same schema.
type SetOp struct {
	Kind   SetKind
	Inputs []Rel
}

// Explode replaces a list column by its elements, as [OpExplode] does.
type Explode struct {
	Input  Rel
	Column string
}

// ModelJoin adds a model's outputs to each row. It has not yet been given a
// place to run.
type ModelJoin struct {
	Input    Rel
	Model    BoundModel
	Features []Expr // as they were given to [Model.Bind]
	Outputs  []ModelOutput
}

// ModelOutput is one of a model's outputs that the query reads.
type ModelOutput struct {
	Name  string // of the new column
	Index int    // in [BoundModel.Outputs]
}

// Move marks the place where rows cross from one engine to another. With a
// nil To it stands for the engine that the query was opened on.
type Move struct {
	Input Rel
	To    Home
}

// Pass returns the projection that keeps every column of s.
func Pass(s Schema) []Named {
	out, refs := make([]Named, len(s)), make([]Column, len(s))
	for i := range s {
		refs[i].Name, refs[i].T = s[i].Name, s[i].Type
		out[i] = Named{Name: s[i].Name, Expr: &refs[i]}
	}
	return out
}

// Extend returns input with more columns.
func Extend(input Rel, more ...Named) *Project {
	return &Project{Input: input, Exprs: append(Pass(input.Schema()), more...)}
}

func schemaOf(named []Named) Schema {
	s := slices.Grow(Schema(nil), len(named))
	for _, n := range named {
		s = append(s, Field{Name: n.Name, Type: n.Expr.Type()})
	}
	return s
}

// Schema implements [Rel].
func (r *Table) Schema() Schema { return r.Columns }

// Schema implements [Rel].
func (r *SQL) Schema() Schema { return r.Columns }

// Schema implements [Rel].
func (r *File) Schema() Schema { return r.Columns }

// Schema implements [Rel].
func (r *Local) Schema() Schema { return r.Columns }

// Schema implements [Rel].
func (r *Project) Schema() Schema { return schemaOf(r.Exprs) }

// Schema implements [Rel].
func (r *Filter) Schema() Schema { return r.Input.Schema() }

// Schema implements [Rel].
func (r *Join) Schema() Schema { return schemaOf(r.Exprs) }

// Schema implements [Rel].
func (r *Aggregate) Schema() Schema { return schemaOf(slices.Concat(r.Keys, r.Aggs)) }

// Schema implements [Rel].
func (r *Sort) Schema() Schema { return r.Input.Schema() }

// Schema implements [Rel].
func (r *Limit) Schema() Schema { return r.Input.Schema() }

// Schema implements [Rel].
func (r *Distinct) Schema() Schema { return r.Input.Schema() }

// Schema implements [Rel].
func (r *SetOp) Schema() Schema { return r.Inputs[0].Schema() }

// Schema implements [Rel].
func (r *Move) Schema() Schema { return r.Input.Schema() }

// Schema implements [Rel].
func (r *Explode) Schema() Schema {
	s := append(Schema(nil), r.Input.Schema()...)
	i := s.Index(r.Column)
	s[i].Type = *s[i].Type.Elem
	return s
}

// Schema implements [Rel].
func (r *ModelJoin) Schema() Schema {
	s := append(Schema(nil), r.Input.Schema()...)
	all := r.Model.Outputs()
	for _, o := range r.Outputs {
		s = append(s, Field{Name: o.Name, Type: all[o.Index].Type})
	}
	return s
}

func (*Table) isRel()     {}
func (*SQL) isRel()       {}
func (*File) isRel()      {}
func (*Local) isRel()     {}
func (*Project) isRel()   {}
func (*Filter) isRel()    {}
func (*Join) isRel()      {}
func (*Aggregate) isRel() {}
func (*Sort) isRel()      {}
func (*Limit) isRel()     {}
func (*Distinct) isRel()  {}
func (*SetOp) isRel()     {}
func (*Explode) isRel()   {}
func (*ModelJoin) isRel() {}
func (*Move) isRel()      {}
