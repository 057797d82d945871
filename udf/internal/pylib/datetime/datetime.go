// Package datetime is the calendar of Python's datetime module, on the numbers
// that column vectors hold. Names are English, as in CPython's default locale.
package datetime

import (
	"fmt"
	"time"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// Date counts days since 1970.
type Date int32

// DateTime counts microseconds since 1970 on a wall clock.
type DateTime int64

// Delta is a timedelta in microseconds. Python's longest ones do not fit.
type Delta int64

// The units of time.
const (
	Second Delta = 1e6
	Minute       = 60 * Second
	Hour         = 60 * Minute
	Day          = 24 * Hour
)

// The first and the last date that Python has.
const (
	MinDate Date = -719162
	MaxDate Date = 2932896
)

// Zone is a fixed offset from UTC. A nil *Zone stands for a naive time.
type Zone struct {
	Offset Delta
	// Name is empty unless one was given.
	Name string
}

// ErrOverflow is what arithmetic raises when it leaves the years 1 to 9999.
var ErrOverflow = pylib.Errorf("OverflowError", "date value out of range")

func valueError(format string, args ...any) error { return pylib.Errorf("ValueError", format, args...) }

func checkCInts(values ...int64) error {
	for _, v := range values {
		if v != int64(int32(v)) {
			return pylib.Errorf(pylib.Refused, "a part of a date beyond 32 bits")
		}
	}
	return nil
}

// IsLeap is calendar.isleap.
func IsLeap(year int64) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0) }

// DaysIn returns the length of a month.
func DaysIn(year, month int64) int64 {
	if month == 2 && IsLeap(year) {
		return 29
	}
	return [...]int64{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1]
}

// NewDate is date(year, month, day).
func NewDate(year, month, day int64) (Date, error) {
	switch err := checkCInts(year, month, day); {
	case err != nil:
		return 0, err
	case year < 1 || year > 9999:
		return 0, valueError("year %d is out of range", year)
	case month < 1 || month > 12:
		return 0, valueError("month must be in 1..12")
	case day < 1 || day > DaysIn(year, month):
		return 0, valueError("day is out of range for month")
	}
	return Date(time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC).Unix() / 86400), nil
}

// NewClock is time(hour, minute, second, micro), as the time since midnight.
func NewClock(hour, minute, second, micro int64) (Delta, error) {
	switch err := checkCInts(hour, minute, second, micro); {
	case err != nil:
		return 0, err
	case hour < 0 || hour > 23:
		return 0, valueError("hour must be in 0..23")
	case minute < 0 || minute > 59:
		return 0, valueError("minute must be in 0..59")
	case second < 0 || second > 59:
		return 0, valueError("second must be in 0..59")
	case micro < 0 || micro > 999999:
		return 0, valueError("microsecond must be in 0..999999")
	}
	return Delta(hour)*Hour + Delta(minute)*Minute + Delta(second)*Second + Delta(micro), nil
}

// NewDateTime is datetime(year, month, day, hour, minute, second, micro).
func NewDateTime(year, month, day, hour, minute, second, micro int64) (DateTime, error) {
	if err := checkCInts(hour, minute, second, micro); err != nil {
		return 0, err
	}
	date, err := NewDate(year, month, day)
	if err != nil {
		return 0, err
	}
	clock, err := NewClock(hour, minute, second, micro)
	return date.At(clock), err
}

// FromISOCalendar returns the date of a day, 1 to 7, of an ISO week, if there is one.
func FromISOCalendar(year, week, day int64) (Date, bool) {
	fourth, err := NewDate(year, 1, 4)
	inRange := week >= 1 && week <= 53 && day >= 1 && day <= 7
	if err != nil || !inRange {
		return 0, false
	}
	d := fourth + Date((week-1)*7+day-1-fourth.Weekday())
	isoYear, _, _ := d.ISOCalendar()
	return d, isoYear == year && d.Valid()
}

// Valid reports whether Python has the date.
func (d Date) Valid() bool { return MinDate <= d && d <= MaxDate }

func (d Date) goTime() time.Time { return time.Unix(int64(d)*86400, 0).UTC() }

// Civil returns the year, the month and the day.
func (d Date) Civil() (year, month, day int64) {
	y, m, dd := d.goTime().Date()
	return int64(y), int64(m), int64(dd)
}

// Ordinal is date.toordinal.
func (d Date) Ordinal() int64 { return int64(d-MinDate) + 1 }

// Weekday is date.weekday: Monday is 0.
func (d Date) Weekday() int64 { return int64(d-MinDate) % 7 }

// YearDay counts the days of the year from 1.
func (d Date) YearDay() int64 { return int64(d.goTime().YearDay()) }

// ISOCalendar is date.isocalendar.
func (d Date) ISOCalendar() (year, week, day int64) {
	y, w := d.goTime().ISOWeek()
	return int64(y), int64(w), d.Weekday() + 1
}

// AddDays is d + timedelta(days).
func (d Date) AddDays(days int64) (Date, error) {
	if days < int64(MinDate-d) || days > int64(MaxDate-d) {
		return 0, ErrOverflow
	}
	return d + Date(days), nil
}

// At returns the given time of that day.
func (d Date) At(clock Delta) DateTime { return DateTime(Delta(d)*Day + clock) }

// Valid reports whether Python has the datetime.
func (t DateTime) Valid() bool { return MinDate.At(0) <= t && t < MaxDate.At(Day) }

// Split returns the date and the time since midnight.
func (t DateTime) Split() (Date, Delta) {
	days, clock := pylib.DivMod(int64(t), int64(Day))
	return Date(days), Delta(clock)
}

// Add is t + d.
func (t DateTime) Add(d Delta) (DateTime, error) {
	if d < Delta(MinDate.At(0)-t) || d >= Delta(MaxDate.At(Day)-t) {
		return 0, ErrOverflow
	}
	return t + DateTime(d), nil
}

// Parts returns timedelta's days, seconds and microseconds.
func (d Delta) Parts() (days, seconds, micros int64) {
	days, rest := pylib.DivMod(int64(d), int64(Day))
	return days, rest / 1e6, rest % 1e6
}

// Clock returns the hour, the minute, the second and the microsecond, without the whole days.
func (d Delta) Clock() (hour, minute, second, micro int64) {
	_, seconds, micro := d.Parts()
	return seconds / 3600, seconds / 60 % 60, seconds % 60, micro
}

// TotalSeconds is timedelta.total_seconds.
func (d Delta) TotalSeconds() float64 {
	seconds, _ := pylib.TrueDiv(int64(d), int64(Second))
	return seconds
}

// String is str(d).
func (d Delta) String() string {
	hour, minute, second, micro := d.Clock()
	text := fmt.Sprintf("%d:%02d:%02d", hour, minute, second)
	if micro != 0 {
		text += fmt.Sprintf(".%06d", micro)
	}
	switch days, _, _ := d.Parts(); days {
	case 0:
		return text
	case 1, -1:
		return fmt.Sprintf("%d day, %s", days, text)
	default:
		return fmt.Sprintf("%d days, %s", days, text)
	}
}

// String is the zone's tzname.
func (z *Zone) String() string {
	switch {
	case z.Name != "":
		return z.Name
	case z.Offset == 0:
		return "UTC"
	}
	return string(z.AppendOffset([]byte("UTC"), ":"))
}
