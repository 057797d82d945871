package frame

import (
	"slices"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// maxPivotColumns bounds the columns that Pivot finds by itself.
const maxPivotColumns = 1000

// Pivot gives a row for each group and a column for each value of the column
// on, holding the aggregate agg over the rows with that value. With no values
// given, each action first runs a query that finds them, up to 1,000. A value
// names its column, unless it is an [Expr] with a name from As; NULL is "null".
// The values may also be one slice.
func (g *Groups) Pivot(on string, agg Expr, values ...any) *DataFrame {
	values = spread(values)
	given := make([]Expr, len(values))
	for i, v := range values {
		given[i] = Lit(v)
	}
	return g.df.then("Pivot", func(s *scope) *relation {
		key, values := s.field(on), given
		if len(values) == 0 {
			values = g.distinctValues(s, key)
		}
		group := newGrouping(s, g.keys)
		s.divide(s.keys([]any{on})[0].Expr) // an aggregate inside agg sees one cell too
		var outputs []plan.Named
		for _, v := range values {
			group.only = []any{Col(on).Same(v)}
			outputs = append(outputs, plan.Named{Name: s.label(v), Expr: group.above().bind(agg)})
		}
		return group.finish(outputs)
	})
}

// label returns the name of the column for one of Pivot's values.
func (s *scope) label(value Expr) string {
	if value.named {
		return value.name
	}
	lit, ok := s.bind(value).(*plan.Literal)
	if !ok {
		fail("a value that is not a plain constant needs a name for its column; give it one with As")
	}
	if clock, ok := s.clocks[lit]; ok {
		return cell.Label(clock)
	}
	if f, ok := lit.Value.(float64); ok {
		return cell.Float(f, 8*lit.T.Kind.Width())
	}
	return cell.Label(lit.Value)
}

func (g *Groups) distinctValues(s *scope, key Field) []Expr {
	column := sortable(plan.Ref(key))
	key.Type = column.Type()
	distinct := &plan.Distinct{Input: &plan.Project{Input: s.rel, Exprs: []plan.Named{{Name: key.Name, Expr: column}}}}
	sorted := &plan.Sort{Input: distinct, Keys: []plan.SortKey{{Expr: plan.Ref(key)}}}
	reader, err := g.df.session.Run(s.ctx, &plan.Limit{Input: sorted, Count: maxPivotColumns + 1})
	check(err)
	defer reader.Release()
	var values []Expr
	for reader.Next() {
		found := reader.RecordBatch().Column(0)
		for i := range found.Len() {
			value := Lit(cell.Value(found, i)).As(cell.Text(found, i))
			if cell.IsNull(found, i) {
				value.name = cell.Label(nil)
			} else if key.Type.Kind == plan.Decimal && key.Type.Precision == 0 {
				value = Lit(value.name).derive(func(_ *scope, digits plan.Expr) plan.Expr { return convert(digits, key.Type) }).As(value.name)
			}
			values = append(values, value)
		}
	}
	check(reader.Err())
	if len(values) > maxPivotColumns {
		fail("the column %q has more than %d values; pass the ones that you want", key.Name, maxPivotColumns)
	}
	return values
}

// Unpivot turns each of the named columns into rows: the other columns, then
// "variable" with the column's name, and "value". The rows come in no order.
func (df *DataFrame) Unpivot(names ...string) *DataFrame {
	names = slices.Clone(names)
	return df.then("Unpivot", func(s *scope) *relation {
		if len(names) == 0 {
			fail("name the columns to turn into rows")
		}
		kept := s.others(names)
		outputs := append(kept.Names(), "variable", "value")
		checkNames(outputs)
		var inputs []*relation
		var values [][]plan.Expr
		for _, f := range s.fields(names) {
			var row []plan.Expr
			for _, k := range kept {
				row = append(row, plan.Ref(k))
			}
			inputs, values = append(inputs, &s.relation), append(values, append(row, textConst(f.Name), plan.Ref(f)))
		}
		return setOf(plan.UnionAll, inputs, outputs, values)
	})
}

// Explode gives a row for each element of a list column. An empty or NULL list
// gives one row with NULL.
func (df *DataFrame) Explode(name string) *DataFrame {
	return df.then("Explode", func(s *scope) *relation {
		list := plan.Ref(s.field(name))
		elem := elementType("Explode", list)
		if len(s.order) == 0 {
			rel := &plan.Explode{Input: s.bag(), Column: name}
			return &relation{rel: rel, columns: rel.Schema(), ordering: s.ordering}
		}
		// In a sorted frame the elements keep their order too, by their positions.
		indexes := s.asColumn(plan.Apply(plan.OpListIndexes, plan.ListOf(intType), list), "_index").(*plan.Column)
		index := &plan.Column{Name: indexes.Name, T: intType}
		s.rel = &plan.Explode{Input: s.rel, Column: index.Name}
		s.order = append(slices.Clip(s.order), plan.SortKey{Expr: index})
		return s.withColumns([]plan.Named{{Name: name, Expr: plan.Apply(plan.OpListGet, elem, list, index)}})
	})
}
