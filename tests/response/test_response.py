"""What must hold in any run, with every option of the evacuation in play."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.logistics import budget, coverage, delivery, repair, supply
from sim.response.operations.coverage.coverage import Coverage
from sim.response.operations.crews.crews import Crews
from sim.response.operations.delivery.delivery import Delivery
from sim.response.operations.supply.supply import Supply
from sim.response.people import connected
from sim.scenario.sections import response as keys
from tests.response.builders import rows, wire, with_attributes
from tests.towns import grid, tangles

STOCK = {"water": 150.0, "food": 11.0}
GRIDS, TANGLES = st.integers(0, 9).map(lambda seed: grid(5, 120, seed)), tangles()


@st.composite
def disasters(draw, maps=GRIDS | TANGLES):
    roadmap = draw(maps)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def roads(share):
        return np.flatnonzero(rng.random(roadmap.roads) < share)

    def nodes(count):
        return rng.choice(roadmap.node_ids, count).tolist()

    def places(count, **more):
        return [{"node": node} | more for node in nodes(count)]

    def either(*options):
        return options[rng.integers(len(options))]

    roadmap = with_attributes(
        roadmap,
        oneway=rng.choice([0, 0, 0, 1, -1], roadmap.roads),
        vehicles=(rng.random(roadmap.roads) < either(0.9, 0.6)) | (np.arange(roadmap.roads) == 0),
        highway=rng.choice(["primary", "residential"], roadmap.roads),
    )
    pause = either(0, 60, 60)
    response = {
        "dispatcher": {"knows": either("reports", "reports", "all"), "survey": either(None, 700)},
        "carry_distance": either(0, 150, 300),
        "driving": {
            "speed": 2,
            "one_way": either(True, False),
            "periods": [{"start": "06:10", "end": "06:25", "factor": 3, "classes": ["primary"]}],
        },
        "crews": {
            "count": either(0, 1, 3),
            "depots": places(2),
            "start": either(0, 200),
            "reinforcements": [{"time": 900}],
            "repair_time": {"min": 100, "max": 600},
            "method": either("default", "nearest"),
            "iterations": 50,
        },
        "supply": {
            "centres": places(2, stock=STOCK),
            "products": [{"name": "water", "per_person": 7}, {"name": "food", "weight": 0.3}],
            "vehicles": [{"count": 2, "max_weight": 45, "docking": pause, "handling": 50 * pause}],
            "start": either(0, 400),
            "shift": either(600, "10 h"),
        },
        "coverage": {"depot": places(1)[0], "start": 100, "service": pause, "shift": 1500}
        | {"walk": 100, "grid": [3, 3], "iterations": 5},
        "delivery": {"depot": places(1)[0], "service": pause, "capacity": 250, "iterations": 5}
        | {"loads": places(2, within=300) + places(2, time=600, every="9 h")},
    }
    refuges = sorted(set(nodes(3)))
    return (
        roadmap,
        response,
        {
            "blocked": roads(0.25),
            "shocks": [
                (500, roads(0.1), False),
                (800, roads(0.05), True),
                (1500, roads(0.1), False),
            ],
            "people": nodes(25),
            "refuges": refuges,
            "capacity": either(None, [9] * len(refuges)),
            "radios": nodes(2),
            "duration": either("1234 s", "30 h"),
            "congestion": either(True, False),
            "network": {"mode": either("infra+mobile", "mobile", "offline", "ideal"), "range": 70},
            "guidance": either(
                {"inference": "direct"},
                {"gps_interval": 20},
                {"gps_noise": 15, "gps_loss": 0.1, "witnesses": 2},
            ),
            "evacuees": {
                "refuge": either("nearest", "assigned"),
                "groups": [{"start_delay": {"max": 600, "min": 0}, "without_app": 0.3}]
                + [{"ignore_advice": 0.3}] * either(0, 1),
            },
        },
    )


def check_driving(run):
    """The places are all at nodes, so the driving map is the town's."""
    streets, damage = run.response.dispatcher.streets, run.world.damage
    for vehicle in run.response.vehicles:
        at, time, between = vehicle.base, vehicle.on_air_from, False
        for arc, _, to_m, _, enter, leave in vehicle.legs().tolist():
            if not between:  # from where new damage has stopped it, any way out will do
                assert not damage.was_blocked(arc >> 1, enter)
                assert streets.allowed[arc]
                assert streets.graph.head[arc ^ 1] == at
            assert time <= enter <= leave
            at, time = streets.graph.head[arc], leave
            between = 0 < to_m < streets.graph.length[arc >> 1]


def check_repairs(run, result):
    blockages = run.world.damage.rows
    struck = Counter(blockages["road"].tolist())
    cleared = blockages[["road", "cleared"]].tolist()
    opened = {(road, round(at, 3)) for road, at in cleared if at < np.inf}
    calls = rows(result, "repairs", "road", "start_s", "finish_s", "outcome")
    # A crew clears the debris in vain if the road is closed for good meanwhile.
    opened -= {(c[0], c[2]) for c in calls if c[3] == "beyond_repair"}
    assert sorted(opened) == sorted((c[0], c[2]) for c in calls if c[3] == "repaired")
    assert not Counter(road for road, _ in opened) - struck
    for one, other in itertools.pairwise(sorted(calls, key=lambda call: call[:2])):
        assert one[0] != other[0] or one[2] <= other[1]


def check_goods(response):
    ledger = response.supply.ledger
    held = [ledger.stock, ledger.on_board, ledger.delivered]
    assert min(amounts.min() for amounts in held) >= 0
    total = sum(amounts.sum(axis=0) for amounts in held)
    assert total == pytest.approx([2 * amount for amount in STOCK.values()], abs=1e-9)
    assert (ledger.on_board @ ledger.weights <= 45 + 1e-5).all()
    desk = response.delivery
    carried = [parcel for parcels in desk.on_board.values() for parcel in parcels]
    done = [parcel for parcel in desk.parcels if parcel.record.outcome == "delivered"]
    assert Counter(desk.at_depot + carried + done) == Counter(desk.parcels)


def watch_walks(run):
    """Law 5 on foot: goods change hands, and a footpath is cleared, only by a short open way."""
    response, world = run.response, run.world
    roadmap, places = world.town.roadmap, response.places
    limit = response.dispatcher.streets.carry_mm / 1000
    by_name = {spot.name: spot for spot in (*places.refuges, *(spot for spot, _ in places.loads))}

    def check(vehicle, *goals):
        graph = nx.MultiGraph()
        graph.add_node(vehicle.junction)
        for road in np.flatnonzero(~world.damage.blocked):
            graph.add_edge(roadmap.u[road], roadmap.v[road], weight=roadmap.length[road])
        near = nx.single_source_dijkstra_path_length(graph, vehicle.junction, limit + 0.01)
        assert near.keys() & set(goals)

    def on_delivery(event):
        (vehicle,) = (one for one in response.vehicles if one.name == event.vehicle)
        check(vehicle, by_name[event.place].junction)

    def checking(vehicle, work):
        def checked(seconds, kind, road=-1, **keys):
            if kind == "load":
                check(vehicle, vehicle.home.junction)
            if kind == "repair":
                check(vehicle, roadmap.u[road], roadmap.v[road])
            return work(seconds, kind, road=road, **keys)

        return checked

    world.events.delivery.subscribe(on_delivery)
    for vehicle in response.vehicles:
        vehicle.work = checking(vehicle, vehicle.work)


def watch_who_is_connected(run):
    def check(*_):
        assert list(run.response.connection.steps.values())[-1] == connected(run.world).sum()

    run.world.damage.watchers.append(check)


@given(disasters())
@settings(max_examples=60, deadline=None)
def test_roads_repairs_and_goods_add_up(disaster):
    roadmap, response, more = disaster
    run = wire(roadmap, response, **more)
    watch_walks(run)
    watch_who_is_connected(run)
    clock = run.world.clock
    step = clock.step
    clock.step = lambda: (step(), check_goods(run.response))
    result = run.finish()

    check_driving(run)
    check_repairs(run, result)
    goods = rows(result, "deliveries", "product", "amount", "outcome")
    water = sum(amount for name, amount, end in goods if (name, end) == ("water", "delivered"))
    assert water == pytest.approx(run.response.supply.ledger.delivered[:, 0].sum(), abs=0.05)
    assert result.measures["people_covered"] <= 25
    assert all(load <= 250 for (load,) in rows(result, "trips", "load_kg"))


@given(disasters())
@settings(max_examples=8, deadline=None)
def test_one_seed_gives_one_result_however_slow_the_machine(disaster):
    roadmap, response, more = disaster
    quick = wire(roadmap, response, **more).finish()
    with pytest.MonkeyPatch.context() as patch:
        hours = itertools.count(step=3600.0)
        patch.setattr(budget.time, "perf_counter", lambda: next(hours))
        slow = wire(roadmap, response, **more).finish()
    np.testing.assert_equal(slow.measures, quick.measures)
    np.testing.assert_equal(slow.tables, quick.tables)


@given(disasters(GRIDS))
@settings(max_examples=15, deadline=None)
def test_skipping_scans_loses_no_contact_of_a_vehicle(disaster):
    roadmap, response, more = disaster
    more = more | {"network": {"mode": "mobile", "range": 70}, "duration": 1500}

    def run(*, every_scan):
        wired = wire(roadmap, response, **more)

        def schedule_scan():
            while True:
                wired.world.radio.schedule_scan()
                yield wired.world.clock.timeout(1)

        if every_scan:
            wired.world.clock.process(schedule_scan())
        return wired.finish()

    np.testing.assert_equal(run(every_scan=False).tables, run(every_scan=True).tables)


@pytest.mark.parametrize(
    ("section", "desk", "solver"),
    [
        (keys.Crews, Crews, repair),
        (keys.Supply, Supply, supply),
        (keys.Coverage, Coverage, coverage),
        (keys.Delivery, Delivery, delivery),
    ],
)
def test_a_scenario_can_name_every_method_of_each_solver(section, desk, solver):
    named = section.model_fields["method"].annotation.__args__
    assert set(named) == set(desk.ITERATIONS) == set(solver.METHODS)
