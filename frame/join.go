package frame

import (
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// JoinOption says how a join matches rows or names columns. All of a join's
// conditions must hold. A NULL key matches nothing.
type JoinOption struct {
	keys   []string
	cond   *Expr
	suffix string
}

// On matches rows that agree on columns which both frames have. Each of these
// columns appears once in the result.
func On(keys ...string) JoinOption { return JoinOption{keys: slices.Clone(keys)} }

// Match matches rows whose left column equals the right one. Both are kept.
func Match(left, right string) JoinOption { return Where(Left(left).Eq(Right(right))) }

// Where matches the rows for which a condition is true. In it, [Col] refers to
// a column that only one frame has; otherwise use [Left] and [Right].
func Where(cond Expr) JoinOption { return JoinOption{cond: &cond} }

// Suffix replaces "_right" as the ending of a right column whose name is taken.
func Suffix(suffix string) JoinOption { return JoinOption{suffix: suffix} }

// Backward makes [DataFrame.AsOfJoin] take the latest right row whose value in
// the column is not after the left row's.
func Backward(column string) JoinOption { return Where(Left(column).Ge(Right(column))) }

// Forward makes [DataFrame.AsOfJoin] take the earliest right row whose value in
// the column is not before the left row's.
func Forward(column string) JoinOption { return Where(Left(column).Le(Right(column))) }

// Left refers, in a join's [Where], to a column of the frame whose method is called.
func Left(name string) Expr { return sideColumn(name, plan.ScopeLeft) }

// Right refers, in a join's [Where], to a column of the other frame.
func Right(name string) Expr { return sideColumn(name, plan.ScopeRight) }

// Join keeps the pairs of rows that match. The result has df's columns and then
// other's; a name that is taken gets "_right", then "_right2".
func (df *DataFrame) Join(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.InnerJoin, other, how)
}

// LeftJoin is [DataFrame.Join], and also keeps df's rows that match nothing.
func (df *DataFrame) LeftJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.LeftJoin, other, how)
}

// RightJoin is [DataFrame.Join], and also keeps other's rows that match nothing.
func (df *DataFrame) RightJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.RightJoin, other, how)
}

// FullJoin is [DataFrame.Join], and also keeps the rows of both that match nothing.
func (df *DataFrame) FullJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.FullJoin, other, how)
}

// SemiJoin keeps df's rows that match some row of other.
func (df *DataFrame) SemiJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.SemiJoin, other, how)
}

// AntiJoin keeps df's rows that match no row of other.
func (df *DataFrame) AntiJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.AntiJoin, other, how)
}

// CrossJoin pairs every row with every row. It takes no option but [Suffix].
func (df *DataFrame) CrossJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.CrossJoin, other, how)
}

// AsOfJoin is a left join that keeps only the nearest match. It takes [Backward],
// [Forward] or one other inequality, and any equalities such as [On]. Of several
// equally near rows it takes any one.
func (df *DataFrame) AsOfJoin(other *DataFrame, how ...JoinOption) *DataFrame {
	return df.join(plan.AsOfJoin, other, how)
}

// joiner holds the two sides of a join, by scope.
type joiner struct {
	kind  plan.JoinKind
	sides map[string]*scope
	both  *scope
	keys  []string
}

func (df *DataFrame) join(kind plan.JoinKind, other *DataFrame, how []JoinOption) *DataFrame {
	how = slices.Clone(how)
	return df.then("Join", func(left *scope) *relation {
		right := left.scope(left.input(other))
		j := &joiner{kind: kind, sides: map[string]*scope{plan.ScopeLeft: left, plan.ScopeRight: right}, both: left.scope(&relation{})}
		j.both.lookup = j.lookup
		suffix := "_right"
		for _, option := range how {
			if j.keys = append(j.keys, option.keys...); option.suffix != "" {
				suffix = option.suffix
			}
		}
		on := j.condition(how)
		ordered := left.relation
		if kind == plan.RightJoin || kind == plan.FullJoin {
			ordered.ordering = ordering{}
		}
		all, out := ordered.carryOrder(j.outputs(suffix), plan.ScopeLeft)
		checkNames(out.columns.Names())
		out.rel = &plan.Join{Kind: kind, Left: left.rel, Right: right.rel, On: on, Exprs: all}
		return out
	})
}

func (j *joiner) lookup(name, side string) plan.Expr {
	left, right := j.sides[plan.ScopeLeft].columns, j.sides[plan.ScopeRight].columns
	switch inLeft, inRight := left.Index(name) >= 0, right.Index(name) >= 0; {
	case side != "":
	case inLeft && inRight && !slices.Contains(j.keys, name):
		fail("both frames have a column %q; use frame.Left or frame.Right", name)
	case inLeft:
		side = plan.ScopeLeft
	case inRight:
		side = plan.ScopeRight
	default:
		check(suggest.UnknownColumn(name, slices.Concat(left, right).Names()))
	}
	columns := j.sides[side].columns
	if columns.Index(name) < 0 {
		fail("in the %s frame: %w", side, suggest.UnknownColumn(name, columns.Names()))
	}
	return &plan.Column{Name: name, Scope: side, T: columns[columns.Index(name)].Type}
}

func (j *joiner) condition(how []JoinOption) plan.Expr {
	var conds []plan.Expr
	for _, key := range j.keys {
		pair := j.both.forComparison("the key "+strconv.Quote(key), plan.OpEq, j.lookup(key, plan.ScopeLeft), j.lookup(key, plan.ScopeRight))
		conds = append(conds, test(plan.OpEq, pair...))
	}
	for _, option := range how {
		if option.cond != nil {
			conds = append(conds, plan.Conjuncts(j.both.condition(*option.cond))...)
		}
	}
	switch {
	case j.kind == plan.CrossJoin && len(conds) > 0:
		fail("a cross join takes no condition; use Join")
	case j.kind == plan.CrossJoin:
		return nil
	case len(conds) == 0:
		fail("there is no condition; pass frame.On, frame.Match or frame.Where, or use CrossJoin")
	}
	for i, cond := range conds {
		conds[i] = j.computeOnSides(onUUIDs(cond))
	}
	if j.kind == plan.AsOfJoin {
		conds = asOfConditions(conds)
	}
	return plan.And(conds...)
}

// computeOnSides gives a column to each part of a condition that can fail and
// needs one side only. It then runs once for a row, and on that side's rows alone.
func (j *joiner) computeOnSides(e plan.Expr) plan.Expr {
	if !transpile.CanFail(e) {
		return e
	}
	if side := plan.OnlyScope(e); j.sides[side] != nil {
		c := j.sides[side].asColumn(plan.Rescope(e, side, ""), "_key").(*plan.Column)
		return &plan.Column{Name: c.Name, Scope: side, T: c.T}
	}
	if f, ok := e.(*plan.Func); ok && f.Op != plan.OpCoalesce {
		return plan.MapChildren(e, j.computeOnSides)
	}
	return e
}

// asOfConditions puts each condition's left operand first, and the inequality last.
func asOfConditions(conds []plan.Expr) []plan.Expr {
	var equalities, inequalities []plan.Expr
	for _, cond := range conds {
		f, ok := cond.(*plan.Func)
		if ok && f.Op.Mirror() != "" && plan.OnlyScope(f.Args[0]) == plan.ScopeRight {
			f = plan.Apply(f.Op.Mirror(), f.T, f.Args[1], f.Args[0])
		}
		switch {
		case !ok || f.Op.Mirror() == "" || plan.OnlyScope(f.Args[0]) != plan.ScopeLeft || plan.OnlyScope(f.Args[1]) != plan.ScopeRight:
			fail("each condition of an as-of join must compare the left frame with the right")
		case f.Op == plan.OpEq:
			equalities = append(equalities, f)
		default:
			inequalities = append(inequalities, f)
		}
	}
	if len(inequalities) != 1 {
		fail("an as-of join needs exactly one inequality, such as frame.Backward(\"time\")")
	}
	return append(equalities, inequalities...)
}

func (j *joiner) outputs(suffix string) []plan.Named {
	left, right := j.sides[plan.ScopeLeft].columns, j.sides[plan.ScopeRight].columns
	var out []plan.Named
	for _, f := range left {
		value := j.lookup(f.Name, plan.ScopeLeft)
		if slices.Contains(j.keys, f.Name) {
			switch other := j.lookup(f.Name, plan.ScopeRight); j.kind {
			case plan.RightJoin:
				value = other
			case plan.FullJoin:
				pair, t := j.both.unify("a key", value, other)
				value = plan.Apply(plan.OpCoalesce, t, pair...)
			}
		}
		out = append(out, plan.Named{Name: f.Name, Expr: value})
	}
	if j.kind == plan.SemiJoin || j.kind == plan.AntiJoin {
		return out
	}
	names := plan.NewNamer(left, right)
	for _, f := range right {
		if slices.Contains(j.keys, f.Name) {
			continue
		}
		name := f.Name
		if left.Index(name) >= 0 {
			name = names.Fresh(name + suffix)
		}
		out = append(out, plan.Named{Name: name, Expr: j.lookup(f.Name, plan.ScopeRight)})
	}
	return out
}
