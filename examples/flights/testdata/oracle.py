"""Print CPython's feature and ONNX Runtime's prediction for each flight that arrived, in the file's order."""

import sys

import numpy as np
import onnxruntime
import pandas as pd

sys.path.insert(0, ".")
from features import day_part

flights = pd.read_parquet("flights.parquet").dropna(subset="arr_delay")
flights["day_part"] = [day_part(int(t)) for t in flights["sched_dep_time"]]
features = flights[["month", "day", "day_part", "distance", "dep_delay"]].to_numpy(np.float32)
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
predictions = onnxruntime.InferenceSession("delay.onnx", options).run(None, {"features": features})[0]
for part, prediction in zip(flights["day_part"], predictions[:, 0]):
    print(repr(part), repr(float(prediction)))
