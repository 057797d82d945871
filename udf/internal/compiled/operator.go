package compiled

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Operators and comparisons. Numbers become instructions, and any other operand calls the
// runtime's special method. In the user's code an int that overflows bails out; in the
// runtime's it is the machine's.

const overflow = "an integer needs more than 64 bits"

var operatorNames = map[syntax.Operator]string{
	syntax.Add: "add", syntax.Sub: "sub", syntax.Mult: "mul", syntax.Div: "truediv", syntax.FloorDiv: "floordiv",
	syntax.Mod: "mod", syntax.Pow: "pow", syntax.LShift: "lshift", syntax.RShift: "rshift",
	syntax.BitAnd: "and", syntax.BitOr: "or", syntax.BitXor: "xor", syntax.MatMult: "matmul",
}

// machineOps are the integer operators of the runtime's own code.
var machineOps = map[syntax.Operator]ir.Op{
	syntax.Add: ir.Add, syntax.Sub: ir.Sub, syntax.Mult: ir.Mul, syntax.FloorDiv: ir.DivU, syntax.Mod: ir.RemU,
	syntax.LShift: ir.Shl, syntax.RShift: ir.Shr, syntax.BitAnd: ir.And, syntax.BitOr: ir.Or, syntax.BitXor: ir.Xor,
}

var floatOps = map[syntax.Operator]ir.Op{syntax.Add: ir.FAdd, syntax.Sub: ir.FSub, syntax.Mult: ir.FMul, syntax.Div: ir.FDiv}

func (c *compiler) binOp(e *syntax.BinOp) *value {
	if c.keepsLowBits(e) {
		return c.lowBits(e)
	}
	if rest := c.parsedModulo(e); rest != nil {
		return rest
	}
	left := c.expr(e.Left)
	if c.inferring && left.kind() == kInt && tier.IsNegativePower(e) {
		left = plain(kFloat, c.asFloat(left))
	}
	return c.binary(e.Op, left, c.expr(e.Right))
}

func (c *compiler) binary(op syntax.Operator, a, b *value) *value {
	return c.splitBoth(a, b, func(a, b *value) *value {
		if a.kind().isNumber() && b.kind().isNumber() {
			return c.arithmetic(op, a, b)
		}
		name := operatorNames[op]
		switch {
		case op == syntax.BitOr && (isFlagSet(a) || isFlagSet(b)):
			return c.joinFlags(a, b)
		case op == syntax.Mod && a.kind().isText():
			return c.percent(a, b)
		case op == syntax.Add && a.kind().isText() && b.kind().isText():
			return c.concat([]*value{a, b})
		case op == syntax.Add && a.kind() == kTuple && b.kind() == kTuple && !c.inLoop():
			return record(kTuple, slices.Concat(a.items, b.items)...)
		case a.kind() == kNone || b.kind() == kNone:
		case !a.kind().isNumber() && c.methodOf(a.kind(), "_"+name) != nil:
			return c.special(a, name, b)
		case !b.kind().isNumber() && op == syntax.Mult && c.methodOf(b.kind(), "_mul") != nil:
			return c.special(b, name, a)
		}
		return c.invalid("TypeError", string(op), a, b)
	})
}

func (c *compiler) arithmetic(op syntax.Operator, a, b *value) *value {
	raw, name := c.frame.fn.isRaw(), operatorNames[op]
	if a.kind() == kFloat || b.kind() == kFloat {
		if machine, ok := floatOps[op]; ok && (raw || op != syntax.Div) {
			return plain(kFloat, c.b.Binary(machine, c.asFloat(a), c.asFloat(b)))
		}
		if c.methodOf(kFloat, "_"+name) == nil {
			return c.mismatch(string(op), a, b)
		}
		return c.runtime("float__"+name, a, b)
	}
	switch machine, ok := machineOps[op]; {
	case machine == ir.And || machine == ir.Or || machine == ir.Xor:
		return plain(max(a.kind(), b.kind()), c.b.Binary(machine, a.word, b.word))
	case raw && (machine == ir.Add || machine == ir.Sub):
		return plain(kInt, c.b.Exact(machine, a.word, b.word))
	case raw && ok:
		return plain(kInt, c.b.Binary(machine, a.word, b.word))
	case machine == ir.Add || machine == ir.Sub || machine == ir.Mul:
		return c.checked(machine, a.word, b.word)
	case op == syntax.MatMult:
		return c.mismatch(string(op), a, b)
	case op == syntax.Pow && a.isConst() && isSmallExponent(b):
		power := integer(1)
		for range b.word.Imm {
			power = c.checked(ir.Mul, power.word, a.word)
		}
		return power
	}
	return c.runtime("int__"+name, a, b)
}

func isSmallExponent(v *value) bool { return v.isConst() && v.word.Imm >= 0 && v.word.Imm < 128 }

func (c *compiler) checked(op ir.Op, x, y *ir.Value) *value {
	result := c.b.Checked(op, x, y, c.reason(overflow))
	if x.IsConst() && y.IsConst() && !result.IsConst() && !c.inLoop() {
		c.decline("an integer constant beyond 64 bits")
	}
	return plain(kInt, result)
}

// keepsLowBits reports whether e is arithmetic under a constant mask or modulo
// a power of two, as in hashes. Overflow on the way then changes nothing.
func (c *compiler) keepsLowBits(e *syntax.BinOp) bool {
	_, wraps := wrappable(e.Left)
	masks := e.Op == syntax.BitAnd || e.Op == syntax.Mod
	if !wraps || !masks || c.frame.fn.runtime || !c.isConstInt(e.Right) {
		return false
	}
	n, ok := c.expr(e.Right).constInt()
	return ok && n > 0 && (e.Op == syntax.BitAnd || n&(n-1) == 0)
}

func (c *compiler) isConstInt(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Int:
		return true
	case *syntax.Name:
		v := c.peek(e.ID)
		return v != nil && v.kind() == kInt && v.isConst()
	case *syntax.BinOp:
		small, ok := e.Right.(*syntax.Int)
		return ok && small.Value.BitLen() < 7 && c.isConstInt(e.Left) &&
			(e.Op == syntax.Pow || e.Op == syntax.LShift || e.Op == syntax.Sub)
	}
	return false
}

// wrappable reports whether the low bits of e depend only on those of its operands.
func wrappable(e syntax.Expr) (*syntax.BinOp, bool) {
	op, ok := e.(*syntax.BinOp)
	if !ok {
		return nil, false
	}
	switch op.Op {
	case syntax.Add, syntax.Sub, syntax.Mult, syntax.BitAnd, syntax.BitOr, syntax.BitXor:
		return op, true
	case syntax.LShift:
		count, ok := op.Right.(*syntax.Int)
		return op, ok && count.Value.BitLen() <= 6
	}
	return nil, false
}

func (c *compiler) lowBits(e *syntax.BinOp) *value {
	allInts := true
	var gather func(syntax.Expr) func() *value
	gather = func(e syntax.Expr) func() *value {
		op, ok := wrappable(e)
		if !ok {
			v := c.expr(e)
			allInts = allInts && v.kind() == kInt
			return func() *value { return v }
		}
		left, right := gather(op.Left), gather(op.Right)
		return func() *value {
			a, b := left(), right()
			if !allInts {
				return c.binary(op.Op, a, b)
			}
			return plain(kInt, c.b.Binary(machineOps[op.Op], a.word, b.word))
		}
	}
	left := gather(e.Left)()
	return c.binary(e.Op, left, c.expr(e.Right))
}

func (c *compiler) unary(op syntax.Operator, v *value) *value {
	if op == syntax.Not {
		return plain(kBool, c.b.Not(c.truth(v)))
	}
	return c.split(v, func(v *value) *value {
		switch k := v.kind(); {
		case k == kFloat && op == syntax.Sub:
			return plain(kFloat, c.b.Unary(ir.FNeg, v.word))
		case (k == kFloat || k == kDelta) && op == syntax.Add:
			return v
		case k == kDelta && op == syntax.Sub:
			return plain(kDelta, c.checked(ir.Sub, ir.I(0), v.word).word)
		case !k.isInteger():
			return c.invalid("TypeError", "unary "+string(op), v)
		case op == syntax.Invert:
			return plain(kInt, c.b.Binary(ir.Xor, v.word, ir.I(-1)))
		}
		return c.arithmetic(op, integer(0), v)
	})
}

func (c *compiler) compare(op syntax.Operator, a, b *value) *value {
	switch op {
	case syntax.NotEq:
		return c.unary(syntax.Not, c.compare(syntax.Eq, a, b))
	case syntax.IsNot:
		return c.unary(syntax.Not, c.compare(syntax.Is, a, b))
	case syntax.NotIn:
		return c.unary(syntax.Not, c.compare(syntax.In, a, b))
	case syntax.Gt:
		return c.compare(syntax.Lt, b, a)
	case syntax.GtE:
		return c.compare(syntax.LtE, b, a)
	case syntax.In:
		return c.contains(b, a)
	}
	return c.splitBoth(a, b, func(a, b *value) *value {
		c.refuseFlags(a, b)
		if op == syntax.Is {
			return c.identical(a, b)
		}
		return c.relate(op, a, b)
	})
}

func (c *compiler) identical(a, b *value) *value {
	switch {
	case family(a.kind()) != family(b.kind()) || (a.kind() == kBool) != (b.kind() == kBool):
		return boolean(false)
	case a.kind() == kNone || a.kind() == kBool || a.kind() == kStatic:
		return c.relate(syntax.Eq, a, b)
	}
	return c.mismatch("is", a, b)
}

// family gives one kind for all those whose values may be equal.
func family(k kind) kind {
	switch k {
	case kBool, kFloat:
		return kInt
	case kStruct:
		return kDict
	case kKeys, kItems:
		return kSet
	case kSeq, kTuple, kWeek:
		return kSeq
	}
	if parent, ok := inherits[k]; ok {
		return parent
	}
	return k
}

var (
	intRelations   = map[syntax.Operator]ir.Op{syntax.Eq: ir.Eq, syntax.Lt: ir.Lt, syntax.LtE: ir.Le}
	floatRelations = map[syntax.Operator]ir.Op{syntax.Eq: ir.FEq, syntax.Lt: ir.FLt, syntax.LtE: ir.FLe}
	relationNames  = map[syntax.Operator]string{syntax.Eq: "eq", syntax.Lt: "lt", syntax.LtE: "le"}
)

// relate compiles ==, < or <= for values of one type each.
func (c *compiler) relate(op syntax.Operator, a, b *value) *value {
	if a.kind() == kChar || b.kind() == kChar {
		a, b = c.asChar(a), c.asChar(b)
	}
	left, leftIsConst := c.constText(a)
	right, rightIsConst := c.constText(b)
	switch k := a.kind(); {
	case leftIsConst && rightIsConst:
		return boolean(op != syntax.Lt && left == right || op != syntax.Eq && left < right)
	case family(k) != family(b.kind()) || k == kNone:
		if op == syntax.Eq {
			return boolean(k == b.kind())
		}
		return c.invalid("TypeError", string(op), a, b)
	case k == kFloat || b.kind() == kFloat:
		x, y := c.asFloat(a), c.asFloat(b)
		for _, v := range []*value{a, b} {
			// Rounding an int keeps its order, but may make it equal to the float.
			if v.kind() == kInt && (v.word.Lo < -1<<53 || v.word.Hi > 1<<53) {
				rounded := c.b.Binary(ir.LtU, ir.I(1<<54), c.b.Binary(ir.Add, v.word, ir.I(1<<53)))
				c.choose(rounded, func() *value {
					c.bailIf(c.b.Binary(ir.FEq, x, y), "a large int is compared with a float")
					return none
				}, func() *value { return none })
			}
		}
		return plain(kBool, c.b.Binary(floatRelations[op], x, y))
	case k.isInteger() || k == b.kind() && (k == kChar || k.isTime()):
		return plain(kBool, c.b.Binary(intRelations[op], a.word, b.word))
	case k == kStatic && op == syntax.Eq && hasIdentity(a) && hasIdentity(b):
		return boolean(a.t.id == b.t.id)
	case k == kTuple && b.kind() == kTuple:
		return c.relateTuples(op, a.items, b.items)
	case c.methodOf(k, "_"+relationNames[op]) == nil:
		return c.mismatch(string(op), a, b)
	}
	return c.special(a, relationNames[op], b)
}

// hasIdentity reports whether a static stands for one Python object, and for no other.
func hasIdentity(v *value) bool {
	fn, isFunction := v.t.static.(*function)
	prefix, isModule := v.t.static.(namespace)
	if !isFunction {
		return isModule && prefix != "logger" && prefix != "stream"
	}
	return v.t.id != 0 && (!fn.runtime || classKinds[fn.name] != nil)
}

func (c *compiler) relateTuples(op syntax.Operator, a, b []*value) *value {
	if op == syntax.Eq && len(a) != len(b) {
		return boolean(false)
	}
	done := c.newJoin()
	for i := range min(len(a), len(b)) {
		alike := c.newJoin()
		c.branchOn(c.runtime("_same", a[i], b[i]), true, alike)
		if op == syntax.Eq {
			c.jump(done, boolean(false))
		} else {
			c.jump(done, c.compare(op, a[i], b[i]))
		}
		c.arrive(alike, none)
	}
	return c.arrive(done, c.compare(op, integer(int64(len(a))), integer(int64(len(b)))))
}

func (c *compiler) contains(container, item *value) *value {
	return c.split(container, func(container *value) *value {
		if _, ok := container.t.static.(*generator); ok {
			return c.runtime("list__contains", container, item)
		}
		if container.kind() == kTuple && len(container.items) > maxUnrolled {
			container = c.asSeq(container)
		}
		return c.special(container, "contains", item)
	})
}

// classKinds gives the kinds of the instances of each class, by the name of its constructor.
var classKinds = map[string][]kind{
	"builtin_bool": {kBool}, "builtin_int": {kInt, kBool}, "builtin_float": {kFloat}, "builtin_str": {kStr, kChar},
	"builtin_bytes": {kBytes}, "builtin_list": {kList}, "builtin_tuple": {kSeq, kTuple}, "builtin_set": {kSet},
	"builtin_frozenset": {kFrozenset}, "builtin_dict": {kDict, kCounter, kDefaultdict, kStruct}, "builtin_range": {kRange},
	"dt_date": {kDate, kDatetime, kInstant}, "dt_datetime": {kDatetime, kInstant}, "dt_timedelta": {kDelta},
	"collections_Counter": {kCounter}, "collections_defaultdict": {kDefaultdict},
}

// exactKinds is [classKinds] without the subclasses.
func exactKinds(class string) []kind {
	if class == "builtin_str" || class == "builtin_tuple" || class == "dt_datetime" {
		return classKinds[class]
	}
	return classKinds[class][:1]
}

func (c *compiler) isInstance(v, class *value) bool {
	c.refuseFlags(v)
	if class.kind() == kTuple {
		return slices.ContainsFunc(class.items, func(class *value) bool { return c.isInstance(v, class) })
	}
	fn, ok := class.t.static.(*function)
	if c.b.Dead {
		return false
	}
	if !ok || !fn.runtime || classKinds[fn.name] == nil {
		c.decline("isinstance is not compiled for this class")
	}
	return slices.Contains(classKinds[fn.name], v.kind())
}

// typeOf is type(v).
func (c *compiler) typeOf(v *value) *value {
	return c.split(v, func(v *value) *value {
		for class := range classKinds {
			if slices.Contains(exactKinds(class), v.kind()) {
				return c.static(c.runtimeFunction(class))
			}
		}
		if v.kind() == kNone {
			return c.static(namespace("NoneType"))
		}
		return c.mismatch("type", v)
	})
}

func (c *compiler) textSize(word *ir.Value) *ir.Value {
	return c.b.Assume(c.b.Binary(ir.ShrU, word, ir.I(textSizeShift)), 0, math.MaxInt32)
}
