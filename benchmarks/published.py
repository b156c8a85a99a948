"""The cases of the p-center literature: proofs, the time to check them, and SCIP as the peer."""

import csv
from functools import partial
from typing import NamedTuple

from benchmarks.instances import DATA, cases, points
from benchmarks.measuring import duration, publish, table, timed
from kcenter_core import Result, solve, verify

SECONDS = 60
PEER_SECONDS = 10  # on a case that we prove
ROUNDING = 0.01  # of the published radii


class Outcome(NamedTuple):
    name: str
    k: int
    published: float
    ours: Result
    scip: Result
    checking: float


def checked(name: str, k: int, **limits: float) -> tuple[Result, float]:
    """The result, and the seconds in which a certificate is made and replayed, if it is optimal."""
    x = points(name)
    result = solve(x, k, **limits)
    seconds, verdict = timed(partial(verify, x, result)) if not result.gap else (0.0, True)
    assert verdict, (name, k, verdict)
    return result, seconds


def measure(case: dict[str, str]) -> Outcome:
    name, k, published = case["instance"], int(case["k"]), float(case["best_radius"])
    ours, checking = checked(name, k, time_limit=SECONDS)
    seconds = SECONDS if ours.gap else PEER_SECONDS
    scip = solve(points(name), k, config={"provers": ["scip"]}, time_limit=seconds)
    assert max(ours.lower_bound, scip.lower_bound) <= min(ours.radius, scip.radius), case
    assert ours.lower_bound <= published + ROUNDING, case
    outcome = Outcome(name, k, published, ours, scip, checking)
    print(*row_of(outcome), f"{ours.radius!r} {ours.center_indices.tolist()}" * is_new(outcome))
    return outcome


def is_new(outcome: Outcome) -> bool:
    return outcome.ours.radius < outcome.published - ROUNDING


def ending(result: Result) -> str:
    return f"gap {100 * result.gap:.2g}%" if result.gap else duration(result.seconds)


def row_of(o: Outcome) -> list[object]:
    radius = f"**{o.ours.radius:.2f}**" if is_new(o) else f"{o.ours.radius:.2f}"
    checking = "" if o.ours.gap else duration(o.checking)
    return [o.name, o.k, f"{o.published:.2f}", radius, ending(o.ours), checking, ending(o.scip)]


def share_of_allowance(checks: list[tuple[Result, float]]) -> str:
    return f"{max(seconds / (3 * result.seconds + 1) for result, seconds in checks):.0%}"


def main() -> None:
    core = [checked(case.instance, case.k) for case in cases("core")]
    with (DATA / "published.csv").open() as file:
        outcomes = [measure(case) for case in csv.DictReader(file)]
    proven = [(o.ours, o.checking) for o in outcomes if not o.ours.gap]
    reached = sum(o.ours.radius <= o.published + ROUNDING for o in outcomes)
    quick = [o for o in outcomes if not o.ours.gap and o.ours.seconds < 1]
    summary = (
        f"**{len(proven)} of {len(outcomes)} are proven**, and {reached} reach the best "
        f"radius of the three papers; {sum(map(is_new, outcomes))} of those beat it. "
        "Of our open cases, `scip` "
        f"proves {sum(o.ours.gap > 0 == o.scip.gap for o in outcomes)}. Within {PEER_SECONDS} s "
        f"we prove {sum(result.seconds <= PEER_SECONDS for result, _ in proven)}, and `scip` "
        f"{sum(not o.scip.gap and o.scip.seconds <= PEER_SECONDS for o in outcomes)}.\n\n"
        "`verify` confirms every proof. Of an allowance of three times the solve plus a second, it "
        f"takes at most {share_of_allowance(proven)} here, and {share_of_allowance(core)} on the "
        f"core suite.\n\nThe table leaves out {len(quick)} cases of ours under 1 s."
    )
    header = "set", "K", "published", "our radius", "proof", "`verify`", "`scip`"
    rows = [row_of(o) for o in outcomes if not any(o is other for other in quick)]
    publish("benchmarks.md", "published", f"{summary}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
