"""The core suite, on one thread, against row generation on HiGHS."""

from functools import partial
from statistics import geometric_mean

from benchmarks.instances import cases, points
from benchmarks.measuring import duration, publish, table, timed
from benchmarks.peers import rowgen
from kcenter_core import solve

PEER_SECONDS = 60


def main() -> None:
    ratios: list[float] = []
    cells: dict[str, list[str]] = {}
    for case in cases("core"):
        x = points(case.instance)
        ours = partial(solve, x, case.k, metric="sqeuclidean", threads=1)
        seconds, result = timed(ours, repeat_within=1)
        assert result.status == "optimal", case
        assert case.matches(result.radius), case
        peer = partial(rowgen.solve_points, x, case.k, PEER_SECONDS)
        peer_seconds, (lower, upper, _) = timed(peer, repeat_within=1)
        ratios.append(min(peer_seconds, PEER_SECONDS) / seconds)
        row = cells.setdefault(case.instance, [case.instance, "{:,} × {}".format(*x.shape)])
        row += [duration(seconds), f"{'' if lower >= upper else 'over '}{ratios[-1]:,.0f}×"]

    header = ["set", "size", "K = 3", "faster by", "K = 5", "faster by", "K = 10", "faster by"]
    summary = (
        f"All {len(ratios)} cases end optimal at the known value. In geometric mean the solver is "
        f"**{geometric_mean(ratios):.0f}×** faster than row generation; "
        f"the least is {min(ratios):.0f}×."
    )
    publish("benchmarks.md", "core", f"{summary}\n\n{table(header, cells.values())}")


if __name__ == "__main__":
    main()
