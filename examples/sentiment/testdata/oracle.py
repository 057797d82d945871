"""Fetches the model, and prints its folder and each product's mood, scoring one text at a time."""

import json
import os
import sys
from pathlib import Path

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

REPOSITORY = "Xenova/all-MiniLM-L6-v2"
session = onnxruntime.InferenceSession(hf_hub_download(REPOSITORY, "onnx/model.onnx"))
vocabulary = hf_hub_download(REPOSITORY, "tokenizer.json")
tokenizer = Tokenizer.from_file(vocabulary).compile()


def embed(text: str) -> np.ndarray:
    tokens = tokenizer.encode(text)
    mask = np.array([tokens.attention_mask])
    feeds = {"input_ids": np.array([tokens.ids]), "attention_mask": mask, "token_type_ids": np.array([tokens.type_ids])}
    mean: np.ndarray = session.run(None, feeds)[0][mask == 1].mean(axis=0)
    return mean / np.linalg.norm(mean)


axis = embed("This is great, I love it.") - embed("This is terrible, I hate it.")
moods: dict[str, list[float]] = {}
for product, review in json.load(sys.stdin):
    moods.setdefault(product, []).append(float(embed(review) @ axis))
print(json.dumps({"dir": str(Path(vocabulary).parent), "moods": {k: np.mean(v) for k, v in moods.items()}}))
