package foreign

import (
	"fmt"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// row is a row that is to be scored.
type row struct {
	index int
	// shapes holds, by input, the row's own shape. It is nil if the model fixes them all.
	shapes [][]int64
}

// rowReader reads arguments on behalf of one goroutine.
type rowReader struct {
	*Job
	args      []plan.Vector
	positions []int
}

// leaves returns where row i of argument a has its values: -1 for each of a NULL list's.
func (r *rowReader) leaves(a, i int) []int {
	r.positions = r.positions[:0]
	if !r.args[a].IsNull(i) {
		r.positions = features.AppendLeaves(r.positions, &r.args[a], i)
		return r.positions
	}
	for range max(r.Slots[a].Width, 1) {
		r.positions = append(r.positions, -1)
	}
	return r.positions
}

// inspect checks row i, and reports whether it is to be scored. If not, its outputs are NULL.
func (r *rowReader) inspect(i int) (_ row, scored bool, err error) {
	out, scored := row{index: i}, true
	var unsayable error
	for a, slot := range r.Slots {
		in, values, positions := &r.Inputs[slot.Input], features.Leaves(&r.args[a]), r.leaves(a, i)
		if slot.Width > 0 && len(positions) != slot.Width {
			return out, false, slot.WrongLength(len(positions))
		}
		for k, at := range positions {
			switch column := slot.Column + k; {
			case at >= 0 && !values.IsNull(at), in.Ignored != nil && in.Ignored[column]:
			case in.Strict[column%len(in.Strict)] || slot.Width == 0 && at < 0:
				scored = false
			case !plan.Of(in.Type.Kind()).IsFloat():
				unsayable = fmt.Errorf("feature %q is NULL, which this runtime cannot pass to an input of %s", slot.Name, in.Type)
			}
		}
		if slot.Width == 0 && scored {
			if out.shapes == nil {
				out.shapes = make([][]int64, len(r.Inputs))
			}
			if out.shapes[slot.Input] = shapeOf(in.RowShape(), &r.args[a], i, len(positions)); out.shapes[slot.Input] == nil {
				return out, false, fmt.Errorf("a list in feature %q has %d values, which do not fit %s", slot.Name, len(positions), in.Input)
			}
		}
	}
	if !scored {
		return out, false, nil
	}
	return out, true, unsayable
}

// shapeOf fixes the open dimensions of shape for row i of a list, which has count
// values: one by division, and several by the list's nesting. It gives nil if none fits.
func shapeOf(shape []int64, v *plan.Vector, i, count int) []int64 {
	if _, depth := features.Leaf(v.Type); depth == len(shape) && count > 0 {
		for axis := range shape {
			entry := plan.Values[plan.ListEntry](v)[i]
			if v.IsNull(i) || entry.Len == 0 || shape[axis] >= 0 && shape[axis] != int64(entry.Len) {
				return nil
			}
			shape[axis], v, i = int64(entry.Len), &v.Children[0], int(entry.Offset)
		}
	}
	if open := slices.Index(shape, -1); open >= 0 {
		if shape[open] = 1; product(shape) > 0 {
			shape[open] = int64(count / product(shape))
		}
	}
	if count == 0 || slices.Contains(shape, -1) || product(shape) != count {
		return nil
	}
	return shape
}

func product(shape []int64) int {
	n := 1
	for _, d := range shape {
		n *= int(d)
	}
	return n
}

// shape returns the row's shape for input i. One that no feature fills follows the first that one does.
func (j *Job) shape(r row, i int) []int64 {
	switch {
	case j.Inputs[i].Width > 0:
		return j.Inputs[i].RowShape()
	case r.shapes != nil && r.shapes[i] != nil:
		return r.shapes[i]
	case j.Slots[0].Input != i:
		return j.shape(r, j.Slots[0].Input)
	}
	return nil
}

// tensors returns the inputs for a batch whose last row is its largest. What
// the other rows leave of their share is zero.
func (r *rowReader) tensors(batch []row) ([]Tensor, error) {
	rows := max(len(batch), r.Rows)
	tensors := make([]Tensor, len(r.Inputs))
	for i, in := range r.Inputs {
		shape := r.shape(batch[len(batch)-1], i)
		width := product(shape)
		if in.Batch >= 0 {
			shape = slices.Insert(slices.Clone(shape), in.Batch, int64(rows))
		}
		t := Tensor{Shape: shape, Values: zeros(in.Type.Kind(), rows*width)}
		for k := range rows {
			// A batch of a fixed size is filled up with its last row, which is known to be valid.
			if err := r.fill(&t.Values, k*width, width, i, batch[min(k, len(batch)-1)]); err != nil {
				return nil, err
			}
		}
		tensors[i] = t
	}
	return tensors, nil
}

func zeros(kind plan.Kind, n int) graph.Values {
	switch kind {
	case plan.Float32, plan.Float64:
		return graph.Values{Floats: make([]float64, n)}
	case plan.String:
		return graph.Values{Strings: make([]string, n)}
	}
	return graph.Values{Ints: make([]int64, n)}
}

// fill writes a row's values for input i into the room that starts at first.
func (r *rowReader) fill(dst *graph.Values, first, room, i int, from row) error {
	in, filled := &r.Inputs[i], false
	for a, slot := range r.Slots {
		if slot.Input != i {
			continue
		}
		filled = true
		values, positions := features.Leaves(&r.args[a]), r.leaves(a, from.index)
		if slot.Column+len(positions) > room {
			return fmt.Errorf("a list in feature %q is longer than the row's other lists", slot.Name)
		}
		for k, at := range positions {
			switch to := first + slot.Column + k; {
			case in.Ignored != nil && in.Ignored[slot.Column+k] && (at < 0 || values.IsNull(at)):
			case at < 0 || values.IsNull(at):
				dst.Floats[to] = math.NaN()
			case dst.Strings != nil:
				dst.Strings[to] = values.Strings[at]
			case in.Type == onnx.Float:
				dst.Floats[to] = float64(numberAt[float32](values, at))
			case dst.Floats != nil:
				dst.Floats[to] = numberAt[float64](values, at)
			default:
				dst.Ints[to] = numberAt[int64](values, at)
			}
		}
	}
	if value, _ := in.Default(); !filled {
		for k := range min(product(r.shape(from, i)), room) {
			if dst.Floats != nil {
				dst.Floats[first+k] = float64(value)
			} else if dst.Ints != nil {
				dst.Ints[first+k] = value
			}
		}
	}
	return nil
}
