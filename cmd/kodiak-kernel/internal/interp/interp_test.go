package interp

import (
	"context"
	"fmt"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type notebook struct {
	*Session
	t       *testing.T
	number  int
	printed *os.File
}

func newNotebook(t *testing.T) *notebook {
	s, err := New(t.Context(), Options{
		Watches: func(_ types.Object, result types.Type) bool { return result.String() == "main.Watched" },
		Dropped: func(Place, []any) {},
	})
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "printed")
	out, err := os.Create(file)
	if err != nil {
		t.Fatal(err)
	}
	printed, err := os.Open(file)
	if err != nil {
		t.Fatal(err)
	}
	stdout := os.Stdout
	os.Stdout = out
	t.Cleanup(func() { os.Stdout, _, _ = stdout, out.Close(), printed.Close() })
	return &notebook{Session: s, t: t, printed: printed}
}

// run returns what a cell prints, and then its value or its error.
func (n *notebook) run(ctx context.Context, code string) string {
	n.number++
	shown := ""
	if err := n.Run(ctx, n.number, code, func(r Result) error { shown = strings.TrimSpace(fmt.Sprintln(r.Values...)); return nil }); err != nil {
		shown = "error: " + err.Error()
	}
	printed, err := io.ReadAll(n.printed)
	if err != nil {
		n.t.Fatal(err)
	}
	return string(printed) + shown
}

// Each case is a notebook: cells, each followed by all that it gives. "…" stands for any text, and interrupt() interrupts.
var notebooks = map[string][]string{
	"a variable is defined again": {
		"a, b := 1, 2\na, b := b, a\nvar a = a * 10\nfmt.Println(a, b)", "20 1\n",
		"func old() int { return a }\nf := func() int { return a }", "",
		`a := fmt.Sprint(a, "!")` + "\na, c := []byte(a), 1\nfmt.Println(a, c, old(), f())", "[50 48 33] 1 20 20\n",
	},
	"a generic function is edited": {
		"func f[T any](x T) any { return 1 }\nf(0)", "1",
		"func f[T any](x T) any { return 2 }\nf(0)", "2",
		"f(0)", "2",
	},
	"a function means the variable below it, also in a second run": {
		"func f() int { return n }\nn := 1\nf()", "1",
		"func f() int { return n }\nn := 2\nf()", "2",
		"func f() int { return n }\nn := n + f()\nn", "4",
		"const k = 1", "",
		"func f() int { return k }\nvar k = 2\nf()", "2",
	},
	"a type is declared again": {
		"type T struct{ N int }\nfunc (t T) Get() any { return t.N }\nv := T{1}", "",
		"type T struct{ N string }\nfunc get(t T) string { return t.N }\nget(T{\"a\"})", "a",
		"v.Get()", "1",
		"get(v)", "error: cell 4, line 1: cannot use v…T has been declared again…",
	},
	"a method is changed": {
		"type T int\nfunc (T) String() string { return \"one\" }\nv := T(1)\nv", "one",
		"func (T) String() string { return \"two\" }\nv", "two",
		"func (T) String() string { return \"three\" }\npanic(v)", "error: cell 3, line 2: panic: three",
		"func (T) String() string { return fuor }", "error: …undefined: fuor…",
		"fmt.Println(v, v.String())", "two two\n",
		"type G[X any] struct{ n int }", "",
		"func (G[X]) M() {}", "error: …G is generic…",
		"func (fmt.Stringer) M() {}", "error: …",
	},
	"a function is redefined with a typo": {
		"func f() int { return 1 }", "",
		"func f() int { retrun 2 }", "error: cell 2, line 1: …",
		"func f() int { return tow }", "error: cell 3, line 1: undefined: tow…",
		"f()", "1",
	},
	"a variable hides a package until it is imported again": {
		`time := time.Unix(0, 0).UTC()` + "\ntime.Year()", "1970",
		"import \"time\"\ntime.Second", "1s",
	},
	"a cell that fails changes nothing": {
		"a, xs := 1, []int{1}\nfunc bump() { a++ }", "",
		"bump()\nxs = append(xs, 2)\nfresh := 1\nfunc bump() {}\nimport \"sort\"\npanic(0)", "error: cell 2, line 6: panic: 0",
		"a = 5\nfmt.Errorf(\"no\")\na = 6", "error: cell 3, line 2: no",
		"bump()\nfmt.Println(a, xs)", "2 [1]\n",
		"fresh", "error: …undefined: fresh…",
		"sort.Ints(xs)", `error: …undefined: sort; add import "sort"`,
	},
	"no cell runs twice": {
		"func noisy() int { fmt.Print(\"ran\"); return 1 }\nvar n = noisy()\nfunc init() { noisy() }", "ranran",
		"func get() int { return n + 1 }\nget()", "2",
	},
	"errors name the nearest": {
		"total := 1\ntype Row struct{ Name string }", "",
		"\ntotl + 1", `error: cell 2, line 2: undefined: totl; did you mean "total"?`,
		"fmt.Printn(1)", `error: …undefined: fmt.Printn; did you mean "Print…`,
		"Row{}.Nane", `error: …did you mean "Name"?`,
		"Row{Nane: 1}", `error: …did you mean "Name"?`,
		"total = 2\nx := )", "error: cell 6, line 2: expected operand…",
		"if true {", "error: cell 7, line 1: …",
		`import "strngs"`, `error: …no package "strngs"; did you mean "strings"?`,
		"func main() {}", "error: …needs no main…",
	},
	"a panic names the cell of its function": {
		"func at(xs []int) int {\n\treturn xs[3]\n}", "",
		"\n\nat(nil)", "error: cell 1, line 2: panic: runtime error: index out of range [3] with length 0\n\tcalled from cell 2, line 3",
		"var m map[int]int\nfor range 1 {\n\tm[1] = 1\n}", "error: cell 3, line 3: panic: assignment to entry in nil map",
	},
	"a forgotten base case": {
		"func f(n int) int { return f(n+1) + 1 }\nfunc g() { defer func() { recover() }(); g() }\nvar h func()\nh = func() { h() }", "",
		"defer fmt.Print(\"deferred \")\nf(0)", "deferred error: cell 1, line 1: stack overflow in f…",
		"g()", "error: …stack overflow…",
		"go h()\nselect {}", "error: …stack overflow…",
		"1", "1",
	},
	"a goroutine panics": {
		"import \"sync\"\nfunc worker() { panic(\"aside\") }\nn := 1", "",
		"n = 2\ngo worker()\ntime.Sleep(time.Hour)", "error: cell 1, line 2: panic in a goroutine: aside\n\tcalled from cell 2, line 2",
		"var group sync.WaitGroup\ngroup.Go(worker)\ngroup.Wait()", "error: …panic in a goroutine: aside…",
		"time.AfterFunc(0, worker)\nfor {}", "error: …panic in a goroutine: aside…",
		"go fmt.Println([]int{}[n])", "error: cell 5, line 1: panic: …",
		"n", "1",
	},
	"the program ends": {
		"import (\"os\"; \"runtime\")", "",
		"os.Exit(3)", "error: cell 2, line 1: os.Exit(3) ended the cell",
		"runtime.Goexit()", "error: …Goexit ended the cell",
	},
	"interrupts": {
		"n := 1\nfunc worker() { for {} }\nfunc fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }", "",
		"jobs := make(chan int)\ngo func() { for j := range jobs { jobs <- 2 * j } }()", "",
		"n = 2\ngo worker()\ninterrupt()\nworker()", "error: cell 3, line …: interrupted…",
		"func() { interrupt(); fib(200) }()", "error: …interrupted…",
		"func() { interrupt(); for { func() { defer func() { recover() }(); worker() }() } }()", "error: …interrupted…",
		"func() { interrupt(); again: goto again }()", "error: …interrupted…",
		"n := func() int { interrupt(); time.Sleep(time.Hour); return 3 }()", "error: …interrupted…",
		"n := func() int { interrupt(); select {} }()", "error: …interrupted…",
		"jobs <- n\n<-jobs", "2",
	},
	"a variable is used before its definition has run": {
		"var a = f()\nvar b = 3\nfunc f() int { return b }", "error: cell 1, line 3: b is used before line 2 has defined it",
		"x := 5", "",
		"func g() int { return x }\nx := g() + 1", "error: …x is used before line 2…",
		"type T struct{}\nfunc (T) String() string { return name }\nfmt.Print(len(fmt.Sprint(T{})) * 0)\nname := \"n\"", "…name is used before line 4…",
		"func later() func() int { return func() int { return n } }\nget := later()\nn := x\nget()", "5",
		"later()()", "5",
		"var (\ncalls = 1\nfirst = count()\n)\nfunc count() int { calls++; return calls }\nfirst", "2",
		"again:\nvar z int\nz++\nif z < 0 { goto again }", "error: …goto cannot go back over a definition…",
	},
	"a cell that ends early defines only what it reached": {
		"a, b := 1, 1", "",
		"a := 2\nif a > 0 { return }\nb := 2", "",
		"defer func() { recover() }()\nb := []int{}[a]", "",
		"fmt.Println(a, b)", "2 1\n",
	},
	"a type in a generic function is the same in each cell": {
		"func key[T any]() any { type k struct{}; return func() any { return k{} }() }\nfirst := key[int]()", "",
		"fmt.Println(first == key[int](), first == key[string](), key[int]() == key[string]())", "true false false\n",
		`import "unique"`, "error: …no package…", // each cell would have handles of its own
	},
	"only an error counts as one": {
		"m := map[int]any{1: fmt.Errorf(\"held\")}\nm[0]", "<nil>",
		"m[1]", "held",
		"func pair() (int, any) { return 1, nil }\npair()", "1 <nil>",
		"type E struct{}\nfunc (*E) Error() string { return \"e\" }\nfunc check() *E { return nil }\ncheck()\n1", "1",
		"1 << 70", "error: …as int value (overflows)",
	},
	"values in interfaces get new methods": {
		"import \"errors\"\ntype T struct{ n int }\nfunc (T) Error() string { return \"e\" }", "",
		"var a any = T{1}\np := &T{2}\nall := []any{p, []T{{3}}, struct{ v any }{a}}\nm := map[any]any{a: a}\nerr := fmt.Errorf(\"%w\", T{4})", "",
		"is := func(v any) bool { _, ok := v.(T); return ok }", "",
		"get := func(t T) int { return t.n }", "",
		"func (T) Error() string { return \"failed\" }\npanic(a)", "error: …panic: failed",
		"fmt.Println(a, a == T{1}, m[T{1}], is(a), all[2] == struct{ v any }{a})", "e true e true true\n",
		"func (t T) Error() string { return fmt.Sprint(t.n) }", "",
		"fmt.Println(a, a == T{1}, m[T{1}], all[0] == p, all[1].([]T), all[2] == struct{ v any }{a}, errors.Is(err, T{4}), get(*p))", "1 true 1 true [3] true true 2\n",
		"is(a)", "error: …is holds a function or a value from before T got other methods…",
	},
	"values in a library's containers get new methods": {
		"import (\"context\"; \"sync\")\ntype K int\nvar m sync.Map\nm.Store(K(1), K(2))", "",
		"ctx, cancel := context.WithCancel(context.WithValue(context.Background(), K(1), K(3)))", "",
		"func (k K) String() string { return fmt.Sprint(\"k\", int(k)) }", "",
		"v, ok := m.Load(K(1))\ncancel()\nfmt.Println(v, ok, ctx.Value(K(1)))", "k2 true k3\n",
	},
	"a stopped cell waits no longer": {
		"import \"sync\"\nc, n := make(chan int), 0\nvar mu sync.Mutex\nvar left sync.WaitGroup\nfunc locked() int { mu.Lock(); return 9 }", "",
		"func() { interrupt(); n = <-c }()", "error: …interrupted…",
		"func() { interrupt(); for n = range c {} }()", "error: …interrupted…",
		"func() int { interrupt(); select { case n = <-c: return 1 } }()", "error: …interrupted…",
		"select { case c <- 1: n = -1; default: }", "",
		"func() { interrupt(); c <- 1 }()", "error: …interrupted…",
		"select { case n = <-c: default: }", "",
		"mu.Lock()\nleft.Add(1)\nfunc() { defer left.Done(); interrupt(); n = locked() }()", "error: …interrupted…",
		"mu.Unlock()\nleft.Wait()\nn", "0",
	},
	"what Go would call unused": {
		"import \"os\"\nfunc f() { unused := 1 }\n1 + 1\n(2)\n-3", "-3",
		"func() {}", "error: …",
		"import (. \"strings\"; s \"strconv\")", "",
		"ToUpper(s.Quote(\"a\"))", `"A"`,
		"1\nfunc g() {}", "",
		"// only a comment", "",
	},
}

func matches(got, want string) bool {
	parts := strings.Split(want, "…")
	got, ok := strings.CutPrefix(got, parts[0])
	for _, part := range parts[1:] {
		_, rest, found := strings.Cut(got, part)
		if got, ok = rest, ok && found; part == "" {
			got = ""
		}
	}
	return ok && got == ""
}

func TestNotebooks(t *testing.T) {
	for name, cells := range notebooks {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			n.run(t.Context(), `import ("fmt"; "time")`)
			n.number = 0
			for i := 0; i < len(cells); i += 2 {
				ctx, interrupt := context.WithCancel(t.Context())
				n.Define("interrupt", func() { interrupt() })
				if got := n.run(ctx, cells[i]); !matches(got, cells[i+1]) {
					t.Errorf("%s\n got %q\nwant %q", cells[i], got, cells[i+1])
				}
				interrupt()
			}
		})
	}
}
