package pysql

import (
	"math"
	"math/big"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// safeInts is a magnitude that surely fits in 64 bits, however its estimate was rounded.
const safeInts = 1 << 62

func (b *builder) bigConst(n *big.Int) object {
	if !n.IsInt64() {
		b.decline("an integer needs more than 64 bits")
	}
	return intConst(n.Int64())
}

func (b *builder) toInt(o object) object {
	if o.kind == kindBool {
		return integer(b.ifElse(o.sql, intSQL(1), intSQL(0)), 1)
	}
	return integer(o.sql, o.limit)
}

func (b *builder) toFloat(o object) object {
	if o.kind == kindFloat {
		return o
	}
	o = b.toInt(o)
	if n, ok := constant[int64](o.sql); ok {
		return floatConst(float64(n))
	}
	// Wider ints exist only in PL/pgSQL, where one that is too large is an error.
	return object{kind: kindFloat, sql: b.apply(plan.OpCast, tFloat, o.sql), limit: min(o.limit, 1e300), notNaN: true}
}

func (b *builder) unary(op syntax.Operator, o object) value {
	switch {
	case o.isInt() && op == syntax.Add:
		return b.toInt(o).value()
	case o.isInt() && op == syntax.Sub:
		return b.intOp(intConst(0), syntax.Sub, b.toInt(o)).value()
	case o.isInt():
		return b.intOp(intConst(-1), syntax.Sub, b.toInt(o)).value()
	case o.kind == kindFloat && op == syntax.Add:
		return o.value()
	case o.kind == kindFloat && op == syntax.Sub:
		if x, ok := constant[float64](o.sql); ok {
			return floatConst(-x).value()
		}
		o.sql = b.apply(plan.OpNeg, tFloat, o.sql)
		return o.value()
	case !o.isPlain():
		b.decline("%s of a %s is not translated", op, o.kind)
	}
	return b.raisef("TypeError", "bad operand type for unary %s: '%s'", op, o.kind)
}

// binary takes the operator as a message spells it too, which may be +=.
func (b *builder) binary(x object, op syntax.Operator, spelled string, y object) value {
	bitwise := op == syntax.BitAnd || op == syntax.BitOr || op == syntax.BitXor
	shifts := op == syntax.LShift || op == syntax.RShift
	switch {
	case op == syntax.MatMult:
	case x.kind == kindBool && y.kind == kindBool && bitwise:
		return boolean(b.relate(b.intOp(b.toInt(x), op, b.toInt(y)).sql, syntax.Eq, intSQL(1))).value()
	case x.isInt() && y.isInt():
		return b.intBinary(b.toInt(x), op, b.toInt(y))
	case x.isNumber() && y.isNumber() && !bitwise && !shifts:
		return b.floatBinary(b.toFloat(x), op, b.toFloat(y))
	case x.kind == kindStr && y.kind == kindStr && op == syntax.Add:
		return text(b.concat(x.sql, y.sql)).value()
	case x.kind == kindStr && y.isInt() && op == syntax.Mult:
		return b.repeat(x, b.toInt(y))
	case x.isInt() && y.kind == kindStr && op == syntax.Mult:
		return b.repeat(y, b.toInt(x))
	case x.kind == kindStr && op == syntax.Mod:
		return b.percent(x, y)
	case !x.isPlain() || !y.isPlain():
		if v, ok := b.dateBinary(x, op, y); ok {
			return v
		}
	case x.kind == kindStr && op == syntax.Add:
		return b.raisef("TypeError", `can only concatenate str (not "%s") to str`, y.kind)
	case op != syntax.Pow && (op != syntax.Mult || x.kind != kindStr && y.kind != kindStr):
		return b.raisef("TypeError", "unsupported operand type(s) for %s: '%s' and '%s'", spelled, x.kind, y.kind)
	case spelled == "**":
		return b.raisef("TypeError", "unsupported operand type(s) for ** or pow(): '%s' and '%s'", x.kind, y.kind)
	}
	b.decline("%s %s %s is not translated", x.kind, op, y.kind)
	return nil
}

var arithmetic = map[syntax.Operator]plan.Op{
	syntax.Add: plan.OpAdd, syntax.Sub: plan.OpSub, syntax.Mult: plan.OpMul, syntax.Div: plan.OpDiv,
	syntax.FloorDiv: plan.OpFloorDiv, syntax.Mod: plan.OpMod,
	syntax.BitAnd: plan.OpBitAnd, syntax.BitOr: plan.OpBitOr, syntax.BitXor: plan.OpBitXor,
}

var intFolds = map[syntax.Operator]func(z, x, y *big.Int) *big.Int{
	syntax.Add: (*big.Int).Add, syntax.Sub: (*big.Int).Sub, syntax.Mult: (*big.Int).Mul,
	syntax.BitAnd: (*big.Int).And, syntax.BitOr: (*big.Int).Or, syntax.BitXor: (*big.Int).Xor,
	syntax.FloorDiv: func(_, x, y *big.Int) *big.Int { q, _ := pylib.BigDivMod(x, y); return q },
	syntax.Mod:      func(_, x, y *big.Int) *big.Int { _, r := pylib.BigDivMod(x, y); return r },
}

var zeroDivisions = map[syntax.Operator][2]string{
	syntax.Div:      {"division by zero", "float division by zero"},
	syntax.FloorDiv: {"integer division or modulo by zero", "float floor division by zero"},
	syntax.Mod:      {"integer modulo by zero", "float modulo"},
}

func (b *builder) intBinary(x object, op syntax.Operator, y object) value {
	if messages, divides := zeroDivisions[op]; divides {
		if b.raiseIf(b.relate(y.sql, syntax.Eq, intSQL(0)), "ZeroDivisionError", messages[0]); b.dead() {
			return nil
		}
	}
	n, isConst := constant[int64](y.sql)
	switch {
	case op == syntax.Div:
		b.giveUpIf(b.or(b.inexact(x), b.inexact(y)), "OverflowError", "the sql tier divides integers only up to 2**53")
		return b.floatOp(b.toFloat(x), op, b.toFloat(y), x.limit).value()
	case arithmetic[op] != "":
		return b.intOp(x, op, y).value()
	case op == syntax.Pow && isConst && n < 0:
		return b.power(b.toFloat(x), b.toFloat(y))
	case !isConst || n < 0 || n > 62:
		b.decline("%s is translated only for a constant from 0 to 62", op)
	case op == syntax.LShift:
		return b.intOp(x, syntax.Mult, intConst(1<<n)).value()
	case op == syntax.RShift:
		return b.intOp(x, syntax.FloorDiv, intConst(1<<n)).value()
	}
	product := intConst(1)
	for range n {
		product = b.intOp(product, syntax.Mult, x)
	}
	return product.value()
}

// inexact returns whether an int may lose digits as a float.
func (b *builder) inexact(o object) plan.Expr {
	if o.limit < exactInts {
		return no
	}
	return b.or(b.relate(o.sql, syntax.Gt, intSQL(exactInts)), b.relate(o.sql, syntax.Lt, intSQL(-exactInts)))
}

// intOp takes no zero divisor.
func (b *builder) intOp(x object, op syntax.Operator, y object) object {
	p, xConst := constant[int64](x.sql)
	q, yConst := constant[int64](y.sql)
	leavesY := op == syntax.Add && p == 0 || op == syntax.Mult && p == 1
	switch {
	case xConst && yConst:
		return b.bigConst(intFolds[op](new(big.Int), big.NewInt(p), big.NewInt(q)))
	case xConst && leavesY:
		return y
	case yConst && q == 0 && (op == syntax.Add || op == syntax.Sub):
		return x
	}
	limit, safe := 2*max(x.limit, y.limit), true
	switch op {
	case syntax.Add, syntax.Sub:
		limit = x.limit + y.limit
		safe = limit < safeInts
	case syntax.Mult:
		limit = max(x.limit, 1) * max(y.limit, 1)
		safe = limit < safeInts
	case syntax.FloorDiv:
		limit, safe = x.limit, yConst && q != -1 || x.limit < safeInts
	case syntax.Mod:
		limit = y.limit
	}
	return integer(b.record(plan.Apply(arithmetic[op], tInt, x.sql, y.sql), !safe), limit)
}

func (b *builder) floatBinary(x object, op syntax.Operator, y object) value {
	if op == syntax.Pow {
		return b.power(x, y)
	}
	if messages, divides := zeroDivisions[op]; divides {
		if b.raiseIf(b.relate(y.sql, syntax.Eq, floatSQL(0)), "ZeroDivisionError", messages[1]); b.dead() {
			return nil
		}
	}
	limit := unlimited
	switch divisor, isConst := constant[float64](y.sql); {
	case op == syntax.Add || op == syntax.Sub:
		limit = x.limit + y.limit
	case op == syntax.Mult:
		limit = x.limit * y.limit
	case op == syntax.Div && isConst:
		limit = x.limit / math.Abs(divisor)
	}
	return b.floatOp(x, op, y, limit).value()
}

// floatOp takes no zero divisor.
func (b *builder) floatOp(x object, op syntax.Operator, y object, limit float64) object {
	p, xConst := constant[float64](x.sql)
	q, yConst := constant[float64](y.sql)
	if !xConst || !yConst || q == 0 && zeroDivisions[op][0] != "" {
		return float(b.record(plan.Apply(arithmetic[op], tFloat, x.sql, y.sql), !b.target.Traits.QuietFloats), limit)
	}
	switch op {
	case syntax.Add:
		return floatConst(p + q)
	case syntax.Sub:
		return floatConst(p - q)
	case syntax.Mult:
		return floatConst(p * q)
	case syntax.Div:
		return floatConst(p / q)
	}
	quotient, remainder := pylib.FloatDivMod(p, q)
	if op == syntax.Mod {
		return floatConst(remainder)
	}
	return floatConst(quotient)
}

// floatToInt is int(x) after rounding in the way of op.
func (b *builder) floatToInt(o object, op plan.Op) value {
	if o.isInt() {
		return b.toInt(o).value()
	}
	b.when(b.not(b.isFinite(o)), func() {
		b.raiseIf(b.isNaN(o), "ValueError", "cannot convert float NaN to integer")
		b.raisef("OverflowError", "cannot convert float infinity to integer")
	})
	whole := o.sql
	switch op {
	case plan.OpRound:
		whole = b.apply(op, tFloat, o.sql, intSQL(0))
	case plan.OpFloor, plan.OpCeil:
		whole = b.apply(op, tFloat, o.sql)
	}
	return integer(b.risk(plan.OpCast, tInt, whole), o.limit+1).value()
}
