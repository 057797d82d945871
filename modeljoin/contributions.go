package modeljoin

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const maxBackgroundRows = 10_000

// explained is what a bound model needs to give contributions.
type explained struct {
	*graph.Explanation
	background *plan.Background
}

// BindContributions is plumbing: it implements [plan.Explainer], for ModelJoin to call.
func (m *Model) BindContributions(features plan.Schema, background *plan.Background) (plan.BoundModel, error) {
	s, err := m.current()
	if err != nil {
		return nil, err
	}
	b, err := m.bind(s, features)
	if err == nil {
		err = b.addContributions(background)
	}
	if err != nil {
		return nil, m.blame(err)
	}
	return b, nil
}

// explanation says how the model's margin is split, or why it cannot be.
func (s *source) explanation() (*graph.Explanation, error) {
	return s.explanations.get("", func() (e *graph.Explanation, err error) {
		margin := s.margin
		if s.graph == nil {
			return nil, fmt.Errorf("contributions need the native operator, and %w", s.noGraph)
		}
		if margin == nil {
			if margin, err = s.graph.Margin(); err != nil {
				return nil, err
			}
		}
		return s.graph.Explain(margin)
	})
}

// addContributions adds their columns, which [source.withContributions] puts after the source's own.
func (b *bound) addContributions(background *plan.Background) error {
	if b.before != nil || b.after != nil {
		return errors.New("a model with a function before or after it has no contributions")
	}
	e, err := b.source.explanation()
	if err != nil {
		return err
	}
	if background == nil && (b.source.onnx != nil || e.LacksShares()) {
		return errors.New("its file does not say how the training rows fell, so contributions need a background: " +
			"give some typical rows with frame.Background, WITH CONTRIBUTIONS AGAINST or --background")
	}
	b.explained = &explained{e, background}
	first := []int{len(b.source.columns)}
	for i, in := range b.source.inputs {
		first = append(first, first[i]+in.Width)
	}
	names := plan.NewNamer(b.outputs)
	add := func(name string, column int) {
		b.outputs, b.scores = append(b.outputs, plan.Field{Name: name, Type: e.Like().Type()}), append(b.scores, column)
	}
	bias := names.Fresh("contribution_bias")
	for _, slot := range b.slots {
		for k := range slot.Width {
			name := "contribution_" + slot.Name
			if slot.Width > 1 {
				name += "_" + strconv.Itoa(k)
			}
			add(names.Fresh(name), first[slot.Input]+slot.Column+k)
		}
	}
	add(bias, first[len(first)-1])
	return nil
}

// withContributions returns the source whose graph also gives contributions. Its columns have no names that matter.
func (s *source) withContributions(e *graph.Explanation, background []graph.Row) (*source, error) {
	digest := sha256.New()
	for _, row := range background {
		_, _ = fmt.Fprintf(digest, "%#v", row) // a hash takes all that it is given
	}
	return s.explained.get(string(digest.Sum(nil)), func() (*source, error) {
		added, err := e.Outputs(background)
		if err != nil {
			return nil, err
		}
		for i := range added {
			added[i].Name = "contribution_" + strconv.Itoa(i)
		}
		g := graph.New(s.graph.Inputs, slices.Concat(s.graph.Outputs, added))
		with := newSource(&modelFile{}, s.inputs, columnsOf(g.Schema()), g)
		with.nullTexts, with.unrouted = s.nullTexts, s.unrouted
		return with, nil
	})
}

// explaining returns b over the source that gives contributions, if the join reads any.
func (b *bound) explaining(ctx context.Context, join *plan.ModelJoin) (*bound, error) {
	isContribution := func(out plan.ModelOutput) bool { return b.scores[out.Index] >= len(b.source.columns) }
	if b.explained == nil || !slices.ContainsFunc(join.Outputs, isContribution) {
		return b, nil
	}
	var rows []graph.Row
	var err error
	if b.explained.background != nil {
		if rows, err = b.readBackground(ctx); err != nil {
			return nil, fmt.Errorf("its background: %w", err)
		}
	}
	with := *b
	with.source, err = b.source.withContributions(b.explained.Explanation, rows)
	return &with, err
}

func (b *bound) readBackground(ctx context.Context) ([]graph.Row, error) {
	from := b.explained.background
	fitted := &plan.Project{Input: from.Rows}
	for i, f := range from.Rows.Schema() {
		t, err := fit(plan.Field{Name: b.slots[i].Name, Type: f.Type}, b.source.inputs[b.slots[i].Input])
		if err != nil {
			return nil, err
		}
		fitted.Exprs = append(fitted.Exprs, plan.Named{Name: f.Name, Expr: b.fitted(i, plan.Ref(f), t)})
	}
	reader, err := from.Run(ctx, &plan.Limit{Input: fitted, Count: maxBackgroundRows + 1})
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	var rows []graph.Row
	for reader.Next() {
		batch := reader.RecordBatch()
		for i := range int(batch.NumRows()) {
			row := features.NewRow(b.source.graph.Inputs)
			for f, slot := range b.slots {
				if err := features.Set(row, slot, cell.Value(batch.Column(f), i)); err != nil {
					return nil, err
				}
			}
			rows = append(rows, row)
		}
	}
	switch {
	case reader.Err() != nil:
		return nil, reader.Err()
	case len(rows) == 0:
		return nil, errors.New("it has no rows")
	case len(rows) > maxBackgroundRows:
		return nil, fmt.Errorf("it has more than %d rows; a sample of a few hundred is usual", maxBackgroundRows)
	}
	return rows, nil
}
