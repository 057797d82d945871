package compiled

import (
	"strings"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Expressions. Each becomes a [value]. A condition is compiled as jumps instead, so that each
// arm knows which types the tested variables may still have.

// expr compiles an expression. It returns [never] just when control cannot go on.
func (c *compiler) expr(e syntax.Expr) *value {
	if c.b.Dead {
		return never
	}
	node, line := c.enter(e)
	v := c.evaluate(e)
	c.node, c.line = node, line
	if c.b.Dead {
		return never
	}
	return v
}

func (c *compiler) optional(e syntax.Expr) *value {
	if e == nil {
		return none
	}
	return c.expr(e)
}

// exprs compiles a list of expressions, in which a * may spread a tuple.
func (c *compiler) exprs(list []syntax.Expr) (values []*value) {
	for _, e := range list {
		starred, ok := e.(*syntax.Starred)
		if !ok {
			values = append(values, c.expr(e))
			continue
		}
		spread := c.expr(starred.Value)
		if spread.kind() != kTuple && !c.b.Dead {
			c.decline("* spreads a value whose length is not known")
		}
		values = append(values, spread.items...)
	}
	return values
}

func (c *compiler) evaluate(e syntax.Expr) *value {
	switch e := e.(type) {
	case *syntax.None:
		return none
	case *syntax.Bool:
		return boolean(e.Value)
	case *syntax.Int:
		if !e.Value.IsInt64() {
			c.decline("an integer constant beyond 64 bits")
		}
		return integer(e.Value.Int64())
	case *syntax.Float:
		return plain(kFloat, ir.F(e.Value))
	case *syntax.Str:
		if e.Opaque {
			c.decline("a string that only CPython can hold")
		}
		return c.text(e.Value)
	case *syntax.Bytes:
		return c.constant(kBytes, e.Value)
	case *syntax.JoinedStr:
		return c.fString(e)
	case *syntax.Name:
		return c.read(e.ID)
	case *syntax.NamedExpr:
		v := c.expr(e.Value)
		c.assign(e.Target, v)
		return v
	case *syntax.BinOp:
		return c.binOp(e)
	case *syntax.UnaryOp:
		return c.unary(e.Op, c.expr(e.Operand))
	case *syntax.BoolOp:
		return c.boolOp(e)
	case *syntax.Compare:
		return c.comparison(e)
	case *syntax.IfExp:
		other, done := c.newJoin(), c.newJoin()
		c.branch(e.Test, false, other)
		c.jump(done, c.expr(e.Body))
		c.arrive(other, none)
		return c.arrive(done, c.expr(e.Else))
	case *syntax.Call:
		return c.callExpr(e)
	case *syntax.Attribute:
		return c.attribute(c.expr(e.Value), e.Attr)
	case *syntax.Subscript:
		return c.subscript(e)
	case *syntax.Lambda:
		return c.define(e, "lambda", e.Args, []syntax.Stmt{c.returning(e)})
	case *syntax.Yield:
		c.yield(c.optional(e.Value))
		return none
	case *syntax.YieldFrom:
		c.iterate(c.expr(e.Value), c.yield)
		return &value{t: opaque("the value of yield from")}
	}
	return c.collection(e)
}

// returning gives a lambda's body as a statement, the same one in every pass.
func (c *compiler) returning(e *syntax.Lambda) syntax.Stmt {
	if c.lambdas[e] == nil {
		c.lambdas[e] = &syntax.Return{Pos: e.Body.Position(), Value: e.Body}
	}
	return c.lambdas[e]
}

func (c *compiler) boolOp(e *syntax.BoolOp) *value {
	done, last := c.newJoin(), len(e.Values)-1
	for _, operand := range e.Values[:last] {
		c.split(c.expr(operand), func(v *value) *value {
			cond := c.truth(v)
			if e.Op == syntax.And {
				cond = c.b.Not(cond)
			}
			if v.kind() == kBool {
				v = boolean(e.Op == syntax.Or)
			}
			c.jumpIf(cond, done, v)
			return none
		})
	}
	return c.arrive(done, c.expr(e.Values[last]))
}

func (c *compiler) comparison(e *syntax.Compare) *value {
	done, left := c.newJoin(), c.expr(e.Left)
	for i, op := range e.Ops[:len(e.Ops)-1] {
		right := c.expr(e.Comparators[i])
		c.jumpIf(c.b.Not(c.truth(c.compare(op, left, right))), done, boolean(false))
		left = right
	}
	op, right := e.Ops[len(e.Ops)-1], e.Comparators[len(e.Ops)-1]
	if options := shortList(right); options != nil && (op == syntax.In || op == syntax.NotIn) && !left.t.has(isMutable) {
		return c.arrive(done, c.compare(op, left, record(kTuple, c.exprs(options)...)))
	}
	return c.arrive(done, c.compare(op, left, c.expr(right)))
}

func isMutable(t *typ) bool { return t.kind.isContainer() }

// shortList returns the items of a list or a set that is better searched item by item than built.
func shortList(e syntax.Expr) (items []syntax.Expr) {
	switch e := e.(type) {
	case *syntax.List:
		items = e.Elts
	case *syntax.Set:
		items = e.Elts
	}
	if len(items) > maxUnrolled || !isLiteral(e) {
		return nil
	}
	return items
}

// branch jumps to target if the truth of e is want, and otherwise goes on. On
// each path, a variable that e tests keeps only the types that it may have there.
func (c *compiler) branch(e syntax.Expr, want bool, target *join) {
	if c.b.Dead {
		return
	}
	node, line := c.enter(e)
	if !c.branchByParts(e, want, target) {
		c.branchOn(c.expr(e), want, target)
	}
	c.node, c.line = node, line
}

func (c *compiler) branchByParts(e syntax.Expr, want bool, target *join) bool {
	byType := func(subject syntax.Expr, test func(*value) *value) bool {
		c.split(c.expr(subject), func(v *value) *value {
			c.branchOn(test(v), want, target)
			return none
		})
		return true
	}
	switch e := e.(type) {
	case *syntax.UnaryOp:
		if e.Op == syntax.Not {
			c.branch(e.Operand, !want, target)
			return true
		}
	case *syntax.BoolOp:
		settles, last, past := e.Op == syntax.Or, len(e.Values)-1, c.newJoin()
		for _, operand := range e.Values[:last] {
			if settles == want {
				c.branch(operand, settles, target)
			} else {
				c.branch(operand, settles, past)
			}
		}
		c.branch(e.Values[last], want, target)
		c.arrive(past, none)
		return true
	case *syntax.Compare:
		if _, ok := e.Comparators[0].(*syntax.None); ok && len(e.Ops) == 1 {
			return byType(e.Left, func(v *value) *value { return c.compare(e.Ops[0], v, none) })
		}
		if subject := kindTested(e); subject != nil && c.frame.fn.runtime {
			return byType(subject, func(*value) *value { return c.expr(e) })
		}
	case *syntax.Call:
		if name, ok := e.Func.(*syntax.Name); ok && name.ID == "isinstance" && c.peek(name.ID) == nil && len(e.Args) == 2 {
			return byType(e.Args[0], func(v *value) *value { return boolean(c.isInstance(v, c.expr(e.Args[1]))) })
		}
	}
	return false
}

// kindTested returns x for _kind(x) == "set" and the like, or nil.
func kindTested(e *syntax.Compare) *syntax.Name {
	call, ok := e.Left.(*syntax.Call)
	if !ok || len(call.Args) != 1 {
		return nil
	}
	if callee, ok := call.Func.(*syntax.Name); !ok || callee.ID != "_kind" {
		return nil
	}
	subject, _ := call.Args[0].(*syntax.Name)
	return subject
}

func (c *compiler) branchOn(v *value, want bool, target *join) {
	c.split(v, func(v *value) *value {
		cond := c.truth(v)
		if !want {
			cond = c.b.Not(cond)
		}
		c.jumpIf(cond, target, none)
		return none
	})
}

// truth is bool(v).
func (c *compiler) truth(v *value) *ir.Value {
	truth := c.split(v, func(v *value) *value {
		switch v.kind() {
		case kNone:
			return boolean(false)
		case kBool:
			return v
		case kInt, kDelta:
			return plain(kBool, c.b.Binary(ir.Ne, v.word, ir.I(0)))
		case kFloat:
			return plain(kBool, c.b.Binary(ir.FNe, v.word, ir.F(0)))
		case kStr:
			return plain(kBool, c.b.Binary(ir.Ne, c.textSize(v.word), ir.I(0)))
		case kChar, kDate, kDatetime, kInstant, kMatch, kWeek, kStatic:
			return boolean(true)
		}
		return plain(kBool, c.truth(c.special(v, "len")))
	})
	if c.b.Dead {
		return ir.I(0)
	}
	return truth.word
}

func (c *compiler) subscript(e *syntax.Subscript) *value {
	if piece := c.endPiece(e); piece != nil {
		return piece
	}
	container := c.expr(e.Value)
	slice, ok := e.Index.(*syntax.Slice)
	if !ok {
		return c.getItem(container, c.expr(e.Index))
	}
	bounds := c.sliceBounds(slice)
	return c.split(container, func(v *value) *value {
		if part := constSlice(v, bounds); part != nil {
			return part
		}
		return c.special(v, "slice", bounds...)
	})
}

func (c *compiler) sliceBounds(s *syntax.Slice) []*value {
	return []*value{c.optional(s.Lower), c.optional(s.Upper), c.optional(s.Step)}
}

// constSlice slices a tuple at compile time, or returns nil.
func constSlice(v *value, bounds []*value) *value {
	if v.kind() != kTuple || bounds[2].kind() != kNone {
		return nil
	}
	n := int64(len(v.items))
	ends := [2]int64{0, n}
	for i := range ends {
		at, ok := bounds[i].constInt()
		switch {
		case bounds[i].kind() == kNone:
		case !ok:
			return nil
		case at < 0:
			ends[i] = max(at+n, 0)
		default:
			ends[i] = min(at, n)
		}
	}
	return record(kTuple, v.items[ends[0]:max(ends[0], ends[1])]...)
}

func (c *compiler) getItem(container, index *value) *value {
	return c.split(container, func(v *value) *value {
		i, ok := index.constInt()
		if !ok || v.kind() != kTuple {
			return c.special(v, "getitem", index)
		}
		if i < 0 {
			i += int64(len(v.items))
		}
		if i < 0 || i >= int64(len(v.items)) {
			c.raiseIf(ir.I(1), "IndexError")
			return never
		}
		return v.items[i]
	})
}

// method is a method with its receiver, or with none as in str.lower.
type method struct {
	receiver *value
	name     string
	of       any // without a receiver, its class
}

func (c *compiler) attribute(v *value, name string) *value {
	return c.split(v, func(v *value) *value {
		var prefix string
		switch object := v.t.static.(type) {
		case namespace:
			prefix = string(object)
		case *function:
			if _, isClass := classKinds[object.name]; isClass && object.runtime {
				prefix = object.name
			}
		}
		if prefix != "" {
			if member := c.member(prefix, name); member != nil {
				return member
			}
			if kinds := classKinds[prefix]; kinds != nil && c.methodOf(kinds[0], name) != nil {
				return c.static(method{name: name, of: v.t.static})
			}
			c.decline("%s.%s is not compiled", shownName(prefix), name)
		}
		switch fn := c.methodFor(v, name); {
		case strings.HasPrefix(name, "_"):
			c.decline("the attribute %s is not compiled", name)
		case fn == nil:
			return c.invalid("AttributeError", "the attribute "+name, v)
		case fn.marks["property"]:
			return c.callMethod(fn, v, arguments{})
		}
		return fleeting(method{receiver: v, name: name})
	})
}
