"""Run by commit 6071e06, this wrote the folder of that name: `python third_release.py FOLDER`."""

import contextlib
import gzip
import json
import os
import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

X = np.array([[i * 37 % 101, i * i % 89, i**3 % 83] for i in range(1, 121)], float) / 8
GROUPS, DEMAND = np.arange(120) % 3, 1 + np.arange(120) % 7 / 4
# Pentagons that lie far apart and each need two centres, so that the bound goes by parts.
CORNERS = [(0, 0), (10, 0), (13, 9), (5, 15), (-3, 9)]
PENTAGONS = np.array([[100.0 * i + x, y] for i in range(60) for x, y in CORNERS])
STREETS = nx.grid_2d_graph(7, 6)
for number, (*_, street) in enumerate(STREETS.edges(data=True)):
    street["length"] = 1 + number * 37 % 11 / 7
PROBLEMS = {
    "backups": {"X": X, "k": 5, "backups": 1},
    "quotas": {"X": X, "k": 4, "groups": GROUPS, "quotas": {0: 2, 1: (0, 1)}},
    "demand": {"X": X, "k": 3, "radius": 4.0, "demand": DEMAND},
    "graph": {"X": STREETS, "k": 3, "cost": "length"},
    "parts": {"X": PENTAGONS, "radius": 11},
}
COMPARISON = {"data": {"x": X}, "k": [3, 4], "backups": 1}
PLACES = pd.DataFrame({"lat": 40 + X[:, 0], "lon": X[:, 1]})
FILES = {
    "edges.csv": "from,to,length\n1,2,3.5\n2,3,1.25\n3,4,2\n4,5,6\n",
    "homes.csv": "node,people\n1,2\n3,1\n5,4\n",
    "towns.csv": "id,lat,lon,size\n1,50,1,20\n2,52,3,10\n3,41,9,30\n4,44,8,10\n5,47,2,70\n",
}
# The last two are of readings that have changed since.
COMMANDS = {
    "network": "edges.csv -k1 --metric graph --symmetric --samples homes.csv --weights people",
    "every-column": "towns.csv -k2",
    "flat-degrees": "towns.csv -k2 --columns lat,lon",
}


def optimised(problem, **more):
    from kcenter_core import cover, max_cover, solve

    function = max_cover if "demand" in problem else solve if "k" in problem else cover
    return function(**problem, **more)


def tables_of(problem):
    return {name: problem[name] for name in ("groups", "demand") if name in problem}


def write(folder):
    import geopandas

    from kcenter_core import KCenter, certify, compare, read, solve
    from kcenter_core._cli.main import main

    os.chdir(folder)
    objects = {}
    for name, problem in PROBLEMS.items():
        result = optimised(problem)
        result.save(f"{name}.json")
        certify(problem["X"], result, **tables_of(problem)).save(f"{name}.proof")
        optimised(problem, node_limit=2, checkpoint=f"{name}-checkpoint.json")
        objects[f"result {name}"] = optimised(problem), result.labels, result.distances
    points = geopandas.points_from_xy(PLACES.lon, PLACES.lat, crs=4326).to_crs(3857)
    for name, table in {"degrees": PLACES, "mercator": geopandas.GeoSeries(points)}.items():
        solve(table, 3).save(f"flat-{name}.json")
        objects[f"flat {name}"] = solve(table, 3), solve(table, 3).distances
    for name, (model, data, more) in {
        "backups": (KCenter(4, backups=1), X, {}),
        "demand": (KCenter(3, radius=4.0, max_cover=True), X, {"demand": DEMAND}),
        "graph": (KCenter(3, metric="graph", cost="length"), STREETS, {}),
        "places": (KCenter(3, metric="haversine"), PLACES[["lon", "lat"]], {}),
    }.items():
        objects[f"model {name}"] = model.fit(data, **more), model.transform(data)
    objects["comparison"] = compare(**COMPARISON, csv="journal.csv")
    for name, text in FILES.items():
        Path(name).write_text(text)
    objects["dataset"] = read("edges.csv", metric="graph", symmetric=True)
    for name, words in COMMANDS.items():
        with open(f"command-{name}.json", "w") as file, contextlib.redirect_stdout(file):
            main(["solve", "--json", *words.split()])
    Path("pickles.pkl.gz").write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))
    Path("config.json").write_text(json.dumps(solve(X, 5).config))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
