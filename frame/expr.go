package frame

import (
	"regexp"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Expr computes a value for each row. It is immutable, and has a type only once
// a step applies it to a frame. Wherever a method takes any, the operand is an
// Expr or a plain Go value (see [Lit]).
type Expr struct {
	node  *node
	name  string
	named bool // by As
	desc  bool
}

type node struct {
	bind func(s *scope) plan.Expr
	// summary is set on an aggregate or a window function, which the methods
	// Over, OrderBy, Filter and the like refine.
	summary *summary
}

func newExpr(name string, bind func(s *scope) plan.Expr) Expr {
	return Expr{node: &node{bind: bind}, name: name}
}

// derive returns an expression that is computed from e, and inherits its name.
func (e Expr) derive(f func(s *scope, x plan.Expr) plan.Expr) Expr {
	return newExpr(e.name, func(s *scope) plan.Expr { return f(s, s.bind(e)) })
}

// combine is derive with one more operand.
func (e Expr) combine(other any, f func(s *scope, x, y plan.Expr) plan.Expr) Expr {
	operand := Lit(other)
	return e.derive(func(s *scope, x plan.Expr) plan.Expr { return f(s, x, s.bind(operand)) })
}

func lits(values []any) []any {
	out := make([]any, len(values))
	for i, v := range values {
		out[i] = Lit(v)
	}
	return out
}

// variadic returns an expression over several operands, named after the first.
func variadic(what string, values []any, f func(s *scope, args []plan.Expr) plan.Expr) Expr {
	values, name := lits(values), "literal"
	if len(values) > 0 {
		name = values[0].(Expr).name
	}
	return newExpr(name, func(s *scope) plan.Expr {
		if len(values) == 0 {
			fail("%s needs an operand", what)
		}
		return f(s, s.operands(values))
	})
}

// Col refers to a column by its exact name.
func Col(name string) Expr { return sideColumn(name, "") }

func sideColumn(name, side string) Expr {
	return newExpr(name, func(s *scope) plan.Expr {
		if s.lookup != nil {
			return s.lookup(name, side)
		}
		if side != "" {
			fail("Left and Right belong in a join's Where; use Col(%q) here", name)
		}
		return plan.Ref(s.field(name))
	})
}

// As names the expression's column. Without it, the column is named after the
// expression's first column, with a suffix such as "_sum" for an aggregate.
func (e Expr) As(name string) Expr {
	e.name, e.named = name, true
	return e
}

func (e Expr) withName(name string) Expr {
	e.name = name
	return e
}

// Asc sorts by the expression from low to high, which is the default. NULL sorts last.
func (e Expr) Asc() Expr {
	e.desc = false
	return e
}

// Desc sorts by the expression from high to low. NULL sorts last. It must be the
// last call on a key: anywhere else it is an error.
func (e Expr) Desc() Expr {
	e.desc = true
	return e
}

// Cast converts to another type, and fails the query on a value that does not
// convert. A number becomes an integer by dropping its fraction.
func (e Expr) Cast(to Type) Expr { return e.cast(plan.OpCast, to) }

// TryCast is [Expr.Cast], but gives NULL for a value that does not convert.
func (e Expr) TryCast(to Type) Expr { return e.cast(plan.OpTryCast, to) }

func (e Expr) cast(op plan.Op, to Type) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		checkType(to)
		if !castable(x.Type(), to) {
			fail("cannot cast %s to %s", describeOperand(x), to)
		}
		if op == plan.OpCast || x.Type().Equal(to) || x.Type().Kind == plan.Null {
			return convert(x, to)
		}
		return plan.Apply(op, to, x)
	})
}

func castable(from, to Type) bool {
	arithmetic := func(t Type) bool { return t.IsNumeric() || t.Kind == plan.Bool }
	switch {
	case from.Kind == plan.List && to.Kind == plan.List:
		return castable(*from.Elem, *to.Elem)
	case from.Kind == plan.Null, from.Kind == plan.String, to.Kind == plan.String:
		return true
	}
	return sameFamily(from, to) || arithmetic(from) && arithmetic(to)
}

// sameFamily reports whether a and b are of one kind, or are both numbers, or both moments.
func sameFamily(a, b Type) bool {
	bothNumeric := a.IsNumeric() && b.IsNumeric()
	return a.Kind == b.Kind || bothNumeric || a.IsTemporal() && b.IsTemporal()
}

// Call applies a Python or Go function from package udf to each row. If the
// function gives several values, each becomes a column.
func Call(fn plan.Function, args ...any) Expr {
	if isNil(fn) {
		return newExpr("call", func(*scope) plan.Expr {
			fail("the function is nil; check the error that came with it")
			return nil
		})
	}
	args = lits(args)
	return newExpr(fn.Name(), func(s *scope) plan.Expr {
		values := s.operands(args)
		types := make([]Type, len(values))
		for i, v := range values {
			types[i] = v.Type()
		}
		bound, err := fn.Bind(types)
		check(err)
		for i, t := range bound.Params()[:len(values)] {
			values[i] = convert(s.adapt(values[i], t), t)
		}
		return &plan.Call{Func: bound, Args: values}
	})
}

var functionName = regexp.MustCompile(`^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$`)

// Native calls the engine's own scalar function of that name, and casts its
// result. Its meaning is that engine's, so it may differ on another.
func Native(name string, result Type, args ...any) Expr {
	args = lits(args)
	return newExpr(name, func(s *scope) plan.Expr {
		if !functionName.MatchString(name) {
			fail("%q is not the name of a function", name)
		}
		checkType(result)
		return plan.Apply(plan.OpNative, result, slices.Concat([]plan.Expr{textConst(name)}, s.operands(args))...)
	})
}
