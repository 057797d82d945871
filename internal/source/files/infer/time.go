package infer

import (
	"bytes"
	"cmp"
	"strings"
	"time"
)

// Order says which of the first two numbers of a date such as 01/02/2024 is the day.
type Order uint8

// The orders of a date that ends with its year.
const (
	DayFirst Order = 1 << iota
	MonthFirst

	eitherOrder = DayFirst | MonthFirst
)

type timeTraits uint8

const (
	hasClock     timeTraits = 1 << iota
	hasZone                 // ends in Z or an offset
	lacksZone               // does not
	notISO                  // needs rewriting before an engine can read it
	orderMatters            // the two orders give different days
	shortYear               // the century is a guess
	dotted                  // as 01.02.2024, which is day first unless the user says otherwise
)

// moment is a date, perhaps with a time of day. For a date that ends with its
// year, day holds the first number and month the second.
type moment struct {
	year, month, day int
	micros           int64 // since midnight, less the zone's offset
	orders           Order // those under which the date exists
	traits           timeTraits
}

// at returns the moment in microseconds since 1970.
func (m moment) at(order Order) int64 {
	if m.traits&orderMatters != 0 && order == MonthFirst {
		m.day, m.month = m.month, m.day
	}
	return time.Date(m.year, time.Month(m.month), m.day, 0, 0, 0, 0, time.UTC).UnixMicro() + m.micros
}

var monthLengths = [...]int{0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}

func dayExists(year, month, day int) bool {
	if year < 1 || month < 1 || month > 12 || day < 1 {
		return false
	}
	return day <= monthLengths[month] || month == 2 && day == 29 && isLeap(year)
}

func isLeap(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0) }

// cursor reads the parts of a date from left to right.
type cursor struct {
	rest         []byte
	centuryStart int
}

func (c *cursor) number() (value, digits int) {
	for digits < len(c.rest) && isDigit(c.rest[digits]) && digits < 10 {
		value = value*10 + int(c.rest[digits]-'0')
		digits++
	}
	c.rest = c.rest[digits:]
	return value, digits
}

// take consumes one byte if it is among chars, and returns it.
func (c *cursor) take(chars string) byte {
	if len(c.rest) == 0 || strings.IndexByte(chars, c.rest[0]) < 0 {
		return 0
	}
	taken := c.rest[0]
	c.rest = c.rest[1:]
	return taken
}

// word consumes the first of the words that follows, in any case.
func (c *cursor) word(words ...string) string {
	for _, w := range words {
		if len(c.rest) >= len(w) && bytes.EqualFold(c.rest[:len(w)], []byte(w)) {
			c.rest = c.rest[len(w):]
			return w
		}
	}
	return ""
}

// name consumes a whole word that is name(i) or an abbreviation of it, and returns i, or 0.
func (c *cursor) name(count int, name func(int) string) int {
	n := 0
	for n < len(c.rest) && (c.rest[n]|0x20)-'a' < 26 {
		n++
	}
	for i := 1; i <= count && n >= 3; i++ {
		if full := name(i); n <= len(full) && bytes.EqualFold(c.rest[:n], []byte(full[:n])) {
			c.rest = c.rest[n:]
			c.take(".")
			return i
		}
	}
	return 0
}

func monthName(i int) string   { return time.Month(i).String() }
func weekdayName(i int) string { return time.Weekday(i - 1).String() }

func (c *cursor) month() int { return c.name(12, monthName) }

// fullYear follows POSIX unless the user has set the century: 69 is 1969, and 68 is 2068.
func (c *cursor) fullYear(short int) int {
	start := cmp.Or(c.centuryStart, 1969)
	return start + (short+100-start%100)%100
}

// fraction consumes the digits after a second's point. It refuses nanoseconds, which a timestamp would drop.
func (c *cursor) fraction() (micros int, ok bool) {
	nanos, n := c.number()
	for i := n; i < 9; i++ {
		nanos *= 10
	}
	return nanos / 1000, n > 0 && n <= 9 && nanos%1000 == 0
}

func (c *cursor) gap() {
	c.take(",-/.")
	c.take(" ")
}

func (c *cursor) year(m *moment) bool {
	year, digits := c.number()
	if digits == 2 {
		year, m.traits = c.fullYear(year), m.traits|shortYear
	}
	m.year = year
	return digits == 2 || digits == 4
}

// parseMoment reads the usual spellings of a date and a time.
func parseMoment(s []byte, centuryStart int) (m moment, ok bool) {
	c := cursor{s, centuryStart}
	m.orders = eitherOrder
	if !c.date(&m) {
		return m, false
	}
	if len(c.rest) == 0 {
		m.traits |= lacksZone
		return m, true
	}
	if c.take(",") != 0 {
		m.traits |= notISO
	}
	return m, c.take("T ") != 0 && c.clock(&m) && c.zone(&m) && len(c.rest) == 0
}

func (c *cursor) date(m *moment) bool {
	if c.name(7, weekdayName) != 0 {
		c.gap()
		m.traits |= notISO
	}
	first, digits := c.number()
	if digits == 4 {
		return c.dateAfterYear(m, first)
	}
	m.traits |= notISO
	if digits == 0 {
		m.month = c.month()
		c.gap()
		m.day, _ = c.number()
		c.word("st", "nd", "rd", "th")
		c.gap()
		return c.year(m) && dayExists(m.year, m.month, m.day)
	}
	m.day = first
	c.word("st", "nd", "rd", "th")
	separator := c.take("/-. ")
	second, secondDigits := c.number()
	if secondDigits == 0 {
		c.take(" ")
		m.month = c.month()
		c.gap()
		return digits <= 2 && c.year(m) && dayExists(m.year, m.month, m.day)
	}
	m.month = second
	startsDate := digits <= 2 && secondDigits <= 2 && separator != ' '
	if !startsDate || c.take("/-.") != separator || !c.year(m) {
		return false
	}
	// 1.2.24 is as likely a version, and 12-10-24 a bank's sort code.
	if m.traits&shortYear != 0 && (separator == '-' || separator == '.' && digits+secondDigits < 4) {
		return false
	}
	if !dayExists(m.year, second, first) {
		m.orders &^= DayFirst
	}
	if !dayExists(m.year, first, second) || separator == '.' && m.orders&DayFirst != 0 {
		m.orders &^= MonthFirst // where dates have dots, the day comes first
	}
	if separator == '.' {
		m.traits |= dotted
	}
	if first != second {
		m.traits |= orderMatters
	}
	return m.orders != 0
}

func (c *cursor) dateAfterYear(m *moment, year int) bool {
	var monthDigits, dayDigits int
	m.year = year
	separator := c.take("-/.")
	if m.month, monthDigits = c.number(); monthDigits == 0 {
		m.month = c.month()
	}
	if separator == 0 || c.take("-/.") != separator {
		return false
	}
	m.day, dayDigits = c.number()
	if separator != '-' || monthDigits != 2 || dayDigits != 2 {
		m.traits |= notISO
	}
	if separator == '.' && monthDigits+dayDigits < 4 {
		return false // 2024.1.3 is a version
	}
	return monthDigits <= 2 && dayDigits <= 2 && dayExists(m.year, m.month, m.day)
}

func (c *cursor) clock(m *moment) bool {
	hour, hourDigits := c.number()
	if hourDigits == 0 || hourDigits > 2 || c.take(":") == 0 {
		return false
	}
	minute, digits := c.number()
	second, secondDigits, fraction := 0, 0, 0
	if c.take(":") != 0 {
		if second, secondDigits = c.number(); secondDigits != 2 {
			return false
		}
		if mark := c.take(".,"); mark != 0 {
			micros, ok := c.fraction()
			if !ok {
				return false
			}
			if fraction = micros; mark == ',' {
				m.traits |= notISO
			}
		}
	}
	if len(c.rest) >= 2 {
		if half := c.word(" am", " pm", "am", "pm", "\u202fam", "\u202fpm"); half != "" {
			if hour < 1 || hour > 12 {
				return false
			}
			if hour %= 12; strings.HasSuffix(half, "pm") {
				hour += 12
			}
			m.traits |= notISO
		}
	}
	if hourDigits != 2 || secondDigits == 0 && len(c.rest) > 0 {
		m.traits |= notISO
	}
	m.traits |= hasClock
	m.micros = int64((hour*60+minute)*60+second)*1e6 + int64(fraction)
	return digits == 2 && hour < 24 && minute < 60 && second < 60
}

func (c *cursor) zone(m *moment) bool {
	if len(c.rest) == 0 {
		m.traits |= lacksZone
		return true
	}
	m.traits |= hasZone
	if c.take("Z") != 0 {
		return true
	}
	if c.word(" UTC", " GMT", "UTC", " ") != "" {
		if m.traits |= notISO; len(c.rest) == 0 {
			return true
		}
	}
	sign := c.take("+-")
	hours, digits := c.number()
	minutes := 0
	if digits == 4 {
		hours, minutes, digits = hours/100, hours%100, 2
	} else if digits == 2 && c.take(":") != 0 {
		minutes, digits = c.number()
	}
	offset := int64(hours*60+minutes) * 60e6
	if sign == '+' {
		offset = -offset
	}
	m.micros += offset
	return sign != 0 && digits == 2 && hours < 16 && minutes < 60
}
