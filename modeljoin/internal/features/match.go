package features

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Match returns the slot of each feature. A feature that has an input's name,
// and can fill it alone, goes to that input. The others fill the other inputs
// in order.
func Match(inputs []Input, features plan.Schema) ([]Slot, error) {
	slots := make([]Slot, len(features))
	taken := make([]bool, len(features))
	var unnamed []int
	for i, in := range inputs {
		if f := named(in, features); f >= 0 && !taken[f] {
			slots[f], taken[f] = Slot{Name: features[f].Name, Input: i, Width: in.Width}, true
		} else {
			unnamed = append(unnamed, i)
		}
	}
	var rest []int
	for f := range features {
		if !taken[f] {
			rest = append(rest, f)
		}
	}
	for k, i := range unnamed {
		if _, optional := inputs[i].Default(); optional && len(rest) == 0 && len(features) > 0 {
			continue
		}
		widths := share(inputs[i], features, rest, k == len(unnamed)-1)
		if widths == nil {
			return nil, wrongNumber(inputs, features)
		}
		column := 0
		for _, width := range widths {
			slots[rest[0]] = Slot{Name: features[rest[0]].Name, Input: i, Column: column, Width: width}
			rest, column = rest[1:], column+width
		}
	}
	if len(rest) > 0 {
		return nil, wrongNumber(inputs, features)
	}
	return slots, nil
}

// share returns the widths of the first few features of rest, which fill the
// input, or nil if they do not. The last input takes all that are left, and so
// may have one list among single values.
func share(in Input, features plan.Schema, rest []int, last bool) []int {
	isList := func(f int) bool { return features[f].Type.Kind == plan.List }
	switch {
	case len(rest) == 0:
		return nil
	case isList(rest[0]) && (!last || len(rest) == 1):
		return []int{in.Width}
	case !last && (in.Width == 0 || in.Width > len(rest)):
		return nil
	case !last:
		rest = rest[:in.Width]
	}
	widths, list := slices.Repeat([]int{1}, len(rest)), slices.IndexFunc(rest, isList)
	switch {
	case list < 0 && (in.Width == 0 || in.Width == len(rest)):
		return widths
	case list < 0 || !last || in.Width < len(rest) || slices.ContainsFunc(rest[list+1:], isList):
		return nil
	}
	widths[list] = in.Width - len(rest) + 1
	return widths
}

// named returns the position of the column that fills the input by name, or -1.
func named(in Input, columns plan.Schema) int {
	names := columns.Names()
	for i, c := range columns {
		if in.Width != 1 && c.Type.Kind != plan.List {
			names[i] = "" // which no input is called
		}
	}
	return Named(in.Name, names)
}

// Named returns the position of an input's name among others, or -1. Exporters
// replace what is not a letter or a digit, and put _ before a leading digit, so
// that spelling counts too.
func Named(input string, names []string) int {
	for _, spell := range []func(string) string{strings.Clone, strings.ToLower, asExported} {
		want := spell(input)
		at := slices.IndexFunc(names, func(name string) bool { return spell(name) == want })
		if at >= 0 {
			return at
		}
	}
	return -1
}

func asExported(name string) string {
	if first, _ := utf8.DecodeRuneInString(name); unicode.IsDigit(first) {
		name = "_" + name
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return '_'
	}, name)
}

func wrongNumber(inputs []Input, features plan.Schema) error {
	return fmt.Errorf("it takes %s, but was given %d (%s)", needs(inputs), len(features), abridged(features.Names()))
}

// needs says what the inputs take, as "3 features (X float32[3])".
func needs(inputs []Input) string {
	total, open := 0, false
	described := make([]string, len(inputs))
	for i, in := range inputs {
		total, open, described[i] = total+in.Width, open || in.Width == 0, in.String()
	}
	count := fmt.Sprint(total, " features")
	if open {
		count = "a feature for each input"
	} else if total == 1 {
		count = "1 feature"
	}
	return fmt.Sprintf("%s (%s)", count, abridged(described))
}

func abridged(names []string) string {
	const shown = 8
	if len(names) > shown {
		names = append(names[:shown:shown], "…")
	}
	return strings.Join(names, ", ")
}

// Pick chooses features from columns: those that have the inputs' names; or else
// all the columns of a suitable type, if the model has one input and they fill it
// exactly.
func Pick(inputs []Input, columns plan.Schema) ([]string, error) {
	var names, missing []string
	for _, in := range inputs {
		if at := named(in, columns); at >= 0 {
			names = append(names, columns[at].Name)
		} else if _, optional := in.Default(); !optional {
			missing = append(missing, in.Name)
		}
	}
	if len(missing) == 0 && len(names) > 0 {
		return names, nil
	}
	if len(inputs) != 1 {
		if len(missing) == 0 {
			return nil, errors.New("no column has the name of an input; name the features")
		}
		return nil, fmt.Errorf("it takes %s, and there is no column %q%s",
			needs(inputs), missing[0], suggest.Hint(missing[0], columns.Names()))
	}
	var single, lists []string
	for _, c := range columns {
		if _, err := Fit(c, inputs[0]); err != nil || inputs[0].Type.Kind() == plan.String && c.Type.IsInteger() {
			continue
		}
		if c.Type.Kind == plan.List {
			lists = append(lists, c.Name)
		} else {
			single = append(single, c.Name)
		}
	}
	switch width := inputs[0].Width; {
	case len(lists) == 0 && len(single) == width && width > 0:
		return single, nil
	case len(lists) == 1 && (len(single) != width || width == 0):
		return lists, nil
	}
	return nil, fmt.Errorf("it takes %s, and %d columns could be features (%s); name the features in the model's order",
		needs(inputs), len(single)+len(lists), abridged(append(single, lists...)))
}
