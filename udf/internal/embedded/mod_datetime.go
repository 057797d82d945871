package embedded

import (
	"fmt"
	"math"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
)

// dateTime is a datetime. What needs the host's clock or its time zone is refused.
type dateTime struct {
	opaque
	at   datetime.DateTime
	zone *zone
}

var dateTimeClass = newSubclass("datetime.datetime", dateClass)

func (d *dateTime) class() *class                        { return dateTimeClass }
func (d *dateTime) wall() (datetime.DateTime, *zone)     { return d.at, d.zone }
func (d *dateTime) str(*thread) string                   { return d.iso(" ", "auto") }
func (d *dateTime) hash(*thread) int64                   { return hashInt(int64(d.instant())) }
func (d *dateTime) format(t *thread, spec string) string { return t.formatMoment(d, spec) }

// instant is the time in UTC, or the time itself if it is naive.
func (d *dateTime) instant() datetime.DateTime {
	if d.zone == nil {
		return d.at
	}
	return d.at - datetime.DateTime(d.zone.Offset)
}

func (d *dateTime) iso(separator, timespec string) string {
	day, since := d.at.Split()
	text := must(since.AppendClock(append(day.AppendISO(nil), separator...), timespec))
	return string(d.zone.plain().AppendOffset(text, ":"))
}

func (d *dateTime) repr(t *thread) string {
	year, month, day := dayOf(d).Civil()
	text := fmt.Sprintf("datetime.datetime(%d, %d, %d, %s", year, month, day, clockArguments(clockOf(d)))
	if d.zone != nil {
		text += ", tzinfo=" + d.zone.repr(t)
	}
	return text + ")"
}

func (d *dateTime) compare(_ *thread, op operator, other value) value {
	o, ok := other.(*dateTime)
	switch {
	case ok && (d.zone == nil) == (o.zone == nil):
		return ordered(op, d.instant(), o.instant())
	case op.isEquality():
		return nil
	case ok:
		panic(typeError("can't compare offset-naive and offset-aware datetimes"))
	case classOf(other) == dateClass:
		panic(typeError("can't compare datetime.datetime to datetime.date"))
	}
	return nil
}

func (d *dateTime) binary(_ *thread, op operator, other value, reflected bool) value {
	switch other := other.(type) {
	case *dateTime:
		if op != opSub {
			return nil
		}
		if (d.zone == nil) != (other.zone == nil) {
			panic(typeError("can't subtract offset-naive and offset-aware datetimes"))
		}
		return &delta{span: datetime.Delta(d.instant() - other.instant())}
	case *delta:
		if op == opAdd {
			return &dateTime{at: must(d.at.Add(other.span)), zone: d.zone}
		} else if op == opSub && !reflected {
			return &dateTime{at: must(d.at.Add(-other.span)), zone: d.zone}
		}
	}
	return nil
}

// newDateTime reads the parts from year to tzinfo, and takes what is left out from base.
func (t *thread) newDateTime(a args, base *dateTime) value {
	var p [7]int64
	p[0], p[1], p[2] = dayOf(base).Civil()
	p[3], p[4], p[5], p[6] = clockOf(base).Clock()
	for i := range p {
		p[i] = t.calendarPart(a, i, p[i])
	}
	return &dateTime{at: must(datetime.NewDateTime(p[0], p[1], p[2], p[3], p[4], p[5], p[6])), zone: toZone(a.or(7, base.zone.orNone()))}
}

func parsedDateTime(at datetime.DateTime, z *datetime.Zone, err error) value {
	check(err)
	return &dateTime{at: at, zone: newZone(z)}
}

func strptime(t *thread, a args) value {
	text, format := a.textArg(0, "strptime() argument 1"), a.textArg(1, "strptime() argument 2")
	layout := t.layouts[format]
	if layout == nil {
		if t.layouts == nil || len(t.layouts) > maxCached {
			t.layouts = map[string]*datetime.Layout{}
		}
		layout = must(datetime.ParseLayout(format))
		t.layouts[format] = layout
	}
	return parsedDateTime(layout.Parse(text))
}

func fromTimestamp(stamp value) datetime.DateTime {
	if !isNumber(stamp) || !(math.Abs(toFloat(stamp)) < 1e12) {
		panic(refusal("this timestamp"))
	}
	seconds, fraction := math.Modf(toFloat(stamp))
	at := datetime.DateTime(seconds)*1e6 + datetime.DateTime(math.RoundToEven(fraction*1e6))
	day, _ := at.Split()
	must(datetime.NewDate(day.Civil()))
	return at
}

func inZone(instant datetime.DateTime, target value) value {
	z := toZone(target)
	if z == nil {
		panic(refusal("the host's time zone"))
	}
	return &dateTime{at: must(must(instant.Add(0)).Add(z.Offset)), zone: z}
}

func aware(v value) *dateTime {
	d := v.(*dateTime)
	if d.zone == nil {
		panic(refusal("the host's time zone"))
	}
	return d
}

func init() {
	const parts = "hour?, minute?, second?, microsecond?, tzinfo?)"
	c := dateTimeClass
	c.lacks = "now utcnow dst fold timetz utctimetuple"
	c.constructor("datetime(year, month, day, "+parts, func(t *thread, a args) value { return t.newDateTime(a, &dateTime{}) })
	c.method("replace(year?, month?, day?, "+parts, func(t *thread, a args) value { return t.newDateTime(a[1:], a[0].(*dateTime)) })
	c.define("min", &dateTime{at: datetime.MinDate.At(0)})
	c.define("max", &dateTime{at: datetime.MaxDate.At(datetime.Day - 1)})
	c.static("strptime(text, format, /)", strptime)
	c.static("fromisoformat(text, /)", func(_ *thread, a args) value { return parsedDateTime(datetime.ParseISODateTime(isoText(a[0]))) })
	c.static("fromordinal(n, /)", func(t *thread, a args) value { return &dateTime{at: fromOrdinal(t, a).At(0)} })
	c.static("fromisocalendar(year, week, day)", func(t *thread, a args) value { return &dateTime{at: fromISOCalendar(t, a).At(0)} })
	c.static("utcfromtimestamp(timestamp, /)", func(_ *thread, a args) value { return &dateTime{at: fromTimestamp(a[0])} })
	c.static("fromtimestamp(timestamp, tz?)", func(_ *thread, a args) value { return inZone(fromTimestamp(a[0]), a.or(1, none)) })
	c.static("combine(date, time, tzinfo?)", func(_ *thread, a args) value {
		if !isInstance(a[0], dateClass) {
			panic(refusal("combine of a %s", typeName(a[0])))
		}
		return &dateTime{at: dayOf(a[0]).At(as[*clock](a[1]).since), zone: toZone(a.or(2, none))}
	})
	defineClockParts(c)
	c.getter("tzinfo", func(_ *thread, v value) value { return v.(*dateTime).zone.orNone() })
	c.method("date()", func(_ *thread, a args) value { return &date{day: dayOf(a[0])} })
	c.method("time()", func(_ *thread, a args) value { return &clock{since: clockOf(a[0])} })
	c.method("timestamp()", func(_ *thread, a args) value { return py.Float(datetime.Delta(aware(a[0]).instant()).TotalSeconds()) })
	c.method("astimezone(tz?)", func(_ *thread, a args) value {
		if d := aware(a[0]); a.at(1) != value(d.zone) {
			return inZone(d.instant(), a.or(1, none))
		}
		return a[0]
	})
	for _, name := range []string{"utcoffset", "tzname"} {
		c.method(name+"()", func(t *thread, a args) value {
			if z := a[0].(*dateTime).zone; z != nil {
				return t.callMethod(name, args{z, none}, nil)
			}
			return none
		})
	}
	c.method("isoformat(sep?, timespec?)", func(_ *thread, a args) value {
		separator := a.textOr(1, "T")
		if pylib.Len(separator) != 1 {
			panic(refusal("a separator that is not one character"))
		}
		return newStr(a[0].(*dateTime).iso(separator, a.textOr(2, "auto")))
	})
}
