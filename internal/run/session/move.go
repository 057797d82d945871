package session

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

type move struct {
	rel plan.Rel
	to  engine.Engine
}

// chooseEngine returns the engine that holds most of a step's input, and the
// reason that the rest moves there.
func (p *planner) chooseEngine(inputs []placed) (engine.Engine, string, error) {
	var engines []engine.Engine
	for _, in := range inputs {
		if in.on != nil && !slices.Contains(engines, in.on) {
			engines = append(engines, in.on)
		}
	}
	switch {
	case len(engines) == 0:
		return nil, "", nil
	case len(engines) == 1:
		return engines[0], "", nil
	}
	for _, in := range inputs {
		if in.chosen {
			return in.on, "the other side was sent there with MoveTo", nil
		}
	}
	cells := map[engine.Engine]float64{}
	for _, in := range inputs {
		if in.on == nil {
			continue
		}
		rows := p.estimate(in)
		if rows < 0 {
			embedded, err := p.Embedded(p.ctx)
			return embedded, "the size of one side is unknown", err
		}
		size := float64(rows) * float64(len(in.rel.Schema()))
		if inProcess(p.ctx, in.on) {
			size *= uploadCost
		}
		cells[in.on] += size
	}
	largest := engines[0]
	for _, e := range engines {
		if cells[e] > cells[largest] {
			largest = e
		}
	}
	return largest, "it is the smaller side, by the cost of moving it", nil
}

// estimate asks about a side once, although both the choice and the move need the answer.
func (p *planner) estimate(in placed) int64 {
	rows, known := p.sizes[in.rel]
	if !known {
		rows = estimateRows(p.ctx, in.on, in.rel)
		p.sizes[in.rel] = rows
	}
	return rows
}

// uploadCost is about how much dearer it is to load a value into a server and
// join it there than to read one out and join it in this process.
const uploadCost = 4

func inProcess(ctx context.Context, e engine.Engine) bool {
	languages, err := e.Languages(ctx)
	return err == nil && slices.Contains(languages, plan.InProcess)
}

func (p *planner) placeMove(m *plan.Move) (placed, error) {
	in, err := p.place(m.Input)
	if err != nil {
		return in, err
	}
	to, _ := m.To.(engine.Engine)
	out, err := p.bring(in, p.orMain(to), "it was asked for")
	out.on, out.chosen = p.orMain(to), true
	return out, err
}

// bring returns in as the engine to can read it.
func (p *planner) bring(in placed, to engine.Engine, reason string) (placed, error) {
	from := in.on
	if from == nil || from == to {
		return in, nil
	}
	if out, ok := p.moved[move{in.rel, to}]; ok {
		return out, nil
	}
	if p.opts.NoMoves {
		return in, fmt.Errorf("rows would move from %s to %s, because %s, and moves are forbidden", from.Name(), to.Name(), reason)
	}
	q, err := transpile.Render(from.Dialect(), in.rel, p.RenderOptions(p.ctx))
	if err != nil {
		return in, err
	}
	local := &plan.Local{
		Name: "from_" + from.Dialect().Name, Columns: slices.Clone(q.Schema), Rows: p.estimate(in),
		Open: func(ctx context.Context) (array.RecordReader, error) { return from.Query(ctx, q) },
	}
	note := plan.Note{Kind: "move", Name: "rows", How: "from " + from.Name(), Reason: reason, Engine: to.Name()}
	if local.Rows >= 0 {
		note.Name = fmt.Sprintf("about %d rows", local.Rows)
	}
	p.notes = append(p.notes, note)
	p.feeds = append(p.feeds, Feed{From: from.Name(), To: to.Name(), SQL: q.SQL})
	out := placed{rel: local, on: to, step: &Step{Name: "Move", Detail: note.Name, Engine: to.Name(), Inputs: []*Step{in.step}}}
	settle(in.step, from.Name())
	p.moved[move{in.rel, to}] = out
	return out, nil
}
