package embedded

import (
	"math"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
)

// nameTable is calendar.month_name or one of its kin.
type nameTable struct{ tuple }

func (n *nameTable) repr(*thread) string { panic(refusal("the repr of a table of calendar")) }

func (n *nameTable) getItem(t *thread, key value) value { return newList(n.items).getItem(t, key) }

func (n *nameTable) compare(*thread, operator, value) value { return nil }

func (n *nameTable) binary(*thread, operator, value, bool) value { return nil }

func calendarDate(year, month, day value) datetime.Date {
	d, err := datetime.NewDate(int64(as[py.Int](year)), int64(as[py.Int](month)), int64(as[py.Int](day)))
	if err != nil {
		panic(refusal("calendar on a date that does not exist"))
	}
	return d
}

func init() {
	m := newModule("calendar")
	m.function("isleap(year)", func(t *thread, a args) value {
		divides := func(n py.Int) bool { return t.holds(opEq, t.binary(opMod, a[0], n), py.Int(0)) }
		return py.Bool(divides(4) && (!divides(100) || divides(400)))
	})
	m.function("weekday(year, month, day)", func(_ *thread, a args) value { return py.Int(calendarDate(a[0], a[1], a[2]).Weekday()) })
	m.function("monthrange(year, month)", func(_ *thread, a args) value {
		if month := as[py.Int](a[1]); month < 1 || month > 12 {
			panic(exceptionf(illegalMonthError, "bad month number %d; must be 1-12", month))
		}
		first := calendarDate(a[0], a[1], py.Int(1))
		year, month, _ := first.Civil()
		return newTuple(py.Int(first.Weekday()), py.Int(datetime.DaysIn(year, month)))
	})
	cls := &class{name: "table of calendar", approximate: true}
	for suffix, length := range map[string]int{"_name": math.MaxInt, "_abbr": 3} {
		months, days := &nameTable{tuple{cls: cls, items: []value{emptyStr}}}, &nameTable{tuple{cls: cls}}
		add := func(table *nameTable, name string) {
			table.items = append(table.items, sharedStr(name[:min(length, len(name))]))
		}
		for i := range int64(12) {
			if add(months, datetime.MonthName(i+1)); i < 7 {
				add(days, datetime.DayName(i))
			}
		}
		m.attrs["month"+suffix], m.attrs["day"+suffix] = months, days
	}
	// Only the constant: the rest of sys is the host's.
}

var illegalMonthError = &class{name: "IllegalMonthError", qualified: "IllegalMonthError", ancestors: valueErrorClass.order()}
