package frame

import (
	"context"
	"regexp"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ordering is what a relation knows of the order of its rows.
type ordering struct {
	order []plan.SortKey // columns of the relation's plan
	// ranked counts the keys of order that the last sort gave. The rest only break ties.
	ranked int
	// fromSource is set where unsorted rows come from a source that gives them in order, as a file does.
	fromSource bool
	// mixer is the first step since then in which the engine may have mixed them, as it does in a join.
	mixer *DataFrame
}

// givesOrder reports whether a source's rows come in an order, which a server's do not.
func givesOrder(source plan.Rel) bool {
	ordered := true
	plan.WalkRel(source, func(r plan.Rel) {
		home, _ := plan.HomeOf(r)
		if e, ok := home.(engine.Engine); ok && !e.Dialect().KeepsOrder {
			ordered = false
		}
	})
	return ordered
}

var (
	sortingSQL = regexp.MustCompile(`(?i)\border\s+by\b`)
	mixingSQL  = regexp.MustCompile(`(?i)\b(group\s+by|distinct)\b`)
)

// hasOrder reports whether the order of df's rows means anything. For the user's SQL it goes by the words.
func (df *DataFrame) hasOrder(ctx context.Context) (_ bool, err error) {
	defer catch(&err)
	r := bindFrame(session.Begin(ctx), df, (*binder).resolve)
	ordered := r.fromSource
	plan.WalkRel(r.rel, func(below plan.Rel) {
		if sql, ok := below.(*plan.SQL); ok {
			ordered = sortingSQL.MatchString(sql.Text) || ordered && !mixingSQL.MatchString(sql.Text)
		}
	})
	return ordered || len(r.order) > 0, nil
}

// noteMixing returns r, which the step made, with the step as its mixer if it
// loses the source's order. That is read from the plan, so no step can forget to say so.
func (s *scope) noteMixing(r *relation) *relation {
	inSourceOrder := r.fromSource && r.mixer == nil && len(r.order) == 0
	if !inSourceOrder || s.step == nil || keepsOrderOf(s.stepInput, r.rel) {
		return r
	}
	mixed := *r
	mixed.mixer = s.step
	return &mixed
}

// keepsOrderOf reports whether r's rows are sure to come in the order of input's.
// Any relation that is not listed here mixes them.
func keepsOrderOf(input, r plan.Rel) bool {
	below := input
	if p, ok := input.(*plan.Project); ok { // a step may fold itself into it
		below = p.Input
	}
	for r != input && r != below {
		switch r.(type) {
		case *plan.Project, *plan.Filter, *plan.Limit, *plan.Explode, *plan.ModelJoin, *plan.Move:
			if plan.Contains(mixesRows, plan.Exprs(r)...) {
				return false
			}
			r = plan.Inputs(r)[0]
		default:
			_, isSource := plan.HomeOf(r)
			return isSource
		}
	}
	return true
}

// mixesRows reports whether the engine sorts, partitions or joins rows to compute e.
func mixesRows(e plan.Expr) bool {
	switch e := e.(type) {
	case *plan.Window:
		return len(e.Partition)+len(e.Order) > 0
	case *plan.Column:
		return e.Scope == plan.ScopeOuter
	}
	return plan.Is[*plan.Subquery](e)
}

// needSourceOrder asks for the rows to be numbered before any step mixes them,
// and reports whether that is yet to be done.
func (s *scope) needSourceOrder() bool {
	s.mixer = s.noteMixing(&s.relation).mixer
	lost := s.mixer != nil && len(s.order) == 0
	if lost {
		s.numberBefore[s.mixer] = true
	}
	return lost
}

// rowOrder returns the frame's order. An unsorted frame takes on that of its
// source, or else the one in which its rows arrive.
func (s *scope) rowOrder() []plan.SortKey {
	if len(s.order) == 0 {
		s.needSourceOrder()
		number := rowNumber(nil, nil)
		number.OnlyOrders = true
		s.order = []plan.SortKey{{Expr: s.asColumn(number, "_row")}}
	}
	return s.order
}

// bindFrame resolves df for an action. Numbering rows has a cost, and only a later
// step can tell that it is needed, so such a frame is resolved a second time.
func bindFrame(ctx context.Context, df *DataFrame, resolve func(*binder, *DataFrame) *relation) *relation {
	b := &binder{ctx: ctx, done: map[*DataFrame]*relation{}, numberBefore: map[*DataFrame]bool{}}
	r := resolve(b, df)
	if len(b.numberBefore) > 0 {
		clear(b.done)
		r = resolve(b, df)
	}
	return r
}
