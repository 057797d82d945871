package booster

import (
	"fmt"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// features makes a model's inputs, and the columns that its trees test.
type features struct {
	kind   plan.Kind // in which the library compares
	inputs []graph.Input
	// categories is by feature, in the order of their codes. It is empty for a feature that is given as a number.
	categories []graph.Values
	// onlyKnown makes a value that is not among its categories an error. Otherwise it is missing.
	onlyKnown bool

	wide    *graph.Node // the one input of a model without names
	columns []*graph.Node
	at      map[view]int32
}

// view is a feature as some branches see it.
type view struct {
	feature int
	as      reading
}

// reading says what a library does to a number before a branch tests it.
type reading uint8

const (
	asItIs reading = iota
	roundedDown
	withoutFraction // and missing from -1 down
	zeroAsMissing
)

// newFeatures describes one feature for each of categories. names may be empty.
func newFeatures(kind plan.Kind, names []string, categories []graph.Values) *features {
	f := &features{kind: kind, categories: categories, at: map[view]int32{}}
	count := len(categories)
	if len(names) == 0 && !slices.ContainsFunc(categories, func(c graph.Values) bool { return c.Len() > 0 }) {
		f.inputs = []graph.Input{{Name: "features", Kind: kind, Width: count, Strict: make([]bool, count)}}
		f.wide = graph.Apply(&graph.Read{}, kind, count)
		return f
	}
	if len(names) > 0 && (len(names) != count || repeats(names) || slices.Contains(names, "")) {
		damaged("it does not give each of its %d features a name of its own", count)
	}
	for i, known := range categories {
		in := graph.Input{Name: fmt.Sprint("f", i), Kind: kind, Width: 1, Strict: []bool{false}}
		if len(names) > 0 {
			in.Name = names[i]
		}
		if len(known.Strings) > 0 {
			in.Kind = plan.String
		} else if len(known.Floats) > 0 {
			in.Kind = plan.Float64
		}
		if repeats(known.Strings) || repeats(known.Floats) {
			damaged("feature %.80q has a category twice", in.Name)
		}
		if slices.ContainsFunc(known.Floats, func(x float64) bool { return !(math.Abs(x) < 1<<53) }) {
			refuse("feature %.80q has a category that is a number beyond 2^53; train on it as text", in.Name)
		}
		f.inputs = append(f.inputs, in)
	}
	return f
}

func repeats[T float64 | string](xs []T) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(xs)))) < len(xs)
}

// column returns the position of a view among the columns that [features.tested] gives.
func (f *features) column(v view) int32 {
	if f.categories[v.feature].Len() > 0 && v.as != zeroAsMissing {
		v.as = asItIs // a code is whole already
	}
	at, known := f.at[v]
	if !known {
		at = int32(len(f.columns))
		f.at[v], f.columns = at, append(f.columns, v.as.of(f.number(v.feature)))
	}
	return at
}

func (f *features) tested() *graph.Node {
	if len(f.columns) == 0 { // every tree is one leaf
		f.column(view{})
	}
	return graph.Concat(f.columns...)
}

func (r reading) of(x *graph.Node) *graph.Node {
	number := func(k float64) *graph.Node { return graph.Numbers(x.Kind, k) }
	switch r {
	case roundedDown:
		return unary(graph.Floor, x)
	case withoutFraction:
		return graph.Choose(graph.Combine(graph.Less, number(-1), x), unary(graph.Floor, unary(graph.Abs, x)), number(math.NaN()))
	case zeroAsMissing:
		return graph.Choose(graph.Combine(graph.LessEq, unary(graph.Abs, x), number(nearZero)), number(math.NaN()), x)
	}
	return x
}

// number returns a feature, or the code of its category. It is NaN for NULL.
func (f *features) number(i int) *graph.Node {
	if f.wide != nil {
		return graph.Slice(f.wide, i, 1)
	}
	x, keys := graph.Apply(&graph.Read{Input: i}, f.inputs[i].Kind, 1), f.categories[i]
	if keys.Len() == 0 {
		return x
	}
	codes := make([]float64, keys.Len(), keys.Len()+2)
	for code := range codes {
		codes[code] = float64(code)
	}
	if x.IsFloat() {
		keys.Floats, codes = append(slices.Clone(keys.Floats), math.NaN()), append(codes, math.NaN())
	}
	codeOf := func(x *graph.Node) *graph.Node {
		position := graph.Apply(&graph.Find{Keys: keys, Required: f.onlyKnown}, plan.Int64, 1, x)
		return graph.Apply(&graph.Take{Table: graph.Values{Floats: append(codes, math.NaN())}, RowWidth: 1}, f.kind, 1, position)
	}
	if x.IsFloat() || !f.onlyKnown && !slices.Contains(keys.Strings, "") {
		return codeOf(x)
	}
	// A NULL is read as "", which must neither be found nor fail the row.
	null := graph.Apply(&graph.Missing{Input: i}, plan.Bool, 1)
	if !slices.Contains(keys.Strings, "") {
		x = graph.Choose(null, graph.Constant(plan.String, graph.Values{Strings: keys.Strings[:1]}), x)
	}
	return graph.Choose(null, graph.Numbers(f.kind, math.NaN()), codeOf(x))
}
