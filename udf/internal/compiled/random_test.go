package compiled

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

var (
	seed  = flag.Uint64("seed", 1, "the seed of the random functions")
	count = flag.Int("functions", testenv.Size(40, 1000), "how many random functions to try")
)

// checkRandom holds both back ends to CPython's values, and requires that many rows run on the fast path.
func checkRandom(t *testing.T, rows int, source func(*rand.Rand) string) {
	r := rand.New(rand.NewPCG(*seed, 0))
	cases := make([]*pygen.Case, *count)
	for i := range cases {
		text := source(r)
		var err error
		if cases[i], err = pygen.NewCase(r, text, rows); err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
	}
	pygen.Ask(t, "compiled."+t.Name(), cases)
	declined, compared := map[string]int{}, 0
	for _, c := range cases {
		if slices.Contains(c.Want, pygen.Unknown) {
			continue // it may take very long
		}
		err := onEachBackEnd(t, c.Function, func(backEnd string, k *Kernel) {
			fast, _ := compareFast(t, backEnd+"\n"+c.Function.Source, c, k)
			compared += fast
		})
		if err != nil {
			_, why, _ := strings.Cut(err.Error(), ": ")
			if declined[why]++; strings.Contains(why, compilerFault) {
				t.Errorf("%v\n%s", err, c.Function.Source)
			}
		}
	}
	t.Logf("%d rows compared; declined: %v", compared, declined)
	if all := len(backEnds) * len(cases) * cases[0].Rows; compared < all/3 {
		t.Errorf("only %d of %d rows ran on the fast path", compared, all)
	}
}

func TestRandomFunctionsAgreeWithCPython(t *testing.T) {
	checkRandom(t, 40, func(r *rand.Rand) string { return pygen.Function(r, pygen.Full) })
}

func TestRandomPatternsAgreeWithCPython(t *testing.T) {
	checkRandom(t, 60, func(r *rand.Rand) string {
		for {
			pattern := pygen.Pattern(r)
			if _, err := re.Compile(pattern, 0); err == nil {
				return fmt.Sprintf("import re\ndef f(s: str) -> str:\n    p, s = re.compile(r'%s'), s[:10]\n"+
					"    return str(([(m.span(), m.groups()) for m in p.finditer(s)], bool(p.fullmatch(s))))\n", pattern)
			}
		}
	})
}
