package frame_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/udf"
)

const levels = "CREATE TYPE level AS ENUM ('low', 'medium', 'high');"

// In no column but the uuid and the time is the order that of the text.
const ownTypes = levels + `CREATE EXTENSION citext; CREATE DOMAIN grade AS level; CREATE DOMAIN email AS citext;
	CREATE TYPE pair AS (n integer, s text);
	CREATE TABLE t (id integer, level level, grade grade, price money, name citext, email email, host inet, net cidr, span numrange,
		doc jsonb, pair pair, zoned timetz, code char(3), key uuid, at time, levels level[]);
	INSERT INTO t VALUES
	(1, 'high', 'high', 9, 'Ann@x.com', 'Ann@x.com', '10.0.0.9', '9.0.0.0/8', '[9,10)', '9', '(9,)', '10:00+05', 'a', 'f0000000-0000-0000-0000-000000000000', '09:30', '{high}'),
	(2, 'low', 'low', 10, 'bob@x.com', 'bob@x.com', '10.0.0.10', '10.0.0.0/8', '[10,11)', '10', '(10,a)', '09:00+00', 'b', '10000000-0000-0000-0000-000000000000', '10:00', '{low}'),
	(3, 'medium', 'medium', -100, 'ann@X.com', 'ann@X.com', '9.0.0.1', '10.0.0.9/32', '[9.0,10)', '9.0', '(9,)', '11:00+09', 'a ', '7f000000-0000-0000-0000-000000000000', '09:30', '{medium}'),
	(4, 'low', 'low', 10, 'Cy@x.com', 'Cy@x.com', '10.0.0.10', '10.0.0.0/8', '[2,3)', '100', '(100,a)', '09:00+00', 'c', '10000000-0000-0000-0000-000000000000', '23:00', '{low}');
	INSERT INTO t (id) VALUES (5)`

// moved gives the same rows, on the embedded engine.
func moved(t *testing.T, df *frame.DataFrame) *frame.DataFrame {
	same, err := udf.Go("same", func(x int64) int64 { return x })
	dbtest.Succeed(t, err)
	return df.WithColumn("id", frame.Call(same, frame.Col("id"))).Sort("id").Limit(99)
}

func rowsOf(t *testing.T, df *frame.DataFrame) string {
	_, rows, _ := strings.Cut(dbtest.Spell(t, df), ": ")
	return rows
}

// The oracle is the server's answer to plain SQL.
func TestOwnTypesCompareAsOnTheServer(t *testing.T) {
	c, dsn := frame.Col, testenv.Postgres(t)
	db := dbtest.OpenWith(t, dsn, ownTypes)
	reader := dbtest.Open(t, testenv.PostgresReader(t, dsn))
	constants := map[string]string{
		"level": "medium", "grade": "medium", "price": "9", "name": "ANN@x.com", "email": "ANN@x.com", "host": "10.0.0.9/32", "net": "10.0.0.9",
		"span": "[9.00,10)", "doc": "9.00", "pair": "(10,a)", "zoned": "9:00+00", "code": "a", "key": "7f000000-0000-0000-0000-000000000000", "at": "09:30:00",
	}
	for name, constant := range constants {
		x, own := c(name), map[string]string{"grade": "::level", "pair": "::pair"}[name]
		source, wants := "SELECT id, "+name+" FROM t", map[string]string{}
		sources := map[string]*frame.DataFrame{"there": db.SQL(source), "moved": moved(t, reader.SQL(source))}
		if name == "name" || testenv.Long() { // rows go back by another way for a role that may create tables
			sources["moved by the owner"] = moved(t, db.SQL(source))
		}
		for where, df := range sources {
			other, groups := df.Select(c("id").As("other"), x), df.GroupBy(name).Agg(c("id").Min().As("id"), frame.Count())
			for sql, got := range map[string]*frame.DataFrame{
				"SELECT id FROM t ORDER BY @ DESC NULLS LAST, id":                                      df.Sort(x.Desc(), "id").Select("id"),
				"SELECT @ = $, @ <> $, @ >= $, @ < $ FROM t ORDER BY id":                               df.Sort("id").Select(x.Eq(constant).As("a"), x.Ne(constant).As("b"), x.Ge(constant).As("c"), x.Lt(constant).As("d")),
				"SELECT id FROM t WHERE @ IN ($) ORDER BY id":                                          df.Filter(x.In(constant)).Sort("id").Select("id"),
				"SELECT id FROM t WHERE @ IN (SELECT @ FROM t WHERE id = 3) ORDER BY id":               df.Filter(x.In(df.Filter(c("id").Eq(3)).Select(name))).Sort("id").Select("id"),
				"SELECT min(id), count(*) FROM t GROUP BY @ ORDER BY @":                                groups.Sort(name).Select("id", "count"),
				"SELECT min(id) FROM t WHERE @ >= $ GROUP BY @ ORDER BY 1":                             groups.Filter(x.Ge(constant)).Sort("id").Select("id"),
				"SELECT id FROM t ORDER BY coalesce(@, $), id":                                         df.WithColumn(name, x.FillNull(constant)).Sort(name, "id").Select("id"),
				"SELECT count(DISTINCT coalesce(@, $)) FROM t":                                         df.Agg(x.FillNull(constant).CountDistinct()),
				"SELECT count(DISTINCT @) FROM t":                                                      df.Agg(x.CountDistinct()),
				"SELECT count(*) FROM (SELECT DISTINCT @ FROM t) AS d":                                 df.Select(name).Distinct().Agg(frame.Count()),
				"SELECT count(*) FROM (SELECT @ FROM t EXCEPT SELECT $) AS d":                          df.Select(name).Except(df.Filter(x.Eq(constant)).Limit(1).Select(name)).Agg(frame.Count()),
				"SELECT rank() OVER (ORDER BY @), count(*) OVER (PARTITION BY @) FROM t ORDER BY id":   df.Sort("id").Select(frame.Rank().OrderBy(name), frame.Count().Over(name)),
				"SELECT a.id, b.id FROM t a JOIN t b ON a.@ = b.@ ORDER BY 1, 2":                       df.Join(other, frame.On(name)).Sort("id", "other").Select("id", "other"),
				"SELECT @ = (SELECT @ FROM t WHERE id < 5 ORDER BY 1 DESC LIMIT 1) FROM t ORDER BY id": df.Sort("id").Select(x.Eq(x.Max())),
				"SELECT id FROM t WHERE @ = (SELECT @ FROM t ORDER BY 1 LIMIT 1) ORDER BY id":          df.Join(df.Agg(x.Min().As(name)), frame.On(name)).Sort("id").Select("id"),
				"SELECT greatest(@, $) = $ FROM t ORDER BY id":                                         df.Sort("id").Select(frame.Greatest(x, constant).Eq(df.Filter(x.Eq(constant)).Agg(x.Min()).Scalar())),
			} {
				sql = strings.NewReplacer("@", name+own, "$", "'"+constant+"'"+own).Replace(sql)
				if wants[sql] == "" {
					wants[sql] = rowsOf(t, db.SQL(sql))
				}
				if got, want := rowsOf(t, got), wants[sql]; got != want {
					t.Errorf("%s, %s:\n got %.400s\nwant %s", where, sql, got, want)
				}
			}
		}
	}
}

func TestEnumsKeepTheirOrder(t *testing.T) {
	c := frame.Col
	const rows = levels + "CREATE TABLE t (id integer, level level); INSERT INTO t VALUES (1, 'medium'), (2, 'high'), (3, 'low'), (4, NULL)"
	server, local := dbtest.OpenWith(t, testenv.Postgres(t), rows), dbtest.OpenWith(t, "", rows)
	path := filepath.Join(t.TempDir(), "t.parquet")
	dbtest.Succeed(t, server.Table("t").WriteFile(t.Context(), path))
	cached, err := local.Table("t").MoveTo(server).Cache(t.Context())
	dbtest.Succeed(t, err)
	for name, df := range map[string]*frame.DataFrame{
		"postgres": server.Table("t"), "duckdb": local.Table("t"), "to duckdb": server.Table("t").MoveTo(local),
		"to postgres": local.Table("t").MoveTo(server), "there and back": moved(t, server.Table("t")).MoveTo(server),
		"parquet": local.Read(path), "cached": cached,
	} {
		t.Run(name, func(t *testing.T) {
			level := c("level")
			dbtest.Expect(t, df.Agg(level.Max(), level.Min()), "level_max text, level_min text: high|low")
			dbtest.Expect(t, df.Filter(level.Ge("medium")).Sort("level").Select(level.Cast(frame.Text)), "level text: medium; high")
			dbtest.Expect(t, df.GroupBy("level").Agg(frame.Count()).Sort("level"), "level text, count int64: low|1; medium|1; high|1; ∅|1")
			dbtest.Expect(t, df.Sort("id").Select(level.CumMax().As("m")), "m text: medium; high; high; high")
			dbtest.Expect(t, df.Sort("id").Select(level.Clip("medium", nil)), "level text: medium; high; medium; ∅")
			dbtest.Expect(t, df.Select(level.FillNull("low")).Sort("level"), "level text: low; low; medium; high")
			dbtest.Expect(t, df.Sort("id").Select(frame.Least(level, "medium").As("m")), "m text: medium; medium; low; medium")

			// These are plain text.
			dbtest.Expect(t, df.Select(level.FillNull("none")).Sort("level"), "level text: high; low; medium; none")
			dbtest.Expect(t, df.GroupBy("level").Agg(frame.Count()).Agg(level.Cast(frame.Text).Max()), "level_max text: medium")

			dbtest.Expect(t, df.Filter(level.In("hihg", "low")).Agg(frame.Count()), "count int64: 1")
			dbtest.Expect(t, df.Filter(level.Gt("hihg")), `error: lacks that label; did you mean "high"`)
		})
	}
	dbtest.Expect(t, server.Table("t").Join(local.SQL("SELECT 'b'::ENUM('b', 'a') AS e"), frame.Where(c("level").Lt(c("e")))), "error: cast both to Text")

	dbtest.Succeed(t, server.Exec(t.Context(), "ALTER TYPE level ADD VALUE 'tiny' BEFORE 'low'; INSERT INTO t VALUES (5, 'tiny')"))
	dbtest.Expect(t, moved(t, server.Table("t")).Agg(c("level").Min()), "level_min text: tiny")
}

func TestOwnTypesInOtherSteps(t *testing.T) {
	c, dsn := frame.Col, testenv.Postgres(t)
	db := dbtest.OpenWith(t, dsn, ownTypes)
	df := db.Table("t")
	dbtest.Expect(t, df.Agg(c("price").Max().Replace("$", "").As("most")), "most text: 10.00")
	dbtest.Expect(t, df.Select(c("price").FillNull("0")).Sort("price").Limit(3), "price text: -$100.00; 0; $9.00")
	dbtest.Expect(t, df.Select(c("price").FillNull("0")).GroupBy("price").Agg(frame.Count()).Sort("price").Select("count"), "count int64: 1; 1; 1; 2")
	dbtest.Expect(t, df.Select(c("host").FillNull("0.0.0.0")).GroupBy("host").Agg(frame.Count()).Sort("host").Select("host"), "host text: 0.0.0.0; 9.0.0.1; 10.0.0.9; 10.0.0.10")
	dbtest.Expect(t, df.Filter(c("name").Eq("ann@x.com"), c("id").Lt(3)).Select("name"), "name citext: Ann@x.com")
	dbtest.Expect(t, df.Sort("id").Limit(1).Select(c("name").Cast(frame.Text).Eq("ann@x.com")), "name bool: false")
	dbtest.Expect(t, df.Agg(c("name").ToList().Contains("BOB@x.com").As("has")), "has bool: true")
	dbtest.Expect(t, moved(t, df).Sort("levels", "id").Select("id"), "id int64: 2; 4; 3; 1; 5")
	dbtest.Expect(t, df.Join(df.Select(c("net").As("host")), frame.On("host")).Select("id"), "id int32: 1")
	dbtest.Expect(t, df.Filter(c("key").Eq("no uuid")).Agg(frame.Count()), "count int64: 0")
	dbtest.Expect(t, df.Select("level").UnionByName(df.Select("id")).Agg(c("level").Max()), "level_max text: high")

	second := dbtest.Open(t, dsn).Table("t").Filter(c("id").Eq(1)).Select("name")
	dbtest.Expect(t, df.SemiJoin(second, frame.On("name")).Sort("id").Select("id"), "id int32: 1; 3")
	dbtest.Expect(t, second.Union(df.Select("name")).Agg(c("name").CountDistinct()), "name_distinct int64: 3")

	path := filepath.Join(t.TempDir(), "t.csv")
	dbtest.Succeed(t, df.Sort("price", "id").Select("id").WriteFile(t.Context(), path))
	dbtest.Expect(t, db.Read(path), "id int64: 3; 1; 2; 4; 5")

	path = filepath.Join(t.TempDir(), "t.parquet")
	dbtest.Succeed(t, df.Select("id", "key", "at").WriteFile(t.Context(), path))
	dbtest.Expect(t, db.Read(path).Filter(c("at").Gt("9:30"), c("key").Lt("7F000000-0000-0000-0000-000000000000")).Sort("at").Select("id"), "id int32: 2; 4")

	odd, err := udf.Go("odd", func(x int64) bool { return x%2 == 1 })
	dbtest.Succeed(t, err)
	dbtest.Expect(t, df.Filter(frame.Call(odd, c("id")).Or(c("name").Eq("BOB@x.com"))).Sort("id").Select("id"), "id int32: 1; 2; 3; 5")
	dbtest.Expect(t, dbtest.Open(t, dsn, kodiak.NoMoves()).Table("t").Agg(c("host").Max()), "host_max text: 10.0.0.10")
}

func TestOwnTypesBesideGoFunctions(t *testing.T) {
	c, df := frame.Col, dbtest.OpenWith(t, testenv.Postgres(t), ownTypes).Table("t")
	share, err := udf.Go("share", func(x int64) int64 { return 12 / (x - 5) }) // it fails on the last row
	dbtest.Succeed(t, err)
	v, isAnn, four := frame.Call(share, c("id")), c("name").Eq("ANN@x.com"), df.Filter(c("id").Lt(5))
	dbtest.Expect(t, four.Sort(c("id").Desc()).Select(v.As("v"), isAnn), "v int64, name bool: -12|false; -6|true; -4|false; -3|true")
	dbtest.Expect(t, df.Sort("id").Select(frame.When(isAnn, v).Otherwise(0).As("v")), "v int64: -3; 0; -6; 0; 0")
	dbtest.Expect(t, four.GroupBy("name").Agg(v.Sum().As("v")).Sort("name").Select("v"), "v int64: -9; -4; -12")
	dbtest.Expect(t, four.Sort("id").Select(v.Sum().Over("doc").As("v")), "v int64: -9; -4; -9; -12")
	dbtest.Expect(t, df.Agg(c("host").Max(), v.Sum().Filter(isAnn).As("v")), "host_max text, v int64: 10.0.0.10|-9")
}

func TestTextThatIsNoValueEqualsNothing(t *testing.T) {
	c, db := frame.Col, dbtest.OpenWith(t, testenv.Postgres(t), ownTypes)
	dbtest.Succeed(t, db.Exec(t.Context(), "BEGIN")) // which the server's refusals must not abort
	df := db.Table("t").Filter(c("id").Eq(1))
	for name, respelled := range map[string]string{"price": "9", "host": "10.0.0.9/32", "span": "[9.00,10)", "doc": "9.00", "zoned": "10:00+05", "level": "high"} {
		x := c(name)
		got := df.Select(x.Eq("junk").As("a"), frame.Lit("junk").Ne(x).As("b"), x.In("junk", respelled, "more").As("c"), x.In("junk", "more").As("d"))
		dbtest.Expect(t, got, "a bool, b bool, c bool, d bool: false|true|true|false")
		dbtest.Expect(t, df.Filter(x.Lt("junk")), "error: no place in")
	}
	dbtest.Succeed(t, db.Exec(t.Context(), "COMMIT"))
}

func TestKeysOfOwnTypesInLaterSteps(t *testing.T) {
	c, df := frame.Col, dbtest.OpenWith(t, testenv.Postgres(t), ownTypes).Table("t")
	dbtest.Expect(t, df.ValueCounts("level"), "level text, count int64: low|2; medium|1; high|1; ∅|1")
	dbtest.Expect(t, df.ValueCounts("price").Select("count"), "count int64: 2; 1; 1; 1")
	dbtest.Expect(t, df.ValueCounts("net", "host").Agg(c("net").Max(), c("host").Min()), "net_max text, host_min text: 10.0.0.9/32|9.0.0.1")
	keys := df.Filter(c("id").Lt(3)).GroupBy("name").Agg(frame.Count()).Select("name")
	dbtest.Expect(t, keys.Except(df.Filter(c("id").Eq(3)).Select("name")), "name text: bob@x.com")
}

func TestOwnTypesThatTheServerCannotCompare(t *testing.T) {
	c, dsn := frame.Col, testenv.Postgres(t)
	dbtest.OpenWith(t, dsn, `CREATE SCHEMA apart; CREATE EXTENSION ltree SCHEMA apart; CREATE TYPE apart.level AS ENUM ('low', 'high');
		CREATE TYPE note AS (n integer, body json); CREATE TYPE notes AS (first note[]);
		CREATE TABLE t (id integer, path apart.ltree, level apart.level, note note, notes notes); GRANT SELECT ON t TO PUBLIC;
		INSERT INTO t VALUES (1, 'a.b', 'high', '(2,1)', '({})'), (2, 'a', 'low', '(1,1)', '({})')`)
	for _, dsn := range []string{dsn, testenv.PostgresReader(t, dsn)} {
		df := dbtest.Open(t, dsn).Table("t")
		dbtest.Expect(t, df.Filter(c("path").Eq("a"), c("level").Eq("low")).Select("id"), "id int32: 2")
		dbtest.Expect(t, df.Sort("notes", "note").Select("id"), "id int32: 2; 1")
		dbtest.Expect(t, df.Agg(c("level").Max()), "level_max text: high")
	}
}

func TestOwnTypesUseTheServersIndexes(t *testing.T) {
	c := frame.Col
	db := dbtest.OpenWith(t, testenv.Postgres(t), levels+`CREATE EXTENSION citext; CREATE DOMAIN grade AS level;
		CREATE TABLE t AS SELECT md5(i::text)::uuid AS key, CASE i WHEN 1 THEN 'high' ELSE 'low' END::level AS level, i::money AS price,
			('N' || i)::citext AS name, '10.0.0.0'::inet + i AS host FROM generate_series(1, 5000) AS i;
		ALTER TABLE t ADD grade grade; UPDATE t SET grade = level; CREATE INDEX ON t (grade);
		CREATE INDEX ON t (key); CREATE INDEX ON t (level); CREATE INDEX ON t (price); CREATE INDEX ON t (name); CREATE INDEX ON t (host);
		CREATE TABLE few AS SELECT key, key::text AS spelled FROM t WHERE level::text = 'high'; INSERT INTO few VALUES (NULL, 'no uuid'); ANALYZE`)
	const first = "c4ca4238-a0b9-2382-0dcc-509a6f75849b"
	df := db.Table("t")
	for name, one := range map[string]*frame.DataFrame{
		"uuid": df.Filter(c("key").Eq(first)), "uuids": df.Filter(c("key").In(first, strings.ToUpper(first))), "first uuid": df.Sort("key").Limit(1),
		"join": db.Table("few").Join(df, frame.On("key")), "join with text": db.Table("few").Join(df, frame.Match("spelled", "key")),
		"enum": df.Filter(c("level").Gt("low")), "highest": df.Agg(c("level").Max()), "money": df.Filter(c("price").Lt("1.50")),
		"domain": df.Filter(c("grade").Eq("high")), "citext": df.Filter(c("name").Eq("n7")), "inet": df.Filter(c("host").Eq("10.0.0.7")),
	} {
		dbtest.Expect(t, one.Agg(frame.Count()), "count int64: 1")
		sql, err := one.SQL(t.Context())
		dbtest.Succeed(t, err)
		if plan := dbtest.Spell(t, db.SQL("EXPLAIN (COSTS off) "+sql)); !strings.Contains(plan, "Index") || strings.Contains(plan, "Seq Scan on t") {
			t.Errorf("%s reads the whole table:\n%s\n%s", name, sql, plan)
		}
	}
}

func TestValuesThatOnlyTheServerHolds(t *testing.T) {
	db := dbtest.OpenWith(t, testenv.Postgres(t), `CREATE TABLE t AS SELECT 'NaN'::numeric(10,2) AS n, '{{1,2},{3,4}}'::bigint[] AS x;
		CREATE FUNCTION head LANGUAGE PYTHON AS $$ def head(x: list[int]) -> int: return x[0] $$`)
	df := db.Table("t")
	dbtest.Expect(t, df.Select("n"), `error: column "n": a value is NaN`)
	dbtest.Expect(t, df.Select(frame.Col("n").Cast(frame.Float64).IsNaN()), "n bool: true")
	dbtest.Expect(t, df.Select(frame.Col("x").At(0)), "error: several dimensions")
	dbtest.Expect(t, db.SQL("SELECT head(x) FROM t"), "error: several dimensions")
	dbtest.Expect(t, db.SQL("SELECT head(ARRAY[7::bigint]) AS h"), "h int64: 7")
	// From version 17 these very bytes are spelled 'infinity'.
	infinite := "'2147483647 months 2147483647 days 9223372036854775807 microseconds'"
	if rowsOf(t, db.SQL("SELECT current_setting('server_version_num')::integer >= 170000")) == "true" {
		infinite = "'infinity'"
	}
	dbtest.Expect(t, db.SQL("SELECT "+infinite+"::interval"), "error: an interval is infinite")
}
