from pathlib import Path

import pytest

from sim.core.errors import InputError
from tests.one.cases import SCRIPTED, lines, run

GENERATOR = """Events.nrof = 1
Events1.class = MessageEventGenerator
Events1.prefix = M
Events1.size = 1
Events1.hosts = 0, 3
Events1.interval = 5
Report.report1 = CreatedMessagesReport
"""


def test_a_file_can_dictate_transfers_and_deletions():
    events = """1 C M 0 2 1.5k
        2 S M n0 n1
        3 A M 0 1
        4 S M 0 1
        5 DE M 0 1
        6 S M 1 2
        7 DE M 1 2
        8 DR M 1
        9 R * 0"""
    assert run(SCRIPTED + "Group.router = PassiveRouter", events_txt=events) == [
        "1.0 C n0 M",
        "2.0 S n0 n1 M",
        "3.0 A n0 n1 M",
        "4.0 S n0 n1 M",
        "5.0 DE n0 n1 M R",
        "6.0 S n1 n2 M",
        "7.0 DE n1 n2 M D",
        "8.0 DR n1 M",
        "9.0 R n0 M",
    ]


def test_a_contact_names_its_interface_and_gets_its_speed():
    more = """Group.nrofInterfaces = 2
        Group.interface2 = fast
        fast.type = SimpleBroadcastInterface
        fast.transmitRange = 1
        fast.transmitSpeed = 5k"""
    events = "0 C A 0 1 10k\n1 CONN 0 1 up\n15 CONN 0 1 down\n20 C B 0 2 10k\n20 CONN 0 2 up fast"
    log = run(SCRIPTED + more, events_txt=events)
    assert [line for line in log if line.endswith(" D")] == [
        "11.0 DE n0 n1 A D",
        "22.0 DE n0 n2 B D",
    ]


def test_events_are_sorted_and_repeats_change_nothing(caplog):
    events = "9 CONN 1 0 down\n2 CONN 0 1 UP\n5 CONN 1 0 up\n7 CONN 1 2 down"
    found = run(SCRIPTED + "Report.report1 = ConnectivityONEReport", events_txt=events)
    assert found == ["2.00 CONN 0 1 up", "9.00 CONN 0 1 down"]
    assert "events.txt, line 2: time goes back" in caplog.text


def test_distance_overrules_conn_events_and_says_so(caplog):
    more = SCRIPTED + "Scenario.simulateConnections = true\nradio.transmitRange = 0.001"
    assert run(more, events_txt="2 CONN 0 1 up") == []
    assert "CONN events are ignored" in caplog.text
    assert run(more + "\nradio.transmitRange = 0") == ["2.0 CONN n0 n1 up"]


def test_a_response_is_marked_as_one():
    more = SCRIPTED + "Report.report1 = CreatedMessagesReport"
    found = run(more, events_txt="0 CONN 0 1 up\n1 C Q 0 1 1k 500")
    assert found[1:] == ["1.0000 Q 1000 n0 n1 n/a N ", "2.0000 R_Q 500 n1 n0 n/a Y "]


def test_the_generator_takes_fractions_of_a_second():
    times = [float(line.split()[0]) for line in run(GENERATOR + "Events1.interval = 0.5")[1:]]
    assert times == [n / 2 for n in range(1, 201)]


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("Events1.hosts = 0, 4", "beyond the last host"),
        ("Events1.hosts = 1, 2", "with no destination"),
        ("Events1.tohosts = 1, 1", "with no destination"),
        ("Events1.interval = 0, 1", "gives over"),
    ],
)
def test_a_generator_that_could_not_go_on_is_refused(line, told):
    with pytest.raises(InputError, match=told):
        run(GENERATOR + line)


@pytest.mark.parametrize(
    ("event", "told"),
    [
        ("1 JUMP 0 1", "not an event"),
        ("1,5 CONN 0 1 up", "not a time"),
        ("1 CONN 0 3 up", "no host 3"),
        ("1 CONN 0 1 sideways", "neither up nor down"),
        ("1 CONN 0 1 up wifi", "no interface wifi"),
        ("1 C M 0 1", "too short"),
        ("1 C M 0 1 big", "not a size"),
        ("1 DE M 0 1", "n0 is not sending M"),
        ("1 DR M 0", "n0 does not hold M"),
    ],
)
def test_a_bad_event_is_refused_and_the_last_report_stays(event, told):
    before = run(SCRIPTED, events_txt="1 CONN 0 1 up")
    with pytest.raises(InputError, match=f"events.txt, line 2: .*{told}"):
        run(SCRIPTED, events_txt=f"# first\n{event}")
    assert [lines(path) for path in Path("out").iterdir()] == [before]
