package udf_test

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/internal/test/udftest"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
)

var (
	functions = flag.Int("functions", testenv.Size(32, 150), "how many random functions to try")
	seed      = flag.Uint64("seed", 1, "the seed of the random functions")
)

// randomCases has nul in place of NUL in its arguments.
func randomCases(t *testing.T, record, nul string) (cases []*udftest.Case) {
	r := rand.New(rand.NewPCG(*seed, 0))
	for i := range *functions {
		source := pygen.Function(r, []pygen.Level{pygen.Scalar, pygen.Full}[i%2])
		rows, err := pygen.NewCase(r, source, 30)
		if err != nil {
			t.Fatalf("%v\n%s", err, source)
		}
		calls := make([]string, rows.Rows)
		for row := range calls {
			calls[row] = strings.ReplaceAll(rows.Call(row), `\x00`, nul)
		}
		cases = append(cases, &udftest.Case{Source: source, Args: "[" + strings.Join(calls, ", ") + "]"})
	}
	udftest.Ask(t, record, cases)
	return cases
}

// Each tier's own tests go deeper. This one takes random functions through whole queries.
func TestRandomFunctions(t *testing.T) {
	cases := randomCases(t, "udf."+t.Name(), `\x00`)
	// The oracle does not look for a large int inside a list.
	inList := regexp.MustCompile("does not fit in 64 bits")
	onServer := regexp.MustCompile(udftest.OnTheWay.String() + "|" + inList.String())
	t.Run("auto", func(t *testing.T) {
		usePython(t)
		checkAll(t, udftest.Checker{DB: dbtest.Open(t, ""), Excused: inList, MostFailures: 2}, cases)
	})
	t.Run("PostgreSQL", func(t *testing.T) { // whose text cannot hold NUL
		usePython(t)
		checkAll(t, udftest.Checker{DB: dbtest.Open(t, testenv.Postgres(t)), Excused: onServer, MostFailures: 2}, randomCases(t, "", "0"))
	})
	for tier, least := range map[string]int{"sql": len(cases) / 10, "compiled": len(cases) * 9 / 10, "embedded": len(cases) * 9 / 10, "cpython": len(cases)} {
		t.Run(tier, func(t *testing.T) {
			k, taken := udftest.Checker{DB: onTier(t, tier), Excused: inList, MostFailures: 3}, 0
			if tier == "sql" {
				k.Excused = udftest.OnTheWay
			}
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
