package duckdb_test

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/duckdb"
	kit "github.com/kodiakframe/kodiak/engine/internal/enginekit"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func openAt(t testing.TB, path string, config engine.Config) *duckdb.Engine {
	t.Helper()
	e, err := duckdb.Open(t.Context(), path, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

func open(t testing.TB) *duckdb.Engine { return openAt(t, "", engine.Config{Threads: 2}) }

var typeCases = []struct{ sql, plan, value string }{
	{"true", "bool", "true"},
	{"(-128)::TINYINT", "int8", "-128"},
	{"255::UTINYINT", "int16", "255"},
	{"65535::USMALLINT", "int32", "65535"},
	{"4294967295::UINTEGER", "int64", "4294967295"},
	{"18446744073709551615::UBIGINT", "decimal(20,0)", "18446744073709551615"},
	{"(-5)::HUGEINT", "decimal(38,0)", "-5"},
	{"340282366920938463463374607431768211455::UHUGEINT", "decimal", "340282366920938463463374607431768211455"},
	{"'123456789012345678901234567890123456789012'::BIGNUM", "decimal", "123456789012345678901234567890123456789012"},
	{"-1.25::DECIMAL(4,2)", "decimal(4,2)", "-1.25"},
	{"-1.25::DECIMAL(9,2)", "decimal(9,2)", "-1.25"},
	{"-1.25::DECIMAL(18,2)", "decimal(18,2)", "-1.25"},
	{"-1.25::DECIMAL(30,2)", "decimal(30,2)", "-1.25"},
	{"0.5::FLOAT", "float32", "0.5"},
	{"'twelve bytes'", "text", "twelve bytes"},
	{"'thirteen é..'", "text", "thirteen é.."},
	{`'\xFF\x00'::BLOB`, "bytes", "/wA="},
	{"DATE '1969-12-31'", "date", "1969-12-31"},
	{"'2024-01-02 03:04:05'::TIMESTAMP_S", "timestamp", "2024-01-02T03:04:05Z"},
	{"'1969-12-31 23:59:59.9999999'::TIMESTAMP_NS", "timestamp", "1969-12-31T23:59:59.999999Z"},
	{"'2024-01-02 03:04:05'::TIMESTAMPTZ", "timestamptz", "2024-01-02T03:04:05Z"},
	{"INTERVAL '1 month 2 days 3 microseconds'", "interval", `{"months":1,"days":2,"nanoseconds":3000}`},
	{"'00000000-0000-0000-0000-0000000000ff'::UUID", "uuid", "00000000-0000-0000-0000-0000000000ff"},
	{`'{"a": 1}'::JSON`, "json", `{"a": 1}`},
	{"'B'::ENUM('a', 'B')", "enum", "B"},
	{"TIME '01:02:03.5'", "time", "01:02:03.5"},
	{"MAP {'k': 1}", "map", "{k=1}"},
	{"'101'::BIT", "bit", "101"},
	{"[[1, NULL], NULL, []]", "list<list<int32>>", "[[1,null],null,[]]"},
	{"[1, 2]::BIGINT[2]", "list<int64>", "[1,2]"},
	{"[TIME '01:02:03', NULL]", "list<time>", `["01:02:03",null]`},
	{"{'a': ['a rather long string'], 'b': 1.5}", "struct<a list<text>, b decimal(2,1)>", `{"a":["a rather long string"],"b":"1.5"}`},
}

// threeRows gives the value, NULL, and the value again.
func threeRows(value string) string {
	return "SELECT unnest([" + value + ", NULL, " + value + "]) AS x"
}

func TestTypesComeOutAndGoBackIn(t *testing.T) {
	e := open(t)
	for _, c := range typeCases {
		sql, want := threeRows(c.sql), c.value+"; (null); "+c.value
		input := kit.Input(t, e, sql)
		if got := input.Columns[0].Type.String(); got != c.plan {
			t.Errorf("%s is described as %s, want %s", c.sql, got, c.plan)
		}
		kit.Want(t, e, kit.SQL(sql), want)
		kit.Want(t, e, kit.Over(e, input, "SELECT * FROM $input"), want)
	}
	kit.Want(t, e, kit.SQL("SELECT NULL, (1, 'a'), 5::VARIANT"), "(null)|(1, a)|5")
}

func TestEveryTypeOfDuckDBIsReadable(t *testing.T) {
	const sql = "SELECT * EXCLUDE (hugeint) FROM test_all_types()"
	e := open(t)
	reader, err := e.Query(t.Context(), kit.SQL(sql))
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Release()
	if !reader.Next() || reader.RecordBatch().NumRows() != 3 {
		t.Fatal(reader.Err())
	}
	kit.WantError(t, e, kit.SQL("SELECT hugeint FROM test_all_types()"), "more than 38 digits")
}

func TestResultTakesTheSchemaOfTheQuery(t *testing.T) {
	e := open(t)
	as := func(value string, to plan.Type) *transpile.Query {
		return &transpile.Query{SQL: "SELECT " + value, Schema: plan.Schema{{Name: "x", Type: to}}}
	}
	kit.Want(t, e, as("sum(i) FROM range(5) t(i)", plan.Of(plan.Int64)), "10")
	kit.Want(t, e, as("1.5::DECIMAL(18,4)", plan.DecimalOf(5, 1)), "1.5")
	kit.Want(t, e, as("[-7]", plan.ListOf(plan.DecimalOf(5, 2))), `["-7"]`)
	kit.Want(t, e, as("NULL", plan.Of(plan.String)), "(null)")
	kit.Want(t, e, as("0.1", plan.Of(plan.Float64)), "0.1")
	kit.WantError(t, e, as("9223372036854775808", plan.Of(plan.Int64)), "9223372036854775808 does not fit in int64")
	kit.WantError(t, e, as("1.25", plan.DecimalOf(5, 1)), "1.25 does not fit")
	kit.WantError(t, e, as("1, 2", plan.Of(plan.Int64)), "2 columns")
}

func TestDescribeRunsNothing(t *testing.T) {
	e := open(t)
	kit.Exec(t, e, "CREATE TABLE t (k TEXT, v INT)")
	for sql, want := range map[string]string{
		"SELECT 1 AS a, 2 AS a":                     "a int32, a int32",
		"INSERT INTO t VALUES ('a', 1)":             "",
		"INSERT INTO t VALUES ('a', 1) RETURNING v": "v int32",
		"DROP TABLE t":                              "",
		"SHOW TABLES":                               "name text",
		"PIVOT t ON k USING max(v) GROUP BY v":      "v int32",
	} {
		if got, err := e.Describe(t.Context(), kit.SQL(sql)); err != nil || got.String() != want {
			t.Errorf("%s: got %q, %v; want %q", sql, got, err, want)
		}
	}
	kit.Want(t, e, kit.SQL("SELECT count(*) FROM t"), "0")
}

func TestErrors(t *testing.T) {
	e := open(t)
	var own *duckdb.Error
	if err := kit.ErrorOf(t, e, kit.SQL("SELECT namex FROM (SELECT 1 AS name)"), `"name"`); !errors.As(err, &own) {
		t.Errorf("%v hides DuckDB's error", err)
	}
	kit.WantError(t, e, kit.SQL("SELECT if(i < 3000000, i, error('late')) FROM range(4000000) t(i)"), "late")
	kit.WantError(t, e, kit.SQL("SELECT kodiak_input FROM kodiak_input('gone')"), "gone")
	kit.Want(t, e, kit.SQL("SELECT 0"+strings.Repeat(" + 1", 1200)), "1200")
	kit.WantError(t, e, kit.SQL("SELECT 0"+strings.Repeat(" + 1", 100_000)), "depth")
}

func TestSeveralStatementsAreOneTransaction(t *testing.T) {
	e := open(t)
	if err := e.Exec(t.Context(), kit.SQL("CREATE TABLE t (x INT)"), kit.SQL("SELECT error('no')")); err == nil {
		t.Fatal("no error")
	}
	kit.WantError(t, e, kit.SQL("FROM t"), "does not exist")
}

const endless = "SELECT i FROM range(1000000000000) t(i)"

func TestStreamsAndStops(t *testing.T) {
	e := open(t)
	reader, err := e.Query(t.Context(), kit.SQL(endless))
	if err != nil || !reader.Next() {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := kit.Read(ctx, e, kit.SQL("SELECT sum(hash(i)) FROM ("+endless+")")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	kit.Want(t, e, kit.SQL("SELECT 1"), "1")
	_ = e.Close()
	if reader.Next() || reader.Err() == nil {
		t.Error("closing the engine must fail its open readers")
	}
	reader.Release()
	kit.WantError(t, e, kit.SQL("SELECT 1"), "closed")
}

func TestOneFileOpenedTwice(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.duckdb")
	first, second := openAt(t, path, engine.Config{}), openAt(t, path, engine.Config{})
	kit.Exec(t, first, "CREATE TABLE t AS SELECT 7")
	_ = first.Close()
	kit.Exec(t, second, "INSERT INTO t VALUES (8)")
	_ = second.Close()
	kit.Want(t, openAt(t, path, engine.Config{}), kit.SQL("FROM t"), "7; 8")
}

func TestEstimateRows(t *testing.T) {
	e := open(t)
	input := kit.Input(t, e, "SELECT 1 AS x")
	input.Rows = 777
	if got, err := e.EstimateRows(t.Context(), kit.Over(e, input, "SELECT x + 1 FROM $input")); got != 777 {
		t.Errorf("got %d, %v; want 777", got, err)
	}
}

func TestSettingThatCannotBeRepeatedStillHolds(t *testing.T) {
	e := open(t)
	kit.Exec(t, e, "SET TimeZone = 'Asia/Tokyo'", "SET integer_division = true", "SET lock_configuration = true")
	kit.Want(t, e, kit.SQL("SELECT current_setting('TimeZone'), 7 / 2"), "Asia/Tokyo|3")
}

func TestTheEngineSaysWhatItIs(t *testing.T) {
	e := open(t)
	languages, err := e.Languages(t.Context())
	if e.Name() != "DuckDB" || err != nil || !slices.Equal(languages, []plan.Language{plan.InProcess}) {
		t.Errorf("%s runs %v, %v", e.Name(), languages, err)
	}
}

func TestWritesThatRunAloneSeeAllBeforeThem(t *testing.T) {
	e := open(t)
	kit.Exec(t, e, "CREATE TABLE t (n bigint)")
	var writers errgroup.Group
	for range 8 {
		writers.Go(func() error {
			return e.ExecAlone(t.Context(), "t", kit.SQL("INSERT INTO t SELECT count(*) FROM t WHERE n >= 0"))
		})
		writers.Go(func() error { return e.ExecShared(t.Context(), "t", kit.SQL("INSERT INTO t VALUES (-1)")) })
	}
	if err := writers.Wait(); err != nil {
		t.Fatal(err)
	}
	kit.Want(t, e, kit.SQL("SELECT count(*), count(DISTINCT n) FROM t"), "16|9")
}

func TestViewsAndMacrosSeeTheSession(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.duckdb")
	e := openAt(t, path, engine.Config{})
	kit.Exec(t, e, "CREATE TABLE t AS SELECT 1 AS i", "CREATE VIEW v AS FROM t", "CREATE MACRO m() AS TABLE FROM v",
		`CREATE VIEW "The day" AS SELECT getvariable('day')`)
	for range 2 { // as they are made, and as the file brings them
		kit.Exec(t, e, "CREATE TEMP TABLE t AS SELECT 2 AS i", "SET VARIABLE day = 3")
		kit.Want(t, e, kit.SQL("FROM v"), "2")
		kit.Want(t, e, kit.SQL("FROM m()"), "2")
		kit.Want(t, e, kit.SQL(`FROM "The day"`), "3")
		if err := e.Close(); err != nil {
			t.Fatal(err)
		}
		e = openAt(t, path, engine.Config{})
	}
}
