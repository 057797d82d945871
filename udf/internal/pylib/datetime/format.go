package datetime

import (
	"strconv"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

func appendPadded(dst []byte, n int64, width int, pad byte) []byte {
	for bound := int64(10); width > 1; width, bound = width-1, bound*10 {
		if n < bound {
			dst = append(dst, pad)
		}
	}
	return strconv.AppendInt(dst, n, 10)
}

func appendTwo(dst []byte, n int64) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }

// AppendISO appends d.isoformat() to dst.
func (d Date) AppendISO(dst []byte) []byte {
	year, month, day := d.Civil()
	dst = appendTwo(appendTwo(dst, year/100), year%100)
	return appendTwo(append(appendTwo(append(dst, '-'), month), '-'), day)
}

// AppendClock appends time.isoformat(timespec) for the time d after midnight.
func (d Delta) AppendClock(dst []byte, timespec string) ([]byte, error) {
	hour, minute, second, micro := d.Clock()
	var length int
	switch {
	case timespec == "seconds" || timespec == "auto" && micro == 0:
		length = len("00:00:00")
	case timespec == "microseconds" || timespec == "auto":
		length = len("00:00:00.000000")
	case timespec == "milliseconds":
		length = len("00:00:00.000")
	case timespec == "minutes":
		length = len("00:00")
	case timespec == "hours":
		length = len("00")
	default:
		return dst, valueError("Unknown timespec value")
	}
	full := appendTwo(append(appendTwo(append(appendTwo(dst, hour), ':'), minute), ':'), second)
	return appendPadded(append(full, '.'), micro, 6, '0')[:len(dst)+length], nil
}

// AppendOffset appends an offset such as +02:00, or nothing for a nil zone.
func (z *Zone) AppendOffset(dst []byte, separator string) []byte {
	if z == nil {
		return dst
	}
	sign, size := byte('+'), z.Offset
	if size < 0 {
		sign, size = '-', -size
	}
	clock, _ := size.AppendClock(nil, "auto")
	if size%Minute == 0 {
		clock = clock[:len("00:00")]
	}
	return append(append(dst, sign), strings.ReplaceAll(string(clock), ":", separator)...)
}

// MonthName returns the name of a month from 1 to 12.
func MonthName(month int64) string { return time.Month(month).String() }

// DayName returns the name of a weekday, where Monday is 0.
func DayName(weekday int64) string { return time.Weekday((weekday + 1) % 7).String() }

var shorthands = map[byte]string{
	'c': "%a %b %e %H:%M:%S %Y", 'D': "%m/%d/%y", 'x': "%m/%d/%y", 'F': "%Y-%m-%d",
	'T': "%H:%M:%S", 'X': "%H:%M:%S", 'R': "%H:%M", 'r': "%I:%M:%S %p", 'h': "%b", 'n': "\n", 't': "\t",
}

// Strftime appends t.strftime(format) to dst, as the GNU C library writes it.
// A date is its midnight, and a time is on 1 January 1900.
func Strftime(dst []byte, format string, t DateTime, zone *Zone) ([]byte, error) {
	date, clock := t.Split()
	year, month, day := date.Civil()
	hour, minute, second, micro := clock.Clock()
	for i := 0; i < len(format); i++ {
		if format[i] != '%' && format[i] != 0 {
			dst = append(dst, format[i])
			continue
		}
		bare := strings.HasPrefix(format[i:], "%-")
		if bare {
			i++
		}
		if i++; i == len(format) || format[i-1] == 0 {
			return dst, unknownDirective(format)
		}
		n, width, pad, text := int64(-1), 2, byte('0'), ""
		switch code := format[i]; code {
		case 'Y':
			n, width = year, 1
		case 'y':
			n = year % 100
		case 'm':
			n = month
		case 'd':
			n = day
		case 'e':
			n, pad = day, ' '
		case 'H':
			n = hour
		case 'I':
			n = (hour+11)%12 + 1
		case 'M':
			n = minute
		case 'S':
			n = second
		case 'j':
			n, width = date.YearDay(), 3
		case 'u':
			n, width = date.Weekday()+1, 1
		case 'w':
			n, width = (date.Weekday()+1)%7, 1
		case 'U':
			n = (date.YearDay() + 6 - (date.Weekday()+1)%7) / 7
		case 'W':
			n = (date.YearDay() + 6 - date.Weekday()) / 7
		case 'V':
			_, n, _ = date.ISOCalendar()
		case 'G':
			n, _, _ = date.ISOCalendar()
			width = 1
		case 'f':
			dst = appendPadded(dst, micro, 6, '0')
		case 'a':
			text = DayName(date.Weekday())[:3]
		case 'A':
			text = DayName(date.Weekday())
		case 'b':
			text = MonthName(month)[:3]
		case 'B':
			text = MonthName(month)
		case 'p':
			text = [...]string{"AM", "PM"}[hour/12]
		case 'z':
			dst = zone.AppendOffset(dst, "")
		case 'Z':
			if zone != nil {
				text = zone.String()
			}
		case '%':
			text = "%"
		default:
			if shorthands[code] == "" {
				return dst, unknownDirective(format)
			}
			dst, _ = Strftime(dst, shorthands[code], t, zone)
		}
		switch {
		case n < 0 && bare:
			return dst, unknownDirective(format)
		case n < 0:
			dst = append(dst, text...)
		case bare:
			dst = strconv.AppendInt(dst, n, 10)
		default:
			dst = appendPadded(dst, n, width, pad)
		}
	}
	return dst, pylib.CheckSize(int64(len(dst)), 1)
}

func unknownDirective(format string) error {
	return pylib.Errorf(pylib.Refused, "the date format %s", pylib.Repr(format))
}
