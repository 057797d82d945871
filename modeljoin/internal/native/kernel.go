package native

import (
	"context"
	"fmt"

	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Kernel scores vectors of rows. Its result is the graph's only output, or a
// Struct of its outputs.
type Kernel struct {
	program *Program
	model   string
	slots   []features.Slot
	// absent is the columns that no feature fills, because the model ignores them.
	absent []features.Slot
}

// Kernel returns the kernel whose arguments fill the given slots, which must
// cover the columns that the graph uses. Each has a type that [features.Fit]
// gives. Errors start with the model's name.
func (p *Program) Kernel(model string, slots []features.Slot) *Kernel {
	k := &Kernel{program: p, model: model, slots: slots}
	filled := make([][]bool, len(p.graph.Inputs))
	for i, in := range p.graph.Inputs {
		filled[i] = make([]bool, in.Width)
	}
	for _, f := range slots {
		fill(filled[f.Input][f.Column:][:f.Width], true)
	}
	for i := range filled {
		for j, ok := range filled[i] {
			if !ok {
				k.absent = append(k.absent, features.Slot{Input: i, Column: j, Width: 1})
			}
		}
	}
	return k
}

// Run implements [plan.Kernel].
func (k *Kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	err := k.Score(ctx, args, out)
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("model %s: %w", k.model, err)
	}
	return err
}

// Score is Run, with errors that do not name the model.
func (k *Kernel) Score(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	p := k.program
	t := p.tiles.Get().(*tile)
	t.ctx = ctx
	defer func() {
		t.ctx = nil
		clear(t.texts) // they point into the engine's memory
		p.tiles.Put(t)
	}()
	for first := 0; first < out.Len; first += p.rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.start(min(p.rows, out.Len-first))
		if err := k.scoreTile(t, args, first); err != nil {
			return err
		}
		for i, v := range p.outputs {
			dst := out
			if out.Type.Kind == plan.Struct {
				dst = &out.Children[i]
			}
			t.write(dst, first, v)
		}
	}
	return nil
}

func (t *tile) start(count int) {
	t.count, t.rows, t.err = count, (count+kernels.Strip-1)/kernels.Strip*kernels.Strip, nil
	t.ahead.Reset()
	if t.anyVoid {
		clear(t.void)
		t.anyVoid = false
	}
}

// scoreTile reads the tile's rows, which start at first, and takes every step.
func (k *Kernel) scoreTile(t *tile, args []plan.Vector, first int) error {
	p := k.program
	for _, v := range p.missing {
		if v != nil {
			clear(cells[int64](t, v))
		}
	}
	for _, f := range k.absent {
		if v := p.reads[f.Input]; v != nil && v.store < intStore {
			t.zero(v, f.Column, 0)
		}
	}
	for i, f := range k.slots {
		if err := p.read(t, f, &args[i], first); err != nil {
			return err
		}
	}
	for i := range p.steps {
		p.steps[i].run(t)
	}
	return t.err
}

// write copies an output into the rows of dst that start at first.
func (t *tile) write(dst *plan.Vector, first int, v *value) {
	leaf, at := dst, first
	if dst.Type.Kind == plan.List {
		leaf = &dst.Children[0]
		at = leaf.Grow(t.count * v.width)
		for i := range t.count {
			plan.Values[plan.ListEntry](dst)[first+i] = plan.ListEntry{Offset: uint64(at + i*v.width), Len: uint64(v.width)}
		}
	}
	switch leaf.Type.Kind {
	case plan.Float32:
		writeRows(t, plan.Values[float32](leaf)[at:], v)
	case plan.Float64:
		writeRows(t, plan.Values[float64](leaf)[at:], v)
	case plan.Int64:
		writeRows(t, plan.Values[int64](leaf)[at:], v)
	case plan.Bool:
		bools := plan.Values[bool](leaf)[at:]
		for j := range v.width {
			for i, x := range column[int64](t, v, j)[:t.count] {
				bools[i*v.width+j] = x != 0
			}
		}
	default:
		writeRows(t, leaf.Strings[at:], v)
	}
	for i := 0; t.anyVoid && i < t.count; i++ {
		if t.void[i] {
			dst.SetNull(first + i)
			if dst.Type.Kind == plan.String {
				dst.Strings[first+i] = ""
			}
		}
	}
}

func writeRows[E element](t *tile, dst []E, v *value) {
	src := cells[E](t, v)
	if v.width == 1 {
		copy(dst, src[:t.count])
		return
	}
	for j := range v.width {
		for i, x := range src[j*t.rows:][:t.count] {
			dst[i*v.width+j] = x
		}
	}
}
