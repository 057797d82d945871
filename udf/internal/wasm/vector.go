package wasm

import "github.com/kodiakframe/kodiak/udf/internal/ir"

// The operations on many bytes or words at once, with 128-bit vectors.

const vectorSize = 16

// The instructions that follow opVector.
const (
	opVector       = 0xfd
	vectorLoad     = 0x00
	vectorStore    = 0x0b
	vectorSwizzle  = 0x0e
	vectorSplat    = 0x0f
	vectorEqual    = 0x23
	vectorNotEqual = 0x24
	vectorGreater  = 0x27
	vectorAnd      = 0x4e
	vectorAndNot   = 0x4f
	vectorXor      = 0x51
	vectorBitmask  = 0x64
	vectorShrU     = 0x6d
	vectorAdd      = 0x6e
)

func (e *encoder) loadVector(addr *ir.Value, offset int64) {
	e.address(addr)
	e.put(opVector)
	e.access(vectorLoad, offset)
}

// matchBytes pushes the bits of a BytesEqual or BytesIn for one vector.
func (e *encoder) matchBytes(v *ir.Value, offset int64) {
	if v.Op == ir.BytesEqual {
		e.loadVector(v.A, offset)
		e.address(v.B)
		e.put(opVector, vectorSplat, opVector, vectorEqual)
	} else {
		e.loadVector(v.B, ir.ByLowNibble)
		e.loadVector(v.A, offset)
		e.loadVector(v.B, ir.NibbleMask)
		e.put(opVector, vectorAnd, opVector, vectorSwizzle)
		e.loadVector(v.B, ir.ByHighNibble)
		e.loadVector(v.A, offset)
		e.put(opI32Const, 4, opVector, vectorShrU, opVector, vectorSwizzle, opVector, vectorAnd)
		e.put(opI32Const, 0, opVector, vectorSplat, opVector, vectorNotEqual)
	}
	e.put(opVector, vectorBitmask, opExtend)
}

// flipCase does a FlipCase for one vector.
func (e *encoder) flipCase(v *ir.Value, offset int64) {
	e.address(v.A)
	e.loadVector(v.B, offset)
	e.loadVector(v.C, ir.CaseBit)
	e.loadVector(v.B, offset)
	e.loadVector(v.C, ir.LetterShift)
	e.put(opVector, vectorAdd)
	e.loadVector(v.C, ir.LastLetter)
	e.put(opVector, vectorGreater, opVector, vectorAndNot, opVector, vectorXor, opVector)
	e.access(vectorStore, offset)
}

func (e *encoder) countLess(v *ir.Value) {
	load, less := opcodes[ir.Load64], ir.Lt
	if v.B.Type == ir.Float {
		load, less = opF64Load, ir.FLt
	}
	e.push(ir.I(0))
	for i := range int64(ir.Counted) {
		e.address(v.A)
		e.access(load, 8*i)
		e.apply(less, v.B)
		e.put(opExtend, opcodes[ir.Add])
	}
}
