package udf_test

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/testenv"
	"github.com/kodiakframe/kodiak/internal/udftest"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
)

var (
	functions = flag.Int("functions", 16, "how many random functions to try")
	seed      = flag.Uint64("seed", 1, "the seed of the random functions")
)

func randomCases(t *testing.T) (cases []*udftest.Case) {
	r := rand.New(rand.NewPCG(*seed, 0))
	for i := range *functions {
		source := pygen.Function(r, []pygen.Level{pygen.Scalar, pygen.Full}[i%2])
		rows, err := pygen.NewCase(r, source, 30)
		if err != nil {
			t.Fatalf("%v\n%s", err, source)
		}
		var calls strings.Builder
		for row := range rows.Rows {
			calls.WriteString("(")
			for i := range rows.Args {
				// PostgreSQL's text cannot hold NUL.
				calls.WriteString(strings.ReplaceAll(pygen.Show(&rows.Args[i], row), `\x00`, "0") + ",")
			}
			calls.WriteString("),")
		}
		cases = append(cases, &udftest.Case{Source: source, Args: "[" + calls.String() + "]"})
	}
	udftest.Ask(t, cases)
	return cases
}

// Each tier's own tests go deeper. This one takes random functions through whole queries.
func TestRandomFunctions(t *testing.T) {
	usePython(t)
	cases := randomCases(t)
	// The oracle does not look for a large int inside a list.
	inList := regexp.MustCompile("does not fit in 64 bits")
	onServer := regexp.MustCompile(udftest.OnTheWay.String() + "|" + inList.String())
	check := func(t *testing.T, db *kodiak.DB, excused *regexp.Regexp) {
		checkAll(t, udftest.Checker{DB: db, Excused: excused, MostFailures: 2}, cases)
	}
	t.Run("auto", func(t *testing.T) { check(t, open(t, ""), inList) })
	t.Run("cpython", func(t *testing.T) { check(t, open(t, "", kodiak.ForceTier("cpython")), inList) })
	t.Run("PostgreSQL", func(t *testing.T) { check(t, open(t, testenv.Postgres(t)), onServer) })
	t.Run("sql", func(t *testing.T) {
		k, taken := udftest.Checker{DB: open(t, "", kodiak.ForceTier("sql")), Excused: udftest.OnTheWay, MostFailures: 2}, 0
		for _, c := range cases {
			if _, err := k.Frame(t, c, 0).SQL(t.Context()); err == nil {
				taken++
				k.Check(t, c)
			}
		}
		if t.Logf("took %d of %d", taken, len(cases)); taken == 0 {
			t.Error("the tier took no function")
		}
	})
}
