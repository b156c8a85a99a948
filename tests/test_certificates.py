"""A certificate confirms a true bound without a solver, and no change makes it confirm a false."""

import dataclasses
import json
import signal
import time
from collections import Counter
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kcenter_core import Certificate, InputError, certify, load, solve, verify
from kcenter_core._proof import replay as rules
from kcenter_core._proof.replay import CUT, DOMINATED, FORCED, IMPLIED, PART, SPLIT, WEIGH, Flaw
from kcenter_core._proof.sets import unpacked
from tests.oracle import AT_ONCE

PLANE = np.random.default_rng(4).random((500, 2))
X, K = np.vstack([PLANE, PLANE[:150] * 0.55 + 2]), 42  # an island makes a part
MANY = np.random.default_rng(0).random((6000, 2))


@pytest.fixture(scope="module")
def proven():
    result, few_cuts = solve(X, K), {"options": {"zero-half": {"effort": 1}}}  # so that it splits
    return result, certify(X, result, config=few_cuts)


@pytest.fixture(scope="module")
def packed():
    result = solve(MANY, 300, config=AT_ONCE, node_limit=25)
    return result, certify(MANY, result)


def parsed(words):
    steps, at = [], 0
    while at < len(words):
        steps.append([words[at], *words[at + 2 : at + 2 + words[at + 1]]])
        at += 2 + words[at + 1]
    return steps


def written(steps):
    return np.array([n for kind, *rest in steps for n in (kind, len(rest), *rest)], np.int32)


def replay(covers, k, steps):
    rules.replay(np.array(covers, bool), k, written(steps), lambda share: None)


def test_a_default_result_is_confirmed_by_steps_of_every_kind(proven):
    result, certificate = proven
    assert verify(X, result).reason.startswith("optimal radius confirmed")
    assert verify(X, result, proof=certificate)
    assert {step[0] for step in parsed(certificate.steps.tolist())} == set(range(1, 8))


def last(steps, kind):
    return max(at for at, step in enumerate(steps) if step[0] == kind)


def drop_a_branch(steps):
    del steps[last(steps, SPLIT)]


def drop_a_leaf(steps):
    del steps[-1]


def raise_a_weight(steps):
    steps[-1][2] += 1 << 25


def change_the_cuts(steps):
    for step in steps:
        if step[0] == CUT:
            step[1] = 5


def raise_a_price(steps):
    steps[last(steps, PART)][1] += 1


@pytest.mark.parametrize(
    "change", [drop_a_branch, drop_a_leaf, raise_a_weight, change_the_cuts, raise_a_price]
)
def test_changed_steps_fail(proven, change):
    result, certificate = proven
    change(steps := parsed(certificate.steps.tolist()))
    verdict = verify(X, result, proof=dataclasses.replace(certificate, steps=written(steps)))
    assert verdict.outcome == "failed"
    assert verdict.reason.startswith("the certificate does not prove")


TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]  # [set, witness]: two sets cover it


def test_the_example_of_the_docs_replays():
    replay(TRIANGLE, 1, [[WEIGH, 0, 1, 1, 1, 2, 1]])
    replay(TRIANGLE, 1, [[CUT, 2, 0, 1, 1, 1, 2, 1], [WEIGH, 3, 1]])


@pytest.mark.parametrize(
    ("steps", "complaint"),
    [
        ([[IMPLIED, 0, 1]], "not implied"),
        ([[IMPLIED, 0, 0]], "not implied"),
        ([[CUT, 1, 0, 1], [IMPLIED, 0, 3]], "not implied"),
        ([[SPLIT, 0, 2], [WEIGH, 0, 3], [IMPLIED, 0, 3, 3, 0]], "not implied"),
        ([[DOMINATED, 0, 1]], "not dominated"),
        ([[DOMINATED, 0, 0]], "not dominated"),
        ([[FORCED, 0]], "not forced"),
        ([[CUT, 0, 0, 1]], "divisor"),
        ([[CUT, 1, 0, 1 << 30]], "divisor"),
        ([[WEIGH, *[0, (1 << 31) - 1] * 3000]], "too large"),
        ([[WEIGH, 0, -1]], "negative"),
        ([[WEIGH, 3, 1]], "does not exist"),
        ([[WEIGH, 0]], "no known form"),
        ([[8]], "no known form"),
        ([[CUT, 2, 0, 1, 1, 1, 2, 1], [WEIGH, 3, 1]], "left open"),
        ([[SPLIT, 0, 2], [WEIGH, 0, 3]], "left open"),
        ([[SPLIT, 0, 2], [CUT, 1, 0, 1], [WEIGH, 3, 3], [WEIGH, 3, 3]], "left open"),
        ([[PART, 3, 0, 1, 2], [WEIGH, 0, 1, 1, 1, 2, 1], [WEIGH]], "left open"),
        ([[PART, 2, 0], [WEIGH, 0, 9], [WEIGH, 2, 9]], "left open"),
    ],
)
def test_each_rule_refuses_its_abuse(steps, complaint):
    with pytest.raises(Flaw, match=complaint):
        replay(TRIANGLE, 2, steps)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sweep
def test_no_steps_refute_a_cover_that_exists(seed):
    """Steps are drawn at random, and those that the rules accept are kept."""
    rng, accepted = np.random.default_rng(seed), Counter()
    for _ in range(60):
        covers = rng.random((5, 5)) < 0.3
        covers[rng.integers(5, size=5), np.arange(5)] = True
        choices = (np.arange(32)[:, None] >> np.arange(5) & 1).astype(bool)
        least, steps = int(choices[(choices @ covers).all(axis=1)].sum(axis=1).min()), []
        for kind in rng.choice([*range(1, 8), WEIGH, WEIGH], 40):
            size = {FORCED: 1, CUT: 7, WEIGH: 2 * rng.integers(4)}.get(kind, 2)
            step = [kind, *rng.integers(7, size=size)]
            with pytest.raises(Flaw) as flaw:
                replay(covers, least, [*steps, step])
            assert "left over" not in str(flaw.value)
            if "left open" in str(flaw.value):
                steps.append(step)
                accepted[kind] += 1
    assert len(accepted) == 7


def test_no_change_to_a_real_proof_refutes_one_more_centre():
    x, rng = X[:200], np.random.default_rng(0)
    certificate = certify(x, solve(x, 14))
    covers = unpacked(certificate.sets, len(certificate.witnesses))
    assert solve((~covers.T).astype(float), 15, metric="precomputed").radius == 0
    for _ in range(150):
        words = certificate.steps.copy()
        words[rng.integers(len(words), size=2)] += rng.choice([-1, 1, 1 << 22], 2).astype(np.int32)
        with pytest.raises(Flaw):
            rules.replay(covers, 15, words, lambda share: None)


def test_a_certificate_does_not_serve_a_higher_bound_or_other_data(proven):
    early = solve(X, K, gap=0.1)
    certificate = certify(X, early)
    assert early.radius > proven[0].radius
    claimed = early.to_dict() | {"lower_bound": early.radius, "status": "optimal"}
    assert verify(X, claimed, proof=certificate).outcome == "failed"
    assert "can cover" in verify(X, claimed | {"witness_weights": None}).reason
    assert verify(X[::-1], early, proof=certificate).outcome == "failed"
    with pytest.raises(InputError, match="can cover"):
        certify(X, claimed)


def test_every_candidate_of_the_data_counts():
    sites = np.vstack([PLANE[:60] * 0.4, [[9, 9]]])
    result = solve(PLANE, 3, candidates=sites)
    certificate = certify(PLANE, result, candidates=sites)
    sites[-1] = 0.75
    verdict = verify(PLANE, result, candidates=sites, proof=certificate)
    assert verdict.reason.endswith("a candidate covers more than any of its sets")


def test_a_witness_that_a_fixed_centre_covers_does_not_count():
    x = np.array([[0.0], [10], [20], [23]])
    claimed = solve(x, 3, fixed=[0]).to_dict() | {"center_indices": [0, 2, 3], "radius": 10}
    claimed |= {"status": "gap_limit", "lower_bound": 4, "witnesses": [0, 1, 2]}
    verdict = verify(x, claimed, proof=Certificate(np.arange(3), np.ones(3, np.int64)))
    assert verdict.reason.endswith("a fixed centre covers a witness")


@pytest.mark.parametrize(
    "damage",
    [
        {"witnesses": np.array([-1])},
        {"witnesses": np.zeros(0, np.int64)},
        {"witnesses": np.array([0.5])},
        {"sets": None},
        {"sets": np.zeros((3, 50), np.uint64)},
        {"steps": np.zeros(4)},
        {"weights": np.ones(3, np.int64)},
    ],
)
def test_a_certificate_of_the_wrong_form_fails(proven, damage):
    assert verify(X, proven[0], proof=dataclasses.replace(proven[1], **damage)).outcome == "failed"


def test_a_packing_is_confirmed_also_from_a_file_and_a_checkpoint(packed, tmp_path):
    result, certificate = packed
    assert len(certificate.weights) > 1000
    result.save(path := tmp_path / "result.json")
    assert verify(MANY, load(path))
    solve(MANY, 300, config=AT_ONCE, node_limit=25, checkpoint=(path := tmp_path / "run.json"))
    resumed = solve(MANY, 300, node_limit=0, checkpoint=path)
    assert (resumed.witness_weights == result.witness_weights).all()


@pytest.mark.parametrize("extra", [1 << 32, 1 << 62, -1 << 40])
def test_a_changed_packing_fails(packed, extra):
    result, certificate = packed
    weights = certificate.weights + extra * (np.arange(len(certificate.weights)) < 2)
    assert not verify(MANY, result, proof=dataclasses.replace(certificate, weights=weights))


def test_a_packing_does_not_serve_a_higher_bound(packed):
    claimed = packed[0].to_dict() | {"lower_bound": packed[0].radius}
    assert "too much of its weight" in verify(MANY, claimed, proof=packed[1]).reason


def test_greedys_bound_needs_no_search():
    result = solve(MANY, 1000, gap=3.5)
    assert certify(MANY, result).weights.tolist() == [1] * 1001


def test_a_damaged_file_is_refused_or_still_the_same(proven, tmp_path):
    path, rng = tmp_path / "proof", np.random.default_rng(0)
    proven[1].save(path)
    whole = path.read_bytes()
    assert verify(X, proven[0], proof=path)
    for size in [0, 1, 100, len(whole) // 2, len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="not a whole certificate"):
            verify(X, proven[0], proof=path)
    for at in [*rng.integers(len(whole), size=100), *range(100), *range(-250, 0)]:
        changed = bytearray(whole)
        changed[at] ^= 1 << rng.integers(8)
        path.write_bytes(changed)
        try:
            steps = Certificate.load(path).steps
        except InputError:
            continue
        assert steps is None or np.array_equal(steps, proven[1].steps)


def test_a_certificate_of_version_1_is_still_confirmed():
    """The two files are never rewritten."""
    stored, x = Path(__file__).parent / "stored", [[i * i % 101, i**3 % 103] for i in range(150)]
    assert verify(x, stored / "certified-v1.json", proof=stored / "certificate-v1.npz")


def test_a_row_that_is_not_a_number_is_refused_also_behind_the_grid(monkeypatch):
    monkeypatch.setattr("kcenter_core._proof.queries._ROWS_BEFORE_A_GRID", 0)
    monkeypatch.setattr("kcenter_core._api.audit._VALUES_AT_ONCE", 3000)
    with pytest.raises(InputError, match="row 5999, column 0 is NaN"):
        verify(np.vstack([MANY[:-1], [np.nan, 0]]), solve(MANY, 5))


def test_a_later_version_is_named(tmp_path):
    np.savez(tmp_path / "proof.npz", kcenter_certificate=4)
    with pytest.raises(InputError, match="version 4"):
        Certificate.load(tmp_path / "proof.npz")


def test_the_command_saves_and_reads_a_proof(kcenter, tmp_path):
    data, stored, proof = (tmp_path / name for name in ("x.csv", "result.json", "x.proof"))
    data.write_text("x,y\nNA,1\n" + "".join(f"{x},{y}\n" for x, y in X[:150]))
    flags = "--drop-missing", "--fixed=3", "--proof", proof
    stored.write_text(json.dumps(kcenter.solve(data, "-k9", *flags)))
    assert kcenter("verify", data, stored, "--proof", proof) == 0
    kcenter.solve(data, "-k4", *flags)
    assert kcenter("verify", data, stored, "--proof", proof) == 1
    assert "not a whole certificate" in kcenter.error("verify", data, stored, "--proof", data)
    assert "needs witnesses" in kcenter.error("solve", data, "-k2", "--config=paper", *flags)
    assert "is an input" in kcenter.error("solve", data, "-k2", "--proof", data)


def test_a_result_of_other_strategies_gets_a_certificate_too():
    result = solve(X, 4, config={"provers": []})
    assert verify(X, result)
    assert verify(X, result, proof=certify(X, result))


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "cosine"])
@pytest.mark.parametrize("offset", [1, 1e9])
def test_the_passes_skip_no_row_that_matters(metric, offset, monkeypatch):
    monkeypatch.setattr("kcenter_core._proof.queries._ROWS_BEFORE_A_GRID", 0)
    monkeypatch.setattr("kcenter_core._api.audit._VALUES_AT_ONCE", 6000)
    x = np.random.default_rng(1).normal(size=(20_000, 2)) + offset
    if metric == "cosine":
        x = np.column_stack([x - offset, np.full(len(x), 10)])
    result, name = solve(x, 5, metric=metric), metric.replace("manhattan", "cityblock")
    certificate = certify(x, result)
    reached = cdist(x, x[result.witnesses], name) < result.radius * (1 - 1e-12)
    sticks_out = reached @ ~unpacked(certificate.sets, len(result.witnesses)).T
    assert not sticks_out.all(axis=1).any()
    far = result.distances.argmax()
    x[-1] = x[far] + (x[far] - result.centers[result.labels[far]]) / 100
    radius = cdist(x, result.centers, name).min(axis=1).max()
    claimed = result.to_dict() | {"status": "gap_limit", "lower_bound": 0, "gap": None}
    assert verify(x, claimed | {"radius": float(radius)})
    assert not verify(x, claimed | {"radius": float(radius * 0.999)})


def test_a_dask_chunk_is_computed_a_few_times():
    x, computed = np.random.default_rng(0).random((300_000, 2)), Counter()

    def counted(block, block_id=None):
        computed[block_id] += 1
        return block

    lazy = da.from_array(x, chunks=(150_000, 2)).map_blocks(counted, meta=x[:0])
    assert verify(lazy, solve(x, 3))
    assert max(computed.values()) <= 4


def test_progress_shows_and_ctrl_c_ends_a_check(proven, monkeypatch, capsys):
    def slow_weigh(case, operands, weigh=rules.Case.weigh):
        time.sleep(0.11)
        if "replaying the certificate" in capsys.readouterr().err:
            signal.raise_signal(signal.SIGINT)
        return weigh(case, operands)

    monkeypatch.setattr(rules.Case, "weigh", slow_weigh)
    with pytest.raises(KeyboardInterrupt):
        verify(X, proven[0], proof=proven[1], progress=True)


def test_a_time_limit_leaves_the_bound_not_checked(proven, monkeypatch):
    monkeypatch.setattr("kcenter_core._api.audit._LEAST_SECONDS", 0)
    assert verify(X, proven[0], time_limit=0).outcome == "bound_not_checked"
