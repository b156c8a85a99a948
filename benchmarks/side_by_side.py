"""This build against another one, case by case in turns, so that both meet the same machine.

python -m benchmarks.side_by_side OTHER_PYTHON [SUITE ...]
"""

import json
import subprocess
import sys
from functools import cache, partial
from itertools import product
from math import isclose
from pathlib import Path
from statistics import geometric_mean, mean

from kcenter_core import solve

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # after the build has found its own

from benchmarks.instances import cases, listed, points, roads, variant_cases
from benchmarks.measuring import table, timed
from benchmarks.sides import sides_of

HARD_SECONDS, SAMPLING_SECONDS = 60, 10
ROADS = [*product(["cal", "sydney"], [3, 10]), ("sydney", 50)]
# Any change to a search changes its path, so one seed says little of a quick case.
SEEDS = {"core": 8, "variants": 4, "sides": 4, "roads": 4, "large": 3, "large-k": 1, "hard": 1}


@cache
def suite(name: str) -> list[tuple[str, object, partial]]:
    """Each case's data, its label, and its call."""
    if name == "variants":
        return [
            (c.instance, f"{c.problem} {c.k} {c.outliers}", partial(c.solve, threads=1))
            for c in variant_cases()
        ]
    if name == "sides":
        return [(r["instance"], r["k"], partial(with_sides, r)) for r in listed("sides")]
    if name == "roads":
        return [(network, k, partial(solve, k=k, metric="graph")) for network, k in ROADS]
    if name == "large-k":
        rows = [row for row in listed("sampling") if row["suite"] == "few"]
        call = partial(solve, time_limit=SAMPLING_SECONDS)
        return [
            (r["instance"], r["k"], partial(call, k=int(r["k"]), metric=r["metric"])) for r in rows
        ]
    limits = {"threads": 1} if name == "core" else {"time_limit": HARD_SECONDS}
    return [(c.instance, c.k, partial(solve, k=c.k, **limits)) for c in cases(name)]


def with_sides(case: dict[str, str], x: object, seed: int) -> object:
    return solve(x, int(case["k"]), threads=1, seed=seed, **sides_of(case, x))


def serve() -> None:
    load = cache(lambda name, instance: (roads if name == "roads" else points)(instance))
    solve([[0], [1], [3]], 2)  # the first call loads the plugins
    for line in sys.stdin:
        name, position, seed = json.loads(line)
        instance, _, call = suite(name)[position]
        seconds, result = timed(partial(call, load(name, instance), seed=seed), repeat_within=0.03)
        print(json.dumps([seconds, result.objective, result.gap]), flush=True)


def measure(builds: list[subprocess.Popen[str]], name: str) -> list[object]:
    pairs, seeds = [], range(SEEDS[name])
    for (position, (instance, label, _)), seed in product(enumerate(suite(name)), seeds):
        for build in builds:
            print(json.dumps([name, position, seed]), file=build.stdin, flush=True)
            pairs.append(json.loads(build.stdout.readline()))
        print(instance, label, *(f"{v:.4g}" for own in pairs[-2:] for v in own), file=sys.stderr)
    ours, theirs = pairs[::2], pairs[1::2]
    both = [(a, b) for a, b in zip(ours, theirs, strict=True) if a[2] == b[2] == 0]
    assert all(isclose(a[1], b[1]) for a, b in both)
    return [
        name,
        " / ".join(str(sum(gap == 0 for *_, gap in own)) for own in (ours, theirs)),
        f"{geometric_mean(a[0] / b[0] for a, b in both):.2f}×" if both else "",
        f"{geometric_mean(a[1] / b[1] for a, b in zip(ours, theirs, strict=True)):.4f}×",
        " / ".join(f"{mean(gap for *_, gap in own):.2%}" for own in (ours, theirs)),
    ]


def main(other: str, *names: str) -> None:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    builds = [subprocess.Popen([python, __file__], **pipes) for python in (sys.executable, other)]
    rows = [measure(builds, name) for name in names or SEEDS]
    print(table(["suite", "proven", "time, where both prove", "objective", "mean gap"], rows))
    for build in builds:
        build.communicate()


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else serve()
