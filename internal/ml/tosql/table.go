package tosql

import (
	"math"
	"sync"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// keyed is a value that depends only on which of a few keys its subject is. What
// the model then does with it is done here, to the outcomes, and not for each row:
// so a one-hot column and its weight become one CASE on the category.
type keyed struct {
	subject plan.Expr
	keys    *graph.Node
	// outcomes is a constant with a column for each key, and a last one for any other value.
	outcomes *graph.Node
}

func lookUp(subject plan.Expr, keys, outcomes *graph.Node) *value {
	t := &keyed{subject: subject, keys: keys, outcomes: outcomes}
	return &value{
		expr: sync.OnceValue(t.expr), table: t,
		span: spanOf(outcomes.Constant().Floats...), narrowed: outcomes.Kind == plan.Float32,
	}
}

// folded applies f to a value that is a constant or a table. It returns nil if f fails on any outcome.
func (v *value) folded(f func(*graph.Node) *graph.Node) *value {
	if v.table == nil {
		if n := f(v.known); n.Constant() != nil {
			return constant(n)
		}
	} else if n := f(v.table.outcomes); n.Constant() != nil {
		return lookUp(v.table.subject, v.table.keys, n)
	}
	return nil
}

func (t *keyed) expr() plan.Expr {
	otherwise := literal(t.outcomes, t.keys.Width)
	var outcomes []*plan.Literal
	keysOf := map[any][]plan.Expr{}
	for k := range t.keys.Width {
		outcome := literal(t.outcomes, k)
		id := identity(outcome)
		if id == identity(otherwise) {
			continue
		}
		if keysOf[id] == nil {
			outcomes = append(outcomes, outcome)
		}
		keysOf[id] = append(keysOf[id], literal(t.keys, k))
	}
	if len(outcomes) == 0 {
		return otherwise
	}
	c := &plan.Case{Else: otherwise, T: otherwise.T}
	for _, outcome := range outcomes {
		c.Whens = append(c.Whens, plan.When{Cond: isAmong(t.subject, keysOf[identity(outcome)]), Then: outcome})
	}
	return c
}

// identity returns a map key under which NaN equals itself.
func identity(lit *plan.Literal) any {
	if x, ok := lit.Value.(float64); ok {
		return math.Float64bits(x)
	}
	return lit.Value
}

// differing returns the condition that the subject is one of the keys for whose
// outcome holds differs from what it says of any other value, and what it says of those.
func (t *keyed) differing(holds func(outcome int) bool) (cond plan.Expr, otherwise bool) {
	otherwise = holds(t.keys.Width)
	var keys []plan.Expr
	for k := range t.keys.Width {
		if holds(k) != otherwise {
			keys = append(keys, literal(t.keys, k))
		}
	}
	return isAmong(t.subject, keys), otherwise
}

func counting(count int) *graph.Node {
	values := graph.Values{Ints: make([]int64, count)}
	for i := range values.Ints {
		values.Ints[i] = int64(i)
	}
	return graph.Constant(plan.Int64, values)
}

func (t *translator) find(op *graph.Find, v *value) *value {
	count := op.Keys.Len()
	var found *value
	manyRequiredKeys := op.Required && count >= joinedKeys
	if v.table == nil && manyRequiredKeys && t.traits.ListMath && v.expr().Type().Kind == plan.String {
		return t.findOnce(op, v.expr())
	}
	if v.table != nil {
		found = v.folded(func(n *graph.Node) *graph.Node {
			return graph.Apply(&graph.Find{Keys: op.Keys}, plan.Int64, n.Width, n)
		})
	} else {
		found = lookUp(v.expr(), graph.Constant(v.expr().Type().Kind, op.Keys), counting(count+1))
	}
	if op.Required {
		positions := found.table.outcomes.Constant().Ints
		unknown, reversed := found.table.differing(func(k int) bool { return positions[k] == int64(count) })
		if reversed {
			unknown = test(plan.OpNot, unknown)
		}
		t.failWhen(unknown, graph.ErrUnknownCategory, v.expr())
	}
	return found
}

// joinedKeys is the length from which DuckDB makes a join of an IN list.
const joinedKeys = 6

// findOnce compares a text with the keys in one pass, which serves both the look-up and its check.
func (t *translator) findOnce(op *graph.Find, text plan.Expr) *value {
	count, keys := op.Keys.Len(), plan.Apply(plan.OpList, plan.ListOf(plan.Of(plan.String)))
	for _, key := range op.Keys.Strings {
		keys.Args = append(keys.Args, plan.Const(plan.String, key))
	}
	place := apply(plan.OpCoalesce, plan.Apply(plan.OpNative, integer, plan.Const(plan.String, "list_position"), keys, text), whole(0))
	t.failWhen(plan.And(test(plan.OpEq, place, whole(0)), test(plan.OpNotNull, text)), graph.ErrUnknownCategory, text)
	return lookUp(place, graph.Slice(counting(count+1), 1, count), counting(count+1))
}

// take returns the row of a table at a position.
func (t *translator) take(op *graph.Take, kind plan.Kind, position *value) []*value {
	rowsAt := func(n *graph.Node) *graph.Node { return graph.Apply(op, kind, n.Width*op.RowWidth, n) }
	if position.table == nil || position.folded(rowsAt) == nil {
		e, count := position.expr(), op.Table.Len()/op.RowWidth
		t.failWhen(test(plan.OpOr, test(plan.OpLt, e, whole(-count)), test(plan.OpGe, e, whole(count))), graph.ErrIndexRange, e)
		position = lookUp(apply(plan.OpMod, e, whole(count)), counting(count-1), counting(count))
	}
	rows := rowsAt(position.table.outcomes)
	out := make([]*value, op.RowWidth)
	for c := range out {
		columns := make([]int, rows.Width/op.RowWidth)
		for row := range columns {
			columns[row] = row*op.RowWidth + c
		}
		out[c] = lookUp(position.table.subject, position.table.keys, graph.Columns(rows, columns))
	}
	return out
}

func oneHot(position *value, at int, kind plan.Kind) *value {
	return cast(arithmetic{}.binary(graph.Equal, position, constant(graph.Numbers(plan.Int64, float64(at)))), kind)
}
