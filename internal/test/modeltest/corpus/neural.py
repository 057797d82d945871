"""Networks from both of PyTorch's exporters and from Keras, with random weights."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import onnx
import torch
from record import OUT, ROWS, Array, Case
from torch import Tensor, nn


class Recurrent(nn.Module):
    """A recurrent layer, and a linear one on its last step."""

    def __init__(self, layer: nn.RNNBase) -> None:
        super().__init__()
        self.layer = layer
        self.head = nn.Linear(layer.hidden_size * (1 + layer.bidirectional), 1)

    def forward(self, x: Tensor) -> Any:
        return self.head(self.layer(x)[0][:, -1])


class Tabular(nn.Module):
    """Two inputs, an embedding, a residual connection and two outputs."""

    def __init__(self) -> None:
        super().__init__()
        self.embedding = nn.Embedding(7, 3)
        self.first, self.second = nn.Linear(8, 6), nn.Linear(6, 6)

    def forward(self, numbers: Tensor, ids: Tensor) -> tuple[Tensor, Tensor]:
        h = self.first(torch.cat([numbers, self.embedding(ids).mean(1)], 1))
        h = h + torch.relu(self.second(h))
        return h.view(h.size(0), 2, 3).sum(2), nn.functional.normalize(h)[:, 0]


def inputs(*shape: int, ids: bool = False) -> Array:
    """Returns test rows; each of the first two has a missing value."""
    rng = np.random.default_rng(3)
    if ids:
        return rng.integers(0, 7, (ROWS, *shape))
    x = rng.normal(size=(ROWS, *shape)).astype(np.float32)
    x[0].flat[0] = x[1].flat[-1] = np.nan
    return x


def strip_paths(name: str) -> None:
    """Drops the stack traces, which hold local paths, and any empty file of weights."""
    path = OUT / f"{name}.onnx"
    model = onnx.load(path, load_external_data=False)
    for node in model.graph.node:
        node.ClearField("metadata_props")
        node.ClearField("doc_string")
    path.write_bytes(model.SerializeToString())
    weights = path.with_suffix(".onnx.data")
    if weights.exists() and weights.stat().st_size == 0:
        weights.unlink()


def torch_case(name: str, build: Callable[[], nn.Module], feeds: dict[str, Array], dynamic: bool) -> Case:
    """Exports with a batch of any size if dynamic is set, and otherwise of one row."""
    torch.manual_seed(0)
    model = build()
    rows = tuple(torch.from_numpy(np.nan_to_num(v)) for v in feeds.values())
    model(*rows)  # gives batch normalisation its statistics
    model.eval()
    outputs = model(*rows)
    names = ["pair", "first"] if isinstance(outputs, tuple) else ["prediction"]
    options: dict[str, Any] = {
        "dynamo": "dynamo" in name,
        "input_names": list(feeds),
        "output_names": names,
    }
    if dynamic and options["dynamo"]:
        options["dynamic_shapes"] = [{0: torch.export.Dim("batch")}] * len(rows)
    elif dynamic:
        options["dynamic_axes"] = {key: {0: "batch"} for key in [*feeds, *names]}
    sample = tuple(r[: 1 + dynamic] for r in rows)
    torch.onnx.export(model, sample, OUT / f"{name}.onnx", verbose=False, **options)
    strip_paths(name)
    values = outputs if isinstance(outputs, tuple) else (outputs,)
    return Case(None, feeds, {k: v.detach().numpy() for k, v in zip(names, values, strict=True)}, [0, 1])


def keras_case(name: str, build: Callable[[Any], list[Any]], x: Array) -> Case:
    """Exports a Sequential model of the layers that build makes."""
    os.environ.setdefault("KERAS_BACKEND", "torch")
    import keras

    keras.utils.set_random_seed(0)
    first = keras.Input(x.shape[1:], dtype=x.dtype.name)
    model = keras.Sequential([first, *build(keras.layers)])
    model(np.nan_to_num(x), training=True)
    expected = model.predict(np.nan_to_num(x), verbose=0)
    path = OUT / f"{name}.onnx"
    model.export(str(path), format="onnx", verbose=False)
    strip_paths(name)
    feeds = {onnx.load(path).graph.input[0].name: x}
    return Case(None, feeds, {"prediction": expected}, [0, 1] if x.dtype.kind == "f" else [])


def cases() -> dict[str, Callable[[], Case]]:
    """Returns a maker for each model."""
    flat, steps = {"x": inputs(5)}, {"x": inputs(3, 2)}
    networks: dict[str, tuple[Callable[[], nn.Module], dict[str, Array], bool]] = {
        "dense": (
            lambda: nn.Sequential(
                nn.Linear(5, 20),
                nn.ReLU(),
                nn.Linear(20, 20),
                nn.Tanh(),
                nn.Linear(20, 1),
                nn.Sigmoid(),
            ),
            flat,
            False,
        ),
        "norms": (
            lambda: nn.Sequential(
                nn.Linear(5, 6),
                nn.BatchNorm1d(6),
                nn.GELU(),
                nn.Dropout(),
                nn.Linear(6, 6),
                nn.LayerNorm(6),
                nn.SiLU(),
                nn.Linear(6, 3),
                nn.Softmax(1),
            ),
            flat,
            True,
        ),
        "activations": (
            lambda: nn.Sequential(
                nn.Linear(5, 6),
                nn.LeakyReLU(),
                nn.ELU(),
                nn.PReLU(),
                nn.SELU(),
                nn.Hardswish(),
                nn.Mish(),
                nn.Linear(6, 4),
                nn.Hardtanh(),
                nn.Softplus(),
                nn.GELU("tanh"),
                nn.LogSoftmax(1),
            ),
            flat,
            True,
        ),
        "lstm": (lambda: Recurrent(nn.LSTM(2, 4, batch_first=True)), steps, True),
        "lstm_stacked": (
            lambda: Recurrent(nn.LSTM(2, 3, 2, batch_first=True, bidirectional=True)),
            steps,
            False,
        ),
        "gru": (lambda: Recurrent(nn.GRU(2, 4, batch_first=True)), steps, True),
        "tabular": (Tabular, {"numbers": inputs(5), "ids": inputs(2, ids=True)}, True),
    }
    layers: dict[str, tuple[Callable[[Any], list[Any]], Array]] = {
        "dense": (
            lambda k: [
                k.Dense(8, "relu"),
                k.BatchNormalization(),
                k.Dense(6, "tanh"),
                k.Dense(3, "softmax"),
            ],
            inputs(5),
        ),
        "lstm": (lambda k: [k.LSTM(4), k.Dense(1)], inputs(3, 2)),
        "gru": (lambda k: [k.GRU(4), k.Dense(1, "sigmoid")], inputs(3, 2)),
        "embedding": (
            lambda k: [k.Embedding(7, 3), k.GlobalAveragePooling1D(), k.Dense(2)],
            inputs(4, ids=True),
        ),
    }
    made: dict[str, Callable[[], Case]] = {}
    for exporter in ("torch_script", "torch_dynamo"):
        for kind, network in networks.items():
            made[f"{exporter}_{kind}"] = partial(torch_case, f"{exporter}_{kind}", *network)
    for kind, stack in layers.items():
        made[f"keras_{kind}"] = partial(keras_case, f"keras_{kind}", *stack)
    return made
