"""Gives oneDAL, which runs only on x86-64, the boosted trees of an ONNX regressor."""

from collections.abc import Callable
from typing import Any

import daal4py
import numpy as np
import onnx


def onedal_predictor(path: str, features: int, threads: int) -> Callable[[Any], Any]:
    ensemble = next(n for n in onnx.load(path).graph.node if n.op_type == "TreeEnsembleRegressor")
    a: dict[str, Any] = {x.name: onnx.helper.get_attribute_value(x) for x in ensemble.attribute}
    at = {key: i for i, key in enumerate(zip(a["nodes_treeids"], a["nodes_nodeids"], strict=True))}
    leaves = dict(zip(zip(a["target_treeids"], a["target_nodeids"], strict=True), a["target_weights"], strict=True))
    trees, sizes = np.unique(a["nodes_treeids"], return_counts=True)
    builder = daal4py.gbt_reg_model_builder(n_features=features, n_iterations=len(trees))
    for tree, size in zip(trees, sizes, strict=True):
        built = builder.create_tree(size)
        pending: list[tuple[int, dict[str, int]]] = [(0, {})]
        for node, place in pending:
            if (tree, node) in leaves:
                builder.add_leaf(tree_id=built, response=leaves[tree, node], cover=1, **place)
                continue
            i = at[tree, node]
            at_most = np.float32(a["nodes_values"][i])
            if a["nodes_modes"][i] == b"BRANCH_LT":
                at_most = np.nextafter(at_most, np.float32(-np.inf))
            feature, missing_left = a["nodes_featureids"][i], a["nodes_missing_value_tracks_true"][i]
            parent = builder.add_split(
                tree_id=built, feature_index=feature, feature_value=at_most, cover=1, default_left=missing_left, **place
            )
            for position, side in enumerate(["nodes_truenodeids", "nodes_falsenodeids"]):
                pending.append((a[side][i], {"parent_id": parent, "position": position}))
    model, base = builder.model(base_score=0), np.float32(sum(a.get("base_values", [])))
    daal4py.daalinit(threads)
    return lambda x: daal4py.gbt_regression_prediction(fptype="float").compute(x, model).prediction[:, 0] + base
