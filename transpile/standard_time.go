package transpile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var (
	zoneOffset = regexp.MustCompile(`^([+-])([01]\d)(?::?([0-5]\d))?$`)
	zoneRegion = regexp.MustCompile(`^[A-Za-z]+(/[A-Za-z0-9_+-]+)+$`)
	// zoneAliases are the zones that PostgreSQL would read as abbreviations, with no summer time.
	zoneAliases = map[string]string{
		"CET": "Europe/Brussels", "MET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon",
	}
)

// zoneArgument reads argument 1 as a zone's name, or else as a fixed offset from UTC.
func zoneArgument(u Use) (name string, offset time.Duration, err error) {
	name, _ = u.Const(1).(string)
	if m := zoneOffset.FindStringSubmatch(name); m != nil {
		offset, err = time.ParseDuration(m[1] + m[2] + "h0" + m[3] + "m")
		return "UTC", offset, err
	}
	if alias, ok := zoneAliases[name]; ok {
		return alias, 0, nil
	}
	// The engine checks a region. Other text it might misread, as a POSIX rule whose sign is the reverse.
	if !zoneRegion.MatchString(name) {
		if _, err := time.LoadLocation(name); err != nil || name == "" || name == "Local" {
			return "", 0, fmt.Errorf("unknown time zone %q: give a name such as Europe/Berlin, or an offset such as +02:00", name)
		}
	}
	return name, 0, nil
}

// zoneRules spells OpToLocal and OpFromLocal from templates over $x and $zone.
func zoneRules(toLocal, fromLocal string) map[plan.Op]Rule {
	rule := func(u Use) (string, error) {
		name, offset, err := zoneArgument(u)
		if err != nil {
			return "", err
		}
		zone, shift := u.constant(plan.String, name), u.constant(plan.Interval, plan.Span{Micros: offset.Microseconds()})
		switch {
		case u.Op == plan.OpToLocal && offset != 0:
			return fillIn(toLocal, "$x", "{0}", "$zone", zone) + " + " + shift, nil
		case u.Op == plan.OpToLocal:
			return fillIn(toLocal, "$x", "{0}", "$zone", zone), nil
		case offset != 0:
			return fillIn(fromLocal, "$x", "({0} - "+shift+")", "$zone", zone), nil
		}
		return fillIn(fromLocal, "$x", "{0}", "$zone", zone), nil
	}
	return map[plan.Op]Rule{plan.OpToLocal: rule, plan.OpFromLocal: rule}
}

// datePartRule spells each part from its own template, or else from general, in which $part is its name.
func datePartRule(general string, own map[string]string) Rule {
	parts := wordSet("year quarter month week day dayofyear weekday hour minute second microsecond")
	return func(u Use) (string, error) {
		part, _ := u.Const(1).(string)
		if !parts[part] {
			return "", fmt.Errorf("%q is not a part of a date", part)
		}
		if template, ok := own[part]; ok {
			return template, nil
		}
		return fillIn(general, "$part", part), nil
	}
}

var truncationUnits = wordSet("year quarter month week day hour minute second")

func truncationUnit(u Use) (string, error) {
	unit, _ := u.Const(1).(string)
	if !truncationUnits[unit] {
		return "", fmt.Errorf("%q is not a unit of time", unit)
	}
	return unit, nil
}

func dateTruncRule(u Use) (string, error) {
	unit, err := truncationUnit(u)
	if u.Kind(0) == plan.Date { // left alone, PostgreSQL would go through the server's zone
		return "CAST(date_trunc('" + unit + "', CAST({0} AS TIMESTAMP)) AS DATE)", err
	}
	return "date_trunc('" + unit + "', {0})", err
}

// layoutPiece is a directive of a strftime layout, or else plain text.
type layoutPiece struct {
	directive byte
	text      string
}

// directivePatterns match what CPython's strptime takes for each directive.
var directivePatterns = map[byte]string{
	'Y': `[0-9]{4}`, 'y': `[0-9]{2}`, 'm': `1[0-2]|0?[1-9]`, 'd': `3[01]|[12][0-9]|0?[1-9]`,
	'H': `2[0-3]|[01]?[0-9]`, 'I': `1[0-2]|0?[1-9]`, 'M': `[0-5]?[0-9]`, 'S': `[0-5]?[0-9]`,
	'f': `[0-9]{1,6}`, 'p': `AM|PM`, 'j': `36[0-6]|3[0-5][0-9]|[12][0-9][0-9]|0?[1-9][0-9]|0{0,2}[1-9]`,
	'b': `Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec`,
	'B': `January|February|March|April|May|June|July|August|September|October|November|December`,
	'a': `Mon|Tue|Wed|Thu|Fri|Sat|Sun`,
	'A': `Monday|Tuesday|Wednesday|Thursday|Friday|Saturday|Sunday`,
}

// layoutArgument cuts argument 1, a strftime layout, into pieces.
func layoutArgument(u Use) ([]layoutPiece, error) {
	layout, _ := u.Const(1).(string)
	var pieces []layoutPiece
	addText := func(text string) {
		if last := len(pieces) - 1; last >= 0 && pieces[last].directive == 0 {
			pieces[last].text += text
		} else if text != "" {
			pieces = append(pieces, layoutPiece{text: text})
		}
	}
	for rest := layout; ; rest = rest[1:] {
		text, after, found := strings.Cut(rest, "%")
		addText(text)
		switch rest = after; {
		case !found:
			return pieces, nil
		case rest != "" && rest[0] == '%':
			addText("%")
		case rest != "" && directivePatterns[rest[0]] != "":
			pieces = append(pieces, layoutPiece{directive: rest[0]})
		default:
			return nil, fmt.Errorf("the layout %q has %%%.1s, which is not one of %%Y %%y %%m %%d %%H %%I %%M %%S %%f %%p %%j %%b %%B %%a %%A %%%%", layout, rest)
		}
	}
}

var spaceRuns = regexp.MustCompile(`\s+`)

// layoutPattern returns a pattern for the text that fits a layout, and the
// number of the group that captures each directive other than a weekday.
func layoutPattern(pieces []layoutPiece) (pattern string, groups map[byte]int) {
	groups = map[byte]int{}
	count := 0
	for _, piece := range pieces {
		switch piece.directive {
		case 0:
			pattern += spaceRuns.ReplaceAllLiteralString(regexp.QuoteMeta(piece.text), `\s+`)
		case 'a', 'A':
			pattern += "(?:" + directivePatterns[piece.directive] + ")"
		default:
			count++
			groups[piece.directive] = count
			pattern += "(" + directivePatterns[piece.directive] + ")"
		}
	}
	return "(?i)^" + pattern + "$", groups
}

// timeFields is a use of OpParseTime, for an engine that has no strptime.
type timeFields struct {
	groups map[byte]int // as from layoutPattern
	fits   string       // tests the text
	iso    string       // rewrites it as "year-month-day hour:minute:second.fraction", and " AM" or " PM" for %I
}

// readTimeFields takes the mark that stands before a group's number in the engine's replacements.
func readTimeFields(u Use, regex foreignRegex, mark string) (timeFields, error) {
	pieces, err := layoutArgument(u)
	if err != nil {
		return timeFields{}, err
	}
	fits, groups := layoutPattern(pieces)
	for directive, n := range groups {
		if n > 9 || directive == 'j' {
			return timeFields{}, u.lacks("a layout with %j, or with more than nine fields")
		}
	}
	field := func(directives, otherwise string) string {
		for _, directive := range []byte(directives) {
			if n, ok := groups[directive]; ok {
				return mark + strconv.Itoa(n)
			}
		}
		return otherwise
	}
	with := field("Yy", "1900") + "-" + field("mbB", "1") + "-" + field("d", "1") + " " +
		field("IH", "0") + ":" + field("M", "0") + ":" + field("S", "0") + "." + field("f", "0")
	if groups['I'] > 0 {
		with += " " + field("p", "AM")
	}
	iso := fillIn(regex.replace, "$s", "{0}", "$pattern", regex.spell(u, fits), "$with", u.constant(plan.String, with))
	if groups['y'] > 0 && groups['Y'] == 0 { // 69 to 99 are in the 1900s
		iso = "regexp_replace(regexp_replace(" + iso + ", '^(?=69|[7-9])', '19'), '^(?=..-)', '20')"
	}
	return timeFields{groups: groups, fits: regex.matches(u, "{0}", fits), iso: iso}, nil
}

func parseOrFail(u Use, fits, value string) string {
	message := "('the text ' || {0} || ' does not fit the layout ' || {1})"
	return "CASE WHEN " + fits + " THEN " + value + " WHEN {0} IS NOT NULL THEN " + u.apply(plan.OpRaise, u.Result, message) + " END"
}
