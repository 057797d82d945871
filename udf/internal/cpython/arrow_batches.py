"""Calls a function for batches of Arrow arrays, as Spark's workers hand them over."""

from __future__ import annotations

import functools
import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from kodiak_calls import Failure, Function, Spec, read_all


def arrow_type(t: Spec) -> Any:
    kind = t["kind"]
    if kind == "list":
        return pa.list_(arrow_type(t["elem"]))
    if kind == "struct":
        return pa.struct(list(zip(t["names"], map(arrow_type, t["members"]))))
    if kind == "decimal":
        return pa.decimal128(t["precision"], t["scale"])
    if kind == "timestamptz":
        return pa.timestamp("us", "UTC")
    aliases = {"text": "string", "bytes": "binary", "date": "date32"}
    aliases |= {"timestamp": "timestamp[us]", "interval": "duration[us]"}
    return pa.type_for_alias(aliases.get(kind, kind))


def raw_type(t: Spec) -> Any:
    if t["kind"] == "list":
        return pa.list_(raw_type(t["elem"]))
    if t["kind"] == "struct":
        return pa.struct(list(zip(t["names"], map(raw_type, t["members"]))))
    if t["kind"] in ("timestamp", "timestamptz", "interval"):
        return pa.int64()
    return pa.int32() if t["kind"] == "date" else arrow_type(t)


@functools.cache
def loaded(text: str) -> Function:
    return Function(json.loads(text))


def run_batch(text: str, arrays: Sequence[Any]) -> Any:
    """Applies the function. One without parameters is given a column only to count the rows."""
    columns: list[Sequence[Any]] = []
    try:
        function = loaded(text)
        for t, read, array in zip(function.spec["params"], function.readers, arrays):
            raw = array.cast(arrow_type(t)).cast(raw_type(t))
            columns.append(read_all(read, raw.to_pylist()))
        out = function.apply(columns, len(arrays[0]))
    except Failure as failure:
        args = [column[failure.row] for column in columns if failure.row >= 0]
        raise RuntimeError(failure.describe(json.loads(text)["name"], args)) from None
    return pa.array(list(out), arrow_type(function.spec["result"]))
