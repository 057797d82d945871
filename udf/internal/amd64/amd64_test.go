package amd64_test

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf/internal/amd64"
	"github.com/kodiakframe/kodiak/udf/internal/ir"
	"github.com/kodiakframe/kodiak/udf/internal/ir/irtest"
	"github.com/kodiakframe/kodiak/udf/internal/libm"
	"github.com/kodiakframe/kodiak/udf/internal/wasm"
)

const memorySize = 1 << 16

// trial is a program whose first function works on numbered cells of memory.
type trial struct {
	*ir.Builder
	program *ir.Program
}

func newTrial() trial {
	p := new(ir.Program)
	return trial{&ir.Builder{Func: p.NewFunc()}, p}
}

func cellAt(i int) int64               { return ir.Reserved + 8*int64(i) }
func (b trial) get(i int) *ir.Value    { return b.Load(ir.Load64, ir.Int, ir.I(cellAt(i)), 0) }
func (b trial) put(i int, v *ir.Value) { b.Store(ir.Store64, ir.I(cellAt(i)), 0, v) }

// check runs the trial on this back end and on its twin. The host's function bails out with its own index.
func (b trial) check(t *testing.T, cells, want []int64, wantReason int64) {
	t.Helper()
	b.Return()
	b.program.Optimize()
	for name, compile := range map[string]func(*ir.Program, int) (ir.Executable, error){"amd64": amd64.Compile, "wasm": wasm.Compile} {
		if name == "amd64" && !amd64.Available() {
			continue
		}
		got, reason, err := run(t, must(compile(b.program, memorySize)), cells)
		if err != nil || reason != wantReason || !slices.Equal(got[:len(want)], want) {
			t.Fatalf("%s: from %v\n got %v, reason %d (%v)\nwant %v, reason %d", name, cells, got[:len(want)], reason, err, want, wantReason)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func run(t *testing.T, code ir.Executable, cells []int64) (after []int64, reason int64, err error) {
	t.Helper()
	defer code.Close()
	memory := must(ir.NewMemory(memorySize))
	defer ir.FreeMemory(memory)
	must(binary.Encode(memory[ir.Reserved:], binary.LittleEndian, cells))
	m := must(code.Start(memory, func(index int) int64 { return int64(index) }))
	defer m.Close()
	reason, err = m.Run(0)
	after = make([]int64, 1000)
	must(binary.Decode(memory[ir.Reserved:], binary.LittleEndian, after))
	return after, reason, err
}

// Every value lives to the end, so most are spilled, and calls come between them.
func TestRandomArithmetic(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range testenv.Size(60, 2000) {
		b := newTrial()
		var values []*ir.Value
		var want []int64
		for i := range 8 {
			values, want = append(values, b.get(i)), append(want, irtest.Int(r))
		}
		cells := slices.Clone(want)
		operand := func() (*ir.Value, int64) {
			if n := irtest.Int(r); r.IntN(4) == 0 {
				return ir.I(n), n
			}
			i := r.IntN(len(values))
			return values[i], want[i]
		}
		for size := 10 + r.IntN(150); len(values) < size; {
			o := irtest.Operations[r.IntN(len(irtest.Operations))]
			left, x := operand()
			right, y := operand()
			if o.Takes(x, y) {
				values, want = append(values, b.Binary(o.Op, left, right)), append(want, o.Apply(x, y))
			}
			switch r.IntN(30) {
			case 0:
				b.Host(0)
			case 1:
				b.Move(ir.I(cellAt(900)), ir.I(cellAt(0)), ir.I(100))
			}
		}
		for i, v := range values {
			b.put(i, v)
		}
		b.check(t, cells, want, 0)
	}
}

// The loop's parameters change places, which needs a cycle of moves through registers and the stack.
func TestALoopRotatesItsVariables(t *testing.T) {
	for _, n := range []int{2, 5, 40} {
		const turns = 7
		b, head, done := newTrial(), new(ir.Label), new(ir.Label)
		cells, first := make([]int64, n), []*ir.Value{ir.I(0)}
		head.Params = []*ir.Value{ir.NewParam(ir.Int)}
		for i := range cells {
			cells[i], first, head.Params = int64(100+i), append(first, b.get(i)), append(head.Params, ir.NewParam(ir.Int))
		}
		turn, held := head.Params[0], slices.Clone(head.Params[1:])
		b.Loop(head, first)
		b.Branch(b.Binary(ir.Eq, turn, ir.I(turns)), done)
		b.Jump(head, slices.Concat([]*ir.Value{b.Binary(ir.Add, turn, ir.I(1))}, held[1:], held[:1])...)
		b.EndLoop()
		b.Mark(done)
		for i, v := range held {
			b.put(i, v)
		}
		b.check(t, cells, slices.Concat(cells[turns%n:], cells[:turns%n]), 0)
	}
}

func TestFloatsSurviveACallOfTheCLibrary(t *testing.T) {
	b := newTrial()
	var cells, want []int64
	var values []*ir.Value
	for i := range 24 {
		cells, want = append(cells, int64(i)), append(want, int64(math.Float64bits(float64(i)*8)))
		values = append(values, b.Unary(ir.ToFloat, b.get(i)))
	}
	eight := b.Math(libm.Index("pow"), values[2], values[3])
	for i, v := range values {
		b.put(i, b.Binary(ir.FMul, v, eight))
	}
	b.check(t, cells, want, 0)
}

func TestBailingOutEndsTheCall(t *testing.T) {
	for reason, fail := range map[int64]func(b trial){
		3: func(b trial) { b.Checked(ir.Mul, b.get(0), b.get(0), 3) },
		4: func(b trial) { b.Bail(b.Binary(ir.Lt, ir.I(0), b.get(0)), 4) },
		5: func(b trial) { b.Host(5) },
	} {
		b := newTrial()
		callee := trial{&ir.Builder{Func: b.program.NewFunc()}, b.program}
		fail(callee)
		callee.Return()
		b.put(1, ir.I(1))
		b.Call(callee.Func, nil)
		b.put(2, ir.I(1))
		b.check(t, []int64{1 << 32}, []int64{1 << 32, 1, 0}, reason)
	}
}

func TestEndlessRecursionBailsOut(t *testing.T) {
	if !amd64.Available() {
		t.Skip("skipped: needs an x86-64 processor with AVX2")
	}
	b := newTrial()
	b.Call(b.Func, nil)
	b.Return()
	b.program.Optimize()
	if _, reason, err := run(t, must(amd64.Compile(b.program, memorySize)), nil); reason != ir.OutOfStack || err != nil {
		t.Errorf("got reason %d (%v)", reason, err)
	}
}
