import networkx as nx
import pytest

from gridrisk import InputError
from gridrisk.ict.network import read_ict_network

GML = """graph [
  node [ id 0 label "Zürich" lon 8.5 lat 47.4 ]
  node [ id 5 label "Zürich" ]
  node [ id 7 label "Bern" Longitude 7.5 Latitude 47.0 ]
  node [ id 9 label "Peer" Internal 0 ]
  edge [ source 0 target 5 ] edge [ source 5 target 7 ] edge [ source 7 target 0 ] edge [ source 0 target 7 ]
  edge [ source 7 target 9 ]
]"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_repeated_labels_parallel_links_and_peers_are_read_by_id(tmp_path, encoding):
    (tmp_path / "ict.gml").write_text(GML, encoding=encoding)
    graph = read_ict_network(tmp_path / "ict.gml")
    assert graph.node_names.tolist() == ["Zürich", "Zürich", "Bern"]
    assert graph.link_ids.tolist() == ["ict_link:0-5", "ict_link:0-7", "ict_link:0-7/2", "ict_link:5-7"]
    assert (graph.lon[1], graph.lat[1]) == pytest.approx((8.0, 47.2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<?xml version="1.0"?><!DOCTYPE graphml [<!ENTITY a "b">]><graphml>&a;</graphml>', "XML entities"),
        ("graph [" + " a [" * 5000, "cannot be read as GML"),
        (GML.replace("target 9", "target 8"), "cannot be read as GML"),
        (GML.replace("lon 8.5", "lon 2683000"), "node 0: 2683000, 47.4 is not a longitude"),
        (GML.replace("lon 8.5", ""), "node 0: .* is not a longitude"),
    ],
    ids=range(5),
)
def test_bad_and_hostile_graphs_are_refused(tmp_path, text, message):
    (tmp_path / "ict.gml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_ict_network(tmp_path / "ict.gml")


def test_graphml_of_a_directed_graph_with_truth_values_and_blanks(tmp_path):
    graph = nx.DiGraph([("a", "b"), ("b", "a"), ("c", "b"), ("c", "peer")])
    graph.add_node("a", name="Aarau", lng="8", lat="47", Internal=True)
    graph.add_node("b", lng="", lat="")
    graph.add_node("c", lng="7", lat="46")
    graph.add_node("peer", Internal=False)
    nx.write_graphml(graph, tmp_path / "ict.graphml")
    read = read_ict_network(tmp_path / "ict.graphml")
    assert read.link_ids.tolist() == ["ict_link:a-b", "ict_link:b-c"]
    assert (read.node_names[0], read.lon.tolist()) == ("Aarau", pytest.approx([8, 7.5, 7]))
