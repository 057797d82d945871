// Package mltosql takes a model out of Kodiak as SQL or as a table.
//
// Inside a query there is no need for it: ModelJoin writes a model as SQL where
// that is cheapest, and kodiak.ForceStrategy("sql") or ("relational") insists.
//
// [SQL] gives a query that any client of DuckDB, PostgreSQL or Spark can run.
// [Table] gives a network as rows, one for each edge, to be kept in a database or
// a file, and [Load] makes a model of those rows again.
package mltosql
