package datetime

import (
	"slices"
	"strings"
	"sync"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

// Layout is a parsed format of strptime. It is safe to share.
type Layout struct {
	format   string
	codes    []rune // the directive behind each group
	matchers sync.Pool
}

// directivePatterns accept what CPython's do, and in the same order.
var directivePatterns = map[rune]string{
	'Y': `\d{4}`, 'y': `\d\d`, 'm': `1[0-2]|0[1-9]|[1-9]`, 'd': `3[01]|[12]\d|0[1-9]|[1-9]| [1-9]`,
	'H': `2[0-3]|[01]\d|\d`, 'I': `1[0-2]|0[1-9]|[1-9]`, 'M': `[0-5]\d|\d`, 'S': `6[01]|[0-5]\d|\d`,
	'f': `[0-9]{1,6}`, 'p': `am|pm`, 'j': `36[0-6]|3[0-5]\d|[12]\d\d|0[1-9]\d|00[1-9]|[1-9]\d|0[1-9]|[1-9]`,
	'z': `[+-]\d\d:?[0-5]\d(?::?[0-5]\d(?:\.\d{1,6})?)?|(?-i:Z)`,
	'a': `mon|tue|wed|thu|fri|sat|sun`, 'A': `monday|tuesday|wednesday|thursday|friday|saturday|sunday`,
	'b': `jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec`,
	'B': `january|february|march|april|may|june|july|august|september|october|november|december`,
}

// ParseLayout parses a format of strptime.
func ParseLayout(format string) (*Layout, error) {
	l, runes := &Layout{format: format}, []rune(format)
	var source strings.Builder
	for i := 0; i < len(runes); i++ {
		switch r := runes[i]; {
		case pylib.Has(r, pylib.Space):
			if i == 0 || !pylib.Has(runes[i-1], pylib.Space) {
				source.WriteString(`\s+`)
			}
		case r != '%':
			source.WriteString(re.Escape(string(r)))
		case i+1 < len(runes) && runes[i+1] == '%':
			source.WriteByte('%')
			i++
		default:
			if i++; i == len(runes) || directivePatterns[runes[i]] == "" || slices.Contains(l.codes, runes[i]) {
				return nil, unknownDirective(format)
			}
			l.codes = append(l.codes, runes[i])
			source.WriteString("(" + directivePatterns[runes[i]] + ")")
		}
	}
	pattern, err := re.Compile(source.String(), re.IgnoreCase)
	l.matchers.New = func() any { return pattern.NewMatcher() }
	return l, err
}

// Parse is datetime.strptime(text, format).
func (l *Layout) Parse(text string) (DateTime, *Zone, error) {
	m := l.matchers.Get().(*re.Matcher)
	defer l.matchers.Put(m)
	switch found, err := m.Match(text, 0); {
	case err != nil:
		return 0, nil, err
	case !found:
		return 0, nil, valueError("time data %s does not match format %s", pylib.Repr(text), pylib.Repr(l.format))
	case m.Spans[1] < len(text):
		return 0, nil, valueError("unconverted data remains: %s", text[m.Spans[1]:])
	}
	f := fields{year: 1900, month: 1, day: 1}
	for i, code := range l.codes {
		part, _ := m.Group(i + 1)
		if !pylib.IsASCII(part) || !f.set(code, part) {
			return 0, nil, pylib.Errorf(pylib.Refused, "the date %s", pylib.Repr(text))
		}
	}
	if f.twelveHours {
		f.hour = f.hour%12 + f.afternoon
	}
	if f.yearDay > 0 {
		first, err := NewDate(f.year, 1, 1)
		if err != nil || f.month != 1 {
			return 0, nil, firstError(err, unknownDirective(l.format))
		}
		f.year, f.month, f.day = (first + Date(f.yearDay-1)).Civil()
	}
	t, err := NewDateTime(f.year, f.month, f.day, f.hour, f.minute, f.second, f.micro)
	return t, f.zone, err
}

type fields struct {
	year, month, day, yearDay              int64
	hour, minute, second, micro, afternoon int64
	twelveHours                            bool
	zone                                   *Zone
}

// set reports false for text whose meaning it leaves to CPython.
func (f *fields) set(code rune, text string) bool {
	var n int64
	for _, c := range []byte(strings.TrimPrefix(text, " ")) {
		n = n*10 + int64(c-'0')
	}
	switch code {
	case 'Y':
		f.year = n
	case 'y':
		f.year = 1969 + (n+31)%100
	case 'm':
		f.month = n
	case 'b', 'B':
		f.month = int64(strings.Index(directivePatterns['b'], strings.ToLower(text[:3]))/len("jan|") + 1)
	case 'd':
		f.day = n
	case 'j':
		f.yearDay = n
	case 'H', 'I':
		f.hour, f.twelveHours = n, code == 'I'
	case 'p':
		if strings.EqualFold(text, "pm") {
			f.afternoon = 12
		}
	case 'M':
		f.minute = n
	case 'S':
		f.second = n
	case 'f':
		for f.micro = n; len(text) < 6; text += "0" {
			f.micro *= 10
		}
	case 'z':
		var err error
		_, f.zone, err = ParseISOClock("00" + text)
		return err == nil && len(text) <= len("+00:00")
	}
	return true
}
