package session

import (
	"context"
	"errors"
	"runtime"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// attempt is one try at putting a step on an engine.
type attempt struct {
	*planner
	on     engine.Engine
	reason string
	notes  []plan.Note
	inputs []*Step
}

func (a *attempt) target(r plan.Rel) (plan.Target, error) {
	return a.Target(a.ctx, a.on, plan.IsRel[*plan.Filter](r))
}

// Target describes an engine to a function or a model.
func (s *Session) Target(ctx context.Context, on engine.Engine, filters bool) (plan.Target, error) {
	languages, err := on.Languages(ctx)
	threads := s.opts.Threads
	if threads <= 0 {
		threads = runtime.NumCPU()
	}
	return plan.Target{
		Dialect: on.Dialect().Name, Traits: on.Dialect().Traits, Languages: languages, Supports: on.Dialect().Supports,
		Tier: s.opts.Tier, Strategy: s.opts.Strategy, Threads: threads, Filters: filters, NoMoves: s.opts.NoMoves, Keep: s.keep,
		Rows: func(ctx context.Context, r plan.Rel) int64 { return estimateRows(ctx, on, r) },
	}, err
}

// placeCalls places the functions in r and in the subqueries bound to it, and
// checks that the engine can spell them.
func (a *attempt) placeCalls(r plan.Rel) (plan.Rel, error) {
	var err error
	r = plan.MapBelow(r, func(below plan.Rel) plan.Rel {
		if err != nil || !a.correlated(below) {
			return below
		}
		if plan.IsRel[*plan.ModelJoin](below) || plan.IsRel[*plan.Move](below) {
			err = errors.New("in a subquery, a model or a move must come before the first use of frame.Outer")
			return below
		}
		var step plan.Rel
		if step, err = a.placeCalls(below); err != nil {
			return below
		}
		return step
	})
	if plan.Contains(plan.Is[*plan.Call], plan.Computed(r)...) && err == nil {
		var target plan.Target
		target, err = a.target(r)
		r = plan.MapParts(r, nil, plan.MapExpr(func(e plan.Expr) plan.Expr {
			call, ok := e.(*plan.Call)
			if !ok || err != nil {
				return e
			}
			var note plan.Note
			if e, note, err = call.Func.Place(a.ctx, target, call.Args); err != nil {
				return call
			}
			note.Engine = a.on.Name()
			a.notes = append(a.notes, note)
			return e
		}))
	}
	if err != nil {
		return nil, err
	}
	return r, a.on.Dialect().SupportsStep(r)
}

// gather replaces what r reads by its placed form on the attempt's engine.
func (a *attempt) gather(r plan.Rel) (plan.Rel, error) {
	var err error
	out := plan.MapBelow(r, func(below plan.Rel) plan.Rel {
		if err != nil {
			return below
		}
		var next plan.Rel
		if in, ok := a.done[below]; ok {
			in, err = a.bring(in, a.on, a.reason)
			next, a.inputs = in.rel, append(a.inputs, in.step)
		} else {
			next, err = a.gather(below)
		}
		if err != nil {
			return below
		}
		return next
	})
	return out, err
}

func (a *attempt) placeModel(join *plan.ModelJoin) (placed, error) {
	target, err := a.target(join)
	if err != nil {
		return placed{}, err
	}
	bounds := featureBounds(join)
	gathered, err := a.gather(join)
	if err != nil {
		return placed{}, err
	}
	join = gathered.(*plan.ModelJoin)
	scored, note, err := join.Model.Place(a.ctx, target, join, bounds)
	if err != nil {
		return placed{}, err
	}
	note.Engine = a.on.Name()
	a.note(append(a.notes, note)...)
	// What the model made may hold calls of its own, and stays on this engine if it can.
	a.done[join.Input] = placed{rel: join.Input, on: a.on, step: a.inputs[0]}
	out, err := a.place(scored)
	out.step = newStep(join, out.on, append(a.notes, note), a.inputs...)
	return out, err
}
