package kodiak

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/source/files"
	"github.com/kodiakframe/kodiak/internal/sql/rewrite"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ParseReadOption returns the option that a flag of the command, or an argument
// of SQL's kodiak_read, stands for: ParseReadOption("skip-rows", "2") is
// SkipRows(2). In the name, _ may stand for -. Only "names", "type" and "null"
// take several values, and the last two add to those of an earlier option.
func ParseReadOption(name string, values ...string) (ReadOption, error) {
	key := strings.ReplaceAll(strings.ToLower(name), "-", "_")
	parse, ok := namedOptions[key]
	if !ok {
		return ReadOption{}, fmt.Errorf("there is no option %q%s", name, suggest.Hint(key, slices.Sorted(maps.Keys(namedOptions))))
	}
	return parse(values)
}

type optionParser func(values []string) (ReadOption, error)

var namedOptions = map[string]optionParser{
	"input_format":      single(parseText, Format),
	"encoding":          single(parseText, Encoding),
	"sheet":             single(parseText, Sheet),
	"json_path":         single(parseText, JSONPath),
	"date_format":       single(parseText, DateFormat),
	"file_column":       single(parseText, FileColumn),
	"separator":         single(parseCharacter, Separator),
	"quote":             single(parseCharacter, Quote),
	"comment":           single(parseCharacter, Comment),
	"decimal_mark":      single(parseCharacter, DecimalMark),
	"skip_rows":         single(parseCount, SkipRows),
	"skip_after_header": single(parseCount, SkipAfterHeader),
	"skip_footer":       single(parseCount, SkipFooter),
	"century_start":     single(parseCount, CenturyStart),
	"header":            single(parseSwitch, Header),
	"trim_spaces":       single(parseSwitch, TrimSpaces),
	"day_first":         switched(DayFirst()),
	"month_first":       switched(MonthFirst()),
	"all_text":          switched(AllText()),
	"short_rows":        switched(ShortRows()),
	"keep_empty_rows":   switched(KeepEmptyRows()),
	"on_server":         switched(OnServer()),
	"names":             parseNames,
	"type":              parseColumnTypes,
	"null":              parseNulls,
}

func single[T any](parse func(string) (T, error), option func(T) ReadOption) optionParser {
	return func(values []string) (ReadOption, error) {
		if len(values) != 1 {
			return ReadOption{}, errors.New("give one value")
		}
		value, err := parse(values[0])
		if err != nil {
			return ReadOption{}, err
		}
		return option(value), nil
	}
}

func switched(on ReadOption) optionParser {
	return single(parseSwitch, func(set bool) ReadOption { return map[bool]ReadOption{true: on}[set] })
}

func parseText(value string) (string, error) { return value, nil }

func parseCount(value string) (int, error) {
	n, err := strconv.Atoi(value)
	if err != nil {
		return 0, errors.New("give a whole number")
	}
	return n, nil
}

func parseSwitch(value string) (bool, error) {
	set, err := strconv.ParseBool(value)
	if err != nil {
		return false, errors.New("give true or false")
	}
	return set, nil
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

func parseNames(names []string) (ReadOption, error) {
	if len(names) == 1 {
		names = strings.Split(names[0], ",")
	}
	return ColumnNames(names...), nil
}

func parseNulls(values []string) (ReadOption, error) {
	values = slices.Clone(values)
	return ReadOption{func(o *files.Options) { NullValues(slices.Concat(o.Nulls, values)...).apply(o) }}, nil
}

func parseColumnTypes(values []string) (ReadOption, error) {
	options := make([]ReadOption, len(values))
	for i, value := range values {
		var err error
		if options[i], err = parseColumnType(value); err != nil {
			return ReadOption{}, err
		}
	}
	return ReadOption{func(o *files.Options) {
		for _, option := range options {
			option.apply(o)
		}
	}}, nil
}

func parseColumnType(value string) (ReadOption, error) {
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
			return ColumnType(name, t), nil
		}
	}
	return ReadOption{}, fmt.Errorf("give name=type, where the type is decimal(12,2) or the like, or one of %v", types)
}

// readForSQL serves kodiak_read.
func (db *DB) readForSQL(ctx context.Context, path string, arguments []rewrite.Argument) (plan.Rel, error) {
	options := make([]ReadOption, len(arguments))
	for i, a := range arguments {
		var err error
		if options[i], err = ParseReadOption(a.Name, a.Values...); err != nil {
			return nil, fmt.Errorf("%s: %w", a.Name, err)
		}
	}
	reading, err := db.files.Resolve(ctx, path, readOptions(options))
	if err != nil {
		return nil, err
	}
	return reading.Rel, nil
}
