package foreign

import (
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Tensor is an input or an output, with its values in row-major order.
type Tensor struct {
	Shape []int64
	graph.Values
}

// Lists returns the tensor as a list for each of so many rows.
func (t *Tensor) Lists(rows int) plan.Vector {
	kind := plan.String
	if t.Floats != nil {
		kind = plan.Float64
	} else if t.Ints != nil {
		kind = plan.Int64
	}
	v, width := plan.NewVector(plan.ListOf(plan.Of(kind)), rows), t.Len()/rows
	t.copyTo(&v.Children[0], v.Children[0].Grow(t.Len()), 0, t.Len())
	for i := range rows {
		plan.Values[plan.ListEntry](&v)[i] = plan.ListEntry{Offset: uint64(i * width), Len: uint64(width)}
	}
	return v
}

// TensorOf returns the matrix whose rows hold the values of each column in turn.
// The columns have no NULLs, and lists in one column have one length.
func TensorOf(columns []*plan.Vector, rows int) (t Tensor) {
	var positions []int
	for i := range rows {
		for _, c := range columns {
			positions = features.AppendLeaves(positions[:0], c, i)
			for _, at := range positions {
				switch v := features.Leaves(c); {
				case v.Type.Kind == plan.String:
					t.Strings = append(t.Strings, v.Strings[at])
				case v.Type.IsFloat():
					t.Floats = append(t.Floats, numberAt[float64](v, at))
				default:
					t.Ints = append(t.Ints, numberAt[int64](v, at))
				}
			}
		}
	}
	t.Shape = []int64{int64(rows), int64(t.Len() / rows)}
	return t
}

// copyTo copies count values of t, from one position on, into v from another.
func (t *Tensor) copyTo(v *plan.Vector, to, from, count int) {
	switch v.Type.Kind {
	case plan.Float32:
		dst := plan.Values[float32](v)[to:]
		for i, x := range t.Floats[from:][:count] {
			dst[i] = float32(x)
		}
	case plan.Float64:
		copy(plan.Values[float64](v)[to:], t.Floats[from:][:count])
	case plan.Int64:
		copy(plan.Values[int64](v)[to:], t.Ints[from:][:count])
	case plan.Bool:
		dst := plan.Values[bool](v)[to:]
		for i, x := range t.Ints[from:][:count] {
			dst[i] = x != 0
		}
	default:
		copy(v.Strings[to:], t.Strings[from:][:count])
	}
}

func numberAt[N float32 | float64 | int64](v *plan.Vector, i int) N {
	switch v.Type.Kind {
	case plan.Bool, plan.Int8:
		return N(plan.Values[int8](v)[i])
	case plan.Int16:
		return N(plan.Values[int16](v)[i])
	case plan.Int32:
		return N(plan.Values[int32](v)[i])
	case plan.Int64:
		return N(plan.Values[int64](v)[i])
	case plan.Float32:
		return N(plan.Values[float32](v)[i])
	}
	return N(plan.Values[float64](v)[i])
}
