package foreign

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// The most input values in one batch. Those of any length are mostly tokens,
// each of which becomes hundreds of values inside the model.
const (
	fixedBatchValues = 1 << 16
	openBatchValues  = 1 << 9
)

// Kernel scores vectors of rows with a session.
type Kernel struct {
	job     *Job
	session Session
	// turns bounds the batches that run at once, over all calls. An engine gives
	// a small table one thread, however costly its model.
	turns *semaphore.Weighted
}

// NewKernel returns a kernel that runs at most so many batches at once.
func NewKernel(job *Job, session Session, threads int) *Kernel {
	return &Kernel{job: job, session: session, turns: semaphore.NewWeighted(int64(max(threads, 1)))}
}

// Run implements [plan.Kernel].
func (k *Kernel) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	err := k.run(ctx, args, out)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return fmt.Errorf("model %s: %w", k.job.Model, err)
	}
	return nil
}

func (k *Kernel) run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	columns := []*plan.Vector{out}
	if out.Type.Kind == plan.Struct {
		columns = nil
		for i := range out.Children {
			columns = append(columns, &out.Children[i])
		}
	}
	reader, rows := rowReader{Job: k.job, args: args}, make([]row, 0, out.Len)
	for i := range out.Len {
		r, scored, err := reader.inspect(i)
		if err != nil {
			return err
		}
		if scored {
			rows = append(rows, r)
			continue
		}
		for _, c := range columns {
			c.SetNull(i)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	var writing sync.Mutex
	for _, batch := range k.job.batches(rows) {
		if k.turns.Acquire(ctx, 1) != nil {
			break
		}
		group.Go(func() (err error) {
			defer k.turns.Release(1)
			defer func() {
				if r := recover(); r != nil {
					err = fmt.Errorf("its runtime failed: %v", r)
				}
			}()
			inputs, err := (&rowReader{Job: k.job, args: args}).tensors(batch)
			if err != nil {
				return err
			}
			results, err := k.session.Run(ctx, inputs)
			if err != nil {
				return err
			}
			writing.Lock()
			defer writing.Unlock()
			return k.job.write(columns, batch, results)
		})
	}
	return group.Wait()
}

// batches groups rows of one shape or, if the model takes padding, of similar
// lengths. The last row of each batch is its largest.
func (j *Job) batches(rows []row) (batches [][]row) {
	if len(rows) == 0 {
		return nil
	}
	byShape := func(a, b row) int { return slices.CompareFunc(a.shapes, b.shapes, slices.Compare) }
	budget, pads := fixedBatchValues, j.pads()
	if rows[0].shapes != nil {
		if !j.Tiled {
			budget = openBatchValues
		}
		slices.SortStableFunc(rows, byShape)
	}
	first, size := 0, 1
	for i, r := range rows {
		if i == 0 || r.shapes != nil {
			size = 1
			for input := range j.Inputs {
				size = max(size, product(j.shape(r, input)))
			}
		}
		full := i-first == j.Rows || j.Rows == 0 && (i-first+1)*size > budget
		if i > first && (full || !pads && byShape(rows[first], r) != 0) {
			batches, first = append(batches, rows[first:i]), i
		}
	}
	return append(batches, rows[first:])
}

// write copies a batch's results into its rows of the columns, without what padding added.
func (j *Job) write(columns []*plan.Vector, batch []row, results []Tensor) error {
	rows, pads := max(len(batch), j.Rows), j.pads()
	length := func(r row) int { return product(j.shape(r, j.Slots[0].Input)) }
	for c, out := range j.Outputs {
		t := &results[out.Tensor]
		width := t.Len() / rows
		byRow := j.InOrder || rows == 1 || len(t.Shape) > 0 && t.Shape[0] == int64(rows)
		if !byRow || out.Index >= 0 && t.Len() != rows*out.Width {
			return fmt.Errorf("output %q has the shape %v for %d rows", out.Source, t.Shape, rows)
		}
		byToken := pads && out.Varies && len(t.Shape) > 1 && int(t.Shape[1]) == length(batch[len(batch)-1])
		for k, r := range batch {
			if out.Index >= 0 {
				t.copyTo(columns[c], r.index, k*width+out.Index, 1)
				continue
			}
			count, elements := width, &columns[c].Children[0]
			if byToken {
				count = width / int(t.Shape[1]) * length(r)
			}
			at := elements.Grow(count)
			plan.Values[plan.ListEntry](columns[c])[r.index] = plan.ListEntry{Offset: uint64(at), Len: uint64(count)}
			t.copyTo(elements, at, k*width, count)
		}
	}
	return nil
}
