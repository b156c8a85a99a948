"""The links of a network in TNTP, the format of traffic assignment."""

import io
import re

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.readers.networks.dimacs import numbered_nodes
from kcenter_core._io.tabular.columns import select_column
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.edges import graph_contents, numbers_from_one
from kcenter_core._io.tabular.sizes import VALUES_PER_NODE, require_room
from kcenter_core._io.text.numbered import Line, numbered_lines
from kcenter_core._problem.graphs import Graph, listed_edges

# The format fixes this order; files spell the names in many ways.
_NAMES = "init_node", "term_node", "capacity", "length", "free_flow_time"
_TAG = re.compile(r"<([^<>]*)>(.*)")


def read_tntp(file: io.BufferedReader, options: ReadOptions) -> Contents:
    tags, heading = {}, ""
    links: list[Line] = []
    for number, text in numbered_lines(file):
        if tag := _TAG.fullmatch(text):
            tags[" ".join(tag[1].upper().split())] = tag[2].strip()
        elif text.startswith("~"):
            heading = heading if links else text[1:]
        elif text := text.partition("~")[0].strip("; \t"):
            links.append((number, text))
    size, count = _count(tags, "NUMBER OF NODES"), _count(tags, "NUMBER OF LINKS")
    if count != len(links):
        raise InputError(f"<NUMBER OF LINKS> is {count:,}, but there are {len(links):,}")
    require_room(VALUES_PER_NODE * size, f"a graph of {size:,} nodes")
    columns = _columns(heading)
    cost = select_column(options.cost or _NAMES[-1], columns)
    rows = np.reshape([_link(line, cost) for line in links], (-1, 3))
    ends = numbered_nodes(rows[:, :2], size)
    edges = listed_edges(ends.T, rows[:, 2], size, is_two_way=bool(options.symmetric))
    n_zones = _count({"FIRST THRU NODE": "1"} | tags, "FIRST THRU NODE") - 1
    zones = np.arange(size) < n_zones if n_zones > 0 and not options.through_zones else None
    notice = f"no path passes through the zones, nodes 1 to {n_zones:,} (see --through-zones)"
    graph = Graph(edges, numbers_from_one(size), zones=zones, cost=cost.name)
    return graph_contents(graph, [*columns[:2], cost], notices=[notice] * (zones is not None))


def _count(tags: dict[str, str], name: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text := tags.get(name, "")):
        raise InputError(
            f"<{name}> must be a whole number, as in a file of links, not {text!r:.40}"
        )
    return int(text)


def _columns(heading: str) -> list[Column]:
    words = [
        word.strip() for word in heading.strip("; \t").split("\t" if "\t" in heading else None)
    ]
    words = [word for word in words if word]
    is_declared = {"length", "free_flow_time"} <= set(words)
    names = words if is_declared else [*_NAMES, *words[len(_NAMES) :]]
    return [Column(position, name) for position, name in enumerate(names)]


def _link(line: Line, cost: Column) -> list[float]:
    words = line[1].split()
    try:
        return [float(words[position]) for position in (0, 1, cost.position)]
    except (IndexError, ValueError):
        raise InputError(
            f"line {line[0]} should have two nodes and their {cost.name}, but is {line[1]!r:.60}"
        ) from None
