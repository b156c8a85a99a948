"""The most demand within a radius, against the best published and against spopt."""

from functools import partial
from statistics import mean

import numpy as np
from sklearn.metrics.pairwise import haversine_distances

from benchmarks.instances import county, listed
from benchmarks.measuring import duration, publish, table, timed
from benchmarks.peers.packages import spopt_demand
from kcenter_core import max_cover, verify

SECONDS, PEERS_K = 30, 70
EARTH_RADIUS_KM = 6371.0088


def main() -> None:
    rows, shares, gaps = [], [], []
    for case in listed("covering/best"):
        (x, demand), k, radius = county(case["instance"]), int(case["k"]), float(case["radius_km"])
        result = max_cover(x, k, radius, demand, metric="haversine", time_limit=SECONDS)
        checking, verdict = timed(partial(verify, x, result))
        assert verdict.outcome == "confirmed", verdict.reason
        best, peer = float(case["best_covered"]), ""
        if k == PEERS_K:
            covers = EARTH_RADIUS_KM * haversine_distances(np.radians(x)) <= radius
            seconds, covered = timed(partial(spopt_demand, covers, demand, k, SECONDS))
            peer = f"{covered / best:.2%} in {duration(seconds)}"
        shares.append(result.covered / best)
        gaps.append(result.gap)
        gap = f"{result.gap:.2%}" if result.gap else f"**proven** in {duration(result.seconds)}"
        rows.append([case["instance"], k, f"{shares[-1]:.2%}", gap, duration(checking), peer])
    rows.append(["**mean**", "", f"**{mean(shares):.2%}**", f"**{mean(gaps):.2%}**", "", ""])
    header = ["county", "K", "of the best published", "gap", "`verify`", "spopt"]
    publish("benchmarks.md", "covering", table(header, rows))


if __name__ == "__main__":
    main()
