package wasm

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// WebAssembly has blocks in place of jumps: a forward jump leaves a block that ends at its
// label, and a jump back continues a loop.

const (
	opUnreachable = 0x00
	opBlock       = 0x02
	opLoop        = 0x03
	opIf          = 0x04
	opEnd         = 0x0b
	opBr          = 0x0c
	opBrIf        = 0x0d
	opReturn      = 0x0f
	opCall        = 0x10
	opSelect      = 0x1b
	opLocalGet    = 0x20
	opLocalSet    = 0x21
	opLocalTee    = 0x22
	opGlobalGet   = 0x23
	opGlobalSet   = 0x24
	opF64Load     = 0x2b
	opF64Store    = 0x39
	opI32Const    = 0x41
	opI64Const    = 0x42
	opF64Const    = 0x44
	opI32And      = 0x71
	opWrap        = 0xa7
	opExtend      = 0xad
	opPrefix      = 0xfc
	noResult      = 0x40
)

var opcodes = map[ir.Op]byte{
	ir.Add: 0x7c, ir.Sub: 0x7d, ir.Mul: 0x7e, ir.Div: 0x7f, ir.DivU: 0x80, ir.Rem: 0x81, ir.RemU: 0x82,
	ir.And: 0x83, ir.Or: 0x84, ir.Xor: 0x85, ir.Shl: 0x86, ir.Shr: 0x87, ir.ShrU: 0x88,
	ir.Clz: 0x79, ir.Ctz: 0x7a, ir.Popcount: 0x7b,
	ir.Eq: 0x51, ir.Ne: 0x52, ir.Lt: 0x53, ir.LtU: 0x54, ir.Le: 0x57, ir.LeU: 0x58,
	ir.FEq: 0x61, ir.FNe: 0x62, ir.FLt: 0x63, ir.FLe: 0x65,
	ir.FAbs: 0x99, ir.FNeg: 0x9a, ir.FCeil: 0x9b, ir.FFloor: 0x9c, ir.FTrunc: 0x9d, ir.FNearest: 0x9e,
	ir.FSqrt: 0x9f, ir.FAdd: 0xa0, ir.FSub: 0xa1, ir.FMul: 0xa2, ir.FDiv: 0xa3,
	ir.ToFloat: 0xb9, ir.Bits: 0xbd, ir.FromBits: 0xbf,
	ir.Load8: 0x31, ir.Load32: 0x35, ir.Load64: 0x29, ir.Store8: 0x3c, ir.Store32: 0x3e, ir.Store64: 0x37,
}

// encoder writes one function. Each value has the local numbered by its ID less one.
type encoder struct {
	buffer
	open    []*ir.Label // the enclosing blocks, innermost last; nil for an if
	scratch int
}

func encodeFunc(f *ir.Func) []byte {
	e := &encoder{scratch: f.Values - 1}
	types := make([]ir.Type, f.Values+1)
	for _, v := range f.Code {
		types[v.ID] = v.Type
		for _, r := range v.Results {
			types[r.ID] = r.Type
		}
		if v.Label != nil {
			for _, p := range v.Label.Params {
				types[p.ID] = p.Type
			}
		}
	}
	locals := types[1+len(f.Params):]
	e.unsigned(len(locals))
	for _, t := range locals {
		e.put(1, valueType(t))
	}
	e.openBlocks(f.Code)
	for i, v := range f.Code {
		e.instruction(v)
		if v.Op == ir.Loop {
			e.openBlocks(f.Code[i+1:])
		}
	}
	e.put(opUnreachable, opEnd)
	return e.buffer
}

// openBlocks starts a block for each label placed directly in the loop or the
// function whose body begins the code. Each ends at its label.
func (e *encoder) openBlocks(code []*ir.Value) {
	var labels []*ir.Label
	for i, depth := 0, 0; i < len(code) && depth >= 0; i++ {
		switch v := code[i]; {
		case v.Op == ir.Loop:
			depth++
		case v.Op == ir.EndLoop:
			depth--
		case v.Op == ir.Mark && depth == 0:
			labels = append(labels, v.Label)
		}
	}
	for _, l := range slices.Backward(labels) {
		e.begin(opBlock, l)
	}
}

func (e *encoder) begin(op byte, l *ir.Label) {
	e.put(op, noResult)
	e.open = append(e.open, l)
}

func (e *encoder) end() {
	e.put(opEnd)
	e.open = e.open[:len(e.open)-1]
}

func (e *encoder) indexed(op byte, index int) {
	e.put(op)
	e.unsigned(index)
}

func (e *encoder) push(values ...*ir.Value) {
	for _, v := range values {
		switch {
		case !v.IsConst():
			e.indexed(opLocalGet, v.ID-1)
		case v.Type == ir.Float:
			e.buffer = binary.LittleEndian.AppendUint64(append(e.buffer, opF64Const), uint64(v.Imm))
		default:
			e.put(opI64Const)
			e.signed(v.Imm)
		}
	}
}

func (e *encoder) pop(values ...*ir.Value) {
	for _, v := range slices.Backward(values) {
		e.indexed(opLocalSet, v.ID-1)
	}
}

// apply pushes the operands, then applies op to the top of the stack.
func (e *encoder) apply(op ir.Op, operands ...*ir.Value) {
	e.push(operands...)
	e.put(opcodes[op])
}

// test pushes a condition. A comparison is made anew so that wazero fuses it
// with the branch, and then drops the first.
func (e *encoder) test(v *ir.Value) {
	if v.Op.IsCompare() {
		e.apply(v.Op, v.A, v.B)
	} else {
		e.apply(ir.Ne, v, ir.I(0))
	}
}

func (e *encoder) address(v *ir.Value) {
	e.push(v)
	e.put(opWrap)
}

func (e *encoder) access(op byte, offset int64) {
	e.put(op, 0)
	e.unsigned(int(offset))
}

// bailIf traps if the condition on the stack holds. A nil reason is in the scratch local.
func (e *encoder) bailIf(reason *ir.Value) {
	e.put(opIf, noResult, opI32Const, 0)
	if reason == nil {
		e.indexed(opLocalGet, e.scratch)
	} else {
		e.push(reason)
	}
	e.access(opcodes[ir.Store64], ir.ReasonAddr)
	e.put(opUnreachable, opEnd)
}

func (e *encoder) jump(op byte, v *ir.Value) {
	e.push(v.Args...)
	e.pop(v.Label.Params...)
	e.indexed(op, len(e.open)-1-slices.Index(e.open, v.Label))
}

func (e *encoder) instruction(v *ir.Value) {
	switch v.Op {
	case ir.Store8, ir.Store32, ir.Store64:
		e.address(v.A)
		e.push(v.B)
		if v.B.Type == ir.Float {
			e.access(opF64Store, v.Imm)
		} else {
			e.access(opcodes[v.Op], v.Imm)
		}
	case ir.FlipCase:
		e.flipCase(v, 0)
		e.flipCase(v, vectorSize)
	case ir.Move:
		e.address(v.A)
		e.address(v.B)
		e.address(v.C)
		e.put(opPrefix, 10, 0, 0)
		e.put(opGlobalGet, 0) // a long copy counts as many turns
		e.apply(ir.ShrU, v.C, ir.I(6))
		e.put(opcodes[ir.Sub], opGlobalSet, 0)
	case ir.Call:
		e.push(v.Args...)
		e.indexed(opCall, imports+v.Callee.Index)
		e.pop(v.Results...)
	case ir.Host:
		e.push(ir.I(v.Imm))
		e.put(opCall, importHost)
		e.indexed(opLocalTee, e.scratch)
		e.apply(ir.Ne, ir.I(0))
		e.bailIf(nil)
	case ir.Mark:
		e.end()
	case ir.Loop:
		e.push(v.Args...)
		e.pop(v.Label.Params...)
		e.begin(opLoop, v.Label)
	case ir.EndLoop:
		e.end()
		e.put(opUnreachable)
	case ir.Jump:
		e.jump(opBr, v)
	case ir.Branch:
		e.test(v.A)
		if len(v.Args) == 0 {
			e.jump(opBrIf, v)
			return
		}
		e.begin(opIf, nil)
		e.jump(opBr, v)
		e.end()
	case ir.Bail:
		e.test(v.A)
		e.bailIf(ir.I(v.Imm))
	case ir.Return:
		e.push(v.Args...)
		e.put(opReturn)
	case ir.Poll:
		e.poll()
	case ir.AddChecked, ir.SubChecked, ir.MulChecked:
		e.checked(v)
	default:
		e.value(v)
		e.pop(v)
	}
}

func (e *encoder) poll() {
	e.put(opGlobalGet, 0)
	e.apply(ir.Sub, ir.I(1))
	e.put(opGlobalSet, 0, opGlobalGet, 0)
	e.apply(ir.Lt, ir.I(0))
	e.put(opIf, noResult, opCall, importYield)
	e.push(ir.I(turnsPerYield))
	e.put(opGlobalSet, 0, opI32Const, 0)
	e.access(opcodes[ir.Load32], ir.CancelAddr)
	e.apply(ir.Ne, ir.I(0))
	e.bailIf(ir.I(ir.Cancelled))
	e.put(opEnd)
}

func (e *encoder) value(v *ir.Value) {
	switch v.Op {
	case ir.Load8, ir.Load32, ir.Load64:
		e.address(v.A)
		if v.Type == ir.Float {
			e.access(opF64Load, v.Imm)
		} else {
			e.access(opcodes[v.Op], v.Imm)
		}
	case ir.LowBits:
		e.push(v.A)
		e.apply(ir.Shl, ir.I(1), v.B)
		e.apply(ir.Sub, ir.I(1))
		e.push(ir.I(-1))
		e.apply(ir.LtU, v.B, ir.I(64))
		e.put(opSelect, opcodes[ir.And])
	case ir.CountLess:
		e.countLess(v)
	case ir.BytesEqual, ir.BytesIn:
		e.matchBytes(v, 0)
		e.matchBytes(v, vectorSize)
		e.apply(ir.Shl, ir.I(vectorSize))
		e.apply(ir.Or)
	case ir.Select:
		e.push(v.B, v.C)
		e.test(v.A)
		e.put(opSelect)
	case ir.ToInt:
		e.push(v.A)
		e.put(opPrefix, 6)
	case ir.Math:
		second := v.B
		if second == nil {
			second = v.A
		}
		e.push(ir.I(v.Imm), v.A, second)
		e.put(opCall, importMath)
	default:
		v.Operands(func(p **ir.Value) { e.push(*p) })
		e.put(opcodes[v.Op])
		if v.Op.IsCompare() {
			e.put(opExtend)
		}
	}
}

// checked works without an overflow flag, which WebAssembly lacks.
func (e *encoder) checked(v *ir.Value) {
	x, y, op := v.A, v.B, v.Op-ir.AddChecked+ir.Add
	e.apply(op, x, y)
	e.pop(v)
	switch {
	case op == ir.Add && y.Lo >= 0:
		e.apply(ir.Lt, v, x)
	case op == ir.Sub && y.Lo >= 0:
		e.apply(ir.Lt, x, v)
	case op != ir.Mul:
		e.apply(ir.Xor, v, x)
		if op == ir.Add {
			e.apply(ir.Xor, v, y)
		} else {
			e.apply(ir.Xor, x, y)
		}
		e.apply(ir.And)
		e.apply(ir.Lt, ir.I(0))
	case y.IsConst() && y.Imm > 0:
		least, most := math.MinInt64/y.Imm, math.MaxInt64/y.Imm
		e.push(ir.I(most - least))
		e.apply(ir.Sub, x, ir.I(least))
		e.apply(ir.LtU)
	default:
		// The product of the floats is near the true one, and a wrapped one is far off.
		e.push(ir.F(1 << 62))
		e.apply(ir.ToFloat, x)
		e.apply(ir.ToFloat, y)
		e.apply(ir.FMul)
		e.apply(ir.ToFloat, v)
		e.apply(ir.FSub)
		e.apply(ir.FAbs)
		e.apply(ir.FLt)
	}
	if v.C != nil {
		e.test(v.C)
		e.put(opI32And)
	}
	e.bailIf(ir.I(v.Imm))
}
