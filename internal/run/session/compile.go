package session

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Compiled is a plan that is ready to run.
type Compiled struct {
	Engine engine.Engine
	Query  *transpile.Query
	// Notes say where each function and model runs, and why rows move.
	Notes []plan.Note
	// Feeds are the queries on other engines whose rows Query reads, earliest first.
	Feeds []Feed
	// Root is the last step of the plan.
	Root *Step
}

// Feed is a query whose rows move to another engine.
type Feed struct {
	From, To string
	SQL      string
}

// Compile turns a plan into a query. Its last step runs on the engine on, or
// wherever is cheapest if that is nil.
func (s *Session) Compile(ctx context.Context, rel plan.Rel, on engine.Engine) (*Compiled, error) {
	s.mu.Lock()
	closed := s.closed
	s.mu.Unlock()
	if closed {
		return nil, ErrClosed
	}
	if on != nil {
		rel = deliverTo(rel, on)
	}
	ctx = Begin(ctx)
	p := &planner{
		Session: s, ctx: ctx,
		done: map[plan.Rel]placed{}, moved: map[move]placed{}, outer: map[plan.Rel]bool{}, sizes: map[plan.Rel]int64{},
	}
	root, err := p.place(transpile.Optimize(rel, s.RenderOptions(ctx)))
	if err != nil {
		return nil, err
	}
	c := &Compiled{Engine: p.orMain(root.on), Notes: p.notes, Feeds: p.feeds, Root: root.step}
	settle(c.Root, c.Engine.Name())
	c.Query, err = transpile.Render(c.Engine.Dialect(), root.rel, s.RenderOptions(ctx))
	return c, err
}

// deliverTo moves a plan's rows to an engine, before any final sort.
func deliverTo(rel plan.Rel, to engine.Engine) plan.Rel {
	if p, ok := rel.(*plan.Project); ok && plan.IsRel[*plan.Sort](p.Input) {
		return &plan.Project{Input: sortedOn(p.Input.(*plan.Sort), to), Exprs: p.Exprs}
	}
	sort, ok := rel.(*plan.Sort)
	if !ok {
		return &plan.Move{Input: rel, To: to}
	}
	return Reproject(sortedOn(sort, to), plan.Pass(sort.Schema()))
}

// sortedOn sorts on an engine. If that cannot compare the keys, the rows are numbered before they go, in one more column.
func sortedOn(sort *plan.Sort, to engine.Engine) *plan.Sort {
	if to.Dialect().SupportsStep(sort) == nil {
		return &plan.Sort{Input: deliverTo(sort.Input, to), Keys: sort.Keys}
	}
	place := plan.Field{Name: plan.NewNamer(sort.Schema()).Fresh("place"), Type: plan.Of(plan.Int64)}
	number := &plan.Window{Func: &plan.Agg{Op: plan.OpRowNumber, T: place.Type}, Order: sort.Keys}
	numbered := plan.Extend(sort.Input, plan.Named{Name: place.Name, Expr: number})
	return &plan.Sort{Input: &plan.Move{Input: numbered, To: to}, Keys: []plan.SortKey{{Expr: plan.Ref(place)}}}
}

// placed is a relation whose functions and models have their places.
type placed struct {
	rel  plan.Rel
	on   engine.Engine // nil while only this process's own rows are involved
	step *Step
	// chosen is set when the user put the rows on this engine.
	chosen bool
}

type planner struct {
	*Session
	ctx   context.Context
	done  map[plan.Rel]placed
	moved map[move]placed
	outer map[plan.Rel]bool
	sizes map[plan.Rel]int64
	notes []plan.Note
	feeds []Feed
}

func (p *planner) orMain(e engine.Engine) engine.Engine {
	if e == nil {
		return p.main
	}
	return e
}

func (p *planner) note(notes ...plan.Note) {
	for _, n := range notes {
		if !slices.Contains(p.notes, n) {
			p.notes = append(p.notes, n)
		}
	}
}

func (p *planner) place(r plan.Rel) (placed, error) {
	out, ok := p.done[r]
	if ok {
		return out, nil
	}
	if err := p.ctx.Err(); err != nil {
		return out, err
	}
	var err error
	if home, isSource := plan.HomeOf(r); isSource {
		out = placed{rel: r}
		out.on, _ = home.(engine.Engine)
		out.step = newStep(r, out.on, nil)
		if raw, ok := r.(*plan.SQL); ok {
			p.note(raw.Notes...)
		}
	} else if m, ok := r.(*plan.Move); ok {
		out, err = p.placeMove(m)
	} else {
		out, err = p.placeStep(r)
	}
	p.done[r] = out
	return out, err
}

// feeders returns what r reads. A step that refers to an outer row cannot run
// apart from that row, so its own feeders stand in its place.
func (p *planner) feeders(r plan.Rel) []plan.Rel {
	var out []plan.Rel
	for _, below := range plan.Below(r) {
		if p.correlated(below) {
			out = append(out, p.feeders(below)...)
		} else {
			out = append(out, below)
		}
	}
	return out
}

func (p *planner) correlated(r plan.Rel) bool {
	is, known := p.outer[r]
	if !known {
		is = slices.ContainsFunc(plan.Inputs(r), p.correlated) || plan.UsesOuter(r)
		p.outer[r] = is
	}
	return is
}

func (p *planner) placeStep(r plan.Rel) (placed, error) {
	var inputs []placed
	for _, feeder := range p.feeders(r) {
		in, err := p.place(feeder)
		if err != nil {
			return placed{}, err
		}
		inputs = append(inputs, in)
	}
	on, reason, err := p.chooseEngine(inputs)
	if err != nil {
		return placed{}, err
	}
	out, err := p.placeOn(r, on, reason)
	out.chosen = len(inputs) == 1 && inputs[0].chosen
	if unsupported := (*transpile.UnsupportedError)(nil); !errors.Is(err, plan.ErrElsewhere) && !errors.As(err, &unsupported) {
		return out, err
	}
	if out, err = p.placeOnEmbedded(r, on, err); err != nil {
		return p.placeAtHome(r, err)
	}
	return out, nil
}

// placeOnEmbedded takes a step that the engine on has refused to the embedded one.
func (p *planner) placeOnEmbedded(r plan.Rel, on engine.Engine, err error) (out placed, _ error) {
	embedded, openErr := p.Embedded(p.ctx)
	switch {
	case openErr != nil:
		return out, openErr
	case p.orMain(on) == embedded:
		return out, err
	case p.opts.NoMoves:
		return out, fmt.Errorf("%w, and moving rows to the embedded engine is forbidden", err)
	}
	if on == nil { // no rows move, so nothing else would tell of it
		name, _ := describe(r)
		p.note(plan.Note{Kind: "step", Name: name, How: "runs", Reason: err.Error(), Engine: embedded.Name()})
	}
	return p.placeOn(r, embedded, err.Error())
}

// placeOn puts one step on an engine, and brings its inputs there for the given reason.
func (p *planner) placeOn(r plan.Rel, on engine.Engine, reason string) (placed, error) {
	a := attempt{planner: p, on: p.orMain(on), reason: reason}
	// The step itself is tried first, so that a refusal leaves no trace.
	step, err := a.placeCalls(r)
	if err != nil {
		return placed{}, err
	}
	if join, ok := step.(*plan.ModelJoin); ok {
		return a.placeModel(join)
	}
	if on != nil || len(a.notes) > 0 {
		on = a.on
	}
	rel, err := a.gather(step)
	p.note(a.notes...)
	return placed{rel: rel, on: on, step: newStep(r, on, a.notes, a.inputs...)}, err
}
