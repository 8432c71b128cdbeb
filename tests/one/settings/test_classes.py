"""Classes of the user's own, and those that evacsim lacks."""

from pathlib import Path

import pytest

from sim.core.errors import InputError
from sim.one.generators import GENERATORS
from sim.one.movement.models import MODELS
from sim.one.reports import REPORTS
from sim.one.settings.groups import INTERFACES
from sim.one.settings.routers import POLICY_KEYS, ROUTERS
from sim.one.settings.support import LACKING
from tests.one.cases import SCRIPTED, SNAPSHOTS, places, run

MINE = """from sim import MovementModel, Report
class Waypoints(MovementModel):
    def start(self):
        return [side * self.random.fraction() for side in self.world_size]
    def path(self):
        return [self.start()]
class Visitor(MovementModel):
    def __init__(self, goal: tuple, leaves=0):
        self.goal, self.leaves = goal, leaves
    def start(self):
        return 0, 0
    def path(self):
        return self.shortest_path(self.position, self.goal) if self.now >= self.leaves else None
class Lost(Waypoints):
    def path(self):
        return 3, 4
class Hasty(Waypoints):
    def speed(self):
        return -1
class Idle(MovementModel):
    pass
class Diary(Report):
    def __init__(self, interval=50.0):
        self.interval = interval
    def start(self):
        self.write(self.position(self.nodes[0]))
    def connected(self, link):
        self.write(f"{self.now} {link.a} {link.b}")
    def sample(self):
        self.write(f"{self.now} {[len(node.buffer) for node in self.nodes]}")
class Untimed(Report):
    def sample(self):
        pass
"""


def test_a_ported_model_makes_the_walks_of_the_original(caplog):
    more = f"{SNAPSHOTS}Group.speed = 5, 20\nGroup.waitTime = 0, 9\n"
    assert run(more + "Group.movementModel = mine.py:Waypoints", mine_py=MINE) == run(more)
    assert caplog.messages == []


def test_a_model_gets_its_options_by_group_and_may_use_the_map(caplog):
    more = f"""{SNAPSHOTS}Scenario.nrofHostGroups = 2
        Group.nrofHosts = 1
        Group.movementModel = mine.py:Visitor
        Visitor.goal = 3, 2
        Group2.Visitor.leaves = 2
        MapBasedMovement.nrofMapFiles = 1
        MapBasedMovement.mapFile1 = map.wkt"""
    found = places(run(more, mine_py=MINE, map_wkt="LINESTRING (0 0, 3 0, 3 -2)"))
    way = [(1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (3, 2)]
    assert (found["n0"][:6], found["n1"][:8]) == (way, [(0, 0), (0, 0), *way])
    assert caplog.messages == []


def test_a_report_follows_events_and_takes_samples():
    more = f"""{SCRIPTED}Report.report1 = mine.py:Diary
        Diary.interval = 40
        Group.movementModel = StationaryMovement
        Group.nodeLocation = 1, 2"""
    found = run(more, mine_py=MINE, events_txt="1 C M 0 2 1\n50 CONN 0 1 up")
    assert found == ["(1.0, 2.0)", "40.0 [1, 0, 0]", "50.0 n0 n1", "80.0 [1, 1, 0]"]
    assert Path("out/case_Diary.txt").exists()


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("Group.movementModel = mine.py:Lost", r"Lost.path returned \(3, 4\).*list of points"),
        ("Group.movementModel = mine.py:Hasty", "Hasty.speed returned -1"),
        ("Group.movementModel = mine.py:Idle", "line 1: .*no method `start`"),
        ("Group.movementModel = mine.py:Visitor", "Visitor.goal is not set"),
        ("Group.movementModel = mine.py:Diary", "line 1: .*no movement model class 'Diary'"),
        ("Report.report1 = gone.py:Diary", "line 1: .*does not exist"),
        ("Report.report1 = mine.py:Untimed", "no `interval`"),
        ("Report.report1 = mine.py:Diary\nDiary.interval = 0", "above 0"),
        ("Report.report1 = mine.py:Diary\nReport.output = mine.py", "overwrite this input"),
    ],
)
def test_a_class_that_cannot_work_is_refused(line, told):
    with pytest.raises(InputError, match=told):
        run(line, mine_py=MINE)
    assert not list(Path().glob("out/*"))


def test_one_message_names_all_that_is_lacking():
    lacking = [
        "Group.movementModel = CrowdMovement",
        "Group.router = MaxPropRouterWithEstimation",
        "radio.type = LaserInterface",
        "app.type = ChatApplication",
        "rule.nrofMCBACs = 1, 0",
        "Events1.class = DTN2Events",
        "Events2.filePath = old.binee",
        "Report.interval = 50",
        "Report.report2 = MessageStatReport",
    ]
    more = """Group.nrofApplications = 1
        Group.application1 = app
        Group.mtaPolicy = rule
        Events.nrof = 2
        Report.nrofReports = 2
        Scenario.nrofHostGroups = 3"""
    with pytest.raises(InputError) as refusal:
        run("\n".join([*lacking, more]))
    said = str(refusal.value)
    assert [said.count(f"line {n}: {line} ") for n, line in enumerate(lacking, 1)] == [1] * 9
    assert "Did you mean MessageStatsReport?" in said
    assert "'Your own classes' in docs/guides/the-one.md" in said


def test_keys_that_the_one_no_longer_reads_say_where_they_belong(caplog):
    run("Group.transmitRange = 5\nradio.scanInterval = 9")
    assert ["as it is in The ONE" in message for message in caplog.messages] == [True, True]


def test_the_reference_lists_every_class():
    page = (Path(__file__).parents[3] / "docs/reference/the-one.md").read_text(encoding="utf-8")
    names = [*MODELS, *ROUTERS, *REPORTS, *GENERATORS, *INTERFACES, *LACKING, *POLICY_KEYS]
    assert [name for name in names if f"`{name}`" not in page] == []
