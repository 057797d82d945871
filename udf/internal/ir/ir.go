// Package ir is the typed intermediate form between Python and machine code.
//
// A function is a flat list of instructions in static single assignment form.
// There are two types: 64-bit integers, which also serve as booleans (0 or 1)
// and as offsets into the program's memory, and 64-bit floats. A jump goes
// forward to a [Mark], or back to the [Loop] that encloses it, and passes a
// value for each parameter of its label. No jump enters a loop from outside.
package ir

import "math"

// Type is the type of a value.
type Type uint8

// The types.
const (
	Int Type = iota
	Float
)

// Op is what an instruction does.
type Op uint8

// The operations. Those up to CountLess have no effect but their value.
const (
	Const Op = iota // Imm, or the float with those bits
	Param           // of a function or a label, or a result of a call
	Same            // A, with a narrower range
	Add             // Add, Sub and Mul wrap
	Sub
	Mul
	Div  // truncates; B is neither 0 nor, for the least A, -1
	Rem  // likewise
	DivU // A is not negative, and B is positive
	RemU
	And
	Or
	Xor
	Shl // shifts count from 0 to 63
	Shr
	ShrU
	Clz
	Ctz
	Popcount
	LowBits // the lowest B bits of A; B is from 0 to 255
	Eq
	Ne
	Lt
	Le
	LtU
	LeU
	FEq
	FNe
	FLt
	FLe
	FAdd
	FSub
	FMul
	FDiv
	FSqrt
	FAbs
	FNeg
	FFloor
	FCeil
	FTrunc
	FNearest
	ToFloat
	ToInt // truncates; A is in range
	Bits
	FromBits
	Select // B if A is not 0, else C
	Math   // the C library's function with index Imm of A, or of A and B
	Load8  // loads are from A+Imm, and extend with zeros
	Load32
	Load64
	// These have bit i set if the byte at A+i, for i below [Span], equals B, or is in
	// the [ByteSet] at the constant address B.
	BytesEqual
	BytesIn
	CountLess // how many of the [Counted] words from A on are less than B, as values of its type

	AddChecked // the checked operations bail out with reason Imm on overflow, unless C is there and 0
	SubChecked
	MulChecked
	Store8 // stores write B to A+Imm
	Store32
	Store64
	FlipCase // copies [Span] bytes from B to A, with the other case for the [Letters] at the constant address C
	Move     // copies C bytes from B to A; they may overlap
	Call     // calls Callee with Args, and defines Results
	Host     // calls the host's function Imm, which works on memory
	Mark     // places Label
	Loop     // places Label at the head of a loop
	EndLoop  // ends the innermost loop; control does not fall into it
	Jump     // to Label, with Args
	Branch   // to Label, with Args, if A is not 0
	Bail     // abandons the whole call with reason Imm, if A is not 0
	Return   // returns Args
	Poll     // lets the host cancel a long computation
)

// IsPure reports whether an instruction may be dropped when its value is unused.
func (op Op) IsPure() bool { return op <= CountLess }

// IsCompare reports whether the operation compares two values.
func (op Op) IsCompare() bool { return op >= Eq && op <= FLe }

// Value is an instruction, and the value that it defines.
type Value struct {
	Op      Op
	Type    Type
	A, B, C *Value
	Imm     int64
	// Lo and Hi bound an integer's value.
	Lo, Hi  int64
	Args    []*Value
	Results []*Value
	Label   *Label
	Callee  *Func
	// ID numbers the values of a function from 1, and Uses counts their
	// readers. [Program.Optimize] sets both.
	ID, Uses int
}

// IsConst reports whether the value is known at compile time.
func (v *Value) IsConst() bool { return v.Op == Const }

// Is reports whether the value is the constant integer n.
func (v *Value) Is(n int64) bool { return v.Op == Const && v.Type == Int && v.Imm == n }

// Float returns the value of a float constant.
func (v *Value) Float() float64 { return math.Float64frombits(uint64(v.Imm)) }

// Operands calls visit with the place of each value that the instruction reads.
func (v *Value) Operands(visit func(**Value)) {
	for _, p := range [...]**Value{&v.A, &v.B, &v.C} {
		if *p != nil {
			visit(p)
		}
	}
	for i := range v.Args {
		visit(&v.Args[i])
	}
}

// Ends reports whether control never goes on to the next instruction.
func (v *Value) Ends() bool {
	return v.Op == Jump || v.Op == Return || v.Op == Bail && v.A.IsConst()
}

// Label is a place that jumps go to.
type Label struct {
	Params []*Value
	jumps  []*Value
}

// Func is a function.
type Func struct {
	Params  []*Value
	Results []Type
	Code    []*Value
	// Rare is set if paths that call the function are seldom taken.
	Rare bool
	// Index is the function's position in its program, and Values is one more
	// than its highest [Value.ID].
	Index, Values int
}

// Program is a set of functions that share one memory. The host may call those
// that have no parameters and no results.
type Program struct {
	Funcs []*Func
}

// Addresses that a back end and its host share.
const (
	// ReasonAddr receives the reason of a [Bail].
	ReasonAddr = 8
	// CancelAddr is set by the host to make the next [Poll] bail out.
	CancelAddr = 16
	// Reserved is the first address that is free for the program.
	Reserved = 64
)

// Reasons for which a back end itself bails out.
const (
	Cancelled  = -1 // at a [Poll]
	OutOfStack = -2
)

// NewFunc adds an empty function to the program.
func (p *Program) NewFunc() *Func {
	f := &Func{Index: len(p.Funcs)}
	p.Funcs = append(p.Funcs, f)
	return f
}

// I returns an integer constant.
func I(n int64) *Value { return &Value{Op: Const, Imm: n, Lo: n, Hi: n} }

// F returns a float constant.
func F(x float64) *Value { return &Value{Op: Const, Type: Float, Imm: int64(math.Float64bits(x))} }

// Bool returns the constant 0 or 1.
func Bool(b bool) *Value {
	if b {
		return I(1)
	}
	return I(0)
}

// NewParam returns a parameter of which nothing is known.
func NewParam(t Type) *Value {
	return &Value{Op: Param, Type: t, Lo: math.MinInt64, Hi: math.MaxInt64}
}
