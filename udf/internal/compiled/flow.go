package compiled

import (
	"maps"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// Control flow. The compiler follows one path at a time, with the variables in c.vars. Where
// paths meet, a variable that differs becomes a parameter of the label, and its type the union
// of theirs.

// join is a place further on where paths meet, each with its own variables and
// perhaps a result.
type join struct {
	label *ir.Label
	depth int // how many variables outlive it
	edges []edge
}

type edge struct {
	jump *ir.Value
	vars []*value // the result comes last
}

func (c *compiler) newJoin() *join { return &join{label: &ir.Label{}, depth: len(c.vars)} }

func (c *compiler) jumpIf(cond *ir.Value, j *join, result *value) {
	if jump := c.b.Branch(cond, j.label); jump != nil {
		j.edges = append(j.edges, edge{jump, append(slices.Clone(c.vars[:j.depth]), result)})
	}
}

func (c *compiler) jump(j *join, result *value) { c.jumpIf(ir.I(1), j, result) }

// arrive ends the current path at j with a result, and goes on from j.
func (c *compiler) arrive(j *join, result *value) *value {
	c.jump(j, result)
	c.vars = c.vars[:j.depth]
	if len(j.edges) == 0 {
		return never
	}
	met := make([]*value, j.depth+1)
	var differing []int
	var types []*typ
	for i := range met {
		if met[i] = j.common(i); met[i] == nil {
			t := plainTypes[kNever]
			for _, e := range j.edges {
				t = c.unite(t, e.vars[i].t)
			}
			differing, types = append(differing, i), append(types, t)
		}
	}
	words := make([][]*ir.Value, len(j.edges))
	for n := range j.edges {
		words[n] = c.convertEdge(j, &j.edges[n], differing, types)
	}
	merged := j.mergeWords(words)
	for n, i := range differing {
		met[i] = assemble(types[n], merged)
		merged = merged[types[n].size()/wordSize:]
	}
	c.b.Mark(j.label)
	copy(c.vars, met)
	return met[j.depth]
}

// common returns the value that variable i has on every path, or nil.
func (j *join) common(i int) *value {
	v := j.edges[0].vars[i]
	for _, e := range j.edges[1:] {
		for v != nil && !e.vars[i].narrows(v) {
			v = v.wider
		}
	}
	return v
}

// convertEdge returns the words that an edge passes. Conversions may need code,
// so the edge takes a detour, which the optimizer removes if it stays empty.
func (c *compiler) convertEdge(j *join, e *edge, differing []int, types []*typ) (words []*ir.Value) {
	detour := slices.ContainsFunc(differing, func(i int) bool {
		return e.vars[i].t.has(func(t *typ) bool { return t.kind == kChar })
	})
	if c.b.Dead = false; detour {
		e.jump.Label = &ir.Label{}
		c.b.Mark(e.jump.Label)
	}
	for n, i := range differing {
		words = append(words, c.convert(e.vars[i], types[n]).words()...)
	}
	if detour {
		c.b.Dead = false
		e.jump = c.b.Branch(ir.I(1), j.label)
	}
	c.b.Dead = true
	return words
}

// mergeWords gives the label a parameter for each word that differs between edges.
func (j *join) mergeWords(words [][]*ir.Value) []*ir.Value {
	merged := slices.Clone(words[0])
	for i, first := range merged {
		param, same := &ir.Value{Op: ir.Param, Type: first.Type, Lo: first.Lo, Hi: first.Hi}, true
		for _, passed := range words[1:] {
			w := passed[i]
			equalConstants := w.IsConst() && first.IsConst() && w.Imm == first.Imm
			same = same && (w == first || equalConstants)
			param.Lo, param.Hi = min(param.Lo, w.Lo), max(param.Hi, w.Hi)
		}
		if same {
			continue
		}
		merged[i], j.label.Params = param, append(j.label.Params, param)
		for n, e := range j.edges {
			e.jump.Args = append(e.jump.Args, words[n][i])
		}
	}
	return merged
}

// choose compiles one arm for when cond holds and one for when it does not.
func (c *compiler) choose(cond *ir.Value, yes, no func() *value) *value {
	other, done := c.newJoin(), c.newJoin()
	if c.jumpIf(c.b.Not(cond), other, none); !c.b.Dead {
		c.jump(done, yes())
	}
	if c.arrive(other, none); c.b.Dead {
		return c.arrive(done, never)
	}
	return c.arrive(done, no())
}

// split compiles use once for each type that v may have.
func (c *compiler) split(v *value, use func(*value) *value) *value {
	switch {
	case c.b.Dead:
		return never
	case v.kind() == kOpaque:
		c.decline("%s", v.t.static)
	case v.kind() != kUnion:
		return use(v)
	}
	site, mixed := c.site, c.mixed
	c.mixed = mixed || len(v.items) > 2 || v.items[0].kind() != kNone
	done := c.newJoin()
	for i, alt := range slices.Backward(v.items) {
		next := c.newJoin()
		if i > 0 {
			c.jumpIf(c.b.Binary(ir.Ne, v.word, ir.I(alt.t.tag())), next, none)
		}
		c.site = site.child(alt.t.tag())
		c.jump(done, c.split(c.narrow(v, *alt), use))
		c.arrive(next, none)
	}
	c.site, c.mixed = site, mixed
	return c.arrive(done, never)
}

// narrow makes the variables that hold v hold its narrower form on this path.
func (c *compiler) narrow(v *value, narrower value) *value {
	narrower.wider = v
	for i, held := range c.vars {
		if held == v {
			c.vars[i] = &narrower
		}
	}
	return &narrower
}

func (c *compiler) splitBoth(a, b *value, use func(a, b *value) *value) *value {
	return c.split(a, func(x *value) *value {
		if a == b {
			return use(x, x)
		}
		return c.split(b, func(y *value) *value { return use(x, y) })
	})
}

// carried is what earlier passes learned of a variable that a loop changes.
type carried struct {
	t *typ
	// negative and large are set once an int has been seen below 0, or above 32 bits.
	negative, large bool
}

func (c *compiler) carry(fact *carried, v *value) {
	c.widen(&fact.t, v.t)
	if v.kind() != kInt {
		return
	}
	negative, large := fact.negative || v.word.Lo < 0, fact.large || v.word.Hi > math.MaxUint32
	if negative != fact.negative || large != fact.large {
		fact.negative, fact.large, c.learned = negative, large, true
	}
}

// params returns the words of a carried value.
func (fact *carried) params() []*ir.Value {
	words := fact.t.words()
	if fact.t.kind == kInt && !fact.negative {
		words[0].Lo = 0
	}
	if fact.t.kind == kInt && !fact.large {
		words[0].Hi = math.MaxUint32
	}
	return words
}

// inLoop reports whether a loop of the user's, or of a built-in, is being compiled.
func (c *compiler) inLoop() bool { return c.innermost != nil && c.innermost != c.rowLoop }

// loop repeats body until it jumps out. Which variables it changes, and to what
// types, is learned at its end and put to use in the next pass.
func (c *compiler) loop(body func()) {
	if c.b.Dead {
		return
	}
	site := c.site.child(c.node).child(len(c.vars))
	if site.carried == nil {
		site.carried = map[int]*carried{}
	}
	changed := slices.Sorted(maps.Keys(site.carried))
	passed := func() (args []*ir.Value) {
		for _, i := range changed {
			c.carry(site.carried[i], c.vars[i])
			args = append(args, c.convert(c.vars[i], site.carried[i].t).words()...)
		}
		return args
	}
	label, args := &ir.Label{}, passed()
	for _, i := range changed {
		words := site.carried[i].params()
		c.vars[i], label.Params = assemble(site.carried[i].t, words), append(label.Params, words...)
	}
	head, outer := slices.Clone(c.vars), c.innermost
	c.b.Loop(label, args)
	c.innermost = label
	c.repeats++
	repeats := c.repeats
	body()
	if !c.b.Dead {
		for i, v := range head {
			if site.carried[i] == nil && !c.vars[i].narrows(v) {
				// A constant here is most often a counter after its first turn.
				site.carried[i], c.learned = &carried{t: v.t.lasting(), large: c.vars[i].isConst()}, true
				c.carry(site.carried[i], c.vars[i])
			}
		}
		c.b.Poll(c.frame.fn.isBrief() && repeats == c.repeats)
		c.b.Jump(label, passed()...)
	}
	c.b.EndLoop()
	c.innermost = outer
}
