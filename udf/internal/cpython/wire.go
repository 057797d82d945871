package cpython

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"unsafe"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// A message is its length and then parts, each its length and then bytes.
// Numbers have 64 bits, in the machine's order.
//
// A request's parts are the function's key with the count of rows; its spec,
// or nothing if the worker has it; and the columns. A reply's are a failure as
// JSON, or nothing and then a column.
//
// A column is a byte a row that marks NULL, or nothing if none is, and then:
// fixed-width values; or lengths and bytes for text, bytes and decimals; or
// lengths and the column of a list's elements; or the columns of a struct. In
// a request, text without lengths has a NUL after each value, which Python
// splits much faster.

var order = binary.NativeEndian

type message []byte

func (m *message) part(fill func()) {
	start := len(*m)
	m.number(0)
	fill()
	order.PutUint64((*m)[start:], uint64(len(*m)-start-8))
}

func (m *message) number(n int64) { *m = order.AppendUint64(*m, uint64(n)) }

func (m *message) text(s string) { *m = append(*m, s...) }

// column adds the given rows of v.
func (m *message) column(v *plan.Vector, rows []int) {
	each := func(f func(row int)) {
		m.part(func() {
			for _, row := range rows {
				f(row)
			}
		})
	}
	if len(v.Valid) > 0 && slices.ContainsFunc(rows, v.IsNull) {
		each(func(row int) { *m = append(*m, byte(^v.Valid[row>>6]>>(row&63)&1)) })
	} else {
		m.number(0)
	}
	switch kind := v.Type.Kind; kind {
	case plan.String, plan.Bytes:
		terminator := "\x00"
		if slices.ContainsFunc(rows, func(row int) bool { return strings.Contains(v.Strings[row], terminator) }) {
			terminator = ""
			each(func(row int) { m.number(int64(len(v.Strings[row]))) })
		} else {
			m.number(0)
		}
		each(func(row int) { m.text(v.Strings[row]); m.text(terminator) })
	case plan.Decimal:
		m.number(0)
		each(func(row int) { m.text(tier.DecimalAt(v, row).StringFixed(int32(v.Type.Scale)) + "\x00") })
	case plan.Interval:
		each(func(row int) { m.number(tier.Micros(plan.Values[plan.Span](v)[row])) })
	case plan.List:
		var elements []int
		each(func(row int) {
			var entry plan.ListEntry
			if !v.IsNull(row) {
				entry = plan.Values[plan.ListEntry](v)[row]
			}
			m.number(int64(entry.Len))
			for i := range entry.Len {
				elements = append(elements, int(entry.Offset+i))
			}
		})
		m.column(&v.Children[0], elements)
	case plan.Struct:
		for i := range v.Children {
			m.column(&v.Children[i], rows)
		}
	default:
		each(func(row int) { *m = append(*m, v.Data[row*kind.Width():][:kind.Width()]...) })
	}
}

var errGarbled = errors.New("the reply of its Python worker is garbled")

// reply reads parts. Once it meets one that does not fit, it is garbled for good.
type reply struct {
	rest    []byte
	garbled bool
}

func (r *reply) part() []byte {
	if len(r.rest) < 8 || order.Uint64(r.rest) > uint64(len(r.rest)-8) {
		r.garbled = true
		return nil
	}
	end := 8 + order.Uint64(r.rest)
	part := r.rest[8:end]
	r.rest = r.rest[end:]
	return part
}

// numbers calls f with each of the n numbers in the next part.
func (r *reply) numbers(n int, f func(row int, number uint64)) {
	part := r.part()
	r.garbled = r.garbled || len(part) != 8*n
	for row := 0; row < n && !r.garbled; row++ {
		f(row, order.Uint64(part[8*row:]))
	}
}

// column fills v, whose strings then point into the reply.
func (r *reply) column(v *plan.Vector) {
	nulls := r.part()
	for row, null := range nulls[:min(len(nulls), v.Len)] {
		if null != 0 {
			v.SetNull(row)
		}
	}
	switch v.Type.Kind {
	case plan.String, plan.Bytes:
		r.texts(v.Len, func(row int, s string) { v.Strings[row] = s })
	case plan.Decimal:
		r.texts(v.Len, func(row int, s string) {
			d, err := decimal.NewFromString(s)
			r.garbled = err != nil || !tier.SetDecimal(v, row, d)
		})
	case plan.Interval:
		r.numbers(v.Len, func(row int, n uint64) { plan.Values[plan.Span](v)[row] = tier.SpanOf(int64(n)) })
	case plan.List:
		r.numbers(v.Len, func(row int, n uint64) {
			if r.garbled = n > uint64(len(r.rest)); !r.garbled {
				plan.Values[plan.ListEntry](v)[row] = plan.ListEntry{Offset: uint64(v.Children[0].Grow(int(n))), Len: n}
			}
		})
		r.column(&v.Children[0])
	case plan.Struct:
		for i := range v.Children {
			r.column(&v.Children[i])
		}
	default:
		data := r.part()
		r.garbled = r.garbled || len(data) != v.Len*v.Type.Kind.Width()
		copy(v.Data, data)
	}
}

func (r *reply) texts(n int, f func(row int, s string)) {
	lengths := *r
	r.part()
	part := r.part()
	data := unsafe.String(unsafe.SliceData(part), len(part))
	lengths.numbers(n, func(row int, length uint64) {
		if r.garbled = r.garbled || length > uint64(len(data)); !r.garbled {
			f(row, data[:length])
			data = data[length:]
		}
	})
	r.garbled = r.garbled || lengths.garbled
}
