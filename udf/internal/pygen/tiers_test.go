package pygen_test

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/testenv"
	"github.com/kodiakframe/kodiak/internal/udftest"
	"github.com/kodiakframe/kodiak/udf"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
)

var (
	seed  = flag.Uint64("seed", 1, "the seed of the random functions")
	count = flag.Int("functions", 20, "how many random functions to try at each level")
)

func randomCases(t *testing.T, level pygen.Level) (cases []*udftest.Case) {
	r := rand.New(rand.NewPCG(*seed, uint64(level)))
	for range *count {
		source := pygen.Function(r, level)
		c, err := pygen.NewCase(r, source, 20)
		if err != nil {
			t.Fatalf("%v\n%s", err, source)
		}
		calls := make([]string, c.Rows)
		for row := range calls {
			calls[row] = c.Call(row)
		}
		args := "(lambda nan, inf: [" + strings.Join(calls, ", ") + "])(float('nan'), float('inf'))"
		cases = append(cases, &udftest.Case{Source: source, Args: args})
	}
	udftest.Ask(t, cases)
	return cases
}

// Each tier, inside a query, gives CPython's value or exception for the functions that it takes.
func TestNoTierDisagreesWithCPython(t *testing.T) {
	t.Setenv("KODIAK_PYTHON", testenv.Python(t))
	cases := append(randomCases(t, pygen.Scalar), randomCases(t, pygen.Full)...)
	for _, tier := range udf.Tiers() {
		t.Run(tier, func(t *testing.T) {
			db, err := kodiak.Open(t.Context(), "", kodiak.ForceTier(tier))
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = db.Close() }()
			k, least := udftest.Checker{DB: db, MostFailures: 3}, len(cases)*9/10
			if tier == "sql" {
				k.Excused, least = regexp.MustCompile(`(?i)out of range(?: error|: |$| for)|bigint out of range|overflow in|overflow on|only up to 2\*\*53|can't be cast`), len(cases)/10
			}
			taken := 0
			for _, c := range cases {
				if _, err := k.Frame(t, c, 0).SQL(t.Context()); err == nil {
					taken++
					k.Check(t, c)
				}
			}
			if taken < least {
				t.Errorf("the tier took only %d of %d functions", taken, len(cases))
			}
		})
	}
}
