package compiled

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Shapes of source that are common enough to deserve code without the list or the set that
// they spell.

// shortcut compiles a built-in's call without the container that its argument
// would make. It returns nil, having compiled nothing, if it knows no way.
func (c *compiler) shortcut(callee *value, e *syntax.Call) *value {
	fn, _ := callee.t.static.(*function)
	hasOneArgument := len(e.Args) == 1 && len(e.Keywords) == 0 && !isStarred(e.Args[0])
	if fn == nil || !fn.runtime || !hasOneArgument {
		return nil
	}
	call := func(arg *value) *value { return c.callFunction(fn, arguments{positional: []*value{arg}}) }
	switch fn.name {
	case "builtin_set", "builtin_frozenset", "collections_Counter":
		return call(c.iterable(e.Args[0]))
	case "builtin_len":
		op, ok := e.Args[0].(*syntax.BinOp)
		if !ok || !slices.Contains([]syntax.Operator{syntax.BitAnd, syntax.BitOr, syntax.BitXor, syntax.Sub}, op.Op) {
			return nil
		}
		a := c.expr(op.Left)
		b := c.expr(op.Right)
		if isSet(a) && isSet(b) {
			return c.runtime("_length_of", c.text(string(op.Op)), a, b)
		}
		return call(c.binary(op.Op, a, b))
	}
	return nil
}

func isSet(v *value) bool { return v.kind() == kSet || v.kind() == kFrozenset }

// splitCall returns the receiver and the arguments of a call of a method named split, or nil.
func splitCall(e syntax.Expr) (receiver syntax.Expr, args []syntax.Expr) {
	if call, ok := e.(*syntax.Call); ok && len(call.Keywords) == 0 {
		if attr, ok := call.Func.(*syntax.Attribute); ok && attr.Attr == "split" {
			return attr.Value, call.Args
		}
	}
	return nil, nil
}

// endPiece compiles s.split(",")[0] or s.split(",")[-1] with no list, and returns nil for anything else.
func (c *compiler) endPiece(e *syntax.Subscript) *value {
	text, args := splitCall(e.Value)
	if len(args) != 1 || !isLiteral(e.Index) {
		return nil
	}
	sep, isText := args[0].(*syntax.Str)
	index, isInt := c.expr(e.Index).constInt()
	atAnEnd := isInt && (index == 0 || index == -1)
	if !isText || len(sep.Value) != 1 || !atAnEnd {
		return nil
	}
	return c.split(c.expr(text), func(v *value) *value {
		switch {
		case v.kind() != kStr:
			parts := c.call(c.attribute(v, "split"), arguments{positional: c.exprs(args)})
			return c.getItem(parts, integer(index))
		case index == 0:
			return c.runtime("_first_piece", v, c.expr(sep))
		}
		return c.runtime("_last_piece", v, c.expr(sep))
	})
}

// iterable compiles an expression that is only iterated over. The words of a
// text are then found one by one, with no list.
func (c *compiler) iterable(e syntax.Expr) *value {
	text, args := splitCall(e)
	if text == nil || len(args) > 0 {
		return c.expr(e)
	}
	receiver := c.expr(text)
	if receiver.kind() == kStr {
		return c.runtime("_words", receiver)
	}
	return c.call(c.attribute(receiver, "split"), arguments{})
}

// parsedModulo compiles int(digest, 16) % n with no int beyond 64 bits, and returns nil for anything else.
func (c *compiler) parsedModulo(e *syntax.BinOp) *value {
	call, ok := e.Left.(*syntax.Call)
	if !ok || e.Op != syntax.Mod || c.frame.fn.runtime {
		return nil
	}
	callee, ok := call.Func.(*syntax.Name)
	isInt := ok && callee.ID == "int" && c.peek("int") == nil
	takesBase := len(call.Args) == 2 && len(call.Keywords) == 0 && !slices.ContainsFunc(call.Args, isStarred)
	// The modulus is read before the text is parsed, so reading it must do nothing.
	_, isName := e.Right.(*syntax.Name)
	if !isInt || !takesBase {
		return nil
	}
	if !isName && !c.isConstInt(e.Right) {
		return nil
	}
	return c.runtime("_parse_modulo", append(c.exprs(call.Args), c.expr(e.Right))...)
}
