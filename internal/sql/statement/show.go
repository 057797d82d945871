package statement

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// sourced is a function from package udf.
type sourced interface {
	Signature() string
	Source() string
}

// show lists the definitions of a kind. One that cannot be loaded shows why.
func (r *Runner) show(ctx context.Context, kind Kind) (*plan.Local, error) {
	l := &lookup{Runner: r}
	names, err := l.names(ctx, kind)
	if err != nil {
		return nil, err
	}
	var rows [][]string
	for _, name := range names {
		k, lifetime := key{kind, name}, "persistent"
		if r.temporary(k) != nil {
			lifetime = "session"
		}
		value, err := l.find(ctx, k)
		first, second := "", ""
		if err == nil {
			first, second, err = summary(value)
		}
		if err != nil {
			second = err.Error()
		}
		rows = append(rows, []string{name, lifetime, first, second})
	}
	columns := map[Kind][]string{Function: {"name", "lifetime", "language", "signature"}, Model: {"name", "lifetime", "inputs", "outputs"}}
	return textTable(columns[kind], rows), ctx.Err()
}

func summary(value any) (first, second string, err error) {
	switch value := value.(type) {
	case sourced:
		if value.Source() == "" {
			return "go", value.Signature(), nil
		}
		return "python", value.Signature(), nil
	case *modeljoin.Model:
		d, err := value.Describe()
		inputs := make([]string, len(d.Inputs))
		for i, in := range d.Inputs {
			inputs[i] = in.String()
		}
		return strings.Join(inputs, ", "), d.Outputs.String(), err
	}
	return "", "", nil
}

func (r *Runner) describe(ctx context.Context, c *cursor) (*plan.Local, error) {
	kind := Model
	if !c.take("model") {
		if kind = Function; !c.take("function") {
			return nil, nil
		}
	}
	value, err := (&lookup{Runner: r}).get(ctx, keyOf(kind, c.peek().Value()))
	if err != nil {
		return nil, err
	}
	var rows [][]string
	switch value := value.(type) {
	case sourced:
		return lines("source", strings.Trim(value.Source(), "\n")), nil
	case *modeljoin.Model:
		d, err := value.Describe()
		if err != nil {
			return nil, err
		}
		for _, in := range d.Inputs {
			rows = append(rows, []string{"input", in.Name, strings.TrimPrefix(in.String(), in.Name+" ")})
		}
		for _, f := range d.Outputs {
			rows = append(rows, []string{"output", f.Name, f.Type.String()})
		}
		for _, operator := range d.Operators {
			rows = append(rows, []string{"operator", operator, ""})
		}
		rows = append(rows, []string{"producer", d.Producer, ""})
	}
	return textTable([]string{"part", "name", "type"}, rows), nil
}

func lines(column, text string) *plan.Local {
	var rows [][]string
	for line := range strings.Lines(text) {
		rows = append(rows, []string{strings.TrimRight(line, "\r\n")})
	}
	return textTable([]string{column}, rows)
}

// ExplainColumn is the one column of EXPLAIN's result, which has a row for each line.
const ExplainColumn = "explain"

// explain gives the tiers and strategies, the SQL, and the engine's own plan.
// With the engine's own options, EXPLAIN is left to the engine.
func (r *Runner) explain(ctx context.Context, c *cursor) (*plan.Local, error) {
	prefix, analyze := "EXPLAIN ", c.take("analyze")
	if analyze {
		prefix = "EXPLAIN ANALYZE "
	}
	if !c.peek().Is("select", "with", "from", "values", "table", "insert", "update", "delete", "merge", "create") {
		return nil, nil
	}
	inner := c.Statement
	inner.tokens = c.tokens[c.at:]
	compiled, err := r.compile(ctx, inner)
	if err != nil {
		return nil, err
	}
	q := &transpile.Query{SQL: prefix + compiled.Query.SQL, Routines: compiled.Query.Routines}
	for _, original := range compiled.Query.Inputs {
		input := *original
		if !analyze {
			input.Open = func(ctx context.Context) (array.RecordReader, error) { return inMemory(input.Columns).Open(ctx) }
		}
		q.Inputs = append(q.Inputs, &input)
	}
	rows, err := r.session.Cells(ctx, q)
	if err != nil {
		return nil, err
	}
	text := compiled.Explain() + "\n"
	for _, row := range rows {
		text += strings.TrimRight(row[len(row)-1], "\n") + "\n"
	}
	return lines(ExplainColumn, text), nil
}

// KnownNames returns the names of definitions, tables and columns, for completion. It gives what it finds in a second.
func (r *Runner) KnownNames(ctx context.Context) []string {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	functions, _ := r.Names(ctx, Function)
	models, _ := r.Names(ctx, Model)
	names := append(functions, models...)
	if r.hasCatalog() {
		rows, _ := r.session.Ask(ctx, `SELECT table_name, column_name FROM information_schema.columns
			WHERE table_schema NOT IN ('pg_catalog', 'information_schema', 'kodiak_catalog') LIMIT 5000`)
		names = append(names, slices.Concat(rows...)...)
	}
	return names
}
