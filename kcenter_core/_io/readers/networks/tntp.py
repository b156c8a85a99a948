"""The links of a network in TNTP, the format of traffic assignment."""

import io
import re
from dataclasses import replace

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.networks.dimacs import numbered_graph
from kcenter_core._io.text.cells import TextTable
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.roles.columns import Column, select_column
from kcenter_core._problem.tabular import Contents

# The format fixes this order; files spell the names in many ways.
_NAMES = "init_node", "term_node", "capacity", "length", "free_flow_time"
_TAG = re.compile(rb"(?m)^[ \t]*<([^<>\n]*)>(.*)")


def read_tntp(file: io.BufferedReader, options: ReadOptions) -> Contents:
    content = text_in(file)
    tags = {b" ".join(name.upper().split()): own.strip() for name, own in _TAG.findall(content)}
    content = _TAG.sub(b"", content)
    headings = re.findall(rb"~(.*)", re.split(rb"(?m)^[ \t]*\d", content, maxsplit=1)[0])
    columns = _columns(headings[-1].decode() if headings else "")
    columns = [*columns[:2], cost := select_column(options.cost or _NAMES[-1], columns)]
    content = re.sub(rb"~.*", b"", content).replace(b";", b" ")
    width = max(cost.position, 1) + 1
    content = re.sub(rb"(?m)^[ \t]*+((?:\S++[ \t]++){%d}\S++).*" % (width - 1), rb"\1", content)
    links = TextTable(content, width, has_distances=True).load(columns)[0]
    if (count := _count(tags, "NUMBER OF LINKS", len(links))) != len(links) or not count:
        raise InputError(f"<NUMBER OF LINKS> is {count:,}, but there are {len(links):,}")
    size, numbers = _count(tags, "NUMBER OF NODES", 0), np.unique(links[:, :2])
    if not 1 <= numbers[0] <= numbers[-1] <= size:  # the nodes have numbers of their own
        size, links[:, :2] = len(numbers), np.searchsorted(numbers, links[:, :2]) + 1
    elif size < 1 << 27:
        numbers = np.arange(1.0, size + 1)
    zones = (numbers > 0) & (numbers < _count(tags, "FIRST THRU NODE", 1))
    n_zones = 0 if options.through_zones else np.count_nonzero(zones)
    more = {"nodes": [f"{n:.15g}" for n in numbers.tolist()], "zones": zones if n_zones else None}
    graph = numbered_graph(links, links[:, 2], size, options.symmetric, cost=cost.name, **more)
    notice = f"no path passes through the {n_zones:,} zones (see --through-zones)"
    return replace(graph, columns=columns, notices=[notice] if n_zones else [])


def _count(tags: dict[bytes, bytes], name: str, default: int) -> int:
    if not re.fullmatch(b"-?[0-9]{1,18}", text := tags.get(name.encode(), b"%d" % default)):
        raise InputError(f"<{name}> must be a whole number, not {text.decode()!r:.40}")
    return int(text)


def _columns(heading: str) -> list[Column]:
    words = heading.strip("; \t").split("\t" if "\t" in heading else None)
    words = list(filter(None, map(str.strip, words)))
    is_declared = {"length", "free_flow_time"} <= set(words)
    names = words if is_declared else [*_NAMES, *words[len(_NAMES) :]]
    return [Column(position, name) for position, name in enumerate(names)]
