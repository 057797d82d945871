package embedded_test

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/embedded"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

const imports = "from datetime import *\nfrom decimal import Decimal\n"

func evaluate(t *testing.T, expression string, arg plan.Vector, result plan.Type) (plan.Vector, error) {
	t.Helper()
	fn, err := tier.Load(imports+"def f(x): return "+expression, arg.Type)
	if err != nil {
		t.Fatal(err)
	}
	fn.Result = result
	k, err := embedded.Compile(fn)
	if err != nil {
		t.Fatal(err)
	}
	out := plan.NewVector(result, 1)
	return out, k.Run(t.Context(), []plan.Vector{arg}, &out)
}

// Each value is returned as a column, and then passed to repr.
func TestValuesCrossBothWays(t *testing.T) {
	text := plan.Of(plan.String)
	for _, c := range []struct {
		expression string
		as         plan.Type
		want       string
	}{
		{"None", plan.Of(plan.Int64), "None"},
		{"True", plan.Of(plan.Bool), "True"},
		{"True", plan.Of(plan.Int64), "1"},
		{"-2**63", plan.Of(plan.Int64), "-9223372036854775808"},
		{"2**70", plan.Of(plan.Float64), "1.1805916207174113e+21"},
		{"'é'", text, "'é'"},
		{`b'\xff'`, plan.Of(plan.Bytes), `b'\xff'`},
		{"Decimal('-1.5')", plan.DecimalOf(10, 3), "Decimal('-1.500')"},
		{"10**37", plan.DecimalOf(38, 0), "Decimal('1" + strings.Repeat("0", 37) + "')"},
		{"date(1969, 12, 31)", plan.Of(plan.Date), "datetime.date(1969, 12, 31)"},
		{"datetime(1, 1, 1, 0, 0, 0, 1)", plan.Of(plan.Timestamp), "datetime.datetime(1, 1, 1, 0, 0, 0, 1)"},
		{"datetime.fromisoformat('2024-01-15T00:00+01:00')", plan.Of(plan.TimestampTZ), "datetime.datetime(2024, 1, 14, 23, 0, tzinfo=datetime.timezone.utc)"},
		{"timedelta(hours=-1)", plan.Of(plan.Interval), "datetime.timedelta(days=-1, seconds=82800)"},
		{"[(1, None), [], None]", plan.ListOf(plan.ListOf(plan.Of(plan.Float64))), "[[1.0, None], [], None]"},
	} {
		column, err := evaluate(t, c.expression, numbers(0)[0], c.as)
		if err == nil {
			column, err = evaluate(t, "repr(x)", column, text)
		}
		if err != nil || column.Strings[0] != c.want {
			t.Errorf("%s as %s: got %q, %v, want %s", c.expression, c.as, column.Strings, err, c.want)
		}
	}
}

var pair = plan.StructOf(plan.Schema{{Name: "n", Type: plan.Of(plan.Int64)}, {Name: "s", Type: plan.Of(plan.String)}})

func TestStructResults(t *testing.T) {
	for expression, want := range map[string]string{"1, 'a'": "1 'a'", "[None, 'a']": "None 'a'", "{'s': 'a', 'n': 1}": "1 'a'", "{'n': 1}": "1 None"} {
		out, err := evaluate(t, expression, numbers(0)[0], pair)
		if got := tier.Repr(&out.Children[0], 0) + " " + tier.Repr(&out.Children[1], 0); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", expression, got, err, want)
		}
	}
}

func TestResultsThatDoNotFit(t *testing.T) {
	for _, c := range []struct {
		expression string
		as         plan.Type
		want       string
	}{
		{"2**63", plan.Of(plan.Int64), "OverflowError"},
		{"10**400", plan.Of(plan.Float64), "OverflowError"},
		{"1.0", plan.Of(plan.Int64), "returned float"},
		{"1", plan.Of(plan.Bool), "returned int"},
		{"Decimal('1.005')", plan.DecimalOf(10, 2), "returned Decimal"},
		{"100", plan.DecimalOf(4, 2), "returned 100"},
		{"datetime(2020, 1, 1)", plan.Of(plan.Date), "returned datetime"},
		{"datetime(2020, 1, 1)", plan.Of(plan.TimestampTZ), "returned a naive datetime"},
		{"1, 'a', 2", pair, "returned 3 values"},
		{"{'other': 1}", pair, "returned a dict with the key 'other'"},
		{"['a' * 10**6] * 10**6", plan.ListOf(plan.Of(plan.String)), "MemoryError"},
	} {
		if _, err := evaluate(t, c.expression, numbers(0)[0], c.as); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s as %s: got %v, want %s", c.expression, c.as, err, c.want)
		}
	}
}
