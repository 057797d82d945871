package enginetest

import "github.com/kodiakframe/kodiak/frame"

func (db tables) groupCases() []frameCase {
	staff, pay := db.staff(), col("pay")
	byTeam := func(exprs ...frame.Expr) *frame.DataFrame { return staff.GroupBy("team").Agg(exprs...).Sort("team") }
	return []frameCase{
		inOrder("counts", byTeam(frame.Count(), pay.Count(), pay.CountDistinct()),
			"team|count|pay_count|pay_distinct:: a|3|3|2; b|2|1|1; NULL|1|1|1"),
		inOrder("sums and extremes", byTeam(pay.Sum(), pay.Max().Sub(pay.Min()), pay.Gt(15).Sum().As("n"), pay.Gt(15).All(), pay.Lt(15).Any()),
			"a|70|20|2|false|true; b|20|0|1|true|false; NULL|50|0|1|true|false"),
		inOrder("spread", staff.Filter(col("id").Le(3)).Agg(pay.Mean(), pay.Std(), pay.Variance(), pay.Median(), pay.Quantile(0.25),
			pay.Corr(col("id")).Round(9), pay.Cov(col("id"))), "20.0|10.0|100.0|20.0|15.0|0.5|5.0"),
		inOrder("no rows", staff.Limit(0).Agg(frame.Count(), pay.Sum(), pay.Mean(), pay.First("id")), "0|NULL|NULL|NULL"),
		inOrder("first and last", byTeam(pay.First("id"), pay.Last("id"), col("id").First(pay.Desc(), "id")), "a|10|30|2; b|20|NULL|3; NULL|50|50|5"),
		inOrder("aggregates follow the frame's order", staff.Sort(col("id").Desc()).GroupBy("team").
			Agg(col("id").First(), col("id").JoinText("-"), pay.ToList()).Sort("team"), "a|6|6-2-1|[30, 30, 10]; b|4|4-3|[20]; NULL|5|5|[50]"),
		inOrder("filtered aggregates", byTeam(frame.Count().Filter(pay.Gt(10)), pay.Sum().Filter(col("id").Lt(3)), pay.Last("id").Filter(pay.IsNotNull())),
			"a|2|40|30; b|1|NULL|20; NULL|1|NULL|50"),
		inOrder("an aggregate inside an aggregate", byTeam(pay.Sub(pay.Min()).Sum()), "a|40; b|0; NULL|0"),
		inOrder("and inside a pivot's", staff.GroupBy().Pivot("team", pay.Sub(pay.Min()).Sum()), "40|0|0"),
		inOrder("an order serves what is inside", byTeam(pay.Sub(pay.Lag(1)).Sum().OrderBy(col("id").Desc())), "a|-20; b|NULL; NULL|NULL"),
		inOrder("a computed key", staff.GroupBy(col("id").Mod(2).As("odd"), frame.Lit(5).As("c")).Agg(frame.Count().Add(col("odd"))).Sort("odd"), "0|5|3; 1|5|4"),
		inOrder("a key named as its column", staff.GroupBy(col("id").FloorDiv(4)).Agg(pay.Sum().As("pay")).Filter(col("id").Gt(0), pay.Gt(70)), "1|80"),
		inOrder("a filter on an aggregate", byTeam(frame.Count()).Filter(col("count").Gt(1)).Select("team"), "a; b"),
		inOrder("an aggregate of an aggregate", byTeam(frame.Count()).Agg(col("count").Max(), frame.Count().As("n")), "3|3"),
		inOrder("one row stays one row", staff.Agg(pay.Sum()).Select(frame.Lit(1)), "1"),
		inOrder("select aggregates", staff.Select(pay.Max(), frame.Count()), "50|6"),
		inOrder("top of each group", staff.Sort("id").GroupBy("team").Top(1, pay.Desc()).Select("id"), "2; 3; 5"),
		inOrder("decimals stay exact", db.table("p money", "0.10; 0.20; 1234567890123.45").
			Agg(col("p").Sum(), col("p").Mul(0.07).Sum().As("tax"), frame.Lit(1).Sub(col("p")).Min()), "1234567890123.75|86419752308.6625|-1234567890122.45"),
	}
}

func (db tables) windowCases() []frameCase {
	staff, pay, least := db.staff().Sort("id"), col("pay"), col("pay").Min()
	of := func(name string, e frame.Expr, want string) frameCase { return inOrder(name, staff.Select(e), want) }
	gaps := db.table("g int|t int|v text", "1|1|NULL; 1|2|z; 1|3|NULL; 1|4|a; 1|5|NULL; 2|6|NULL").Sort("t")
	return []frameCase{
		of("row number", frame.RowNumber().Over("team"), "1; 2; 1; 2; 1; 3"),
		of("rank", frame.Rank().OrderBy(pay.Desc()), "5; 2; 4; 6; 1; 2"),
		of("dense rank", frame.DenseRank().OrderBy(pay.Desc()), "4; 2; 3; 5; 1; 2"),
		of("percent rank", frame.PercentRank().Over("team").OrderBy("pay"), "0.0; 0.5; 0.0; 1.0; 0.0; 0.5"),
		inOrder("a rank's ties are those of the last sort", staff.Sort("pay").Tail(6).Select(frame.Rank()), "1; 2; 3; 3; 5; 6"),
		inOrder("an earlier step breaks no rank's tie", db.staff().Distinct("id").Sort("pay").Select(frame.DenseRank()), "1; 2; 3; 3; 4; 5"),
		inOrder("equal counts share a rank", staff.ValueCounts("pay").Select(frame.Rank()), "1; 2; 2; 2; 2"),
		failing("a rank with no keys", db.staff().Distinct("id").Select(frame.Rank()), "nothing to rank by"),
		of("ntile", frame.Ntile(4), "1; 1; 2; 2; 3; 4"),
		of("lag", pay.Lag(1), "NULL; 10; 30; 20; NULL; 50"),
		of("lead", pay.Lead(1).Over("team"), "30; 30; NULL; NULL; NULL; NULL"),
		of("cumulative sum", pay.CumSum(), "10; 40; 60; 60; 110; 140"),
		of("cumulative sum over ties", pay.CumSum().OrderBy("team"), "10; 40; 90; 90; 140; 70"),
		of("cumulative minimum", pay.CumMin().OrderBy(col("id").Desc()), "10; 20; 20; 30; 30; 30"),
		of("rolling", pay.Mean().Rolling(2), "NULL; 20.0; 25.0; NULL; NULL; 40.0"),
		of("rolling with fewer rows", pay.Max().Rolling(2).MinRows(1), "10; 30; 30; 20; 50; 50"),
		of("a bare aggregate is spread", pay.Sub(pay.Min()), "0; 20; 10; NULL; 40; 20"),
		of("a filtered window", frame.Count().Filter(pay.Gt(10)).Over("team"), "2; 2; 1; 1; 1; 2"),
		of("a window of a window", pay.Sub(pay.Lag(1)).CumSum(), "NULL; 20; 10; 10; 10; -10"),
		of("MinRows before Rolling", pay.Max().MinRows(1).Rolling(2), "10; 30; 30; 20; 50; 50"),
		of("a rolling count waits for its rows", pay.Count().Rolling(3), "NULL; NULL; 3; 2; 2; 2"),
		failing("more rows than roll", staff.Select(pay.Sum().Rolling(2).MinRows(3)), "sees only 2 rows"),
		of("an inner window takes the partition", pay.Lag(1).CumSum().Over("team"), "NULL; 10; NULL; 20; NULL; 40"),
		of("an inner window takes the order", pay.Lag(1).CumMax().OrderBy(col("id").Desc()), "50; 50; 50; 50; 30; NULL"),
		of("an inner window keeps its own partition", pay.Sub(least.Over()).Max().Over("team"), "20; 20; 10; 10; 40; 20"),
		of("one aggregate inside and outside", pay.Sub(least).Max().Over("team").Add(least), "30; 30; 10; 10; 10; 30"),
		of("a key is outside its window", frame.Count().Over(pay.Gt(least)), "1; 4; 4; 1; 4; 4"),
		of("First's keys only choose the row", frame.RowNumber().First(pay.Desc()).Over(), "5; 5; 5; 5; 5; 5"),
		failing("an order that changes nothing", staff.Select(pay.Sum().Over("team").OrderBy("id")), "add Cumulative"),
		failing("Desc inside a key", staff.Sort(col("team").Desc().Lower()), "Desc must come last"),
		failing("Desc outside a key", staff.Select(frame.Rank().Desc()), "Desc must come last"),
		of("median as a window", pay.Median().Over("team"), "30.0; 30.0; 20.0; 20.0; 50.0; 30.0"),
		inOrder("a window in a filter", staff.Filter(pay.Eq(pay.Max().Over("team"))).Select("id"), "2; 3; 5; 6"),
		inOrder("a window after a limit", staff.Limit(2).WithColumn("n", frame.Count().Over()).Select("n"), "2; 2"),
		inOrder("a window over groups", staff.GroupBy("team").Agg(pay.Sum().As("s")).Sort("s").Select(col("s").CumSum()), "20; 70; 140"),
		inOrder("fills", gaps.Select(col("v").ForwardFill().Over("g"), col("v").BackwardFill().As("b")), "NULL|z; z|z; z|a; a|a; a|NULL; NULL|NULL"),
	}
}
