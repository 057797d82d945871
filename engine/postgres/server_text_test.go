package postgres_test

import (
	"fmt"
	"testing"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

// The oracle is the same text with no padding, on DuckDB.
func TestPaddedTextIsTheSameWhereverItRuns(t *testing.T) {
	server := dbtest.OpenWith(t, testenv.Postgres(t), `CREATE TABLE t (id int, c char(4), d char(6), v varchar(9), l char(3)[], a inet);
		INSERT INTO t VALUES (1, 'ab', 'ab', 'ab ', '{x,yz}', '10.0.0.1'), (2, '', ' b', 'ab', '{}', '10.0.0.0/8'),
			(3, NULL, '12', '', NULL, '::1'), (4, 'abcd', 'ab', ' ', '{ab}', NULL)`)
	local := dbtest.Open(t, "")
	plain := local.SQL(`FROM (VALUES (1, 'ab', 'ab', 'ab ', ['x', 'yz'], '10.0.0.1'), (2, '', ' b', 'ab', [], '10.0.0.0/8'),
		(3, NULL, '12', '', NULL, '::1'), (4, 'abcd', 'ab', ' ', ['ab'], NULL)) AS t(id, c, d, v, l, a)`)
	bracket, err := udf.Python("def bracket(s: str) -> str:\n    return f'[{s}]'")
	dbtest.Succeed(t, err)
	c, d, v, l := frame.Col("c"), frame.Col("d"), frame.Col("v"), frame.Col("l")
	for i, query := range []func(*frame.DataFrame) *frame.DataFrame{
		func(df *frame.DataFrame) *frame.DataFrame { return df },
		func(df *frame.DataFrame) *frame.DataFrame {
			return df.Select("id", c.Eq("ab"), c.Eq("ab ").As("1"), c.Eq(d).As("2"), c.Eq(v).As("3"), c.Lt("ab ").As("4"), c.In("ab ", "").As("5"),
				c.In(df.Select("v")).As("6"), v.In(df.Select("c")).As("7"), c.Matches("b$").As("8"), c.Like("_b").As("9"), d.Len(),
				l.JoinList("|"), d.TryCast(frame.Int64).As("10"), frame.Col("a").Cast(frame.Text))
		},
		func(df *frame.DataFrame) *frame.DataFrame {
			return df.Select("id", frame.Coalesce(c, "x ").As("1"), frame.When(c.IsNull(), " ").Otherwise(d).As("2"), frame.Greatest(c, v).As("3"),
				frame.Concat(c, d).As("4"), c.Extract("(.)$", 1).As("5"), frame.List(c, v).As("6"), frame.Call(bracket, c).As("7"), d.Max().Over())
		},
		func(df *frame.DataFrame) *frame.DataFrame {
			return df.Select("id", "c").Join(df.Select(v.As("c"), frame.Col("id").As("other")), frame.On("c"))
		},
		func(df *frame.DataFrame) *frame.DataFrame {
			return df.Select("id", "c").Union(df.Select(frame.Col("id").Add(4), v.As("c")))
		},
	} {
		want, err := query(plain).Sort("id").Records(t.Context())
		dbtest.Succeed(t, err)
		for where, df := range map[string]*frame.DataFrame{"on the server": server.Table("t"), "moved": server.Table("t").MoveTo(local)} {
			got, err := query(df).Sort("id").Records(t.Context())
			dbtest.Succeed(t, err)
			if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
				t.Errorf("query %d, %s:\n got %q\nwant %q", i, where, got, want)
			}
		}
	}
	dbtest.ExpectRun(t, server.Table("t").Filter(c.Eq("ab")).Select("id"), "[[1]]", "WHERE c = 'ab'")
}

func TestInfiniteTimesAsText(t *testing.T) {
	for _, dsn := range []string{"", testenv.Postgres(t)} {
		times := dbtest.Open(t, dsn).SQL("SELECT 'infinity'::date AS d, '-infinity'::timestamp AS t, 'infinity'::timestamptz AS z, NULL::date AS n")
		asText := func(name string) frame.Expr { return frame.Col(name).Cast(frame.Text) }
		dbtest.ExpectRun(t, times.Select(asText("d"), asText("t"), asText("z"), asText("n").IsNull()), "[[infinity -infinity infinity true]]")
	}
}
