package mlsql

import (
	"fmt"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxColumns is the most columns that one step may have. PostgreSQL allows 1,664.
const maxColumns = 1600

// layering gives a column to each expression that is used more than once, in the
// first projection that can compute it.
type layering struct {
	names    *plan.Namer
	uses     map[plan.Expr]int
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
	l := &layering{names: t.names, uses: map[plan.Expr]int{}, done: map[plan.Expr]placed{}, lastRead: map[string]int{}}
	for _, o := range outputs {
		l.count(o.Expr)
	}
	last := make([]plan.Named, len(outputs))
	for i, o := range outputs {
		last[i] = plan.Named{Name: o.Name, Expr: l.place(o.Expr).expr}
	}
	for _, o := range last {
		l.read(o.Expr, len(l.layers))
	}
	rel, given := t.rows, len(t.rows.Schema())
	for i, layer := range l.layers {
		var kept []plan.Named
		for at, f := range rel.Schema() {
			if at < given || l.lastRead[f.Name] > i {
				kept = append(kept, plan.Named{Name: f.Name, Expr: plan.Ref(f)})
			}
		}
		if width := len(kept) + len(layer); t.dialect == postgreSQL && width > maxColumns {
			return nil, fmt.Errorf("its SQL needs %d columns at once, and the limit is %d", width, maxColumns)
		}
		rel = &plan.Project{Input: rel, Exprs: append(kept, layer...)}
	}
	return &plan.Project{Input: rel, Exprs: last}, nil
}

func (l *layering) count(e plan.Expr) {
	if plan.Is[*plan.Literal](e) || plan.Is[*plan.Column](e) {
		return
	}
	if l.uses[e]++; l.uses[e] == 1 {
		for _, child := range plan.Children(e) {
			l.count(child)
		}
	}
}

func (l *layering) place(e plan.Expr) placed {
	if l.uses[e] == 0 {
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
	if l.uses[e] > 1 {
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
	plan.WalkExpr(func(e plan.Expr) bool {
		if c, ok := e.(*plan.Column); ok {
			l.lastRead[c.Name] = max(l.lastRead[c.Name], layer)
		}
		return true
	}, e)
}
