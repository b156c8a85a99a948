"""Damaged results and certificates: `python -m tests.fuzz ROUNDS SEED`, or `make fuzz`.

Each has to end in a verdict or an `InputError`, soon, and no false bound may be confirmed.
"""

import contextlib
import copy
import dataclasses
import io
import json
import sys
import tempfile
import time
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from kcenter_core import InputError, certify, load, solve, verify
from kcenter_core._cli.main import main

X = np.random.default_rng(0).random((60, 2))
PROBLEMS = [
    ["solve", "-k5"],
    ["solve", "-k4", "--outliers=2", "--fixed=1", "--metric=haversine"],
    ["solve", "-k9", "--node-limit=0", "--metric=mahalanobis"],
    ["cover", "--radius=0.3", "--metric=cosine", "--weights=w"],
    ["cover", "--radius=0.3", "--outliers=1"],
]
VALUES = [
    None, True, False, -1, 0, 1, 2, 59, 60, 2**31, 2**63, 10**400, 0.5, 1e308, 5e-324, np.nan,
    np.inf, "", "x", "optimal", "l1", "precomputed", "jaccard", "mahalanobis:1",
    "mahalanobis:pinv", "\0", [], [0], [[]], [-1], [2**70], [0, 0], [None], [[1, 2]],
    list(range(60)), {}, {"a": 1},
]  # fmt: skip
TYPES = ["<i4", ">i4", "<i8", "<u8", "<f8", "?", "<U2", "<i2"]
MOST_SECONDS = 20


def changed_document(document, rng):
    """One value, at any depth, is replaced or removed."""
    owner = document = copy.deepcopy(document)
    while True:
        keys = list(owner) if isinstance(owner, dict) else range(len(owner))
        key = keys[rng.integers(len(keys))]
        if not (isinstance(owner[key], dict | list) and owner[key] and rng.random() < 0.6):
            break
        owner = owner[key]
    if rng.random() < 0.15:
        del owner[key]
    elif isinstance(owner[key], float) and rng.random() < 0.5:
        owner[key] *= rng.choice([0.9, 1.001, 1 + 1e-12, 2])
    else:
        owner[key] = VALUES[rng.integers(len(VALUES))]
    return document


def changed_bytes(content, rng):
    content, at = bytearray(content), rng.integers(len(content))
    content[at : at + rng.choice([0, 1, 1, 4, 10**6])] = rng.bytes(rng.choice([0, 1, 1, 4]))
    return bytes(content)


def changed_certificate(content, rng):
    """Within the archive, whose checksums would else stop nearly all."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name, way = rng.choice(list(members)), rng.integers(6)
    array = np.load(io.BytesIO(members[name]))
    if way == 0:
        members[name] = changed_bytes(members[name][:128], rng) + members[name][128:]
    elif way == 1:
        members[rng.choice(["weights.npy", "sets.npy", "other"])] = members.pop(name)
    else:
        if way == 2:
            array = array.astype(rng.choice(TYPES)).reshape(
                [array.shape, -1, (1, -1)][rng.integers(3)]
            )
        elif way == 3:
            array = np.atleast_1d(array)[: rng.integers(array.size + 1)]
        elif array.size:
            values = rng.choice([-1, 0, 1, 2, 3, 4, 5, 6, 7, 30, 2**31 - 1], 3)
            array.flat[rng.integers(array.size, size=3)] = values.astype(array.dtype)
        np.save(saved := io.BytesIO(), array)
        members[name] = saved.getvalue()
    with zipfile.ZipFile(changed := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return changed.getvalue()


def command(*arguments):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        return main(list(map(str, arguments))), out.getvalue()


def fuzz(folder, rounds, seed):
    data, result, proof = (folder / name for name in ("x.csv", "result.json", "x.proof"))
    rows = (f"n{i},{x!r},{y!r},{1 + i % 2}\n" for i, (x, y) in enumerate(X.tolist()))
    data.write_text("name,a,b,w\n" + "".join(rows))
    honest = []
    for name, *flags in PROBLEMS:
        reading = "--columns=a,b", "--id-column=name", "--json", "--proof", proof
        honest.append((json.loads(command(name, data, *flags, *reading)[1]), proof.read_bytes()))
    greedy = solve(X, 9, gap=3.5)
    dataclasses.replace(certify(X, greedy), by_parts=True).save(proof)
    honest.append((greedy.to_dict(), proof.read_bytes()))
    # A true certificate, beside a bound that is too high.
    early = solve(X, 5, gap=0.5)
    certify(X, early).save(proof)
    assert early.radius > solve(X, 5).radius
    false = early.to_dict() | {"lower_bound": early.radius, "gap": 0}, proof.read_bytes()

    outcomes = Counter()
    for number in range(rounds):
        rng, started = np.random.default_rng([seed, number]), time.monotonic()
        is_false, way = rng.random() < 0.2, int(rng.integers(10))
        document, content = false if is_false else honest[rng.integers(len(honest))]
        if way < 5 and not is_false:
            for _ in range(rng.integers(1, 3)):
                document = changed_document(document, rng)
        text = json.dumps(document).encode()
        result.write_bytes(changed_bytes(text, rng) if way == 5 and not is_false else text)
        change = changed_bytes if way == 6 else changed_certificate
        proof.write_bytes(change(content, rng) if way > 5 or is_false else content)
        try:
            with warnings.catch_warnings(action="error"):
                code, _ = command("verify", data, result, *["--proof", proof] * (way % 3 > 0))
                with contextlib.suppress(InputError):
                    load(result, X).to_dict()
                with contextlib.suppress(InputError):
                    assert not (verify(X, result, proof=proof) and is_false)
            assert not (code == 0 and is_false)
            assert time.monotonic() - started < MOST_SECONDS
        except Exception as error:
            error.add_note(f"seed {seed}, round {number}")
            raise
        outcomes[["confirmed", "failed", "refused", "bound not checked"][code]] += 1
    return outcomes


if __name__ == "__main__":
    rounds, seed = map(int, sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch:
        print(dict(fuzz(Path(scratch), rounds, seed)))
