package kodiak

import (
	"context"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SQL returns the frame of a query in the engine's own dialect.
func (db *DB) SQL(query string) *frame.DataFrame {
	return db.source("SQL", func(ctx context.Context) (plan.Rel, error) {
		columns, err := db.session.Main().Describe(ctx, &transpile.Query{SQL: query})
		return &plan.SQL{Home: db.session.Main(), Text: query, Columns: columns}, err
	})
}

// Exec runs a statement, and discards any rows.
func (db *DB) Exec(ctx context.Context, statement string) error {
	return db.session.Main().Exec(ctx, &transpile.Query{SQL: statement})
}
