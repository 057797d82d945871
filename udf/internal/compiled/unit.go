package compiled

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Calls that are not inlined. A callee's types come from its callers and its own body, so its
// signature is learned over passes, like the variables of a loop.

// unit is one function of machine code while it is being compiled. Most calls
// are inlined; recursive functions and the runtime's larger ones get a unit.
type unit struct {
	b         *ir.Builder
	vars      []*value
	innermost *ir.Label // the loop being compiled
	// escape takes an exception that the unit does not catch, as a code that it
	// returns. It is nil in a unit that the host calls.
	escape    *join
	signature *signature

	caller   *unit
	callee   *function
	captured *frame // copies of the outer variables that a recursive function reads
}

// signature is what callers need to know of a unit. It lasts from pass to pass.
type signature struct {
	params []*carried
	result *typ
	raises []exceptionClass
}

// maxDepth is less than CPython's limit, so that the interpreter decides about deeper recursion.
const maxDepth = 900

const deepRecursion = "the recursion is deep"

func (c *compiler) newUnit() *unit { return &unit{b: &ir.Builder{Func: c.program.NewFunc()}} }

func (s *site) signatureOf(params int) *signature {
	if s.signature == nil || len(s.signature.params) != params {
		s.signature = &signature{result: plainTypes[kNever]}
		for range params {
			s.signature.params = append(s.signature.params, &carried{t: plainTypes[kNever]})
		}
	}
	return s.signature
}

func (c *compiler) escapeCode(class exceptionClass) int64 {
	if !slices.Contains(c.signature.raises, class) {
		c.signature.raises, c.learned = append(c.signature.raises, class), true
	}
	return int64(slices.Index(c.signature.raises, class) + 1)
}

// callShared calls a function that is compiled once for each list of argument types.
func (c *compiler) callShared(fn *function, values []*value) *value {
	site := c.root.child(fn.node).child(record(kTuple, values...).t.signature())
	args := c.pass(site.signatureOf(len(values)), values)
	if c.units[site] == nil {
		c.units[site] = c.newUnit()
		c.compileUnit(c.units[site], site, fn, nil, nil)
	}
	return c.callUnit(c.units[site], c.pass(site.signature, args), fn.marks["recursive"] || !fn.runtime)
}

// callRecursive calls a function that is compiled once for each call from
// outside it. Its parameters widen to hold what the inner calls pass.
func (c *compiler) callRecursive(fn *function, values []*value) *value {
	u := c.unit
	for u != nil && (u.callee == nil || u.callee.node != fn.node) {
		u = u.caller
	}
	switch {
	case u == nil:
		captures, selves := c.captures(fn)
		for _, name := range captures {
			values = append(values, *c.variable(fn.parent, name))
		}
		site := c.site.child(c.node).child(fn.node)
		values = c.pass(site.signatureOf(len(values)), values)
		u = c.newUnit()
		c.compileUnit(u, site, fn, captures, selves)
	case len(u.captured.names) > 0 && u != c.unit:
		c.decline("nested functions that call each other")
	default:
		values = append(values, c.vars[:len(u.captured.names)]...)
	}
	return c.callUnit(u, c.pass(u.signature, values), true)
}

// captures lists the variables of running frames that fn reads. Those that hold fn itself are set apart.
func (c *compiler) captures(fn *function) (others, selves []string) {
	if len(c.scopeOf(fn.node).Nonlocals) > 0 {
		c.decline("nonlocal in a recursive function")
	}
	for _, name := range syntax.FreeReads(fn.node) {
		switch cell := c.variable(fn.parent, name.ID); {
		case cell == nil || slices.Contains(others, name.ID):
		case (*cell).t.static == fn:
			selves = append(selves, name.ID)
		default:
			others = append(others, name.ID)
		}
	}
	return others, selves
}

// pass converts arguments to the parameters' types, which it widens as needed.
func (c *compiler) pass(s *signature, values []*value) []*value {
	passed := make([]*value, len(values))
	for i, v := range values {
		c.carry(s.params[i], v)
		passed[i] = c.convert(v, s.params[i].t)
	}
	return passed
}

func (c *compiler) compileUnit(u *unit, site *site, fn *function, captures, selves []string) {
	outer, s, f := c.place, site.signature, u.b.Func
	u.caller, u.callee, u.signature, f.Rare = c.unit, fn, s, fn.marks["rare"]
	c.unit, c.place = u, place{site: site, node: fn.node, line: c.line}
	values := mapped(s.params, func(p *carried) *value { return assemble(p.t, p.params()) })
	f.Params = record(kTuple, values...).words()
	if len(f.Params) > maxUnitWords {
		c.decline("a call that passes too many values")
	}
	u.setResults()
	u.escape = c.newJoin()

	own, scope := len(values)-len(captures), &function{runtime: fn.runtime}
	u.captured = c.push(scope, captures, fn.parent)
	copy(c.vars, values[own:])
	parent := c.push(scope, selves, u.captured)
	for _, name := range selves {
		c.bind(name, fleeting(fn))
	}
	result := c.inline(fn, parent, values[:own], nil)
	if c.widen(&s.result, result.t); s.result.size() > maxUnitWords*wordSize {
		c.decline("a call that returns too many values")
	}
	u.setResults()
	u.leave(c.convert(result, s.result), ir.I(0))
	if code := c.arrive(u.escape, never); !c.b.Dead {
		u.leave(zero(s.result), code.word)
	}
	c.unit, c.place = u.caller, outer
}

const maxUnitWords = 48

func (u *unit) setResults() {
	f := u.b.Func
	f.Results = mapped(u.signature.result.words(), func(w *ir.Value) ir.Type { return w.Type })
	if len(u.signature.raises) > 0 {
		f.Results = append(f.Results, ir.Int)
	}
}

func (u *unit) leave(result *value, code *ir.Value) {
	u.b.Return(append(result.words(), code)[:len(u.b.Func.Results)]...)
}

func (c *compiler) callUnit(u *unit, args []*value, recursive bool) *value {
	u.setResults()
	c.repeats++
	depth := c.b.Load(ir.Load64, ir.Int, ir.I(depthAddr), 0)
	if recursive {
		c.bailIf(c.b.Binary(ir.Lt, ir.I(maxDepth), depth), deepRecursion)
		c.b.Store(ir.Store64, ir.I(depthAddr), 0, c.b.Binary(ir.Add, depth, ir.I(1)))
		c.b.Poll(false)
	}
	words := c.b.Call(u.b.Func, record(kTuple, args...).words())
	if recursive {
		c.b.Store(ir.Store64, ir.I(depthAddr), 0, depth)
	}
	for i, class := range u.signature.raises {
		c.raiseIf(c.b.Binary(ir.Eq, words[len(words)-1], ir.I(int64(i+1))), class)
	}
	if u.signature.result.kind == kNever {
		return c.bail("a call that cannot return")
	}
	for i, like := range u.signature.result.words() {
		words[i].Lo, words[i].Hi = like.Lo, like.Hi
	}
	return assemble(u.signature.result, words)
}
