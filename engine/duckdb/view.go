package duckdb

import (
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// stringCell is DuckDB's string. Text of up to inlineSize bytes starts at prefix.
type stringCell struct {
	size   uint32
	prefix [4]byte
	text   uintptr
}

const inlineSize = 12

// viewer shows DuckDB's vectors of one layout as vectors of a wanted type.
type viewer struct {
	layout layout
	want   plan.Type
	same   bool
	raw    plan.Vector
}

func newViewer(l layout, want plan.Type) viewer {
	return viewer{layout: l, want: want, same: l.t.Equal(want)}
}

// view points out at n rows of v. out must be the same on every call.
func (w *viewer) view(out *plan.Vector, v vector, n int) error {
	if w.same {
		return w.layout.view(out, v, n)
	}
	if err := w.layout.view(&w.raw, v, n); err != nil {
		return err
	}
	return vectors.Convert(out, &w.raw, w.want)
}

// view borrows v's memory where the layouts agree, and reuses out's otherwise.
func (l *layout) view(out *plan.Vector, v vector, n int) error {
	out.Type, out.Len, out.Valid = l.t, n, validity(v, n)
	if len(out.Children) != len(l.children) {
		out.Children = make([]plan.Vector, len(l.children))
	}
	switch l.id {
	case mapping.TypeSQLNull:
		out.Valid = make([]uint64, (n+63)/64)
	case mapping.TypeVarchar, mapping.TypeBlob:
		viewStrings(out, v)
	case mapping.TypeUTinyInt:
		widen[uint8, int16](out, v)
	case mapping.TypeUSmallInt:
		widen[uint16, int32](out, v)
	case mapping.TypeUInteger:
		widen[uint32, int64](out, v)
	case mapping.TypeUBigInt:
		wide := own[plan.Int128](out)
		for i, x := range values[uint64](v, n) {
			wide[i] = plan.Int128{Low: x}
		}
	case mapping.TypeDecimal, mapping.TypeHugeInt:
		return l.viewDecimals(out, v)
	case mapping.TypeTimestampS:
		rescaleTimes(out, v, 1e6, 1)
	case mapping.TypeTimestampMS:
		rescaleTimes(out, v, 1e3, 1)
	case mapping.TypeTimestampNS, typeTimestampTZNS:
		rescaleTimes(out, v, 1, 1e3)
	case mapping.TypeList:
		out.Data = values[byte](v, n*plan.List.Width())
		return l.children[0].view(&out.Children[0], inspect(mapping.ListVectorGetChild(v.Vector)), int(mapping.ListVectorGetSize(v.Vector)))
	case mapping.TypeArray:
		for i, entries := 0, own[plan.ListEntry](out); i < n; i++ {
			entries[i] = plan.ListEntry{Offset: uint64(i * l.size), Len: uint64(l.size)}
		}
		return l.children[0].view(&out.Children[0], inspect(mapping.ArrayVectorGetChild(v.Vector)), n*l.size)
	case mapping.TypeStruct:
		for i := range l.children {
			if err := l.children[i].view(&out.Children[i], inspect(mapping.StructVectorGetChild(v.Vector, mapping.IdxT(i))), n); err != nil {
				return err
			}
		}
	default:
		out.Data = values[byte](v, n*l.t.Kind.Width())
	}
	return nil
}

func values[T any](v vector, n int) []T {
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(v.data), n)
}

// own gives out Go memory for its values.
func own[T any](out *plan.Vector) []T {
	size := out.Len * out.Type.Kind.Width()
	out.Data = slices.Grow(out.Data[:0], max(size, 16))[:size]
	return plan.Values[T](out)
}

// validity returns v's mask, or nil if no row is NULL: DuckDB often has a mask anyway.
func validity(v vector, n int) []uint64 {
	if v.mask == nil {
		return nil
	}
	words := unsafe.Slice((*uint64)(v.mask), (n+63)/64)
	for i, word := range words {
		if rest := n - 64*i; rest < 64 {
			word |= ^uint64(0) << rest
		}
		if word != ^uint64(0) {
			return words
		}
	}
	return nil
}

func viewStrings(out *plan.Vector, v vector) {
	out.Strings = slices.Grow(out.Strings[:0], out.Len)[:out.Len]
	all := values[stringCell](v, out.Len)
	for i := range all {
		if out.IsNull(i) {
			out.Strings[i] = ""
			continue
		}
		cell := &all[i]
		// Chosen without a branch, as lengths follow no pattern.
		isLong := uintptr((inlineSize - int(cell.size)) >> 63)
		text := uintptr(unsafe.Pointer(&cell.prefix))&^isLong | cell.text&isLong
		out.Strings[i] = unsafe.String(*(**byte)(unsafe.Pointer(&text)), cell.size)
	}
}

func widen[From uint8 | uint16 | uint32, To int16 | int32 | int64](out *plan.Vector, v vector) {
	wide := own[To](out)
	for i, x := range values[From](v, out.Len) {
		wide[i] = To(x)
	}
}

func widenDecimals[From int16 | int32 | int64](out *plan.Vector, v vector) {
	wide := own[plan.Int128](out)
	for i, x := range values[From](v, out.Len) {
		wide[i] = plan.Int128{Low: uint64(x), High: int64(x) >> 63}
	}
}

func (l *layout) viewDecimals(out *plan.Vector, v vector) error {
	switch decimalWidth(l.t) {
	case 2:
		widenDecimals[int16](out, v)
	case 4:
		widenDecimals[int32](out, v)
	case 8:
		widenDecimals[int64](out, v)
	default:
		out.Data = values[byte](v, out.Len*plan.Decimal.Width())
	}
	if l.id != mapping.TypeHugeInt {
		return nil
	}
	for i, x := range plan.Values[plan.Int128](out) {
		if x := decimal128.New(x.High, x.Low); !out.IsNull(i) && !vectors.FitsDigits(x, plan.MaxPrecision) {
			return fmt.Errorf("the value %s has more than %d digits; cast it to BIGNUM or VARCHAR", x.BigInt(), plan.MaxPrecision)
		}
	}
	return nil
}

// rescaleTimes brings timestamps to microseconds, rounding down. The infinities stay.
func rescaleTimes(out *plan.Vector, v vector, times, over int64) {
	micros := own[int64](out)
	for i, x := range values[int64](v, out.Len) {
		switch {
		case x == math.MaxInt64 || x == -math.MaxInt64:
			micros[i] = x
		case x%over < 0:
			micros[i] = x/over - 1
		default:
			micros[i] = x / over * times
		}
	}
}
