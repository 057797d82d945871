package storage

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// WriteMode says what a [Write] does with its rows.
type WriteMode uint8

// The modes of a write.
const (
	CreateTable WriteMode = iota
	ReplaceTable
	AppendRows
	UpsertRows
	CreateView
	ReplaceView
	CreateCache // a table that need not survive a crash
)

// Write stores the rows of a query in its own engine.
type Write struct {
	Mode WriteMode
	Path []string
	Rows *transpile.Query
	// Found are the columns as the engine describes Rows, and Columns as they are to be stored.
	Found, Columns plan.Schema
	// Keys match the rows of an upsert.
	Keys []string
}

// Statements returns what to run, as one transaction.
func (w *Write) Statements(d *transpile.Dialect) ([]*transpile.Query, error) {
	for _, name := range slices.Concat(w.Path, w.Columns.Names()) {
		if name == "" || strings.Contains(name, "\x00") || d.MaxName > 0 && len(name) > d.MaxName {
			return nil, fmt.Errorf("%s cannot store the name %q, which is empty, too long or holds a NUL; rename it", d.Name, name)
		}
	}
	rows, err := w.conformed(d)
	if err != nil {
		return nil, err
	}
	table, columns := d.Path(w.Path), quoteEach(d, "", w.Columns.Names())
	head := ""
	switch w.Mode {
	case CreateTable:
		head = "CREATE TABLE " + table + " AS\n"
	case ReplaceTable:
		return w.replace(d, rows), nil
	case AppendRows:
		head = "INSERT INTO " + table + " (" + columns + ")\n"
	case UpsertRows:
		return w.upsert(d, rows)
	case CreateView:
		head = "CREATE VIEW " + table + " AS\n"
	case ReplaceView:
		if d.Name == "postgres" { // which replaces a view only by one with the same columns
			return []*transpile.Query{{SQL: "DROP VIEW IF EXISTS " + table}, within(rows, "CREATE VIEW "+table+" AS\n", "")}, nil
		}
		head = "CREATE OR REPLACE VIEW " + table + " AS\n"
		if d.Name == "duckdb" { // which finds that a view reads itself only on reading it
			return []*transpile.Query{within(rows, head, ""), {SQL: "DESCRIBE " + table}}, nil
		}
	case CreateCache:
		return w.cache(d, rows), nil
	}
	return []*transpile.Query{within(rows, head, "")}, nil
}

func quoteEach(d *transpile.Dialect, prefix string, names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = prefix + d.Quote(name)
	}
	return strings.Join(quoted, ", ")
}

// conformed returns the rows with exactly the names and types to be stored. A
// query's own may be wider or narrower, as its reader converts them.
func (w *Write) conformed(d *transpile.Dialect) (*transpile.Query, error) {
	items, aliases := make([]string, len(w.Columns)), make([]string, len(w.Columns))
	same := true
	for i, f := range w.Columns {
		aliases[i] = fmt.Sprint("c", i+1)
		items[i], same = d.Quote(aliases[i]), same && w.Found[i].Name == f.Name
		if !w.Found[i].Type.Equal(f.Type) {
			name, err := d.TypeName(f.Type)
			if err != nil {
				return nil, fmt.Errorf("column %q: %w", f.Name, err)
			}
			if d.Name == "postgres" && (w.Mode == AppendRows || w.Mode == UpsertRows) {
				name = cmp.Or(postgresOwnType(f.Type), name)
				if w.Found[i].Type.IsFloat() && f.Type.Kind == plan.Decimal { // the direct cast keeps only 15 digits, or 6
					items[i] = "CAST(" + items[i] + " AS text)"
				}
			}
			items[i], same = "CAST("+items[i]+" AS "+name+")", false
		}
		items[i] += " AS " + d.Quote(f.Name)
	}
	if same {
		return w.Rows, nil
	}
	return within(w.Rows, "SELECT "+strings.Join(items, ", ")+"\nFROM (\n", "\n) AS source ("+quoteEach(d, "", aliases)+")"), nil
}

// postgresOwnType names a column's type if only the server knows it, and is otherwise empty.
func postgresOwnType(t plan.Type) string {
	switch {
	case t.Kind == plan.List && t.Elem.Kind == plan.Other:
		return postgresOwnType(*t.Elem) + "[]"
	case t.Kind != plan.Other:
		return ""
	case strings.HasPrefix(t.Native, "bit(") || strings.HasPrefix(t.Native, "bit varying("):
		return "bit varying" // a cast would cut or pad to the length, which an assignment checks
	}
	return t.Native
}

func (w *Write) replace(d *transpile.Dialect, rows *transpile.Query) []*transpile.Query {
	table := d.Path(w.Path)
	if d.Name == "duckdb" {
		return []*transpile.Query{within(rows, "CREATE OR REPLACE TABLE "+table+" AS\n", "")}
	}
	// The new rows may come from the old table, which also stays readable until they are ready.
	last := len(w.Path) - 1
	staging, name := d.Path(append(w.Path[:last:last], "kodiak_new_"+strings.ToLower(rand.Text()))), d.Quote(w.Path[last])
	if d.Name == "spark" {
		name = table
	}
	return []*transpile.Query{
		within(rows, "CREATE TABLE "+staging+" AS\n", ""),
		{SQL: "DROP TABLE IF EXISTS " + table},
		{SQL: "ALTER TABLE " + staging + " RENAME TO " + name},
	}
}

func (w *Write) upsert(d *transpile.Dialect, rows *transpile.Query) ([]*transpile.Query, error) {
	if d.Name == "spark" {
		return nil, &transpile.UnsupportedError{Dialect: d.Name, Operation: "upsert"}
	}
	var matches, updates []string
	names := w.Columns.Names()
	for _, name := range names {
		if column := d.Quote(name); slices.Contains(w.Keys, name) {
			matches = append(matches, "target."+column+" = source."+column)
		} else {
			updates = append(updates, column+" = source."+column)
		}
	}
	tail := "\n) AS source\nON " + strings.Join(matches, " AND ")
	if updates != nil {
		tail += "\nWHEN MATCHED THEN UPDATE SET " + strings.Join(updates, ", ")
	}
	tail += "\nWHEN NOT MATCHED THEN INSERT (" + quoteEach(d, "", names) + ") VALUES (" + quoteEach(d, "source.", names) + ")"
	merge := within(rows, "MERGE INTO "+d.Path(w.Path)+" AS target\nUSING (\n", tail)
	if d.Name == "postgres" { // or two upserts at once could each insert the same new key
		return []*transpile.Query{{SQL: "LOCK TABLE " + d.Path(w.Path) + " IN SHARE ROW EXCLUSIVE MODE"}, merge}, nil
	}
	return []*transpile.Query{merge}, nil
}

// A PostgreSQL cache is an unlogged table, which every pooled connection can
// see. A temporary table named after it lives as long as its process does, so
// a cache without one was left by a process that died.
const postgresSweepCaches = `DO $$
DECLARE orphan regclass;
BEGIN
  FOR orphan IN SELECT c.oid FROM pg_class c
    WHERE c.relname ~ '^kodiak_cache_[a-z2-7]{26}$' AND c.relpersistence = 'u' AND pg_get_userbyid(c.relowner) = current_user
      AND NOT EXISTS (SELECT FROM pg_class m WHERE m.relname = c.relname || '_in_use')
  LOOP
    BEGIN
      EXECUTE 'DROP TABLE IF EXISTS ' || orphan;
    EXCEPTION WHEN dependent_objects_still_exist THEN NULL;
    END;
  END LOOP;
END $$`

const cachePrefix = "kodiak_cache_"

// IsCachePath reports whether a path came from [CachePath].
func IsCachePath(path []string) bool { return strings.HasPrefix(path[0], cachePrefix) }

// CachePath returns a new path for the table of a [CreateCache].
func CachePath(d *transpile.Dialect) []string {
	name := cachePrefix + strings.ToLower(rand.Text())
	if d.Name == "duckdb" {
		return []string{name, "main", "cached"} // a database of its own, so that the user's file stays as it is
	}
	return []string{name}
}

func (w *Write) cache(d *transpile.Dialect, rows *transpile.Query) []*transpile.Query {
	table := d.Path(w.Path)
	switch d.Name {
	case "duckdb":
		return []*transpile.Query{{SQL: "ATTACH ':memory:' AS " + d.Quote(w.Path[0]) + " (READ_WRITE)"}, within(rows, "CREATE TABLE "+table+" AS\n", "")}
	case "postgres":
		return []*transpile.Query{
			{SQL: postgresSweepCaches}, {SQL: "CREATE TEMP TABLE " + d.Quote(w.Path[0]+"_in_use") + " ()"},
			within(rows, "CREATE UNLOGGED TABLE "+table+" AS\n", ""), {SQL: "ANALYZE " + table},
		}
	case "spark":
		return []*transpile.Query{within(rows, "CACHE TABLE "+table+" AS\n", "")}
	}
	return []*transpile.Query{within(rows, "CREATE TABLE "+table+" AS\n", "")}
}

// DropCache returns the statements that remove the table of a [CreateCache].
func DropCache(d *transpile.Dialect, path []string) []*transpile.Query {
	switch d.Name {
	case "duckdb":
		return []*transpile.Query{{SQL: "DETACH DATABASE IF EXISTS " + d.Quote(path[0])}}
	case "postgres":
		return []*transpile.Query{{SQL: "DROP TABLE IF EXISTS " + d.Path(path)}, {SQL: "DROP TABLE IF EXISTS " + d.Quote(path[0]+"_in_use")}}
	case "spark":
		return []*transpile.Query{{SQL: "DROP VIEW IF EXISTS " + d.Path(path)}}
	}
	return []*transpile.Query{{SQL: "DROP TABLE IF EXISTS " + d.Path(path)}}
}
