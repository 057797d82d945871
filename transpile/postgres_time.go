package transpile

import (
	"strings"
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
	fields, err := readTimeFields(u, postgresRegex, `\`)
	if err != nil {
		return "", err
	}
	return parseOrFail(u, fields.fits, "CAST("+fields.iso+" AS timestamp)"), nil
}
