"""The centres in farthest-first order."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kcenter_core import solve
from kcenter_core._tables.lazy import LazyTable


@pytest.mark.parametrize("fixed", [[], [7, 3]])
@pytest.mark.parametrize(("features", "metric"), [(2, "euclidean"), (40, "cosine")])
@pytest.mark.parametrize("place", ["memory", "disk", "matrix"])
def test_each_prefix_has_its_radius(place, features, metric, fixed):
    x = np.random.default_rng(0).normal(size=(2000, features))
    table = cdist(x, x[:200], metric)
    arguments = {
        "memory": {"X": x, "metric": metric, "candidates": x[:200]},
        "disk": {
            "X": LazyTable([x]),
            "metric": metric,
            "candidates": x[:200],
            "memory_limit": 10**6,
        },
        "matrix": {"X": table, "metric": "precomputed"},
    }[place]
    result = solve(
        k=12, fixed=fixed, node_limit=0, config={"heuristics": ["farthest-first"]}, **arguments
    )
    rows, radii = result.ranking()
    assert sorted(rows) == sorted(result.center_indices)
    assert rows[: len(fixed)].tolist() == fixed
    assert radii == pytest.approx(np.minimum.accumulate(table[:, rows], axis=1).max(axis=0))
    assert radii[-1] == result.radius
    for rank in range(max(len(fixed), 1), 12 * (place != "matrix")):
        assert table[rows[rank:]][:, rows[:rank]].min(axis=1).argmax() == 0


def test_equal_centres_come_last():
    rows, radii = solve([[0], [0], [0], [5]], 4).ranking()
    assert (rows.tolist(), radii.tolist()) == ([0, 3, 1, 2], [5, 0, 0, 0])
