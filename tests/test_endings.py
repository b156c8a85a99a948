"""What a solve returns when it ends by itself, or within its first pass."""

import math
import pickle
import time

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from kcenter_core import InfeasibleError, KCenterWarning, cover, max_cover, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore:the solve was stopped within its first pass")
rng = np.random.default_rng(0)
FLAT, WIDE = rng.random((400_000, 3)), rng.normal(size=(15_000, 200)).astype("f4")


def stopped_at_once(function, *arguments, **options):
    """The limit passes while the solve reports, so that it is overdue within the first pass."""
    return function(*arguments, time_limit=0, progress=lambda _: time.sleep(0.35), **options)


@pytest.mark.sweep
def test_a_hard_solve_without_a_limit_ends_with_a_warning_whatever_the_threads():
    x, results = FLAT[:3000], []
    for threads in 1, 2:
        with pytest.warns(KCenterWarning, match="gap of .*time_limit"):
            results.append(solve(x, 200, threads=threads))
    assert {result.status for result in results} == {"work_limit"}
    assert len({(result.radius, result.lower_bound, result.nodes) for result in results}) == 1
    assert verify(x, results[0].to_dict()).outcome == "confirmed"


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_greedy_gives_its_picks_in_order(metric):
    x = WIDE[:500]
    result = pickle.loads(pickle.dumps(solve(x, 20, metric=metric, config="greedy")))
    order, radii = result.ranking()
    nearest = np.minimum.accumulate(cdist(x, x[order], metric), axis=1)
    assert (result.nodes, result.radius) == (0, radii[-1])
    assert np.allclose(radii, nearest.max(axis=0))
    assert np.array_equal(order[1:], nearest.argmax(axis=0)[:-1])
    assert solve(x, 20, metric=metric, config=result.config).radius == result.radius


@pytest.mark.parametrize("condition", ["none", "weights", "outliers"])
@pytest.mark.parametrize(("x", "radius"), [(FLAT, 0.02), (WIDE, 17.0)], ids=["flat", "wide"])
def test_a_cover_that_is_cut_short_covers_with_fewer_than_all_rows(x, radius, condition):
    weights = np.linspace(0.9, 1, len(x)) if condition == "weights" else np.ones(len(x))
    options = {"none": {}, "weights": {"weights": weights}, "outliers": {"outliers": 50}}[condition]
    x = x if x is FLAT else np.r_[x[:1000], x[1000:] / 3]
    result = stopped_at_once(cover, x, radius, **options)
    costs = result.distances * weights
    assert np.delete(costs, result.outliers).max() == pytest.approx(result.radius)
    assert result.radius <= radius
    assert len(set(result.center_indices)) == result.objective < len(x) / 3


def test_centres_that_greedy_had_no_time_for_are_measured():
    result = stopped_at_once(solve, FLAT, 150_000)
    assert len(set(result.center_indices)) == 150_000
    assert result.radius == pytest.approx(cKDTree(result.centers).query(FLAT)[0].max())


def test_the_most_demand_ends_before_its_table_is_made():
    result = stopped_at_once(max_cover, WIDE, 5, 19.0)
    assert (result.status, result.upper_bound) == ("time_limit", len(WIDE))
    assert result.covered == np.count_nonzero(cdist(WIDE, result.centers).min(axis=1) <= 19)


def test_many_fixed_centres_are_measured_exactly():
    x = np.round(FLAT[:20_000], 1) + FLAT[:20_000] * (FLAT[:20_000, :1] < 0.5)
    result = solve(x, 3005, fixed=np.arange(3000), node_limit=3)
    assert result.radius == pytest.approx(cKDTree(result.centers).query(x)[0].max())


def test_a_checkpoint_of_a_large_sparse_table_resumes_from_its_hash_as_a_matrix(
    tmp_path, monkeypatch
):
    table = (sp.eye_array(60) * 0.5 + sp.eye_array(60, k=1)).tocsr()
    options = {"metric": "precomputed", "checkpoint": tmp_path / "state.json"}
    first = solve(table, 30, **options)
    monkeypatch.setattr("kcenter_core._api.checkpoint._MOST_CELLS_TO_HASH", 10)
    assert solve(table, 30, **options).radius == first.radius


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan"])
def test_labels_among_many_centres_go_to_the_first_of_the_nearest(metric):
    x = np.round(WIDE[:3000, :40])
    result = solve(x, 400, metric=metric, candidates=x[::2], gap=math.inf)
    table = cdist(x, result.centers, metric.replace("manhattan", "cityblock"))
    assert np.allclose(result.distances, table.min(axis=1))
    assert metric == "cosine" or np.array_equal(result.labels, table.argmin(axis=1))


def test_a_sample_with_too_few_candidates_is_named_in_a_cover_with_backups():
    ring = sp.eye_array(3000, k=1) + sp.eye_array(3000, k=-1)
    with pytest.raises(InfeasibleError, match=r"row\(s\) 3000"):
        cover(sp.block_diag([ring, sp.csr_array((1, 1))]), 1, metric="graph", backups=1)
