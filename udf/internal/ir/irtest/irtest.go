// Package irtest gives the meaning of the IR's operations in plain Go, for the
// tests of its folding and of its back ends.
package irtest

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/kodiakframe/kodiak/udf/internal/ir"
)

// Operation is an operation on two integers.
type Operation struct {
	Name  string
	Op    ir.Op
	Apply func(x, y int64) int64
	// Takes reports whether the operation is defined for the operands.
	Takes func(x, y int64) bool
}

func always(_, _ int64) bool    { return true }
func divisible(x, y int64) bool { return y != 0 && (x != math.MinInt64 || y != -1) }
func natural(x, y int64) bool   { return x >= 0 && y > 0 }
func shifts(_, y int64) bool    { return y >= 0 && y < 64 }

func bit(holds bool) int64 { return ir.Bool(holds).Imm }

// Operations lists every such operation that cannot bail out.
var Operations = []Operation{
	{"Add", ir.Add, func(x, y int64) int64 { return x + y }, always},
	{"Sub", ir.Sub, func(x, y int64) int64 { return x - y }, always},
	{"Mul", ir.Mul, func(x, y int64) int64 { return x * y }, always},
	{"Div", ir.Div, func(x, y int64) int64 { return x / y }, divisible},
	{"Rem", ir.Rem, func(x, y int64) int64 { return x % y }, divisible},
	{"DivU", ir.DivU, func(x, y int64) int64 { return x / y }, natural},
	{"RemU", ir.RemU, func(x, y int64) int64 { return x % y }, natural},
	{"And", ir.And, func(x, y int64) int64 { return x & y }, always},
	{"Or", ir.Or, func(x, y int64) int64 { return x | y }, always},
	{"Xor", ir.Xor, func(x, y int64) int64 { return x ^ y }, always},
	{"Shl", ir.Shl, func(x, y int64) int64 { return x << y }, shifts},
	{"Shr", ir.Shr, func(x, y int64) int64 { return x >> y }, shifts},
	{"ShrU", ir.ShrU, func(x, y int64) int64 { return int64(uint64(x) >> y) }, shifts},
	{"LowBits", ir.LowBits, func(x, y int64) int64 { return x & (1<<y - 1) }, func(_, y int64) bool { return y >= 0 && y < 256 }},
	{"Eq", ir.Eq, func(x, y int64) int64 { return bit(x == y) }, always},
	{"Ne", ir.Ne, func(x, y int64) int64 { return bit(x != y) }, always},
	{"Lt", ir.Lt, func(x, y int64) int64 { return bit(x < y) }, always},
	{"Le", ir.Le, func(x, y int64) int64 { return bit(x <= y) }, always},
	{"LtU", ir.LtU, func(x, y int64) int64 { return bit(uint64(x) < uint64(y)) }, always},
	{"LeU", ir.LeU, func(x, y int64) int64 { return bit(uint64(x) <= uint64(y)) }, always},
}

// Int returns a small number, one near a power of two, or any, of either sign.
func Int(r *rand.Rand) int64 {
	n := []int64{r.Int64N(10), r.Int64N(70), 1<<r.IntN(64) + r.Int64N(3) - 1, int64(bits.RotateLeft64(r.Uint64(), 1))}[r.IntN(4)]
	if r.IntN(3) == 0 {
		return -n
	}
	return n
}
