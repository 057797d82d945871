package frame

import (
	"context"

	"github.com/kodiakframe/kodiak/engine"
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

// givesOrder reports whether a source is read in this process. A server's rows have no order.
func givesOrder(source plan.Rel) bool {
	local := true
	plan.WalkRel(source, func(r plan.Rel) {
		home, _ := plan.HomeOf(r)
		if e, ok := home.(engine.Engine); ok && e.Dialect().Name != "duckdb" {
			local = false
		}
	})
	return local
}

// mixRows notes that the step may lose the source's order.
func (s *scope) mixRows() {
	if s.fromSource && s.mixer == nil && len(s.order) == 0 {
		s.mixer = s.step
	}
}

// needSourceOrder asks for the rows to be numbered before any step mixes them,
// and reports whether that is yet to be done.
func (s *scope) needSourceOrder() bool {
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
