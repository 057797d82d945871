// Package files turns files, as people save them, into relations.
//
// Every row of a text file is checked before a query runs, so each column's
// type holds all of its values. A file that the embedded engine's own parallel
// reader would read in the same way becomes a [plan.File]; any other is decoded
// in Go, as a [plan.Local]. What was learned is remembered until the file changes.
package files

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/source/files/delimited"
	"github.com/kodiakframe/kodiak/internal/source/files/grid"
	"github.com/kodiakframe/kodiak/internal/source/files/infer"
	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Options override what would otherwise be guessed.
type Options struct {
	Format, Encoding, Sheet     string
	JSONPath                    string
	Separator, DecimalMark      rune
	Comment                     rune
	SkipAfterHeader, SkipFooter int
	CenturyStart                int
	Quote                       *rune
	SkipRows                    *int
	Header, TrimSpaces          *bool
	ShortRows                   bool
	KeepEmptyRows               bool
	Order                       infer.Order
	DateFormat                  string
	Nulls                       []string
	Names                       []string
	Types                       map[string]plan.Type
	AllText                     bool
	// FileColumn names an added column that holds each row's file.
	FileColumn string
	// OnServer has the server read the path, as it sees it.
	OnServer bool
}

// key differs for options that differ.
func (o *Options) key() string {
	text, _ := json.Marshal(o) // every field can be marshalled
	return string(text)
}

func (o *Options) settings() (*delimited.Settings, error) {
	s := &delimited.Settings{
		Settings: grid.Settings{
			SkipRows: o.SkipRows, Header: o.Header, KeepEmptyRows: o.KeepEmptyRows,
			SkipAfterHeader: o.SkipAfterHeader, SkipFooter: o.SkipFooter,
			Rules: infer.Rules{DecimalMark: byte(o.DecimalMark), Order: o.Order, Nulls: o.Nulls, CenturyStart: o.CenturyStart},
		},
		Separator: byte(o.Separator), Comment: byte(o.Comment), TrimSpaces: o.TrimSpaces, ShortRows: o.ShortRows,
	}
	quote := '"'
	if o.Quote != nil {
		quote = *o.Quote
		s.Quote = new(byte(quote))
	}
	for _, r := range []rune{o.Separator, quote} {
		if !canMark(r) || r != 0 && o.Separator == quote {
			return nil, fmt.Errorf("the separator and the quote must be two ASCII characters that end no line, not %q", r)
		}
	}
	switch {
	case o.DecimalMark != 0 && o.DecimalMark != '.' && o.DecimalMark != ',':
		return nil, fmt.Errorf("the decimal mark must be '.' or ',', not %q", o.DecimalMark)
	case o.SkipRows != nil && *o.SkipRows < 0:
		return nil, fmt.Errorf("cannot skip %d rows", *o.SkipRows)
	case o.SkipFooter < 0:
		return nil, fmt.Errorf("cannot skip %d rows", o.SkipFooter)
	case o.SkipAfterHeader < 0 || o.SkipAfterHeader > grid.MostAfterHeader:
		return nil, fmt.Errorf("0 to %d rows can be skipped below the header, not %d", grid.MostAfterHeader, o.SkipAfterHeader)
	case !canMark(o.Comment) || o.Comment != 0 && (o.Comment == quote || o.Comment == o.Separator):
		return nil, fmt.Errorf("a comment must start with an ASCII character that is no separator, quote or line end, not %q", o.Comment)
	case o.CenturyStart < 0 || o.CenturyStart > 9900:
		return nil, fmt.Errorf("the century must start in a year from 1 to 9900, not %d", o.CenturyStart)
	case o.DateFormat == "":
		return s, nil
	}
	var err error
	s.Rules.Layout, err = infer.ParseLayout(o.DateFormat)
	return s, err
}

// unfitFor names an option that picks rows, and that the format would pass over; or it returns "".
func (o *Options) unfitFor(format Format) string {
	isDelimited := format == CSV || format == TSV
	switch {
	case o.JSONPath != "" && format != JSON && format != JSONLines:
		return "a JSON path"
	case o.Comment != 0 && !isDelimited:
		return "a comment's mark"
	case (o.SkipAfterHeader != 0 || o.SkipFooter != 0) && !isDelimited && format != XLSX:
		return "a number of rows to leave out"
	}
	return ""
}

func canMark(r rune) bool { return r >= 0 && r < utf8.RuneSelf && r != '\n' && r != '\r' }

// Decide finds the types of columns that come from no file.
func (o *Options) Decide(source string, header []string, observe func(*infer.Rules, []infer.Profile) error) ([]*infer.Column, error) {
	settings, err := o.settings()
	if err != nil {
		return nil, err
	}
	table, seen := infer.Table{Profiles: make([]infer.Profile, len(header))}, make([]infer.Profile, len(header))
	if table.Names, err = o.rename(grid.Names(header)); err != nil {
		return nil, err
	}
	if table.Types, err = o.askedTypes(table.Names); err != nil {
		return nil, err
	}
	if err := observe(&settings.Rules, seen); err != nil {
		return nil, err
	}
	for i := range seen {
		table.Profiles[i].Merge(&seen[i], source, 0)
	}
	return table.Decide(&settings.Rules)
}

// rename returns the names that the user gave in place of those found.
func (o *Options) rename(found []string) ([]string, error) {
	switch {
	case o.Names == nil:
		return found, nil
	case len(o.Names) != len(found):
		return nil, fmt.Errorf("%d column names were given for %d columns", len(o.Names), len(found))
	case !slices.Equal(grid.Names(o.Names), o.Names):
		return nil, fmt.Errorf("the column names %q must not be empty, and must differ in more than case", o.Names)
	}
	return o.Names, nil
}

// askedTypes returns the type that the user asked for in each column, or kind Null.
func (o *Options) askedTypes(names []string) ([]plan.Type, error) {
	types := make([]plan.Type, len(names))
	for i := range types {
		if o.AllText {
			types[i] = plan.Of(plan.String)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Types)) {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("a type was given for %q, but there is no such column%s", name, suggest.Hint(name, names))
		}
		if types[i] = o.Types[name]; !infer.CanHold(types[i]) {
			return nil, fmt.Errorf("column %q cannot be read as %s; read it as text and cast it", name, types[i])
		}
	}
	return types, nil
}

// checkFileColumn refuses a FileColumn that the file already has.
func (o *Options) checkFileColumn(names []string) error {
	if o.FileColumn != "" && slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, o.FileColumn) }) {
		return fmt.Errorf("the file already has a column %q", o.FileColumn)
	}
	return nil
}
