package dbtest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// OpenWith is [Open] followed by a script.
func OpenWith(t *testing.T, dsn, setup string) *kodiak.DB {
	t.Helper()
	db := Open(t, dsn)
	Succeed(t, db.Exec(t.Context(), setup))
	return db
}

// OnBothEngines runs a test on a DuckDB file and on PostgreSQL.
func OnBothEngines(t *testing.T, test func(t *testing.T, db *kodiak.DB)) {
	t.Run("duckdb", func(t *testing.T) { test(t, Open(t, filepath.Join(t.TempDir(), "x.duckdb"))) })
	t.Run("postgres", func(t *testing.T) { test(t, Open(t, testenv.Postgres(t))) })
}

// Succeed ends the test on an error.
func Succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// SaveFile writes a file, in a new folder unless path is absolute, and returns its path.
func SaveFile(t testing.TB, path, content string) string {
	t.Helper()
	if !filepath.IsAbs(path) {
		path = filepath.Join(t.TempDir(), path)
	}
	Succeed(t, os.MkdirAll(filepath.Dir(path), 0o700))
	Succeed(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Spell gives a frame as "a int64, b text: 1|x; 2|∅", or as its error.
func Spell(t testing.TB, df *frame.DataFrame) string {
	t.Helper()
	rows, err := df.Rows(t.Context())
	if err != nil {
		return "error: " + err.Error()
	}
	defer rows.Close()
	schema := rows.Schema()
	var lines []string
	for rows.Next() {
		texts, targets := make([]*string, len(schema)), make([]any, len(schema))
		for i := range targets {
			targets[i] = &texts[i]
		}
		Succeed(t, rows.Scan(targets...))
		cells := make([]string, len(schema))
		for i, text := range texts {
			if cells[i] = "∅"; text != nil {
				cells[i] = *text
			}
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	if rows.Err() != nil {
		return "error: " + rows.Err().Error()
	}
	return schema.String() + ": " + strings.Join(lines, "; ")
}

// Expect compares a frame with its spelling or, after "error: ", with part of its error.
func Expect(t testing.TB, df *frame.DataFrame, want string) {
	t.Helper()
	got := Spell(t, df)
	if part, ok := strings.CutPrefix(want, "error: "); got != want && (!ok || !strings.HasPrefix(got, "error: ") || !strings.Contains(got, part)) {
		t.Errorf("\n got %.700s\nwant %s", got, want)
	}
}

// ExpectError checks that err holds part.
func ExpectError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

// ExpectRun checks a frame's rows, and that its Explain has each of the parts in order.
func ExpectRun(t *testing.T, df *frame.DataFrame, rows string, parts ...string) {
	t.Helper()
	got, err := df.Records(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if fmt.Sprint(got[1:]) != rows {
		t.Errorf("got %v, want %s", got[1:], rows)
	}
	text, err := df.Explain(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	rest := text
	for _, part := range parts {
		_, after, found := strings.Cut(rest, part)
		if !found {
			t.Fatalf("Explain lacks %q:\n%s", part, text)
		}
		rest = after
	}
}
