package frame_test

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

type commaList []string

func (l commaList) Value() (driver.Value, error) {
	if len(l) == 0 {
		return nil, errors.New("the list is empty")
	}
	return strings.Join(l, ","), nil
}

func TestAFilesOrderOutlivesStepsThatMixRows(t *testing.T) {
	db, path, c := dbtest.Open(t, ""), filepath.Join(t.TempDir(), "x.csv"), frame.Col
	dbtest.Succeed(t, db.SQL("SELECT i, i % 7 AS k FROM range(5000) AS r(i)").WriteFile(t.Context(), path))
	df, larger := db.Read(path), db.SQL("SELECT 50000 - i AS i, 1 AS m FROM range(50001) AS r(i)")
	cached, err := df.WithColumn("m", c("i").Max().Over("k")).Cache(t.Context())
	dbtest.Succeed(t, err)
	for name, mixed := range map[string]*frame.DataFrame{
		"a cache":        cached,
		"a partition":    df.WithColumn("m", c("i").Max().Over("k")),
		"a rank":         df.WithColumn("m", frame.Rank().OrderBy(c("i").Desc())),
		"a join":         df.Join(larger, frame.On("i")).WithColumn("m", c("m").Sum().Over("k")),
		"a subquery":     df.WithColumn("m", larger.Filter(c("i").Eq(frame.Outer("i"))).Agg(frame.Count()).Scalar()),
		"distinct rows":  df.WithColumn("m", 1).Distinct(),
		"a group's best": df.WithColumn("m", 1).GroupBy("k").Top(5000, c("i").Desc()),
		"a sample":       df.WithColumn("m", 1).Sample(5000, 1),
	} {
		t.Run(name, func(t *testing.T) {
			mixed = mixed.Filter(c("m").Gt(0))
			dbtest.Expect(t, mixed.Select(c("i").Sub(c("i").Lag(1))).DropNulls().Distinct(), "i int64: 1")
			dbtest.Expect(t, mixed.Tail(2).Select("i"), "i int64: 4998; 4999")
			dbtest.Expect(t, mixed.Distinct("k").Agg(c("i").Sum()), "i_sum int64: 21")
		})
	}
	last := df.Filter(c("i").Le(frame.Outer("i"))).Tail(1).Select("i").Scalar()
	dbtest.Expect(t, larger.Filter(c("i").In(7, 2500, 4999)).Sort("i").Select(last), "scalar int64: 7; 2500; 4999")
	few := df.Join(larger, frame.On("i")).Filter(c("k").Eq(3)).Tail(1).Select("i")
	dbtest.Expect(t, few, "i int64: 4994")
	if query, err := few.SQL(t.Context()); err != nil || strings.Index(query, "k = 3") > strings.Index(query, "JOIN") {
		t.Errorf("the numbers keep a filter from the file: %s (%v)", query, err)
	}
	dbtest.Expect(t, df.WithColumn("n", frame.RowNumber()).Filter(c("i").Eq(9)).Select("n"), "n int64: 10")
	for _, unordered := range []*frame.DataFrame{df.Join(larger, frame.On("i")), cached} {
		if query, err := unordered.Limit(5).SQL(t.Context()); err != nil || strings.Contains(query, "row_number") || strings.Contains(query, "ORDER BY") {
			t.Errorf("rows are numbered or sorted for nothing: %s (%v)", query, err)
		}
	}
}

func TestStepsThatMeetRarely(t *testing.T) {
	type blob []byte
	parity, err := udf.Go("parity", func(i int64) int64 { return i % 2 })
	dbtest.Succeed(t, err)
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		dbtest.Succeed(t, db.Exec(t.Context(), `CREATE TABLE t AS SELECT * FROM (VALUES
			(1, 1.5::float8, DATE '2024-01-31'), (2, NULL, NULL), (3, 2.5, NULL), (4, 4.5, NULL), (5, 3.5, NULL)) AS v(i, f, d)`))
		c, outer, table := frame.Col, frame.Outer("i"), db.Table("t")
		df, first := table.Sort("i"), table.Sort("i").Limit(1)
		typed := db.SQL(`SELECT 0.1::real AS r, TIME '17:00' AS t, 'abcdef01-0000-4000-8000-000000000000'::uuid AS u, 9007199254740993 AS n`)
		mean := c("i").Mean()
		monthAndDay := frame.Lit(frame.Months(1)).Add(frame.Days(1))
		elapsed := df.Select("i", frame.DateOf(2024, 1, 1).AddDays(c("i")).Sub("2024-01-01").As("e"))
		perRow := func(sub *frame.DataFrame) *frame.DataFrame {
			return table.Select(sub.Scalar().As("x")).Agg(frame.Count(), c("x").Sum())
		}
		for name, test := range map[string]struct {
			df   *frame.DataFrame
			want string
		}{
			"a month stays a month in a sum": {
				first.Select(c("d").Add(monthAndDay), monthAndDay.Sub(time.Hour).As("less")),
				"d timestamp, less interval: 2024-03-01 00:00:00|1 month 1 day -01:00:00",
			},
			"a CASE that is a key stays whole": {
				table.GroupBy(frame.When(c("i").Gt(1), 7).Otherwise(8).As("k")).Agg(frame.Count().As("n")).
					Select(frame.When(c("n").Gt(1), 0).Otherwise(c("k")).As("v")).Sort("v"),
				"v int64: 0; 8",
			},
			"a rolling pair needs both values": {df.Select(c("i").Cov(c("f")).Rolling(3).Round(9)), "i_cov float64: ∅; ∅; ∅; ∅; 0.5"},
			"a fill cannot roll":               {df.Select(c("f").ForwardFill().Rolling(2)), "error: cannot be rolling"},
			"a rank has no least rows":         {df.Select(frame.Rank().MinRows(2)), "error: MinRows needs"},
			"nor has a group":                  {df.Agg(c("f").Sum().MinRows(9)), "error: MinRows needs"},
			"an aggregate of the outer row":    {perRow(table.Agg(outer.Sum())), "count int64, x_sum int64: 5|75"},
			"by way of a column":               {perRow(table.WithColumn("o", outer.Add(1)).Agg(c("o").Max())), "count int64, x_sum int64: 5|20"},
			"in its filter":                    {perRow(table.Agg(frame.Count().Filter(outer.Gt(3)))), "count int64, x_sum int64: 5|10"},
			"an outer column is padded": {
				perRow(table.LeftJoin(table.Select("d", outer.As("o")), frame.On("d")).Agg(c("o").Count())), "count int64, x_sum int64: 5|5",
			},
			"a window keyed by a cast": {
				df.Limit(3).Select(frame.Count().Over(c("i").Mod(2).Cast(frame.Text).Cast(frame.Int64))), "count int64: 2; 1; 2",
			},
			"a window keyed by a function": {df.Select(frame.Rank().OrderBy(frame.Call(parity, c("i")))), "rank int64: 3; 1; 3; 1; 3"},
			"an earlier NULL":              {first.Select(frame.Lit(nil).Lag(1).IsNull()), "literal_lag bool: true"},
			"the nearest interval": {
				elapsed.AsOfJoin(elapsed.Filter(c("i").In(2, 4)), frame.Backward("e")).Select("i_right"), "i_right int32: ∅; 2; 2; 4; 4",
			},
			"a pivot's constants name columns": {
				table.GroupBy().Pivot("d", c("i").Sum(), frame.DateOf(2024, 1, 31), nil), "2024-01-31 int64, null int64: 1|14",
			},
			"other values need a name": {table.GroupBy().Pivot("i", c("f").Sum(), frame.Lit(1).Add(1)), "error: give it one with As"},
			"slices that are one value": {
				first.Select(frame.Lit(blob{1}).As("a"), frame.Lit(commaList{"x", "y"}).As("b")), `a bytes, b text: \x01|x,y`,
			},
			"a float32 is the constant that it shows": {
				typed.Select(c("r").Eq(0.1), c("r").Le(0.1).As("le"), c("r").In(0.1, 7).As("in"), c("r").Gt(0.1000000001).As("gt")),
				"r bool, le bool, in bool, gt bool: true|true|true|true",
			},
			"a float32 stays one beside a constant": {
				typed.Select(c("r").FillNull(0), c("r").Clip(0, 0.7).As("clip"), c("r").FillNull(1e-60).As("wide"), frame.List(c("r")).Contains(0.1).As("has")),
				"r float32, clip float32, wide float64, has bool: 0.1|0.1|0.10000000149011612|true",
			},
			"one mean in a key and in its group": {
				table.GroupBy(c("i").Gt(mean).As("high")).Agg(c("i").Sub(mean).Max()).Sort("high"), "high bool, i_max float64: false|1.0; true|0.5",
			},
			"NULL rounded beyond every digit": {
				df.Limit(2).Select(c("f").Cast(frame.Decimal(38, 30)).Round(-8), c("f").Cast(frame.Int64).Round(-38).As("n")), "f decimal(8,0), n int64: 0|0; ∅|∅",
			},
			"a pivot's values in a slice":       {table.GroupBy().Pivot("i", c("f").Sum(), []int{3, 1}), "3 float64, 1 float64: 2.5|1.5"},
			"two new names":                     {df.Rename("i", "a", "i", "b"), `error: renamed to both "a" and "b"`},
			"an error names its method":         {df.Select(c("i").PadLeft(3, "0")), "error: the operand of PadLeft must be text"},
			"the least of windows":              {df.Select(c("i").Sum().Rolling(math.MinInt)), "error: at least 1 row"},
			"a time of day in another spelling": {typed.Select(c("t").Between("9:30", "17:00"), c("t").Lt("24:00").As("lt")), "t bool, lt bool: true|true"},
			"no time of day":                    {typed.Filter(c("t").Gt("9am")), "error: not a time of day"},
			"a uuid in capitals":                {typed.Select(c("u").Eq("ABCDEF01-0000-4000-8000-000000000000")), "u bool: true"},
			"a whole float fills integers":      {typed.Select("n").FillNulls(0.0), "n int64: 9007199254740993"},
			"a value that fails":                {first.Select(frame.Lit(commaList{})), "error: the list is empty"},
			"a choice with no default":          {df.Limit(2).Select(frame.When(c("i").Gt(1), c("i"))), "i int32: ∅; 2"},
			"a new name in other case":          {df.WithColumn("x", 1).WithColumn("X", 2), "error: differ only in case"},
		} {
			t.Run(name, func(t *testing.T) { dbtest.Expect(t, test.df, test.want) })
		}
	})
}

func TestEnginesOwnTypesMeetByTheirText(t *testing.T) {
	server := dbtest.OpenWith(t, testenv.Postgres(t), `CREATE TYPE mood AS ENUM ('sad', 'ok');
		CREATE TABLE t AS SELECT 'ok'::mood AS m, '09:30'::time(3) AS at`).Table("t")
	local := dbtest.Open(t, "").SQL("SELECT 'ok'::ENUM('ok') AS m, TIME '09:30' AS at")
	dbtest.Expect(t, local.Join(server, frame.On("m", "at")).Agg(frame.Count()), "count int64: 1")
	dbtest.Expect(t, server.Select(frame.Col("at").Eq("9:30")), "at bool: true")
}

func TestCollectFromAServer(t *testing.T) {
	db := dbtest.Open(t, testenv.Postgres(t))
	var got struct {
		Short sql.NullString
		Whole sql.NullInt64
		Span  sql.Null[time.Duration]
		NaN   *float64
	}
	dbtest.Succeed(t, db.SQL("SELECT 0.1::real AS short, 1e6::float8 AS whole, interval '1 hour' AS span, 'NaN'::numeric AS nan").Scan(t.Context(), &got))
	if got.Short != (sql.NullString{String: "0.1", Valid: true}) || got.Whole.Int64 != 1e6 || got.Span.V != time.Hour || !math.IsNaN(*got.NaN) {
		t.Errorf("got %+v", got)
	}
	dbtest.ExpectError(t, db.SQL("SELECT 1e50::numeric").Scan(t.Context(), new(float32)), "does not fit")
	dbtest.ExpectError(t, db.SQL("SELECT 1e400::numeric").Scan(t.Context(), new(float64)), "does not fit")
}
