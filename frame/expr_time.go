package frame

import (
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // so that a zone's name is checked alike on every machine

	"github.com/kodiakframe/kodiak/internal/suggest"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

const microsPerDay = int64(24 * time.Hour / time.Microsecond)

// clock returns a date or a timestamp without zone. An instant is read in UTC.
func clock(what string, x plan.Expr) plan.Expr {
	switch t := x.Type(); {
	case t.Kind == plan.TimestampTZ:
		return plan.Apply(plan.OpToLocal, timestampType, x, textConst("UTC"))
	case t.Kind == plan.Null:
		return convert(x, timestampType)
	case !t.IsTemporal():
		fail("%s needs a date or a timestamp, not %s; convert text with ParseTime or Cast", what, describeOperand(x))
	}
	return convert(x, x.Type().Plain())
}

func timestamp(what string, x plan.Expr) plan.Expr { return convert(clock(what, x), timestampType) }

// likeOriginal undoes clock.
func likeOriginal(result, original plan.Expr) plan.Expr {
	if original.Type().Kind == plan.TimestampTZ {
		return plan.Apply(plan.OpFromLocal, instantType, result, textConst("UTC"))
	}
	return result
}

func integers(op plan.Op, args ...plan.Expr) plan.Expr { return plan.Apply(op, intType, args...) }

func spanOfMicros(micros plan.Expr) plan.Expr {
	return plan.Apply(plan.OpMakeSpan, intervalType, intConst(0), intConst(0), micros)
}

// shift adds sign times the interval by to a time or to another interval.
func (s *scope) shift(x, by plan.Expr, sign int32) plan.Expr {
	if by.Type().Kind != plan.Interval && by.Type().Kind != plan.Null {
		fail("a %s moves by an interval, such as frame.Days(1) or time.Hour, not by %s; for a column of days use AddDays", x.Type(), describeOperand(by))
	}
	by = convert(by, intervalType)
	isSpan := x.Type().Kind == plan.Interval
	if lit, ok := by.(*plan.Literal); ok && lit.Value != nil && !isSpan {
		v := lit.Value.(Interval)
		v = Interval{Months: sign * v.Months, Days: sign * v.Days, Micros: int64(sign) * v.Micros}
		if x.Type().Kind == plan.Date && v.Micros == 0 && v.Months == 0 {
			return plan.Apply(plan.OpAddDays, dateType, x, intConst(int64(v.Days)))
		}
		moved := plan.Apply(plan.OpAddTime, timestampType, timestamp("Add", x), plan.Const(plan.Interval, v))
		if x.Type().Kind == plan.Date && v.Micros == 0 {
			return convert(moved, dateType)
		}
		return likeOriginal(moved, x)
	}
	if sign < 0 {
		by = plan.Apply(plan.OpNegSpan, intervalType, by)
	}
	if isSpan { // part by part, as a month has no fixed length
		return plan.Apply(plan.OpAddTime, intervalType, convert(x, intervalType), by)
	}
	return likeOriginal(plan.Apply(plan.OpAddTime, timestampType, timestamp("Add", x), by), x)
}

// between gives x - y in days and time.
func (s *scope) between(x, y plan.Expr) plan.Expr {
	args, t := s.unify("Sub", x, y)
	if t.Kind == plan.Date {
		return plan.Apply(plan.OpMakeSpan, intervalType, intConst(0), integers(plan.OpDaysSince, args...), intConst(0))
	}
	return spanOfMicros(integers(plan.OpSub, epochMicros("Sub", args[0]), epochMicros("Sub", args[1])))
}

func epochMicros(what string, x plan.Expr) plan.Expr {
	return integers(plan.OpToEpoch, timestamp(what, x))
}

func (e Expr) part(what, part string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		return integers(plan.OpDatePart, clock(what, x), textConst(part))
	})
}

// Year gives the year. Like the other parts, it reads an instant in UTC: call
// [Expr.InZone] first for another zone.
func (e Expr) Year() Expr { return e.part("Year", "year") }

// Quarter gives the quarter, from 1 to 4.
func (e Expr) Quarter() Expr { return e.part("Quarter", "quarter") }

// Month gives the month, from 1 to 12.
func (e Expr) Month() Expr { return e.part("Month", "month") }

// Week gives the ISO week, from 1 to 53.
func (e Expr) Week() Expr { return e.part("Week", "week") }

// Day gives the day of the month.
func (e Expr) Day() Expr { return e.part("Day", "day") }

// DayOfYear gives the day of the year, from 1.
func (e Expr) DayOfYear() Expr { return e.part("DayOfYear", "dayofyear") }

// Weekday gives 1 for Monday to 7 for Sunday.
func (e Expr) Weekday() Expr { return e.part("Weekday", "weekday") }

// Hour gives the hour, from 0 to 23.
func (e Expr) Hour() Expr { return e.part("Hour", "hour") }

// Minute gives the minute of the hour.
func (e Expr) Minute() Expr { return e.part("Minute", "minute") }

// Second gives the whole second of the minute.
func (e Expr) Second() Expr { return e.part("Second", "second") }

// Microsecond gives the microsecond of the second.
func (e Expr) Microsecond() Expr { return e.part("Microsecond", "microsecond") }

var units = []string{"year", "quarter", "month", "week", "day", "hour", "minute", "second"}

// Truncate rounds a time down to the start of its "year", "quarter", "month",
// "week" (a Monday), "day", "hour", "minute" or "second".
func (e Expr) Truncate(unit string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		if !slices.Contains(units, unit) {
			fail("unknown unit %q%s", unit, suggest.Hint(unit, units))
		}
		c := clock("Truncate", x)
		return likeOriginal(plan.Apply(plan.OpDateTrunc, c.Type(), c, textConst(unit)), x)
	})
}

// AddDays moves a date or a timestamp by a number of days, which may be a column.
func (e Expr) AddDays(days any) Expr {
	return e.combine(days, func(s *scope, x, days plan.Expr) plan.Expr {
		days = s.want("the days of AddDays", days, intType)
		if clock("AddDays", x).Type().Kind == plan.Date {
			return plan.Apply(plan.OpAddDays, dateType, x, days)
		}
		return s.shift(x, plan.Apply(plan.OpMakeSpan, intervalType, intConst(0), days, intConst(0)), 1)
	})
}

func (e Expr) intervalMicros(what string) Expr {
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		return integers(plan.OpSpanMicros, s.want("the operand of "+what, x, intervalType))
	})
}

// TotalSeconds gives an interval's length, with 24-hour days and 30-day months.
func (e Expr) TotalSeconds() Expr { return e.intervalMicros("TotalSeconds").Div(1_000_000) }

// TotalDays gives an interval's whole days, rounded down.
func (e Expr) TotalDays() Expr { return e.intervalMicros("TotalDays").FloorDiv(microsPerDay) }

// Epoch gives the whole seconds since 1970 began in UTC.
func (e Expr) Epoch() Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr { return epochMicros("Epoch", x) }).FloorDiv(1_000_000)
}

// FromEpoch gives the instant that many seconds after 1970 began in UTC.
func FromEpoch(seconds any) Expr {
	return Lit(seconds).Mul(1_000_000).Round().derive(func(_ *scope, micros plan.Expr) plan.Expr {
		utc := plan.Apply(plan.OpFromEpoch, timestampType, convert(micros, intType))
		return plan.Apply(plan.OpFromLocal, instantType, utc, textConst("UTC"))
	})
}

// MakeDate gives the date with those parts, and fails the query if there is none.
func MakeDate(year, month, day any) Expr {
	return variadic("MakeDate", []any{year, month, day}, func(s *scope, args []plan.Expr) plan.Expr {
		for i, x := range args {
			args[i] = s.want("a part of MakeDate", x, intType)
		}
		return plan.Apply(plan.OpMakeDate, dateType, args...)
	}).withName("date")
}

func zoneConst(zone string) plan.Expr {
	if _, err := time.LoadLocation(zone); err != nil || zone == "" || zone == "Local" {
		fail("unknown time zone %q; use a name such as \"Europe/Berlin\" or \"UTC\"", zone)
	}
	return textConst(zone)
}

// InZone gives what a zone's clocks read at an instant, as a timestamp without zone.
func (e Expr) InZone(zone string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		if x.Type().Kind != plan.TimestampTZ {
			fail("InZone needs a timestamptz, not %s; give it a zone with AssumeZone first", describeOperand(x))
		}
		return plan.Apply(plan.OpToLocal, timestampType, x, zoneConst(zone))
	})
}

// AssumeZone gives the instant at which a zone's clocks read e. Of a reading
// that happens twice, it gives the later.
func (e Expr) AssumeZone(zone string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		if x.Type().Kind == plan.TimestampTZ {
			fail("%s is already an instant; read it in a zone with InZone", describeOperand(x))
		}
		return plan.Apply(plan.OpFromLocal, instantType, timestamp("AssumeZone", x), zoneConst(zone))
	})
}

func layoutConst(layout string) plan.Expr {
	const codes = "YymdHIMSfpjbBaA"
	rest := strings.Split(strings.ReplaceAll(layout, "%%", "x"), "%")[1:]
	if len(rest) == 0 || slices.ContainsFunc(rest, func(after string) bool { return after == "" || !strings.Contains(codes, after[:1]) }) {
		fail("the layout %q must use strftime's codes, as in %q; the codes are %%%s and %%%%",
			layout, "%Y-%m-%d %H:%M:%S", strings.Join(strings.Split(codes, ""), " %"))
	}
	return textConst(layout)
}

// FormatTime spells a time by a strftime layout, such as "%Y-%m-%d %H:%M".
func (e Expr) FormatTime(layout string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		return plan.Apply(plan.OpFormatTime, textType, timestamp("FormatTime", x), layoutConst(layout))
	})
}

// ParseTime reads text as a timestamp by a strftime layout, and fails the query
// on text that does not fit.
func (e Expr) ParseTime(layout string) Expr {
	return e.derive(func(s *scope, x plan.Expr) plan.Expr {
		return plan.Apply(plan.OpParseTime, timestampType, s.text("ParseTime", x), layoutConst(layout))
	})
}

// ParseDate is [Expr.ParseTime] for a date.
func (e Expr) ParseDate(layout string) Expr { return e.ParseTime(layout).Cast(dateType) }
