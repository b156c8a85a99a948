"""Run by a release, this writes that release's pickles: `python pickles.py FILE`."""

import gzip
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

X = np.array([[i * 37 % 101, i * i % 89] for i in range(1, 121)], float) / 8
PROBLEMS = {
    "euclidean": {"X": X},
    "sqeuclidean": {"X": X.astype(np.float32), "fixed": [5]},
    "manhattan": {"X": X, "candidates": X[:20] + 0.5},
    "chebyshev": {"X": X, "config": "paper"},
    "cosine": {"X": X, "candidates": X[:20] + 0.5},
    "haversine": {"X": X},
    "precomputed": {"X": np.abs(X[:, :1] - X[:9, 1])},
}


def made():
    """Each object, and beside a result what it gave before it was pickled."""
    import pandas as pd

    from kcenter_core import InputError, KCenter, Option, solve, verify

    def with_answers(make):
        result, twin = make(), make()  # `labels` is not cached in the one that is stored
        records = [list(map(tuple, result.strategies)), list(map(tuple, result.history))]
        return result, result.to_dict(), twin.labels, twin.distances, records

    objects = {
        f"result {metric}": with_answers(lambda m=metric: solve(k=3, metric=m, **PROBLEMS[m]))
        for metric in PROBLEMS
    }
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "x.npy"), X)
        mapped = np.load(Path(folder, "x.npy"), mmap_mode="r")
        on_disk = {"metric": "cosine", "memory_limit": 5000, "candidates": X[:20] + 0.5}
        objects["result on disk"] = with_answers(lambda: solve(mapped, 3, **on_disk))

    places = pd.DataFrame(X, columns=["lon", "lat"])
    for name, model, data in [
        ("euclidean", KCenter(3), X),
        ("haversine", KCenter(3, metric="haversine"), places),
        ("precomputed", KCenter(3, metric="precomputed"), PROBLEMS["precomputed"]["X"]),
    ]:
        objects[f"model {name}"] = model.fit(data), model.predict(data), model.transform(data)

    moments = []
    result = solve(X, 3, progress=moments.append)
    objects["others"] = [
        verify(X, result), moments[-1], result.strategies[0], result.history[0],
        Option("size", 1, "help"), InputError("message"),
    ]  # fmt: skip
    return objects


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(made()), mtime=0))
