"""The Jaccard and Mahalanobis distances."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist, pdist, squareform

from kcenter_core import InputError, KCenter, load, solve, verify
from kcenter_core._tables.lazy import LazyTable

RNG = np.random.default_rng(0)
SKEWED = RNG.standard_normal((300, 3)) @ [[1e4, 5, 0], [0, 1, 1e-3], [0, 0, 1e-3]] + 1e3
BITS = RNG.random((6, 300))[RNG.integers(6, size=200)] + 0.1 * RNG.random((200, 300)) < 0.25


@pytest.mark.parametrize("width", [1, 7, 64, 65, 256, 257, 300])
def test_jaccard_is_scipy_s_at_any_width(width):
    bits = BITS[:, :width]
    result = solve(bits, 4, metric="jaccard")
    assert (
        result.radius == solve(squareform(pdist(bits, "jaccard")), 4, metric="precomputed").radius
    )
    assert result.distances.tolist() == cdist(bits, result.centers, "jaccard").min(axis=1).tolist()
    assert result.ranking().radii[-1] == result.radius
    assert verify(bits, result)


@pytest.mark.parametrize("kind", [np.uint8, np.int64, np.float32, np.ndarray.tolist, LazyTable])
def test_bits_come_in_any_type(kind):
    bits = LazyTable([BITS[:50], BITS[50:]]) if kind is LazyTable else kind(BITS)
    assert solve(bits, 6, metric="tanimoto").radius == solve(BITS, 6, metric="jaccard").radius


def test_two_empty_vectors_are_at_distance_0():
    assert solve([[0, 0], [0, 0]], 1, metric="jaccard").radius == 0
    assert solve([[0, 0], [0, 1]], 1, metric="jaccard").radius == 1


@pytest.mark.parametrize("value", [2, 255, -1, 0.5, np.nan])
def test_what_is_no_bit_is_named(value):
    values = BITS.astype(np.uint8 if value == 255 else np.int8 if value == -1 else float)
    values[9, 4] = value
    with pytest.raises(InputError, match=r"^row 9, column 4 .*only 0 and 1"):
        solve(values, 2, metric="jaccard")
    with pytest.raises(InputError, match="candidate row 9, column 4"):
        solve(BITS, 2, metric="jaccard", candidates=values)


def test_mahalanobis_is_scipy_s_in_memory_and_on_disk():
    expected = solve(squareform(pdist(SKEWED, "mahalanobis")), 4, metric="precomputed").radius
    result = solve(SKEWED, 4, metric="mahalanobis")
    assert result.radius == pytest.approx(expected, rel=1e-9)
    assert result.distances.max() == result.ranking().radii[-1] == result.radius
    parts = LazyTable([SKEWED[:77], SKEWED[77:]])
    assert solve(parts, 4, metric="mahalanobis").radius == result.radius
    assert verify(parts, result)
    assert not verify(SKEWED, result.to_dict() | {"metric": "euclidean"})


def test_the_covariance_is_the_samples_alone():
    sites, inverse = SKEWED[:20] * 1.01, np.linalg.inv(np.cov(SKEWED.T))
    table = cdist(SKEWED, sites, "mahalanobis", VI=inverse)
    result = solve(SKEWED, 3, metric="mahalanobis", candidates=sites)
    assert result.radius == pytest.approx(solve(table, 3, metric="precomputed").radius, rel=1e-9)
    assert verify(SKEWED, result, candidates=sites)


@pytest.mark.parametrize(
    ("x", "complaint"),
    [
        (np.column_stack([SKEWED, np.full(300, 0.1)]), "feature 3 .* is constant"),
        (np.column_stack([SKEWED, SKEWED[:, 0] / 3 - SKEWED[:, 1]]), "feature 3 .* combination"),
        (SKEWED[:3], "more samples than features"),
        (np.where(np.arange(300)[:, None] == 8, np.nan, SKEWED), "row 8, column 0 is NaN"),
    ],
)
def test_a_covariance_without_an_inverse_is_explained(x, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(x, 2, metric="mahalanobis")


@pytest.mark.parametrize(("x", "metric"), [(SKEWED, "mahalanobis"), (BITS, "jaccard")])
def test_they_are_stored_predicted_and_drawn(x, metric, tmp_path, kcenter):
    result = solve(x, 3, metric=metric, checkpoint=tmp_path / "checkpoint.json")
    result.save(tmp_path / "result.json")
    assert result.to_dict()["format_version"] == 2
    assert load(tmp_path / "result.json", x).labels.tolist() == result.labels.tolist()
    model = pickle.loads(pickle.dumps(KCenter(3, metric=metric).fit(x)))
    assert model.transform(x[:2]).min(axis=1).tolist() == result.distances[:2].tolist()
    assert "centres" in result.plot(Figure().subplots()).get_legend_handles_labels()[1][-1]
    np.save(tmp_path / "x.npy", x)
    assert kcenter.solve(tmp_path / "x.npy", "-k3", "--metric", metric)["radius"] == result.radius


def test_the_outline_of_a_mahalanobis_ball_is_at_the_radius():
    x = SKEWED[:, :2]
    result = solve(x, 1, metric="mahalanobis")
    (outline,) = (
        line
        for line in result.plot(Figure().subplots()).get_lines()
        if len(line.get_xdata()) == 361
    )
    lengths = cdist(
        outline.get_xydata(), result.centers, "mahalanobis", VI=np.linalg.inv(np.cov(x.T))
    )
    assert lengths == pytest.approx(result.radius)


def test_rows_that_share_more_bits_than_a_byte_counts():
    bits = RNG.random((150, 4096)) < 0.03
    bits[:, :300] = True
    expected = solve(squareform(pdist(bits, "jaccard")), 3, metric="precomputed").radius
    assert solve(bits, 3, metric="jaccard").radius == expected


@pytest.mark.parametrize("more", [{}, {"outliers": 30}, {"fixed": range(40)}])
def test_many_sparse_fingerprints_and_centres(more):
    bits = RNG.random((5000, 256)) < 0.04
    first = solve(bits, 150, metric="jaccard", node_limit=0, **more)
    later = solve(bits, 150, metric="jaccard", node_limit=12, **more)
    assert later.lower_bound <= later.radius <= first.radius
    for result in (first, later):
        distances = cdist(bits, result.centers, "jaccard").min(axis=1)
        assert np.delete(distances, result.outliers).max() == result.radius
    if not more:
        assert pdist(bits[first.witnesses], "jaccard").min() == first.radius
