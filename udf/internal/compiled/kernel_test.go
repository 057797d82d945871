package compiled

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pygen"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

func load(t testing.TB, source string) *tier.Function {
	t.Helper()
	fn, err := tier.Load(source)
	if err != nil {
		t.Fatal(err)
	}
	return fn
}

func ints(values ...int64) []plan.Vector {
	v := plan.NewVector(plan.Of(plan.Int64), len(values))
	copy(plan.Values[int64](&v), values)
	return []plan.Vector{v}
}

func upTo(n int) []plan.Vector {
	values := make([]int64, n)
	for i := range values {
		values[i] = int64(i)
	}
	return ints(values...)
}

// outcome gives the results, or the error.
func outcome(ctx context.Context, k *Kernel, args []plan.Vector) string {
	out := plan.NewVector(k.fn.Result, args[0].Len)
	if err := k.Run(ctx, args, &out); err != nil {
		return err.Error()
	}
	var shown []string
	for row := range out.Len {
		shown = append(shown, pygen.Show(&out, row))
	}
	return strings.Join(shown, " ")
}

func withKernels(t *testing.T, fn *tier.Function, use func(k *Kernel)) {
	t.Helper()
	if err := onEachBackEnd(t, fn, func(_ string, k *Kernel) { use(k) }); err != nil {
		t.Errorf("%v\n%s", err, fn.Source)
	}
}

func TestRowsOffTheFastPath(t *testing.T) {
	for _, c := range []struct {
		body        string
		args        []plan.Vector
		nullOnError bool
		want        string
	}{
		{"return n * n * n % 1000", ints(2, 1<<40, 3), false, "8 576 27"},
		{"return n * n", ints(3, 1<<32), false, "f(4294967296): OverflowError: the result does not fit in 64 bits"},
		{"return 8 // n", ints(4, 0), false, "f(0): line 2: ZeroDivisionError: integer division or modulo by zero"},
		{"return 8 // n", ints(4, 0, 2), true, "2 None 4"},
		{"return n or 'x'", ints(1, 0), false, "f(0): TypeError: returned str, but the result's type is int64"},
		{"try:\n        return [5][n]\n    except IndexError as e:\n        return len(str(e))", ints(0, 1), false, "5 23"},
		{"xs = [n]\n    xs.append(xs)\n    return len(str(xs))", ints(1), false, "10"},
		{"return n and 1 + f(n - 1)", ints(5, 950), false, "5 950"},
		{"return f(n + 1)", ints(0), true, "RecursionError"},
		{"return len('a' * 10**11)", ints(0), true, "MemoryError"},
		{"return len([0] * n)", ints(3, 1<<40), true, "MemoryError"},
	} {
		fn := load(t, "def f(n: int) -> int:\n    "+c.body)
		fn.NullOnError = c.nullOnError
		withKernels(t, fn, func(k *Kernel) {
			for range 2 {
				if got := outcome(t.Context(), k, c.args); got != c.want && (!strings.HasSuffix(c.want, "Error") || !strings.Contains(got, c.want)) {
					t.Errorf("%s\n got %s\nwant %s", c.body, got, c.want)
				}
			}
		})
	}
}

func TestEndlessWorkIsCancelled(t *testing.T) {
	for _, body := range []string{
		"while n: pass",
		"for i in range(n << 60): pass",
		"g = lambda k: k and g(k - 1) + g(k - 1)\n    g(n * 90)",
		"xs = [0] * 100000 * n\n    sum(a for a in xs for b in xs for c in xs)",
		"re.match('(?:a|aa)+$', 'a' * 90 * n + 'b')",
		"re.match('(é|éé)+$', 'é' * 90 * n + 'b')",
	} {
		withKernels(t, load(t, "import re\ndef f(n: int) -> int:\n    "+body+"\n    return 7"), func(k *Kernel) {
			ctx, cancel := context.WithCancel(t.Context())
			// The collector must be able to stop the thread, or this never cancels.
			time.AfterFunc(10*time.Millisecond, func() { runtime.GC(); cancel() })
			if got := outcome(ctx, k, ints(1)); got != context.Canceled.Error() {
				t.Errorf("%s: got %s", body, got)
			}
			if got := outcome(t.Context(), k, ints(0)); got != "7" {
				t.Errorf("%s: afterwards, got %s", body, got)
			}
		})
	}
}

func TestLargeBatchesOnManyThreads(t *testing.T) {
	const rows = 3*chunkRows + 17
	args, want := upTo(rows), make([]string, rows)
	for i := range want {
		if want[i] = "'" + strings.Repeat(fmt.Sprint(i), i%90) + "'"; i%7 == 0 {
			args[0].SetNull(i)
		}
		if i%7 == 0 || i%11 == 0 {
			want[i] = "None"
		}
	}
	// One row in 100 overflows on the way, and goes to the interpreter.
	source := "def f(n: int) -> str:\n    m = n << 62 >> 62 if n % 100 == 3 else n\n    return str(m) * (n % 90) if n % 11 else None"
	withKernels(t, load(t, source), func(k *Kernel) {
		var threads sync.WaitGroup
		for range 8 {
			threads.Go(func() {
				if outcome(t.Context(), k, args) != strings.Join(want, " ") {
					t.Error("the results differ")
				}
			})
		}
		threads.Wait()
	})
}

func TestLongTexts(t *testing.T) {
	v := plan.NewVector(plan.Of(plan.String), 4)
	copy(v.Strings, []string{strings.Repeat("aé", 400_000), "", strings.Repeat("ab", flushSize), "a"})
	source := "def f(s: str) -> int:\n    out = ''\n    for i in range(len(s)):\n        out += s[i]\n    return out.count('a')"
	withKernels(t, load(t, source), func(k *Kernel) {
		out, left := runFast(t, k, []plan.Vector{v}, v.Len)
		if got := fmt.Sprint(plan.Values[int64](&out), left); got != fmt.Sprintf("[400000 0 %d 1] map[]", flushSize) {
			t.Error(got)
		}
	})
}

// Each of these took minutes, or all of the row's memory, while it was quadratic.
func TestLoopsOverLongTextsAreLinear(t *testing.T) {
	const words = 300_000
	v := plan.NewVector(plan.Of(plan.String), 1)
	v.Strings[0] = "é" + strings.Repeat("ab ", words)
	for body, want := range map[string]int64{
		"t = ''\n    for w in s.split(): t += w.title() + ' '\n    return t.count(' ')":    words,
		"i = n = 0\n    while (i := s.find(' ', i + 1)) >= 0: n += 1\n    return n":        words,
		"i, n = len(s), 0\n    while (i := s.rfind(' ', 0, i)) >= 0: n += 1\n    return n": words,
		"return sum(s[i] == s[-1 - i] for i in range(len(s)))":                             words - 1,
		"t = s.upper()\n    return sum(s[i] == t[i] for i in range(len(s)))":               words,
		"return sum(m.start() % 3 == 1 for m in re.finditer('a', s))":                      words,
	} {
		withKernels(t, load(t, "import re\ndef f(s: str) -> int:\n    "+body), func(k *Kernel) {
			out, left := runFast(t, k, []plan.Vector{v}, 1)
			if got := plan.Values[int64](&out)[0]; got != want || len(left) > 0 {
				t.Errorf("%s: got %d, want %d; off the fast path: %v", body, got, want, left)
			}
		})
	}
}

func TestErrorsBecomeNullOnTheFastPath(t *testing.T) {
	fn := load(t, "def f(n: int) -> int:\n    assert n != 3, 'three'\n    if n == 4: raise KeyError(n)\n    return int('12x'[n])")
	fn.NullOnError = true
	withKernels(t, fn, func(k *Kernel) {
		_, left := runFast(t, k, upTo(6), 6)
		if got := outcome(t.Context(), k, upTo(6)); got != "1 2 None None None None" || len(left) > 0 {
			t.Errorf("got %s; off the fast path: %v", got, left)
		}
	})
}

func TestNoAllocationPerRow(t *testing.T) {
	withKernels(t, load(t, "def f(n: int) -> str:\n    return ' '.join(sorted(f'é{n} {n / 7}'.upper().split()))"), func(k *Kernel) {
		args, out := upTo(chunkRows), plan.NewVector(k.fn.Result, chunkRows)
		allocations := testing.AllocsPerRun(5, func() {
			out.Reset(chunkRows)
			if err := k.Run(context.Background(), args, &out); err != nil {
				t.Error(err)
			}
		})
		if allocations > 20 {
			t.Errorf("%v allocations for %d rows", allocations, chunkRows)
		}
	})
}

func TestUnreachableKernelIsFreed(t *testing.T) {
	k, err := Compile(load(t, "def f(n: int) -> int:\n    return n"))
	if err != nil {
		t.Fatal(err)
	}
	p := k.program
	for range 2000 {
		runtime.GC()
		in, err := p.acquire()
		if err != nil {
			return
		}
		p.release(in)
		time.Sleep(time.Millisecond)
	}
	t.Error("the program is still open")
}

func TestDeclines(t *testing.T) {
	for source, want := range map[string]string{
		"class A: pass\ndef f(n: int) -> int:\n    return A().x":                             "line 1: classes are not compiled",
		"import statistics\ndef f(s: str) -> int:\n    return statistics.mode(s)":            "line 3: the module statistics is not compiled",
		"SEEN = {}\ndef f(n: int) -> int:\n    SEEN[n] = 1\n    return len(SEEN)":            "line 3: a global container or a default may be changed",
		"def f(n: int, seen=[]) -> int:\n    seen.append(n)\n    return len(seen)":           "line 2: a global container or a default may be changed",
		"N = 0\ndef f(n: int) -> int:\n    global N\n    N += n\n    return N":               "line 4: the global variable N is changed",
		"def f(n: int) -> int:\n    return list({n, 8})[0]":                                  "line 2: the order of a set of numbers is needed",
		"def f(n: int) -> int:\n    g = (i for i in range(n))\n    return sum(g) + sum(g)":   "line 3: an iterator that is used more than once",
		"def f(n: int) -> int:\n    return n & 0xFFFFFFFFFFFFFFFF":                           "line 2: an integer constant beyond 64 bits",
		"def f(n: int) -> int:\n    t = ()\n    while n:\n        t = (t, t)\n    return 0":  "line 3: a value whose type keeps growing",
		"def f(s: str) -> int:\n    return s + 1":                                            "line 2: + is not compiled for [str int]",
		"K = int('x')\ndef f(n: int) -> int:\n    return K":                                  "line 1: among the constants, ValueError is raised",
		"from decimal import Decimal\ndef f(n: int) -> float:\n    return float(Decimal(n))": "line 3: decimal.Decimal is not compiled",
		"import re\ndef f(s: str) -> bool:\n    return re.I == 2":                            "line 3: a flag of re is used as a number",
		"import re\ndef f(s: str) -> str:\n    return str(2 | re.M)":                         "line 3: a flag of re is used as a number",
		"import re\ndef f(s: str) -> bool:\n    return bool(re.match(s, 'a'))":               "line 3: a regular expression that is not a constant",
	} {
		_, err := Compile(load(t, source))
		if declined := (*tier.Unsupported)(nil); !errors.As(err, &declined) || err.Error() != want {
			t.Errorf("%s\n got %v\nwant %s", source, err, want)
		}
	}
}

// Inlining each call would make 2**40 copies of the first helper.
func TestHelpersThatDouble(t *testing.T) {
	source := "def h0(n):\n    return n + 1\n"
	for i := range 40 {
		source += fmt.Sprintf("def h%d(n):\n    return h%d(n) if n > %d else h%[2]d(n + 1)\n", i+1, i, i)
	}
	withKernels(t, load(t, source+"def f(n: int) -> int:\n    return h40(n)"), func(k *Kernel) {
		if got := outcome(t.Context(), k, ints(100, 0)); got != "101 21" {
			t.Error(got)
		}
	})
}

func TestInstants(t *testing.T) {
	const source = "from datetime import timedelta\ndef f(t) -> str:\n    u = t.replace(minute=0) + timedelta(hours=5)\n" +
		"    return f'{u} {u:%H%z%Z} {(u - t).seconds} {u > t} {t.date()} {t.timestamp()} {t.replace(tzinfo=None)}'"
	v := plan.NewVector(plan.Of(plan.TimestampTZ), 1)
	plan.Values[int64](&v)[0] = 1705273290_500000
	fn, err := tier.Load(source, v.Type)
	if err != nil {
		t.Fatal(err)
	}
	withKernels(t, fn, func(k *Kernel) {
		const want = "2024-01-15 04:00:30.500000+00:00 04+0000UTC 17940 True 2024-01-14 1705273290.5 2024-01-14 23:01:30.500000"
		if out, _ := runFast(t, k, []plan.Vector{v}, 1); out.Strings[0] != want {
			t.Error(out.Strings[0])
		}
	})
}

func TestInfer(t *testing.T) {
	for result, want := range map[string]string{
		"n > 1":                      "bool",
		"n if n else None":           "int64",
		"n or 0.5":                   "float64",
		"2 ** n":                     "int64",
		"s[n]":                       "text",
		"[w.split() for w in s]":     "list<list<text>>",
		"n, s.encode()":              "struct<_0 int64, _1 bytes>",
		"{'size': n / 2, 'word': s}": "struct<size float64, word text>",
		"n or s":                     "line 1: the result has no column type: it may be int or str",
		"None":                       "line 1: the result has no column type: no value shows it",
	} {
		inferred, err := Infer(load(t, "def f(n: int, s: str):\n    return "+result))
		if got := inferred.String(); err == nil && got != want || err != nil && err.Error() != want {
			t.Errorf("%s: got %s, %v; want %s", result, got, err, want)
		}
	}
}

func TestTheRuntimeDefinesEachNameOnce(t *testing.T) {
	files, _ := filepath.Glob("runtime/*.kpy")
	definedIn := map[string]string{}
	for _, file := range files {
		for _, def := range regexp.MustCompile(`(?m)^(?:def (\w+)|(\w+) = )`).FindAllStringSubmatch(readTestdata(t, "../"+file), -1) {
			name := def[1] + def[2]
			if definedIn[name] != "" {
				t.Errorf("%s is in both %s and %s", name, definedIn[name], file)
			}
			definedIn[name] = file
		}
	}
	if len(definedIn) != len(runtimeIndex()) {
		t.Errorf("found %d names, but the index has %d", len(definedIn), len(runtimeIndex()))
	}
}
