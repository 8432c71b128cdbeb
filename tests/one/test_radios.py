"""Speeds, batteries and routers on tiny worlds that are worked out on paper."""

import math

import pytest

from sim.core.errors import InputError
from tests.one.cases import SCRIPTED, run

STILL = f"""{SCRIPTED}Scenario.simulateConnections = true
Group.movementModel = StationaryMovement
Group.nodeLocation = 5, 5
Group.router = DirectDeliveryRouter
Scenario.endTime = 500
"""
BATTERY = f"""{STILL}Group.nrofHosts = 2
Group.initialEnergy = 1000
Group.scanEnergy = 1
Group.transmitEnergy = 100
Group.scanResponseEnergy = 0.01
Optimization.randomizeUpdateOrder = false
"""
LEVELS = "Report.report1 = EnergyLevelReport\nReport.granularity = 10\nScenario.endTime = 10\n"


def arrivals(log):
    return [float(line.split()[0]) for line in log if " DE " in line]


@pytest.mark.parametrize("pairs", [1, 2, 3])
def test_transfers_side_by_side_slow_each_other(pairs):
    events = "".join(f"5 C M{n} {2 * n} {2 * n + 1} 100k\n" for n in range(pairs))
    more = "radio.type = InterferenceLimitedInterface\nGroup.nrofHosts = 7"
    speed = int(1000 / math.sqrt(2 * pairs * math.log(2 * pairs)))
    assert arrivals(run(STILL + more, events_txt=events)) == [5 + math.ceil(1e5 / speed)] * pairs


def test_the_speed_at_a_distance_lies_between_the_listed_ones():
    """At 37.5 of 50 m it is halfway from 600 to 200 bytes a second."""
    more = """radio.type = DistanceCapacityInterface
        radio.transmitSpeeds = 1000, 600, 200
        Group.nrofHosts = 1
        Scenario.nrofHostGroups = 2
        Group2.nodeLocation = 42.5, 5"""
    assert arrivals(run(STILL + more, events_txt="5 C M 0 1 40k")) == [105]


def test_both_ends_pay_for_a_transfer_and_everybody_for_scans():
    """From 3 to 6 s. The sender acts first, so it has not paid at 3 s, and neither pays at 6 s."""
    found = run(BATTERY + LEVELS, events_txt="3 C M 0 1 3k")
    assert found == ["[10]", "n0 790.0000", "n1 690.0000"]


def test_the_host_that_is_found_pays_for_its_answer():
    more = "Scenario.simulateConnections = false\nGroup.scanEnergy = 0"
    found = run(BATTERY + LEVELS + more, events_txt="3 CONN 1 0 up")
    assert found == ["[10]", "n0 999.9900", "n1 1000.0000"]


def test_an_empty_battery_ends_the_links_and_the_transfer_for_good():
    log = run(BATTERY + "Group.initialEnergy = 150", events_txt="3 C M 0 1 30k\n9 C N 1 0 1")
    assert log[2:] == ["3.0 S n0 n1 M", "5.0 CONN n0 n1 down", "5.0 A n0 n1 M", "9.0 C n1 N"]


def test_the_level_of_a_host_with_no_battery_is_refused():
    with pytest.raises(InputError, match="no battery"):
        run(LEVELS)


def test_a_wave_keeps_a_copy_for_its_time_of_custody():
    more = """Group.router = WaveRouter
        Group.immunityTime = 20
        Group.custodyFraction = 0.5
        Group.bufferSize = 3k"""
    events = "1 CONN 0 1 up\n5 C M 0 2 2k\n9 C N 1 2 2k"
    log = run(SCRIPTED + more + "\nOptimization.randomizeUpdateOrder = false", events_txt=events)
    assert log[-4:] == ["11.0 DR n1 N", "18.0 DR n1 M", "18.0 S n0 n1 N", "20.0 DE n0 n1 N R"]


def test_life_drops_a_message_that_too_few_peers_hold():
    more = "Group.router = LifeRouter\nGroup.nmcount = 2, 3"
    assert run(SCRIPTED + more, events_txt="1 CONN 0 1 up\n5 C M 0 2 1")[2:] == ["5.0 DR n0 M"]


def test_the_oracle_takes_no_time_and_removes_copies():
    events = "1 CONN 0 1 up\n5 C M 0 2 1M\n10 CONN 1 2 up"
    log = run(SCRIPTED + "Group.router = EpidemicOracleRouter", events_txt=events)
    assert (arrivals(log), log[-1]) == ([5, 10], "10.0 R n0 M")


def test_a_ping_is_answered():
    more = """Scenario.nrofHostGroups = 2
        Group.nrofHosts = 1
        Group.nrofApplications = 1
        Group1.application1 = a
        Group2.application1 = b
        a.type = PingApplication
        a.interval = 300
        a.destinationRange = 1, 2
        b.type = PingApplication
        b.passive = true
        b.pongSize = 2k"""
    assert arrivals(run(STILL + more, events_txt="")) == [301, 303]
