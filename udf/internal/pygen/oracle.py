"""Answers a list of questions on stdin with what each call gives in CPython."""

import json
import math
import resource
import signal
import sys
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

SECONDS_PER_CALL = 0.25
MEMORY_LIMIT = 1 << 30
LONGEST_ANSWER = 1 << 16
LITERALS = {
    "nan": math.nan,
    "inf": math.inf,
    "day": date.fromisoformat,
    "moment": datetime.fromisoformat,
}
PLAIN = {"bool": bool, "text": str, "bytes": bytes}


class OutOfTime(BaseException):
    """Ends a call that takes too long."""


def out_of_time(*_: object) -> None:
    raise OutOfTime


def show(value: Any, shape: Any) -> str:
    """Spells a value as a column of that shape would hold it."""
    if value is None:
        return "None"
    if isinstance(shape, list) and isinstance(value, list | tuple):
        return "[" + ", ".join(show(item, shape[0]) for item in value) + "]"
    if isinstance(shape, dict):
        return show_struct(value, shape["fields"])
    if shape == "int64" and isinstance(value, int):
        if not -(2**63) <= value < 2**63:
            raise OverflowError
        return repr(int(value))
    if shape == "float64" and isinstance(value, int | float):
        return repr(float(value))
    if shape == "date" and type(value) is date:
        return f'day("{value.isoformat()}")'
    if shape == "timestamp" and isinstance(value, datetime):
        return f'moment("{value.isoformat(timespec="microseconds")}")'
    if shape == "interval" and isinstance(value, timedelta):
        return f"micros({value // timedelta(microseconds=1)})"
    if isinstance(shape, str) and type(value) is PLAIN.get(shape):
        return repr(value)
    raise TypeError


def show_struct(value: Any, fields: list[tuple[str, Any]]) -> str:
    if isinstance(value, dict) and value.keys() <= {name for name, _ in fields}:
        value = [value.get(name) for name, _ in fields]
    if not isinstance(value, list | tuple) or len(value) != len(fields):
        raise TypeError
    members = (show(item, field[1]) for item, field in zip(value, fields, strict=True))
    return "(" + ", ".join(members) + ")"


def answer(function: Callable[..., Any], call: str, shape: Any) -> str:
    if not call:
        return "None"
    # Each NaN is an object of its own, as it is when it comes from a column.
    args = [fresh(arg) for arg in eval(call, dict(LITERALS))]
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_PER_CALL)
        try:
            text = show(function(*args), shape)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except (OutOfTime, MemoryError, RecursionError):
        return "?"
    except Exception as error:
        return "!" + type(error).__name__
    return text if len(text) <= LONGEST_ANSWER else "?"


def fresh(value: Any) -> Any:
    if isinstance(value, list):
        return [fresh(item) for item in value]
    return value * 1.0 if isinstance(value, float) else value


def main() -> None:
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
    signal.signal(signal.SIGVTALRM, out_of_time)
    answers = []
    for question in json.load(sys.stdin):
        scope: dict[str, Any] = {"__name__": "kodiak_udf"}
        exec(question["Source"], scope)
        function, shape = scope[question["Name"]], question["Result"]
        answers.append([answer(function, call, shape) for call in question["Calls"]])
    json.dump(answers, sys.stdout)


main()
