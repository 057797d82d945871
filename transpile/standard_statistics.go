package transpile

import (
	"math"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// An engine's running mean of equal values can be off in its last digit, which
// makes a constant seem to vary. So the ends of the values are compared. The
// result is multiplied by zero, not replaced, so that NULL and NaN stay.

// The first and the second argument, in the rows that have both.
const (
	pairedX = "CASE WHEN {1} IS NOT NULL THEN {0} END"
	pairedY = "CASE WHEN {0} IS NOT NULL THEN {1} END"
)

func varies(x string) string { return "min(" + x + "){over} < max(" + x + "){over}" }

func ifBothVary(then string) string {
	return "CASE WHEN " + varies(pairedX) + " AND " + varies(pairedY) + " THEN " + then
}

func standardStatistics() map[plan.Op]string {
	unlessConstant := " * CASE WHEN " + varies("{0}") + " THEN 1 ELSE 0 END"
	const covariance = "covar_samp({0}, {1}){over}"
	return map[plan.Op]string{
		plan.OpVariance:    "var_samp({0}){over}" + unlessConstant,
		plan.OpStd:         "stddev_samp({0}){over}" + unlessConstant,
		plan.OpCovariance:  ifBothVary(covariance) + " ELSE abs(" + covariance + ") * 0 END",
		plan.OpCorrelation: ifBothVary("corr({0}, {1}){over}") + " END",
	}
}

// sparkCorrelation does without corr, which in Spark 4.0 fails on a constant even in an arm that is not taken.
var sparkCorrelation = ifBothVary("try_divide(covar_samp({0}, {1}){over}, sqrt(var_samp("+pairedX+"){over} * var_samp("+pairedY+"){over}))") + " END"

// duckdbQuantile gives a value itself where DuckDB, which weighs two equal
// neighbours and adds them, misses it by a digit. Quarters are weighed exactly.
func duckdbQuantile(u Use) (string, error) {
	const between, nearest = "quantile_cont({0}, {1}){over}", "quantile_disc({0}, {1}){over}"
	if q, _ := u.Const(1).(float64); q*4 == math.Trunc(q*4) {
		return between, nil
	}
	return "CASE WHEN abs(" + between + " - " + nearest + ") < abs(" + nearest + ") * 2.3e-16 THEN " + nearest + " ELSE " + between + " END", nil
}

// quantileOfInfinities mends an engine's quantile that subtracts the lower neighbour from
// the higher, which gives NaN if the lower is infinite. Counting tells when that is.
func quantileOfInfinities(quantile string) Rule {
	return func(u Use) (string, error) {
		low, high := u.double(math.Inf(-1)), u.double(math.Inf(1))
		count := func(test string) string { return "sum(CAST({0} " + test + " AS integer)){over}" } // NULL for no values
		return fillIn("CASE WHEN $place < $lowest AND $place <= $below - 1 THEN "+low+
			" WHEN $place >= $below AND $place <= $numbers - 1 THEN "+high+" ELSE "+quantile+" END",
			"$place", "{1} * (count({0}){over} - 1)",
			"$lowest", count("= "+low), "$below", count("< "+high), "$numbers", count("<= "+high)), nil
	}
}

func postgresQuantile(u Use) (string, error) {
	if u.Windowed {
		return "", u.lacks("over a window")
	}
	return quantileOfInfinities("percentile_cont({1}) WITHIN GROUP (ORDER BY {0}){over}")(u)
}
