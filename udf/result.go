package udf

import (
	"fmt"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/compiled"
	"github.com/kodiakframe/kodiak/udf/internal/guess"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// resultOf settles a Python function's result: by the option, else by the
// annotation, and where those leave it open by inference, else by a guess.
func resultOf(d *tier.Definition, s *settings, fn *tier.Function, batch bool) (plan.Type, error) {
	declared := d.Declared(d.Entry.Returns, batch)
	t, zones := declared.Type, guess.ZonesOf(fn)
	if s.result.Kind != plan.Null {
		t = s.result
	} else if zones.Aware {
		t = zoned(t)
	}
	if declared.Values.Kind != plan.Null && t.Fields == nil && s.result.Kind == plan.Null {
		keys := s.columns
		if keys == nil {
			keys = guess.Result(d, fn).Fields.Names()
		}
		for _, key := range keys {
			t.Fields = append(t.Fields, plan.Field{Name: key, Type: declared.Values})
		}
	}
	if !tier.Complete(t) {
		found, err := infer(*fn)
		if err != nil || batch || !tier.Complete(guess.Fill(t, found)) {
			found = guess.Result(d, fn)
		} else if zones.Aware && zones.Parsed { // inference takes what strptime gives to be naive
			found = zoned(found)
		}
		t = guess.Fill(t, found)
	}
	switch {
	case t.Kind == plan.Null && !givesValue(d.Entry):
		t = plan.Of(plan.String)
	case t.Kind == plan.Struct && (t.Fields == nil || t.Fields.Index("") >= 0):
		return t, fmt.Errorf("%s: the columns of the result are not known; return a tuple, a dict with constant keys or a TypedDict, "+
			"or JSON text where the keys vary", d.Name)
	case !tier.Complete(t):
		return t, unknownResult{d.Name, d.Entry.Line, "udf.Returns"}
	}
	t, err := s.nameColumns(t)
	if err != nil {
		return t, fmt.Errorf("%s: %w", d.Name, err)
	}
	return t, nil
}

// unknownResult asks for a result's type, by way of the option that its reader has.
type unknownResult struct {
	function string
	line     int
	option   string
}

func (e unknownResult) Error() string {
	return fmt.Sprintf("%s: line %d: the type of the result is not known; annotate it, as in -> float or -> list[str], "+
		"convert it, as in int(…), or give %s", e.function, e.line, e.option)
}

// ForSQL words the error for someone who writes SQL.
func (e unknownResult) ForSQL() error {
	return unknownResult{e.function, e.line, "RETURNS in CREATE FUNCTION"}
}

// leavesOpen reports whether an annotation's type needs inference, if only for a datetime's zone.
func leavesOpen(annotated plan.Type) bool {
	return !tier.Complete(annotated) || !zoned(annotated).Equal(annotated)
}

func infer(fn tier.Function) (_ plan.Type, err error) {
	defer declineOnPanic(&err)
	fn.Result = plan.Type{}
	return compiled.Infer(&fn)
}

// givesValue reports whether a def may return anything but None.
func givesValue(def *syntax.FunctionDef) bool {
	gives := def.Decorators != nil
	syntax.Walk(def, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Return:
			_, isNone := n.Value.(*syntax.None)
			gives = gives || n.Value != nil && !isNone
		case *syntax.Yield, *syntax.YieldFrom:
			gives = true
		}
		return !gives
	})
	return gives
}

func zoned(t plan.Type) plan.Type {
	return t.MapLeaves(func(leaf plan.Type) plan.Type {
		if leaf.Kind == plan.Timestamp {
			return plan.Of(plan.TimestampTZ)
		}
		return leaf
	})
}

// inVectors returns the type in which values reach a kernel. A decimal with no
// stated bounds goes as its text, which keeps every digit.
func inVectors(t plan.Type) plan.Type {
	return t.MapLeaves(func(leaf plan.Type) plan.Type {
		if leaf.Kind == plan.Decimal && leaf.Precision == 0 {
			return plan.Of(plan.String)
		}
		return leaf
	})
}

// boundDecimals gives default bounds to a result's decimals that have none.
func boundDecimals(t plan.Type) plan.Type {
	return t.MapLeaves(func(leaf plan.Type) plan.Type {
		if leaf.Kind == plan.Decimal {
			return guess.Fill(leaf, plan.Type{})
		}
		return leaf
	})
}
