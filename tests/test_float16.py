"""A large table of float16 is used as it is, and gives what its copy in float64 does."""

import json
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kcenter_core import InputError, KCenter, cover, solve, verify
from kcenter_core._cli.main import main


def halves(seed, n=9000, features=67):
    rng = np.random.default_rng(seed)
    means = rng.normal(size=(4, features))
    latent = rng.normal(size=(n, 2)) @ rng.normal(size=(2, features))
    return (means[rng.integers(4, size=n)] + latent / 20).astype(np.float16)


def test_every_value_is_read_rightly():
    values = np.arange(2**16, dtype=np.uint16).view(np.float16)
    values = values[np.isfinite(values)]
    x = np.zeros((len(values), 35), np.float16)
    x[np.arange(len(x)), np.arange(len(x)) % 35] = values
    result = solve(x, 1, fixed=[0], metric="manhattan")
    assert np.array_equal(result.distances, np.abs(values.astype(float)))
    assert result.radius == 65504


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "cosine"])
@pytest.mark.parametrize("options", [{}, {"outliers": 3}, {"backups": 1}])
def test_the_optimum_is_that_of_float64(metric, options):
    x, k = halves(0), 4 + 4 * ("backups" in options)
    ours, wide = (solve(own, k, metric=metric, **options) for own in (x, x.astype(float)))
    assert (ours.status, ours.radius) == ("optimal", wide.radius)
    assert verify(x, ours).outcome == "confirmed"


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_candidates_may_have_another_type(dtype):
    x, sites = halves(1), halves(1)[:300].astype(dtype)
    for samples, candidates in (x, sites), (sites, x):
        result = pickle.loads(pickle.dumps(solve(samples, 4, candidates=candidates)))
        assert result.radius == solve(samples.astype(float), 4, candidates=candidates + 0.0).radius
        assert np.allclose(result.distances, cdist(samples, result.centers).min(axis=1))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_named(value, metric):
    x = halves(2)
    x[8123, 66] = value
    with pytest.raises(InputError, match=r"8,?123"):
        solve(x, 3, metric=metric)


def test_every_interface_takes_it(tmp_path, capsys):
    x = halves(3)
    expected = solve(x.astype(float), 4)
    model = KCenter(4).fit(x)
    assert model.score(x) == -expected.radius
    assert np.allclose(model.transform(x), cdist(x, model.cluster_centers_))
    assert cover(x, expected.radius).objective == 4
    assert solve(x, 4).ranking().radii[-1] == expected.radius
    np.save(path := tmp_path / "x.npy", x)
    assert main(["solve", str(path), "-k", "4", "--json", "--output", f"{path}.csv"]) == 0
    assert json.loads(capsys.readouterr().out)["radius"] == expected.radius


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_no_copy_is_made(metric):
    x = halves(4, 20_000, 256)
    tracemalloc.start()
    solve(x, 4, metric=metric, config="greedy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 2
