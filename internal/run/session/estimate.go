package session

import (
	"context"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// estimateRows returns -1 if there is no telling. The engine's planner is asked
// only where it knows best: DuckDB's ignores a limit, and takes a text file
// that it has not sniffed to be tiny.
func estimateRows(ctx context.Context, on engine.Engine, r plan.Rel) int64 {
	e := estimator{ctx: ctx, on: on, counted: map[plan.Rel]bool{}, known: map[plan.Rel]int64{}}
	plan.WalkRel(r, func(r plan.Rel) {
		switch r := r.(type) {
		case *plan.File:
			e.counted[r] = r.Rows > 0
		case *plan.Limit:
			e.counted[r] = r.Count >= 0
		}
		for _, in := range plan.Inputs(r) {
			e.counted[r] = e.counted[r] || e.counted[in]
		}
	})
	return e.rows(r)
}

type estimator struct {
	ctx     context.Context
	on      engine.Engine
	counted map[plan.Rel]bool // it reads something whose size we know better than the engine
	known   map[plan.Rel]int64
}

func (e estimator) rows(r plan.Rel) int64 {
	rows, ok := e.known[r]
	if !ok {
		rows = e.guess(r)
		e.known[r] = rows
	}
	return rows
}

// shrinkage is the factor by which a filter or a grouping is taken to reduce its rows.
const shrinkage = 5

func (e estimator) guess(r plan.Rel) int64 {
	switch r := r.(type) {
	case *plan.Local:
		return r.Rows
	case *plan.Project, *plan.Sort:
		return e.rows(plan.Inputs(r)[0])
	}
	if !e.counted[r] {
		return askForEstimate(e.ctx, e.on, r)
	}
	var rows int64 // of the largest input
	for _, in := range plan.Inputs(r) {
		n := e.rows(in)
		if limit, ok := r.(*plan.Limit); ok && limit.Count >= 0 && (n < 0 || n > limit.Count) {
			return limit.Count
		}
		if n < 0 {
			return -1
		}
		rows = max(rows, n)
	}
	switch r := r.(type) {
	case *plan.File:
		return r.Rows
	case *plan.SetOp:
		return min(rows, plan.Unbounded/int64(len(r.Inputs))) * int64(len(r.Inputs))
	case *plan.Aggregate:
		if len(r.Keys) == 0 {
			return 1
		}
		return rows/shrinkage + 1
	case *plan.Filter:
		return rows/shrinkage + 1
	}
	return rows
}

func askForEstimate(ctx context.Context, on engine.Engine, r plan.Rel) int64 {
	estimator, ok := on.(engine.Estimator)
	if !ok {
		return -1
	}
	q, err := transpile.Render(on.Dialect(), r, transpile.Options{})
	if err != nil {
		return -1
	}
	// A failure here comes again, with its context, when the query runs.
	rows, err := estimator.EstimateRows(ctx, q)
	if err != nil {
		return -1
	}
	return rows
}
