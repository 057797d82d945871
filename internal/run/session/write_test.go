package session_test

import (
	"bufio"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

// everyType has two rows of edge values, and one of NULLs.
const everyType = `SELECT * FROM (VALUES
	(1, true, (-128)::TINYINT, 32767::SMALLINT, (-2147483648)::INTEGER, 9223372036854775807::BIGINT, 0.1::FLOAT, 5e-324::DOUBLE,
	 '-12345678901234567890.123456789012345678'::DECIMAL(38,18), 1.50::DECIMAL(4,2), 'é"''\' || chr(10) || '😀', '\x00\xFF'::BLOB,
	 DATE '0001-01-01', TIMESTAMP '2024-02-29 23:59:59.999999', TIMESTAMPTZ '1969-12-31 23:00:00.000001+00',
	 INTERVAL '-14 months -3 days -1 microsecond', [1, NULL]::BIGINT[], ['a,b', '', NULL, 'NULL'], [INTERVAL '-1 day'],
	 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::UUID, '{"a": [1]}'::JSON, TIME '23:59:59.5', 99999999999999999999999999999999999999::HUGEINT, 18446744073709551615::UBIGINT),
	(2, false, 0, 0, 0, 0, 'NaN', '-Infinity', 0, 0, '', '', DATE '9999-12-31', TIMESTAMP '1600-01-01', TIMESTAMPTZ '2024-01-15 00:00:00+01',
	 INTERVAL '25 hours', [], [], [], '00000000-0000-0000-0000-000000000000', 'null', TIME '00:00:00', -1, 0),
	(3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
) AS v(id, b, i8, i16, i32, i64, f32, f64, wide, narrow, s, bytes, d, ts, tz, span, ints, texts, spans, u, j, clock, huge, unsigned)`

func TestEveryTypeSurvivesEachRoundTrip(t *testing.T) {
	ctx, db := t.Context(), dbtest.Open(t, "")
	source := db.SQL(everyType).Sort("id")
	want := dbtest.Spell(t, source)
	same := func(t *testing.T, df *frame.DataFrame, want string) {
		t.Helper()
		if got := dbtest.Spell(t, df); got != want || strings.HasPrefix(got, "error") {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	}
	t.Run("parquet", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "it's [all].parquet")
		dbtest.Succeed(t, source.WriteFile(ctx, path))
		same(t, db.Read(path), want)
	})
	t.Run("arrow", func(t *testing.T) {
		table, err := source.Arrow(ctx)
		dbtest.Succeed(t, err)
		df := db.FromArrow(table)
		table.Release()
		same(t, df, want)
		dbtest.Succeed(t, df.WriteTable(ctx, "from_arrow"))
		same(t, db.Table("from_arrow").Sort("id"), want)
	})
	t.Run("postgres", func(t *testing.T) {
		pg := dbtest.Open(t, testenv.Postgres(t))
		dbtest.Succeed(t, source.WriteTable(ctx, "there", frame.Into(pg)))
		dbtest.Succeed(t, pg.Table("there").WriteTable(ctx, "back", frame.Into(db)))
		widened := strings.Replace(want, "i8 int8", "i8 int16", 1) // PostgreSQL has no one-byte integer
		same(t, db.Table("back").Sort("id"), widened)

		dbtest.Succeed(t, pg.Exec(ctx, "CREATE TYPE mood AS ENUM ('ok', 'sad')"))
		own := pg.SQL("SELECT 1e50 + 0.5 AS n, 'sad'::mood AS m, '10.0.0.1'::inet AS a, '{\"a\": 1}'::jsonb AS j")
		path := filepath.Join(t.TempDir(), "x.parquet")
		dbtest.Succeed(t, own.WriteFile(ctx, path))
		same(t, db.Read(path), dbtest.Spell(t, own))
		dbtest.Succeed(t, own.WriteTable(ctx, "own"))
		dbtest.Succeed(t, pg.Read(path).WriteTable(ctx, "own", frame.Append()))
		same(t, pg.Table("own"), dbtest.Spell(t, own.Union(own)))
	})
}

func TestWrittenFilesReadBack(t *testing.T) {
	ctx, db := t.Context(), dbtest.Open(t, "")
	source := db.SQL(`SELECT * FROM (VALUES
		(1::BIGINT, '', 0.1::DOUBLE, true, DATE '2024-02-29', TIMESTAMP '2024-02-29 01:02:03.5', 9007199254740993),
		(2, NULL, 'NaN', NULL, NULL, NULL, 1), (3, 'NULL', 1e300, false, DATE '1850-01-01', TIMESTAMP '2024-01-01 00:00:00.000001', NULL),
		(4, ' =1+1,"x"' || chr(13) || chr(10) || chr(9) || '_x0041_ ', NULL, true, NULL, NULL, 0)) AS v(id, "a, b", f, b, d, ts, big)`).Sort(frame.Col("id").Desc())
	for _, name := range []string{"x.csv", "x.tsv", "x.csv.gz", "x.csv.zst", "x.json", "x.jsonl", "x.ndjson.gz", "x.json.zst", "x.parquet", "x.xlsx"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), name)
			for _, df := range []*frame.DataFrame{source, source.Drop("id"), source.Select("a, b")} {
				dbtest.Succeed(t, df.WriteFile(ctx, path))
				dbtest.Expect(t, db.Read(path), dbtest.Spell(t, df))
			}
			dbtest.Succeed(t, db.Read(path).Limit(1).WriteFile(ctx, path)) // over the file that it reads
			dbtest.Expect(t, db.Read(path), dbtest.Spell(t, source.Select("a, b").Limit(1)))
		})
	}
}

func TestFormulasStayText(t *testing.T) {
	ctx, db, dir := t.Context(), dbtest.Open(t, ""), t.TempDir()
	df := db.FromColumns(map[string]any{"=name": []string{"=1+1", "@x", "-2", "007", "a=b"}, "n": []int{-1, 2, 3, 4, 5}})
	dbtest.Succeed(t, df.WriteFile(ctx, filepath.Join(dir, "x.csv"), frame.GuardFormulas(), frame.Separator(';')))
	got, err := os.ReadFile(filepath.Join(dir, "x.csv"))
	if want := "'=name;n\n'=1+1;-1\n'@x;2\n'-2;3\n007;4\na=b;5\n"; string(got) != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}

	const script = `import datetime, sys, openpyxl
print([(c.value, c.data_type) for row in openpyxl.load_workbook(sys.argv[1])["Out"]["A2:B2"] for c in row])
book = openpyxl.Workbook()
book.active.append(["Read me"])
sheet = book.create_sheet("Data")
for row in [["Report"], [], [None, "code", "n", "day", "at", "ok"], [None, "12", 1.5, datetime.date(1999, 12, 31), datetime.time(8, 30), True], [],
            [None, "13", "#N/A", datetime.date(1900, 1, 1), None, False]]:
    sheet.append(row)
book.save(sys.argv[1])`
	path := filepath.Join(dir, "x.xlsx")
	dbtest.Succeed(t, df.WriteFile(ctx, path, frame.Sheet("Out")))
	got, err = exec.CommandContext(ctx, testenv.Python(t, "openpyxl"), "-c", script, path).CombinedOutput()
	if want := "[('=1+1', 's'), (-1, 'n')]\n"; string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
	dbtest.Expect(t, db.Read(path), "code text, n float64, day date, at text, ok bool: 12|1.5|1999-12-31|08:30:00|true; 13|∅|1900-01-01|∅|false")
	dbtest.Expect(t, db.Read(path, kodiak.Sheet("Dta")), `error: did you mean "Data"`)
}

func TestWriteTable(t *testing.T) {
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx := t.Context()
		rows := func(lines ...string) *frame.DataFrame {
			return db.Read(dbtest.SaveFile(t, "x.csv", strings.Join(lines, "\n")))
		}
		dbtest.Succeed(t, db.Exec(ctx, "CREATE SCHEMA shop"))
		const name = `shop.my "Stock"`
		table := db.Table(name).Sort("k")
		dbtest.Succeed(t, rows("k,n,s", "1,10,a", "2,20,b").WriteTable(ctx, name))
		dbtest.ExpectError(t, rows("k", "1").WriteTable(ctx, name), "already exists")
		dbtest.Succeed(t, rows("N,k", "30.0,3").WriteTable(ctx, name, frame.Append()))
		dbtest.Succeed(t, rows("k,s", "2,B", "4,d").WriteTable(ctx, name, frame.Upsert("k")))
		const whole = "k int64, n int64, s text: 1|10|a; 2|20|B; 3|30|∅; 4|∅|d"
		dbtest.Expect(t, table, whole)

		dbtest.ExpectError(t, rows("k,n", "5,1", "6,2.75").WriteTable(ctx, name, frame.Append()), "would change the value 2.75")
		dbtest.ExpectError(t, rows("k,ss", "5,x").WriteTable(ctx, name, frame.Append()), `no column "ss"`)
		dbtest.ExpectError(t, rows("k,s", "7,x", "7,y").WriteTable(ctx, name, frame.Upsert("k")), "the same k")
		dbtest.ExpectError(t, rows("k,s", "7,x", ",y").WriteTable(ctx, name, frame.Upsert("k")), `"k" is NULL`)
		dbtest.ExpectError(t, table.WithColumn("n", frame.Col("s").Cast(frame.Int64)).WriteTable(ctx, name, frame.Replace()), "a")
		dbtest.Expect(t, table, whole)

		dbtest.Succeed(t, table.Filter(frame.Col("k").Lt(3)).Select("k", frame.Lit(1).As("one")).WriteTable(ctx, name, frame.Replace()))
		dbtest.Succeed(t, table.WriteTable(ctx, name, frame.Append()))
		dbtest.Expect(t, table, "k int64, one int64: 1|1; 1|1; 2|1; 2|1")
		dbtest.Succeed(t, table.Limit(1).WriteTable(ctx, "a.b", frame.InSchema("shop"), frame.Upsert("k")))
		dbtest.Expect(t, db.Table("shop", "a.b"), "k int64, one int64: 1|1")

		dbtest.Succeed(t, table.CreateView(ctx, "v"))
		dbtest.Succeed(t, table.Agg(frame.Col("k").Sum().As("total")).CreateView(ctx, "v", frame.Replace()))
		dbtest.Succeed(t, rows("k", "10").WriteTable(ctx, name, frame.Append()))
		dbtest.ExpectError(t, db.Table("v").Limit(0).CreateView(ctx, "v", frame.Replace()), "cannot read itself")
		dbtest.ExpectError(t, db.SQL("SELECT * FROM v").CreateView(ctx, "v", frame.Replace()), `"v"`)
		dbtest.Expect(t, db.Table("v"), "total int64: 16")
		dbtest.ExpectError(t, db.FromRecords([][]string{{"k"}, {"1"}}).CreateView(ctx, "w"), "outside its database")
	})
}

func TestAPartitionIsNotReplaced(t *testing.T) {
	db := dbtest.OpenWith(t, testenv.Postgres(t), `CREATE TABLE whole (k int) PARTITION BY LIST (k);
		CREATE TABLE "it's" PARTITION OF whole DEFAULT; INSERT INTO whole VALUES (1)`)
	dbtest.ExpectError(t, db.SQL("SELECT 2 AS k").WriteTable(t.Context(), "it's", frame.Replace()), "a part of whole")
	dbtest.Expect(t, db.Table("whole"), "k int32: 1")
}

func countCaches(t *testing.T, db *kodiak.DB, want int) {
	t.Helper()
	dbtest.Expect(t, db.SQL(`SELECT count(*) AS n FROM information_schema.tables
		WHERE table_type = 'BASE TABLE' AND table_catalog || table_name LIKE '%kodiak_cache%'`), fmt.Sprint("n int64: ", want))
}

func TestAppendChangesNoValue(t *testing.T) {
	const refused = "error: change"
	shared := [][3]string{
		{"boolean", "1", "true"},
		{"boolean", "5", refused},
		{"timestamp", "'2024-01-01 10:00:00+02'::text", "2024-01-01 08:00:00"},
		{"timestamp(0)", "timestamp '2024-01-01 10:00:01'", "2024-01-01 10:00:01"},
		{"timestamp(0)", "timestamp '2024-01-01 10:00:00.7'", refused},
		{"timestamp(3)", "'2024-01-01 10:00:00.7777'", refused},
		{"time", "timestamp '2024-01-01 10:00:00'", refused},
		{"time", "'10:00:00.123456000'", "10:00:00.123456"},
		{"time", "'10:00:00.1234567'", refused},
		{"time", "'2024-01-01 10:00:00'", refused},
		{"time", "timetz '10:00:00+02'", refused},
		{"time", "timetz '10:00:00+00'", "10:00:00"},
		{"timetz", "'10:00:00-02'", "10:00:00-02"},
		{"time[]", "array[timestamp '2024-01-01 10:00:00']", refused},
		{"timestamp", "'2024-01-01 10:00:00.123456000'", "2024-01-01 10:00:00.123456"},
		{"timestamp", "'2024-01-01 10:00:00.1234567'", refused},
		{"interval", "'1.5 seconds'", "00:00:01.5"},
		{"interval", "'1.0000001 seconds'", refused},
		{"integer[]", "array[1, 2]", "[1, 2]"},
		{"integer[]", "array['1.5']", refused},
	}
	own := map[string][][3]string{
		"duckdb": {
			{"bignum", "2.0", "2"},
			{"bignum", "1.5::double", refused},
			{"uhugeint", "'1.5'", refused},
			{"integer", "'2'::json", "2"},
			{"integer", "'1.5'::json", refused},
			{"integer", "'1e-3'::json", refused},
			{"integer", "1.5::variant", refused},
			{"integer[]", "'[1.5]'::json", refused},
			{"decimal(4,1)", "'1.25'::json", refused},
			{"date", `'"2024-01-11"'::json`, "2024-01-11"},
			{"date", `'"2024-01-01 10:00:00"'::json`, refused},
			{"time", "'10:00:00.123456789'::time_ns", refused},
			{"time", "'10:00:00.5'::time_ns", "10:00:00.5"},
			{"time_ns", "'10:00:00.123456789'", "10:00:00.123456789"},
			{"integer[][]", "[[1.5]]", refused},
			{"struct(a integer, b integer)", "{'b': 1, 'a': 2}", `{"a": 2, "b": 1}`},
			{"struct(a integer, b integer)", "{'b': 1, 'c': 2}", refused},
			{"struct(a integer)", "{'a': 1.5}", refused},
		},
		"postgres": {
			{"money", "1.25::float8", "$1.25"},
			{"money", "'$1,000.50'", "$1,000.50"},
			{"money", "1.256", refused},
			{"money", "'1.256'", refused},
			{"money[]", "array[0.001]", refused},
			{"name", "'short'", "short"},
			{"name", "repeat('x', 64)", refused},
			{"name[]", "array[repeat('x', 64)]", refused},
			{`"char"`, "'a'", "a"},
			{`"char"`, "'ab'", refused},
			{"varchar(2)", "'ab '", refused},
			{"varchar(2)", "123", "error: too long"},
			{"numeric(4,2)", "1.25::money", "1.25"},
			{"numeric(4,1)", "1.25::money", refused},
			{"numeric(4,1)[]", "array[1.25::money]", refused},
			{"integer", "'1.5'::jsonb", refused},
			{"cidr", "'10.0.0.0/8'::inet", "10.0.0.0/8"},
			{"cidr", "'10.0.0.1/8'::inet", refused},
			{"oid", "-1", refused},
			{"time", "interval '2 hours'", "02:00:00"},
			{"time", "interval '25 hours'", refused},
			{"time(0)[]", "array['10:00:00.5']", refused},
			{"daterange", "'[2024-01-01, 2024-01-15)'", "[2024-01-01,2024-01-15)"},
			{"daterange", "'[2024-01-01 10:00, 2024-01-15)'", refused},
			{"numeric(50,1)", "1.5", "1.5"},
			{"numeric(50,1)", "1.25", refused},
			{"interval(1)", "interval '2.5 s'", "00:00:02.5"},
			{"interval(1)", "interval '2.55 s'", refused},
			{"interval day to second", "interval '2.55 s'", "00:00:02.55"},
			{"interval day", "interval '24 hours'", refused},
			{"interval day", "'2 days'::interval day", "2 days"},
			{"time(1)", "time '10:00:00.5'", "10:00:00.5"},
			{"time(1)", "NULL::time", "∅"},
			{"time(0)", "'10:00:00.07'", refused},
			{"bit(3)", "'101'", "101"},
			{"bit(3)", "'10101'", "error: length"},
			{"varbit(3)", "B'10101'", "error: too long"},
			{"numeric", "0.1::float8 + 0.2::float8", "0.30000000000000004"},
			{"numeric", "1234567::real", "1234567"},
			{"int4range[]", "array['[1,3)']", `["[1,3)"]`},
			{"interval hour[]", "array[interval '90 minutes']", refused},
		},
	}
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx := t.Context()
		for _, c := range slices.Concat(shared, own[filepath.Base(t.Name())]) {
			dbtest.Succeed(t, db.Exec(ctx, "DROP TABLE IF EXISTS w; CREATE TABLE w (v "+c[0]+")"))
			err := db.SQL("SELECT "+c[1]+" AS v").WriteTable(ctx, "w", frame.Append())
			if part, ok := strings.CutPrefix(c[2], "error: "); ok {
				dbtest.ExpectError(t, err, part)
				dbtest.Expect(t, db.Table("w").Agg(frame.Count()), "count int64: 0")
			} else if got := dbtest.Spell(t, db.Table("w")); err != nil || !strings.HasSuffix(got, ": "+c[2]) {
				t.Errorf("%s into %s: got %s, %v; want %s", c[1], c[0], got, err, c[2])
			}
		}
		dbtest.Succeed(t, db.Exec(ctx, "CREATE TABLE keyed (k integer)"))
		dbtest.ExpectError(t, db.FromColumns(map[string]any{"K": []string{"1", "01"}}).WriteTable(ctx, "keyed", frame.Upsert("K")), "the same k")
	})
}

func TestUpsertComparesKeysAsTheyAreStored(t *testing.T) {
	const id = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
	local := dbtest.Open(t, "")
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		spellings := map[string][]any{"uuid": {id, strings.ToUpper(id)}, "real": {0.1, 0.1000000001}, "time": {"09:30:00", "9:30"}}
		if filepath.Base(t.Name()) == "postgres" {
			spellings["character(4)"] = []any{"a", "a "}
		}
		for column, keys := range spellings {
			dbtest.Succeed(t, db.Exec(t.Context(), "DROP TABLE IF EXISTS w; CREATE TABLE w (k "+column+")"))
			for _, from := range []*kodiak.DB{db, local} {
				upsert := func(keys ...any) error {
					return from.FromColumns(map[string]any{"k": keys}).MoveTo(from).WriteTable(t.Context(), "w", frame.Upsert("k"), frame.Into(db))
				}
				dbtest.ExpectError(t, upsert(keys...), "the same k")
				dbtest.Succeed(t, upsert(keys[0]))
				dbtest.Succeed(t, upsert(keys[1]))
				dbtest.Expect(t, db.Table("w").Agg(frame.Count()), "count int64: 1")
			}
		}
	})
}

func TestWorkbookKeepsEveryDigit(t *testing.T) {
	ctx, db, path := t.Context(), dbtest.Open(t, ""), filepath.Join(t.TempDir(), "x.xlsx")
	df := db.SQL(`SELECT * FROM (VALUES
		(0.1::DOUBLE + 0.2::DOUBLE, TIMESTAMP '9999-12-31 23:59:59.999', '<a> & "b"'), (1 - 1e-16, TIMESTAMP '2024-02-29 10:00:00', '_x0041_x0042_'),
		(1.2345678901234568e17, NULL, NULL)) AS v(f, seen, s)`)
	dbtest.Succeed(t, df.WriteFile(ctx, path, frame.Sheet("R&D")))
	dbtest.Expect(t, db.Read(path, kodiak.Sheet("R&D")), dbtest.Spell(t, df))
	dbtest.ExpectError(t, df.WriteFile(ctx, path, frame.Sheet("a/b")), "cannot name a sheet")

	const script = `import sys, openpyxl
sheet = openpyxl.load_workbook(sys.argv[1])["R&D"]
print([c.value for c in sheet["A"]], sheet["B3"].value, sheet["C2"].value, sheet["A1"].font.b)`
	got, err := exec.CommandContext(ctx, testenv.Python(t, "openpyxl"), "-W", "error", "-c", script, path).CombinedOutput()
	if want := `['f', 0.30000000000000004, 0.9999999999999999, 1.2345678901234568e+17] 2024-02-29 10:00:00 <a> & "b" True` + "\n"; string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestWorkbookDurationsHaveOneSpelling(t *testing.T) {
	const script = `import sys, datetime, openpyxl
book = openpyxl.Workbook()
for value in "overtime", datetime.timedelta(hours=30), datetime.timedelta(minutes=-90):
    book.active.append([value])
book.save(sys.argv[1])`
	path := filepath.Join(t.TempDir(), "x.xlsx")
	dbtest.Succeed(t, exec.CommandContext(t.Context(), testenv.Python(t, "openpyxl"), "-c", script, path).Run())
	dbtest.Expect(t, dbtest.Open(t, "").Read(path), "overtime text: 30:00:00; -01:30:00")
}

func TestCache(t *testing.T) {
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx, long := t.Context(), strings.Repeat("v", 70)
		dbtest.Succeed(t, db.FromColumns(map[string]any{"k": []int{2, 3, 1}, "v": []string{"b", "c", "a"}}).WriteTable(ctx, "t"))
		cached, err := db.Table("t").Sort(frame.Col("k").Desc()).Select(frame.Col("v").As(long)).Cache(ctx)
		dbtest.Succeed(t, err)
		dbtest.Succeed(t, db.Exec(ctx, "DROP TABLE t"))
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() { dbtest.Expect(t, cached.Limit(2), long+" text: c; b") })
		}
		group.Wait()
		countCaches(t, db, 1)
		dbtest.ExpectError(t, cached.CreateView(ctx, "v"), "would outlive")
		dbtest.Succeed(t, cached.Release(ctx))
		dbtest.Succeed(t, cached.Release(ctx))
		countCaches(t, db, 0)
		dbtest.Expect(t, cached.Limit(1), "error: released")
		_, err = db.SQL("SELECT 'x' AS s").Select(frame.Col("s").Cast(frame.Int64)).Cache(ctx)
		dbtest.ExpectError(t, err, "x")
		countCaches(t, db, 0)
	})
}

func TestCacheLeavesNothingOnTheServer(t *testing.T) {
	ctx, dsn := t.Context(), testenv.Postgres(t)
	watcher, user := dbtest.Open(t, dsn), dbtest.Open(t, dsn)
	dbtest.Succeed(t, watcher.Exec(ctx, "CREATE UNLOGGED TABLE kodiak_cache_"+strings.Repeat("a", 26)+" ()")) // as a killed process leaves
	for _, db := range []*kodiak.DB{user, watcher} {
		_, err := db.SQL("SELECT 1 AS n").Cache(ctx)
		dbtest.Succeed(t, err)
	}
	countCaches(t, watcher, 2)
	dbtest.Succeed(t, user.Close())
	countCaches(t, watcher, 1)

	cached, err := dbtest.Open(t, testenv.PostgresReader(t, dsn)).SQL("SELECT 1 AS n").Cache(ctx)
	dbtest.Succeed(t, err)
	dbtest.Expect(t, cached, "n int32: 1")
}

func TestReadOnServer(t *testing.T) {
	ctx, db := t.Context(), dbtest.Open(t, testenv.Postgres(t), kodiak.NoMoves())
	path := "/tmp/kodiak-" + rand.Text() + ".csv"
	t.Cleanup(func() { _ = os.Remove(path) }) // which works if the server is on this machine
	dbtest.Succeed(t, db.Exec(ctx, `COPY (SELECT CASE i WHEN 0 THEN 'zip;n;day' WHEN 1 THEN '00420;NA;2024-01-31' WHEN 100002 THEN '1;2.75;'
		ELSE '73100;1;2024-02-01' END FROM generate_series(0, 100002) AS i) TO '`+path+`'`))
	dbtest.Expect(t, db.Read(path, kodiak.OnServer()), "error: CREATE EXTENSION file_fdw")
	dbtest.Succeed(t, db.Exec(ctx, "CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw"))
	dbtest.Expect(t, db.Read(path, kodiak.OnServer()).Limit(2), "zip text, n int64, day date: 00420|∅|2024-01-31; 73100|1|2024-02-01")
	total := frame.Col("n").Sum().As("s")
	dbtest.Expect(t, db.Read(path, kodiak.OnServer()).Agg(total), "error: another ColumnType for the value 2.75")
	dbtest.Expect(t, db.Read(path, kodiak.OnServer(), kodiak.ColumnType("n", frame.Float64)).Agg(total), "s float64: 100002.75")
}

// stallingWrite writes many rows over "t" or a file, and calls stall once most have gone out.
func stallingWrite(ctx context.Context, db *kodiak.DB, target string, stall func()) error {
	var once sync.Once
	step, err := udf.Go("step", func(i int64) int64 {
		if i >= 500_000 {
			once.Do(stall)
		}
		return i
	})
	if err != nil {
		return err
	}
	local, err := kodiak.Open(ctx, "", kodiak.Threads(1))
	if err != nil {
		return err
	}
	defer func() { _ = local.Close() }()
	df := local.SQL("SELECT range AS i FROM range(600000)").Select(frame.Call(step, frame.Col("i")).As("i"))
	switch target {
	case "append":
		return df.WriteTable(ctx, "t", frame.Into(db), frame.Append())
	case "replace":
		return df.WriteTable(ctx, "t", frame.Into(db), frame.Replace())
	}
	return df.WriteFile(ctx, target)
}

func TestKillingTheProcessLeavesTheOldWhole(t *testing.T) {
	if target := os.Getenv("KODIAK_TEST_VICTIM"); target != "" {
		dbtest.Succeed(t, stallingWrite(t.Context(), dbtest.Open(t, os.Getenv("KODIAK_TEST_VICTIM_DSN")), target, func() {
			fmt.Println("writing")
			time.Sleep(time.Minute)
		}))
		return
	}
	check := func(t *testing.T, dsn, target string) {
		old := func(db *kodiak.DB) *frame.DataFrame { return db.FromColumns(map[string]any{"i": []int{-1}}) }
		db := dbtest.Open(t, dsn)
		if filepath.IsAbs(target) {
			dbtest.Succeed(t, old(db).WriteFile(t.Context(), target))
		} else {
			dbtest.Succeed(t, old(db).WriteTable(t.Context(), "t"))
		}
		dbtest.Succeed(t, db.Close())
		victim := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestKillingTheProcess")
		victim.Env = append(os.Environ(), "KODIAK_TEST_VICTIM="+target, "KODIAK_TEST_VICTIM_DSN="+dsn)
		out, err := victim.StdoutPipe()
		dbtest.Succeed(t, err)
		dbtest.Succeed(t, victim.Start())
		line, _ := bufio.NewReader(out).ReadString('\n')
		dbtest.Succeed(t, victim.Process.Kill())
		if err := victim.Wait(); line != "writing\n" {
			t.Fatalf("the writer said %q, and ended with %v", line, err)
		}
		if db = dbtest.Open(t, dsn); filepath.IsAbs(target) {
			dbtest.Expect(t, db.Read(filepath.Dir(target)), "i int64: -1")
		} else {
			dbtest.Expect(t, db.Table("t"), "i int64: -1")
		}
	}
	for _, name := range []string{"x.csv", "x.parquet", "x.jsonl"} {
		t.Run(name, func(t *testing.T) { check(t, "", filepath.Join(t.TempDir(), name)) })
	}
	for _, mode := range []string{"append", "replace"} {
		t.Run("duckdb "+mode, func(t *testing.T) { check(t, filepath.Join(t.TempDir(), "x.duckdb"), mode) })
		t.Run("postgres "+mode, func(t *testing.T) { check(t, testenv.Postgres(t), mode) })
	}
}

func TestLosingTheConnectionLeavesTheOldWhole(t *testing.T) {
	ctx, dsn := t.Context(), testenv.Postgres(t)
	admin := dbtest.Open(t, dsn)
	dbtest.Succeed(t, admin.Exec(ctx, "CREATE TABLE t AS SELECT -1::bigint AS i"))
	for _, mode := range []string{"append", "replace"} {
		err := stallingWrite(ctx, dbtest.Open(t, dsn), mode, func() {
			const busy = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
			if err := admin.Exec(ctx, busy); err != nil {
				t.Error(err)
			}
		})
		if err == nil {
			t.Errorf("%s: no error", mode)
		}
		dbtest.Expect(t, admin.Table("t"), "i int64: -1")
	}
}

func TestAFailedWriteLeavesNoFile(t *testing.T) {
	db, path := dbtest.Open(t, ""), dbtest.SaveFile(t, "x.csv", "old\n")
	bad := db.FromRecords([][]string{{"s"}, {"x"}}).Select(frame.Col("s").Cast(frame.Int64))
	dbtest.ExpectError(t, bad.WriteFile(t.Context(), path), "x")
	dbtest.ExpectError(t, bad.WriteFile(t.Context(), path+".doc"), "unknown format")
	dbtest.ExpectError(t, bad.WriteFile(t.Context(), filepath.Join(path+"s", "x.csv")), "there is no folder")
	dbtest.ExpectError(t, db.FromRecords([][]string{{"s"}, {"\x01"}}).WriteFile(t.Context(), path+".xlsx"), "U+0001")
	entries, _ := os.ReadDir(filepath.Dir(path))
	if content, err := os.ReadFile(path); string(content) != "old\n" || len(entries) != 1 {
		t.Errorf("got %q, %v, among %v", content, err, entries)
	}
}
