"""The flights job in pandas, Polars or DuckDB, with CPython for the feature and ONNX Runtime for the model.

The "expert" one instead computes the feature on whole columns, and scores with oneDAL.
"""

import runpy
import sys
from collections.abc import Callable
from typing import Any

import harness
import numpy as np
import onnxruntime

PATH = harness.DATA / sys.argv[2]
READ = ["month", "day", "sched_dep_time", "distance", "dep_delay", "arr_delay", "carrier"]
FEATURES = ["month", "day", "day_part", "distance", "dep_delay"]

day_part: Callable[[int], float] = runpy.run_path("examples/flights/features.py")["day_part"]
Predict = Callable[[Any], Any]


def predictor(threads: int) -> Predict:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    session = onnxruntime.InferenceSession("examples/flights/delay.onnx", options)
    return lambda features: session.run(None, {"features": np.ascontiguousarray(features, np.float32)})[0][:, 0]


def with_pandas() -> harness.Job:
    import pandas as pd

    predict = predictor(harness.THREADS)

    def job() -> Any:
        flights = pd.read_parquet(PATH, columns=READ).dropna(subset="arr_delay")
        flights["day_part"] = list(map(day_part, flights["sched_dep_time"].tolist()))
        flights["prediction"] = predict(flights[FEATURES].to_numpy(np.float32)).astype(np.float64)
        groups = flights.groupby("carrier")
        return groups.agg(n=("day", "size"), p=("prediction", "mean"), a=("arr_delay", "mean")).to_numpy().ravel()

    return job


def with_polars() -> harness.Job:
    import polars as pl

    predict = predictor(harness.THREADS)

    def job() -> Any:
        flights = pl.scan_parquet(PATH).select(READ).drop_nulls("arr_delay").collect()
        flights = flights.with_columns(day_part=pl.Series(list(map(day_part, flights["sched_dep_time"].to_list()))))
        predictions = predict(flights.select(FEATURES).cast(pl.Float32).to_numpy(order="c"))
        groups = flights.with_columns(p=pl.Series(predictions, dtype=pl.Float64)).group_by("carrier")
        return groups.agg(pl.len(), pl.mean("p", "arr_delay")).sort("carrier").drop("carrier").to_numpy().ravel()

    return job


def with_duckdb() -> harness.Job:
    import duckdb
    import pyarrow as pa

    # DuckDB's own threads call the function, and ONNX Runtime releases the interpreter's lock.
    predict = predictor(1)

    def score(month: Any, day: Any, time: Any, distance: Any, delay: Any) -> Any:
        parts = list(map(day_part, time.to_numpy().tolist()))
        columns = [month.to_numpy(), day.to_numpy(), parts, distance.to_numpy(), delay.to_numpy()]
        return pa.array(predict(np.column_stack(columns)))

    connection: Any = duckdb.connect(config={"threads": harness.THREADS})
    connection.create_function("score", score, ["BIGINT"] * 5, "FLOAT", type="arrow")
    query = """SELECT count(*), avg(score(month, day, sched_dep_time, distance, dep_delay)), avg(arr_delay)
        FROM read_parquet(?) WHERE arr_delay IS NOT NULL GROUP BY carrier ORDER BY carrier"""
    return lambda: np.array(connection.execute(query, [str(PATH)]).fetchall()).ravel()


def as_an_expert() -> harness.Job:
    import polars as pl
    from onedal_trees import onedal_predictor

    predict = onedal_predictor("examples/flights/delay.onnx", len(FEATURES), harness.THREADS)
    time = pl.col("sched_dep_time")
    since_dawn = (time // 100 * 60 + time % 100 - 300) % 1440
    part = pl.when(since_dawn <= 900).then((since_dawn / 900 * np.pi / 2).sin())
    part_of_day = part.otherwise(((900 - since_dawn) / 180).exp())

    def job() -> Any:
        flights = (
            pl.scan_parquet(PATH).select(READ).drop_nulls("arr_delay").with_columns(day_part=part_of_day).collect()
        )
        predictions = predict(flights.select(FEATURES).cast(pl.Float32).to_numpy(order="c"))
        groups = flights.with_columns(p=pl.Series(predictions, dtype=pl.Float64)).group_by("carrier")
        return groups.agg(pl.len(), pl.mean("p", "arr_delay")).sort("carrier").drop("carrier").to_numpy().ravel()

    return job


stacks = {"pandas": with_pandas, "Polars": with_polars, "DuckDB": with_duckdb, "expert": as_an_expert}
harness.measure(stacks[sys.argv[1]])
