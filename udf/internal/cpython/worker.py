"""Serves batches of rows to one function after another; wire.go describes the messages."""

from __future__ import annotations

import array
import decimal
import itertools
import json
import os
import struct
import sys
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from kodiak_calls import Failure, Function, Spec, read_all

FORMATS = {"bool": "?", "float64": "d", "date": "i"}  # any other number is "q"
TEXTUAL = ("text", "bytes", "decimal")


def cut(whole: Any, lengths: Sequence[int]) -> list[Any]:
    ends = list(itertools.accumulate(lengths))
    return [whole[end - n : end] for n, end in zip(lengths, ends)]


def decode(t: Spec, parts: Iterator[Any], count: int) -> Sequence[Any]:
    kind, nulls = t["kind"], next(parts)
    values: Sequence[Any]
    if kind == "list":
        lengths = next(parts).cast("q")
        values = cut(list(decode(t["elem"], parts, sum(lengths))), lengths)
    elif kind == "struct":
        members = [decode(member, parts, count) for member in t["members"]]
        values = [dict(zip(t["names"], row)) for row in zip(*members)]
    elif kind in TEXTUAL:
        lengths, data = next(parts).cast("q"), bytes(next(parts))
        if kind == "text" and not lengths:
            values = data.decode().split("\0")[:count]
        else:
            values = cut(data, lengths) if lengths else data.split(b"\0")[:count]
            if kind == "text":
                values = [v.decode() for v in values]
            elif kind == "decimal":
                values = [decimal.Decimal(v.decode() or 0) for v in values]
    else:
        values = next(parts).cast(FORMATS.get(kind, "q"))
    return [None if null else v for null, v in zip(nulls, values)] if nulls else values


def encode(t: Spec, values: Sequence[Any]) -> list[bytes]:
    kind = t["kind"]
    if isinstance(values, memoryview):
        return [b"", values.tobytes()]
    nulls = b""
    if None in values:
        nulls = bytes(v is None for v in values)
        blank: dict[str, Any] = {"text": "", "bytes": b"", "list": ()}
        filler = (None,) * len(t["members"]) if t["members"] else blank.get(kind, 0)
        values = [filler if v is None else v for v in values]
    if kind == "struct":
        columns = [[v[i] for v in values] for i in range(len(t["members"]))]
        return [nulls, *itertools.chain(*map(encode, t["members"], columns))]
    if kind == "list":
        return [
            nulls,
            lengths_of(values),
            *encode(t["elem"], list(itertools.chain(*values))),
        ]
    if kind in TEXTUAL:
        if kind != "bytes":
            values = list(map(str.encode, values if kind == "text" else map(str, values)))
        return [nulls, lengths_of(values), b"".join(values)]
    return [nulls, struct.pack(f"={len(values)}{FORMATS.get(kind, 'q')}", *values)]


def lengths_of(values: Sequence[Any]) -> bytes:
    return array.array("q", map(len, values)).tobytes()


def receive(pipe: BinaryIO) -> Iterator[memoryview]:
    header = pipe.read(8)
    if not header:
        os._exit(0)  # threads that a function started must not keep the worker alive
    message = memoryview(pipe.read(int.from_bytes(header, sys.byteorder)))
    while message:
        end = 8 + int.from_bytes(message[:8], sys.byteorder)
        yield message[8:end]
        message = message[end:]


def send(pipe: BinaryIO, parts: list[bytes]) -> None:
    body = b"".join(len(p).to_bytes(8, sys.byteorder) + p for p in parts)
    pipe.write(len(body).to_bytes(8, sys.byteorder) + body)
    pipe.flush()


def answer(functions: dict[int, Function], parts: Iterator[Any]) -> list[bytes]:
    key, count = next(parts).cast("q")
    text = next(parts)
    if key not in functions:
        spec = json.loads(bytes(text))
        if spec["folder"]:
            sys.path.insert(0, spec["folder"])
        functions[key] = Function(spec)
    function = functions[key]
    columns = [read_all(read, decode(t, parts, count)) for t, read in zip(function.spec["params"], function.readers)]
    return encode(function.spec["result"], function.apply(columns, count))


def serve() -> None:
    # The pipes move aside, so that print and input cannot disturb them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    replies.write(b"\nkodiak ready\n")
    replies.flush()
    functions: dict[int, Function] = {}
    while True:
        try:
            reply = [b"", *answer(functions, receive(requests))]
        except Exception as e:
            failure = e if isinstance(e, Failure) else Failure(e)
            reply = [json.dumps(vars(failure)).encode()]
        send(replies, reply)


if __name__ == "__main__":
    serve()
