package transpile

import (
	"fmt"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const (
	sparkInf = "CAST('Infinity' AS DOUBLE)"
	sparkNaN = "CAST('NaN' AS DOUBLE)"
	// Spark's floor and ceil of a double give an integer, and fail out of its range.
	sparkFloor = "CASE WHEN rint({0}) > {0} THEN rint({0}) - 1 ELSE rint({0}) END"
	sparkCeil  = "CASE WHEN rint({0}) < {0} THEN -(-rint({0}) - 1) ELSE rint({0}) END"
)

func sparkMath() map[plan.Op]Rule {
	logarithm := func(value string) Rule { // Spark's give NULL outside their domain
		return Template("CASE WHEN {0} > 0 THEN " + value + " WHEN {0} = 0 THEN -" + sparkInf + " WHEN {0} < 0 THEN " + sparkNaN + " END")
	}
	whole := func(ofFloat, ofDecimal string) Rule {
		return func(u Use) (string, error) {
			if u.Kind(0) == plan.Decimal {
				return ofDecimal, nil
			}
			return ofFloat, nil
		}
	}
	return map[plan.Op]Rule{
		plan.OpDiv: func(u Use) (string, error) {
			if u.Kind(0) == plan.Float32 {
				return sparkNarrow(u, "try_divide({0}, {1})"), nil
			}
			return "try_divide({0}, {1})", nil
		},
		plan.OpFloor: whole(sparkFloor, "floor({0})"),
		plan.OpCeil:  whole(sparkCeil, "ceil({0})"),
		plan.OpTrunc: whole("CASE WHEN {0} < 0 THEN "+sparkCeil+" ELSE "+sparkFloor+" END",
			"CASE WHEN {0} < 0 THEN ceil({0}) ELSE floor({0}) END"),
		plan.OpSign:  func(u Use) (string, error) { return u.castTo("signum({0})", u.Result), nil },
		plan.OpRound: sparkRound,
		plan.OpPow: Template("CASE WHEN {0} = 1 AND {1} IS NOT NULL OR {0} = -1 AND abs({1}) = " + sparkInf +
			" THEN 1D ELSE power({0}, {1}) END"),
		plan.OpLn:    logarithm("ln({0})"),
		plan.OpLog10: logarithm("log10({0})"),
		plan.OpLog2:  logarithm("CASE WHEN {0} = power(2, rint(log2({0}))) THEN rint(log2({0})) ELSE log2({0}) END"),
		// Spark's drops the sign of a zero, which only its text shows.
		plan.OpAtan2: Template("CASE WHEN {0} = 0 THEN atan2(0D, if(CAST({1} AS STRING) = '-0.0', -1D, {1}))" +
			" * if(CAST({0} AS STRING) = '-0.0', -1D, 1D) ELSE atan2({0}, {1}) END"),
	}
}

var sparkDivision = division{
	quotient: "$a div $b",
	// div gives a BIGINT, which is too narrow. With the remainder taken off, / is exact.
	decimals: func(u Use) (string, string) { return u.castTo("($a - $a % $b) / $b", u.Result), "$a % $b" },
	fmod:     "$a % $b",
	narrow:   sparkNarrow,
}

func sparkNarrow(_ Use, x string) string { return "CAST(" + x + " AS FLOAT)" }

func sparkRound(u Use) (string, error) {
	if u.Result.IsFloat() {
		return roundFloat(u, "rint($x)", sparkNarrow), nil
	}
	digits, changes := roundDigits(u)
	if !changes {
		return "{0}", nil
	}
	return u.castTo(fmt.Sprintf("bround(%s, %d)", u.wide(0), max(digits, 1-plan.MaxPrecision)), u.Result), nil
}
