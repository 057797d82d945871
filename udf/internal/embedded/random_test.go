package embedded_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/embedded"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// TestRandomFunctions runs what the compiled tier is tested with, since any of its rows may be redone here.
func TestRandomFunctions(t *testing.T) {
	const rows = 30
	r := rand.New(rand.NewPCG(uint64(scale()), 3))
	cases := make([]*pygen.Case, 100*scale())
	for i := range cases {
		var err error
		if cases[i], err = pygen.NewCase(r, pygen.Function(r, pygen.Full), rows); err != nil {
			t.Fatal(err)
		}
	}
	pygen.Ask(t, "embedded."+t.Name(), cases)
	refused, compared := map[string]int{}, 0
	for _, c := range slices.DeleteFunc(cases, func(c *pygen.Case) bool { return slices.Contains(c.Want, pygen.Unknown) }) {
		k, err := embedded.Compile(c.Function)
		if err != nil {
			t.Errorf("%v in\n%s", err, c.Function.Source)
			continue
		}
		out := plan.NewVector(c.Function.Result, rows)
		for row, want := range c.Want {
			var got string
			err := k.RunRows(t.Context(), c.Args, &out, []int{row})
			switch e, raised := errors.AsType[*tier.Exception](err); {
			case err == nil:
				got = pygen.Show(&out, row)
			case raised && e.Fatal:
				refused[e.Message]++
				continue
			case raised:
				got = "!" + e.Type
			case !strings.Contains(err.Error(), "interpreter failed"):
				refused[err.(*tier.Unsupported).Reason]++
				continue
			}
			if compared++; got != want {
				t.Errorf("%s = %s (%v), want %s, in\n%s", c.Call(row), got, err, want, c.Function.Source)
				break
			}
		}
	}
	if t.Logf("%d rows compared; refused: %v", compared, refused); compared < len(cases)*rows*3/4 {
		t.Errorf("only %d rows were compared", compared)
	}
}
