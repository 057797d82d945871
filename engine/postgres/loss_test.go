package postgres_test

import (
	"errors"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// terminate ends the server's connections of an application, and waits until they are no longer taken on trust.
func terminate(t *testing.T, admin engine.Engine, application string) {
	kit.Exec(t, admin, "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = current_database() AND application_name = '"+application+"'")
	time.Sleep(210 * time.Millisecond)
}

// onEachVictim gives test an engine on each route, and a function that ends its connections.
func onEachVictim(t *testing.T, test func(t *testing.T, e engine.Engine, kill func())) {
	onEachRoute(t, 4, func(t *testing.T, dsn, direct string) {
		admin := open(t, direct)
		test(t, open(t, with(dsn, "application_name=victim")), func() { terminate(t, admin, "victim") })
	})
}

func wantIs(t *testing.T, e engine.Engine, sql string, want error) {
	t.Helper()
	if err := e.Exec(t.Context(), kit.SQL(sql)); !errors.Is(err, want) {
		t.Errorf("%s: got %v, want %v", sql, err, want)
	}
}

func TestAnIdleSessionThatTimesOut(t *testing.T) {
	t.Parallel()
	dsn := testenv.Postgres(t)
	e := open(t, with(dsn, "idle_session_timeout=1000"))
	kit.Exec(t, e, "CREATE TABLE t AS SELECT generate_series(1, 20) AS i", "CREATE SCHEMA s",
		"SELECT set_config('search_path', 's, public', false)", "CREATE TEMP TABLE t AS SELECT * FROM t")
	time.Sleep(1500 * time.Millisecond)
	wantIs(t, e, "DELETE FROM t WHERE i > 10", engine.ErrSessionLost)
	kit.Want(t, e, kit.SQL("SELECT count(*), current_schema FROM public.t"), "20|s")
}

func TestLostObjectsAreReportedUntilGivenUp(t *testing.T) {
	onEachVictim(t, func(t *testing.T, e engine.Engine, kill func()) {
		kit.Exec(t, e, "CREATE TABLE a AS SELECT 1 AS i", "CREATE TABLE b AS TABLE a", "CREATE TABLE c AS TABLE a", "CREATE TABLE old AS TABLE a",
			"CREATE TEMP TABLE a ()", "DO 'BEGIN CREATE TEMP TABLE b (); END'", "CREATE TEMP TABLE d ()", "ALTER TABLE d RENAME TO c",
			"ALTER TABLE old RENAME TO d", "PREPARE p AS SELECT 1", "CREATE FUNCTION pg_temp.f() RETURNS integer RETURN 1")
		kill()
		for _, sql := range []string{"DELETE FROM a", "DELETE FROM a", "TRUNCATE b", "TABLE c", "EXECUTE p", "SELECT pg_temp.f()"} {
			wantIs(t, e, sql, engine.ErrSessionLost)
		}
		kit.Exec(t, e, "DROP TABLE a", "CREATE TEMP TABLE b AS SELECT i + 1 AS i FROM b")
		kit.Want(t, e, kit.SQL("SELECT a.i, b.i, d.i FROM a, b, d"), "1|2|1")
		kit.Exec(t, e, "DISCARD TEMP")
		kit.Want(t, e, kit.SQL("SELECT b.i, c.i FROM b, c"), "1|1")
	})
}

func TestSettingsAreRestored(t *testing.T) {
	onEachVictim(t, func(t *testing.T, e engine.Engine, kill func()) {
		kit.Exec(t, e, "SET app.a = 'it''s'", "SELECT Set_Config('app.b', '2', false)", "DO 'BEGIN SET work_mem = 1234; END'",
			"CREATE FUNCTION enter(who text) RETURNS text LANGUAGE sql AS $$ SELECT set_config('app.c', who, false) $$",
			"CREATE PROCEDURE log_in() LANGUAGE plpgsql AS $$ BEGIN PERFORM enter('ann'); END $$", "CALL log_in()",
			"BEGIN", "SET lock_timeout = 5000", "SAVEPOINT s", "SET lock_timeout = 6000", "ROLLBACK TO s", "SET LOCAL app.b = 3", "COMMIT",
			"BEGIN", "SET app.a = 'undone'", "ROLLBACK", "SET default_transaction_read_only = on", "SET ROLE pg_monitor")
		const all = `SELECT current_setting('app.a'), current_setting('app.b'), current_setting('app.c'), current_setting('work_mem'),
			current_setting('lock_timeout'), current_setting('transaction_read_only'), current_setting('TimeZone'), user`
		for range 2 {
			kit.Want(t, e, kit.SQL(all), "it's|2|ann|1234kB|5s|on|UTC|pg_monitor")
			kill()
		}
		kit.Exec(t, e, "DISCARD ALL")
		kill()
		kit.Want(t, e, kit.SQL("SELECT coalesce(current_setting('app.a', true), ''), user = session_user"), "|true")
	})
}

func TestAShortTimeoutIsASettingLikeAnother(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	// Reading the session back takes longer than the timeout.
	kit.Exec(t, e, "DO $$BEGIN FOR i IN 1..40 LOOP EXECUTE format('CREATE FUNCTION f%s() RETURNS text LANGUAGE sql AS %L', i, 'SELECT user --' || repeat('then ', 50000)); END LOOP; END$$",
		"CREATE TEMP TABLE t ()", "SET statement_timeout = 50")
	kit.WantError(t, e, kit.SQL("SELECT pg_sleep(9)"), "statement timeout")
	kit.Exec(t, e, "RESET statement_timeout", "TABLE t")
}

func TestWhatCannotBeRestoredIsReported(t *testing.T) {
	onEachVictim(t, func(t *testing.T, e engine.Engine, kill func()) {
		for _, sql := range []string{"SELECT set_config('app.' || 'x', '1', false)", "SELECT pg_advisory_lock(1)"} {
			kit.Exec(t, e, sql, "SELECT 1")
			kill()
			wantIs(t, e, "SELECT 1", engine.ErrSessionLost)
			wantIs(t, e, "SELECT 1", engine.ErrSessionLost)
			kit.Exec(t, e, "DISCARD ALL")
		}
		kit.Exec(t, e, "SELECT pg_advisory_lock(1)", "SELECT pg_advisory_unlock(1)")
		kill()
		kit.Want(t, e, kit.SQL("SELECT 1"), "1")
	})
}

func TestAWriteWhoseAnswerNeverComes(t *testing.T) {
	onEachVictim(t, func(t *testing.T, e engine.Engine, _ func()) {
		kit.Exec(t, e, "CREATE TABLE t (i integer)",
			"CREATE FUNCTION die() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(9); RETURN NULL; END'",
			"CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON t INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION die()")
		const insert = "INSERT INTO t VALUES (1)"
		wantIs(t, e, insert, engine.ErrOutcomeUnknown)
		_, returning := kit.Read(t.Context(), e, kit.SQL(insert+" RETURNING i"))
		loaded := e.Exec(t.Context(), kit.Over(e, kit.Input(t, e, "SELECT 1 AS i"), "INSERT INTO t (i) SELECT * FROM $input"))
		for i, err := range []error{returning, loaded, e.Exec(t.Context(), kit.SQL(insert), kit.SQL(insert))} {
			if !errors.Is(err, engine.ErrOutcomeUnknown) {
				t.Errorf("write %d: got %v", i, err)
			}
		}
		kit.Exec(t, e, "BEGIN", insert)
		wantIs(t, e, "COMMIT", engine.ErrOutcomeUnknown)

		// Before its commit, a write is known to have failed.
		const die = "SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(9)"
		_, read := kit.Read(t.Context(), e, kit.SQL(die))
		for i, err := range []error{read, e.Exec(t.Context(), kit.SQL(insert), kit.SQL(die))} {
			if err == nil || errors.Is(err, engine.ErrOutcomeUnknown) {
				t.Errorf("failure %d: got %v", i, err)
			}
		}
	})
}

func TestALossInsideAWriteIsNoLostTransaction(t *testing.T) {
	onEachVictim(t, func(t *testing.T, e engine.Engine, _ func()) {
		kit.Exec(t, e, "CREATE TEMP TABLE t (i integer)")
		die := kit.SQL("SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(9)")
		if err := e.Exec(t.Context(), kit.SQL("INSERT INTO t VALUES (1)"), die); err == nil {
			t.Fatal("the write outlived its connection")
		}
		kit.Want(t, e, kit.SQL("SELECT 1"), "1")
		wantIs(t, e, "TABLE t", engine.ErrSessionLost)
	})
}

func TestCodeThatUsesALostTableIsRefused(t *testing.T) {
	onEachVictim(t, func(t *testing.T, e engine.Engine, kill func()) {
		kit.Exec(t, e, "CREATE TABLE t AS SELECT 1 AS i", "CREATE PROCEDURE empty() LANGUAGE sql AS 'DELETE FROM t'", "CREATE TEMP TABLE t ()")
		kill()
		kit.Exec(t, e, "SET work_mem = 999")
		wantIs(t, e, "CALL public.empty()", engine.ErrSessionLost)
		wantIs(t, e, "DO 'BEGIN DELETE FROM t; END'", engine.ErrSessionLost)
		kit.Exec(t, e, "CREATE TEMP TABLE t ()", "CALL empty()")
		kit.Want(t, e, kit.SQL("TABLE public.t"), "1")
	})
}
