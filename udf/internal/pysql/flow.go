package pysql

import (
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// The builder follows one path at a time. A state is the condition under which the path is
// reached, with the SQL for each variable; where paths meet, variables that differ become a
// CASE.

// variables is never changed in place, so states can share it.
type variables map[string]value

// state is a point in the function, with the rows that reach it.
type state struct {
	vars variables
	// live is true for just those rows. path is too, among the rows that have
	// not left by an earlier exit, and so is much shorter.
	live, path plan.Expr
	facts      *fact
}

// exit is a way out of the function: a result, or the message of an exception.
// A row takes the first whose condition holds.
type exit struct {
	when, result plan.Expr
	raises       bool
}

// arrival is a state that jumped ahead, by a helper's return, a break, a continue or a caught exception.
type arrival struct {
	state
	result value
}

// label collects the arrivals at one place.
type label struct{ arrivals []arrival }

// frame is one call that is being inlined.
type frame struct {
	scope             *syntax.Scope // nil for the module
	returns           *label        // nil for the entry function
	breaks, continues *label
	// saved holds its variables while it calls a helper.
	saved variables
}

// builder runs a function on symbols. It visits each statement once and merges
// the variables after each branch, so its work and its SQL grow linearly.
type builder struct {
	state
	fn      *tier.Function
	target  plan.Target
	args    []plan.Expr
	globals variables
	nodes   map[plan.Expr]node
	exits   []exit
	// infinite keeps the test of each float for infinity, so that the path can know its outcome.
	infinite map[plan.Expr]plan.Expr

	frame    *frame
	handlers []*handler
	active   []*function
	// waiting counts the arrivals whose label is still ahead.
	waiting int
	at      syntax.Node
	steps   int
}

// decline abandons the translation; [translate] recovers.
func (b *builder) decline(format string, args ...any) { panic(tier.Decline(b.at, format, args...)) }

func (s state) dead() bool { return s.path == no }

// end says that no row goes on from here.
func (b *builder) end() { b.live, b.path = no, no }

func (b *builder) set(name string, v value) {
	b.vars = maps.Clone(b.vars)
	b.vars[name] = v
}

// assume goes on with the rows for which cond holds.
func (b *builder) assume(cond plan.Expr) {
	b.path, b.live, b.facts = b.and(b.path, cond), b.liveAnd(b.live, cond), b.facts.learn(cond, true, 0)
}

// branch runs then on the rows for which cond holds and otherwise on the rest, and merges the outcomes.
func (b *builder) branch(cond plan.Expr, then, otherwise func() value) value {
	if cond = b.known(cond); b.dead() {
		return nil
	} else if cond == yes {
		return then()
	} else if cond == no {
		return otherwise()
	}
	before, waiting := b.state, b.waiting
	b.assume(cond)
	leftLive := b.live
	x := then()
	left := b.state

	b.state = before
	if b.assume(b.not(cond)); left.dead() && b.waiting == waiting {
		b.path = before.path
	}
	rightLive := b.live
	y := otherwise()
	right := b.state

	result := y
	switch {
	case left.dead():
	case right.dead():
		b.state, result = left, x
	default:
		if b.live, b.facts = before.live, before.facts; left.live != leftLive || right.live != rightLive {
			b.live = b.liveOr(left.live, right.live)
		}
		b.path = b.or(left.path, right.path)
		b.vars, result = b.chooseVars(cond, left.vars, right.vars), b.choose(cond, x, y)
	}
	if b.dead() {
		return nil
	} else if b.waiting == waiting {
		b.path = before.path
	}
	return result
}

// when runs f on the rows for which cond holds.
func (b *builder) when(cond plan.Expr, f func()) {
	b.branch(cond, func() value { f(); return nil }, func() value { return nil })
}

func (b *builder) chooseVars(cond plan.Expr, x, y variables) variables {
	names := slices.AppendSeq(slices.Collect(maps.Keys(x)), maps.Keys(y))
	slices.Sort(names) // the same source must give the same SQL
	out := variables{}
	for _, name := range slices.Compact(names) {
		out[name] = b.choose(cond, x.get(name), y.get(name))
	}
	return out
}

func (v variables) get(name string) value {
	if found, ok := v[name]; ok {
		return found
	}
	return unbound
}

// leave ends the function for the rows that are here.
func (b *builder) leave(result plan.Expr, raises bool) {
	if !b.dead() {
		b.exits = append(b.exits, exit{when: b.path, result: result, raises: raises})
		b.end()
	}
}

func (b *builder) jump(to *label, result value) {
	if !b.dead() {
		to.arrivals = append(to.arrivals, arrival{b.state, result})
		b.waiting++
		b.end()
	}
}

// region runs body, and then goes on with all the rows that jumped to its end or fell through to it.
func (b *builder) region(body func(end *label)) value {
	before, waiting, end := b.state, b.waiting, new(label)
	body(end)
	b.jump(end, none.value())
	result := b.land(end, before.facts)
	if !b.dead() && b.waiting == waiting {
		b.path = before.path
	}
	return result
}

// land goes on with the arrivals at a label.
func (b *builder) land(at *label, facts *fact) (result value) {
	b.end()
	b.waiting -= len(at.arrivals)
	for _, a := range slices.Backward(at.arrivals) {
		if b.dead() {
			b.state, result = a.state, a.result
			continue
		}
		b.live, b.facts = b.liveOr(a.live, b.live), facts
		b.path = b.or(a.path, b.path)
		b.vars, result = b.chooseVars(a.path, a.vars, b.vars), b.choose(a.path, a.result, result)
	}
	return result
}
