package modeljoin

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/run/notice"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// fit returns the type that a feature is converted to. Text for a number passes
// until a row has some, as a column with no values at all is read as text.
func fit(f plan.Field, in features.Input) (plan.Type, error) {
	if isTextForNumber(f.Type, in) {
		f.Type = plan.Of(plan.Null)
	}
	return features.Fit(f, in)
}

func isTextForNumber(t plan.Type, in features.Input) bool {
	return t.Kind == plan.String && in.Type.Kind() != plan.String
}

// fitted returns feature i as the model takes it, in the type that [fit] gave.
func (b *bound) fitted(i int, e plan.Expr, t plan.Type) plan.Expr {
	slot := b.slots[i]
	if in := b.source.inputs[slot.Input]; isTextForNumber(e.Type(), in) {
		_, refusal := features.Fit(plan.Field{Name: slot.Name, Type: e.Type()}, in)
		raise := plan.Apply(plan.OpRaise, t, plan.Const(plan.String, b.model.blame(refusal).Error()))
		return plan.If(plan.Apply(plan.OpNotNull, plan.Of(plan.Bool), e), raise, &plan.Literal{T: t})
	}
	e = plan.Convert(e, t)
	if text, ok := b.source.nullTexts[graph.Feature{Input: slot.Input, Column: slot.Column}]; ok && t.Kind == plan.String {
		return plan.Apply(plan.OpCoalesce, t, e, plan.Const(plan.String, text))
	}
	return e
}

const lostSide = "its export does not say which way scikit-learn's trees send a missing value, so such a row may get another answer; " +
	"train it behind a SimpleImputer"

// unrouted returns the positions of the features whose missing values the model's export may send the wrong way.
func (j *job) unrouted() (positions []int) {
	for i, slot := range j.slots {
		neverMissing := i < len(j.bounds) && j.bounds[i].NotNull && j.bounds[i].Max < unbounded.Max
		if by := j.source.unrouted; by != nil && !neverMissing && slices.Contains(by[slot.Input][slot.Column:][:slot.Width], true) {
			positions = append(positions, i)
		}
	}
	return positions
}

// remarkOnMissing tells of unrouted features: in the note, and to whoever listens to the query.
// A kernel waits until it meets a missing value, which SQL cannot.
func (j *job) remarkOnMissing(ctx context.Context, p *placed) {
	unrouted, tell := j.unrouted(), notice.From(ctx)
	if len(unrouted) == 0 {
		return
	}
	switch p.note.Reason += "; " + lostSide; {
	case tell == nil:
	case j.routine == nil || j.routine.Kernel == nil:
		tell(fmt.Sprintf("model %s: %s", j.Name(), lostSide))
	default:
		w := &missingWatch{Kernel: j.routine.Kernel, remarks: map[int]string{}, tell: tell}
		for arg, i := range j.routineReads {
			if slices.Contains(unrouted, i) {
				w.remarks[arg] = fmt.Sprintf("model %s met a missing value in %q, and %s", j.Name(), j.slots[i].Name, lostSide)
			}
		}
		j.routine.Kernel = w
	}
}

// missingWatch is a kernel that makes a remark on the first missing value in some of its arguments.
type missingWatch struct {
	plan.Kernel
	remarks map[int]string // by argument
	tell    func(string)
	told    atomic.Bool
}

// Run implements [plan.Kernel].
func (w *missingWatch) Run(ctx context.Context, args []plan.Vector, out *plan.Vector) error {
	for i := range args {
		if remark, watched := w.remarks[i]; watched && !w.told.Load() && hasMissing(&args[i]) && !w.told.Swap(true) {
			w.tell(remark)
		}
	}
	return w.Kernel.Run(ctx, args, out)
}

func hasMissing(v *plan.Vector) bool {
	for i := 0; len(v.Valid) > 0 && i < v.Len; i++ {
		if v.IsNull(i) {
			return true
		}
	}
	switch v.Type.Kind {
	case plan.Float32:
		return slices.ContainsFunc(plan.Values[float32](v)[:v.Len], func(x float32) bool { return math.IsNaN(float64(x)) })
	case plan.Float64:
		return slices.ContainsFunc(plan.Values[float64](v)[:v.Len], math.IsNaN)
	case plan.List:
		return hasMissing(&v.Children[0])
	}
	return false
}
