package enginetest

import "github.com/kodiakframe/kodiak/frame"

func (db tables) staff() *frame.DataFrame {
	return db.table("id int|team text|pay int32", "1|a|10; 2|a|30; 3|b|20; 4|b|NULL; 5|NULL|50; 6|a|30")
}

func (db tables) relationCases() []frameCase {
	staff := db.staff()
	byID := staff.Sort("id")
	ids := func(df *frame.DataFrame) *frame.DataFrame { return df.Select("id") }
	a, b := db.table("x int", "1; 1; 2; NULL"), db.table("y int32", "1; 3; NULL")
	lists := db.table("id int|s text", "1|c,a,b; 2|NULL; 3|z").WithColumn("s", col("s").Split(","))
	peers := staff.Filter(col("team").Eq(frame.Outer("team")))
	return []frameCase{
		inOrder("rename and drop", byID.Rename("id", "pay", "pay", "id").Drop("team").Head(1), "pay|id:: 1|10"),
		inOrder("offset", ids(byID.Offset(4)), "5; 6"),
		inOrder("limits compose", ids(byID.Limit(5).Offset(1).Limit(9).Offset(2)), "4; 5"),
		inOrder("limit zero", byID.Limit(0), "id|team|pay:: "),
		inOrder("a filter after a limit", ids(byID.Limit(3).Filter(col("pay").Gt(10))), "2; 3"),
		inOrder("a sort after a limit", ids(byID.Limit(3).Sort(col("pay").Desc())), "2; 3; 1"),
		inOrder("an earlier sort breaks ties", ids(staff.Sort(col("id").Desc()).Sort("pay")), "1; 3; 6; 2; 5; 4"),
		inOrder("a sort by a constant", ids(byID.WithColumn("c", 7).Sort("c").Limit(2)), "1; 2"),
		inOrder("tail", ids(byID.Sort("pay").Tail(2)), "5; 4"),
		// Any sample would do, but it must be this one on every engine and in every release.
		inOrder("sample", ids(byID.Sample(3, 7)), "2; 3; 4"),
		inOrder("sample a fraction", ids(byID.SampleFraction(0.5, 7)), "2; 3; 4; 5; 6"),
		inOrder("distinct", staff.Select("team").Distinct().Sort("team"), "a; b; NULL"),
		inOrder("distinct keeps a hidden order", staff.Sort(col("id").Desc()).Select("team").Distinct(), "a; NULL; b"),
		inOrder("distinct on keys", ids(staff.Sort(col("id").Desc()).Distinct("team")), "6; 5; 4"),
		anyOrder("a column of distinct rows", staff.Select("team", "pay").Distinct().Select("team"), "a; a; b; b; NULL"),
		anyOrder("union", a.Union(b), "x:: 1; 1; 2; NULL; 1; 3; NULL"),
		anyOrder("union by name", a.Limit(0).UnionByName(b.Filter(col("y").Eq(3)), a.Sort("x").Limit(1)), "x|y:: NULL|3; 1|NULL"),
		anyOrder("intersect", a.Intersect(b), "1; NULL"),
		anyOrder("except", a.Except(b), "2"),
		anyOrder("set operations nest", a.Union(b).Except(a.Intersect(b)).Union(b.Except(a)), "2; 3; 3"),
		inOrder("value counts", staff.ValueCounts("team"), "team|count:: a|3; b|2; NULL|1"),
		inOrder("describe", db.table("x int|s text", "1|a; 2|b; 3|c; NULL|d").Describe(),
			"statistic|x:: count|3.0; nulls|1.0; mean|2.0; std|1.0; min|1.0; 25%|1.5; 50%|2.0; 75%|2.5; max|3.0"),
		inOrder("describe text", staff.Select("team").Describe(), "count|5; nulls|1; distinct|2"),
		inOrder("drop nulls", ids(byID.DropNulls()), "1; 2; 3; 6"),
		inOrder("fill nulls", byID.FillNulls(0).FillNulls("?", "team").Offset(3).Limit(2), "4|b|0; 5|?|50"),
		inOrder("pivot", staff.GroupBy("team").Pivot("pay", frame.Count(), 30, nil).Sort("team"), "team|30|null:: a|2|0; b|0|1; NULL|0|0"),
		inOrder("pivot finds its values", staff.GroupBy().Pivot("team", col("pay").Sum()), "a|b|null:: 70|20|50"),
		anyOrder("unpivot", byID.Limit(1).Unpivot("id", "pay"), "team|variable|value:: a|id|1; a|pay|10"),
		anyOrder("explode", lists.Explode("s"), "1|c; 1|a; 1|b; 2|NULL; 3|z"),
		inOrder("explode keeps the order", lists.Sort(col("id").Desc()).Explode("s"), "3|z; 2|NULL; 1|c; 1|a; 1|b"),
		inOrder("scalar subquery", ids(byID.Filter(col("pay").Gt(staff.Agg(col("pay").Mean()).Scalar()))), "2; 5; 6"),
		inOrder("empty scalar subquery", byID.Limit(1).Select(a.Filter(col("x").Gt(9)).Scalar()), "NULL"),
		failing("scalar subquery with several rows", staff.Select(a.Scalar()), "more than one row"),
		inOrder("correlated scalar subquery", byID.Select(peers.Agg(col("pay").Max()).Scalar()), "30; 30; 20; 20; NULL; 30"),
		inOrder("exists", ids(byID.Filter(peers.Filter(col("pay").Gt(frame.Outer("pay"))).Exists())), "1"),
		inOrder("one subquery under two steps", ids(byID.Filter(peers.Exists()).WithColumn("team", "z").Filter(peers.Exists().Not())), "1; 2; 3; 4; 6"),
		inOrder("in a frame", a.Sort("x").Select(col("x").In(b), col("x").In(b.DropNulls()).As("z")), "true|true; true|true; false|false; true|false"),
	}
}

func (db tables) joinCases() []frameCase {
	l, r := db.table("k int|v text", "1|a; 2|b; NULL|n"), db.table("k int32|v text", "2|x; 2|y; 3|z; NULL|m")
	on := frame.On("k")
	trades := db.table("sym text|t int", "a|1; a|5; a|9; b|5; c|5")
	quotes := db.table("sym text|t int|bid int", "a|2|20; a|5|50; a|7|70; b|6|60; a|NULL|0")
	asOf := func(how frame.JoinOption) *frame.DataFrame {
		return trades.Sort("sym", "t").AsOfJoin(quotes, frame.On("sym"), how).Select("bid")
	}
	return []frameCase{
		anyOrder("inner join", l.Join(r, on), "k|v|v_right:: 2|b|x; 2|b|y"),
		anyOrder("left join", l.LeftJoin(r, on), "1|a|NULL; 2|b|x; 2|b|y; NULL|n|NULL"),
		anyOrder("right join", l.RightJoin(r, on), "2|b|x; 2|b|y; 3|NULL|z; NULL|NULL|m"),
		anyOrder("full join", l.FullJoin(r, on, frame.Suffix("2")), "k|v|v2:: 1|a|NULL; 2|b|x; 2|b|y; 3|NULL|z; NULL|n|NULL; NULL|NULL|m"),
		anyOrder("semi join", l.SemiJoin(r, on), "2|b"),
		anyOrder("anti join", l.AntiJoin(r, on), "1|a; NULL|n"),
		inOrder("cross join", l.CrossJoin(r).Agg(frame.Count()), "12"),
		anyOrder("inequality join", l.Join(r, frame.Where(frame.Left("k").Add(1).Lt(frame.Right("k")))), "k|v|k_right|v_right:: 1|a|3|z"),
		anyOrder("full inequality join", l.FullJoin(r, frame.Where(frame.Left("k").Ge(frame.Right("k")))).Select("v", "v_right"),
			"a|NULL; b|x; b|y; n|NULL; NULL|z; NULL|m"),
		anyOrder("a filter before an outer join", l.Filter(col("k").Gt(1)).FullJoin(r.Filter(col("v").Gt("x")), on), "2|b|y; 3|NULL|z"),
		anyOrder("a constant is padded by an outer join", l.LeftJoin(r.Select("k", frame.Lit(1).As("hit")).Distinct(), on).Select("hit"), "NULL; 1; NULL"),
		anyOrder("a filter after a left join", l.LeftJoin(r, on).Filter(col("v_right").IsNull()).Select("v"), "a; n"),
		anyOrder("a semi join before a right join", l.SemiJoin(r, on).RightJoin(l, on), "1|NULL|a; 2|b|b; NULL|NULL|n"),
		inOrder("a left join keeps the order", l.Sort(col("v").Desc()).Drop("v").LeftJoin(r.Distinct("k").Select("k"), on), "NULL; 2; 1"),
		inOrder("as-of backward", asOf(frame.Backward("t")), "NULL; 50; 70; NULL; NULL"),
		inOrder("as-of forward", asOf(frame.Forward("t")), "20; 50; NULL; 60; NULL"),
		inOrder("as-of strictly before", asOf(frame.Where(frame.Right("t").Lt(frame.Left("t")))), "NULL; 20; 70; NULL; NULL"),
	}
}
