package compiled

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
	"github.com/kodiakframe/kodiak/udf/internal/wasm"
)

var backEnds = map[string]backEnd{"portable": wasm.Compile, "best": bestBackEnd}

// runFast runs a kernel with no interpreter, and returns why each row left the fast path.
func runFast(t testing.TB, k *Kernel, args []plan.Vector, rows int) (out plan.Vector, left map[int]string) {
	t.Helper()
	out, left = plan.NewVector(k.fn.Result, rows), map[int]string{}
	in, err := k.acquire()
	if err != nil {
		t.Fatal(err)
	}
	defer k.release(in)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	err = in.watching(ctx, func() error {
		if err := in.prepare(); err != nil {
			return err
		}
		return in.run(args, &out, func(rows []int, why reason) error {
			for _, row := range rows {
				left[row] = why.text
			}
			return nil
		})
	})
	if err != nil {
		t.Fatalf("%v\n%s", err, k.fn.Source)
	}
	return out, left
}

// compareFast holds the rows that stay on the fast path to CPython's values. It
// counts them, and says why one of the others left.
func compareFast(t *testing.T, name string, c *pygen.Case, k *Kernel) (fast int, why string) {
	t.Helper()
	out, left := runFast(t, k, c.Args, c.Rows)
	for row, want := range c.Want {
		if reason, ok := left[row]; ok || want == pygen.Unknown {
			why = reason
			continue
		}
		if got := pygen.Show(&out, row); got != want {
			t.Errorf("%s: %.300s gives %.300s, want %.300s", name, c.Call(row), got, want)
			return c.Rows, ""
		}
		fast++
	}
	return fast, why
}

// onEachBackEnd compiles a function, and uses its kernel from each back end.
func onEachBackEnd(t *testing.T, fn *tier.Function, use func(backEnd string, k *Kernel)) error {
	t.Helper()
	c, err := translate(fn, false)
	if err != nil {
		return err
	}
	for name, generate := range backEnds {
		k, err := c.link(generate)
		if err != nil {
			return err
		}
		use(name, k)
		k.close()
	}
	return nil
}

// checkCase also requires that a good share of the rows with a value stay on the fast path.
func checkCase(t *testing.T, name string, c *pygen.Case) {
	t.Helper()
	valued := len(slices.DeleteFunc(slices.Clone(c.Want), func(want string) bool { return want == pygen.Unknown || want[0] == '!' }))
	err := onEachBackEnd(t, c.Function, func(backEnd string, k *Kernel) {
		if fast, why := compareFast(t, backEnd+": "+name, c, k); fast*3 < valued || valued == 0 {
			t.Errorf("%s: %d of %d rows with a value stayed on the fast path (%s)", name, fast, valued, why)
		}
	})
	if err != nil {
		t.Errorf("%s: %v", name, err)
	}
}

func checkSources(t *testing.T, names, sources []string) {
	r := rand.New(rand.NewPCG(*seed, 2))
	var cases []*pygen.Case
	for i, source := range sources {
		c, err := pygen.NewCase(r, source, 150)
		if err == nil && c.Function.Result.Kind == plan.Null {
			c.Function.Result, err = Infer(c.Function)
		}
		if err != nil {
			t.Fatalf("%s: %v", names[i], err)
		}
		cases = append(cases, c)
	}
	pygen.Ask(t, "compiled."+t.Name(), cases)
	for i, c := range cases {
		checkCase(t, names[i], c)
	}
}

func readTestdata(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// variables are those that testdata/expressions.txt may use.
var variables = map[string]string{
	"i": "int", "j": "int", "k": "int", "x": "float", "y": "float", "s": "str", "t": "str", "u": "str", "p": "bool",
	"oi": "int | None", "os": "str | None", "ns": "list[int]", "ms": "list[int]", "xs": "list[float]", "ws": "list[str]",
	"grid": "list[list[int]]", "b": "bytes", "d": "date", "e": "date", "at": "datetime",
}

const expressionTemplate = `import base64, binascii, bisect, calendar, functools, hashlib, heapq, hmac, itertools, json, math, operator, re, string, zlib
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
def f(%s) -> str:
    try:
        return repr((%s))
    except ZeroDivisionError:
        return "ZeroDivisionError"
    except OverflowError:
        return "OverflowError"
    except IndexError:
        return "IndexError"
    except KeyError:
        return "KeyError"
    except ValueError:
        return "ValueError"
    except (TypeError, AttributeError, StopIteration):
        return "other"
`

func TestExpressionsAgreeWithCPython(t *testing.T) {
	var names, sources []string
	words := regexp.MustCompile(`"[^"]*"|[.\w]\w*`)
	for line := range strings.Lines(readTestdata(t, "expressions.txt")) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		for expression := range strings.SplitSeq(line, " ;; ") {
			var params []string
			for _, word := range words.FindAllString(expression, -1) {
				if param := word + ": " + variables[word]; variables[word] != "" && !slices.Contains(params, param) {
					params = append(params, param)
				}
			}
			names = append(names, expression)
			sources = append(sources, fmt.Sprintf(expressionTemplate, strings.Join(params, ", "), expression))
		}
	}
	checkSources(t, names, sources)
}

func TestFunctionsAgreeWithCPython(t *testing.T) {
	nameOf := func(source string) string {
		name, _, _ := strings.Cut(source[strings.LastIndex("\n"+source, "\ndef "):], "(")
		return name
	}
	sources := strings.Split(readTestdata(t, "functions.py"), "# ---\n")[1:]
	own := mapped(sources, nameOf)
	for _, source := range strings.Split(readTestdata(t, "../../../../internal/test/udftest/testdata/udfs.py"), "\n# ---\n")[1:] {
		compiles := strings.HasPrefix(source, "# tier: sql") || strings.HasPrefix(source, "# tier: compiled")
		if compiles && !slices.Contains(own, nameOf(source)) {
			sources = append(sources, source)
		}
	}
	checkSources(t, mapped(sources, nameOf), sources)
}
