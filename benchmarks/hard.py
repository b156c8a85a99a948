"""The hard suite: large K, with a time limit."""

from benchmarks.instances import cases, points
from benchmarks.measuring import duration, publish, table
from benchmarks.peers.packages import greedy_radius
from kcenter_core import solve

SECONDS = 60


def main() -> None:
    rows, proven = [], 0
    for case in cases("hard"):
        x = points(case.instance)
        result = solve(x, case.k, metric="sqeuclidean", time_limit=SECONDS)
        assert result.lower_bound <= case.squared_radius * (1 + 1e-9), case
        assert not case.is_proven or result.radius >= case.squared_radius * (1 - 1e-9), case
        proven += result.status == "optimal"
        gap = (result.radius / result.lower_bound) ** 0.5 - 1
        rows.append(
            [
                case.instance,
                case.k,
                f"**proven** in {duration(result.seconds)}" if gap == 0 else f"gap {gap:.3%}",
                f"{result.radius:.12g}",
                f"{round(result.radius / case.squared_radius - 1, 6) + 0:+.2%}",
                f"{greedy_radius(x, case.k) / result.radius**0.5:.2f}×",
            ]
        )
    header = "set", "K", "outcome", "radius²", "over the listed value", "greedy radius over ours"
    summary = f"{proven} of {len(rows)} are proven within {SECONDS} s. Gaps are in plain radius."
    publish("benchmarks.md", "hard", f"{summary}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
