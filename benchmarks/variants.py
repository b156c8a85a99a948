"""Weights, outliers and covers, against row generation on HiGHS; and two large cases."""

import importlib
import sys
from functools import partial
from statistics import geometric_mean

from benchmarks.instances import DATA, points, variant_cases
from benchmarks.measuring import duration, publish, table, timed
from kcenter_core import cover, solve

PEER_SECONDS, LARGE_SECONDS = 25, 10


def main() -> None:
    sys.path.append(str(DATA.parent / "peers"))  # it comes with the reference data
    peer = importlib.import_module("rowgen_variants")
    times: dict[str, list[tuple[float, float]]] = {}
    for case in variant_cases():
        x = points(case.instance)
        seconds, result = timed(partial(case.solve, x, threads=1), repeat_within=0.3)
        assert case.is_met_by(result), case
        if case.problem == "radius":
            rival = partial(peer.fewest_centres, x, case.radius, PEER_SECONDS)
        else:
            weights = case.weights(len(x))
            rival = partial(peer.least_radius, x, case.k, weights, case.outliers, PEER_SECONDS)
        peer_seconds = min(timed(rival, repeat_within=0.3)[0], PEER_SECONDS)
        times.setdefault(case.problem, []).append((seconds, peer_seconds))

    rows = []
    for problem, pairs in times.items():
        ours, ratios = [pair[0] for pair in pairs], [theirs / own for own, theirs in pairs]
        n_capped = sum(theirs >= PEER_SECONDS for _, theirs in pairs)
        speed = f"**{geometric_mean(ratios):.0f}×**", f"{min(ratios):.0f}×"
        rows.append(
            [
                problem,
                len(pairs),
                duration(geometric_mean(ours)),
                duration(max(ours)),
                *speed,
                n_capped,
            ]
        )
    header = [
        "problem",
        "cases",
        "mean time",
        "longest",
        "faster by",
        "at least",
        "peer at its cap",
    ]
    publish("benchmarks.md", "variants", f"{table(header, rows)}\n\n{large_cases()}")


def large_cases() -> str:
    limit = {"time_limit": LARGE_SECONDS}
    results = {
        "gb_postcodes, K = 10, 0.1% outliers (m)": solve(
            points("gb_postcodes"), 10, outliers="0.1%", **limit
        ),
        "cities within 250 km (centres)": cover(points("cities"), 250, metric="haversine", **limit),
    }
    rows = [
        [
            name,
            *(f"{v:,.0f}" for v in (r.history[0].radius, r.objective, r.lower_bound)),
            f"**{r.gap:.1%}**",
        ]
        for name, r in results.items()
    ]
    return table(["case", "greedy", f"after {LARGE_SECONDS} s", "lower bound", "gap"], rows)


if __name__ == "__main__":
    main()
