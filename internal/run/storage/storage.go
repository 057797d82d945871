// Package storage spells the statements that go round a query: those that look
// at tables and files, and those that store rows in them. What differs between
// engines comes from [transpile.Storage].
package storage

import (
	"errors"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
)

// SelectAll returns the query that reads a whole table, by which an engine describes it.
func SelectAll(d *transpile.Dialect, path []string) *transpile.Query {
	return &transpile.Query{SQL: "SELECT * FROM " + d.Path(path)}
}

// TableNames is the standard query for the names of users' tables and views.
const TableNames = "SELECT CAST(table_name AS VARCHAR(255)) FROM information_schema.tables " +
	"WHERE table_schema NOT IN ('pg_catalog', 'information_schema') LIMIT 10000"

// IsMissing reports whether err says that there is no such table.
func IsMissing(d *transpile.Dialect, err error) bool {
	if d.Storage.IsMissing != nil {
		return d.Storage.IsMissing(err)
	}
	var coded interface{ SQLState() string }
	return !errors.As(err, &coded) || HasState(err, "42P01", "42S02", "42704")
}

// BlamesName reports whether err may say that a name is unknown or malformed. That
// of a lock, a privilege or a connection does not: the table may well be there.
func BlamesName(err error) bool {
	var coded interface{ SQLState() string }
	if !errors.As(err, &coded) || coded.SQLState() == "" {
		return err != nil
	}
	return strings.HasPrefix(coded.SQLState(), "42") && coded.SQLState() != "42501"
}

// HasState reports whether err has one of the SQLSTATEs.
func HasState(err error, states ...string) bool {
	var coded interface{ SQLState() string }
	return errors.As(err, &coded) && slices.Contains(states, coded.SQLState())
}

// Plain returns statements that need nothing but their text.
func Plain(texts ...string) []*transpile.Query {
	statements := make([]*transpile.Query, len(texts))
	for i, text := range texts {
		statements[i] = &transpile.Query{SQL: text}
	}
	return statements
}

// within returns the statement that holds q between two texts.
func within(q *transpile.Query, before, after string) *transpile.Query {
	return &transpile.Query{SQL: before + q.SQL + after, Routines: q.Routines, Inputs: q.Inputs, Files: q.Files}
}
