package transpile

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Rewrite names a rewrite that can be switched off.
type Rewrite string

// The optional rewrites; the package comment says what each does.
const (
	PushFilters   Rewrite = "push-filters"
	PruneColumns  Rewrite = "prune-columns"
	MergeSelects  Rewrite = "merge-selects"
	ShareSubplans Rewrite = "share-subplans"
)

// Options adjusts [Render]. The zero value is the usual choice.
type Options struct {
	// Off lists the rewrites to leave out.
	Off []Rewrite
	// Names keeps routines and inputs apart across several renderings whose SQL
	// ends up in one statement. It may be nil.
	Names *Names
}

func (o Options) on(r Rewrite) bool { return !slices.Contains(o.Off, r) }

// Optimize applies the rewrites that need no dialect. A planner calls it before
// it chooses where models and functions run, so that they see only the rows and
// the columns that matter.
func Optimize(r plan.Rel, opts Options) plan.Rel {
	if opts.on(PushFilters) {
		r = pushFilters(r)
	}
	if opts.on(PruneColumns) {
		r = pruneColumns(r)
	}
	return r
}

// Render writes a plan as one query. Its functions and models must already be
// placed, and all of its sources must be on one engine.
func Render(d *Dialect, r plan.Rel, opts Options) (*Query, error) {
	w := newWriter(d, opts)
	w.query.Schema = r.Schema()
	if raw, ok := r.(*plan.SQL); ok {
		// The user's statement may be one that cannot stand inside another.
		w.adopt(raw)
		w.query.SQL = raw.Text
		return w.query, nil
	}
	if opts.on(PushFilters) {
		r = pushFilters(r)
	}
	r = expandAsOfJoins(d, r)
	if d.EagerRoutines {
		r = guardRoutines(r)
	}
	r = nameRepeats(w, r)
	if opts.on(PruneColumns) {
		r = pruneColumns(r)
	}
	r = pinSteps(w, r)

	w.survey(r)
	body := w.print(w.build(r), "")
	if len(w.ctes) > 0 {
		body = "WITH " + strings.Join(w.ctes, ",\n") + "\n" + body
	}
	return w.finish(body)
}

// RenderExpr writes one expression, in which columns stand as their names. As
// it has nowhere to name a repeated part, each is written in full.
func RenderExpr(d *Dialect, e plan.Expr) (*Query, error) {
	return RenderExprWith(d, e, Options{})
}

// RenderExprWith is [RenderExpr] with options.
func RenderExprWith(d *Dialect, e plan.Expr, opts Options) (*Query, error) {
	w := newWriter(d, opts)
	return w.finish(w.speller("", "").typed(e).sql)
}

// Supports returns an [UnsupportedError] if the dialect cannot spell a part of
// e. It looks neither inside subqueries nor at calls that are not yet placed.
func (d *Dialect) Supports(e plan.Expr) error {
	w := newWriter(d, Options{})
	plan.WalkExpr(func(e plan.Expr) bool {
		var err error
		switch e := e.(type) {
		case *plan.Func:
			_, err = w.template(w.use(e))
		case *plan.Agg:
			_, err = w.template(w.aggUse(e, false))
			w.checkSortable(e.Order)
		case *plan.Window:
			_, err = w.template(w.aggUse(e.Func, true))
			w.checkSortable(e.Order)
			w.checkMatchable(e.Partition...)
		case *plan.Subquery:
			if e.Kind == plan.In {
				w.checkMatchable(e.Operand)
			}
		case *plan.Literal:
			_, err = d.Literal(e)
		}
		w.fail(err)
		return w.err == nil
	}, e)
	return w.err
}

func (w *writer) checkSortable(keys []plan.SortKey) {
	for _, k := range keys {
		if key, ok := w.sortable(k.Expr).(*plan.Func); ok && key.Op == plan.OpSortKey {
			_, err := w.template(w.use(key))
			w.fail(err)
		}
	}
}

// checkMatchable is for values that the engine matches with no operation in
// the plan. Of those, an engine may lack equality only for intervals and other engines' types.
func (w *writer) checkMatchable(values ...plan.Expr) {
	for _, v := range values {
		if v.Type().Kind == plan.Interval || v.Type().Compared() != nil {
			_, err := w.template(w.use(plan.Apply(plan.OpEq, plan.Of(plan.Bool), v, v)))
			w.fail(err)
		}
	}
}

// SupportsStep is [Dialect.Supports] for one relation, apart from its inputs.
func (d *Dialect) SupportsStep(r plan.Rel) error {
	if j, ok := r.(*plan.Join); ok && j.Kind == plan.FullJoin && d.FullJoinNeedsEquality &&
		!slices.ContainsFunc(plan.Conjuncts(j.On), equatesSides) {
		return &UnsupportedError{Dialect: d.Name, Operation: "full join without an equality"}
	}
	w := newWriter(d, Options{})
	switch r := r.(type) {
	case *plan.Sort:
		w.checkSortable(r.Keys)
	case *plan.Aggregate:
		w.checkMatchable(slices.DeleteFunc(exprsOf(r.Keys), isPlainValue)...)
	case *plan.Distinct:
		w.checkMatchable(slices.DeleteFunc(exprsOf(plan.Pass(r.Schema())), isPlainValue)...)
	case *plan.SetOp:
		if r.Kind != plan.UnionAll {
			w.checkMatchable(exprsOf(plan.Pass(r.Schema()))...)
		}
	}
	if w.err != nil {
		return w.err
	}
	exprs := slices.DeleteFunc(plan.Exprs(r), plan.Is[*plan.Column])
	if e, ok := r.(*plan.Explode); ok {
		exprs = append(exprs, exploded(e))
	}
	return d.Supports(&plan.Let{Values: exprs, Body: plan.And()})
}

func isPlainValue(e plan.Expr) bool { return e.Type().Compared() == nil }

func equatesSides(cond plan.Expr) bool {
	f, ok := cond.(*plan.Func)
	if !ok || f.Op != plan.OpEq {
		return false
	}
	a, b := plan.OnlyScope(f.Args[0]), plan.OnlyScope(f.Args[1])
	return a != "" && b != "" && a != b
}
