package postgres

import (
	"math"
	"math/bits"
	"slices"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const null = math.MaxUint32

// appendValue adds the size and the binary form of row i, as its [stagedType].
func appendValue(b []byte, v *plan.Vector, i int) []byte {
	if v.IsNull(i) {
		return wire.AppendUint32(b, null)
	}
	b = append(b, 0, 0, 0, 0)
	start := len(b)
	switch v.Type.Kind {
	case plan.Bool:
		b = append(b, v.Data[i])
	case plan.Int8:
		b = wire.AppendUint16(b, uint16(plan.Values[int8](v)[i]))
	case plan.Int16:
		b = wire.AppendUint16(b, plan.Values[uint16](v)[i])
	case plan.Int32, plan.Float32:
		b = wire.AppendUint32(b, plan.Values[uint32](v)[i])
	case plan.Int64, plan.Float64:
		b = wire.AppendUint64(b, plan.Values[uint64](v)[i])
	case plan.Date:
		b = wire.AppendUint32(b, uint32(sinceEpoch(plan.Values[int32](v)[i], epochDays, math.MaxInt32)))
	case plan.Timestamp, plan.TimestampTZ:
		b = wire.AppendUint64(b, uint64(sinceEpoch(plan.Values[int64](v)[i], epochMicros, math.MaxInt64)))
	case plan.Interval:
		span := plan.Values[plan.Span](v)[i]
		b = wire.AppendUint32(wire.AppendUint32(wire.AppendUint64(b, uint64(span.Micros)), uint32(span.Days)), uint32(span.Months))
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[i]
		b = appendArrayHeader(b, *v.Type.Elem, int(entry.Len))
		for j := range int(entry.Len) {
			b = appendValue(b, &v.Children[0], int(entry.Offset)+j)
		}
	default:
		if vectors.IsText(v.Type) {
			b = append(b, v.Strings[i]...)
		} else {
			b = appendNumeric(b, plan.Values[plan.Int128](v)[i], v.Type.Scale)
		}
	}
	wire.PutUint32(b[start-4:], uint32(len(b)-start))
	return b
}

func sinceEpoch[T int32 | int64](x, epoch, infinity T) T {
	switch {
	case x == infinity:
		return x
	case x == -infinity:
		return x - 1
	case x < -infinity+epoch:
		return -infinity // finite to the server, which refuses it as out of range
	}
	return x - epoch
}

func appendArrayHeader(b []byte, elem plan.Type, n int) []byte {
	for _, word := range [...]uint32{1, 1, wireTypes[stagedType(elem).Kind].oid, uint32(n), 1} {
		b = wire.AppendUint32(b, word)
	}
	return b
}

// appendNumeric spells a decimal in base 10,000, aligned at its point.
func appendNumeric(b []byte, x plan.Int128, scale int) []byte {
	const negative = 0x4000
	high, low, sign := uint64(x.High), x.Low, uint16(0)
	if x.High < 0 {
		var borrow uint64
		low, borrow = bits.Sub64(0, low, 0)
		high, sign = -high-borrow, negative
	}
	divide := func(by uint64) (rest uint64) {
		high, rest = high/by, high%by
		low, rest = bits.Div64(rest, low, by)
		return rest
	}
	digits := make([]uint16, 0, 12) // the lowest first
	if part := [...]uint64{1, 10, 100, 1000}[scale%4]; part > 1 {
		digits = append(digits, uint16(divide(part)*(10000/part)))
	}
	for high|low != 0 {
		digits = append(digits, uint16(divide(10000)))
	}
	for _, word := range [...]uint16{uint16(len(digits)), uint16(len(digits) - (scale+3)/4 - 1), sign, uint16(scale)} {
		b = wire.AppendUint16(b, word)
	}
	for _, digit := range slices.Backward(digits) {
		b = wire.AppendUint16(b, digit)
	}
	return b
}
