package modeljoin

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Predict scores one row in this process, with no database. It may be called from
// many goroutines at once.
//
// The row has a key for each input, as [Model.Describe] names them or in another
// case; other keys are ignored. A value is a number, a bool, a string, or nil for a
// missing one. An input of several features takes a slice, in the model's order.
// The result has the columns that ModelJoin adds, with nil for NULL and []any for a list.
//
// A change to the model's file is noticed within a second. A model with [Before] or
// [After] is refused, as those functions run in an engine.
func (m *Model) Predict(ctx context.Context, row map[string]any) (map[string]any, error) {
	p, err := m.currentPredictor()
	if err != nil {
		return nil, err
	}
	vectors := p.vectors.Get().(*rowVectors)
	defer p.vectors.Put(vectors)
	if err := p.fill(vectors, row); err != nil {
		return nil, m.blame(err)
	}
	vectors.out.Reset(1)
	if err := p.kernel.Run(ctx, vectors.args, &vectors.out); err != nil {
		return nil, err
	}
	result := make(map[string]any, len(p.outputs))
	for i, f := range p.outputs {
		column := &vectors.out
		if len(p.outputs) > 1 {
			column = &column.Children[i]
		}
		result[f.Name] = goValue(column, 0)
	}
	return result, nil
}

// predictor is a model's kernel, with a feature for each input.
type predictor struct {
	source  *source
	inputs  []features.Input
	slots   []features.Slot
	kernel  plan.Kernel
	argOf   []int // by input: its place among the kernel's arguments, or -1 if the model ignores it
	outputs plan.Schema
	vectors sync.Pool
}

type rowVectors struct {
	args []plan.Vector
	out  plan.Vector
}

// checkedPredictor is a predictor, and when its file was last seen to be the same.
type checkedPredictor struct {
	*predictor
	at time.Time
}

// recheck is how long Predict goes without looking at the file, which takes longer than scoring a row.
const recheck = time.Second

func (m *Model) currentPredictor() (*predictor, error) {
	last := m.predictor.Load()
	if last != nil && (m.file == nil || time.Since(last.at) < recheck) {
		return last.predictor, nil
	}
	s, err := m.current()
	if err != nil {
		return nil, err
	}
	checked := &checkedPredictor{at: time.Now()}
	if last != nil && last.source == s {
		checked.predictor = last.predictor
	} else if checked.predictor, err = m.newPredictor(s); err != nil {
		return nil, m.blame(err)
	}
	m.predictor.Store(checked)
	return checked.predictor, nil
}

func (m *Model) newPredictor(s *source) (*predictor, error) {
	if m.before != nil || m.after != nil {
		return nil, errors.New("a function before or after it runs only in a query; use ModelJoin")
	}
	p := &predictor{source: s}
	var given plan.Schema
	for _, in := range s.inputs {
		if _, filledIn := in.Default(); !filledIn {
			p.inputs, given = append(p.inputs, in), append(given, plan.Field{Name: in.Name, Type: in.GoType()})
		}
	}
	b, err := m.bind(s, given)
	if err != nil {
		return nil, err
	}
	j, err := b.inProcess()
	if err != nil {
		return nil, err
	}
	p.slots, p.kernel, p.outputs = b.slots, j.routine.Kernel, b.source.schema(j.columns)
	for i := range given {
		p.argOf = append(p.argOf, slices.Index(j.routineReads, i))
	}
	p.vectors.New = func() any {
		v := &rowVectors{out: plan.NewVector(j.routine.Result, 0)}
		for _, t := range j.routine.Params {
			v.args = append(v.args, plan.NewVector(t, 0))
		}
		return v
	}
	return p, nil
}

// inProcess returns a job whose routine gives every output: natively if it can, and else by a runtime.
func (b *bound) inProcess() (j *job, err error) {
	j = &job{bound: b, input: &plan.Local{Columns: b.given}, columns: b.scores, names: plan.NewNamer(b.given)}
	j.target = plan.Target{Languages: []plan.Language{plan.InProcess}, Strategy: strategyNative, Threads: 1}
	for _, f := range b.given {
		j.features = append(j.features, plan.Ref(f))
	}
	if b.source.graph == nil {
		j.target.Threads = runtime.GOMAXPROCS(0) // callers, each of which brings its own thread
		if j.target.Strategy, err = b.source.anyRuntime(); err != nil {
			return nil, err
		}
	}
	_, err = j.place(context.Background())
	return j, err
}

func (p *predictor) fill(v *rowVectors, row map[string]any) error {
	for i, in := range p.inputs {
		value, ok := row[in.Name]
		if !ok {
			keys := slices.Sorted(maps.Keys(row))
			at := features.Named(in.Name, keys)
			if at < 0 {
				return absentInput(in, keys)
			}
			value = row[keys[at]]
		}
		if p.argOf[i] < 0 {
			continue
		}
		arg := &v.args[p.argOf[i]]
		arg.Reset(0)
		if err := features.Append(arg, value); err != nil {
			return fmt.Errorf("input %q: %w", in.Name, err)
		}
		if arg.Type.Kind == plan.String && arg.IsNull(0) {
			if text, ok := p.source.nullTexts[graph.Feature{Input: p.slots[i].Input}]; ok {
				arg.Valid, arg.Strings[0] = arg.Valid[:0], text
			}
		}
	}
	return nil
}

func absentInput(in features.Input, keys []string) error {
	if in.Width == 1 {
		return fmt.Errorf("the row has no key %q; give nil for a missing value%s", in.Name, suggest.Hint(in.Name, keys))
	}
	return fmt.Errorf("the row has no key %q, which takes a slice for %s; the file does not name its features", in.Name, in)
}

func goValue(v *plan.Vector, row int) any {
	if v.IsNull(row) {
		return nil
	}
	switch v.Type.Kind {
	case plan.Float32:
		return plan.Values[float32](v)[row]
	case plan.Float64:
		return plan.Values[float64](v)[row]
	case plan.Int64:
		return plan.Values[int64](v)[row]
	case plan.Bool:
		return plan.Values[bool](v)[row]
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[row]
		list := make([]any, entry.Len)
		for i := range list {
			list[i] = goValue(&v.Children[0], int(entry.Offset)+i)
		}
		return list
	}
	return strings.Clone(v.Strings[row])
}
