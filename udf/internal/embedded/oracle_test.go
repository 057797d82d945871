package embedded_test

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/recorded"
	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/embedded"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

//go:embed testdata/oracle.py
var script string

// oracle answers nil for a call that takes too long.
var oracle = recorded.Oracle{Script: script, MostKept: 20, Excuses: func(a, b any) bool {
	x, isText := a.(string)
	y, _ := b.(string)
	return a == nil || b == nil || isText && sameButForOrder(x, y)
}}

// job is a module whose last def takes the numbers below Calls, and returns text.
type job struct {
	Source string
	Calls  int
	name   string
	// describe names the inputs of a call.
	describe func(call int) string
	// leastAnswered is the share of the calls that must not be refused.
	leastAnswered float64
}

func compile(t testing.TB, source string) (*embedded.Kernel, error) {
	t.Helper()
	fn, err := tier.Load(source, plan.Of(plan.Int64))
	if err != nil {
		t.Fatalf("%v in\n%s", err, source)
	}
	fn.Result = plan.Of(plan.String)
	return embedded.Compile(fn)
}

func numbers(ns ...int64) []plan.Vector {
	v := plan.NewVector(plan.Of(plan.Int64), len(ns))
	copy(plan.Values[int64](&v), ns)
	return []plan.Vector{v}
}

// call spells an exception as the oracle does. Any other error is returned.
func call(t testing.TB, k *embedded.Kernel, n int) (string, error) {
	out := plan.NewVector(plan.Of(plan.String), 1)
	err := k.Run(t.Context(), numbers(int64(n)), &out)
	if e, ok := errors.AsType[*tier.Exception](err); ok && !e.Fatal {
		return fmt.Sprintf("line %d: %s: %s", e.Line, e.Type, e.Message), nil
	}
	return out.Strings[0], err
}

// agree checks that each call gives CPython's answer or is refused.
func agree(t *testing.T, record string, jobs []job) {
	const mostShown = 4
	for i, want := range recorded.Ask[[]*string](t, oracle, record, jobs) {
		j := jobs[i]
		j.Calls = len(want) // a record has fewer
		k, err := compile(t, j.Source)
		if err != nil {
			t.Errorf("%s: %v", j.name, err)
			continue
		}
		var refused, wrong int
		var refusal error
		for n := range j.Calls {
			if want[n] == nil {
				t.Logf("%s with %s takes CPython too long", j.name, j.describe(n))
				refused++
				continue
			}
			got, err := call(t, k, n)
			switch {
			case err != nil && !strings.Contains(err.Error(), "interpreter failed"):
				refused, refusal = refused+1, err
			case err != nil || got != *want[n] && !sameButForOrder(got, *want[n]):
				if wrong++; wrong <= mostShown {
					got, want := difference(got, *want[n])
					t.Errorf("%s with %s: %v\n got %s\nwant %s", j.name, j.describe(n), err, got, want)
				}
			}
		}
		if float64(j.Calls-refused) < j.leastAnswered*float64(j.Calls) {
			t.Errorf("%s: %d of %d calls were refused, the last with: %v", j.name, refused, j.Calls, refusal)
		}
	}
}

// shuffledSet matches a set with a member whose hash differs from one run of CPython to the next.
var shuffledSet = regexp.MustCompile(`\{[^:{}]*('|None|nan|date)[^:{}]*\}`)

func sameButForOrder(a, b string) bool {
	return shuffledSet.MatchString(b) && slices.Equal(slices.Sorted(slices.Values([]byte(a))), slices.Sorted(slices.Values([]byte(b))))
}

// difference cuts two long texts down to where they first differ.
func difference(a, b string) (_, _ string) {
	const context = 150
	at := 0
	for at < min(len(a), len(b)) && a[at] == b[at] {
		at++
	}
	from := max(at-context, 0)
	return a[from:min(at+context, len(a))], b[from:min(at+context, len(b))]
}

func readTestdata(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
