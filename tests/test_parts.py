"""Bounds that are rounded up part by part: in the lane, in whole solves and in the checker."""

import dataclasses
import math

import dask.array as da
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import cdist

from kcenter_core import Certificate, certify, cover, load, solve, verify
from tests.oracle import AT_ONCE
from tests.test_improvers import KINDS, fewest_centers, problem, run_with

SOON = {"config": AT_ONCE, "node_limit": 30}


def ring(size):
    """Only neighbours are within 1.1, so it takes a third of its size, rounded up."""
    angles = 2 * np.pi * np.arange(size) / size
    return np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * np.sin(np.pi / size))


SIZES = np.tile([4, 5, 7, 2, 10, 8], 40)
RINGS = np.vstack([ring(size) + 10 * np.array(divmod(i, 16)) for i, size in enumerate(SIZES)])
FEWEST = sum(-(-SIZES // 3))


def weight_by_part(covers, weights):
    """The table is [sample, candidate]. Returns each sample's part, and each part's weight."""
    labels = connected_components(csr_array(covers) @ csr_array(covers).T)[1]
    return labels, np.bincount(labels, weights)


def in_form(form, x):
    """The data and the metric."""
    if form == "matrix":
        return cdist(x, x), "precomputed"
    if form == "network":
        return csr_array(cdist(x, x) * (cdist(x, x) < 1.5)), "graph"
    return (np.pad(x, [(0, 0), (0, 40)]) if form == "wide" else x), "euclidean"


@pytest.fixture(scope="module")
def rings():
    result = cover(RINGS, 1.1, **SOON)
    return result, certify(RINGS, result)


@pytest.mark.parametrize("form", ["plane", "wide", "matrix", "network"])
def test_parts_prove_a_cover_that_the_relaxation_cannot(form):
    x, metric = in_form(form, RINGS)
    result = cover(x, 1.1, metric=metric, **SOON)
    assert result.lower_bound == result.objective == FEWEST > len(RINGS) / 3 + 100
    assert certify(x, result).by_parts


def test_parts_prove_a_radius_too():
    result = solve(RINGS, FEWEST - 1, **SOON)
    assert result.lower_bound > 1.1
    assert verify(RINGS, result)


def test_a_fixed_centre_and_weights_change_the_parts():
    weights = np.where(np.arange(len(RINGS)) % 9, 1, 2)
    result = cover(RINGS, 1.1, weights=weights, fixed=[0, 30], **SOON)
    fewest = fewest_centers(cdist(RINGS, RINGS) * weights[:, None] <= 1.1, [0, 30])
    assert result.lower_bound == result.objective == fewest
    assert verify(RINGS, result)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_a_lane_rounds_up_each_part_of_the_table(kind, seed):
    arguments, table = problem(kind, seed)
    rng = np.random.default_rng(seed)
    to_fixed = table[:, arguments["fixed"]].min(axis=1, initial=np.inf)

    def improve(lane):
        for share in (0.01, 0.02, 0.04):
            radius = np.quantile(table[100:], share, method="nearest")
            is_open = (to_fixed > radius) & (table.min(axis=1) <= radius)
            samples = rng.permutation(np.flatnonzero(is_open))[:60]
            weights = rng.integers(9, size=len(samples))
            covers, positive = table[samples[weights > 0]] <= radius, weights[weights > 0]
            shares = positive / (covers * (positive @ covers)).max(axis=1)
            expected = np.ceil(weight_by_part(covers, shares)[1] - 1e-7).sum()
            assert lane.weigh(samples, weights, radius, by_parts=True)[0] == expected
            assert lane.weigh(samples, weights, radius)[0] == pytest.approx(shares.sum(), rel=1e-5)

    run_with(improve, arguments, 65)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["plane", "wide", "matrix", "network", "dask"])
def test_the_checker_accepts_what_the_parts_need_and_no_more(form, seed, monkeypatch):
    monkeypatch.setattr("kcenter_core._proof.queries._PAIRS_TO_JOIN", 100)
    rng = np.random.default_rng(seed)
    points = rng.random((1500, 2)) * 60
    x, metric = in_form(form, points)
    result = cover(x, 1.1, metric=metric, node_limit=0).to_dict()
    count = len(result["center_indices"])
    covers = cdist(points, points) <= 1.1
    if form == "network":
        covers = dijkstra(x) <= 1.1
    weights = rng.integers(4, size=len(points))
    covers, positive = covers[weights > 0], weights[weights > 0]
    labels, totals = weight_by_part(covers, positive)
    peaks = (covers * (positive @ covers)).max(axis=1)
    needed = sum(math.ceil(own / peaks[labels == part].max()) for part, own in enumerate(totals))

    x = da.from_array(x, (200, 2)) if form == "dask" else x
    proof = Certificate(np.arange(len(points)), weights, by_parts=True)
    result |= {"witnesses": list(range(len(points))), "witness_weights": None}
    honest, bold = (
        verify(x, result | {"lower_bound": bound, "gap": (count - bound) / bound}, proof=proof)
        for bound in (needed, needed + 1)
    )
    assert honest
    assert "its parts need too few centres" in bold.reason


def test_parts_are_confirmed_from_files(rings, tmp_path):
    result, certificate = rings
    result.save(tmp_path / "result.json")
    certificate.save(tmp_path / "proof")
    assert np.load(tmp_path / "proof")["kcenter_certificate"] == 3
    assert verify(RINGS, load(tmp_path / "result.json"))
    assert verify(RINGS, result, proof=tmp_path / "proof")
    assert not verify(RINGS, result, proof=dataclasses.replace(certificate, by_parts=False))


def test_one_candidate_between_two_parts_spoils_the_proof():
    x, weights = np.array([[0.0], [2.0]]), np.ones(2, np.int64)
    result = cover(x, 1.1, candidates=x).to_dict() | {"n_candidates": 3}
    proof = Certificate(np.arange(2), weights, by_parts=True)
    assert verify(x, result, candidates=[[0], [2], [5]], proof=proof)
    assert verify(x, result, candidates=[[0], [2], [1]], proof=proof).outcome == "failed"


@pytest.mark.parametrize("side", [{"outliers": 3}, {"backups": 1}])
def test_parts_do_not_count_with_outliers_or_backups(side):
    result = cover(RINGS, 1.1, config=AT_ONCE, node_limit=12, **side)
    proof = certify(RINGS, result)
    assert not proof.by_parts
    proof = Certificate(proof.witnesses, np.ones(len(proof.witnesses), np.int64), by_parts=True)
    assert "parts do not count" in verify(RINGS, result, proof=proof).reason
