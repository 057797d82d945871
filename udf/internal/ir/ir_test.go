package ir_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/ir/irtest"
)

func newFunc() (*ir.Program, *ir.Builder) {
	p := new(ir.Program)
	return p, &ir.Builder{Func: p.NewFunc()}
}

// around returns n as a constant, or as a parameter whose range holds it.
func around(r *rand.Rand, n int64) *ir.Value {
	if r.IntN(3) == 0 {
		return ir.I(n)
	}
	p := ir.NewParam(ir.Int)
	p.Lo, p.Hi = min(n, irtest.Int(r)), max(n, irtest.Int(r))
	return p
}

// The compiler drops checks that a range makes needless, so a wrong range is a wrong value.
func TestRangesAndFoldsHoldTheTrueValue(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, o := range irtest.Operations {
		for range testenv.Size(5000, 200_000) {
			x, y := irtest.Int(r), irtest.Int(r)
			if !o.Takes(x, y) {
				continue
			}
			_, b := newFunc()
			left, right := around(r, x), around(r, y)
			got, want := b.Binary(o.Op, left, right), o.Apply(x, y)
			foldedWrongly := got == left && want != x || got == right && want != y
			if want < got.Lo || want > got.Hi || foldedWrongly {
				t.Fatalf("%s of %d in [%d, %d] and %d in [%d, %d] is %d, but the builder gives [%d, %d]",
					o.Name, x, left.Lo, left.Hi, y, right.Lo, right.Hi, want, got.Lo, got.Hi)
			}
		}
	}
}

func TestACheckStaysWhereOverflowIsPossible(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for op, exact := range map[ir.Op]func(z, x, y *big.Int) *big.Int{ir.Add: (*big.Int).Add, ir.Sub: (*big.Int).Sub, ir.Mul: (*big.Int).Mul} {
		for range 5000 {
			x, y := irtest.Int(r), irtest.Int(r)
			_, b := newFunc()
			got, want := b.Checked(op, around(r, x), around(r, y), 1), exact(new(big.Int), big.NewInt(x), big.NewInt(y))
			if !want.IsInt64() && got.Op.IsPure() {
				t.Fatalf("operation %d on %d and %d overflows with no check", op, x, y)
			}
		}
	}
	_, b := newFunc()
	char := b.Load(ir.Load8, ir.Int, ir.I(ir.Reserved), 0)
	if square := b.Checked(ir.Mul, char, char, 1); square.Op != ir.Mul {
		t.Errorf("the square of a byte is operation %d", square.Op)
	}
}

func opsAfterOptimizing(p *ir.Program) (ops []ir.Op) {
	p.Optimize()
	for _, v := range p.Funcs[0].Code {
		ops = append(ops, v.Op)
	}
	return ops
}

func TestOptimizeKeepsOnlyEffectsAndWhatTheyRead(t *testing.T) {
	p, b := newFunc()
	cell := ir.I(ir.Reserved)
	x := b.Load(ir.Load64, ir.Int, cell, 0)
	b.Binary(ir.Sub, ir.I(7), x)
	b.Checked(ir.Add, x, x, 1)
	b.Store(ir.Store64, cell, 0, b.Binary(ir.Mul, x, x))
	b.Store(ir.Store64, cell, 8, b.Binary(ir.Mul, x, x))
	b.Return()
	b.Store(ir.Store64, cell, 0, x)
	want := []ir.Op{ir.Load64, ir.AddChecked, ir.Mul, ir.Store64, ir.Store64, ir.Return}
	if got := opsAfterOptimizing(p); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyHarmlessArmsLoseTheirBranch(t *testing.T) {
	for op, wantsBranch := range map[ir.Op]bool{ir.Xor: false, ir.Div: true} {
		p, b := newFunc()
		cell := ir.I(ir.Reserved)
		x := b.Load(ir.Load64, ir.Int, cell, 0)
		other, done := new(ir.Label), &ir.Label{Params: []*ir.Value{ir.NewParam(ir.Int)}}
		b.Branch(b.Binary(ir.Eq, x, ir.I(0)), other)
		b.Jump(done, b.Binary(op, ir.I(100), x))
		b.Mark(other)
		b.Jump(done, ir.I(5))
		b.Mark(done)
		b.Store(ir.Store64, cell, 0, done.Params[0])
		b.Return()
		if got := opsAfterOptimizing(p); slices.Contains(got, ir.Branch) != wantsBranch {
			t.Errorf("an arm with operation %d became %v", op, got)
		}
	}
}
