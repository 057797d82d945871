package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ModelOption adjusts [DataFrame.ModelJoin].
type ModelOption struct {
	features      []any
	prefix        string
	contributions bool
	backgrounds   []*DataFrame
}

// Features lists the columns that the model reads. They match the model's
// inputs by name, or else by this order.
func Features(names ...string) ModelOption { return ModelOption{features: anys(names)} }

// Computed is [Features] for expressions. Several of either option make one list.
func Computed(features ...Expr) ModelOption { return ModelOption{features: anys(features)} }

// Prefix goes before the name of each column that the model adds.
func Prefix(prefix string) ModelOption { return ModelOption{prefix: prefix} }

// Contributions adds the exact SHAP values of trees or of a linear model:
// "contribution_<feature>" for each feature, and "contribution_bias". They sum to
// the model's margin, its score before any link. With several classes or targets
// each is a list. An ONNX model also needs a [Background].
func Contributions() ModelOption { return ModelOption{contributions: true} }

// Background is [Contributions], measured from up to 10,000 typical rows, which
// have the columns that the features read. Each query reads them once.
func Background(rows *DataFrame) ModelOption {
	return ModelOption{contributions: true, backgrounds: []*DataFrame{rows}}
}

// ModelJoin scores each row with a model from package modeljoin, inside the
// query. It adds "prediction", and for a classifier "probability_<class>"; a
// name that is taken gets "_right". Without [Features], the model's inputs are
// the columns that have their names.
func (df *DataFrame) ModelJoin(model plan.Model, options ...ModelOption) *DataFrame {
	var all ModelOption
	for _, option := range options {
		all.features, all.prefix = append(all.features, option.features...), all.prefix+option.prefix
		all.contributions, all.backgrounds = all.contributions || option.contributions, append(all.backgrounds, option.backgrounds...)
	}
	return df.then("ModelJoin", func(s *scope) *relation {
		if isNil(model) {
			fail("the model is nil; check the error that came with it")
		}
		exprs := columnsOf(all.features)
		if len(exprs) == 0 {
			names, err := model.Pick(s.columns)
			check(err)
			exprs = columnsOf(anys(names))
		}
		given := s.outputs(exprs)
		bound, err := all.bind(s, model, exprs, (&plan.Project{Exprs: given}).Schema())
		check(err)
		join := &plan.ModelJoin{Model: bound, Features: s.asColumns(given)}
		join.Input = s.rel

		out := &relation{rel: join, columns: slices.Clone(s.columns), ordering: s.ordering}
		names := plan.NewNamer(s.rel.Schema())
		for i, f := range bound.Outputs() {
			if f.Name = all.prefix + f.Name; names.Has(f.Name) {
				f.Name += "_right"
			}
			f.Name = names.Fresh(f.Name)
			join.Outputs, out.columns = append(join.Outputs, plan.ModelOutput{Name: f.Name, Index: i}), append(out.columns, f)
		}
		return out
	})
}

func (o ModelOption) bind(s *scope, model plan.Model, features []Expr, schema plan.Schema) (plan.BoundModel, error) {
	explainer, explains := model.(plan.Explainer)
	switch {
	case !o.contributions:
		return model.Bind(schema)
	case !explains:
		fail("model %s has no contributions", model.Name())
	case len(o.backgrounds) == 0:
		return explainer.BindContributions(schema, nil)
	case len(o.backgrounds) > 1:
		fail("it takes one Background, not %d", len(o.backgrounds))
	}
	rows := s.scope(s.input(o.backgrounds[0]))
	given := rows.outputs(features)
	background := &plan.Background{Rows: &plan.Project{Input: rows.rel, Exprs: given}, Run: o.backgrounds[0].session.Run}
	return explainer.BindContributions(schema, background)
}

// asColumns is asColumn for several values in one projection, so that a call
// which they share runs once.
func (s *scope) asColumns(values []plan.Named) []plan.Expr {
	names := plan.NewNamer(s.rel.Schema())
	out := make([]plan.Expr, len(values))
	var added []plan.Named
	for i, v := range values {
		if out[i] = v.Expr; !plan.Is[*plan.Column](v.Expr) {
			added = append(added, plan.Named{Name: names.Fresh("_feature"), Expr: v.Expr})
			out[i] = &plan.Column{Name: added[len(added)-1].Name, T: v.Expr.Type()}
		}
	}
	if len(added) > 0 {
		s.rel = plan.Extend(s.rel, added...)
	}
	return out
}
