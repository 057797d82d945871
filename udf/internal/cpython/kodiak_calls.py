"""Calls a user's function and checks its results, alike on every route to CPython.

Hosts exchange raw values: a date is days since 1970, a timestamp or an
interval is microseconds, and a struct is a dict as an argument and a tuple as
a result. A map is the list of its entries.
"""

from __future__ import annotations

import builtins
import collections
import contextvars
import datetime as dt
import decimal
import functools
import importlib
import itertools
import operator
import sys
import types
from collections.abc import Callable, Iterator, MappingView, Sequence
from typing import Any

Spec = dict[str, Any]
Convert = Callable[[Any], Any]

FILENAME = "<function>"
EPOCH = dt.datetime(1970, 1, 1)
EPOCH_UTC = EPOCH.replace(tzinfo=dt.timezone(dt.timedelta(0)))
EPOCH_DAY = EPOCH.toordinal()
MICROSECOND = dt.timedelta(microseconds=1)
LONG_INTERVAL = 2**63 - 1  # stands for any that does not fit
OUTSIDE_YEARS = "an argument is outside the years 1 to 9999"
NUMPY_TYPES = {"bool": "bool", "int64": "int64", "float64": "float64"}
PANDAS_NULLABLE = {"bool": "boolean", "int64": "Int64", "float64": "Float64"}
FILL_LISTS = (list, tuple, set, frozenset, range, collections.deque, MappingView, Iterator)
PLAIN_TYPES: dict[str, Any] = {"bool": bool, "int64": int, "float64": float, "text": str}
PANDAS_MISSING = ("NAType", "NaTType")
LONGEST_SHOWN = 80


class Failure(Exception):
    """An exception that ends the query. Its row is -1 if no row is to blame."""

    def __init__(self, cause: BaseException, row: int = -1) -> None:
        self.type, self.row, self.line = type(cause).__name__, row, 0
        try:
            self.message = str(cause)[:4096]
        except Exception:
            self.message = "<exception str() failed>"
        trace = cause.__traceback__
        while trace is not None:
            if trace.tb_frame.f_code.co_filename == FILENAME:
                self.line = trace.tb_lineno
            trace = trace.tb_next

    def describe(self, name: str, args: Sequence[Any]) -> str:
        shown = (text if len(text) <= LONGEST_SHOWN else text[:LONGEST_SHOWN] + "\u2026" for text in map(repr, args))
        parts = [f"{name}({', '.join(shown)})", self.type]
        if self.line:
            parts.insert(1, f"line {self.line}")
        if self.message:
            parts.append(self.message.replace("\n", "\\n"))
        return ": ".join(parts)


def interval(micros: int) -> dt.timedelta:
    if micros == LONG_INTERVAL:
        raise OverflowError("an interval of over 290,000 years cannot be an argument")
    return micros * MICROSECOND


def date(days: int) -> dt.date:
    try:
        return dt.date.fromordinal(days + EPOCH_DAY)
    except (OverflowError, ValueError):
        raise OverflowError(OUTSIDE_YEARS) from None


def after(epoch: dt.datetime, micros: int) -> dt.datetime:
    try:
        return epoch + micros * MICROSECOND
    except OverflowError:
        raise OverflowError(OUTSIDE_YEARS) from None


def reader(t: Spec) -> Convert | None:
    """Returns what makes an argument of a raw value, or None if it is one already."""
    if t["kind"] == "list":
        item = reader(t["elem"])
        if t["is_map"]:
            return lambda raw: dict(entry.values() for entry in read_all(item, raw))
        return item and (lambda raw: read_all(item, raw))
    if t["kind"] == "struct":
        members = {name: read for name, read in zip(t["names"], map(reader, t["members"])) if read}

        def record(raw: dict[str, Any]) -> dict[str, Any]:
            return {**raw, **{name: read(raw[name]) for name, read in members.items() if raw[name] is not None}}

        return record if members else None
    readers: dict[str, Convert] = {
        "date": date,
        "timestamp": functools.partial(after, EPOCH),
        "timestamptz": functools.partial(after, EPOCH_UTC),
        "interval": interval,
    }
    return readers.get(t["kind"])


def read_all(read: Convert | None, raw: Sequence[Any]) -> Sequence[Any]:
    return raw if read is None else [None if v is None else read(v) for v in raw]


def fit_64_bits(n: int) -> int:
    if -0x8000_0000_0000_0000 <= n <= 0x7FFF_FFFF_FFFF_FFFF:
        return n
    raise OverflowError("the result does not fit in 64 bits")


def valid_text(s: str) -> str:
    if not s.isascii():
        s.encode()  # refuses lone surrogates
    return str.__str__(s)


def checker(t: Spec, inferred: bool) -> Convert:
    """Returns what makes a raw value of a result, or raises if it does not suit t."""
    kind = t["kind"]

    def wrong(got: str) -> TypeError:
        return TypeError(f"returned {got}, but the result's type is {t['name']}")

    def day(v: dt.date) -> int | None:
        if type(v).__name__ in PANDAS_MISSING:  # NaT is a datetime
            return None
        if isinstance(v, dt.datetime):
            raise wrong("datetime")
        return v.toordinal() - EPOCH_DAY

    def moment(v: dt.datetime) -> int | None:
        if type(v).__name__ in PANDAS_MISSING:
            return None
        aware = v.utcoffset() is not None
        if aware != (kind == "timestamptz"):
            raise wrong("an aware datetime" if aware else "a naive datetime")
        return (v - (EPOCH_UTC if aware else EPOCH)) // MICROSECOND

    def exact(v: decimal.Decimal | int) -> decimal.Decimal:
        number = decimal.Decimal(v)
        context = decimal.Context(prec=t["precision"], traps=[])
        fitted = context.quantize(number, decimal.Decimal((0, (1,), -t["scale"])))
        if not number.is_finite() or fitted != number:
            raise wrong(repr(v))
        return fitted

    def real(v: float | decimal.Decimal) -> float:
        if inferred and isinstance(v, decimal.Decimal):
            raise wrong("Decimal")
        if inferred and isinstance(v, int) and (v.bit_length() > 1024 or float(v) != v):
            raise wrong(repr(v))
        return float(v)

    def record(v: Any) -> tuple[Any, ...]:
        if isinstance(v, dict):
            for key in v:
                if key not in t["names"]:
                    raise wrong(f"a dict with the key {key!r}")
            v = [v.get(key) for key in t["names"]]
        if len(v) != len(members):
            raise wrong(f"{len(v)} values")
        return tuple(member(item) for member, item in zip(members, v))

    members = [checker(member, inferred) for member in t["members"] or ()]
    item = t["elem"] and checker(t["elem"], inferred)
    rules: dict[str, tuple[Any, Convert]] = {
        "bool": (bool, bool),
        "int64": (int, lambda v: fit_64_bits(int(v))),
        "float64": ((float, int, decimal.Decimal), real),
        "text": (str, valid_text),
        "bytes": ((bytes, bytearray), bytes),
        "decimal": ((decimal.Decimal, int), exact),
        "date": (dt.date, day),
        "timestamp": (dt.datetime, moment),
        "timestamptz": (dt.datetime, moment),
        "interval": (dt.timedelta, lambda v: fit_64_bits(v // MICROSECOND)),
        "list": (FILL_LISTS, lambda v: list(map(item, v))),
        "struct": ((tuple, list, dict), record),
    }
    accepted, convert = rules[kind]

    def check(v: Any) -> Any:
        if isinstance(v, accepted):
            return convert(v)
        if v is None or type(v).__name__ in PANDAS_MISSING:
            return None
        if type(v).__module__ == "numpy" and hasattr(v, "tolist"):
            plain = v.tolist()
            if type(plain) is not type(v):
                return check(plain)
        raise wrong(type(v).__name__)

    return check


def restricted_builtins(allowed: list[str]) -> dict[str, Any]:
    def guarded(
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> types.ModuleType:
        def listed(module: str) -> bool:
            return any(f"{module}.".startswith(f"{prefix}.") for prefix in allowed)

        # Modules written in C import their own parts with an empty list.
        parts = [f"{name}.{part}" for part in fromlist or ()]
        if fromlist == [] or listed(name) or (parts and all(map(listed, parts))):
            return builtins.__import__(name, globals, locals, fromlist, level)
        raise ImportError(f"{name} is not among the allowed imports")

    return {**vars(builtins), "__import__": guarded}


def plain_sum(items: Any, /, start: Any = 0) -> Any:
    """Adds as Python 3.11 does. Later ones make up for the rounding of floats."""
    if isinstance(start, (str, bytes, bytearray)):
        return sum(items, start)
    return functools.reduce(operator.add, iter(items), start)


def is_missing_part(e: BaseException) -> bool:
    """Reports whether e says that a module, or a name in one, is not installed."""
    lacks_name = isinstance(e, AttributeError) and isinstance(getattr(e, "obj", None), types.ModuleType)
    return lacks_name or isinstance(e, ImportError)


def with_arrays(call: Any, libraries: list[str]) -> Any:
    """Makes an array of each list that is passed to a parameter annotated as one."""
    import numpy as np

    return lambda *args: call(*(np.array(v) if wanted and v is not None else v for v, wanted in zip(args, libraries)))


def load(spec: Spec) -> Any:
    module = types.ModuleType("kodiak_function")
    sys.modules[module.__name__] = module  # dataclasses look there
    if spec["imports"] is not None:
        vars(module)["__builtins__"] = restricted_builtins(spec["imports"])
    if spec["stands_in"] and sys.version_info >= (3, 12):
        vars(module)["sum"] = plain_sum
    try:
        if spec["newer_line"] and sys.version_info < (3, 12):
            raise SyntaxError(
                f"line {spec['newer_line']} needs Python 3.12 or later, and this is {sys.version.split()[0]}"
            )
        code = compile(spec["source"], FILENAME, "exec", dont_inherit=True, optimize=0)
        exec(code, vars(module))
        call = getattr(module, spec["entry"])
        return with_arrays(call, spec["arrays"]) if any(spec["arrays"] or ()) and not spec["batch"] else call
    except BaseException as e:
        raise Failure(e) from e


class Function:
    """A loaded function with the types of one call."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        # Functions share a process, but not settings such as the precision of decimals.
        self.context = contextvars.Context()
        self.call = self.context.run(load, spec)
        self.check = checker(spec["result"], spec["inferred"])
        self.readers = [reader(t) for t in spec["params"]]

    def settle(self, e: BaseException, row: int) -> None:
        """Returns if the row that raised e is to be NULL, by the rule of Function.Excuses in Go."""
        fatal = (MemoryError, RecursionError)
        ordinary = isinstance(e, Exception) and not isinstance(e, fatal) and not is_missing_part(e)
        misjudged = self.spec["inferred"] and isinstance(e, TypeError) and not Failure(e).line
        if misjudged or not (ordinary and self.spec["null_on_error"]):
            raise Failure(e, row) from e

    def apply(self, columns: list[Sequence[Any]], count: int) -> Sequence[Any]:
        """Returns a raw result for each row of arguments."""
        skipped = {
            row
            for column, strict in zip(columns, self.spec["strict"])
            if strict and isinstance(column, list) and None in column
            for row, value in enumerate(column)
            if value is None
        }
        run = self.batch if self.spec["batch"] else self.rows
        if not skipped:
            return self.context.run(run, columns, range(count))
        kept = [row for row in range(count) if row not in skipped]
        out = [None] * count
        if kept:
            for row, value in zip(kept, self.context.run(run, pick(columns, kept), kept)):
                out[row] = value
        return out

    def rows(self, columns: list[Sequence[Any]], rows: Sequence[int]) -> Sequence[Any]:
        call, check = self.call, self.check
        plain = PLAIN_TYPES.get(self.spec["result"]["kind"])
        out: list[Any] = []
        for args in zip(*columns) if columns else itertools.repeat((), len(rows)):
            try:
                v = call(*args)
                # Most results need no conversion, and a call of check costs more than many functions.
                if type(v) is not plain or (plain is int and v.bit_length() > 63) or (plain is str and not v.isascii()):
                    v = check(v)
                out.append(v)
            except BaseException as e:
                self.settle(e, rows[len(out)])
                out.append(None)
        return out

    def batch(self, columns: list[Sequence[Any]], rows: Sequence[int]) -> Sequence[Any]:
        try:
            return self.call_arrays(columns, len(rows))
        except BaseException as e:
            if len(rows) == 1:
                self.settle(e, rows[0])
                return [None]
            self.settle_batch(e)
            # Alone, each row shows whether it is to blame.
            out = [self.batch(pick(columns, [i]), [row])[0] for i, row in enumerate(rows)]
            if not self.spec["null_on_error"]:
                raise Failure(e) from e
            return out

    def settle_batch(self, e: BaseException) -> None:
        if not isinstance(e, Exception) or isinstance(e, MemoryError) or is_missing_part(e):
            raise Failure(e) from e

    def call_arrays(self, columns: list[Sequence[Any]], count: int) -> Sequence[Any]:
        import numpy as np

        def array(column: Sequence[Any], t: Spec, strict: bool) -> Any:
            if t["kind"] not in NUMPY_TYPES:
                return np.fromiter(column, object, count)
            if strict:
                return np.array(column, NUMPY_TYPES[t["kind"]])
            filled = [0 if v is None else v for v in column]
            mask = [v is None for v in column]
            return np.ma.array(filled, NUMPY_TYPES[t["kind"]], mask=mask)

        def argument(column: Sequence[Any], t: Spec, strict: bool, library: str) -> Any:
            if library == "polars":
                return importlib.import_module(library).Series(list(column))
            if library != "pandas":
                return array(column, t, strict)
            pandas = importlib.import_module(library)
            if strict or t["kind"] not in PANDAS_NULLABLE:
                return pandas.Series(array(column, t, strict))
            return pandas.Series(list(column), dtype=PANDAS_NULLABLE[t["kind"]])

        def values(out: Any) -> Any:
            if not hasattr(out, "__len__") or isinstance(out, (str, bytes, dict)):
                raise TypeError(f"returned {type(out).__name__}, not an array")
            if len(out) != count:
                raise ValueError(f"returned {len(out)} values for {count} rows")
            if hasattr(out, "notna") and out.dtype.kind != "f":  # among other values, pandas' NaN is a missing one
                return out.astype(object).where(out.notna(), None).tolist()
            if hasattr(out, "to_list"):
                return out.to_list()
            return out.tolist() if hasattr(out, "tolist") else out

        result = self.spec["result"]
        out = self.call(*map(argument, columns, self.spec["params"], self.spec["strict"], self.spec["arrays"] or ()))
        if type(out).__name__ == "DataFrame":
            out = {name: out[name] for name in out.columns}
        if type(out) is np.ndarray and out.shape == (count,):
            if out.dtype == NUMPY_TYPES.get(result["kind"], "void"):
                return memoryview(np.ascontiguousarray(out))  # type: ignore[arg-type, unused-ignore]
        elif result["kind"] == "struct" and isinstance(out, tuple):
            out = list(zip(*map(values, out)))
        elif result["kind"] == "struct" and isinstance(out, dict):
            out = [dict(zip(out, row)) for row in zip(*map(values, out.values()))]
        return list(map(self.check, values(out)))


def pick(columns: list[Sequence[Any]], rows: list[int]) -> list[Sequence[Any]]:
    return [[column[row] for row in rows] for column in columns]
