"""Laws 1 and 2 for crews and relief vehicles. Law 5 for goods is in tests/response/."""

import numpy as np
from hypothesis import assume, given

from tests.laws.mixes import crews, examples, mixes, place, relief
from tests.laws.runs import assert_same_columns, assert_same_results, finish, wire


def along_every_road(mix):
    nodes, rng = mix.town.nodes, np.random.default_rng(mix.seed)
    ends = np.array([[nodes[road.a], nodes[road.b]] for road in mix.town.roads])
    shares = rng.uniform(0.1, 0.9, (len(ends), 1))
    return [place(xy) for xy in (ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])).tolist()]


@examples(15)
@given(mixes({"response": [lambda town: {"crews": crews(town)}, relief]}))
def test_depots_that_get_no_crew_change_nothing(mix):
    response = mix.keys["response"]
    own = response["crews"] | {"repair_time": {"min": 50, "max": 300}}

    # Debris on a road with a closure is told apart from it only where a place lies between them.
    rows = wire(mix).world.damage.rows
    assume(
        not np.intersect1d(rows["road"][rows["permanent"]], rows["road"][~rows["permanent"]]).size
    )

    def with_depots(others):
        depots = 2 * own["depots"] + others  # there are two crews at most
        return finish(mix.with_keys({"response": response | {"crews": own | {"depots": depots}}}))

    few, many = with_depots([]), with_depots(along_every_road(mix))
    assert_same_columns(few.measures, many.measures, tolerance=1e-3)
    for table in ("evacuees", "repairs", "routes"):
        assert_same_columns(few.tables[table], many.tables[table], tolerance=1e-3)


@examples(6)
@given(mixes({"response": [lambda town: relief(town) | {"crews": None}]}))
def test_the_distance_that_goods_are_carried_changes_nothing_where_all_roads_take_vehicles(mix):
    """It is not idle with crews, who walk that far to tell people that a road is open again."""
    assert_same_results(*(finish(mix.with_keys({"response.carry_distance": m})) for m in (0, 900)))
