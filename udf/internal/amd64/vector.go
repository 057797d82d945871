package amd64

import "github.com/kodiakframe/kodiak/udf/internal/ir"

// The operations on many bytes or words at once, with AVX2.

func wide(table, opcode byte) vexOp { return vexOp{prefix66 | wholeYMM, table, 0, opcode} }

var (
	vmovdqu      = vexOp{prefixF3 | wholeYMM, 1, 0, 0x6f}
	vmovdquStore = vexOp{prefixF3 | wholeYMM, 1, 0, 0x7f}
	vpaddb       = wide(1, 0xfc)
	vpcmpgtb     = wide(1, 0x64)
	vpandn       = wide(1, 0xdf)
	vpand        = wide(1, 0xdb)
	vpxor        = wide(1, 0xef)
	vpcmpeqb     = wide(1, 0x74)
	vpmovmskb    = wide(1, 0xd7)
	vpshiftw     = wide(1, 0x71) // to the right with extension 2
	vpackssdw    = wide(1, 0x6b)
	vcmppd       = wide(1, 0xc2)
	vpcmpgtq     = wide(2, 0x37)
	vpbroadcastq = wide(2, 0x59)
	vpshufb      = wide(2, 0x00)
	vpbroadcastb = wide(2, 0x78)
)

const greaterThan = 0x1e // for vcmppd

// matchBytes does a BytesEqual or BytesIn.
func (e *emitter) matchBytes(v *ir.Value, r register) {
	if v.Op == ir.BytesEqual {
		e.broadcast(vpbroadcastb, v.B)
		e.vex(vpcmpeqb, xmm0, xmm0, e.address(v))
		e.vex(vpmovmskb, r, rax, xmm0.operand())
	} else {
		part := func(offset int64) operand { return at(memoryBase, v.B.Imm+offset) }
		e.vex(vmovdqu, xmm0, rax, e.address(v))
		e.vex(vmovdqu, xmm15, rax, part(ir.ByLowNibble))
		e.vex(vpshufb, xmm15, xmm15, xmm0.operand())
		e.vex(vpshiftw, 2, xmm0, xmm0.operand())
		e.immediate(4, 1)
		e.vex(vpand, xmm0, xmm0, part(ir.NibbleMask))
		e.vex(vmovdqu, xmm14, rax, part(ir.ByHighNibble))
		e.vex(vpshufb, xmm0, xmm14, xmm0.operand())
		e.vex(vpand, xmm0, xmm0, xmm15.operand())
		e.vex(vpxor, xmm15, xmm15, xmm15.operand())
		e.vex(vpcmpeqb, xmm0, xmm0, xmm15.operand())
		e.vex(vpmovmskb, r, rax, xmm0.operand())
		e.op32(0xf7, 2, r.operand()) // not
	}
	e.endVectors()
}

func (e *emitter) countLess(v *ir.Value, r register) {
	e.broadcast(vpbroadcastq, v.B)
	words := e.address(v)
	compareNext := func(to register) {
		if v.B.Type == ir.Float {
			e.vex(vcmppd, to, xmm0, words)
			e.immediate(greaterThan, 1)
		} else {
			e.vex(vpcmpgtq, to, xmm0, words)
		}
		words.offset += 32
	}
	// Packing leaves two bytes for each word.
	compareNext(xmm14)
	compareNext(xmm15)
	e.vex(vpackssdw, xmm14, xmm14, xmm15.operand())
	compareNext(xmm15)
	compareNext(xmm0)
	e.vex(vpackssdw, xmm15, xmm15, xmm0.operand())
	e.vex(vpackssdw, xmm0, xmm14, xmm15.operand())
	e.vex(vpmovmskb, r, rax, xmm0.operand())
	e.endVectors()
	e.count(ir.Popcount, r, r.operand())
	e.op64(0xd1, shifts[ir.ShrU].extension, r.operand())
}

func (e *emitter) flipCase(v *ir.Value) {
	part := func(offset int64) operand { return at(memoryBase, v.C.Imm+offset) }
	place := func(addr *ir.Value) operand {
		return operand{kind: inMemory, base: memoryBase, index: e.loaded(addr, rdx)}
	}
	e.vex(vmovdqu, xmm0, rax, place(v.B))
	e.vex(vpaddb, xmm15, xmm0, part(ir.LetterShift))
	e.vex(vpcmpgtb, xmm15, xmm15, part(ir.LastLetter))
	e.vex(vpandn, xmm15, xmm15, part(ir.CaseBit))
	e.vex(vpxor, xmm0, xmm0, xmm15.operand())
	e.vex(vmovdquStore, xmm0, rax, place(v.A))
	e.endVectors()
}

// broadcast fills xmm0's whole register with v.
func (e *emitter) broadcast(op vexOp, v *ir.Value) {
	e.load(xmm0, e.of(v))
	e.vex(op, xmm0, rax, xmm0.operand())
}

// endVectors is vzeroupper, without which some processors run C's code slowly.
func (e *emitter) endVectors() { e.put(0xc5, 0xf8, 0x77) }
