package modeljoin

import (
	"context"
	"fmt"

	"github.com/kodiakframe/kodiak/internal/ml/tosql"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// sqlCost is an estimate for a dialect, or the reason that there is no such SQL.
type sqlCost struct {
	perRow  cost
	refusal error
}

// sqlCost estimates a row as scalar SQL. If that is below rival, it adds a
// row's share of the time that the engine takes to plan so much SQL.
func (j *job) sqlCost(ctx context.Context, rival cost) (cost, error) {
	v, traits := j.variant, j.target.Traits
	known, _ := v.sqlCosts.get(fmt.Sprint(traits), func() (sqlCost, error) {
		perRow, err := tosql.Cost(v.graph, traits)
		return sqlCost{cost(perRow), err}, nil
	})
	if planning := v.work.planning(); known.refusal == nil && known.perRow < rival && planning > noticeable && j.target.Rows != nil {
		if rows := j.target.Rows(ctx, j.rows); rows >= 0 {
			return known.perRow + planning/cost(max(rows, 1)), nil
		}
	}
	return known.perRow, known.refusal
}

// inSQL runs the job by the sql or the relational strategy.
func (j *job) inSQL(strategy string) (placed, error) {
	g := j.variant.graph
	work := tosql.Job{Input: j.input, Traits: j.target.Traits, Model: j.Name(), Features: make([][]plan.Expr, len(g.Inputs))}
	for i, in := range g.Inputs {
		work.Features[i] = make([]plan.Expr, in.Width)
	}
	for i, slot := range j.slots {
		columns := work.Features[slot.Input][slot.Column:][:slot.Width]
		switch _, depth := features.Leaf(j.types[i]); depth {
		case 0:
			columns[0] = j.features[i]
		case 1:
			j.elements(columns, j.features[i], slot)
		default:
			return placed{}, fmt.Errorf("feature %q is a list of lists, which SQL does not take apart", slot.Name)
		}
	}
	var p placed
	for _, f := range g.Schema() {
		f.Name = j.names.Fresh(f.Name)
		work.Names, p.columns = append(work.Names, f.Name), append(p.columns, plan.Ref(f))
	}
	translate := tosql.Scalar
	if strategy == strategyRelational {
		translate = tosql.Relational
	}
	var err error
	p.rel, err = translate(g, work)
	return p, err
}

// elements sets columns to the elements of a list. The first that the model uses
// fails the query if the list has another length.
func (j *job) elements(columns []plan.Expr, list plan.Expr, slot features.Slot) {
	element, text, checked := *list.Type().Elem, plan.Of(plan.String), false
	for k := range columns {
		columns[k] = plan.Apply(plan.OpListGet, element, list, plan.Const(plan.Int64, int64(k)))
		if checked || !j.variant.used[slot.Input][slot.Column+k] {
			continue
		}
		length := plan.Apply(plan.OpListLength, plan.Of(plan.Int64), list)
		before, after := slot.AroundWrongLength()
		message := plan.Apply(plan.OpConcat, text,
			plan.Const(plan.String, "model "+j.Name()+": "+before), plan.Convert(length, text), plan.Const(plan.String, after))
		wrong := plan.Apply(plan.OpNe, plan.Of(plan.Bool), length, plan.Const(plan.Int64, int64(len(columns))))
		columns[k], checked = plan.If(wrong, plan.Apply(plan.OpRaise, element, message), columns[k]), true
	}
}
