package infer

import (
	"fmt"
	"strings"
	"time"
)

// Layout is a date format that the user gave. Package time cannot read it, as
// it would take plain text such as "01" or "_2" for a field.
type Layout struct {
	format string
	traits timeTraits
}

// ParseLayout reads a format in the notation of strftime.
func ParseLayout(format string) (*Layout, error) {
	l := &Layout{format: format, traits: notISO | lacksZone}
	for i := 0; i < len(format); i++ {
		if format[i] != '%' {
			continue
		}
		if i++; i == len(format) || strings.IndexByte("YymdjbBaAHIMSfpz%", format[i]) < 0 {
			return nil, fmt.Errorf("the date format %q may hold only %%Y %%y %%m %%d %%j %%b %%B %%a %%A %%H %%I %%M %%S %%f %%p %%z and %%%%", format)
		}
		switch format[i] {
		case 'H', 'I', 'M', 'S', 'f':
			l.traits |= hasClock
		case 'z':
			l.traits = l.traits&^lacksZone | hasZone
		}
	}
	return l, nil
}

// layoutFields are the parts of a time that a layout has read so far.
type layoutFields struct {
	moment
	yearDay, hour, minute, second int
	twelveHours, afternoon        bool
}

// parse gives the parts that the layout lacks the values that strptime does.
func (l *Layout) parse(s []byte, centuryStart int) (moment, bool) {
	c, f := cursor{s, centuryStart}, layoutFields{moment: moment{year: 1900, month: 1, day: 1}}
	for i := 0; i < len(l.format); i++ {
		var ok bool
		switch l.format[i] {
		case '%':
			i++
			if ok = f.read(&c, l.format[i]); ok && l.format[i] == 'S' && !strings.Contains(l.format, "%f") {
				ok = f.readUnaskedFraction(&c, l.format[i+1:])
			}
		case ' ':
			for ok = i > 0 && l.format[i-1] == ' '; c.take(" ") != 0; {
				ok = true
			}
		default:
			ok = c.take(l.format[i:i+1]) != 0
		}
		if !ok {
			return moment{}, false
		}
	}
	if f.twelveHours {
		f.hour %= 12
	}
	if f.afternoon && f.hour < 12 {
		f.hour += 12
	}
	m, ok := f.moment, len(c.rest) == 0
	if f.yearDay > 0 {
		day := time.Date(m.year, 1, f.yearDay, 0, 0, 0, 0, time.UTC)
		m.month, m.day, ok = int(day.Month()), day.Day(), ok && day.Year() == m.year
	}
	m.micros += int64((f.hour*60+f.minute)*60+f.second) * 1e6
	m.orders, m.traits = eitherOrder, l.traits
	return m, ok && dayExists(m.year, m.month, m.day)
}

// read consumes the text of one directive.
func (f *layoutFields) read(c *cursor, directive byte) (ok bool) {
	switch directive {
	case 'Y':
		f.year, ok = c.field(4, 4, 1, 9999)
	case 'y':
		f.year, ok = c.field(2, 2, 0, 99)
		f.year = c.fullYear(f.year)
	case 'm':
		f.month, ok = c.field(1, 2, 1, 12)
	case 'd':
		f.day, ok = c.field(1, 2, 1, 31)
	case 'j':
		f.yearDay, ok = c.field(1, 3, 1, 366)
	case 'b', 'B':
		f.month = c.spelled(12, directive == 'b', monthName)
		ok = f.month > 0
	case 'a', 'A':
		ok = c.spelled(7, directive == 'a', weekdayName) > 0
	case 'H':
		f.hour, ok = c.field(1, 2, 0, 23)
	case 'I':
		f.hour, ok = c.field(1, 2, 1, 12)
		f.twelveHours = true
	case 'M':
		f.minute, ok = c.field(1, 2, 0, 59)
	case 'S':
		f.second, ok = c.field(1, 2, 0, 59)
	case 'f':
		micros, fits := c.fraction()
		f.micros, ok = f.micros+int64(micros), fits
	case 'p':
		half := c.word("am", "pm")
		f.afternoon, ok = half == "pm", half != ""
	case 'z':
		ok = len(c.rest) > 0 && c.zone(&f.moment)
	default:
		ok = c.take("%") != 0
	}
	return ok
}

// readUnaskedFraction lets seconds have a fraction that the layout does not mention.
func (f *layoutFields) readUnaskedFraction(c *cursor, rest string) bool {
	if len(c.rest) < 2 || !isDigit(c.rest[1]) || strings.HasPrefix(rest, string(c.rest[:1])) || c.take(".,") == 0 {
		return true
	}
	return f.read(c, 'f')
}

// field consumes a number of fewest to most digits, and checks its range.
func (c *cursor) field(fewest, most, low, high int) (value int, ok bool) {
	part := cursor{rest: c.rest[:min(most, len(c.rest))]}
	value, digits := part.number()
	c.rest = c.rest[digits:]
	return value, digits >= fewest && value >= low && value <= high
}

// spelled consumes name(i), or its first three letters, and returns i, or 0.
func (c *cursor) spelled(count int, short bool, name func(int) string) int {
	for i := 1; i <= count; i++ {
		word := name(i)
		if short {
			word = word[:3]
		}
		if c.word(word) != "" {
			return i
		}
	}
	return 0
}
