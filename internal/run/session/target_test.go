package session_test

import (
	"fmt"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func rowOf(db *kodiak.DB, k int) *frame.DataFrame {
	return db.FromColumns(map[string]any{"k": []int{k}})
}

func expectPlaces(t *testing.T, db *kodiak.DB, name, want string) {
	t.Helper()
	dbtest.Expect(t, db.SQL("SELECT table_schema::text AS s FROM information_schema.tables WHERE table_name = '"+name+"' ORDER BY 1"), "s text: "+want)
}

// onOneDatabase runs a test with a way to open more clients of a DuckDB file, and of a PostgreSQL database.
func onOneDatabase(t *testing.T, test func(t *testing.T, client func() *kodiak.DB)) {
	run := func(t *testing.T, dsn string) { test(t, func() *kodiak.DB { return dbtest.Open(t, dsn) }) }
	t.Run("duckdb", func(t *testing.T) { run(t, filepath.Join(t.TempDir(), "x.duckdb")) })
	t.Run("postgres", func(t *testing.T) { run(t, testenv.Postgres(t)) })
}

func TestAWriteGoesWhereAQueryWouldRead(t *testing.T) {
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx := t.Context()
		dbtest.Succeed(t, db.Exec(ctx, `CREATE SCHEMA own; CREATE SCHEMA shared;
			CREATE TABLE shared.report AS SELECT 0::bigint AS k; CREATE VIEW shared.v AS SELECT 0 AS k;
			SET search_path = `+map[string]string{"duckdb": "'own,shared'", "postgres": "own, shared"}[filepath.Base(t.Name())]))
		dbtest.Succeed(t, rowOf(db, 1).WriteTable(ctx, "report", frame.Replace()))
		dbtest.Succeed(t, rowOf(db, 2).WriteTable(ctx, "report", frame.Append()))
		dbtest.Succeed(t, rowOf(db, 3).WriteTable(ctx, "report", frame.Upsert("k")))
		dbtest.Succeed(t, db.Table("shared.report").CreateView(ctx, "v", frame.Replace()))
		dbtest.Expect(t, db.Table("shared.v").Sort("k"), "k int64: 1; 2; 3")
		expectPlaces(t, db, "report", "shared")
		expectPlaces(t, db, "v", "shared")
		dbtest.Succeed(t, rowOf(db, 1).WriteTable(ctx, "fresh", frame.Replace()))
		expectPlaces(t, db, "fresh", "own")

		// A temporary table hides the other, before and after it is replaced.
		dbtest.Succeed(t, db.Exec(ctx, "CREATE TEMP TABLE report (k bigint)"))
		dbtest.Succeed(t, rowOf(db, 7).WriteTable(ctx, "report", frame.Replace()))
		dbtest.Succeed(t, rowOf(db, 8).WriteTable(ctx, "report", frame.Upsert("k")))
		dbtest.Expect(t, db.Table("report").Sort("k"), "k int64: 7; 8")
		dbtest.Succeed(t, db.Exec(ctx, "DROP TABLE report; CREATE TEMP VIEW v AS SELECT 0 AS k"))
		dbtest.Succeed(t, db.Table("report").Agg(frame.Count()).CreateView(ctx, "v", frame.Replace()))
		dbtest.Expect(t, db.Table("v"), "count int64: 3")
		dbtest.Expect(t, db.Table("shared.v").Sort("k"), "k int64: 1; 2; 3")
		dbtest.Expect(t, db.Table("report").Sort("k"), "k int64: 1; 2; 3")
	})
}

func TestOnlyAMissingTableIsCreated(t *testing.T) {
	ctx, dsn := t.Context(), testenv.Postgres(t)
	locker := dbtest.OpenWith(t, dsn, "CREATE SCHEMA own; CREATE TABLE t (k bigint); BEGIN; LOCK t")
	db := dbtest.OpenWith(t, dsn, "SET search_path = own, public; SET lock_timeout = 50")
	for _, mode := range []frame.TableOption{frame.Append(), frame.Upsert("k"), frame.Replace()} {
		dbtest.ExpectError(t, rowOf(db, 1).WriteTable(ctx, "t", mode), "lock timeout")
	}
	dbtest.Succeed(t, locker.Exec(ctx, "COMMIT"))
	expectPlaces(t, db, "t", "public")
}

func TestALockedTableIsNotTakenForAnother(t *testing.T) {
	dsn := testenv.Postgres(t)
	dbtest.OpenWith(t, dsn, `CREATE SCHEMA a; CREATE TABLE a.b (k int); CREATE TABLE "a.b" (k int); BEGIN; LOCK "a.b"`)
	dbtest.Expect(t, dbtest.OpenWith(t, dsn, "SET lock_timeout = 50").Table("a.b"), "error: lock timeout")
}

func TestUpsertOnAGeneratedKey(t *testing.T) {
	db := dbtest.OpenWith(t, testenv.Postgres(t), "CREATE TABLE t (id bigint GENERATED ALWAYS AS IDENTITY, s text); INSERT INTO t (s) VALUES ('a'), ('b')")
	upsert := func(rows string) error {
		return db.SQL("SELECT * FROM (VALUES "+rows+") AS v(id, s)").WriteTable(t.Context(), "t", frame.Upsert("id"))
	}
	dbtest.Succeed(t, upsert("(2, 'B')"))
	dbtest.ExpectError(t, upsert("(1, 'A'), (3, 'c')"), "the table generates that column")
	dbtest.Expect(t, db.Table("t").Sort("id"), "id int64, s text: 1|a; 2|B")
}

func TestUpsertsOfSeveralClientsRepeatNoKey(t *testing.T) {
	const keys = 15
	test := func(t *testing.T, client func() *kodiak.DB, spellings ...string) {
		var group sync.WaitGroup
		dbtest.Succeed(t, client().Exec(t.Context(), "CREATE TABLE t (k bigint)"))
		for _, name := range spellings {
			db := client()
			group.Go(func() {
				for k := range keys {
					if err := rowOf(db, k).WriteTable(t.Context(), name, frame.Upsert("k")); err != nil {
						t.Error(err)
					}
				}
			})
		}
		group.Wait()
		dbtest.Expect(t, client().Table("t").Agg(frame.Count()), fmt.Sprint("count int64: ", keys))
	}
	t.Run("duckdb", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "x.duckdb")
		test(t, func() *kodiak.DB { return dbtest.Open(t, path) }, "t", "T", "main.t", "x.t", "X.main.t")
	})
	for _, isolation := range []string{"read committed", "repeatable read", "serializable"} {
		t.Run(isolation, func(t *testing.T) {
			dsn := testenv.Postgres(t)
			test(t, func() *kodiak.DB {
				return dbtest.OpenWith(t, dsn, "SET default_transaction_isolation = '"+isolation+"'")
			}, "t", "t", "public.t")
		})
	}
}

func TestAnUpsertThatCannotSeeAnotherIsRefused(t *testing.T) {
	onOneDatabase(t, func(t *testing.T, client func() *kodiak.DB) {
		ctx, early, other := t.Context(), client(), client()
		begin := map[string]string{"duckdb": "BEGIN", "postgres": "BEGIN ISOLATION LEVEL REPEATABLE READ"}[filepath.Base(t.Name())]
		dbtest.Succeed(t, early.Exec(ctx, "CREATE TABLE t (k bigint); "+begin+"; SELECT * FROM t"))
		dbtest.Succeed(t, rowOf(other, 1).WriteTable(ctx, "t", frame.Upsert("k")))
		dbtest.ExpectError(t, rowOf(early, 1).WriteTable(ctx, "t", frame.Upsert("k")), "see")
		dbtest.Succeed(t, early.Exec(ctx, "ROLLBACK; BEGIN"))
		for k := range 3 {
			dbtest.Succeed(t, rowOf(early, k).WriteTable(ctx, "t", frame.Upsert("k")))
		}
		if begin == "BEGIN" { // PostgreSQL waits instead
			dbtest.ExpectError(t, rowOf(other, 2).WriteTable(ctx, "t", frame.Upsert("k")), "an open transaction")
		}
		dbtest.Succeed(t, early.Exec(ctx, "COMMIT"))
		dbtest.Succeed(t, rowOf(other, 2).WriteTable(ctx, "t", frame.Upsert("k")))
		dbtest.Expect(t, other.Table("t").Sort("k"), "k int64: 0; 1; 2")
	})
}

func TestReplacingATableByItselfLosesNoAppend(t *testing.T) {
	onOneDatabase(t, func(t *testing.T, client func() *kodiak.DB) {
		ctx, db, other := t.Context(), client(), client()
		dbtest.Succeed(t, rowOf(db, 1).WriteTable(ctx, "t"))
		var once sync.Once
		var failure error
		appended := make(chan struct{})
		meanwhile, err := udf.Go("meanwhile", func(k int64) int64 {
			once.Do(func() {
				go func() {
					defer close(appended)
					failure = rowOf(other, 2).WriteTable(ctx, "t", frame.Append())
				}()
				select {
				case <-appended:
				case <-time.After(500 * time.Millisecond): // it waits for us, as it should
				}
			})
			return k
		})
		dbtest.Succeed(t, err)
		dbtest.Succeed(t, db.Table("t").Select(frame.Call(meanwhile, frame.Col("k")).As("k")).WriteTable(ctx, "t", frame.Replace()))
		<-appended
		dbtest.Succeed(t, failure)
		dbtest.Expect(t, db.Table("t").Sort("k"), "k int64: 1; 2")
	})
}

func TestFirstDefinitionsOfSeveralClients(t *testing.T) {
	onOneDatabase(t, func(t *testing.T, client func() *kodiak.DB) {
		clients := []*kodiak.DB{client(), client(), client()}
		for range 4 {
			var group sync.WaitGroup
			for i, db := range clients {
				group.Go(func() {
					if err := db.Exec(t.Context(), fmt.Sprintf("CREATE PERSISTENT FUNCTION f%d LANGUAGE PYTHON AS $$def f%[1]d(x: int) -> int: return %[1]d$$", i)); err != nil {
						t.Error(err)
					}
				})
			}
			group.Wait()
			dbtest.Expect(t, clients[0].SQL("SELECT (f0(1) + f1(1) + f2(1))::bigint AS n"), "n int64: 3")
			dbtest.Succeed(t, clients[0].Exec(t.Context(), "DROP SCHEMA kodiak_catalog CASCADE"))
		}
		// Once there is a catalog, a definition in an open transaction holds up no other.
		const define = "CREATE PERSISTENT FUNCTION %s LANGUAGE PYTHON AS $$def %[1]s(x: int) -> int: return x$$;"
		dbtest.Succeed(t, clients[0].Exec(t.Context(), fmt.Sprintf(define, "a")+"BEGIN;"+fmt.Sprintf(define, "b")))
		dbtest.Succeed(t, clients[1].Exec(t.Context(), fmt.Sprintf(define, "c")))
	})
}
