"""Makes the models of models.go, and scores them with ONNX Runtime, oneDAL, XGBoost and LightGBM.

Usage: models.py prepare|onnxruntime|one-row|onedal|xgboost|lightgbm|contributions MODEL ROWS
"""

import os
import sys
import time
from typing import Any, TypeAlias

import numpy as np
from harness import DATA, THREADS, Job, measure
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float32]
FEATURES = 20
BATCH_SIZES = [128, 512, 2048, 8192]


def path_of(model: str, extension: str) -> str:
    return str(DATA / f"model-{model}.{extension}")


def write_features(rows: int) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    x = np.random.default_rng(0).standard_normal((rows, FEATURES), dtype=np.float32)
    table = pa.table({f"f{i}": x[:, i] for i in range(FEATURES)})
    pq.write_table(table, path_of("features", "parquet"), compression="none", use_dictionary=False)
    np.save(path_of("partial", "npy"), x)
    os.replace(path_of("partial", "npy"), path_of("features", "npy"))


def trees(model: str) -> Any:
    """Trains on a function in which every feature matters, so the trees grow to their full depth."""
    import onnxmltools
    from onnxmltools.convert.common.data_types import FloatTensorType

    rng = np.random.default_rng(1)
    x = rng.standard_normal((30_000, FEATURES), dtype=np.float32)
    y = 20 + np.sin(2 * x[:, :10]).sum(axis=1) + (x[:, :10] * x[:, 10:]).sum(axis=1) + rng.normal(size=len(x))
    inputs = [("x", FloatTensorType([None, FEATURES]))]
    if model == "xgboost":
        import xgboost

        boosted = xgboost.XGBRegressor(n_estimators=100, max_depth=6).fit(x, y)
        boosted.get_booster().save_model(path_of(model, "json"))
        return onnxmltools.convert_xgboost(boosted, initial_types=inputs)
    if model == "lightgbm":
        import lightgbm

        light = lightgbm.LGBMRegressor(n_estimators=100, max_depth=6, num_leaves=64, verbose=-1).fit(x, y)
        light.booster_.save_model(path_of(model, "txt"))
        return onnxmltools.convert_lightgbm(light, initial_types=inputs)
    import skl2onnx
    from sklearn.ensemble import RandomForestRegressor

    forest = RandomForestRegressor(50, max_depth=12, max_features="sqrt", random_state=0, n_jobs=-1).fit(x, y)
    return skl2onnx.to_onnx(forest, x[:1])


def network(kind: str, width: int, depth: int = 0, inputs: int = FEATURES) -> Any:
    """Builds the graph that PyTorch would export. He's scaling keeps about half of the units active."""
    from onnx import TensorProto, helper, numpy_helper

    rng = np.random.default_rng(2)
    constants: dict[str, Any] = {}

    def weights(*shape: int) -> str:
        name = f"w{len(constants)}"
        constants[name] = rng.standard_normal(shape, dtype=np.float32) * np.float32(np.sqrt(2 / shape[-1]))
        return name

    if kind == "lstm":
        shape, last, constants["axis"] = [3, 1], "state", np.array([0])
        gates = [weights(1, 4 * width, 1), weights(1, 4 * width, width), weights(1, 8 * width)]
        nodes = [
            helper.make_node("Transpose", ["x"], ["steps"], perm=[1, 0, 2]),
            helper.make_node("LSTM", ["steps", *gates], ["", "hidden"], hidden_size=width),
            helper.make_node("Squeeze", ["hidden", "axis"], [last]),
        ]
    else:
        shape, last, nodes = [inputs], "x", []
        for i in range(depth):
            layer = [last, weights(width, width if i else inputs), weights(width)]
            last = f"active{i}"
            nodes += [
                helper.make_node("Gemm", layer, [f"sum{i}"], transB=1),
                helper.make_node("Relu", [f"sum{i}"], [last]),
            ]
    constants["offset"] = np.array([20], dtype=np.float32)  # so that the sum does not cancel
    nodes.append(helper.make_node("Gemm", [last, weights(1, width), "offset"], ["y"], transB=1))
    graph = helper.make_graph(
        nodes,
        kind,
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, [None, *shape])],
        [helper.make_tensor_value_info("y", TensorProto.FLOAT, [None, 1])],
        [numpy_helper.from_array(value, name) for name, value in constants.items()],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)


def features(rows: int, width: int = FEATURES) -> Array:
    return np.array(np.load(path_of("features", "npy"), mmap_mode="r")[:rows, :width], dtype=np.float32, order="C")


def onnxruntime_job(model: str, rows: int, batch: int) -> Job:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = THREADS
    session = onnxruntime.InferenceSession(path_of(model, "onnx"), options)
    info = session.get_inputs()[0]
    x = features(rows, int(np.prod(info.shape[1:]))).reshape(rows, *info.shape[1:])
    feeds = [{info.name: x[start : start + batch]} for start in range(0, rows, batch)]
    return lambda: [np.concatenate([session.run(None, feed)[0] for feed in feeds]).sum(dtype=np.float64)]


def fastest_batch(model: str) -> int:
    jobs = {size: onnxruntime_job(model, BATCH_SIZES[-1], size) for size in BATCH_SIZES}
    trials = []
    for size in BATCH_SIZES * 3:
        start = time.perf_counter()
        jobs[size]()
        trials.append((time.perf_counter() - start, size))
    return min(trials)[1]


def prepare(model: str, rows: int) -> None:
    if not os.path.exists(path_of("features", "npy")):
        write_features(rows)
    if not os.path.exists(path_of(model, "onnx")):
        kind, *sizes = model.split("-")
        made = network(kind, *map(int, sizes)) if sizes else trees(kind)
        (DATA / "model-partial.onnx").write_bytes(made.SerializeToString())
        os.replace(path_of("partial", "onnx"), path_of(model, "onnx"))
    (DATA / f"model-{model}.batch").write_text(str(fastest_batch(model)))


def contributions_job(model: str, x: Array) -> Job:
    def sizes(values: Any) -> Any:
        return np.abs(values[:, :-1]).sum(axis=0, dtype=np.float64)

    if model == "xgboost":
        import xgboost

        booster = xgboost.Booster({"nthread": THREADS}, model_file=path_of(model, "json"))
        matrix = xgboost.DMatrix(x)
        return lambda: sizes(booster.predict(matrix, pred_contribs=True))
    import lightgbm

    light = lightgbm.Booster(model_file=path_of(model, "txt"))
    return lambda: sizes(light.predict(x, pred_contrib=True, num_threads=THREADS))


def set_up(library: str, model: str, rows: int) -> Job:
    if library == "one-row":
        return onnxruntime_job(model, rows, 1)
    if library == "contributions":
        return contributions_job(model, features(rows))
    if library == "onnxruntime":
        return onnxruntime_job(model, rows, int((DATA / f"model-{model}.batch").read_text()))
    x = features(rows)
    if library == "onedal":
        from onedal_trees import onedal_predictor

        predict = onedal_predictor(path_of(model, "onnx"), FEATURES, THREADS)
        return lambda: [predict(x).sum(dtype=np.float64)]
    if library == "xgboost":
        import xgboost

        booster = xgboost.Booster({"nthread": THREADS}, model_file=path_of(model, "json"))
        return lambda: [booster.inplace_predict(x).sum(dtype=np.float64)]
    import lightgbm

    light = lightgbm.Booster(model_file=path_of(model, "txt"))
    return lambda: [np.asarray(light.predict(x, num_threads=THREADS)).sum()]


if __name__ == "__main__":
    if sys.argv[1] == "prepare":
        prepare(sys.argv[2], int(sys.argv[3]))
    else:
        measure(lambda: set_up(sys.argv[1], sys.argv[2], int(sys.argv[3])))
