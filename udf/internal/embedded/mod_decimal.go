package embedded

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

var (
	decimalClass = newClass("decimal.Decimal", "as_integer_ratio as_tuple canonical compare compare_signal compare_total "+
		"compare_total_mag conjugate copy_sign exp fma from_float imag is_canonical is_normal is_qnan is_snan is_subnormal ln log10 logb "+
		"logical_and logical_invert logical_or logical_xor max max_mag min min_mag next_minus next_plus next_toward "+
		"number_class radix real remainder_near rotate same_quantum shift to_eng_string to_integral_exact")
	decimalExceptionClass = newSubclass("decimal.DecimalException", exceptionClasses["ArithmeticError"])
	invalidOperationClass = newSubclass("decimal.InvalidOperation", decimalExceptionClass)
	divisionByZeroClass   = &class{name: "decimal.DivisionByZero", ancestors: linearize([]*class{decimalExceptionClass, zeroDivisionClass})}
	contextClass          = &class{name: "decimal.Context", approximate: true}
)

func decimalSignal(cls *class, condition string) *instance {
	e := exceptionf(cls, "[<class 'decimal.%s'>]", condition)
	e.raised.messageOnly = true
	return e
}

// contextView is the result of getcontext, a window on the thread's context.
type contextView struct{ singleton }

func (c *decimalContext) set(t *thread, name string, v value) {
	switch n, _ := smallInt(v); {
	case name == "prec" && n > 0 && n <= maxDecimalDigits/10:
		c.precision = int(n)
	case name == "rounding" && v != nil && v != none:
		c.rounding = t.roundingAt(args{v}, 0)
	default:
		panic(refusal("this setting of decimal's context"))
	}
}

func (t *thread) roundingAt(a args, i int) rounding {
	if !a.given(i) {
		return t.decimals.rounding
	}
	if !slices.Contains(roundings, rounding(a.text(i))) {
		panic(refusal("the rounding %s", t.repr(a[i])))
	}
	return rounding(a.text(i))
}

var decimalSyntax = regexp.MustCompile(`^([-+]?)(\d*)(?:\.(\d*))?(?:[eE]([-+]?\d+))?$`)

func parseDecimal(text string) *decimal {
	text = strings.Map(func(r rune) rune {
		if digit := pylib.DigitValue(r); digit >= 0 {
			return '0' + rune(digit)
		}
		return r
	}, strings.ReplaceAll(pylib.Strip(text), "_", ""))
	parts := decimalSyntax.FindStringSubmatch(text)
	if word := strings.TrimLeft(strings.ToLower(text), "+-s"); strings.HasPrefix(word, "nan") || word == "inf" || word == "infinity" || len(text) > maxDecimalDigits {
		panic(refusal("a Decimal that is infinite, NaN or very long"))
	}
	if parts == nil || parts[2]+parts[3] == "" {
		panic(decimalSignal(invalidOperationClass, "ConversionSyntax"))
	}
	digits, _ := new(big.Int).SetString(parts[2]+parts[3], 10)
	return newDecimal(parts[1] == "-", digits, int(must(strconv.ParseInt(cmp.Or(parts[4], "0"), 10, 32)))-len(parts[3]))
}

func makeDecimal(_ *thread, a args) value {
	switch v := a.or(0, py.Int(0)).(type) {
	case *str:
		return parseDecimal(v.s)
	case py.Float:
		return exactDecimal(v)
	case *tuple, *list:
		panic(refusal("a Decimal from a tuple"))
	default:
		if d := toDecimal(v); d != nil {
			return d
		}
		panic(typeError("conversion from %s to Decimal is not supported", shownType(v)))
	}
}

// layout splits the digits at a point that stands after the given number of them.
func layout(digits string, point int) (whole, fraction string) {
	switch {
	case point <= 0:
		return "0", "." + strings.Repeat("0", -point) + digits
	case point >= len(digits):
		return digits + strings.Repeat("0", point-len(digits)), ""
	}
	return digits[:point], "." + digits[point:]
}

func (d *decimal) repr(t *thread) string { return "Decimal('" + d.str(t) + "')" }

func (d *decimal) str(*thread) string {
	digits := d.digits.String()
	point, exponent := len(digits)+d.exp, ""
	if d.exp > 0 || point <= -6 {
		point, exponent = 1, fmt.Sprintf("E%+d", point-1)
	}
	whole, fraction := layout(digits, point)
	if d.negative {
		whole = "-" + whole
	}
	return whole + fraction + exponent
}

// formatsDecimals reports whether a specification is one of those that are modelled for a Decimal.
func formatsDecimals(spec pylib.Spec, text string) bool {
	rareFlag := spec.Alt || spec.PlusZero || spec.Group == '_'
	oddZeros := spec.Zero && (spec.Align != 0 || spec.Width == 0) || strings.Contains(text, "00")
	oddFill := spec.HasFill && (spec.Fill == 0 || strings.Contains(text, "0")) || !pylib.IsASCII(text)
	fixedOrPlain := strings.ContainsRune("fF%", spec.Type) || spec.Type == 0 && spec.Precision < 0
	return fixedOrPlain && !rareFlag && !oddZeros && !oddFill
}

func (d *decimal) format(t *thread, text string) string {
	spec, err := pylib.ParseSpec(text, "")
	code := string(cmp.Or(spec.Type, 'G'))
	if err != nil || !formatsDecimals(spec, text) {
		panic(refusal("the format %s of a Decimal", pylib.Repr(text)))
	}
	var whole, tail string
	if code == "G" {
		plain := d.withSign(false).str(t)
		tail = strings.TrimLeft(plain, "0123456789")
		whole = plain[:len(plain)-len(tail)]
	} else {
		if code == "%" {
			d = newDecimal(d.negative, d.digits, d.exp+2)
		}
		if spec.Precision >= 0 {
			d = d.rescale(-spec.Precision, t.decimals.rounding)
		}
		d = d.rescale(min(d.exp, 0), roundDown)
		whole, tail = layout(d.digits.String(), d.width()+d.exp)
		tail += strings.Trim(code, "fF")
	}
	return string(spec.AppendNumber(nil, d.negative, "", []byte(whole), []byte(tail)))
}

func init() {
	m := newModule("decimal")
	m.classes(decimalClass, decimalExceptionClass, invalidOperationClass, divisionByZeroClass)
	for _, mode := range roundings {
		m.attrs[string(mode)] = sharedStr(string(mode))
	}
	view := &contextView{singleton{cls: contextClass}}
	m.function("getcontext()", func(*thread, args) value { return view })
	contextClass.getter("prec", func(t *thread, _ value) value { return py.Int(t.decimals.precision) })
	contextClass.getter("rounding", func(t *thread, _ value) value { return newStr(string(t.decimals.rounding)) })

	decimalClass.constructor("Decimal(value?)", makeDecimal)
	method := func(signature string, fn func(t *thread, d *decimal, a args) value) {
		decimalClass.method(signature, func(t *thread, a args) value { return fn(t, a[0].(*decimal), a) })
	}
	method("quantize(exp, rounding?)", func(t *thread, d *decimal, a args) value {
		if isInt(a[1]) {
			return t.decimals.quantize(d, 0, t.roundingAt(a, 2))
		}
		return t.decimals.quantize(d, as[*decimal](a[1]).exp, t.roundingAt(a, 2))
	})
	for _, name := range []string{"to_integral_value", "to_integral"} {
		method(name+"(rounding?)", func(t *thread, d *decimal, a args) value { return d.rescale(max(d.exp, 0), t.roundingAt(a, 1)) })
	}
	method("normalize()", func(t *thread, d *decimal, _ args) value {
		if d.isZero() {
			return newDecimal(d.negative, d.digits, 0)
		}
		return t.decimals.fit(d).trim(maxDecimalDigits + 1)
	})
	method("scaleb(other)", func(t *thread, d *decimal, a args) value {
		return t.decimals.fit(newDecimal(d.negative, d.digits, d.exp+int(as[py.Int](a[1]))))
	})
	method("sqrt()", func(t *thread, d *decimal, _ args) value { return t.decimals.sqrt(d) })
	method("adjusted()", func(_ *thread, d *decimal, _ args) value { return py.Int(d.exp + d.width() - 1) })
	method("copy_abs()", func(_ *thread, d *decimal, _ args) value { return d.withSign(false) })
	method("copy_negate()", func(_ *thread, d *decimal, _ args) value { return d.withSign(!d.negative) })
	method("is_zero()", func(_ *thread, d *decimal, _ args) value { return py.Bool(d.isZero()) })
	method("is_signed()", func(_ *thread, d *decimal, _ args) value { return py.Bool(d.negative) })
	for name, answer := range map[string]py.Bool{"is_finite": true, "is_infinite": false, "is_nan": false} {
		method(name+"()", func(*thread, *decimal, args) value { return answer })
	}
}
