package enginetest

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/frame"
)

// expressionCases check what package frame adds to the operations: the types
// that it chooses, and the methods that it builds from several of them.
func (db tables) expressionCases() []frameCase {
	row := db.table("i int32|f float|p money|s text|d date|t time|none int", "7|2.5|19.95|żółw 12|2024-01-31|2024-03-31 00:30:00|NULL")
	i, f, p, s, d, t, none := col("i"), col("f"), col("p"), col("s"), col("d"), col("t"), col("none")
	values := func(name, want string, exprs ...frame.Expr) frameCase {
		for n := range exprs {
			exprs[n] = exprs[n].As("c" + string(rune('a'+n)))
		}
		return inOrder(name, row.Select(exprs), want)
	}
	tokyo := time.FixedZone("Tokyo", 9*3600)
	return []frameCase{
		values("mixed arithmetic", "9.5|139.65|1.995|22.45|19.951|2|5.95|NULL",
			i.Add(f), p.Mul(i), p.Mul(0.1), p.Add(f), p.Add(decimal.RequireFromString("0.001")), p.FloorDiv(i), p.Mod(i), i.Add(nil)),
		values("rounding", "20|20.0|19|20|2.0|10|1|7", p.Round(), p.Round(1), p.Floor(), p.Ceil(), f.Floor(), i.Round(-1), p.Sign(), i.Neg().Abs()),
		values("real functions", "49.0|3.0|NaN|true", i.Pow(2), i.Add(2).Sqrt(), i.Neg().Log(), i.Neg().Sqrt().IsNaN()),
		values("comparisons", "true|true|true|NULL|true|true|true|true",
			p.Eq(19.95), p.Gt(i), i.Between(6.5, 7), none.Eq(1), none.Same(nil), p.In(1, 19.95), i.In([]int{6, 7}), i.In(f, none, i)),
		values("three-valued logic", "false|NULL|true|NULL", none.Gt(1).And(false), none.Gt(1).And(true), none.Gt(1).Or(true), none.Gt(1).Not()),
		values("choices", "7.0|b|NULL|2.5|19.95|5|NULL|NULL", frame.Coalesce(none, i, f), frame.When(none.Gt(0), "a").When(i.Gt(0), "b").Otherwise("c"),
			frame.When(i.Lt(0), 1).Otherwise(nil), frame.Least(i, f, nil), frame.Greatest(p, i), i.Clip(0, 5), none.Clip(0, 5), i.NullIf(7)),
		values("casts", "2|19|7|2.5|NULL|12|2.50|2024-03-31", f.Cast(frame.Int64), p.Cast(frame.Int32), i.Cast(frame.Text), f.Cast(frame.Text),
			s.TryCast(frame.Int64), s.Slice(-2).Cast(frame.Int8), f.Cast(frame.Decimal(5, 2)), t.Cast(frame.Date)),
		failing("a strict cast fails", row.Select(s.Cast(frame.Int64)), "żółw"),
		values("slices", "ół|12|żółw|1||żółw 12|", s.Slice(1, 3), s.Slice(-2), s.Slice(0, -3), s.Slice(-2, -1), s.Slice(5, 2), s.Slice(-99, 99), s.Slice(-1, 2)),
		values("text", "ŻÓŁW 12|7|..żółw 12|żółw 12|żółw 12-|żółw|x|żółw_12|5", s.Upper(), s.Len(), s.PadLeft(9, "."), s.PadLeft(2, "."), s.PadRight(8, "-"),
			s.TrimRight("12", " "), frame.Lit("\u00a0x\n").Trim(), s.Replace(" ", "_"), s.Find("1")),
		values("patterns", "true|false|true|true|12|żółw 21|NULL", s.Contains("w 1"), s.Contains("%"), s.Like("_ółw%"), s.Matches(`\d+$`),
			s.Extract(` (\d+)`, 1), s.ReplaceRegex(`(\d)(\d)`, `\2\1`), s.Extract("x", 0)),
		values("lists", `["żółw", "12"]|2|12|NULL|NULL|true|7+1`, s.Split(" "), s.Split(" ").Len(), s.Split(" ").At(-1), s.Split(" ").At(2),
			s.Split(" ").At(-3), s.Split(" ").Contains("12"), frame.List(i, nil, 1).JoinList("+")),
		values("vectors", "19.0|-1.0|NULL|NULL", frame.List(i, f).Dot([]float32{2, 2}), frame.List(i.Sub(4), 4).CosineSimilarity([]int{-6, -8}),
			frame.List(i, nil).Dot([]int{1, 1}), frame.List(f).CosineSimilarity([]int{0})),
		values("vectors of aggregates", "49.0", i.ToList().Dot(i.ToList())),
		failing("vectors of two lengths", row.Select(frame.List(i, f).Dot([]int{1})), "one length"),
		values("date parts", "2024|1|31|3|5|30|2024-01-29|2024-03-01 00:00:00", d.Year(), d.Quarter(), d.Day(), d.Weekday(), d.Week(), t.Minute(),
			d.Truncate("week"), t.Truncate("month")),
		values("intervals", "2024-02-29|2024-01-30|2024-01-31 01:00:00|2024-02-07|30 days|60|1800.0|2024-01-31 00:00:00",
			d.Add(frame.Months(1)), d.Sub(frame.Days(1)), d.Add(time.Hour), d.AddDays(i), d.Sub(frame.DateOf(2024, 1, 1)),
			t.Sub(d).TotalDays(), t.Sub(t.Truncate("day")).TotalSeconds(), t.Sub(t.Sub(d))),
		values("times meet constants", "true|true|true|true", d.Eq("2024-01-31"), t.Gt("2024-03-31T00:29"),
			d.Eq(time.Date(2024, 1, 31, 0, 0, 0, 0, tokyo)), d.Lt(time.Date(2024, 1, 31, 0, 0, 1, 0, tokyo))),
		values("zones", "2024-03-30 23:30:00+00:00|2024-03-31 03:30:00|23|1970-01-01 00:00:07+00:00", t.AssumeZone("Europe/Berlin"),
			t.AssumeZone("Europe/Berlin").Add(2*time.Hour).InZone("Europe/Berlin"), t.AssumeZone("Europe/Berlin").Hour(), frame.FromEpoch(i)),
		values("spelled times", "31/01/2024|2024-02-29|2024-07-01", d.FormatTime("%d/%m/%Y"), frame.Lit("29.02.2024").ParseDate("%d.%m.%Y"), frame.MakeDate(2024, i, 1)),
		values("an engine's own function", "7", frame.Native("char_length", frame.Int64, s)),
	}
}
