package transpile

import (
	"fmt"
	"regexp"
	"strings"
)

var duckdbMissing = regexp.MustCompile(`^Catalog Error: (Table|Schema) with name .* does not exist`)

func duckdbStorage() Storage {
	return Storage{
		Locate:         duckdbLocate,
		IsMissing:      func(err error) bool { return duckdbMissing.MatchString(err.Error()) },
		ReplacesTables: true,
		CheckView:      "DESCRIBE",
		Cache: func(name string) Cache {
			return Cache{ // a database of its own, so that the user's file stays as it is
				Path:   []string{name, "main", "cached"},
				Before: []string{"ATTACH ':memory:' AS " + name + " (READ_WRITE)"},
				Create: "CREATE TABLE " + name + ".main.cached AS",
				Drop:   []string{"DETACH DATABASE IF EXISTS " + name},
			}
		},
		Catalog: standardCatalog(),
		Files:   LocalFiles,
	}
}

// duckdbObjects lists the tables and views that meet a condition, in the order in which a name is looked up.
const duckdbObjects = `SELECT db, space, name, is_view FROM (
	SELECT database_name, schema_name, table_name, false FROM system.main.duckdb_tables()
	UNION ALL SELECT database_name, schema_name, view_name, true FROM system.main.duckdb_views() WHERE NOT internal
) AS objects(db, space, name, is_view), (SELECT ',' || lower(replace(current_setting('search_path'), '"', '')) || ',') AS setting(path)
WHERE %s
ORDER BY db <> 'temp', least(nullif(strpos(path, lower(',' || db || '.' || space || ',')), 0),
	nullif(strpos(path, lower(',' || space || ',')), 0)) NULLS LAST
LIMIT 1`

// duckdbSame compares names as DuckDB does, which ignores the case of ASCII letters alone.
func duckdbSame(column, name string) string {
	const upper = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	return fmt.Sprintf("translate(%s, '%[3]s', '%[4]s') = translate(%[2]s, '%[3]s', '%[4]s')", column, duckdbText(name), upper, strings.ToLower(upper))
}

func duckdbLocate(_ *Dialect, path []string, ask Ask) (Target, error) {
	const searched = "in_search_path(db, space)"
	var where string
	switch len(path) {
	case 1:
		where = searched
	case 2: // the first part is a schema or a database
		isSearched := func(part string) string {
			return "EXISTS (FROM system.main.duckdb_schemas() WHERE in_search_path(database_name, schema_name) AND " + duckdbSame(part, path[0]) + ")"
		}
		where = fmt.Sprintf("(%s AND (%[3]s OR db = current_database() AND NOT %[4]s) OR %[2]s AND (%[3]s OR space = 'main' AND NOT %[5]s))",
			duckdbSame("space", path[0]), duckdbSame("db", path[0]), searched, isSearched("schema_name"), isSearched("database_name"))
	case 3:
		where = duckdbSame("db", path[0]) + " AND " + duckdbSame("space", path[1])
	default:
		return Target{Path: path}, nil
	}
	rows, err := ask(fmt.Sprintf(duckdbObjects, where+" AND "+duckdbSame("name", path[len(path)-1])))
	if err != nil || len(rows) == 0 {
		return Target{Path: path, Kind: MissingTarget}, err
	}
	found := Target{Path: rows[0][:3], Kind: TableTarget, Temporary: rows[0][0] == "temp"}
	if rows[0][3] == "true" {
		found.Kind = ViewTarget
	} else if len(path) == 2 { // it fails if the first part is both
		_, err = ask("SELECT 1 FROM " + doubleQuote(path[0]) + "." + doubleQuote(path[1]) + " LIMIT 0")
	}
	return found, err
}
