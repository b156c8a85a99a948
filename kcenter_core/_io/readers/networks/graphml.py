"""GraphML, through NetworkX."""

import gzip
import io
import warnings
from xml.etree import ElementTree

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.edges import graph_contents
from kcenter_core._problem.graphs import graph_of


def read_graphml(file: io.BufferedReader, options: ReadOptions) -> Contents:
    networkx = import_extra("networkx", "graph", "reading GraphML")

    stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    try:
        with warnings.catch_warnings(action="ignore"):  # as of an attribute without a type
            root = ElementTree.parse(stream).getroot()
            reader = networkx.GraphMLReader(force_multigraph=True)
            for element in root.iter():
                if not element.tag.startswith("{"):
                    element.tag = f"{{{reader.NS_GRAPHML}}}{element.tag}"
            # Of two parallel edges with one id, only the last would stay.
            for number, edge in enumerate(root.iterfind(".//{*}edge")):
                edge.set("id", str(number))
            graphs = list(reader(string=ElementTree.tostring(root)))
    except Exception as error:  # each layer has errors of its own
        raise InputError(f"this is not a whole file of GraphML: {error!s:.200}") from None
    if len(graphs) != 1:
        raise InputError(f"there must be one graph, not {len(graphs)}")
    given = graphs[0]
    if options.symmetric and given.is_directed():
        given.add_edges_from([(head, tail, own) for tail, head, own in given.edges(data=True)])
    return graph_contents(graph_of(given, options.cost))
