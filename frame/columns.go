package frame

import (
	"math"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Select keeps the given columns, in that order. Each is a name, an [Expr], or
// a slice of either. If all are aggregates or constants, the result is one row.
func (df *DataFrame) Select(columns ...any) *DataFrame {
	columns = snapshot(columns)
	return df.then("Select", func(s *scope) *relation {
		exprs := columnsOf(columns)
		input := s.relation
		named := s.outputs(exprs)
		if s.spreadAggregates {
			if r := tryAggregate(s.scope(&input), exprs); r != nil {
				return r
			}
		}
		return s.project(named)
	})
}

// snapshot copies arguments, so that a frame does not change with its caller's slices.
func snapshot(args []any) []any {
	out := slices.Clone(args)
	for i, arg := range out {
		switch v := arg.(type) {
		case []string:
			out[i] = anys(v)
		case []Expr:
			out[i] = anys(v)
		case []any:
			out[i] = snapshot(v)
		}
	}
	return out
}

// WithColumn adds a column, or replaces the one with that name in its place.
// The value is an [Expr] or a constant.
func (df *DataFrame) WithColumn(name string, value any) *DataFrame {
	return df.WithColumns(Lit(value).As(name))
}

// WithColumns adds or replaces several columns, each named as its expression
// is. All are computed from the columns as they were before this step.
func (df *DataFrame) WithColumns(exprs ...Expr) *DataFrame {
	exprs = slices.Clone(exprs)
	return df.then("WithColumns", func(s *scope) *relation { return s.withColumns(s.outputs(exprs)) })
}

func (s *scope) withColumns(added []plan.Named) *relation {
	named := slices.Grow(plan.Pass(s.columns), len(added))
	// The old names are known to differ, so only those that are like a new one need a check.
	var names []string
	for _, n := range added {
		names = append(names, n.Name)
		if i := s.columns.Index(n.Name); i >= 0 {
			named[i] = n
			continue
		}
		named = append(named, n)
		folded := strings.ToLower(n.Name)
		if i := slices.IndexFunc(s.columns, func(f Field) bool { return strings.ToLower(f.Name) == folded }); i >= 0 {
			checkNames([]string{s.columns[i].Name, n.Name})
		}
	}
	checkNames(names)
	all, out := s.carryOrder(named, "")
	step := &plan.Project{Input: s.rel, Exprs: all}
	if plan.Contains(mustBeShared, plan.Computed(step)...) {
		out.rel = s.besideEarlier(step)
	} else {
		out.repeatable = s.besideEarlier(step)
		out.rel = out.repeatable
	}
	return out
}

// besideEarlier folds a projection of r into r's own if neither needs the
// other's work, so that a run of WithColumn steps is one wide step, not many.
func (r *relation) besideEarlier(p *plan.Project) *plan.Project {
	earlier, ok := r.rel.(*plan.Project)
	if !ok || len(plan.Subqueries(p)) > 0 || earlier != r.repeatable && plan.Contains(mustBeShared, plan.Computed(earlier)...) {
		return p
	}
	// before finds a column, which is usually still in its place.
	before := func(name string, place int) plan.Expr {
		if place >= len(earlier.Exprs) || earlier.Exprs[place].Name != name {
			place = slices.IndexFunc(earlier.Exprs, func(n plan.Named) bool { return n.Name == name })
		}
		return earlier.Exprs[place].Expr
	}
	for _, c := range plan.Columns(plan.Computed(p)...) {
		if c.Scope != "" {
			return p
		}
		if passed, ok := before(c.Name, 0).(*plan.Column); !ok || passed.Name != c.Name || passed.Scope != "" {
			return p
		}
	}
	folded := &plan.Project{Input: earlier.Input, Exprs: slices.Clone(p.Exprs)}
	for i, n := range folded.Exprs {
		if c, ok := n.Expr.(*plan.Column); ok && c.Scope == "" {
			folded.Exprs[i].Expr = before(c.Name, i)
		}
	}
	return folded
}

// mustBeShared reports whether two frames that both compute e could disagree, or call a function twice.
func mustBeShared(e plan.Expr) bool {
	switch e := e.(type) {
	case *plan.Func:
		return e.Op == plan.OpNative
	case *plan.Call, *plan.Window, *plan.Subquery:
		return true
	}
	return false
}

// Drop removes columns.
func (df *DataFrame) Drop(names ...string) *DataFrame {
	names = slices.Clone(names)
	return df.then("Drop", func(s *scope) *relation { return s.project(plan.Pass(s.others(names))) })
}

// fields returns the named columns, or all if there are no names.
func (r *relation) fields(names []string) plan.Schema {
	if len(names) == 0 {
		return r.columns
	}
	out := make(plan.Schema, len(names))
	for i, name := range names {
		out[i] = r.field(name)
	}
	return out
}

// others returns the columns apart from the named ones, which must exist.
func (r *relation) others(names []string) plan.Schema {
	r.fields(names)
	return slices.DeleteFunc(slices.Clone(r.columns), func(f Field) bool { return slices.Contains(names, f.Name) })
}

// Rename renames columns in their places. It takes pairs: an old name, then its new one.
func (df *DataFrame) Rename(oldNew ...string) *DataFrame {
	oldNew = slices.Clone(oldNew)
	return df.then("Rename", func(s *scope) *relation {
		if len(oldNew)%2 != 0 {
			fail("the names come in pairs, and %q has no new name", oldNew[len(oldNew)-1])
		}
		named := plan.Pass(s.columns)
		for pair := range slices.Chunk(oldNew, 2) {
			column := &named[s.columns.Index(s.field(pair[0]).Name)]
			if column.Name != pair[0] && column.Name != pair[1] {
				fail("the column %q is renamed to both %q and %q; copy it with WithColumn", pair[0], column.Name, pair[1])
			}
			column.Name = pair[1]
		}
		return s.project(named)
	})
}

// FillNulls replaces NULL by value in the named columns. With no names it fills
// every column of the value's kind: all numbers for a number, and so on.
func (df *DataFrame) FillNulls(value any, names ...string) *DataFrame {
	fill, names := Lit(value), slices.Clone(names)
	return df.then("FillNulls", func(s *scope) *relation {
		var exprs []Expr
		bound := s.bind(fill)
		t, whole := bound.Type(), fill
		if lit, ok := bound.(*plan.Literal); ok {
			if x, ok := lit.Value.(float64); ok && x == math.Trunc(x) && math.Abs(x) < 1<<63 {
				whole = Lit(int64(x)) // 0.0 must not turn large integers into floats
			}
		}
		for _, f := range s.fields(names) {
			if f.Type.IsInteger() && t.IsNumeric() {
				exprs = append(exprs, Col(f.Name).FillNull(whole))
			} else if len(names) > 0 || sameFamily(f.Type, t) {
				exprs = append(exprs, Col(f.Name).FillNull(fill))
			}
		}
		return s.withColumns(s.outputs(exprs))
	})
}
