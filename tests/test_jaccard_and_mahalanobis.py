"""The Jaccard and Mahalanobis distances."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from rdkit import DataStructs
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.decomposition import PCA

from kcenter_core import InputError, KCenter, cover, load, solve, verify
from kcenter_core._tables.lazy import LazyTable
from tests import exact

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
    assert result.to_dict()["format_version"] == 3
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


@pytest.mark.parametrize("epsilon", [1e-1, 1e-3, 1e-4, 3e-5])
@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e4, [1e-200, 1, 1e200])])
def test_nearly_dependent_features_keep_the_stated_accuracy(epsilon, offset, scale):
    a, b, c = np.random.default_rng(1).normal(size=(3, 14))
    x = (np.column_stack([a, a + epsilon * b, b + epsilon * c]) + offset) * scale
    table, model = exact.distances(x, None, "mahalanobis"), KCenter(14, metric="mahalanobis")
    assert model.fit(x).transform(x) == pytest.approx(table.astype(float), rel=1e-10, abs=1e-10)


def test_what_cannot_reach_that_accuracy_is_refused():
    chain = np.eye(6, k=1) + np.diag([1, *[1e-3] * 5])
    with pytest.raises(InputError, match=r"nearly dependent.*mahalanobis:N"):
        solve(RNG.normal(size=(50, 6)) @ chain, 2, metric="mahalanobis")


SPECTRA = RNG.normal(size=(40, 6)) @ RNG.normal(size=(6, 200)) + RNG.normal(size=(40, 200)) / 100


@pytest.mark.parametrize("count", [1, 5, 36])
def test_more_features_than_rows_take_principal_components(count, tmp_path, kcenter):
    metric, scores = f"mahalanobis:{count}", PCA(count, whiten=True, svd_solver="full")
    result = solve(SPECTRA, 4, metric=metric)
    assert result.radius == pytest.approx(solve(scores.fit_transform(SPECTRA), 4).radius, rel=1e-8)
    assert (result.metric, result.to_dict()["format_version"]) == (metric, 3)
    assert solve(LazyTable([SPECTRA[:9], SPECTRA[9:]]), 4, metric=metric).radius == result.radius
    assert pickle.loads(pickle.dumps(result)).distances.max() == result.radius
    assert KCenter(4, metric=metric).fit(SPECTRA).score(SPECTRA) == -result.radius
    assert verify(SPECTRA, result).outcome != "failed"
    assert verify(SPECTRA, result.to_dict() | {"metric": "mahalanobis:2"}).outcome == "failed"
    np.save(tmp_path / "x.npy", SPECTRA)
    assert kcenter.solve(tmp_path / "x.npy", "-k4", "--metric", metric)["radius"] == result.radius


def test_dependent_features_take_the_pseudo_inverse():
    shares = np.column_stack([RNG.dirichlet([2, 3, 4], 80), np.ones(80)])
    sites, inverse = RNG.random((30, 4)), np.linalg.pinv(np.cov(shares.T))
    table = cdist(shares, sites, "mahalanobis", VI=inverse)
    result = solve(shares, 3, metric="mahalanobis:pinv", candidates=sites)
    assert result.radius == pytest.approx(solve(table, 3, metric="precomputed").radius, rel=1e-9)
    assert (result.metric, bool(verify(shares, result, candidates=sites))) == (
        "mahalanobis:2",
        True,
    )


@pytest.mark.parametrize(
    ("x", "option", "complaint"),
    [
        (SPECTRA, "pinv", "all 40 samples are equally far apart"),
        (SPECTRA, "40", "only 39 direction"),
        (np.vstack([np.eye(3), -np.eye(3)]), "2", "cannot be told from the next"),
        (np.ones((5, 2)), "pinv", "only 0 direction"),
        (SPECTRA, "0", "a number of components or pinv"),
    ],
)
def test_components_that_mean_nothing_are_refused(x, option, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(x, 2, metric=f"mahalanobis:{option}")


def test_rdkits_vectors_are_taken_whole(monkeypatch):
    vectors = [DataStructs.CreateFromBitString("".join(map(str, row * 1))) for row in BITS]
    monkeypatch.setattr(DataStructs.ExplicitBitVect, "__getitem__", None)
    for given in vectors, pd.Series(vectors):
        assert (
            solve(given, 3, metric="tanimoto").centers == solve(BITS, 3, metric="tanimoto").centers
        ).all()


def test_a_pair_at_exactly_the_similarity_is_covered(kcenter, tmp_path):
    pair = np.array([[1, 1, 1, 1, 1], [1, 1, 1, 1, 0]])
    assert cover(pair, similarity=0.8, metric="tanimoto").objective == 1
    assert cover(pair[:, 2:], similarity=2 / 3, metric="tanimoto").objective == 1
    missed = cover(pair, 1 - 0.8, metric="tanimoto")
    assert (missed.objective, "0.2 misses the radius" in missed.notices[0]) == (2, True)
    assert cover(pair, 0.2, metric="tanimoto").notices == ()
    assert "by a rounding" in cover([[0.3], [0.4]], 0.1).notices[0]
    with pytest.raises(InputError, match="jaccard or cosine"):
        cover(pair, similarity=0.8)
    np.save(tmp_path / "x.npy", pair)
    assert kcenter("cover", tmp_path / "x.npy", "--similarity=0.8", "--metric=tanimoto") == 0
    assert "1 centres" in kcenter.out
