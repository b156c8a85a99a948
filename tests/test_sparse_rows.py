"""Sparse rows of features give what dense ones do."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

from kcenter_core import InputError, KCenter, cover, max_cover, solve, verify
from tests.oracle import MIXES


def rows(seed, n=70, scale=1.0):
    rng = np.random.default_rng(seed)
    x = rng.choice([0, 1, -2, 0.3], (n, 50), p=[0.85, 0.05, 0.05, 0.05])
    x[:, 0], x[-5:] = 1 + seed % 2 * 1e7, x[:5]
    return x * scale


@pytest.mark.parametrize("config", ["default", "improvers", "default-whole"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "cosine", "jaccard"])
@pytest.mark.parametrize(("seed", "scale"), [(0, 1), (1, 1), (2, 1e-200), (4, 1e145)])
def test_the_optimum_is_that_of_dense_rows(seed, scale, metric, config):
    x = rows(seed, 24, scale)
    x = x != 0 if metric == "jaccard" else x
    options = {"metric": metric, "outliers": seed % 3, "backups": seed // 4}
    ours, dense = (solve(own, 3, config=MIXES[config], **options) for own in (sp.coo_array(x), x))
    assert ours.status == "optimal"
    assert ours.radius == (pytest.approx(dense.radius) if metric == "cosine" else dense.radius)
    assert verify(sp.csr_array(x), ours).outcome == verify(x, dense).outcome != "failed"


@pytest.mark.parametrize("kinds", [(sp.csr_matrix, np.array), (np.array, sp.csc_array)])
def test_samples_or_candidates_may_be_dense(kinds):
    x, sites = rows(0), rows(2, 30)
    result = solve(kinds[0](x), 4, candidates=kinds[1](sites))
    result = pickle.loads(pickle.dumps(result))
    assert result.radius == solve(x, 4, candidates=sites).radius == result.ranking().radii[-1]
    assert np.array_equal(result.centers, sites[result.center_indices])
    assert np.allclose(result.distances, cdist(x, result.centers).min(axis=1))


def test_every_interface_takes_them():
    x = rows(0)
    assert cover(sp.csr_array(x), 4).objective == cover(x, 4).objective
    assert max_cover(sp.csr_array(x), 2, 3.5).covered == max_cover(x, 2, 3.5).covered
    model = KCenter(3).fit(sp.csr_array(x))
    assert np.allclose(model.transform(sp.csr_array(x)), cdist(x, model.cluster_centers_))
    assert model.score(sp.csr_array(x)) == model.score(x) == -solve(x, 3).radius


def test_rows_of_only_zeros_coincide():
    assert solve(sp.csr_array((9, 40)), 2, metric="euclidean").radius == 0


def test_a_million_columns_stay_sparse():
    n = 2000
    x = sp.csr_array((np.ones(n), (np.arange(n), np.arange(n) % 5 * 200_000)), (n, 10**6))
    result = solve(x, 5, metric="cosine")
    assert (result.radius, np.bincount(result.labels).tolist()) == (0, [400] * 5)


@pytest.mark.parametrize(
    ("value", "metric", "message"),
    [(np.nan, "euclidean", "row 7.*NaN"), (0, "cosine", "row 7.*zeros"), (1e200, "l2", "overflow")],
)
def test_a_faulty_row_is_named(value, metric, message):
    x = rows(0)
    x[7], x[7, 9] = 0, value
    with pytest.raises(InputError, match=message):
        solve(sp.csr_array(x), 3, metric=metric)


@pytest.mark.parametrize("n_columns", [5, 50])
@pytest.mark.parametrize(("dtype", "value"), [(bool, 1), (np.int8, 100), (np.float32, 0.1)])
def test_repeated_entries_add_up_as_scipy_shows_them(dtype, value, n_columns):
    x = sp.csr_array((np.full(5, value, dtype), [0, 0, 0, 1, 2], [0, 3, 4, 5]), (3, n_columns))
    assert solve(x, 1).radius == solve(x.toarray(), 1).radius
    assert x.nnz == 5


def test_too_many_columns_are_refused():
    with pytest.raises(InputError, match="columns"):
        solve(sp.csr_array((3, 2**33)), 1)
