package modeljoin

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// bound is a model with its features fixed.
type bound struct {
	model *Model
	// loaded is the version of the file, and source is that with any open widths fixed.
	loaded, source *source
	given          plan.Schema
	before, after  plan.BoundFunction

	// slots and types are by feature, once the function before has been applied.
	slots []features.Slot
	types []plan.Type
	// scores are the positions among source.columns of what the model itself
	// gives, and outputs is what the function after makes of them.
	scores  []int
	outputs plan.Schema
	// explained is nil unless contributions were asked for.
	explained *explained
}

func (m *Model) bind(loaded *source, given plan.Schema) (b *bound, err error) {
	b = &bound{model: m, loaded: loaded, given: given}
	fields := given
	if m.before != nil {
		if b.before, fields, err = bindFunction(m.before, given, m.before.Name()); err != nil {
			return nil, err
		}
	}
	if b.slots, err = features.Match(loaded.inputs, fields); err != nil {
		return nil, err
	}
	if b.source, err = loaded.withWidths(b.slots); err != nil {
		return nil, err
	}
	if err := b.source.runnable(); err != nil {
		return nil, err
	}
	for i, slot := range b.slots {
		t, err := fit(fields[i], b.source.inputs[slot.Input])
		if err != nil {
			return nil, err
		}
		b.types = append(b.types, t)
	}
	if b.scores, err = m.chosenOutputs(b.source); err != nil {
		return nil, err
	}
	if b.outputs = b.source.schema(b.scores); m.after != nil {
		b.after, b.outputs, err = bindFunction(m.after, b.outputs, "prediction")
	}
	return b, err
}

// bindFunction also returns the function's columns, of which a single one has the given name.
func bindFunction(f plan.Function, args plan.Schema, name string) (plan.BoundFunction, plan.Schema, error) {
	types := make([]plan.Type, len(args))
	for i, a := range args {
		types[i] = a.Type
	}
	b, err := f.Bind(types)
	if err != nil {
		return nil, nil, err
	}
	if b.Result().Kind == plan.Struct {
		return b, b.Result().Fields, nil
	}
	return b, plan.Schema{{Name: name, Type: b.Result()}}, nil
}

func (s *source) schema(columns []int) plan.Schema {
	schema := make(plan.Schema, len(columns))
	for i, c := range columns {
		schema[i] = plan.Field{Name: s.columns[c].Name, Type: s.columns[c].Type}
	}
	return schema
}

// Name implements [plan.BoundModel].
func (b *bound) Name() string { return b.model.name }

// Outputs implements [plan.BoundModel].
func (b *bound) Outputs() plan.Schema { return b.outputs }

// Place implements [plan.BoundModel].
func (b *bound) Place(ctx context.Context, target plan.Target, join *plan.ModelJoin, bounds []plan.Bounds) (plan.Rel, plan.Note, error) {
	latest, err := b.model.current()
	if err != nil {
		return nil, plan.Note{}, err
	}
	rel, note, err := b.place(ctx, latest, target, join, bounds)
	if err != nil {
		return nil, plan.Note{}, b.model.blame(err)
	}
	note.Kind, note.Name = "model", b.Name()
	return rel, note, nil
}

func (b *bound) place(ctx context.Context, latest *source, target plan.Target, join *plan.ModelJoin, bounds []plan.Bounds) (plan.Rel, plan.Note, error) {
	if latest != b.loaded {
		fresh, err := b.model.bind(latest, b.given)
		if err == nil && b.explained != nil {
			err = fresh.addContributions(b.explained.background)
		}
		if err != nil {
			return nil, plan.Note{}, fmt.Errorf("its file has changed: %w", err)
		}
		if !fresh.outputs.Equal(b.outputs) {
			return nil, plan.Note{}, errors.New("its file has changed and gives other columns; build the frame again")
		}
		b = fresh
	}
	if len(join.Outputs) == 0 {
		return join.Input, plan.Note{How: "skipped", Reason: "the query reads none of its outputs"}, nil
	}
	b, err := b.explaining(ctx, join)
	if err != nil {
		return nil, plan.Note{}, err
	}

	j := &job{bound: b, target: target, rows: join.Input, input: join.Input, bounds: slices.Clone(bounds), names: plan.NewNamer(join.Schema())}
	j.features = slices.Clone(join.Features)
	if b.before != nil {
		j.input, j.features = spread(j.input, call(b.before, j.features), j.names)
		j.bounds = nil
	}
	for i, t := range b.types {
		// A finite bound says that there is no NaN, which no integer is.
		if i < len(j.bounds) && j.features[i].Type().IsInteger() && j.bounds[i].Min > unbounded.Min {
			j.bounds[i].Max = min(j.bounds[i].Max, 1<<127)
		}
		j.features[i] = b.fitted(i, j.features[i], t)
	}
	if j.columns = b.scores; b.after == nil {
		j.columns = nil
		for _, out := range join.Outputs {
			j.columns = append(j.columns, b.scores[out.Index])
		}
		slices.Sort(j.columns)
		j.columns = slices.Compact(j.columns)
	}
	scored, err := j.place(ctx)
	if err != nil {
		return nil, plan.Note{}, err
	}
	j.remarkOnMissing(ctx, &scored)
	if b.after != nil {
		scored.rel, scored.columns = spread(scored.rel, call(b.after, scored.columns), j.names)
	}
	exprs := plan.Pass(join.Input.Schema())
	for _, out := range join.Outputs {
		at := out.Index
		if b.after == nil {
			at = slices.Index(j.columns, b.scores[at])
		}
		exprs = append(exprs, plan.Named{Name: out.Name, Expr: scored.columns[at]})
	}
	return &plan.Project{Input: scored.rel, Exprs: exprs}, scored.note, nil
}

func call(f plan.BoundFunction, args []plan.Expr) plan.Expr {
	cast := make([]plan.Expr, len(args))
	for i, t := range f.Params() {
		cast[i] = plan.Convert(args[i], t)
	}
	return &plan.Call{Func: f, Args: cast}
}

// spread returns a relation, and the columns of e as expressions over it. A
// Struct is computed in a step of its own, so that it is computed once.
func spread(input plan.Rel, e plan.Expr, names *plan.Namer) (plan.Rel, []plan.Expr) {
	if e.Type().Kind != plan.Struct {
		return input, []plan.Expr{e}
	}
	whole := plan.Field{Name: names.Fresh("scores"), Type: e.Type()}
	var columns []plan.Expr
	for _, f := range whole.Type.Fields {
		columns = append(columns, plan.Apply(plan.OpField, f.Type, plan.Ref(whole), plan.Const(plan.String, f.Name)))
	}
	return plan.Extend(input, plan.Named{Name: whole.Name, Expr: e}), columns
}
