package queries

import "github.com/kodiakframe/kodiak/frame"

// Shipping modes and order priority.
func (t tables) q12() *frame.DataFrame {
	urgent := col("o_orderpriority").In("1-URGENT", "2-HIGH")
	return t.lineitem.
		Filter(
			col("l_shipmode").In("MAIL", "SHIP"),
			col("l_commitdate").Lt(col("l_receiptdate")),
			col("l_shipdate").Lt(col("l_commitdate")),
			during("l_receiptdate", "1994-01-01", "1995-01-01"),
		).
		Join(t.orders, match("l_orderkey", "o_orderkey")).
		GroupBy("l_shipmode").
		Agg(urgent.Sum().As("high_line_count"), urgent.Not().Sum().As("low_line_count")).
		Sort("l_shipmode")
}

// Customer distribution.
func (t tables) q13() *frame.DataFrame {
	return t.customer.
		LeftJoin(t.orders.Filter(col("o_comment").Like("%special%requests%").Not()), match("c_custkey", "o_custkey")).
		GroupBy("c_custkey").
		Agg(col("o_orderkey").Count().As("c_count")).
		GroupBy("c_count").
		Agg(frame.Count().As("custdist")).
		Sort(col("custdist").Desc(), col("c_count").Desc())
}

// Promotion effect.
func (t tables) q14() *frame.DataFrame {
	promoted := revenue.Sum().Filter(col("p_type").StartsWith("PROMO"))
	return t.lineitem.
		Filter(during("l_shipdate", "1995-09-01", "1995-10-01")).
		Join(t.part, match("l_partkey", "p_partkey")).
		Agg(promoted.Mul(100).Div(revenue.Sum()).As("promo_revenue"))
}

// Top supplier.
func (t tables) q15() *frame.DataFrame {
	totals := t.lineitem.
		Filter(during("l_shipdate", "1996-01-01", "1996-04-01")).
		GroupBy("l_suppkey").
		Agg(revenue.Sum().As("total_revenue"))
	best := totals.Filter(col("total_revenue").Eq(totals.Agg(col("total_revenue").Max()).Scalar()))
	return t.supplier.
		Join(best, match("s_suppkey", "l_suppkey")).
		Select("s_suppkey", "s_name", "s_address", "s_phone", "total_revenue").
		Sort("s_suppkey")
}

// Parts and suppliers.
func (t tables) q16() *frame.DataFrame {
	return t.part.
		Filter(col("p_brand").Ne("Brand#45"), col("p_type").StartsWith("MEDIUM POLISHED").Not(), col("p_size").In(49, 14, 23, 45, 19, 3, 36, 9)).
		Join(t.partsupp, match("p_partkey", "ps_partkey")).
		AntiJoin(t.supplier.Filter(col("s_comment").Like("%Customer%Complaints%")), match("ps_suppkey", "s_suppkey")).
		GroupBy("p_brand", "p_type", "p_size").
		Agg(col("ps_suppkey").CountDistinct().As("supplier_cnt")).
		Sort(col("supplier_cnt").Desc(), "p_brand", "p_type", "p_size")
}

// Small-quantity orders.
func (t tables) q17() *frame.DataFrame {
	return t.part.
		Filter(col("p_brand").Eq("Brand#23"), col("p_container").Eq("MED BOX")).
		Join(t.lineitem, match("p_partkey", "l_partkey")).
		Filter(col("l_quantity").Lt(col("l_quantity").Mean().Over("p_partkey").Mul(0.2))).
		Agg(col("l_extendedprice").Sum().Div(7).As("avg_yearly"))
}

// Large volume customers.
func (t tables) q18() *frame.DataFrame {
	large := t.lineitem.GroupBy("l_orderkey").Agg(col("l_quantity").Sum().As("sum")).Filter(col("sum").Gt(300))
	return t.orders.
		Join(large, match("o_orderkey", "l_orderkey")).
		Join(t.customer, match("o_custkey", "c_custkey")).
		Select("c_name", "c_custkey", "o_orderkey", "o_orderdate", "o_totalprice", "sum").
		Sort(col("o_totalprice").Desc(), "o_orderdate").
		Limit(100)
}

// Discounted revenue.
func (t tables) q19() *frame.DataFrame {
	kind := func(brand string, containers []string, quantity, size int) frame.Expr {
		return col("p_brand").Eq(brand).And(
			col("p_container").In(containers), col("l_quantity").Between(quantity, quantity+10), col("p_size").Between(1, size))
	}
	return t.lineitem.
		Filter(col("l_shipmode").In("AIR", "AIR REG"), col("l_shipinstruct").Eq("DELIVER IN PERSON")).
		Join(t.part, match("l_partkey", "p_partkey")).
		Filter(kind("Brand#12", []string{"SM CASE", "SM BOX", "SM PACK", "SM PKG"}, 1, 5).Or(
			kind("Brand#23", []string{"MED BAG", "MED BOX", "MED PKG", "MED PACK"}, 10, 10),
			kind("Brand#34", []string{"LG CASE", "LG BOX", "LG PACK", "LG PKG"}, 20, 15))).
		Agg(revenue.Sum().As("revenue"))
}

// Potential part promotion.
func (t tables) q20() *frame.DataFrame {
	forest := t.part.Filter(col("p_name").StartsWith("forest"))
	surplus := t.lineitem.
		Filter(during("l_shipdate", "1994-01-01", "1995-01-01")).
		SemiJoin(forest, match("l_partkey", "p_partkey")).
		GroupBy("l_partkey", "l_suppkey").
		Agg(col("l_quantity").Sum().Mul(0.5).As("half")).
		Join(t.partsupp, match("l_partkey", "ps_partkey"), match("l_suppkey", "ps_suppkey")).
		Filter(col("ps_availqty").Gt(col("half")))
	return t.suppliersIn("CANADA").
		SemiJoin(surplus, match("s_suppkey", "ps_suppkey")).
		Select("s_name", "s_address").
		Sort("s_name")
}

// Suppliers who kept orders waiting.
func (t tables) q21() *frame.DataFrame {
	late := col("l_receiptdate").Gt(col("l_commitdate"))
	sameOrder, otherSupplier := frame.On("l_orderkey"), frame.Where(frame.Left("l_suppkey").Ne(frame.Right("l_suppkey")))
	return t.suppliersIn("SAUDI ARABIA").
		Join(t.lineitem.Filter(late), match("s_suppkey", "l_suppkey")).
		Join(t.orders.Filter(col("o_orderstatus").Eq("F")), match("l_orderkey", "o_orderkey")).
		SemiJoin(t.lineitem, sameOrder, otherSupplier).
		AntiJoin(t.lineitem.Filter(late), sameOrder, otherSupplier).
		GroupBy("s_name").
		Agg(frame.Count().As("numwait")).
		Sort(col("numwait").Desc(), "s_name").
		Limit(100)
}

// Global sales opportunity.
func (t tables) q22() *frame.DataFrame {
	customers := t.customer.
		WithColumn("cntrycode", col("c_phone").Slice(0, 2)).
		Filter(col("cntrycode").In("13", "31", "23", "29", "30", "18", "17"))
	average := customers.Filter(col("c_acctbal").Gt(0)).Agg(col("c_acctbal").Mean()).Scalar()
	return customers.
		Filter(col("c_acctbal").Gt(average)).
		AntiJoin(t.orders, match("c_custkey", "o_custkey")).
		GroupBy("cntrycode").
		Agg(frame.Count().As("numcust"), col("c_acctbal").Sum().As("totacctbal")).
		Sort("cntrycode")
}
