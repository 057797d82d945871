// This program is built against a release. It stores what a release can store in
// the database of its first argument, and that release's answers beside it.
package main

import (
	"context"
	"log"
	"os"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/mltosql"
	"github.com/kodiakframe/kodiak/modeljoin"
)

const definitions = `
CREATE PERSISTENT FUNCTION greet LANGUAGE PYTHON AS $$
def greet(n: int) -> str:
    return f"Zoë {n:03d}"
$$;
CREATE PERSISTENT FUNCTION share RETURNS DOUBLE LANGUAGE PYTHON NULL ON ERROR AS $$lambda n: 12 / n$$;
CREATE TABLE t AS SELECT i AS id, i * 0.5::float8 AS a, 1 - i * 0.25::float8 AS b,
	0.5::float8 AS c, i * -0.125::float8 AS d, 2::float8 AS e FROM generate_series(0, 9) AS s(i);
`

func main() {
	ctx, dsn, network := context.Background(), os.Args[1], os.Args[2]
	db, err := kodiak.Open(ctx, dsn)
	check(err)
	check(db.Exec(ctx, definitions+"CREATE PERSISTENT MODEL net FROM '"+network+"'"))
	check(db.SQL("SELECT greet(id) AS greeting, share(id) AS share, * FROM t MODEL JOIN net USING (a, b, c, d, e)").WriteTable(ctx, "catalog_answers"))

	model, err := modeljoin.Load(network)
	check(err)
	table, err := mltosql.Table(db, model)
	check(err)
	check(table.WriteTable(ctx, "model_table"))
	loaded, err := mltosql.Load(ctx, "net", db.Table("model_table"))
	check(err)
	check(db.Table("t").ModelJoin(loaded, frame.Features("a", "b", "c", "d", "e")).WriteTable(ctx, "table_answers"))
	check(db.Close())
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
