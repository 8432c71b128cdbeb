from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.core.errors import InputError
from sim.dtn.routers import find_router, make_router
from sim.dtn.routers.maxprop import path_costs
from tests.dtn.networks import holders, meetings, play

MESSAGE = (0, "create", 0, 5, 1, "M")


@pytest.mark.parametrize(("binary", "tickets"), [(True, [2, 2, 2, 1]), (False, [5, 1, 1])])
def test_spray_and_wait_shares_out_its_tickets(binary, tickets):
    script = [MESSAGE, *meetings((0, 1), (0, 2), (1, 3))]
    network, _ = play(script, "spray_and_wait", 6, options={"copies": 7, "binary": binary})
    assert [node.buffer[0].tickets for node in network.nodes if node.buffer] == tickets


def test_first_contact_never_goes_back():
    network, log = play([MESSAGE, *meetings((0, 1), (1, 2), (2, 0))], "first_contact", 6)
    assert holders(network) == "c"
    assert [line for line in log.lines if ">" in line] == ["11 M a>b", "21 M b>c"]


def test_passive_nodes_send_nothing():
    assert play([MESSAGE, *meetings((0, 5))], "passive", 6)[1].lines == []


def test_prophet_on_paper():
    script = [MESSAGE, *meetings((1, 5), (1, 5), (0, 1), (0, 2))]
    network, _ = play(script, "prophet", 6, options={"time_unit": 10, "gamma": 0.5})
    a, b, *_, f = network.nodes
    direct = (0.375 + 0.625 * 0.75) / 2  # b's chance at 30 s, when it meets a
    second_hand = 0.75 * 0.25 * direct
    echo = (1 - direct) * 0.75 * 0.25 * second_hand
    assert a.router.chance(f) == pytest.approx(second_hand * 0.5**1.5)  # the run ends at 45 s
    assert b.router.chance(f) == pytest.approx((direct + echo) * 0.5**1.5)
    assert holders(network) == "ab"


def test_maxprop_sends_by_path_cost_and_acknowledgements_clear_buffers():
    messages = [(0, "create", 0, 4, 3, "Unlikely"), (0, "create", 0, 5, 3, "Likely")]
    _, log = play(
        [*messages, *meetings((1, 4), (1, 5), (1, 5), (0, 1), (1, 5), (0, 5))], "maxprop", 6
    )
    assert log.lines[:5] == [
        "43 Likely a>b",
        "45 Unlikely axb",
        "53 Likely ~b",
        "53 Likely b>f",
        "60 Likely ~a",
    ]


@given(st.integers(0, 10**6))
def test_path_costs_equal_networkx(seed):
    graph, rng = nx.gnm_random_graph(8, 16, seed, directed=True), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.choice([0, 0.3, 1]) for edge in graph.edges}, "weight")
    hops = np.array([(b, cost) for _, b, cost in sorted(graph.edges(data="weight"))])
    sizes = np.array([graph.out_degree(node) for node in range(8)])
    expected = nx.single_source_dijkstra_path_length(graph, 3)
    assert path_costs(hops, sizes, 3) == pytest.approx([expected.get(n, np.inf) for n in range(8)])


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("x = 1\nx +", r"mine.py, line 2: .*SyntaxError"),
        ("x = 1\nimport missing_module", r"mine.py, line 2: .*missing_module"),
        ("class Mine: pass", "no router class 'Mine'"),
        ("from sim.dtn.routers import Router\nclass Mine(Router): pass", "no method `forwards`"),
    ],
)
def test_a_faulty_router_file_is_explained(tmp_path, source, told):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=told):
        find_router("mine.py:Mine", tmp_path)


def test_unknown_names_and_options_list_the_known():
    with pytest.raises(InputError, match="epidemic, spray_and_wait"):
        find_router("gossip", Path())
    with pytest.raises(InputError, match=r"no option 'copys'.*copies, binary"):
        make_router(find_router("spray_and_wait"), {"copys": 3})
