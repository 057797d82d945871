package files_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
)

func TestSQLReadsFilesAsReadDoes(t *testing.T) {
	paths := strings.NewReplacer(
		"PLAIN", dbtest.SaveFile(t, "it's.csv", "k,n\n00420,1\n73100,2\n"),
		"GERMAN", dbtest.SaveFile(t, "de.csv", "Umsatz\n\nk;x\n00420;1,5\n73100;-9\nSumme;1,5\n"),
		"REPLY", dbtest.SaveFile(t, "reply.json", `{"data":[{"n":1,"s":"a"},{"n":2,"s":"b"}]}`),
	)
	withPaths := func(sql string) string { return strings.ReplaceAll(paths.Replace(sql), "it's", "it''s") }
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		dbtest.Succeed(t, db.Exec(t.Context(), withPaths(`CREATE TABLE kept AS SELECT * FROM kodiak_read('PLAIN');
			INSERT INTO kept SELECT s, n + 2 FROM kodiak_read('REPLY', json_path := 'data') WHERE n = 1;
			DELETE FROM kept USING kodiak_read('PLAIN') f WHERE f.n = 2 AND kept.n = f.n;
			CREATE FUNCTION shout LANGUAGE PYTHON AS $$ def shout(s: str) -> str: return ''.join(sorted(s + '!')) $$`)))
		for query, want := range map[string]string{
			`SELECT * FROM kept ORDER BY n`:                 "k text, n int64: 00420|1; a|3",
			`SELECT * FROM KODIAK_READ('PLAIN') ORDER BY n`: "k text, n int64: 00420|1; 73100|2",
			`SELECT b FROM kodiak_read('GERMAN', skip_footer => 1, null = [-9, 'x'], names := ['a', 'b'], type := 'b=float32') ORDER BY a`: "b float32: 1.5; ∅",
			`SELECT s, x FROM kodiak_read('PLAIN') AS p JOIN kodiak_read('GERMAN', skip_footer := 1) USING (k), kodiak_read('REPLY', json_path := 'data') r
				WHERE r.n = p.n ORDER BY s`: "s text, x float64: a|1.5; b|-9.0",
			`WITH f AS (SELECT shout(s) AS s FROM kodiak_read('REPLY', json_path := 'data')) SELECT * FROM f ORDER BY s`: "s text: !a; !b",
			`SELECT shout(k) AS k FROM kodiak_read('PLAIN', header := TRUE) WHERE n = 1`:                                 "k text: !00024",
			`SELECT * FROM kodiak_read('PLAIN', skip_foter := 1)`:                                                        `error: did you mean "skip_footer"`,
			`SELECT * FROM kodiak_read('PLAIN', skip_rows := 'x')`:                                                       "error: skip_rows: give a whole number",
			`SELECT * FROM kodiak_read('PLAIN', skip_rows := 1 + 1)`:                                                     "error: name := constant",
			`SELECT * FROM kodiak_read('PLAIN',, 1)`:                                                                     "error: name := constant",
			`SELECT * FROM kodiak_read()`:                                                                                "error: line 1, column 15: kodiak_read needs a path",
			`SELECT * FROM kodiak_read('nowhere.csv')`:                                                                   "error: no such file",
			`CREATE VIEW v AS SELECT * FROM kodiak_read('PLAIN')`:                                                        "error: exists only while a query runs",
		} {
			dbtest.Expect(t, db.SQL(withPaths(query)), want)
		}
	})
}

func TestSQLSeesAFileAsItNowIs(t *testing.T) {
	path := dbtest.SaveFile(t, "x.csv", "x\n100\n")
	df := dbtest.Open(t, "").SQL(fmt.Sprintf("FROM kodiak_read('%s')", path))
	dbtest.Expect(t, df, "x int64: 100")
	dbtest.SaveFile(t, path, "x\n2.5\n")
	dbtest.Expect(t, df, "x float64: 2.5")
}

func TestEachNoteIsToldOnce(t *testing.T) {
	var notes []string
	db := dbtest.Open(t, "", kodiak.OnFileNote(func(note string) { notes = append(notes, note) }))
	first, second := dbtest.SaveFile(t, "a.csv", "5\n7\n"), dbtest.SaveFile(t, "b.csv", "Title\n\nn,m\n1,2\n")
	for range 2 {
		dbtest.Expect(t, db.Read(first), "column1 int64: 5; 7")
		dbtest.Expect(t, db.SQL(fmt.Sprintf("FROM kodiak_read('%s')", second)), "n int64, m int64: 1|2")
	}
	if len(notes) != 2 || !strings.Contains(notes[0], valuesNote) || !strings.Contains(notes[1], titleNote) {
		t.Errorf("got the notes %q", notes)
	}
}
