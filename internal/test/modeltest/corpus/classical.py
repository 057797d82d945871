"""Models from scikit-learn, XGBoost, LightGBM and CatBoost, exported as by default."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import catboost
import lightgbm
import numpy as np
import onnxmltools
import pandas as pd
import xgboost
from onnxmltools.convert.common.data_types import FloatTensorType
from record import (
    ROWS,
    Array,
    Case,
    classified,
    test_rows,
    training_data,
    with_gaps,
)
from skl2onnx import to_onnx
from skl2onnx.common import data_types
from sklearn import (
    cluster,
    compose,
    decomposition,
    discriminant_analysis,
    ensemble,
    impute,
    linear_model,
    naive_bayes,
    neural_network,
    preprocessing,
    svm,
    tree,
)
from sklearn.base import is_classifier
from sklearn.pipeline import make_pipeline

X, Y, TWO, THREE = training_data()
WORDS = np.array(["low", "mid", "high"])[THREE]
PAIR = np.column_stack([Y, X[:, 1] - Y])
COUNTS = np.round(np.exp(Y / 4))


def answers(model: Any, x: Any) -> dict[str, Array]:
    """Returns the library's own predictions."""
    if hasattr(model, "predict_proba") and len(getattr(model, "classes_", [])) > 0:
        return classified(model.classes_, model.predict(x), model.predict_proba(x))
    if not hasattr(model, "predict"):
        return {"prediction": model.transform(x)}
    if isinstance(model, cluster.KMeans):
        return {"label": model.predict(x), "scores": model.transform(x)}
    if isinstance(model, (svm.OneClassSVM, ensemble.IsolationForest)):
        return {"label": model.predict(x), "scores": model.decision_function(x)}
    if isinstance(model, linear_model.RidgeClassifier):
        return {"prediction": model.predict(x), "probability_1": model.decision_function(x)}
    return {"prediction": model.predict(x)}


def export(model: Any, sample: Array) -> bytes:
    """Exports with default settings, but for models that those do not get to load."""
    options: dict[str, Any] = {}
    if isinstance(model, ensemble.IsolationForest):
        options["target_opset"] = {"": 18, "ai.onnx.ml": 3}
    elif sample.dtype == np.float64 and is_classifier(model):
        options["options"] = {"zipmap": False}
    elif sample.dtype == np.float64 and isinstance(model, tree.DecisionTreeRegressor):
        options["final_types"] = [("variable", data_types.FloatTensorType([None, 1]))]
    return bytes(to_onnx(model, sample, **options).SerializeToString())


def on_own_thresholds(model: Any, x: Array) -> Array:
    """Moves each value that is on an exported threshold to LightGBM's own.

    Its thresholds are float64, and the exporter rounds them to the nearest float32.
    """
    wide = x.astype(np.float64)
    for split in model.booster_.trees_to_dataframe().itertuples():
        if split.decision_type == "<=":
            feature = model.booster_.feature_name().index(split.split_feature)
            on = x[:, feature] == np.float32(split.threshold)
            wide[on, feature] = np.minimum(wide[on, feature], split.threshold)
    return wide


def sklearn_case(model: Any, y: Array, nulls: str, dtype: Any = np.float32) -> Case:
    """nulls is "nan" if the model handles them, "void" if it cannot, or "none"."""
    model.fit((with_gaps(X) if nulls == "nan" else X).astype(dtype), y)
    exported = export(model, X[:1].astype(dtype))
    x = test_rows(exported, nulls != "none").astype(dtype)
    if nulls != "void":
        return Case(exported, {"X": x}, answers(model, x))
    return Case(exported, {"X": x}, answers(model, np.nan_to_num(x)), list(range(6)))


def optioned_case(model: Any, y: Array, **options: Any) -> Case:
    """A classifier that is exported with options."""
    exported = to_onnx(model.fit(X, y), X[:1], options=options).SerializeToString()
    x = test_rows(exported, nulls=False)
    # For several targets, the exported trees are not the trained ones.
    return Case(exported, {"X": x}, answers(model, x) if y.ndim == 1 else {})


def table_case(last: Any, y: Array) -> Case:
    """A pipeline over named columns of numbers and text."""
    cities = np.array(["Oslo", "Lima", "it's", "Zürich", "Pune", "Kobe"])

    def table(x: Array) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "age": with_gaps(x[:, 0]),
                "income": x[:, 1],
                "city": pd.Series(cities[x[:, 3].astype(int)], dtype=object),
                "size": pd.Series(np.where(x[:, 2] > 0, "L", "S"), dtype=object),
                "rooms": (x[:, 4] > 0).astype(np.int64) + (x[:, 4] > 1),
            }
        )

    numbers = make_pipeline(impute.SimpleImputer(), preprocessing.StandardScaler())
    columns = compose.ColumnTransformer(
        [
            ("numbers", numbers, ["age", "income"]),
            ("city", preprocessing.OneHotEncoder(handle_unknown="ignore"), ["city"]),
            ("size", preprocessing.OrdinalEncoder(), ["size"]),
            ("rooms", preprocessing.OneHotEncoder(drop="first"), ["rooms"]),
        ]
    )
    model = make_pipeline(columns, last).fit(table(X), y)
    rows = table(test_rows(b"", nulls=False))
    rows.loc[ROWS - 1, "city"] = "Atlantis"
    feeds = {name: rows[[name]].to_numpy() for name in rows}
    exported = to_onnx(model, rows[:1]).SerializeToString()
    return Case(exported, feeds, answers(model, rows))


def boosted_case(model: Any, y: Array, **fit: Any) -> Case:
    """A model that was trained with missing values."""
    model.fit(with_gaps(X), y, **fit)
    types = [("X", FloatTensorType([None, 5]))]
    name = "X"
    if isinstance(model, xgboost.XGBModel):
        exported = onnxmltools.convert_xgboost(model, initial_types=types)
        data = exported.SerializeToString()
    elif isinstance(model, lightgbm.LGBMModel):
        exported = onnxmltools.convert_lightgbm(model, initial_types=types)
        data = exported.SerializeToString()
    else:
        with tempfile.TemporaryDirectory() as folder:
            model.save_model(f"{folder}/m.onnx", format="onnx")
            name, data = "features", Path(folder, "m.onnx").read_bytes()
    x = test_rows(data, nulls=True)
    own = on_own_thresholds(model, x) if isinstance(model, lightgbm.LGBMModel) else x
    return Case(data, {name: x}, answers(model, own))


def sklearn_cases() -> dict[str, Callable[[], Case]]:
    """Returns a maker for each scikit-learn model."""
    few = {"n_estimators": 7, "max_depth": 3, "random_state": 0}
    net = {"hidden_layer_sizes": (8, 6), "max_iter": 100, "random_state": 0}
    logistic, scaler = linear_model.LogisticRegression, preprocessing.StandardScaler
    shallow = {"max_depth": 4, "random_state": 0}
    voters = [("a", logistic()), ("b", tree.DecisionTreeClassifier(**shallow))]
    averaged = [
        ("a", linear_model.Ridge()),
        ("b", tree.DecisionTreeRegressor(**shallow)),
    ]
    models: dict[str, tuple[Any, ...]] = {
        "tree_words": (tree.DecisionTreeClassifier(**shallow), WORDS, "none"),
        "tree_deep": (tree.DecisionTreeRegressor(random_state=0), Y, "none"),
        "tree_float64": (tree.DecisionTreeRegressor(**shallow), Y, "none", np.float64),
        "forest_two": (ensemble.RandomForestClassifier(**few), TWO, "none"),
        "forest_words": (ensemble.RandomForestClassifier(**few), WORDS, "none"),
        "forest_pair": (ensemble.RandomForestRegressor(**few), PAIR, "none"),
        "extra_trees": (ensemble.ExtraTreesRegressor(**few), Y, "none"),
        "boosting": (ensemble.GradientBoostingRegressor(**few), Y, "none"),
        "boosting_two": (ensemble.GradientBoostingClassifier(**few), TWO, "none"),
        "boosting_three": (ensemble.GradientBoostingClassifier(**few), THREE, "none"),
        "histogram": (ensemble.HistGradientBoostingRegressor(max_iter=5), Y, "nan"),
        "histogram_two": (
            ensemble.HistGradientBoostingClassifier(max_iter=5),
            TWO,
            "nan",
        ),
        "adaboost": (
            ensemble.AdaBoostClassifier(n_estimators=4, random_state=0),
            THREE,
            "none",
        ),
        "bagging": (
            ensemble.BaggingClassifier(voters[1][1], 3, random_state=0),
            THREE,
            "none",
        ),
        "isolation": (
            ensemble.IsolationForest(n_estimators=2, max_samples=16, random_state=0),
            Y,
            "none",
        ),
        "linear": (linear_model.LinearRegression(), Y, "void"),
        "linear_float64": (
            make_pipeline(scaler(), linear_model.Ridge()),
            PAIR,
            "void",
            np.float64,
        ),
        "poisson": (linear_model.PoissonRegressor(), COUNTS, "void"),
        "logistic_two": (logistic(), TWO, "void"),
        "logistic_words": (logistic(), WORDS, "void"),
        "logistic_float64": (logistic(), THREE, "void", np.float64),
        "sgd": (
            linear_model.SGDClassifier(loss="log_loss", alpha=0.1, random_state=0),
            THREE,
            "void",
        ),
        "ridge_classes": (linear_model.RidgeClassifier(), TWO, "void"),
        "linear_svc": (svm.LinearSVC(), THREE, "void"),
        "svc_two": (svm.SVC(), TWO, "void"),
        "svc_three": (svm.SVC(kernel="sigmoid", gamma=0.02), THREE, "void"),
        "svc_probability": (svm.SVC(probability=True, random_state=0), WORDS, "void"),
        "svc_probability_two": (
            svm.SVC(kernel="linear", probability=True, random_state=0),
            TWO,
            "void",
        ),
        "svr": (svm.SVR(kernel="poly", coef0=1, epsilon=1), Y, "void"),
        "one_class": (svm.OneClassSVM(nu=0.1), Y, "void"),
        "mlp": (neural_network.MLPRegressor(**net), Y, "void"),
        "mlp_two": (
            neural_network.MLPClassifier(activation="tanh", **net),
            TWO,
            "void",
        ),
        "mlp_words": (neural_network.MLPClassifier(**net), WORDS, "void"),
        "naive_bayes": (naive_bayes.GaussianNB(), THREE, "void"),
        "quadratic": (discriminant_analysis.QuadraticDiscriminantAnalysis(), WORDS, "void"),
        "kmeans": (cluster.KMeans(3, random_state=0), Y, "void"),
        "pca": (
            make_pipeline(scaler(), decomposition.PCA(3, whiten=True), logistic()),
            THREE,
            "void",
        ),
        "scalers": (
            make_pipeline(
                preprocessing.RobustScaler(),
                preprocessing.MinMaxScaler(),
                preprocessing.PolynomialFeatures(),
                preprocessing.Normalizer(),
            ),
            Y,
            "void",
        ),
        "bins": (
            make_pipeline(
                preprocessing.KBinsDiscretizer(3, encode="onehot-dense"),
                linear_model.Ridge(),
            ),
            Y,
            "none",
        ),
        "imputer": (
            make_pipeline(impute.SimpleImputer(), scaler(), ensemble.RandomForestRegressor(**few)),
            Y,
            "nan",
        ),
        "voting_soft": (
            ensemble.VotingClassifier(voters, voting="soft", flatten_transform=False),
            WORDS,
            "void",
        ),
        "voting_hard": (
            ensemble.VotingClassifier(voters, flatten_transform=False),
            THREE,
            "void",
        ),
        "voting": (ensemble.VotingRegressor(averaged), Y, "void"),
        "stacking": (ensemble.StackingClassifier(voters), TWO, "void"),
    }
    cases: dict[str, Callable[[], Case]] = {name: partial(sklearn_case, *args) for name, args in models.items()}
    cases["table_forest"] = partial(table_case, ensemble.RandomForestClassifier(**few), WORDS)
    cases["table_linear"] = partial(table_case, linear_model.Ridge(), Y)
    cases["class_columns"] = partial(optioned_case, logistic(), WORDS, zipmap="columns")
    cases["class_labels"] = partial(optioned_case, logistic(), TWO, zipmap=False, output_class_labels=True)
    both = np.column_stack([TWO, X[:, 1] > 0])
    cases["tree_pair"] = partial(optioned_case, tree.DecisionTreeClassifier(**shallow), both, zipmap=False)
    return {f"sklearn_{name}": make for name, make in cases.items()}


def cases() -> dict[str, Callable[[], Case]]:
    """Returns a maker for each model."""
    xgb = {"n_estimators": 6, "max_depth": 3, "n_jobs": 1}
    lgb: dict[str, Any] = {
        "n_estimators": 6,
        "num_leaves": 8,
        "n_jobs": 1,
        "verbose": -1,
    }
    cat = {
        "iterations": 6,
        "depth": 3,
        "verbose": False,
        "allow_writing_files": False,
        "thread_count": 1,
    }
    boosted = {
        "xgboost": (xgboost.XGBRegressor(**xgb), Y),
        "xgboost_two": (xgboost.XGBClassifier(**xgb), TWO),
        "xgboost_three": (xgboost.XGBClassifier(**xgb), THREE),
        "lightgbm": (lightgbm.LGBMRegressor(**lgb), Y),
        "lightgbm_two": (lightgbm.LGBMClassifier(**lgb), TWO),
        "lightgbm_words": (lightgbm.LGBMClassifier(**lgb), WORDS),
        "lightgbm_poisson": (
            lightgbm.LGBMRegressor(objective="poisson", **lgb),
            COUNTS,
        ),
        "catboost": (catboost.CatBoostRegressor(**cat), Y),
        "catboost_two": (catboost.CatBoostClassifier(**cat), TWO),
        "catboost_words": (catboost.CatBoostClassifier(**cat), WORDS),
    }
    made: dict[str, Callable[[], Case]] = {name: partial(boosted_case, *args) for name, args in boosted.items()}
    made["lightgbm_categories"] = partial(
        boosted_case,
        lightgbm.LGBMRegressor(min_data_per_group=5, max_cat_to_onehot=2, **lgb),
        3 * np.sin(X[:, 3] * 2) + X[:, 0],
        categorical_feature=[3],
    )
    return sklearn_cases() | made
