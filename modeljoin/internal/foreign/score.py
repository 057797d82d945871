"""Scores Arrow batches with ONNX Runtime. job.json is a Job of job.go."""

import functools
import json
import math
import os
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Spec = dict[str, Any]

# By ONNX's code for the type.
DTYPES = {
    1: "float32",
    2: "uint8",
    3: "int8",
    4: "uint16",
    5: "int16",
    6: "int32",
    7: "int64",
    8: "object",
    9: "bool",
    10: "float16",
    11: "float64",
    12: "uint32",
    13: "uint64",
}
FIXED_BATCH_VALUES = 1 << 16
OPEN_BATCH_VALUES = 1 << 9


@functools.lru_cache(maxsize=4)
def load(model_path: str, job_path: str) -> tuple[Any, Spec]:
    """Opens a model once for each worker."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except ImportError as error:
        message = "scoring needs `pip install onnxruntime` on every executor"
        raise ImportError(message) from error
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # the cluster already runs a task on each core
    options.log_severity_level = 4
    session = onnxruntime.InferenceSession(model_path, options, providers=["CPUExecutionProvider"])
    with open(job_path, encoding="utf-8") as file:
        return session, json.load(file)


class Feature:
    """An argument, with its values flattened and narrowed to its input's type."""

    def __init__(self, column: Any, slot: Spec, spec: Spec) -> None:
        if isinstance(column, pa.ChunkedArray):
            column = column.combine_chunks()
        self.slot, self.spec = slot, spec
        self.absent = column.is_null().to_numpy(zero_copy_only=False)
        self.bounds = np.arange(len(column) + 1)
        self.nesting: list[Array] = []  # the length of each row's first list, by depth
        while pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
            lengths = pc.list_value_length(column).fill_null(0).to_numpy()
            self.nesting.append(np.append(lengths, 0)[self.bounds[:-1]])
            self.bounds = np.append(0, np.cumsum(lengths))[self.bounds]
            column = column.flatten()
        self.counts = np.diff(self.bounds)
        wrong = ~self.absent & (self.counts != slot["Width"])
        if slot["Width"] and wrong.any():
            raise ValueError(
                f'a list in feature "{slot["Name"]}" has {self.counts[wrong][0]} '
                f"values, but the model takes {slot['Width']}"
            )
        # One more value, a NULL, stands for those of a NULL list.
        self.null = np.append(column.is_null().to_numpy(zero_copy_only=False), True)
        self.values = narrow(column, np.dtype(DTYPES[spec["Type"]]), slot["Name"])

    def positions(self, rows: Array, width: int) -> Array:
        """Returns where each of the rows has its values."""
        found = self.bounds[rows, None] + np.arange(width)
        return np.where(self.absent[rows, None], len(self.values) - 1, found)

    def marks(self, name: str, width: int) -> Array:
        """Returns the input's Strict or Ignored for this feature's columns."""
        marks = np.array(self.spec[name] or [False])
        columns: Array = (self.slot["Column"] + np.arange(width)) % len(marks)
        return np.take(marks, columns)

    def shape(self, row: int) -> tuple[int, ...]:
        """Returns the shape of a row, for an input that leaves it open."""
        declared, count = self.spec["RowShape"], int(self.counts[row])
        shape = list(declared)
        if len(self.nesting) == len(shape):
            shape = [int(n[row]) if d < 0 else d for d, n in zip(shape, self.nesting, strict=True)]
        elif shape.count(-1) == 1:
            shape[shape.index(-1)] = count // -math.prod(shape)
        if count == 0 or -1 in shape or math.prod(shape) != count:
            raise ValueError(f'a list in feature "{self.slot["Name"]}" has {count} values, which do not fit {declared}')
        return tuple(shape)


def narrow(column: Any, dtype: Any, name: str) -> Array:
    """Returns the column's values and one more, with NaN, 0 or '' for NULL."""
    column = pa.concat_arrays([column, pa.nulls(1, column.type)])
    filler = "" if dtype.kind == "O" else pa.scalar(0).cast(column.type)
    wide = column.fill_null(filler).to_numpy(zero_copy_only=False)
    with np.errstate(over="ignore"):
        values: Array = wide.astype(dtype)
    if dtype.kind == "f":
        values[column.is_null().to_numpy(zero_copy_only=False)] = np.nan
    elif dtype.kind in "iu" and (values != wide).any():
        raise OverflowError(f'a value of feature "{name}" is out of range for {dtype}')
    return values


def groups(features: list[Feature], count: int) -> dict[Any, Array]:
    """Groups rows by the shapes of their open inputs, so that none needs padding."""
    open_ones = [f for f in features if not f.slot["Width"]]
    if not open_ones:
        return {(): np.arange(count)}
    found: dict[Any, list[int]] = {}
    for row in range(count):
        if not any(f.absent[row] for f in open_ones):
            key = tuple((f.slot["Input"], f.shape(row)) for f in open_ones)
            found.setdefault(key, []).append(row)
    return {key: np.array(rows) for key, rows in found.items()}


def gather(job: Spec, features: list[Feature], rows: Array, shapes: list[Any]) -> tuple[Array, list[Array]]:
    """Returns the rows that are to be scored, and each input's values for them."""
    tables = [
        np.full((len(rows), math.prod(shape)), spec["Default"], DTYPES[spec["Type"]])
        for spec, shape in zip(job["Inputs"], shapes, strict=True)
    ]
    void = np.zeros(len(rows), bool)
    unsayable = []
    for f in features:
        table, first = tables[f.slot["Input"]], f.slot["Column"]
        width = f.slot["Width"] or table.shape[1]
        positions = f.positions(rows, width)
        table[:, first : first + width] = f.values[positions]
        null = f.null[positions] & ~f.marks("Ignored", width)
        void |= (null & f.marks("Strict", width)).any(axis=1)
        if table.dtype.kind == "f":
            unused = f.null[positions] & f.marks("Ignored", width)
            table[:, first : first + width][unused] = 0
        else:
            unsayable.append((f.slot["Name"], null.any(axis=1)))
    for name, null in unsayable:
        if (null & ~void).any():
            raise ValueError(f'feature "{name}" is NULL, which ONNX Runtime cannot pass to an input of integers')
    return rows[~void], [table[~void] for table in tables]


def score(session: Any, job: Spec, tables: list[Array], shapes: list[Any]) -> list[Array]:
    """Runs one batch, and returns a table for each of the job's outputs."""
    count = len(tables[0])
    rows = max(count, job["Rows"])
    feeds = {}
    for spec, table, shape in zip(job["Inputs"], tables, shapes, strict=True):
        full = list(shape)
        if spec["Batch"] >= 0:
            full.insert(spec["Batch"], rows)
        filled = table[np.minimum(np.arange(rows), count - 1)]
        feeds[spec["Name"]] = filled.reshape(full)
    results = session.run([out["Source"] for out in job["Outputs"]], feeds)
    for out, result in zip(job["Outputs"], results, strict=True):
        by_row = job["InOrder"] or rows == 1 or result.shape[:1] == (rows,)
        if not by_row or (out["Index"] >= 0 and result.size != rows * out["Width"]):
            raise ValueError(f'output "{out["Source"]}" has the shape {result.shape} for {rows} rows')
    return [result.reshape(rows, -1)[:count] for result in results]


def column_of(table: Array, index: int) -> Any:
    """Returns one column of a table, or its rows as lists if index is -1."""
    if index >= 0:
        return pa.array(table[:, index])
    offsets = np.arange(len(table) + 1, dtype=np.int32) * table.shape[1]
    return pa.ListArray.from_arrays(offsets, pa.array(table.ravel()))


def run(files: dict[str, str], *columns: Any) -> Any:
    """Returns the job's only output, or a struct of its outputs."""
    session, job = load(files["model.onnx"], files["job.json"])
    count, outputs = len(columns[0]), job["Outputs"]
    features = [
        Feature(column, slot, job["Inputs"][slot["Input"]]) for column, slot in zip(columns, job["Slots"], strict=True)
    ]
    parts: list[list[Any]] = [[] for _ in outputs]
    order, done = np.full(count, -1), 0
    for key, group in groups(features, count).items():
        own = {i: s["RowShape"] for i, s in enumerate(job["Inputs"]) if s["Width"]}
        own.update(key)
        first = own[job["Slots"][0]["Input"]]
        shapes = [own.get(i, first) for i in range(len(job["Inputs"]))]
        rows, tables = gather(job, features, group, shapes)
        budget = OPEN_BATCH_VALUES if key else FIXED_BATCH_VALUES
        size = job["Rows"] or max(1, budget // max(t.shape[1] for t in tables))
        for start in range(0, len(rows), size):
            batch = [table[start : start + size] for table in tables]
            results = score(session, job, batch, shapes)
            for part, out, result in zip(parts, outputs, results, strict=True):
                part.append(column_of(result, out["Index"]))
        order[rows] = done + np.arange(len(rows))
        done += len(rows)
    back = pa.array(order, mask=order < 0)
    arrays = [pa.concat_arrays(p).take(back) if p else pa.nulls(count) for p in parts]
    if len(arrays) == 1:
        return arrays[0]
    return pa.StructArray.from_arrays(arrays, [out["Name"] for out in outputs])
