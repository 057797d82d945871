package amd64

import (
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/libm"
)

// A whole program: its entry points, and the frame of each function.

// The code runs on a stack of its own. To call the host it switches back to C's
// stack and returns, and is later resumed. These cells of memory serve that.
const (
	hostStackAddr  = 24
	ownStackAddr   = 32
	stackLimitAddr = 40
)

// What the entry points return. From exitHost on, it is the index of a host function.
const (
	exitDone = iota
	exitBailed
	exitHost
)

// preservedByC are the registers that a C function leaves as it found them.
var preservedByC = []register{rbx, rbp, r12, r13, r14, r15}

const (
	allRegisters = ^uint32(0)
	clobberedByC = allRegisters &^ (1<<rbx | 1<<rbp | 1<<r12 | 1<<r13 | 1<<r14)
)

// image is a whole program's code. Both entry points are C functions of
// (function, memory, top of the stack); resume uses only the memory.
type image struct {
	assembler
	enter, resume, bailed, paused label
	funcs                         []label
	// clobbers has the registers that each function may change, once it is known.
	clobbers map[*ir.Func]uint32
	bails    map[int64]*label
}

func generate(p *ir.Program) *image {
	im := &image{funcs: make([]label, len(p.Funcs)), clobbers: map[*ir.Func]uint32{}, bails: map[int64]*label{}}
	im.pool = map[int64]*label{}
	im.entryPoints()
	for _, f := range p.Funcs {
		im.function(f)
	}
	for _, reason := range slices.Sorted(maps.Keys(im.bails)) {
		im.place(im.bails[reason])
		im.move(at(memoryBase, ir.ReasonAddr), constant(reason))
		im.jump(&im.bailed)
	}
	im.finish()
	return im
}

func (im *image) entryPoints() {
	arrive := func(entry *label) {
		im.place(entry)
		im.put(0xf3, 0x0f, 0x1e, 0xfa) // endbr64
		for _, r := range preservedByC {
			im.op32(0xff, 6, r.operand()) // push
		}
		im.load(memoryBase, rsi.operand())
		im.move(at(memoryBase, hostStackAddr), rsp.operand())
	}
	var leave label
	arrive(&im.resume)
	im.load(rsp, at(memoryBase, ownStackAddr))
	im.op32(0xff, 4, at(rsp, -8)) // jump to where the call of the host would return

	arrive(&im.enter)
	im.load(rsp, rdx.operand())
	im.op32(0xff, 2, rdi.operand()) // call
	im.load(rax, constant(exitDone))
	im.jump(&leave)

	im.place(&im.bailed)
	im.load(rax, constant(exitBailed))
	im.place(&im.paused)
	im.move(at(memoryBase, ownStackAddr), rsp.operand())
	im.place(&leave)
	im.load(rsp, at(memoryBase, hostStackAddr))
	for _, r := range slices.Backward(preservedByC) {
		im.op32(0x8f, 0, r.operand()) // pop
	}
	im.put(0xc3)
}

func (im *image) bail(reason int64) *label {
	if im.bails[reason] == nil {
		im.bails[reason] = &label{}
	}
	return im.bails[reason]
}

// emitter writes one function. Its frame holds, from the bottom: the arguments
// and results of its calls, a place to save each register, and spilled values.
type emitter struct {
	*image
	*allocation
	f            *ir.Func
	saves, frame int64
	changed      uint32
	asides       []func() // write rare paths, after the function
}

// function writes f after its callees, so that it saves only what they change.
func (im *image) function(f *ir.Func) {
	if _, started := im.clobbers[f]; started {
		return
	}
	im.clobbers[f] = allRegisters
	e := &emitter{image: im, f: f}
	for _, v := range f.Code {
		if v.Op == ir.Call {
			im.function(v.Callee)
			e.saves = max(e.saves, 8*int64(max(len(v.Args), len(v.Results))))
		}
	}
	blocks := cutIntoBlocks(f)
	e.allocation = allocate(f, blocks, e.saves+8*registers)
	e.frame = (e.saves + 8*registers + 8*e.spills) | 8 // with the return address, a multiple of 16

	im.align(32)
	im.place(&im.funcs[f.Index])
	im.arithmetic(opSub, rsp.operand(), constant(e.frame))
	im.op64(opCmp, rsp, at(memoryBase, stackLimitAddr))
	im.jumpIf(below, im.bail(ir.OutOfStack))
	for i, p := range f.Params {
		if p.Uses > 0 {
			im.move(e.of(p), e.passed(i))
		}
	}
	isRare := func(b *block) bool { return b.rare && !blocks[0].rare }
	order := slices.DeleteFunc(slices.Clone(blocks), isRare)
	order = append(order, slices.DeleteFunc(slices.Clone(blocks), func(b *block) bool { return !isRare(b) })...)
	for i, b := range order {
		var following *block
		if i+1 < len(order) {
			following = order[i+1]
		}
		e.block(b, following)
	}
	for _, write := range e.asides {
		write()
	}
	im.clobbers[f] = e.used | e.changed
}

// passed is the place of the function's own argument or result.
func (e *emitter) passed(i int) operand { return at(rsp, e.frame+8+8*int64(i)) }

// around saves the live registers that a call changes, and restores them after it.
func (e *emitter) around(i int, changed uint32, call func()) {
	e.changed |= changed
	live := e.liveAcross(i, changed)
	for _, r := range live {
		e.move(at(rsp, e.saves+8*int64(r)), r.operand())
	}
	call()
	for _, r := range live {
		e.load(r, at(rsp, e.saves+8*int64(r)))
	}
}

func (e *emitter) call(i int, v *ir.Value) {
	switch v.Op {
	case ir.Call:
		for n, arg := range v.Args {
			e.move(at(rsp, 8*int64(n)), e.of(arg))
		}
		e.around(i, e.clobbers[v.Callee], func() {
			e.put(0xe8)
			e.refer(&e.funcs[v.Callee.Index])
		})
		for n, result := range v.Results {
			e.move(e.of(result), at(rsp, 8*int64(n)))
		}
	case ir.Math:
		e.around(i, clobberedByC, func() {
			if e.load(xmm0, e.of(v.A)); v.B != nil {
				e.load(xmm1, e.of(v.B))
			}
			e.op32(0xff, 2, constant(int64(libm.Address(int(v.Imm)))))
		})
		e.move(e.of(v), xmm0.operand())
	case ir.Move:
		e.around(i, clobberedByC, func() {
			e.load(rdx, e.of(v.C))
			e.load(rax, e.of(v.B))
			e.load(rdi, e.of(v.A))
			e.op64(opAdd, rdi, memoryBase.operand())
			e.op64(opLea, rsi, operand{kind: inMemory, base: memoryBase, index: rax})
			e.op32(0xff, 2, constant(int64(libm.MemmoveAddress())))
		})
	case ir.Host:
		e.around(i, allRegisters, func() {
			var back label
			e.put(0x48, opLea, 0x05) // rax = the address of back
			e.refer(&back)
			e.move(at(rsp, -8), rax.operand())
			e.load(rax, constant(exitHost+v.Imm))
			e.jump(&e.paused)
			e.place(&back)
		})
	}
}
