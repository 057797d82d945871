package features

import "github.com/kodiakframe/kodiak/transpile/plan"

// Leaf returns the type of the innermost elements of t, and how many lists hold them.
func Leaf(t plan.Type) (leaf plan.Type, depth int) {
	for t.Kind == plan.List {
		t, depth = *t.Elem, depth+1
	}
	return t, depth
}

// WithLeaf returns t with another type for its innermost elements.
func WithLeaf(t, leaf plan.Type) plan.Type {
	if t.Kind == plan.List {
		return plan.ListOf(WithLeaf(*t.Elem, leaf))
	}
	return leaf
}

// Leaves returns the vector of the innermost elements of v.
func Leaves(v *plan.Vector) *plan.Vector {
	for v.Type.Kind == plan.List {
		v = &v.Children[0]
	}
	return v
}

// AppendLeaves appends the position in [Leaves] of each value in a row of v, in
// order. A list that is NULL has none.
func AppendLeaves(positions []int, v *plan.Vector, row int) []int {
	if v.Type.Kind != plan.List {
		return append(positions, row)
	}
	if v.IsNull(row) {
		return positions
	}
	entry, elements := plan.Values[plan.ListEntry](v)[row], &v.Children[0]
	for i := int(entry.Offset); i < int(entry.Offset+entry.Len); i++ {
		if elements.Type.Kind == plan.List {
			positions = AppendLeaves(positions, elements, i)
		} else {
			positions = append(positions, i)
		}
	}
	return positions
}
