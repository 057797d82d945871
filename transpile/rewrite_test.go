package transpile_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/udf"
)

var update = flag.Bool("update", false, "rewrite the golden files")

var col = frame.Col

type goldenCase struct {
	name  string
	fires bool
	build func(t, u *frame.DataFrame) *frame.DataFrame
}

type frames = *frame.DataFrame

func goldenCases(t *testing.T) map[transpile.Rewrite][]goldenCase {
	twice, err := udf.Go("twice", func(x int64) int64 { return 2 * x })
	if err != nil {
		t.Fatal(err)
	}
	call := frame.Call(twice, col("a"))
	return map[transpile.Rewrite][]goldenCase{
		transpile.MergeSelects: {
			{"steps in the order of SQL's clauses", true, func(t, _ frames) frames {
				return t.Filter(col("a").Gt(0)).WithColumn("c", col("a").Add(1)).GroupBy("s").Agg(col("c").Sum()).
					Filter(col("c_sum").Gt(9)).Sort("s").Limit(3)
			}},
			{"a chain of joins", true, func(t, u frames) frames {
				return t.Filter(col("a").Gt(0)).Join(u, frame.On("a")).LeftJoin(u, frame.On("a"))
			}},
			{"a filter after a limit", false, func(t, _ frames) frames { return t.Limit(3).Filter(col("a").Gt(0)) }},
			{"a filter after a window", false, func(t, _ frames) frames { return t.WithColumn("n", frame.Count().Over()).Filter(col("a").Gt(0)) }},
			{"a call that would run twice", false, func(t, _ frames) frames { return t.Select(call.As("c")).Select(col("c").Mul(col("c"))) }},
			{"a filter on the padded side of a join", false, func(t, u frames) frames { return t.LeftJoin(u.Filter(col("z").Gt(0)), frame.On("a")) }},
		},
		transpile.PruneColumns: {
			{"columns that a later step drops", true, func(t, _ frames) frames { return t.WithColumn("c", call).Limit(3).Agg(col("b").Sum()) }},
			{"columns that decide which rows are distinct", false, func(t, _ frames) frames { return t.Distinct().Select("a") }},
			{"columns of a set difference", false, func(t, _ frames) frames { return t.Except(t).Select("a") }},
		},
		transpile.ShareSubplans: {
			{"a frame joined with itself", true, func(t, _ frames) frames {
				sums := t.GroupBy("a").Agg(col("b").Sum())
				return sums.Join(sums, frame.Match("a", "b_sum"))
			}},
			{"a bare table", false, func(t, _ frames) frames { return t.Join(t, frame.On("a")) }},
		},
		transpile.PushFilters: {
			{"a filter that does not need the call", true, func(t, u frames) frames {
				return t.WithColumn("c", call).Join(u, frame.On("a")).Filter(col("b").Gt(0))
			}},
			{"a filter on the call's result", false, func(t, _ frames) frames { return t.WithColumn("c", call).Filter(col("c").Gt(0)) }},
			{"a cast that an earlier filter guards", false, func(t, _ frames) frames {
				return t.WithColumn("c", call).Filter(col("c").Gt(0)).Filter(col("s").Cast(frame.Int64).Gt(0))
			}},
			{"a filter after a window", false, func(t, _ frames) frames { return t.WithColumn("c", call.Sum().Over()).Filter(col("b").Gt(0)) }},
		},
	}
}

func TestRewrites(t *testing.T) {
	render := func(c goldenCase, off ...transpile.Rewrite) string {
		db := dbtest.Open(t, "", kodiak.WithoutRewrites(off...))
		if err := db.Exec(t.Context(), "CREATE TABLE t (a BIGINT, b BIGINT, s TEXT); CREATE TABLE u (a BIGINT, z BIGINT)"); err != nil {
			t.Fatal(err)
		}
		sql, err := c.build(db.Table("t"), db.Table("u")).SQL(t.Context())
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		return sql
	}
	for rewrite, cases := range goldenCases(t) {
		var got strings.Builder
		for _, c := range cases {
			sql := render(c)
			if fired := sql != render(c, rewrite); fired != c.fires {
				t.Errorf("%s, %s: fired = %v\n%s", rewrite, c.name, fired, sql)
			}
			fmt.Fprintf(&got, "-- %s: %s\n%s;\n\n", map[bool]string{true: "fires", false: "must not fire"}[c.fires], c.name, sql)
		}
		path := filepath.Join("testdata", string(rewrite)+".sql")
		if *update {
			if err := os.WriteFile(path, []byte(got.String()), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if diff := cmp.Diff(string(want), got.String()); err != nil || diff != "" {
			t.Errorf("%s (%v); if the change is right, run with -update:\n%s", path, err, diff)
		}
	}
}
