"""One person on a straight road of 1,000 m, at 1 m/s."""

import pytest

from sim.core.errors import InputError
from tests.one.cases import SNAPSHOTS, places, run

DAY = f"""{SNAPSHOTS}
Report.granularity = 10
Scenario.endTime = 6000
Scenario.nrofHostGroups = 2
MovementModel.warmup = 500
MovementModel.worldSize = 1000, 1
MapBasedMovement.nrofMapFiles = 1
MapBasedMovement.mapFile1 = road.wkt
Group.nrofHosts = 1
Group.busControlSystemNr = 1
Group1.movementModel = BusMovement
Group1.routeFile = bus.wkt
Group1.routeType = 1
Group1.routeFirstStop = 0
Group1.speed = 10
Group1.waitTime = 20
Group2.movementModel = WorkingDayMovement
Group.homeLocationsFile = home.wkt
Group.officeLocationsFile = office.wkt
Group.meetingSpotsFile = home.wkt
Group.ownCarProb = 0
Group.timeDiffSTD = 0
Group.workDayLength = 300
Group.officeSize = 0
Group.officeWaitTimeParetoCoeff = 0.5
Group.officeMinWaitTime = 10
Group.officeMaxWaitTime = 100
Group.probGoShoppingAfterWork = 0
Group.shoppingControlSystemNr = 1
Group.minGroupSize = 2
Group.maxGroupSize = 2
Group.minAfterShoppingStopTime = 0
Group.maxAfterShoppingStopTime = 0
"""
FILES = {
    "road_wkt": "LINESTRING (0 0, 100 0, 900 0, 1000 0)",
    "bus_wkt": "LINESTRING (100 0, 900 0)",
    "home_wkt": "POINT (0 0)",
    "office_wkt": "POINT (1000 0)",
}


def walks(more="", **files):
    return {host: [x for x, _ in w] for host, w in places(run(DAY + more, **FILES | files)).items()}


def test_the_way_to_work_is_by_bus_and_the_day_has_its_length():
    found = walks()
    riding = [(x, bus) for x, bus in zip(found["n1"], found["n0"], strict=True) if 100 < x < 900]
    assert len(riding) == 16  # 800 m at 10 m/s, there and back
    assert all(x == bus for x, bus in riding)
    assert found["n1"].count(1000) in (30, 31)
    assert found["n1"][-1] <= 50


def test_a_car_has_the_speed_of_its_group():
    assert sum(100 < x < 900 for x in walks("Group.ownCarProb = 1")["n1"]) in (158, 159, 160)


def test_friends_wait_for_each_other_and_stroll_together():
    assert set(walks("Group.probGoShoppingAfterWork = 1")["n1"][200:]) == {0}
    found = walks("Group.probGoShoppingAfterWork = 1\nGroup2.nrofHosts = 2")
    assert found["n1"][200:] == pytest.approx(found["n2"][200:], abs=1.5)
    assert max(found["n1"][200:]) > 900


@pytest.mark.parametrize(
    ("more", "files", "told"),
    [
        ("Group2.busControlSystemNr = 2", {}, "a system with no buses"),
        ("Group.ownCarProb = 50", {}, "probability"),
        ("Group.maxGroupSize = 1", {}, "too low"),
        ("", {"office_wkt": "POINT (990 0)"}, "office.wkt, line 1: .*not a vertex"),
        ("", {"road_wkt": FILES["road_wkt"] + " LINESTRING (5 5, 6 6)"}, "2 islands"),
    ],
)
def test_a_day_that_cannot_be_lived_is_refused(more, files, told):
    with pytest.raises(InputError, match=told):
        walks(more, **files)
