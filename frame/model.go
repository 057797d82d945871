package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ModelOption adjusts [DataFrame.ModelJoin].
type ModelOption struct {
	features []any
	prefix   string
}

// Features lists the columns that the model reads. They match the model's
// inputs by name, or else by this order.
func Features(names ...string) ModelOption { return ModelOption{features: anys(names)} }

// Computed is [Features] for expressions. Several of either option make one list.
func Computed(features ...Expr) ModelOption { return ModelOption{features: anys(features)} }

// Prefix goes before the name of each column that the model adds.
func Prefix(prefix string) ModelOption { return ModelOption{prefix: prefix} }

// ModelJoin scores each row with a model from package modeljoin, inside the
// query. It adds "prediction", and for a classifier "probability_<class>"; a
// name that is taken gets "_right". Without [Features], the model's inputs are
// the columns that have their names.
func (df *DataFrame) ModelJoin(model plan.Model, options ...ModelOption) *DataFrame {
	var features []any
	var prefix string
	for _, option := range options {
		features, prefix = append(features, option.features...), prefix+option.prefix
	}
	return df.then("ModelJoin", func(s *scope) *relation {
		if isNil(model) {
			fail("the model is nil; check the error that came with it")
		}
		exprs := columnsOf(features)
		if len(exprs) == 0 {
			names, err := model.Pick(s.columns)
			check(err)
			exprs = columnsOf(anys(names))
		}
		given := s.outputs(exprs)
		bound, err := model.Bind((&plan.Project{Exprs: given}).Schema())
		check(err)
		join := &plan.ModelJoin{Model: bound, Features: s.asColumns(given)}
		join.Input = s.rel

		out := &relation{rel: join, columns: slices.Clone(s.columns), ordering: s.ordering}
		names := plan.NewNamer(s.rel.Schema())
		for i, f := range bound.Outputs() {
			if f.Name = prefix + f.Name; names.Has(f.Name) {
				f.Name += "_right"
			}
			f.Name = names.Fresh(f.Name)
			join.Outputs, out.columns = append(join.Outputs, plan.ModelOutput{Name: f.Name, Index: i}), append(out.columns, f)
		}
		return out
	})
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
