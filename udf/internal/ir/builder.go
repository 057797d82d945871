package ir

import "math"

// The front end makes every instruction through the builder, so what it knows is used at once.

// Builder appends instructions to a function. It folds constants, tracks the
// range of each integer, and drops code that cannot be reached.
type Builder struct {
	Func *Func
	// Dead is set while control cannot reach the end of the code.
	Dead bool
}

func (b *Builder) emit(v *Value) *Value {
	if !b.Dead {
		b.Func.Code = append(b.Func.Code, v)
		b.Dead = v.Ends()
	}
	return v
}

func (b *Builder) define(op Op, t Type, x, y *Value) *Value {
	v := &Value{Op: op, Type: t, A: x, B: y}
	v.Lo, v.Hi = bounds(op, x, y)
	if t == Int && v.Lo == v.Hi {
		return I(v.Lo)
	}
	return b.emit(v)
}

// Unary applies an operation with one operand.
func (b *Builder) Unary(op Op, x *Value) *Value {
	if v := foldUnary(op, x); v != nil {
		return v
	}
	if op >= FSqrt && op <= ToFloat || op == FromBits {
		return b.define(op, Float, x, nil)
	}
	return b.define(op, Int, x, nil)
}

// Binary applies an operation with two operands.
func (b *Builder) Binary(op Op, x, y *Value) *Value {
	if x.IsConst() && commutes(op) {
		x, y = y, x
	}
	if v := foldBinary(op, x, y); v != nil {
		return v
	}
	if op == LowBits && y.IsConst() {
		return b.Binary(And, x, I(1<<uint8(y.Imm)-1))
	}
	if y.IsConst() && y.Imm > 0 && y.Imm&(y.Imm-1) == 0 {
		shift := b.Unary(Ctz, y)
		switch op {
		case Mul:
			return b.Binary(Shl, x, shift)
		case DivU:
			return b.Binary(ShrU, x, shift)
		case RemU:
			return b.Binary(And, x, I(y.Imm-1))
		}
	}
	if op == FDiv && y.IsConst() {
		// The reciprocal of a power of two is exact.
		if fraction, exponent := math.Frexp(y.Float()); fraction == 0.5 && exponent > -1000 && exponent < 1000 {
			op, y = FMul, F(1/y.Float())
		}
	}
	if op >= FAdd && op <= FDiv {
		return b.define(op, Float, x, y)
	}
	return b.define(op, Int, x, y)
}

// Checked applies Add, Sub or Mul, and bails out if the result overflows.
func (b *Builder) Checked(op Op, x, y *Value, reason int64) *Value {
	if x.IsConst() && commutes(op) {
		x, y = y, x
	}
	lo, hi, fits := saturated(op, x, y)
	if fits {
		return b.Binary(op, x, y)
	}
	return b.emit(&Value{Op: op - Add + AddChecked, A: x, B: y, Imm: reason, Lo: lo, Hi: hi})
}

// Exact applies Add, Sub or Mul where the caller knows that it cannot overflow.
func (b *Builder) Exact(op Op, x, y *Value) *Value {
	lo, hi, _ := saturated(op, x, y)
	return b.Assume(b.Binary(op, x, y), lo, hi)
}

// Not negates a boolean.
func (b *Builder) Not(x *Value) *Value {
	switch x.Op {
	case Eq:
		return b.Binary(Ne, x.A, x.B)
	case Ne:
		return b.Binary(Eq, x.A, x.B)
	case Lt:
		return b.Binary(Le, x.B, x.A)
	case Le:
		return b.Binary(Lt, x.B, x.A)
	case LtU:
		return b.Binary(LeU, x.B, x.A)
	case LeU:
		return b.Binary(LtU, x.B, x.A)
	case FEq:
		return b.Binary(FNe, x.A, x.B)
	case FNe:
		return b.Binary(FEq, x.A, x.B)
	}
	return b.Binary(Eq, x, I(0))
}

// Assume returns x, which the caller knows to lie between lo and hi.
func (b *Builder) Assume(x *Value, lo, hi int64) *Value {
	lo, hi = max(lo, x.Lo), min(hi, x.Hi)
	if lo == x.Lo && hi == x.Hi || lo > hi {
		return x
	}
	if x.Op == Same {
		x = x.A
	}
	return b.emit(&Value{Op: Same, A: x, Lo: lo, Hi: hi})
}

// Select returns x if cond is not 0, and otherwise y.
func (b *Builder) Select(cond, x, y *Value) *Value {
	switch {
	case cond.Is(0):
		return y
	case cond.IsConst() || x == y:
		return x
	}
	return b.emit(&Value{Op: Select, Type: x.Type, A: cond, B: x, C: y, Lo: min(x.Lo, y.Lo), Hi: max(x.Hi, y.Hi)})
}

// Math calls the C library's function with that index; y is nil if it takes one argument.
func (b *Builder) Math(index int, x, y *Value) *Value {
	return b.emit(&Value{Op: Math, Type: Float, A: x, B: y, Imm: int64(index)})
}

// address moves a small constant addend into an access's offset.
func address(addr *Value, offset int64) (*Value, int64) {
	if addr.Op == Add && isSmallOffset(addr.B) && addr.A.Lo >= 0 {
		return addr.A, offset + addr.B.Imm
	}
	return addr, offset
}

func isSmallOffset(v *Value) bool { return v.IsConst() && v.Imm >= 0 && v.Imm < 1<<28 }

// Load reads memory.
func (b *Builder) Load(op Op, t Type, addr *Value, offset int64) *Value {
	v := &Value{Op: op, Type: t, Lo: math.MinInt64, Hi: math.MaxInt64}
	v.A, v.Imm = address(addr, offset)
	switch op {
	case Load8:
		v.Lo, v.Hi = 0, math.MaxUint8
	case Load32:
		v.Lo, v.Hi = 0, math.MaxUint32
	}
	return b.emit(v)
}

// Store writes memory.
func (b *Builder) Store(op Op, addr *Value, offset int64, x *Value) {
	addr, offset = address(addr, offset)
	b.emit(&Value{Op: op, A: addr, B: x, Imm: offset})
}

// FlipCase emits the operation of that name.
func (b *Builder) FlipCase(to, from *Value, letters int64) {
	b.emit(&Value{Op: FlipCase, A: to, B: from, C: I(letters)})
}

// Move copies n bytes.
func (b *Builder) Move(to, from, n *Value) { b.emit(&Value{Op: Move, A: to, B: from, C: n}) }

// Call calls a function whose result types are already set.
func (b *Builder) Call(f *Func, args []*Value) []*Value {
	v := &Value{Op: Call, Callee: f, Args: args}
	for _, t := range f.Results {
		v.Results = append(v.Results, NewParam(t))
	}
	return append([]*Value(nil), b.emit(v).Results...)
}

// Host calls one of the host's functions.
func (b *Builder) Host(index int) { b.emit(&Value{Op: Host, Imm: int64(index)}) }

// Branch goes to l if cond is not 0. It returns the jump, whose label and
// arguments the caller may still change, or nil if it is never taken.
func (b *Builder) Branch(cond *Value, l *Label) *Value {
	switch {
	case b.Dead || cond.Is(0):
		return nil
	case cond.IsConst():
		return b.emit(&Value{Op: Jump, Label: l})
	}
	return b.emit(&Value{Op: Branch, A: cond, Label: l})
}

// Jump goes to l with the given arguments.
func (b *Builder) Jump(l *Label, args ...*Value) {
	b.emit(&Value{Op: Jump, Label: l, Args: args})
}

// Mark places a label that earlier code jumps to. If it has parameters, control
// must not fall into it.
func (b *Builder) Mark(l *Label) {
	b.Dead = false
	b.emit(&Value{Op: Mark, Label: l})
}

// Loop starts a loop whose label's parameters are first given by args.
func (b *Builder) Loop(l *Label, args []*Value) { b.emit(&Value{Op: Loop, Label: l, Args: args}) }

// EndLoop ends the innermost loop.
func (b *Builder) EndLoop() { b.Func.Code = append(b.Func.Code, &Value{Op: EndLoop}) }

// Bail abandons the call if cond is not 0.
func (b *Builder) Bail(cond *Value, reason int64) {
	if !cond.Is(0) {
		b.emit(&Value{Op: Bail, A: cond, Imm: reason})
	}
}

// Return returns from the function.
func (b *Builder) Return(results ...*Value) { b.emit(&Value{Op: Return, Args: results}) }

// Poll lets the host cancel the call. A brief loop is one that ends within a
// pass over memory, so a back end may poll around it instead.
func (b *Builder) Poll(brief bool) { b.emit(&Value{Op: Poll, Imm: Bool(brief).Imm}) }
