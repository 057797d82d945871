"""Prints ONNX's node tests for the operators named as arguments, one JSON object a line.

A test comes in several variants, which make more and more of its last inputs constants.
"""

import base64
import importlib
import json
import math
import pkgutil
import sys
from typing import Any

import numpy as np
import onnx
from onnx.backend.test.case import node

MAX_VALUES = 10_000


def cells(array: Any) -> list[Any]:
    """Flattens an array. JSON has no NaN or infinity, so those are objects."""
    values = array.ravel().tolist()
    return [{"float": str(v)} if isinstance(v, float) and not math.isfinite(v) else v for v in values]


def variants(case: Any) -> None:
    """Prints each variant of a test whose values are all small, plain tensors."""
    inputs, outputs = case.data_sets[0]
    arrays = [onnx.numpy_helper.to_array(v) if isinstance(v, onnx.TensorProto) else v for v in [*inputs, *outputs]]
    if not all(
        isinstance(a, (np.ndarray, np.generic))
        and a.size <= MAX_VALUES
        and a.dtype.kind in "biufOU"
        and a.dtype.isbuiltin != 2  # a type that a package added, such as bfloat16
        for a in arrays
    ):
        return
    count = len(inputs)
    for variable in sorted({0, min(1, count), min(2, count), count}):
        model = onnx.ModelProto()
        model.CopyFrom(case.model)
        for info, array in list(zip(model.graph.input, arrays, strict=False))[variable:]:
            tensor = onnx.numpy_helper.from_array(np.asarray(array), info.name)
            model.graph.initializer.append(tensor)
        del model.graph.input[variable:]
        test = {
            "name": f"{case.name.removeprefix('test_')}/{variable}",
            "model": base64.b64encode(model.SerializeToString()).decode(),
            "inputs": [cells(a) for a in arrays[:variable]],
            "outputs": [cells(a) for a in arrays[count:]],
            "relative": case.rtol,
            "absolute": case.atol,
        }
        print(json.dumps(test))


def main() -> None:
    """Imports just the wanted modules, as each computes its tests when imported."""
    wanted = {op.lower() for op in sys.argv[1:]} | {"rangeop"}
    np.random.seed(0)
    for module in pkgutil.walk_packages(node.__path__, f"{node.__name__}."):
        if module.name.rpartition(".")[2].replace("_", "") in wanted:
            importlib.import_module(module.name)
    for case in node._NodeTestCases:
        variants(case)


if __name__ == "__main__":
    main()
