package enginetest

import (
	"fmt"
	"time"
	_ "time/tzdata" // the answers need zones wherever the suite runs

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func onTime[T any](op plan.Op, result plan.Type, f func(time.Time) T, args ...domain) scalar {
	return fn(op, result, func(a []any) any { return f(a[0].(time.Time)) }, args...)
}

func daysFromMonday(m time.Time) int { return (int(m.Weekday()) + 6) % 7 }

func midnight(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

var dateParts = map[string]func(time.Time) int{
	"year": time.Time.Year, "day": time.Time.Day, "dayofyear": time.Time.YearDay,
	"hour": time.Time.Hour, "minute": time.Time.Minute, "second": time.Time.Second,
	"quarter":     func(m time.Time) int { return (int(m.Month()) + 2) / 3 },
	"month":       func(m time.Time) int { return int(m.Month()) },
	"week":        func(m time.Time) int { _, week := m.ISOWeek(); return week },
	"weekday":     func(m time.Time) int { return daysFromMonday(m) + 1 },
	"microsecond": func(m time.Time) int { return m.Nanosecond() / 1000 },
}

var truncations = map[string]func(time.Time) time.Time{
	"year":    func(m time.Time) time.Time { return midnight(m.Year(), 1, 1) },
	"quarter": func(m time.Time) time.Time { return midnight(m.Year(), m.Month()-(m.Month()-1)%3, 1) },
	"month":   func(m time.Time) time.Time { return midnight(m.Year(), m.Month(), 1) },
	"week":    func(m time.Time) time.Time { return midnight(m.Year(), m.Month(), m.Day()-daysFromMonday(m)) },
	"day":     func(m time.Time) time.Time { return m.Truncate(24 * time.Hour) },
	"hour":    func(m time.Time) time.Time { return m.Truncate(time.Hour) },
	"minute":  func(m time.Time) time.Time { return m.Truncate(time.Minute) },
	"second":  func(m time.Time) time.Time { return m.Truncate(time.Second) },
}

func timeCases() []opCase {
	list := []scalar{
		fn(plan.OpAddTime, tClock, func(a []any) any {
			m, span := a[0].(time.Time), a[1].(plan.Span)
			monthEnd := midnight(m.Year(), m.Month()+time.Month(span.Months)+1, 0)
			day := midnight(monthEnd.Year(), monthEnd.Month(), min(m.Day(), monthEnd.Day())+int(span.Days))
			return day.Add(m.Sub(m.Truncate(24 * time.Hour))).Add(time.Duration(span.Micros) * time.Microsecond)
		}, edgeClocks, edgeSpans),
		fn(plan.OpAddDays, tDate, func(a []any) any {
			switch days := a[1]; {
			case days == int64(1<<32) && a[0] == nil:
				return unchecked{}
			case days == int64(1<<32):
				return mustFail{}
			case days == nil || a[0] == nil:
				return nil
			}
			return a[0].(time.Time).AddDate(0, 0, int(a[1].(int64)))
		}, edgeDates, ints(0, 1, -366, 1<<32)).withNulls(),
		fn(plan.OpNegSpan, tSpan, func(a []any) any {
			span := a[0].(plan.Span)
			return plan.Span{Months: -span.Months, Days: -span.Days, Micros: -span.Micros}
		}, edgeSpans),
		fn(plan.OpDaysSince, tInt, func(a []any) any { return (a[0].(time.Time).Unix() - a[1].(time.Time).Unix()) / secondsInDay }, edgeDates, edgeDates),
		onTime(plan.OpToEpoch, tInt, time.Time.UnixMicro, edgeClocks),
		fn(plan.OpFromEpoch, tClock, func(a []any) any { return time.UnixMicro(a[0].(int64)) }, ints(0, -1, 1678588200000000, 1<<57+1, -1<<55-1)),
		fn(plan.OpMakeDate, tDate, func(a []any) any {
			month, day := time.Month(a[1].(int64)), int(a[2].(int64))
			if m := midnight(int(a[0].(int64)), month, day); m.Month() == month && m.Day() == day {
				return m
			}
			return mustFail{}
		}, ints(2024, 1900, 1), ints(0, 2, 12, 13), ints(1, 29, 32)),
		fn(plan.OpMakeSpan, tSpan, func(a []any) any {
			return plan.Span{Months: int32(a[0].(int64)), Days: int32(a[1].(int64)), Micros: a[2].(int64)}
		}, ints(0, -13), ints(0, 40), ints(0, -1, 90061000001, 1<<53+1)),
		fn(plan.OpSpanMicros, tInt, func(a []any) any { return spanMicros(a[0].(plan.Span)) }, edgeSpans),
	}
	for part, get := range dateParts {
		for _, d := range []domain{edgeDates, edgeClocks} {
			list = append(list, onTime(plan.OpDatePart, tInt, func(m time.Time) int64 { return int64(get(m)) }, d, fixed(tText, part)))
		}
	}
	for unit, cut := range truncations {
		for _, d := range []domain{edgeDates, edgeClocks} {
			list = append(list, onTime(plan.OpDateTrunc, d.t, cut, d, fixed(tText, unit)))
		}
	}
	return scalarCases(append(append(list, zoneScalars()...), layoutScalars()...)...)
}

func zoneScalars() []scalar {
	clocks := moments(tClock, "1975-01-01", "2024-01-15", "2023-07-01 12:00:00.000001", "2023-11-05 01:30:00", "2023-11-05 05:30:00",
		"2023-11-05 06:30:00", "2023-11-04 12:00:00", "2023-03-12 02:30:00", "2023-03-11 12:00:00", "2023-10-29 02:30:00")
	var list []scalar
	for _, name := range []string{"UTC", "America/New_York", "Asia/Kathmandu", "CET", "-03:30"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			zone = time.FixedZone(name, -(3*60+30)*60)
		}
		offsetAt := func(m time.Time) time.Duration {
			_, seconds := m.In(zone).Zone()
			return time.Duration(seconds) * time.Second
		}
		list = append(list,
			onTime(plan.OpToLocal, tClock, func(m time.Time) time.Time { return m.Add(offsetAt(m)) },
				domain{t: tInstant, values: clocks.values}, fixed(tText, name)),
			onTime(plan.OpFromLocal, tInstant, func(m time.Time) time.Time {
				// A clock time that was skipped is read with the offset from before the change.
				if after := offsetAt(m.AddDate(0, 0, 2)); offsetAt(m.Add(-after)) == after {
					return m.Add(-after)
				}
				return m.Add(-offsetAt(m.AddDate(0, 0, -2)))
			}, clocks, fixed(tText, name)))
	}
	return list
}

func layoutScalars() []scalar {
	var list []scalar
	format := func(layout string, want func(time.Time) string) {
		list = append(list, onTime(plan.OpFormatTime, tText, want, edgeClocks, fixed(tText, layout)))
	}
	format("%Y-%m-%d %H:%M:%S.%f", func(m time.Time) string { return m.Format("2006-01-02 15:04:05.000000") })
	format("%a %A, %b %B %y %j %I%p", func(m time.Time) string { return m.Format("Mon Monday, Jan January 06 002 03PM") })
	format(`%d%d%S%S "at" YY\ 'é' {0} %%`, func(m time.Time) string {
		return fmt.Sprintf(`%02d%02[1]d%02d%02[2]d "at" YY\ 'é' {0} %%`, m.Day(), m.Second())
	})
	format("plain", func(time.Time) string { return "plain" })
	parse := func(layout, inGo string, values ...string) {
		list = append(list, onTexts(plan.OpParseTime, tClock, func(a, _ string) any {
			m, err := time.Parse(inGo, a)
			if err != nil {
				return mustFail{}
			} else if m.Year() == 0 {
				return m.AddDate(1900, 0, 0)
			}
			return m
		}, texts(values...), fixed(tText, layout)))
	}
	parse("%Y-%m-%d %H:%M:%S", "2006-1-2 15:4:5", "2023-03-12 02:30:00", "2024-2-9 1:2:3", "2023-02-29 00:00:00", "24-01-01 00:00:00",
		"2024-01-01", "2024-01-01 00:00:00x", "2024-01-01 24:00:00", "epoch", "")
	parse("%d/%m/%y", "2/1/06", "01/02/68", "31/12/69", "01/01/00", "01/13/20")
	parse("%a %b %d %Y %I:%M %p", "Mon Jan 2 2006 3:04 PM", "Mon Jan 15 2024 12:05 AM", "mon JAN 15 2024 12:05 PM", "Wed May 1 2024 3:00 PM")
	parse("%B %Y", "January 2006", "September 1999", "Sep 1999")
	parse("%Y%m%dT%H%M%S.%f", "20060102T150405.999999", "20240229T235959.000123", "20241101T000000.5")
	parse("%H:%M", "15:04", "07:30")
	parse("%Y %j", "2006 002", "2024 060", "2023 365")
	return list
}
