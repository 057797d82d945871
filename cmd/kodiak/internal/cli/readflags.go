package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/column/layout"
)

// mostNotes keeps a folder of odd files from filling the screen.
const mostNotes = 10

// readFlags holds the flags that overrule what is guessed of a file.
type readFlags struct {
	options []kodiak.ReadOption
	nulls   []string
}

func (r *readFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	parsed := func(name, usage string, parse func(string) (kodiak.ReadOption, error)) {
		flags.Func(name, usage, func(value string) error {
			option, err := parse(value)
			r.options = append(r.options, option)
			return err
		})
	}
	text := func(name, usage string, option func(string) kodiak.ReadOption) {
		parsed(name, usage, func(value string) (kodiak.ReadOption, error) { return option(value), nil })
	}
	character := func(name, usage string, option func(rune) kodiak.ReadOption) {
		parsed(name, usage, func(value string) (kodiak.ReadOption, error) {
			c, err := parseCharacter(value)
			return option(c), err
		})
	}
	toggle := func(name, usage string, on, off kodiak.ReadOption) {
		flags.BoolFunc(name, usage, func(value string) error {
			set, err := strconv.ParseBool(value)
			r.options = append(r.options, map[bool]kodiak.ReadOption{true: on, false: off}[set])
			return err
		})
	}
	var none kodiak.ReadOption
	text("input-format", "the file's `format`: csv, tsv, parquet, json, jsonl or xlsx", kodiak.Format)
	text("encoding", "the `name` of the text's encoding, such as windows-1250", kodiak.Encoding)
	text("sheet", "the `name` of the workbook's sheet", kodiak.Sheet)
	text("date-format", "a `spelling` of dates, such as %Y%m%d", kodiak.DateFormat)
	text("file-column", "add a column of this `name` with each row's file", kodiak.FileColumn)
	text("names", "new `names` for all the columns, separated by commas", func(names string) kodiak.ReadOption {
		return kodiak.ColumnNames(strings.Split(names, ",")...)
	})
	character("separator", "the `character` between cells, or tab", kodiak.Separator)
	character("quote", "the `character` round cells, or \"\" for none", kodiak.Quote)
	character("decimal-mark", "the `character` before a fraction: . or ,", kodiak.DecimalMark)
	parsed("skip-rows", "the `number` of lines above the table", func(value string) (kodiak.ReadOption, error) {
		n, err := strconv.Atoi(value)
		return kodiak.SkipRows(n), err
	})
	parsed("type", "a column's type, as `name=type`; may be repeated", parseColumnType)
	flags.StringArrayVar(&r.nulls, "null", nil, "a `text` that means NULL in any column; may be repeated")
	toggle("header", "the first row holds names; --header=false says that it does not", kodiak.Header(true), kodiak.Header(false))
	toggle("trim-spaces", "drop the spaces round unquoted text", kodiak.TrimSpaces(true), kodiak.TrimSpaces(false))
	toggle("day-first", "read 01/02/2024 as 1 February", kodiak.DayFirst(), none)
	toggle("month-first", "read 01/02/2024 as 2 January", kodiak.MonthFirst(), none)
	toggle("all-text", "read every column as text", kodiak.AllText(), none)
	toggle("short-rows", "read the cells that a row lacks as NULL", kodiak.ShortRows(), none)
	toggle("keep-empty-rows", "read a row of empty cells as NULLs", kodiak.KeepEmptyRows(), none)
	cmd.MarkFlagsMutuallyExclusive("day-first", "month-first")
}

func parseCharacter(value string) (rune, error) {
	switch r, size := utf8.DecodeRuneInString(value); {
	case value == "":
		return 0, nil
	case value == "tab" || value == `\t`:
		return '\t', nil
	case size == len(value):
		return r, nil
	}
	return 0, errors.New("give one character")
}

func parseColumnType(value string) (kodiak.ReadOption, error) {
	at := strings.LastIndexByte(value, '=')
	name, spelling := value[:max(at, 0)], strings.ToLower(strings.ReplaceAll(value[at+1:], " ", ""))
	types := []frame.Type{
		frame.Text, frame.Bool, frame.Int8, frame.Int16, frame.Int32, frame.Int64,
		frame.Float32, frame.Float64, frame.Date, frame.Timestamp, frame.TimestampTZ,
	}
	var precision, scale int
	if _, err := fmt.Sscanf(spelling, "decimal(%d,%d)", &precision, &scale); err == nil {
		types = append(types, frame.Decimal(precision, scale))
	}
	for _, t := range types {
		if at >= 0 && t.String() == spelling {
			return kodiak.ColumnType(name, t), nil
		}
	}
	return kodiak.ReadOption{}, fmt.Errorf("give name=type, where the type is decimal(12,2) or the like, or one of %v", types)
}

// frame reads a path, and tells of what was guessed.
func (r *readFlags) frame(ctx context.Context, db *kodiak.DB, path string, notes io.Writer) (*frame.DataFrame, error) {
	options := r.options
	if r.nulls != nil {
		options = append(options, kodiak.NullValues(r.nulls...))
	}
	info, err := db.Inspect(ctx, path, options...)
	if err != nil {
		return nil, err
	}
	if more := len(info.Notes) - mostNotes; more > 1 {
		info.Notes = append(info.Notes[:mostNotes], fmt.Sprintf("and %d more", more))
	}
	for _, note := range info.Notes {
		if _, err := fmt.Fprintln(notes, "note:", layout.Printable(note)); err != nil {
			return nil, err
		}
	}
	return db.Read(path, options...), nil
}
