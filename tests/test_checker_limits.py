"""No certificate makes the checker outlast its time limit, or outgrow its memory limit."""

import io
import itertools
import json
import time
import tracemalloc
import zipfile
from unittest.mock import Mock

import numpy as np
import pytest

from kcenter_core import Certificate, InputError, certify, solve, verify
from kcenter_core._proof import allowance
from kcenter_core._proof.replay import CUT, DOMINATED, PART, SPLIT, WEIGH
from tests.fuzz import fuzz

X = np.random.default_rng(0).random((300, 2))
RESULT = solve(X, 8)
PROOF = certify(X, RESULT)
LIMIT = 20 << 20


def with_steps(steps, n_empty_sets=0):
    sets = np.vstack([PROOF.sets, np.zeros((n_empty_sets, PROOF.sets.shape[1]), np.uint64)])
    return Certificate(PROOF.witnesses, None, sets, np.array(steps, np.int32))


def long_step(kind, operands, count):
    return np.r_[kind, len(operands) * count, np.tile(operands, count)]


BOMBS = {
    "empty sets": (lambda: with_steps(PROOF.steps, 500_000), "more sets than"),
    "a long sum": (lambda: with_steps(long_step(WEIGH, [0, 0], 1_000_000)), "memory limit"),
    "nested splits": (lambda: with_steps([SPLIT, 0] * 50_000), "memory limit|nested more than"),
    "nested parts": (lambda: with_steps([PART, 1, 9] * 50_000, 3000), "memory limit"),
    "many cuts": (lambda: with_steps([CUT, 3, 1, 0, 1] * 40_000), "memory limit"),
    "long steps": (lambda: with_steps(np.zeros(LIMIT // 3)), "memory limit"),
    "repeated witnesses": (lambda: Certificate(*np.zeros((2, 500_000), int)), "more witnesses"),
}


@pytest.mark.parametrize("name", BOMBS)
@pytest.mark.sweep
def test_the_memory_limit_holds(name, tmp_path):
    make, reason = BOMBS[name]
    make().save(path := tmp_path / "proof")
    assert path.stat().st_size < 40_000
    tracemalloc.start()
    try:
        verdict = verify(X, RESULT, proof=path, memory_limit=LIMIT)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert verdict.outcome == "bound_not_checked"
    assert any(words in verdict.reason for words in reason.split("|")), verdict
    assert peak < 1.3 * LIMIT
    assert verify(X, RESULT, proof=PROOF, memory_limit=LIMIT)


def test_the_depth_is_limited_whatever_the_memory():
    assert (
        "nested more than 10,000" in verify(X, RESULT, proof=with_steps([SPLIT, 0] * 10_001)).reason
    )


@pytest.mark.parametrize("kind", [DOMINATED, SPLIT, PART])
def test_one_long_step_looks_at_the_clock(kind, monkeypatch):
    """Here a second passes with every 1,000 looks."""
    start, looks = time.time(), itertools.count()
    monkeypatch.setattr(allowance, "time", Mock(time=lambda: start + next(looks) / 1000))
    proof = with_steps(long_step(kind, [len(PROOF.sets)] * 2, 1_000_000), 1)
    assert "time limit" in verify(X, RESULT, proof=proof, time_limit=5).reason


@pytest.mark.parametrize("compression", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_header_that_promises_too_much_is_refused_before_it_is_believed(compression, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "proof", "w", compression) as archive:
        np.save(version := io.BytesIO(), 1)
        archive.writestr("kcenter_certificate.npy", version.getvalue())
        header = {"descr": "<i8", "fortran_order": False, "shape": (10**13,)}
        np.lib.format.write_array_header_1_0(witnesses := io.BytesIO(), header)
        archive.writestr("witnesses.npy", witnesses.getvalue())
    with pytest.raises(InputError, match="not a whole certificate"):
        Certificate.load(path)


def test_the_command_checks_ids_and_what_was_read_and_says_which_problem(kcenter, tmp_path):
    (data := tmp_path / "x.csv").write_text(
        "name,lat,lon\nA,50,1\ngap,,2\nB,51,1\nC,52,1\nD,40,9\n"
    )
    flags = "--id-column=name", "--metric=haversine", "--drop-missing", "--fixed=4"
    result, stored = kcenter.solve(data, "-k2", *flags), tmp_path / "result.json"

    def code_for(**changes):
        stored.write_text(json.dumps(result | changes))
        return kcenter("verify", data, stored)

    assert code_for() == 0
    assert "K = 2, haversine, 4 samples, 1 fixed centre(s), at row(s) 4" in kcenter.out
    assert (code_for(center_ids=["D", "A"]), "center_ids" in kcenter.out) == (1, True)
    for change in {"rows": 5}, {"dropped_rows": []}, {"unit": "mi"}, {"column_names": ["a", "b"]}:
        assert code_for(input=result["input"] | change) == 1
    plain = solve(X, 2).to_dict()
    assert "not its center_ids" in verify(X, plain | {"center_ids": ["a", "b"]}).reason


def test_a_short_fuzz_finds_nothing(tmp_path):
    outcomes = fuzz(tmp_path, 150, seed=0)
    assert {"confirmed", "failed", "refused"} <= set(outcomes)
