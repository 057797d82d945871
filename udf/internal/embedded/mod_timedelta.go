package embedded

import (
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
)

// delta is a timedelta.
type delta struct {
	opaque
	span datetime.Delta
}

// zone is a timezone.
type zone struct {
	opaque
	datetime.Zone
}

var (
	deltaClass = newClass("datetime.timedelta", "min max resolution")
	zoneClass  = newClass("datetime.timezone", "min max dst fromutc")
	utc        = &zone{}
)

func newDelta(micros value) *delta {
	n, ok := micros.(py.Int)
	if ok {
		return &delta{span: datetime.Delta(n)}
	}
	const mostDays = 999999999
	days, ok := arithmetic(opFloorDiv, micros, py.Int(datetime.Day)).(py.Int)
	switch {
	case !ok || days != py.Int(int32(days)):
		panic(exceptionf(overflowErrorClass, "Python int too large to convert to C int"))
	case days < -mostDays || days > mostDays:
		panic(exceptionf(overflowErrorClass, "days=%d; must have magnitude <= %d", days, mostDays))
	}
	panic(refusal("a timedelta of over 290,000 years"))
}

func (d *delta) class() *class      { return deltaClass }
func (d *delta) str(*thread) string { return d.span.String() }
func (d *delta) truth(*thread) bool { return d.span != 0 }
func (d *delta) micros() value      { return py.Int(d.span) }

func (d *delta) hash(t *thread) int64 {
	days, seconds, micros := d.span.Parts()
	return newTuple(py.Int(days), py.Int(seconds), py.Int(micros)).hash(t)
}

func (d *delta) repr(*thread) string {
	days, seconds, micros := d.span.Parts()
	var parts []string
	for i, n := range []int64{days, seconds, micros} {
		if n != 0 {
			parts = append(parts, fmt.Sprintf("%s=%d", [...]string{"days", "seconds", "microseconds"}[i], n))
		}
	}
	if parts == nil {
		parts = []string{"0"}
	}
	return "datetime.timedelta(" + strings.Join(parts, ", ") + ")"
}

func (d *delta) compare(_ *thread, op operator, other value) value {
	if other, ok := other.(*delta); ok {
		return ordered(op, d.span, other.span)
	}
	return nil
}

func (d *delta) unary(_ *thread, op operator) value {
	if op == opInvert {
		return nil
	}
	return newDelta(numberUnary(op, d.micros()))
}

func (d *delta) binary(_ *thread, op operator, other value, reflected bool) value {
	o, isDelta := other.(*delta)
	switch {
	case isNumber(other) && (op == opMul || op == opDiv && !reflected):
		factor := toRatio(other)
		if op == opDiv {
			if factor.Sign() == 0 {
				panic(zeroDivision("integer division or modulo by zero"))
			}
			factor.Inv(factor)
		}
		return newDelta(newInt(pylib.DivRoundEven(new(big.Int).Mul(toBig(d.micros()), factor.Num()), factor.Denom())))
	case reflected:
	case isInt(other) && op == opFloorDiv:
		return newDelta(arithmetic(op, d.micros(), other))
	case !isDelta:
	case op == opAdd || op == opSub || op == opMod:
		return newDelta(arithmetic(op, d.micros(), o.micros()))
	case op == opDiv || op == opFloorDiv:
		return arithmetic(op, d.micros(), o.micros())
	case op == opDivMod:
		return newTuple(arithmetic(opFloorDiv, d.micros(), o.micros()), newDelta(arithmetic(opMod, d.micros(), o.micros())))
	}
	return nil
}

// deltaUnits are timedelta's parameters by position, in the order in which CPython adds them up.
var deltaUnits = []struct {
	name     string
	position int
	unit     datetime.Delta
}{
	{"microseconds", 2, 1}, {"milliseconds", 3, 1000}, {"seconds", 1, datetime.Second}, {"minutes", 4, datetime.Minute},
	{"hours", 5, datetime.Hour}, {"days", 0, datetime.Day}, {"weeks", 6, 7 * datetime.Day},
}

func makeDelta(_ *thread, a args) value {
	total, leftover := value(py.Int(0)), 0.0
	add := func(count value, unit datetime.Delta) {
		total = arithmetic(opAdd, total, arithmetic(opMul, count, py.Int(unit)))
	}
	for _, u := range deltaUnits {
		switch count := a.at(u.position).(type) {
		case nil:
		case py.Int, py.Bool, *bigInt:
			add(count, u.unit)
		case py.Float:
			whole, fraction := math.Modf(float64(count))
			add(eitherInt(pylib.FloatToInt(whole)), u.unit)
			whole, fraction = math.Modf(fraction * float64(u.unit))
			add(py.Int(whole), 1)
			leftover += fraction
		default:
			panic(typeError("unsupported type for timedelta %s component: %s", u.name, shownType(count)))
		}
	}
	if leftover != 0 {
		odd := float64(toBig(total).Bit(0))
		rounded := math.Round(leftover)
		if math.Abs(rounded-leftover) == 0.5 {
			rounded = 2*math.Round((leftover+odd)/2) - odd
		}
		add(py.Int(rounded), 1)
	}
	return newDelta(total)
}

func newZone(z *datetime.Zone) *zone {
	switch {
	case z == nil:
		return nil
	case *z == utc.Zone:
		return utc
	}
	return &zone{Zone: *z}
}

// toZone converts a tzinfo argument, with nil for None.
func toZone(v value) *zone {
	if v == none {
		return nil
	}
	return as[*zone](v)
}

func (z *zone) class() *class        { return zoneClass }
func (z *zone) str(*thread) string   { return z.String() }
func (z *zone) hash(t *thread) int64 { return (&delta{span: z.Offset}).hash(t) }

func (z *zone) orNone() value {
	if z == nil {
		return none
	}
	return z
}

func (z *zone) plain() *datetime.Zone {
	if z == nil {
		return nil
	}
	return &z.Zone
}

func (z *zone) repr(t *thread) string {
	if z == utc {
		return "datetime.timezone.utc"
	}
	parts := []value{&delta{span: z.Offset}}
	if z.Name != "" {
		parts = append(parts, newStr(z.Name))
	}
	return "datetime.timezone(" + t.joinReprs(parts) + ")"
}

func (z *zone) compare(_ *thread, op operator, other value) value {
	if other, ok := other.(*zone); ok && op.isEquality() {
		return ordered(op, z.Offset, other.Offset)
	}
	return nil
}

func init() {
	c := deltaClass
	c.constructor("timedelta(days?, seconds?, microseconds?, milliseconds?, minutes?, hours?, weeks?)", makeDelta)
	c.method("total_seconds()", func(_ *thread, a args) value { return py.Float(a[0].(*delta).span.TotalSeconds()) })
	for i, name := range []string{"days", "seconds", "microseconds"} {
		c.getter(name, func(_ *thread, v value) value {
			days, seconds, micros := v.(*delta).span.Parts()
			return py.Int([...]int64{days, seconds, micros}[i])
		})
	}
	c = zoneClass
	c.define("utc", utc)
	c.constructor("timezone(offset, name?)", func(_ *thread, a args) value {
		z := &datetime.Zone{Offset: as[*delta](a[0]).span, Name: a.textOr(1, "")}
		if check(z.Check()); a.at(1) != nil && z.Name == "" {
			panic(refusal("a timezone with an empty name"))
		}
		return newZone(z)
	})
	c.method("utcoffset(dt, /)", func(_ *thread, a args) value { return &delta{span: zoneFor(a).Offset} })
	c.method("tzname(dt, /)", func(_ *thread, a args) value { return newStr(zoneFor(a).String()) })
}

func zoneFor(a args) *zone {
	if a[1] != none {
		as[*dateTime](a[1])
	}
	return a[0].(*zone)
}
