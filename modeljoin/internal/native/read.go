package native

import (
	"math"
	"math/bits"

	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// read copies a feature's rows, from first on, into the tile.
func (p *Program) read(t *tile, f features.Slot, v *plan.Vector, first int) error {
	if v.Type.Kind == plan.List {
		return p.readList(t, f, v, first)
	}
	if dst := p.reads[f.Input]; dst != nil {
		p.readColumn(t, dst, f.Column, v, span{first: first})
		// Past the vector's end too: a table in memory usually goes on there.
		if width := v.Type.Kind.Width(); width > 0 {
			t.ahead.AddFollowing(v.Data[:(first+t.count)*width], p.rows*width)
		}
	}
	if len(v.Valid) == 0 {
		return nil
	}
	// A tile starts on a whole word of the mask.
	for row := 0; row < t.count; row += 64 {
		for nulls := ^v.Valid[(first+row)/64]; nulls != 0; nulls &= nulls - 1 {
			if i := row + bits.TrailingZeros64(nulls); i < t.count {
				p.markNull(t, f.Input, f.Column, i)
			}
		}
	}
	return nil
}

func (p *Program) markNull(t *tile, input, j, row int) {
	if p.graph.Inputs[input].Strict[j] {
		t.void[row], t.anyVoid = true, true
	}
	if v := p.missing[input]; v != nil {
		column[int64](t, v, j)[row] = 1
	}
	if v := p.reads[input]; v != nil {
		switch v.store {
		case float32Store:
			column[float32](t, v, j)[row] = float32(math.NaN())
		case float64Store:
			column[float64](t, v, j)[row] = math.NaN()
		case intStore:
			column[int64](t, v, j)[row] = 0
		default:
			column[string](t, v, j)[row] = ""
		}
	}
}

// readList finds where each row's values are, and then reads them column by column.
func (p *Program) readList(t *tile, f features.Slot, v *plan.Vector, first int) error {
	t.positions = t.positions[:0]
	for row := range t.count {
		if v.IsNull(first + row) {
			for range f.Width {
				t.positions = append(t.positions, -1)
			}
			continue
		}
		t.positions = features.AppendLeaves(t.positions, v, first+row)
		if got := len(t.positions) - row*f.Width; got != f.Width {
			return f.WrongLength(got)
		}
	}
	v = features.Leaves(v)
	for j := range f.Width {
		if dst := p.reads[f.Input]; dst != nil {
			p.readColumn(t, dst, f.Column+j, v, span{positions: t.positions[j:], stride: f.Width})
		}
		for row := range t.count {
			if at := t.positions[row*f.Width+j]; at < 0 || v.IsNull(at) {
				p.markNull(t, f.Input, f.Column+j, row)
			}
		}
	}
	return nil
}

// span says where in a vector a tile's rows are: row i is at first+i or, if
// there are positions, at positions[i*stride], which is -1 for nowhere.
type span struct {
	first     int
	positions []int
	stride    int
}

func (p *Program) readColumn(t *tile, dst *value, j int, v *plan.Vector, at span) {
	switch dst.store {
	case float32Store:
		readFloats(p.set, column[float32](t, dst, j)[:t.count], v, at)
	case float64Store:
		readFloats(p.set, column[float64](t, dst, j)[:t.count], v, at)
	case intStore:
		readNumbers(column[int64](t, dst, j)[:t.count], v, at)
	default:
		texts := column[string](t, dst, j)[:t.count]
		if at.positions == nil {
			copy(texts, v.Strings[at.first:])
			break
		}
		for i := range texts {
			if position := at.positions[i*at.stride]; position >= 0 {
				texts[i] = v.Strings[position]
			}
		}
	}
	t.zero(dst, j, t.count)
}

// zero clears column j of v from a row on, where stale floats could be slow to compute with.
func (t *tile) zero(v *value, j, from int) {
	switch v.store {
	case float32Store:
		clear(column[float32](t, v, j)[from:])
	case float64Store:
		clear(column[float64](t, v, j)[from:])
	}
}

func readFloats[T kernels.Float](set kernels.Set, dst []T, v *plan.Vector, at span) {
	switch kind := v.Type.Kind; {
	case at.positions != nil || kind < plan.Int32:
		readNumbers(dst, v, at)
	case kind == plan.Int32:
		kernels.Convert(set, dst, plan.Values[int32](v)[at.first:][:len(dst)])
	case kind == plan.Int64:
		kernels.Convert(set, dst, plan.Values[int64](v)[at.first:][:len(dst)])
	case kind == plan.Float32:
		kernels.Convert(set, dst, plan.Values[float32](v)[at.first:][:len(dst)])
	default:
		kernels.Convert(set, dst, plan.Values[float64](v)[at.first:][:len(dst)])
	}
}

func readNumbers[N number](dst []N, v *plan.Vector, at span) {
	switch v.Type.Kind {
	case plan.Bool, plan.Int8:
		gather(dst, plan.Values[int8](v), at)
	case plan.Int16:
		gather(dst, plan.Values[int16](v), at)
	case plan.Int32:
		gather(dst, plan.Values[int32](v), at)
	case plan.Int64:
		gather(dst, plan.Values[int64](v), at)
	case plan.Float32:
		gather(dst, plan.Values[float32](v), at)
	default:
		gather(dst, plan.Values[float64](v), at)
	}
}

func gather[N number, S int8 | int16 | kernels.Source](dst []N, src []S, at span) {
	if at.positions == nil {
		for i, x := range src[at.first:][:len(dst)] {
			dst[i] = N(x)
		}
		return
	}
	for i := range dst {
		if position := at.positions[i*at.stride]; position >= 0 {
			dst[i] = N(src[position])
		}
	}
}
