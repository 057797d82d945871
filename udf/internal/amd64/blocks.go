package amd64

import (
	"slices"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// The flat IR is cut into basic blocks, each with a guess at how often it runs. Rare blocks
// are written after the others, and count for less when registers are given out.

// block is a run of instructions that control enters only at the top.
type block struct {
	label
	first, end int // positions in the function's code
	params     []*ir.Value
	before     []*block
	// taken is where a final branch goes; next is where control goes otherwise. Each may be nil.
	taken, next *edge
	depth       int // of loops
	isLoop      bool
	rare        bool
	liveIn      int // the last value found to be live at its top
}

type edge struct {
	to   *block
	args []*ir.Value
}

func (b *block) edges() []*edge {
	return slices.DeleteFunc([]*edge{b.taken, b.next}, func(e *edge) bool { return e == nil })
}

// frequency guesses how often the block runs.
func (b *block) frequency() float64 {
	f := float64(int(1) << (3 * min(b.depth, 8)))
	if b.rare {
		return f / 64
	}
	return f
}

func cutIntoBlocks(f *ir.Func) []*block {
	labelled := map[*ir.Label]*block{}
	blockOf := func(l *ir.Label) *block {
		if labelled[l] == nil {
			labelled[l] = &block{params: l.Params}
		}
		return labelled[l]
	}
	current, depth := &block{params: f.Params}, 0
	blocks := []*block{current}
	start := func(b *block, at int) {
		b.first, b.end, b.depth, current, blocks = at, at, depth, b, append(blocks, b)
	}
	for i, v := range f.Code {
		switch v.Op {
		case ir.EndLoop:
			depth--
			continue
		case ir.Mark, ir.Loop:
			b := blockOf(v.Label)
			if b.isLoop = v.Op == ir.Loop; b.isLoop {
				depth++
			}
			if current != nil {
				current.next = &edge{b, v.Args}
			}
			start(b, i)
		}
		current.end = i + 1
		current.rare = current.rare || isRare(v)
		switch {
		case v.Op == ir.Branch:
			current.taken, current.next = &edge{blockOf(v.Label), v.Args}, &edge{to: &block{}}
			start(current.next.to, i+1)
		case v.Op == ir.Jump:
			current.next, current = &edge{blockOf(v.Label), v.Args}, nil
		case v.Ends():
			current = nil
		}
	}
	for _, b := range blocks {
		for _, e := range b.edges() {
			e.to.before = append(e.to.before, b)
		}
	}
	spreadRarity(blocks)
	return blocks
}

// spreadRarity marks the blocks that lead only to rare ones, or follow only from them.
func spreadRarity(blocks []*block) {
	for _, b := range slices.Backward(blocks) {
		edges := b.edges()
		b.rare = b.rare || len(edges) > 0 && !slices.ContainsFunc(edges, func(e *edge) bool { return !e.to.rare })
	}
	for _, b := range blocks[1:] {
		b.rare = b.rare || !slices.ContainsFunc(b.before, func(p *block) bool { return !p.rare && p.first <= b.first && p != b })
	}
}

// test is a comparison that is made where its outcome is needed. And stands for "a & b is not 0".
type test struct {
	op      ir.Op
	a, b    *ir.Value
	negated bool
}

func testOf(v *ir.Value) test {
	switch {
	case v.Op == ir.And && (v.Uses == 1 || v.B.IsConst()):
		return test{op: ir.And, a: v.A, b: v.B}
	case !v.Op.IsCompare():
		return test{op: ir.Ne, a: v, b: ir.I(0)}
	case (v.Op == ir.Eq || v.Op == ir.Ne) && v.B.Is(0):
		t := testOf(v.A)
		t.negated = t.negated != (v.Op == ir.Eq)
		return t
	}
	return test{op: v.Op, a: v.A, b: v.B}
}

// isScaled reports whether an address can do v's shift.
func isScaled(v *ir.Value) bool { return v.Op == ir.Shl && v.B.IsConst() && v.B.Imm&63 <= 3 }

func isScaledSum(v *ir.Value) bool { return v.Op == ir.Add && isScaled(v.B) }

// addressParts splits the address of an access into index<<scale + offset. The index is nil for a constant.
func addressParts(v *ir.Value) (index *ir.Value, scale byte, offset int64) {
	index, offset = v.A, v.Imm
	fits := func(n int64) bool { return n == int64(int32(n)) && n+offset == int64(int32(n+offset)) }
	if index.IsConst() && fits(index.Imm) {
		return nil, 0, offset + index.Imm
	}
	for index.Op == ir.Add && index.B.IsConst() && fits(index.B.Imm) {
		index, offset = index.A, offset+index.B.Imm
	}
	if isScaled(index) {
		index, scale = index.A, byte(index.B.Imm&63)
	}
	return index, scale, offset
}

// reads lists what an instruction's code reads, other than the arguments of an edge.
func reads(v *ir.Value) (values []*ir.Value) {
	switch {
	case v.Op == ir.Branch || v.Op == ir.Bail || v.Op == ir.Select:
		t := testOf(v.A)
		values = []*ir.Value{t.a, t.b, v.B, v.C}
	case v.Op.IsCompare():
		t := testOf(v)
		values = []*ir.Value{t.a, t.b}
	case v.Op >= ir.AddChecked && v.Op <= ir.MulChecked && v.C != nil:
		t := testOf(v.C)
		values = []*ir.Value{v.A, v.B, t.a, t.b}
	case v.Op >= ir.Load8 && v.Op <= ir.CountLess || v.Op >= ir.Store8 && v.Op <= ir.Store64:
		index, _, _ := addressParts(v)
		values = []*ir.Value{index, v.B}
	case isScaledSum(v):
		values = []*ir.Value{v.A, v.B.A}
	case v.Label == nil:
		values = append([]*ir.Value{v.A, v.B, v.C}, v.Args...)
	}
	return slices.DeleteFunc(values, func(v *ir.Value) bool { return v == nil || v.IsConst() })
}

// isRare reports whether the paths through an instruction are seldom taken.
func isRare(v *ir.Value) bool {
	switch v.Op {
	case ir.Call:
		return v.Callee.Rare
	case ir.Bail:
		return v.Ends()
	}
	return v.Op == ir.Host
}
