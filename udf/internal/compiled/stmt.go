package compiled

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Statements. Once no path reaches the current place (c.b.Dead), nothing more is compiled
// until a label is placed, so code behind a constant test costs nothing and cannot decline the
// function.

func (c *compiler) block(body []syntax.Stmt) {
	for _, s := range body {
		if c.b.Dead {
			return
		}
		node, line := c.enter(s)
		c.stmt(s)
		c.node, c.line = node, line
	}
}

// enter makes n the place that is being compiled, and returns the one before.
func (c *compiler) enter(n syntax.Node) (syntax.Node, int) {
	node, line := c.node, c.line
	if c.node = n; !c.frame.fn.runtime {
		c.line = n.Position().Line
	}
	c.spend()
	return node, line
}

func (c *compiler) stmt(s syntax.Stmt) {
	switch s := s.(type) {
	case *syntax.ExprStmt:
		if _, isDoc := s.Value.(*syntax.Str); !isDoc {
			c.expr(s.Value)
		}
	case *syntax.Assign:
		v := &value{t: opaque("a type alias is used as a value")}
		if !c.isTypeAlias(s) {
			v = c.expr(s.Value)
		}
		for _, target := range s.Targets {
			c.assign(target, v)
		}
	case *syntax.AnnAssign:
		if s.Value != nil {
			c.assign(s.Target, c.expr(s.Value))
		}
	case *syntax.AugAssign:
		c.augment(s)
	case *syntax.Return:
		c.jump(c.frame.returned, c.optional(s.Value))
	case *syntax.If:
		c.ifElse(s)
	case *syntax.While:
		c.while(s)
	case *syntax.For:
		c.forIn(s)
	case *syntax.Break:
		c.jump(c.frame.broken, none)
	case *syntax.Continue:
		c.jump(c.frame.skipped, none)
	case *syntax.Try:
		c.try(s)
	case *syntax.Raise:
		c.raise(s)
	case *syntax.Assert:
		c.assert(s)
	case *syntax.Match:
		c.match(s)
	case *syntax.Delete:
		for _, target := range s.Targets {
			c.delete(target)
		}
	case *syntax.FunctionDef:
		if s.Async || len(s.Decorators) > 0 {
			c.decline("async and decorated functions are not compiled")
		}
		c.bind(s.Name, c.define(s, s.Name, s.Args, s.Body))
	case *syntax.Import:
		for _, alias := range s.Names {
			c.bind(alias.Binds(), c.importModule(alias.Name))
		}
	case *syntax.ImportFrom:
		c.importFrom(s)
	case *syntax.Pass, *syntax.Nonlocal, *syntax.Global:
	case *syntax.ClassDef:
		c.decline("classes are not compiled")
	default:
		c.decline("a %s statement is not compiled", nodeName(s))
	}
}

func nodeName(n syntax.Node) string {
	return strings.ToLower(strings.TrimPrefix(fmt.Sprintf("%T", n), "*syntax."))
}

func (c *compiler) ifElse(s *syntax.If) {
	other, done := c.newJoin(), c.newJoin()
	c.branch(s.Test, false, other)
	c.block(s.Body)
	c.jump(done, none)
	c.arrive(other, none)
	c.block(s.Else)
	c.arrive(done, none)
}

func (c *compiler) while(s *syntax.While) {
	ended, broken := c.newJoin(), c.newJoin()
	c.loop(func() {
		c.branch(s.Test, false, ended)
		c.turn(s.Body, broken)
	})
	c.arrive(ended, none)
	c.block(s.Else)
	c.arrive(broken, none)
}

func (c *compiler) forIn(s *syntax.For) {
	broken := c.newJoin()
	c.iterate(c.iterable(s.Iter), func(item *value) {
		c.assign(s.Target, item)
		c.turn(s.Body, broken)
	})
	c.block(s.Else)
	c.arrive(broken, none)
}

// turn compiles the body of a loop.
func (c *compiler) turn(body []syntax.Stmt, broken *join) {
	f := c.frame
	outerBroken, outerSkipped := f.broken, f.skipped
	f.broken, f.skipped = broken, c.newJoin()
	c.block(body)
	c.arrive(f.skipped, none)
	f.broken, f.skipped = outerBroken, outerSkipped
}

func (c *compiler) assign(target syntax.Expr, v *value) {
	if c.b.Dead {
		return
	}
	switch target := target.(type) {
	case *syntax.Name:
		c.bind(target.ID, v)
	case *syntax.Tuple:
		c.unpack(target.Elts, v)
	case *syntax.List:
		c.unpack(target.Elts, v)
	case *syntax.Starred:
		c.assign(target.Value, v)
	case *syntax.Subscript:
		container := c.expr(target.Value)
		if slice, ok := target.Index.(*syntax.Slice); ok {
			c.special(container, "setslice", append(c.sliceBounds(slice), v)...)
		} else {
			c.setItem(container, c.expr(target.Index), v)
		}
	default:
		c.decline("assignment to an attribute is not compiled")
	}
}

func (c *compiler) setItem(container, index, v *value) {
	if name, ok := c.constText(index); ok && container.kind() == kDict && !c.b.Dead {
		c.addField(container.t.box.root(), name, v.t)
	}
	c.special(container, "setitem", index, v)
}

func isStarred(e syntax.Expr) bool {
	_, ok := e.(*syntax.Starred)
	return ok
}

func (c *compiler) unpack(targets []syntax.Expr, v *value) {
	star := slices.IndexFunc(targets, isStarred)
	parts := c.split(v, func(v *value) *value {
		if v.kind() != kTuple {
			v = c.runtime("_unpacked", v, integer(int64(len(targets))), boolean(star >= 0))
		}
		c.raiseIf(c.b.Not(c.hasLength(v, len(targets), star)), "ValueError")
		return c.parts(v, len(targets), star)
	})
	for i, part := range parts.items {
		c.assign(targets[i], part)
	}
}

// hasLength tests whether a sequence suits n targets, of which the one at star takes any number.
func (c *compiler) hasLength(v *value, n, star int) *ir.Value {
	length := c.special(v, "len")
	switch {
	case c.b.Dead:
		return ir.I(0)
	case star >= 0:
		return c.b.Binary(ir.Le, ir.I(int64(n-1)), length.word)
	}
	return c.b.Binary(ir.Eq, length.word, ir.I(int64(n)))
}

// parts cuts a sequence that passed [compiler.hasLength] into a tuple with an item for each target.
func (c *compiler) parts(v *value, n, star int) *value {
	parts := make([]*value, n)
	for i := range parts {
		switch {
		case i == star:
			parts[i] = c.runtime("_middle", v, integer(int64(i)), integer(int64(n-1-i)))
		case star >= 0 && i > star:
			parts[i] = c.getItem(v, integer(int64(i-n)))
		default:
			parts[i] = c.getItem(v, integer(int64(i)))
		}
	}
	if c.b.Dead {
		return never
	}
	return record(kTuple, parts...)
}

func (c *compiler) augment(s *syntax.AugAssign) {
	update := func(old *value) *value {
		return c.splitBoth(old, c.expr(s.Value), func(a, b *value) *value {
			if fn := c.runtimeFunction(a.kind().String() + "__i" + operatorNames[s.Op]); fn != nil {
				return c.callFunction(fn, arguments{positional: []*value{a, b}})
			}
			if a.kind() == kCounter || a.kind() == kDefaultdict {
				return c.mismatch(string(s.Op)+"=", a, b)
			}
			return c.binary(s.Op, a, b)
		})
	}
	target, ok := s.Target.(*syntax.Subscript)
	if !ok {
		c.assign(s.Target, update(c.expr(s.Target)))
		return
	}
	container, index := c.expr(target.Value), c.expr(target.Index)
	c.setItem(container, index, update(c.getItem(container, index)))
}

func (c *compiler) delete(target syntax.Expr) {
	switch target := target.(type) {
	case *syntax.Name:
		c.read(target.ID)
		c.bind(target.ID, unbound)
	case *syntax.Subscript:
		container := c.expr(target.Value)
		if slice, ok := target.Index.(*syntax.Slice); ok {
			c.special(container, "setslice", append(c.sliceBounds(slice), record(kTuple))...)
		} else {
			c.special(container, "delitem", c.expr(target.Index))
		}
	default:
		c.decline("this form of del is not compiled")
	}
}
