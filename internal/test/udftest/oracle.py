"""Reads functions with their calls as JSON, and writes what CPython makes of each call."""

from __future__ import annotations

import base64
import copy
import datetime as dt
import decimal
import inspect
import json
import math
import signal
import sys
import traceback
import types
import warnings
from typing import Any

EPOCH = dt.datetime(1970, 1, 1)
MICROSECOND = dt.timedelta(microseconds=1)


class TooLong(BaseException):
    """Ends a call that takes too long to be a test."""


def encode(v: Any) -> Any:
    """Spells a value as Arrow's JSON reader takes it."""
    if v is None or isinstance(v, (bool, str)):
        return v
    if isinstance(v, dict):
        return encode(list(v.values()))
    if isinstance(v, (list, tuple)):
        return [encode(item) for item in v]
    if isinstance(v, bytes):
        return base64.b64encode(v).decode()
    if isinstance(v, dt.datetime):
        utc = v.astimezone(dt.UTC) if v.tzinfo else v
        return utc.replace(tzinfo=None).isoformat(timespec="microseconds")
    if isinstance(v, dt.timedelta):
        return {"months": 0, "days": 0, "nanoseconds": v // MICROSECOND * 1000}
    return str(v)


def type_of(values: list[Any], annotation: Any) -> str:
    given = [v for v in values if v is not None]
    if not given:
        return "float" if "float" in str(annotation) else "int" if "int" in str(annotation) else "str"
    first = given[0]
    if isinstance(first, list):
        return "list " + type_of([item for v in given for item in v], annotation)
    if isinstance(first, decimal.Decimal):
        return f"Decimal {-int(first.as_tuple().exponent)}"
    aware = isinstance(first, dt.datetime) and first.tzinfo
    return "instant" if aware else type(first).__name__


def skips(source: str, parameter: inspect.Parameter) -> bool:
    """Reports whether None for the parameter gives None with no call."""
    annotation = str(parameter.annotation)
    optional = any(word in annotation for word in ("None", "Optional", "_empty", "Any", "|"))
    tests = (f"{parameter.name} {op} None" for op in ("is", "is not", "==", "!="))
    return not optional and not any(test in source for test in tests)


def call(function: Any, args: tuple[Any, ...]) -> dict[str, Any]:
    signal.setitimer(signal.ITIMER_VIRTUAL, 2)
    try:
        value = function(*copy.deepcopy(args))
        if isinstance(value, int) and not -(2**63) <= value < 2**63:
            return {"raises": "overflow"}
        return {"value": encode(value)}
    except (TooLong, MemoryError, RecursionError):
        return {"unknown": True}
    except Exception as e:
        frames = traceback.extract_tb(e.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == "<case>"]
        text = f"line {lines[-1]}: {type(e).__name__}"
        return {"raises": text, "message": str(e)}
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def answer(case: dict[str, str]) -> dict[str, Any]:
    module = sys.modules["case"] = types.ModuleType("case")
    exec(compile(case["source"], "<case>", "exec", dont_inherit=True), vars(module))
    function = getattr(module, case["name"])
    rows = eval(case["args"], {**vars(dt), **vars(math), "Decimal": decimal.Decimal})
    parameters = list(inspect.signature(function).parameters.values())
    columns = [list(column) for column in zip(*rows, strict=True)]
    strict = [skips(case["source"], p) for p in parameters]
    return {
        "types": [type_of(c, p.annotation) for c, p in zip(columns, parameters, strict=False)],
        "columns": [json.dumps(encode(column)) for column in columns],
        "calls": [repr(row) for row in rows],
        "wants": [
            {} if any(s and v is None for s, v in zip(strict, row, strict=False)) else call(function, row)
            for row in rows
        ],
    }


def give_up(*_: object) -> None:
    raise TooLong


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGVTALRM, give_up)
    json.dump([answer(case) for case in json.load(sys.stdin)], sys.stdout)
