"""Run by commit c36adea, this wrote the folder of that name: `python second_release.py FOLDER`."""

import contextlib
import gzip
import json
import pickle
import sys
from pathlib import Path

import numpy as np

X = np.array([[i * 37 % 101, i * i % 89, i**3 % 83] for i in range(1, 121)], float) / 8
WEIGHTS = 1 + np.arange(120) % 4 / 2
PROBLEMS = {
    "weights": {"X": X, "k": 4, "weights": WEIGHTS},
    "outliers": {"X": X, "k": 4, "outliers": 3, "fixed": [7]},
    "cover": {"X": X, "radius": 4.5, "candidates": X[:60] + 0.5},
    "jaccard": {"X": X.repeat(4, axis=1) * 8 % np.arange(2, 14) < 2, "k": 4, "metric": "jaccard"},
    "mahalanobis": {"X": X @ np.triu(np.ones((3, 3))), "k": 9, "metric": "mahalanobis"},
    "haversine": {"X": X[:, :2], "k": 9, "metric": "haversine", "weights": WEIGHTS},
    "cosine": {"X": X, "k": 9, "metric": "cosine"},
}
# Its covariance is so ill-conditioned that this release's radius is wrong.
NEARLY_DEPENDENT = X[:14] @ np.array([[1, 1, 0], [0, 2e-4, 1], [0, 0, 2e-4]])
COMPARISON = {"data": {"x": X}, "k": [2, 3], "configs": ["default", "paper"], "node_limit": 500}
TABLE = "name,lon,lat,size\nA,1,50,2\nB,,51,1\nC,3,52,1\nD,9,41,3\nE,8,44,1\n"


def optimised(problem, **more):
    from kcenter_core import cover, solve

    return (solve if "k" in problem else cover)(**problem, **more)


def tables_of(problem):
    return {name: problem[name] for name in ("candidates", "weights") if name in problem}


def write(folder):
    from kcenter_core import KCenter, certify, compare, read, solve, verify
    from kcenter_core._cli.main import main

    objects = {}
    for name, problem in PROBLEMS.items():
        result, twin = optimised(problem), optimised(problem)
        result.save(folder / f"{name}.json")
        certify(problem["X"], result, **tables_of(problem)).save(folder / f"{name}.proof")
        optimised(problem, node_limit=2, checkpoint=folder / f"{name}-checkpoint.json")
        objects[f"result {name}"] = optimised(problem), twin.labels, twin.distances
    for name, model in {
        "mahalanobis": KCenter(3, metric="mahalanobis"),
        "outliers": KCenter(3, outliers=4),
        "cover": KCenter(radius=6.0),
    }.items():
        objects[f"model {name}"] = model.fit(X), model.predict(X), model.transform(X)
    wrong = {"metric": "mahalanobis", "checkpoint": folder / "nearly-dependent-checkpoint.json"}
    objects["nearly dependent"] = solve(NEARLY_DEPENDENT, 3, **wrong)
    objects["comparison"] = compare(**COMPARISON, csv=folder / "journal.csv")
    (folder / "table.csv").write_text(TABLE)
    objects["dataset"] = read(folder / "table.csv", id_column="name", drop_missing=True)
    result = solve(X, 5)
    objects["others"] = result, certify(X, result), verify(X, result), result.ranking()
    (folder / "pickles.pkl.gz").write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))
    (folder / "config.json").write_text(json.dumps(result.config))
    flags = "-k1 --metric haversine --id-column name --weights size --drop-missing --outliers 1"
    with (folder / "command.json").open("w") as file, contextlib.redirect_stdout(file):
        main(["solve", str(folder / "table.csv"), "--json", *flags.split()])


if __name__ == "__main__":
    write(Path(sys.argv[1]))
