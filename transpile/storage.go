package transpile

import "github.com/kodiakframe/kodiak/transpile/plan"

// Storage is how an engine keeps tables, caches and definitions, and reads
// files. The zero value asks for nothing but standard SQL. Its functions are
// given the dialect that holds them, so they follow a change to a clone.
type Storage struct {
	// Locate finds what a name means now, as the engine would in a query. If it
	// is nil, a write uses the name as it was given.
	Locate func(d *Dialect, path []string, ask Ask) (Target, error)
	// IsMissing reports whether an error says that there is no such table. If it is
	// nil the error's SQLSTATE decides, and an error without one is taken to say so.
	IsMissing func(err error) bool

	// ReplacesTables is set if the engine has CREATE OR REPLACE TABLE. Otherwise
	// a new table is filled, the old one dropped and the new one renamed.
	ReplacesTables bool
	// RenamesWithSchema is set if RENAME TO takes the schema with the new name.
	RenamesWithSchema bool
	// DropsViews is set if CREATE OR REPLACE VIEW cannot change a view's columns.
	DropsViews bool
	// CheckView is the keyword, if one is needed, of a statement that fails for a view that reads itself.
	CheckView string
	// Assign spells a value for an existing column of another type, so that it is
	// stored unchanged or fails. If it is nil, a CAST does that.
	Assign func(d *Dialect, value string, from plan.Type, column plan.Field) (string, error)

	// NoUpsert is set if the engine has no MERGE.
	NoUpsert bool
	// Lock returns the statements that keep other writers from a table until the transaction
	// ends. keys are those of an upsert, or nil. It is nil if the engine has no such lock.
	Lock func(d *Dialect, path, keys []string, ask Ask) ([]string, error)

	// Cache says how rows are kept under a new, plain name. If it is nil, they are an ordinary table.
	Cache func(name string) Cache
	// Catalog says how PERSISTENT definitions are kept. The zero value refuses them.
	Catalog Catalog
	// Files says how the engine reads a file that it can see.
	Files FileAccess
}

// Ask runs a short query on a dialect's engine, and returns its rows as text.
type Ask func(sql string) ([][]string, error)

// Target is what a name means to a write.
type Target struct {
	// Path names the same object whatever the session's settings become. For a
	// missing one, it is where a new one goes.
	Path []string
	Kind TargetKind
	// Temporary is set if only this session sees it, and CREATE OR REPLACE must say TEMPORARY.
	Temporary bool
	// Parent is the table, if any, whose rows include this one's.
	Parent string
	// Generated are the columns whose values only the engine may choose.
	Generated []string
}

// TargetKind is the kind of object that a [Target] is.
type TargetKind uint8

// The kinds of target.
const (
	UnknownTarget TargetKind = iota // it may be any of the others
	MissingTarget
	TableTarget
	ViewTarget
	TemporaryViewTarget // one that no path can name, and that hides any table of its name
)

// Cache is the SQL that keeps a query's rows for as long as a DB is open.
type Cache struct {
	// Path is where the rows are read. Its first part is the name that was given.
	Path []string
	// Create is followed by the query. It runs in one transaction with Before and After.
	Create        string
	Before, After []string
	// Drop removes all that the others made, and succeeds if they made nothing.
	Drop []string

	// The rest is for rows that would outlast a process that is killed, and may be empty.
	// List is a query for the names of the role's caches. Collect drops this one,
	// wherever it is and unless something depends on it, once its process has ended.
	// Renew is run every hour, to tell other machines that it has not.
	List, Collect, Renew string
}

// Catalog is the SQL for the table of PERSISTENT definitions, whose columns docs/sql.md lists.
type Catalog struct {
	// Table is its name, as a statement spells it.
	Table string
	// Create makes the table unless it exists.
	Create []string
	// Readable is a query that gives a row if the table exists and the role may
	// read it. If it is empty, the table is described to find that out.
	Readable string
	// Overwrite is the clause that makes an INSERT replace a row of the same kind and name.
	Overwrite string
}

// FileAccess is a way in which an engine reads files.
type FileAccess uint8

// The ways to read files.
const (
	NoFiles      FileAccess = iota
	LocalFiles              // it sees the files that this process does
	ForeignFiles            // CSV, through PostgreSQL's file_fdw
	ClusterFiles            // paths and URLs, through [Dialect.File] with Spark's formats and options
)

func standardCatalog() Catalog {
	return Catalog{
		Table: "kodiak_catalog.definitions",
		Create: []string{"CREATE SCHEMA IF NOT EXISTS kodiak_catalog", `CREATE TABLE IF NOT EXISTS kodiak_catalog.definitions (
	kind text, name text, format integer NOT NULL, settings text NOT NULL, digest text NOT NULL, body bytea NOT NULL,
	PRIMARY KEY (kind, name))`},
		Overwrite: "ON CONFLICT (kind, name) DO UPDATE SET " +
			"format = excluded.format, settings = excluded.settings, digest = excluded.digest, body = excluded.body",
	}
}

// texts spells each value as a text constant.
func (d *Dialect) texts(values ...string) (spelled []string, err error) {
	spelled = make([]string, len(values))
	for i, value := range values {
		if spelled[i], err = d.Literal(plan.Const(plan.String, value)); err != nil {
			return nil, err
		}
	}
	return spelled, nil
}
