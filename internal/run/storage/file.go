package storage

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SelectFile returns the query for every column of a file, so that an engine can describe them.
func SelectFile(d *transpile.Dialect, f *plan.File) (*transpile.Query, error) {
	if d.File == nil {
		return nil, &transpile.UnsupportedError{Dialect: d.Name, Operation: "file reader"}
	}
	from, err := d.File(f)
	return &transpile.Query{SQL: "SELECT * FROM " + from}, err
}

// ParquetMetadata returns DuckDB's query for the bytes under a key of a Parquet file's metadata.
func ParquetMetadata(d *transpile.Dialect, path, key string) (*transpile.Query, error) {
	c := constants{dialect: d}
	sql := fmt.Sprintf("SELECT value FROM parquet_kv_metadata(%s) WHERE key = encode(%s)", c.spell(path), c.spell(key))
	return &transpile.Query{SQL: sql, Schema: plan.Schema{{Name: "value", Type: plan.Of(plan.Bytes)}}}, c.err
}

// ParquetLayouts returns DuckDB's query for the path of each Parquet file, and a digest of its columns' names and types.
func ParquetLayouts(d *transpile.Dialect, paths []string) (*transpile.Query, error) {
	c, spelled := constants{dialect: d}, make([]string, len(paths))
	for i, path := range paths {
		spelled[i] = c.spell(path)
	}
	return &transpile.Query{SQL: "SELECT file_name, sha256(CAST(list((name, duckdb_type, num_children, repetition_type, converted_type) ORDER BY column_id) AS VARCHAR))\n" +
		"FROM parquet_schema([" + strings.Join(spelled, ", ") + "]) GROUP BY file_name"}, c.err
}

// CopyToFile returns DuckDB's statement that writes the rows of a query to a file.
// Parquet can carry metadata.
func CopyToFile(d *transpile.Dialect, rows *transpile.Query, path string, options []plan.Option, metadata map[string]string) (*transpile.Query, error) {
	c := constants{dialect: d}
	settings := c.options(options)
	var entries []string
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		entries = append(entries, c.spell(key)+": "+c.spell(metadata[key]))
	}
	if entries != nil {
		settings += ", kv_metadata {" + strings.Join(entries, ", ") + "}"
	}
	statement := within(rows, "COPY (\n", "\n) TO "+c.spell(path)+" ("+settings+")")
	return statement, c.err
}

// ServerFileHead returns PostgreSQL's query for the first bytes of a file that it
// can see, and for the name of a file_fdw server that the role may use.
func ServerFileHead(d *transpile.Dialect, path string, size int) (*transpile.Query, error) {
	name, err := d.Literal(plan.Const(plan.String, path))
	return &transpile.Query{
		SQL: fmt.Sprintf(`SELECT pg_read_binary_file(%s, 0, %d), (
  SELECT min(srvname::text) FROM pg_foreign_server s JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw
  WHERE fdwname = 'file_fdw' AND has_server_privilege(s.oid, 'USAGE'))`, name, size),
		Schema: plan.Schema{{Name: "head", Type: plan.Of(plan.Bytes)}, {Name: "server", Type: plan.Of(plan.String)}},
	}, err
}

// ForeignTable returns PostgreSQL's statement that makes a temporary table of
// text columns over a file, and the table's path. Equal arguments give the same table.
func ForeignTable(d *transpile.Dialect, server string, columns []string, options []plan.Option) (*transpile.Query, []string, error) {
	definitions := make([]string, len(columns))
	for i, name := range columns {
		definitions[i] = d.Quote(name) + " text"
	}
	c := constants{dialect: d}
	body := fmt.Sprintf("(%s) SERVER %s OPTIONS (%s)", strings.Join(definitions, ", "), d.Quote(server), c.options(options))
	name := fmt.Sprintf("kodiak_file_%.12x", sha256.Sum256([]byte(body)))
	return &transpile.Query{SQL: "CREATE FOREIGN TABLE IF NOT EXISTS pg_temp." + name + " " + body}, []string{"pg_temp", name}, c.err
}

// constants spells values as text, and keeps the first error.
type constants struct {
	dialect *transpile.Dialect
	err     error
}

func (c *constants) spell(value any) string {
	sql, err := c.dialect.Literal(plan.Const(plan.String, fmt.Sprint(value)))
	c.err = cmp.Or(c.err, err)
	return sql
}

func (c *constants) names(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = c.dialect.Quote(name)
	}
	return strings.Join(quoted, ", ")
}

func (c *constants) options(options []plan.Option) string {
	settings := make([]string, len(options))
	for i, option := range options {
		if columns, ok := option.Value.([]string); ok {
			settings[i] = c.dialect.Quote(option.Name) + " (" + c.names(columns) + ")"
		} else {
			settings[i] = c.dialect.Quote(option.Name) + " " + c.spell(option.Value)
		}
	}
	return strings.Join(settings, ", ")
}
