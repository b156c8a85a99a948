"""GraphML, through NetworkX."""

import io
from xml.etree import ElementTree

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.content import bytes_of, naming_damage
from kcenter_core._problem.graphs import both_ways, graph_of
from kcenter_core._problem.tabular.contents import Contents, graph_contents


def read_graphml(file: io.BufferedReader, options: ReadOptions) -> Contents:
    networkx, content = import_extra("networkx", "graph", "reading GraphML"), bytes_of(file)
    with naming_damage("file of GraphML"):
        root = ElementTree.fromstring(content)
        reader = networkx.GraphMLReader(force_multigraph=True)
        for element in root.iter():
            if not element.tag.startswith("{"):
                element.tag = f"{{{reader.NS_GRAPHML}}}{element.tag}"
        # Of two parallel edges with one id, only the last would stay.
        for number, edge in enumerate(root.iterfind(".//{*}edge")):
            edge.set("id", str(number))
        graphs = list(reader(string=ElementTree.tostring(root)))
    if (count := len(root.findall(".//{*}graph"))) != 1:  # NetworkX would skip the nested ones
        raise InputError(f"there must be one graph, with none nested in it, and there are {count}")
    graph = graph_of(graphs[0], options.cost)
    return graph_contents(both_ways(graph) if options.symmetric else graph)
