package plan

import (
	"fmt"
	"slices"
	"testing"
)

func column(name, scope string) *Column { return &Column{Name: name, Scope: scope, T: integer} }

func table(name string) *Table { return &Table{Path: []string{name}, Columns: Schema{{"a", integer}}} }

func names(columns []*Column) (out []string) {
	for _, c := range columns {
		out = append(out, c.Name)
	}
	return out
}

// everyExpr holds a column in each place where an expression can hold another.
func everyExpr(scope string) (Expr, []string) {
	var all []string
	c := func() Expr {
		all = append(all, fmt.Sprint("c", len(all)))
		return column(all[len(all)-1], scope)
	}
	e := Apply(OpAdd, integer, c(), If(c(), c(), c()),
		&Window{Func: &Agg{Op: OpSum, Args: []Expr{c()}, Filter: c(), T: integer}, Partition: []Expr{c()}, Order: []SortKey{{Expr: c()}}},
		&Subquery{Kind: In, Rel: table("t"), Operand: c(), T: integer}, &Call{Args: []Expr{c()}}, Const(Int64, int64(1)))
	slices.Sort(all)
	return e, all
}

func TestWalksAndRewritesReachEveryChild(t *testing.T) {
	e, all := everyExpr(ScopeLeft)
	moved := Rescope(e, ScopeLeft, ScopeRight)
	if got := slices.Sorted(slices.Values(names(Columns(moved)))); !slices.Equal(got, all) {
		t.Errorf("found %v, want %v", got, all)
	}
	if got := []string{OnlyScope(e), OnlyScope(moved), OnlyScope(And(e, moved))}; !slices.Equal(got, []string{ScopeLeft, ScopeRight, ""}) {
		t.Errorf("the scopes are %q", got)
	}
	if MapExpr(func(e Expr) Expr { return e })(e) != e {
		t.Error("an expression that did not change was copied")
	}
}

func TestSharedNodesAreVisitedOnceAndStayShared(t *testing.T) {
	const depth = 100
	var e Expr = column("a", "")
	var r Rel = table("t")
	for range depth {
		e, r = Apply(OpAdd, integer, e, e), &SetOp{Kind: UnionAll, Inputs: []Rel{r, r}}
	}
	exprs, rels := 0, 0
	WalkExpr(func(Expr) bool { exprs++; return true }, Rescope(e, "", ScopeLeft))
	WalkRel(MapRel(r, renameTables), func(Rel) { rels++ })
	if exprs != depth+1 || rels != depth+1 {
		t.Errorf("visited %d expressions and %d relations, want %d of each", exprs, rels, depth+1)
	}
}

func renameTables(r Rel) Rel {
	if old, ok := r.(*Table); ok {
		return table("new " + old.Path[0])
	}
	return r
}

func TestRewritesReachEveryInputAndSubquery(t *testing.T) {
	exists := &Subquery{Kind: Exists, Rel: table("c"), T: Of(Bool)}
	var r Rel = &Join{Kind: InnerJoin, Left: table("a"), Right: &Distinct{Input: table("b")}, On: exists}
	r = &Aggregate{Input: &Explode{Input: &Move{Input: &Filter{Input: r, Cond: And()}}}}
	r = &Limit{Input: &Sort{Input: &ModelJoin{Input: &Project{Input: r}}}, Count: 3, Offset: 2}
	tables := func(root Rel) (out []string) {
		WalkRel(root, func(r Rel) {
			if _, isSource := HomeOf(r); isSource {
				out = append(out, r.(*Table).Path[0])
			}
		})
		return out
	}
	renamed := MapRel(r, renameTables)
	if got := fmt.Sprint(tables(r), tables(renamed)); got != "[a b c] [new a new b new c]" {
		t.Errorf("got %s", got)
	}
	if limit := renamed.(*Limit); limit.Count != 3 || limit.Offset != 2 || limit.KeepsAll() {
		t.Errorf("the limit became %+v", limit)
	}
	if MapRel(r, func(r Rel) Rel { return r }) != r {
		t.Error("a plan that did not change was copied")
	}
}

func TestOuterColumnsBelongToTheNearestSubquery(t *testing.T) {
	deeper := &Subquery{Kind: Exists, Rel: &Filter{Input: table("u"), Cond: column("deeper", ScopeOuter)}, T: Of(Bool)}
	filter := &Filter{Input: table("t"), Cond: And(column("ours", ScopeOuter), And(deeper, column("a", "")))}
	top := Extend(filter, Named{Name: "b", Expr: column("a", "")})
	if got := names(OuterColumns(top)); !slices.Equal(got, []string{"ours"}) {
		t.Errorf("got %v", got)
	}
	if UsesOuter(top) || !UsesOuter(filter) {
		t.Error("UsesOuter looks at more, or less, than a relation's own expressions")
	}
	if got := fmt.Sprint(len(Conjuncts(filter.Cond)), len(Conjuncts(nil)), top.Schema()); got != "3 0 a int64, b int64" {
		t.Errorf("got %s", got)
	}
}
