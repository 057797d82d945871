package transpile

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var joinKeywords = map[plan.JoinKind]string{
	plan.InnerJoin: "JOIN", plan.LeftJoin: "LEFT JOIN", plan.RightJoin: "RIGHT JOIN",
	plan.FullJoin: "FULL JOIN", plan.CrossJoin: "CROSS JOIN",
}

func (w *writer) join(r *plan.Join) *block {
	w.fail(w.dialect.SupportsStep(r))
	// A side's WHERE can move after the join only if the join never pads that side.
	padsLeft := r.Kind == plan.RightJoin || r.Kind == plan.FullJoin
	left := w.build(r.Left)
	left = w.wrapUnless(left.plain() && (len(left.where) == 0 || !padsLeft), left)

	inner := r.Kind == plan.InnerJoin || r.Kind == plan.CrossJoin
	exists := r.Kind == plan.SemiJoin || r.Kind == plan.AntiJoin
	right := w.build(r.Right)
	joinsDirectly := len(right.from) == 1 && (inner || len(right.where) == 0)
	right = w.wrapUnless(right.plain() && (exists || joinsDirectly), right)

	bind := w.binder(left, map[string]*block{plan.ScopeLeft: left, plan.ScopeRight: right})
	var on []plan.Expr
	for _, cond := range plan.Conjuncts(r.On) {
		on = append(on, bind(cond))
	}
	left.columns, left.label = bindAll(bind, r.Exprs), "joined"

	if exists {
		right.columns, right.where, right.qualify, left.qualify = nil, append(right.where, on...), true, true
		cond := w.subqueryOf(right, plan.Exists, nil, plan.Of(plan.Bool))
		if r.Kind == plan.AntiJoin {
			cond = plan.Apply(plan.OpNot, plan.Of(plan.Bool), cond)
		}
		left.where = append(left.where, cond)
		return left
	}
	src := right.from[0]
	src.join, src.on = joinKeywords[r.Kind], on
	if r.Kind == plan.AsOfJoin {
		src.join = w.dialect.AsOfJoin
	}
	if len(on) == 0 && r.Kind != plan.CrossJoin {
		src.on = []plan.Expr{plan.And()}
	}
	left.from, left.where = append(left.from, src), append(left.where, right.where...)
	return left
}

var setKeywords = map[plan.SetKind]string{plan.UnionAll: "UNION ALL", plan.Intersect: "INTERSECT", plan.Except: "EXCEPT"}

// widestUnion bounds the operands of one UNION, which engines parse by recursion.
const widestUnion = 100

func (w *writer) setOp(r *plan.SetOp) *block {
	combine := func(operands []*block) *block {
		return &block{
			label: "combined", setKeyword: setKeywords[r.Kind], operands: operands,
			columns: plan.Pass(r.Schema()), correlated: w.correlated[r],
		}
	}
	var operands []*block
	for _, in := range w.setInputs(nil, r) {
		b := w.build(in)
		operands = append(operands, w.wrapUnless(b.order == nil && b.limit == nil && b.operands == nil, b))
	}
	for r.Kind == plan.UnionAll && len(operands) > widestUnion {
		var groups []*block
		for group := range slices.Chunk(operands, widestUnion) {
			b := w.wrap(combine(group))
			if w.dialect.GatherHint != "" && readsFewRows(r) {
				b.hint = w.dialect.GatherHint
			}
			groups = append(groups, b)
		}
		operands = groups
	}
	return combine(operands)
}

// readsFewRows reports whether r reads only small inputs from this process.
func readsFewRows(r plan.Rel) bool {
	const fewRows = 1000
	few := true
	plan.WalkRel(r, func(r plan.Rel) {
		if _, isSource := plan.HomeOf(r); isSource {
			local, ok := r.(*plan.Local)
			few = few && ok && local.Rows >= 0 && local.Rows <= fewRows
		}
	})
	return few
}

// setInputs appends r's inputs to list. A union of unions that nothing else reads is one union.
func (w *writer) setInputs(list []plan.Rel, r *plan.SetOp) []plan.Rel {
	for _, in := range r.Inputs {
		if inner, ok := in.(*plan.SetOp); ok && r.Kind == plan.UnionAll && inner.Kind == r.Kind && w.readers[in] == 1 {
			list = w.setInputs(list, inner)
		} else {
			list = append(list, in)
		}
	}
	return list
}
