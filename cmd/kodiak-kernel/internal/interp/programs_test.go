package interp

import (
	"fmt"
	"go/token"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	_ "github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/symbols/standard"
)

var programImports = strings.Fields(`bufio bytes cmp container/heap context encoding/csv encoding/json errors fmt io iter maps math
	math/big math/rand/v2 os reflect regexp runtime slices sort strconv strings sync sync/atomic text/template time`)

type sample struct{ name, code string }

func readPrograms(t *testing.T, file string) (programs []sample) {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, paragraph := range strings.Split(string(text), "\n\n")[1:] {
		name, code, _ := strings.Cut(paragraph, "\n")
		programs = append(programs, sample{strings.TrimPrefix(name, "# "), code})
	}
	return programs
}

func importsOf(code string) string {
	var imports strings.Builder
	for _, p := range programImports {
		if regexp.MustCompile(`\b` + path.Base(strings.TrimSuffix(p, "/v2")) + `\.[A-Z]`).MatchString(code) {
			fmt.Fprintf(&imports, "import %q\n", p)
		}
	}
	return imports.String()
}

// goRun returns what each program prints when they are compiled, as the functions of one.
func goRun(t *testing.T, programs []sample) []string {
	var declarations, calls strings.Builder
	for _, p := range programs {
		calls.WriteString("func() {\n")
		statements, _ := split(p.code)
		for _, st := range statements {
			into := &calls
			isShared := st.first == token.VAR && (strings.Contains(st.code, "counter") || strings.Contains(st.code, "rate"))
			isFunction := st.first == token.FUNC && !strings.HasPrefix(st.code, "func()")
			if isShared || isFunction || slices.Contains([]token.Token{token.TYPE, token.CONST}, st.first) {
				into = &declarations
			}
			into.WriteString(st.code + "\n")
		}
		calls.WriteString("}()\nfmt.Print(\"\\x00\")\n")
	}
	code := declarations.String() + "func main() {\n" + calls.String() + "}\n"
	file := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(file, []byte("package main\n"+importsOf(code)+code), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "go", "run", file).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return strings.Split(string(out), "\x00")
}

func TestCellsPrintWhatCompiledGoPrints(t *testing.T) {
	programs := readPrograms(t, "testdata/programs.txt")
	if len(programs) < 100 {
		t.Fatalf("there are only %d programs", len(programs))
	}
	compareWithCompiled(t, programs)
}

func compareWithCompiled(t *testing.T, programs []sample) {
	compiled, n := goRun(t, programs), newNotebook(t)
	for i, p := range programs {
		ways := map[string][]string{"one cell": {importsOf(p.code) + p.code}}
		if !strings.HasSuffix(p.name, "together") {
			ways["a cell a line"] = append([]string{importsOf(p.code)}, strings.Split(p.code, "\n")...)
		}
		for way, cells := range ways {
			clear(n.names)
			var got strings.Builder
			for _, code := range cells {
				got.WriteString(n.run(t.Context(), code+"\n{}")) // which shows no value
			}
			if got.String() != compiled[i] || compiled[i] == "" {
				t.Errorf("%s, as %s:\n got %q\nwant %q", p.name, way, &got, compiled[i])
			}
		}
	}
}
