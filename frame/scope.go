package frame

import (
	"slices"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// scope binds the expressions of one step to that step's input. Binding may
// add hidden columns to the input, so read the relation only afterwards.
type scope struct {
	*binder
	relation
	step      *DataFrame // that is being made
	stepInput plan.Rel   // as it was before the step added to it
	bound     map[binding]plan.Expr
	// around is what the aggregates that are being bound lend to those inside them.
	around enclosure
	// borrows is what each bound expression takes from there, and borrowed what the one at hand has so far.
	borrows  map[*node]borrowing
	borrowed borrowing
	// nameWindows remembers the columns that it has given to windows, so that each gets one.
	nameWindows func(plan.Expr) plan.Expr
	// clocks holds the wall-clock reading of each time.Time constant.
	clocks map[plan.Expr]time.Time

	// lookup, when set, replaces the input's columns: in a join's condition,
	// and above an aggregation.
	lookup func(name, side string) plan.Expr
	group  *grouping
	// partition is the group within which a bare aggregate is spread.
	partition []plan.Expr
	// spreadAggregates is set once a bare aggregate has been bound as a window.
	spreadAggregates bool
}

// binding names a bound expression. One that holds an aggregate may mean something else in each enclosure.
type binding struct {
	node   *node
	around enclosure
}

func (b *binder) scope(r *relation) *scope {
	return &scope{binder: b, relation: *r, bound: map[binding]plan.Expr{}, borrows: map[*node]borrowing{}, clocks: map[plan.Expr]time.Time{}}
}

func (s *scope) bind(e Expr) plan.Expr {
	if e.node == nil {
		fail("an expression is empty; make one with frame.Col or frame.Lit")
	}
	if e.desc {
		fail("Desc must come last, on a key of Sort, OrderBy, Top, First or Last")
	}
	borrows := s.borrows[e.node]
	out := s.bound[binding{e.node, s.around.only(borrows)}]
	if out == nil {
		defer s.descend()()
		before := s.borrowed
		s.borrowed = borrowing{}
		out = e.node.bind(s)
		borrows, s.borrowed = s.borrowed, before
		s.bound[binding{e.node, s.around.only(borrows)}], s.borrows[e.node] = out, borrows
	}
	s.borrowed = s.borrowed.or(borrows)
	return out
}

// operand binds an expression or a plain Go value.
func (s *scope) operand(v any) plan.Expr { return s.bind(Lit(v)) }

func (s *scope) operands(values []any) []plan.Expr {
	out := make([]plan.Expr, len(values))
	for i, v := range values {
		out[i] = s.operand(v)
	}
	return out
}

func (s *scope) condition(v any) plan.Expr {
	return s.want("a condition", s.operand(v), boolType)
}

// asColumn returns a column that holds e, which it adds to the input if need be.
func (s *scope) asColumn(e plan.Expr, label string) plan.Expr {
	if c, ok := e.(*plan.Column); ok && c.Scope == "" {
		return e
	}
	f := plan.Field{Name: plan.NewNamer(s.rel.Schema()).Fresh(label), Type: e.Type()}
	s.rel = plan.Extend(s.rel, plan.Named{Name: f.Name, Expr: e})
	return plan.Ref(f)
}

// withoutWindows returns e in a form that may stand where SQL allows no window.
func (s *scope) withoutWindows(e plan.Expr) plan.Expr {
	if !plan.Contains(plan.Is[*plan.Window], e) {
		return e
	}
	if s.nameWindows == nil {
		s.nameWindows = plan.MapExpr(func(e plan.Expr) plan.Expr {
			if plan.Is[*plan.Window](e) {
				return s.asColumn(e, "_window")
			}
			return e
		})
	}
	return s.nameWindows(e)
}

func rowNumber(partition []plan.Expr, order []plan.SortKey) *plan.Window {
	return &plan.Window{Func: &plan.Agg{Op: plan.OpRowNumber, T: intType}, Partition: partition, Order: order}
}

// keys binds names and expressions as columns, for sorting or grouping.
func (s *scope) keys(keys []any) []plan.SortKey {
	defer s.enclose(enclosure{})()
	var out []plan.SortKey
	for _, e := range columnsOf(keys) {
		out = append(out, plan.SortKey{Expr: s.asColumn(sortable(s.bind(e.Asc())), "_key"), Desc: e.desc})
	}
	return out
}

func keyExprs(keys []plan.SortKey) []plan.Expr {
	out := make([]plan.Expr, len(keys))
	for i, k := range keys {
		out[i] = k.Expr
	}
	return out
}

// thenBy appends to keys those of rest that are on other columns.
func thenBy(keys, rest []plan.SortKey) []plan.SortKey {
	var out []plan.SortKey
	for _, k := range slices.Concat(keys, rest) {
		name := k.Expr.(*plan.Column).Name
		if !slices.ContainsFunc(out, func(o plan.SortKey) bool { return o.Expr.(*plan.Column).Name == name }) {
			out = append(out, k)
		}
	}
	return out
}

// columnsOf reads arguments in which a string is a column's name.
func columnsOf(args []any) []Expr {
	var out []Expr
	for _, arg := range args {
		switch v := arg.(type) {
		case string:
			out = append(out, Col(v))
		case Expr:
			out = append(out, v)
		case *Case:
			out = append(out, Lit(v))
		case []string:
			out = append(out, columnsOf(anys(v))...)
		case []Expr:
			out = append(out, v...)
		case []any:
			out = append(out, columnsOf(v)...)
		default:
			fail("want a column's name or an expression, not %T; for a constant use frame.Lit", arg)
		}
	}
	return out
}

func anys[T any](items []T) []any {
	out := make([]any, len(items))
	for i, item := range items {
		out[i] = item
	}
	return out
}

// outputs binds expressions as a step's columns. A function that gives several
// values gives a column for each, after the expression's name if it has one.
func (s *scope) outputs(exprs []Expr) []plan.Named {
	var out []plan.Named
	for _, e := range exprs {
		bound := s.bind(e)
		if !plan.Is[*plan.Call](bound) || bound.Type().Kind != plan.Struct {
			out = append(out, plan.Named{Name: e.name, Expr: bound})
			continue
		}
		for _, f := range bound.Type().Fields {
			name := f.Name
			if e.named {
				name = e.name + "_" + name
			}
			out = append(out, plan.Named{Name: name, Expr: plan.Apply(plan.OpField, f.Type, bound, textConst(f.Name))})
		}
	}
	return out
}
