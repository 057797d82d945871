package session

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// closing notes when its engine is closed.
type closing struct {
	engine.Engine
	note func()
}

func (c *closing) Close() error {
	c.note()
	return c.Engine.Close()
}

func TestCloseCleansUpOnceAndBeforeTheEnginesGo(t *testing.T) {
	var events []string
	open := func(name string) (engine.Engine, error) {
		e, err := duckdb.Open(t.Context(), "", engine.Config{})
		events = append(events, "open "+name)
		return &closing{e, func() { events = append(events, "close "+name) }}, err
	}
	main, err := open("main")
	if err != nil {
		t.Fatal(err)
	}
	s := New(main, func(context.Context) (engine.Engine, error) { return open("embedded") }, Options{})
	failure := errors.New("the cleanup failed")
	s.OnClose(func() error {
		events = append(events, "clean up")
		return failure
	})
	for range 2 {
		if _, err := s.Embedded(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	if first, second := s.Close(), s.Close(); !errors.Is(first, failure) || second != nil {
		t.Errorf("Close gave %v, and then %v", first, second)
	}
	if want := []string{"open main", "open embedded", "clean up", "close embedded", "close main"}; !slices.Equal(events, want) {
		t.Errorf("got %q, want %q", events, want)
	}
	if _, err := s.Run(t.Context(), sized(1)); !errors.Is(err, ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

var x = plan.Field{Name: "x", Type: plan.Of(plan.Int64)}

func sized(rows int64) plan.Rel { return &plan.Local{Columns: plan.Schema{x}, Rows: rows} }

func where(in plan.Rel, op plan.Op, args ...plan.Expr) plan.Rel {
	return &plan.Filter{Input: in, Cond: plan.Apply(op, plan.Of(plan.Bool), args...)}
}

func whole(n int64) plan.Expr { return plan.Const(plan.Int64, n) }

func TestEstimatesThatNeedNoEngine(t *testing.T) {
	file := &plan.File{Columns: plan.Schema{x}, Rows: 1000}
	for name, c := range map[string]struct {
		rel  plan.Rel
		want int64
	}{
		"known rows":          {&plan.Sort{Input: sized(7)}, 7},
		"a limit":             {&plan.Limit{Input: file, Count: 10}, 10},
		"a generous limit":    {&plan.Limit{Input: file, Count: 5000}, 1000},
		"a limit of unknown":  {&plan.Limit{Input: sized(-1), Count: 10}, 10},
		"a filter":            {where(file, plan.OpGt, plan.Ref(x), whole(0)), 1000/shrinkage + 1},
		"a total":             {&plan.Aggregate{Input: file}, 1},
		"a union":             {&plan.SetOp{Inputs: []plan.Rel{file, sized(1000)}}, 2000},
		"a union and unknown": {&plan.SetOp{Inputs: []plan.Rel{file, sized(-1)}}, -1},
	} {
		if got := estimateRows(t.Context(), nil, c.rel); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestBoundsClaimOnlyWhatFiltersProve(t *testing.T) {
	column, inf := plan.Ref(x), math.Inf(1)
	positive, unknown := where(sized(1), plan.OpGt, column, whole(0)), plan.Bounds{Min: -inf, Max: inf}
	joined := func(kind plan.JoinKind) plan.Rel {
		right := &plan.Column{Scope: plan.ScopeRight, Name: x.Name, T: x.Type}
		return &plan.Join{Kind: kind, Left: sized(1), Right: positive, Exprs: []plan.Named{{Name: x.Name, Expr: right}}}
	}
	negated := &plan.Project{Input: positive, Exprs: []plan.Named{{Name: x.Name, Expr: plan.Apply(plan.OpSub, x.Type, whole(0), column)}}}
	for name, c := range map[string]struct {
		rel  plan.Rel
		want plan.Bounds
	}{
		"both sides":         {where(positive, plan.OpGe, whole(9), column), plan.Bounds{Min: 0, Max: 9, NotNull: true}},
		"equality":           {where(sized(1), plan.OpEq, column, whole(3)), plan.Bounds{Min: 3, Max: 3, NotNull: true}},
		"an inner join":      {joined(plan.InnerJoin), plan.Bounds{Min: 0, Max: inf, NotNull: true}},
		"a padded side":      {joined(plan.LeftJoin), unknown},
		"a changed column":   {negated, unknown},
		"an inexact integer": {where(sized(1), plan.OpLt, column, whole(1<<53+1)), unknown},
	} {
		if got := featureBounds(&plan.ModelJoin{Input: c.rel, Features: []plan.Expr{column}}); got[0] != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got[0], c.want)
		}
	}
}
