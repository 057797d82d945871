// Package amd64 is the direct back end: it turns an [ir.Program] into x86-64 code.
//
// It exists for what WebAssembly cannot express: the overflow flag, the high
// half of a product, direct calls of the C library, and memory access with no
// bounds check. Package wasm is its portable twin, and tests run both.
package amd64

import (
	"encoding/binary"
	"math"
)

// General registers are numbered as the processor does, and xmm registers from 16.
type register int8

const (
	rax register = iota
	rcx
	rdx
	rbx
	rsp
	rbp
	rsi
	rdi
	r8
	r9
	r10
	r11
	r12
	r13
	r14
	r15
	xmm0
	xmm1
	xmm14     = xmm0 + 14
	xmm15     = xmm0 + 15
	registers = 32

	noRegister register = -1
	// memoryBase holds the address of the program's memory.
	memoryBase = r15
)

type operandKind uint8

const (
	inRegister operandKind = iota
	inMemory               // at base + index<<scale + offset
	inPool                 // the constant whose bits are offset
)

type operand struct {
	kind        operandKind
	base, index register
	scale       byte
	offset      int64
}

func (r register) operand() operand { return operand{base: r} }

func at(base register, offset int64) operand {
	return operand{kind: inMemory, base: base, index: noRegister, offset: offset}
}

func constant(bits int64) operand { return operand{kind: inPool, offset: bits} }

func (o operand) is(r register) bool { return o.kind == inRegister && o.base == r }

func (o operand) isImmediate() bool { return o.kind == inPool && o.offset == int64(int32(o.offset)) }

// condition is a condition code. Flipping its lowest bit negates it.
type condition byte

const (
	overflowed   condition = 0x0
	below        condition = 0x2
	aboveOrEqual condition = 0x3
	equal        condition = 0x4
	notEqual     condition = 0x5
	belowOrEqual condition = 0x6
	above        condition = 0x7
	less         condition = 0xc
	lessOrEqual  condition = 0xe
)

// Opcodes of "register op= operand". Shifted right by three, they select the form with an immediate.
const (
	opAdd = 0x03
	opOr  = 0x0b
	opAnd = 0x23
	opSub = 0x2b
	opXor = 0x33
	opCmp = 0x3b
)

const (
	opTest  = 0x85
	opStore = 0x89
	opLoad  = 0x8b
	opLea   = 0x8d
	opImul  = 0x0faf
)

type label struct{ at int }

// reference is a 32-bit distance, counted from the end of its instruction, to be filled in.
type reference struct {
	at, end int
	to      *label
}

type assembler struct {
	code       []byte
	references []reference
	pool       map[int64]*label
	pooled     []int64
}

func (a *assembler) put(bytes ...byte) { a.code = append(a.code, bytes...) }

func (a *assembler) put32(n int64) { a.code = binary.LittleEndian.AppendUint32(a.code, uint32(n)) }

func (a *assembler) place(l *label) { l.at = len(a.code) }

func (a *assembler) refer(l *label) {
	a.references = append(a.references, reference{len(a.code), len(a.code) + 4, l})
	a.put32(0)
}

// immediate ends an instruction with a number of the given size in bytes.
func (a *assembler) immediate(n int64, size int) {
	if last := len(a.references) - 1; last >= 0 && a.references[last].end == len(a.code) {
		a.references[last].end += size
	}
	a.code = binary.LittleEndian.AppendUint64(a.code, uint64(n))[:len(a.code)+size]
}

// extensions gives the REX bits R, X and B.
func extensions(r register, o operand) byte {
	bits := byte(r) & 8 >> 1
	if o.kind != inPool {
		bits |= byte(o.base) & 8 >> 3
	}
	if o.kind == inMemory && o.index != noRegister {
		bits |= byte(o.index) & 8 >> 2
	}
	return bits
}

func (a *assembler) modRM(r register, o operand) {
	field := byte(r) & 7 << 3
	switch o.kind {
	case inRegister:
		a.put(0xc0 | field | byte(o.base)&7)
	case inPool:
		if a.pool[o.offset] == nil {
			a.pool[o.offset], a.pooled = &label{}, append(a.pooled, o.offset)
		}
		a.put(field | 5)
		a.refer(a.pool[o.offset])
	default:
		mode, size := byte(0x80), 4
		if o.offset == 0 && o.base&7 != rbp {
			mode, size = 0, 0
		} else if o.offset == int64(int8(o.offset)) {
			mode, size = 0x40, 1
		}
		switch {
		case o.index != noRegister:
			a.put(mode|field|4, o.scale<<6|byte(o.index)&7<<3|byte(o.base)&7)
		case o.base&7 == rsp:
			a.put(mode|field|4, 0x24)
		default:
			a.put(mode | field | byte(o.base)&7)
		}
		a.immediate(o.offset, size)
	}
}

func (a *assembler) encode(rex byte, opcode int, r register, o operand) {
	if rex |= extensions(r, o); rex != 0 {
		a.put(0x40 | rex)
	}
	if opcode > 0xff {
		a.put(byte(opcode >> 8))
	}
	a.put(byte(opcode))
	a.modRM(r, o)
}

// op64, op32 and op8 write an instruction of that width. Where the opcode has an extension, r is that.
func (a *assembler) op64(opcode int, r register, o operand) { a.encode(8, opcode, r, o) }
func (a *assembler) op32(opcode int, r register, o operand) { a.encode(0, opcode, r, o) }
func (a *assembler) op8(opcode int, r register, o operand)  { a.encode(0x40, opcode, r, o) }

// vexOp is an opcode with its VEX prefix's fields.
type vexOp struct{ prefix, table, wide, opcode byte }

const (
	prefix66 = 1 + iota
	prefixF3
	prefixF2
	// wholeYMM joins a prefix to make the operands 32 bytes wide.
	wholeYMM = 4
)

func scalar(opcode byte) vexOp { return vexOp{prefixF2, 1, 0, opcode} }
func packed(opcode byte) vexOp { return vexOp{prefix66, 1, 0, opcode} }

var (
	movqToFloat = vexOp{prefix66, 1, 1, 0x6e}
	movqToInt   = vexOp{prefix66, 1, 1, 0x7e}
)

// vex writes "r = first op o". An instruction with no first operand takes rax for it.
func (a *assembler) vex(op vexOp, r, first register, o operand) {
	bits, last := ^extensions(r, o)&7, ^byte(first)&15<<3|op.prefix
	if bits&3 == 3 && op.table == 1 && op.wide == 0 {
		a.put(0xc5, bits&4<<5|last, op.opcode)
	} else {
		a.put(0xc4, bits<<5|op.table, op.wide<<7|last, op.opcode)
	}
	a.modRM(r, o)
}

// arithmetic is "to op= from", for an opcode such as [opAdd]. Only one of them is in memory.
func (a *assembler) arithmetic(opcode int, to, from operand) {
	switch {
	case from.isImmediate() && from.offset == int64(int8(from.offset)):
		a.op64(0x83, register(opcode>>3), to)
		a.immediate(from.offset, 1)
	case from.isImmediate():
		a.op64(0x81, register(opcode>>3), to)
		a.immediate(from.offset, 4)
	case to.kind == inRegister:
		a.op64(opcode, to.base, from)
	default:
		a.op64(opcode-2, from.base, to)
	}
}

// move copies 64 bits, and leaves the flags alone. It may use rax.
func (a *assembler) move(to, from operand) {
	switch {
	case to == from:
	case to.kind == inRegister:
		a.load(to.base, from)
	case from.isImmediate():
		a.op64(0xc7, 0, to)
		a.immediate(from.offset, 4)
	case from.kind != inRegister:
		a.load(rax, from)
		a.op64(opStore, rax, to)
	case from.base >= xmm0:
		a.vex(scalar(0x11), from.base, rax, to)
	default:
		a.op64(opStore, from.base, to)
	}
}

func (a *assembler) load(r register, from operand) {
	switch {
	case from.is(r):
	case r >= xmm0 && from == constant(0):
		a.vex(packed(0x57), r, r, r.operand())
	case r >= xmm0 && from.kind != inRegister:
		a.vex(scalar(0x10), r, rax, from)
	case r >= xmm0 && from.base >= xmm0:
		a.vex(packed(0x28), r, rax, from)
	case r >= xmm0:
		a.vex(movqToFloat, r, rax, from)
	case from.kind == inRegister && from.base >= xmm0:
		a.vex(movqToInt, from.base, rax, r.operand())
	case from.kind != inPool:
		a.op64(opLoad, r, from)
	case from.offset >= 0 && from.offset <= math.MaxUint32:
		a.op32(0xc7, 0, r.operand())
		a.immediate(from.offset, 4)
	default:
		a.put(0x48|byte(r)>>3, 0xb8|byte(r)&7)
		a.immediate(from.offset, 8)
	}
}

func (a *assembler) jump(l *label) {
	a.put(0xe9)
	a.refer(l)
}

func (a *assembler) jumpIf(c condition, l *label) {
	a.put(0x0f, 0x80|byte(c))
	a.refer(l)
}

// nops are instructions of each length up to 8 that do nothing.
var nops = [...]string{
	"", "\x90", "\x66\x90", "\x0f\x1f\x00", "\x0f\x1f\x40\x00", "\x0f\x1f\x44\x00\x00", "\x66\x0f\x1f\x44\x00\x00",
	"\x0f\x1f\x80\x00\x00\x00\x00", "\x0f\x1f\x84\x00\x00\x00\x00\x00",
}

func (a *assembler) align(n int) {
	for len(a.code)%n != 0 {
		a.code = append(a.code, nops[min(n-len(a.code)%n, 8)]...)
	}
}

// finish appends the constants and fills in the distances.
func (a *assembler) finish() []byte {
	a.align(64)
	for _, bits := range a.pooled {
		a.place(a.pool[bits])
		a.code = binary.LittleEndian.AppendUint64(a.code, uint64(bits))
	}
	a.put(make([]byte, 8)...) // packed instructions read 16 bytes
	for _, r := range a.references {
		binary.LittleEndian.PutUint32(a.code[r.at:], uint32(r.to.at-r.end))
	}
	return a.code
}
