package onnx

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// DataType is ONNX's code for the type of a tensor's elements.
type DataType int32

// The data types.
const (
	Undefined DataType = iota
	Float
	Uint8
	Int8
	Uint16
	Int16
	Int32
	Int64
	String
	Bool
	Float16
	Double
	Uint32
	Uint64
)

var dataTypes = map[DataType]struct {
	name string
	size int
	kind plan.Kind
}{
	Float: {"float32", 4, plan.Float32}, Double: {"float64", 8, plan.Float64}, Float16: {"float16", 2, plan.Null},
	Int8: {"int8", 1, plan.Int64}, Int16: {"int16", 2, plan.Int64}, Int32: {"int32", 4, plan.Int64}, Int64: {"int64", 8, plan.Int64},
	Uint8: {"uint8", 1, plan.Int64}, Uint16: {"uint16", 2, plan.Int64}, Uint32: {"uint32", 4, plan.Int64}, Uint64: {"uint64", 8, plan.Null},
	Bool: {"bool", 1, plan.Bool}, String: {"string", 0, plan.String},
}

// Kind returns the kind that holds the type's values, which is Int64 for every
// integer, or Null if there is none.
func (t DataType) Kind() plan.Kind { return dataTypes[t].kind }

// String returns the type's name.
func (t DataType) String() string {
	if known, ok := dataTypes[t]; ok {
		return known.name
	}
	return "data type " + strconv.Itoa(int(t))
}

// Tensor is a constant.
type Tensor struct {
	Name  string
	Type  DataType
	Shape []int64

	raw    []byte
	listed graph.Values
}

func decodeTensor(message []byte) *Tensor {
	t := &Tensor{}
	for f := range fields(message) {
		switch f.number {
		case tensorDims:
			t.Shape = f.appendInts(t.Shape)
		case tensorType:
			t.Type = DataType(f.int())
		case tensorName:
			t.Name = f.text()
		case tensorRaw:
			t.raw = f.bytes()
		case tensorFloats:
			t.listed.Floats = f.appendFloats(t.listed.Floats)
		case tensorDoubles:
			t.listed.Floats = f.appendDoubles(t.listed.Floats)
		case tensorInt32s, tensorInt64s, tensorUint64s:
			t.listed.Ints = f.appendInts(t.listed.Ints)
		case tensorStrings:
			t.listed.Strings = append(t.listed.Strings, f.text())
		}
	}
	count := t.count()
	if known, ok := dataTypes[t.Type]; ok && !t.holds(count, known.size) {
		damaged("tensor %.80q of shape %v does not hold its %d values", t.Name, t.Shape, count)
	}
	return t
}

func (t *Tensor) count() int {
	count := int64(1)
	for _, size := range t.Shape {
		if size < 0 || size > MaxSize || count*size > MaxSize || len(t.Shape) > maxRank {
			damaged("tensor %.80q has a negative size, or is over the limit of 2 GiB or %d dimensions", t.Name, maxRank)
		}
		count *= size
	}
	return int(count)
}

func (t *Tensor) holds(count, size int) bool {
	if len(t.raw) > 0 {
		return len(t.raw) == count*size
	}
	own := len(t.listed.Ints)
	switch t.Type {
	case Float, Double:
		own = len(t.listed.Floats)
	case String:
		own = len(t.listed.Strings)
	}
	return own == count && t.listed.Len() == count
}

// Values returns the tensor's elements in row-major order. The caller must not change them.
func (t *Tensor) Values() (graph.Values, error) {
	if t.Type.Kind() == plan.Null {
		return graph.Values{}, fmt.Errorf("a tensor of %s is %w", t.Type, ErrUnsupported)
	}
	if len(t.raw) == 0 {
		return t.listed, nil
	}
	le := binary.LittleEndian
	switch t.Type {
	case Float:
		return graph.Values{Floats: unpack(t, func(b []byte) float64 { return float64(math.Float32frombits(le.Uint32(b))) })}, nil
	case Double:
		return graph.Values{Floats: unpack(t, func(b []byte) float64 { return math.Float64frombits(le.Uint64(b)) })}, nil
	}
	return graph.Values{Ints: unpack(t, func(b []byte) int64 {
		var padded [8]byte
		copy(padded[:], b)
		n := int64(le.Uint64(padded[:]))
		if unused := 64 - 8*len(b); t.Type == Int8 || t.Type == Int16 || t.Type == Int32 {
			return n << unused >> unused
		}
		return n
	})}, nil
}

func unpack[T any](t *Tensor, decode func([]byte) T) []T {
	size := dataTypes[t.Type].size
	out := make([]T, len(t.raw)/size)
	for i := range out {
		out[i] = decode(t.raw[i*size:][:size])
	}
	return out
}
