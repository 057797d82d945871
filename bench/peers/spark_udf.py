"""A function as a PySpark UDF. Arguments: "arrow" or "pickle", the query of its rows, and its source."""

import sys
from typing import Any

from harness import VALUES, Job, measure
from pyspark.sql import SparkSession, functions


def set_up() -> Job:
    transport, query, source = sys.argv[1:]
    spark = SparkSession.builder.remote(VALUES["spark"]).getOrCreate()
    names: dict[str, Any] = {"__name__": "__main__"}
    exec(source, names)  # noqa: S102
    postage = functions.udf(names["postage"], "double", useArrow=transport == "arrow")
    return lambda: spark.sql(query).agg(functions.sum(postage("grams", "zone"))).collect()[0]


measure(set_up)
