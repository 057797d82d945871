package session_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

func TestQueriesAcrossEngines(t *testing.T) {
	col := frame.Col
	dsn := testenv.Postgres(t)
	server := dbtest.OpenWith(t, dsn, `CREATE TABLE customers AS
		SELECT i AS id, 's' || i % 3 AS segment, repeat('x', 20) AS notes FROM generate_series(1, 30000) i; ANALYZE customers`)
	local := dbtest.OpenWith(t, "", "CREATE TABLE orders AS SELECT i % 6 + 1 AS id, i AS total, 'x' AS memo FROM range(600000) t(i)")
	customers, orders := server.Table("customers"), local.Table("orders")
	bySegment := func(customers, orders *frame.DataFrame) *frame.DataFrame {
		return orders.Join(customers, frame.On("id")).Filter(col("segment").Ne("s0")).GroupBy("segment").Agg(frame.Count()).Sort("segment")
	}
	few := orders.Limit(6)

	t.Run("the smaller side moves, filtered and narrowed", func(t *testing.T) {
		dbtest.ExpectRun(t, bySegment(customers, orders), "[[s1 200000] [s2 200000]]",
			"from PostgreSQL", "smaller side", "SELECT id, segment\nFROM customers\nWHERE segment <> 's0'")
		dbtest.ExpectRun(t, bySegment(customers, few), "[[s1 2] [s2 2]]", "from DuckDB", "SELECT id\nFROM orders\nLIMIT 6")
	})
	t.Run("an aggregate runs before its rows move", func(t *testing.T) {
		sizes := customers.GroupBy(col("id").Mod(2).Add(1)).Agg(frame.Count())
		dbtest.ExpectRun(t, orders.Join(sizes, frame.On("id")).Agg(col("count").Max()), "[[15000]]", "-- on PostgreSQL", "GROUP BY", "-- on DuckDB")
	})
	t.Run("the user chooses", func(t *testing.T) {
		dbtest.ExpectRun(t, bySegment(customers.MoveTo(local), few), "[[s1 2] [s2 2]]", "from PostgreSQL", "asked for")
	})
	t.Run("a role that may create nothing", func(t *testing.T) {
		reader := dbtest.Open(t, testenv.PostgresReader(t, dsn))
		dbtest.ExpectRun(t, bySegment(reader.Table("customers"), few), "[[s1 2] [s2 2]]", "from DuckDB")
	})
	t.Run("two servers", func(t *testing.T) {
		other := dbtest.OpenWith(t, testenv.Postgres(t), "CREATE TABLE orders AS SELECT generate_series(1, 6) AS id; ANALYZE orders")
		dbtest.ExpectRun(t, bySegment(customers, other.Table("orders")), "[[s1 2] [s2 2]]", "about 6 rows from PostgreSQL")
	})
	t.Run("subqueries", func(t *testing.T) {
		theirs := customers.Filter(col("id").Eq(frame.Outer("id")), col("segment").Eq("s1"))
		dbtest.ExpectRun(t, few.Filter(theirs.Exists(), col("id").In(customers.Select("id"))).Sort("id").Select("id"), "[[1] [4]]", "move")
	})

	t.Run("a text file counts with its real size", func(t *testing.T) {
		large := server.Read(dbtest.SaveFile(t, "large.csv", "id\n"+strings.Repeat("1\n", 100_000)))
		dbtest.ExpectRun(t, bySegment(customers, large.Filter(col("id").Gt(0))), "[[s1 100000]]", "from PostgreSQL")
		dbtest.ExpectRun(t, bySegment(customers, server.Read(dbtest.SaveFile(t, "small.csv", "id\n1\n2\n"))), "[[s1 1] [s2 1]]", "about 2 rows from DuckDB")
	})
	t.Run("a file that Go decodes stays in this process", func(t *testing.T) {
		file := server.Read(dbtest.SaveFile(t, "latin.csv", "name;price\ncaf\xe9 cr\xe8me;1,5\n"))
		dbtest.ExpectRun(t, file.Select("price"), "[[1.5]]", "-- on DuckDB")
	})
	t.Run("Explain says why Go values are not sent", func(t *testing.T) {
		values := server.FromMaps([]map[string]any{{"x": 1}}).Select(col("x").Median().Over())
		dbtest.ExpectRun(t, values, "[[1.0]]", "has no quantile", "-- on DuckDB")
	})

	median := func(db *kodiak.DB) *frame.DataFrame {
		return db.Table("customers").Filter(col("id").Le(3)).Sort(col("id").Desc()).Select("id", col("id").Median().Over())
	}
	t.Run("an operation that the server lacks, and back", func(t *testing.T) {
		dbtest.ExpectRun(t, median(server), "[[3 2.0] [2 2.0] [1 2.0]]", "the postgres dialect has no quantile", "WHERE id <= 3", "-- on DuckDB")
		dbtest.ExpectRun(t, median(server).Join(customers, frame.On("id")).Select("segment", "id_median"), "[[s0 2.0] [s2 2.0] [s1 2.0]]", "from PostgreSQL", "from DuckDB")
	})
	t.Run("moves can be forbidden", func(t *testing.T) {
		strict := dbtest.Open(t, dsn, kodiak.NoMoves())
		for _, df := range []*frame.DataFrame{median(strict), strict.Table("customers").Join(orders, frame.On("id"))} {
			if _, err := df.Records(t.Context()); err == nil || !strings.Contains(err.Error(), "forbidden") {
				t.Errorf("got %v, want a refusal", err)
			}
		}
	})
	t.Run("a shared function runs once", func(t *testing.T) {
		var calls atomic.Int64
		counted, err := udf.Go("counted", func(x int64) int64 { calls.Add(1); return x })
		if err != nil {
			t.Fatal(err)
		}
		called := customers.Filter(col("id").Le(1000)).Select(frame.Call(counted, col("id")).As("id"))
		dbtest.ExpectRun(t, called.Filter(col("id").Gt(10)).Join(called, frame.On("id")).Agg(frame.Count()), "[[990]]", "function counted", "-- on DuckDB")
		if calls.Load() != 1000 {
			t.Errorf("%d calls, want 1000", calls.Load())
		}
	})
}

func TestOpenKeepsPasswordsOutOfErrors(t *testing.T) {
	for _, dsn := range []string{"mysql://me:hunter2@127.0.0.1/db", "host=127.0.0.1 password=hunter2", "postgres://me:hunter2@127.0.0.1:port/db"} {
		if _, err := kodiak.Open(t.Context(), dsn); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v", err)
		}
	}
}
