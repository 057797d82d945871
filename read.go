package kodiak

import (
	"context"
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/source/files"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Read returns the frame of a CSV, TSV, Parquet, JSON, JSON Lines or xlsx file,
// which may be compressed. The path may also be a folder, or a pattern such as
// "logs/**/*.csv.gz"; the files' columns are then matched by name.
//
// The encoding, separator, header and types are guessed, and the options
// overrule each guess. A column's type is found from all of its values, so none
// is rounded or dropped. What can be read in two ways, such as 01/02/2024, is an
// error that names the option. Each action sees the file as it then is.
func (db *DB) Read(path string, options ...ReadOption) *frame.DataFrame {
	o := readOptions(options)
	return db.source("Read", func(ctx context.Context) (plan.Rel, error) {
		reading, err := db.files.Resolve(ctx, path, o)
		if err != nil {
			return nil, err
		}
		return reading.Rel, nil
	})
}

// FileInfo says how [DB.Read] reads a path.
type FileInfo struct {
	// Format is "csv" for all delimited text, or "parquet", "json", "jsonl" or "xlsx".
	Format  string
	Files   []string
	Columns frame.Schema
	// Rows is the number of rows, or -1 where only a query would tell.
	Rows int64
	// Native is set if the engine's own parallel reader does the work.
	Native bool
	// Notes tell of guesses that you may want to overrule, such as a code page or title rows.
	Notes []string
}

// Inspect reports how [DB.Read] reads a path, and what it has guessed.
func (db *DB) Inspect(ctx context.Context, path string, options ...ReadOption) (*FileInfo, error) {
	r, err := db.files.Resolve(ctx, path, readOptions(options))
	if err != nil {
		return nil, err
	}
	return &FileInfo{
		Format: string(r.Format), Files: slices.Clone(r.Files), Columns: slices.Clone(r.Rel.Schema()),
		Rows: r.Rows, Native: r.Native, Notes: slices.Clone(r.Notes),
	}, nil
}

// ReadOption overrules a guess of [DB.Read].
type ReadOption struct{ apply func(*files.Options) }

func readOptions(options []ReadOption) *files.Options {
	o := &files.Options{}
	for _, option := range options {
		if option.apply != nil {
			option.apply(o)
		}
	}
	return o
}

// Format names the format: "csv", "tsv", "parquet", "json", "jsonl" or "xlsx".
func Format(name string) ReadOption { return ReadOption{func(o *files.Options) { o.Format = name }} }

// Encoding names the encoding of a text file, such as "utf-16" or "windows-1250".
func Encoding(name string) ReadOption {
	return ReadOption{func(o *files.Options) { o.Encoding = name }}
}

// Sheet names the sheet of a workbook.
func Sheet(name string) ReadOption { return ReadOption{func(o *files.Options) { o.Sheet = name }} }

// Separator sets the ASCII character between cells.
func Separator(r rune) ReadOption { return ReadOption{func(o *files.Options) { o.Separator = r }} }

// Quote sets the ASCII character that encloses cells, or none for 0. The default is '"'.
func Quote(r rune) ReadOption { return ReadOption{func(o *files.Options) { o.Quote = &r }} }

// SkipRows sets how many lines stand above the table.
func SkipRows(n int) ReadOption { return ReadOption{func(o *files.Options) { o.SkipRows = &n }} }

// SkipAfterHeader leaves out the first n rows below the header that hold
// something, such as a row of units. It takes up to 100.
func SkipAfterHeader(n int) ReadOption {
	return ReadOption{func(o *files.Options) { o.SkipAfterHeader = n }}
}

// SkipFooter leaves out the last n rows of each file that hold something, such as totals and notes.
func SkipFooter(n int) ReadOption { return ReadOption{func(o *files.Options) { o.SkipFooter = n }} }

// Comment leaves out the lines of delimited text that start with an ASCII
// character, wherever they stand. Comments above the table need no option.
func Comment(r rune) ReadOption { return ReadOption{func(o *files.Options) { o.Comment = r }} }

// JSONPath says where in a JSON document the rows are, such as "data",
// "$.result.items" or "$[1]". A key with other signs than letters, digits, _ and -
// goes in double quotes. A key that meets an array applies to each of its items.
func JSONPath(path string) ReadOption {
	return ReadOption{func(o *files.Options) { o.JSONPath = path }}
}

// Header says whether the table's first row holds names. Without one the columns are column1, column2 and so on.
func Header(present bool) ReadOption {
	return ReadOption{func(o *files.Options) { o.Header = &present }}
}

// ColumnNames replaces the names of all the columns.
func ColumnNames(names ...string) ReadOption {
	names = slices.Clone(names)
	return ReadOption{func(o *files.Options) { o.Names = names }}
}

// ColumnType sets the type of a column. A value that it cannot hold exactly is
// an error. Numbers may then have leading zeros or a currency sign, and bools
// may be yes and no, or 1 and 0.
func ColumnType(name string, t frame.Type) ReadOption {
	return ReadOption{func(o *files.Options) {
		types := map[string]plan.Type{}
		maps.Copy(types, o.Types)
		types[name], o.Types = t, types
	}}
}

// AllText reads as text every column that has no [ColumnType].
func AllText() ReadOption { return ReadOption{func(o *files.Options) { o.AllText = true }} }

// NullValues sets the cells that are NULL, in columns of every type, besides
// empty ones. By default NA, NULL, n/a and the like are NULL among numbers,
// dates and bools, and are kept in text.
func NullValues(values ...string) ReadOption {
	values = append([]string{}, values...)
	return ReadOption{func(o *files.Options) { o.Nulls = values }}
}

// DecimalMark sets the mark before a number's fraction: '.' or ','. The other may then set off thousands.
func DecimalMark(r rune) ReadOption { return ReadOption{func(o *files.Options) { o.DecimalMark = r }} }

// DayFirst reads 01/02/2024 as the first of February.
func DayFirst() ReadOption { return ReadOption{func(o *files.Options) { o.Order = infer.DayFirst }} }

// MonthFirst reads 01/02/2024 as the second of January.
func MonthFirst() ReadOption {
	return ReadOption{func(o *files.Options) { o.Order = infer.MonthFirst }}
}

// DateFormat adds a spelling of dates or times, in strftime's notation, such as "%Y%m%d".
func DateFormat(format string) ReadOption {
	return ReadOption{func(o *files.Options) { o.DateFormat = format }}
}

// CenturyStart sets the first of the hundred years that a year of two digits can
// mean. With 1930, 47 is 1947 and 29 is 2029. The default is 1969.
func CenturyStart(year int) ReadOption {
	return ReadOption{func(o *files.Options) { o.CenturyStart = year }}
}

// TrimSpaces says whether to drop the spaces round unquoted text. By default
// they are dropped only if the header has them too.
func TrimSpaces(trim bool) ReadOption {
	return ReadOption{func(o *files.Options) { o.TrimSpaces = &trim }}
}

// ShortRows reads the cells that a row lacks at its end as NULL. By default such a row is an error.
func ShortRows() ReadOption { return ReadOption{func(o *files.Options) { o.ShortRows = true }} }

// KeepEmptyRows reads a row whose cells are all empty as a row of NULLs. By default it is left out.
func KeepEmptyRows() ReadOption {
	return ReadOption{func(o *files.Options) { o.KeepEmptyRows = true }}
}

// FileColumn adds a column of that name, which holds the path of each row's file.
func FileColumn(name string) ReadOption {
	return ReadOption{func(o *files.Options) { o.FileColumn = name }}
}

// OnServer has the server read the path, as it sees it, so that no row passes
// through this process. PostgreSQL reads CSV, as a foreign table. Spark reads
// CSV, Parquet and JSON Lines, and needs no option for a URL such as s3a://….
func OnServer() ReadOption { return ReadOption{func(o *files.Options) { o.OnServer = true }} }
