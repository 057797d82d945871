package embedded

import (
	"fmt"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
)

type date struct {
	opaque
	day datetime.Date
}

// clock is a time of day, without a zone.
type clock struct {
	opaque
	since datetime.Delta
}

var (
	dateClass  = newClass("datetime.date", "today fromtimestamp timetuple resolution")
	clockClass = newClass("datetime.time", "min max resolution dst fold tzinfo tzname utcoffset replace")
	isoWeek    = namedTupleClass("datetime.IsoCalendarDate", []string{"year", "week", "weekday"})
	// clockDay is the date that strftime shows for a time.
	clockDay, _ = datetime.NewDate(1900, 1, 1)
)

// moment is a date, a time or a datetime, as strftime sees it.
type moment interface {
	object
	wall() (datetime.DateTime, *zone)
}

func dayOf(v value) datetime.Date {
	at, _ := v.(moment).wall()
	day, _ := at.Split()
	return day
}

func clockOf(v value) datetime.Delta {
	at, _ := v.(moment).wall()
	_, since := at.Split()
	return since
}

func strftime(m moment, format string) string {
	at, z := m.wall()
	return string(must(datetime.Strftime(nil, format, at, z.plain())))
}

func (t *thread) formatMoment(m moment, spec string) string {
	if spec == "" {
		return t.str(m)
	}
	return strftime(m, spec)
}

func (d *date) class() *class                        { return dateClass }
func (d *date) wall() (datetime.DateTime, *zone)     { return d.day.At(0), nil }
func (d *date) str(*thread) string                   { return string(d.day.AppendISO(nil)) }
func (d *date) hash(*thread) int64                   { return hashInt(int64(d.day)) }
func (d *date) format(t *thread, spec string) string { return t.formatMoment(d, spec) }

func (d *date) repr(*thread) string {
	year, month, day := d.day.Civil()
	return fmt.Sprintf("datetime.date(%d, %d, %d)", year, month, day)
}

func (d *date) compare(_ *thread, op operator, other value) value {
	if other, ok := other.(*date); ok {
		return ordered(op, d.day, other.day)
	}
	return nil
}

func (d *date) binary(_ *thread, op operator, other value, reflected bool) value {
	switch other := other.(type) {
	case *date:
		if op == opSub {
			return &delta{span: datetime.Delta(d.day-other.day) * datetime.Day}
		}
	case *delta:
		days, _, _ := other.span.Parts()
		if op == opAdd {
			return &date{day: must(d.day.AddDays(days))}
		} else if op == opSub && !reflected {
			return &date{day: must(d.day.AddDays(-days))}
		}
	}
	return nil
}

func (c *clock) class() *class                        { return clockClass }
func (c *clock) wall() (datetime.DateTime, *zone)     { return clockDay.At(c.since), nil }
func (c *clock) str(*thread) string                   { return string(must(c.since.AppendClock(nil, "auto"))) }
func (c *clock) repr(*thread) string                  { return "datetime.time(" + clockArguments(c.since) + ")" }
func (c *clock) hash(*thread) int64                   { return int64(c.since) }
func (c *clock) format(t *thread, spec string) string { return t.formatMoment(c, spec) }

func (c *clock) compare(_ *thread, op operator, other value) value {
	if other, ok := other.(*clock); ok {
		return ordered(op, c.since, other.since)
	}
	return nil
}

func clockArguments(since datetime.Delta) string {
	switch hour, minute, second, micro := since.Clock(); {
	case micro != 0:
		return fmt.Sprintf("%d, %d, %d, %d", hour, minute, second, micro)
	case second != 0:
		return fmt.Sprintf("%d, %d, %d", hour, minute, second)
	default:
		return fmt.Sprintf("%d, %d", hour, minute)
	}
}

// calendarPart converts the argument at i, which C takes as an int.
func (t *thread) calendarPart(a args, i int, omitted int64) int64 {
	n := a.intOr(t, i, omitted)
	switch {
	case n > 1<<31-1:
		panic(exceptionf(overflowErrorClass, "signed integer is greater than maximum"))
	case n < -1<<31:
		panic(exceptionf(overflowErrorClass, "signed integer is less than minimum"))
	}
	return n
}

// newDate reads (year?, month?, day?), and takes what is left out from base.
func (t *thread) newDate(a args, base datetime.Date) value {
	year, month, day := base.Civil()
	return &date{day: must(datetime.NewDate(t.calendarPart(a, 0, year), t.calendarPart(a, 1, month), t.calendarPart(a, 2, day)))}
}

func isoText(v value) string {
	if !isStr(v) {
		panic(typeError("fromisoformat: argument must be str"))
	}
	return v.(*str).s
}

func fromOrdinal(t *thread, a args) datetime.Date {
	n := t.calendarPart(a, 0, 0)
	if n < 1 {
		panic(valueError("ordinal must be >= 1"))
	}
	return must(datetime.NewDate((datetime.MinDate + datetime.Date(n-1)).Civil()))
}

func fromISOCalendar(t *thread, a args) datetime.Date {
	day, ok := datetime.FromISOCalendar(t.index(a[0]), t.index(a[1]), t.index(a[2]))
	if !ok {
		panic(refusal("a week date that does not exist"))
	}
	return day
}

func strftimeMethod(_ *thread, a args) value {
	return newStr(strftime(a[0].(moment), a.textArg(1, "strftime() argument 1")))
}

func defineClockParts(c *class) {
	for i, name := range []string{"hour", "minute", "second", "microsecond"} {
		c.getter(name, func(_ *thread, v value) value {
			hour, minute, second, micro := clockOf(v).Clock()
			return py.Int([...]int64{hour, minute, second, micro}[i])
		})
	}
}

func init() {
	m := newModule("datetime")
	m.classes(dateClass, clockClass, dateTimeClass, deltaClass, zoneClass)
	m.attrs["UTC"], m.attrs["MINYEAR"], m.attrs["MAXYEAR"] = utc, py.Int(1), py.Int(9999)

	c := dateClass
	c.constructor("date(year, month, day)", func(t *thread, a args) value { return t.newDate(a, 0) })
	c.define("min", &date{day: datetime.MinDate})
	c.define("max", &date{day: datetime.MaxDate})
	c.static("fromisoformat(text, /)", func(_ *thread, a args) value { return &date{day: must(datetime.ParseISODate(isoText(a[0])))} })
	c.static("fromordinal(n, /)", func(t *thread, a args) value { return &date{day: fromOrdinal(t, a)} })
	c.static("fromisocalendar(year, week, day)", func(t *thread, a args) value { return &date{day: fromISOCalendar(t, a)} })
	c.method("replace(year?, month?, day?)", func(t *thread, a args) value { return t.newDate(a[1:], as[*date](a[0]).day) })
	c.method("isoformat()", func(_ *thread, a args) value { return newStr(string(dayOf(a[0]).AppendISO(nil))) })
	c.method("strftime(format)", strftimeMethod)
	c.method("ctime()", func(_ *thread, a args) value {
		year, _, _ := dayOf(a[0]).Civil()
		return newStr(fmt.Sprintf("%s %04d", strftime(a[0].(moment), "%a %b %e %T"), year))
	})
	c.method("toordinal()", func(_ *thread, a args) value { return py.Int(dayOf(a[0]).Ordinal()) })
	c.method("weekday()", func(_ *thread, a args) value { return py.Int(dayOf(a[0]).Weekday()) })
	c.method("isoweekday()", func(_ *thread, a args) value { return py.Int(dayOf(a[0]).Weekday() + 1) })
	c.method("isocalendar()", func(_ *thread, a args) value {
		year, week, day := dayOf(a[0]).ISOCalendar()
		return &tuple{cls: isoWeek, items: []value{py.Int(year), py.Int(week), py.Int(day)}}
	})
	for i, name := range []string{"year", "month", "day"} {
		c.getter(name, func(_ *thread, v value) value {
			year, month, day := dayOf(v).Civil()
			return py.Int([...]int64{year, month, day}[i])
		})
	}

	c = clockClass
	defineClockParts(c)
	c.constructor("time(hour?, minute?, second?, microsecond?)", func(t *thread, a args) value {
		return &clock{since: must(datetime.NewClock(t.calendarPart(a, 0, 0), t.calendarPart(a, 1, 0), t.calendarPart(a, 2, 0), t.calendarPart(a, 3, 0)))}
	})
	c.static("fromisoformat(text, /)", func(_ *thread, a args) value {
		since, z, err := datetime.ParseISOClock(isoText(a[0]))
		if check(err); z != nil {
			panic(refusal("a time with a zone"))
		}
		return &clock{since: since}
	})
	c.method("strftime(format)", strftimeMethod)
	c.method("isoformat(timespec?)", func(_ *thread, a args) value {
		return newStr(string(must(clockOf(a[0]).AppendClock(nil, a.textOr(1, "auto")))))
	})
}
