"""The links of a network in TNTP, the format of traffic assignment."""

import io
import re

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.networks.dimacs import numbered_graph
from kcenter_core._io.text.cells import spaced_table
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.roles.columns import Column, select_column
from kcenter_core._problem.tabular.contents import Contents, graph_contents

# The format fixes this order; files spell the names in many ways.
_NAMES = "init_node", "term_node", "capacity", "length", "free_flow_time"
_TAG = re.compile(rb"(?m)^[ \t]*<([^<>\n]*)>(.*)")


def read_tntp(file: io.BufferedReader, options: ReadOptions) -> Contents:
    content = text_in(file)
    tags = {
        " ".join(name.decode().upper().split()): own.strip() for name, own in _TAG.findall(content)
    }
    content = _TAG.sub(b"", content)
    headings = re.findall(rb"~(.*)", re.split(rb"(?m)^[ \t]*\d", content, maxsplit=1)[0])
    columns = _columns(headings[-1].decode() if headings else "")
    columns = [*columns[:2], cost := select_column(options.cost or _NAMES[-1], columns)]
    content = re.sub(rb"~.*", b"", content).replace(b";", b" ")
    table = spaced_table(content, max(cost.position, 1) + 1, ignores_rest=True)
    table.has_distances = True
    links = table.load(columns)[0]
    if (count := _count(tags, "NUMBER OF LINKS", len(links))) != len(links) or not count:
        raise InputError(f"<NUMBER OF LINKS> is {count:,}, but there are {len(links):,}")
    size, numbers = _count(tags, "NUMBER OF NODES", 0), np.unique(links[:, :2])
    if not 1 <= numbers[0] <= numbers[-1] <= size:  # the nodes have numbers of their own
        size, links[:, :2] = len(numbers), np.searchsorted(numbers, links[:, :2]) + 1
    elif size < 1 << 27:
        numbers = np.arange(1, size + 1)
    zones = (
        (numbers < _count(tags, "FIRST THRU NODE", 1)) & (numbers > 0) & (not options.through_zones)
    )
    notices = [f"no path passes through the {zones.sum():,} zones (see --through-zones)"] * int(
        zones.any()
    )
    more = {"nodes": [f"{n:.15g}" for n in numbers.tolist()], "zones": zones if notices else None}
    graph = numbered_graph(
        links, links[:, 2], size, bool(options.symmetric), cost=cost.name, **more
    )
    return graph_contents(graph, columns, notices)


def _count(tags: dict[str, bytes], name: str, default: int) -> int:
    if not re.fullmatch(b"-?[0-9]{1,18}", text := tags.get(name, b"%d" % default)):
        raise InputError(f"<{name}> must be a whole number, not {text.decode()!r:.40}")
    return int(text)


def _columns(heading: str) -> list[Column]:
    words = heading.strip("; \t").split("\t" if "\t" in heading else None)
    words = list(filter(None, map(str.strip, words)))
    is_declared = {"length", "free_flow_time"} <= set(words)
    names = words if is_declared else [*_NAMES, *words[len(_NAMES) :]]
    return [Column(position, name) for position, name in enumerate(names)]
