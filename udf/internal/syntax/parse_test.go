package syntax

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

var (
	library   = flag.String("library", "json/*.py", "a pattern for the files of Python's library to parse")
	mutations = flag.Int("mutations", 4000, "how many damaged sources to compare with CPython")
)

// dump spells a tree as testdata/dump.py spells CPython's.
func dump(words []string, v reflect.Value) []string {
	switch x := v.Interface().(type) {
	case *big.Int:
		return append(words, x.Text(16))
	case float64:
		return append(words, fmt.Sprintf("%016x", math.Float64bits(x)))
	case *Bool:
		return append(words, "(", "Bool", fmt.Sprint(x.Value), ")")
	case byte:
		v = reflect.ValueOf(strings.Trim(string(rune(x)), "\x00"))
	}
	switch k := v.Kind(); {
	case k == reflect.String && v.Len() > 0:
		words = append(words, hex.EncodeToString([]byte(v.String())))
	case k == reflect.Slice:
		for i := range v.Len() {
			words = dump(words, v.Index(i))
		}
	case k == reflect.Interface && !v.IsNil():
		words = dump(words, v.Elem())
	case k == reflect.Pointer && !v.IsNil():
		words = append(words, "(", v.Elem().Type().Name())
		if s, ok := v.Interface().(Stmt); ok {
			words = append(words, fmt.Sprint("@", s.Position().Line))
		}
		for _, field := range v.Elem().Fields() {
			words = dump(words, field)
		}
		words = append(words, ")")
	}
	return words
}

func isOpaque(m *Module) (opaque bool) {
	Walk(m, func(n Node) bool {
		s, ok := n.(*Str)
		opaque = opaque || ok && s.Opaque
		return true
	})
	return opaque
}

// agree checks that each source has CPython's tree, or is refused as by CPython. It counts the trees.
func agree(t *testing.T, sources []string) (parsed int) {
	t.Helper()
	input, err := json.Marshal(sources)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(testenv.Python(t), "testdata/dump.py")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
	output, err := cmd.Output()
	var wants []string
	if err = errors.Join(err, json.Unmarshal(output, &wants)); err != nil {
		t.Fatal(err)
	}
	for i, source := range sources {
		m, err := Parse(source)
		switch {
		case err != nil && wants[i] != "":
			t.Errorf("%v, but CPython takes %.400q", err, source)
		case err != nil || isOpaque(m):
		case wants[i] == "":
			t.Errorf("CPython refuses %.400q", source)
		default:
			parsed++
			got, want := dump(nil, reflect.ValueOf(m)), strings.Fields(wants[i])
			for len(got) > 0 && len(want) > 0 && got[0] == want[0] {
				got, want = got[1:], want[1:]
			}
			if len(got)+len(want) > 0 {
				t.Errorf("%.400q goes on\n%.200s, want\n%.200s", source, strings.Join(got, " "), strings.Join(want, " "))
			}
		}
	}
	return parsed
}

func snippets(t testing.TB) []string {
	text, err := os.ReadFile("testdata/snippets.txt")
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(string(text), "---\n")
}

func TestTreesAreCPythons(t *testing.T) {
	folder, err := exec.Command(testenv.Python(t), "-c", "import os; print(os.path.dirname(os.__file__), end='')").Output()
	if err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join(string(folder), *library))
	sources := snippets(t)
	for _, path := range paths {
		if text, err := os.ReadFile(path); err == nil && utf8.Valid(text) {
			sources = append(sources, string(text))
		}
	}
	if parsed := agree(t, sources); parsed != len(sources) || len(paths) == 0 {
		t.Errorf("compared %d of %d sources, with %d from the library", parsed, len(sources), len(paths))
	}
}

func TestDamagedSourcesFareAsInCPython(t *testing.T) {
	r, piece := rand.New(rand.NewPCG(1, uint64(*mutations))), regexp.MustCompile(`(?s)\w+|.`)
	var originals [][]string
	for _, s := range snippets(t) {
		originals = append(originals, piece.FindAllString(s, -1))
	}
	all, sources := slices.Concat(originals...), make([]string, *mutations)
	for i := range sources {
		pieces := slices.Clone(originals[r.IntN(len(originals))])
		for range 1 + r.IntN(2) {
			at := r.IntN(len(pieces))
			other := all[r.IntN(len(all))]
			pieces[at] = []string{"", other, other + pieces[at], other + " " + pieces[at]}[r.IntN(4)]
		}
		sources[i] = strings.Join(pieces, "")
	}
	if parsed := agree(t, sources); parsed == 0 || parsed == len(sources) {
		t.Errorf("%d of %d damaged sources parse", parsed, len(sources))
	}
}

func TestErrors(t *testing.T) {
	for source, want := range map[string]string{
		"def f(x)\n  return x":                      "line 1, column 9: SyntaxError: expected ':', found the end of the line",
		"def f():\nreturn 1":                        "line 2, column 1: SyntaxError: expected an indented block",
		"é = (1 +\n2":                               "line 1, column 5: SyntaxError: '(' was never closed",
		"if a:\n    b\n  c":                         "line 3, column 3: SyntaxError: unindent does not match",
		"if a:\n\tb\n        c":                     "inconsistent use of tabs",
		"x = “a”":                                   "line 1, column 5: SyntaxError: invalid character '“' (U+201C)",
		"print 'a'":                                 "missing parentheses",
		"x = 1\r\nreturn x":                         "line 2, column 1: SyntaxError: 'return' outside function",
		"x = f'''\n {a b}'''":                       "line 2, column 5",
		"x = '\xff'":                                "must be UTF-8",
		strings.Repeat("(", 100_000):                "more than 200 nested brackets",
		strings.Repeat("-", 100_000) + "1":          "nests more than 1000 deep",
		strings.Repeat("a+", 100_000) + "1":         "nests more than 1000 deep",
		strings.Repeat("lambda:", 100_000) + "1":    "nests more than 1000 deep",
		strings.Repeat("#", MaxSource+1):            "the limit is 1048576",
		"x = " + strings.Repeat("9", maxDigits+1):   "more than 4300 digits",
		"match x:\n case y: pass\n case 1: pass":    "line 2, column 7: SyntaxError: this pattern matches anything",
		"def f():\n x = 1\n global x":               "before it is declared",
		"def f():\n [(yield) for x in y]":           "'yield' cannot stand here",
		"for x in y:\n def f():\n  break":           "outside loop",
		"def f(a, a): pass":                         "duplicate argument 'a'",
		"[x := 1 for x in y]":                       "cannot rebind",
		"import a\nfrom __future__ import division": "at the beginning",
	} {
		if _, err := Parse(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", source, err, want)
		}
	}
}

func TestDedent(t *testing.T) {
	for source, want := range map[string]string{
		"\n\t\tdef f():\n\t\t\treturn '''a\n\t\tb'''\n\t": "\ndef f():\n\treturn '''a\n\t\tb'''\n\t",
		" import math\ndef f():\n    pass ":               "import math\ndef f():\n    pass ",
		" def f(x): return x ":                            "def f(x): return x ",
		"  a = 1\n\n  # note\n  b = 2":                    "a = 1\n\n  # note\nb = 2",
		"def f():\r\n  pass":                              "def f():\n  pass",
		"":                                                "",
	} {
		if got := Dedent(source); got != want {
			t.Errorf("Dedent(%q) = %q, want %q", source, got, want)
		}
	}
}

func TestFreeReads(t *testing.T) {
	m, err := Parse("def f(a, b=skipped):\n c = [d for d in e if (w := d + a)]\n class K:\n  g = 1\n  def m(self): return g, c, w\n return h")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, name := range FreeReads(m.Body[0]) {
		got = append(got, name.ID)
	}
	if want := []string{"e", "h", "g"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range snippets(f) {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, source string) {
		m, err := Parse(Dedent(source))
		var located *Error
		switch {
		case err == nil:
			FreeReads(m)
		case !errors.As(err, &located) || located.Line < 1 || located.Col < 1 || strings.Contains(err.Error(), "\n"):
			t.Errorf("not one line with a position: %q", err)
		}
	})
}
