"""Runs a model on its test rows, and writes the model and the answers."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import onnx
import onnxruntime
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Feeds: TypeAlias = dict[str, Array]
OUT = Path(__file__).resolve().parent.parent / "testdata" / "corpus"
ROWS = 24
NULL_ROWS = 6


@dataclass
class Case:
    """A model, rows to score, and the training library's answers by column."""

    model: bytes | None  # None if the exporter wrote the file itself
    feeds: Feeds
    library: dict[str, Array]
    # Rows whose outputs are all NULL, because a feature is and the model cannot say.
    void: list[int] = field(default_factory=list)


def training_data(rows: int = 300) -> tuple[Array, Array, Array, Array]:
    """Returns five features, a number to predict, two classes and three."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, 5)).astype(np.float32)
    x[:, 3] = rng.integers(0, 6, rows)
    y = 2 * x[:, 0] + x[:, 1] * x[:, 2] + np.sin(x[:, 3] * 2)
    y += rng.normal(size=rows).astype(np.float32) / 2
    return x, y, (y > 0).astype(np.int64), np.digitize(y, [-1, 1])


def with_gaps(x: Array) -> Array:
    """Returns x with a tenth of its values missing."""
    return np.where(np.random.default_rng(1).random(x.shape) < 0.1, np.nan, x)


def test_rows(model: bytes, nulls: bool) -> Array:
    """Returns fresh rows, some on the model's thresholds and next to them."""
    rng = np.random.default_rng(2)
    x = rng.normal(size=(ROWS, 5)).astype(np.float32)
    x[:, 3] = rng.integers(0, 6, ROWS)
    for feature, values in thresholds(model).items():
        on = np.array(values[:4], dtype=np.float32)
        near = [on, np.nextafter(on, np.inf), np.nextafter(on, -np.inf)]
        for i, column in enumerate(near):
            x[NULL_ROWS + 4 * i :, feature][: len(on)] = column
    if nulls:
        x[range(5), range(5)] = np.nan
        x[5] = np.nan
    return x


def thresholds(model: bytes) -> dict[int, list[float]]:
    """Returns each feature's thresholds, those nearest a root first."""
    graph = onnx.load_from_string(model).graph
    found: dict[int, list[float]] = {}
    for node in graph.node:
        attrs = {a.name: onnx.helper.get_attribute_value(a) for a in node.attribute}
        if "nodes_values" not in attrs or node.input[0] != graph.input[0].name:
            continue
        for i in np.argsort(attrs["nodes_nodeids"], kind="stable"):
            if attrs["nodes_modes"][i] not in (b"LEAF", b"BRANCH_EQ"):
                values = found.setdefault(attrs["nodes_featureids"][i], [])
                if attrs["nodes_values"][i] not in values:
                    values.append(attrs["nodes_values"][i])
    return found


def classified(classes: Array, labels: Array, scores: Array) -> dict[str, Array]:
    """Names a classifier's answers as Kodiak does."""
    columns = {f"probability_{c}": scores[:, i] for i, c in enumerate(classes)}
    return {"prediction": labels.ravel(), **columns}


def run(path: Path, feeds: Feeds) -> list[Any]:
    """Scores a row at a time, which also suits a model with a fixed batch of one."""
    session = onnxruntime.InferenceSession(path)
    rows = len(next(iter(feeds.values())))
    batch = session.get_inputs()[0].shape[0]
    size = batch if isinstance(batch, int) and batch > 0 else 1
    answers = [session.run(None, {k: v[[i] * size] for k, v in feeds.items()}) for i in range(rows)]
    outputs = zip(*answers, strict=True)
    # With a batch of one, a tensor belongs to its row whichever axis counts the rows, if any does.
    return [[v if size == 1 and isinstance(v, np.ndarray) else v[0] for v in output] for output in outputs]


def plain(value: Any) -> Any:
    """Converts to JSON's types. NaN is null, and a list of one is its element."""
    if isinstance(value, dict):
        return [plain(v) for v in value.values()]
    if isinstance(value, np.ndarray):
        cells = [plain(v) for v in value.ravel()]
        return cells[0] if len(cells) == 1 else cells
    if isinstance(value, (float, np.floating)):
        return None if math.isnan(value) else float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def record(name: str, case: Case) -> None:
    """Writes name.onnx and name.json."""
    path = OUT / f"{name}.onnx"
    if case.model is not None:
        path.write_bytes(case.model)
    answers = {
        "inputs": [[plain(row) for row in v] for v in case.feeds.values()],
        "void": case.void,
        "onnxruntime": [[plain(row) for row in v] for v in run(path, case.feeds)],
        "library": {k: [plain(row) for row in v] for k, v in case.library.items()},
    }
    text = json.dumps(answers, separators=(",", ":"), allow_nan=False)
    path.with_suffix(".json").write_text(text + "\n")
