package onnxruntime

import (
	"fmt"
	"math"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
)

// makers holds the types that can cross, with what makes ONNX Runtime's tensor of each.
var makers = map[onnx.DataType]func(foreign.Tensor) (ort.Value, error){
	onnx.Float:  func(t foreign.Tensor) (ort.Value, error) { return ort.NewTensor(t.Shape, convert[float32](t.Floats)) },
	onnx.Double: func(t foreign.Tensor) (ort.Value, error) { return ort.NewTensor(t.Shape, t.Floats) },
	onnx.Int8:   integers[int8], onnx.Int16: integers[int16], onnx.Int32: integers[int32], onnx.Int64: integers[int64],
	onnx.Uint8: integers[uint8], onnx.Uint16: integers[uint16], onnx.Uint32: integers[uint32], onnx.Uint64: integers[uint64],
	onnx.Bool: bools, onnx.String: texts,
}

func convert[To, From ort.FloatData | ort.IntData](from []From) []To {
	to := make([]To, len(from))
	for i, x := range from {
		to[i] = To(x)
	}
	return to
}

func integers[T ort.IntData](t foreign.Tensor) (ort.Value, error) {
	for _, x := range t.Ints {
		if int64(T(x)) != x || (T(x) < 0) != (x < 0) {
			return nil, fmt.Errorf("%d is out of range", x)
		}
	}
	return ort.NewTensor(t.Shape, convert[T](t.Ints))
}

func bools(t foreign.Tensor) (ort.Value, error) {
	data := make([]bool, len(t.Ints))
	for i, x := range t.Ints {
		data[i] = x != 0
	}
	return ort.NewTensor(t.Shape, data)
}

func texts(t foreign.Tensor) (ort.Value, error) {
	v, err := ort.NewStringTensor(t.Shape)
	if err != nil {
		return nil, err
	}
	if err := v.SetContents(t.Strings); err != nil {
		release(v)
		return nil, err
	}
	return v, nil
}

func tensorOf(value ort.Value) (t foreign.Tensor, err error) {
	t.Shape = value.GetShape()
	switch v := value.(type) {
	case *ort.Tensor[float32]:
		t.Floats = convert[float64](v.GetData())
	case *ort.Tensor[float64]:
		t.Floats = v.GetData()
	case *ort.Tensor[int8]:
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[int16]:
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[int32]:
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[int64]:
		t.Ints = v.GetData()
	case *ort.Tensor[uint8]:
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[uint16]:
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[uint32]:
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[uint64]:
		for _, x := range v.GetData() {
			if x > math.MaxInt64 {
				return t, fmt.Errorf("%d is out of range", x)
			}
		}
		t.Ints = convert[int64](v.GetData())
	case *ort.Tensor[bool]:
		t.Ints = make([]int64, len(v.GetData()))
		for i, x := range v.GetData() {
			if x {
				t.Ints[i] = 1
			}
		}
	case *ort.StringTensor:
		t.Strings, err = v.GetContents()
	}
	return t, err
}
