package frame

import (
	"slices"
	"strconv"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Union appends the rows of other frames, duplicates included, in no order.
// Columns match by position, and keep df's names.
func (df *DataFrame) Union(others ...*DataFrame) *DataFrame {
	return df.combine(plan.UnionAll, others, byPosition)
}

// UnionByName is [DataFrame.Union] with columns matched by name. A column that
// a frame lacks is NULL in its rows.
func (df *DataFrame) UnionByName(others ...*DataFrame) *DataFrame {
	return df.combine(plan.UnionAll, others, byName)
}

// Intersect keeps the distinct rows that other has too. NULL equals NULL here.
func (df *DataFrame) Intersect(other *DataFrame) *DataFrame {
	return df.combine(plan.Intersect, []*DataFrame{other}, byPosition)
}

// Except keeps the distinct rows that other lacks. NULL equals NULL here.
func (df *DataFrame) Except(other *DataFrame) *DataFrame {
	return df.combine(plan.Except, []*DataFrame{other}, byPosition)
}

// alignment returns the result's names, and each input's value for each of them.
type alignment func(inputs []*relation) (names []string, values [][]plan.Expr)

func byPosition(inputs []*relation) ([]string, [][]plan.Expr) {
	first := inputs[0].columns
	values := make([][]plan.Expr, len(inputs))
	for i, in := range inputs {
		if len(in.columns) != len(first) {
			fail("the frames have %d and %d columns; choose the same ones with Select, or for a union use UnionByName", len(first), len(in.columns))
		}
		names := in.columns.Names()
		if !slices.Equal(names, first.Names()) && !slices.ContainsFunc(names, func(n string) bool { return first.Index(n) < 0 }) {
			fail("the frames have the same columns in another order; reorder them with Select, or for a union use UnionByName")
		}
		for _, f := range in.columns {
			values[i] = append(values[i], plan.Ref(f))
		}
	}
	return first.Names(), values
}

func byName(inputs []*relation) ([]string, [][]plan.Expr) {
	var names []string
	for _, in := range inputs {
		for _, f := range in.columns {
			if !slices.Contains(names, f.Name) {
				names = append(names, f.Name)
			}
		}
	}
	checkNames(names)
	values := make([][]plan.Expr, len(inputs))
	for i, in := range inputs {
		for _, name := range names {
			var value plan.Expr = &plan.Literal{}
			if at := in.columns.Index(name); at >= 0 {
				value = plan.Ref(in.columns[at])
			}
			values[i] = append(values[i], value)
		}
	}
	return names, values
}

func (df *DataFrame) combine(kind plan.SetKind, others []*DataFrame, align alignment) *DataFrame {
	others = slices.Clone(others)
	return df.then("Union", func(s *scope) *relation {
		inputs := []*relation{&s.relation}
		for _, other := range others {
			inputs = append(inputs, s.input(other))
		}
		names, values := align(inputs)
		return setOf(kind, inputs, names, values)
	})
}

func setOf(kind plan.SetKind, inputs []*relation, names []string, values [][]plan.Expr) *relation {
	schema := make(plan.Schema, len(names))
	for c, name := range names {
		column := make([]plan.Expr, len(inputs))
		for i := range inputs {
			column[i] = values[i][c]
		}
		schema[c] = Field{Name: name, Type: commonOf("the column "+strconv.Quote(name), column)}
		if schema[c].Type.Kind == plan.Null && kind != plan.UnionAll { // on Spark, untyped NULLs do not match
			schema[c].Type = textType
		}
	}
	shown := slices.Clone(schema)
	for c, f := range schema {
		if own := f.Type.Comparison; own != nil && !own.EqualAsText && kind != plan.UnionAll && f.Type.Kind == plan.String {
			schema[c].Type = ownType(own)
		}
	}
	set := &plan.SetOp{Kind: kind}
	for i, in := range inputs {
		named, unchanged := make([]plan.Named, len(names)), in.rel.Schema().Equal(schema)
		for c, f := range schema {
			named[c] = plan.Named{Name: f.Name, Expr: convert(values[i][c], f.Type)}
			ref, isColumn := named[c].Expr.(*plan.Column)
			unchanged = unchanged && isColumn && ref.Name == f.Name
		}
		// A chain of unions is a few wide ones. Only the first input is opened,
		// so that a frame united with itself stays shared.
		const widest = 100
		earlier, isSet := in.rel.(*plan.SetOp)
		hasRoom := isSet && earlier.Kind == plan.UnionAll && len(earlier.Inputs) < widest
		switch {
		case !unchanged:
			set.Inputs = append(set.Inputs, &plan.Project{Input: in.rel, Exprs: named})
		case i == 0 && kind == plan.UnionAll && hasRoom:
			set.Inputs = slices.Clone(earlier.Inputs)
		default:
			set.Inputs = append(set.Inputs, in.rel)
		}
	}
	if len(set.Inputs) == 1 {
		return &relation{rel: set.Inputs[0], columns: schema}
	}
	if shown.Equal(schema) {
		return &relation{rel: set, columns: schema}
	}
	results := plan.Pass(schema)
	for c, f := range shown {
		results[c].Expr = convert(results[c].Expr, f.Type)
	}
	return (&relation{rel: set}).project(results)
}
