package fanout

import (
	"context"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// part is some neighbouring rows of a call, and what came of them.
type part struct {
	first  int
	args   []plan.Vector
	out    plan.Vector
	err    error
	ctx    context.Context
	cancel context.CancelFunc
}

func cut(args []plan.Vector, result plan.Type, first, n int) *part {
	p := &part{first: first, args: make([]plan.Vector, len(args)), out: plan.NewVector(result, n)}
	for i := range args {
		p.args[i] = view(&args[i], first, n)
	}
	return p
}

// view returns n of v's rows, from one that starts a word of its mask.
func view(v *plan.Vector, first, n int) plan.Vector {
	out := plan.Vector{Type: v.Type, Len: n, Children: v.Children}
	if len(v.Valid) > 0 {
		out.Valid = v.Valid[first/64 : (first+n+63)/64]
	}
	switch width := v.Type.Kind.Width(); {
	case width > 0:
		out.Data = v.Data[first*width:][:n*width]
	case v.Type.Kind == plan.Struct:
		out.Children = make([]plan.Vector, len(v.Children))
		for i := range v.Children {
			out.Children[i] = view(&v.Children[i], first, n)
		}
	case len(v.Strings) > 0:
		out.Strings = v.Strings[first:][:n]
	}
	return out
}

// paste copies all of src into dst, from a row on. Texts stay in src's memory.
func paste(dst *plan.Vector, first int, src *plan.Vector) {
	for i := 0; i < src.Len && len(src.Valid) > 0; i++ {
		if src.IsNull(i) {
			dst.SetNull(first + i)
		}
	}
	switch width := src.Type.Kind.Width(); {
	case src.Type.Kind == plan.List:
		elements := dst.Children[0].Grow(src.Children[0].Len)
		paste(&dst.Children[0], elements, &src.Children[0])
		entries := plan.Values[plan.ListEntry](dst)[first:]
		for i, entry := range plan.Values[plan.ListEntry](src) {
			entries[i] = plan.ListEntry{Offset: entry.Offset + uint64(elements), Len: entry.Len}
		}
	case width > 0:
		copy(dst.Data[first*width:], src.Data[:src.Len*width])
	case src.Type.Kind == plan.Struct:
		for i := range src.Children {
			paste(&dst.Children[i], first, &src.Children[i])
		}
	case len(src.Strings) > 0:
		copy(dst.Strings[first:], src.Strings)
	}
}
