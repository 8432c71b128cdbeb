import pytest

from sim.core.errors import InputError
from sim.scenario import Scenario, load_scenario, sweep_points


def load(tmp_path, response):
    path = tmp_path / "town.yaml"
    path.write_text(f"map: monaco\nresponse:\n  {response}\n")
    return load_scenario(path)


def test_there_is_no_response_unless_one_is_given():
    assert Scenario.model_validate({"map": "monaco"}).response is None


def test_lone_values_and_clock_times(tmp_path):
    response = load(
        tmp_path, "{crews: 3, coverage: 1, dispatcher: all, time_of_day: 14:46}"
    ).response
    assert (response.crews.count, response.vehicle_count) == (3, 4)
    assert (response.dispatcher.knows, response.time_of_day) == ("all", 14 * 3600 + 46 * 60)


def test_the_bundled_scenario_reads_back_its_own_dump():
    response = load_scenario("full-response").response
    for dump in (response.model_dump(), response.model_dump(mode="json", exclude_unset=True)):
        assert type(response).model_validate(dump) == response


def test_keys_at_any_depth_can_be_swept():
    sweep = {
        "response.crews.method": ["default", "nearest"],
        "response.dispatcher.survey": ["off", "6 h"],
        "response.supply.centres.1.stock.water": [0],
        "response.driving.speeds.primary": ["36 km/h"],
        "response.crews.repair_time.mean": ["1 h"],
        "response.coverage": [None],
    }
    points = sweep_points(load_scenario("full-response", {"sweep": sweep}))
    first, last = points[0].scenario.response, points[-1].scenario.response
    assert (first.dispatcher.survey, last.dispatcher.survey) == (None, 21600)
    assert (last.crews.method, last.crews.repair_time.mean) == ("nearest", 3600)
    assert last.supply.centres[1].stock == {"water": 0, "food": 2000}
    assert (last.driving.speeds["primary"], last.coverage) == (10, None)


@pytest.mark.parametrize(
    ("response", "words"),
    [
        ("crews: {method: fastest}", "nearest"),
        ("crews: {count: -1}", "at least 0"),
        ("crews: {repair_time: 0}", "at least 1"),
        ("crews: {depots: [{lat: 3}]}", "a depot needs exactly one place"),
        ("time_of_day: 25:00", "at most"),
        ("driving: {periods: [{start: 7 h, end: 07:00, factor: 1}]}", "ends as it starts"),
        ("supply: {centres: [{node: 1, stock: {watr: 1}}]}", "Did you mean 'water'"),
        ("supply: {products: [{name: rice}, {name: rice}]}", "two products"),
        ("supply: {shift: 25 h}", "at most"),
        ("delivery: {vehicles: 1}", "loads"),
        ("delivery: {loads: [{node: 1, weight: 2 t}]}", "Split the load"),
    ],
)
def test_a_fault_is_told_with_its_line(tmp_path, response, words):
    with pytest.raises(InputError, match=words) as fault:
        load(tmp_path, response)
    assert fault.value.line == 3
