package kodiak_test

import (
	"errors"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func TestAMisspeltDSNShowsNoPassword(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, dsn := range []string{
		"jdbc:postgresql://h/db?password=hunter2", "postgres:/u:hunter2@h", " postgres://u:hunter2@h/db", `"postgres://u:hunter2@h/db"`,
		"DATABASE_URL=postgres://u:hunter2@h/db", "u:hunter2@h/db", "postgres//u:hunter2@h", "Server=h/i;Password=hunter2", "sc:h/;token=hunter2",
		"h/db?password=hunter2&file=a.csv",
	} {
		if _, err := kodiak.Open(t.Context(), dsn); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", dsn, err)
		}
	}
}

func TestAScriptThatFailsEndsItsOwnTransaction(t *testing.T) {
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx, count := t.Context(), db.SQL("SELECT count(*) AS n FROM t")
		dbtest.Succeed(t, db.Exec(ctx, "CREATE TABLE t (i integer)"))
		dbtest.ExpectError(t, db.Exec(ctx, "BEGIN; INSERT INTO t VALUES (1); SELECT CAST('x' AS integer); COMMIT"), "x")
		dbtest.Expect(t, count, "n int64: 0")

		// A frame runs that transaction again from its start.
		script := db.SQL("BEGIN; INSERT INTO t VALUES (1); INSERT INTO later VALUES (1); COMMIT; SELECT count(*) AS n FROM t")
		dbtest.Expect(t, script, "error: later")
		dbtest.Succeed(t, db.Exec(ctx, "CREATE TABLE later (i integer)"))
		dbtest.Expect(t, script, "n int64: 1")

		// One that the script leaves open is the caller's to end.
		dbtest.ExpectError(t, db.Exec(ctx, "BEGIN; INSERT INTO t VALUES (2); SELECT CAST('x' AS integer)"), "x")
		dbtest.Expect(t, count, "error: aborted")
		dbtest.Succeed(t, db.Exec(ctx, "ROLLBACK"))
	})
}

func TestAnActionThatFailsAfterItsWrite(t *testing.T) {
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		dbtest.Succeed(t, db.Exec(t.Context(), "CREATE TABLE t (s text)"))
		_, err := db.SQL("INSERT INTO t VALUES ('x') RETURNING s").Select(frame.Col("s").Cast(frame.Int64)).Value(t.Context())
		if !errors.Is(err, kodiak.ErrOutcomeUnknown) {
			t.Errorf("got %v", err)
		}
		dbtest.Expect(t, db.Table("t"), "s text: x")
	})
}

func TestMaxConnections(t *testing.T) {
	db := dbtest.Open(t, testenv.Postgres(t), kodiak.MaxConnections(2))
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { dbtest.Succeed(t, db.Exec(t.Context(), "SELECT pg_sleep(0.05)")) })
	}
	group.Wait()
	dbtest.Expect(t, db.SQL("SELECT count(*) <= 2 AS few FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'kodiak'"), "few bool: true")
	_, err := kodiak.Open(t.Context(), "", kodiak.MaxConnections(-1))
	dbtest.ExpectError(t, err, "negative")
}

func TestACacheLivesAsLongAsItsDB(t *testing.T) {
	ctx, dsn := t.Context(), testenv.Postgres(t)
	first, second := dbtest.Open(t, dsn), dbtest.Open(t, dsn)
	cached, err := first.SQL("SELECT 1 AS n").Cache(ctx)
	dbtest.Succeed(t, err)

	const caches = "SELECT CAST(relname AS text) AS name FROM pg_class WHERE relname LIKE 'kodiak_cache%' AND relkind = 'r'"
	var name string
	dbtest.Succeed(t, second.SQL(caches).Scan(ctx, &name))
	ended := exec.Command("go", "version")
	dbtest.Succeed(t, ended.Run())
	ofEnded := name[:strings.LastIndex(name, "_")+1] + strconv.Itoa(ended.Process.Pid)
	elsewhere := "kodiak_cache_" + strings.Repeat("a", 26) + "_000000000000_"
	for table, age := range map[string]time.Duration{ofEnded: 0, elsewhere + "1": 6 * 24 * time.Hour, elsewhere + "2": 8 * 24 * time.Hour} {
		renewed := strconv.FormatInt(time.Now().Add(-age).Unix(), 10)
		dbtest.Succeed(t, second.Exec(ctx, "CREATE UNLOGGED TABLE "+table+" (); COMMENT ON TABLE "+table+" IS 'kodiak cache 1: "+renewed+"'"))
	}

	dbtest.Succeed(t, second.Exec(ctx, "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"))
	time.Sleep(210 * time.Millisecond) // until the ended connection is no longer taken on trust
	other, err := second.SQL("SELECT 2 AS n").Cache(ctx)
	dbtest.Succeed(t, errors.Join(err, other.Release(ctx)))
	dbtest.Expect(t, cached, "n int32: 1")
	dbtest.Expect(t, second.SQL(caches+" AND obj_description(oid, 'pg_class') LIKE 'kodiak cache 1: %'").Sort("name"), "name text: "+elsewhere+"1; "+name)
}
