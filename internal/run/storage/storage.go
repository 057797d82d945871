// Package storage spells the statements that go round a query: those that look
// at tables and files, and those that store rows in them.
package storage

import (
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SelectAll returns the query that reads a whole table, by which an engine describes it.
func SelectAll(d *transpile.Dialect, path []string) *transpile.Query {
	return &transpile.Query{SQL: "SELECT * FROM " + d.Path(path)}
}

// TableNames returns the standard query for the names of users' tables and views.
func TableNames() *transpile.Query {
	return &transpile.Query{SQL: "SELECT CAST(table_name AS VARCHAR(255)) FROM information_schema.tables " +
		"WHERE table_schema NOT IN ('pg_catalog', 'information_schema') LIMIT 10000"}
}

// ParentTables returns the query for the tables whose rows include a table's own, or nil if the engine has no such thing.
func ParentTables(d *transpile.Dialect, path []string) (*transpile.Query, error) {
	if d.Name != "postgres" {
		return nil, nil
	}
	name, err := d.Literal(plan.Const(plan.String, d.Path(path)))
	return &transpile.Query{SQL: "SELECT CAST(CAST(inhparent AS regclass) AS text) FROM pg_catalog.pg_inherits " +
		"WHERE inhrelid = pg_catalog.to_regclass(" + name + ")"}, err
}

// within returns the statement that holds q between two texts.
func within(q *transpile.Query, before, after string) *transpile.Query {
	return &transpile.Query{SQL: before + q.SQL + after, Routines: q.Routines, Inputs: q.Inputs}
}
