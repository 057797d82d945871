package datetime

import (
	"strings"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// isoScanner reads as CPython does, which lets a few odd spellings through.
type isoScanner struct {
	text   string
	at     int
	failed bool
}

func (s *isoScanner) byteAt(i int) byte {
	if i >= len(s.text) {
		return 0
	}
	return s.text[i]
}

func (s *isoScanner) isDigit(i int) bool { return s.byteAt(i)-'0' < 10 }

func (s *isoScanner) take(c byte) bool {
	found := s.byteAt(s.at) == c
	if found {
		s.at++
	}
	return found
}

func (s *isoScanner) digits(count int) (n int64) {
	for range count {
		s.failed = s.failed || !s.isDigit(s.at)
		n = n*10 + int64(s.byteAt(s.at)-'0')
		s.at++
	}
	return n
}

func (s *isoScanner) invalid() error {
	if !s.failed {
		return nil
	}
	return valueError("Invalid isoformat string: %s", pylib.Repr(s.text))
}

func (s *isoScanner) date(end int) (Date, error) {
	year, dashes := s.digits(4), s.take('-')
	weekly := s.take('W')
	middle, day := s.digits(2), int64(1)
	if !weekly || s.at < end {
		s.failed = dashes && !s.take('-') || s.failed
		if day = s.digits(1); !weekly {
			day = day*10 + s.digits(1)
		}
	}
	if !weekly || s.failed {
		return NewDate(year, middle, day)
	}
	if year < 1 || year == 9999 {
		return 0, pylib.Errorf(pylib.Refused, "a week date at the edge of the calendar")
	}
	d, ok := FromISOCalendar(year, middle, day)
	s.failed = !ok
	return d, nil
}

// clock reads hours, minutes, seconds and microseconds up to end, and reports whether text remains.
func (s *isoScanner) clock(end int) (parts [4]int64, more bool) {
	colons := false
	for i := range 3 {
		parts[i] = s.digits(2)
		c := s.byteAt(s.at)
		s.at++
		colons = colons || i == 0 && c == ':'
		if s.at >= end {
			return parts, c != 0
		}
		if c == '.' || c == ',' {
			break
		}
		if !colons {
			s.at--
		} else if c != ':' {
			s.failed = true
		}
	}
	count := min(end-s.at, 6)
	parts[3] = s.digits(count)
	for range 6 - count {
		parts[3] *= 10
	}
	for s.isDigit(s.at) {
		s.at++
	}
	return parts, s.byteAt(s.at) != 0
}

func (s *isoScanner) clockAndZone() (Delta, *Zone, error) {
	end := len(s.text)
	if i := strings.IndexAny(s.text[s.at:], "Z+-"); i >= 0 {
		end = s.at + i
	}
	parts, more := s.clock(end)
	var zone *Zone
	switch sign := s.byteAt(end); sign {
	case 'Z':
		zone, more = &Zone{}, s.byteAt(end+1) != 0
	case '+', '-':
		var offset [4]int64
		s.at = end + 1
		offset, more = s.clock(len(s.text))
		zone = &Zone{Offset: Delta(offset[0])*Hour + Delta(offset[1])*Minute + Delta(offset[2])*Second}
		if zone.Offset != 0 {
			zone.Offset += Delta(offset[3])
		}
		if sign == '-' {
			zone.Offset = -zone.Offset
		}
	}
	s.failed = s.failed || more
	if err := zone.Check(); err != nil {
		return 0, zone, err
	}
	clock, err := NewClock(parts[0], parts[1], parts[2], parts[3])
	return clock, zone, err
}

// Check refuses an offset of a day or more.
func (z *Zone) Check() error {
	if z != nil && (z.Offset <= -Day || z.Offset >= Day) {
		return pylib.Errorf(pylib.Refused, "an offset of a day or more from UTC")
	}
	return nil
}

// dateEnd guesses where the date stops in a datetime.
func (s *isoScanner) dateEnd() int {
	switch {
	case len(s.text) == 7:
		return 7
	case s.byteAt(4) == '-':
		if s.byteAt(5) == 'W' && (s.byteAt(8) != '-' || s.isDigit(10)) {
			return 8
		}
		return 10
	case s.byteAt(4) != 'W':
		return 8
	}
	end := 7
	for s.isDigit(end) {
		end++
	}
	if end < 9 {
		return end
	}
	return 7 + end%2
}

// ParseISODate is date.fromisoformat.
func ParseISODate(text string) (Date, error) {
	s := isoScanner{text: text, failed: len(text) != 7 && len(text) != 8 && len(text) != 10}
	d, err := s.date(len(text))
	return d, firstError(s.invalid(), err)
}

// ParseISOClock is time.fromisoformat.
func ParseISOClock(text string) (Delta, *Zone, error) {
	s := isoScanner{text: text}
	s.take('T')
	clock, zone, err := s.clockAndZone()
	return clock, zone, firstError(s.invalid(), err)
}

// ParseISODateTime is datetime.fromisoformat.
func ParseISODateTime(text string) (DateTime, *Zone, error) {
	s := isoScanner{text: text}
	end := s.dateEnd()
	d, err := s.date(end)
	if s.failed || end >= len(text) {
		return d.At(0), nil, firstError(s.invalid(), err)
	}
	_, separator := utf8.DecodeRuneInString(text[end:])
	s.at = end + separator
	clock, zone, clockErr := s.clockAndZone()
	return d.At(clock), zone, firstError(s.invalid(), zone.Check(), err, clockErr)
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
