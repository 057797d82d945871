package tier

import (
	"math"
	"math/big"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// MicrosPerDay is the length of an interval's day.
const MicrosPerDay = 24 * 60 * 60 * 1_000_000

// DecimalAt returns a row of a vector of decimals.
func DecimalAt(v *plan.Vector, row int) decimal.Decimal {
	n := plan.Values[plan.Int128](v)[row]
	unscaled := new(big.Int).Lsh(big.NewInt(n.High), 64)
	return decimal.NewFromBigInt(unscaled.Add(unscaled, new(big.Int).SetUint64(n.Low)), -int32(v.Type.Scale))
}

// SetDecimal sets a row of a vector of decimals, if its type holds d exactly.
func SetDecimal(v *plan.Vector, row int, d decimal.Decimal) bool {
	scaled := d.Shift(int32(v.Type.Scale))
	if !scaled.IsInteger() || scaled.Abs().Cmp(decimal.New(1, int32(v.Type.Precision))) >= 0 {
		return false
	}
	n := scaled.BigInt()
	low := new(big.Int).And(n, new(big.Int).SetUint64(math.MaxUint64))
	plan.Values[plan.Int128](v)[row] = plan.Int128{Low: low.Uint64(), High: n.Rsh(n, 64).Int64()}
	return true
}

// LongInterval is what [Micros] gives for an interval of over 290,000 years, forward or back.
const LongInterval = math.MaxInt64

// Micros returns the length of an interval, with 24-hour days and 30-day months, or [LongInterval].
func Micros(s plan.Span) int64 {
	days, fits := pylib.Mul(int64(s.Months)*30+int64(s.Days), MicrosPerDay)
	sum := days + s.Micros
	if !fits || (sum^days)&(sum^s.Micros) < 0 {
		return LongInterval
	}
	return sum
}

// SpanOf returns a timedelta as an interval of its days and the rest.
func SpanOf(micros int64) plan.Span {
	days, rest := pylib.DivMod(micros, MicrosPerDay)
	return plan.Span{Days: int32(days), Micros: rest}
}
