package ir

// A computation that has surely been done already, on every path, is not done again.

// computation is what makes two values the same.
type computation struct {
	op      Op
	t       Type
	a, b, c operand
	imm     int64
}

// operand is a value, or else a constant.
type operand struct {
	value *Value
	bits  int64
}

func operandOf(v *Value) operand {
	if v != nil && v.IsConst() {
		return operand{bits: v.Imm}
	}
	return operand{value: v}
}

// region is code that control enters only at the top, and its place in the tree of dominators.
type region struct {
	parent *region
	depth  int
}

func (r *region) child() *region { return &region{r, r.depth + 1} }

// meet returns the innermost region that control must pass to reach both. Either may be nil.
func (r *region) meet(other *region) *region {
	for r != other {
		switch {
		case r == nil:
			return other
		case other == nil:
			return r
		case r.depth > other.depth:
			r = r.parent
		default:
			other = other.parent
		}
	}
	return r
}

// farthestShared bounds, in regions, how long a value stays live in order to be reused.
const farthestShared = 64

// shareRepeats makes the readers of a computation that has already been done read
// its first result. Comparisons stay, because back ends make them where they are read.
func (f *Func) shareRepeats() {
	type done struct {
		value *Value
		in    *region
	}
	seen, entries := map[computation]done{}, map[*Label]*region{}
	current := &region{}
	for _, v := range f.Code {
		v.Operands(func(p **Value) { *p = source(*p) })
		switch {
		case v.Op == Mark || v.Op == Loop:
			// A jump back to a loop comes from inside it, and so changes nothing.
			current = current.meet(entries[v.Label]).child()
		case v.Label != nil:
			entries[v.Label] = current.meet(entries[v.Label])
			current = current.child()
		case v.Op >= Add && v.Op <= Math && !v.Op.IsCompare():
			key := computation{v.Op, v.Type, operandOf(v.A), operandOf(v.B), operandOf(v.C), v.Imm}
			if first, ok := seen[key]; ok && current.depth-first.in.depth <= farthestShared && current.meet(first.in) == first.in {
				v.Op, v.A, v.B, v.C = Same, first.value, nil, nil
				// What was known of the first may hold only where that was used.
				first.value.Lo, first.value.Hi = min(first.value.Lo, v.Lo), max(first.value.Hi, v.Hi)
			} else {
				seen[key] = done{v, current}
			}
		}
		if v.Ends() {
			current = nil
		}
	}
}
