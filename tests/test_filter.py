"""With many features a float32 distance filters, and changes no result."""

import tracemalloc

import numpy as np
import pytest

from kcenter_core import solve
from kcenter_core._data import choice
from kcenter_core.testing import Instance, distance_table

GREEDY = {"config": {"heuristics": ["farthest-first"]}, "gap": np.inf}
# Each defeats a float32 distance in another way.
DATA = {
    "ties": lambda x: x,
    "near ties": lambda x: x + np.random.default_rng(1).normal(size=x.shape) * 1e-9,
    "near ties, float32": lambda x: (
        x + np.random.default_rng(1).normal(size=x.shape) * 3e-7
    ).astype("f"),
    "far away": lambda x: x + 1e15,
    "an outlier": lambda x: np.vstack([x, np.full(x.shape[1], 1e9)]),
    "tiny": lambda x: x * 1e-140,
    "huge": lambda x: x * 1e140,
    "tiny float32": lambda x: (x * 1e-42).astype("f"),
    "huge float32": lambda x: (x * 1e38).astype("f"),
}


@pytest.mark.parametrize("metric", ["sqeuclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize("kind", DATA)
def test_the_filter_agrees_with_exact_distances(kind, metric, monkeypatch):
    x = DATA[kind](np.random.default_rng(0).integers(3, size=(70, 37)).astype(float))
    table = distance_table(Instance(x.astype(float), 1, metric))
    greedy = solve(x, 20, metric=metric, fixed=[3, 5], **GREEDY)
    assert (greedy.distances == table[:, greedy.center_indices].min(axis=1)).all()
    assert greedy.radius == greedy.distances.max()
    filtered = solve(x, 4, metric=metric, fixed=[3])
    monkeypatch.setattr(choice, "MOST_FEATURES_FOR_A_TREE", 99)
    assert filtered.radius == solve(x, 4, metric=metric, fixed=[3]).radius


def test_cosine_on_float32_equals_that_on_float64_and_makes_no_such_copy():
    x = np.random.default_rng(0).normal(size=(10_000, 100)).astype(np.float32)
    tracemalloc.start()
    single = solve(x, 30, metric="cosine", **GREEDY)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    double = solve(x.astype(float), 30, metric="cosine", **GREEDY)
    assert peak < 1.5 * x.nbytes
    assert single.radius == double.radius == single.distances.max()
    assert (single.center_indices == double.center_indices).all()
