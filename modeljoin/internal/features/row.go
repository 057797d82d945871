package features

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// NewRow returns a row for the inputs, in which every column is NULL.
func NewRow(inputs []graph.Input) graph.Row {
	row := graph.Row{Values: make([]graph.Values, len(inputs))}
	for i, in := range inputs {
		row.Null = append(row.Null, slices.Repeat([]bool{true}, in.Width))
		switch v := &row.Values[i]; in.Kind {
		case plan.String:
			v.Strings = make([]string, in.Width)
		case plan.Int64, plan.Bool:
			v.Ints = make([]int64, in.Width)
		default:
			v.Floats = slices.Repeat([]float64{math.NaN()}, in.Width)
		}
	}
	return row
}

// Set puts a cell, of the type that [Fit] gives, in its slot of a row.
func Set(row graph.Row, slot Slot, cell any) error {
	if cell == nil {
		return nil
	}
	leaves := appendCells(nil, cell)
	if len(leaves) != slot.Width {
		return slot.WrongLength(len(leaves))
	}
	v := row.Values[slot.Input]
	for k, leaf := range leaves {
		c := slot.Column + k
		row.Null[slot.Input][c] = leaf == nil
		switch x := leaf.(type) {
		case string:
			v.Strings[c] = x
		case float32:
			v.Floats[c] = float64(x)
		case float64:
			v.Floats[c] = x
		case int64:
			setInteger(v, c, x)
		case bool:
			setInteger(v, c, map[bool]int64{true: 1}[x])
		}
	}
	return nil
}

func setInteger(v graph.Values, c int, x int64) {
	if v.Ints != nil {
		v.Ints[c] = x
	} else {
		v.Floats[c] = float64(x)
	}
}

func appendCells(leaves []any, cell any) []any {
	list, ok := cell.([]any)
	if !ok {
		return append(leaves, cell)
	}
	for _, element := range list {
		leaves = appendCells(leaves, element)
	}
	return leaves
}
