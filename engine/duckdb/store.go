package duckdb

import (
	"fmt"
	"unsafe"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// storer copies vectors into DuckDB's, whose type is their [logicalType].
type storer struct{ block []byte }

// store fills v from src. outer is the mask of the struct around src, if any:
// DuckDB expects the members of a NULL struct to be NULL too.
func (s *storer) store(v mapping.Vector, src *plan.Vector, outer []uint64) error {
	if src.Len == 0 {
		return nil
	}
	valid := storeValidity(v, src, outer)
	switch t := src.Type; {
	case t.Kind == plan.Null:
	case vectors.IsText(t):
		return s.storeStrings(v, src)
	case t.Kind == plan.Decimal:
		return storeDecimals(v, src)
	case t.Kind == plan.List:
		return s.storeLists(v, src)
	case t.Kind == plan.Struct:
		for i := range src.Children {
			if err := s.store(mapping.StructVectorGetChild(v, mapping.IdxT(i)), &src.Children[i], valid); err != nil {
				return err
			}
		}
	default:
		size := src.Len * t.Kind.Width()
		copy(cells[byte](v, size), src.Data[:size])
	}
	return nil
}

func storeValidity(v mapping.Vector, src *plan.Vector, outer []uint64) []uint64 {
	if len(src.Valid) == 0 && outer == nil && src.Type.Kind != plan.Null {
		return nil
	}
	mapping.VectorEnsureValidityWritable(v)
	words := unsafe.Slice((*uint64)(mapping.VectorGetValidity(v)), (src.Len+63)/64)
	copy(words, src.Valid)
	for i, word := range outer {
		words[i] &= word
	}
	if src.Type.Kind == plan.Null {
		clear(words)
	}
	return words
}

func narrowDecimals[To int16 | int32 | int64](v mapping.Vector, src *plan.Vector) {
	out := cells[To](v, src.Len)
	for i, x := range plan.Values[plan.Int128](src) {
		out[i] = To(x.Low)
	}
}

func storeDecimals(v mapping.Vector, src *plan.Vector) error {
	for i := range src.Len {
		if x := vectors.Unscaled(src, i); !src.IsNull(i) && !vectors.FitsDigits(x, src.Type.Precision) {
			return fmt.Errorf("the value %s does not fit in %s", x.ToString(int32(src.Type.Scale)), src.Type)
		}
	}
	switch decimalWidth(src.Type) {
	case 2:
		narrowDecimals[int16](v, src)
	case 4:
		narrowDecimals[int32](v, src)
	case 8:
		narrowDecimals[int64](v, src)
	default:
		copy(cells[plan.Int128](v, src.Len), plan.Values[plan.Int128](src))
	}
	return nil
}

func (s *storer) storeLists(v mapping.Vector, src *plan.Vector) error {
	elements := &src.Children[0]
	size := uint64(elements.Len)
	out := cells[plan.ListEntry](v, src.Len)
	for i, entry := range plan.Values[plan.ListEntry](src) {
		if src.IsNull(i) {
			entry = plan.ListEntry{}
		}
		if entry.Offset > size || entry.Len > size-entry.Offset {
			return fmt.Errorf("a list reaches past the %d elements of its vector", size)
		}
		out[i] = entry
	}
	if mapping.ListVectorReserve(v, mapping.IdxT(size)) == mapping.StateError ||
		mapping.ListVectorSetSize(v, mapping.IdxT(size)) == mapping.StateError {
		return fmt.Errorf("out of memory for %d list elements", size)
	}
	return s.store(mapping.ListVectorGetChild(v), elements, nil)
}

func cells[T any](v mapping.Vector, n int) []T {
	return unsafe.Slice((*T)(mapping.VectorGetData(v)), n)
}
