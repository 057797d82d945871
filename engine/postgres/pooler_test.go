package postgres_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/enginetest"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// onEachRoute gives test a way to a new database, and the direct one.
func onEachRoute(t *testing.T, slots int, test func(t *testing.T, dsn, direct string)) {
	t.Parallel()
	for _, mode := range []string{"direct", "session", "transaction"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			direct := testenv.Postgres(t)
			if mode == "direct" {
				test(t, direct, direct)
			} else {
				test(t, testenv.PgBouncer(t, direct, mode, slots), direct)
			}
		})
	}
}

func with(dsn, params string) string {
	if strings.Contains(dsn, "?") {
		return dsn + "&" + params
	}
	return dsn + "?" + params
}

func together(n int, work func(i int)) {
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { work(i) })
	}
	group.Wait()
}

func TestSession(t *testing.T) {
	onEachRoute(t, 8, func(t *testing.T, dsn, _ string) { kit.Session(t, open(t, dsn)) })
}

func TestSessionOnOneConnection(t *testing.T) {
	kit.Session(t, open(t, with(testenv.Postgres(t), "pool_max_conns=1")))
}

func TestWritesThroughATransactionPooler(t *testing.T) {
	e := open(t, testenv.PgBouncer(t, testenv.Postgres(t), "transaction", 3))
	enginetest.Writes(t, e, nil)
	enginetest.Catalog(t, e)
}

func TestEachClientOfAPoolerGetsItsOwnAnswers(t *testing.T) {
	dsn := testenv.PgBouncer(t, testenv.Postgres(t), "transaction", 3)
	var engines []engine.Engine
	for range 8 {
		engines = append(engines, open(t, dsn))
	}
	kit.Exec(t, engines[0], "CREATE TABLE t (i integer)")
	together(8, func(own int) {
		for range 200 {
			kit.Want(t, engines[own], kit.SQL(fmt.Sprint("SELECT ", own)), fmt.Sprint(own))
		}
		for i := own; i < 100; i += 8 {
			kit.Want(t, engines[own], kit.SQL(fmt.Sprintf("INSERT INTO t VALUES (%d) RETURNING i", i)), fmt.Sprint(i))
		}
	})
	kit.Want(t, engines[0], kit.SQL("SELECT count(*), count(DISTINCT i) FROM t"), "100|100")
}

func TestNothingReachesAPoolersOtherClients(t *testing.T) {
	dsn := testenv.PgBouncer(t, testenv.Postgres(t), "transaction", 1)
	other, err := pgconn.Connect(t.Context(), dsn)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = other.Close(context.Background()) }()
	const state = `SELECT concat_ws(' ', current_setting('search_path'), current_setting('jit'), current_setting('work_mem'),
		nullif(current_setting('app.tenant', true), ''), to_regclass('scratch'))`
	seen := func() string {
		results, err := other.Exec(t.Context(), state).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		return string(results[0].Rows[0][0])
	}
	before := seen()
	e := open(t, with(dsn, "options=-c%20work_mem%3D9MB"))
	for _, sql := range []string{`SET search_path = "A, b", public`, "SELECT set_config('app.tenant', '7', false)", "VACUUM pg_am", "SELECT 1"} {
		if kit.Exec(t, e, sql); seen() != before {
			t.Errorf("after %s another client has %s, and had %s", sql, seen(), before)
		}
	}
	kit.Exec(t, e, "CREATE TEMP TABLE scratch ()")
	kit.Want(t, e, kit.SQL(state), `"A, b", public off 9MB 7 scratch`)
	if err := e.Close(); err != nil || seen() != before {
		t.Errorf("after Close another client has %s, and had %s (error: %v)", seen(), before, err)
	}
}

func TestStatementsThatNeedNoTransaction(t *testing.T) {
	onEachRoute(t, 2, func(t *testing.T, dsn, _ string) {
		e := open(t, dsn)
		kit.Exec(t, e, "CREATE SCHEMA s", "SET search_path = s", "CREATE TABLE t (i integer)", "CREATE INDEX CONCURRENTLY ON t (i)",
			"DO 'BEGIN INSERT INTO t VALUES (1); COMMIT; INSERT INTO t VALUES (2); END'", "CREATE TEMP TABLE u AS TABLE t", "VACUUM u", "COMMIT")
		kit.Want(t, e, kit.SQL("VACUUM t"), "")
		kit.Want(t, e, kit.SQL("SELECT sum(i) FROM u"), "3")
	})
}

func TestACommitThatFails(t *testing.T) {
	onEachRoute(t, 2, func(t *testing.T, dsn, _ string) {
		e := open(t, dsn)
		kit.Exec(t, e, "CREATE TEMP TABLE t (i integer UNIQUE DEFERRABLE INITIALLY DEFERRED)", "INSERT INTO t VALUES (1)")
		kit.WantError(t, e, kit.SQL("INSERT INTO t VALUES (1) RETURNING i"), "duplicate key")
		kit.WantError(t, e, kit.SQL("INSERT INTO t VALUES (2) RETURNING ARRAY[[1], [2]]"), "several dimensions")
		kit.Exec(t, e, "BEGIN", "INSERT INTO t VALUES (1)")
		kit.WantError(t, e, kit.SQL("COMMIT"), "duplicate key")
		kit.Exec(t, e, "BEGIN ISOLATION LEVEL SERIALIZABLE", "INSERT INTO t VALUES (3)", "COMMIT AND CHAIN", "INSERT INTO t VALUES (4)")
		kit.Want(t, e, kit.SQL("SHOW transaction_isolation"), "serializable")
		kit.WantError(t, e, kit.SQL("SELECT 1 / 0"), "by zero")
		kit.WantError(t, e, kit.SQL("COMMIT"), "rolled back")
		kit.Want(t, e, kit.SQL("SELECT i FROM t ORDER BY i"), "1; 3")
	})
}

func TestAStatementPoolerIsRefused(t *testing.T) {
	if err := refusal(t, testenv.PgBouncer(t, testenv.Postgres(t), "statement", 1)); !strings.Contains(err.Error(), "statement pooling") {
		t.Errorf("got %v", err)
	}
}

func TestGoroutinesTakeTurns(t *testing.T) {
	direct := testenv.Postgres(t)
	limited := testenv.PostgresReader(t, direct)
	role, _, _ := strings.Cut(strings.SplitN(limited, "//", 2)[1], ":")
	kit.Exec(t, open(t, direct), "ALTER ROLE "+role+" CONNECTION LIMIT 4")
	for name, dsn := range map[string]string{
		"a role's limit":       limited,
		"a session pooler":     testenv.PgBouncer(t, direct, "session", 4),
		"a transaction pooler": testenv.PgBouncer(t, direct, "transaction", 4),
		"pool_max_conns":       with(direct, "pool_max_conns=4"),
	} {
		t.Run(name, func(t *testing.T) {
			e := open(t, with(dsn, "application_name=turns"))
			together(8, func(own int) {
				reader, err := e.Query(t.Context(), kit.SQL("SELECT generate_series(1, 50000)"))
				if err != nil {
					t.Error(err)
					return
				}
				defer reader.Release()
				for range 100 {
					kit.Want(t, e, kit.SQL(fmt.Sprint("SELECT ", own)), fmt.Sprint(own))
				}
				kit.Want(t, e, kit.Over(e, kit.Input(t, e, "SELECT generate_series(1, 10000) AS i"), "SELECT count(*) FROM $input"), "10000")
				var rows int64
				for reader.Next() {
					rows += reader.RecordBatch().NumRows()
				}
				if rows != 50000 {
					t.Errorf("got %d rows (error: %v)", rows, reader.Err())
				}
			})
			kit.Want(t, e, kit.SQL("SELECT count(*) <= 4 FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'turns' AND usename = user"), "true")
			_ = e.Close()
			terminate(t, open(t, direct), "turns")
		})
	}
}

func TestAPoolerWithNothingToSpare(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"session", "transaction"} {
		dsn := with(testenv.PgBouncer(t, testenv.Postgres(t), mode, 1), "pool_wait_timeout=3")
		waiter, holder := open(t, dsn), open(t, dsn) // the second gets what the first no longer uses
		kit.Exec(t, holder, "BEGIN")
		if _, err := kit.Read(t.Context(), waiter, kit.SQL("SELECT 1")); !errors.Is(err, engine.ErrNoConnection) || errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", mode, err)
		}
		kit.Exec(t, holder, "COMMIT")
		kit.Want(t, waiter, kit.SQL("SELECT 1"), "1")
	}
}

func TestNoClientRecallsAnothersSequenceValue(t *testing.T) {
	dsn := testenv.PgBouncer(t, testenv.Postgres(t), "transaction", 1)
	e, other := open(t, dsn), open(t, dsn)
	kit.Exec(t, e, "CREATE TABLE t (id serial)", "INSERT INTO t DEFAULT VALUES")
	for _, before := range []string{"SELECT 1", "BEGIN"} {
		kit.Exec(t, other, "INSERT INTO t DEFAULT VALUES")
		kit.Exec(t, e, before)
		kit.WantError(t, e, kit.SQL("SELECT lastval()"), "use RETURNING")
	}
	kit.Exec(t, e, "ROLLBACK", "BEGIN", "INSERT INTO t DEFAULT VALUES")
	kit.Want(t, e, kit.SQL("SELECT currval('t_id_seq')"), "4")
}
