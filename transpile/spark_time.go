package transpile

import (
	"maps"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// These go between Timestamp and TimestampTZ, in UTC, without the session's zone.
const (
	sparkEpoch     = "TIMESTAMP_NTZ '1970-01-01'"
	sparkToClock   = "timestampadd(MICROSECOND, unix_micros($x), " + sparkEpoch + ")"
	sparkToInstant = "timestamp_micros(timestampdiff(MICROSECOND, " + sparkEpoch + ", $x))"
)

func sparkTime() map[plan.Op]Rule {
	// Of a repeated clock time Spark takes the earlier. The later has the next day's offset.
	const own, nextDays = "convert_timezone($zone, 'UTC', $x)", "convert_timezone($zone, 'UTC', $x + INTERVAL 24 HOURS) - INTERVAL 24 HOURS"
	const later = "CASE WHEN convert_timezone('UTC', $zone, " + nextDays + ") = $x THEN " + nextDays + " ELSE " + own + " END"
	rules := zoneRules("convert_timezone('UTC', $zone, "+sparkToClock+")", fillIn(sparkToInstant, "$x", later))
	maps.Copy(rules, map[plan.Op]Rule{
		plan.OpDatePart: datePartRule("CAST($part({0}) AS BIGINT)", map[string]string{
			"week":        "CAST(weekofyear({0}) AS BIGINT)",
			"weekday":     "CAST(weekday({0}) + 1 AS BIGINT)",
			"microsecond": "CAST(extract(SECOND FROM {0}) % 1 * 1000000 AS BIGINT)",
		}),
		plan.OpDateTrunc: func(u Use) (string, error) {
			unit, err := truncationUnit(u)
			return u.castTo("date_trunc('"+unit+"', {0})", u.Result), err
		},
		plan.OpAddTime:   Template("{0} + {1}"),
		plan.OpAddDays:   Template("date_from_unix_date(CAST(unix_date({0}) + {1} AS INT))"), // date_add wraps round
		plan.OpDaysSince: Template("CAST(datediff({0}, {1}) AS BIGINT)"),
		plan.OpToEpoch:   Template("timestampdiff(MICROSECOND, " + sparkEpoch + ", {0})"),
		plan.OpFromEpoch: Template("timestampadd(MICROSECOND, {0}, " + sparkEpoch + ")"),
		plan.OpMakeDate:  Template("make_date({0}, {1}, {2})"),
		plan.OpMakeSpan:  Template("make_interval(0, {0}, 0, {1}, {2} div 3600000000, 0, {2} % 3600000000 * 0.000001)"),
		plan.OpSpanMicros: Template("(((extract(YEAR FROM {0}) * 360L + extract(MONTH FROM {0}) * 30L + extract(DAY FROM {0})) * 24" +
			" + extract(HOUR FROM {0})) * 60 + extract(MINUTE FROM {0})) * 60000000 + CAST(extract(SECOND FROM {0}) * 1000000 AS BIGINT)"),
		plan.OpFormatTime: sparkFormatTime,
		plan.OpParseTime:  sparkParseTime,
	})
	return rules
}

var sparkDirectives = map[byte]string{
	'Y': "yyyy", 'y': "yy", 'm': "MM", 'd': "dd", 'H': "HH", 'I': "hh", 'M': "mm", 'S': "ss",
	'f': "SSSSSS", 'p': "a", 'j': "DDD", 'b': "MMM", 'B': "MMMM", 'a': "EEE", 'A': "EEEE",
}

// sparkFormatTime keeps all text but plain punctuation out of Spark's patterns.
func sparkFormatTime(u Use) (string, error) {
	pieces, err := layoutArgument(u)
	if err != nil {
		return "", err
	}
	var parts []string
	run := ""
	flush := func() {
		if run != "" {
			parts, run = append(parts, "date_format({0}, '"+run+"')"), ""
		}
	}
	for i, piece := range pieces {
		switch {
		case piece.directive != 0:
			if i > 0 && pieces[i-1].directive != 0 {
				flush()
			}
			run += sparkDirectives[piece.directive]
		case run != "" && strings.Trim(piece.text, "-/:., ") == "":
			run += piece.text
		default:
			flush()
			parts = append(parts, u.constant(plan.String, piece.text))
		}
	}
	flush()
	if len(pieces) == 0 || len(pieces) == 1 && pieces[0].directive == 0 {
		return u.unlessNull(strings.Join(append(parts, "''"), " || "), 0), nil
	}
	return strings.Join(parts, " || "), nil
}

// sparkParseTime puts the fields in one order and parses that, as Spark's own
// patterns take fewer spellings than strptime, and read no weekdays.
func sparkParseTime(u Use) (string, error) {
	fields, err := readTimeFields(u, sparkRegex, "$")
	if err != nil {
		return "", err
	}
	month, hour, half := "M", "H", ""
	if fields.groups['m'] == 0 && fields.groups['b'] > 0 {
		month = "MMM"
	} else if fields.groups['m'] == 0 && fields.groups['B'] > 0 {
		month = "MMMM"
	}
	if fields.groups['I'] > 0 {
		hour, half = "h", " a"
	}
	layout := "yyyy-" + month + "-d " + hour + ":m:s.SSSSSS" + half
	return parseOrFail(u, fields.fits, "to_timestamp_ntz("+fields.iso+", '"+layout+"')"), nil
}
