package rules

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/kodiakframe/kodiak"

var harnesses = []string{"internal/test", "engine/enginetest", "modeljoin/internal/testmodel", "udf/internal/pygen"}

// within reports whether a folder is one of the given ones, or is below one.
func within(folder string, parents ...string) bool {
	return slices.ContainsFunc(parents, func(p string) bool { return folder == p || strings.HasPrefix(folder, p+"/") })
}

// Folders are named from the module's root, which is ".".
func isFrameOrRoot(folder string) bool { return folder == "." || within(folder, "frame") }

// importFault returns the rule that an import from one folder of another breaks, if any.
func importFault(from, to string) string {
	switch {
	case within(from, harnesses...) || within(from, "bench"):
		return "" // a harness uses Kodiak as a program does
	case within(from, "transpile/plan"):
		return "the plan imports nothing of Kodiak's"
	case within(from, "udf", "modeljoin", "internal/ml") && (isFrameOrRoot(to) || within(to, "engine", "internal/run/session")):
		return "functions and models know no engine, session or frame"
	case within(from, "internal") && isFrameOrRoot(to):
		return "internal packages import neither frame nor the root"
	case within(to, harnesses...):
		return "only tests, other harnesses and bench import a harness"
	}
	return ""
}

var (
	dialectName    = regexp.MustCompile(`^"(duckdb|postgres|spark)"$`)
	nameOfADialect = regexp.MustCompile(`(?i)dialect(\(\))?\.Name$|target\.Dialect$`)
	dialectsOwn    = regexp.MustCompile(`^(transpile|engine)/(duckdb|postgres|spark)`)
)

// nameComparisons finds where a file compares a dialect's name, or keeps one in a constant in order to.
func nameComparisons(file *ast.File) (found []ast.Expr) {
	note := func(exprs ...ast.Expr) {
		for _, e := range exprs {
			if e != nil && (dialectName.MatchString(types.ExprString(e)) || nameOfADialect.MatchString(types.ExprString(e))) {
				found = append(found, e)
			}
		}
	}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.BinaryExpr:
			if n.Op == token.EQL || n.Op == token.NEQ {
				note(n.X, n.Y)
			}
		case *ast.SwitchStmt:
			note(n.Tag)
		case *ast.CaseClause:
			note(n.List...)
		case *ast.IndexExpr:
			note(n.Index)
		case *ast.GenDecl:
			for _, spec := range n.Specs {
				if n.Tok == token.CONST {
					note(spec.(*ast.ValueSpec).Values...)
				}
			}
		}
		return true
	})
	return found
}

// eachSource calls visit with each Go file that is neither a test nor a test's data.
func eachSource(t *testing.T, visit func(name string, file *ast.File, at *token.FileSet)) {
	tree, positions, count := os.DirFS("../../.."), token.NewFileSet(), 0
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if isHidden := name != "." && entry.Name()[0] == '.'; entry.IsDir() && (isHidden || entry.Name() == "testdata") {
			return fs.SkipDir
		}
		if path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(positions, name, source, parser.SkipObjectResolution)
		if err == nil {
			count++
			visit(name, file, positions)
		}
		return err
	})
	if err != nil || count == 0 {
		t.Fatalf("read %d files: %v", count, err)
	}
}

func TestImportsRunOneWay(t *testing.T) {
	eachSource(t, func(name string, file *ast.File, _ *token.FileSet) {
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if !within(imported, module) {
				continue
			}
			if rule := importFault(path.Dir(name), path.Clean("."+strings.TrimPrefix(imported, module))); rule != "" {
				t.Errorf("%s imports %s, but %s", name, imported, rule)
			}
		}
	})
}

func TestOnlyADialectKnowsItsName(t *testing.T) {
	eachSource(t, func(name string, file *ast.File, at *token.FileSet) {
		// Benchmarks and test servers pick an engine by name, as a user does.
		if dialectsOwn.MatchString(name) || within(path.Dir(name), "bench", "internal/test") {
			return
		}
		for _, e := range nameComparisons(file) {
			t.Errorf("%s: %s is a dialect's name; ask the dialect or the engine what it can do", at.Position(e.Pos()), types.ExprString(e))
		}
	})
}

func TestInternalIsInRooms(t *testing.T) {
	rooms := []string{"column", "ml", "run", "sql", "source", "suggest", "test"}
	eachSource(t, func(name string, _ *ast.File, _ *token.FileSet) {
		if rest, ok := strings.CutPrefix(path.Dir(name), "internal/"); ok && !within(rest, rooms...) {
			t.Errorf("%s is in none of %v", name, rooms)
		}
	})
}

func TestTheRulesCatchWhatTheyForbid(t *testing.T) {
	for _, pair := range [][2]string{
		{"transpile/plan", "internal/suggest"}, {"udf/internal/tier", "engine"}, {"internal/ml/tosql", "internal/run/session"},
		{"modeljoin", "frame"}, {"internal/sql/statement", "."}, {"cmd/kodiak", "internal/test/testenv"}, {"udf", "udf/internal/pygen"},
	} {
		if importFault(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
	for _, statement := range []string{
		`_ = e.Dialect().Name == other`, `_ = name != "postgres"`, `switch dialect.Name {}`, `switch x { case "spark": }`,
		`const duck = "duckdb"`, `_ = prices[target.Dialect]`,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func f() { "+statement+" }", 0)
		if err != nil || len(nameComparisons(file)) != 1 {
			t.Errorf("%s is not caught (%v)", statement, err)
		}
	}
}
