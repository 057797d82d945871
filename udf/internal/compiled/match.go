package compiled

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// The match statement. Each pattern becomes tests that jump to the next case, and a test of a
// class or a shape is settled at compile time for each type of the subject.

func (c *compiler) match(s *syntax.Match) {
	subject, done := c.expr(s.Subject), c.newJoin()
	for _, arm := range s.Cases {
		failed := c.newJoin()
		// Python binds the captures only once the whole pattern has matched.
		captures := c.push(c.frame.fn, capturesOf(arm.Pattern), c.frame)
		c.pattern(arm.Pattern, subject, failed)
		values := slices.Clone(c.vars[captures.base:])
		c.pop(captures)
		for i, name := range captures.names {
			c.bind(name, values[i])
		}
		if arm.Guard != nil {
			c.branch(arm.Guard, false, failed)
		}
		c.block(arm.Body)
		c.jump(done, none)
		c.arrive(failed, none)
	}
	c.arrive(done, none)
}

func capturesOf(p syntax.Pattern) (names []string) {
	syntax.Walk(p, func(n syntax.Node) bool {
		var name string
		switch n := n.(type) {
		case *syntax.MatchAs:
			name = n.Name
		case *syntax.MatchStar:
			name = n.Name
		}
		if name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
		return true
	})
	return names
}

// pattern jumps to failed unless v matches.
func (c *compiler) pattern(p syntax.Pattern, v *value, failed *join) {
	if c.b.Dead {
		return
	}
	node, line := c.enter(p)
	defer func() { c.node, c.line = node, line }()
	switch p := p.(type) {
	case *syntax.MatchValue:
		c.branchOn(c.compare(syntax.Eq, v, c.expr(p.Value)), false, failed)
	case *syntax.MatchSingleton:
		c.branchOn(c.compare(syntax.Is, v, c.expr(p.Value)), false, failed)
	case *syntax.MatchStar:
		c.bind(p.Name, v)
	case *syntax.MatchAs:
		if p.Pattern != nil {
			c.pattern(p.Pattern, v, failed)
		}
		c.bind(p.Name, v)
	case *syntax.MatchOr:
		matched := c.newJoin()
		for _, option := range p.Patterns {
			next := c.newJoin()
			c.pattern(option, v, next)
			c.jump(matched, none)
			c.arrive(next, none)
		}
		c.jump(failed, none)
		c.arrive(matched, none)
	default:
		c.split(v, func(v *value) *value {
			c.shapePattern(p, v, failed)
			return none
		})
	}
}

func (c *compiler) shapePattern(p syntax.Pattern, v *value, failed *join) {
	switch p := p.(type) {
	case *syntax.MatchSequence:
		if !slices.Contains([]kind{kList, kSeq, kTuple, kRange}, v.kind()) {
			c.jump(failed, none)
			return
		}
		star := slices.IndexFunc(p.Patterns, func(p syntax.Pattern) bool { _, ok := p.(*syntax.MatchStar); return ok })
		c.jumpIf(c.b.Not(c.hasLength(v, len(p.Patterns), star)), failed, none)
		for i, part := range c.parts(v, len(p.Patterns), star).items {
			c.pattern(p.Patterns[i], part, failed)
		}
	case *syntax.MatchMapping:
		if p.Rest != "" {
			c.decline("** in a pattern is not compiled")
		}
		c.jumpIf(ir.Bool(family(v.kind()) != kDict), failed, none)
		for i, key := range c.exprs(p.Keys) {
			c.branchOn(c.compare(syntax.In, key, v), false, failed)
			c.pattern(p.Patterns[i], c.getItem(v, key), failed)
		}
	case *syntax.MatchClass:
		c.jumpIf(ir.Bool(!c.isInstance(v, c.expr(p.Class))), failed, none)
		if len(p.Patterns) > 1 || len(p.Patterns) == 1 && !c.b.Dead && v.kind().isTime() {
			c.decline("positional patterns of this class are not compiled")
		}
		for _, whole := range p.Patterns {
			c.pattern(whole, v, failed)
		}
		for i, name := range p.KwdAttrs {
			c.pattern(p.KwdPatterns[i], c.attribute(v, name), failed)
		}
	}
}
