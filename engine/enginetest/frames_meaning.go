package enginetest

import (
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/frame"
)

var col = frame.Col

// meaningCases are the small inputs on which DataFrames over SQL go wrong.
func (db tables) meaningCases() []frameCase {
	k := db.table("k int|v text", "1|a; 5|e; 3|c; 4|d")
	x := db.table("x int", "2; NULL; 7")
	one := db.table("x int", "1")
	pair := db.table("id int|v text", "1|a")
	mixed := db.table("id int|s text", strings.TrimSuffix(strings.Repeat("1|8; 2|n/a; 3|-1; ", 3000), "; "))
	n := col("s").Cast(frame.Int64)
	long := strings.Repeat("x", 69)
	berlin := time.FixedZone("Berlin", 3600)

	doubled, doubledExpr, floored, selfUnion := one, col("x"), col("x").Add(1<<40), one
	for range 40 {
		doubled, doubledExpr = doubled.WithColumn("x", col("x").Add(col("x"))), doubledExpr.Add(doubledExpr)
	}
	for range 20 {
		floored = floored.FloorDiv(col("x").Add(1))
	}
	for range 6 {
		selfUnion = selfUnion.Union(selfUnion)
	}
	counted, deep, many := one, col("x"), one
	for i := range 1999 {
		many = many.Union(one.Select(frame.Lit(i + 2).As("x")))
	}
	for range 1200 {
		counted, deep = counted.WithColumn("x", col("x").Add(1)), deep.Add(1)
	}
	guarded := n
	for range 12 {
		guarded = guarded.Add(guarded)
	}

	return []frameCase{
		anyOrder("a limit keeps its sort under a join", k.Sort(col("k").Desc()).Limit(2).Join(k, frame.On("k")).Select("k"), "5; 4"),
		inOrder("a sort outlives its key", k.Sort("k").Select("v"), "a; c; d; e"),
		inOrder("a sort outlives a replaced key", k.Sort("k").WithColumn("k", col("k").Neg()).Filter(col("v").Ne("c")).Limit(2), "-1|a; -4|d"),
		inOrder("NULL is last ascending", x.Sort("x").Limit(1), "2"),
		inOrder("NULL is last descending", x.Sort(col("x").Desc()).Limit(1), "7"),
		inOrder("not in a list with nil", db.table("x int", "4; 9").Filter(col("x").In(4, nil).Not()), "9"),
		inOrder("In is never NULL", x.Sort("x").Select(col("x").In(2).As("a"), col("x").In(2, nil).As("b"), col("x").In().As("c")),
			"true|true|false; false|false|false; false|true|false"),
		anyOrder("joined text keeps NULL", db.table("s text", "a; NULL").Select(col("s").Add("z"), frame.Concat(col("s"), 1).As("t")), "az|a1; NULL|NULL"),
		inOrder("clashes are numbered", pair.Join(pair, frame.On("id")).Join(pair, frame.On("id")), "id|v|v_right|v_right2:: 1|a|a|a"),
		inOrder("division floors", db.table("a int|b int32", "-7|2").
			Select(col("a").Div(col("b")), col("a").FloorDiv(col("b")).As("f"), col("a").Mod(col("b")).As("m")), "-3.5|-4|1"),
		inOrder("division by zero", one.Select(col("x").Div(0), col("x").FloorDiv(0).As("f"), col("x").Mod(0).As("m")), "NULL|NULL|NULL"),
		failing("integer overflow", one.Select(col("x").Add(1<<62).Mul(2)), ""),
		inOrder("narrow integers widen", db.table("a int32", "2000000000").WithColumn("b", 2000000000).
			Select(col("a").Add(col("a")), col("b").Mul(col("b"))), "4000000000|4000000000000000000"),
		inOrder("half to even", db.table("x float", "0.5; 2.5; -1.5").Sort("x").Select(col("x").Round()), "-2.0; 0.0; 2.0"),
		inOrder("a column doubled forty times", doubled, "1099511627776"),
		inOrder("a column doubled forty times, then tested", doubled.Filter(col("x").Gt(0)), "1099511627776"),
		inOrder("an expression doubled forty times", one.Select(doubledExpr), "1099511627776"),
		inOrder("nested floor divisions", one.Select(floored), "1048576"),
		inOrder("a long chain of steps", counted, "1201"),
		inOrder("a deep expression", one.Select(deep), "1201"),
		inOrder("a union of 2,000 frames", many.Agg(frame.Count(), col("x").Sum()), "2000|2001000"),
		inOrder("a frame united with itself", selfUnion.Agg(frame.Count()), "64"),
		failing("names that differ in case", one.WithColumn("n", 1).WithColumn("N", 2), `"n" and "N"`),
		inOrder("long names", one.Select(frame.Lit(1).As(long+"a"), frame.Lit(2).As(long+"b")).Limit(5).Filter(col(long+"b").Eq(2)),
			long+"a|"+long+"b:: 1|2"),
		inOrder("odd names", one.Select(col("x").As(""), col("x").As(`a"b`+"`"), col("x").As("select"), col("x").As("{0} é.'")).
			Limit(1).Sort("", "select").Filter(col("{0} é.'").Eq(1)), "|a\"b`|select|{0} é.':: 1|1|1|1"),
		inOrder("a Go time is an instant", one.Select(frame.Lit(time.Date(2024, 1, 15, 0, 0, 0, 0, berlin)).Epoch()), "1705273200"),
		inOrder("a cast sees only the rows before it",
			mixed.Filter(col("s").Ne("n/a")).WithColumn("n", n).Filter(col("n").Gt(0)).ValueCounts("n"), "8|3000"),
		inOrder("a cast in a filter sees only the rows before it",
			mixed.Filter(col("s").Upper().Reverse().Trim().Ne("A/N")).Filter(n.Gt(0)).ValueCounts("s"), "8|3000"),
		inOrder("a cast sees only the rows of a join",
			mixed.Join(db.table("id int", "1; 3"), frame.On("id")).Filter(n.Gt(0)).ValueCounts("s"), "8|3000"),
		inOrder("a cast in a join's condition sees only the rows before it",
			mixed.SemiJoin(db.table("id int", "1; 3"), frame.On("id")).Join(db.table("m int", "8"), frame.Where(n.Eq(col("m")))).ValueCounts("m"), "8|3000"),
		inOrder("a repeated cast stays in its arm",
			mixed.Select(frame.When(col("s").Ne("n/a"), guarded).Otherwise(0)).Distinct().Sort("s"), "-4096; 0; 32768"),
		inOrder("a cast stays behind its aggregate's filter", mixed.Agg(n.Sum().Filter(col("s").Ne("n/a"))), "21000"),
		inOrder("a filter leaves a window's rows alone",
			db.table("x int", "1; 2; 3").WithColumn("sum", col("x").Sum().Over()).Filter(col("x").Eq(3)), "3|6"),
		anyOrder("first and last as windows", db.table("t int|v text", "3|c; 1|a; 2|b").
			Select(col("v").First("t").Over(), col("v").Last().OrderBy("t").Over()), "a|c; a|c; a|c"),
		inOrder("text sorts by code point", db.table("s text", "b; B; a; é; Z; _").Sort("s"), "B; Z; _; a; b; é"),
		inOrder("a sort by a replaced name", k.Sort(col("v").Desc()).Select(col("k").As("v"), col("v").As("k")).Limit(2), "5|e; 4|d"),
	}
}
