package plan

import (
	"slices"
	"testing"
)

type textFunction struct{ BoundFunction }

func (textFunction) Result() Type { return text }

type twoOutputs struct{ BoundModel }

func (twoOutputs) Outputs() Schema { return Schema{{"score", integer}, {"label", text}} }

func TestEachExpressionKnowsItsType(t *testing.T) {
	n, s := column("a", ""), &Column{Name: "s", T: text}
	for i, got := range []Type{
		s.Type(), Const(String, "x").Type(), (&Func{Args: []Expr{n}, T: text}).Type(), (&Case{T: text}).Type(),
		(&Let{Values: []Expr{n}, Body: s}).Type(), (&Agg{Args: []Expr{n}, T: text}).Type(), (&Window{Func: &Agg{T: text}}).Type(),
		(&Subquery{Operand: n, T: text}).Type(), (&Call{Func: textFunction{}}).Type(), (&Invoke{Routine: &Routine{Result: text}}).Type(), (&Raw{T: text}).Type(),
	} {
		if !got.Equal(text) {
			t.Errorf("expression %d is %s", i, got)
		}
	}
}

func TestEachRelationKnowsItsColumns(t *testing.T) {
	want, source := Schema{{"a", integer}, {"s", text}}, table("t")
	in := &Table{Columns: want}
	lists := &Table{Columns: Schema{{"a", integer}, {"s", Type{Kind: List, Elem: &text}}}}
	for i, got := range []Schema{
		in.Schema(), (&SQL{Columns: want}).Schema(), (&File{Columns: want}).Schema(), (&Local{Columns: want}).Schema(),
		(&Filter{Input: in}).Schema(), (&Sort{Input: in}).Schema(), (&Limit{Input: in}).Schema(), (&Distinct{Input: in}).Schema(),
		(&Move{Input: in}).Schema(), (&SetOp{Inputs: []Rel{in, in}}).Schema(), (&Join{Left: source, Right: in, Exprs: Pass(want)}).Schema(),
		(&Aggregate{Input: source, Keys: Pass(want[:1]), Aggs: Pass(want[1:])}).Schema(), (&Explode{Input: lists, Column: "s"}).Schema(),
		(&ModelJoin{Input: source, Model: twoOutputs{}, Outputs: []ModelOutput{{Name: "s", Index: 1}}}).Schema(),
	} {
		if !got.Equal(want) {
			t.Errorf("relation %d has %s", i, got)
		}
	}
	if lists.Columns.Equal(want) {
		t.Error("Explode changed its input's columns, or Equal overlooks a type")
	}
	if want.Index("s") != 1 || want.Index("b") != -1 {
		t.Errorf("s is at %d, and b at %d", want.Index("s"), want.Index("b"))
	}
}

func TestOneLevelOfAPlan(t *testing.T) {
	a, b, source, other, third := column("a", ""), column("b", ""), table("t"), table("u"), table("v")
	sub := &Subquery{Rel: other, T: integer}
	sum := Apply(OpAdd, integer, a, sub)
	step := &Project{Input: source, Exprs: []Named{{"a", a}, {"sum", sum}}}
	toThird := func(Rel) Rel { return third }
	toB := func(Expr) Expr { return b }
	for name, holds := range map[string]bool{
		"Inputs":        slices.Equal(Inputs(step), []Rel{source}),
		"Below":         slices.Equal(Below(step), []Rel{source, other}),
		"Exprs":         slices.Equal(Exprs(step), []Expr{a, sum}),
		"Computed":      slices.Equal(Computed(step), []Expr{sum}),
		"Subqueries":    slices.Equal(Subqueries(step), []*Subquery{sub}),
		"Children":      slices.Equal(Children(sum), []Expr{a, sub}),
		"MapChildren":   slices.Equal(Children(MapChildren(sum, toB)), []Expr{b, b}),
		"MapParts":      slices.Equal(Below(MapParts(step, toThird, nil)), []Rel{third, other}),
		"MapBelow":      slices.Equal(Below(MapBelow(step, toThird)), []Rel{third, third}),
		"MapSubqueries": slices.Equal(Below(MapParts(step, nil, MapSubqueries(toThird))), []Rel{source, third}),
		"IsLeaf":        IsLeaf(a) && !IsLeaf(sum),
		"IsRel":         IsRel[*Project](step) && !IsRel[*Table](step),
		"Contains":      Contains(Is[*Subquery], sum) && !Contains(Is[*Window], sum),
	} {
		if !holds {
			t.Errorf("%s is wrong", name)
		}
	}
}

func TestMirrorSwapsAComparison(t *testing.T) {
	for op, want := range map[Op]Op{OpEq: OpEq, OpLt: OpGt, OpLe: OpGe, OpGt: OpLt, OpGe: OpLe, OpAdd: ""} {
		if got := op.Mirror(); got != want {
			t.Errorf("%s gives %q, want %q", op, got, want)
		}
	}
}

func TestEnumsCompareIfTheirLabelsAgree(t *testing.T) {
	level := &Comparison{Name: "level", Labels: []string{"low", "high"}}
	if got := (Type{Kind: List, Elem: &Type{Kind: Other, Comparison: level}}).Compared(); got != level || text.Compared() != nil {
		t.Errorf("a list of levels compares as %v, and text as %v", got, text.Compared())
	}
	same, reversed := &Comparison{Name: "level", Labels: []string{"low", "high"}}, &Comparison{Name: "level", Labels: []string{"high", "low"}}
	if !level.Like(same) || level.Like(reversed) || level.Like(nil) {
		t.Error("Like does not go by the labels and their order")
	}
}
