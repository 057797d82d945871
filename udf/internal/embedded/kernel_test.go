package embedded_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/embedded"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// function makes f(i) of statements separated by newlines, the first of which is line 2.
func function(body string) string { return "def f(i):\n " + strings.ReplaceAll(body, "\n", "\n ") }

func mustCompile(t testing.TB, source string) *embedded.Kernel {
	t.Helper()
	k, err := compile(t, source)
	if err != nil {
		t.Fatalf("%v in\n%s", err, source)
	}
	return k
}

// shielded wraps statements in everything that Python has for swallowing an error.
func shielded(body string) string {
	return function("try:\n " + strings.ReplaceAll(body, "\n", "\n ") + "\nexcept BaseException:\n return 'caught'\nfinally:\n return 'finally'")
}

// Each of these took minutes while it was quadratic.
func TestLoopsOverLongTextsAreLinear(t *testing.T) {
	for _, body := range []string{
		"out = ''\nwhile len(out) < 10 * i: out += 'é123456789'\nreturn str(out.count('é'))",
		"s, at, n = 'é' + 'ab ' * i, 0, 0\nwhile (at := s.find(' ', at + 1)) >= 0: n += 1\nreturn str(n)",
		"import re\nreturn str(sum(m.start() > 0 for m in re.finditer('a', 'é' + 'ab ' * i)))",
	} {
		if got, err := call(t, mustCompile(t, function(body)), 300_000); got != "300000" {
			t.Errorf("%s: got %s, %v", body, got, err)
		}
	}
}

func TestWhatIsLackedIsDeclinedBeforeAnyRow(t *testing.T) {
	for body, want := range map[string]string{
		"import os":                              "the module os",
		"import os.path as p":                    "the module os.path",
		"from math import gamma":                 "math.gamma",
		"open('/etc/hostname')":                  "the name open",
		"eval('1')":                              "the name eval",
		"__import__('os')":                       "the name __import__",
		"return 1j":                              "complex numbers",
		"return i.conjugate()":                   "the attribute conjugate",
		"return ().__class__.__bases__":          "the attribute __bases__",
		"return f.__globals__":                   "the attribute __globals__",
		"class L(list): pass":                    "subclasses of list",
		"class M(metaclass=type): pass":          "keywords in the bases",
		"class D: __del__ = None":                "the special name __del__",
		"return sorted([], cmp=None)":            "the argument cmp of sorted",
		"return datetime.datetime.now()":         "the attribute now",
		"return json.load(i)":                    "json.load",
		"return json.dumps(i, skipkeys=True)":    "the argument skipkeys of dumps",
		"return datetime.date.today().weekday()": "datetime.date.today",
	} {
		_, err := compile(t, "import datetime, json\n"+function(body))
		if u, ok := errors.AsType[*tier.Unsupported](err); !ok || u.Line != 3 || !strings.Contains(u.Reason, strings.TrimPrefix(want, "the attribute ")) {
			t.Errorf("%s: got %v, want line 3: %s", body, err, want)
		}
	}
}

func TestRefusalsCannotBeCaught(t *testing.T) {
	for _, body := range []string{
		"(-8) ** 0.5", "chr(0xD800)", "repr(object())", "hash('a')", "'a'.encode('cp1252')", "getattr(f, '__glob' + 'als__')",
		"'{0.__class__.__mro__}'.format(i)", "i + 1000 is i + 1000", "import re; re.compile('(')",
		"sorted([float('nan')] * 99)", "[x for x in map(chr, [0xD800])]",
	} {
		got, err := call(t, mustCompile(t, shielded(body)), 0)
		if u, ok := errors.AsType[*tier.Unsupported](err); !ok || u.Line != 3 {
			t.Errorf("%s: got %q, %v, want a refusal at line 3", body, got, err)
		}
	}
}

func TestLimitsEndTheQuery(t *testing.T) {
	const nested = "x = ()\nfor _ in range(10**5): x = (x,)\n"
	for body, want := range map[string]string{
		"'a' * 10**11":                              "MemoryError",
		"[0] * 10**11":                              "MemoryError",
		"10**10**10":                                "MemoryError",
		"1 << 10**11":                               "MemoryError",
		"bytes(10**11)":                             "MemoryError",
		"f'{1:{10**11}}'":                           "MemoryError",
		"'%*d' % (10**11, 1)":                       "MemoryError",
		"('a' * 10**6).replace('', 'b' * 10**6)":    "MemoryError",
		"''.join(['a' * 10**6] * 10**6)":            "MemoryError",
		"x = 3\nwhile True: x *= x":                 "MemoryError",
		"x = 'ab'\nwhile True: x += x":              "MemoryError",
		"x = [0]\nwhile True: x += x":               "MemoryError",
		"x = []\nwhile True: x.append('a' * 10**7)": "MemoryError",
		"f(i)":                                 "RecursionError",
		"def g(): yield from g()\nlist(g())":   "RecursionError",
		nested + "repr(x)":                     "RecursionError",
		nested + "{x}":                         "RecursionError",
		nested + "x < (x,)":                    "RecursionError",
		nested + "isinstance(1, x)":            "RecursionError",
		nested + "import json; json.dumps(x)":  "RecursionError",
		"import json; json.loads('[' * 10**6)": "RecursionError",
		"x = [1]\nfor _ in range(10**5): x = map(abs, x)\nlist(x)":                   "RecursionError",
		"class C: pass\nclass D: __call__ = C\nC.x = property(lambda s: s.x)\nC().x": "RecursionError",
	} {
		fn, err := tier.Load(shielded(body), plan.Of(plan.Int64))
		if err != nil {
			t.Fatal(err)
		}
		fn.Result, fn.NullOnError = plan.Of(plan.String), true
		k, err := embedded.Compile(fn)
		if err == nil {
			_, err = call(t, k, 0)
		}
		if e, ok := errors.AsType[*tier.Exception](err); !ok || e.Type != want || !e.Fatal || e.Line == 0 {
			t.Errorf("%s: got %v, want a fatal %s with a line", body, err, want)
		}
	}
}

func TestEndlessWorkIsCancelled(t *testing.T) {
	for _, body := range []string{
		"while True: pass",
		"while i is not None: pass",
		"for _ in range(10**18): pass",
		"sum(range(10**18))",
		"1.5 in range(10**18)",
		"while True:\n try:\n  while True: pass\n except BaseException: pass",
		"import itertools; any(itertools.repeat(0))",
		"import itertools; next(itertools.chain.from_iterable(itertools.repeat([])))",
		"import re; re.match('(a+)+$', 'a' * 60 + 'b')",
		"import re; re.search('a*a*a*a*b', 'a' * 10**6)",
		"x = y = ()\nfor _ in range(99): x, y = (x, x), tuple([y, y])\nx == y",
		"x = ()\nfor _ in range(99): x = x, x\n{x}",
	} {
		k := mustCompile(t, function("if i: return 'fine'\n"+body))
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		out := plan.NewVector(plan.Of(plan.String), 1)
		if err := k.Run(ctx, numbers(0), &out); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v", body, err)
		}
		cancel()
		if got, err := call(t, k, 1); got != "fine" {
			t.Errorf("%s: after cancelling, got %q, %v", body, got, err)
		}
	}
}

func TestRunRowsLeavesOtherRowsAlone(t *testing.T) {
	out := plan.NewVector(plan.Of(plan.String), 4)
	out.Strings[1] = "kept"
	if err := mustCompile(t, function("return str(2**70 // i)")).RunRows(t.Context(), numbers(1<<31, 0, 0, 1<<62), &out, []int{0, 3}); err != nil {
		t.Fatal(err)
	}
	if want := []string{"549755813888", "kept", "", "256"}; !slices.Equal(out.Strings, want) {
		t.Errorf("got %q, want %q", out.Strings, want)
	}
}

func TestLongSource(t *testing.T) {
	var table, branches, call300 strings.Builder
	for n := range 5000 {
		fmt.Fprintf(&table, "'k%d': %d, ", n, n)
	}
	for n := range 300 {
		fmt.Fprintf(&branches, "elif i == %d: x = T['k%d']\n", n, n)
		fmt.Fprintf(&call300, "x + %d, ", n)
	}
	k := mustCompile(t, "T = {"+table.String()+"}\n"+function("if i < 0: pass\n"+branches.String()+"return str(max("+call300.String()+"))"))
	if got, err := call(t, k, 250); got != "549" {
		t.Errorf("got %q, %v, want 549", got, err)
	}
}

func TestHugeSourceIsDeclinedOrBounded(t *testing.T) {
	for _, body := range []string{"if f(i)" + strings.Repeat(" and i", 30000) + ": pass", strings.Repeat("i += 1\n", 30000)} {
		if _, err := compile(t, function(body)); err == nil || !strings.Contains(err.Error(), "too long") {
			t.Errorf("%.30q: got %v", body, err)
		}
	}
	_, err := call(t, mustCompile(t, function("if f(i)"+strings.Repeat(" and i", 500)+": pass")), 0)
	if e, ok := errors.AsType[*tier.Exception](err); !ok || e.Type != "RecursionError" {
		t.Errorf("got %v, want RecursionError", err)
	}
}

func TestThreadsShareAKernel(t *testing.T) {
	k := mustCompile(t, "import re\nfrom decimal import Decimal\nseen = {}\n"+function(
		"seen[i] = re.sub('é', '', 'é' * 70)[:0] + ('é' * 70)[i % 70] + str(Decimal(i) / 1)\nreturn seen[i][1:]"))
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for n := range 300 {
				if got, err := call(t, k, n); got != strconv.Itoa(n) {
					t.Errorf("row %d: got %q, %v", n, got, err)
				}
			}
		})
	}
	group.Wait()
}

func BenchmarkCalls(b *testing.B) {
	for _, chunk := range strings.Split(readTestdata(b, "speed.py"), "\n# --- ")[1:] {
		name, source, _ := strings.Cut(chunk, "\n")
		b.Run(name, func(b *testing.B) {
			k, in := mustCompile(b, source), numbers(make([]int64, 100)...)
			out := plan.NewVector(plan.Of(plan.String), 100)
			for b.Loop() {
				if err := k.Run(b.Context(), in, &out); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/100, "ns/row")
		})
	}
}
