"""One TPC-H query in Ibis on DuckDB, step for step as examples/tpch writes it."""

import sys
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

import harness
import ibis
import pyarrow as pa
import pyarrow.compute as pc
from ibis import _

Table = Any
REVENUE = _.l_extendedprice * (1 - _.l_discount)


def during(column: Any, start: str, until: str) -> Any:
    return (column >= date.fromisoformat(start)) & (column < date.fromisoformat(until))


def on(left: str, right: str) -> tuple[str, str]:
    return left, right


class Queries:
    def __init__(self, connection: Any) -> None:
        self.table: Callable[[str], Table] = connection.table

    def nations_of(self, region: str) -> Table:
        chosen = self.table("region").filter(_.r_name == region)
        return self.table("nation").join(chosen, [on("n_regionkey", "r_regionkey")])

    def suppliers_in(self, nation: str) -> Table:
        chosen = self.table("nation").filter(_.n_name == nation)
        return self.table("supplier").join(chosen, [on("s_nationkey", "n_nationkey")])

    def q1(self) -> Table:
        return (
            self.table("lineitem")
            .filter(_.l_shipdate <= date(1998, 9, 2))
            .group_by("l_returnflag", "l_linestatus")
            .agg(
                sum_qty=_.l_quantity.sum(),
                sum_base_price=_.l_extendedprice.sum(),
                sum_disc_price=REVENUE.sum(),
                sum_charge=(REVENUE * (1 + _.l_tax)).sum(),
                avg_qty=_.l_quantity.mean(),
                avg_price=_.l_extendedprice.mean(),
                avg_disc=_.l_discount.mean(),
                count_order=_.count(),
            )
            .order_by("l_returnflag", "l_linestatus")
        )

    def q2(self) -> Table:
        return (
            self.table("part")
            .filter(_.p_size == 15, _.p_type.endswith("BRASS"))
            .join(self.table("partsupp"), [on("p_partkey", "ps_partkey")])
            .join(self.table("supplier"), [on("ps_suppkey", "s_suppkey")])
            .join(self.nations_of("EUROPE"), [on("s_nationkey", "n_nationkey")])
            .filter(_.ps_supplycost == _.ps_supplycost.min().over(group_by="p_partkey"))
            .select("s_acctbal", "s_name", "n_name", "p_partkey", "p_mfgr", "s_address", "s_phone", "s_comment")
            .order_by(_.s_acctbal.desc(), "n_name", "s_name", "p_partkey")
            .limit(100)
        )

    def q3(self) -> Table:
        day = date(1995, 3, 15)
        return (
            self.table("customer")
            .join(self.table("orders"), [on("c_custkey", "o_custkey")])
            .join(self.table("lineitem"), [on("o_orderkey", "l_orderkey")])
            .filter(_.c_mktsegment == "BUILDING", _.o_orderdate < day, _.l_shipdate > day)
            .group_by("l_orderkey", "o_orderdate", "o_shippriority")
            .agg(revenue=REVENUE.sum())
            .order_by(_.revenue.desc(), "o_orderdate")
            .limit(10)
        )

    def q4(self) -> Table:
        late = self.table("lineitem").filter(_.l_commitdate < _.l_receiptdate)
        return (
            self.table("orders")
            .filter(during(_.o_orderdate, "1993-07-01", "1993-10-01"))
            .semi_join(late, [on("o_orderkey", "l_orderkey")])
            .group_by("o_orderpriority")
            .agg(order_count=_.count())
            .order_by("o_orderpriority")
        )

    def q5(self) -> Table:
        orders = self.table("orders").filter(during(_.o_orderdate, "1994-01-01", "1995-01-01"))
        return (
            self.nations_of("ASIA")
            .join(self.table("customer"), [on("n_nationkey", "c_nationkey")])
            .join(orders, [on("c_custkey", "o_custkey")])
            .join(self.table("lineitem"), [on("o_orderkey", "l_orderkey")])
            .join(self.table("supplier"), [on("l_suppkey", "s_suppkey"), on("c_nationkey", "s_nationkey")])
            .group_by("n_name")
            .agg(revenue=REVENUE.sum())
            .order_by(_.revenue.desc())
        )

    def q6(self) -> Table:
        return (
            self.table("lineitem")
            .filter(during(_.l_shipdate, "1994-01-01", "1995-01-01"), _.l_discount.between(0.05, 0.07))
            .filter(_.l_quantity < 24)
            .agg(revenue=(_.l_extendedprice * _.l_discount).sum())
        )

    def q7(self) -> Table:
        nations = self.table("nation").filter(_.n_name.isin(["FRANCE", "GERMANY"]))
        return (
            self.table("lineitem")
            .filter(during(_.l_shipdate, "1995-01-01", "1997-01-01"))
            .join(self.table("supplier"), [on("l_suppkey", "s_suppkey")])
            .join(self.table("orders"), [on("l_orderkey", "o_orderkey")])
            .join(self.table("customer"), [on("o_custkey", "c_custkey")])
            .join(nations.select(supp_key="n_nationkey", supp_nation="n_name"), [on("s_nationkey", "supp_key")])
            .join(nations.select(cust_key="n_nationkey", cust_nation="n_name"), [on("c_nationkey", "cust_key")])
            .filter(_.supp_nation != _.cust_nation)
            .group_by("supp_nation", "cust_nation", l_year=_.l_shipdate.year())
            .agg(revenue=REVENUE.sum())
            .order_by("supp_nation", "cust_nation", "l_year")
        )

    def q8(self) -> Table:
        orders = self.table("orders").filter(during(_.o_orderdate, "1995-01-01", "1997-01-01"))
        return (
            self.table("part")
            .filter(_.p_type == "ECONOMY ANODIZED STEEL")
            .join(self.table("lineitem"), [on("p_partkey", "l_partkey")])
            .join(orders, [on("l_orderkey", "o_orderkey")])
            .join(self.table("customer"), [on("o_custkey", "c_custkey")])
            .join(self.nations_of("AMERICA").select(key="n_nationkey"), [on("c_nationkey", "key")])
            .join(self.table("supplier"), [on("l_suppkey", "s_suppkey")])
            .join(self.table("nation"), [on("s_nationkey", "n_nationkey")])
            .group_by(o_year=_.o_orderdate.year())
            .agg(mkt_share=REVENUE.sum(where=_.n_name == "BRAZIL") / REVENUE.sum())
            .order_by("o_year")
        )

    def q9(self) -> Table:
        return (
            self.table("part")
            .filter(_.p_name.contains("green"))
            .join(self.table("lineitem"), [on("p_partkey", "l_partkey")])
            .join(self.table("partsupp"), [on("l_partkey", "ps_partkey"), on("l_suppkey", "ps_suppkey")])
            .join(self.table("supplier"), [on("l_suppkey", "s_suppkey")])
            .join(self.table("orders"), [on("l_orderkey", "o_orderkey")])
            .join(self.table("nation"), [on("s_nationkey", "n_nationkey")])
            .group_by(nation=_.n_name, o_year=_.o_orderdate.year())
            .agg(sum_profit=(REVENUE - _.ps_supplycost * _.l_quantity).sum())
            .order_by("nation", _.o_year.desc())
        )

    def q10(self) -> Table:
        orders = self.table("orders").filter(during(_.o_orderdate, "1993-10-01", "1994-01-01"))
        return (
            self.table("customer")
            .join(orders, [on("c_custkey", "o_custkey")])
            .join(self.table("lineitem").filter(_.l_returnflag == "R"), [on("o_orderkey", "l_orderkey")])
            .join(self.table("nation"), [on("c_nationkey", "n_nationkey")])
            .group_by("c_custkey", "c_name", "c_acctbal", "c_phone", "n_name", "c_address", "c_comment")
            .agg(revenue=REVENUE.sum())
            .order_by(_.revenue.desc())
            .limit(20)
        )

    def q11(self) -> Table:
        return (
            self.table("partsupp")
            .join(self.suppliers_in("GERMANY"), [on("ps_suppkey", "s_suppkey")])
            .group_by("ps_partkey")
            .agg(value=(_.ps_supplycost * _.ps_availqty).sum())
            .filter(_.value > _.value.sum().over() * 0.0001)
            .order_by(_.value.desc())
        )

    def q12(self) -> Table:
        urgent = _.o_orderpriority.isin(["1-URGENT", "2-HIGH"])
        return (
            self.table("lineitem")
            .filter(_.l_shipmode.isin(["MAIL", "SHIP"]), during(_.l_receiptdate, "1994-01-01", "1995-01-01"))
            .filter(_.l_commitdate < _.l_receiptdate, _.l_shipdate < _.l_commitdate)
            .join(self.table("orders"), [on("l_orderkey", "o_orderkey")])
            .group_by("l_shipmode")
            .agg(high_line_count=urgent.sum(), low_line_count=(~urgent).sum())
            .order_by("l_shipmode")
        )

    def q13(self) -> Table:
        orders = self.table("orders").filter(~_.o_comment.like("%special%requests%"))
        return (
            self.table("customer")
            .left_join(orders, [on("c_custkey", "o_custkey")])
            .group_by("c_custkey")
            .agg(c_count=_.o_orderkey.count())
            .group_by("c_count")
            .agg(custdist=_.count())
            .order_by(_.custdist.desc(), _.c_count.desc())
        )

    def q14(self) -> Table:
        return (
            self.table("lineitem")
            .filter(during(_.l_shipdate, "1995-09-01", "1995-10-01"))
            .join(self.table("part"), [on("l_partkey", "p_partkey")])
            .agg(promo_revenue=REVENUE.sum(where=_.p_type.startswith("PROMO")) * 100 / REVENUE.sum())
        )

    def q15(self) -> Table:
        best = (
            self.table("lineitem")
            .filter(during(_.l_shipdate, "1996-01-01", "1996-04-01"))
            .group_by("l_suppkey")
            .agg(total_revenue=REVENUE.sum())
            .filter(_.total_revenue == _.total_revenue.max())
        )
        return (
            self.table("supplier")
            .join(best, [on("s_suppkey", "l_suppkey")])
            .select("s_suppkey", "s_name", "s_address", "s_phone", "total_revenue")
            .order_by("s_suppkey")
        )

    def q16(self) -> Table:
        complaints = self.table("supplier").filter(_.s_comment.like("%Customer%Complaints%"))
        return (
            self.table("part")
            .filter(_.p_brand != "Brand#45", ~_.p_type.startswith("MEDIUM POLISHED"))
            .filter(_.p_size.isin([49, 14, 23, 45, 19, 3, 36, 9]))
            .join(self.table("partsupp"), [on("p_partkey", "ps_partkey")])
            .anti_join(complaints, [on("ps_suppkey", "s_suppkey")])
            .group_by("p_brand", "p_type", "p_size")
            .agg(supplier_cnt=_.ps_suppkey.nunique())
            .order_by(_.supplier_cnt.desc(), "p_brand", "p_type", "p_size")
        )

    def q17(self) -> Table:
        return (
            self.table("part")
            .filter(_.p_brand == "Brand#23", _.p_container == "MED BOX")
            .join(self.table("lineitem"), [on("p_partkey", "l_partkey")])
            .filter(_.l_quantity < _.l_quantity.mean().over(group_by="p_partkey") * 0.2)
            .agg(avg_yearly=_.l_extendedprice.sum() / 7)
        )

    def q18(self) -> Table:
        large = self.table("lineitem").group_by("l_orderkey").agg(total=_.l_quantity.sum()).filter(_.total > 300)
        return (
            self.table("orders")
            .join(large, [on("o_orderkey", "l_orderkey")])
            .join(self.table("customer"), [on("o_custkey", "c_custkey")])
            .select("c_name", "c_custkey", "o_orderkey", "o_orderdate", "o_totalprice", "total")
            .order_by(_.o_totalprice.desc(), "o_orderdate")
            .limit(100)
        )

    def q19(self) -> Table:
        def kind(brand: str, size: str, containers: str, quantity: int, largest: int) -> Any:
            return (
                (_.p_brand == brand)
                & _.p_container.isin([f"{size} {c}" for c in containers.split()])
                & _.l_quantity.between(quantity, quantity + 10)
                & _.p_size.between(1, largest)
            )

        return (
            self.table("lineitem")
            .filter(_.l_shipmode.isin(["AIR", "AIR REG"]), _.l_shipinstruct == "DELIVER IN PERSON")
            .join(self.table("part"), [on("l_partkey", "p_partkey")])
            .filter(
                kind("Brand#12", "SM", "CASE BOX PACK PKG", 1, 5)
                | kind("Brand#23", "MED", "BAG BOX PKG PACK", 10, 10)
                | kind("Brand#34", "LG", "CASE BOX PACK PKG", 20, 15)
            )
            .agg(revenue=REVENUE.sum())
        )

    def q20(self) -> Table:
        surplus = (
            self.table("lineitem")
            .filter(during(_.l_shipdate, "1994-01-01", "1995-01-01"))
            .semi_join(self.table("part").filter(_.p_name.startswith("forest")), [on("l_partkey", "p_partkey")])
            .group_by("l_partkey", "l_suppkey")
            .agg(half=_.l_quantity.sum() * Decimal("0.5"))
            .join(self.table("partsupp"), [on("l_partkey", "ps_partkey"), on("l_suppkey", "ps_suppkey")])
            .filter(_.ps_availqty > _.half)
        )
        suppliers = self.suppliers_in("CANADA").semi_join(surplus, [on("s_suppkey", "ps_suppkey")])
        return suppliers.select("s_name", "s_address").order_by("s_name")

    def q21(self) -> Table:
        late = self.table("lineitem").filter(_.l_receiptdate > _.l_commitdate)
        anyone = self.table("lineitem").select(order="l_orderkey", other="l_suppkey")
        also_late = late.select(late_order="l_orderkey", late_other="l_suppkey")
        return (
            self.suppliers_in("SAUDI ARABIA")
            .join(late, [on("s_suppkey", "l_suppkey")])
            .join(self.table("orders").filter(_.o_orderstatus == "F"), [on("l_orderkey", "o_orderkey")])
            .semi_join(anyone, [on("l_orderkey", "order"), late.l_suppkey != anyone.other])
            .anti_join(also_late, [on("l_orderkey", "late_order"), late.l_suppkey != also_late.late_other])
            .group_by("s_name")
            .agg(numwait=_.count())
            .order_by(_.numwait.desc(), "s_name")
            .limit(100)
        )

    def q22(self) -> Table:
        return (
            self.table("customer")
            .mutate(cntrycode=_.c_phone.substr(0, 2))
            .filter(_.cntrycode.isin(["13", "31", "23", "29", "30", "18", "17"]))
            .filter(_.c_acctbal > _.c_acctbal.mean(where=_.c_acctbal > 0))
            .anti_join(self.table("orders"), [on("c_custkey", "o_custkey")])
            .group_by("cntrycode")
            .agg(numcust=_.count(), totacctbal=_.c_acctbal.sum())
            .order_by("cntrycode")
        )


def set_up() -> harness.Job:
    connection = ibis.duckdb.connect(harness.DATA / "tpch.duckdb", read_only=True, threads=harness.THREADS)
    query = getattr(Queries(connection), "q" + sys.argv[1])()

    def job() -> list[float]:
        # Ibis's own conversion would round a sum to the scale that it inferred.
        result = connection.con.sql(connection.compile(query)).to_arrow_table()
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        numbers = [c for c in result.columns if any(kind(c.type) for kind in kinds)]
        return [result.num_rows, sum(float(pc.sum(c).as_py()) for c in numbers)]

    return job


harness.measure(set_up)
