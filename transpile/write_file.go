package transpile

import (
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
