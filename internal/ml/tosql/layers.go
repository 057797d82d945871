package tosql

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	// spareColumns are left, of those that an engine allows a step, for the rest of the query.
	spareColumns = 64
	// maxColumns is the most that the relational strategy gathers in one step, on any engine.
	maxColumns = 1600
	// cheapUses is how often a negation or a widening is written out before it gets a column.
	cheapUses = 4
)

// layering gives a column to each expression that is used more than once, in the
// first projection that can compute it.
type layering struct {
	names    *plan.Namer
	shared   map[plan.Expr]bool
	done     map[plan.Expr]placed
	layers   [][]plan.Named
	lastRead map[string]int // the last layer that reads each new column
}

// placed is an expression over the columns of the first so many layers.
type placed struct {
	expr  plan.Expr
	after int
}

// layered returns the projection of t.rows to outputs, in as many steps as their shared parts need.
func (t *translator) layered(outputs []plan.Named) (plan.Rel, error) {
	l := &layering{names: t.names, shared: sharedParts(outputs), done: map[plan.Expr]placed{}, lastRead: map[string]int{}}
	last := slices.Clone(outputs)
	for i, o := range last {
		last[i].Expr = l.place(o.Expr).expr
	}
	for _, o := range last {
		l.read(o.Expr, len(l.layers))
	}
	rel, given := t.rows, len(t.rows.Schema())
	for i, layer := range l.layers {
		var kept []plan.Named
		for at, f := range rel.Schema() {
			if at < given || l.lastRead[f.Name] > i {
				kept = append(kept, named(f, plan.Ref(f)))
			}
		}
		if err := checkWidth(len(kept)+len(layer), t.traits); err != nil {
			return nil, err
		}
		// A limit that keeps every row stops the layer from being written out again wherever it is read.
		rel = &plan.Limit{Input: &plan.Project{Input: rel, Exprs: append(kept, layer...)}, Count: -1}
	}
	return &plan.Project{Input: rel, Exprs: last}, nil
}

func checkWidth(columns int, traits plan.Traits) error {
	if limit := traits.MaxColumns - spareColumns; traits.MaxColumns > 0 && columns > limit {
		return tooWide(columns, limit)
	}
	return nil
}

func tooWide(columns, limit int) error {
	return fmt.Errorf("its SQL needs %d columns at once, and the limit is %d", columns, limit)
}

func isLeaf(e plan.Expr) bool { return plan.Is[*plan.Literal](e) || plan.Is[*plan.Column](e) }

// sharedParts returns the parts of the outputs that should be computed once.
func sharedParts(outputs []plan.Named) map[plan.Expr]bool {
	var order []plan.Expr
	children := map[plan.Expr][]plan.Expr{}
	var visit func(plan.Expr)
	visit = func(e plan.Expr) {
		if isLeaf(e) || children[e] != nil {
			return
		}
		children[e] = plan.Children(e)
		for _, child := range children[e] {
			visit(child)
		}
		order = append(order, e)
	}
	uses, shared := map[plan.Expr]int{}, map[plan.Expr]bool{}
	for _, o := range outputs {
		visit(o.Expr)
		uses[o.Expr]++
	}
	for _, e := range slices.Backward(order) {
		copies := uses[e]
		if copies > cheapUses || copies > 1 && !isCheap(e) {
			shared[e], copies = true, 1
		}
		for _, child := range children[e] {
			if !isLeaf(child) {
				uses[child] += copies * spellings(e)
			}
		}
	}
	return shared
}

func isCheap(e plan.Expr) bool {
	f, ok := e.(*plan.Func)
	return ok && (f.Op == plan.OpNeg || f.Op == plan.OpCast && f.T.Kind == plan.Float64)
}

// spellings is more than 1 for an operation that dialects guard, and so spell with its argument repeated.
func spellings(e plan.Expr) int {
	if f, ok := e.(*plan.Func); ok && f.Op == plan.OpCast && f.T.Kind == plan.Float32 {
		return 2
	}
	return 1
}

func (l *layering) place(e plan.Expr) placed {
	if isLeaf(e) {
		return placed{expr: e}
	}
	p, ok := l.done[e]
	if ok {
		return p
	}
	p.expr = plan.MapChildren(e, func(child plan.Expr) plan.Expr {
		c := l.place(child)
		p.after = max(p.after, c.after)
		return c.expr
	})
	if l.shared[e] {
		if p.after == len(l.layers) {
			l.layers = append(l.layers, nil)
		}
		name := l.names.Fresh(fmt.Sprintf("v%d_%d", p.after+1, len(l.layers[p.after])+1))
		l.layers[p.after] = append(l.layers[p.after], plan.Named{Name: name, Expr: p.expr})
		l.read(p.expr, p.after)
		p = placed{expr: &plan.Column{Name: name, T: e.Type()}, after: p.after + 1}
		l.done[e] = p
	}
	return p
}

func (l *layering) read(e plan.Expr, layer int) {
	for _, c := range plan.Columns(e) {
		l.lastRead[c.Name] = max(l.lastRead[c.Name], layer)
	}
}
