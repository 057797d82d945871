package compat

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/mltosql"
)

const root = "../../.."

func TestWhatAReleaseStoredStillOpens(t *testing.T) {
	if os.Getenv("KODIAK_TEST_ALL") != "1" {
		t.Skip("skipped: needs KODIAK_TEST_ALL=1, as building a release takes minutes")
	}
	releases, err := os.ReadFile(root + "/.ci/releases")
	dbtest.Succeed(t, err)
	network, err := filepath.Abs("../modeltest/testdata/corpus/keras_dense.onnx")
	dbtest.Succeed(t, err)
	for release := range strings.FieldsSeq(string(releases)) {
		store := buildAgainst(t, release)
		for name, dsn := range map[string]string{"duckdb": filepath.Join(t.TempDir(), "x.duckdb"), "postgres": testenv.Postgres(t)} {
			t.Run(release+"/"+name, func(t *testing.T) {
				run(t, exec.Command(store, dsn, network))
				expectSameAnswers(t, dsn)
			})
		}
	}
}

func expectSameAnswers(t *testing.T, dsn string) {
	db := dbtest.Open(t, dsn)
	expect := func(got *frame.DataFrame, stored string) {
		t.Helper()
		dbtest.Expect(t, db.Table(stored).Agg(frame.Count().As("n")), "n int64: 10")
		dbtest.Expect(t, got.Sort("id"), dbtest.Spell(t, db.Table(stored).Sort("id")))
	}
	expect(db.SQL("SELECT greet(id) AS greeting, share(id) AS share, * FROM t MODEL JOIN net USING (a, b, c, d, e)"), "catalog_answers")
	model, err := mltosql.Load(t.Context(), "net", db.Table("model_table"))
	dbtest.Succeed(t, err)
	expect(db.Table("t").ModelJoin(model, frame.Features("a", "b", "c", "d", "e")), "table_answers")

	dbtest.Succeed(t, db.Exec(t.Context(), "CREATE OR REPLACE PERSISTENT FUNCTION greet LANGUAGE PYTHON AS $$lambda n: n + 1$$; DROP MODEL net"))
	dbtest.Expect(t, db.SQL("SELECT greet(id) AS n, share(id) AS share FROM t WHERE id = 4"), "n int64, share float64: 5|3.0")
}

// buildAgainst returns the program testdata/store, built against a release.
func buildAgainst(t *testing.T, release string) string {
	tree := strings.TrimSpace(run(t, exec.Command("bash", root+"/.ci/unpack", release)))
	source, err := filepath.Abs("testdata/store/main.go")
	dbtest.Succeed(t, err)
	program := filepath.Join(t.TempDir(), "store")
	run(t, exec.Command("go", "build", "-C", tree, "-ldflags=-s -w", "-o", program, source))
	return program
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var errs strings.Builder
	cmd.Stderr = &errs
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd.Args[0], err, &errs)
	}
	return string(out)
}
