"""Make rows to score, and record scikit-learn's metrics for each of their groups.

pip install numpy pandas scikit-learn
python make.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import metrics

HERE = Path(__file__).parent
ROWS = 120

rng = np.random.default_rng(5)
rows = pd.DataFrame({"part": rng.choice(["a", "b", "flat", "perfect"], ROWS), "p": rng.integers(0, 9, ROWS) / 8})
rows["y"] = (rng.random(ROWS) < 0.1 + 0.8 * rows["p"]).astype(int)
rows.loc[rows["part"] == "flat", "p"] = 0.25
rows.loc[rows["part"] == "perfect", "p"] = rows["y"]
rows["label"] = (rows["p"] > 0.5).astype(int)
rows["amount"] = np.where(rows["part"] == "flat", 0.5, rows["y"] * 3 + rng.integers(0, 4, ROWS))
rows = rows.astype({"y": "Int64", "label": "Int64"})
rows.loc[::11, ["y", "amount"]] = None
rows.loc[::13, ["p", "label"]] = None
rows.to_csv(HERE / "rows.csv", index=False)

answers = []
for part, group in rows.dropna().groupby("part"):
    y, label, p, amount = group["y"].astype(int), group["label"].astype(int), group["p"], group["amount"]
    answers.append(
        {
            "part": part,
            "auc": metrics.roc_auc_score(y, p),
            "log_loss": metrics.log_loss(y, p),
            "log_loss_32": metrics.log_loss(y, p.astype(np.float32)),
            "accuracy": metrics.accuracy_score(y, label),
            "precision": metrics.precision_score(y, label, zero_division=0),
            "recall": metrics.recall_score(y, label),
            "f1": metrics.f1_score(y, label),
            "rmse": metrics.root_mean_squared_error(amount, p),
            "mae": metrics.mean_absolute_error(amount, p),
            "r2": metrics.r2_score(amount, p),
        }
    )
pd.DataFrame(answers).to_csv(HERE / "answers.csv", index=False)
