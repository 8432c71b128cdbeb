"""Road reports as messages."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.core.errors import InputError
from sim.dtn.routers import ROUTERS
from sim.evacuation.radio.routed import Routed
from sim.experiment.inputs.prepared import parameters_of
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication
from sim.scenario import load_scenario
from sim.scenario.sections.routers import POOLING, ROUTER_NAMES
from tests.evacuation.staging import finish, stage
from tests.towns import grid, town

# Whoever starts at A meets the blocked road at B after 100 s, and goes round by C.
FORK = town(
    {"A": (0, 0), "B": (100, 0), "R": (200, 0), "C": (0, 150), "F": (-300, 0)},
    [("A", "B"), ("B", "R"), ("A", "C"), ("C", "R"), ("F", "A")],
)


def at_the_fork(access_points=(), **network):
    """The second walker comes in range of the first at 191 s and reaches the fork at 300 s."""
    mode = "infra+mobile" if access_points else "mobile"
    network = {"mode": mode, "range": 119, "router": "epidemic"} | network
    world = stage(FORK, "AF", "R", ["BR"], access_points=access_points, network=network)
    measures, _ = finish(world)
    return measures


def test_the_schema_names_the_routers_that_there_are():
    assert (POOLING, *ROUTERS) == ROUTER_NAMES


def test_a_report_takes_its_size_over_the_link_speed_after_the_set_up():
    measures = at_the_fork(link_speed="20 B/s", link_setup="3 s", report_size="200 B")
    assert (measures["encounters"], measures["bytes_sent"]) == (1, 200)
    assert measures["news_delay_s"] == pytest.approx(191 + 3 + 10 - 100, abs=1e-3)


@pytest.mark.parametrize(
    "keys", [{"ttl": "90 s"}, {"buffer": "199 B"}, {"link_setup": "1 h"}, {"router": "passive"}]
)
def test_a_report_that_cannot_be_sent_spares_nobody(keys):
    assert at_the_fork(**keys)["encounters"] == 2


@pytest.mark.parametrize(("backhaul", "time"), [(True, 700), (False, 900)])
def test_direct_delivery_goes_through_the_access_points_and_their_backhaul(backhaul, time):
    """The second walker hears at the far access point, or only at the near one, past the fork."""
    measures = at_the_fork([(100, 0), (-100, 0)], router="direct", range=10, backhaul=backhaul)
    assert (measures["max_time_s"], measures["encounters"]) == (time, 1)
    assert measures["bytes_sent"] == 400


def crowd(seed, network, **keys):
    rng = np.random.default_rng(seed)
    roadmap = grid(6, 60.0, seed)
    blocked = np.flatnonzero(rng.random(roadmap.roads) < 0.25).tolist()
    starts, points = rng.integers(36, size=14), rng.uniform(0, 300, (4, 2)).tolist()
    return stage(roadmap, starts, [14, 35], blocked, access_points=points, network=network, **keys)


NETWORKS = st.fixed_dictionaries(
    {
        "mode": st.sampled_from(["infra+mobile", "mobile"]),
        "range": st.sampled_from([0, 30, 80]),
        "scan_interval": st.sampled_from([0.7, 1, 20]),
    },
    optional={"backhaul": st.just(0.5), "outage": st.just({"share": 0.5, "time": 120})},
)
GUIDANCE = st.fixed_dictionaries(
    {"inference": st.sampled_from(["direct", "trajectory"]), "k": st.sampled_from([1, 5])},
    optional={"witnesses": st.just(2), "gps_noise": st.just(8)},
)


@settings(max_examples=40)
@given(st.integers(0, 10**6), NETWORKS, GUIDANCE, st.booleans())
def test_epidemic_on_unlimited_links_equals_pooling(seed, network, guidance, congestion):
    keys = {"guidance": guidance, "congestion": congestion}
    pooled, epidemic = (
        crowd(seed, network, **keys),
        crowd(seed, network | {"router": "epidemic"}, **keys),
    )
    assert isinstance(epidemic.radio, Routed)
    (expected, people), (measures, routed_people) = finish(pooled), finish(epidemic)
    assert epidemic.encounters() == pooled.encounters()
    np.testing.assert_equal(routed_people, people)
    # Pooling lets one phone stand for all at a refuge, which loses who suspected what themselves.
    for name in ("news_reach", "news_delay_s") if "witnesses" not in guidance else ():
        assert measures[name] == pytest.approx(expected[name], nan_ok=True)


@pytest.mark.parametrize("router", ROUTERS)
def test_every_router_gets_everybody_out_on_poor_links(router):
    links = {"link_speed": 50, "link_setup": 2, "buffer": 600, "ttl": 200, "range": 60}
    network = {"mode": "infra+mobile", "router": router, "router_options": {"copies": 4}} | links
    measures, _ = finish(crowd(3, network))
    assert measures["unfinished"] == 0
    assert (measures["bytes_sent"] > 0) == (router != "passive")
    assert math.isfinite(measures["bytes_sent"])


def scenario_with(tmp_path, network):
    text = f"map: aleppo-centre\nevacuees: {{count: 20}}\nnetwork:\n  mode: mobile\n  {network}\n"
    (tmp_path / "s.yaml").write_text(text)
    return load_scenario(tmp_path / "s.yaml")


def test_a_users_router_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from sim.dtn.routers import Router\n"
        "class Hops(Router):\n"
        "    def __init__(self, most): self.most = most\n"
        "    def forwards(self, copy, peer): return copy.hops < self.most\n"
    )
    sent = []
    for most in (0, 1):
        scenario = scenario_with(
            tmp_path, f"router: mine.py:Hops\n  router_options: {{most: {most}}}"
        )
        assert type(scenario).model_validate(scenario.model_dump(mode="json")) == scenario
        run = Replication(0).wire(scenario, prepare_site(scenario))
        sent.append(run.finish().measures["bytes_sent"])
    assert sent[0] == 0 < sent[1]


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ("router: epidemik", "line 5: .*epidemic"),
        ("router: gone.py:Mine", "line 5: .*gone.py"),
        ("router: snw\n  router_options: {copys: 3}", "line 6: .*copies"),
        ("router: snw\n  router_options: {copies: 0}", "line 6: .*at least 1"),
        ("router: snw\n  router_options: {binary: maybe}", "line 6: .*binary"),
        ("link_speed: 0", "line 5"),
    ],
)
def test_bad_keys_are_refused_with_their_line(tmp_path, keys, told):
    with pytest.raises(InputError, match=told):
        parameters_of(scenario_with(tmp_path, keys))


def test_a_link_speed_without_a_router_gets_a_warning(tmp_path, caplog):
    parameters_of(scenario_with(tmp_path, "link_speed: 1 kB/s"))
    assert "network.link_speed has no effect" in caplog.text
