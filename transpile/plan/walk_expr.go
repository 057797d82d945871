package plan

import "slices"

// Children returns the expressions directly inside e, in a fixed order. It
// does not look inside a subquery's relation. The caller must not change them.
func Children(e Expr) []Expr {
	switch e := e.(type) {
	case *Column, *Literal:
		return nil
	case *Func:
		return slices.Clip(e.Args)
	case *Case:
		out := make([]Expr, 0, 2*len(e.Whens)+1)
		for _, w := range e.Whens {
			out = append(out, w.Cond, w.Then)
		}
		return append(out, e.Else)
	}
	var out []Expr
	rebuild(e, func(child Expr) Expr {
		out = append(out, child)
		return child
	})
	return out
}

// IsLeaf reports whether e is a column or a constant.
func IsLeaf(e Expr) bool {
	switch e.(type) {
	case *Column, *Literal:
		return true
	}
	return false
}

// MapChildren returns e with f applied to each of its [Children]. It returns e
// itself if none changes.
func MapChildren(e Expr, f func(Expr) Expr) Expr {
	changed := false
	built := rebuild(e, func(child Expr) Expr {
		next := f(child)
		changed = changed || next != child
		return next
	})
	if changed {
		return built
	}
	return e
}

func rebuild(e Expr, f func(Expr) Expr) Expr {
	switch e := e.(type) {
	case *Func:
		return &Func{Op: e.Op, Args: mapList(e.Args, f), T: e.T}
	case *Case:
		whens := make([]When, len(e.Whens))
		for i, w := range e.Whens {
			whens[i] = When{Cond: f(w.Cond), Then: f(w.Then)}
		}
		return &Case{Whens: whens, Else: f(e.Else), T: e.T}
	case *Let:
		return &Let{Values: mapList(e.Values, f), Body: f(e.Body)}
	case *Agg:
		return rebuildAgg(e, f)
	case *Window:
		// The function is part of the window, not an aggregate in its own right.
		return &Window{Func: rebuildAgg(e.Func, f), Partition: mapList(e.Partition, f), Order: mapKeys(e.Order, f), Frame: e.Frame, OnlyOrders: e.OnlyOrders}
	case *Subquery:
		return &Subquery{Kind: e.Kind, Rel: e.Rel, Operand: mapOptional(e.Operand, f), T: e.T}
	case *Call:
		return &Call{Func: e.Func, Args: mapList(e.Args, f)}
	case *Invoke:
		return &Invoke{Routine: e.Routine, Args: mapList(e.Args, f)}
	}
	return e
}

func rebuildAgg(a *Agg, f func(Expr) Expr) *Agg {
	return &Agg{Op: a.Op, Args: mapList(a.Args, f), Filter: mapOptional(a.Filter, f), Order: mapKeys(a.Order, f), T: a.T}
}

func mapOptional(e Expr, f func(Expr) Expr) Expr {
	if e == nil {
		return nil
	}
	return f(e)
}

func mapList[T any](list []T, f func(T) T) []T {
	out := slices.Clone(list)
	for i, item := range out {
		out[i] = f(item)
	}
	return out
}

func mapKeys(keys []SortKey, f func(Expr) Expr) []SortKey {
	return mapList(keys, func(k SortKey) SortKey { return SortKey{Expr: f(k.Expr), Desc: k.Desc} })
}

// WalkExpr calls visit once for each node under the roots, parents first, and
// goes on into a node's children if it returns true. Nil roots are skipped.
func WalkExpr(visit func(Expr) bool, roots ...Expr) {
	seen := map[Expr]bool{}
	var walk func(Expr)
	walk = func(e Expr) {
		if e == nil || seen[e] {
			return
		}
		seen[e] = true
		if visit(e) {
			for _, child := range Children(e) {
				walk(child)
			}
		}
	}
	for _, root := range roots {
		walk(root)
	}
}

// MapExpr returns a function that rewrites expressions from the leaves up,
// calling f on each node after its children. Nodes that were shared, within
// one expression or between several, stay shared.
func MapExpr(f func(Expr) Expr) func(Expr) Expr {
	done := map[Expr]Expr{}
	var apply func(Expr) Expr
	apply = func(e Expr) Expr {
		out, ok := done[e]
		if !ok {
			out = f(MapChildren(e, apply))
			done[e] = out
		}
		return out
	}
	return apply
}

// Contains reports whether match holds for any node under the roots.
func Contains(match func(Expr) bool, roots ...Expr) bool {
	found := false
	WalkExpr(func(e Expr) bool {
		found = found || match(e)
		return !found
	}, roots...)
	return found
}

// Is reports whether e is a node of type T. It suits [Contains].
func Is[T Expr](e Expr) bool {
	_, ok := e.(T)
	return ok
}

// Columns returns the column references under the roots, each node once.
func Columns(roots ...Expr) []*Column {
	var out []*Column
	WalkExpr(func(e Expr) bool {
		if c, ok := e.(*Column); ok {
			out = append(out, c)
		}
		return true
	}, roots...)
	return out
}

// OnlyScope returns the scope that all of e's columns have, or "" if they differ.
func OnlyScope(e Expr) string {
	columns := Columns(e)
	if len(columns) == 0 || slices.ContainsFunc(columns, func(c *Column) bool { return c.Scope != columns[0].Scope }) {
		return ""
	}
	return columns[0].Scope
}

// Rescope returns e with its columns of one scope moved to another.
func Rescope(e Expr, from, to string) Expr {
	return MapExpr(func(e Expr) Expr {
		if c, ok := e.(*Column); ok && c.Scope == from {
			return &Column{Name: c.Name, Scope: to, T: c.T}
		}
		return e
	})(e)
}
