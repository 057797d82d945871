package rewrite

import (
	"errors"
	"fmt"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func startsContributions(l list, i int) bool {
	return l.at(i).Is("with") && l.at(i+1).Is("contributions")
}

// parseContributions reads WITH CONTRIBUTIONS [AGAINST table [AS alias]], if it is next.
// The table is a name, a file's path, a table function or a subquery.
func (c *modelClause) parseContributions(l list) error {
	if c.contributions = startsContributions(l, c.end); !c.contributions {
		return nil
	}
	if c.end += 2; !l.at(c.end).Is("against") {
		return nil
	}
	start := c.end + 1
	for c.end = start + 1; l.at(c.end).Is("."); {
		c.end += 2
	}
	if l.at(c.end).Is("(") {
		c.end++
	}
	if l.at(c.end).Is("as") {
		c.end += 2
	}
	if c.end > len(l) {
		return errors.New("AGAINST needs a table or a subquery")
	}
	c.background = l[start:c.end]
	return nil
}

// bindModel binds a model as the clause asks. The features have been rewritten.
func (r *rewriter) bindModel(model plan.Model, c modelClause, schema plan.Schema, features []list, p place) (plan.BoundModel, error) {
	if !c.contributions {
		return model.Bind(schema)
	}
	explainer, ok := model.(plan.Explainer)
	if !ok {
		return nil, fmt.Errorf("model %s has no contributions", model.Name())
	}
	if c.background == nil {
		return explainer.BindContributions(schema, nil)
	}
	table := c.background.clone()
	if p.tables = ""; isQuery(table[0].inner) {
		var err error
		if table[0].inner, err = r.query(table[0].inner, p.inner()); err != nil {
			return nil, err
		}
	}
	items := make([]string, len(features))
	for i, feature := range features {
		items[i] = fmt.Sprintf("%s AS feature_%d", feature, i)
	}
	sql := p.scope.alone(selectFrom(strings.Join(items, ", "), table.String()))
	columns, err := r.describe(sql)
	if err != nil {
		return nil, fmt.Errorf("the background: %w", err)
	}
	q := r.queryOf(sql)
	rows := &plan.SQL{Home: r.host.Main(), Text: sql, Columns: columns, Routines: q.Routines, Inputs: q.Inputs, Files: q.Files}
	return explainer.BindContributions(schema, &plan.Background{Rows: rows, Run: r.host.Run})
}
