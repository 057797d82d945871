"""Calls a function for one row at a time inside PostgreSQL."""

from __future__ import annotations

import json
import signal
from collections.abc import Callable
from typing import Any

from kodiak_calls import Failure, Function


class Cancelled(BaseException):
    """Passes through a function's own except Exception."""


class Watch:
    """Lets the server cancel a long call, which PL/Python by itself never notices."""

    def __init__(self, plpy: Any) -> None:
        self.plpy = plpy
        self.armed = self.calling = False
        self.cause: Exception | None = None

    def arm(self) -> None:
        if hasattr(signal, "setitimer"):
            # This timer counts processor time, and PostgreSQL has no use for it.
            signal.signal(signal.SIGVTALRM, self.poll)
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        self.armed = True

    def poll(self, *_: object) -> None:
        self.armed = False
        if not self.calling:
            return
        try:
            if self.cause is None:
                self.plpy.execute("SELECT 1")
        except Exception as e:
            self.cause = e
        self.arm()
        if self.cause is not None:
            raise Cancelled


def whole(v: Any) -> Any:
    """Refuses a text with a NUL, at which PL/Python would cut it."""
    if isinstance(v, list):
        for item in v:
            whole(item)
    elif isinstance(v, str) and "\0" in v:
        raise ValueError("returned a text with a NUL character, which PostgreSQL cannot hold")
    return v


def start(text: str, plpy: Any, shared: dict[str, Any]) -> Callable[..., Any]:
    spec = json.loads(text)
    watch = shared.setdefault("kodiak watch 1", Watch(plpy))
    strict = [i for i, is_strict in enumerate(spec["strict"]) if is_strict]
    function: Function | None = None
    has_text = "text" in spec["result"]["name"]

    def call(*args: Any) -> Any:
        nonlocal function
        for i in strict:
            if args[i] is None:
                return None
        if not watch.armed:
            watch.arm()
        watch.calling = True
        try:
            function = function or Function(spec)
            try:
                if any(function.readers):
                    pairs = zip(function.readers, args)
                    args = tuple(read(v) if read and v is not None else v for read, v in pairs)
                result = function.check(function.context.run(function.call, *args))
                return whole(result) if has_text else result
            except BaseException as e:
                function.settle(e, 0)
        except Failure as failure:
            plpy.error(failure.describe(spec["name"], args))
        finally:
            watch.calling = False
            if watch.cause is not None:
                cause, watch.cause = watch.cause, None
                raise cause

    return call
