"""The mean distance at the best radius, against an integer program; and a curve over K."""

import runpy
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.instances import DATA, points
from benchmarks.measuring import duration, publish, table, timed
from kcenter_core import radius_curve, solve

PEERS = DATA.parent / "peers"
ORDERS = 10


def tables() -> list[tuple[str, np.ndarray, np.ndarray, tuple[int, ...]]]:
    county = runpy.run_path(str(PEERS / "instances.py"))["county"]()
    (path,) = (DATA / "facility").glob("SF_network_distance*")
    pairs = pd.read_csv(path)
    roads = pairs.pivot(index="DestinationName", columns="name", values="distance").to_numpy()
    people = pairs.groupby("DestinationName").demand.first().to_numpy()
    return [("county", *county, (8, 15, 30)), ("San Francisco", roads, people, (4, 6, 10))]


def means() -> str:
    least_mean, rows = runpy.run_path(str(PEERS / "least_mean.py"))["least_mean"], []
    for name, distances, people, ks in tables():
        for k in ks:
            plain = solve(
                distances, k, metric="precomputed", demand=people, config={"polishers": []}
            )
            least, results = least_mean(distances, k, plain.radius, people), []
            for rng in map(np.random.default_rng, range(ORDERS)):
                order = rng.permutation(len(people))
                shuffled = rng.permutation(distances[order], axis=1)
                results.append(solve(shuffled, k, metric="precomputed", demand=people[order]))
            assert {result.radius for result in results} == {plain.radius}
            worst = max(result.mean_distance for result in results)
            idle = max(k - len(set(result.labels)) for result in results)
            excess = (f"{max(own / least - 1, 0):.1%}" for own in (plain.mean_distance, worst))
            rows.append([name, k, *excess, idle, duration(median(r.seconds for r in results))])
    return table(["table", "K", "without polishing", "with it", "idle centres", "time"], rows)


def curves() -> str:
    rows, ks = [], range(1, 16)
    for name in "rds", "pr2392":
        x, apart, together = points(name), 0.0, 0.0
        for seed in range(5):
            seconds, results = timed(lambda x=x, seed=seed: [solve(x, k, seed=seed) for k in ks])
            more, curve = timed(lambda x=x, seed=seed: radius_curve(x, ks, seed=seed))
            assert [own.radius for own in curve] == [own.radius for own in results]
            apart, together = apart + seconds, together + more
        rows.append([name, f"{len(x):,} × {x.shape[1]}", f"{together / apart:.2f}×"])
    return table(["data", "size", "time over that of separate solves"], rows)


def main() -> None:
    publish("benchmarks.md", "means", means())
    publish("benchmarks.md", "curves", curves())


if __name__ == "__main__":
    main()
