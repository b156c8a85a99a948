"""The local search on a PCA projection. Limits are in turns, so results repeat."""

import numpy as np
import pytest
from kcenter_plugins.improvers.projection.pca import fit
from scipy.spatial.distance import cdist, pdist

from kcenter_core import cover, solve, verify
from tests.oracle import without_times
from tests.test_improvers import problem, run_with

RNG = np.random.default_rng(0)
SQUARE = RNG.random((12_000, 2))
TURN = np.linalg.qr(RNG.normal(size=(30, 3)))[0].T
SEARCH = {"config": {"improvers": ["sparse-swap"], "options": {"sparse-swap": {"after": 0}}}}
K = 64


def searched(x, **arguments):
    result = solve(x, K, node_limit=24, **SEARCH, **arguments)
    assert verify(x, result, candidates=arguments.get("candidates"))
    return result


# Grids of 8 × 8 centres have the radii 0.0884, 0.125 and 0.0625.
@pytest.mark.parametrize(
    ("metric", "most"), [("euclidean", 0.081), ("manhattan", 0.102), ("chebyshev", 0.0685)]
)
def test_a_square_is_covered_nearly_as_well_as_by_a_pattern(metric, most):
    assert searched(SQUARE, metric=metric).radius < most


@pytest.mark.parametrize(
    ("x", "arguments"),
    [
        (SQUARE + 1e6, {}),
        (SQUARE.astype("f"), {"fixed": [0, 1]}),
        (SQUARE.repeat(3, axis=0), {}),
        (SQUARE, {"candidates": np.mgrid[:1:120j, :1:120j].reshape(2, -1).T}),
        (SQUARE @ TURN[:2], {}),
        (SQUARE @ TURN[:2] + RNG.normal(0, 2e-4, (len(SQUARE), 30)), {}),
        (np.vstack([SQUARE, [[40, 40]]]), {}),
    ],
    ids=["far", "fixed", "repeats", "candidates", "turned", "noisy", "stray"],
)
def test_the_form_of_the_square_matters_little(x, arguments):
    assert searched(x, **arguments).radius < 0.0825


@pytest.mark.parametrize(
    "x",
    [np.vstack([SQUARE, [[1e9, 0]]]), np.c_[SQUARE, 0.03 * (np.arange(12_000) % 600 == 1)] @ TURN],
    ids=["beyond float32", "off the plane"],
)
def test_rows_that_no_projection_holds_leave_the_search_to_the_lists(x):
    result = searched(x)
    assert result.radius < 0.85 * result.history[0].radius


@pytest.mark.parametrize(
    ("dimension", "features", "noise", "metric", "most"),
    [
        (6, 6, 0, "euclidean", 0.87),
        (6, 6, 0, "manhattan", 0.91),
        (7, 60, 0.004, "euclidean", 0.87),
    ],
)
def test_an_evenly_filled_cube_gains_within_a_few_turns(dimension, features, noise, metric, most):
    rng = np.random.default_rng(1)
    x = rng.random((30_000, dimension))
    if features > dimension:
        x = x @ np.linalg.qr(rng.normal(size=(features, dimension)))[0].T
    x += rng.normal(0, noise, x.shape)
    result = solve(x, 400, metric=metric, node_limit=22, **SEARCH)
    assert result.radius < most * result.history[0].radius
    assert verify(x, result)


def test_the_axes_keep_the_distances_of_a_turned_plane():
    x = SQUARE[:300] @ TURN[:2]
    basis = np.array(fit(x, 0.1, is_euclidean=True).basis)
    assert len(basis) == 2
    assert pdist(x @ basis.T) == pytest.approx(pdist(x))


@pytest.mark.parametrize(
    ("features", "radius", "is_euclidean"), [(30, 1, True), (11, 1, False), (2, 0, True)]
)
def test_no_axes_are_found_for_many_dimensions_or_no_radius(features, radius, is_euclidean):
    x = np.random.default_rng(0).random((300, features))
    assert fit(x, radius, is_euclidean) is None


def test_short_memory_leaves_candidates_where_samples_are_sparse():
    town = 0.5 + np.random.default_rng(1).normal(0, 0.01, (200_000, 2))
    assert searched(np.vstack([town, SQUARE]), memory_limit=1 << 20).radius < 0.085


def test_the_lists_search_alone_if_the_projection_is_switched_off():
    config = SEARCH["config"] | {"options": {"sparse-swap": {"after": 0, "project": False}}}
    result = solve(SQUARE, K, node_limit=24, config=config)
    assert searched(SQUARE).radius != result.radius < 0.85 * result.history[0].radius


def test_a_town_does_not_crowd_out_the_hamlets_around_it():
    town = 0.5 + np.random.default_rng(1).normal(0, 0.01, (100_000, 2))
    assert searched(np.vstack([town, SQUARE])).radius < 0.0835


def test_a_sample_gets_the_very_nearest_of_separate_candidates():
    x = np.vstack([SQUARE, [[0.5, 1.09]]])
    assert searched(x, candidates=SQUARE).radius == pytest.approx(cdist(x[-1:], SQUARE).min())


def test_a_cover_uses_distances_that_equal_its_radius():
    """Only at those does a centre reach another column of this lattice."""
    x = np.mgrid[:30, :30].reshape(2, -1).T.repeat(50, axis=0) * 3.0
    result = cover(x, 3, metric="chebyshev", node_limit=16, **SEARCH)
    assert result.objective == len(set(result.center_indices)) <= 110


def test_a_cover_sheds_centres():
    x = RNG.random((60_000, 2))
    result = cover(x, 0.05, node_limit=16, **SEARCH)
    assert result.objective == len(set(result.center_indices)) < 175 < result.history[0].radius
    assert cdist(x, x[result.center_indices]).min(axis=1).max() <= 0.05


def test_the_result_does_not_depend_on_the_threads():
    one, two = (solve(SQUARE, K, node_limit=12, threads=n, **SEARCH) for n in (1, 2))
    assert without_times(one.to_dict()) == without_times(two.to_dict())


@pytest.mark.parametrize("kind", ["tree", "wide candidates", "matrix"])
def test_a_lane_locates_rows_that_have_coordinates(kind):
    arguments, table = problem(kind, 0)

    def improve(lane):
        samples, candidates = lane.locate([7, 200]), lane.locate([3, 99], are_candidates=True)
        assert not lane.has_weights
        if kind == "matrix":
            assert samples is candidates is None
        else:
            assert (cdist(samples, candidates, "sqeuclidean") == table[[7, 200]][:, [3, 99]]).all()
        with pytest.raises(IndexError):
            lane.locate([300])

    run_with(improve, arguments, 5)


@pytest.mark.parametrize("kind", ["tree", "wide candidates", "matrix"])
def test_a_lane_has_each_sample_in_one_cell(kind):
    arguments, table = problem(kind, 0)

    def improve(lane):
        cells = lane.cells()
        assert lane.memory == 10**8
        if kind == "matrix":
            assert cells is None
        else:
            assert np.sort(np.concatenate(cells)).tolist() == list(range(len(table)))

    run_with(improve, arguments | {"memory_limit": 8 * 10**8}, 5)
