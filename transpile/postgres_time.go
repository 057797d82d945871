package transpile

import (
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var postgresDirectives = map[byte]string{
	'Y': "YYYY", 'y': "YY", 'm': "MM", 'd': "DD", 'H': "HH24", 'I': "HH12", 'M': "MI", 'S': "SS",
	'f': "US", 'p': "AM", 'j': "DDD", 'b': "Mon", 'B': "FMMonth", 'a': "Dy", 'A': "FMDay",
}

func postgresFormatTime(u Use) (string, error) {
	pieces, err := layoutArgument(u)
	if err != nil {
		return "", err
	}
	if len(pieces) == 0 {
		return u.unlessNull("''", 0), nil
	}
	var layout strings.Builder
	for i, piece := range pieces {
		switch {
		case piece.directive != 0 && i > 0 && pieces[i-1].directive != 0: // or SS and SS would be SSSS
			layout.WriteString(`""` + postgresDirectives[piece.directive])
		case piece.directive != 0:
			layout.WriteString(postgresDirectives[piece.directive])
		case strings.Trim(piece.text, "-/: ") == "":
			layout.WriteString(piece.text)
		default:
			layout.WriteString(`"` + fillIn(piece.text, `\`, `\\`, `"`, `\"`) + `"`)
		}
	}
	spelled, err := u.Text(layout.String())
	return "to_char({0}, " + spelled + ")", err
}

// postgresParseTime puts the fields in ISO order and casts that. to_timestamp
// would guess at text that does not fit, and go through the server's zone.
func postgresParseTime(u Use) (string, error) {
	pieces, err := layoutArgument(u)
	if err != nil {
		return "", err
	}
	fits, groups := layoutPattern(pieces)
	iso, err := isoReplacement(u, groups, `\`)
	if err != nil {
		return "", err
	}
	if groups['I'] > 0 {
		iso += " " + layoutField(groups, `\`, "p", "AM")
	}
	text := `regexp_replace({0} COLLATE "C", ` + postgresRegex.spell(u, fits) + ", " + u.constant(plan.String, iso) + ")"
	if groups['y'] > 0 && groups['Y'] == 0 {
		text = withCentury(text)
	}
	return parseOrFail(u, postgresRegex.matches(u, "{0}", fits), "CAST("+text+" AS timestamp)"), nil
}

// isoReplacement returns the replacement that puts a layout's groups in ISO order.
func isoReplacement(u Use, groups map[byte]int, mark string) (string, error) {
	for directive, n := range groups {
		if n > 9 || directive == 'j' {
			return "", u.lacks("a layout with %j, or with more than nine fields")
		}
	}
	field := func(directives, otherwise string) string { return layoutField(groups, mark, directives, otherwise) }
	return field("Yy", "1900") + "-" + field("mbB", "1") + "-" + field("d", "1") + " " +
		field("IH", "0") + ":" + field("M", "0") + ":" + field("S", "0") + "." + field("f", "0"), nil
}

// withCentury completes text that starts with a two-digit year, as strptime does.
func withCentury(text string) string {
	return "regexp_replace(regexp_replace(" + text + ", '^(?=69|[7-9])', '19'), '^(?=..-)', '20')"
}
