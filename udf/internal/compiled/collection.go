package compiled

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Displays, comprehensions and iteration. Containers are made by the runtime; this file
// decides which are built once for all rows, and fuses each iterator with the loop that
// consumes it.

// maxUnrolled is the most items of a tuple that get code of their own in a search.
const maxUnrolled = 8

// collection compiles a display or a comprehension.
func (c *compiler) collection(e syntax.Expr) *value {
	switch e := e.(type) {
	case *syntax.Tuple:
		if !slices.ContainsFunc(e.Elts, isStarred) {
			return record(kTuple, c.exprs(e.Elts)...)
		}
		return c.fill(c.runtime("_new_seq", integer(int64(len(e.Elts)))), "_push", e.Elts)
	case *syntax.List:
		return c.hoistIf(isLiteral(e), func() *value {
			return c.fill(c.runtime("_new_list", integer(int64(len(e.Elts)))), "_push", e.Elts)
		})
	case *syntax.Set:
		return c.hoistIf(isLiteral(e), func() *value { return c.fill(c.runtime("_new_set"), "_add", e.Elts) })
	case *syntax.Dict:
		return c.hoistIf(isLiteral(e), func() *value { return c.dict(e) })
	case *syntax.ListComp:
		return c.runtime("builtin_list", c.comprehension(e, e.Elt))
	case *syntax.SetComp:
		return c.runtime("builtin_set", c.comprehension(e, e.Elt))
	case *syntax.DictComp:
		return c.runtime("builtin_dict", c.comprehension(e, e.Key, e.Value))
	case *syntax.GeneratorExp:
		return c.comprehension(e, e.Elt)
	}
	c.decline("a %s expression is not compiled", nodeName(e))
	return nil
}

// adder names the form of a runtime function that is compiled once, for long displays.
func adder(name string, items int) string {
	if items > 4 {
		return name + "_shared"
	}
	return name
}

func (c *compiler) fill(container *value, add string, items []syntax.Expr) *value {
	for _, item := range items {
		if starred, ok := item.(*syntax.Starred); ok {
			c.iterate(c.expr(starred.Value), func(v *value) { c.runtime(add, container, v) })
		} else {
			c.runtime(adder(add, len(items)), container, c.expr(item))
		}
	}
	return container
}

func (c *compiler) dict(e *syntax.Dict) *value {
	d := c.runtime("_new_dict")
	for i, item := range e.Values {
		if e.Keys[i] == nil {
			c.runtime("_merge", d, c.expr(item))
			continue
		}
		key, v := c.expr(e.Keys[i]), c.expr(item)
		if name, ok := c.constText(key); ok && !c.b.Dead && len(e.Values) <= maxFields {
			c.addField(d.t.box.root(), name, v.t)
		}
		c.runtime(adder("_insert", len(e.Values)), d, key, v)
	}
	return d
}

// asDisplay returns dict(a=x) as {"a": x}, and nil for any other call.
func (c *compiler) asDisplay(e *syntax.Call) *syntax.Dict {
	if name, ok := e.Func.(*syntax.Name); !ok || name.ID != "dict" || len(e.Args) > 0 || c.peek(name.ID) != nil {
		return nil
	}
	display := &syntax.Dict{Pos: e.Pos}
	for _, k := range e.Keywords {
		if k.Name == "" {
			return nil
		}
		display.Keys, display.Values = append(display.Keys, &syntax.Str{Pos: k.Pos, Value: k.Name}), append(display.Values, k.Value)
	}
	return display
}

// maxFields is the most keys of a dict display that may become a result's columns.
const maxFields = 256

// isLiteral reports whether e is made of constants alone, and is not empty.
func isLiteral(e syntax.Expr) bool {
	var parts []syntax.Expr
	switch e := e.(type) {
	case *syntax.None, *syntax.Bool, *syntax.Int, *syntax.Float, *syntax.Str, *syntax.Bytes:
		return true
	case *syntax.UnaryOp:
		_, isInt := e.Operand.(*syntax.Int)
		_, isFloat := e.Operand.(*syntax.Float)
		return e.Op == syntax.Sub && (isInt || isFloat)
	case *syntax.Tuple:
		parts = e.Elts
	case *syntax.List:
		parts = e.Elts
	case *syntax.Set:
		parts = e.Elts
	case *syntax.Dict:
		parts = slices.Concat(e.Keys, e.Values)
	}
	return len(parts) > 0 && !slices.ContainsFunc(parts, func(e syntax.Expr) bool { return !isLiteral(e) })
}

// hoistIf builds a constant container once instead of for each row, unless an
// earlier pass saw that it may be changed.
func (c *compiler) hoistIf(constant bool, build func() *value) *value {
	site := c.site.child(c.node)
	inRow := c.module.ended && c.unit != c.constants && !c.b.Dead
	if !constant || site.changed || !inRow {
		return build()
	}
	outer := c.unit
	c.unit = c.constants
	k := c.keep(build())
	c.unit = outer
	c.hoisted = append(c.hoisted, hoisted{site, k.t})
	return c.recall(k)
}

type hoisted struct {
	site *site
	t    *typ
}

// asSeq gives a tuple the form that can be indexed at run time.
func (c *compiler) asSeq(v *value) *value {
	if v.kind() != kTuple {
		return v
	}
	return c.hoistIf(v.isConst(), func() *value {
		seq := c.runtime("_new_seq", integer(int64(len(v.items))))
		for _, item := range v.items {
			c.runtime(adder("_push", len(v.items)), seq, item)
		}
		return seq
	})
}

// generator is an iterator. It has no state at run time: its code is compiled
// where it is consumed, with the consumer's code in place of each yield.
type generator struct {
	run  func(yield func(*value))
	loop *ir.Label // the loop in which it was made
	used bool
}

func (c *compiler) generator(run func(yield func(*value))) *value {
	return fleeting(&generator{run: run, loop: c.innermost})
}

// comprehension gives a generator of the parts, or of tuples of them if there are two.
func (c *compiler) comprehension(e syntax.Expr, parts ...syntax.Expr) *value {
	clauses, parent := syntax.GeneratorsOf(e), c.frame
	first := c.iterable(clauses[0].Iter)
	return c.generator(func(yield func(*value)) {
		f := c.push(parent.fn, c.scopeOf(e).Locals, parent)
		node, line := c.enter(e)
		var nest func(int, *value)
		nest = func(i int, items *value) {
			if clauses[i].Async {
				c.decline("async is not compiled")
			}
			c.node = clauses[i]
			c.iterate(items, func(item *value) {
				skipped := c.newJoin()
				c.assign(clauses[i].Target, item)
				for _, test := range clauses[i].Ifs {
					c.branch(test, false, skipped)
				}
				switch {
				case i+1 < len(clauses):
					nest(i+1, c.iterable(clauses[i+1].Iter))
				case len(parts) == 1:
					yield(c.expr(parts[0]))
				default:
					yield(record(kTuple, c.exprs(parts)...))
				}
				c.arrive(skipped, none)
			})
		}
		nest(0, first)
		c.node, c.line = node, line
		c.pop(f)
	})
}

// iterate compiles a loop over v, with body for each item.
func (c *compiler) iterate(v *value, body func(item *value)) {
	consumer := c.place
	c.split(v, func(v *value) *value {
		g, ok := v.t.static.(*generator)
		if !ok {
			if g, ok = c.special(v, "iter").t.static.(*generator); !ok {
				return never
			}
		}
		if g.used || g.loop != c.innermost {
			c.decline("an iterator that is used more than once")
		}
		g.used = true
		c.generators++
		g.run(func(item *value) {
			if c.b.Dead {
				return
			}
			producer := c.place
			c.place = consumer
			c.site, c.mixed = producer.site.child(producer.node), consumer.mixed || producer.mixed
			body(item)
			c.place = producer
		})
		c.generators--
		return none
	})
}

func (c *compiler) yield(v *value) {
	if c.frame.yield == nil {
		c.decline("this yield is not compiled")
	}
	c.frame.yield(v)
}
