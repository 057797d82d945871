package postgres_test

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// sessionScripts have a statement on each line. Their values are numbers and text, which the server spells as we do.
var sessionScripts = []string{`
	CREATE TABLE t AS SELECT generate_series(1, 9) AS i
	CREATE TABLE events (i integer)
	CREATE FUNCTION size() RETURNS bigint STABLE LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT count(*) FROM t); END'
	CREATE FUNCTION "Twice"() RETURNS bigint RETURN 2 * size()
	CREATE VIEW sized AS SELECT "Twice"() AS n
	CREATE PROCEDURE prune(n integer) LANGUAGE sql AS 'DELETE FROM t WHERE i = n'
	CREATE FUNCTION copy_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO t VALUES (NEW.i); RETURN NEW; END'
	CREATE TRIGGER copies AFTER INSERT ON events FOR EACH ROW EXECUTE FUNCTION copy_row()
	CREATE TEMP TABLE t AS SELECT * FROM t WHERE i < 5
	DO $$BEGIN DELETE FROM t WHERE i = 1; END$$
	CALL prune(2)
	INSERT INTO events VALUES (20)
	SELECT size()
	SELECT public."Twice"()
	TABLE sized
	CREATE PROCEDURE later() LANGUAGE plpgsql AS 'BEGIN CALL prune (3); END'
	CALL later()
	CREATE TABLE more (i integer)
	CREATE TRIGGER copies AFTER INSERT ON more FOR EACH ROW EXECUTE FUNCTION copy_row()
	INSERT INTO more VALUES (30)
	CREATE TEMP TABLE "odd näme" (i integer)
	CREATE FUNCTION odd() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT count(*) FROM "odd näme"); END'
	DO $$BEGIN INSERT INTO "odd näme" VALUES (1); END$$
	SELECT odd()
	DROP TABLE "odd näme"
	SELECT query_to_xml('SELECT sum(i) FROM t', false, true, '')::text
	SELECT (SELECT sum(i) FROM t), (SELECT sum(i) FROM public.t)
	DROP TABLE t`, `
	CREATE FUNCTION "Enter"(who text) RETURNS text STABLE LANGUAGE sql AS $$SELECT set_config('app.who', who, false)$$
	CREATE PROCEDURE log_in(who text) LANGUAGE plpgsql AS $$BEGIN PERFORM "Enter" (who); END$$
	SELECT "Enter"('ann')
	SELECT current_setting('app.who')
	CALL log_in('bob')
	SELECT current_setting('app.who')
	PREPARE become (text) AS SELECT set_config('app.who', $1, false)
	EXECUTE become('cat')
	SELECT current_setting('app.who')
	UPDATE pg_settings SET setting = '777' WHERE name = 'work_mem'
	SHOW work_mem
	DEALLOCATE ALL`, `
	CREATE TABLE keyed (id serial, i integer)
	CREATE TEMP TABLE own (id integer GENERATED ALWAYS AS IDENTITY (START 100), i integer)
	INSERT INTO keyed (i) VALUES (1)
	INSERT INTO own (i) VALUES (1)
	SELECT 1
	SELECT lastval()
	BEGIN
	INSERT INTO keyed (i) VALUES (1)
	SELECT lastval(), currval('keyed_id_seq')
	COMMIT
	SELECT lastval()
	DROP TABLE own`, `
	CREATE PROCEDURE batches(INOUT n integer) LANGUAGE plpgsql AS 'BEGIN INSERT INTO events VALUES (n); COMMIT; n := n + 1; END'
	CALL batches(5)
	SELECT count(*) FROM events
	SAVEPOINT outside
	LOCK TABLE events
	DECLARE c CURSOR WITH HOLD FOR SELECT generate_series(1, 5)
	FETCH 2 FROM c
	FETCH 2 FROM c
	CLOSE c
	BEGIN
	DECLARE d CURSOR FOR SELECT generate_series(1, 5)
	FETCH 2 FROM d
	SAVEPOINT s
	SELECT 1 / 0
	ROLLBACK TO s
	FETCH 2 FROM d
	SET LOCAL work_mem = 999
	COMMIT
	SHOW work_mem
	SET LOCAL work_mem = 998
	SHOW work_mem
	CREATE TABLE parts (i integer) PARTITION BY RANGE (i)
	CREATE TABLE "Part 1" PARTITION OF parts FOR VALUES FROM (0) TO (9)
	ALTER TABLE parts DETACH PARTITION "Part 1" CONCURRENTLY
	CREATE INDEX CONCURRENTLY ix ON events (i)
	REINDEX INDEX CONCURRENTLY ix
	DROP INDEX CONCURRENTLY ix
	VACUUM (ANALYZE) events`, `
	CREATE TABLE secrets AS SELECT * FROM (VALUES ('ann', 1), ('bob', 2)) AS v (who, i)
	ALTER TABLE secrets ENABLE ROW LEVEL SECURITY
	CREATE POLICY own ON secrets USING (who = current_setting('App.Who', true))
	GRANT SELECT ON secrets TO pg_monitor
	SET ROLE pg_monitor
	SET "App".who TO 'bob'
	SELECT sum(i) FROM secrets
	BEGIN
	SET LOCAL app.who = 'ann'
	SELECT sum(i) FROM secrets
	COMMIT
	SELECT sum(i) FROM secrets
	RESET app.who
	SELECT count(*) FROM secrets
	RESET ROLE
	SET SESSION AUTHORIZATION pg_monitor
	SELECT count(*) FROM secrets
	RESET SESSION AUTHORIZATION
	SELECT count(*) FROM secrets
	SET search_path = ''
	SELECT count(*) FROM secrets
	SELECT set_config('search_path', '', false)
	SELECT count(*) FROM secrets
	SET search_path = pg_temp, public
	CREATE TABLE secrets AS SELECT 7 AS i
	SELECT sum(i) FROM secrets
	SELECT count(*) FROM public.secrets
	DISCARD ALL
	SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE
	SELECT timestamptz '2020-01-01 00:00Z'::text
	SET TIME ZONE -7
	SELECT timestamptz '2020-01-01 00:00Z'::text
	SET datestyle = 'German'
	SELECT date '2020-01-02'::text
	SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY
	SHOW transaction_isolation
	INSERT INTO events VALUES (1)
	BEGIN READ WRITE
	INSERT INTO events VALUES (1)
	COMMIT
	RESET ALL
	SHOW transaction_isolation
	EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) CREATE TEMP TABLE secrets AS SELECT 8 AS i
	SELECT sum(i) FROM secrets
	DISCARD ALL`, `
	SELECT setseed(0.5)::text
	SELECT (random() * 1e6)::integer
	SELECT (random() * 1e6)::integer
	DISCARD ALL
	SET seed = 0.25
	SELECT (random() * 1e6)::integer
	DISCARD ALL`,
}

func TestScriptsGiveWhatOneConnectionWould(t *testing.T) {
	onEachRoute(t, 4, func(t *testing.T, dsn, _ string) {
		plain, err := pgconn.Connect(t.Context(), testenv.Postgres(t))
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = plain.Close(context.Background()) }()
		e := open(t, dsn)
		together(3, func(int) { kit.Exec(t, e, "SELECT pg_sleep(0.2)") }) // so that there are connections to mistake
		for sql := range strings.SplitSeq(strings.Join(sessionScripts, "")[2:], "\n\t") {
			result := plain.ExecParams(t.Context(), sql, nil, nil, nil, nil).Read()
			rows := make([]string, len(result.Rows))
			for i, row := range result.Rows {
				rows[i] = string(bytes.Join(row, []byte("|")))
			}
			_, _ = e.Describe(t.Context(), kit.SQL(sql)) // as a frame would
			got, err := kit.Read(t.Context(), e, kit.SQL(sql))
			if want := strings.Join(rows, "; "); got != want || (err == nil) != (result.Err == nil) {
				t.Errorf("%s\n got %s (error: %v)\nwant %s (error: %v)", sql, got, err, want, result.Err)
			}
		}
	})
}
