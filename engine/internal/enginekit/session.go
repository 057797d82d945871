package enginekit

import (
	"testing"

	"github.com/kodiakframe/kodiak/engine"
)

// Session checks that consecutive statements share one session, even while
// readers hold other connections.
func Session(t *testing.T, e engine.Engine) {
	hold := func(sql string) func() int64 {
		reader, err := e.Query(t.Context(), SQL(sql))
		if err != nil {
			t.Fatal(err)
		}
		return func() (rows int64) {
			defer reader.Release()
			for reader.Next() {
				rows += reader.RecordBatch().NumRows()
			}
			if reader.Err() != nil {
				t.Error(reader.Err())
			}
			return rows
		}
	}
	const many, zone = "SELECT * FROM generate_series(1, 300000) AS g(i)", "SELECT current_setting('TimeZone')"
	Want(t, e, SQL(zone), "UTC")
	Exec(t, e, "SET TimeZone = 'Asia/Tokyo'", "CREATE TEMP TABLE scratch AS "+many, "CREATE TABLE kept (i integer)")
	elsewhere, atHome := hold(many), hold("SELECT * FROM scratch")
	Want(t, e, SQL(zone), "Asia/Tokyo")
	Want(t, e, SQL("SELECT count(*) FROM scratch"), "300000")
	if a, b := elsewhere(), atHome(); a != 300000 || b != 300000 {
		t.Errorf("the open readers gave %d and %d rows", a, b)
	}

	Exec(t, e, "BEGIN", "INSERT INTO kept VALUES (1), (2)")
	if _, err := e.Describe(t.Context(), SQL("SELECT missing FROM kept")); err == nil {
		t.Error("no error")
	}
	abandoned, err := e.Query(t.Context(), SQL(many))
	if err != nil {
		t.Fatal(err)
	}
	abandoned.Release()
	if err := e.Exec(t.Context(), SQL("SELECT 1"), Over(e, Input(t, e, "SELECT i + 2 AS i FROM kept"), "INSERT INTO kept SELECT * FROM $input")); err != nil {
		t.Fatal(err)
	}
	Want(t, e, SQL("SELECT sum(i) FROM kept"), "10")
	Exec(t, e, "ROLLBACK", "BEGIN", "INSERT INTO kept VALUES (5)", "COMMIT", "DROP TABLE scratch")
	Want(t, e, SQL("SELECT i FROM kept"), "5")

	// A temporary table hides the other of its name, until it is itself dropped.
	Exec(t, e, "CREATE TEMP TABLE kept AS SELECT 6 AS i", "CREATE SCHEMA other", "CREATE TABLE other.kept (i integer)")
	for _, sql := range []string{"DROP TABLE other.kept", "DROP FUNCTION IF EXISTS kept"} {
		Exec(t, e, sql)
		Want(t, e, SQL("SELECT i FROM kept"), "6")
	}
	Exec(t, e, "CREATE VIEW seen AS SELECT i FROM kept")
	Want(t, e, SQL("SELECT i FROM seen"), "6")
	Exec(t, e, "DROP VIEW seen", "DROP TABLE kept")
	Want(t, e, SQL("SELECT i FROM kept"), "5")
}
