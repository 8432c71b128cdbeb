"""Law 1: the drawing does not matter."""

import itertools
from dataclasses import replace

import numpy as np
from hypothesis import assume, given
from scipy import stats

from sim.experiment.replication import run_replication
from tests.laws.mixes import crews, examples, mixes, random_mix
from tests.laws.runs import assert_same_columns, assert_same_results, finish, sweep_point, wire

FINITE_SIGHT = {"hazard.sight": [0, 12.5, 30, 500]}
NO_CONTACT = {"network.mode": ["offline", "ideal"], "congestion": [None], "response": [None]}


def redrawn(mix):
    """The same town with its roads in 1, 3 or 5 pieces, in another order and either direction.

    The cuts are symmetric, so a blockage stays at the middle of the middle piece.
    """
    rng, nodes, roads = np.random.default_rng(mix.seed), dict(mix.town.nodes), []
    for number, road in enumerate(mix.town.roads):
        cuts = np.sort(rng.uniform(0.03, 0.47, rng.integers(3)))
        shares = [0, *cuts, *(1 - cuts[::-1]), 1]
        names = [road.a, *(f"cut{number}_{cut}" for cut in range(2 * len(cuts))), road.b]
        a, b = np.array(nodes[road.a]), np.array(nodes[road.b])
        for name, share in zip(names[1:-1], shares[1:-1], strict=True):
            nodes[name] = tuple((a + share * (b - a)).tolist())
        for piece, ends in enumerate(itertools.pairwise(names)):
            first, last = ends[:: rng.choice([1, -1])]
            p = float(1 - (1 - road.p) ** (shares[piece + 1] - shares[piece]))
            blocked = road.blocked and piece == len(cuts)
            roads.append(road._replace(a=first, b=last, p=p, blocked=blocked))
    return mix.with_town(
        nodes={str(name): nodes[name] for name in rng.permutation(list(nodes))},
        roads=[roads[index] for index in rng.permutation(len(roads))],
    )


def assert_same_town_and_damage(one, other):
    maps = [run.site.roadmap for run in (one, other)]
    for name in ("x", "y", "u", "v", "length"):
        assert np.array_equal(*(getattr(roadmap, name) for roadmap in maps))
    assert np.array_equal(one.site.p, other.site.p)
    assert one.world.damage.rows.tolist() == other.world.damage.rows.tolist()


@examples(25)
@given(mixes(FINITE_SIGHT | {"aftershocks": [None]}))
def test_roads_in_pieces_give_the_same_run_with_fixed_damage(mix):
    mix = replace(mix, fixed_damage=True)
    whole, pieces = finish(mix), finish(redrawn(mix))
    assert_same_columns(whole.tables["evacuees"], pieces.tables["evacuees"], tolerance=1e-3)
    assert_same_columns(whole.measures, pieces.measures, tolerance=1e-3)


def test_roads_in_pieces_give_the_same_distribution_with_drawn_damage():
    forced = {"hazard.sight": [12.5], "network.mode": ["offline"], "response": [None]}
    mix = replace(random_mix(0, forced), fixed_damage=False)

    def sample(mix):
        with sweep_point(mix) as point:
            runs = [run_replication([point], number)[0].measures for number in range(150)]
        return [[run["encounters"], run["arrived"], run["cut_off_share"]] for run in runs]

    whole = sample(mix)
    assert stats.ttest_ind(whole, sample(redrawn(mix))).pvalue.min() > 0.001
    stronger = sample(mix.with_keys({"hazard.scale": 2}))
    assert stats.ttest_ind(whole, stronger).pvalue.min() < 0.001, "a difference would show"


@examples(15)
@given(mixes(NO_CONTACT))
def test_bystanders_who_meet_nobody_change_nothing(mix):
    mix, count = replace(mix, capacity=None), len(mix.town.homes)
    few, more = wire(mix), wire(mix.with_town(homes=mix.town.homes + mix.town.spots))
    assert_same_town_and_damage(few, more)
    tables = [run.finish().tables["evacuees"] for run in (few, more)]
    assert len(tables[1]["outcome"]) > count
    assert_same_columns(*tables, tolerance=0, rows=slice(count))


def watch_for_use(world, refuge):
    """A list that stays empty unless some walk or route leads to a refuge, or past it."""
    uses, step = [], world.clock.step
    road, offset = (column[refuge] for column in world.town.entrance_positions.positions[1:])

    def look():
        step()
        for node, store in itertools.product(range(world.count), (world.walks, world.app.routes)):
            uses.extend(
                node
                for arc, start, end, *_ in store.legs_of(node).tolist()
                if arc >> 1 == road and min(start, end) - 1e-3 < offset < max(start, end) + 1e-3
            )

    world.clock.step = look
    return uses


@examples(12)
@given(
    mixes({"network.access_points": [{"grid": [2, 2], "at_refuges": False}], "response": [None]})
)
def test_a_refuge_that_nobody_makes_for_changes_nothing(mix):
    town = mix.town
    homes = sorted(town.homes, key=lambda xy: np.hypot(*np.subtract(xy, town.refuges[0])))[:4]
    spot = max(town.spots, key=lambda xy: np.hypot(*np.subtract(homes, xy).T).min())
    mix = mix.with_town(homes=homes)
    before, after = wire(mix), wire(mix.with_town(refuges=[*town.refuges, spot]))
    assert_same_town_and_damage(before, after)
    uses = watch_for_use(after.world, len(after.world.town.refuges) - 1)
    result = after.finish()
    assume(not uses)
    if mix.keys["flood"]:  # people may have had a way to it, and been caught before they set off
        del result.measures["cut_off_share"]
    assert_same_results(before.finish(), result, but=["refuges"])


@examples(12)
@given(mixes({"response": [None], "response.dispatcher": [{"calls_for_help": False}]}))
def test_a_depot_whose_crews_never_start_changes_nothing(mix):
    idle = {"crews": crews(mix.town) | {"start": 10**6}}
    before, after = wire(mix), wire(mix.with_keys({"response": idle}))
    assert_same_town_and_damage(before, after)
    assert_same_results(before.finish(), after.finish())
