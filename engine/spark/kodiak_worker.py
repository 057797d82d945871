"""Runs Kodiak's routines in Spark's Python workers.

Spark also passes rows whose result nobody reads. So a failure is narrowed down to its rows and returned
beside the values, and the query raises it where it is read.
"""

import functools
import importlib.util
import json
import sys
from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyspark import SparkFiles
from pyspark.sql.pandas.types import from_arrow_type

Run = Callable[..., Any]


def command(encoded: str) -> tuple[Run, Any]:
    """Return what Spark expects a function to unpickle as: itself and its type."""
    spec = json.loads(bytes.fromhex(encoded))
    outcome = pa.struct(pa.ipc.open_stream(bytes.fromhex(spec["schema"])).schema)

    def call(*columns: Any) -> Any:
        if len(columns[0]) == 0:
            return pa.array([], outcome)
        return outcomes(load(spec["module"], json.dumps(spec["files"])), outcome, list(columns))

    return call, from_arrow_type(outcome, prefer_timestamp_ntz=True)


@functools.lru_cache(maxsize=32)
def load(file_name: str, files: str) -> Run:
    """Import a routine once for each set of files, which it may keep open."""
    name = file_name.removesuffix(".py")
    spec = importlib.util.spec_from_file_location(name, SparkFiles.get(file_name))
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    finally:
        del sys.modules[name]
    return functools.partial(module.run, {key: SparkFiles.get(shipped) for key, shipped in json.loads(files).items()})


def outcomes(run: Run, outcome: Any, columns: list[Any]) -> Any:
    """Return a value or an error for each row."""
    rows, value_type = len(columns[0]), outcome.field("value").type
    try:
        values = run(*columns)
        if isinstance(values, pa.ChunkedArray):
            values = values.combine_chunks()
        return pa.StructArray.from_arrays([values.cast(value_type), pa.nulls(rows, pa.string())], fields=list(outcome))
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001
        if rows == 1:
            return pa.array([{"error": describe(error)}], outcome)
    # Rows that do not reach the call are all NULL, and one of them stands for the rest.
    blank = functools.reduce(pc.and_, (column.is_null() for column in columns))
    if blank.true_count > 1:
        kept = pa.concat_arrays([pc.indices_nonzero(blank)[:1], pc.indices_nonzero(pc.invert(blank))])
        places = pc.if_else(blank, 0, pc.cumulative_sum(pc.invert(blank).cast(pa.int64())))
        return outcomes(run, outcome, [column.take(kept) for column in columns]).take(places)
    halves = slice(rows // 2), slice(rows // 2, None)
    return pa.concat_arrays([outcomes(run, outcome, [column[half] for column in columns]) for half in halves])


def describe(error: Exception) -> str:
    """Return an exception as one line that Arrow can hold."""
    text = " ".join(f"{type(error).__name__}: {error}".splitlines())
    return text.encode(errors="backslashreplace").decode()
