"""The checker's shortcuts for large tables find just what measuring every pair does."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from kcenter_core._proof.allowance import Allowance
from kcenter_core._proof.lengths import MetricSpace, Ruler
from kcenter_core._proof.queries import Farthest, GreatestLoad, SkippedRows
from kcenter_core._proof.rounding import error_bound
from kcenter_core._runtime.blas import serial_blas

ROWS, POINTS = 2500, 500
METRICS = "euclidean", "manhattan", "chebyshev"


def rows_of(metric, features, rng):
    if metric == "jaccard":
        bits = (rng.random((25, features)) < 10 / features)[rng.integers(25, size=ROWS)]
        return (bits ^ (rng.random(bits.shape) < 2 / features)) & (np.arange(ROWS) > 2)[:, None]
    return rng.integers(40, size=(ROWS, 2)) @ rng.integers(-1, 2, (2, features)) + 0.0


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(
    ("metric", "features", "scale"),
    [(metric, features, 1) for metric in METRICS for features in (3, 12)]
    + [(metric, 12, scale) for metric in METRICS[1:] for scale in (0.1, 1e-200, 1e200)]
    + [("euclidean", 12, scale) for scale in (0.1, 1e-200, 1e200)]
    + [("jaccard", 40, 1), ("jaccard", 400, 1)],
)
def test_loads_and_the_farthest_row_are_exact_at_ties(
    metric, features, scale, is_weighted, monkeypatch
):
    monkeypatch.setattr("kcenter_core._proof.lengths._CACHED_PAIRS", 20_000)
    rng, space = np.random.default_rng(0), MetricSpace(metric, error_bound(metric, features))
    x = rows_of(metric, features, rng) * scale
    points, weights = space.by_feature(x[:POINTS]), rng.integers(1, 99, POINTS)
    lengths = Ruler(space, scale).between(points, space.by_feature(x))
    if metric == "jaccard":
        assert (lengths[9] == (x[9] ^ x).sum(axis=1) / (x[9] | x).sum(axis=1)).all()

    reaches = np.quantile(lengths, [0.01, 0.02], method="nearest")
    ruler = Ruler(space, rng.choice(reaches, (POINTS, 1)) if is_weighted else reaches[0])
    heaviest = (weights @ (lengths <= ruler.reach)).max()
    for floor in 0, heaviest - 1, heaviest:
        assert GreatestLoad(ruler, points, Allowance(), weights, floor)(x) == heaviest

    radius = lengths.min(axis=0).max()
    assert Farthest(Ruler(space, np.nextafter(radius, 0)), points, Allowance())(x) == radius
    assert Farthest(Ruler(space, radius), points, Allowance())(x) == 0


def test_only_rows_that_are_centres_are_skipped(monkeypatch):
    x = np.random.default_rng(0).random((50, 6))
    x[40, :5] = x[3, :5]
    assert (SkippedRows(x[:30]).others_of(x) == x[30:]).all()
    monkeypatch.setattr("kcenter_core._proof.queries.crc32", lambda _: 0)
    assert (SkippedRows(x[:4]).others_of(x) == np.delete(x, 3, axis=0)).all()


def test_passes_that_overlap_leave_numpy_its_threads():
    def threads():
        return {own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before, first, second = threads(), serial_blas(), serial_blas()
        first.__enter__(), second.__enter__()
        assert threads() <= {1}
        first.__exit__(None, None, None), second.__exit__(None, None, None)
        assert threads() == before


def test_rows_that_tie_for_the_farthest_are_not_all_measured(monkeypatch):
    x = np.indices([8] * 5).reshape(5, -1).T + 0.0
    space, measured, between = (
        MetricSpace("euclidean", error_bound("euclidean", 5)),
        [],
        Ruler.between,
    )
    points, x[-2, 0] = space.by_feature(x[1::2]), 7.5

    def counting(ruler, points, rows):
        measured.append(rows.shape[1])
        return between(ruler, points, rows)

    monkeypatch.setattr(Ruler, "between", counting)
    assert Farthest(Ruler(space, 1 - 1e-15), points, Allowance())(x) == np.sqrt(1.25)
    assert sum(measured) < len(x) / 20
