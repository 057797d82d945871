package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/column/layout"
)

// mostNotes keeps a folder of odd files from filling the screen.
const mostNotes = 10

// readFlags holds the flags that overrule what is guessed of a file.
type readFlags struct{ options []kodiak.ReadOption }

// The flags that take a value, and those that are on or off, by the names that [kodiak.ParseReadOption] takes.
var (
	readValues = map[string]string{
		"input-format":      "the file's `format`: csv, tsv, parquet, json, jsonl or xlsx",
		"encoding":          "the `name` of the text's encoding, such as windows-1250",
		"sheet":             "the `name` of the workbook's sheet",
		"json-path":         "the `path` to the rows in a JSON document, such as data.items",
		"date-format":       "a `spelling` of dates, such as %Y%m%d",
		"file-column":       "add a column of this `name` with each row's file",
		"names":             "new `names` for all the columns, separated by commas",
		"separator":         "the `character` between cells, or tab",
		"quote":             "the `character` round cells, or \"\" for none",
		"comment":           "the `character` that starts a line to leave out",
		"decimal-mark":      "the `character` before a fraction: . or ,",
		"skip-rows":         "the `number` of lines above the table",
		"skip-after-header": "the `number` of rows to leave out below the header, such as units",
		"skip-footer":       "the `number` of last rows to leave out, such as totals and notes",
		"century-start":     "the first `year` that two digits can mean (default 1969)",
		"type":              "a column's type, as `name=type`; may be repeated",
		"null":              "a `text` that means NULL in any column; may be repeated",
	}
	readSwitches = map[string]string{
		"header":          "the first row holds names; --header=false says that it does not",
		"trim-spaces":     "drop the spaces round unquoted text",
		"day-first":       "read 01/02/2024 as 1 February",
		"month-first":     "read 01/02/2024 as 2 January",
		"all-text":        "read every column as text",
		"short-rows":      "read the cells that a row lacks as NULL",
		"keep-empty-rows": "read a row of empty cells as NULLs",
	}
)

func (r *readFlags) add(cmd *cobra.Command) {
	set := func(name string) func(string) error {
		return func(value string) error {
			option, err := kodiak.ParseReadOption(name, value)
			r.options = append(r.options, option)
			return err
		}
	}
	for name, usage := range readValues {
		cmd.Flags().Func(name, usage, set(name))
	}
	for name, usage := range readSwitches {
		cmd.Flags().BoolFunc(name, usage, set(name))
	}
	cmd.MarkFlagsMutuallyExclusive("day-first", "month-first")
}

// frame reads a path, and tells of what was guessed.
func (r *readFlags) frame(ctx context.Context, db *kodiak.DB, path string, notes io.Writer) (*frame.DataFrame, error) {
	info, err := db.Inspect(ctx, path, r.options...)
	if err != nil {
		return nil, err
	}
	if more := len(info.Notes) - mostNotes; more > 1 {
		info.Notes = append(info.Notes[:mostNotes], fmt.Sprintf("and %d more", more))
	}
	for _, note := range info.Notes {
		printNote(notes, note)
	}
	return db.Read(path, r.options...), nil
}

func printNote(stderr io.Writer, note string) {
	_, _ = fmt.Fprintln(stderr, "note:", layout.Printable(note)) // there is nowhere else to say that it failed
}
