package mltosql

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Source names the table that a model's SQL reads. The table need not exist yet.
type Source struct {
	// Table is a name without SQL quoting. A dot separates it from a schema.
	Table string
	// Features are the columns that the model reads. They match its inputs by
	// name, or else by this order. The default is each input's name, followed by
	// _0, _1, … for an input of several features.
	Features []string
	// Keep are the columns, such as a key, that come before the model's outputs.
	Keep []string
}

// SQL returns one SELECT that scores each row of a table with plain expressions.
// A feature's column may have any numeric type, unless its input takes text or
// integers. The error says why a model has no such form.
func SQL(model *modeljoin.Model, dialect *transpile.Dialect, from Source) (string, error) {
	if model == nil || dialect == nil || from.Table == "" {
		return "", errors.New("mltosql.SQL needs a model, a dialect and a table's name")
	}
	description, err := model.Describe()
	if err != nil {
		return "", err
	}
	features := from.features(description.Inputs)
	table, err := from.table(features)
	if err != nil {
		return "", err
	}
	bound, err := model.Bind(features)
	if err != nil {
		return "", err
	}
	join := &plan.ModelJoin{Input: table, Model: bound}
	for _, f := range features {
		join.Features = append(join.Features, plan.Ref(f))
	}
	var selected []plan.Named
	for _, name := range from.Keep {
		selected = append(selected, plan.Named{Name: name, Expr: plan.Ref(table.Columns[table.Columns.Index(name)])})
	}
	names := plan.NewNamer(table.Columns)
	for i, f := range bound.Outputs() {
		f.Name = names.Fresh(f.Name)
		join.Outputs = append(join.Outputs, plan.ModelOutput{Name: f.Name, Index: i})
		selected = append(selected, plan.Named{Name: f.Name, Expr: plan.Ref(f)})
	}
	target := plan.Target{Dialect: dialect.Name, Traits: dialect.Traits, Supports: dialect.Supports, Strategy: "sql", Threads: 1}
	scored, _, err := bound.Place(context.Background(), target, join, nil)
	if err != nil {
		return "", err
	}
	query, err := render(model.Name(), dialect, &plan.Project{Input: scored, Exprs: selected})
	if err != nil || len(from.Keep) == 0 || !hasFence(dialect, scored) {
		return query, err
	}
	join.Input = &plan.SQL{Text: "SELECT " + qualified(dialect, sourceAlias, table.Columns.Names()), Columns: table.Columns}
	if scored, _, err = bound.Place(context.Background(), target, join, nil); err != nil {
		return "", err
	}
	return from.lateral(model.Name(), dialect, &plan.Project{Input: scored, Exprs: selected[len(from.Keep):]})
}

const sourceAlias = "source_row"

// lateral joins each row of the table with the scores of that row. No filter passes
// a fence, so this keeps the table outside them, where an index can serve a view.
func (s Source) lateral(model string, dialect *transpile.Dialect, scores plan.Rel) (string, error) {
	query, err := render(model, dialect, scores)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("SELECT %s, %s\nFROM %s AS %s, LATERAL (\n%s\n) AS scores",
		qualified(dialect, sourceAlias, s.Keep), qualified(dialect, "scores", scores.Schema().Names()),
		dialect.Path(strings.Split(s.Table, ".")), sourceAlias, query), nil
}

func qualified(dialect *transpile.Dialect, table string, names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = table + "." + dialect.Quote(name)
	}
	return strings.Join(quoted, ", ")
}

func hasFence(dialect *transpile.Dialect, rel plan.Rel) (found bool) {
	plan.WalkRel(rel, func(r plan.Rel) {
		_, isLimit := r.(*plan.Limit)
		found = found || isLimit
	})
	return found && dialect.Fence != ""
}

func render(model string, dialect *transpile.Dialect, rel plan.Rel) (string, error) {
	calls := false
	plan.WalkRel(rel, func(r plan.Rel) { calls = calls || plan.Contains(plan.Is[*plan.Call], plan.Exprs(r)...) })
	if calls {
		return "", fmt.Errorf("model %s: a function before or after it cannot stand in SQL that runs elsewhere", model)
	}
	for _, f := range rel.Schema() {
		if dialect.MaxName > 0 && len(f.Name) > dialect.MaxName {
			return "", fmt.Errorf("model %s: the column name %q is longer than %s's %d bytes", model, f.Name, dialect.Name, dialect.MaxName)
		}
	}
	q, err := transpile.Render(dialect, rel, transpile.Options{})
	if err != nil {
		return "", fmt.Errorf("model %s: %w", model, err)
	}
	return q.SQL, nil
}

// features gives each feature the type of the input that it will fill.
func (s Source) features(inputs []modeljoin.Input) plan.Schema {
	var own plan.Schema // a feature for each column of the inputs
	for _, in := range inputs {
		if in.Type.IsFloat() {
			in.Type = plan.Of(plan.Float64) // whose SQL narrows it, and so is right for any number
		}
		if in.Width <= 1 {
			own = append(own, plan.Field{Name: in.Name, Type: in.Type})
			continue
		}
		for c := range in.Width {
			own = append(own, plan.Field{Name: fmt.Sprintf("%s_%d", in.Name, c), Type: in.Type})
		}
	}
	if len(s.Features) == 0 {
		return own
	}
	features, last := make(plan.Schema, len(s.Features)), own[len(own)-1].Type
	for i, name := range s.Features {
		features[i].Name = name
		if at := slices.IndexFunc(own, func(f plan.Field) bool { return strings.EqualFold(f.Name, name) }); at >= 0 {
			features[i].Type = own[at].Type
			own = slices.Delete(own, at, at+1)
		}
	}
	for i := range features {
		if features[i].Type.Kind != plan.Null {
			continue
		}
		if features[i].Type = last; len(own) > 0 {
			features[i].Type, own = own[0].Type, own[1:]
		}
	}
	return features
}

func (s Source) table(features plan.Schema) (*plan.Table, error) {
	table := &plan.Table{Path: strings.Split(s.Table, ".")}
	for _, f := range features {
		if table.Columns.Index(f.Name) < 0 {
			table.Columns = append(table.Columns, f)
		}
	}
	for i, name := range s.Keep {
		if slices.Contains(s.Keep[:i], name) {
			return nil, fmt.Errorf("column %q is kept twice", name)
		}
		if table.Columns.Index(name) < 0 { // it only passes through, so any type will do
			table.Columns = append(table.Columns, plan.Field{Name: name, Type: plan.Of(plan.String)})
		}
	}
	names := plan.NewNamer()
	for _, f := range table.Columns {
		if f.Name == "" || names.Fresh(f.Name) != f.Name {
			return nil, fmt.Errorf("the column name %q is empty, or differs from another only in case", f.Name)
		}
	}
	return table, nil
}
