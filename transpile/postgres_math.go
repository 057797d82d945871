package transpile

import (
	"fmt"
	"math"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// PostgreSQL fails where IEEE 754 gives NaN, an infinity or zero, so each
// function is guarded. NaN is above every number there, and passes through them all.
const (
	postgresInf = "'Infinity'::float8"
	postgresNaN = "'NaN'::float8"
)

func postgresMath() map[plan.Op]Rule {
	logarithm := func(value string) Rule {
		return Template("CASE WHEN {0} > 0 THEN " + value + " WHEN {0} = 0 THEN '-Infinity' WHEN {0} < 0 THEN 'NaN' END")
	}
	nanWhere := func(outside, name string) Rule {
		return Template("CASE WHEN " + outside + " THEN 'NaN' ELSE " + name + "({0}) END")
	}
	const log2 = "ln({0}) / ln(2::float8)"
	return map[plan.Op]Rule{
		plan.OpSign:  postgresSign,
		plan.OpRound: postgresRound,
		plan.OpPow:   postgresPow,
		plan.OpSqrt:  nanWhere("{0} < 0", "sqrt"),
		plan.OpExp: Template("CASE WHEN {0} < -745.1332191019411 THEN 0" +
			" WHEN {0} > 709.782712893384 THEN {0} * " + postgresInf + " ELSE exp({0}) END"),
		plan.OpLn:    logarithm("ln({0})"),
		plan.OpLog10: logarithm("log10({0})"),
		plan.OpLog2: logarithm("CASE WHEN {0} = 2 ^ least(round(" + log2 + "), 1023)" +
			" THEN round(" + log2 + ") ELSE " + log2 + " END"),
		plan.OpSin:  nanWhere("abs({0}) = "+postgresInf, "sin"),
		plan.OpCos:  nanWhere("abs({0}) = "+postgresInf, "cos"),
		plan.OpTan:  nanWhere("abs({0}) = "+postgresInf, "tan"),
		plan.OpAsin: nanWhere("abs({0}) > 1", "asin"),
		plan.OpAcos: nanWhere("abs({0}) > 1", "acos"),
	}
}

var postgresDivision = division{
	quotient:   "$a / $b",
	decimals:   func(Use) (string, string) { return "div($a, $b)", "$a % $b" },
	fmod:       postgresFmod(),
	finiteOnly: true,
	narrow:     postgresNarrow,
}

// postgresFmod builds an exact fmod, as floats have no % and lose digits on
// their way to numeric. Each operand is an integer times a power of two.
func postgresFmod() string {
	exponent := func(x string) string { return "greatest(floor(ln(abs(" + x + ")) / ln(2::float8)) - 55, -1074)" }
	return fillIn("CAST(CAST($a / 2 ^ $ea AS bigint) * 2::numeric ^ CAST($ea - $eb AS integer)"+
		" % CAST($b / 2 ^ $eb AS bigint) AS float8) * 2 ^ $eb", "$ea", exponent("$a"), "$eb", exponent("$b"))
}

// postgresNarrow rounds a double to a Float32. The cast alone fails out of range.
func postgresNarrow(_ Use, x string) string {
	return fillIn("CAST(CASE WHEN abs($x) <= 7.006492321624085e-46 THEN $x * 0"+
		" WHEN abs($x) >= 3.4028235677973366e38 THEN $x * "+postgresInf+" ELSE $x END AS float4)", "$x", x)
}

func postgresSign(u Use) (string, error) {
	sign := u.castTo("sign({0})", u.Result)
	if u.Result.IsFloat() {
		return "CASE WHEN {0} = 'NaN' THEN {0} ELSE " + sign + " END", nil
	}
	return sign, nil
}

func postgresRound(u Use) (string, error) {
	if u.Result.IsFloat() {
		return roundFloat(u, "round($x)", postgresNarrow), nil
	}
	digits, changes := roundDigits(u)
	if !changes {
		return "{0}", nil
	}
	x := "{0}"
	if u.Result.IsInteger() {
		x = "CAST({0} AS numeric)"
	}
	// round() goes away from zero, which is wrong for a half just past an even digit.
	template := fmt.Sprintf("CASE WHEN abs($x) %% 2e%d = 5e%d THEN trunc($x, %d) ELSE round($x, %[3]d) END", -digits, -digits-1, digits)
	return u.castTo(fillIn(template, "$x", x), u.Result), nil
}

func postgresPow(u Use) (string, error) {
	// A square leaves the range of floats where its root passes these.
	tooLarge, tooSmall := u.double(0x1p512), u.double(math.Sqrt2*0x1p-538)
	if u.Const(1) == 2.0 {
		return "CASE WHEN abs({0}) >= " + tooLarge + " THEN abs({0}) * " + postgresInf +
			" WHEN abs({0}) < " + tooSmall + " THEN 0 ELSE {0} * {0} END", nil
	}
	arms := []string{
		"WHEN {0} = 'NaN' OR {1} = 'NaN' THEN power({0}, {1})",
		"WHEN {0} = '-Infinity' AND {1} <> floor({1}) THEN power(abs({0}), {1})",
		"WHEN {0} < 0 AND {1} <> floor({1}) THEN 'NaN'",
		"WHEN {0} = 0 AND {1} < 0 THEN $sign * " + postgresInf,
		"WHEN {0} = 0 AND {1} IS NOT NULL OR abs({0}) = 'Infinity' OR abs({1}) = 'Infinity' OR abs($log) < 700 THEN power({0}, {1})",
		"WHEN {0} IS NULL OR {1} IS NULL THEN NULL",
		"WHEN $log > 750 THEN $sign * " + postgresInf,
		"WHEN $log < -750 THEN $sign * 0",
		"WHEN $root >= " + tooLarge + " THEN $sign * " + postgresInf,
		"WHEN $root <= " + tooSmall + " THEN $sign * 0",
	}
	// The exponent is held in a range in which none of these can fail, even if the planner computes them early.
	const exponent = "(sign({1}) * least(greatest(abs({1}), 1e-9), 1e30))"
	return fillIn("CASE "+strings.Join(arms, " ")+" ELSE power({0}, {1}) END",
		"$log", "ln(nullif(abs({0}), 0)) * "+exponent,
		"$root", "power(abs({0}), "+exponent+" / 2)",
		"$sign", "CASE WHEN atan2({0}, -1) < 0 AND {1} - 2 * floor("+exponent+" / 2) = 1 THEN -1::float8 ELSE 1 END"), nil
}
