package pysql

import (
	"slices"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Dates and timestamps: their parts, their methods and their arithmetic.

const (
	// daysOfAllYears is more than lie between any two of Python's dates.
	daysOfAllYears = 3_700_000
	mostDays       = 999_999_999
)

var (
	tDate     = plan.Of(plan.Date)
	firstDate = plan.Const(plan.Date, time.Date(1, 1, 1, 0, 0, 0, 0, time.UTC))
	lastDate  = plan.Const(plan.Date, time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC))
	lastDay   = intSQL(3_652_058) // from firstDate to the end of 9999
)

func days(count object) object { return object{kind: kindDays, sql: count.sql, limit: count.limit} }

// inYears returns a date or a datetime, and fails the rows in which Python has no
// such value: an engine gives NULL for the parts of 'infinity'.
func (b *builder) inYears(o object) plan.Expr {
	if plan.Is[*plan.Literal](o.sql) {
		return o.sql
	}
	first, last := firstDate, lastDate
	if o.kind == kindDatetime {
		first = plan.Const(plan.Timestamp, firstDate.Value)
		last = plan.Const(plan.Timestamp, lastDate.Value.(time.Time).Add(24*time.Hour-time.Microsecond))
	}
	b.when(b.or(b.relate(o.sql, syntax.Lt, first), b.relate(o.sql, syntax.Gt, last)), func() {
		b.fail(0, "OverflowError", []plan.Expr{textSQL("an argument is outside the years 1 to 9999")})
	})
	return o.sql
}

func (b *builder) part(o object, name string) object {
	return integer(b.apply(plan.OpDatePart, tInt, b.inYears(o), textSQL(name)), 1e6)
}

func (b *builder) datePart(o object, name string) value {
	ofDate := slices.Contains([]string{"year", "month", "day"}, name)
	ofClock := slices.Contains([]string{"hour", "minute", "second", "microsecond"}, name)
	switch {
	case o.kind == kindDays && name == "days":
		return b.toInt(o).value()
	case o.kind == kindDate && ofDate, o.kind == kindDatetime && (ofDate || ofClock):
	default:
		b.decline("the attribute %s of a %s is not translated", name, o.kind)
	}
	return b.part(o, name).value()
}

func (b *builder) dateMethod(o object, name string, args []object) (value, bool) {
	switch {
	case o.kind != kindDate && o.kind != kindDatetime || len(args) > 0:
	case name == "isoweekday":
		return b.part(o, "weekday").value(), true
	case name == "weekday":
		return b.intOp(b.part(o, "weekday"), syntax.Sub, intConst(1)).value(), true
	case name == "isoformat" && o.kind == kindDate:
		return text(b.str(o)).value(), true
	case name == "date" && o.kind == kindDatetime:
		return objectOf(b.apply(plan.OpCast, tDate, o.sql)).value(), true
	}
	return nil, false
}

// newDate knows timedelta of whole days, and date of constants.
func (b *builder) newDate(class string, args []object) (value, bool) {
	if class == "timedelta" && len(args) == 1 && args[0].isInt() {
		count := b.toInt(args[0])
		huge := b.or(b.relate(count.sql, syntax.Gt, intSQL(mostDays)), b.relate(count.sql, syntax.Lt, intSQL(-mostDays)))
		b.raiseIf(huge, "OverflowError", "days must have magnitude <= 999999999")
		count.limit = min(count.limit, mostDays)
		return days(count).value(), true
	}
	if class != "date" || len(args) != 3 {
		return nil, false
	}
	var n [3]int
	for i, arg := range args {
		c, _ := constant[int64](arg.sql) // 0 is no year, month or day
		n[i] = int(c)
	}
	t := time.Date(n[0], time.Month(n[1]), n[2], 0, 0, 0, 0, time.UTC)
	exists := n == [3]int{t.Year(), int(t.Month()), t.Day()} && n[0] >= 1 && n[0] <= 9999
	return objectOf(plan.Const(plan.Date, t)).value(), exists
}

func (b *builder) dateBinary(x object, op syntax.Operator, y object) (value, bool) {
	since := func(later, earlier plan.Expr) object {
		return integer(b.apply(plan.OpDaysSince, tInt, later, earlier), daysOfAllYears)
	}
	switch {
	case x.kind != kindDate:
	case y.kind == kindDate && op == syntax.Sub:
		return days(since(b.inYears(x), b.inYears(y))).value(), true
	case y.kind == kindDays && (op == syntax.Add || op == syntax.Sub):
		step := b.intOp(intConst(0), op, b.toInt(y))
		day := b.intOp(since(b.inYears(x), firstDate), syntax.Add, step).sql
		b.raiseIf(b.or(b.relate(day, syntax.Lt, intSQL(0)), b.relate(day, syntax.Gt, lastDay)), "OverflowError", "date value out of range")
		return objectOf(b.risk(plan.OpAddDays, tDate, x.sql, step.sql)).value(), true
	}
	return nil, false
}
