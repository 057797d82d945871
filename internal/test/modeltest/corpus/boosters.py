"""Train small models, save them in their libraries' own formats, and record what those libraries answer.

pip install -r requirements.txt
python boosters.py

Each model gets a file of answers: rows to score, predictions, and SHAP values by the node counts and against a
background. The pipelines at the end are exported to ONNX, which has no node counts.
"""

import gzip
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightgbm as lgb
import numpy as np
import pandas as pd
import shap
import xgboost as xgb
from skl2onnx import to_onnx
from skl2onnx.common.data_types import FloatTensorType, StringTensorType
from sklearn.compose import make_column_transformer
from sklearn.ensemble import GradientBoostingRegressor, RandomForestClassifier
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, StandardScaler

OUT = Path(__file__).parent.parent / "testdata" / "boosters"
ROWS, PLAIN_ROWS, BACKGROUND_ROWS = 600, 16, 8
NUMBERS = ["age", "net income", "visits"]
CITIES = ["Bergen", "Lyon", "O'Fallon", "Oslo", "Porto", "", "Turin"]
OPSETS = {"": 20, "ai.onnx.ml": 3}
XGB: dict[str, Any] = {"n_estimators": 4, "max_depth": 3, "n_jobs": 1, "random_state": 0}
LGB: dict[str, Any] = {"n_estimators": 4, "num_leaves": 7, "n_jobs": 1, "random_state": 0, "verbose": -1}
LGB |= {"min_data_per_group": 5, "cat_smooth": 1, "min_child_samples": 5}

Columns = dict[str, Any]
Margin = Callable[[pd.DataFrame], Any]

rng = np.random.default_rng(7)
table = pd.DataFrame(
    {
        "age": rng.normal(0, 1, ROWS),
        "city": pd.Categorical(rng.choice(CITIES, ROWS)),
        "net income": rng.normal(0, 1, ROWS) * (rng.random(ROWS) < 0.7),
        "store": pd.Categorical(rng.choice([40, 10, 700, 25, -3], ROWS)),
        "visits": rng.integers(-2, 6, ROWS).astype(float),
    }
)
signal = (
    table["age"] * (1 + table["visits"] / 4)
    + np.where(table["net income"] == 0, 2, table["net income"])
    + 2 * table["city"].isin(["Lyon", "Porto", ""])
    - 2 * table["store"].isin([10, 700])
).to_numpy()
whole = table.copy()
for gappy in ["age", "city", "store"]:
    gaps = rng.random(ROWS) < 0.1
    table.loc[gaps, gappy] = np.nan
    signal = signal + 2 * gaps
numbers = table[NUMBERS]
codes = table.assign(city=table["city"].cat.codes, store=table["store"].cat.codes).astype(float)
codes[["city", "store"]] = codes[["city", "store"]].replace(-1, np.nan)
two = (signal > np.median(signal)).astype(int)
three = np.digitize(signal, np.quantile(signal, [0.3, 0.7]))
positive = np.exp(signal / 4)
share = 1 / (1 + np.exp(-signal))
pair = np.column_stack([signal, np.nan_to_num(table["age"]) * 3])


def probes(train: pd.DataFrame, splits: list[tuple[int, float]], kind: Any, unseen: bool) -> pd.DataFrame:
    """Rows of the training set; then rows on and beside thresholds, with gaps, and with odd values."""
    edits: list[tuple[str, Any]] = []
    for feature, at in list(dict.fromkeys(splits))[:10]:
        if train.dtypes.iloc[feature] != "category" and abs(at) < 1e30:
            on = kind(at)
            near = [on, np.nextafter(on, kind(np.inf)), np.nextafter(on, kind(-np.inf)), np.nextafter(float(on), -9)]
            edits += [(train.columns[feature], float(x)) for x in near]
    for name in train.columns:
        edits += [(name, np.nan)] * 2
        if train[name].dtype != "category":
            edits += [(name, x) for x in [0.0, -1e-36, 1e-36, -float(np.float32(1e-35)), -0.5, 1.5, -1.0, 99.0]]
        elif unseen:
            edits += [(name, "Nowhere" if name == "city" else 11)] * 2
    rows = train.iloc[: PLAIN_ROWS + len(edits)].astype(object).reset_index(drop=True)
    for i, (name, value) in enumerate(edits):
        rows.loc[PLAIN_ROWS + i, name] = value
    return typed(rows, train)


def typed(rows: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    def column(name: str) -> Any:
        if like[name].dtype != "category":
            return rows[name].astype(like[name].dtype)
        known = list(like[name].cat.categories)
        more = sorted(set(rows[name].dropna()) - set(known))
        return pd.Categorical(rows[name], known + more, ordered=like[name].cat.ordered)

    return pd.DataFrame({name: column(name) for name in like.columns})


def by_feature(names: list[str], values: Any) -> Columns:
    """Name contributions of the shape (rows, targets, features and bias)."""
    values = values[:, 0] if values.shape[1] == 1 else values
    return {f"contribution_{name}": values[..., i] for i, name in enumerate([*names, "bias"])}


def against_background(margin: Margin, rows: pd.DataFrame) -> Columns:
    """shap's values for the first rows. With every subset of the features tried, they are exact."""
    cells = rows.astype(object).to_numpy()
    # shap takes numbers, so each cell is given as the number of its row.
    places = np.repeat(np.arange(len(rows), dtype=float)[:, None], rows.shape[1], axis=1)

    def of_places(mixed: Any) -> Any:
        picked = pd.DataFrame(np.take_along_axis(cells, mixed.astype(int), axis=0), columns=rows.columns)
        return np.asarray(margin(typed(picked, rows)), dtype=float).reshape(len(mixed), -1)

    explainer = shap.KernelExplainer(of_places, places[:BACKGROUND_ROWS])
    values = explainer.shap_values(places[:PLAIN_ROWS], l1_reg=False, silent=True).transpose(0, 2, 1)
    bias = np.broadcast_to(np.reshape(explainer.expected_value, (1, -1, 1)), (*values.shape[:2], 1))
    return by_feature(list(rows.columns), np.concatenate([values, bias], axis=2))


def predictions(answer: Any, probabilities: Any = None) -> Columns:
    columns = {"prediction": answer}
    if probabilities is not None:
        columns |= {f"probability_{k}": p for k, p in enumerate(probabilities.T)}
    return columns


def record(file: str, rows: pd.DataFrame, **answers: Columns) -> None:
    features = [{"name": n, "values": [None if pd.isna(x) else x for x in rows[n].astype(object)]} for n in rows]
    brief = np.vectorize(lambda x: float(f"{x:.6g}"))
    listed = {part: {n: brief(c).tolist() for n, c in columns.items()} for part, columns in answers.items()}
    text = json.dumps({"features": features, "backgroundRows": BACKGROUND_ROWS, **listed}, default=int, allow_nan=False)
    (OUT / f"{file}.answers.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def xgboost(file: str, model: Any, x: pd.DataFrame, y: Any, background: bool = False, **fit: Any) -> None:
    named = "unnamed" not in file

    def given(rows: pd.DataFrame) -> Any:
        return rows if named else rows.to_numpy()

    model.fit(given(x), y, verbose=False, **fit)
    booster = model.get_booster()
    saved = json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]
    trees = saved.get("gbtree", saved)["model"].get("trees", [])
    splits = [
        (feature, at)
        for t in trees
        for feature, at, left in zip(t["split_indices"], t["split_conditions"], t["left_children"], strict=True)
        if left >= 0 and at == at
    ]
    rows = probes(x, splits, np.float32, unseen=False)
    matrix = xgb.DMatrix(given(rows), enable_categorical=True, feature_types=booster.feature_types)
    used = (0, model.best_iteration + 1) if "early" in file else (0, 0)
    if "booster" in file:  # a Booster uses every tree, and gives no labels
        booster.save_model(OUT / file)
        used, answers = (0, 0), {"predictions": predictions(booster.predict(matrix))}
    else:
        model.save_model(OUT / file)
        labelled = isinstance(model, xgb.XGBClassifier) and y.ndim == 1
        probabilities = model.predict_proba(given(rows)) if labelled else None
        answers = {"predictions": predictions(model.predict(given(rows)), probabilities)}
    names = list(x.columns) if named else [f"f{i}" for i in range(x.shape[1])]
    rows.columns = pd.Index(names)
    if "vector" not in file:  # for which XGBoost has none
        values = booster.predict(matrix, pred_contribs=True, iteration_range=used, strict_shape=True)
        answers["contributions"] = by_feature(names, values)
    if background:
        answers["background"] = against_background(lambda r: model.predict(given(r), output_margin=True), rows)
    record(file, rows, **answers)


def xgboost_models() -> None:
    def regressor(**params: Any) -> Any:
        return xgb.XGBRegressor(**XGB | {"enable_categorical": True} | params)

    def classifier(**params: Any) -> Any:
        return xgb.XGBClassifier(**XGB | {"enable_categorical": True} | params)

    xgboost("xgboost_squared.json", regressor(max_depth=6), numbers, signal, background=True)
    xgboost("xgboost_unnamed.ubj", regressor(), numbers, signal)
    xgboost("xgboost_categories.json", regressor(max_depth=4), table, signal, background=True)
    xgboost("xgboost_one_hot.ubj", classifier(max_cat_to_onehot=20), table, two)
    xgboost("xgboost_unnamed_codes.json", regressor(feature_types=list("qcqcq"), max_depth=4), codes, signal)
    xgboost("xgboost_softprob.ubj", classifier(), table, three, background=True)
    xgboost("xgboost_softmax.json", classifier(objective="multi:softmax"), numbers, three)
    xgboost("xgboost_targets.ubj", regressor(), numbers, pair)
    xgboost("xgboost_vector.ubj", regressor(multi_strategy="multi_output_tree"), numbers, pair, background=True)
    xgboost("xgboost_vector_classes.json", classifier(multi_strategy="multi_output_tree"), numbers, three)
    xgboost("xgboost_labels.json", classifier(), numbers, (pair > 0).astype(int))
    xgboost("xgboost_dart.ubj", regressor(booster="dart", rate_drop=0.5, n_estimators=6), numbers, signal)
    xgboost("xgboost_forest.ubj", xgb.XGBRFClassifier(**XGB), numbers, three)
    xgboost(
        "xgboost_pruned.json",
        regressor(enable_categorical=False, tree_method="exact", gamma=60, max_depth=5),
        numbers,
        signal,
    )
    xgboost("xgboost_linear.json", xgb.XGBClassifier(booster="gblinear", n_estimators=5, n_jobs=1), numbers, three)
    xgboost(
        "xgboost_quantiles.ubj", regressor(objective="reg:quantileerror", quantile_alpha=[0.2, 0.8]), numbers, signal
    )
    xgboost("xgboost_rank.ubj", xgb.XGBRanker(**XGB), numbers, three, qid=np.arange(ROWS) // 20)
    targets = {"reg:logistic": share, "binary:logistic": two, "binary:logitraw": two, "binary:hinge": two}
    targets |= dict.fromkeys(["count:poisson", "reg:gamma", "reg:tweedie", "survival:cox"], positive)
    targets |= dict.fromkeys(["reg:absoluteerror", "reg:pseudohubererror", "reg:squaredlogerror"], positive)
    for objective, y in targets.items():
        xgboost(
            f"xgboost_{objective.replace(':', '_')}.ubj", regressor(objective=objective, n_estimators=2), numbers, y
        )
    stopping = {"n_estimators": 40, "early_stopping_rounds": 2, "learning_rate": 0.9, "num_parallel_tree": 2}
    held = [(numbers[400:], three[400:])]
    xgboost("xgboost_early.ubj", classifier(**stopping, max_depth=2), numbers[:150], three[:150], eval_set=held)
    xgboost("xgboost_early_booster.ubj", regressor(**stopping), numbers[:150], three[:150], eval_set=held)

    lives = xgb.DMatrix(numbers, label_lower_bound=positive, label_upper_bound=positive * 2)
    survival = xgb.train({"objective": "survival:aft", "max_depth": 2, "nthread": 1}, lives, 2)
    survival.save_model(OUT / "xgboost_survival_aft.ubj")
    rows = probes(numbers, [], np.float32, unseen=False)
    record("xgboost_survival_aft.ubj", rows, predictions=predictions(survival.predict(xgb.DMatrix(rows))))


def lightgbm(file: str, model: Any, x: pd.DataFrame, y: Any, background: bool = False, **fit: Any) -> None:
    named = "unnamed" not in file

    def given(rows: pd.DataFrame) -> Any:
        return rows if named else rows.to_numpy()

    def splits(node: dict[str, Any]) -> list[tuple[int, float]]:
        if "split_feature" not in node:
            return []
        own = [(node["split_feature"], node["threshold"])] if node["decision_type"] == "<=" else []
        return own + splits(node["left_child"]) + splits(node["right_child"])

    booster = model.fit(given(x), y, **fit).booster_
    booster.save_model(OUT / file)
    found = [s for t in booster.dump_model()["tree_info"] for s in splits(t["tree_structure"])]
    rows = probes(x, found, np.float64, unseen=True)
    probabilities = model.predict_proba(given(rows)) if isinstance(model, lgb.LGBMClassifier) else None
    answers = {"predictions": predictions(model.predict(given(rows)), probabilities)}
    values = booster.predict(given(rows), pred_contrib=True).reshape(len(rows), -1, x.shape[1] + 1)
    if "forest" in file:  # LightGBM leaves these as sums, though it predicts by the mean
        values = values / booster.current_iteration()
    answers["contributions"] = by_feature(list(x.columns), values)
    if background:
        answers["background"] = against_background(lambda r: booster.predict(given(r), raw_score=True), rows)
    record(file, rows, **answers)


def lightgbm_models() -> None:
    def regressor(**params: Any) -> Any:
        return lgb.LGBMRegressor(**LGB | params)

    def classifier(**params: Any) -> Any:
        return lgb.LGBMClassifier(**LGB | params)

    lightgbm("lightgbm_squared.txt", regressor(num_leaves=40), numbers, signal, background=True)
    lightgbm("lightgbm_unnamed.txt", regressor(), numbers, signal)
    lightgbm("lightgbm_categories.txt", regressor(num_leaves=15), table, signal, background=True)
    lightgbm("lightgbm_unnamed_codes.txt", regressor(num_leaves=15), codes, signal, categorical_feature=[1, 3])
    ordered = table.assign(city=table["city"].cat.as_ordered())
    lightgbm("lightgbm_ordered.txt", regressor(num_leaves=15), ordered, signal)
    accented = table.assign(city=table["city"].cat.rename_categories({"Lyon": "São Paulo"}), store=table["store"][:1])
    lightgbm("lightgbm_constant_category.txt", regressor(), accented, signal)
    lightgbm("lightgbm_binary.txt", classifier(sigmoid=0.7), table, two)
    lightgbm("lightgbm_classes.txt", classifier(), table, three, background=True)
    lightgbm("lightgbm_one_versus_all.txt", classifier(objective="multiclassova", sigmoid=1.5), numbers, three)
    lightgbm("lightgbm_zero_missing.txt", regressor(zero_as_missing=True, num_leaves=15), numbers, signal)
    lightgbm("lightgbm_none_missing.txt", regressor(use_missing=False, num_leaves=15), numbers, signal)
    lightgbm("lightgbm_dart.txt", regressor(boosting_type="dart", drop_rate=0.5, skip_drop=0), numbers, signal)
    lightgbm("lightgbm_forest.txt", classifier(boosting_type="rf", subsample=0.6, subsample_freq=1), numbers, three)
    lightgbm("lightgbm_sqrt.txt", regressor(reg_sqrt=True, learning_rate=0.8), numbers, signal)
    lightgbm("lightgbm_one_leaf.txt", regressor(min_child_samples=ROWS), numbers, signal)
    lightgbm("lightgbm_rank.txt", lgb.LGBMRanker(**LGB), numbers, three, group=[20] * (ROWS // 20))
    lightgbm("lightgbm_custom.txt", regressor(objective=lambda y, p: (p - y, np.ones(len(y)))), numbers, signal)
    targets = dict.fromkeys(["poisson", "gamma", "tweedie", "quantile", "mape"], positive)
    for objective, y in (targets | dict.fromkeys(["cross_entropy", "cross_entropy_lambda"], share)).items():
        lightgbm(f"lightgbm_{objective}.txt", regressor(objective=objective, n_estimators=2), numbers, y)
    stopping: dict[str, Any] = {
        "eval_set": [(numbers[400:], signal[400:])],
        "callbacks": [lgb.early_stopping(2, verbose=False)],
    }
    lightgbm(
        "lightgbm_early.txt", regressor(n_estimators=40, learning_rate=0.9), numbers[:150], signal[:150], **stopping
    )


def pipeline(file: str, model: Any, x: pd.DataFrame, y: Any, margin: str, column: Any = ...) -> None:
    model.fit(x, y)
    sample = x[:1] if "city" in x else x[:1].to_numpy()
    (OUT / file).write_bytes(to_onnx(model, sample, target_opset=OPSETS).SerializeToString())
    rows = x[:PLAIN_ROWS]
    background = against_background(lambda r: getattr(model, margin)(r)[:, column].squeeze(), rows)
    record(file, rows, predictions=predictions(model.predict(rows)), background=background)


def pipelines() -> None:
    mixed = whole[["age", "city", "visits"]].astype({"age": np.float32, "city": str, "visits": np.float32})
    plain, gappy = whole[NUMBERS].astype(np.float32), numbers.astype(np.float32)

    def encoded(last: Any) -> Any:
        steps = (StandardScaler(), ["age", "visits"]), (OneHotEncoder(sparse_output=False), ["city"])
        return make_pipeline(make_column_transformer(*steps), last)

    forest = RandomForestClassifier(3, max_depth=4, random_state=0)
    boosted = GradientBoostingRegressor(n_estimators=4, random_state=0)
    pipeline("sklearn_forest_two.onnx", forest, plain, two, "predict_proba", 1)
    pipeline("sklearn_forest_three.onnx", forest, plain, three, "predict_proba")
    pipeline("sklearn_encoded_boosting.onnx", encoded(boosted), mixed, signal, "predict")
    pipeline("sklearn_linear_two.onnx", encoded(LogisticRegression()), mixed, two, "decision_function")
    pipeline("sklearn_linear_three.onnx", LogisticRegression(), plain, three, "decision_function")
    pipeline("sklearn_linear_imputed.onnx", make_pipeline(SimpleImputer(), Ridge()), gappy, signal, "predict")


def gappy_pipelines() -> None:
    """Encoders and imputers that were trained with missing categories."""
    x = table[["city", "visits"]].astype({"city": object, "visits": np.float32})
    x.loc[x["city"] == "", "city"] = "Graz"
    x.loc[::7, "visits"] = np.nan
    types = [("city", StringTensorType([None, 1])), ("visits", FloatTensorType([None, 1]))]
    marked = make_pipeline(SimpleImputer(missing_values="?", strategy="most_frequent"), OneHotEncoder())
    for name, city, given in [
        ("one_hot", OneHotEncoder(), x),
        ("none", OneHotEncoder(), x.assign(city=x["city"].where(x["city"].notna(), None))),
        ("ordinal", OrdinalEncoder(encoded_missing_value=-1), x),
        ("imputed", marked, x.fillna({"city": "?"})),
    ]:
        steps = (city, ["city"]), (SimpleImputer(), ["visits"])
        model = make_pipeline(make_column_transformer(*steps, sparse_threshold=0), Ridge()).fit(given, signal)
        file = f"sklearn_gaps_{name}.onnx"
        (OUT / file).write_bytes(to_onnx(model, initial_types=types, target_opset=OPSETS).SerializeToString())
        record(file, x[:60], predictions=predictions(model.predict(given[:60])))


def text_pipelines() -> None:
    rng = np.random.default_rng(8)
    words = "good bad film a I not été ÉTÉ naïve İstanbul ΟΔΟΣ 映画 x_y 42 ½½ don't".split()
    texts = [str(rng.choice([" ", ", ", "\n", "-"])).join(rng.choice(words, rng.integers(0, 9))) for _ in range(80)]
    y = [int("good" in text) for text in texts]
    for name, vectorizer in [
        ("tfidf", TfidfVectorizer()),
        ("pairs", TfidfVectorizer(ngram_range=(1, 2), norm="l1", lowercase=False)),
        ("counts", CountVectorizer(ngram_range=(2, 3), binary=True)),
        ("pattern", CountVectorizer(token_pattern="[a-z']+")),
    ]:
        model = make_pipeline(vectorizer, LogisticRegression(C=9)).fit(texts[:60], y[:60])
        file, types = f"text_{name}.onnx", [("text", StringTensorType([None] if name == "pairs" else [None, 1]))]
        (OUT / file).write_bytes(to_onnx(model, initial_types=types, target_opset=OPSETS).SerializeToString())
        answers = predictions(model.predict(texts), model.predict_proba(texts))
        record(file, pd.DataFrame({"text": texts}), predictions=answers)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    OUT.mkdir(exist_ok=True)
    xgboost_models()
    lightgbm_models()
    pipelines()
    gappy_pipelines()
    text_pipelines()
