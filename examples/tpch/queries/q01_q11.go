package queries

import "github.com/kodiakframe/kodiak/frame"

// Pricing summary.
func (t tables) q1() *frame.DataFrame {
	return t.lineitem.
		Filter(col("l_shipdate").Le("1998-09-02")).
		GroupBy("l_returnflag", "l_linestatus").
		Agg(
			col("l_quantity").Sum().As("sum_qty"),
			col("l_extendedprice").Sum().As("sum_base_price"),
			revenue.Sum().As("sum_disc_price"),
			revenue.Mul(col("l_tax").Add(1)).Sum().As("sum_charge"),
			col("l_quantity").Mean().As("avg_qty"),
			col("l_extendedprice").Mean().As("avg_price"),
			col("l_discount").Mean().As("avg_disc"),
			frame.Count().As("count_order"),
		).
		Sort("l_returnflag", "l_linestatus")
}

// Minimum cost supplier.
func (t tables) q2() *frame.DataFrame {
	return t.part.
		Filter(col("p_size").Eq(15), col("p_type").EndsWith("BRASS")).
		Join(t.partsupp, match("p_partkey", "ps_partkey")).
		Join(t.supplier, match("ps_suppkey", "s_suppkey")).
		Join(t.nationsOf("EUROPE"), match("s_nationkey", "n_nationkey")).
		Filter(col("ps_supplycost").Eq(col("ps_supplycost").Min().Over("p_partkey"))).
		Select("s_acctbal", "s_name", "n_name", "p_partkey", "p_mfgr", "s_address", "s_phone", "s_comment").
		Sort(col("s_acctbal").Desc(), "n_name", "s_name", "p_partkey").
		Limit(100)
}

// Shipping priority.
func (t tables) q3() *frame.DataFrame {
	return t.customer.
		Join(t.orders, match("c_custkey", "o_custkey")).
		Join(t.lineitem, match("o_orderkey", "l_orderkey")).
		Filter(col("c_mktsegment").Eq("BUILDING"), col("o_orderdate").Lt("1995-03-15"), col("l_shipdate").Gt("1995-03-15")).
		GroupBy("l_orderkey", "o_orderdate", "o_shippriority").
		Agg(revenue.Sum().As("revenue")).
		Select("l_orderkey", "revenue", "o_orderdate", "o_shippriority").
		Sort(col("revenue").Desc(), "o_orderdate").
		Limit(10)
}

// Order priority checking.
func (t tables) q4() *frame.DataFrame {
	return t.orders.
		Filter(during("o_orderdate", "1993-07-01", "1993-10-01")).
		SemiJoin(t.lineitem.Filter(col("l_commitdate").Lt(col("l_receiptdate"))), match("o_orderkey", "l_orderkey")).
		GroupBy("o_orderpriority").
		Agg(frame.Count().As("order_count")).
		Sort("o_orderpriority")
}

// Local supplier volume.
func (t tables) q5() *frame.DataFrame {
	return t.nationsOf("ASIA").
		Join(t.customer, match("n_nationkey", "c_nationkey")).
		Join(t.orders.Filter(during("o_orderdate", "1994-01-01", "1995-01-01")), match("c_custkey", "o_custkey")).
		Join(t.lineitem, match("o_orderkey", "l_orderkey")).
		Join(t.supplier, match("l_suppkey", "s_suppkey"), match("c_nationkey", "s_nationkey")).
		GroupBy("n_name").
		Agg(revenue.Sum().As("revenue")).
		Sort(col("revenue").Desc())
}

// Forecasting revenue change.
func (t tables) q6() *frame.DataFrame {
	return t.lineitem.
		Filter(during("l_shipdate", "1994-01-01", "1995-01-01"), col("l_discount").Between(0.05, 0.07), col("l_quantity").Lt(24)).
		Agg(col("l_extendedprice").Mul(col("l_discount")).Sum().As("revenue"))
}

// Volume shipping.
func (t tables) q7() *frame.DataFrame {
	nation := func(as string) *frame.DataFrame {
		return t.nation.Filter(col("n_name").In("FRANCE", "GERMANY")).Select(col("n_nationkey").As(as+"_key"), col("n_name").As(as))
	}
	return t.lineitem.
		Filter(col("l_shipdate").Between("1995-01-01", "1996-12-31")).
		Join(t.supplier, match("l_suppkey", "s_suppkey")).
		Join(t.orders, match("l_orderkey", "o_orderkey")).
		Join(t.customer, match("o_custkey", "c_custkey")).
		Join(nation("supp_nation"), match("s_nationkey", "supp_nation_key")).
		Join(nation("cust_nation"), match("c_nationkey", "cust_nation_key")).
		Filter(col("supp_nation").Ne(col("cust_nation"))).
		GroupBy("supp_nation", "cust_nation", col("l_shipdate").Year().As("l_year")).
		Agg(revenue.Sum().As("revenue")).
		Sort("supp_nation", "cust_nation", "l_year")
}

// National market share.
func (t tables) q8() *frame.DataFrame {
	brazil := frame.When(col("n_name").Eq("BRAZIL"), revenue).Otherwise(0)
	return t.part.
		Filter(col("p_type").Eq("ECONOMY ANODIZED STEEL")).
		Join(t.lineitem, match("p_partkey", "l_partkey")).
		Join(t.orders.Filter(col("o_orderdate").Between("1995-01-01", "1996-12-31")), match("l_orderkey", "o_orderkey")).
		Join(t.customer, match("o_custkey", "c_custkey")).
		Join(t.nationsOf("AMERICA").Select("n_nationkey"), match("c_nationkey", "n_nationkey")).
		Join(t.supplier, match("l_suppkey", "s_suppkey")).
		Join(t.nation, match("s_nationkey", "n_nationkey")).
		GroupBy(col("o_orderdate").Year().As("o_year")).
		Agg(brazil.Sum().Div(revenue.Sum()).As("mkt_share")).
		Sort("o_year")
}

// Product type profit.
func (t tables) q9() *frame.DataFrame {
	return t.part.
		Filter(col("p_name").Contains("green")).
		Join(t.lineitem, match("p_partkey", "l_partkey")).
		Join(t.partsupp, match("l_partkey", "ps_partkey"), match("l_suppkey", "ps_suppkey")).
		Join(t.supplier, match("l_suppkey", "s_suppkey")).
		Join(t.orders, match("l_orderkey", "o_orderkey")).
		Join(t.nation, match("s_nationkey", "n_nationkey")).
		GroupBy(col("n_name").As("nation"), col("o_orderdate").Year().As("o_year")).
		Agg(revenue.Sub(col("ps_supplycost").Mul(col("l_quantity"))).Sum().As("sum_profit")).
		Sort("nation", col("o_year").Desc())
}

// Returned items.
func (t tables) q10() *frame.DataFrame {
	return t.customer.
		Join(t.orders.Filter(during("o_orderdate", "1993-10-01", "1994-01-01")), match("c_custkey", "o_custkey")).
		Join(t.lineitem.Filter(col("l_returnflag").Eq("R")), match("o_orderkey", "l_orderkey")).
		Join(t.nation, match("c_nationkey", "n_nationkey")).
		GroupBy("c_custkey", "c_name", "c_acctbal", "c_phone", "n_name", "c_address", "c_comment").
		Agg(revenue.Sum().As("revenue")).
		Select("c_custkey", "c_name", "revenue", "c_acctbal", "n_name", "c_address", "c_phone", "c_comment").
		Sort(col("revenue").Desc()).
		Limit(20)
}

// Important stock.
func (t tables) q11() *frame.DataFrame {
	return t.partsupp.
		Join(t.suppliersIn("GERMANY"), match("ps_suppkey", "s_suppkey")).
		GroupBy("ps_partkey").
		Agg(col("ps_supplycost").Mul(col("ps_availqty")).Sum().As("value")).
		Filter(col("value").Gt(col("value").Sum().Mul(0.0001))).
		Sort(col("value").Desc())
}
