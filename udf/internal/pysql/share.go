package pysql

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Building repeats expressions freely. This pass names the costly ones that are used again, so
// that the SQL stays linear.

const (
	// largestRepeated is the size up to which an expression is simply written again.
	largestRepeated = 14
	// deepestUnnamed keeps expressions well within what engines can nest.
	deepestUnnamed = 100
)

// costly operations are worth naming at their second use.
var costly = []plan.Op{
	plan.OpPow, plan.OpExp, plan.OpLn, plan.OpLog2, plan.OpLog10, plan.OpSin, plan.OpCos, plan.OpTan,
	plan.OpAsin, plan.OpAcos, plan.OpAtan, plan.OpAtan2, plan.OpTanh,
}

func isCostly(f *plan.Func) bool {
	if f.Op == plan.OpNative {
		name, _ := constant[string](f.Args[0])
		return name != "sqrt"
	}
	return slices.Contains(costly, f.Op)
}

// sharing picks the expressions that are computed once, ahead of the rest.
type sharing struct {
	*builder
	// deepest is how far an expression nests before a part gets a name.
	deepest int
	named   map[plan.Expr]bool
	// guarded ones can fail, so they are computed only for the rows on which Python computes them.
	guarded map[plan.Expr]bool
	order   []plan.Expr // parts before wholes
	// steps is the longest chain of named expressions, each of which needs the last.
	steps int
}

func (b *builder) share(roots []plan.Expr, deepest int, named ...plan.Expr) *sharing {
	s := &sharing{builder: b, deepest: deepest, named: map[plan.Expr]bool{}, guarded: map[plan.Expr]bool{}}
	for _, e := range named {
		s.named[e] = true
	}
	// A guard uses conditions again, which may then need names of their own.
	for s.pick(s.count(roots)) {
	}
	return s
}

// count orders the nodes, and returns how often each is used.
func (s *sharing) count(roots []plan.Expr) map[plan.Expr]int {
	uses := map[plan.Expr]int{}
	s.order = s.order[:0]
	var visit func(plan.Expr)
	visit = func(e plan.Expr) {
		if uses[e]++; uses[e] > 1 {
			return
		}
		if s.guarded[e] {
			visit(s.nodes[e].live)
		}
		for _, child := range plan.Children(e) {
			visit(child)
		}
		s.order = append(s.order, e)
	}
	for _, root := range roots {
		visit(root)
	}
	return uses
}

// pick names the nodes that are large and used again. It reports whether it added a guard.
func (s *sharing) pick(uses map[plan.Expr]int) (again bool) {
	type measure struct {
		size, depth, steps int
		risky              bool
	}
	measures := map[plan.Expr]measure{}
	for _, e := range s.order {
		m := measure{size: 1, risky: s.nodes[e].risky}
		if f, ok := e.(*plan.Func); ok && isCostly(f) {
			m.size = largestRepeated
		} else if ok && (f.Op == plan.OpFloorDiv || f.Op == plan.OpMod) {
			m.size = largestRepeated / 2
		}
		for _, child := range plan.Children(e) {
			c := measures[child]
			if !continues(e, child) {
				c.depth++
			}
			m = measure{m.size + c.size, max(m.depth, c.depth), max(m.steps, c.steps), m.risky || c.risky}
		}
		if s.named[e] || uses[e] > 1 && m.size > largestRepeated || m.depth > s.deepest {
			if s.named[e] = true; m.risky && !s.guarded[e] {
				s.guarded[e], again = true, true
			}
			m = measure{size: 1, steps: m.steps + 1}
			s.steps = max(s.steps, m.steps)
		}
		measures[e] = m
	}
	return again
}

// continues reports whether child can be spliced into its parent: a further
// arm of a CASE, or a further operand of the same AND, OR or concatenation.
func continues(parent, child plan.Expr) bool {
	if c, ok := parent.(*plan.Case); ok {
		return c.Else == child && plan.Is[*plan.Case](child)
	}
	f, ok := parent.(*plan.Func)
	chains := ok && (f.Op == plan.OpAnd || f.Op == plan.OpOr || f.Op == plan.OpConcat)
	return chains && operands(child, f.Op) != nil
}

// rewrite hands each named expression to bind, earlier ones first, and puts
// what that returns in its place. It returns the function that rewrites a root.
// Small parts are copied for each use, so that the transpiler names none of them.
func (s *sharing) rewrite(leaf, bind func(plan.Expr) plan.Expr) func(plan.Expr) plan.Expr {
	names := map[plan.Expr]plan.Expr{}
	var build func(plan.Expr) plan.Expr
	var splice func(parent plan.Expr, add func(plan.Expr))
	splice = func(parent plan.Expr, add func(plan.Expr)) {
		children := plan.Children(parent)
		for i, child := range children {
			if continues(parent, child) && names[child] == nil && (i == len(children)-1 || !plan.Is[*plan.Case](parent)) {
				splice(child, add)
			} else {
				add(build(child))
			}
		}
	}
	build = func(e plan.Expr) plan.Expr {
		if name, ok := names[e]; ok {
			return name
		}
		var parts []plan.Expr
		splice(e, func(part plan.Expr) { parts = append(parts, part) })
		switch e := e.(type) {
		case *plan.Func:
			return plan.Apply(e.Op, e.T, parts...)
		case *plan.Case:
			c := &plan.Case{Else: parts[len(parts)-1], T: e.T}
			for i := 0; i+1 < len(parts); i += 2 {
				c.Whens = append(c.Whens, plan.When{Cond: parts[i], Then: parts[i+1]})
			}
			return c
		}
		return leaf(e)
	}
	for _, e := range s.order {
		if !s.named[e] {
			continue
		}
		value := build(e)
		if live := s.nodes[e].live; s.guarded[e] && live != yes {
			var elsewhere plan.Expr = &plan.Literal{T: e.Type()}
			if e.Type().Kind == plan.Bool {
				elsewhere = no
			}
			value = plan.If(build(live), value, elsewhere)
		}
		names[e] = bind(value)
	}
	return build
}
