package postgres_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/kodiakframe/kodiak/engine"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/engine/postgres"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func open(t testing.TB, dsn string) *postgres.Engine {
	t.Helper()
	e, err := postgres.Open(t.Context(), dsn, engine.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

func TestTypesComeOutAndGoBackIn(t *testing.T) {
	dsn := testenv.Postgres(t)
	owner := open(t, dsn)
	kit.Exec(t, owner, "CREATE TYPE mood AS ENUM ('sad', 'Glad')", "CREATE DOMAIN price AS numeric(6,2)")
	reader := open(t, testenv.PostgresReader(t, dsn))
	for _, c := range []struct{ sql, plan, value string }{
		{"true", "bool", "true"},
		{"(-32768)::int2", "int16", "-32768"},
		{"9223372036854775807", "int64", "9223372036854775807"},
		{"'NaN'::float4", "float32", "NaN"},
		{"'-1e-300'::float8", "float64", "-1e-300"},
		{"(-0.05)::numeric(5,3)", "decimal(5,3)", "-0.05"},
		{"0::numeric(5,0)", "decimal(5,0)", "0"},
		{"(-12345678901234567890123456789.000000001)::numeric(38,9)", "decimal(38,9)", "-12345678901234567890123456789.000000001"},
		{"1234567890123456789012345678901234567890.10", "decimal", "1234567890123456789012345678901234567890.10"},
		{"1234::numeric(2,-2)", "decimal", "1200"},
		{"''::text", "text", ""},
		{"'é'::varchar(3)", "text", "é"},
		{`'\xff00'::bytea`, "bytes", "/wA="},
		{"date '1969-12-31'", "date", "1969-12-31"},
		{"timestamp '2024-01-02 03:04:05.000006'", "timestamp", "2024-01-02T03:04:05.000006Z"},
		{"timestamptz '2024-01-02 03:04:05'", "timestamptz", "2024-01-02T03:04:05Z"},
		{"timestamp(0) '2024-01-02 03:04:05'", "timestamp", "2024-01-02T03:04:05Z"},
		{"interval '1 month -2 days 3 microseconds'", "interval", `{"months":1,"days":-2,"nanoseconds":3000}`},
		{"'00000000-0000-0000-0000-0000000000ff'::uuid", "uuid", "00000000-0000-0000-0000-0000000000ff"},
		{`'{"a": 1}'::jsonb`, "jsonb", `{"a": 1}`},
		{"'Glad'::mood", "mood", "Glad"},
		{"1.5::price", "decimal(6,2)", "1.5"},
		{"time '01:02:03'", "time without time zone", "01:02:03"},
		{"ARRAY[1, NULL]", "list<int32>", "[1,null]"},
		{"'{}'::float8[]", "list<float64>", "[]"},
		{`ARRAY['a,"b', 'NULL', NULL, '']::varchar[]`, "list<text>", `["a,\"b","NULL",null,""]`},
		{"ARRAY[1.5, NULL]::price[]", "list<decimal(6,2)>", `["1.5",null]`},
		{"ARRAY['sad']::mood[]", "list<mood>", `["sad"]`},
		{"ARRAY[date '2024-01-02']", "list<date>", `["2024-01-02"]`},
	} {
		sql := "SELECT " + c.sql + " AS x FROM generate_series(1, 2)"
		input, want := kit.Input(t, owner, sql), c.value+"; "+c.value
		if got := input.Columns[0].Type.String(); got != c.plan {
			t.Errorf("%s is described as %s, want %s", c.sql, got, c.plan)
		}
		nulls := kit.Input(t, owner, "SELECT x FROM ("+sql+") AS a RIGHT JOIN (SELECT) AS b ON false")
		for _, e := range []engine.Engine{owner, reader} {
			kit.Want(t, e, kit.SQL(sql), want)
			kit.Want(t, e, kit.Over(e, input, "WITH a AS (SELECT * FROM $input) SELECT * FROM a"), want)
			kit.Want(t, e, kit.Over(e, nulls, "SELECT x, x IS NULL FROM $input"), "(null)|true")
		}
	}
	forever := kit.Input(t, owner, "SELECT date '-infinity' AS a, timestamp 'infinity' AS b")
	kit.Want(t, owner, kit.Over(owner, forever, "SELECT a::text, b::text FROM $input"), "-infinity|infinity")
	kit.WantError(t, owner, kit.SQL("SELECT ARRAY[[1], [2]]"), "several dimensions")
	kit.WantError(t, owner, kit.SQL("SELECT 'NaN'::numeric(3,1)"), "a value is NaN")
	sum := &transpile.Query{SQL: "SELECT sum(9223372036854775807) FROM generate_series(1, 2)", Schema: plan.Schema{{Name: "n", Type: plan.Of(plan.Int64)}}}
	kit.WantError(t, owner, sum, "does not fit in int64")

	if languages, err := reader.Languages(t.Context()); err != nil || len(languages) > 0 {
		t.Errorf("a role that may create nothing has the languages %v, %v", languages, err)
	}
}

func TestTimestampsKeepTheirPrecision(t *testing.T) {
	got, err := open(t, testenv.Postgres(t)).Describe(t.Context(), kit.SQL("SELECT NULL::timestamp(0), NULL::timestamptz(3)[], NULL::timestamp(6), NULL::timestamp"))
	if err != nil || got[0].Type.Native != "timestamp(0)" || got[1].Type.Elem.Native != "timestamptz(3)" || got[2].Type.Native+got[3].Type.Native != "" {
		t.Errorf("got %#v (error: %v)", got, err)
	}
}

func TestSetConfigHoldsForLaterStatements(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	kit.Want(t, e, kit.SQL("SELECT set_config('TimeZone', 'Asia/Tokyo', false)"), "Asia/Tokyo")
	reader, err := e.Query(t.Context(), kit.SQL("SELECT generate_series(1, 100000)")) // which holds a connection
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Release()
	kit.Want(t, e, kit.SQL("SELECT current_setting('TimeZone')"), "Asia/Tokyo")
}

func TestRoutinesAndInputsLeaveNothing(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	languages, err := e.Languages(t.Context())
	if err != nil || !slices.Contains(languages, plan.PLpgSQL) {
		t.Fatal(languages, err)
	}
	bodies := map[plan.Language]string{plan.PLpgSQL: `BEGIN RETURN 6 / arg1 + length('\$$'); END`, plan.PLPython: `return 6 // arg1 + len('\\$$')`}
	for _, language := range languages {
		bigint := plan.Of(plan.Int64)
		routine := &plan.Routine{Name: "f", Params: []plan.Type{bigint}, Result: bigint, Language: language, Body: bodies[language]}
		call, _ := e.Dialect().Invoke(routine, []string{"i"})
		over := func(rows string) *transpile.Query {
			q := kit.Over(e, kit.Input(t, e, rows), "SELECT "+call+" AS y FROM $input")
			q.Routines = []*plan.Routine{routine}
			return q
		}
		if schema, err := e.Describe(t.Context(), over("SELECT 2 AS i")); err != nil || schema.String() != "y int64" {
			t.Errorf("got %v, %v", schema, err)
		}
		kit.Want(t, e, over("SELECT 2 AS i"), "6")
		var own *pgconn.PgError
		if err := kit.ErrorOf(t, e, over("SELECT 0 AS i"), "by zero"); !errors.As(err, &own) {
			t.Errorf("%v hides the server's error", err)
		}
		kit.WantError(t, e, over("SELECT 1 + 1 / (i - 90000) * 0 AS i FROM generate_series(1, 100000) AS g(i)"), "by zero")
	}
	kit.Want(t, e, kit.SQL("SELECT (SELECT count(*) FROM pg_proc WHERE proname = 'f'), (SELECT count(*) FROM pg_class WHERE relname LIKE 'kodiak%')"), "0|0")
}

const (
	endless = "SELECT generate_series(1, 1000000000000)"
	running = "FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND pid <> pg_backend_pid()"
)

func TestCancellationReachesTheServer(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	kit.Exec(t, e, "CREATE TEMP TABLE scratch AS SELECT 1 AS x")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := kit.Read(ctx, e, kit.SQL("SELECT pg_sleep(600) FROM scratch")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	reader, err := e.Query(t.Context(), kit.SQL(endless))
	if err != nil || !reader.Next() {
		t.Fatal(err)
	}
	reader.Release()
	kit.Want(t, e, kit.SQL("SELECT count(*) "+running), "0")
	kit.Want(t, e, kit.SQL("SELECT x FROM scratch"), "1")
}

func TestLostConnection(t *testing.T) {
	dsn := testenv.Postgres(t)
	e, admin := open(t, dsn), open(t, dsn)
	kit.Exec(t, e, "CREATE TABLE t (x integer)", "BEGIN", "INSERT INTO t VALUES (1)")
	reader, err := e.Query(t.Context(), kit.SQL(endless))
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Release()
	kit.Exec(t, admin, "SELECT pg_terminate_backend(pid) "+running)
	for reader.Next() {
		continue
	}
	if err := reader.Err(); err == nil || !strings.Contains(err.Error(), "was lost") {
		t.Errorf("got %v, want a lost connection", err)
	}
	kit.WantError(t, e, kit.SQL("INSERT INTO t VALUES (2)"), "ROLLBACK")
	kit.Exec(t, e, "ROLLBACK")
	kit.Want(t, e, kit.SQL("SELECT count(*) FROM t"), "0")
}

func TestExec(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	if err := e.Exec(t.Context(), kit.SQL("CREATE TABLE t (x int)"), kit.SQL("SELECT 1 / 0")); err == nil {
		t.Fatal("no error")
	}
	kit.Exec(t, e, "CREATE TABLE t AS SELECT generate_series(1, 777) AS x", "VACUUM ANALYZE t")
	if got, err := e.EstimateRows(t.Context(), kit.SQL("SELECT * FROM t")); got != 777 {
		t.Errorf("got %d, %v; want 777", got, err)
	}
	if schema, err := e.Describe(t.Context(), kit.SQL("DELETE FROM t")); err != nil || len(schema) > 0 {
		t.Errorf("got %v, %v", schema, err)
	}
	kit.WantError(t, e, kit.SQL("COPY t FROM STDIN"), "STDIN")
	kit.Want(t, e, kit.SQL("SELECT count(*) FROM t"), "777")
}

func TestBulkLoads(t *testing.T) {
	dsn := testenv.Postgres(t)
	e := open(t, dsn)
	load := func(rows, sql string) error { return e.Exec(t.Context(), kit.Over(e, kit.Input(t, e, rows), sql)) }
	const rows = "SELECT i, i::text AS s FROM generate_series(1, 10000) AS g(i)"
	kit.Exec(t, e, "CREATE TABLE wider (i bigint, s varchar(9))", "CREATE TABLE counted (i integer GENERATED ALWAYS AS IDENTITY, s text)",
		`CREATE TABLE seen (query text); CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO seen VALUES (current_query()); RETURN NULL; END'`)
	err := load(rows, "CREATE TABLE t AS SELECT i, s FROM $input")
	kit.Exec(t, e, "CREATE TRIGGER noted AFTER INSERT ON t EXECUTE FUNCTION note()")
	if err := errors.Join(err, load(rows, "INSERT INTO t (i, s) SELECT * FROM $input"), load(rows, "INSERT INTO wider (i, s) SELECT * FROM $input")); err != nil {
		t.Fatal(err)
	}
	if load(rows, "INSERT INTO counted (i, s) SELECT * FROM $input") == nil {
		t.Error("a load overrode an identity column")
	}
	if err := load(strings.Replace(rows, "i::text", "(1 / (i - 9000))::text", 1), "INSERT INTO t (i, s) SELECT * FROM $input"); err == nil || !strings.Contains(err.Error(), "by zero") {
		t.Errorf("got %v, want the input's error", err)
	}
	kit.Want(t, e, kit.SQL("SELECT count(*), (SELECT sum(i) FROM wider), (SELECT left(query, 4) FROM seen) FROM t"), "20000|50005000|COPY")
}

// TestDecimalsSurviveARoundTrip has the server compare what it sent with what it gets back, at every scale.
func TestDecimalsSurviveARoundTrip(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	for scale := range plan.MaxPrecision + 1 {
		rows := fmt.Sprintf(`SELECT x, x::text AS s FROM (SELECT ((1 - i %% 2 * 2) * ('0' || left(translate(md5(i::text) || md5(i::text), 'abcdef', '000009'), i %% 39) || 'e-%d')::numeric)::numeric(38,%[1]d) AS x
			FROM generate_series(1, 156) AS g(i)) AS t`, scale)
		kit.Want(t, e, kit.Over(e, kit.Input(t, e, rows), "SELECT count(*) FROM $input WHERE x::text = s"), "156")
	}
}

// BenchmarkRows measures reading, and reading and loading again, a row of five columns.
func BenchmarkRows(b *testing.B) {
	const count = 300_000
	e := open(b, testenv.Postgres(b))
	kit.Exec(b, e, fmt.Sprintf("CREATE TABLE t AS SELECT i, i * 0.5::float8 AS f, (i * 0.01)::numeric(12,2) AS d, md5(i::text) AS s, now() AS at FROM generate_series(1, %d) AS g(i)", count))
	input := kit.Input(b, e, "SELECT * FROM t")
	for name, work := range map[string]func() error{
		"read": func() error {
			reader, err := input.Open(b.Context())
			if err != nil {
				return err
			}
			defer reader.Release()
			for reader.Next() {
				continue
			}
			return reader.Err()
		},
		"copy": func() error {
			return e.Exec(b.Context(), kit.Over(e, input, "CREATE TABLE copied AS SELECT * FROM $input"), kit.SQL("DROP TABLE copied"))
		},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/row")
		})
	}
}

func TestMoreOpenReadersThanThePoolHolds(t *testing.T) {
	e := open(t, testenv.Postgres(t))
	for range 16 {
		reader, err := e.Query(t.Context(), kit.SQL(endless))
		if err != nil {
			t.Fatal(err)
		}
		defer reader.Release()
	}
	kit.Want(t, e, kit.SQL("SELECT count(*) "+running), "16")
}

// BenchmarkSmallQuery measures what a frame's action asks of the engine for one row.
func BenchmarkSmallQuery(b *testing.B) {
	e, q := open(b, testenv.Postgres(b)), kit.SQL("SELECT oid, amname FROM pg_am WHERE oid = 2 OFFSET 0")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := e.Describe(b.Context(), q); err != nil {
			b.Fatal(err)
		}
		kit.Want(b, e, q, "2|heap")
	}
}

func TestTheNameHoldsOnlyTheDatabase(t *testing.T) {
	dsn := testenv.PostgresReader(t, testenv.Postgres(t))
	address, err := url.Parse(dsn)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := open(t, dsn).Name(), "PostgreSQL database "+address.Path[1:]; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
