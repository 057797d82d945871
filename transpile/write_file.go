package transpile

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// SelectFile returns the query for every column of a file, so that an engine can describe them.
func SelectFile(d *Dialect, f *plan.File) (*Query, error) {
	if d.File == nil {
		return nil, &UnsupportedError{Dialect: d.Name, Operation: "file reader"}
	}
	from, err := d.File(f)
	return &Query{SQL: "SELECT * FROM " + from}, err
}

// ParquetMetadata returns DuckDB's query for the bytes under a key of a Parquet file's metadata.
func ParquetMetadata(path, key string) *Query {
	return &Query{
		SQL:    fmt.Sprintf("SELECT value FROM parquet_kv_metadata(%s) WHERE key = encode(%s)", duckdbText(path), duckdbText(key)),
		Schema: plan.Schema{{Name: "value", Type: plan.Of(plan.Bytes)}},
	}
}

// CopyToFile returns DuckDB's statement that writes the rows of a query to a file.
// Parquet can carry metadata.
func CopyToFile(rows *Query, path string, options []plan.Option, metadata map[string]string) (*Query, error) {
	var settings, entries []string
	for _, option := range options {
		value, err := duckdbOption(option.Value)
		if err != nil {
			return nil, err
		}
		settings = append(settings, doubleQuote(option.Name)+" "+value)
	}
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		entries = append(entries, duckdbText(key)+": "+duckdbText(metadata[key]))
	}
	if entries != nil {
		settings = append(settings, "kv_metadata {"+strings.Join(entries, ", ")+"}")
	}
	return rows.within("COPY (\n", "\n) TO "+duckdbText(path)+" ("+strings.Join(settings, ", ")+")"), nil
}

// within returns the statement that holds q between two texts.
func (q *Query) within(before, after string) *Query {
	return &Query{SQL: before + q.SQL + after, Routines: q.Routines, Inputs: q.Inputs}
}

// ServerFileHead returns PostgreSQL's query for the first bytes of a file that it
// can see, and for the name of a file_fdw server that the role may use.
func ServerFileHead(path string, size int) (*Query, error) {
	name, err := postgresLiterals.text(path)
	return &Query{
		SQL: fmt.Sprintf(`SELECT pg_read_binary_file(%s, 0, %d), (
  SELECT min(srvname::text) FROM pg_foreign_server s JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw
  WHERE fdwname = 'file_fdw' AND has_server_privilege(s.oid, 'USAGE'))`, name, size),
		Schema: plan.Schema{{Name: "head", Type: plan.Of(plan.Bytes)}, {Name: "server", Type: plan.Of(plan.String)}},
	}, err
}

// ForeignTable returns PostgreSQL's statement that makes a temporary table of
// text columns over a file, and the table's path. Equal arguments give the same table.
func ForeignTable(server string, columns []string, options []plan.Option) (*Query, []string, error) {
	definitions, settings := make([]string, len(columns)), make([]string, len(options))
	for i, name := range columns {
		definitions[i] = doubleQuote(name) + " text"
	}
	for i, option := range options {
		value, err := postgresLiterals.text(fmt.Sprint(option.Value))
		if err != nil {
			return nil, nil, err
		}
		settings[i] = doubleQuote(option.Name) + " " + value
	}
	body := fmt.Sprintf("(%s) SERVER %s OPTIONS (%s)", strings.Join(definitions, ", "), doubleQuote(server), strings.Join(settings, ", "))
	name := fmt.Sprintf("kodiak_file_%.12x", sha256.Sum256([]byte(body)))
	return &Query{SQL: "CREATE FOREIGN TABLE IF NOT EXISTS pg_temp." + name + " " + body}, []string{"pg_temp", name}, nil
}
