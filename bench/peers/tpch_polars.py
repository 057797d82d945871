"""One TPC-H query in Polars, on tables in memory. Decimals are floats, which is its fastest form."""

import sys
from datetime import date
from functools import cache

import harness
import polars as pl
import polars.selectors as cs
from polars import LazyFrame
from polars import col as c

REVENUE = c("l_extendedprice") * (1 - c("l_discount"))


@cache
def table(name: str) -> LazyFrame:
    return pl.read_parquet(harness.DATA / f"tpch-{name}.parquet").cast({cs.decimal(): pl.Float64}).lazy()


def during(column: str, start: str, until: str) -> pl.Expr:
    return c(column).is_between(date.fromisoformat(start), date.fromisoformat(until), closed="left")


def chain(first: LazyFrame, *joins: tuple[LazyFrame, str, str]) -> LazyFrame:
    """Join each table in turn on keys that are separated by spaces."""
    for other, left, right in joins:
        first = first.join(other, left_on=left.split(), right_on=right.split(), coalesce=False)
    return first


def nations_of(region: str) -> LazyFrame:
    return chain(table("nation"), (table("region").filter(r_name=region), "n_regionkey", "r_regionkey"))


def suppliers_in(nation: str) -> LazyFrame:
    return chain(table("supplier"), (table("nation").filter(n_name=nation), "s_nationkey", "n_nationkey"))


def q1() -> LazyFrame:
    return (
        table("lineitem")
        .filter(c("l_shipdate") <= date(1998, 9, 2))
        .group_by("l_returnflag", "l_linestatus")
        .agg(
            c("l_quantity", "l_extendedprice").sum().name.suffix("_sum"),
            c("l_quantity", "l_extendedprice", "l_discount").mean(),
            pl.len(),
            sum_disc_price=REVENUE.sum(),
            sum_charge=(REVENUE * (1 + c("l_tax"))).sum(),
        )
        .sort("l_returnflag", "l_linestatus")
    )


def q2() -> LazyFrame:
    return (
        chain(
            table("part").filter(c("p_type").str.ends_with("BRASS"), p_size=15),
            (table("partsupp"), "p_partkey", "ps_partkey"),
            (table("supplier"), "ps_suppkey", "s_suppkey"),
            (nations_of("EUROPE"), "s_nationkey", "n_nationkey"),
        )
        .filter(c("ps_supplycost") == c("ps_supplycost").min().over("p_partkey"))
        .select("s_acctbal", "s_name", "n_name", "p_partkey", "p_mfgr", "s_address", "s_phone", "s_comment")
        .sort(-c("s_acctbal"), "n_name", "s_name", "p_partkey")
        .head(100)
    )


def q3() -> LazyFrame:
    day = date(1995, 3, 15)
    return (
        chain(
            table("customer").filter(c_mktsegment="BUILDING"),
            (table("orders").filter(c("o_orderdate") < day), "c_custkey", "o_custkey"),
            (table("lineitem").filter(c("l_shipdate") > day), "o_orderkey", "l_orderkey"),
        )
        .group_by("l_orderkey", "o_orderdate", "o_shippriority")
        .agg(revenue=REVENUE.sum())
        .sort(-c("revenue"), "o_orderdate")
        .head(10)
    )


def q4() -> LazyFrame:
    late = table("lineitem").filter(c("l_commitdate") < c("l_receiptdate"))
    return (
        table("orders")
        .filter(during("o_orderdate", "1993-07-01", "1993-10-01"))
        .join(late, left_on="o_orderkey", right_on="l_orderkey", how="semi")
        .group_by("o_orderpriority")
        .len()
        .sort("o_orderpriority")
    )


def q5() -> LazyFrame:
    return (
        chain(
            nations_of("ASIA"),
            (table("customer"), "n_nationkey", "c_nationkey"),
            (table("orders").filter(during("o_orderdate", "1994-01-01", "1995-01-01")), "c_custkey", "o_custkey"),
            (table("lineitem"), "o_orderkey", "l_orderkey"),
            (table("supplier"), "l_suppkey c_nationkey", "s_suppkey s_nationkey"),
        )
        .group_by("n_name")
        .agg(revenue=REVENUE.sum())
        .sort(-c("revenue"))
    )


def q6() -> LazyFrame:
    return (
        table("lineitem")
        .filter(during("l_shipdate", "1994-01-01", "1995-01-01"), c("l_discount").is_between(0.05, 0.07))
        .filter(c("l_quantity") < 24)
        .select((c("l_extendedprice") * c("l_discount")).sum())
    )


def q7() -> LazyFrame:
    nations = table("nation").filter(c("n_name").is_in(["FRANCE", "GERMANY"]))
    suppliers = chain(table("supplier"), (nations, "s_nationkey", "n_nationkey")).select("s_suppkey", supp="n_name")
    return (
        chain(
            nations,
            (table("customer"), "n_nationkey", "c_nationkey"),
            (table("orders"), "c_custkey", "o_custkey"),
            (table("lineitem").filter(during("l_shipdate", "1995-01-01", "1997-01-01")), "o_orderkey", "l_orderkey"),
            (suppliers, "l_suppkey", "s_suppkey"),
        )
        .filter(c("supp") != c("n_name"))
        .group_by("supp", "n_name", l_year=c("l_shipdate").dt.year())
        .agg(revenue=REVENUE.sum())
        .sort("supp", "n_name", "l_year")
    )


def q8() -> LazyFrame:
    return (
        chain(
            table("part").filter(p_type="ECONOMY ANODIZED STEEL"),
            (table("lineitem"), "p_partkey", "l_partkey"),
            (table("orders").filter(during("o_orderdate", "1995-01-01", "1997-01-01")), "l_orderkey", "o_orderkey"),
            (table("customer"), "o_custkey", "c_custkey"),
            (nations_of("AMERICA").select(key="n_nationkey"), "c_nationkey", "key"),
            (table("supplier"), "l_suppkey", "s_suppkey"),
            (table("nation"), "s_nationkey", "n_nationkey"),
        )
        .group_by(o_year=c("o_orderdate").dt.year())
        .agg(mkt_share=(REVENUE * (c("n_name") == "BRAZIL")).sum() / REVENUE.sum())
        .sort("o_year")
    )


def q9() -> LazyFrame:
    return (
        chain(
            table("part").filter(c("p_name").str.contains("green", literal=True)),
            (table("partsupp"), "p_partkey", "ps_partkey"),
            (table("supplier"), "ps_suppkey", "s_suppkey"),
            (table("lineitem"), "ps_partkey ps_suppkey", "l_partkey l_suppkey"),
            (table("orders"), "l_orderkey", "o_orderkey"),
            (table("nation"), "s_nationkey", "n_nationkey"),
        )
        .group_by("n_name", o_year=c("o_orderdate").dt.year())
        .agg(sum_profit=(REVENUE - c("ps_supplycost") * c("l_quantity")).sum())
        .sort("n_name", -c("o_year"))
    )


def q10() -> LazyFrame:
    return (
        chain(
            table("customer"),
            (table("orders").filter(during("o_orderdate", "1993-10-01", "1994-01-01")), "c_custkey", "o_custkey"),
            (table("lineitem").filter(l_returnflag="R"), "o_orderkey", "l_orderkey"),
            (table("nation"), "c_nationkey", "n_nationkey"),
        )
        .group_by("c_custkey", "c_name", "c_acctbal", "c_phone", "n_name", "c_address", "c_comment")
        .agg(revenue=REVENUE.sum())
        .sort(-c("revenue"))
        .head(20)
    )


def q11() -> LazyFrame:
    return (
        chain(table("partsupp"), (suppliers_in("GERMANY"), "ps_suppkey", "s_suppkey"))
        .group_by("ps_partkey")
        .agg(value=(c("ps_supplycost") * c("ps_availqty")).sum())
        .filter(c("value") > c("value").sum() * 0.0001)
        .sort(-c("value"))
    )


def q12() -> LazyFrame:
    urgent = c("o_orderpriority").is_in(["1-URGENT", "2-HIGH"])
    items = table("lineitem").filter(
        c("l_shipmode").is_in(["MAIL", "SHIP"]),
        c("l_commitdate") < c("l_receiptdate"),
        c("l_shipdate") < c("l_commitdate"),
        during("l_receiptdate", "1994-01-01", "1995-01-01"),
    )
    joined = chain(items, (table("orders"), "l_orderkey", "o_orderkey"))
    return joined.group_by("l_shipmode").agg(high=urgent.sum(), low=(~urgent).sum()).sort("l_shipmode")


def q13() -> LazyFrame:
    orders = table("orders").filter(~c("o_comment").str.contains("special.*requests"))
    return (
        table("customer")
        .join(orders, left_on="c_custkey", right_on="o_custkey", how="left")
        .group_by("c_custkey")
        .agg(c_count=c("o_orderkey").count())
        .group_by("c_count")
        .len()
        .sort("len", "c_count", descending=True)
    )


def q14() -> LazyFrame:
    items = table("lineitem").filter(during("l_shipdate", "1995-09-01", "1995-10-01"))
    promoted = (REVENUE * c("p_type").str.starts_with("PROMO")).sum()
    return chain(items, (table("part"), "l_partkey", "p_partkey")).select(100 * promoted / REVENUE.sum())


def q15() -> LazyFrame:
    best = (
        table("lineitem")
        .filter(during("l_shipdate", "1996-01-01", "1996-04-01"))
        .group_by("l_suppkey")
        .agg(total=REVENUE.sum())
        .filter(c("total") == c("total").max())
    )
    joined = chain(table("supplier"), (best, "s_suppkey", "l_suppkey"))
    return joined.select("s_suppkey", "s_name", "s_address", "s_phone", "total").sort("s_suppkey")


def q16() -> LazyFrame:
    parts = table("part").filter(
        c("p_brand") != "Brand#45",
        ~c("p_type").str.starts_with("MEDIUM POLISHED"),
        c("p_size").is_in([49, 14, 23, 45, 19, 3, 36, 9]),
    )
    complaints = table("supplier").filter(c("s_comment").str.contains("Customer.*Complaints"))
    return (
        chain(parts, (table("partsupp"), "p_partkey", "ps_partkey"))
        .join(complaints, left_on="ps_suppkey", right_on="s_suppkey", how="anti")
        .group_by("p_brand", "p_type", "p_size")
        .agg(n=c("ps_suppkey").n_unique())
        .sort("n", "p_brand", "p_type", "p_size", descending=[True, False, False, False])
    )


def q17() -> LazyFrame:
    parts = table("part").filter(p_brand="Brand#23", p_container="MED BOX")
    return (
        chain(parts, (table("lineitem"), "p_partkey", "l_partkey"))
        .filter(c("l_quantity") < c("l_quantity").mean().over("p_partkey") * 0.2)
        .select(c("l_extendedprice").sum() / 7)
    )


def q18() -> LazyFrame:
    large = table("lineitem").group_by("l_orderkey").agg(total=c("l_quantity").sum()).filter(c("total") > 300)
    return (
        chain(table("orders"), (large, "o_orderkey", "l_orderkey"), (table("customer"), "o_custkey", "c_custkey"))
        .select("c_name", "c_custkey", "o_orderkey", "o_orderdate", "o_totalprice", "total")
        .sort(-c("o_totalprice"), "o_orderdate")
        .head(100)
    )


def q19() -> LazyFrame:
    def kind(brand: str, size: str, containers: str, quantity: int, largest: int) -> pl.Expr:
        return pl.all_horizontal(
            c("p_brand") == brand,
            c("p_container").is_in([f"{size} {name}" for name in containers.split()]),
            c("l_quantity").is_between(quantity, quantity + 10),
            c("p_size").is_between(1, largest),
        )

    items = table("lineitem").filter(c("l_shipmode").is_in(["AIR", "AIR REG"]), l_shipinstruct="DELIVER IN PERSON")
    return (
        chain(items, (table("part"), "l_partkey", "p_partkey"))
        .filter(
            kind("Brand#12", "SM", "CASE BOX PACK PKG", 1, 5)
            | kind("Brand#23", "MED", "BAG BOX PKG PACK", 10, 10)
            | kind("Brand#34", "LG", "CASE BOX PACK PKG", 20, 15)
        )
        .select(REVENUE.sum())
    )


def q20() -> LazyFrame:
    forest = table("part").filter(c("p_name").str.starts_with("forest"))
    shipped = (
        table("lineitem")
        .filter(during("l_shipdate", "1994-01-01", "1995-01-01"))
        .join(forest, left_on="l_partkey", right_on="p_partkey", how="semi")
        .group_by("l_partkey", "l_suppkey")
        .agg(half=c("l_quantity").sum() * 0.5)
    )
    stock = chain(shipped, (table("partsupp"), "l_partkey l_suppkey", "ps_partkey ps_suppkey"))
    return (
        suppliers_in("CANADA")
        .join(stock.filter(c("ps_availqty") > c("half")), left_on="s_suppkey", right_on="ps_suppkey", how="semi")
        .select("s_name", "s_address")
        .sort("s_name")
    )


def q21() -> LazyFrame:
    late = c("l_receiptdate") > c("l_commitdate")
    waiting = chain(
        suppliers_in("SAUDI ARABIA"),
        (table("lineitem").filter(late), "s_suppkey", "l_suppkey"),
        (table("orders").filter(o_orderstatus="F"), "l_orderkey", "o_orderkey"),
    )
    one_late_among_several = (
        table("lineitem")
        .join(waiting, on="l_orderkey", how="semi")
        .group_by("l_orderkey")
        .agg(suppliers=c("l_suppkey").n_unique(), late=c("l_suppkey").filter(late).n_unique())
        .filter(c("suppliers") > 1, c("late") == 1)
    )
    return (
        waiting.join(one_late_among_several, on="l_orderkey", how="semi")
        .group_by("s_name")
        .len()
        .sort("len", "s_name", descending=[True, False])
        .head(100)
    )


def q22() -> LazyFrame:
    return (
        table("customer")
        .with_columns(code=c("c_phone").str.slice(0, 2))
        .filter(c("code").is_in(["13", "31", "23", "29", "30", "18", "17"]))
        .filter(c("c_acctbal") > c("c_acctbal").filter(c("c_acctbal") > 0).mean())
        .join(table("orders"), left_on="c_custkey", right_on="o_custkey", how="anti")
        .group_by("code")
        .agg(pl.len(), c("c_acctbal").sum())
        .sort("code")
    )


def set_up() -> harness.Job:
    query: LazyFrame = globals()["q" + sys.argv[1]]()

    def job() -> list[float]:
        result = query.collect()
        return [result.height, sum(float(column.sum()) for column in result.select(cs.numeric()))]

    return job


harness.measure(set_up)
