"""Runs Kodiak's routines in Spark's Python workers."""

import functools
import importlib.util
import json
import sys
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
from pyspark import SparkFiles
from pyspark.sql.pandas.types import from_arrow_type


def command(encoded: str) -> tuple[Callable[..., Any], Any]:
    """Return what Spark expects a function to unpickle as: itself and its type."""
    spec = json.loads(bytes.fromhex(encoded))
    schema = pa.ipc.open_stream(bytes.fromhex(spec["schema"])).schema
    value_type = schema.field("value").type
    files = {name: SparkFiles.get(shipped) for name, shipped in spec["files"].items()}

    def outcomes(run: Callable[..., Any], columns: list[Any]) -> Iterator[Any]:
        # Spark also passes rows whose result nobody reads, so a failure is
        # narrowed down to its rows and returned. The query raises it.
        rows = len(columns[0])
        try:
            values = run(files, *columns)
            if isinstance(values, pa.ChunkedArray):
                values = values.combine_chunks()
            parts = [values.cast(value_type), pa.nulls(rows, pa.string())]
        except (ImportError, MemoryError):
            raise
        except Exception as error:  # noqa: BLE001
            parts = [pa.nulls(1, value_type), pa.array([describe(error)])]
        if rows <= 1 or parts[1].null_count:
            yield pa.StructArray.from_arrays(parts, fields=list(schema))
        else:
            yield from outcomes(run, [column[: rows // 2] for column in columns])
            yield from outcomes(run, [column[rows // 2 :] for column in columns])

    def call(*columns: Any) -> Any:
        if len(columns[0]) == 0:
            return pa.array([], pa.struct(schema))
        run = load(spec["module"], json.dumps(files))
        return pa.concat_arrays(list(outcomes(run, list(columns))))

    return call, from_arrow_type(pa.struct(schema), prefer_timestamp_ntz=True)


@functools.lru_cache(maxsize=32)
def load(file_name: str, files: str) -> Any:
    """Import a routine once for each set of files, which it may keep open."""
    name = f"{file_name.removesuffix('.py')}_{abs(hash(files))}"
    spec = importlib.util.spec_from_file_location(name, SparkFiles.get(file_name))
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    finally:
        del sys.modules[name]
    return module.run


def describe(error: Exception) -> str:
    """Return an exception as one line that Arrow can hold."""
    text = " ".join(f"{type(error).__name__}: {error}".splitlines())
    return text.encode(errors="backslashreplace").decode()
