package amd64

import (
	"math"
	"math/bits"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// The choice of x86-64 instructions for each operation, once every value has its place.

var (
	arithmeticOps = map[ir.Op]int{
		ir.Add: opAdd, ir.AddChecked: opAdd, ir.Sub: opSub, ir.SubChecked: opSub, ir.And: opAnd, ir.Or: opOr, ir.Xor: opXor,
	}
	floatOps = map[ir.Op]vexOp{ir.FAdd: scalar(0x58), ir.FMul: scalar(0x59), ir.FSub: scalar(0x5c), ir.FDiv: scalar(0x5e)}
	// roundings are the modes of roundsd, with its exception masked.
	roundings = map[ir.Op]int64{ir.FNearest: 8, ir.FFloor: 9, ir.FCeil: 10, ir.FTrunc: 11}
	counts    = map[ir.Op]int{ir.Clz: 0x0fbd, ir.Ctz: 0x0fbc, ir.Popcount: 0x0fb8}
	// shifts have an extension for a constant count, and a prefix for a variable one.
	shifts = map[ir.Op]struct {
		extension register
		prefix    byte
	}{ir.Shl: {4, prefix66}, ir.ShrU: {5, prefixF2}, ir.Shr: {7, prefixF3}}
	conditions = map[ir.Op]condition{
		ir.Eq: equal, ir.Ne: notEqual, ir.Lt: less, ir.Le: lessOrEqual, ir.LtU: below, ir.LeU: belowOrEqual,
	}
	// mirrored gives the condition that holds with the operands swapped.
	mirrored = map[condition]condition{
		equal: equal, notEqual: notEqual, less: lessOrEqual ^ 1, lessOrEqual: less ^ 1, below: above, belowOrEqual: aboveOrEqual,
	}
)

// loaded returns the register that holds v, which is spare if v has none.
func (e *emitter) loaded(v *ir.Value, spare register) register {
	if o := e.of(v); o.kind == inRegister {
		return o.base
	}
	e.load(spare, e.of(v))
	return spare
}

func (e *emitter) instruction(i int, v *ir.Value) {
	switch v.Op {
	case ir.Call, ir.Math, ir.Move, ir.Host:
		e.call(i, v)
	case ir.Store8, ir.Store32, ir.Store64:
		e.store(v)
	case ir.FlipCase:
		e.flipCase(v)
	case ir.Bail:
		if v.Ends() {
			e.jump(e.bail(v.Imm))
		} else {
			e.jumpIf(e.compare(testOf(v.A)), e.bail(v.Imm))
		}
	case ir.Poll:
		if v.Imm == 0 {
			e.arithmetic(opCmp, at(memoryBase, ir.CancelAddr), constant(0))
			e.jumpIf(notEqual, e.bail(ir.Cancelled))
		}
	case ir.Return:
		for n, result := range v.Args {
			e.move(e.passed(n), e.of(result))
		}
		e.arithmetic(opAdd, rsp.operand(), constant(e.frame))
		e.put(0xc3)
	case ir.EndLoop:
	case ir.Bits, ir.FromBits:
		e.move(e.of(v), e.of(v.A))
	default:
		home, r := e.of(v), rax
		if v.Type == ir.Float {
			r = xmm0
		}
		if home.kind == inRegister {
			r = home.base
		}
		e.move(home, e.compute(v, r).operand())
	}
}

// compute leaves v in r if that is convenient, and returns the register that has it.
func (e *emitter) compute(v *ir.Value, r register) register {
	switch op := v.Op; {
	case op == ir.Load8:
		e.op32(0x0fb6, r, e.address(v))
	case op == ir.Load32:
		e.op32(opLoad, r, e.address(v))
	case op == ir.Load64:
		e.load(r, e.address(v))
	case op == ir.BytesEqual || op == ir.BytesIn:
		e.matchBytes(v, r)
	case op == ir.CountLess:
		e.countLess(v, r)
	case isScaledSum(v):
		e.op64(opLea, r, operand{kind: inMemory, base: e.loaded(v.A, rax), index: e.loaded(v.B.A, rdx), scale: byte(v.B.B.Imm & 63)})
	case op == ir.LowBits:
		e.vex(vexOp{0, 2, 1, 0xf5}, r, e.loaded(v.B, rdx), e.of(v.A)) // bzhi
	case op == ir.Select:
		return e.choose(v, r)
	case v.Type == ir.Float:
		e.computeFloat(v, r)
	case op.IsCompare():
		e.op8(0x0f90|int(e.compare(testOf(v))), 0, rax.operand())
		e.op32(0x0fb6, r, rax.operand())
	case op == ir.ToInt:
		e.vex(vexOp{prefixF2, 1, 1, 0x2c}, r, rax, e.of(v.A))
	case counts[op] != 0:
		e.count(op, r, e.of(v.A))
	case op == ir.Shl || op == ir.Shr || op == ir.ShrU:
		e.shift(v, r)
	case op >= ir.Div && op <= ir.RemU:
		return e.divide(v)
	default:
		if v.C != nil {
			return e.checkIfNeeded(v)
		}
		r = e.combine(v, r)
		if !op.IsPure() {
			e.jumpIf(overflowed, e.bail(v.Imm))
		}
	}
	return r
}

func (e *emitter) count(op ir.Op, r register, of operand) {
	e.put(0xf3)
	e.op64(counts[op], r, of)
}

// checkIfNeeded tests the condition of a checked operation only after an overflow.
// The result waits in rax until then, because its home may be the condition's.
func (e *emitter) checkIfNeeded(v *ir.Value) register {
	var aside, back label
	e.combine(v, rax)
	e.jumpIf(overflowed, &aside)
	e.place(&back)
	e.asides = append(e.asides, func() {
		e.place(&aside)
		e.load(rdx, rax.operand())
		e.jumpIf(e.compare(testOf(v.C)), e.bail(v.Imm))
		e.load(rax, rdx.operand())
		e.jump(&back)
	})
	return rax
}

// combine does addition, subtraction, multiplication and the bitwise operations.
func (e *emitter) combine(v *ir.Value, r register) register {
	x, y := e.of(v.A), e.of(v.B)
	if y.is(r) && !x.is(r) {
		if v.Op == ir.Sub || v.Op == ir.SubChecked {
			r = rax
		} else {
			x, y = y, x
		}
	}
	isProduct, movable := v.Op == ir.Mul || v.Op == ir.MulChecked, x.kind == inRegister && !x.is(r)
	switch {
	case v.Op == ir.Mul && x.kind == inRegister && isOneMoreThanAScale(y):
		e.op64(opLea, r, operand{kind: inMemory, base: x.base, index: x.base, scale: byte(bits.TrailingZeros64(uint64(y.offset - 1)))})
	case isProduct && y.isImmediate():
		e.op64(0x69, r, x)
		e.immediate(y.offset, 4)
	case isProduct:
		e.load(r, x)
		e.op64(opImul, r, y)
	case v.Op == ir.Add && movable && y.isImmediate():
		e.op64(opLea, r, at(x.base, y.offset))
	case v.Op == ir.Add && movable && y.kind == inRegister:
		e.op64(opLea, r, operand{kind: inMemory, base: x.base, index: y.base})
	case v.Op == ir.Sub && movable && y.isImmediate() && y.offset != math.MinInt32:
		e.op64(opLea, r, at(x.base, -y.offset))
	case v.Op == ir.And && y == constant(math.MaxUint32):
		e.op32(opLoad, r, x)
	default:
		e.load(r, x)
		e.arithmetic(arithmeticOps[v.Op], r.operand(), y)
	}
	return r
}

func (e *emitter) shift(v *ir.Value, r register) {
	if !v.B.IsConst() {
		e.vex(vexOp{shifts[v.Op].prefix, 2, 1, 0xf7}, r, e.loaded(v.B, rdx), e.of(v.A))
		return
	}
	e.load(r, e.of(v.A))
	e.op64(0xc1, shifts[v.Op].extension, r.operand())
	e.immediate(v.B.Imm&63, 1)
}

func (e *emitter) divide(v *ir.Value) register {
	x, y := e.of(v.A), e.of(v.B)
	switch {
	case v.Op == ir.Div || v.Op == ir.Rem:
		e.load(rax, x)
		e.put(0x48, 0x99) // cqo
		e.op64(0xf7, 7, y)
	case y.kind != inPool || y.offset < 2:
		e.load(rax, x)
		e.op32(opXor, rdx, rdx.operand())
		e.op64(0xf7, 6, y)
	default:
		// For x below 2**63, the high half of its product with ceil(2**(63+l) / y) is the quotient times 2**(l-1).
		l := bits.Len64(uint64(y.offset - 1))
		magic, _ := bits.Div64(1<<(l-1), uint64(y.offset-1), uint64(y.offset))
		e.load(rax, constant(int64(magic)))
		e.op64(0xf7, 4, x)
		e.op64(0xc1, shifts[ir.ShrU].extension, rdx.operand())
		e.immediate(int64(l-1), 1)
		if v.Op == ir.DivU {
			return rdx
		}
		e.op64(opImul, rdx, y)
		e.load(rax, x)
		e.op64(opSub, rax, rdx.operand())
		return rax
	}
	if v.Op == ir.Rem || v.Op == ir.RemU {
		return rdx
	}
	return rax
}

func (e *emitter) computeFloat(v *ir.Value, r register) {
	if v.Op == ir.ToFloat {
		e.load(r, constant(0)) // the conversion would otherwise wait for the register's last writer
		e.vex(vexOp{prefixF2, 1, 1, 0x2a}, r, r, e.of(v.A))
		return
	}
	x := e.loaded(v.A, xmm15)
	switch v.Op {
	case ir.FSqrt:
		e.vex(scalar(0x51), r, x, x.operand())
	case ir.FAbs:
		e.vex(packed(0x54), r, x, constant(math.MaxInt64))
	case ir.FNeg:
		e.vex(packed(0x57), r, x, constant(math.MinInt64))
	case ir.FNearest, ir.FFloor, ir.FCeil, ir.FTrunc:
		e.vex(vexOp{prefix66, 3, 0, 0x0b}, r, x, x.operand())
		e.immediate(roundings[v.Op], 1)
	default:
		e.vex(floatOps[v.Op], r, x, e.of(v.B))
	}
}

func (e *emitter) choose(v *ir.Value, r register) register {
	holds, yes, no := e.compare(testOf(v.A)), e.of(v.B), e.of(v.C)
	if yes.is(r) {
		holds, yes, no = holds^1, no, yes
	}
	e.load(r, no)
	if v.Type == ir.Int {
		e.op64(0x0f40|int(holds), r, yes)
		return r
	}
	var past label
	e.jumpIf(holds^1, &past)
	e.load(r, yes)
	e.place(&past)
	return r
}

// compare sets the flags, and returns the condition that means that the test holds.
func (e *emitter) compare(t test) condition {
	holds := e.setFlags(t)
	if t.negated {
		return holds ^ 1
	}
	return holds
}

func (e *emitter) setFlags(t test) condition {
	x, y, holds := e.of(t.a), e.of(t.b), conditions[t.op]
	switch t.op {
	case ir.FLt, ir.FLe:
		e.vex(packed(0x2e), e.loaded(t.b, xmm15), rax, x)
		if t.op == ir.FLt {
			return above
		}
		return aboveOrEqual
	case ir.FEq, ir.FNe:
		e.vex(scalar(0xc2), xmm15, e.loaded(t.a, xmm15), y)
		e.immediate(0, 1)
		e.load(rax, xmm15.operand())
		e.op32(opTest, rax, rax.operand())
		if t.op == ir.FEq {
			return notEqual
		}
		return equal
	case ir.And:
		if y.isImmediate() {
			e.op64(0xf7, 0, x)
			e.immediate(y.offset, 4)
		} else {
			e.op64(opTest, e.loaded(t.a, rax), y)
		}
		return notEqual
	}
	if x.kind == inPool {
		x, y, holds = y, x, mirrored[holds]
	}
	if x.kind == inPool || x.kind == inMemory && y.kind != inRegister && !y.isImmediate() {
		e.load(rax, x)
		x = rax.operand()
	}
	e.arithmetic(opCmp, x, y)
	return holds
}

// address may use rdx.
func (e *emitter) address(v *ir.Value) operand {
	index, scale, offset := addressParts(v)
	if index == nil {
		return at(memoryBase, offset)
	}
	return operand{kind: inMemory, base: memoryBase, index: e.loaded(index, rdx), scale: scale, offset: offset}
}

func (e *emitter) store(v *ir.Value) {
	switch to := e.address(v); v.Op {
	case ir.Store8:
		e.op8(opStore-1, e.loaded(v.B, rax), to)
	case ir.Store32:
		e.op32(opStore, e.loaded(v.B, rax), to)
	default:
		e.move(to, e.of(v.B))
	}
}

// isOneMoreThanAScale reports whether one LEA can multiply by the operand.
func isOneMoreThanAScale(y operand) bool {
	return y == constant(3) || y == constant(5) || y == constant(9)
}
