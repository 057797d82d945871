"""Makes the rows, or trains a model and writes it as ONNX and as orbital's SQL.

modelsql_models.py rows FILE COUNT | modelsql_models.py MODEL FOLDER QUERY...
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import DATA
from skl2onnx import to_onnx
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

FEATURES = [f"x{i}" for i in range(20)]


def rows(count: int, seed: int) -> pd.DataFrame:
    """Return twenty float32 features and a category."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(count, len(FEATURES))).astype(np.float32), columns=FEATURES)
    table["kind"] = pd.Series([f"kind {k}" for k in rng.integers(0, 12, count)], dtype=object)
    return table


def train(name: str) -> tuple[Pipeline, pd.DataFrame]:
    """Return a fitted pipeline and the columns that it reads."""
    table = rows(300 if name == "forest" else 5000, seed=1)
    x = table[FEATURES]
    y = 10 + np.sin(2 * x).sum(axis=1) + x.x0 * x.x1
    if name == "pipeline":
        columns = ColumnTransformer([("numbers", StandardScaler(), FEATURES), ("kind", OneHotEncoder(), ["kind"])])
        return make_pipeline(columns, LogisticRegression()).fit(table, (y > 10).astype(int)), table
    model = {
        "boosted": GradientBoostingRegressor(n_estimators=100, max_depth=6, max_features=5, random_state=0),
        "boosted25": GradientBoostingRegressor(n_estimators=25, max_depth=6, max_features=5, random_state=0),
        "forest": RandomForestRegressor(n_estimators=50, max_depth=12, max_features=5, random_state=0),
        "dense2": MLPRegressor(hidden_layer_sizes=(32,) * 2, max_iter=20, random_state=0),
        "dense4": MLPRegressor(hidden_layer_sizes=(32,) * 4, max_iter=20, random_state=0),
    }[name]
    return make_pipeline(model).fit(x.to_numpy(), y), x


def export(name: str, folder: Path, queries: list[str]) -> None:
    """Write model.onnx and each of the queries, which are named dialect-layout."""
    sys.path.insert(0, str(DATA / "orbital"))
    import orbital

    pipeline, table = train(name)
    folder.mkdir()
    sample: Any = table[:1] if name == "pipeline" else table[:1].to_numpy()
    (folder / "model.onnx").write_bytes(to_onnx(pipeline, sample).SerializeToString())
    types = {c: orbital.types.StringColumnType() if c == "kind" else orbital.types.FloatColumnType() for c in table}
    parsed = orbital.parse_pipeline(pipeline, types)
    for query in queries:
        dialect, layout = query.split("-")
        # Its optimizer only tidies the text, and takes minutes on the large models.
        tidy = name == "pipeline"
        sql = orbital.export_sql("scored", parsed, dialect, optimize=tidy, separate_trees=layout == "separate")
        (folder / f"{query}.sql").write_text(sql)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(100_000)
    if sys.argv[1] == "rows":
        rows(int(sys.argv[3]), seed=2).to_parquet(sys.argv[2])
    else:
        export(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
